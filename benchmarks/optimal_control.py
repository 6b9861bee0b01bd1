"""The exact solver's work and memory, and how near the search comes to its optimum."""

import math
from collections.abc import Iterator
from functools import cache
from typing import Any

import numpy as np

import murrain
from abm.batch import new_halt
from benchmarks.measure import Row, in_new_process, one_core, seconds
from deterministic.spatial import bellman
from deterministic.spatial.decision import DecisionProblem
from murrain.models import model_of


def village(farms: int, vaccine: bool, seed: int = 1, **values: Any) -> murrain.Scenario:
    """Return a random village: with a vaccine and a capacity, or with neither."""
    side = math.sqrt(farms)
    keys = {
        "farms.synthetic.herds.0.farms": farms,
        "farms.synthetic.herds.0.head": 200 * farms,
        "farms.synthetic.seed": seed,
        "farms.synthetic.width_km": side,
        "farms.synthetic.height_km": side,
    }
    return murrain.load(
        "fmd-village", keys | ({} if vaccine else {"vaccine": None, "control": {}}) | values
    )


def plain_enumeration(problem: DecisionProblem) -> float:
    """Solve without a vaccine by trying every action in every state, and summing every outcome."""
    everyone = range(len(problem.head))

    @cache
    def value(susceptible: int, confirmed: int) -> float:
        if not confirmed:
            return 0.0
        sources = [farm for farm in everyone if confirmed >> farm & 1]
        risks = (-np.expm1(-problem.hazards[sources].sum(axis=0))).tolist()
        best, kept = math.inf, susceptible
        while True:
            outcomes = [(0, 1.0)]
            for farm in (farm for farm in everyone if kept >> farm & 1):
                escapes = [(fallen, p * (1 - risks[farm])) for fallen, p in outcomes]
                outcomes = escapes + [
                    (fallen | 1 << farm, p * risks[farm]) for fallen, p in outcomes
                ]
            culled = confirmed | (susceptible ^ kept)
            cost = sum(problem.cull_costs[farm] for farm in everyone if culled >> farm & 1)
            best = min(
                best,
                cost
                + problem.discount
                * sum(p * value(kept ^ fallen, fallen) for fallen, p in outcomes),
            )
            if not kept:
                return best
            kept = (kept - 1) & susceptible

    first = sum(1 << farm for farm in problem.first_farms)
    return value((1 << len(everyone)) - 1 - first, first)


def _problem(farms: int, vaccine: bool) -> DecisionProblem:
    return model_of(village(farms, vaccine)).decision_problem


def search_excesses(problems: int = 30) -> np.ndarray:
    """Return how far the searched rule's cost, on a million fresh runs, is above the optimum."""
    rng, excesses = np.random.default_rng(0), []
    for number in range(problems):
        values = {"kernel.height": float(np.exp(rng.uniform(-1.5, 0.5))), "record_every": 30}
        if number % 2:
            values |= {
                "vaccine.efficacy": rng.uniform(0.3, 0.95),
                "costs.vaccine": rng.uniform(0.2, 1.5),
            }
        if number % 3:
            values["control"] = {
                "cull_capacity": int(rng.integers(50, 600)),
                "capacity_covers": "preemptive",
            }
        else:
            values["control"] = {}
        found = murrain.optimize(
            village(int(rng.integers(5, 10)), bool(number % 2), number, **values),
            seed=number,
            capacities=[],
        )
        costs = (
            model_of(found.scenario)
            .engine("fast")(10**6, range(10**6), new_halt())
            .outcomes["cost"]
        )
        excesses.append(costs.mean() / found["exact_cost"] - 1)
    return np.array(excesses)


def rows() -> Iterator[Row]:
    """Measure growth, speed, memory and the search's quality."""
    with one_core():
        ten = _problem(10, False)
        assert math.isclose(bellman.solve(ten).expected_cost, plain_enumeration(ten), rel_tol=1e-10)
        (ours,), (theirs,) = (
            seconds(lambda: bellman.solve(ten), repeats=20),
            seconds(lambda: plain_enumeration(ten), repeats=1),
        )
        yield Row(
            "Exact solver at 10 farms, over plain enumeration",
            theirs / ours,
            f"{ours * 1e3:.1f} ms, against {theirs:.1f} s",
            least=1000,
        )
        for vaccine, few, many, target in ((False, 13, 16, 4), (True, 9, 12, 6)):
            problems = [_problem(farms, vaccine) for farms in (few, many)]
            low, high = seconds(
                *(lambda p=problem: bellman.solve(p) for problem in problems), repeats=1
            )
            name = f"Exact solver's growth a farm, {'with' if vaccine else 'without'} vaccine"
            yield Row(
                name,
                (high / low) ** (1 / 3),
                f"{high:.1f} s at {many} farms",
                least=0.75 * target,
                most=1.25 * target,
            )
    for farms, vaccine in ((16, False), (10, True)):
        code = (
            "import murrain\nfrom benchmarks.optimal_control import"
            f" village\nmurrain.optimize(village({farms}, {vaccine}), exact=True)"
        )
        yield Row(
            f"Exact solver's memory at {farms} farms (GB)",
            in_new_process(code)[1],
            "with vaccine and capacity" if vaccine else "without vaccine",
            most=2,
        )
    excesses = 100 * search_excesses()
    detail = f"30 random problems; the worst is {excesses.max():.1f}%"
    yield Row(
        "Searched rule's mean excess over the optimum (%)", max(excesses.mean(), 0), detail, most=5
    )
