"""`murrain.optimize`."""

import math
from collections.abc import Sequence
from typing import Any

from deterministic.errors import InputError, notice
from murrain.arguments import as_list, check_count, choose_seed
from murrain.ensemble.backends import open_backend
from murrain.findings import Findings
from murrain.loading import Source, load
from murrain.models import model_of
from murrain.models.fmd_spatial.model import FmdSpatial
from murrain.optimization.advice import advice
from murrain.optimization.exact import solve_exactly
from murrain.optimization.racing import Objective
from murrain.optimization.rules import Rule
from murrain.optimization.search import Scored, Search, peak_capacity
from murrain.progress import Progress


def optimize(
    scenario: Source,
    *,
    exact: bool = False,
    objective: str = "cost",
    tail: float = 0.1,
    n: int | None = None,
    capacities: Sequence[float] | None = None,
    seed: int | None = None,
    workers: int | None = None,
    cluster: Any = None,
    progress: Progress = False,
) -> Findings:
    """Find the best control of a spatial outbreak. The findings' `scenario` runs it.

    Args:
        scenario: A file, a built-in name or a Scenario.
        exact: Solve Bellman's equation, rather than search over rules.
        objective: What to make least: "cost", "head_culled", "duration" or "cvar".
        tail: For "cvar", the worst share of runs, whose mean cost counts.
        n: Runs for each finalist. The default falls from 20,000 to 200 as farms grow.
        capacities: Other culling capacities to find the best rule for. The default is four
            around the scenario's; an empty list skips this.
        seed: Drawn if not given.
        workers: How many cores to use. The default is all.
        cluster: A Dask scheduler's address, or a Client.
        progress: True for a bar, or a function of the work done and its total.
    """
    model, goal = model_of(load(scenario)), Objective(objective, tail)
    if not isinstance(model, FmdSpatial):
        raise model.refusal(
            "has no culling policy to optimise. `murrain sweep` compares its settings"
        )
    if exact:
        if objective != "cost":
            raise InputError(
                "--exact makes expected cost least. Leave out --exact for another objective."
            )
        return solve_exactly(model, progress)

    by_size = min(max(400_000 // len(model.parameters.landscape), 200), 20_000)
    runs = (
        max(by_size, 4 * goal.fewest_runs)
        if n is None
        else check_count("n", n, least=2, most=10**7)
    )
    capacities = None if capacities is None else as_list(capacities)
    for capacity in capacities or ():
        model.scenario.with_values(
            {"control.cull_capacity": capacity}
        )  # refused now, if it will be
    if any(key in change.new_values for change in model.settings.changes for key in vars(Rule())):
        notice(
            "[[changes]] set rings or a threshold by date, and from then on override the rules"
            " being searched."
        )
    with open_backend("fast", workers, cluster) as backend:
        search = Search(goal, runs, choose_seed(seed), backend, progress)
        finalists, arena = search.best_rules(model)
        others = _capacities_around(model, finalists[0]) if capacities is None else capacities
        curve = search.by_capacity(
            model,
            [c for c in others if c != peak_capacity(model)],
            [scored.rule for scored in finalists],
        )
    if curve:
        curve = sorted([*curve, (peak_capacity(model), finalists)], key=lambda point: point[0])
    return advice(model, search, finalists, arena, curve)


def _capacities_around(model: FmdSpatial, winner: Scored) -> list[float]:
    centre = peak_capacity(model)
    if centre == math.inf:
        centre = winner.outcomes["head_culled"] / max(winner.outcomes["duration"], 1)
    return sorted({max(round(float(f"{centre * factor:.2g}")), 1) for factor in (0.25, 0.5, 2, 4)})
