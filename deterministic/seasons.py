"""The season-to-season map with social memory (after Seno et al.). Time is in seasons."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import optimize

from deterministic.arrays import Floats
from deterministic.compiled import compiled, inlined
from deterministic.lyapunov import Exponent, exponent_of
from deterministic.timeline import Timeline

LONGEST_PERIOD = 200
_MOST_SEASONS = 1_000_000
_LARGEST_LOG_R = 50.0  # everyone is infected long before this, and exp() stays finite


@dataclass(frozen=True)
class SeasonParameters:
    """A population that remembers its epidemics.

    Attributes:
        r0: The reproduction number with nothing remembered, over time.
        memory: a1, a2, …: what each past season's size adds to ln R, the latest first.
        sizes: The shares infected up to time 0, the oldest first. Earlier ones are 0.
        population: The people, in stochastic runs.
        introductions: The infectious visitors who start each season, in stochastic runs.
    """

    r0: Timeline[float]
    memory: tuple[float, ...]
    sizes: tuple[float, ...]
    population: int = 100_000
    introductions: int = 10

    def log_r0s(self, seasons: int) -> Floats:
        """Return ln R0 for seasons 0 to `seasons`."""
        return np.log(self.r0.values)[
            np.searchsorted(self.r0.starts, np.arange(seasons + 1), side="right") - 1
        ]

    def history(self, seasons: int) -> Floats:
        """Return the sizes that season 1 remembers, then room for the seasons to come."""
        remembered = np.concatenate((np.zeros(len(self.memory)), self.sizes))[-len(self.memory) :]
        return np.append(remembered, np.zeros(seasons))

    @property
    def first_r(self) -> float:
        """The R that the size at time 0 implies; for no epidemic, that of the sizes before, up to 1."""
        if self.sizes[-1] > 0:
            return math.exp(log_r_of_size(np.array(self.sizes[-1])))
        remembered = sum(a * z for a, z in zip(self.memory, self.sizes[-2::-1], strict=False))
        return math.exp(min(math.log(self.r0.at(0)) + remembered, 0.0))


def log_r_of_size(sizes: Floats) -> Floats:
    """Return ξ = ln(−ln(1 − z)/z): the ln R that gives each size between 0 and 1."""
    return np.asarray(np.log(-np.log1p(-sizes) / sizes))


@inlined
def final_size(log_r: float) -> float:
    """Return the positive root of z = 1 − exp(−R z), or 0 if R ≤ 1.

    Lambert's W loses its digits just above R = 1, so this solves y/(1 − e^−y) − 1 = R − 1 for
    y = R z by Newton's method, with a series where y is small.
    """
    if not log_r > 0:
        return 0.0
    excess = math.expm1(min(log_r, _LARGEST_LOG_R))
    y = min(2 * excess, 1 + excess)
    for _ in range(30):
        if y < 0.03:
            value = y / 2 + y**2 / 12 - y**4 / 720 + y**6 / 30240
            slope = 0.5 + y / 6
        else:
            size = -math.expm1(-y)
            value, slope = y / size - 1, (size - y * (1 - size)) / size**2
        step = (value - excess) / slope
        y -= step
        if abs(step) <= 1e-14 * y:
            break
    return -math.expm1(-y)


@inlined
def remembered_log_r(log_r0: float, memory: Floats, history: Floats, season: int) -> float:
    """Return a season's ln R, given a history laid out as `SeasonParameters.history` has it."""
    for lag in range(len(memory)):
        log_r0 += memory[lag] * history[len(memory) + season - 2 - lag]
    return min(log_r0, _LARGEST_LOG_R)


@compiled
def _iterate(log_r0s: Floats, memory: Floats, history: Floats) -> Floats:
    log_rs = np.zeros(len(log_r0s))
    for season in range(1, len(log_r0s)):
        log_rs[season] = remembered_log_r(log_r0s[season], memory, history, season)
        history[len(memory) + season - 1] = final_size(log_rs[season])
    return log_rs


