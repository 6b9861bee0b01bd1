"""An ensemble that grows chunk by chunk, in memory and, if it has a store, on disk."""

import os
import threading
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from abm.batch import Batch, Halt
from deterministic.arrays import Floats, Ints
from deterministic.errors import InputError, notice
from murrain.ensemble.backends import Backend, Job
from murrain.ensemble.dispatch import ChunkSizer, Task, run_tasks
from murrain.ensemble.statistics import RUNS_KEPT, Statistics
from murrain.models.base import DIED_OUT, Model
from murrain.progress import Report
from murrain.results.chunks import ChunkStore

_CHUNKS_AHEAD = 2  # for each worker: how far it may run ahead of the slowest


def check_memory(model: Model[Any], replicates: int, slots: int) -> None:
    """Refuse an ensemble that would not fit in memory."""
    cells = len(model.variables) * len(model.times)
    copies = min(replicates, RUNS_KEPT) * (2 if replicates > RUNS_KEPT else 1) + 12 * slots + 40
    needed = 8 * (cells * copies + 3 * replicates * (len(model.outcomes) + 1))
    if needed > 0.8 * _memory():
        raise InputError(
            f"{model.scenario.name}: {replicates:,} runs of {len(model.variables):,} variables at"
            f" {len(model.times):,} times need about {needed / 1e9:,.0f} GB of memory, and there is"
            f" {_memory() / 1e9:,.0f} GB. Raise record_every, or lower the duration or the runs."
        )


def _memory() -> float:
    try:
        return os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    except (AttributeError, ValueError):
        return 16e9  # Windows has no sysconf


class Ensemble:
    """Replicates 0, 1, 2… of one job.

    Attributes:
        size: How many are done, those that failed included.
        statistics: The summary of those that did not fail.
        failures: Why each of the others failed.
        tallies: The engine's tallies, summed.
    """

    def __init__(self, job: Job, backend: Backend, store: ChunkStore | None = None) -> None:
        self.job, self._backend, self._store = job, backend, store
        self.size = 0
        self.statistics = Statistics(len(job.model.variables), len(job.model.times))
        self.failures: dict[int, str] = {}
        self.tallies: dict[str, Ints] = {}
        self._outcomes: dict[str, list[Floats]] = {
            outcome.name: [] for outcome in job.model.outcomes
        }
        self._sizer = ChunkSizer(job.model, backend.slots)
        self._waiting: dict[int, tuple[range, Batch]] = {}
        self._turn = threading.Condition()

    def outcome(self, name: str) -> Floats:
        """Return one outcome of every replicate."""
        parts = self._outcomes[name]
        parts[:] = [np.concatenate(parts)]
        return parts[0]

    def outcomes(self) -> pd.DataFrame:
        """Return every outcome, a row a replicate."""
        columns = {name: self.outcome(name) for name in self._outcomes}
        return pd.DataFrame({"replicate": np.arange(self.size), **columns}, copy=False)

    def grow_to(self, size: int, report: Report) -> None:
        """Add replicates, reading back those that the store has."""
        stored = self._store.chunks() if self._store else {}

        def tasks() -> Iterator[Task]:
            position = self.size
            while position < size:
                gap_end = min((start for start in stored if start > position), default=size)
                part = stored.pop(position, None)
                saved = part is not None
                part = part or range(
                    position, position + self._sizer.take(min(gap_end, size) - position)
                )
                yield partial(self._obtain, part, saved, lambda done: report(done, size))
                position = part.stop

        run_tasks(tasks(), self._backend.slots)

    def _obtain(self, part: range, saved: bool, report: Any, halt: Halt) -> None:
        batch = self._store.read(part) if self._store and saved else None
        if batch is None:
            if saved:
                notice(
                    f"The chunk of replicates {part.start} to {part.stop - 1} is damaged; running"
                    " it again."
                )
            batch = self._sizer.timed(self._backend, self.job, part, halt)
            if halt[0]:
                return
            if self._store:
                self._store.write(part, batch)
        with self._turn:
            self._waiting[part.start] = (part, batch)
            while self.size in self._waiting:
                self._absorb(*self._waiting.pop(self.size))
                report(self.size)
            self._turn.notify_all()
            while len(self._waiting) > _CHUNKS_AHEAD * self._backend.slots and not halt[0]:
                self._turn.wait(0.2)

    def _absorb(self, part: range, batch: Batch) -> None:
        died_out = batch.outcomes.get(DIED_OUT, np.zeros(len(part))) == 1
        trajectories = batch.trajectories
        if batch.failures:
            good = np.isin(part, list(batch.failures), invert=True)
            trajectories, died_out = np.ascontiguousarray(trajectories[:, good]), died_out[good]
        self.statistics.add(trajectories, died_out)
        self.failures |= batch.failures
        for name, values in batch.outcomes.items():
            self._outcomes[name].append(values)
        for name, tally in batch.tallies.items():
            self.tallies[name] = self.tallies.get(name, 0) + tally
        self.size = part.stop
