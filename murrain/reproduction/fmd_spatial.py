"""Yoshida, Kobayashi and Abe: optimal control of foot-and-mouth. The paper has no numbers of its own."""

import math
from typing import Any

from abm.batch import new_halt
from deterministic.spatial import bellman, decomposition
from murrain.loading import load
from murrain.models.fmd_spatial.model import FmdSpatial
from murrain.optimization.exact import action_map, action_text
from murrain.reporting.page import Chart
from murrain.reproduction.claims import DOES_NOT_HOLD, Claim, Paper
from scenarios.inputs import InputFile

_SEVEN_FARMS = (
    "1,0,0,80 2,0.6,0.2,40 3,1.3,0.1,60 4,2.0,0.5,400 5,2.4,-0.3,900 6,-0.9,0.7,30 7,3.1,0.2,500"
)
_CASES = (
    (
        "no pre-emptive action",
        {"vaccine": None, "control.cull_capacity": 0},
        5228.710739,
        "do nothing more",
    ),
    (
        "no vaccine, no limit",
        {"vaccine": None, "control.cull_capacity": math.inf},
        4589.859711,
        "cull 2, 3",
    ),
    ("no vaccine, L = 50", {"vaccine": None, "control.cull_capacity": 50}, 4869.088237, "cull 2"),
    (
        "vaccine, L = 50",
        {"vaccine.efficacy": 0.4, "control.cull_capacity": 50},
        4619.451665,
        "cull 2; vaccinate 3, 4",
    ),
)


def _village(rows: str, values: Any) -> FmdSpatial:
    file = InputFile("farms.csv", "\n".join(["id,x_km,y_km,cattle", *rows.split()]).encode())
    return FmdSpatial(load("fmd-village", {"farms": {}, "farms.file": file, **values}))


def paper() -> Paper:
    """Solve the paper's problem on seven farms, and test its decomposition on three."""
    claims = []
    for name, values, cost, action in _CASES:
        model = _village(_SEVEN_FARMS, values)
        solution = bellman.solve(model.decision_problem)
        claims.append(
            Claim(f"Seven farms, {name}: cost", None, solution.expected_cost, cost, 1e-8 * cost)
        )
        claims.append(Claim("Its first action", None, action_text(model, solution), action))
    charts = [block for block in action_map(model, solution).blocks if isinstance(block, Chart)]

    three = _village(
        "1,0,0,1 2,0,0,1 3,0,0,1",
        {"kernel.height": math.log(2), "species.cattle.susceptibility": 1.0},
    )
    problem = three.decision_problem
    chances = decomposition.decompose(problem, decomposition.threshold_policy(problem, 1.0))[1][
        2, 1:, -1
    ]
    infectious = three.engine("fast")(0, range(20_000), new_halt()).trajectories[
        list(three.variables).index(three.variable("infectious"))
    ]
    claims += [
        Claim("Three farms: each newly infected on the second day", None, chances[0], 1 / 8, 1e-12),
        Claim(
            "Both are, by equation 34 and in 20,000 runs",
            float(chances.prod()),
            (infectious[:, 2] == 2).mean(),
            0.0,
            0,
            DOES_NOT_HOLD,
            "Equation 34 takes farms to be independent, but either can be infected on the second"
            " day only by the other."
            " The spatial decomposition is therefore a mean-field approximation.",
        ),
    ]
    return Paper(
        "Yoshida, Kobayashi and Abe",
        "optimal control of foot-and-mouth",
        claims,
        ["The paper poses the problem and solves no example, so the seven farms are ours."],
        charts,
    )
