"""The keys of `model = "seasons"`."""

import math
from typing import Annotated, Self

from pydantic import Field, model_validator

from deterministic.seasons import SeasonParameters
from scenarios.schema.base import Change, Settings
from scenarios.schema.fields import Count, Table

LONGEST_MEMORY = 5_000
MOST_SEASONS = 1_000_000
Weight = Annotated[float, Field(ge=-1e6, le=1e6)]
R0 = Annotated[float, Field(ge=1e-9, le=1e9)]


class Geometric(Table):
    """A memory that fades: a_j = −α σ^(j − 1)."""

    strength: Weight
    """α."""
    decay: Annotated[float, Field(ge=0, le=0.99)]
    """σ."""


class Society(Table):
    """The population and its memory."""

    r0: R0
    """The reproduction number with nothing remembered."""
    memory: Annotated[list[Weight], Field(min_length=1, max_length=LONGEST_MEMORY)] | Geometric
    """a1, a2, …, the last season first; or a table with `strength` and `decay`."""
    population: Annotated[Count, Field(ge=1, le=10**13)] = 100_000
    """The people, for stochastic runs and for turning reports into shares."""
    introductions: Annotated[Count, Field(ge=1, le=10**9)] = 10
    """Infectious visitors who start each season, in stochastic runs."""


class Past(Table):
    """The seasons up to time 0."""

    sizes: list[Annotated[float, Field(ge=0, lt=1)]] = Field(min_length=1)
    """The shares infected, the oldest first; the last is time 0. Earlier seasons count as 0."""


class SeasonChange(Change):
    """A new R0, from a season on."""

    r0: R0


class SeasonsSettings(Settings):
    """Seasonal epidemics with social memory. Time is in seasons."""

    TIME_UNIT = "season"

    parameters: Society
    initial: Past
    changes: list[SeasonChange] = Field(default_factory=list)

    def to_parameters(self) -> SeasonParameters:
        """Return the parameters. A geometric memory is followed until it is lost in rounding."""
        given, memory = self.parameters, self.parameters.memory
        if isinstance(memory, Geometric):
            length = math.ceil(math.log(1e-17) / math.log(memory.decay)) if memory.decay else 1
            memory = [-memory.strength * memory.decay**lag for lag in range(length)]
        r0 = self.timeline(given.r0, lambda _, change: float(change.r0))
        return SeasonParameters(
            r0, tuple(memory), tuple(self.initial.sizes), given.population, given.introductions
        )

    @model_validator(mode="after")
    def _check_seasons(self) -> Self:
        self.need_whole_steps(MOST_SEASONS)
        return self
