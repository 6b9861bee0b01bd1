"""Delays in whole days."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from deterministic.arrays import Floats

LONGEST_DELAY = 1_000
_DAYS = np.arange(LONGEST_DELAY + 1.0)


@dataclass(frozen=True)
class Delay:
    """The chances of 0, 1, 2… days."""

    chances: tuple[float, ...]

    @staticmethod
    def table(weights: Sequence[float] | Floats) -> "Delay":
        """Return the delay with some relative chances, less a tail too thin to matter."""
        chances = np.maximum(weights, 0.0) / np.sum(weights)
        kept = chances[: np.flatnonzero(chances > 1e-10)[-1] + 1]
        return Delay(tuple((kept / kept.sum()).tolist()))

    @staticmethod
    def fixed(days: float) -> "Delay":
        """Return a fixed delay. 6.2 days is 6 on four farms in five, and 7 on the fifth."""
        return Delay.table(np.maximum(1 - np.abs(_DAYS - days), 0))

    @staticmethod
    def uniform(low: int, high: int) -> "Delay":
        """Return a delay with equal chances from `low` to `high` days."""
        return Delay.table([0.0] * low + [1.0] * (high - low + 1))

    @staticmethod
    def poisson(mean: float) -> "Delay":
        """Return a Poisson delay."""
        return Delay.table(np.exp(_DAYS * np.log(mean) - mean - special.gammaln(_DAYS + 1)))

    @staticmethod
    def geometric(mean: float) -> "Delay":
        """Return a delay, from 0 days, with the same chance of ending every day."""
        return Delay.table((mean / (1 + mean)) ** _DAYS)

    @staticmethod
    def gamma(mean: float, sd: float) -> "Delay":
        """Return a gamma delay."""
        shape, scale = (mean / sd) ** 2, sd**2 / mean
        return _on_whole_days(
            lambda x: (
                x * special.gammainc(shape, x / scale)
                - mean * special.gammainc(shape + 1, x / scale)
            )
        )

    @staticmethod
    def lognormal(mean: float, sd: float) -> "Delay":
        """Return a log-normal delay."""
        sigma = np.sqrt(np.log1p((sd / mean) ** 2))

        def shortfall(x: Floats) -> Floats:
            z = np.log(x / mean) / sigma
            return np.asarray(x * special.ndtr(z + sigma / 2) - mean * special.ndtr(z - sigma / 2))

        return _on_whole_days(shortfall)

    @staticmethod
    def shortest(delays: Iterable["Delay"]) -> "Delay":
        """Return the least of independent delays."""
        return Delay.table(
            -np.diff(np.prod([delay.outlasts(len(_DAYS) + 1) for delay in delays], axis=0))
        )

    def outlasts(self, days: int) -> Floats:
        """Return the chance of at least 0, 1, … `days` − 1 days."""
        tail = np.cumsum(self.chances[::-1])[::-1]
        return np.pad(tail, (0, max(days - len(tail), 0)))[:days]

    def at_least(self, days: int) -> "Delay":
        """Return the delay with shorter values raised."""
        return Delay((*[0.0] * days, sum(self.chances[: days + 1]), *self.chances[days + 1 :]))

    def then(self, other: "Delay") -> "Delay":
        """Return the sum of two delays."""
        return Delay(tuple(np.convolve(self.chances, other.chances).tolist()))

    @cached_property
    def mean(self) -> float:
        """In days."""
        return float(np.dot(self.chances, np.arange(len(self.chances))))

    def is_always(self, days: int) -> bool:
        """Return whether it is fixed at some days."""
        return len(self.chances) == days + 1 and self.chances[days] == 1


def _on_whole_days(shortfall: Callable[[Floats], Floats]) -> Delay:
    """Round a continuous delay X up or down at random, which keeps its mean.

    The chances are the second differences of E[max(x − X, 0)]. The longest day takes the tail.
    """
    up_to = np.diff(shortfall(_DAYS[1:]), prepend=0.0)
    return Delay.table(np.diff(up_to, prepend=0.0, append=1.0))
