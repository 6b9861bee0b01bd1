"""The keys of `model = "farm-seir"`."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from deterministic.errors import did_you_mean
from deterministic.farm_seir import FarmSeirParameters, FarmSeirRates
from scenarios.schema.base import Change, ScalableSettings
from scenarios.schema.fields import Count, Name, NonNegative, Table, problem

Days = Annotated[float, Field(ge=1e-6, le=1e100)]


class Outbreak(Table):
    """What all species share."""

    infectious: Count = 1
    """Infectious farms at the start."""
    removed: Count = 0
    """Farms already culled at the start."""
    removal_days: Days
    """1/γ: mean days from becoming infectious to being culled."""


class Species(Table):
    """The farms that keep one species."""

    susceptible: Count
    """Farms not yet infected."""
    exposed: Count = 0
    """Farms infected but not yet infectious."""
    transmission: NonNegative
    """β: infections a day, per susceptible and infectious farm."""
    latent_days: NonNegative = 0.0
    """1/ε: mean days from infection to becoming infectious. 0 gives the SIR model."""


class SpeciesChange(Table):
    """New values for one species."""

    transmission: NonNegative | None = None
    latent_days: Days | None = None


class FarmSeirChange(Change):
    """A change in control."""

    removal_days: Days | None = None
    transmission: NonNegative | None = None
    """For every species."""
    species: dict[Name, SpeciesChange] = Field(default_factory=dict)


class FarmSeirSettings(ScalableSettings):
    """Foot-and-mouth among well-mixed farms. Time is in days."""

    TIME_UNIT = "day"

    parameters: Outbreak
    species: dict[Name, Species] = Field(min_length=1, max_length=200)
    changes: list[FarmSeirChange] = Field(default_factory=list)

    def to_parameters(self) -> FarmSeirParameters:
        """Return the parameters."""
        species, size = self.species.items(), self.size_factor

        def apply(rates: FarmSeirRates, change: FarmSeirChange) -> FarmSeirRates:
            transmission, latent_days = dict(rates.transmission), dict(rates.latent_days)
            for name in transmission:
                new = change.given() | change.species.get(name, SpeciesChange()).given()
                if "transmission" in new:
                    transmission[name] = new["transmission"] / size
                latent_days[name] = new.get("latent_days", latent_days[name])
            return FarmSeirRates(
                transmission, latent_days, change.removal_days or rates.removal_days
            )

        first = FarmSeirRates(
            {name: kind.transmission / size for name, kind in species},
            {name: kind.latent_days for name, kind in species},
            self.parameters.removal_days,
        )
        return FarmSeirParameters(
            susceptible={name: self.scaled_count(kind.susceptible) for name, kind in species},
            exposed={name: self.scaled_count(kind.exposed) for name, kind in species},
            infectious=self.scaled_count(self.parameters.infectious),
            removed=self.scaled_count(self.parameters.removed),
            rates=self.timeline(first, apply),
        )

    @model_validator(mode="after")
    def _check_species(self) -> Self:
        no_latency = "needs a `latent_days` above 0 from the start"
        for name, kind in self.species.items():
            if kind.exposed and not kind.latent_days:
                raise problem(f"species.{name}.exposed", no_latency)
        for position, change in enumerate(self.changes):
            for name, new in change.species.items():
                key = f"changes.{position}.species.{name}"
                if name not in self.species:
                    raise problem(key, f"no such species. {did_you_mean(name, self.species)}")
                if new.latent_days and not self.species[name].latent_days:
                    raise problem(f"{key}.latent_days", no_latency)
        return self
