"""Season sizes, from weekly or yearly reports."""

import re
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import pandas as pd

from deterministic.arrays import Floats, Ints
from deterministic.errors import InputError
from murrain.arguments import check_count
from murrain.fitting.request import Request
from murrain.models.seasons.model import Seasons
from scenarios.tables.numbers import looks_numeric
from scenarios.tables.table import Table

_ROLES = {
    "year": ("year", "season", "time", "年"),
    "week": ("week", "week_number", "epi_week", "週"),
    "date": ("date", "week_start", "week_ending", "日付"),
    "size": ("size", "share", "attack_rate"),
    "cases": ("cases", "reports", "count", "報告数"),
    "population": ("population", "人口"),
}
USUAL_FIRST_WEEK = 31
_LONGEST_SPAN = 100_000


@dataclass(frozen=True)
class SeasonData:
    """Consecutive seasons.

    Attributes:
        labels: The year in which each begins, or its model time.
        sizes: The share infected; NaN for a season left out.
        reports: The cases reported, if the data were counts.
        start: The first season's first day, if there is a calendar.
    """

    labels: Ints
    sizes: Floats
    reports: Floats | None = None
    start: date | None = None


def read_seasons(model: Seasons, request: Request) -> SeasonData:
    """Return the seasons in the data, or else in the scenario's `[[observed]]`."""
    first_week = check_count(
        "--first-week",
        USUAL_FIRST_WEEK if request.first_week is None else request.first_week,
        most=52,
    )
    if not 0 < (share := 1.0 if request.reporting is None else request.reporting) <= 1:
        raise InputError(f"--reporting: must be a share above 0 and up to 1, not {share:g}.")
    if request.data:
        request.check_roles(list(_ROLES))
        table = request.table([name for names in _ROLES.values() for name in names])
        seasons = _from_table(table, request, first_week, model.parameters.population)
        table.announce()
    elif observed := [series for series in model.settings.observed if series.variable == "size"]:
        times = [
            round(model.clock.time_of(moment))
            + (model.clock.start.year if model.clock.start else 0)
            for moment in observed[0].at
        ]
        seasons = pd.DataFrame({"size": observed[0].values}, index=times)
    else:
        raise InputError(
            f"{model.scenario.name}: there is nothing to fit. Give --data, or add [[observed]]"
            " sizes."
        )
    if isinstance(request.until, date):  # keep the seasons that have ended by then
        year, week, _ = (request.until + timedelta(1)).isocalendar()
        seasons = seasons[seasons.index < year - (week < first_week)]
    elif request.until is not None:
        seasons = seasons[seasons.index <= request.until]
    seasons = seasons.dropna(subset="size").sort_index()
    if not len(seasons) > 0 or seasons.index[-1] - seasons.index[0] > _LONGEST_SPAN:
        raise InputError("The data hold no whole season, or span too many.")
    seasons = seasons.reindex(range(seasons.index[0], seasons.index[-1] + 1))
    sizes = seasons["size"].to_numpy(float) / share
    if (faulty := (sizes < 0) | (sizes >= 1)).any():
        raise InputError(
            f"Season {seasons.index[faulty.argmax()]} has a size of {sizes[faulty.argmax()]:g},"
            " which is not a share below 1."
            " Check the column, parameters.population and --reporting."
        )
    first = int(seasons.index[0])
    start = date.fromisocalendar(first, first_week, 1) if 1000 < first < 9000 - len(sizes) else None
    return SeasonData(
        seasons.index.to_numpy(),
        sizes,
        seasons["cases"].to_numpy(float) if "cases" in seasons else None,
        start,
    )


