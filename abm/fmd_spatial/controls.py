"""The compiled engine's decisions. They use confirmations and traced contacts, and nothing hidden."""

import math

from abm.fmd_spatial import state as s
from abm.fmd_spatial.contacts import draw_contacts, find_within
from abm.fmd_spatial.kernel import between, kernel_at
from abm.fmd_spatial.queues import (
    PREEMPTIVE_CLASS,
    VACCINATED_CLASS,
    order_cull,
    order_vaccination,
    sink,
)
from abm.fmd_spatial.state import NEVER, NOBODY, Rules, Work, protection, touch
from abm.fmd_spatial.tree import Tree, gap_to
from abm.streams import derive, restart, uniform
from deterministic.compiled import inlined, subroutine

_TRACING_STREAM = -2
_NO_RISK = 1e-300


@inlined
def decide(tree: Tree, rules: Rules, work: Work, first_new: int) -> None:
    """Give today's orders. The farms confirmed today are those in `known` from `first_new`."""
    run, fixed = work.run[0], rules.fixed[0]
    today = rules.measures[run.period]
    for number in work.known[first_new : run.known]:
        order_cull(rules, work, tree.sites[number], number, s.FOR_CONFIRMED, 0.0)
        if today.movement_zone_km:
            for slot in range(
                find_within(tree, number, today.movement_zone_km, work.stack, work.found)
            ):
                touch(work, work.found[slot].farm).restricted_until = run.day + fixed.movement_days
        if today.ring_cull_km or today.ring_vaccine_km:
            reach = max(today.ring_cull_km, today.ring_vaccine_km)
            for slot in range(find_within(tree, number, reach, work.stack, work.found)):
                other, km = work.found[slot].farm, work.found[slot].value
                if today.ring_cull_km and km <= today.ring_cull_km:
                    order_cull(rules, work, tree.sites[other], other, s.FOR_RING, km)
                else:
                    order_vaccination(rules, work, tree.sites[other], other, km)

    by_risk = today.risk_threshold < 1 or fixed.looks_ahead
    sources = _list_sources(work) if by_risk or fixed.priority >= s.RISK else 0
    if by_risk and sources:
        _act_on_risk(tree, rules, work, sources)
    while (
        run.traced < run.known
        and work.farms[work.known[run.traced]].confirmed + fixed.tracing_days <= run.day
    ):
        if today.tracing_chance:
            _trace(tree, rules, work, work.known[run.traced])
        run.traced += 1
    if fixed.policy_base:
        _follow_policy(tree, rules, work)
    while run.vaccinated_ordered < run.vaccinated:
        number = work.vaccinated[run.vaccinated_ordered]
        if run.day - work.farms[number].vaccinated < fixed.cull_after:
            break
        order_cull(rules, work, tree.sites[number], number, s.FOR_VACCINATED, 0.0)
        run.vaccinated_ordered += 1
    if fixed.priority >= s.RISK:
        _rank_by_risk(tree, rules, work, sources)


@inlined
def _list_sources(work: Work) -> int:
    count = 0
    for number in work.active[: work.run[0].active]:
        work.sources[count] = number
        count += work.farms[number].confirmed != NEVER
    return count


@subroutine
def _known_hazard(
    tree: Tree, rules: Rules, work: Work, sources: int, number: int
) -> tuple[float, float]:
    """Return a farm's hazard today from confirmed farms, and the km to the nearest."""
    run, site, farm = work.run[0], tree.sites[number], work.farms[number]
    pressure, nearest, let_through = (
        0.0,
        math.inf,
        1 - rules.measures[run.period].movement_reduction,
    )
    for source in work.sources[:sources]:
        km = between(tree.kernel, site, tree.sites[source])
        restricted = max(farm.restricted_until, work.farms[source].restricted_until) > run.day
        share = let_through if restricted else 1.0
        pressure += share * tree.sites[source].infectivity * kernel_at(tree.kernel, km, False)
        nearest = min(nearest, km)
    return pressure * site.susceptibility * protection(rules, farm, run.day), nearest


