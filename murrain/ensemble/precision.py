"""Adding replicates until an outcome's mean is known well enough."""

import math
from dataclasses import dataclass

import numpy as np

from deterministic.arrays import Floats

LEAST_RUNS_TO_JUDGE = 30  # a standard error from fewer is itself too uncertain to stop on


@dataclass(frozen=True)
class Precision:
    """A target for the standard error of an outcome's mean, as a share of that mean."""

    outcome: str
    relative_error: float
    most_replicates: int

    def next_size(self, values: Floats) -> int:
        """Return how many replicates to have next: no more than now, once finished.

        It depends on the values alone, so every back end stops at the same replicate.
        """
        size, error = len(values), relative_error(values)
        if error <= self.relative_error:
            return size
        needed = size * (error / self.relative_error) ** 2
        return min(math.ceil(min(1.05 * needed, 4 * size)), self.most_replicates)


def relative_error(values: Floats) -> float:
    """Return the standard error over the mean's size, or infinity if it cannot be told yet."""
    known = values[~np.isnan(values)]
    if len(known) < LEAST_RUNS_TO_JUDGE or known.mean() == 0:
        return math.inf
    return float(known.std(ddof=1) / math.sqrt(len(known)) / abs(known.mean()))
