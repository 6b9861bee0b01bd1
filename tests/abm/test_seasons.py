from functools import cache

import numpy as np
import pytest

import murrain
from tests.support import FORMAT, differing, fits_pmf, model, samples, simulate

SEASONS = FORMAT / "seasons.toml"


def final_sizes(r, population, introductions):
    """The SIR jump chain, summed exactly."""

    @cache
    def chances(susceptible, infectious):
        if not infectious or not susceptible:
            return np.eye(population + 1)[population - susceptible]
        infects = r * susceptible / (r * susceptible + population)
        return infects * chances(susceptible - 1, infectious + 1) + (1 - infects) * chances(
            susceptible, infectious - 1
        )

    return chances(population, introductions)


@pytest.mark.parametrize(("engine", "runs"), [("fast", 200_000), ("mesa", 2000)])
def test_a_season_has_the_sir_final_size_distribution(engine, runs):
    subject = model(
        SEASONS,
        {
            "parameters": {"r0": 1.8, "memory": [0], "population": 60, "introductions": 2},
            "duration": 1,
        },
    )
    infected = np.rint(60 * simulate(subject, runs, engine).trajectories[0, :, 1]).astype(int)
    assert fits_pmf(infected, final_sizes(1.8, 60, 2))
    assert not fits_pmf(infected, final_sizes(1.8 * (1.02 if engine == "fast" else 1.25), 60, 2))


def test_the_engines_agree_once_sizes_feed_the_memory():
    subject = model(
        SEASONS,
        {
            "parameters": {"r0": 2.5, "memory": [-1.2, -0.5], "population": 80, "introductions": 3},
            "duration": 6,
        },
    )
    agents, fast = simulate(subject, 500, "mesa"), simulate(subject, 20_000, seed=2)
    assert not differing(samples(subject, agents, [2, 6]), samples(subject, fast, [2, 6]))


def test_compare_explains_the_gap_and_shows_it_closing():
    found = murrain.compare(SEASONS, n=400, seed=1)
    gaps = [scale["relative_gap"] for scale in found["scales"]]
    assert found["verdict"] == "differs through finite size"
    assert "fizzles" in found["explanation"]
    assert gaps[0] > gaps[1] > 3 * gaps[2]
