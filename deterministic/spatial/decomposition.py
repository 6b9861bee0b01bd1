"""The paper's spatial decomposition (its equations 33 to 38), and its search over policies.

Equation 34 takes a state's chance to be the product of the farms' chances. That is false, so the
decomposition is a mean-field approximation, to be read beside `bellman.evaluate`.
"""

import itertools
from collections.abc import Iterator

import numpy as np

from deterministic.arrays import Bools, Floats
from deterministic.spatial.decision import DecisionProblem, PolicyTable

MOST_STATES = 70_000
_THRESHOLDS = (1.0, 0.5, 0.3, 0.2, 0.1, 0.05, 0.02, 0.0)


def risks(problem: DecisionProblem, vaccinated: Bools) -> Floats:
    """Return each farm's chance of infection today, by state and farm."""
    hazard = (problem.all_digits == problem.base - 1) @ problem.hazards
    return np.asarray(-np.expm1(-hazard * (1 - (problem.efficacy or 0.0) * vaccinated)))


def threshold_policy(
    problem: DecisionProblem, cull_above: float, vaccinate_above: float = 1.0
) -> PolicyTable:
    """Return the paper's rule: cull above a risk, riskiest first while whole herds fit.

    Farms left that are above a second risk are vaccinated.
    """
    digits, states = problem.all_digits, np.arange(problem.states)
    risk = risks(problem, digits == problem.base - 3) * (digits > 0) * (digits < problem.base - 1)
    cull, room = np.zeros(risk.shape, bool), np.full(problem.states, problem.capacity)
    for farms in np.argsort(-risk, axis=1, kind="stable").T:
        cull[states, farms] = (risk[states, farms] > cull_above) & (problem.head[farms] <= room)
        room = room - cull[states, farms] * problem.head[farms]
    return problem.table_of(cull, (risk > vaccinate_above) & ~cull)


def threshold_family(problem: DecisionProblem) -> Iterator[tuple[float, float]]:
    """Yield pairs of thresholds, for culling and for vaccination. A threshold of 1 is never."""
    return itertools.product(
        _THRESHOLDS, (1.0,) if problem.efficacy is None else (1.0, 0.3, 0.1, 0.02)
    )


def decompose(problem: DecisionProblem, policy: PolicyTable) -> tuple[float, Floats]:
    """Follow a policy as if farms were independent: steps 2 to 6 of the paper's procedure.

    Returns:
        The expected cost, and each farm's chance of each digit, by day, farm and digit.
    """
    digits, farms, confirmed_digit = (
        problem.all_digits,
        np.arange(len(problem.head)),
        problem.base - 1,
    )
    cull, vaccinate = (policy.actions[:, :, None] >> farms & 1).astype(bool)
    gone = cull | (digits == confirmed_digit)
    costs = gone @ problem.cull_costs + vaccinate @ problem.vaccine_costs
    kept = np.where(gone, 0, digits - vaccinate)
    falls = risks(problem, kept == problem.base - 3) * (kept > 0)
    tomorrow = np.array(
        [(kept == digit) * (1 - falls) for digit in range(confirmed_digit)] + [falls]
    )

    days, cost = [np.eye(problem.base)[problem.first_digits]], 0.0
    # Unlike the real outbreak, which ends within a day a farm, this one only fades.
    while days[-1][:, confirmed_digit].sum() > 1e-10 and len(days) < 1_000:
        chances = np.ones(1)
        for marginal in days[-1]:
            chances = np.outer(marginal, chances).ravel()  # equation 34
        cost += problem.discount ** (len(days) - 1) * float(chances @ costs)  # equation 35
        following = (chances @ tomorrow).T  # equation 33
        days.append(following / following.sum(axis=1, keepdims=True))  # rounding would compound
    return cost, np.array(days)
