"""Observed series for fitting curves: from the scenario, a table of counts, or a line list."""

from datetime import date
from typing import Any

import numpy as np

from deterministic.errors import InputError, notice
from murrain.fitting.count_tables import read_counts
from murrain.fitting.line_lists import CONFIRMED, CULLED, count_line_list
from murrain.fitting.request import Request
from murrain.fitting.series import Series
from murrain.models.base import Model
from scenarios.clock import Clock
from scenarios.tables.table import Table, plain_name

_TIME, _DATE, _YEAR = (
    ("time", "t", "時間"),
    ("date", "week_ending", "year_month", "日付", "年月日"),
    ("year", "年"),
)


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
        isinstance(until, int | float)
        and until % 1 == 0
        and clock.start
        and max(model.settings.duration, clock.start.year - 1) < until < 9999
    ):
        until = date(int(until) + 1, 1, 1)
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
    unit = model.clock.unit
    roles = {"time": (*_TIME, unit, f"{unit}s", f"time_{unit}s"), "date": _DATE, "year": _YEAR}
    table = request.table([*roles["time"], *_DATE, *_YEAR, *CONFIRMED, *CULLED, *names])
    for role in sorted(roles, key=lambda role: role not in request.columns):
        if (column := request.column(table, role, roles[role])) is not None:
            break
    columns = _variable_columns(table, request, names, column)
    if column is None or not columns:
        found = count_line_list(table, model, request)
    else:
        found = read_counts(table, model, request, role, column, columns)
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
