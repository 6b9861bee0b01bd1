"""Fitting a model's deterministic limit to observed series."""

import itertools
import math
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from deterministic.errors import InputError
from murrain.findings import Findings
from murrain.fitting import estimation
from murrain.fitting.estimation import Estimate, Problem
from murrain.fitting.observations import read_observations
from murrain.fitting.request import Request
from murrain.fitting.series import Series
from murrain.fitting.summary import chart, estimates_table, fit_findings
from murrain.models import model_of
from murrain.models.base import Model
from murrain.progress import reporting
from murrain.reporting.numbers import number, plural
from murrain.reporting.page import Section
from scenarios.keys import split_key
from scenarios.scenario import Scenario


def fit_curves(model: Model[Any], request: Request) -> Findings:
    """Fit the limit, and fit it again for each value in `vary`."""
    request.allow_only(model, "free", "likelihood", "counts", "sequential", "vary")
    likelihood = request.likelihood or "least-squares"
    observed, clock = read_observations(model, request)
    given = request.free or [key for key in model.usual_free_keys() if key not in request.vary]
    keys = list(dict.fromkeys(".".join(split_key(key)) for key in given))
    if not keys:
        raise InputError("Name the keys to estimate, with --free.")
    if clash := set(keys) & set(request.vary):
        raise InputError(f"{clash.pop()} cannot be both free and held by --vary.")
    duration = max(model.settings.duration, *(series.times[-1] for series in observed))
    scenario = model.scenario.with_values({"start": clock.start, "duration": duration})
    series = (
        [_as_counts(model, one) for one in observed] if likelihood != "least-squares" else observed
    )
    variants = [
        (key, value, scenario.with_values({key: value}))
        for key, values in request.vary.items()
        for value in values
    ]

    method = _one_after_another if request.sequential else estimation.estimate
    problem, fits = Problem(scenario, keys, series, likelihood), []
    if len(problem.observed) < len(keys):
        raise InputError(
            f"{plural(len(problem.observed), 'observation')} cannot fix {len(keys)} keys. Free"
            " fewer."
        )
    with reporting(request.progress, "Fitting") as report:
        for case in (scenario, *(variant for _, _, variant in variants)):
            fits.append(method(Problem(case, keys, series, likelihood)))
            report(len(fits), 1 + len(variants))
    found, before = fits[0], problem.predict(problem.start)
    fitted = scenario.with_values(found.values)
    if request.data:
        fitted = fitted.with_values(
            {
                "observed": [
                    table for one in observed for table in one.as_observed(request.data.name)
                ]
            }
        )

    table = pd.concat(
        pd.DataFrame({"variable": one.variable, "time": one.times, "observed": one.values})
        for one in series
    )
    table = table.assign(fitted=found.predicted, before=before).reset_index(drop=True)
    peaks = {
        name: rows["time"][rows["fitted"].idxmax()] for name, rows in table.groupby("variable")
    }
    data: dict[str, Any] = {
        "likelihood": likelihood,
        "observations": len(table),
        "rmse": _rmse(problem, found.predicted),
        "rmse_before": _rmse(problem, before),
        "errors": found.errors,
        "dispersion": found.dispersion,
        "peak_times": peaks,
    }
    answer = [
        (
            f"Fitted to {plural(len(table), 'observation')}, the RMSE goes from"
            f" {number(data['rmse_before'])} to {number(data['rmse'])}."
        )
    ]
    starts = dict(zip(keys, problem.start, strict=True))
    sections = [
        Section("Estimates", [estimates_table(found.values, found.intervals, starts)]),
        Section(
            "The fit",
            [
                chart(
                    "The limit before and after fitting, over the data.",
                    "curves",
                    model_of(fitted),
                    series,
                    table,
                )
            ],
        ),
    ]
    tables = {"fitted": table}
    if variants:
        refits = tables["refits"] = _refits(problem, variants, fits[1:])
        data["refits"] = refits.to_dict("records")
        sections.append(
            Section(
                "Fitted again at other values",
                [
                    refits.set_index(["key", "value"])
                    .T.reset_index()
                    .set_axis(["", *(f"{key} = {value}" for key, value, _ in variants)], axis=1)
                ],
            )
        )
    subtitle = f"{likelihood.replace('-', ' ').capitalize()}{', one key after another' * request.sequential}"
    return fit_findings(
        fitted,
        subtitle,
        answer,
        _warnings(problem, found, request),
        sections,
        found.values,
        found.intervals,
        data,
        tables,
    )


def _rmse(problem: Problem, predicted: Any) -> float:
    return math.sqrt(np.mean((predicted - problem.observed) ** 2))


