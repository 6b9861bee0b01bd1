"""What is said of a BSE scenario: its analysis, and its part of an ensemble's report."""

import math
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from deterministic.arrays import Floats
from deterministic.bse.analysis import growth_rate, milestones, thresholds
from deterministic.reactions import branching
from murrain.findings import Findings
from murrain.models.base import Story
from murrain.reporting.numbers import number, percent, rounded
from murrain.reporting.observations import observed_within_run, rises
from murrain.reporting.page import Page, Section, charts_in, facts
from murrain.reporting.scenario import changes_key

if TYPE_CHECKING:
    from murrain.models.bse.model import Bse
    from murrain.results.result import Result

_chart = charts_in("murrain.models.bse.figures")
_REGIMES = {
    "single-epidemic": "one epidemic, herd declines",
    "endemic": "stable endemic point",
    "unbounded": "growth without bound",
}
_PHASE_CAPTION = (
    "The ODE's path among uninfected and incubating cattle, coloured by the rules in force."
    " Infection"
    " rises while the path is to the right of the threshold of its own colour; each ban moves"
    " that line."
)


def year_ends(model: "Bse") -> Floats:
    """Return the end of each whole twelve months from the start."""
    return 12.0 * np.arange(1, model.settings.duration // 12 + 1)


def periods(model: "Bse") -> list[dict[str, Any]]:
    """Return the regime, threshold and reproduction number between each pair of changes."""
    parameters = model.settings.to_parameters()
    names = {time: change.name for time, change in model.settings.dated_changes}
    susceptible = model.limit(np.array(parameters.rates.starts))[0]
    rows = []
    for start, rates, herd in zip(
        parameters.rates.starts, parameters.rates.values, susceptible, strict=True
    ):
        found = thresholds(rates, parameters.incubation_stages)
        name = names.get(start) or ("At the start" if start == 0 else "Change")
        number_now = herd / found.threshold if found.threshold else math.inf
        rows.append(
            {"start": start, "name": name, "reproduction_number": number_now, **asdict(found)}
        )
    return rows


def _period_table(model: "Bse", rows: list[dict[str, Any]]) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "From": model.clock.describe(row["start"]),
            "Rules": row["name"],
            "R": row["reproduction_number"],
            "Threshold S* (head)": row["threshold"],
            "Regime": _REGIMES[row["regime"]],
            "Endemic I* (head)": row["endemic_infected"],
            "S tends to (head)": row["susceptible_limit"],
        }
        for row in rows
    ).dropna(axis="columns", how="all")


def outbreak_chance(model: "Bse") -> float:
    """Return branching theory's chance that any animal is infected through feed."""
    return 1 - branching.chance_of_none(model.network, model.settings.duration, "infections")


def analysis(model: "Bse") -> Findings:
    """Return what the equations alone say."""
    when, rows = model.clock.describe, periods(model)
    dates, outcomes, ends = milestones(model.parameters), model.limit_outcomes(), year_ends(model)
    yearly = np.diff(model.limit(np.append(0.0, ends))[2:4], axis=1)
    years = pd.DataFrame({"start": ends - 12, "infections": yearly[1], "cases": yearly[0]})
    worst = float(ends[yearly[1].argmax()] - 12) if yearly[1].any() else math.nan
    data = {
        "r0": rows[0]["reproduction_number"],
        "regime": rows[0]["regime"],
        "threshold": rows[0]["threshold"],
        "growth_rate": growth_rate(model.parameters),
        "periods": rows,
        **{
            name: outcomes[name]
            for name in ("peak_infected", "peak_time", "cases", "infections", "processed")
        },
        "worst_year_start": worst,
        **asdict(dates),
        "yearly": years.to_dict("records"),
    }
    if model.clock.start:
        named = {"peak_time": outcomes["peak_time"], **asdict(dates)}.items()
        data["dates"] = {
            k: model.clock.date_of(t).date() for k, t in named if model.clock.has_date(t)
        }
    answer = [
        f"At the start one infected animal infects {number(data['r0'], 3)} others (R0), and the"
        " regime"
        f" is: {_REGIMES[data['regime']]}."
    ]
    if turn := next((row for row in rows if row["reproduction_number"] < 1 < data["r0"]), None):
        answer.append(f"R is first below 1 from {when(turn['start'])}: {turn['name']}.")
    if model.parameters.has_imports:
        data["outbreak_chance"] = outbreak_chance(model)
        answer.append(
            "The chance that imports lead to infection through feed is"
            f" {percent(data['outbreak_chance'])}."
        )
    table = {
        "Most incubating": f"{number(outcomes['peak_infected'])}, {when(outcomes['peak_time'])}",
        "Infections from feed, by the end": outcomes["infections"],
        "Infected and processed, by the end": outcomes["processed"],
        "Cases, by the end": outcomes["cases"],
        "Worst twelve months for infections, from": when(worst),
        "One infected animal, running backwards": when(dates.origin),
        "One new infection a month, running backwards": when(dates.first_monthly_infection),
        "Under one case a month": when(dates.last_monthly_case),
        "Under one animal incubating": when(dates.last_infected),
    }
    sections = [
        Section(
            "Thresholds", [_period_table(model, rows), _chart(_PHASE_CAPTION, "phase_plane", model)]
        ),
        Section("The ODE's epidemic", [facts(table), *_yearly_chart(model, None)]),
        model.equations_section(),
    ]
    return Findings(
        Page(model.scenario.title, "Analysis of the ODE", answer, sections), data, {"yearly": years}
    )


