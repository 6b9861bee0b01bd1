"""The patches' equilibria and their stability, and where one patch's cycle begins and ends."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import optimize

from deterministic.arrays import Floats
from deterministic.patches.integrator import Integrator
from deterministic.patches.network import patch_network
from deterministic.patches.parameters import PatchParameters, PatchRates
from deterministic.reactions.kinetics import Kinetics
from deterministic.timeline import Timeline

MOST_PATCHES = 200  # eigenvalues cost the cube of the patches


@dataclass(frozen=True)
class Equilibrium:
    """A state at rest, a row a patch, and the Jacobian's eigenvalue with the largest real part."""

    name: str
    state: Floats
    eigenvalue: complex

    @property
    def stable(self) -> bool:
        """Whether small disturbances die away."""
        return self.eigenvalue.real < 0


def endemic_points(local: Floats) -> list[Floats]:
    """Return a lone patch's rest states with parasites, given β, x, μ, λ, c; fewest hosts first."""
    beta, x, mu, production, mortality = local
    n = np.polynomial.Polynomial([0.0, 1.0])
    death = mu + (1 - n) / x  # a parasite's, at the burden 1 − n that holds hosts still
    # With p = (1 − n) n and c w = p (λ − death), uptake must equal p · death.
    roots = (beta * n**2 * (1 - n) * (production - death) ** 2 - mortality**2 * death).roots()
    hosts = sorted(root.real for root in roots if abs(root.imag) < 1e-9 and 0 < root.real < 1)
    return [
        np.array([h, (1 - h) * h, (1 - h) * h * (production - death(h)) / mortality])
        for h in hosts
        if production > death(h)
    ]


def equilibria(parameters: PatchParameters) -> list[Equilibrium]:
    """Return the rest states, under the last rates, that continue those of lone patches."""
    rates = parameters.rates.values[-1]
    network = patch_network(replace(parameters, scale=1.0, rates=Timeline.constant(rates)))
    kinetics, constants, sizes = (
        Kinetics(network),
        network.rate_constants.values[0],
        parameters.capacity[:, None],
    )
    healthy = np.array([1.0, 0.0, 0.0])
    guesses = {"parasite-free": [healthy] * parameters.patches}
    lone = [endemic_points(local) for local in rates.table]
    for name, place in (("endemic", 0), ("threshold", -1)) if any(lone) else ():
        guesses[name] = [points[place] if points else healthy for points in lone]
    found: list[Equilibrium] = []
    for name, guess in guesses.items():
        with np.errstate(all="ignore"):
            root = optimize.root(
                kinetics.drift,
                (guess * sizes).ravel(),
                (constants,),
                jac=kinetics.jacobian,
                tol=1e-12,
            )
            at_rest = np.abs(root.fun).max() < 1e-9 and root.x.min() > -1e-9
        state = np.maximum(root.x.reshape(-1, 3) / sizes, 0.0)
        if at_rest and not any(np.allclose(state, other.state, atol=1e-7) for other in found):
            eigenvalues = np.linalg.eigvals(kinetics.jacobian(root.x, constants))
            found.append(Equilibrium(name, state, complex(eigenvalues[eigenvalues.real.argmax()])))
    return found


def _with_evenness(patch: PatchParameters, evenness: float) -> PatchParameters:
    rates: PatchRates = replace(patch.rates.values[-1], evenness=np.array([evenness]))
    return replace(patch, rates=Timeline.constant(rates))


def hopf_point(patch: PatchParameters) -> float:
    """Return the evenness at which a lone patch's endemic point starts to oscillate, or NaN."""

    def growth(evenness: float) -> float:
        endemic = [e for e in equilibria(_with_evenness(patch, evenness)) if e.name == "endemic"]
        return endemic[0].eigenvalue.real if endemic else math.nan

    grid = np.linspace(0.02, 1, 99)
    signs = np.sign([growth(evenness) for evenness in grid])
    crossings = np.flatnonzero((signs[:-1] < 0) & (signs[1:] > 0))
    return (
        float(optimize.brentq(growth, *grid[crossings[0] :][:2], xtol=1e-10))
        if len(crossings)
        else math.nan
    )


def cycle_lost_at(patch: PatchParameters, hopf: float) -> float:
    """Return the evenness beyond which the parasite spirals out of its cycle and dies, or NaN."""

    def persists(evenness: float) -> bool:
        changed = _with_evenness(patch, evenness)
        points = endemic_points(changed.rates.values[0].table[0])
        return (
            bool(points)
            and Integrator(replace(changed, initial=1.02 * points[0][None]), 1e-10).sample(
                np.array([4000.0])
            )[0, 0, 1]
            > 1e-9
        )

    if math.isnan(hopf) or persists(1.0):
        return math.nan
    low, high = hopf, 1.0
    while high - low > 1e-9:
        middle = (low + high) / 2
        low, high = (middle, high) if persists(middle) else (low, middle)
    return (low + high) / 2
