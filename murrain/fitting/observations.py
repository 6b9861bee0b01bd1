"""Observed series for fitting curves: from the scenario, a table of counts, or a line list."""

from dataclasses import dataclass, replace
from datetime import date
from typing import Any

import numpy as np

from deterministic.arrays import Bools, Floats
from deterministic.errors import InputError, notice
from murrain.fitting.request import Request
from murrain.models.base import Model
from scenarios.clock import CALENDAR_UNITS, Clock
from scenarios.tables.dates import readings
from scenarios.tables.numbers import looks_numeric
from scenarios.tables.table import Table, plain_name

_TIME, _DATE, _YEAR = (
    ("time", "t", "時間"),
    ("date", "week_ending", "日付", "年月日"),
    ("year", "年"),
)
_CONFIRMED = (
    "confirmed",
    "date_confirmed",
    "confirmation_date",
    "confirmation",
    "reported",
    "detected",
    "疑似決定",
    "判明日",
)
_CULLED = ("cull_end", "culled", "date_culled", "cull_date", "removed", "slaughtered", "殺処分終了")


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


def read_observations(model: Model[Any], request: Request) -> tuple[list[Series], Clock]:
    """Return the series that the run covers, and the clock, which the data may have given a start."""
    clock = model.clock
    if request.data:
        found, clock = _from_table(model, request)
    elif model.settings.observed:
        found = []
        for series in model.settings.observed:
            times = np.array([clock.time_of(moment) for moment in series.at])
            starts = (
                np.append(clock.time_of(series.since), times[:-1])
                if series.counts == "new"
                else None
            )
            found.append(Series(series.variable, times, np.array(series.values, float), starts))
    else:
        raise InputError(
            f"{model.scenario.name}: there is nothing to fit. Give --data, or add [[observed]]."
        )

    until, duration, kept = _until(request, clock, model), model.settings.duration, []
    for series in found:
        inside = (series.times >= 0) & (series.times <= duration)
        if series.starts is not None:
            inside = (series.starts >= 0) & (series.starts < duration)
        wanted = series.times <= until
        if outside := int((~inside & wanted).sum()):
            span = " to ".join(map(clock.describe, (0, duration)))
            notice(
                f"{outside:,} values of '{series.variable}' lie outside the run ({span}), and are"
                " left out."
            )
        if (inside & wanted).any():
            kept.append(series.where(inside & wanted))
    if not kept:
        raise InputError(
            "No observation lies within the run. Check the scenario's start and duration, and"
            " --until."
        )
    return kept, clock


def _until(request: Request, clock: Clock, model: Model[Any]) -> float:
    until = request.until
    if (
        isinstance(until, int)
        and clock.start
        and max(model.settings.duration, clock.start.year - 1) < until < 9999
    ):
        until = date(until + 1, 1, 1)
    elif isinstance(until, date):
        until = date.fromordinal(until.toordinal() + 1)  # to the end of that day
        return _time_of(clock, until) - (1e-9 if clock.unit == "day" else 0)
    return np.inf if until is None else _time_of(clock, until)


def _time_of(clock: Clock, moment: date | float) -> float:
    try:
        return clock.time_of(moment)
    except ValueError as error:
        raise InputError(f"{moment}: {error}.") from None


def _from_table(model: Model[Any], request: Request) -> tuple[list[Series], Clock]:
    names = [variable.name for variable in model.variables]
    request.check_roles(["time", "date", "year", "confirmed", "culled", *names])
    table = request.table([*_TIME, *_DATE, *_YEAR, model.clock.unit, *_CONFIRMED, *_CULLED, *names])
    roles = {"time": (*_TIME, model.clock.unit), "date": _DATE, "year": _YEAR}
    for role in sorted(roles, key=lambda role: role not in request.columns):
        if (column := request.column(table, role, roles[role])) is not None:
            break
    columns = _variable_columns(table, request, names, column)
    if column is None or not columns:
        found = _line_list(table, model, request)
    else:
        found = _counts(table, model, request, role, column, columns)
    table.announce()
    return found


def _variable_columns(
    table: Table, request: Request, names: list[str], clock_column: int | None
) -> dict[str, int]:
    if mapped := {
        name: table.column(request.columns[name]) for name in names if name in request.columns
    }:
        return mapped
    columns = {name: table.headings.index(name) for name in names if name in table.headings}
    for name in names:
        found = None if name in columns else table.find([name])
        if found is not None and found not in (clock_column, *columns.values()):
            columns[name] = found
    for name in names if not columns and clock_column is not None else ():
        holders = [
            n for n, heading in enumerate(table.headings) if name in plain_name(heading).split("_")
        ]
        if len(holders) == 1:
            columns[name] = holders[0]
            table.notes.append(f"'{table.headings[holders[0]]}' is taken as the variable '{name}'.")
    return columns


def _calendar(table: Table, clock: Clock, first_day: float) -> Clock:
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


def _times(clock: Clock, ordinals: Floats) -> Floats:
    return np.array(
        [np.nan if np.isnan(day) else clock.time_of(date.fromordinal(int(day))) for day in ordinals]
    )


