"""A mass-action reaction network in Mesa."""

from abm.agent_model import Seed
from abm.events import EventModel
from abm.reactions.agents import Individual, Process
from deterministic.reactions.network import ReactionNetwork

MOST_AGENTS = 1_000_000


class ReactionsModel(EventModel):
    """Individual agents, and a Process agent for each reaction among them.

    Attributes:
        members: The living individuals of each species.
        constants: The rate constants now in force.
        processes: The agent of each reaction.
    """

    def __init__(self, parameters: ReactionNetwork, rng: Seed = None) -> None:
        super().__init__(parameters.constants, rng)
        self.parameters = network = parameters
        self.constants = network.constants.at(0)
        self.members: dict[str, list[Individual]] = {name: [] for name in network.initial}
        for species, count in network.initial.items():
            for _ in range(round(count)):
                Individual(self, species)
        self.processes = [Process(self, reaction) for reaction in network.reactions]
        self.start_collecting()

    def apply_change(self) -> None:
        """Take up new rate constants."""
        self.constants = self.parameters.constants.at(self.clock)

    def check_size(self) -> None:
        """End a run that is exploding, before it fills the memory."""
        if len(self.agents) > MOST_AGENTS:
            raise OverflowError(f"more than {MOST_AGENTS:,} agents at time {self.clock:g}")

    def observe(self) -> dict[str, float]:
        """Return the count of each variable."""
        return {
            name: sum(len(self.members[species]) for species in group)
            for name, group in self.parameters.variables.items()
        }
