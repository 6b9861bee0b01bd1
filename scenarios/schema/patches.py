"""The keys of `model = "patches"`."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from scenarios.schema.base import Change, NetworkSettings
from scenarios.schema.fields import Count, Share, Table, TableFile, problem

MOST_PATCHES = 10_000
MOST_EDGES = 200_000
Rate = Annotated[float, Field(ge=0, le=1e12)]
PositiveRate = Annotated[float, Field(ge=1e-9, le=1e12)]
Evenness = Annotated[float, Field(ge=1e-6, le=1)]
Level = Annotated[float, Field(ge=0, le=1e3)]
Rates = Rate | list[Rate]


class Biology(Table):
    """Each is a number, or a list with one value a patch."""

    transmission: Rates
    """β. One number is that of the first patch, and grows with the square of `capacity`."""
    evenness: Evenness | list[Evenness]
    """x: how evenly parasites are spread over hosts."""
    parasite_mortality: Rates
    """μ."""
    larva_production: Rates
    """λ."""
    larva_mortality: PositiveRate | list[PositiveRate]
    """c."""
    capacity: PositiveRate | list[PositiveRate] = 1.0
    """K, the carrying capacity. Only its ratios matter."""
    scale: Annotated[float, Field(ge=1, le=1e12)] = 100_000.0
    """Hosts in the first patch at its capacity, for stochastic runs. One number."""


class PatchNetwork(TableFile):
    """How patches are joined: a `shape`, `edges`, or a `file` (an edge list, or GraphML)."""

    shape: Literal["ring", "line", "lattice", "complete", "small-world", "scale-free"] | None = None
    """A ring of two has a double edge, as in the paper."""
    patches: Annotated[Count, Field(ge=1, le=MOST_PATCHES)] | None = None
    """How many there are."""
    columns: Annotated[Count, Field(ge=1)] | None = None
    """The width of a lattice. The default makes it as square as can be."""
    neighbours: Annotated[Count, Field(ge=2)] = 4
    """The mean degree, an even number, of a small-world or scale-free network."""
    rewiring: Share = 0.1
    """The chance that a small-world edge is moved."""
    seed: Count = 0
    """Fixes a random network, whatever the run's seed."""
    edges: Annotated[list[list[Rate]], Field(max_length=MOST_EDGES)] | None = None
    """Each as [patch, patch] or [patch, patch, weight], counting patches from 1."""

    @model_validator(mode="after")
    def _check_source(self) -> Self:
        if not (self.file or self.edges is not None or self.shape):
            raise problem("shape", "is missing. Add it, or `edges`, or a `file`")
        if not (self.file or self.patches):
            raise problem("patches", "is missing. Add it")
        for position, edge in enumerate(self.edges or ()):
            ends = edge[:2]
            if len(edge) not in (2, 3) or not all(
                end.is_integer() and 1 <= end <= (self.patches or 0) for end in ends
            ):
                raise problem(
                    f"edges.{position}",
                    f"must be two patches from 1 to {self.patches}, and perhaps a weight",
                )
        return self


class Diffusion(Table):
    """The rate at which an individual crosses an edge of weight 1."""

    host: Rate = 0.0
    """D_n."""
    parasite: Rate = 0.0
    """D_p."""
    larva: Rate = 0.0
    """D_w."""


class DiffusionChange(Table):
    """New diffusion rates."""

    host: Rate | None = None
    parasite: Rate | None = None
    larva: Rate | None = None


class Initial(Table):
    """The start, in units of each patch's capacity: a number, or a list with one value a patch."""

    host: Level | list[Level]
    """n."""
    parasite: Level | list[Level]
    """p."""
    larva: Level | list[Level]
    """w."""
    jitter: Share = 0.0
    """Varies each value by up to this share, so that like patches do not stay in step for ever."""
    seed: Count = 0
    """Fixes that variation, whatever the run's seed."""


class PatchChange(Change):
    """New rates."""

    transmission: Rates | None = None
    evenness: Evenness | list[Evenness] | None = None
    parasite_mortality: Rates | None = None
    larva_production: Rates | None = None
    larva_mortality: PositiveRate | list[PositiveRate] | None = None
    diffusion: DiffusionChange | None = None


class PatchesSettings(NetworkSettings):
    """Macroparasites on coupled patches. Time is in units of 1 / host growth rate."""

    TIME_UNIT = "time unit"

    analysis_duration: Annotated[float, Field(ge=0, le=1e8)] = 0.0
    """How long `analyze` follows the ODE, if that is to be longer than `duration`."""
    parameters: Biology
    network: PatchNetwork
    diffusion: Diffusion = Field(default_factory=Diffusion)
    initial: Initial
    changes: list[PatchChange] = Field(default_factory=list)

    @property
    def analysed_time(self) -> float:
        """How long `analyze` follows the ODE."""
        return max(self.duration, self.analysis_duration)
