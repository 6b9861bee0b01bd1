"""The compiled engine's rules and changing state, as record arrays."""

import dataclasses
from typing import Any, NamedTuple, get_args

import numpy as np

from abm.fmd_spatial.records import REASONS, VARIABLES
from abm.fmd_spatial.tree import DEEPEST, Tree, node_maxima
from abm.streams import Stream, uniform
from deterministic.arrays import Floats, Ints, Numbers
from deterministic.compiled import inlined
from deterministic.spatial.decision import PolicyTable
from deterministic.spatial.parameters import Measures, Priority, SpatialParameters
from deterministic.spatial.spread import stakes

NEVER = 1 << 30  # the day of what has not happened
NOBODY = -1
(
    SUSCEPTIBLE,
    LATENT,
    INFECTIOUS,
    VACCINATED,
    CULLED,
    BACKLOG,
    INFECTIONS,
    CONFIRMED,
    HEAD_CULLED,
    HEAD_VACCINATED,
) = range(len(VARIABLES))
FOR_CONFIRMED, FOR_RING, FOR_RISK, FOR_TRACED, FOR_POLICY, FOR_VACCINATED = range(len(REASONS))
OLDEST, NEAREST, RISK, RISK_PER_HEAD = range(4)
CULLING, VACCINATING = 0, 1  # the two queues
DETECTION, FIRST_DETECTION, CULL_TIME, FIRST_LATENT = range(4)  # rows of `Rules.delays`

_DAYS = (
    "infected",
    "infectious",
    "confirmed",
    "ordered",
    "vaccinated",
    "culled",
    "routine_detection",
    "detection",
    "earliest_end",
    "vaccine_ordered",
)
_LINKS = ("infector", "last_infectee", "sibling")
FARM = np.dtype(
    [
        ("state", "i1"),
        ("touched", "?"),
        ("reason", "i1"),
        *((name, "i4") for name in (*_DAYS, *_LINKS, "restricted_until", "cull_days")),
        ("place", "i4", 2),  # in each queue
        ("head_left", "i8", 2),  # to do in each queue
        ("contact_time", "f8"),  # within the day of infection; the earliest names the infector
    ],
    align=True,
)
BLANK_FARM = np.zeros(1, FARM)
for _name in _DAYS:
    BLANK_FARM[_name] = NEVER
for _name in (*_LINKS, "place"):
    BLANK_FARM[_name] = NOBODY

FOUND = np.dtype([("farm", "i8"), ("value", "f8")])
QUEUED = np.dtype([("key", "f8"), ("position", "i4"), ("farm", "i4")])
_COUNTERS = (
    "key",
    "day",
    "period",
    "touched",
    "active",
    "known",
    "traced",
    "vaccinated",
    "vaccinated_ordered",
    "last_infected_day",
    "preemptive",
    "peak_backlog",
    "total_wait",
    "longest_wait",
)
RUN = np.dtype(
    [
        *((name, "i8") for name in _COUNTERS),
        ("queued", "i8", 2),
        ("counts", "i8", len(VARIABLES)),
        ("cost", "f8"),
        ("discount", "f8"),
    ]
)
MEASURES = np.dtype(
    [("start", "f8"), *((field.name, "f8") for field in dataclasses.fields(Measures))]
)
PRICES = np.dtype([("cull", "f8"), ("stake", "f8"), ("latent_row", "i8")])


class Rules(NamedTuple):
    """A scenario's parameters. Arrays by farm are in the tree's order.

    Attributes:
        fixed: One record of the numbers that never change.
        measures: A MEASURES record a period, and one that never starts.
        delays: Cumulative chances, a row a delay.
        prices: A PRICES record a farm.
        alertness: By node, the largest s over the hazard at which the look-ahead rule would act.
        starters: The first farms, or those from which they are drawn.
        policy: For an exact policy: by state, the farms to cull (row 0) and vaccinate, as bits.
    """

    fixed: Numbers
    measures: Numbers
    delays: Floats
    prices: Numbers
    alertness: Floats
    starters: Ints
    policy: Numbers


