"""The BSE model in Mesa."""

from dataclasses import replace
from typing import Any

from abm.agent_model import Seed
from abm.bse.agents import Cow, FeedMill, Importer, RenderingPlant
from abm.events import EventModel
from deterministic.bse.parameters import BseParameters


class BseModel(EventModel):
    """A herd of Cow agents and the feed chain that links them. A step is a month.

    Attributes:
        cow_type: The class of the cattle, for a subclass to replace.
        rates: The rates now in force.
    """

    cow_type: type[Cow] = Cow

    def __init__(self, parameters: BseParameters, rng: Seed = None) -> None:
        super().__init__(parameters.rates, rng)
        self.parameters = parameters
        self.rates = parameters.rates.at(0)
        self.incubating = self.cases = self.infections = 0
        self.rendering_plant = RenderingPlant(self)
        self.feed_mill = FeedMill(self)
        self.importer = Importer(self)
        for number in range(round(parameters.herd)):
            self.cow_type(self, infected=number < round(parameters.infected))
        self.start_collecting()

    @property
    def cattle(self) -> Any:
        """The AgentSet of every living animal."""
        return self.agents.select(agent_type=Cow)

    def apply_change(self) -> None:
        """Take up a ban, or the source country's latest prevalence."""
        before, self.rates = self.rates, self.parameters.rates.at(self.clock)
        self.importer.plan()
        if replace(before, source_prevalence=self.rates.source_prevalence) != self.rates:
            self.cattle.do("plan")

    def observe(self) -> dict[str, float]:
        """Return the herd by state, and the running totals."""
        herd = len(self.agents_by_type.get(self.cow_type, ()))
        return {
            "susceptible": herd - self.incubating,
            "infected": self.incubating,
            "cases": self.cases,
            "infections": self.infections,
            "processed": self.rendering_plant.infected_carcasses,
        }
