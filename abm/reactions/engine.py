"""The compiled engine for any reaction network."""

from typing import Literal

import numpy as np

from abm.batch import Batch, Halt
from abm.reactions.exact import fire_events, record_before
from abm.reactions.leaping import LEAP_WORTH, leap, plan_leap
from abm.reactions.tables import RECORDED, WORK, Tables, Workspace, build_tables, new_workspace
from abm.streams import Stream, derive, new_stream, restart
from deterministic.arrays import Floats, Ints
from deterministic.compiled import compiled_loop, inlined
from deterministic.reactions.network import ReactionNetwork

Method = Literal["exact", "leap"]

LARGEST_COUNT = 1e15  # whole numbers stay exact in floating point up to 9e15
MOST_WORK = 10**10  # events and leapt reactions in one run

_DONE, _HALTED, _COUNT_EXPLODED, _WORK_EXPLODED = range(4)
_EVENTS_BETWEEN_CHECKS = 1 << 18


class ReactionEngine:
    """Simulates a network, recording its variables at set times.

    Args:
        network: What to simulate.
        times: When to record, increasing. The run ends at the last.
        method: Every event exactly, or leaps where counts are large.
        most_work: A run that needs more events than this fails.
    """

    def __init__(
        self, network: ReactionNetwork, times: Floats, method: Method, most_work: int = MOST_WORK
    ) -> None:
        self._tables = build_tables(network)
        self._times, self._leaping, self._most_work = times, method == "leap", most_work

    def __call__(self, seed: int, replicates: range, halt: Halt) -> Batch:
        """Run replicates."""
        shape = (len(self._tables.variables.start) - 1, len(replicates), len(self._times))
        trajectories = np.zeros(shape, np.int64)
        endings = np.zeros(len(replicates), np.int64)
        _run_replicates(
            self._tables,
            new_workspace(self._tables, self._times),
            new_stream(0),
            new_stream(0),
            self._leaping,
            self._most_work,
            seed,
            replicates.start,
            halt,
            trajectories,
            endings,
        )
        reasons = {
            _HALTED: "interrupted",
            _COUNT_EXPLODED: f"exploded: a count passed {LARGEST_COUNT:g}",
            _WORK_EXPLODED: "exploded: too many events",
        }
        failures = {replicates[row]: reasons[endings[row]] for row in np.flatnonzero(endings)}
        return Batch(trajectories, failures=failures)


@compiled_loop
def _run_replicates(
    tables: Tables,
    work: Workspace,
    stream: Stream,
    side_stream: Stream,
    leaping: bool,
    most_work: int,
    seed: int,
    first: int,
    halt: Halt,
    trajectories: Ints,
    endings: Ints,
) -> None:
    variables = tables.variables
    for row in range(len(endings)):
        restart(stream, derive(seed, first + row))
        endings[row] = _run(tables, work, stream, side_stream, leaping, most_work, halt)
        if endings[row] != _DONE:
            continue
        for variable in range(len(trajectories)):
            series = trajectories[variable, row]
            for slot in range(variables.start[variable], variables.start[variable + 1]):
                species = variables.index_of[slot]
                for column in range(len(series)):
                    series[column] += max(int(work.records[column, species]), 0)


@inlined
def _run(
    tables: Tables,
    work: Workspace,
    stream: Stream,
    side_stream: Stream,
    leaping: bool,
    most_work: int,
    halt: Halt,
) -> int:
    for species in range(len(work.counts)):
        work.counts[species] = tables.initial[species]
    work.tally[RECORDED] = work.tally[WORK] = 0
    time, end, period = 0.0, work.times[-2], 0
    reactions = len(work.live_constants)
    while time < end:
        if halt[0]:
            return _HALTED
        if work.tally[WORK] > most_work:
            return _WORK_EXPLODED
        while tables.change_times[period] <= time:
            period += 1
        constants, until = tables.constants[period], min(tables.change_times[period], end)
        events, step = _EVENTS_BETWEEN_CHECKS, 0.0
        if leaping:
            step, leapt_rate = plan_leap(tables, work, constants)
            # Leaps land on whole times, and never on recording times, which must alter nothing.
            landing = min(np.floor(time) + 1, until)
            if min(step, 1.0) * leapt_rate < LEAP_WORTH * reactions:
                events, step = 32 * reactions, 0.0
        if step > 0:
            leaps = np.ceil((landing - time) / step)
            arrival = landing if leaps <= 1 else time + (landing - time) / leaps
            if arrival == time or not leap(
                tables, work, constants, stream, side_stream, time, arrival
            ):
                return _WORK_EXPLODED
            time = arrival
        else:
            for j in range(reactions):
                work.live_constants[j] = constants[j]
            time = fire_events(tables, work, stream, time, until, events)
        for species in range(len(work.counts)):
            if not work.counts[species] <= LARGEST_COUNT:
                return _COUNT_EXPLODED
    record_before(work, np.inf)
    return _DONE
