"""The spatial foot-and-mouth model in Mesa."""

from collections import Counter
from typing import get_args

import numpy as np

from abm.agent_model import AgentModel, Seed
from abm.fmd_spatial.agents import Farm, State
from abm.fmd_spatial.authority import Authority
from abm.fmd_spatial.policy import Policy
from abm.fmd_spatial.records import History
from deterministic.arrays import Floats
from deterministic.spatial.parameters import Measures, SpatialParameters


class FmdSpatialModel(AgentModel):
    """Farm agents and the authority that controls them. A step runs from one morning to the next.

    Args:
        parameters: The outbreak.
        rng: A seed or a generator.
        policy: Your own orders each morning, besides the rules in the parameters.

    Attributes:
        farm_type: The class of the farms, for a subclass to replace.
        farms: Every farm, in the landscape's order.
        infected: Those infected so far.
    """

    farm_type: type[Farm] = Farm

    def __init__(
        self, parameters: SpatialParameters, rng: Seed = None, policy: Policy | None = None
    ) -> None:
        super().__init__(rng)
        self.parameters, self.landscape = parameters, parameters.landscape
        self.day = self._peak_backlog = 0
        self.infected: list[Farm] = []
        self.farms = [self.farm_type(self, index) for index in range(len(self.landscape))]
        self.authority = Authority(self, policy)
        self._sources: list[Farm] = []
        self._hazards = np.zeros((0, len(self.farms)))
        drawn = self.random.sample(
            [farm for farm in self.farms if farm.head], parameters.random_first_farms
        )
        for farm in drawn or [self.farms[index] for index in parameters.first_farms]:
            farm.infect(None, at_once=True)
        self.fall_due()
        self.start_collecting()

    @property
    def measures(self) -> Measures:
        """The measures in force today."""
        return self.parameters.control.measures.at(self.day)

    @property
    def active(self) -> list[Farm]:
        """The farms that are infected and not yet culled."""
        return [farm for farm in self.infected if farm.state != "culled"]

    def advance_to(self, time: float) -> None:
        """Live through each day before a morning."""
        while self.day + 1 <= time:
            self.authority.decide()
            self.authority.work()
            self.spread()
            self.authority.close_day()
            self._peak_backlog = max(self._peak_backlog, self.backlog)
            self.day += 1
            self.fall_due()
        self.clock = time

    def fall_due(self) -> None:
        """Let farms become infectious and be confirmed."""
        confirmed, active = self.authority.confirmed, self.active
        alarm_raised = bool(confirmed)
        for farm in active:
            farm.wake(alarm_raised)
        confirmed += [farm for farm in active if farm.days.get("confirmed") == self.day]
        if confirmed and not alarm_raised:
            for farm in active:
                farm.hear_alarm()

    def hazards(self, sources: list[Farm]) -> Floats:
        """Return today's hazard from each source (row) to each farm, before any vaccine."""
        rows = [farm.index for farm in sources]
        restricted = self.authority.restricted_until > self.day
        cut = self.measures.movement_reduction * (restricted | restricted[rows, None])
        return np.asarray(self.parameters.hazards(rows) * (1 - cut))

    def spread(self) -> None:
        """Let every farm meet the hazard from all infectious farms, and from outside."""
        self._sources = [farm for farm in self.infected if farm.state == "infectious"]
        background = self.parameters.disease.background_hazard
        if self._sources or background:
            self._hazards = self.hazards(self._sources)
            for farm, hazard in zip(self.farms, self._hazards.sum(axis=0).tolist(), strict=True):
                farm.face(hazard + background * (farm.head > 0))

    def draw_infector(self, farm: Farm) -> Farm | None:
        """Draw the source of a farm's infection, in proportion to hazard. None is the outside."""
        weights = [*self._hazards[:, farm.index], self.parameters.disease.background_hazard]
        return self.random.choices([*self._sources, None], weights)[0]

    @property
    def backlog(self) -> int:
        """The farms ordered to be culled, whose cull has not ended."""
        return sum(farm.state != "culled" for farm in self.authority.reasons)

    def observe(self) -> dict[str, float]:
        """Return the farms by state, the backlog and the running totals."""
        states, authority = Counter(farm.state for farm in self.farms), self.authority
        return {
            **{state: states[state] for state in get_args(State)},
            "backlog": self.backlog,
            "infections": len(self.infected),
            "confirmed": len(authority.confirmed),
            "head_culled": authority.culling.head_done,
            "head_vaccinated": authority.vaccinating.head_done,
            "head_waiting": sum(job.head_left for job in authority.culling.jobs.values()),
        }

    def outcomes(self) -> dict[str, float]:
        """Return the outbreak's size, length and cost so far."""
        authority = self.authority
        culled = [farm for farm in authority.reasons if farm.state == "culled"]
        doomed = [
            farm
            for farm in self.farms
            if farm.state != "culled" and {"infected", "ordered"} & farm.days.keys()
        ]
        waits = [farm.days["culled"] - farm.days["ordered"] for farm in culled] or [0]
        return {
            "farms_infected": len(self.infected),
            "farms_culled": len(culled),
            "head_culled": authority.culling.head_done,
            "duration": max(
                (farm.days.get("culled", self.day - 1) + 1 for farm in self.infected), default=0
            ),
            "cost": authority.cost,
            "farms_culled_preemptively": sum("confirmed" not in farm.days for farm in culled),
            "farms_vaccinated": len(authority.vaccinated),
            "peak_backlog": self._peak_backlog,
            "mean_wait_days": sum(waits) / len(waits),
            "longest_wait_days": max(waits),
            "unfinished": bool(self.active) or authority.has_work,
            "head_outstanding": sum(farm.head for farm in doomed if "ordered" not in farm.days)
            + self.observe()["head_waiting"],
            "cost_outstanding": sum(
                authority.discounted(self.parameters.cull_costs[farm.index]) for farm in doomed
            ),
        }

    def history(self) -> list[History]:
        """Return what has happened on each farm that was affected."""
        return [
            History(
                farm.index,
                farm.days,
                farm.infector.index if farm.infector else None,
                self.authority.reasons.get(farm, ""),
            )
            for farm in self.farms
            if farm.days
        ]
