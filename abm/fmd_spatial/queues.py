"""The compiled scheduler: two queues, each a binary heap, and a day's work on them.

Lower keys go first, and then the farm that is earlier in the user's file. A key is a class times
`CLASS_WIDTH`, plus a rank within the class.
"""

from typing import Any

from abm.fmd_spatial import state as s
from abm.fmd_spatial.state import NEVER, NOBODY, Rules, Work, become, touch
from abm.fmd_spatial.tree import Tree
from deterministic.compiled import inlined, subroutine

CLASS_WIDTH = 2.0**18
CONFIRMED_CLASS, PREEMPTIVE_CLASS, VACCINATED_CLASS = 1.0, CLASS_WIDTH + 1, 2 * CLASS_WIDTH + 1
BEGUN = -0.5  # the rank of a herd that is part done, which is finished before others of its class


@inlined
def _precedes(key: float, position: int, other: Any) -> bool:
    return bool(key < other.key or (key == other.key and position < other.position))


@inlined
def _put(work: Work, queue: int, place: int, key: float, position: int, number: int) -> None:
    entry = work.queues[queue, place]
    entry.key, entry.position, entry.farm = key, position, number
    work.farms[number].place[queue] = place


@subroutine
def enqueue(work: Work, queue: int, number: int, position: int, key: float) -> None:
    """Queue a farm once: if it is there already, it keeps the better of its keys."""
    run, place = work.run[0], work.farms[number].place[queue]
    if place == NOBODY:
        place = run.queued[queue]
        run.queued[queue] += 1
    elif work.queues[queue, place].key <= key:
        return
    while place and _precedes(key, position, work.queues[queue, (place - 1) >> 1]):
        parent = work.queues[queue, (place - 1) >> 1]
        _put(work, queue, place, parent.key, parent.position, parent.farm)
        place = (place - 1) >> 1
    _put(work, queue, place, key, position, number)


@subroutine
def sink(work: Work, queue: int, place: int, source: int) -> None:
    """Put the entry now at `source` where it belongs, at or below a place."""
    heap, size = work.queues, work.run[0].queued[queue]
    key, position, number = (
        heap[queue, source].key,
        heap[queue, source].position,
        heap[queue, source].farm,
    )
    while 2 * place + 1 < size:
        child = 2 * place + 1
        if child + 1 < size:
            child += _precedes(
                heap[queue, child + 1].key, heap[queue, child + 1].position, heap[queue, child]
            )
        entry = heap[queue, child]
        if _precedes(key, position, entry):
            break
        _put(work, queue, place, entry.key, entry.position, entry.farm)
        place = child
    _put(work, queue, place, key, position, number)


@inlined
def _rank(rules: Rules, day: int, km: float) -> float:
    return km if rules.fixed[0].priority == s.NEAREST else day + km / (1 + km)


@subroutine
def order_cull(rules: Rules, work: Work, site: Any, number: int, reason: int, km: float) -> None:
    """Order a farm's cull, at some distance from the confirmed farm that is the cause."""
    farm, run = touch(work, number), work.run[0]
    if farm.state == s.CULLED or (farm.confirmed != NEVER and reason != s.FOR_CONFIRMED):
        return
    if farm.ordered == NEVER:
        farm.ordered, farm.reason, farm.head_left[s.CULLING] = run.day, reason, site.head
        run.counts[s.BACKLOG] += 1
    key = PREEMPTIVE_CLASS + _rank(rules, run.day, km)
    if reason == s.FOR_CONFIRMED:
        key = CONFIRMED_CLASS + run.day
    elif reason == s.FOR_VACCINATED:
        key = VACCINATED_CLASS + run.day
    enqueue(work, s.CULLING, number, site.position, key)


@subroutine
def order_vaccination(rules: Rules, work: Work, site: Any, number: int, km: float) -> None:
    """Order a farm's vaccination, unless it has had one or is to be culled."""
    farm, day = touch(work, number), work.run[0].day
    if farm.ordered == NEVER and farm.vaccinated == NEVER:
        if farm.vaccine_ordered == NEVER:
            farm.vaccine_ordered, farm.head_left[s.VACCINATING] = day, site.head
        enqueue(
            work, s.VACCINATING, number, site.position, PREEMPTIVE_CLASS + _rank(rules, day, km)
        )


@subroutine
def work_through(tree: Tree, rules: Rules, work: Work, queue: int, capacity: float) -> None:
    """Do a day's culling or vaccination. A herd that does not fit is begun, and goes on tomorrow."""
    run, fixed = work.run[0], rules.fixed[0]
    while run.queued[queue]:
        first = work.queues[queue, 0]
        number = first.farm
        farm = work.farms[number]
        confirmed, dropped = (
            farm.confirmed != NEVER,
            queue == s.VACCINATING and farm.ordered != NEVER,
        )
        if not dropped:
            free = confirmed and not fixed.confirmed_use_capacity
            head = farm.head_left[queue] if free else int(min(capacity, farm.head_left[queue]))
            capacity -= 0 if free else head
            farm.head_left[queue] -= head
            run.counts[s.HEAD_CULLED + queue] += head
            if farm.head_left[queue]:
                if head and not confirmed:
                    first.key = first.key // CLASS_WIDTH * CLASS_WIDTH + 1 + BEGUN
                return
        run.queued[queue] -= 1
        sink(work, queue, 0, run.queued[queue])
        farm.place[queue] = NOBODY
        if queue == s.CULLING and not confirmed:
            finish_cull(rules, work, number)
        elif queue == s.VACCINATING and not dropped:
            farm.vaccinated, work.vaccinated[run.vaccinated] = run.day, number
            run.vaccinated += 1
            run.cost += run.discount * fixed.vaccine_cost * tree.sites[number].head
            if farm.state == s.SUSCEPTIBLE:
                become(work, farm, s.VACCINATED)


@inlined
def finish_cull(rules: Rules, work: Work, number: int) -> None:
    """Book a cull that ends today."""
    farm, run = work.farms[number], work.run[0]
    become(work, farm, s.CULLED)
    farm.culled = run.day
    run.counts[s.BACKLOG] -= 1
    run.cost += run.discount * rules.prices[number].cull
    run.preemptive += farm.confirmed == NEVER
    run.total_wait += run.day - farm.ordered
    run.longest_wait = max(run.longest_wait, run.day - farm.ordered)
