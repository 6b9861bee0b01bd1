"""Sharing work among threads, while the main thread stays free to hear Ctrl-C."""

import threading
import time
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from abm.batch import Batch, Halt, new_halt
from murrain.ensemble.backends import Backend, Job
from murrain.models.base import Model
from murrain.progress import Report

T = TypeVar("T")
U = TypeVar("U")
Task = Callable[[Halt], None]

CHUNK_SECONDS = 0.5
CHUNK_BYTES = 16 << 20
_SECONDS_TO_WIND_DOWN = 1.0


def run_tasks(tasks: Iterator[Task], slots: int) -> None:
    """Run tasks on threads. The first error, or Ctrl-C, halts the rest and is raised."""
    halt, taking, finished = new_halt(), threading.Lock(), threading.Semaphore(0)
    errors: list[BaseException] = []

    def work() -> None:
        try:
            while not halt[0]:
                with taking:
                    task = next(tasks, None)
                if task is None:
                    return
                task(halt)
        except BaseException as error:
            errors.append(error)
        finally:
            finished.release()

    threads = [threading.Thread(target=work, daemon=True) for _ in range(slots)]
    try:
        for thread in threads:
            thread.start()
        for _ in threads:
            while not finished.acquire(timeout=0.2):  # Windows hears no Ctrl-C in an endless wait
                pass
            if errors:
                raise errors[0]
    finally:
        halt[0] = 1
        deadline = time.monotonic() + _SECONDS_TO_WIND_DOWN
        for thread in threads:
            if thread.is_alive():
                thread.join(max(deadline - time.monotonic(), 0))


def map_in_threads(
    function: Callable[[T], U], items: Sequence[T], slots: int, report: Report
) -> list[U]:
    """Apply a function that releases the GIL to every item, keeping their order."""
    results: dict[int, U] = {}

    def apply(position: int, _halt: Halt) -> None:
        results[position] = function(items[position])
        report(len(results), len(items))

    run_tasks((partial(apply, position) for position in range(len(items))), slots)
    return [results[position] for position in range(len(items))]


class ChunkSizer:
    """Finds how many replicates make a chunk of about half a second and at most 16 MB."""

    def __init__(self, model: Model[Any], slots: int) -> None:
        self._most = max(CHUNK_BYTES // (8 * len(model.variables) * len(model.times)), 1)
        self._size, self._slots = 1, slots

    def take(self, remaining: int) -> int:
        """Return the next chunk's size. Near the end it shrinks, so that workers finish together."""
        share = -(-remaining // self._slots)
        return min(self._size, remaining, max(share, self._size // 8))

    def timed(self, backend: Backend, job: Job, replicates: range, halt: Halt) -> Batch:
        """Run a chunk, and learn from how long it takes."""
        started = time.perf_counter()
        batch = backend.run(job, replicates, halt)
        fitting = len(replicates) * CHUNK_SECONDS / max(time.perf_counter() - started, 1e-6)
        self._size = max(min(int(fitting), 32 * self._size, self._most), 1)
        return batch


def simulate_outcomes(
    backend: Backend, jobs: Sequence[Job], replicates: range, report: Report | None = None
) -> list[pd.DataFrame]:
    """Run the same replicates of several ensembles, and return each one's outcomes, a row a run.

    A replicate that fails raises an error, since a comparison without it would be biased.
    """
    tables = [np.empty((len(replicates), len(job.model.outcomes))) for job in jobs]
    sizer = ChunkSizer(jobs[0].model, max(backend.slots // len(jobs), 1))
    done, counting = 0, threading.Lock()

    def task(job: Job, table: Any, part: range) -> Task:
        def run(halt: Halt) -> None:
            nonlocal done
            batch = sizer.timed(backend, job, part, halt)
            for replicate, reason in batch.failures.items():
                raise RuntimeError(
                    f"Replicate {replicate} of {job.model.scenario.name} failed: {reason}"
                )
            rows = slice(part.start - replicates.start, part.stop - replicates.start)
            table[rows] = np.column_stack(list(batch.outcomes.values()))
            with counting:
                done += len(part)
                if report:
                    report(done, len(jobs) * len(replicates))

        return run

    def tasks() -> Iterator[Task]:
        for job, table in zip(jobs, tables, strict=True):
            rest = replicates
            while rest:
                size = sizer.take(len(rest))
                yield task(job, table, rest[:size])
                rest = rest[size:]

    run_tasks(tasks(), backend.slots)
    return [
        pd.DataFrame(
            table, index=replicates, columns=[outcome.name for outcome in job.model.outcomes]
        )
        for job, table in zip(jobs, tables, strict=True)
    ]
