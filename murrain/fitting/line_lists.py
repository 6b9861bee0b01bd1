"""Line lists: a row a farm, with dates."""

from typing import Any

import numpy as np

from murrain.fitting.request import Request
from murrain.fitting.series import Series, model_times, with_calendar
from murrain.models.base import Model
from murrain.reporting.numbers import plural
from scenarios.clock import Clock
from scenarios.tables.table import Table

CONFIRMED = (
    "confirmed",
    "date_confirmed",
    "confirmation_date",
    "confirmation",
    "reported",
    "detected",
    "疑似決定",
    "判明日",
)
CULLED = ("cull_end", "culled", "date_culled", "cull_date", "removed", "slaughtered", "殺処分終了")


def count_line_list(
    table: Table, model: Model[Any], request: Request
) -> tuple[list[Series], Clock]:
    """Count rows into series: farms confirmed and not yet culled, or any dated event so far."""
    events = _event_columns(table, model, request)
    days = {
        name: request.ordinals(table, column, model.clock.start) for name, column in events.items()
    }
    dated = ~np.isnan(list(days.values())).all(axis=0)
    if not dated.any():
        raise table.error("has no dates.")
    if not dated.all():
        table.notes.append(f"left out for having no dates: {plural((~dated).sum(), 'row')}.")
    backlog = {"infectious", "removed"} <= days.keys()
    if backlog:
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
    for name, column in events.items():
        if not (model.variable(name).cumulative or (backlog and name == "infectious")):
            raise table.error(
                f"dates alone give a running total, and '{name}' is not one.", column=column
            )

    ends = np.array([np.nanmin(list(days.values())), np.nanmax(list(days.values()))])
    clock = with_calendar(table, model.clock, ends[0])
    first, last = model_times(clock, ends)
    times = np.arange(np.floor(first), np.ceil(last) + 1)
    so_far = {
        name: np.searchsorted(np.sort(model_times(clock, values)), times, side="right").astype(
            float
        )
        for name, values in days.items()
    }
    if backlog:
        so_far["infectious"] -= so_far["removed"]
    table.notes.append(
        f"read as a line list of {plural(dated.sum(), 'row')}, and counted into"
        f" {' and '.join(so_far)}."
    )
    return [Series(name, times, values) for name, values in so_far.items()], clock


def _event_columns(table: Table, model: Model[Any], request: Request) -> dict[str, int]:
    names = [variable.name for variable in model.variables]
    if mapped := {
        name: table.column(request.columns[name]) for name in names if name in request.columns
    }:
        return mapped
    confirmed, culled = (
        request.column(table, "confirmed", CONFIRMED),
        request.column(table, "culled", CULLED),
    )
    if confirmed is not None and culled is not None and {"infectious", "removed"} <= set(names):
        return {"infectious": confirmed, "removed": culled}
    if confirmed is not None and "cases" in names:
        return {"cases": confirmed}
    raise table.error(
        f"has the columns {', '.join(table.headings[:12])}. It needs time, date or year, and one"
        " named after a variable"
        f" ({', '.join(names[:8])}); or a row a farm, with the date confirmed. --column maps"
        " other headings."
    )
