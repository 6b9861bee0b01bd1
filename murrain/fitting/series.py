"""An observed series, on the model's clock."""

from dataclasses import dataclass, replace
from datetime import date
from typing import Any

import numpy as np

from deterministic.arrays import Bools, Floats
from scenarios.clock import CALENDAR_UNITS, Clock
from scenarios.tables.table import Table


@dataclass(frozen=True)
class Series:
    """Observations of one variable.

    Attributes:
        variable: Its name.
        times: When each was made, in model time.
        values: What was seen.
        starts: For counts of what is new, when each one's period begins. None for levels.
    """

    variable: str
    times: Floats
    values: Floats
    starts: Floats | None = None

    def where(self, kept: Bools) -> "Series":
        """Return some of the observations."""
        return Series(
            self.variable,
            self.times[kept],
            self.values[kept],
            None if self.starts is None else self.starts[kept],
        )

    def as_observed(self, source: str) -> list[dict[str, Any]]:
        """Return `[[observed]]` tables: one, or one for each unbroken run of periods."""
        breaks: Any = (
            [] if self.starts is None else np.flatnonzero(self.starts[1:] != self.times[:-1]) + 1
        )
        tables = []
        for rows in np.split(np.arange(len(self.times)), breaks):
            table = {
                "variable": self.variable,
                "source": source,
                "at": self.times[rows],
                "values": self.values[rows],
            }
            tables.append(
                table
                | (
                    {}
                    if self.starts is None
                    else {
                        "counts": "new",
                        "since": self.starts[rows[0]],
                        "label": f"New {self.variable}",
                    }
                )
            )
        return tables


def with_calendar(table: Table, clock: Clock, first_day: float) -> Clock:
    """Return a clock that has a start: its own, or else the data's first day."""
    if clock.start:
        return clock
    if clock.unit not in CALENDAR_UNITS:
        raise table.error(
            "has dates, and the scenario has no calendar. Give model times in a column 'time'."
        )
    table.notes.append(
        "the scenario has no `start`, so time 0 is the first date,"
        f" {date.fromordinal(int(first_day))}."
    )
    return replace(clock, start=date.fromordinal(int(first_day)))


def model_times(clock: Clock, ordinals: Floats) -> Floats:
    """Return the model time of each day number."""
    return np.array(
        [np.nan if np.isnan(day) else clock.time_of(date.fromordinal(int(day))) for day in ordinals]
    )
