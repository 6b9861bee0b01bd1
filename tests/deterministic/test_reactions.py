import math

import numpy as np
import pytest
from scipy import linalg

from deterministic.errors import NoLimitError
from deterministic.reactions import branching, ode
from deterministic.reactions.kinetics import Kinetics
from deterministic.reactions.network import Reaction, ReactionNetwork
from deterministic.timeline import Timeline

BIRTH, DEATH = Reaction({"X": 1}, {"X": 2}, "b"), Reaction({"X": 1}, {}, "d")


def birth_death(start, b, d):
    return ReactionNetwork(
        {"X": start}, (BIRTH, DEATH), Timeline.constant({"b": b, "d": d}), infected=("X",)
    )


def test_prints_as_reactions_and_as_equations():
    assert str(birth_death(1, 1, 1)) == "X -> 2 X  at b·X\nX -> 0    at d·X\n\nX' = b·X - d·X"


def test_jacobian_matches_finite_differences_with_negative_powers():
    reactions = (
        Reaction({"A": 2, "B": 1}, {"C": 3}, "k"),
        Reaction({"B": 1}, {}, "k", powers={"B": 2, "A": -1}),
        Reaction({}, {"A": 1}, "k"),
    )
    kinetics = Kinetics(
        ReactionNetwork(dict.fromkeys("ABC", 1), reactions, Timeline.constant({"k": 1}))
    )
    state, constants = np.array([2.0, 3.0, 0.0]), np.array([0.5, 0.7, 1.1])
    steps = 1e-6 * np.eye(3)
    numeric = [
        (kinetics.drift(state + h, constants) - kinetics.drift(state - h, constants)) / 2e-6
        for h in steps
    ]
    np.testing.assert_allclose(
        kinetics.jacobian(state, constants), np.transpose(numeric), atol=1e-7
    )


def test_solver_stops_exactly_at_a_change():
    constants = Timeline((0.0, 1.3), ({"d": 1.0}, {"d": 3.0}))
    values = ode.solve(
        ReactionNetwork({"X": 1000}, (DEATH,), constants), np.array([0.0, 1.3, 2.0])
    )[0]
    np.testing.assert_allclose(values, 1000 * np.exp([0, -1.3, -1.3 - 2.1]), rtol=1e-8)


def test_linear_noise_is_exact_for_birth_and_death():
    times, b, d = np.linspace(0, 20, 5), 0.3, 0.2
    noise, growth = ode.linear_noise(birth_death(50, b, d), times), np.exp((b - d) * times)
    np.testing.assert_allclose(
        noise.sd[0] ** 2, 50 * (b + d) / (b - d) * growth * (growth - 1), rtol=1e-5
    )
    assert not noise.mean_shift.any()


def test_mean_shift_matches_the_master_equation():
    inflow, pairing, states = 200.0, 0.01, np.arange(200)
    reactions = (Reaction({}, {"X": 1}, "in"), Reaction({"X": 2}, {}, "pair"))
    network = ReactionNetwork(
        {"X": 100}, reactions, Timeline.constant({"in": inflow, "pair": pairing})
    )
    generator = np.diag(np.full(199, inflow), 1) + np.diag(
        (pairing * states * (states - 1))[2:], -2
    )
    exact_mean = linalg.expm(3 * (generator - np.diag(generator.sum(axis=1))))[100] @ states
    shift = ode.linear_noise(network, np.array([0.0, 3.0])).mean_shift[0, 1]
    assert shift == pytest.approx(exact_mean - 100, rel=0.02)


def test_extinction_chance_is_kendalls():
    b, d, time = 0.5, 0.3, 4.0
    growth = math.exp((b - d) * time)
    one = d * (growth - 1) / (b * growth - d)
    assert branching.extinction_chance(birth_death(3, b, d), time) == pytest.approx(
        one**3, rel=1e-6
    )


def test_reproduction_number_of_birth_and_death():
    assert branching.reproduction_number(birth_death(1, 0.5, 0.2)) == pytest.approx(2.5)


def test_a_solution_that_blows_up_is_refused():
    network = ReactionNetwork(
        {"X": 10}, (Reaction({"X": 2}, {"X": 3}, "k"),), Timeline.constant({"k": 1})
    )
    with pytest.raises(NoLimitError, match="without bound"):
        ode.solve(network, np.array([0.0, 1.0]))