def _yearly_chart(model: "Bse", result: "Result | None") -> list[Any]:
    caption = f"New infections in each twelve months from the start.{changes_key(model.settings)}"
    return (
        [_chart(caption, "yearly_infections", model, result)] if len(year_ends(model)) > 1 else []
    )


def story(model: "Bse", result: "Result") -> Story:
    """Return the answer, and the sections on infections and thresholds."""
    from murrain.reporting.ensemble import typical

    when, outcomes = model.clock.describe, result.outcomes
    answer = [
        f"By {when(model.settings.duration)} a typical run has"
        f" {typical(result, 'cases', 'cases')}, from"
        f" {typical(result, 'infections', 'infections through feed')}."
    ]
    if model.parameters.has_imports:
        answer.insert(
            0,
            f"Infection spreads through feed in {percent(outcomes['outbreak'].mean())} of runs;"
            f" branching theory gives {percent(outbreak_chance(model))}.",
        )
    elif outcomes["peak_time"].notna().any():
        answer.append(
            f"The number incubating peaks at {typical(result, 'peak_infected')} in"
            f" {when(outcomes['peak_time'].median())}."
        )
    if "origin" in outcomes and outcomes["origin"].notna().any():
        answer.append(f"Chance puts the first infection in {typical(result, 'origin', show=when)}.")
    outlasting = (outcomes["last_infected"].isna() & (outcomes["peak_infected"] > 0)).mean()
    if outlasting < 0.05 and outcomes["last_infected"].notna().mean() > 0.9:
        answer.append(
            f"The last infected animal is gone in {typical(result, 'last_infected', show=when)}."
        )
    elif outlasting and not model.parameters.has_imports:
        answer.append(
            f"Infection outlasts {percent(outlasting)} of runs; a longer duration gives their end"
            " dates."
        )
    answer += _against_observed(model, result)
    blocks = [
        *_yearly_chart(model, result),
        _period_table(model, periods(model)),
        _chart(_PHASE_CAPTION, "phase_plane", model),
    ]
    return Story(answer, [Section("Infections and the bans", blocks, detail=True)])


def _against_observed(model: "Bse", result: "Result") -> list[str]:
    lines = []
    for series in model.settings.observed:
        ends, values = observed_within_run(model.settings, series)
        if series.variable == "cases" and series.counts == "new" and len(ends) > 1:
            rows = result.series("cases")
            predicted = rises(
                rows["mean"].to_numpy(float),
                rows["time"].to_numpy(float),
                ends,
                model.clock.time_of(series.since),
            )[0]
            lines.append(
                f"Against the observed counts to {model.clock.describe(ends[-1])}, the mean run has"
                f" {rounded(predicted.sum())} cases to their {rounded(values.sum())}, and"
                f" {rounded(predicted.max())} in its worst period to their {rounded(values.max())}."
            )
    return lines
