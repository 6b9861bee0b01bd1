"""A Lyapunov exponent with its uncertainty."""

import math
from dataclasses import dataclass

import numpy as np

from deterministic.arrays import Floats

_BLOCKS = 20
_RESOLUTION = 2e-4  # a smaller exponent is not told from 0


@dataclass(frozen=True)
class Exponent:
    """How fast nearby histories part, a unit of time, and the standard error of that."""

    value: float
    error: float

    @property
    def is_positive(self) -> bool:
        """Whether it shows chaos."""
        return self.value > max(3 * self.error, _RESOLUTION)

    @property
    def is_zero(self) -> bool:
        """Whether it is small, and known to be."""
        return abs(self.value) <= _RESOLUTION and self.error <= _RESOLUTION


def exponent_of(growth: Floats, step: float) -> Exponent:
    """Return the exponent, given the log growth of a small separation in each step.

    The running total is averaged within blocks first, which removes what rises and falls with a cycle.
    """
    if not np.isfinite(growth).all():
        return Exponent(-math.inf, 0.0)
    length = len(growth) // _BLOCKS
    levels = growth[-length * _BLOCKS :].cumsum().reshape(_BLOCKS, length).mean(axis=1)
    rates = np.diff(levels) / (length * step)
    # Neighbouring rates share a block, which makes their mean half as uncertain again in variance.
    return Exponent(float(rates.mean()), float(rates.std(ddof=1) * math.sqrt(1.5 / len(rates))))
