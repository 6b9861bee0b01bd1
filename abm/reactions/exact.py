"""Gillespie's direct method: every event, at its exact time."""

import numpy as np

from abm.reactions.tables import COMPACT_CHANGES, RECORDED, WORK, Tables, Workspace
from abm.sampling import exponential
from abm.streams import Stream, uniform
from deterministic.arrays import Floats
from deterministic.compiled import inlined, subroutine


@inlined
def rate_of(tables: Tables, reaction: int, constant: float, counts: Floats) -> float:
    """Return a reaction's rate. It is 0 while a species that divides it is absent."""
    factors, divisors = tables.factors, tables.divisors
    rate = constant
    for slot in range(factors.start[reaction], factors.start[reaction + 1]):
        rate *= counts[factors.index_of[slot]] - factors.value[slot]
    for slot in range(divisors.start[reaction], divisors.start[reaction + 1]):
        divisor = counts[divisors.index_of[slot]]
        rate = rate / divisor if divisor > 0 else 0.0
    return rate


@inlined
def record_before(work: Workspace, time: float) -> float:
    """Write the counts for every recording time before a time, and return the next such time."""
    row = work.tally[RECORDED]
    while work.times[row] < time:
        for species in range(len(work.counts)):
            work.records[row, species] = work.counts[species]
        row += 1
    work.tally[RECORDED] = row
    return float(work.times[row])


@inlined
def fire_events(
    tables: Tables, work: Workspace, stream: Stream, time: float, until: float, most: int
) -> float:
    """Carry out the live reactions one by one, until a time or for `most` events.

    Returns:
        The time reached.
    """
    if tables.compact:
        return _fire_compact(tables, work, stream, time, until, most)
    return _fire_sparse(tables, work, stream, time, until, most)


@subroutine
def _fire_compact(
    tables: Tables, work: Workspace, stream: Stream, time: float, until: float, most: int
) -> float:
    """Recompute every rate at every event, from tables of fixed width."""
    counts, constants, running = work.counts, work.live_constants, work.tree
    pair, offset = tables.pair, tables.pair_offset
    reactions = np.uint64(len(constants))
    pause = min(record_before(work, time), until)
    for event in range(most):
        total = 0.0
        for j in range(reactions):
            total += constants[j] * counts[pair[j, 0]] * (counts[pair[j, 1]] - offset[j])
            running[j] = total
        time += exponential(stream) / abs(total)
        if not time <= pause:
            if not time <= until:
                record_before(work, until)
                work.tally[WORK] += event
                return until
            pause = min(record_before(work, time), until)
        target = uniform(stream) * total
        chosen = np.uint64(0)
        while running[chosen] <= target:  # faster than a branch-free count: the CPU runs ahead
            chosen += np.uint64(1)
        for slot in range(COMPACT_CHANGES):
            counts[tables.changed[chosen, slot]] += tables.changed_by[chosen, slot]
    work.tally[WORK] += most
    return time


@inlined
def _refresh(tables: Tables, work: Workspace, species: int) -> None:
    """Recompute the rates that a species enters, and the sums above them."""
    tree, dependents = work.tree, tables.dependents
    for slot in range(dependents.start[species], dependents.start[species + 1]):
        reaction = dependents.index_of[slot]
        node = np.uint64(len(tree) // 2 + reaction)
        total = rate_of(tables, reaction, work.live_constants[reaction], work.counts)
        tree[node] = total
        while node > 1:
            total += tree[node ^ np.uint64(1)]
            node >>= np.uint64(1)
            tree[node] = total


@subroutine
def _fire_sparse(
    tables: Tables, work: Workspace, stream: Stream, time: float, until: float, most: int
) -> float:
    """Keep the rates in a tree of sums, so that an event costs the logarithm of their number."""
    counts, tree, changes, guests = work.counts, work.tree, tables.changes, tables.guests
    leaves = len(tree) // 2
    for j in range(len(work.live_constants)):
        tree[leaves + j] = rate_of(tables, j, work.live_constants[j], counts)
    for node in range(leaves - 1, 0, -1):
        tree[node] = tree[2 * node] + tree[2 * node + 1]

    for _ in range(most):
        time += exponential(stream) / abs(tree[1])
        if not time <= until:
            record_before(work, until)
            return until
        record_before(work, time)
        work.tally[WORK] += 1
        target, node = uniform(stream) * tree[1], 1
        while node < leaves:
            left = tree[2 * node]
            go_right = (target >= left) & (tree[2 * node + 1] > 0)
            target -= left * go_right
            node = 2 * node + go_right
        for slot in range(changes.start[node - leaves], changes.start[node - leaves + 1]):
            species = changes.index_of[slot]
            if counts[tables.host[species]] > 0:
                counts[species] += changes.value[slot]
            _refresh(tables, work, species)
            if counts[species] == 0:
                for guest in range(guests.start[species], guests.start[species + 1]):
                    counts[guests.index_of[guest]] = 0.0
                    _refresh(tables, work, guests.index_of[guest])
    return time
