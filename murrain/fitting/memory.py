"""Fitting the season map."""

import math
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from deterministic.errors import InputError
from deterministic.seasons import log_r_of_size
from murrain.arguments import check_count
from murrain.findings import Findings
from murrain.fitting import regression
from murrain.fitting.regression import Regression
from murrain.fitting.request import Request
from murrain.fitting.season_data import SeasonData, read_seasons
from murrain.fitting.summary import chart, estimates_table, fit_findings
from murrain.models.seasons.model import Seasons
from murrain.reporting.numbers import number, percent, plural
from murrain.reporting.page import Section
from scenarios.keys import split_key
from scenarios.scenario import Scenario

LONGEST_TRIED = 5


def fit_memory(model: Seasons, request: Request) -> Findings:
    """Regress for each length of memory, test each out of sample, and forecast with one."""
    request.allow_only(model, "free", "memory", "first_week", "reporting", "forecast")
    if any(
        split_key(key)[:2] not in (["parameters", "r0"], ["parameters", "memory"])
        for key in request.free
    ):
        raise model.refusal(
            "is fitted by a regression, which always frees parameters.r0 and parameters.memory"
            " alone"
        )
    ahead = check_count("--forecast", 3 if request.forecast is None else request.forecast, 0, 100)
    asked = [] if request.memory is None else [check_count("--memory", request.memory, most=50)]
    seasons = read_seasons(model, request)
    sizes = seasons.sizes
    fits = {
        m: found
        for m in sorted({*range(1, LONGEST_TRIED + 1), *asked})
        if (found := regression.regress(sizes, m))
    }
    if not fits or (asked and asked[0] not in fits):
        least = asked[0] if asked else 1
        raise InputError(
            f"A memory of {least} needs at least {2 * least + 2} seasons in a row, with cases and"
            " of differing sizes."
            f" The data have {plural(np.isfinite(sizes).sum(), 'whole season')}."
        )
    memory = asked[0] if asked else _supported_memory(sizes, list(fits))
    chosen, rows = fits[memory], [_row(sizes, m, found) for m, found in fits.items()]
    record = rows[list(fits).index(memory)]
    by_season = _by_season(seasons, fits.get(1))
    known_end = not np.isnan(sizes[-memory:]).any()
    coming = pd.DataFrame(
        regression.forecast(chosen, sizes, ahead * known_end, request.seed),
        columns=["low", "median", "high"],
    )
    coming.insert(0, "season", seasons.labels[-1] + 1 + np.arange(len(coming)))

    estimates = {"parameters.r0": record["r0"], "parameters.memory": record["coefficients"]}
    intervals = {
        "parameters.r0": np.exp(chosen.intervals[0]),
        "parameters.memory": chosen.intervals[1:],
    }
    labels = ["parameters.r0", *(f"parameters.memory.{lag} (a{lag + 1})" for lag in range(memory))]
    values = dict(zip(labels, [record["r0"], *record["coefficients"]], strict=True))
    answer = [
        f"With {plural(memory, 'season')} of"
        f" memory{'' if asked else ', which is what the data support'}: R0 is"
        f" {number(record['r0'], 7)},"
        f" and adjusted R² is {number(chosen.adjusted_r2, 3)}."
    ]
    for row in coming.head(1).itertuples():
        answer.append(
            f"Forecast for season {row.season}: {percent(row.median)} infected (95% interval:"
            f" {percent(row.low)} to {percent(row.high)})."
        )
    sections = [
        Section(
            "Estimates",
            [
                estimates_table(
                    values,
                    dict(
                        zip(
                            labels, [intervals["parameters.r0"], *chosen.intervals[1:]], strict=True
                        )
                    ),
                )
            ],
        ),
        Section(
            "Each length of memory",
            [
                _memory_table(rows),
                chart(
                    "Above: the seasons, each one's fitted value, and the forecast. Below: the"
                    " paper's two checks of a one-season memory.",
                    "seasons",
                    by_season,
                    chosen,
                    fits.get(1),
                    coming,
                ),
            ],
        ),
        Section(
            "The seasons",
            [
                by_season.astype({"season": str}).set_axis(
                    by_season.columns.str.capitalize(), axis=1
                )
            ],
            detail=True,
        ),
    ]
    data = {
        "memory": memory,
        "adjusted_r2": chosen.adjusted_r2,
        "by_memory": rows,
        "seasons": by_season.to_dict("records"),
        "forecast": coming.to_dict("records"),
        "seed": request.seed,
    }
    tables = {"seasons": by_season, "forecast": coming}
    fitted = _scenario(model.scenario, seasons, estimates, memory, ahead)
    return fit_findings(
        fitted,
        "Regression of ln R on earlier sizes",
        answer,
        _warnings(sizes, record, rows),
        sections,
        estimates,
        intervals,
        data,
        tables,
    )


