import itertools
import math
from functools import cache

import numpy as np
import pytest

import murrain
from deterministic.spatial import bellman, decomposition
from deterministic.spatial.decision import DecisionProblem
from murrain import InputError
from tests.spatial_support import SEVEN_FARMS, scattered, spatial
from tests.support import mean_agrees, model, simulate

NO_LIMIT = {"control.cull_capacity": math.inf}


def enumerate_cost(problem, policy=None):
    """Bellman's equation as the paper writes it: every action, and every outcome of each."""
    farms, kept_share = range(len(problem.head)), 1 - (problem.efficacy or 0)

    @cache
    def value(state):
        confirmed = [i for i in farms if state[i] == "I"]
        if not confirmed:
            return 0.0
        moves = {"S": "SC" if problem.efficacy is None else "SVC", "V": "VC", "I": "C", "C": "C"}
        costs = []
        for after in [policy(state)] if policy else itertools.product(*(moves[s] for s in state)):
            changed = [i for i in farms if after[i] != state[i]]
            if (
                sum(problem.head[i] for i in changed if after[i] == "C" and i not in confirmed)
                > problem.capacity
            ):
                continue
            cost = sum(
                (problem.cull_costs if after[i] == "C" else problem.vaccine_costs)[i]
                for i in changed
            )
            hazard = problem.hazards[confirmed].sum(axis=0)
            risk = [
                1 - math.exp(-hazard[i] * (kept_share if after[i] == "V" else 1)) for i in farms
            ]
            ways = (
                [("C", 1)] if s == "C" else [(s, 1 - p), ("I", p)]
                for s, p in zip(after, risk, strict=True)
            )
            for way in itertools.product(*ways):
                cost += (
                    problem.discount
                    * math.prod(p for _, p in way)
                    * value(tuple(s for s, _ in way))
                )
            costs.append(cost)
        return min(costs)

    return value(tuple("I" if i in problem.first_farms else "S" for i in farms))


def random_problem(seed):
    rng = np.random.default_rng(seed)
    farms = int(rng.integers(2, 6))
    head = rng.integers(1, 100, farms) ** 2 // 50 + 1
    return DecisionProblem(
        hazards=rng.exponential(0.01, (farms, farms)) * head * (1 - np.eye(farms)),
        head=head,
        cull_costs=5.0 * head,
        vaccine_costs=rng.uniform(0, 1) * head,
        efficacy=rng.uniform() if seed % 2 else None,
        capacity=math.inf if seed % 3 == 0 else float(rng.integers(0, 150)),
        discount=rng.uniform(0.8, 1),
        first_farms=(0, 2) if farms > 3 and seed % 5 == 0 else (0,),
    )


@pytest.mark.parametrize(
    ("values", "cost", "cull", "vaccinate"),
    [
        ({"vaccine": None, "control.cull_capacity": 0}, 5228.710739, [], []),
        ({"vaccine": None} | NO_LIMIT, 4589.859711, [2, 3], []),
        ({"vaccine": None}, 4869.088237, [2], []),
        ({}, 4619.451665, [2], [3, 4]),
    ],
)
def test_check_values(values, cost, cull, vaccinate):
    found = murrain.optimize(murrain.load(SEVEN_FARMS, values), exact=True)
    assert found["expected_cost"] == pytest.approx(cost, rel=1e-8)
    assert (found["cull"], found["vaccinate"]) == (cull, vaccinate)


@pytest.mark.parametrize("seed", range(40))
def test_random_problems_match_plain_enumeration(seed):
    problem = random_problem(seed)
    solution = bellman.solve(problem)
    assert solution.expected_cost == pytest.approx(enumerate_cost(problem), rel=1e-12)
    assert bellman.evaluate(problem, solution.policy) == pytest.approx(
        solution.expected_cost, rel=1e-12
    )


