"""The base of every Mesa model, and how an ensemble runs one."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any

import mesa
import numpy as np

from abm.batch import Batch, Halt
from deterministic.arrays import Floats

Seed = int | np.random.Generator | None


class AgentModel(mesa.Model, ABC):
    """A Mesa model that keeps its own clock, since Mesa's differs between versions.

    Attributes:
        clock: The model time.
        datacollector: Holds `time` and every variable, at the start and after each `step`.
    """

    def __init__(self, rng: Seed = None) -> None:
        super().__init__(rng=rng)
        self.clock = 0.0
        self.datacollector = mesa.DataCollector()

    @abstractmethod
    def advance_to(self, time: float) -> None:
        """Let the agents act until a time."""

    @abstractmethod
    def observe(self) -> dict[str, float]:
        """Return the value of every variable now."""

    def outcomes(self) -> dict[str, float]:
        """Return the outcomes that cannot be read from the variables."""
        return {}

    def start_collecting(self) -> None:
        """Record the first state. A subclass calls this once its agents exist."""
        reporters: dict[str, Any] = {"time": "clock"}
        reporters |= {name: lambda model, name=name: model._latest[name] for name in self.observe()}
        self.datacollector = mesa.DataCollector(model_reporters=reporters)
        self._collect()

    def step(self) -> None:
        """Advance one unit of time."""
        self.advance_to(self.clock + 1)
        self._collect()

    def _collect(self) -> None:
        self._latest = self.observe()
        self.datacollector.collect(self)

    def release(self) -> None:
        """Let a finished model be freed: Mesa 3.3 keeps each in a table of id counters."""
        getattr(mesa.Agent, "_ids", {}).pop(self, None)


def replicate_generator(seed: int, replicate: int) -> np.random.Generator:
    """Return the generator of one replicate of a Mesa ensemble."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(replicate,)))


def run_agents(
    build: Callable[[np.random.Generator], AgentModel],
    variables: Sequence[str],
    times: Floats,
    seed: int,
    replicates: range,
    halt: Halt,
    *,
    tally: Callable[[Any, Batch], None] | None = None,
) -> Batch:
    """Run a new Mesa model for each replicate.

    Args:
        build: Makes a model, given its generator.
        variables: The names to record.
        times: When to record them.
        seed: The ensemble's seed.
        replicates: The replicates' numbers.
        halt: Raised to stop early.
        tally: Adds a finished model to the batch's tallies.
    """
    batch = Batch(np.zeros((len(variables), len(replicates), len(times))))
    for row, replicate in enumerate(replicates):
        model = build(replicate_generator(seed, replicate))
        try:
            for column, time in enumerate(times):
                if halt[0]:
                    return batch
                model.advance_to(float(time))
                observed = model.observe()
                batch.trajectories[:, row, column] = [observed[name] for name in variables]
            for name, value in model.outcomes().items():
                batch.outcomes.setdefault(name, np.full(len(replicates), np.nan))[row] = value
            if tally:
                tally(model, batch)
        except Exception as error:  # users subclass agents, and one bad run must not end the rest
            batch.failures[replicate] = f"{type(error).__name__}: {error}"
        finally:
            model.release()
    return batch
