"""Branching theory: what becomes of an infection while it is still rare."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from deterministic.arrays import Floats
from deterministic.integration import integrate
from deterministic.reactions import ode
from deterministic.reactions.kinetics import Kinetics
from deterministic.reactions.network import ReactionNetwork
from deterministic.timeline import Timeline


def extinction_chance(network: ReactionNetwork, by: float) -> float:
    """Return the chance that no infected individual is left at a time."""
    return _backward(network, by, survivor_value=0.0, forbidden=())


def chance_of_none(network: ReactionNetwork, by: float, counter: str) -> float:
    """Return the chance that nothing has been added to a species, such as `cases`, by a time."""
    forbidden = [j for j, r in enumerate(network.reactions) if r.change.get(counter, 0) > 0]
    return _backward(network, by, survivor_value=1.0, forbidden=forbidden)


def _backward(
    network: ReactionNetwork, horizon: float, survivor_value: float, forbidden: Collection[int]
) -> float:
    """Solve Kolmogorov's backward equation along the infection-free solution.

    An individual's value is the chance that its line sets off no forbidden reaction, times
    `survivor_value` for each descendant alive at the horizon. Reactions that need no infected
    individual, such as imports, found new lines.
    """
    infected, reactions = network.infected, network.reactions
    parents = np.array([[r.orders.get(name, 0) for name in infected] for r in reactions])
    changes = np.array([[r.change.get(name, 0) for name in infected] for r in reactions])
    offspring = np.maximum(parents + changes, 0)
    allowed = np.array([j not in forbidden for j in range(len(reactions))], dtype=float)
    one_parent = (parents * (parents.sum(axis=1) == 1)[:, None]).T
    no_parent = parents.sum(axis=1) == 0

    knots = np.linspace(0.0, horizon, 1025)
    background = _infection_free(network, knots)
    background[[network.index[name] for name in infected]] = 1.0  # gives rates per parent
    kinetics = Kinetics(network)

    def slope(packed: Floats, constants: Floats) -> Floats:
        value, time = packed[:-2], packed[-1]
        position = np.clip(time / knots[1], 0, len(knots) - 1)
        left = min(int(position), len(knots) - 2)
        state = background[:, left : left + 2] @ [left + 1 - position, position - left]
        rates = kinetics.rates(state, constants)
        after = allowed * (value**offspring).prod(axis=1)
        lines = one_parent @ (rates * after) - value * (one_parent @ rates)
        return np.concatenate((lines, [(rates * (after - 1))[no_parent].sum(), -1.0]))

    spans = list(network.rate_constants.spans(horizon))[::-1]
    reversed_constants = Timeline(
        tuple(horizon - end for _, end, _ in spans), tuple(constants for _, _, constants in spans)
    )
    final = np.array([survivor_value] * len(infected) + [0.0, horizon])
    start = integrate(slope, final, reversed_constants, np.array([horizon]), tolerance=1e-9)[:, 0]
    founders = np.array([network.initial[name] for name in infected])
    return float((np.clip(start[:-2], 0, 1) ** founders).prod() * np.exp(start[-2]))


def _infection_free(network: ReactionNetwork, times: Floats) -> Floats:
    """Return every species over time, had there been no infection."""
    carriers = set(network.infected)
    clean = replace(
        network,
        initial={name: 0 if name in carriers else n for name, n in network.initial.items()},
        reactions=tuple(r for r in network.reactions if carriers.isdisjoint(r.change)),
        sums={},
    )
    return ode.solve(clean, times)


def reproduction_number(network: ReactionNetwork) -> float:
    """Return R0 at the start, as the spectral radius of the next-generation matrix.

    A reaction counts as infection if it adds to the total infected; the others are transitions.
    """
    kinetics = Kinetics(network)
    rows = [network.index[name] for name in network.infected]
    state, constants = network.initial_state, network.rate_constants.values[0]
    state[rows] = 0.0
    infects = kinetics.stoichiometry[rows].sum(axis=0) > 0
    births, moves = (
        kinetics.jacobian(state, constants * chosen)[np.ix_(rows, rows)]
        for chosen in (infects, ~infects)
    )
    try:
        return float(np.abs(np.linalg.eigvals(births @ np.linalg.inv(-moves))).max())
    except np.linalg.LinAlgError:  # some infected never leave
        return np.inf if births.any() else 0.0
