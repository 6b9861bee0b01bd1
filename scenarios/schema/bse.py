"""The keys of `model = "bse"`."""

from dataclasses import replace
from typing import Annotated, Self

from pydantic import Field, model_validator

from deterministic.bse.parameters import BseParameters, BseRates
from scenarios.schema.base import Change, ScalableSettings
from scenarios.schema.fields import Count, NonNegative, Table, problem


class Herd(Table):
    """The herd, and the rates at the start."""

    herd: Annotated[Count, Field(ge=1)]
    """All cattle, the infected included."""
    infected: Count = 0
    """Cattle incubating at the start."""
    birth_rate: NonNegative
    """b: calves per animal, a month."""
    processing_rate: NonNegative
    """a: slaughter followed by rendering, a month."""
    disposal_rate: NonNegative = 0.0
    """d: slaughter followed by destruction, a month."""
    onset_rate: NonNegative
    """c: one over the mean incubation in months."""
    incubation_stages: Annotated[Count, Field(ge=1, le=50)] = 1
    """k: more stages make incubation less variable."""
    exposure: NonNegative
    """α: the chance that a given animal is infected by one carcass's worth of meal."""
    imported_cattle: NonNegative = 0.0
    """N: head a month from the source country."""
    imported_meal: NonNegative = 0.0
    """M: carcasses' worth of meal a month from the source country."""


class Source(Table):
    """The exporting country, whose prevalence comes from its own ODE. Give one of the two keys."""

    scenario: str | None = None
    """A built-in BSE scenario."""
    file: str | None = None
    """A BSE scenario file."""

    @model_validator(mode="after")
    def _check_one(self) -> Self:
        if len(self.given()) != 1:
            raise problem("", "give either `scenario`, a built-in name, or `file`")
        return self


class BseChange(Change):
    """A ban, or a change in trade."""

    birth_rate: NonNegative | None = None
    processing_rate: NonNegative | None = None
    disposal_rate: NonNegative | None = None
    onset_rate: NonNegative | None = None
    exposure: NonNegative | None = None
    imported_cattle: NonNegative | None = None
    imported_meal: NonNegative | None = None


class BseSettings(ScalableSettings):
    """BSE in the feed chain. Time is in months."""

    TIME_UNIT = "month"

    parameters: Herd
    source: Source | None = None
    changes: list[BseChange] = Field(default_factory=list)

    def to_parameters(self) -> BseParameters:
        """Return the parameters, without the source's prevalence."""
        given, size = self.parameters, self.size_factor
        rates = self.timeline(
            BseRates(**given.given("herd", "infected", "incubation_stages")),
            lambda rates, change: replace(rates, **change.new_values),
        ).map(
            lambda rates: replace(
                rates,
                exposure=rates.exposure / size,
                imported_cattle=rates.imported_cattle * size,
                imported_meal=rates.imported_meal * size,
            )
        )
        herd, infected = self.scaled_count(given.herd), self.scaled_count(given.infected)
        return BseParameters(herd, infected, rates, given.incubation_stages)

    @model_validator(mode="after")
    def _check_herd(self) -> Self:
        if self.parameters.infected > self.parameters.herd:
            raise problem("parameters.infected", "exceeds `herd`, which includes the infected")
        if self.to_parameters().has_imports and not self.source:
            raise problem("source", 'imports need a source. Add [source] with scenario = "bse-uk"')
        return self
