"""A farm that catches, shows and spreads foot-and-mouth."""

from typing import TYPE_CHECKING, Literal

import mesa

from deterministic.spatial.delays import Delay

if TYPE_CHECKING:
    from abm.fmd_spatial.model import FmdSpatialModel

State = Literal["susceptible", "latent", "infectious", "vaccinated", "culled"]


class Farm(mesa.Agent):  # type: ignore[type-arg, unused-ignore]
    """One farm.

    Attributes:
        index: Its position in the landscape.
        id: The user's name for it.
        head: Its animals.
        state: Its true state, which the authority cannot see.
        days: When it was infected, infectious, confirmed, ordered (for culling), vaccinated, culled.
        infector: The farm that infected it.
        infectees: Those that it has infected.
    """

    model: "FmdSpatialModel"

    def __init__(self, model: "FmdSpatialModel", index: int) -> None:
        super().__init__(model)
        self.index = index
        self.id = model.landscape.ids[index]
        self.head = int(model.landscape.head[index])
        self.state: State = "susceptible"
        self.days: dict[str, int] = {}
        self.infector: Farm | None = None
        self.infectees: list[Farm] = []
        self._onset = self._detection = self._routine_detection = -1

    def draw(self, delay: Delay) -> int:
        """Draw a number of days."""
        return self.random.choices(range(len(delay.chances)), delay.chances)[0]

    @property
    def protection(self) -> float:
        """The share of its susceptibility that vaccine leaves it today."""
        vaccine = self.model.parameters.vaccine
        if (
            vaccine
            and "vaccinated" in self.days
            and self.days["vaccinated"] + vaccine.delay_days <= self.model.day
        ):
            return 1 - vaccine.efficacy
        return 1.0

    def face(self, hazard: float) -> None:
        """Meet today's hazard, and perhaps be infected."""
        if (
            self.state in ("susceptible", "vaccinated")
            and self.random.expovariate(1) < hazard * self.protection
        ):
            self.infect(self.model.draw_infector(self))

    def infect(self, infector: "Farm | None", at_once: bool = False) -> None:
        """Become infected. The first of its species to end its latent period makes it infectious."""
        model = self.model
        herds = zip(model.landscape.herds[self.index], model.parameters.disease.latent, strict=True)
        latent = min(self.draw(delay) for head, delay in herds if head)
        self._onset = model.day if at_once else model.day + 1 + latent
        self.state, self.days["infected"], self.infector = "latent", model.day, infector
        model.infected.append(self)
        if infector:
            infector.infectees.append(self)

    def wake(self, alarm_raised: bool) -> None:
        """Let its timers fall due. Before the alarm is raised, signs take longer to be noticed."""
        day, disease = self.model.day, self.model.parameters.disease
        if self._onset == day:
            self.state, self.days["infectious"] = "infectious", day
            self._detection = self._routine_detection = day + self.draw(disease.detection)
            if disease.first_detection and not alarm_raised:
                self._detection = day + self.draw(disease.first_detection)
        if self._detection == day:
            self.days["confirmed"] = day

    def hear_alarm(self) -> None:
        """From tomorrow, be looked at with routine care."""
        self._detection = min(self._detection, max(self._routine_detection, self.model.day + 1))

    def vaccinate(self) -> None:
        """Be vaccinated, which does nothing for a farm that is already infected."""
        self.days["vaccinated"] = self.model.day
        if self.state == "susceptible":
            self.state = "vaccinated"

    def cull(self) -> None:
        """Lose its herd."""
        self.state, self.days["culled"] = "culled", self.model.day

    def dangerous_contacts(self, chance: float) -> list["Farm"]:
        """Return the farms that tracing finds among those it met before its confirmation."""
        confirmed, model = self.days["confirmed"], self.model
        met = [
            self.infector,
            *(farm for farm in self.infectees if farm.days["infected"] < confirmed),
        ]
        found = [farm for farm in met if farm and self.random.random() < chance]
        days = (
            chance
            * model.parameters.control.harmless_contacts
            * (confirmed - self.days["infectious"])
        )
        harmless = (
            model.rng.exponential(size=len(model.farms))
            < days * model.parameters.hazards([self.index])[0]
        )
        return found + [farm for farm, named in zip(model.farms, harmless, strict=True) if named]
