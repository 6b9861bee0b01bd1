"""The keys that every scenario has."""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Annotated, Any, ClassVar, Literal, Self, TypeVar

import numpy as np
from pydantic import Field, model_validator

from deterministic.arrays import Floats
from deterministic.errors import notice
from deterministic.timeline import Timeline
from scenarios.clock import Clock
from scenarios.schema.fields import Day, Moment, Number, Positive, Table, problem

P = TypeVar("P")

MOST_OUTPUT_POINTS = 2_000_000


class Change(Table):
    """New values from a time on."""

    at: Moment
    """A date, or a model time."""
    name: str = ""
    """Its label in figures."""

    @property
    def new_values(self) -> dict[str, Any]:
        """The keys that it sets."""
        return self.given("at", "name")


class Observed(Table):
    """Real figures, drawn beside the runs."""

    variable: str
    """The variable that they measure."""
    label: str = "Observed"
    """Their label in figures."""
    source: str = ""
    """Credit, shown under the figure."""
    at: list[Moment] = Field(min_length=1)
    """Dates or model times, in order."""
    values: list[Number]
    """One value for each time."""
    counts: Literal["level", "new"] = "level"
    """Whether a value is the variable's level, or its rise since the time before."""
    since: Moment = 0.0
    """For `new` counts: when the first period begins."""


class Settings(Table):
    """A whole scenario file."""

    TIME_UNIT: ClassVar[str]

    model: str
    """Which model."""
    title: str = ""
    """The heading of reports."""
    description: str = ""
    """A note under that heading."""
    duration: Annotated[float, Field(gt=0, le=1e9)]
    """How long a run lasts, in the model's unit of time."""
    record_every: Positive = 1.0
    """The time between outputs. The end is always recorded."""
    start: Day | None = None
    """The date of time 0, which gives the run a calendar."""
    observed: list[Observed] = Field(default_factory=list)
    """Real figures, drawn beside the runs."""

    @property
    def clock(self) -> Clock:
        """The unit of time, and the calendar."""
        return Clock(self.TIME_UNIT, self.start)

    @property
    def times(self) -> Floats:
        """When output is recorded."""
        steps = np.arange(math.ceil(self.duration / self.record_every - 1e-9) or 1)
        return np.append(np.round(steps * self.record_every, 12), self.duration)

    @property
    def dated_changes(self) -> list[tuple[float, Any]]:
        """The `[[changes]]` in order of time, each with its model time."""
        changes: Sequence[Change] = getattr(self, "changes", ())
        return sorted(((self.clock.time_of(c.at), c) for c in changes), key=lambda pair: pair[0])

    def timeline(self, first: P, apply: Callable[[P, Any], P]) -> Timeline[P]:
        """Return a value over time, given how a change alters it."""
        values = {0.0: first}
        for time, change in self.dated_changes:
            values[time] = first = apply(first, change)
        return Timeline(tuple(values), tuple(values.values()))

    def note_order_of_changes(self) -> None:
        """Tell the user if changes act in another order than they are listed, or undo each other."""
        for (time, first), (later, second) in pairwise(self.dated_changes):
            if time == later and (
                shared := first.new_values.keys() & second.new_values.keys() - {"species"}
            ):
                notice(
                    f"Two changes set {min(shared)} at {self.clock.describe(time)}; the one"
                    " listed later holds."
                )
        if [change for _, change in self.dated_changes] != list(getattr(self, "changes", ())):
            notice(
                "The [[changes]] act in order of time, which is not the order in which they are"
                " listed."
            )

    def need_whole_steps(self, most: int) -> None:
        """Refuse times between steps, in a model that moves a whole unit at a time."""
        for key in ("duration", "record_every"):
            if not float(getattr(self, key)).is_integer() or getattr(self, key) > most:
                raise problem(key, f"must be a whole number of {self.TIME_UNIT}s, up to {most:,}")

    def _time_of(self, moment: Any, key: str) -> float:
        try:
            return self.clock.time_of(moment)
        except ValueError as error:
            raise problem(key, str(error)) from None

    @model_validator(mode="after")
    def _check_times(self) -> Self:
        if self.duration / self.record_every > MOST_OUTPUT_POINTS or self.record_every < 1e-9:
            raise problem(
                "record_every",
                f"gives more than the limit of {MOST_OUTPUT_POINTS:,} output points, or steps under"
                " 1e-9. Raise it, or shorten the duration",
            )
        if self.start and not self.clock.has_date(self.duration):
            raise problem("start", "the run has no calendar, or outlasts it. Remove this key")
        for position, change in enumerate(getattr(self, "changes", ())):
            key = f"changes.{position}"
            if not 0 <= self._time_of(change.at, f"{key}.at") <= self.duration:
                span = " to ".join(map(self.clock.describe, (0, self.duration)))
                raise problem(
                    f"{key}.at",
                    f"{change.at} is outside the run ({span}). Move or remove the change, or"
                    " lengthen the run",
                )
        for position, series in enumerate(self.observed):
            key = f"observed.{position}"
            times = [self._time_of(moment, f"{key}.at") for moment in series.at]
            self._time_of(series.since, f"{key}.since")
            if len(series.values) != len(times):
                raise problem(f"{key}.values", f"needs {len(times)} values, one for each time")
            if times != sorted(set(times)):
                raise problem(f"{key}.at", "must be in increasing order")
        return self


class NetworkSettings(Settings):
    """A scenario whose model is a reaction network."""

    method: Literal["auto", "exact", "leap"] = "auto"
    """How the fast engine simulates. `auto` is exact up to 200,000 expected events a run."""


class ScalableSettings(NetworkSettings):
    """A reaction network that can be grown or shrunk as a whole."""

    size_factor: Annotated[float, Field(gt=0, le=1e12)] = 1.0
    """Multiplies every count, and rescales the rates so that the dynamics are kept."""

    def scaled_count(self, count: float) -> float:
        """Return a count after `size_factor`, in whole individuals."""
        return round(count * self.size_factor)
