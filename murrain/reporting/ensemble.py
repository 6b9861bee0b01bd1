"""An ensemble's report."""

import math
import re
from collections.abc import Callable
from functools import partial
from typing import Any

import pandas as pd

from murrain.models import model_of
from murrain.models.base import Model, Quantity
from murrain.reporting.numbers import capital, number, percent, plural, rounded
from murrain.reporting.observations import observed_within_run
from murrain.reporting.page import Block, Page, Section, charts_in
from murrain.reporting.scenario import changes_key, scenario_section
from murrain.results.result import Result, describe

_chart = charts_in("murrain.reporting.ensemble_charts")


def ensemble_page(result: Result) -> Page:
    """Return the report: the answer, the course of the runs, the outcomes, the check, the inputs."""
    model, manifest, comparison = model_of(result.scenario), result.manifest, result.comparison
    subtitle = f"{plural(result.replicates, 'run')} · {manifest['method']} · seed {result.seed}"
    answer, sections = _cautions(result), []
    if manifest["failed"] < result.replicates:
        story = model.story(result)
        answer += story.answer
        sections = [
            Section("Course of the epidemic", _course(model, result)),
            *story.sections,
            Section("Outcomes", _outcomes(model, result)),
        ]
    if comparison["variables"]:
        sections.append(
            Section(f"Runs against the {model.limit_name}", _check(model, result), detail=True)
        )
    if manifest["failed"]:
        sections.append(Section("Failed runs", [result.failures.head(10)]))
    sections.append(scenario_section(result.scenario, manifest["versions"]))
    verdict = (comparison["verdict"], comparison["explanation"])
    return Page(
        result.scenario.title, subtitle, answer, sections, verdict, model.settings.description
    )


def _cautions(result: Result) -> list[str]:
    lines = []
    if failed := result.manifest["failed"]:
        lines.append(f"{plural(failed, 'run')} failed, and the figures here leave them out.")
    if (factor := result.scenario.resolved.get("size_factor", 1)) != 1:
        lines.append(
            f"Every count is for a population {number(factor)} times that in the parameters."
        )
    if precision := result.manifest.get("precision"):
        reached = (
            "an unknown share" if precision["reached"] is None else percent(precision["reached"])
        )
        lines.append(
            f"The standard error of the mean of '{precision['outcome']}' is {reached} of it, which"
            f" {'meets' if precision['met'] else 'misses'} the target of"
            f" {percent(precision['relative_error'])}."
        )
    return lines


def _course(model: Model[Any], result: Result) -> list[Block]:
    settings, blocks = model.settings, list[Block]()
    credits = ""
    for series in settings.observed:
        credit = f" Observed: {series.source}." if series.source else ""
        if series.counts == "level":
            credits += credit
        elif len(observed_within_run(settings, series)[0]):
            caption = (
                f"New counts in each period, drawn at its middle.{credit}{changes_key(settings)}"
            )
            blocks.append(_chart(caption, "observed_counts", model, result, series))
    caption = (
        "The band runs from the 5th to the 95th percentile at each"
        f" time.{credits}{changes_key(settings)}"
    )
    return [*blocks, _chart(caption, "fan_charts", model, result, model.key_variables)]


def _formatter(model: Model[Any], outcome: Quantity) -> Callable[[float], str]:
    if outcome.kind == "time":
        return model.clock.describe
    return percent if outcome.kind == "flag" else number


def _outcomes(model: Model[Any], result: Result) -> list[Block]:
    limits = model.limit_outcomes() if result.summary["limit"].notna().any() else {}
    rows, drawn, notes = [], [], []
    good = result.replicates - result.manifest["failed"]
    for outcome in model.outcomes:
        if outcome.name not in result.outcomes:
            continue
        values, show = describe(result.outcomes[outcome.name]), _formatter(model, outcome)
        error = partial(rounded, digits=2) if outcome.kind != "flag" else percent
        spread = outcome.kind != "flag" and values["sd"] > 0
        row = {
            "Outcome": outcome.label if outcome.kind == "time" else outcome.axis_label,
            "Mean": show(values["mean"]),
            "± s.e.": error(values["se"])
            + (f" {model.clock.unit}s" if outcome.kind == "time" else ""),
            "90% of runs": f"{show(values['q05'])} to {show(values['q95'])}" if spread else "",
        }
        if limits:
            row[capital(model.limit_name)] = show(limits.get(outcome.name, math.nan))
        if values["runs"]:
            rows.append(row)
        if spread:
            drawn.append(outcome)
        if 0 < values["runs"] < good:
            notes.append(f"'{outcome.label}' ({percent(1 - values['runs'] / good)})")
    blocks: list[Block] = [pd.DataFrame(rows)]
    if notes:
        blocks.append(
            "Runs in which it did not happen within the duration, or does not apply, are left out"
            f" of {', '.join(notes)}."
        )
    if drawn:
        blocks.append(
            _chart(
                "How the outcomes vary between runs.",
                "outcome_histograms",
                model,
                result,
                drawn[:9],
            )
        )
    return blocks


def _check(model: Model[Any], result: Result) -> list[Block]:
    checks, died = pd.DataFrame(result.comparison["variables"]), result.comparison["died_out"]
    checks = checks.sort_values("relative_gap", ascending=False).head(20).sort_index()
    table = pd.DataFrame(
        {
            "Variable": checks["variable"],
            "Largest gap at": checks["time"].map(model.clock.describe),
            "Mean": checks["mean"],
            "Without die-outs": checks["mean_without_die_outs"],
            "Limit": checks["limit"],
            "Gap ± s.e.": [
                f"{rounded(c.gap)} ± {rounded(c.gap_error, 2)}" for c in checks.itertuples()
            ],
            "SD": checks["sd"],
            "Linear-noise SD": checks["linear_noise_sd"],
            "Verdict": checks["verdict"],
        }
    ).dropna(axis="columns", how="all")
    if not (died and died["share"]):
        table = table.drop(columns="Without die-outs", errors="ignore")
    blocks: list[Block] = [
        "Each variable is shown where its mean is furthest from the limit, and its standard"
        " deviation (SD) where that is widest. comparison.csv has every time.",
        table,
    ]
    if died:
        theory = (
            ""
            if died["theory"] is None
            else f" Branching theory gives {percent(round(died['theory'], 5), 3)}."
        )
        blocks.append(
            f"{percent(died['share'], 3)} of runs (s.e. {percent(died['error'])}) died out"
            f" early.{theory}"
        )
    return blocks


def typical(
    result: Result, outcome: str, noun: str = "", show: Callable[[float], str] = rounded
) -> str:
    """Return an outcome's median with its spread, for a sentence."""
    values = describe(result.outcomes[outcome])
    low, median, high = (show(values[level]) for level in ("q05", "q50", "q95"))
    if median == "1":
        noun = re.sub(r"^(\w+)s\b", r"\1", noun)
    return f"{median} {noun}".strip() + ("" if low == high else f" (90% of runs: {low} to {high})")
