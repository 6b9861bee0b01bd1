"""When the epidemic may have begun. The compiled epidemic itself is `abm.reactions.engine`."""

import math

import numpy as np

from abm.sampling import exponential
from abm.streams import derive, new_stream, restart, uniform
from deterministic.arrays import Floats
from deterministic.bse.analysis import growth_rate
from deterministic.bse.parameters import BseParameters
from deterministic.compiled import compiled

_ESTABLISHED = 2000  # infected animals, beyond which chance no longer shifts the date
_ORIGIN_STREAM = 1
_LEAST_GROWTH = 0.02  # as a share of the infection rate; below it nearly every line dies out


def draw_origins(parameters: BseParameters, seed: int, replicates: range) -> Floats:
    """Draw, for each replicate, the time of a first infection that grew into the starting state.

    One animal's line is followed in the first conditions, again if it dies out, until it has as
    many infected as the run starts with. The times are negative, or NaN if infection cannot grow.
    """
    rates, growth = parameters.rates.values[0], growth_rate(parameters)
    spread = rates.exposure * rates.processing_rate * (parameters.herd - parameters.infected)
    if growth <= _LEAST_GROWTH * spread or parameters.infected < 1 or parameters.has_imports:
        return np.full(len(replicates), np.nan)
    target = min(round(parameters.infected), _ESTABLISHED)
    stages = parameters.incubation_stages
    months = _months_to_reach(
        target,
        spread,
        rates.slaughter_rate,
        stages * rates.onset_rate,
        stages,
        seed,
        replicates.start,
        len(replicates),
    )
    return -months - math.log(round(parameters.infected) / target) / growth


@compiled
def _months_to_reach(
    target: int,
    spread: float,
    slaughter: float,
    progress: float,
    stages: int,
    seed: int,
    first: int,
    count: int,
) -> Floats:
    months = np.zeros(count)
    stage_of = np.zeros(target, np.int64)
    stream, per_animal = new_stream(0), spread + slaughter + progress
    for row in range(count):
        restart(stream, derive(derive(seed, first + row), _ORIGIN_STREAM))
        alive, elapsed = 0, 0.0
        while alive < target:
            if alive == 0:
                alive, elapsed, stage_of[0] = 1, 0.0, 0
                continue
            elapsed += exponential(stream) / (alive * per_animal)
            event = uniform(stream) * per_animal
            if event < spread:
                stage_of[alive] = 0
                alive += 1
                continue
            animal = int(uniform(stream) * alive)
            stage_of[animal] += 1
            if event < spread + slaughter or stage_of[animal] == stages:
                alive -= 1
                stage_of[animal] = stage_of[alive]
        months[row] = elapsed
    return months
