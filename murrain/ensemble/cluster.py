"""Running replicates on a Dask cluster, whose workers share no disk with us."""

import threading
import time
import uuid
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from typing import Any

from abm.batch import Batch, Halt
from deterministic.errors import InputError
from murrain.ensemble.backends import Job, run_remotely
from murrain.extras import require
from murrain.models.base import EngineName
from murrain.version import versions
from scenarios.inputs import InputFile
from scenarios.scenario import Scenario

CONNECT_SECONDS = 10
WAIT_FOR_WORKER_SECONDS = 600
_MUST_MATCH = ("murrain", "numpy", "numba", "mesa")  # each can alter a random stream
_ATTEMPTS = 4


@contextmanager
def connect(cluster: Any, workers: int | None) -> Iterator["Cluster"]:
    """Yield a back end for a scheduler's address or a Client. A Client is left open."""
    distributed = require("distributed", extra="cluster")
    with ExitStack() as stack:
        client = cluster
        if isinstance(cluster, str):
            try:
                client = distributed.Client(cluster, timeout=CONNECT_SECONDS, set_as_default=False)
            except (OSError, ValueError) as error:
                raise InputError(f"No Dask scheduler answers at {cluster}: {error}") from None
            stack.enter_context(client)
        yield Cluster(client, workers)


class Cluster:
    """Sends each input file to the workers once, and after that only its name."""

    def __init__(self, client: Any, workers: int | None) -> None:
        self._client = client
        self._files: dict[str, Any] = {}
        self._lock = threading.Lock()
        try:
            client.wait_for_workers(1, timeout=WAIT_FOR_WORKER_SECONDS)
        except TimeoutError:
            raise InputError("The cluster has no workers. Start some, and run again.") from None
        for address, found in client.run(versions, on_error="return").items():
            _check_versions(versions(), found, f"The worker at {address}")
        # Twice the threads, so that a worker has its next task before it needs it.
        self.slots = workers or 2 * sum(client.nthreads().values())

    def run(self, job: Job, replicates: range, halt: Halt) -> Batch:
        """Run replicates, sending the files again if they were lost with a worker."""
        scenario = job.model.scenario
        order = (job.engine, job.seed, job.outcomes_only, replicates)
        parcel = _Parcel(replace(scenario, inputs={}), order, versions())
        for attempt in range(_ATTEMPTS):
            files = {key: self._send(file) for key, file in scenario.inputs.items()}
            future = self._client.submit(_run_on_worker, parcel, files, pure=False)
            try:
                return _result(future, halt)
            except CancelledError:
                if halt[0] or attempt == _ATTEMPTS - 1:
                    raise
                time.sleep(1)
        raise AssertionError("unreachable")

    def _send(self, file: InputFile) -> Any:
        with self._lock:
            sent = self._files.get(file.sha256)
            if sent is None or sent.status in ("lost", "cancelled", "error"):
                self._client.wait_for_workers(1, timeout=WAIT_FOR_WORKER_SECONDS)
                key = f"murrain-input-{uuid.uuid4().hex}"
                sent = self._client.scatter({key: file}, broadcast=True, direct=False)[key]
                self._files[file.sha256] = sent
            return sent


class _Parcel:
    """A task's arguments, wrapped so that Dask does not search inside them."""

    def __init__(
        self, scenario: Scenario, order: tuple[EngineName, int, bool, range], wanted: dict[str, str]
    ) -> None:
        self.scenario, self.order, self.wanted = scenario, order, wanted


def _result(future: Any, halt: Halt) -> Batch:
    finished = threading.Event()
    future.add_done_callback(lambda _: finished.set())
    while not finished.wait(0.1):
        if halt[0]:
            future.cancel()
            raise CancelledError
    batch: Batch = future.result()
    return batch


def _run_on_worker(parcel: _Parcel, files: dict[str, InputFile]) -> Batch:
    _check_versions(parcel.wanted, versions(), "A worker that joined late")
    return run_remotely(replace(parcel.scenario, inputs=files), *parcel.order)


def _check_versions(wanted: dict[str, str], found: Any, who: str) -> None:
    if not isinstance(found, dict):
        raise InputError(f"{who} cannot load Murrain ({found}). Install the same version there.")
    for package in _MUST_MATCH:
        if found.get(package) != wanted[package]:
            raise InputError(
                f"{who} has {package} {found.get(package)}, and this machine has {wanted[package]}."
                " Install the same versions on both, or results would not repeat."
            )
