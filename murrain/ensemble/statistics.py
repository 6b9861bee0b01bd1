"""An ensemble's moments and quantiles, in memory that does not grow with the number of runs.

Runs are added in order, so every figure is the same however they were cut into chunks.
"""

import numpy as np
from numpy.typing import NDArray

from deterministic.arrays import Bools, Floats, Numbers
from deterministic.compiled import compiled

RUNS_KEPT = 2048
BINS = 4096  # of four bytes each, so the histograms weigh what the kept runs did


class Statistics:
    """Summarises trajectories, by variable and time.

    Quantiles are exact for up to `RUNS_KEPT` runs. Those runs then set the range of a histogram,
    whose quantiles are exact for counts that span fewer than `BINS` values, and otherwise are
    right to one part in `BINS` of the range.

    Attributes:
        count: The runs added.
        flagged_count: Those among them that died out early.
    """

    def __init__(self, variables: int, times: int) -> None:
        self.count = self.flagged_count = 0
        self._origin = np.zeros((variables, times))
        self._sums = np.zeros((variables, 5, times))  # of powers 1 to 4, then of flagged runs
        self._kept: list[Numbers] = []
        self._histograms: NDArray[np.uint32] | None = None
        self._lowest = self._bin_width = self._origin

    def add(self, trajectories: Numbers, flagged: Bools) -> None:
        """Add runs, indexed by variable, run and time."""
        if not len(flagged):
            return
        if not self.count:
            self._origin = trajectories[:, 0].astype(float)  # a nearby origin keeps the digits
        _add_powers(trajectories, flagged, self._origin, self._sums)
        room = max(RUNS_KEPT - self.count, 0)
        self.count += len(flagged)
        self.flagged_count += int(flagged.sum())
        if room:
            self._kept.append(trajectories[:, :room].copy())
        if self.count > RUNS_KEPT:
            histograms = self._start_histograms() if self._histograms is None else self._histograms
            _add_to_histograms(trajectories, room, self._lowest, self._bin_width, histograms)

    def _start_histograms(self) -> NDArray[np.uint32]:
        kept = self._kept
        self._lowest = np.min([part.min(axis=1) for part in kept], axis=0).astype(float)
        span = np.max([part.max(axis=1) for part in kept], axis=0) - self._lowest
        whole = np.issubdtype(kept[0].dtype, np.integer)
        self._bin_width = np.maximum(span / (BINS - 1), 1.0 if whole else 1e-300)
        self._histograms = np.zeros((*span.shape, BINS), np.uint32)
        while kept:
            _add_to_histograms(kept.pop(), 0, self._lowest, self._bin_width, self._histograms)
        return self._histograms

    def _raw_moment(self, power: int) -> Floats:
        return self._sums[:, power - 1] / (self.count or np.nan)

    @property
    def mean(self) -> Floats:
        """The mean."""
        return self._origin + self._raw_moment(1)

    @property
    def mean_of_unflagged(self) -> Floats:
        """The mean of the runs that did not die out early."""
        others = self.count - self.flagged_count
        offset: Floats = (self._sums[:, 0] - self._sums[:, 4]) / (others or np.nan)
        return self._origin + offset

    @property
    def sd(self) -> Floats:
        """The sample standard deviation; NaN for one run."""
        variance = np.maximum(self._raw_moment(2) - self._raw_moment(1) ** 2, 0.0)
        return np.asarray(np.sqrt(variance * self.count / (self.count - 1 or np.nan)))

    @property
    def sd_error(self) -> Floats:
        """The standard error of the standard deviation, which heavy tails enlarge."""
        m1, m2, m3, m4 = map(self._raw_moment, (1, 2, 3, 4))
        variance = np.maximum(m2 - m1**2, 1e-300)
        fourth = m4 - 4 * m3 * m1 + 6 * m2 * m1**2 - 3 * m1**4
        excess = np.maximum(fourth - variance**2, 2 * variance**2)
        return np.asarray(np.sqrt(excess / (4 * variance * (self.count or np.nan))))

    def quantiles(self, levels: list[float]) -> Floats:
        """Return quantiles as NumPy defines them, by level, variable and time."""
        if not self.count:
            return np.full((len(levels), *self._origin.shape), np.nan)
        ranks = np.array(levels) * (self.count - 1)
        below, above = np.floor(ranks).astype(int), np.ceil(ranks).astype(int)
        low, high = np.split(self._order_statistics(np.concatenate((below, above))), 2)
        return np.asarray(low + (high - low) * (ranks - below)[:, None, None])

    def _order_statistics(self, ranks: NDArray[np.int64]) -> Floats:
        values = np.empty((len(ranks), *self._origin.shape))
        for variable in range(len(self._origin)):
            if self._histograms is None:
                runs = np.concatenate([part[variable] for part in self._kept])
                values[:, variable] = np.sort(runs, axis=0)[ranks]
            else:
                running = self._histograms[variable].cumsum(axis=1, dtype=np.uint32)
                bins = np.array([(running > rank).argmax(axis=1) for rank in ranks])
                values[:, variable] = self._lowest[variable] + bins * self._bin_width[variable]
        return values


@compiled
def _add_powers(trajectories: Numbers, flagged: Bools, origin: Floats, sums: Floats) -> None:
    for variable in range(trajectories.shape[0]):
        start, total = origin[variable], sums[variable]
        for run in range(trajectories.shape[1]):
            series, weight = trajectories[variable, run], 1.0 * flagged[run]
            for time in range(len(series)):
                offset = series[time] - start[time]
                square = offset * offset
                total[0, time] += offset
                total[1, time] += square
                total[2, time] += square * offset
                total[3, time] += square * square
                total[4, time] += weight * offset


@compiled
def _add_to_histograms(
    trajectories: Numbers,
    first_run: int,
    lowest: Floats,
    width: Floats,
    histograms: NDArray[np.uint32],
) -> None:
    for variable in range(trajectories.shape[0]):
        # A few histograms at a time, so that they stay in the cache.
        for block in range(0, trajectories.shape[2], 8):
            for run in range(first_run, trajectories.shape[1]):
                for time in range(block, min(block + 8, trajectories.shape[2])):
                    place = (trajectories[variable, run, time] - lowest[variable, time]) / width[
                        variable, time
                    ]
                    histograms[
                        variable, time, int(min(place + 0.5, BINS - 1) if place > 0 else 0)
                    ] += 1
