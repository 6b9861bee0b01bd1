"""Values that change at set times."""

import math
from bisect import bisect_right
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Generic, TypeVar

T = TypeVar("T")
U = TypeVar("U")


@dataclass(frozen=True)
class Timeline(Generic[T]):
    """A value that is constant between changes.

    Attributes:
        starts: When each value takes effect: 0 first, then increasing.
        values: The value in force from each start.
    """

    starts: tuple[float, ...]
    values: tuple[T, ...]

    @staticmethod
    def constant(value: U) -> "Timeline[U]":
        """Return a timeline with no changes."""
        return Timeline((0.0,), (value,))

    def at(self, time: float) -> T:
        """Return the value in force at a time; a change counts from its own instant."""
        return self.values[max(bisect_right(self.starts, time) - 1, 0)]

    def next_change(self, time: float) -> float:
        """Return the time of the first change after a time, or infinity."""
        index = bisect_right(self.starts, time)
        return self.starts[index] if index < len(self.starts) else math.inf

    def map(self, convert: Callable[[T], U]) -> "Timeline[U]":
        """Return the timeline with each value converted."""
        return Timeline(self.starts, tuple(map(convert, self.values)))

    def spans(self, until: float) -> Iterator[tuple[float, float, T]]:
        """Yield the start, end and value of each period before a time."""
        for start, end, value in zip(
            self.starts, (*self.starts[1:], until), self.values, strict=True
        ):
            if start < until:
                yield start, min(end, until), value
