"""What is said of a seasons scenario: its analysis, and its part of an ensemble's report."""

import math
from typing import TYPE_CHECKING

import pandas as pd

from deterministic import seasons
from murrain.findings import Findings
from murrain.models.base import Story
from murrain.reporting.numbers import number, percent, plural, rounded
from murrain.reporting.page import Page, Section, charts_in, facts

if TYPE_CHECKING:
    from murrain.models.seasons.model import Seasons
    from murrain.results.result import Result

_chart = charts_in("murrain.models.seasons.figures")


def fizzling(r: float, introductions: int) -> str:
    """Return why a finite population falls short of the map."""
    return (
        f"Each introduction fizzles with chance 1/R: at R = {number(r)}, all of"
        f" {plural(introductions, 'introduction')} do so"
        f" in {percent(round(r**-introductions, 6))} of seasons, where the map has a full"
        " epidemic. That then alters what is remembered."
    )


def analysis(model: "Seasons") -> Findings:
    """Return what the map does in the long run."""
    parameters = model.parameters
    found, points = seasons.long_run(parameters), seasons.fixed_points(parameters)
    data = {
        "r0": parameters.r0.values[-1],
        "regime": found.regime,
        "period": found.period,
        "lyapunov": found.exponent.value,
        "lyapunov_error": found.exponent.error,
        "fixed_points": [
            {"size": size, "multiplier": modulus, "stable": modulus < 1} for size, modulus in points
        ],
        "size_range": [found.sizes.min(), found.sizes.max()],
        "mean_size": found.sizes.mean(),
        "share_without_epidemic": (found.sizes == 0).mean(),
    }
    courses = {
        "steady": f"every season infects {percent(found.sizes[-1], 4)}"
        if found.sizes[-1]
        else "the epidemics die out",
        "periodic": f"it repeats every {found.period} seasons",
        "quasi-periodic": (
            "it never repeats, but nearby histories do not part, so it is not chaotic"
        ),
        "chaotic": "nearby histories part exponentially",
        "unsettled": "it is still changing",
    }
    exponent = f"{rounded(found.exponent.value, 2)} ± {rounded(found.exponent.error, 1)}"
    table = {
        "Lyapunov exponent": exponent
        if math.isfinite(found.exponent.value)
        else "-∞: quiet seasons wipe out differences",
        "Smallest season": percent(found.sizes.min(), 3),
        "Largest season": percent(found.sizes.max(), 3),
        "Seasons with no epidemic": percent(data["share_without_epidemic"], 3),
    }
    fixed = pd.DataFrame(
        {"Size": size, "Largest multiplier": modulus, "Stable": modulus < 1}
        for size, modulus in points
    )
    sections = [
        Section(
            f"Over the last {len(found.sizes) - 1:,} seasons of a long orbit",
            [
                facts(table),
                _chart(
                    "Left: the first seasons. Right: each season against the one before, in the"
                    " long run.",
                    "orbit",
                    model,
                    found.sizes,
                ),
            ],
        ),
        Section("Fixed points", [fixed if points else "There is none below a size of 1."]),
    ]
    answer = [f"In the long run the map is {found.regime}: {courses[found.regime]}."]
    return Findings(Page(model.scenario.title, "Analysis of the map", answer, sections), data)


def story(model: "Seasons", result: "Result") -> Story:
    """Return the answer, and the return map."""
    from murrain.reporting.ensemble import typical

    parameters, outcomes = model.parameters, result.outcomes
    answer = [
        f"Among {number(parameters.population)} people with"
        f" {plural(parameters.introductions, 'introduction')} a season, the mean season"
        f" infects {typical(result, 'mean_size', show=percent)}; the map has"
        f" {percent(model.limit_outcomes()['mean_size'])}.",
        f"{percent(outcomes['quiet_share'].mean())} of seasons have no epidemic, and"
        f" {percent(outcomes['fizzled_share'].mean())} fizzle although R is above 1.",
    ]
    return Story(
        answer,
        [
            Section(
                "Single runs",
                [
                    _chart(
                        "Left: one run beside the map. Right: each output against the one before.",
                        "runs",
                        model,
                        result,
                    )
                ],
            )
        ],
    )
