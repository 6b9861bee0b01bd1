"""The farm SEIR model in Mesa. Its compiled form is `abm.reactions.engine`."""

from typing import get_args

from abm.agent_model import Seed
from abm.events import EventModel
from abm.farm_seir.agents import Farm, State
from deterministic.farm_seir import FarmSeirParameters


class FarmSeirModel(EventModel):
    """Farm agents that all share one infection pressure. A step is a day.

    Attributes:
        farm_type: The class of the farms, for a subclass to replace.
        rates: The rates now in force.
        infectious_farm_days: The exposure that every susceptible farm has had.
    """

    farm_type: type[Farm] = Farm

    def __init__(self, parameters: FarmSeirParameters, rng: Seed = None) -> None:
        super().__init__(parameters.rates, rng)
        self.parameters = parameters
        self.rates = parameters.rates.at(0)
        self._counts: dict[str, float] = dict.fromkeys(get_args(State), 0)
        for state in ("susceptible", "exposed"):
            self._counts |= {f"{state}_{species}": 0 for species in parameters.susceptible}
        self.infectious_farm_days = self.add_dial(lambda: self._counts["infectious"])
        self._add(parameters.infectious, None, "infectious")
        self._add(parameters.removed, None, "removed")
        for species, farms in parameters.susceptible.items():
            self._add(farms, species, "susceptible")
            self._add(parameters.exposed.get(species, 0), species, "exposed")
        self.start_collecting()

    def _add(self, farms: float, species: str | None, state: State) -> None:
        for _ in range(round(farms)):
            self.farm_type(self, species, state)

    def count(self, farm: Farm, change: int) -> None:
        """Enter a farm in the totals of its state, or strike it out."""
        self._counts[farm.state] += change
        if farm.state in ("susceptible", "exposed"):
            self._counts[f"{farm.state}_{farm.species}"] += change

    def apply_change(self) -> None:
        """Take up new rates, which hold for farms already waiting too."""
        self.rates = self.parameters.rates.at(self.clock)
        self.agents.do("plan")

    def observe(self) -> dict[str, float]:
        """Return the farms by state, and by species before they are infectious."""
        return self._counts | {"cases": self._counts["infectious"] + self._counts["removed"]}
