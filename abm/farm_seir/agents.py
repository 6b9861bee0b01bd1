"""A farm in a well-mixed population."""

from typing import TYPE_CHECKING, Literal

from abm.events import TimedAgent

if TYPE_CHECKING:
    from abm.farm_seir.model import FarmSeirModel

State = Literal["susceptible", "exposed", "infectious", "removed"]


class Farm(TimedAgent):
    """A farm that is infected, becomes infectious and is culled, each at its own drawn time.

    Attributes:
        species: What it keeps. None for a farm that starts infectious or removed.
        state: Where it is in the epidemic.
    """

    model: "FarmSeirModel"

    def __init__(self, model: "FarmSeirModel", species: str | None, state: State) -> None:
        super().__init__(model)
        self.species = species
        self.state = state
        model.count(self, +1)
        self.plan()

    def plan(self) -> None:
        """Draw when it next changes state."""
        model, rates = self.model, self.model.rates
        self.cancel_alarms()
        if self.state == "infectious":
            self.expect(model.calendar, 1 / rates.removal_days, lambda: self.become("removed"))
        elif self.state == "exposed" and self.species:
            onset = 1 / rates.latent_days[self.species]
            self.expect(model.calendar, onset, lambda: self.become("infectious"))
        elif self.state == "susceptible" and self.species:
            self.expect(model.infectious_farm_days, rates.transmission[self.species], self.catch)

    def catch(self) -> None:
        """Become infected."""
        latent = self.species and self.model.rates.latent_days[self.species] > 0
        self.become("exposed" if latent else "infectious")

    def become(self, state: State) -> None:
        """Change state."""
        self.model.count(self, -1)
        self.state = state
        self.model.count(self, +1)
        self.plan()
