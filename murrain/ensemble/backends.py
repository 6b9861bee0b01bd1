"""Where replicates run: in this process, in child processes, or (`cluster`) on other machines."""

import multiprocessing
import os
import signal
import threading
from collections import OrderedDict
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from abm.batch import Batch, Halt, new_halt
from deterministic.errors import InputError
from murrain.models import model_of
from murrain.models.base import EngineName, Model
from scenarios.scenario import Scenario

MOST_WORKERS = 1024
_MODELS_KEPT = 16


@dataclass(frozen=True)
class Job:
    """An ensemble to draw replicates from. With `outcomes_only`, nothing else is sent back."""

    model: Model[Any]
    engine: EngineName
    seed: int
    outcomes_only: bool = False

    def run(self, replicates: range, halt: Halt) -> Batch:
        """Run replicates here, and put the results in their standard types and order."""
        batch = self.model.engine(self.engine)(self.seed, replicates, halt)
        failed = [replicate - replicates.start for replicate in batch.failures]
        missing = np.full(len(replicates), np.nan)
        batch.outcomes = {
            outcome.name: np.array(batch.outcomes.get(outcome.name, missing), dtype=float)
            for outcome in self.model.outcomes
        }
        for values in batch.outcomes.values():
            values[failed] = np.nan
        if self.outcomes_only:
            return Batch(np.empty((0, len(replicates), 0)), batch.outcomes, batch.failures)
        counts = all(variable.kind == "count" for variable in self.model.variables)
        batch.trajectories = np.ascontiguousarray(batch.trajectories, np.int64 if counts else float)
        return batch


class Backend(Protocol):
    """Runs batches. `run` blocks, and `slots` threads call it at once."""

    slots: int

    def run(self, job: Job, replicates: range, halt: Halt) -> Batch:
        """Run replicates."""


@dataclass
class Threads:
    """Runs compiled engines in the calling threads, since they release the GIL."""

    slots: int

    def run(self, job: Job, replicates: range, halt: Halt) -> Batch:
        """Run replicates."""
        return job.run(replicates, halt)


@dataclass
class Processes:
    """Runs Mesa models, which hold the GIL, in child processes."""

    slots: int
    pool: ProcessPoolExecutor

    def run(self, job: Job, replicates: range, halt: Halt) -> Batch:  # noqa: ARG002
        """Run replicates."""
        order = (job.model.scenario, job.engine, job.seed, job.outcomes_only, replicates)
        return self.pool.submit(run_remotely, *order).result()


_models: OrderedDict[str, Model[Any]] = OrderedDict()
_models_lock = threading.Lock()


def run_remotely(
    scenario: Scenario, engine: EngineName, seed: int, outcomes_only: bool, replicates: range
) -> Batch:
    """Run replicates in a worker, which keeps the models that it has built lately."""
    with _models_lock:
        model = _models.pop(scenario.fingerprint, None) or model_of(scenario)
        _models[scenario.fingerprint] = model
        if len(_models) > _MODELS_KEPT:
            _models.popitem(last=False)
    return Job(model, engine, seed, outcomes_only).run(replicates, new_halt())


def available_cores() -> int:
    """Return how many cores this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def open_backend(
    engine: EngineName, workers: int | None = None, cluster: Any = None
) -> Iterator[Backend]:
    """Yield the back end for an engine: a cluster if one is given, else this machine's cores."""
    if workers is not None and not 1 <= workers <= MOST_WORKERS:
        raise InputError(f"workers: must be from 1 to {MOST_WORKERS}, not {workers}.")
    slots = workers or available_cores()
    if cluster is not None:
        from murrain.ensemble.cluster import connect

        with connect(cluster, workers) as backend:
            yield backend
    elif engine == "fast" or slots == 1:
        yield Threads(slots)
    else:
        with _child_processes(slots) as pool:
            yield Processes(slots, pool)


@contextmanager
def _child_processes(count: int) -> Iterator[ProcessPoolExecutor]:
    context = multiprocessing.get_context("spawn")
    lifeline, held_end = context.Pipe(duplex=False)
    pool = ProcessPoolExecutor(count, context, initializer=_live_while_open, initargs=(lifeline,))
    try:
        yield pool
    except BaseException:
        held_end.close()
        raise
    finally:
        pool.shutdown(cancel_futures=True)
        held_end.close()
        lifeline.close()


def _live_while_open(lifeline: Any) -> None:
    """Make a child exit when its parent gives up, or is killed."""

    def watch() -> None:
        try:
            lifeline.poll(None)
        finally:
            os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()
