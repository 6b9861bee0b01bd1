"""Exact draws from the standard distributions, for compiled code."""

import math

import numpy as np

from abm.streams import Stream, next_bits, to_unit_interval, uniform
from deterministic.arrays import Floats
from deterministic.compiled import inlined, subroutine

_TAIL_START = 7.69711747013105  # where the base of a 256-layer exponential ziggurat ends


def _ziggurat_edges() -> Floats:
    area = (_TAIL_START + 1) * math.exp(-_TAIL_START)
    edges = [_TAIL_START + 1, _TAIL_START]
    for _ in range(254):
        edges.append(-math.log(math.exp(-edges[-1]) + area / edges[-1]))
    return np.array([*edges, 0.0])


_EDGES = _ziggurat_edges()
_HEIGHTS = np.exp(-_EDGES)
_SMALL_STIRLING_ERRORS = np.array(
    [0.0]
    + [
        math.lgamma(n + 1) - 0.5 * math.log(math.tau * n) - n * math.log(n) + n
        for n in range(1, 32)
    ]
)


@inlined
def exponential(stream: Stream) -> float:
    """Draw a waiting time of mean 1, by Marsaglia and Tsang's ziggurat."""
    skipped = 0.0
    while True:
        bits = next_bits(stream)
        layer = bits & np.uint64(255)
        above = layer + np.uint64(1)
        value: float = to_unit_interval(bits) * _EDGES[layer]
        if value < _EDGES[above]:
            return skipped + value
        if layer == 0:
            skipped += _TAIL_START
        elif _HEIGHTS[layer] + uniform(stream) * (_HEIGHTS[above] - _HEIGHTS[layer]) < math.exp(
            -value
        ):
            return skipped + value


@subroutine
def normal(stream: Stream) -> float:
    """Draw from the standard normal distribution."""
    return math.sqrt(2 * exponential(stream)) * math.cos(math.tau * uniform(stream))


@subroutine
def gamma(stream: Stream, shape: float) -> float:
    """Draw from the gamma distribution of unit scale, by Marsaglia and Tsang's method."""
    boost = math.exp(-exponential(stream) / shape) if shape < 1 else 1.0
    centre = (shape + 1 if shape < 1 else shape) - 1 / 3
    while True:
        z = normal(stream)
        cube = (1 + z / math.sqrt(9 * centre)) ** 3
        if cube > 0 and -exponential(stream) < z * z / 2 + centre * (1 - cube + math.log(cube)):
            return boost * centre * cube


@inlined
def _log_poisson(count: float, mean: float) -> float:
    """Return a log probability, in a form that keeps its digits at a mean of 1e12."""
    if count == 0:
        return -mean
    if count < 32:
        stirling_error: float = _SMALL_STIRLING_ERRORS[int(count)]
    else:
        stirling_error = (1 / 12 - (1 / 360 - 1 / (1260 * count * count)) / (count * count)) / count
    deviance = count * math.log1p((mean - count) / count) + (count - mean)
    return deviance - 0.5 * math.log(math.tau * count) - stirling_error


@subroutine
def poisson(stream: Stream, mean: float) -> int:
    """Draw a Poisson count: by inversion, or by Hörmann's transformed rejection if large."""
    if not mean > 0:
        return 0
    if mean < 10:
        rest, term, count = uniform(stream), math.exp(-mean), 0
        while rest > term > 0:
            rest -= term
            count += 1
            term *= mean / count
        return count if term > 0 else 0
    b = 0.931 + 2.53 * math.sqrt(mean)
    a = -0.059 + 0.02483 * b
    while True:
        u, v = uniform(stream) - 0.5, uniform(stream)
        margin = 0.5 - abs(u)
        draw = np.floor((2 * a / margin + b) * u + mean + 0.43)
        if margin >= 0.07 and v <= 0.9277 - 3.6224 / (b - 2):
            return int(draw)
        if draw >= 0 and (margin >= 0.013 or v <= margin):
            height = v * (1.1239 + 1.1328 / (b - 3.4)) / (a / (margin * margin) + b)
            if math.log(height) <= _log_poisson(draw, mean):
                return int(draw)


@subroutine
def binomial(stream: Stream, trials: int, chance: float) -> int:
    """Draw a binomial count: by geometric gaps, or by Hörmann's transformed rejection if large."""
    rarer, count = min(chance, 1 - chance), 0
    if trials * rarer >= 10:
        count = _binomial_by_rejection(stream, trials, rarer)
    elif rarer > 0:
        hazard = -math.log1p(-rarer)
        position = np.floor(exponential(stream) / hazard)
        while position < trials:
            count += 1
            position += 1 + np.floor(exponential(stream) / hazard)
    return count if chance <= 0.5 else trials - count


@inlined
def _binomial_by_rejection(stream: Stream, trials: int, chance: float) -> int:
    mean, mode = trials * chance, np.floor((trials + 1) * chance)
    sd = math.sqrt(mean * (1 - chance))
    b = 1.15 + 2.53 * sd
    a = -0.0873 + 0.0248 * b + 0.01 * chance
    while True:
        u, v = uniform(stream) - 0.5, uniform(stream)
        margin = 0.5 - abs(u)
        draw = np.floor((2 * a / margin + b) * u + mean + 0.5)
        if not 0 <= draw <= trials:
            continue
        if margin >= 0.07 and v <= 0.92 - 4.2 / b:
            return int(draw)
        # A binomial's chance is in proportion to that of two Poisson counts with its total.
        successes = _log_poisson(draw, mean) - _log_poisson(mode, mean)
        failures = _log_poisson(trials - draw, trials - mean) - _log_poisson(
            trials - mode, trials - mean
        )
        if (
            math.log(v * (2.83 + 5.1 / b) * sd / (a / (margin * margin) + b))
            <= successes + failures
        ):
            return int(draw)
