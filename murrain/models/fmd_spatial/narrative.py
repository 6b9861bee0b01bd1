"""What is said of a spatial scenario: its analysis, and its part of an ensemble's report."""

import math
from typing import TYPE_CHECKING

import numpy as np

from deterministic.spatial import spread
from murrain.findings import Findings
from murrain.models.base import Story
from murrain.models.fmd_spatial.exports import farm_risks
from murrain.reporting.numbers import number, percent, plural, rounded
from murrain.reporting.page import Block, Page, Section, charts_in, facts
from murrain.reporting.scenario import changes_key

if TYPE_CHECKING:
    from murrain.models.fmd_spatial.model import FmdSpatial
    from murrain.results.result import Result

_chart = charts_in("murrain.models.fmd_spatial.figures")
_MOST_PAIRS = 40_000_000


def landscape_sentence(model: "FmdSpatial") -> str:
    """Return what the farms are, and that they are synthetic if so."""
    farms = model.parameters.landscape
    file = model.scenario.inputs.get("farms.file")
    origin = f"from {file.name}" if file else "on a synthetic landscape"
    return f"{plural(len(farms), 'farm')} with {number(farms.head.sum())} head, {origin}."


def analysis(model: "FmdSpatial") -> Findings:
    """Return how many farms one would infect, with no queue and no control of others."""
    parameters, farms = model.parameters, model.parameters.landscape
    stocked = np.flatnonzero(farms.head)
    sample = stocked[:: math.ceil(len(stocked) * len(farms) / _MOST_PAIRS)]
    numbers, r0 = (
        spread.reproduction_numbers(parameters, sample),
        spread.basic_reproduction_number(parameters),
    )
    headline = numbers.mean() if math.isnan(r0) else r0
    data = {
        "farms": len(farms),
        "head": dict(zip(farms.species, farms.herds.sum(axis=0), strict=True)),
        "r0": r0,
        "mean_r": numbers.mean(),
        "share_above_one": (numbers > 1).mean(),
        "farms_sampled": len(sample),
        "infectious_days": parameters.infectious_period.mean,
        "regime": "epidemic" if headline > 1 else "fades",
    }
    table = {
        "Days that a farm spreads infection": data["infectious_days"],
        "Farms that one infects: mean": data["mean_r"],
        "Farms that one infects: 95th percentile": np.quantile(numbers, 0.95),
        "Share of farms that infect more than one": percent(data["share_above_one"]),
    }
    if parameters.first_farms:
        data["first_farms_r"] = spread.reproduction_numbers(
            parameters, np.array(parameters.first_farms[:200])
        ).mean()
        table["Farms that each first farm infects"] = data["first_farms_r"]
    answer = [
        landscape_sentence(model),
        (
            "If confirmed farms alone are culled, with no queue, a farm infects"
            f" {number(data['mean_r'], 3)} others on average"
        )
        + (f" (over {len(sample):,} of the farms)." if len(sample) < len(stocked) else "."),
        (
            "R0 needs a matrix of all pairs, and is not found above"
            f" {spread.MOST_FARMS_FOR_MATRIX:,}"
            " farms."
        )
        if math.isnan(r0)
        else f"R0, which the densest cluster sets, is {number(r0, 3)}.",
    ]
    chart = _chart(
        "Left: the kernel. Right: how many farms each would infect.",
        "potential",
        parameters,
        sample,
        numbers,
    )
    return Findings(
        Page(model.scenario.title, "Analysis", answer, [Section("Spread", [facts(table), chart])]),
        data,
    )


def story(model: "FmdSpatial", result: "Result") -> Story:
    """Return the answer, the epidemic curve and the risk map."""
    from murrain.reporting.ensemble import typical

    outcomes = result.outcomes
    answer = [
        landscape_sentence(model),
        f"A typical outbreak infects {typical(result, 'farms_infected', 'farms')} and lasts"
        f" {typical(result, 'duration', 'days')}.",
        f"It takes the culling of {typical(result, 'head_culled', 'head')}, and costs"
        f" {rounded(outcomes['cost'].mean())} on average.",
    ]
    if outcomes["peak_backlog"].max() > 0:
        wait = (
            " Of the culls that end, the longest waits"
            f" {typical(result, 'longest_wait_days', 'days')} from its order."
        )
        answer.append(
            f"The backlog reaches {typical(result, 'peak_backlog', 'farms')}."
            + wait * bool(outcomes["farms_culled"].any())
        )
    if unfinished := outcomes["unfinished"].mean():
        answer.append(
            f"{percent(unfinished)} of runs are not over by"
            f" {model.clock.describe(model.settings.duration)}, so their totals are too low."
        )
    risks = farm_risks(model, result)
    highest = risks.nlargest(10, "chance_infected")
    table = highest[["id", "head"]].set_axis(["Farm", "Head"], axis=1)
    table = table.assign(
        Infected=highest["chance_infected"].map(percent),
        Culled=highest["chance_culled"].map(percent),
    )
    curve = f"Farms newly infected and newly confirmed.{changes_key(model.settings)}"
    where: list[Block] = [
        _chart(
            "The share of runs in which each farm is infected, and culled. Grey farms never are.",
            "risk_map",
            model.parameters,
            risks,
        ),
        "The farms most at risk; farms.csv has them all.",
        table,
        *model.parameters.landscape.notes,
    ]
    return Story(
        answer,
        [
            Section("Epidemic curve", [_chart(curve, "epidemic_curve", model, result)]),
            Section("Where", where, detail=True),
        ],
    )
