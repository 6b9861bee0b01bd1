"""A person in a seasonal epidemic."""

from typing import TYPE_CHECKING

import mesa

if TYPE_CHECKING:
    from abm.seasons.model import SeasonsModel


class Person(mesa.Agent):  # type: ignore[type-arg, unused-ignore]
    """Someone who can be infected once a season.

    Attributes:
        last_infected: The season of the latest infection, if any.
    """

    model: "SeasonsModel"

    def __init__(self, model: "SeasonsModel") -> None:
        super().__init__(model)
        self.last_infected: int | None = None

    def expose(self) -> bool:
        """Meet an infectious person, and return whether that infects."""
        susceptible = self.last_infected != self.model.season
        self.last_infected = self.model.season
        return susceptible

    def spread(self) -> list["Person"]:
        """Meet people at random until recovery, and return those infected."""
        infectious_period = self.random.expovariate(1)
        people = self.model.people
        # With thirty meetings a person nobody is missed, so a vast R need not be played out.
        meetings = self.model.rng.poisson(min(self.model.r * infectious_period, 30 * len(people)))
        return [person for person in self.random.choices(people, k=meetings) if person.expose()]


class Visitor(Person):
    """Someone from outside who arrives infectious, and is not counted in the season's size."""
