"""The one interface through which every model meets the rest of the product."""

import math
import threading
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, ClassVar, Generic, Literal, TypeVar, cast

import numpy as np

from abm.batch import Engine
from deterministic.arrays import Floats
from deterministic.errors import InputError, did_you_mean, notice
from murrain.findings import Findings
from murrain.progress import Progress
from murrain.reporting.numbers import duration_text
from murrain.reporting.page import Section
from scenarios.scenario import Scenario
from scenarios.schema.base import Settings

if TYPE_CHECKING:
    from abm.agent_model import AgentModel
    from murrain.results.result import Result

S = TypeVar("S", bound=Settings)
EngineName = Literal["fast", "mesa"]

DIED_OUT = "died_out"  # the outcome, 0 or 1, that marks a run in which infection never took off


@dataclass(frozen=True)
class Quantity:
    """A variable or an outcome.

    Attributes:
        name: Its column in the results.
        label: Its name for a reader.
        unit: What it is measured in.
        kind: A whole number, any number, a model time, or 0 and 1 for no and yes.
        grain: What one individual adds to it.
        cumulative: Whether it is a running total.
    """

    name: str
    label: str
    unit: str = ""
    kind: Literal["count", "amount", "time", "flag"] = "count"
    grain: float = 1.0
    cumulative: bool = False

    @property
    def axis_label(self) -> str:
        """The label with its unit."""
        return f"{self.label} ({self.unit})" if self.unit else self.label


@dataclass(frozen=True)
class Theory:
    """What theory expects of an ensemble, besides the limit.

    Attributes:
        reason: Why the mean may differ from the limit at this size: a sentence for the verdict.
        finite_size_gap: For each variable, the largest gap that this can explain. Infinity
            where counts are too small for theory to say.
        sd: The linear-noise standard deviation, by variable and output time.
        die_out_chance: Branching theory's chance of the outcome `died_out`.
    """

    reason: str
    finite_size_gap: Floats | float = math.inf
    sd: Floats | None = None
    die_out_chance: float | None = None


@dataclass(frozen=True)
class Story:
    """A model's own part of a report: the answer in a few sentences, and its sections."""

    answer: list[str] = field(default_factory=list)
    sections: list[Section] = field(default_factory=list)


