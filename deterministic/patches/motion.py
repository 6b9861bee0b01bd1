"""What the patches settle into: peaks, phases, synchrony, the Lyapunov exponent, and the regime."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from deterministic.arrays import Floats
from deterministic.lyapunov import Exponent, exponent_of
from deterministic.patches.integrator import Integrator
from deterministic.patches.parameters import PatchParameters

Regime = Literal[
    "steady",
    "in-phase",
    "anti-phase",
    "locked",
    "unequal",
    "quasi-periodic",
    "chaotic",
    "unsettled",
]

SAMPLE_STEP = 0.1
FEWEST_CYCLES = 6
SAME_HEIGHT = 1e-3  # peaks of n closer than this are alike
SAME_PHASE = 0.01  # in units of π
_AT_REST = 1e-6
_LONGEST_PATTERN = 8  # cycles, in a periodic motion
_VALUES_AT_ONCE = 3_000_000
_SEPARATION = 1e-7


@dataclass(frozen=True)
class Motion:
    """The last part of a run.

    Attributes:
        window: When it starts and ends.
        peak_times: For each patch, when its hosts peak.
        peak_heights: How high.
        swing: For each patch, the range of n in the window's first half, and in its second.
        burden: For each patch, the least and the most p/n.
        synchrony: From 0 to 1: the SD of the patches' mean n, over their own root-mean-square SD.
        final: The last state.
    """

    window: tuple[float, float]
    peak_times: list[Floats]
    peak_heights: list[Floats]
    swing: Floats
    burden: Floats
    synchrony: float
    final: Floats

    @property
    def period(self) -> float:
        """The mean time between peaks, in the first patch that has them."""
        return next(
            (float(np.diff(times).mean()) for times in self.peak_times if len(times) > 1), np.nan
        )

    def phases(self, first: int = 0, second: int = 1) -> Floats:
        """Return the time from each peak of one patch to the next of another; one cycle is 2."""
        here, there = self.peak_times[first], self.peak_times[second]
        following = np.searchsorted(there, here[:-1] - SAME_PHASE / 2 * np.diff(here))
        usable = following < len(there)
        return np.asarray(
            np.maximum(
                2 * (there[following[usable]] - here[:-1][usable]) / np.diff(here)[usable], 0.0
            )
        )


def follow(parameters: PatchParameters, duration: float) -> Motion:
    """Run to the end, and measure the last tenth, or as much as the last half of a short run."""
    length = min(
        max(duration / 10, 1000.0), duration / 2, duration - parameters.rates.starts[-1] or duration
    )
    times = np.linspace(duration - length, duration, max(round(length / SAMPLE_STEP), 8) + 1)
    integrator, patches = Integrator(parameters), parameters.patches
    peaks, moments = [], np.zeros((2, patches + 1))
    lowest, highest = (
        np.full((3, patches), np.inf),
        np.full((3, patches), -np.inf),
    )  # n by half; p/n
    recent = np.empty((0, patches))
    for half, part in enumerate(np.array_split(times, 2)):
        for block in np.array_split(part, 1 + 3 * patches * len(part) // _VALUES_AT_ONCE):
            states = integrator.sample(block)
            hosts, burden = states[:, :, 0], states[:, :, 1] / np.maximum(states[:, :, 0], 1e-300)
            for row, values in ((half, hosts), (2, burden)):
                lowest[row], highest[row] = (
                    np.minimum(lowest[row], values.min(axis=0)),
                    np.maximum(highest[row], values.max(axis=0)),
                )
            with_mean = np.column_stack((hosts, hosts.mean(axis=1)))
            moments += [with_mean.sum(axis=0), (with_mean**2).sum(axis=0)]
            peaks.append(
                _peaks(np.vstack((recent, hosts)), block[0], len(recent), times[1] - times[0])
            )
            recent = np.vstack((recent, hosts))[-4:]

    patch, when, height = np.hstack(peaks)
    swing = (highest - lowest)[:2].T
    members = [(patch == i) & (swing[i, 1] > _AT_REST) for i in range(patches)]
    variance = np.maximum(moments[1] / len(times) - (moments[0] / len(times)) ** 2, 0.0)
    moving = swing[:, 1].max() > _AT_REST
    return Motion(
        window=(float(times[0]), duration),
        peak_times=[when[member] for member in members],
        peak_heights=[height[member] for member in members],
        swing=swing,
        burden=np.column_stack((lowest[2], highest[2])),
        synchrony=float(np.sqrt(min(variance[-1] / variance[:-1].mean(), 1.0)))
        if moving
        else np.nan,
        final=integrator.state,
    )


def _peaks(hosts: Floats, time: float, row_of_time: int, step: float) -> Floats:
    """Return the patch, time and height of each peak, from a quartic through five samples."""
    rows, patches = np.nonzero((hosts[2:-2] > hosts[1:-3]) & (hosts[2:-2] >= hosts[3:-1]))
    around = hosts[rows + np.arange(5)[:, None], patches]
    c = np.linalg.solve(np.vander(np.arange(-2.0, 3.0), increasing=True), around)
    offset = np.zeros(len(rows))
    for _ in range(3):
        slope = c[1] + offset * (2 * c[2] + offset * (3 * c[3] + 4 * offset * c[4]))
        bend = 2 * c[2] + offset * (6 * c[3] + 12 * offset * c[4])
        offset = np.clip(offset - slope / np.minimum(bend, -1e-300), -1, 1)
    height = np.polynomial.polynomial.polyval(offset, c, tensor=False)
    return np.array([patches, time + (rows + 2 - row_of_time + offset) * step, height])


def lyapunov_exponent(parameters: PatchParameters, duration: float) -> Exponent:
    """Return the largest exponent, over the run's second half.

    A twin of the network starts close by, takes the very same steps, and is pulled back each time
    that it is measured (Benettin's method).
    """
    patches, twins = parameters.patches, Integrator(parameters.doubled())
    times = np.linspace(0.0, duration, max(round(duration / 2), 80) + 1)[1:]
    # Any direction without symmetry will do. Absent species stay absent.
    offset = np.sin(np.arange(1.0, 3 * patches + 1) ** 2).reshape(-1, 3) * parameters.initial
    growth = np.zeros(len(times))
    for row in range(len(times)):
        twins.state[patches:] = twins.state[:patches] + _SEPARATION * offset / max(
            float(np.linalg.norm(offset)), 1e-300
        )
        twins.sample(times[row : row + 1])
        offset = twins.state[patches:] - twins.state[:patches]
        growth[row] = np.log(max(float(np.linalg.norm(offset)), 1e-18) / _SEPARATION)
    return exponent_of(growth[len(growth) // 2 :], times[0])


def classify(motion: Motion, parameters: PatchParameters, exponent: Exponent | None) -> Regime:
    """Name a motion. One that does not repeat is unsettled, unless an exponent says more."""
    cycling = np.flatnonzero(motion.swing[:, 1] > _AT_REST).tolist()
    if not cycling:
        return "steady"
    if min(len(motion.peak_times[patch]) for patch in cycling) < FEWEST_CYCLES:
        return "unsettled"
    if (motion.swing[cycling, 1] < 0.97 * motion.swing[cycling, 0]).all() and not (
        exponent and exponent.is_positive
    ):
        return "unsettled"  # dying away, however small it is
    if all(_repeats(motion.peak_heights[patch], SAME_HEIGHT) for patch in cycling):
        tops = [motion.peak_heights[patch].max() for patch in cycling]
        if len(cycling) < parameters.patches or np.ptp(tops) > 2 * SAME_HEIGHT:
            return "unequal"
        if regime := _phase_relation(motion, parameters):
            return regime
    if exponent and exponent.is_positive:
        return "chaotic"
    if (
        exponent
        and exponent.is_zero
        and all(_recurs(motion.peak_heights[patch]) for patch in cycling)
    ):
        return "quasi-periodic"
    return "unsettled"


def _repeats(values: Floats, tolerance: float) -> bool:
    patterns = range(1, min(_LONGEST_PATTERN, len(values) // FEWEST_CYCLES) + 1)
    return any(
        all(np.ptp(values[start::length]) < tolerance for start in range(length))
        for length in patterns
    )


def _recurs(heights: Floats) -> bool:
    """Return whether both halves of a series of peaks cover the same range, and not by drifting."""
    first, second = np.array_split(heights, 2)
    mismatch = max(abs(first.max() - second.max()), abs(first.min() - second.min()))
    return bool(np.ptp(heights) >= SAME_HEIGHT and mismatch < 0.03 * np.ptp(heights))


def _phase_relation(motion: Motion, parameters: PatchParameters) -> Regime | None:
    """Return how equal cycles are timed, or None if their phases are still drifting."""
    to_first = [
        np.exp(1j * np.pi * motion.phases(0, patch)) for patch in range(1, parameters.patches)
    ]
    if all(np.abs(np.angle(turns)).max() < np.pi * SAME_PHASE for turns in to_first):
        return "in-phase"
    if len(parameters.edges) and all(
        np.abs(motion.phases(i, j) - 1).max() < SAME_PHASE for i, j in parameters.edges
    ):
        return "anti-phase"
    # A slow slide looks locked in a short window, so drift is judged over the whole run's length.
    allowed = SAME_PHASE * (motion.window[1] - motion.window[0]) / max(motion.window[1], 20_000)
    return (
        "locked"
        if all(
            _repeats(np.angle(turns / turns[0]) / np.pi, max(allowed, 1e-4)) for turns in to_first
        )
        else None
    )
