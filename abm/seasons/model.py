"""The season map in Mesa."""

import math

from abm.agent_model import AgentModel, Seed
from abm.seasons.agents import Person, Visitor
from deterministic.seasons import SeasonParameters


class SeasonsModel(AgentModel):
    """Person agents, whose contacts depend on the epidemics that they remember. A step is a season.

    Attributes:
        person_type: The class of the people, for a subclass to replace.
        sizes: The share infected in every season so far, the oldest first.
        r: The reproduction number of the latest season.
    """

    person_type: type[Person] = Person

    def __init__(self, parameters: SeasonParameters, rng: Seed = None) -> None:
        super().__init__(rng)
        self.parameters = parameters
        self.season, self.sizes, self.r = 0, list(parameters.sizes), parameters.first_r
        self.people = [self.person_type(self) for _ in range(parameters.population)]
        self.visitors = [Visitor(self) for _ in range(parameters.introductions)]
        self.start_collecting()

    def advance_to(self, time: float) -> None:
        """Live through each season up to a time."""
        while self.season + 1 <= time:
            self.season += 1
            remembered = sum(
                a * z for a, z in zip(self.parameters.memory, reversed(self.sizes), strict=False)
            )
            self.r = self.parameters.r0.at(self.season) * math.exp(min(remembered, 50))
            infectious: list[Person] = list(self.visitors)
            infected = 0
            while infectious and infected < len(self.people):
                caught = infectious.pop().spread()
                infectious += caught
                infected += len(caught)
            self.sizes.append(infected / len(self.people))
        self.clock = time

    def observe(self) -> dict[str, float]:
        """Return the latest season's size and reproduction number."""
        return {"size": self.sizes[-1], "r_effective": self.r}
