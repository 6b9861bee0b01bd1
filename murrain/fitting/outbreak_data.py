"""When each farm was infected and culled, from a farm file or a list of cases."""

import math
from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from deterministic.arrays import Floats
from deterministic.errors import InputError, notice
from murrain.fitting.kernel_likelihood import Outbreak
from murrain.fitting.request import Request
from murrain.models.fmd_spatial.model import FmdSpatial
from scenarios.farms.names import ROLES
from scenarios.tables.numbers import looks_numeric
from scenarios.tables.table import Table

_INFECTED = (
    "infection_day",
    "day_infected",
    "infected_day",
    "day",
    "infection_date",
    "date_infected",
    "infected_on",
    "date",
    "time",
    "感染日",
)
_CULLED = (
    "cull_day",
    "day_culled",
    "cull_end",
    "cull_date",
    "date_culled",
    "culled_on",
    "殺処分終了",
)
_FLAGS = {
    "1": True,
    "1.0": True,
    "true": True,
    "yes": True,
    "0": False,
    "0.0": False,
    "false": False,
    "no": False,
}
_SPREADSHEET_DAYS = 20_000


def read_outbreak(
    model: FmdSpatial, request: Request
) -> tuple[FmdSpatial, Outbreak, date | None, list[str]]:
    """Return the model on the data's farms, what happened to each, any first date, and warnings."""
    own_file = model.scenario.inputs.get("farms.file")
    if not (request.data or own_file):
        raise InputError(
            f"{model.scenario.name}: there is nothing to fit. Give --data: a farm file with"
            " infection days."
        )
    if model.settings.size_factor != 1:
        raise InputError("size_factor: a kernel is fitted to the real farms, so set this to 1.")
    if not request.data:
        request = replace(
            request, data=own_file, **{k: v for k, v in model.settings.farms.reading.items() if v}
        )
    request.check_roles(["infected", "culled", *ROLES, *model.settings.species])
    table = request.table(
        [*_INFECTED, *_CULLED, *(name for names in ROLES.values() for name in names)]
    )
    if request.data != own_file and any(
        request.column(table, role, ROLES[role]) is not None
        for role in ("x_km", "x_m", "x", "latitude")
    ):
        options = {
            key: value
            for key in ("sheet", "encoding", "decimal")
            if (value := getattr(request, key))
        }
        options |= {
            "columns": {
                role: name
                for role, name in request.columns.items()
                if role not in ("infected", "culled")
            },
            "units": model.settings.farms.units,
        }
        model = FmdSpatial(
            model.scenario.with_values(
                {
                    "farms": {k: v for k, v in options.items() if v},
                    "farms.file": request.data,
                    "outbreak": {"random_farms": 1},
                }
            )
        )
    farms = model.parameters.landscape
    rows = _farm_of_each_row(table, request, model)
    if (column := request.column(table, "infected", _INFECTED)) is None:
        raise table.error(
            "needs a column of infection days or dates, such as 'day', blank for farms that"
            " escaped. --column infected=HEADING names it."
        )
    days, dated = _days(table, request, column, model)
    if (flag := table.find(["infected"])) not in (None, column):
        said = [_FLAGS.get(cell.lower()) for cell in table.texts(flag)]
        table.require(
            np.array([s is not True for s in said]) | ~np.isnan(days),
            column,
            "gives no day for a farm marked infected. Fill it in.",
        )
        days[[s is False for s in said]] = np.nan
    table.require(
        np.isnan(days) | (farms.head[rows] > 0),
        column,
        "dates the infection of a farm with none of the scenario's species. Add its species, or"
        " remove the row.",
    )
    if np.isnan(days).all():
        raise table.error("no farm has a day of infection.", column=column)

    on_first_day = days == np.nanmin(days)
    if len(table) == len(farms) > 10 and not np.isnan(days).any() and on_first_day.mean() > 0.2:
        table.require(
            ~on_first_day,
            column,
            "would make this a first case. If it means never infected, leave the cell blank.",
        )

    infected, culled = np.full((2, len(farms)), np.inf)
    infected[rows] = np.nan_to_num(days, nan=np.inf)
    periods, period_of = model.parameters.latent_periods
    spreading = model.parameters.infectious_period
    if not all(delay.is_always(round(delay.mean)) for delay in (spreading, *periods)):
        notice("The likelihood takes every delay to be its mean, in whole days.")
    onset = infected + 1 + np.array([round(period.mean) for period in periods])[period_of]
    gone = onset + round(spreading.mean)
    if (cull_column := request.column(table, "culled", _CULLED)) is not None:
        cull_days, cull_dated = _days(table, request, cull_column, model)
        if cull_dated != dated and not np.isnan(cull_days).all():
            raise table.error(
                f"and '{table.headings[column]}' must both be dates, or both day numbers.",
                column=cull_column,
            )
        culled[rows] = np.nan_to_num(cull_days, nan=np.inf)
        table.require(
            ~(culled[rows] < days), cull_column, "is before the farm's infection. Correct it."
        )
        gone = np.where(np.isfinite(culled), culled + np.isfinite(infected), gone)
    warnings = []
    if (
        model.parameters.control.confirmed_can_queue
        and np.isinf(culled[np.isfinite(infected)]).mean() > 0.5
    ):
        warnings.append(
            "The scenario's farms queue for culling, but the data have no cull days. Farms are"
            " taken to have been"
            " culled without waiting, which overstates the kernel if they did wait."
        )
    if request.until is not None and isinstance(request.until, date) != dated:
        raise InputError(f"--until: give a {'date' if dated else 'day'}, as the data do.")
    until = request.until.toordinal() if isinstance(request.until, date) else request.until
    last_day = float(np.nanmax(days)) if until is None else math.floor(until)
    if until is None:
        table.notes.append(
            "observation is taken to end with the last case. If it went on, give --until."
        )
    if not 0 < last_day - np.nanmin(days) < 100_000:
        raise table.error(
            "observation must last from 1 to 100,000 days after the first case.", column=column
        )
    for note in table.notes:
        notice(f"{table.name}: {note}")
    return (
        model,
        Outbreak(infected, onset, gone, last_day),
        date.fromordinal(int(np.nanmin(days))) if dated else None,
        warnings,
    )


def _days(table: Table, request: Request, column: int, model: FmdSpatial) -> tuple[Floats, bool]:
    """Return a column of day numbers or of dates, and which it is."""
    filled = [cell for cell in table.texts(column) if any(map(str.isdigit, cell))]
    if all(map(looks_numeric, filled[:50])):
        days = table.numbers(column, blank=True)
        if not (days >= _SPREADSHEET_DAYS).any():
            table.require(np.isnan(days) | (days == np.round(days)), column, "is not a whole day.")
            return days, False
    return request.ordinals(table, column, model.clock.start), True


def _farm_of_each_row(table: Table, request: Request, model: FmdSpatial) -> Any:
    farms = model.parameters.landscape
    if request.data == model.scenario.inputs.get("farms.file") and len(table) == len(farms):
        return np.arange(len(farms))
    if (column := request.column(table, "id", ROLES["id"])) is None:
        raise table.error("needs coordinates, or an id column that matches the scenario's farms.")
    position = {farm: place for place, farm in enumerate(farms.ids.tolist())}
    rows = np.array([position.get(farm, -1) for farm in table.labels(column)])
    table.require(rows >= 0, column, "is not among the scenario's farms.")
    table.require(
        ~pd.Series(rows).duplicated().to_numpy(),
        column,
        "is in an earlier row too. Give each farm once.",
    )
    return rows