def orbit(parameters: SeasonParameters, seasons: int) -> Floats:
    """Return the size (row 0) and the R (row 1) of seasons 0 to `seasons`."""
    history = parameters.history(seasons)
    rs = np.exp(_iterate(parameters.log_r0s(seasons), np.array(parameters.memory, float), history))
    rs[0] = parameters.first_r
    return np.array([history[len(parameters.memory) - 1 :], rs])


def size_slope(sizes: Floats, rs: Floats) -> Floats:
    """Return dz / d ln R, which is 0 where there is no epidemic."""
    return np.asarray(
        rs
        * sizes
        * (1 - sizes)
        / np.where(sizes > 0, np.maximum(rs * sizes - (rs - 1), 1e-300), 1.0)
    )


@compiled
def _tangent_growth(slopes: Floats, memory: Floats) -> Floats:
    tangent, growth = np.cos(np.arange(1.0, len(memory) + 1)), np.empty(len(slopes))
    for season in range(len(slopes)):
        newest, squares = 0.0, 0.0
        for lag in range(len(memory) - 1, -1, -1):
            newest += slopes[season] * memory[lag] * tangent[lag]
            tangent[lag] = tangent[lag - 1] if lag else newest
            squares += tangent[lag] ** 2
        growth[season] = 0.5 * math.log(squares)
        for lag in range(len(memory)):
            tangent[lag] /= math.sqrt(squares)
    return growth


@dataclass(frozen=True)
class LongRun:
    """The second half of a very long orbit.

    Attributes:
        sizes: Its sizes.
        period: The seasons after which it repeats, or None.
        exponent: Its Lyapunov exponent; minus infinity if differences are wiped out altogether.
    """

    sizes: Floats
    period: int | None
    exponent: Exponent

    @property
    def regime(self) -> str:
        """Its kind."""
        if self.period:
            return "steady" if self.period == 1 else "periodic"
        if self.exponent.is_positive:
            return "chaotic"
        early, late = np.array_split(self.sizes, 2)
        lasting = abs(np.ptp(early) - np.ptp(late)) < 0.01 * np.ptp(self.sizes)
        return "quasi-periodic" if self.exponent.is_zero and lasting else "unsettled"


def long_run(parameters: SeasonParameters, seasons: int = _MOST_SEASONS) -> LongRun:
    """Follow the map for a long time, or for less if its memory is very long."""
    seasons = min(seasons, max(200_000_000 // len(parameters.memory), 4 * LONGEST_PERIOD))
    sizes, rs = orbit(parameters, seasons)
    growth = _tangent_growth(size_slope(sizes, rs), np.array(parameters.memory, float))
    tail = sizes[-2 * LONGEST_PERIOD :]
    periods = (
        lag
        for lag in range(1, LONGEST_PERIOD + 1)
        if np.abs(tail[lag:] - tail[:-lag]).max() < 1e-10
    )
    return LongRun(
        sizes[seasons // 2 :], next(periods, None), exponent_of(growth[seasons // 2 :], 1.0)
    )


def fixed_points(parameters: SeasonParameters) -> list[tuple[float, float]]:
    """Return each size that repeats under the last R0, with its largest multiplier's modulus."""
    log_r0, memory = math.log(parameters.r0.values[-1]), np.array(parameters.memory)

    def surplus(size: Floats) -> Floats:
        return np.asarray(log_r0 + memory.sum() * size - log_r_of_size(size))

    grid = np.concatenate((np.geomspace(1e-12, 0.5, 2000), 1 - np.geomspace(0.499, 1e-15, 1000)))
    crossings = np.flatnonzero(np.diff(surplus(grid) > 0))
    points = [(0.0, 0.0)] if log_r0 <= 0 else []
    for size in (optimize.brentq(surplus, grid[i], grid[i + 1], xtol=1e-16) for i in crossings):
        slope = size_slope(np.array(size), np.exp(log_r0 + memory.sum() * size))
        points.append((size, float(np.abs(np.roots([1, *(-slope * memory[:300])])).max(initial=0))))
    return points
