"""The farm-level SEIR model of foot-and-mouth (Itakura, Asahi and Yamaguchi). Time is in days."""

from collections.abc import Mapping
from dataclasses import dataclass

from deterministic.reactions.network import Reaction, ReactionNetwork
from deterministic.timeline import Timeline


@dataclass(frozen=True)
class FarmSeirRates:
    """The rates in force between two changes.

    Attributes:
        transmission: β by species: infections a day, per susceptible and infectious farm.
        latent_days: 1/ε by species. With 0 a farm is infectious at once, as in the SIR model.
        removal_days: 1/γ, the mean time from becoming infectious to being culled.
    """

    transmission: Mapping[str, float]
    latent_days: Mapping[str, float]
    removal_days: float


@dataclass(frozen=True)
class FarmSeirParameters:
    """A well-mixed population of farms.

    Attributes:
        susceptible: Farms not yet infected, by species.
        exposed: Farms infected but not yet infectious, by species.
        infectious: Infectious farms, of any species.
        rates: The rates over time.
        removed: Farms already culled.
    """

    susceptible: Mapping[str, float]
    exposed: Mapping[str, float]
    infectious: float
    rates: Timeline[FarmSeirRates]
    removed: float = 0

    def reproduction_number(self, time: float = 0.0) -> float:
        """Return Σ β S(0) / γ, with the rates in force at a time."""
        rates = self.rates.at(time)
        pressure = sum(rates.transmission[name] * n for name, n in self.susceptible.items())
        return pressure * rates.removal_days


def farm_seir_network(parameters: FarmSeirParameters) -> ReactionNetwork:
    """Declare the model: each species has its own S and E, and all share I and R."""
    species = list(parameters.susceptible)
    reactions = []
    for name in species:
        contact, exposed = {f"S_{name}": 1, "I": 1}, f"E_{name}"
        if parameters.rates.values[0].latent_days[name]:
            reactions.append(Reaction(contact, {exposed: 1, "I": 1}, f"transmission_{name}"))
            reactions.append(Reaction({exposed: 1}, {"I": 1}, f"onset_{name}"))
        else:
            reactions.append(Reaction(contact, {"I": 2}, f"transmission_{name}"))
    reactions.append(Reaction({"I": 1}, {"R": 1}, "removal"))

    def constants(rates: FarmSeirRates) -> dict[str, float]:
        return (
            {f"transmission_{name}": value for name, value in rates.transmission.items()}
            | {f"onset_{name}": 1 / days for name, days in rates.latent_days.items() if days}
            | {"removal": 1 / rates.removal_days}
        )

    susceptible = {f"S_{name}": parameters.susceptible[name] for name in species}
    exposed_farms = {f"E_{name}": parameters.exposed.get(name, 0) for name in species}
    return ReactionNetwork(
        initial=susceptible | exposed_farms | {"I": parameters.infectious, "R": parameters.removed},
        reactions=tuple(reactions),
        constants=parameters.rates.map(constants),
        sums={
            "susceptible": tuple(susceptible),
            "exposed": tuple(exposed_farms),
            "infectious": ("I",),
            "removed": ("R",),
            "cases": ("I", "R"),
            **{f"susceptible_{name}": (f"S_{name}",) for name in species},
            **{f"exposed_{name}": (f"E_{name}",) for name in species},
        },
        infected=(*exposed_farms, "I"),
    )
