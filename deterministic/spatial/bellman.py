"""Bellman's equation, solved exactly.

Farms are never restocked, so states are taken in order of their set of live farms. Tomorrow's
expected value depends only on the farms kept and those confirmed, so it is found once a pair, by
summing out one farm at a time. That is 4^N work, or 6^N with a vaccine. Sets are held as bits.
The first farms are gone after day 0, so no other state that has them is visited.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from deterministic.arrays import Floats, Ints, Numbers
from deterministic.compiled import compiled_loop, inlined
from deterministic.spatial.decision import DecisionProblem, PolicyTable

_STATES_BETWEEN_RETURNS = 1 << 18  # to Python, which can then hear Ctrl-C


@dataclass(frozen=True)
class Solution:
    """The least expected cost, the farms to act on now, and the action in every state that can follow."""

    expected_cost: float
    cull: list[int]
    vaccinate: list[int]
    policy: PolicyTable


class _Sets(NamedTuple):
    """A problem as tables indexed by a set of farms."""

    base: int
    first: int
    capacity: float
    discount: float
    ones: Ints  # the state's number with the digit 1 for each member
    head: Floats
    cull_cost: Floats
    vaccine_cost: Floats
    risk: Floats  # by set confirmed, farm, and whether it is vaccinated


def solve(problem: DecisionProblem, report: Callable[[int, int], None] | None = None) -> Solution:
    """Return the optimal policy. Of equally good actions it takes the smaller."""
    policy = PolicyTable(problem.base, np.zeros((2, problem.states), np.uint16))
    cost = _sweep(problem, policy, False, report)
    nobody = np.zeros(len(problem.head), bool)
    return Solution(
        cost, *policy.action(problem.first_digits == problem.base - 1, nobody, nobody), policy
    )


def evaluate(problem: DecisionProblem, policy: PolicyTable) -> float:
    """Return a given policy's exact expected cost."""
    return _sweep(problem, policy, True, None)


def _sweep(
    problem: DecisionProblem,
    policy: PolicyTable,
    follow: bool,
    report: Callable[[int, int], None] | None,
) -> float:
    farms, base = np.arange(len(problem.head)), problem.base
    members = np.arange(1 << len(farms))[:, None] >> farms & 1
    hazard = (members @ problem.hazards)[:, :, None] * [1.0, 1 - (problem.efficacy or 0.0)]
    sets = _Sets(
        base,
        sum(1 << farm for farm in problem.first_farms),
        float(problem.capacity),
        problem.discount,
        members @ base**farms,
        members @ problem.head.astype(float),
        members @ problem.cull_costs,
        members @ problem.vaccine_costs,
        -np.expm1(-hazard),
    )
    value, kept_value = np.zeros((2, problem.states))
    then_vaccinate = np.zeros(problem.states if base == 4 else 1, np.uint16)
    scratch: tuple[Any, ...] = (
        np.empty(len(farms), np.int64),
        np.empty(len(members), np.int64),
        *np.empty((2, len(members))),
    )
    done = (
        (base - 1) ** members.sum(axis=1) * (np.arange(len(members)) & sets.first == 0)
    ).cumsum()
    ends = np.unique(
        [*np.searchsorted(done, range(0, done[-1], _STATES_BETWEEN_RETURNS)) + 1, len(done)]
    )
    for first, stop in zip([0, *ends[:-1]], ends, strict=True):
        _solve_live_sets(
            sets,
            int(first),
            int(stop),
            follow,
            value,
            kept_value,
            then_vaccinate,
            policy.actions,
            *scratch,
        )
        if report:
            report(int(done[stop - 1]), int(done[-1]))
    return float(value[problem.first_digits @ base**farms])


@compiled_loop
def _solve_live_sets(
    sets: _Sets,
    first: int,
    stop: int,
    follow: bool,
    value: Floats,
    kept_value: Floats,
    then_vaccinate: Numbers,
    actions: Numbers,
    farms: Ints,
    states: Ints,
    block: Floats,
    sums: Floats,
) -> None:
    """Fill in `value`, and `kept_value`: the cost to come once the day's culls are chosen."""
    others = (len(sets.ones) - 1) ^ sets.first
    for live in range(first, stop):
        if live & sets.first:
            continue
        confirmed = live
        while confirmed:
            healthy = live ^ confirmed
            vaccinated = healthy if sets.base == 4 else 0
            while True:
                _choose_culls(
                    sets,
                    healthy,
                    vaccinated,
                    confirmed,
                    follow,
                    value,
                    kept_value,
                    then_vaccinate,
                    actions,
                )
                if not vaccinated:
                    break
                vaccinated = (vaccinated - 1) & healthy
            confirmed = (confirmed - 1) & live

        # More vaccinated first, since vaccinating one more farm leads there.
        vaccinated = live if sets.base == 4 else 0
        while True:
            count = _gather_tomorrows(sets, live, vaccinated, value, farms, states, block)
            confirmed = others ^ live
            while True:
                sources = confirmed or sets.first
                state = states[0] + (sets.base - 1) * sets.ones[sources]
                kept_value[state] = sets.discount * _expectation(
                    sets.risk[sources], vaccinated, farms[:count], block, sums
                )
                if sets.base == 4 and not follow:
                    _choose_vaccinations(sets, state, live ^ vaccinated, kept_value, then_vaccinate)
                if not confirmed:
                    break
                confirmed = (confirmed - 1) & (others ^ live)
            if not vaccinated:
                break
            vaccinated = (vaccinated - 1) & live
    if stop == len(sets.ones) and sets.first:
        for start in range(len(sets.ones)):  # the first state, and those that its culls lead to
            if not start & sets.first:
                _choose_culls(
                    sets, start, 0, sets.first, follow, value, kept_value, then_vaccinate, actions
                )


