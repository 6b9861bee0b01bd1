"""A search's results, as a planner needs them."""

from dataclasses import asdict
from typing import Any

import pandas as pd

from deterministic.errors import InputError
from deterministic.spatial import bellman
from murrain.findings import Findings
from murrain.models.fmd_spatial.model import FmdSpatial
from murrain.models.fmd_spatial.narrative import landscape_sentence
from murrain.optimization import exact
from murrain.optimization.racing import Arena
from murrain.optimization.rules import Rule
from murrain.optimization.search import Z_95, Scored, Search
from murrain.reporting.numbers import number, percent, plural, rounded
from murrain.reporting.page import Page, Section, charts_in

_chart = charts_in("murrain.optimization.figures")
_MOST_STATES_SOLVED_UNASKED = 5_000_000
Curve = list[tuple[float, list[Scored]]]


def advice(
    model: FmdSpatial, search: Search, finalists: list[Scored], arena: Arena, curve: Curve
) -> Findings:
    """Return the ranked rules, what they trade, and what capacity buys."""
    winner, objective = finalists[0], search.objective
    solution = (
        _optimum(model)
        if objective.name == "cost" and winner.outcomes["unfinished"] < 0.05
        else None
    )
    records = [_record(scored, solution) for scored in finalists]
    data: dict[str, Any] = {
        "objective": objective.name,
        "seed": search.seed,
        "fresh_seed": search.fresh_seed,
        "replicates": search.runs,
        "rules_tried": len(arena.outcomes),
        "best": records[0],
        "baseline": _record(_baseline(finalists), solution),
        "tied_with_best": [str(scored.rule) for scored in finalists[1:] if scored.tied],
        "policies": records,
        "by_capacity": [
            {"capacity": capacity, **_record(scored[0], None)} for capacity, scored in curve
        ],
    }
    tried = pd.DataFrame(
        {
            **asdict(rule),
            "family": rule.family,
            "runs": len(runs),
            **runs[["cost", "head_culled", "duration"]].mean(),
        }
        for rule, runs in arena.outcomes.items()
    )
    sections = [
        Section(
            "The finalists, scored on fresh runs",
            [
                _ranking(finalists, solution),
                _chart(
                    f"The {objective}, with 95% intervals.",
                    "ranking",
                    finalists,
                    str(objective),
                    solution,
                ),
            ],
        ),
        Section(
            "Cost against duration",
            [
                _chart(
                    "Every rule tried. Small points were dropped early, so they rest on fewer"
                    " runs.",
                    "trade_off",
                    tried,
                    finalists,
                )
            ],
        ),
    ]
    if curve:
        table = pd.DataFrame(
            {
                "Head a day": capacity,
                "Best rule found": str(scored[0].rule),
                "Its value": _interval(scored[0].value),
                "Confirmed only": _interval(_baseline(scored).value),
                "Not over": percent(_unfinished(scored)),
            }
            for capacity, scored in curve
        )
        chart = _chart(
            "What culling capacity buys, with 95% intervals.", "by_capacity", curve, str(objective)
        )
        sections.append(Section("The best rule at other culling capacities", [table, chart]))
    answer = _answer(model, search, finalists, curve)
    if solution:
        data["exact_cost"] = solution.expected_cost
        answer.append(
            f"The exact optimum costs {number(solution.expected_cost)}, and the best rule is"
            f" {percent(records[0]['excess'])} from it. Its first action:"
            f" {exact.action_text(model, solution)}."
        )
        sections.append(exact.action_map(model, solution))
    subtitle = (
        f"{len(tried)} rules tried with seed {search.seed}; finalists scored on {search.runs:,}"
        f" runs with seed {search.fresh_seed}"
    )
    page = Page(
        f"{model.scenario.title}: the best control found",
        subtitle,
        answer,
        sections,
        note=landscape_sentence(model),
    )
    tables = {"policies": pd.DataFrame(records), "rules_tried": tried}
    return Findings(page, data, tables, winner.rule.applied_to(model.scenario))