def _supported_memory(sizes: Any, lengths: list[int]) -> int:
    """Return the length with the least AICc, comparing them all on the same seasons."""
    for longest in reversed(lengths):
        shared = regression.usable_seasons(sizes, longest)
        fits = {m: regression.regress(sizes, m, shared) for m in lengths if m <= longest}
        scores = {m: found.aicc if found else math.inf for m, found in fits.items()}
        if scores[longest] < math.inf:
            return min(scores, key=lambda m: scores[m])
    return lengths[0]


def _row(sizes: Any, memory: int, found: Regression) -> dict[str, Any]:
    forecasts, ours, naive = regression.rolling_errors(sizes, memory)
    return {
        "memory": memory,
        "points": found.points,
        "r0": math.exp(min(found.coefficients[0], 700)),
        "coefficients": found.coefficients[1:].tolist(),
        "adjusted_r2": found.adjusted_r2,
        "forecasts": forecasts,
        "forecast_rmse": ours,
        "same_as_last_year_rmse": naive,
    }


def _memory_table(rows: list[dict[str, Any]]) -> pd.DataFrame:
    headings = {
        "memory": "m",
        "points": "Points",
        "r0": "R0",
        "adjusted_r2": "Adjusted R²",
        "forecasts": "Forecasts",
        "forecast_rmse": "Their RMSE",
        "same_as_last_year_rmse": "Same as last year",
    }
    return pd.DataFrame(rows)[list(headings)].rename(columns=headings)


def _by_season(seasons: SeasonData, shortest: Regression | None) -> pd.DataFrame:
    """Return each season with its ξ, and the a1 that would explain it from the season before."""
    sizes = np.where(seasons.sizes > 0, seasons.sizes, np.nan)
    xi = log_r_of_size(sizes)
    a1 = (xi - (shortest.coefficients[0] if shortest else np.nan)) / np.append(np.nan, sizes[:-1])
    reports = {} if seasons.reports is None else {"reports": seasons.reports}
    return pd.DataFrame(
        {"season": seasons.labels, **reports, "size": seasons.sizes, "xi": xi, "a1": a1}
    )


def _scenario(
    scenario: Scenario, seasons: SeasonData, estimates: dict[str, Any], memory: int, ahead: int
) -> Scenario:
    """Return the fitted map, started at the last season observed, so that running it looks ahead."""
    start = seasons.start and date.fromisocalendar(
        int(seasons.labels[-1]), seasons.start.isocalendar().week, 1
    )
    recent = np.nan_to_num(seasons.sizes[-memory:], nan=float(np.nanmean(seasons.sizes)))
    duration = max(min(scenario.settings.duration, 1000), ahead)
    return scenario.with_values(
        estimates
        | {
            "initial.sizes": recent,
            "start": start,
            "duration": duration,
            "observed": None,
            "changes": None,
        }
    )


def _warnings(sizes: Any, record: dict[str, Any], rows: list[dict[str, Any]]) -> list[str]:
    lines, parameters = [], record["memory"] + 1
    if empty := int((sizes == 0).sum()):
        lines.append(
            f"{plural(empty, 'season')} had no cases. Each counts as R ≤ 1, and adjusted R² is of"
            " the others."
        )
    if record["points"] < 6 * parameters:
        lines.append(f"Too few points to trust: {record['points']} for {parameters} parameters.")
    if not record["forecasts"]:
        lines.append("There are too few seasons to test a forecast, so the fit's skill is unknown.")
    elif record["forecast_rmse"] >= record["same_as_last_year_rmse"]:
        lines.append(
            'The fit has no skill: out of sample, it does no better than "same as last year".'
        )
    elif record["adjusted_r2"] < 0.1:
        lines.append(
            "The fit has no skill beyond the average: earlier seasons explain almost nothing."
        )
    longer = [row for row in rows if row["memory"] > record["memory"]]
    if longer and not any(
        row["forecast_rmse"] < min(row["same_as_last_year_rmse"], record["forecast_rmse"])
        for row in longer
    ):
        lines.append(
            "Longer memories do not help: none forecasts better, whatever its adjusted R²."
        )
    return lines