class Model(ABC, Generic[S]):
    """One scenario's model. Making it is cheap; Mesa and the engines load when asked for."""

    settings_type: ClassVar[type[Settings]]
    limit_name: ClassVar[str] = "ODE"
    follows_limit_for: ClassVar[float] = math.inf  # after this, cycling runs are out of step
    usual_scales: ClassVar[tuple[float, ...]] = (1, 10, 100)  # for `compare`

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.settings = cast(S, scenario.settings)
        self.clock = self.settings.clock
        self._engines: dict[str, Engine] = {}
        self._building = threading.Lock()
        for position, series in enumerate(self.settings.observed):
            find_quantity(
                series.variable, self.variables, f"{scenario.name}: observed.{position}.variable"
            )

    @property
    @abstractmethod
    def variables(self) -> Sequence[Quantity]:
        """What is recorded over time, in the order of the engines' trajectories."""

    @property
    @abstractmethod
    def outcomes(self) -> Sequence[Quantity]:
        """What is recorded once a run. No outcome depends on `record_every`."""

    @abstractmethod
    def agents(self, rng: np.random.Generator | int | None = None) -> "AgentModel":
        """Return a new Mesa model."""

    @abstractmethod
    def fast_engine(self) -> Engine:
        """Build the compiled engine."""

    @abstractmethod
    def agent_engine(self) -> Engine:
        """Build the engine that runs the Mesa model."""

    @abstractmethod
    def limit(self, times: Floats) -> Floats:
        """Return the deterministic limit, by variable and time, or raise NoLimitError.

        A variable that the limit lacks is NaN.
        """

    @abstractmethod
    def theory(self) -> Theory:
        """Return what theory expects of an ensemble."""

    @abstractmethod
    def scaled(self, factor: float) -> Scenario:
        """Return the scenario with more individuals, and the same limit in proportion."""

    @abstractmethod
    def analyze(self) -> Findings:
        """Return thresholds, equilibria and the like, found without simulating."""

    @abstractmethod
    def story(self, result: "Result") -> Story:
        """Return the model's own part of an ensemble's report."""

    @cached_property
    def times(self) -> Floats:
        """When output is recorded."""
        return self.settings.times

    @property
    def key_variables(self) -> Sequence[Quantity]:
        """The variables that reports draw."""
        return self.variables[:8]

    def variable(self, name: str) -> Quantity:
        """Return a variable by name."""
        return find_quantity(name, self.variables, "variable")

    def outcome(self, name: str) -> Quantity:
        """Return an outcome by name."""
        return find_quantity(name, self.outcomes, "outcome")

    def engine(self, name: EngineName) -> Engine:
        """Return an engine, built once."""
        with self._building:
            if name not in self._engines:
                self._engines[name] = self.fast_engine() if name == "fast" else self.agent_engine()
            return self._engines[name]

    def check_run(self, engine: EngineName, replicates: int) -> str:  # noqa: ARG002
        """Refuse a run that cannot finish, warn of a long one, and name the method in words."""
        return "Mesa agents" if engine == "mesa" else "compiled engine"

    def judged_part(self) -> Scenario:
        """Return the scenario cut to the time for which its mean should follow the limit."""
        end = self.follows_limit_for
        if self.settings.duration <= end:
            return self.scenario
        changes = zip(
            self.scenario.data.get("changes", ()),
            getattr(self.settings, "changes", ()),
            strict=True,
        )
        kept = [given for given, change in changes if self.clock.time_of(change.at) <= end]
        return self.scenario.with_values(
            {"duration": end, "record_every": min(self.settings.record_every, 1), "changes": kept}
        )

    def usual_replicates(self, engine: EngineName) -> int:
        """Return how many runs to make if the user does not say."""
        return 1_000 if engine == "fast" else 20

    def usual_free_keys(self) -> list[str]:
        """Return the dotted keys that `fit` estimates if the user does not say."""
        return []

    def for_agents(self) -> Scenario:
        """Return the scenario at a size that Mesa can run: itself, scaled down, or an InputError."""
        return self.scenario

    def limit_outcomes(self) -> dict[str, float]:
        """Return those outcomes that the limit has too."""
        return {}

    def long_run(self) -> dict[str, Floats]:
        """Return, by label, the values that the limit keeps visiting: a bifurcation diagram's slice."""
        raise self.refusal("has no lasting motion to draw a bifurcation diagram of. Use `sweep`")

    def attractors(self, starts: int, seed: int, progress: Progress) -> Findings:  # noqa: ARG002
        """Return the attractors reached from many random starts, with their shares."""
        raise self.refusal("has no coexisting attractors to look for. Leave out --starts")

    def extra_files(self, result: "Result") -> dict[str, bytes]:  # noqa: ARG002
        """Return further files for the result folder, by name."""
        return {}

    def refusal(self, reason: str) -> InputError:
        """Return the error for something that does not apply to this model."""
        return InputError(f"{self.scenario.name}: the {self.settings.model} model {reason}.")


def find_quantity(name: str, among: Sequence[Quantity], role: str) -> Quantity:
    """Return a quantity by name, or say which there are."""
    by_name = {quantity.name: quantity for quantity in among}
    if name not in by_name:
        raise InputError(f"{role}: this model has no '{name}'. {did_you_mean(name, by_name)}")
    return by_name[name]


def warn_if_long(seconds_a_run: float, replicates: int) -> None:
    """Say what an ensemble will cost, if that is more than half a minute."""
    if seconds_a_run * replicates > 30:
        notice(
            f"This will take roughly {duration_text(seconds_a_run * replicates)} of one core's time"
            f" ({duration_text(seconds_a_run)} a run). A shorter duration or fewer runs cuts that."
        )