@pytest.mark.parametrize("seed", [3, 9, 15, 21])
def test_any_policy_is_evaluated_exactly(seed):
    def as_letters(state):
        last, others = len(state) - 1, state.count("I") > 1
        return tuple(
            "C" if s == "I" or (i == last and others) else "V" if s == "S" and i == 1 != last else s
            for i, s in enumerate(state)
        )

    def as_function(confirmed, vaccinated, culled):
        last = len(confirmed) - 1
        return [last] * int(confirmed.sum() > 1), [1] * (last != 1)

    problem = random_problem(seed)
    assert bellman.evaluate(problem, problem.tabulate(as_function)) == pytest.approx(
        enumerate_cost(problem, as_letters)
    )


def test_a_policy_over_capacity_is_refused():
    with pytest.raises(InputError, match="capacity of 50"):
        model(SEVEN_FARMS).decision_problem.tabulate(lambda *_: ([3], []))


def test_equation_34_is_false_for_three_farms():
    hazards, ones = math.log(2) * (1 - np.eye(3)), np.ones(3)
    problem = DecisionProblem(hazards, ones.astype(int), ones, 0 * ones, None, math.inf, 1.0, (0,))
    policy = decomposition.threshold_policy(problem, 1.0)
    approximate, chances = decomposition.decompose(problem, policy)
    np.testing.assert_allclose(chances[2, 1:, 2], 1 / 8)  # so the product makes both confirmed 1/64

    subject = spatial(
        [(0, 0, 1)] * 3, {"kernel.height": math.log(2), "species.cattle.susceptibility": 1}
    )
    confirmed_on_day_two = simulate(subject, 50_000).trajectories[2, :, 2]
    assert confirmed_on_day_two.max() == 1
    assert mean_agrees(confirmed_on_day_two, 2 / 8)
    assert bellman.evaluate(problem, policy) == pytest.approx(1 + 2 * (1 / 2 + 1 / 8))
    assert approximate > 2.25 + 0.01


def test_without_action_the_decomposition_is_the_mean_field_map():
    subject = model(SEVEN_FARMS)
    problem = subject.decision_problem
    chances = decomposition.decompose(problem, decomposition.threshold_policy(problem, 1.0))[1]
    np.testing.assert_allclose(
        chances[:8, :, 3].sum(axis=1), subject.limit(np.arange(8.0))[2], atol=1e-12
    )


@pytest.mark.parametrize(("engine", "runs"), [("fast", 1_000_000), ("mesa", 2500)])
@pytest.mark.parametrize("values", [{}, {"vaccine": None} | NO_LIMIT])
def test_simulating_the_exact_policy_gives_its_cost(engine, runs, values):
    found = murrain.optimize(
        murrain.load(SEVEN_FARMS, values | {"duration": 8, "record_every": 8}), exact=True
    )
    costs = simulate(model(found.scenario), runs, engine).outcomes["cost"]
    assert mean_agrees(costs, found["expected_cost"])
    assert engine == "mesa" or not mean_agrees(costs, 1.01 * found["expected_cost"])


def test_simulating_a_threshold_rule_gives_its_exact_cost():
    subject = model(SEVEN_FARMS, NO_LIMIT | {"control.risk_threshold": 0.2, "record_every": 30})
    exact = bellman.evaluate(
        subject.decision_problem, decomposition.threshold_policy(subject.decision_problem, 0.2)
    )
    assert mean_agrees(simulate(subject, 200_000).outcomes["cost"], exact)


def test_what_cannot_be_solved_is_refused_with_the_alternative(cli):
    assert "needs latent_days = 0" in cli.error(
        "optimize", SEVEN_FARMS, "--exact", "--set", "disease.latent_days=2"
    )
    assert "without --exact" in cli.error("optimize", "fmd-miyazaki", "--exact")
    assert "sweep" in cli.error("optimize", "sir")
    with pytest.raises(InputError, match="limit is 16, or 12 with a vaccine"):
        murrain.optimize(spatial(scattered(13, 4)).scenario, exact=True)