def _optimum(model: FmdSpatial) -> bellman.Solution | None:
    try:
        problem = model.decision_problem
    except InputError:
        return None
    return bellman.solve(problem) if problem.states <= _MOST_STATES_SOLVED_UNASKED else None


def _baseline(finalists: list[Scored]) -> Scored:
    return next(scored for scored in finalists if scored.rule == Rule())


def _unfinished(finalists: list[Scored]) -> float:
    return float(
        max(scored.outcomes["unfinished"] for scored in (finalists[0], _baseline(finalists)))
    )


def _record(scored: Scored, solution: bellman.Solution | None) -> dict[str, Any]:
    value, error = scored.value
    record = {
        "policy": str(scored.rule),
        **asdict(scored.rule),
        "value": value,
        "low": value - Z_95 * error,
        "high": value + Z_95 * error,
        "saving": scored.saving[0],
        "saving_error": scored.saving[1],
        "tied_with_best": scored.tied,
        **scored.outcomes[["cost", "head_culled", "duration", "farms_infected", "unfinished"]],
    }
    return record | ({"excess": exact.excess(value, solution.expected_cost)} if solution else {})


def _interval(estimate: tuple[float, float]) -> str:
    return f"{rounded(estimate[0], 4)} ± {rounded(Z_95 * estimate[1], 2)}"


def _ranking(finalists: list[Scored], solution: bellman.Solution | None) -> pd.DataFrame:
    table = pd.DataFrame(
        {
            "Rule": str(scored.rule),
            "Value (95%)": _interval(scored.value),
            "Behind the first": ""
            if scored is finalists[0]
            else _interval(scored.behind_winner) + " (tie)" * scored.tied,
            "Head culled": rounded(scored.outcomes["head_culled"]),
            "Days": rounded(scored.outcomes["duration"]),
        }
        for scored in finalists
    )
    if solution:
        table["Above optimum"] = [
            percent(exact.excess(scored.value[0], solution.expected_cost)) for scored in finalists
        ]
    return table


def _answer(model: FmdSpatial, search: Search, finalists: list[Scored], curve: Curve) -> list[str]:
    winner, baseline = finalists[0], _baseline(finalists)
    lines = [
        (
            f"Best found: {str(winner.rule).lower()}. The {search.objective} is"
            f" {_interval(winner.value)}."
        )
    ]
    if winner is not baseline:
        share = winner.saving[0] / baseline.value[0] if baseline.value[0] else 0.0
        lines.append(
            f"Against culling confirmed farms alone, that saves {_interval(winner.saving)}, or"
            f" {percent(share)}."
        )
    if tied := [scored.rule for scored in finalists[1:] if scored.tied]:
        simplest = min([winner.rule, *tied], key=lambda rule: len(str(rule)))
        lines.append(
            f"With {search.runs:,} runs, {plural(len(tied), 'other rule')} cannot be told apart"
            " from it."
        )
        if simplest is not winner.rule:
            lines[-1] += f" The simplest of those: {str(simplest).lower()}."
    if better := [
        scored for scored in finalists if scored.behind_winner[0] < 0 and not scored.tied
    ]:
        lines.append(
            f"On the fresh runs another rule did better ({str(better[0].rule).lower()}). Raise"
            " -n, and search again."
        )
    if (unfinished := max(map(_unfinished, [finalists, *(found for _, found in curve)]))) > 0.05:
        where = "" if _unfinished(finalists) > 0.05 else " at other capacities"
        lines.append(
            f"Up to {percent(unfinished)} of runs{where} are not over by"
            f" {model.clock.describe(model.settings.duration)}."
            " Culls still owed then are counted, but later spread is not: raise the duration."
        )
    if (
        search.objective.name in ("cost", "cvar")
        and model.settings.vaccine
        and not model.settings.costs.vaccine
    ):
        lines.append("The vaccine costs nothing in this scenario; set costs.vaccine.")
    return lines
