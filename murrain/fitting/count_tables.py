"""Tables of counts: a column of times, and one for each variable."""

from datetime import date
from typing import Any

import numpy as np

from deterministic.arrays import Floats
from murrain.fitting.request import Request
from murrain.fitting.series import Series, model_times, with_calendar
from murrain.models.base import Model
from murrain.reporting.numbers import plural
from scenarios.clock import CALENDAR_UNITS, Clock
from scenarios.tables.dates import months_of, readings
from scenarios.tables.numbers import looks_numeric
from scenarios.tables.table import Table, plain_name

_SAYS_NEW = {"new", "daily", "weekly", "monthly", "yearly", "annual", "incidence"}
_SAYS_LEVEL = {"cumulative", "cum"}
_MISSING_CODES = (-9, -99, -999, -9999)
_NOISE = 0.1  # the most that a noisy running total may dip, as a share of its height


def read_counts(
    table: Table,
    model: Model[Any],
    request: Request,
    role: str,
    column: int,
    columns: dict[str, int],
) -> tuple[list[Series], Clock]:
    """Return each variable's series, given the column of times and whether it is time, date or year."""
    clock, times, period_starts = _read_times(table, model.clock, request, role, column)
    first_rows = np.unique(times, return_index=True)[1]
    table.require(
        np.isin(np.arange(len(times)), first_rows),
        column,
        "is in an earlier row too. Give each time once, and one place in a file.",
    )
    times = times[first_rows]
    if period_starts is None:
        starts = np.append(max(2 * times[0] - times[1], 0.0) if len(times) > 1 else 0.0, times[:-1])
    else:
        starts = period_starts[first_rows]
        if starts[0] and starts[0] < times[0] - starts[0] and times[0] > 0:
            starts[0] = 0.0
            table.notes.append(
                "the first count is taken to hold everything since the start of the run."
            )

    found = []
    for name, holder in columns.items():
        values = _read_values(table, holder)[first_rows]
        known = ~np.isnan(values)
        if not known.any():
            raise table.error("has no values.", column=holder)
        level = Series(name, times, values).where(known)
        if _are_new(table, holder, model, request, level, by_period=period_starts is not None):
            if (known & (times <= starts)).any():
                table.notes.append(
                    f"new '{name}' at time 0 or before belong to no period, and are left out. An"
                    " earlier `start` keeps them."
                )
            found.append(Series(name, times, values, starts).where(known & (times > starts)))
        else:
            found.append(level)
    return found, clock


def _read_times(
    table: Table, clock: Clock, request: Request, role: str, column: int
) -> tuple[Clock, Floats, Floats | None]:
    """Return the clock and each row's time. A row for a month or a year has its end, and its start too."""
    cells = table.texts(column)
    if months := months_of(cells):
        edges = [
            [date(year, month, 1), date(year + month // 12, month % 12 + 1, 1)]
            for year, month in months
        ]
    elif role == "date" or (not looks_numeric(cells[0]) and readings(cells[0])):
        days = request.ordinals(table, column, clock.start)
        table.require(~np.isnan(days), column, "is not a date. Fill it in, or remove the row.")
        clock = with_calendar(table, clock, days.min())
        return clock, model_times(clock, days), None
    elif role == "time" or (clock.unit == "year" and not clock.start):
        units = {
            word.removesuffix("s") for word in plain_name(table.headings[column]).split("_")
        } & set(CALENDAR_UNITS)
        if units - {clock.unit} and clock.unit in CALENDAR_UNITS:
            raise table.error(
                f"the model's time is in {clock.unit}s. Convert this column, or give dates.",
                column=column,
            )
        return clock, table.numbers(column), None
    else:
        years = table.numbers(column, count=True).astype(int)
        table.require((years > 1000) & (years < 9999), column, "is not a year of four digits.")
        edges = [[date(year, 1, 1), date(year + 1, 1, 1)] for year in years]
    first_days, next_days = np.array([[day.toordinal() for day in pair] for pair in edges], float).T
    clock = with_calendar(table, clock, first_days.min())
    return clock, model_times(clock, next_days), model_times(clock, first_days)


def _read_values(table: Table, column: int) -> Floats:
    values = table.numbers(column, blank=True)
    counted = (np.nan_to_num(values) % 1 == 0).all()
    table.require(
        ~(np.isin(values, _MISSING_CODES) | (counted & (values < 0))),
        column,
        "is negative. If it marks a missing value, leave the cell blank.",
    )
    for odd, remark in (
        (np.isnan(values), "blank, and taken as not observed"),
        (values < 0, "negative, and taken as noise"),
    ):
        if odd.any():
            table.notes.append(
                f"{plural(odd.sum(), 'cell')} of '{table.headings[column]}': {remark}."
            )
    return values


def _are_new(
    table: Table, column: int, model: Model[Any], request: Request, series: Series, by_period: bool
) -> bool:
    """Return whether values are new in each period, rather than levels."""
    variable, values = model.variable(series.variable), series.values
    words = set(plain_name(table.headings[column]).split("_")) - set(
        plain_name(variable.name).split("_")
    )
    stated = request.counts or (
        "level" if words & _SAYS_LEVEL else "new" if words & _SAYS_NEW else None
    )
    if stated == "new" and not variable.cumulative:
        totals = (
            ", ".join(other.name for other in model.variables if other.cumulative)
            or "this model has none"
        )
        raise table.error(
            f"'{variable.name}' is a level, and new counts need a running total ({totals})."
            " --column maps them to one.",
            column=column,
        )
    if stated or not variable.cumulative:
        return stated == "new"

    dip = (np.maximum.accumulate(values) - values).max()
    new = values[-1] < values.max() / 2 or (by_period and dip > 0)
    if not new and (by_period or dip > 0):
        # A running total with noise in it dips a little too, and is about the size of the model's own.
        end = np.clip(series.times[-1:], 0, model.settings.duration)
        expected = model.limit(end)[list(model.variables).index(variable), 0]
        if by_period or dip > _NOISE * values.max() or expected**2 > values[-1] * values.sum():
            raise table.error(
                "could be new counts or a running total. Give --counts new or --counts level.",
                column=column,
            )
    table.notes.append(
        f"'{variable.name}' is taken as"
        f" {'new counts in each period' if new else 'a running total'}; --counts changes that."
    )
    return bool(new)
