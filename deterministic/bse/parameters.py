"""The parameters of the BSE model."""

from dataclasses import dataclass, replace

from deterministic.timeline import Timeline


@dataclass(frozen=True)
class BseRates:
    """The rates in force between two bans, each per month.

    Attributes:
        birth_rate: b, calves per animal.
        processing_rate: a, the rate at which an animal is slaughtered and rendered.
        disposal_rate: d, the rate at which one is slaughtered and destroyed.
        onset_rate: c, one over the mean incubation period.
        exposure: α, the chance that a given animal is infected by one carcass's worth of meal.
        imported_cattle: N, head brought in from the source country.
        imported_meal: M, carcasses' worth of meal brought in.
        source_prevalence: ξ, the share of the source's cattle that is infected.
    """

    birth_rate: float
    processing_rate: float
    disposal_rate: float
    onset_rate: float
    exposure: float
    imported_cattle: float = 0.0
    imported_meal: float = 0.0
    source_prevalence: float = 0.0

    @property
    def slaughter_rate(self) -> float:
        """The rate at which any animal is slaughtered, a + d."""
        return self.processing_rate + self.disposal_rate


@dataclass(frozen=True)
class BseParameters:
    """A national herd and its feed chain.

    Attributes:
        herd: All cattle at the start, the infected included.
        infected: Those incubating at the start; they are in the first stage.
        rates: The rates over time.
        incubation_stages: k. One gives exponential incubation, as in the paper.
    """

    herd: float
    infected: float
    rates: Timeline[BseRates]
    incubation_stages: int = 1

    @property
    def has_imports(self) -> bool:
        """Whether cattle or meal ever come in."""
        return any(rates.imported_cattle or rates.imported_meal for rates in self.rates.values)

    def in_first_conditions(self) -> "BseParameters":
        """Return the parameters with no later change."""
        return replace(self, rates=Timeline.constant(self.rates.values[0]))