def build_rules(parameters: SpatialParameters, tree: Tree, policy: PolicyTable | None) -> Rules:
    """Flatten a scenario's parameters."""
    control, disease, vaccine = parameters.control, parameters.disease, parameters.vaccine
    order = tree.sites["position"]
    fixed = {
        "random_starters": parameters.random_first_farms,
        "slow_start": disease.first_detection is not None,
        "background": float(disease.background_hazard),
        "confirmed_use_capacity": control.confirmed_use_capacity,
        "priority": get_args(Priority).index(control.priority),
        "looks_ahead": control.lookahead > 0,
        "traces": any(measures.tracing_chance for measures in control.measures.values),
        "tracing_days": control.tracing_days,
        "harmless_contacts": float(control.harmless_contacts),
        "movement_days": control.movement_days,
        "efficacy": float(vaccine.efficacy if vaccine else 0),
        "vaccine_delay": vaccine.delay_days if vaccine else 0,
        "cull_after": (vaccine and vaccine.cull_after_days) or NEVER,
        "vaccine_cost": float(parameters.costs.vaccine),
        "daily_discount": 1 / (1 + parameters.costs.discount_rate),
        "policy_base": policy.base if policy else 0,
    }
    periods = [(start, *dataclasses.astuple(m)) for start, _, m in control.measures.spans(np.inf)]
    latent, latent_of = parameters.latent_periods
    delays = [
        disease.detection,
        disease.first_detection or disease.detection,
        disease.cull,
        *latent,
    ]
    longest = max(len(delay.chances) for delay in delays)

    prices, alertness = np.zeros(len(order), PRICES), np.zeros(len(tree.nodes))
    prices["cull"], prices["latent_row"] = (
        parameters.cull_costs[order],
        FIRST_LATENT + latent_of[order],
    )
    if control.lookahead:
        prices["stake"] = stakes(parameters)[order]
        with np.errstate(all="ignore"):  # a chance is below its hazard, so these bounds are safe
            gain = np.fmax(1 / prices["cull"], fixed["efficacy"] / parameters.vaccine_costs[order])
            alertness = node_maxima(
                tree.nodes,
                np.nan_to_num(gain * prices["stake"] * tree.sites["susceptibility"], posinf=1e200),
            )
    place = np.argsort(order)
    starters = (
        np.flatnonzero(parameters.landscape.head)
        if parameters.random_first_farms
        else list(parameters.first_farms)
    )
    return Rules(
        fixed=np.array(
            [tuple(fixed.values())], [(name, type(value)) for name, value in fixed.items()]
        ),
        measures=np.array([*periods, (np.inf, *periods[-1][1:])], MEASURES),
        delays=np.array([1 - delay.outlasts(longest + 1)[1:] for delay in delays]),
        prices=prices,
        alertness=alertness,
        starters=place[starters],
        policy=policy.actions if policy else np.zeros((2, 0), np.uint16),
    )


class Work(NamedTuple):
    """The changing state of one run. The lengths of its lists are in `run`.

    Attributes:
        run: One RUN record.
        farms: A FARM record each.
        touched: The farms that differ from blank, so that only they need resetting.
        active: Those infected and not yet culled.
        known: Those confirmed, in order.
        vaccinated: Those vaccinated, in order.
        sources: Those confirmed and still spreading, when risk is worked out.
        queues: Two binary heaps of QUEUED records.
        found: Room for contacts or neighbours.
        stack: Room for walking the tree.
        stream: Restarted for each farm and purpose.
    """

    run: Numbers
    farms: Numbers
    touched: Numbers
    active: Numbers
    known: Numbers
    vaccinated: Numbers
    sources: Numbers
    queues: Numbers
    found: Numbers
    stack: Ints
    stream: Stream


def new_work(farms: int) -> Work:
    """Allocate all that runs need."""
    lists = (np.empty(farms, np.int32) for _ in range(5))
    rest = (
        np.empty((2, farms), QUEUED),
        np.empty(farms + 100, FOUND),
        np.empty(DEEPEST, np.int64),
        np.zeros(4, np.uint64),
    )
    return Work(np.zeros(1, RUN), BLANK_FARM.repeat(farms), *lists, *rest)  # type: ignore[call-arg, arg-type]


@inlined
def touch(work: Work, number: int) -> Any:
    """Return a farm's record, to change."""
    farm, run = work.farms[number], work.run[0]
    if not farm.touched:
        farm.touched, work.touched[run.touched] = True, number
        run.touched += 1
    return farm


@inlined
def become(work: Work, farm: Any, state: int) -> None:
    """Move a farm from one count to another."""
    counts = work.run[0].counts
    counts[farm.state] -= 1
    counts[state] += 1
    farm.state = state


@inlined
def draw_delay(rules: Rules, row: int, stream: Stream) -> int:
    """Draw a number of days."""
    chance, days = uniform(stream), 0
    while rules.delays[row, days] <= chance:
        days += 1
    return days


@inlined
def protection(rules: Rules, farm: Any, day: int) -> float:
    """Return the share of its susceptibility that vaccine leaves a farm."""
    fixed = rules.fixed[0]
    return float(1 - fixed.efficacy if farm.vaccinated + fixed.vaccine_delay <= day else 1.0)
