"""`optimize --exact`: the true optimum, with the paper's approximate method beside it."""

from typing import Any

import pandas as pd

from deterministic.errors import notice
from deterministic.spatial import bellman, decomposition
from deterministic.spatial.decision import DecisionProblem
from murrain.findings import Findings
from murrain.models.fmd_spatial.model import FmdSpatial
from murrain.optimization.rules import Rule
from murrain.progress import Progress, reporting
from murrain.reporting.numbers import number, percent
from murrain.reporting.page import Page, Section, charts_in

_chart = charts_in("murrain.optimization.figures")


def farm_ids(model: FmdSpatial, farms: list[int]) -> list[int | str]:
    """Return farms' ids, as numbers where the file has numbers."""
    ids = model.parameters.landscape.ids
    numeric = all(name.isascii() and name.isdigit() and str(int(name)) == name for name in ids)
    return [int(ids[farm]) if numeric else ids[farm] for farm in farms]


def action_text(model: FmdSpatial, solution: bellman.Solution) -> str:
    """Return the best action now, in words."""
    actions = {"cull": solution.cull, "vaccinate": solution.vaccinate}
    parts = [
        f"{verb} {', '.join(map(str, farm_ids(model, farms)))}"
        for verb, farms in actions.items()
        if farms
    ]
    return "; ".join(parts) or "do nothing more"


def action_map(model: FmdSpatial, solution: bellman.Solution) -> Section:
    """Return the map of the best action now."""
    caption = "The optimal action on day 0. Marker size goes with head."
    return Section(
        "The best action now", [_chart(caption, "action_map", model.parameters, solution)]
    )


def excess(cost: float, optimum: float) -> float:
    """Return by what share a cost is above the optimum."""
    return cost / optimum - 1 if optimum else 0.0


def solve_exactly(model: FmdSpatial, progress: Progress) -> Findings:
    """Return the optimal policy, its cost and its first action."""
    problem = model.decision_problem
    with reporting(progress, "Solving, in states") as report:
        solution = bellman.solve(problem, report)
    data: dict[str, Any] = {
        "expected_cost": solution.expected_cost,
        "cull": farm_ids(model, solution.cull),
        "vaccinate": farm_ids(model, solution.vaccinate),
        "states": problem.states,
    }
    answer = [
        f"Today, besides culling the confirmed farms: {action_text(model, solution)}.",
        f"Acting optimally every day, the expected cost is {number(solution.expected_cost, 7)}.",
    ]
    sections, tables = [action_map(model, solution)], {}
    if problem.states <= decomposition.MOST_STATES:
        rules = tables["rules"] = threshold_rules(problem, solution.expected_cost)
        best, papers = (
            rules.loc[rules[column].idxmin()] for column in ("exact_cost", "decomposition_cost")
        )
        data |= {
            "cost_without_action": rules["exact_cost"][0],
            "best_rule": best.to_dict(),
            "decomposition": papers.to_dict(),
        }
        answer += [
            f"Culling confirmed farms alone costs {number(data['cost_without_action'], 7)}, and"
            " the best"
            f" risk-threshold rule {number(best['exact_cost'], 7)}.",
            "The paper's spatial decomposition is an approximation. The rule that it picks is"
            f" {percent(papers['excess'])} above the optimum, and it misjudges that rule's cost"
            f" by {percent(papers['decomposition_error'])}.",
        ]
        sections.append(
            Section(
                "Threshold rules, exactly and by the paper's decomposition", [_rule_table(rules)]
            )
        )
    else:
        answer.append(
            f"The paper's decomposition is compared only up to {decomposition.MOST_STATES:,}"
            " states."
        )
    scenario = Rule().applied_to(model.scenario).with_values({"control.policy": "exact"})
    if model.settings.duration < len(problem.head):
        notice(
            "The duration may end some outbreaks early, and so is raised in the scenario that is"
            " written."
        )
        scenario = scenario.with_values({"duration": len(problem.head)})
    page = Page(
        f"{model.scenario.title}: the optimal policy",
        f"Bellman's equation over {problem.states:,} states",
        answer,
        sections,
    )
    return Findings(page, data, tables, scenario)


def threshold_rules(problem: DecisionProblem, optimum: float) -> pd.DataFrame:
    """Run the paper's seven steps over a family of rules, and evaluate each exactly too."""
    rows = []
    for thresholds in decomposition.threshold_family(problem):
        policy = decomposition.threshold_policy(problem, *thresholds)
        exact, approximate = (
            bellman.evaluate(problem, policy),
            decomposition.decompose(problem, policy)[0],
        )
        rows.append(
            (*thresholds, exact, excess(exact, optimum), approximate, excess(approximate, exact))
        )
    return pd.DataFrame(
        rows,
        columns=[
            "cull_above",
            "vaccinate_above",
            "exact_cost",
            "excess",
            "decomposition_cost",
            "decomposition_error",
        ],
    )


def _rule_table(rules: pd.DataFrame) -> pd.DataFrame:
    chosen = {
        0,
        rules["decomposition_cost"].idxmin(),
        *rules.drop_duplicates("exact_cost").nsmallest(6, "exact_cost").index,
    }
    shown = rules.loc[sorted(chosen)].sort_values("exact_cost")
    thresholds = shown[["cull_above", "vaccinate_above"]].map(
        lambda risk: "–" if risk == 1 else percent(risk)
    )
    return pd.DataFrame(
        {
            "Cull above risk": thresholds["cull_above"],
            "Vaccinate above": thresholds["vaccinate_above"],
            "Exact cost": shown["exact_cost"],
            "Above optimum": shown["excess"].round(9).map(percent),
            "Decomposition (approximate)": shown["decomposition_cost"],
            "Its error": shown["decomposition_error"].round(9).map(percent),
        }
    )
