from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import linalg, stats

from abm.batch import new_halt
from abm.reactions.engine import ReactionEngine
from deterministic.reactions import ode
from deterministic.reactions.network import Reaction, ReactionNetwork
from deterministic.timeline import Timeline
from tests.support import ALPHA, FORMAT, differing, fits_pmf, mean_agrees, model, samples, simulate

TIMES = np.arange(51.0)


def birth_death(start, birth, immigration, death):
    reactions = (
        Reaction({"X": 1}, {"X": 2}, "b"),
        Reaction({}, {"X": 1}, "i"),
        Reaction({"X": 1}, {}, "d"),
    )
    return ReactionNetwork(
        {"X": start}, reactions, Timeline.constant({"b": birth, "i": immigration, "d": death})
    )


def run(network, runs, method, times=TIMES):
    batch = ReactionEngine(network, times, method)(1, range(runs), new_halt())
    assert not batch.failures
    return batch.trajectories


def passes_dsmts(runs, mean, sd):
    """The suite's two tests at every time, with the variance's error from the fourth moment."""
    n, critical = len(runs), stats.norm.isf(ALPHA / (4 * runs.shape[1]))
    squares = (runs - mean) ** 2
    return (np.abs(runs.mean(axis=0) - mean) < critical * sd / n**0.5).all() and (
        np.abs(squares.mean(axis=0) - sd**2) < critical * squares.std(axis=0) / n**0.5
    ).all()


@pytest.mark.parametrize("method", ["exact", "leap"])
@pytest.mark.parametrize(
    "case", ["001-01", "001-03", "001-04", "001-05", "002-01", "002-02", "002-04"]
)
def test_dsmts(reference_data, case, method):
    start, *rates = pd.read_csv(reference_data / "dsmts/cases.csv", index_col="case").loc[case]
    expected = pd.read_csv(reference_data / "dsmts/expected.csv").query(
        "case == @case and time > 0"
    )
    mean, sd = expected["mean"].to_numpy(), expected["sd"].to_numpy()
    runs = 1000 if case in ("001-05", "002-04") and method == "exact" else 10_000
    assert passes_dsmts(run(birth_death(start, *rates), runs, method)[0, :, 1:], mean, sd)
    faulty = birth_death(start, *rates[:2], 1.05 * rates[2])
    assert not passes_dsmts(run(faulty, runs, method)[0, :, 1:], mean, sd)


@pytest.mark.parametrize("method", ["exact", "leap"])
@pytest.mark.parametrize("inflow", [3.0, 40.0, 3000.0])
def test_immigration_and_death_is_poisson_between_whole_times(method, inflow):
    times = np.array([0.0, 2.37, 4.0])
    counts = run(birth_death(0, 0, inflow, 0.2), 4000, method, times)[0]
    for column in (1, 2):
        mean = inflow / 0.2 * (1 - np.exp(-0.2 * times[column]))
        assert fits_pmf(counts[:, column], stats.poisson.pmf(np.arange(10_000), mean))


@pytest.mark.parametrize("order", [2, 3])  # the compact loop, and the tree of sums
def test_mass_action_follows_the_master_equation(order):
    states = np.arange(60)
    ways = np.prod([states - taken for taken in range(order)], axis=0)
    generator = np.diag(np.full(59, 4.0), 1) + np.diag(0.01 * ways[order:], -order)
    exact = linalg.expm(2 * (generator - np.diag(generator.sum(axis=1))))[10]
    reactions = (Reaction({}, {"X": 1}, "in"), Reaction({"X": order}, {}, "out"))
    network = ReactionNetwork({"X": 10}, reactions, Timeline.constant({"in": 4.0, "out": 0.01}))
    assert fits_pmf(run(network, 50_000, "exact", np.array([2.0]))[0, :, 0], exact)
    powers = replace(network, constants=Timeline.constant({"in": 4.0, "out": 0.011}))
    assert not fits_pmf(run(powers, 50_000, "exact", np.array([2.0]))[0, :, 0], exact)


def test_leaping_never_goes_negative_and_ends_with_the_exact_law():
    counts = run(birth_death(10**7, 0, 0, 1.0), 4000, "leap", np.arange(0, 20.1, 0.25))[0]
    assert (np.diff(counts, axis=1) <= 0).all()
    assert counts.min() == 0
    assert fits_pmf(counts[:, 60], stats.binom.pmf(np.arange(30), 10**7, np.exp(-15)))


def test_leaping_agrees_with_exact_simulation_from_one_case_among_many():
    values = {
        "species.cattle.susceptible": 20_000,
        "species.cattle.transmission": 2e-5,
        "duration": 90,
    }
    exact, leaping = (
        model(FORMAT / "farm-seir.toml", values | {"method": m}) for m in ("exact", "leap")
    )
    first, second = simulate(exact, 1000), simulate(leaping, 3000, seed=2)
    assert not differing(
        samples(exact, first, [20, 50, 90]), samples(leaping, second, [20, 50, 90])
    )
    assert (second.trajectories[:4].sum(axis=0) == 20_084).all()


def test_national_bse_has_the_odes_mean_and_the_linear_noise_sd():
    bse = model(FORMAT / "bse.toml")
    assert bse.method == "leap"
    cases = simulate(bse, 4000).outcomes["cases"]
    assert cases.mean() == pytest.approx(195_620, rel=0.003)
    assert mean_agrees(cases, 195_620)
    assert mean_agrees(
        (cases - 195_620) ** 2, ode.linear_noise(bse.network, bse.times).sd[2, -1] ** 2
    )


@pytest.mark.parametrize("scenario", ["bse.toml", "farm-seir.toml"])
def test_how_often_output_is_recorded_alters_nothing(scenario):
    coarse, whole, fine = (
        simulate(model(FORMAT / scenario, {"record_every": step}), 5) for step in (12, 1, 0.25)
    )
    np.testing.assert_array_equal(fine.trajectories[:, :, ::4], whole.trajectories)
    np.testing.assert_array_equal(whole.trajectories[:, :, ::12], coarse.trajectories)
    np.testing.assert_equal(fine.outcomes, coarse.outcomes)


def test_a_run_that_explodes_is_reported():
    batch = ReactionEngine(birth_death(1, 1.0, 0, 0.5), TIMES, "exact", most_work=10**5)(
        1, range(40), new_halt()
    )
    assert 0 < len(batch.failures) < 40
    assert set(batch.failures.values()) == {"exploded: too many events"}
