"""The compiled engine of the season map: each season's final size, drawn exactly."""

import math

import numpy as np

from abm.batch import Batch, Halt
from abm.sampling import binomial, gamma
from abm.streams import Stream, derive, new_stream, restart
from deterministic.arrays import Floats
from deterministic.compiled import compiled_loop, inlined
from deterministic.seasons import SeasonParameters, remembered_log_r


def run_seasons(
    parameters: SeasonParameters, seasons: int, seed: int, replicates: range, halt: Halt
) -> Batch:
    """Run replicates, recording the size and the R of seasons 0 to `seasons`."""
    trajectories = np.empty((2, len(replicates), seasons + 1))
    trajectories[:, :, 0] = [[parameters.sizes[-1]], [parameters.first_r]]
    _run_replicates(
        parameters.log_r0s(seasons),
        np.array(parameters.memory, float),
        parameters.history(seasons),
        parameters.population,
        parameters.introductions,
        new_stream(0),
        seed,
        replicates.start,
        halt,
        trajectories,
    )
    return Batch(trajectories)


@inlined
def _outbreak_size(stream: Stream, r: float, population: int, introductions: int) -> int:
    """Draw an SIR outbreak's size. It does not depend on timing, so whole generations go at once."""
    susceptible, infectious = population, introductions
    while infectious and susceptible:
        pressure = r * gamma(stream, infectious) / population  # their infectious periods, summed
        infectious = binomial(stream, susceptible, -math.expm1(-pressure))
        susceptible -= infectious
    return population - susceptible


@compiled_loop
def _run_replicates(
    log_r0s: Floats,
    memory: Floats,
    history: Floats,
    population: int,
    introductions: int,
    stream: Stream,
    seed: int,
    first: int,
    halt: Halt,
    trajectories: Floats,
) -> None:
    for row in range(trajectories.shape[1]):
        for season in range(1, len(log_r0s)):
            if halt[0]:
                return
            restart(stream, derive(derive(seed, first + row), season))
            r = math.exp(remembered_log_r(log_r0s[season], memory, history, season))
            size = _outbreak_size(stream, r, population, introductions) / population
            history[len(memory) + season - 1] = size
            trajectories[0, row, season], trajectories[1, row, season] = size, r