@inlined
def _act_on_risk(tree: Tree, rules: Rules, work: Work, sources: int) -> None:
    """Apply the risk threshold and the look-ahead rule, skipping nodes where neither can act."""
    fixed, stack = rules.fixed[0], work.stack
    threshold = -math.log1p(-rules.measures[work.run[0].period].risk_threshold)
    stack[0], waiting = 1, 1
    while waiting:
        waiting -= 1
        branch = stack[waiting]
        node, ceiling, may_act = tree.nodes[branch], 0.0, False
        for source in work.sources[:sources]:
            origin = tree.sites[source]
            ceiling += origin.infectivity * kernel_at(
                tree.kernel, gap_to(tree.kernel, origin, node), True
            )
            may_act = (
                ceiling * node.most_susceptible > threshold or ceiling * rules.alertness[branch] > 1
            )
            if may_act:
                break
        if may_act and 2 * branch < len(tree.nodes):
            stack[waiting], stack[waiting + 1] = 2 * branch, 2 * branch + 1
            waiting += 2
            continue
        for number in range(node.first, node.stop if may_act else node.first):
            farm, site, prices = work.farms[number], tree.sites[number], rules.prices[number]
            if farm.state == s.CULLED or farm.confirmed != NEVER or not site.head:
                continue
            hazard, km = _known_hazard(tree, rules, work, sources, number)
            if_left, if_vaccinated = -math.expm1(-hazard) * prices.stake, math.inf
            if fixed.efficacy and farm.vaccinated == NEVER:
                chance = -math.expm1(-hazard * (1 - fixed.efficacy))
                if_vaccinated = fixed.vaccine_cost * site.head + chance * prices.stake
            if hazard > threshold or (
                fixed.looks_ahead and prices.cull < min(if_left, if_vaccinated)
            ):
                order_cull(rules, work, site, number, s.FOR_RISK, km)
            elif if_vaccinated < if_left:
                order_vaccination(rules, work, site, number, km)


@inlined
def _trace(tree: Tree, rules: Rules, work: Work, number: int) -> None:
    """Find the contacts that a confirmed farm had before its confirmation."""
    farm, run, found = work.farms[number], work.run[0], work.found
    chance = rules.measures[run.period].tracing_chance
    restart(work.stream, derive(derive(run.key, tree.sites[number].position), _TRACING_STREAM))
    days = chance * rules.fixed[0].harmless_contacts * (farm.confirmed - farm.infectious)
    for slot in range(draw_contacts(tree, number, days, work.stream, found)):
        _order_traced(tree, rules, work, number, found[slot].farm)
    if uniform(work.stream) < chance and farm.infector != NOBODY:
        _order_traced(tree, rules, work, number, farm.infector)
    other = farm.last_infectee
    while other != NOBODY:
        if work.farms[other].infected < farm.confirmed and uniform(work.stream) < chance:
            _order_traced(tree, rules, work, number, other)
        other = work.farms[other].sibling


@inlined
def _order_traced(tree: Tree, rules: Rules, work: Work, number: int, other: int) -> None:
    km = between(tree.kernel, tree.sites[number], tree.sites[other])
    order_cull(rules, work, tree.sites[other], other, s.FOR_TRACED, km)


@inlined
def _follow_policy(tree: Tree, rules: Rules, work: Work) -> None:
    """Look today's state up in an exact policy, whose digits `PolicyTable` describes."""
    base, index = rules.fixed[0].policy_base, 0
    for number in range(len(tree.sites)):
        farm = work.farms[number]
        digit = base - 1 if farm.confirmed != NEVER else 1 if farm.vaccinated != NEVER else base - 2
        index += (farm.state != s.CULLED) * digit * base ** tree.sites[number].position
    for number in range(len(tree.sites)):
        site = tree.sites[number]
        if rules.policy[0, index] >> site.position & 1:
            order_cull(rules, work, site, number, s.FOR_POLICY, 0.0)
        if rules.policy[1, index] >> site.position & 1:
            order_vaccination(rules, work, site, number, 0.0)


@inlined
def _rank_by_risk(tree: Tree, rules: Rules, work: Work, sources: int) -> None:
    """Order the waiting farms by today's chance of infection, highest first."""
    run = work.run[0]
    for queue in range(2):
        today = rules.measures[run.period]
        if (today.vaccine_capacity if queue else today.cull_capacity) == math.inf:
            continue
        for place in range(run.queued[queue]):
            entry = work.queues[queue, place]
            if PREEMPTIVE_CLASS <= entry.key < VACCINATED_CLASS - 1:
                risk = -math.expm1(-_known_hazard(tree, rules, work, sources, entry.farm)[0])
                if rules.fixed[0].priority == s.RISK_PER_HEAD:
                    risk /= tree.sites[entry.farm].head
                entry.key = PREEMPTIVE_CLASS - math.log(max(risk, _NO_RISK))
        for place in range(run.queued[queue] // 2 - 1, -1, -1):
            sink(work, queue, place, place)
