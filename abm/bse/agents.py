"""Cattle, and the two steps that turn them into each other's feed."""

from typing import TYPE_CHECKING

import mesa

from abm.events import TimedAgent

if TYPE_CHECKING:
    from abm.bse.model import BseModel


class Cow(TimedAgent):
    """One animal. It calves, eats, incubates, and leaves by slaughter or as a case.

    Attributes:
        stage: 0 while uninfected, then its incubation stage, from 1.
    """

    model: "BseModel"

    def __init__(self, model: "BseModel", infected: bool = False) -> None:
        super().__init__(model)
        self.stage = int(infected)
        model.incubating += infected
        self.plan()

    @property
    def infected(self) -> bool:
        """Whether it is incubating."""
        return self.stage > 0

    def plan(self) -> None:
        """Draw when each thing that may happen next will."""
        model, rates = self.model, self.model.rates
        self.cancel_alarms()
        self.expect(model.calendar, rates.birth_rate, self.calve)
        self.expect(model.calendar, rates.slaughter_rate, self.go_to_slaughter)
        if self.infected:
            progress = model.parameters.incubation_stages * rates.onset_rate
            self.expect(model.calendar, progress, self.incubate)
        else:
            self.expect(model.feed_mill.dose, 1.0, self.catch_from_feed)

    def calve(self) -> None:
        """Bear a calf, which is never infected."""
        type(self)(self.model)
        self.expect(self.model.calendar, self.model.rates.birth_rate, self.calve)

    def catch_from_feed(self) -> None:
        """Become infected, having eaten its tolerance of contaminated meal."""
        self.stage = 1
        self.model.incubating += 1
        self.model.infections += 1
        self.plan()

    def incubate(self) -> None:
        """Pass to the next stage or, from the last, fall ill and be destroyed."""
        if self.stage < self.model.parameters.incubation_stages:
            self.stage += 1
            self.plan()
        else:
            self.model.cases += 1
            self.remove()

    def go_to_slaughter(self) -> None:
        """Be rendered or destroyed. Nobody can tell whether it is infected."""
        rates = self.model.rates
        if self.random.random() * rates.slaughter_rate < rates.processing_rate:
            self.model.rendering_plant.render(self)
        self.remove()

    def remove(self) -> None:
        """Leave the herd."""
        self.cancel_alarms()
        self.model.incubating -= self.infected
        super().remove()


class RenderingPlant(mesa.Agent):  # type: ignore[type-arg, unused-ignore]
    """Turns carcasses into meal.

    Meal leaves as a steady flow, at the rate at which infected carcasses are expected, not in
    one lot a carcass. That makes each infection a single event, as in the paper's reactions.

    Attributes:
        infected_carcasses: How many it has rendered.
    """

    model: "BseModel"

    def __init__(self, model: "BseModel") -> None:
        super().__init__(model)
        self.infected_carcasses = 0

    def render(self, cow: Cow) -> None:
        """Take in a carcass."""
        self.infected_carcasses += cow.infected

    def contaminated_meal(self) -> float:
        """Return the infected carcasses' worth of meal that it makes a month."""
        return self.model.rates.processing_rate * self.model.incubating


class FeedMill(mesa.Agent):  # type: ignore[type-arg, unused-ignore]
    """Mixes home and imported meal into the feed that every animal eats.

    Attributes:
        dose: The infectious dose that an animal present from the start has eaten.
    """

    model: "BseModel"

    def __init__(self, model: "BseModel") -> None:
        super().__init__(model)
        self.dose = model.add_dial(self.monthly_dose)

    def contaminated_meal(self) -> float:
        """Return the infected carcasses' worth of meal that it is offered a month."""
        rates = self.model.rates
        imported = rates.imported_meal * rates.source_prevalence
        return self.model.rendering_plant.contaminated_meal() + imported

    def monthly_dose(self) -> float:
        """Return what reaches each animal, which the bans cut."""
        return self.model.rates.exposure * self.contaminated_meal()


class Importer(TimedAgent):
    """Brings in live cattle, infected as often as in the source country."""

    model: "BseModel"

    def __init__(self, model: "BseModel") -> None:
        super().__init__(model)
        self.plan()

    def plan(self) -> None:
        """Draw when the next animal lands."""
        self.cancel_alarms()
        self.expect(self.model.calendar, self.model.rates.imported_cattle, self.land_animal)

    def land_animal(self) -> None:
        """Add an animal to the herd."""
        infected = self.random.random() < self.model.rates.source_prevalence
        self.model.cow_type(self.model, infected)
        self.plan()
