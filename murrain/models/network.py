"""What all models that are reaction networks share."""

import math
from abc import abstractmethod
from collections.abc import Callable
from functools import cached_property, partial
from typing import ClassVar, Literal, TypeVar

import numpy as np

from abm.batch import Batch, Engine, Halt
from deterministic.arrays import Floats, Numbers
from deterministic.errors import InputError, NoLimitError
from deterministic.reactions import branching, ode
from deterministic.reactions.network import ReactionNetwork
from murrain.models.base import DIED_OUT, EngineName, Model, Theory, warn_if_long
from murrain.reporting.numbers import number
from murrain.reporting.page import Code, Section
from scenarios.scenario import Scenario
from scenarios.schema.base import NetworkSettings

S = TypeVar("S", bound=NetworkSettings)

MOST_EVENTS_WHEN_AUTOMATIC = 200_000
MOST_OUTCOME_TIMES = 2_000
MOST_SPECIES_FOR_NOISE = 30  # the expansion has a variable for each pair of species
EXPANSION_FAILS_AT = 0.05  # a first correction of this share of a variable is no longer small
SECONDS_A_LEAPT_REACTION = 8e-8
SECONDS_AN_EVENT = {"fast": 3e-8, "mesa": 3e-5}


class NetworkModel(Model[S]):
    """A model declared as a reaction network, which gives it its limit, theory and fast engine.

    Attributes:
        most_agents: The size to which Mesa runs are scaled down.
        infected_variables: The variables whose sum is all that are infected.
    """

    most_agents: ClassVar[int] = 10_000
    infected_variables: tuple[str, ...] = ()

    @property
    @abstractmethod
    def network(self) -> ReactionNetwork:
        """The declaration."""

    @abstractmethod
    def measure(self, series: dict[str, Numbers]) -> dict[str, Floats]:
        """Return outcomes, given each variable by run (row) at the `outcome_times` (column)."""

    @cached_property
    def outcome_times(self) -> Floats:
        """When outcomes look at a run: every whole time, or every so many in a long run."""
        duration = self.settings.duration
        stride = math.ceil(duration / MOST_OUTCOME_TIMES) if duration >= 10 else 1 / 64
        return np.append(np.arange(0.0, duration, stride), duration)

    @cached_property
    def workload(self) -> tuple[float, float]:
        """Roughly how many events a run has, and its largest count."""
        return ode.workload(self.network, self.settings.duration)

    @cached_property
    def method(self) -> Literal["exact", "leap"]:
        """How the fast engine simulates."""
        if self.settings.method != "auto":
            return self.settings.method
        return "exact" if self.workload[0] <= MOST_EVENTS_WHEN_AUTOMATIC else "leap"

    def fast_engine(self) -> Engine:
        """Build the table-driven engine."""
        from abm.reactions.engine import ReactionEngine

        def recording_at(times: Floats) -> Engine:
            engine = ReactionEngine(self.network, times, self.method)
            grains = np.array([variable.grain for variable in self.variables])[:, None, None]

            def in_variables_units(seed: int, replicates: range, halt: Halt) -> Batch:
                batch = engine(seed, replicates, halt)
                batch.trajectories = batch.trajectories * grains
                return batch

            return engine if (grains == 1).all() else in_variables_units

        return self._with_outcomes(recording_at)

    def agent_engine(self) -> Engine:
        """Build the engine that runs the Mesa model."""
        from abm.agent_model import run_agents

        names = [variable.name for variable in self.variables]
        return self._with_outcomes(lambda times: partial(run_agents, self.agents, names, times))

    def _with_outcomes(self, recording_at: Callable[[Floats], Engine]) -> Engine:
        times = np.union1d(self.times, self.outcome_times)
        engine = recording_at(times)
        for_output, for_outcomes = (
            slice(None) if len(wanted) == len(times) else np.searchsorted(times, wanted)
            for wanted in (self.times, self.outcome_times)
        )
        _ = self.take_off_column  # found now, rather than in every thread

        def run(seed: int, replicates: range, halt: Halt) -> Batch:
            batch = engine(seed, replicates, halt)
            series = self._by_name(batch.trajectories[:, :, for_outcomes])
            batch.outcomes |= self.measure(series)
            if self.take_off_column:
                batch.outcomes[DIED_OUT] = self._infected(series)[:, self.take_off_column] == 0
            batch.trajectories = batch.trajectories[:, :, for_output]
            return batch

        return run

    def _by_name(self, rows: Numbers) -> dict[str, Numbers]:
        return {variable.name: row for variable, row in zip(self.variables, rows, strict=True)}

    def _infected(self, series: dict[str, Numbers]) -> Numbers:
        return np.asarray(sum(series[name] for name in self.infected_variables))

    @cached_property
    def take_off_column(self) -> int:
        """Where among the `outcome_times` the ODE's infection peaks; 0 if it never takes off.

        A run with no infection left by then has died out early.
        """
        if not self.infected_variables:
            return 0
        infected = self._infected(self._by_name(self.limit(self.outcome_times)))
        peak = int(np.argmax(infected >= 0.999 * infected.max()))
        return peak if infected[0] > 0 else 0

    def limit(self, times: Floats) -> Floats:
        """Return the ODE's solution."""
        return ode.solve(self.network, times)

    def limit_outcomes(self) -> dict[str, float]:
        """Return the outcomes of the ODE's one history."""
        measured = self.measure(self._by_name(self.limit(self.outcome_times)[:, None, :]))
        return {name: float(values[0]) for name, values in measured.items()}

    def theory(self) -> Theory:
        """Return the linear-noise expansion, and branching theory's chance of dying out."""
        chance = None
        if self.take_off_column:
            peak_time = float(self.outcome_times[self.take_off_column])
            chance = branching.extinction_chance(self.network, peak_time)
        reason = (
            "With so few individuals, runs take off at different times or die out, and the mean of"
            " such runs is not the ODE."
        )
        return self._expansion(reason, chance)

    def _expansion(self, reason: str, chance: float | None = None) -> Theory:
        if len(self.network.initial) > MOST_SPECIES_FOR_NOISE:
            return Theory(reason, die_out_chance=chance)
        times = self.times[self.times <= self.follows_limit_for]
        try:
            noise = ode.linear_noise(self.network, times)
        except NoLimitError:
            return Theory(reason, die_out_chance=chance)
        grains = np.array([variable.grain for variable in self.variables])
        sd = np.pad(
            noise.sd * grains[:, None],
            ((0, 0), (0, len(self.times) - len(times))),
            constant_values=np.nan,
        )
        swing = np.ptp(self.limit(times), axis=1) / grains
        shift = np.abs(noise.mean_shift).max(axis=1)
        if (shift > EXPANSION_FAILS_AT * np.maximum(swing, 1)).any():
            return Theory(reason, math.inf, sd, chance)
        # The expansion sees neither die-outs nor its own next term, hence the margin.
        gap = 3 * shift + (chance or 0.0) * swing * (shift > 0)
        return Theory(reason, gap * grains, sd, chance)

    def scaled(self, factor: float) -> Scenario:
        """Return the scenario with every count multiplied."""
        return self.scenario.with_values({"size_factor": self.scenario["size_factor"] * factor})

    def for_agents(self) -> Scenario:
        """Return the scenario scaled down as far as needed, with a whole number first infected."""
        network = self.network
        agents = sum(network.initial.values())
        if agents <= self.most_agents:
            return self.scenario
        factor = self.most_agents / agents
        if founders := sum(network.initial[name] for name in network.infected):
            factor = max(math.floor(founders * factor), 1) / founders
        if agents * factor > 10 * self.most_agents:
            raise InputError(
                f"{self.scenario.name}: {number(agents)} agents are too many for Mesa, and scaling"
                " down would leave nobody infected. Use the fast engine, or a smaller population."
            )
        return self.scenario if factor == 1 else self.scaled(factor)

    def check_run(self, engine: EngineName, replicates: int) -> str:
        """Refuse a run that would explode, and warn of a long one."""
        from abm.reactions.engine import LARGEST_COUNT, MOST_WORK

        events, largest = self.workload
        if largest > LARGEST_COUNT:
            raise InputError(
                f"{self.scenario.name}: the model explodes: a count reaches {largest:.1e}, and the"
                f" limit is {LARGEST_COUNT:g}. Lower its growth, or shorten the duration."
            )
        if engine == "fast" and self.method == "leap":
            warn_if_long(self.seconds_a_run(engine), replicates)
            return "compiled engine, leaping where counts are large"
        most = MOST_WORK if engine == "fast" else MOST_WORK // 100
        if events > most:
            raise InputError(
                f"{self.scenario.name}: a run has about {events:.1e} events, and the limit for"
                " taking"
                f' them one by one is {most:g}. Use the fast engine with method = "leap".'
            )
        warn_if_long(self.seconds_a_run(engine), replicates)
        return "compiled engine, every event exact" if engine == "fast" else "Mesa agents"

    def seconds_a_run(self, engine: EngineName) -> float:
        """Return roughly what a run costs on one core."""
        if engine == "fast" and self.method == "leap":
            return SECONDS_A_LEAPT_REACTION * len(self.network.reactions) * self.settings.duration
        return self.workload[0] * SECONDS_AN_EVENT[engine]

    def equations_section(self) -> Section:
        """Return the network as reactions and as equations."""
        blocks = [Code(self.network.as_reactions()), Code(self.network.as_equations())]
        return Section("Reactions and equations", [*blocks])


def peak(values: Numbers, times: Floats) -> tuple[Floats, Floats]:
    """Return each row's highest value, and when it first has it."""
    column = values.argmax(axis=1)
    return values[np.arange(len(values)), column], times[column]


def first_time_after_last(active: Numbers, times: Floats) -> Floats:
    """Return when each row turns false for good: NaN if it is true at the end, or never true."""
    quiet_columns = active[:, ::-1].argmax(axis=1)
    return np.where(quiet_columns > 0, times[-quiet_columns], np.nan)