@inlined
def _number(sets: _Sets, healthy: int, vaccinated: int) -> int:
    return int((sets.base - 2) * sets.ones[healthy] - sets.ones[healthy & vaccinated])


@inlined
def _gather_tomorrows(
    sets: _Sets, kept: int, vaccinated: int, value: Floats, farms: Ints, states: Ints, block: Floats
) -> int:
    """Put in `block` the value of each way that the kept farms could be infected; count the farms."""
    states[0], count = _number(sets, kept, vaccinated), 0
    for farm in range(len(farms)):
        if kept >> farm & 1:
            rise = (1 + (vaccinated >> farm & 1)) * sets.ones[1 << farm]
            for way in range(1 << count):
                states[way + (1 << count)] = states[way] + rise
            farms[count] = farm
            count += 1
    for way in range(1 << count):
        block[way] = value[states[way]]
    return count


@inlined
def _expectation(risk: Floats, vaccinated: int, farms: Ints, block: Floats, sums: Floats) -> float:
    """Average a block over its farms' infections, halving it once a farm."""
    for place in range(len(farms) - 1, -1, -1):
        chance, half = risk[farms[place], vaccinated >> farms[place] & 1], 1 << place
        if place == len(farms) - 1:
            escapes, falls = block[:half], block[half : 2 * half]
            for way in range(half):
                sums[way] = escapes[way] + chance * (falls[way] - escapes[way])
        else:
            falls = sums[half : 2 * half]
            for way in range(half):
                sums[way] += chance * (falls[way] - sums[way])
    return float(sums[0] if len(farms) else block[0])


@inlined
def _choose_vaccinations(
    sets: _Sets, state: int, susceptible: int, kept_value: Floats, then_vaccinate: Numbers
) -> None:
    while susceptible:
        farm = susceptible & -susceptible
        after = state - sets.ones[farm]
        if sets.vaccine_cost[farm] + kept_value[after] < kept_value[state]:
            kept_value[state] = sets.vaccine_cost[farm] + kept_value[after]
            then_vaccinate[state] = then_vaccinate[after] | farm
        susceptible ^= farm


@inlined
def _choose_culls(
    sets: _Sets,
    healthy: int,
    vaccinated: int,
    confirmed: int,
    follow: bool,
    value: Floats,
    kept_value: Floats,
    then_vaccinate: Numbers,
    actions: Numbers,
) -> None:
    state = _number(sets, healthy, vaccinated) + (sets.base - 1) * sets.ones[confirmed]
    due = sets.cull_cost[confirmed]
    if follow:
        cull, vaccinate = int(actions[0, state]), int(actions[1, state])
        after = state - _number(sets, cull, vaccinated) - sets.ones[vaccinate]
        value[state] = due + sets.cull_cost[cull] + sets.vaccine_cost[vaccinate] + kept_value[after]
        return

    best, best_cull = due + kept_value[state], 0
    if sets.head[healthy] <= sets.capacity:  # every set fits, so one farm at a time will do
        rest, best_farm = healthy, 0
        while rest:
            farm = rest & -rest
            cost = sets.cull_cost[farm] + value[state - _number(sets, farm, vaccinated)]
            if cost < best and sets.head[farm]:
                best, best_farm = cost, farm
            rest ^= farm
        if best_farm:
            best_cull = best_farm | int(actions[0, state - _number(sets, best_farm, vaccinated)])
    else:
        cull = healthy & -healthy
        while cull:
            cost, skip = due + sets.cull_cost[cull], 0
            if sets.head[cull] > sets.capacity or cost >= best:
                skip = (cull & -cull) - 1  # adding lower farms cannot help
            else:
                cost += kept_value[state - _number(sets, cull, vaccinated)]
                if cost < best:
                    best, best_cull = cost, cull
            cull = ((cull | skip | ~healthy) + 1) & healthy
    value[state], actions[0, state] = best, best_cull
    if sets.base == 4:
        actions[1, state] = then_vaccinate[state - _number(sets, best_cull, vaccinated)]