def _as_counts(model: Model[Any], series: Series) -> Series:
    """Return a running total's rises, since only those can be independent counts."""
    if series.starts is None and model.variable(series.variable).cumulative:
        at_start = model.limit(np.zeros(1))[
            list(model.variables).index(model.variable(series.variable))
        ]
        rises = Series(
            series.variable,
            series.times,
            np.diff(series.values, prepend=at_start),
            np.append(0.0, series.times[:-1]),
        )
        series = rises.where(series.times > 0)
    if (series.values < 0).any():
        when = model.clock.describe(series.times[series.values.argmin()])
        raise InputError(
            f"A count of '{series.variable}' is negative ({when}). Correct it, or use least"
            " squares."
        )
    return series


def _one_after_another(problem: Problem) -> Estimate:
    """Follow the BSE paper: fit each key to the running totals, up to the time that the next takes over."""
    scenario = problem.scenario

    def takes_effect(key: str) -> float:
        parts = split_key(key)
        return (
            scenario.settings.clock.time_of(scenario[f"changes.{parts[1]}.at"])
            if parts[0] == "changes"
            else 0.0
        )

    totals = list(problem.series)
    for position, one in enumerate(totals):
        if (
            problem.likelihood == "least-squares"
            and one.starts is not None
            and (one.starts[1:] == one.times[:-1]).all()
        ):
            totals[position] = replace(
                one, values=one.values.cumsum(), starts=np.full(len(one.times), one.starts[0])
            )
    for start, end in itertools.pairwise([*sorted(set(map(takes_effect, problem.keys))), math.inf]):
        keys = [key for key in problem.keys if takes_effect(key) == start]
        period = [one.where((one.times > start) & (one.times <= end)) for one in totals]
        if not any(len(one.times) for one in period):
            raise InputError(f"--sequential: no observation falls in the period of {keys[0]}.")
        scenario = scenario.with_values(
            estimation.estimate(Problem(scenario, keys, period, problem.likelihood)).values
        )
    found = estimation.summarise(
        problem, Problem(scenario, problem.keys, problem.series, problem.likelihood).start
    )
    unknown = (math.nan, math.nan)
    return replace(
        found,
        errors=dict.fromkeys(problem.keys, math.nan),
        intervals=dict.fromkeys(problem.keys, unknown),
    )


def _refits(
    problem: Problem, variants: list[tuple[str, Any, Scenario]], fits: list[Estimate]
) -> pd.DataFrame:
    rows = []
    for (key, value, scenario), found in zip(variants, fits, strict=True):
        outcomes = model_of(scenario.with_values(found.values)).limit_outcomes()
        rows.append(
            {
                "key": key,
                "value": value,
                "rmse": _rmse(problem, found.predicted),
                **found.values,
                **outcomes,
            }
        )
    return pd.DataFrame(rows).dropna(axis="columns", how="all")


def _warnings(problem: Problem, found: Estimate, request: Request) -> list[str]:
    if request.sequential:
        return [
            (
                "Each key was fitted with the earlier ones fixed, so there are no intervals, and a"
                " joint fit may be closer."
            )
        ]
    keys, residuals, lines = problem.keys, found.residuals, []
    pairs = [
        (keys[i], keys[j])
        for i, j in itertools.combinations(range(len(keys)), 2)
        if abs(found.correlations[i, j]) > estimation.INSEPARABLE
    ]
    lines += [
        (
            f"The data cannot tell {a} and {b} apart: a change in one is undone by the other. Hold"
            " one fixed."
        )
        for a, b in pairs
    ]
    for key in keys:
        if math.isinf(found.errors[key]) and not any(key in pair for pair in pairs):
            lines.append(
                f"The data cannot tell {key} apart from other values: it has no effect on them,"
                " or other keys can stand in for it."
            )
        elif found.values[key] == 0:
            lines.append(f"{key} is at its bound of 0.")
    if len(residuals) < 3 * len(keys):
        lines.append(
            f"Too few observations to trust: {len(residuals)} for {plural(len(keys), 'key')}."
        )
    freedom, exact = (
        max(len(residuals) - len(keys), 1),
        np.abs(problem.observed - found.predicted).max() <= 1e-5 * np.abs(problem.observed).max(),
    )
    if problem.likelihood == "poisson" and (
        ratio := (residuals**2).sum() / freedom
    ) > 1 + 4 * math.sqrt(2 / freedom):
        lines.append(
            f"The data scatter {number(ratio, 2)} times as much as Poisson counts, so the"
            " intervals are too narrow. Use --likelihood negative-binomial."
        )
    if (
        len(residuals) > 8
        and not exact
        and residuals[1:] @ residuals[:-1]
        > max(0.5, 2.5 / math.sqrt(len(residuals))) * (residuals @ residuals)
    ):
        lines.append(
            "Misses come in runs of one sign, so the intervals are too narrow: the model lacks"
            " something, or the data are running totals."
        )
    return lines
