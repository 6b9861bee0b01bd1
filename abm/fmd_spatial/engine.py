"""The compiled engine of the spatial model. Its cost goes with the farms affected, not with all."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache

import numpy as np

from abm.batch import Batch, Halt, new_halt
from abm.fmd_spatial import state as s
from abm.fmd_spatial.days import run_outbreak
from abm.fmd_spatial.records import EVENTS, OUTCOMES, REASONS, TALLIES, VARIABLES, History
from abm.fmd_spatial.state import NEVER, NOBODY, Rules, Work, build_rules, new_work
from abm.fmd_spatial.tree import Tree, build_tree
from abm.streams import derive
from deterministic.arrays import Floats, Ints, Numbers
from deterministic.compiled import compiled_loop
from deterministic.spatial.decision import PolicyTable
from deterministic.spatial.parameters import SpatialParameters


@lru_cache(maxsize=1)
def _spare_work(_farms: int) -> list[Work]:
    """Return the workspaces not in use. Making one costs as much as thousands of small outbreaks."""
    return []


class SpatialEngine:
    """Simulates outbreaks.

    Args:
        parameters: What to simulate.
        times: The whole days on whose mornings to record. The run ends at the last.
        policy: An exact policy to follow, besides the rules in the parameters.
    """

    def __init__(
        self, parameters: SpatialParameters, times: Floats, policy: PolicyTable | None = None
    ) -> None:
        self._tree = build_tree(parameters.landscape, parameters.kernel)
        self._rules = build_rules(parameters, self._tree, policy)
        self._times = times.astype(np.int64)

    def __call__(self, seed: int, replicates: range, halt: Halt) -> Batch:
        """Run replicates."""
        with self._work() as work:
            return self._run(work, seed, replicates, halt)

    def history(self, seed: int, replicate: int) -> list[History]:
        """Run one replicate, and return what happened on each farm that was affected."""
        positions = self._tree.sites["position"]
        with self._work() as work:
            self._run(work, seed, range(replicate, replicate + 1), new_halt())
            touched = work.touched[: work.run["touched"][0]]
            histories = []
            for position, farm in zip(
                positions[touched].tolist(), work.farms[touched], strict=True
            ):
                last_day = min(farm["culled"], self._times[-1])
                days = {event: int(farm[event]) for event in EVENTS if farm[event] <= last_day}
                infector = None if farm["infector"] == NOBODY else int(positions[farm["infector"]])
                histories.append(History(position, days, infector, REASONS[farm["reason"]]))
        return [history for history in histories if history.days]

    @contextmanager
    def _work(self) -> Iterator[Work]:
        spare = _spare_work(len(self._tree.sites))
        try:
            work = spare.pop()
        except IndexError:
            work = new_work(len(self._tree.sites))
        yield work
        spare.append(work)

    def _run(self, work: Work, seed: int, replicates: range, halt: Halt) -> Batch:
        trajectories = np.zeros((len(VARIABLES), len(replicates), len(self._times)), np.int64)
        outcomes = np.zeros((len(OUTCOMES), len(replicates)))
        tallies = np.zeros((len(TALLIES), len(work.farms)), np.int64)
        blanks = s.BLANK_FARM, np.zeros(1, s.RUN)
        _run_replicates(
            self._tree,
            self._rules,
            work,
            *blanks,
            self._times,
            seed,
            replicates.start,
            halt,
            trajectories,
            outcomes,
            tallies,
        )
        return Batch(
            trajectories,
            dict(zip(OUTCOMES, outcomes, strict=True)),
            tallies=dict(zip(TALLIES, tallies, strict=True)),
        )


@compiled_loop
def _run_replicates(
    tree: Tree,
    rules: Rules,
    work: Work,
    blank_farm: Numbers,
    blank_run: Numbers,
    times: Ints,
    seed: int,
    first: int,
    halt: Halt,
    trajectories: Ints,
    outcomes: Floats,
    tallies: Ints,
) -> None:
    for row in range(outcomes.shape[1]):
        for slot in range(work.run[0].touched):
            work.farms[work.touched[slot]] = blank_farm[0]
        work.run[0] = blank_run[0]
        run = work.run[0]
        run.key = derive(seed, first + row)
        ended = run_outbreak(tree, rules, work, times, halt, trajectories[:, row])
        if halt[0]:
            return
        culled = run.counts[s.CULLED]
        values = (  # in the order of OUTCOMES; the last two are summed below
            float(run.counts[s.INFECTIONS]),
            float(culled),
            float(run.counts[s.HEAD_CULLED]),
            float(run.day if run.active else run.last_infected_day),
            run.cost,
            float(run.preemptive),
            float(run.vaccinated),
            float(run.peak_backlog),
            run.total_wait / max(culled, 1),
            float(run.longest_wait),
            1.0 - ended,
        )
        for outcome in range(len(values)):
            outcomes[outcome, row] = values[outcome]
        for slot in range(run.touched):
            farm, position = work.farms[work.touched[slot]], tree.sites[work.touched[slot]].position
            if farm.culled == NEVER and min(farm.infected, farm.ordered) != NEVER:
                whole_herd = tree.sites[work.touched[slot]].head
                outcomes[-2, row] += (
                    whole_herd if farm.ordered == NEVER else farm.head_left[s.CULLING]
                )
                outcomes[-1, row] += run.discount * rules.prices[work.touched[slot]].cull
            for tally, day in enumerate((farm.infected, farm.culled, farm.vaccinated)):
                if day != NEVER:
                    tallies[tally, position] += 1
