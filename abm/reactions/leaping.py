"""Leaping: many events at a time where counts are large, and exact events where they are not.

Reactions that touch only plentiful species are leapt by the weak trapezoidal rule of Anderson and
Mattingly, as Anderson and Koyama apply it to reactions. It is of second order in the mean and in
the variance. The other reactions are simulated exactly between its two half steps.
"""

import math

import numpy as np

from abm.reactions.exact import fire_events, rate_of, record_before
from abm.reactions.tables import RECORDED, WORK, Rows, Tables, Workspace
from abm.sampling import normal, poisson
from abm.streams import Stream, derive, restart, uniform
from deterministic.arrays import Floats
from deterministic.compiled import inlined, subroutine

MOST_DRIFT = 0.015  # share of a plentiful count by which a leap may be expected to move it
MOST_NOISE = 0.05  # and the share that the move's standard deviation may be
MOST_TURNOVER = 0.25  # a leap's length over the time in which a count forgets its past
LEAP_WORTH = 3.0  # events a reaction, below which simulating them is cheaper than leaping
_MOST_EVENTS_IN_A_LEAP = 1 << 26
_DRIFT, _VARIANCE, _OUTFLOW = 0, 1, 2  # rows of the scratch array while planning
_MIDPOINT = 0


@inlined
def _all_plentiful(rows: Rows, reaction: int, counts: Floats, few: Floats) -> bool:
    plentiful = True
    for slot in range(rows.start[reaction], rows.start[reaction + 1]):
        plentiful &= counts[rows.index_of[slot]] >= few[rows.index_of[slot]]
    return plentiful


@subroutine
def plan_leap(tables: Tables, work: Workspace, constants: Floats) -> tuple[float, float]:
    """Choose the reactions to leap.

    Returns:
        The longest leap that is accurate, and the total rate of the reactions that it covers.
    """
    counts, few, changes, scratch = work.counts, tables.few, tables.changes, work.scratch
    for row in range(3):
        for species in range(len(few)):
            scratch[row, species] = 0.0
    leapt_rate = 0.0
    for j in range(len(constants)):
        rate = rate_of(tables, j, constants[j], counts)
        work.first_rates[j] = rate
        work.leapt[j] = (
            _all_plentiful(tables.factors, j, counts, few)
            and _all_plentiful(tables.divisors, j, counts, few)
            and _all_plentiful(changes, j, counts, few)
        )
        leapt_rate += rate * work.leapt[j]
        for slot in range(changes.start[j], changes.start[j + 1]):
            species, amount = changes.index_of[slot], changes.value[slot]
            scratch[_DRIFT, species] += rate * amount
            scratch[_VARIANCE, species] += rate * amount * amount
            if amount < 0 and work.leapt[j]:
                order = 0
                for factor in range(tables.factors.start[j], tables.factors.start[j + 1]):
                    order += tables.factors.index_of[factor] == species
                scratch[_OUTFLOW, species] -= rate * amount * max(order, 1)

    pace = 0.0  # leaps needed in a unit of time
    for species in range(len(few)):
        count, drift = counts[species], abs(scratch[_DRIFT, species])
        if few[species] == 0:
            continue
        if count < few[species]:
            # It is simulated exactly, but must not grow plentiful unseen.
            pace = max(pace, drift / (MOST_TURNOVER * max(count, 0.1 * few[species])))
        else:
            pace = max(
                pace,
                drift / (MOST_DRIFT * count),
                scratch[_VARIANCE, species] / (MOST_NOISE * count) ** 2,
                scratch[_OUTFLOW, species] / (MOST_TURNOVER * count),
            )
    return 1 / pace, leapt_rate


@inlined
def _fire(changes: Rows, reaction: int, wanted: float, counts: Floats) -> float:
    """Carry out a reaction many times, but never more than its reactants allow."""
    firings = wanted
    for slot in range(changes.start[reaction], changes.start[reaction + 1]):
        available, amount = counts[changes.index_of[slot]], changes.value[slot]
        if available + firings * amount < 0:
            firings = np.floor(available / -amount)
    for slot in range(changes.start[reaction], changes.start[reaction + 1]):
        counts[changes.index_of[slot]] += firings * changes.value[slot]
    return firings


@subroutine
def leap(
    tables: Tables,
    work: Workspace,
    constants: Floats,
    stream: Stream,
    side_stream: Stream,
    time: float,
    until: float,
) -> bool:
    """Make the leap just planned. Return False if its exact events exploded."""
    counts, half = work.counts, (until - time) / 2
    record_before(work, np.nextafter(time, np.inf))
    first_record, all_leapt = work.tally[RECORDED], True
    for j in range(len(constants)):
        work.live_constants[j] = 0.0 if work.leapt[j] else constants[j]
        all_leapt &= work.live_constants[j] == 0
        if work.leapt[j]:
            wanted = poisson(stream, work.first_rates[j] * half)
            work.first_firings[j] = _fire(tables.changes, j, wanted, counts)

    midpoint = work.scratch[_MIDPOINT]
    for species in range(len(counts)):
        midpoint[species] = counts[species]
    if all_leapt:
        record_before(work, until)
    elif fire_events(tables, work, stream, time, until, _MOST_EVENTS_IN_A_LEAP) < until:
        return False
    for species in range(len(counts)):
        midpoint[species] = (midpoint[species] + counts[species]) / 2

    key = int(uniform(stream) * 2.0**53)
    for j in range(len(constants)):
        if work.leapt[j]:
            rate = 2 * rate_of(tables, j, constants[j], midpoint) - work.first_rates[j]
            firings = work.first_firings[j] + _fire(
                tables.changes, j, poisson(stream, rate * half), counts
            )
            for row in range(first_record, work.tally[RECORDED]):
                restart(side_stream, derive(key, j))
                so_far = _firings_by(side_stream, firings, (work.times[row] - time) / (2 * half))
                for slot in range(tables.changes.start[j], tables.changes.start[j + 1]):
                    correction = (so_far - work.first_firings[j]) * tables.changes.value[slot]
                    work.records[row, tables.changes.index_of[slot]] += correction
    for species in range(len(tables.host)):
        counts[species] *= counts[tables.host[species]] > 0
    work.tally[WORK] += len(constants)
    return True


@subroutine
def _firings_by(stream: Stream, firings: float, share: float) -> float:
    """Return how many of a leap's events fall in its first share.

    The stream is restarted alike for every share, so a record does not depend on which others
    are made, and the count never falls as the share grows.
    """
    if firings <= 32:
        early = 0
        for _ in range(int(firings)):
            early += uniform(stream) < share
        return early
    spread = normal(stream) * math.sqrt(firings * share * (1 - share))
    return float(min(max(np.floor(firings * share + spread + uniform(stream)), 0.0), firings))
