"""The keys that say where farms come from."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from scenarios.farms.register import MOST_FARMS
from scenarios.schema.fields import Count, Name, Share, Table, TableFile, problem

Kilometres = Annotated[float, Field(gt=0, le=25_000)]


class FarmFile(TableFile):
    """A farm file."""

    units: Literal["km", "m", "degrees"] | None = None
    """The unit of coordinates whose headings give none."""
    columns: dict[Name, str | int] = Field(default_factory=dict)
    """The heading, or number from 1, for a role (`id`, `x_km`, `type`…) or a species."""
    repeated_ids: Literal["refuse", "merge", "renumber"] = "refuse"
    """Whether rows with one id are an error, one farm, or separate farms."""


class SyntheticHerds(Table):
    """One kind of generated farm."""

    species: Name
    """What they keep."""
    farms: Annotated[Count, Field(ge=1)]
    """How many there are."""
    head: Count
    """Their animals in all."""
    spread: Annotated[float, Field(ge=0, le=5)] = 0.9
    """The standard deviation of the logarithm of herd size."""


class Synthetic(Table):
    """A generated landscape."""

    width_km: Kilometres
    """From west to east."""
    height_km: Kilometres
    """From south to north."""
    clusters: Annotated[Count, Field(ge=1, le=MOST_FARMS)] = 1
    """How many clusters there are."""
    cluster_km: Kilometres = 4.0
    """The standard deviation of a farm's offset from its cluster's centre."""
    clustered_share: Share = 0.6
    """The share of farms in clusters."""
    seed: Count = 0
    """Fixes the landscape, whatever the run's seed."""
    herds: list[SyntheticHerds] = Field(min_length=1, max_length=60)

    @model_validator(mode="after")
    def _check_size(self) -> Self:
        if sum(herd.farms for herd in self.herds) > MOST_FARMS:
            raise problem("herds", f"have more than the limit of {MOST_FARMS:,} farms")
        for position, herd in enumerate(self.herds):
            if herd.head < herd.farms:
                raise problem(f"herds.{position}.head", "must be at least one for each farm")
        return self


class Farms(FarmFile):
    """The farms: a file or, without one, a generated landscape."""

    synthetic: Synthetic | None = None

    @model_validator(mode="after")
    def _check_source(self) -> Self:
        if not (self.file or self.synthetic):
            raise problem("file", "is missing. Name a farm file, or add [farms.synthetic]")
        return self