def _counts(
    table: Table,
    model: Model[Any],
    request: Request,
    role: str,
    column: int,
    columns: dict[str, int],
) -> tuple[list[Series], Clock]:
    clock, first_cell = model.clock, table.texts(column)[0]
    if role == "time" and not looks_numeric(first_cell) and readings(first_cell):
        role = "date"
    year_starts = None
    if role == "time" or (role == "year" and clock.unit == "year" and not clock.start):
        times = table.numbers(column)
    elif role == "date":
        days = request.ordinals(table, column, clock.start)
        table.require(~np.isnan(days), column, "is not a date. Fill it in, or remove the row.")
        clock = _calendar(table, clock, days.min())
        times = _times(clock, days)
    else:
        years = table.numbers(column, count=True).astype(int)
        table.require((years > 1000) & (years < 9999), column, "is not a year of four digits.")
        first_days, next_first_days = (
            np.array([date(year + n, 1, 1).toordinal() for year in years]) for n in (0, 1)
        )
        clock = _calendar(table, clock, first_days.min())
        year_starts, times = _times(clock, first_days), _times(clock, next_first_days)
    table.require(
        np.isin(np.arange(len(times)), np.unique(times, return_index=True)[1]),
        column,
        "is in an earlier row too. Give each time once, and one place in a file.",
    )
    order = np.argsort(times)
    times = times[order]
    if year_starts is None:
        starts = np.append(max(2 * times[0] - times[1], 0.0) if len(times) > 1 else 0.0, times[:-1])
    else:
        starts = year_starts[order]
        if starts[0] < times[0] - starts[0] and times[0] > 0:
            starts[0] = 0.0
            table.notes.append(
                "the first year's count is taken to hold everything since the start of the run."
            )

    found = []
    for name, holder in columns.items():
        values = table.numbers(holder, blank=True)[order]
        if (known := ~np.isnan(values)).any():
            new = _counts_are_new(
                table, model, request, name, values[known], yearly=year_starts is not None
            )
            found.append(
                Series(name, times, values, starts if new else None).where(
                    known & ((times > starts) | (not new))
                )
            )
        if not known.all():
            table.notes.append(
                f"{(~known).sum():,} blank cells in '{table.headings[holder]}' are taken as not"
                " observed."
            )
    return found, clock


def _counts_are_new(
    table: Table, model: Model[Any], request: Request, name: str, values: Floats, yearly: bool
) -> bool:
    if not model.variable(name).cumulative and not request.counts:
        return False
    if request.counts:
        return request.counts == "new"
    falls = values[-1] < values.max() / 2 or (yearly and (np.diff(values) < 0).any())
    if yearly and not falls:
        raise table.error(
            f"'{name}' never falls, so it may be yearly counts or a running total. Give --counts"
            " new or --counts level."
        )
    table.notes.append(
        f"'{name}' is taken as {'new counts in each period' if falls else 'a running total'};"
        " --counts changes that."
    )
    return bool(falls)


def _line_list(table: Table, model: Model[Any], request: Request) -> tuple[list[Series], Clock]:
    """Count a row a farm into series: those confirmed and not yet culled, or any dated event so far."""
    names = [variable.name for variable in model.variables]
    events = {
        name: table.column(request.columns[name]) for name in names if name in request.columns
    }
    confirmed, culled = (
        request.column(table, "confirmed", _CONFIRMED),
        request.column(table, "culled", _CULLED),
    )
    if (
        not events
        and confirmed is not None
        and culled is not None
        and {"infectious", "removed"} <= set(names)
    ):
        events = {"infectious": confirmed, "removed": culled}
    if not events:
        raise table.error(
            "needs a column time, date or year, and one named after a variable"
            f" ({', '.join(names[:8])}); or a row"
            " a farm, with dates confirmed and culled. --column maps other headings."
        )
    days = {
        name: request.ordinals(table, column, model.clock.start) for name, column in events.items()
    }
    dated = ~np.isnan(list(days.values())).all(axis=0)
    if not dated.any():
        raise table.error("has no dates.")
    if not dated.all():
        table.notes.append(f"{(~dated).sum():,} rows have no dates, and are left out.")
    if "infectious" in days and "removed" in days:
        table.require(
            ~(dated & np.isnan(days["infectious"])),
            events["infectious"],
            "leaves a culled farm with no date confirmed. Fill it in.",
        )
        table.require(
            ~(days["removed"] < days["infectious"]),
            events["removed"],
            "is before the farm's confirmation. Correct it, and give full dates if the year turns.",
        )
    first, last = np.nanmin(list(days.values())), np.nanmax(list(days.values()))
    clock = _calendar(table, model.clock, first)
    times = np.arange(
        np.floor(_times(clock, first[None])[0]), np.ceil(_times(clock, last[None])[0]) + 1
    )
    so_far = {
        name: np.searchsorted(np.sort(_times(clock, values)), times, side="right").astype(float)
        for name, values in days.items()
    }
    if "infectious" in so_far and "removed" in so_far:
        so_far["infectious"] -= so_far["removed"]
    for name in so_far:
        if not model.variable(name).cumulative and not {"infectious", "removed"} <= so_far.keys():
            raise table.error(
                f"dates alone give a running total, and '{name}' is not one.", column=events[name]
            )
    table.notes.append(
        f"read as a line list of {dated.sum():,} rows, and counted into {' and '.join(so_far)}."
    )
    return [Series(name, times, values) for name, values in so_far.items()], clock
