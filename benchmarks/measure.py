"""Timing, and the rows that benchmarks report."""

import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass


@dataclass(frozen=True)
class Row:
    """A measured figure, and the range that is its target."""

    name: str
    value: float
    detail: str
    least: float = 0.0
    most: float = float("inf")

    @property
    def met(self) -> bool:
        """Whether the figure is on target."""
        return self.least <= self.value <= self.most

    @property
    def target(self) -> str:
        """The target as text."""
        if self.least and self.most < float("inf"):
            return f"{self.least:g} to {self.most:g}"
        return f"≥ {self.least:,g}" if self.least else f"≤ {self.most:g}"


def seconds(*functions: Callable[[], object], repeats: int = 5) -> list[float]:
    """Return each function's best time. They take turns, so that a busy spell hits all alike."""
    best = [float("inf")] * len(functions)
    for _ in range(repeats):
        for position, function in enumerate(functions):
            started = time.perf_counter()
            function()
            best[position] = min(best[position], time.perf_counter() - started)
    return best


@contextmanager
def one_core() -> Iterator[None]:
    """Hold this thread, and those that it starts, to one core where the system can."""
    if not hasattr(os, "sched_setaffinity"):
        yield
        return
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {max(cores)})
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)


def in_new_process(code: str) -> tuple[str, float]:
    """Run Python code on Linux, and return what it printed and its peak memory in GB."""
    peak = "print([row.split()[1] for row in open('/proc/self/status') if 'VmHWM' in row][0])"
    output = subprocess.run(
        [sys.executable, "-c", f"{code}\n{peak}"], stdout=subprocess.PIPE, text=True, check=True
    ).stdout
    *printed, kilobytes = output.splitlines()
    return "\n".join(printed), int(kilobytes) * 1024 / 1e9