def _from_table(table: Table, request: Request, first_week: int, population: int) -> pd.DataFrame:
    found = {role: request.column(table, role, names) for role, names in _ROLES.items()}
    if "cases" in request.columns:
        found["size"] = None
    if found["size"] is None and found["cases"] is None:
        others = [
            n
            for n in range(len(table.headings))
            if n not in found.values() and any(map(looks_numeric, table.cells[n][:20]))
        ]
        if len(others) != 1:
            names = ", ".join(table.headings[n] for n in others) or "none has numbers"
            raise table.error(
                f"say which column holds the reports, with --column cases=HEADING ({names})."
            )
        found["cases"] = others[0]
        table.notes.append(f"'{table.headings[others[0]]}' is taken as the reports.")
    measure = "cases" if found["size"] is None else "size"
    rows = pd.DataFrame({measure: table.numbers(found[measure], blank=True)})  # type: ignore[arg-type]
    table.require(~(rows[measure].to_numpy() < 0), found[measure], "is negative. Correct it.")  # type: ignore[arg-type]
    rows["population"] = population
    if found["population"] is not None:
        rows["population"] = table.numbers(found["population"], blank=True)
        table.require(
            ~(rows["population"].to_numpy() <= 0),
            found["population"],
            "is no population. Correct it.",
        )
    elif measure == "cases":
        table.notes.append(
            f"there is no population column, so the scenario's {population:,} is used."
        )

    column, rows["year"], weeks = _calendar(table, request, found)
    keys = ["year"] if weeks is None else ["year", "week"]
    rows["week"] = weeks
    table.require(
        ~rows.duplicated(keys).to_numpy(),
        column,
        f"repeats an earlier row's {' and '.join(keys)}. Give each once.",
    )
    seasons = (
        rows.set_index("year").sort_index()
        if weeks is None
        else _total_weeks(table, rows, measure, first_week)
    )
    if measure == "cases":
        if seasons["population"].isna().all():
            raise table.error("has no population for any whole season.", column=found["population"])
        if seasons["population"].isna().any():
            table.notes.append("a season with no population takes one from its neighbours.")
        seasons["size"] = seasons["cases"] / seasons["population"].interpolate(
            limit_direction="both"
        )
    return seasons


def _calendar(
    table: Table, request: Request, found: dict[str, int | None]
) -> tuple[int, Ints, Ints | None]:
    """Return the column that dates the rows, each row's year, and its week if they are weekly."""
    if found["year"] is not None and (found["week"] is not None or found["date"] is None):
        spans = [
            re.fullmatch(r"(\d{4})[-–/]\d\d(\d\d)?", cell) for cell in table.texts(found["year"])
        ]
        if found["week"] is None and all(spans):  # such as 2015/16
            return found["year"], np.array([int(span[1]) for span in spans if span]), None
        years = table.numbers(found["year"], count=True).astype(np.int64)
        if found["week"] is None:
            return found["year"], years, None
        table.require(
            (years > 1000) & (years < 9000), found["year"], "is not a year of four digits."
        )
        weeks = table.numbers(found["week"], count=True).astype(np.int64)
        table.require((weeks >= 1) & (weeks <= 53), found["week"], "is not a week from 1 to 53.")
        return found["week"], years, weeks
    if found["date"] is None:
        raise table.error("needs a column year (with week, for weekly reports), or a column date.")
    days = request.ordinals(table, found["date"], None)
    table.require(
        (days > 400_000) & (days < 3_000_000),
        found["date"],
        "is not a date. Fill it in, or remove the row.",
    )
    dates = [date.fromordinal(int(day)) for day in days]
    if len(days) < 2 or np.median(np.diff(np.sort(days))) > 300:
        return found["date"], np.array([day.year for day in dates]), None
    years, weeks, _ = np.transpose([day.isocalendar() for day in dates])
    return found["date"], years, weeks


def _total_weeks(table: Table, rows: pd.DataFrame, measure: str, first_week: int) -> pd.DataFrame:
    rows = rows.dropna(subset=measure)
    grouped = rows.groupby(rows["year"] - (rows["week"] < first_week))
    seasons = grouped.agg({measure: "sum", "population": "mean"})
    whole = grouped["week"].apply(lambda weeks: (weeks <= 52).sum() == 52)
    if not whole.all():
        table.notes.append(
            "left out because weeks are missing: the seasons that begin in"
            f" {', '.join(map(str, whole.index[~whole]))}."
        )
    long_years = [
        year for year in whole.index[whole] if date(year, 12, 28).isocalendar().week == 53
    ]
    if lacking := [
        year for year in long_years if not ((rows["year"] == year) & (rows["week"] == 53)).any()
    ]:
        table.notes.append(
            f"week 53 of {', '.join(map(str, lacking))} is missing, so those seasons are a little"
            " short."
        )
    return seasons[whole]
