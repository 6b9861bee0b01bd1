"""The agents of a user's own reaction network."""

import math
from typing import TYPE_CHECKING

import mesa

from abm.events import TimedAgent
from deterministic.reactions.network import Reaction

if TYPE_CHECKING:
    from abm.reactions.model import ReactionsModel


class Individual(mesa.Agent):  # type: ignore[type-arg, unused-ignore]
    """One member of a species.

    Attributes:
        species: Which.
        born: When it appeared.
    """

    model: "ReactionsModel"

    def __init__(self, model: "ReactionsModel", species: str) -> None:
        super().__init__(model)
        self.species = species
        self.born = model.clock
        model.members[species].append(self)


class Process(TimedAgent):
    """One reaction, which keeps its own clock and picks the individuals that take part."""

    model: "ReactionsModel"

    def __init__(self, model: "ReactionsModel", reaction: Reaction) -> None:
        super().__init__(model)
        self.reaction = reaction
        self.opportunity = model.add_dial(self.rate)
        self.expect(self.opportunity, 1.0, self.happen)

    def rate(self) -> float:
        """Return the rate constant times the ways of choosing the reactants in order."""
        members = self.model.members
        ways = (math.perm(len(members[name]), n) for name, n in self.reaction.reactants.items())
        return self.model.constants[self.reaction.rate] * math.prod(ways)

    def happen(self) -> None:
        """Remove individuals at random and add new ones."""
        for species, amount in self.reaction.change.items():
            members = self.model.members[species]
            for _ in range(-amount):
                chosen = self.random.randrange(len(members))
                members[chosen], members[-1] = members[-1], members[chosen]
                members.pop().remove()
            for _ in range(amount):
                Individual(self.model, species)
        self.model.check_size()
        self.cancel_alarms()
        self.expect(self.opportunity, 1.0, self.happen)
