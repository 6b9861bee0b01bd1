"""The veterinary authority, which acts on confirmations and tracing and sees nothing else."""

import math
from functools import cached_property
from typing import TYPE_CHECKING

import mesa
import numpy as np

from abm.fmd_spatial.agents import Farm
from abm.fmd_spatial.policy import Policy, Situation
from abm.fmd_spatial.scheduler import Teams, Urgency
from deterministic.arrays import Bools, Floats
from deterministic.spatial.spread import stakes

if TYPE_CHECKING:
    from abm.fmd_spatial.model import FmdSpatialModel


class Authority(mesa.Agent):  # type: ignore[type-arg, unused-ignore]
    """Gives orders each morning, and has its teams carry them out.

    Attributes:
        culling: The culling teams.
        vaccinating: The vaccination teams.
        confirmed: Every farm confirmed so far.
        reasons: Why each cull was first ordered.
        restricted_until: For each farm, the first day without movement restrictions.
        cost: Spent so far, discounted to day 0.
    """

    model: "FmdSpatialModel"

    def __init__(self, model: "FmdSpatialModel", policy: Policy | None) -> None:
        super().__init__(model)
        self.policy, self.control = policy, model.parameters.control
        self.culling, self.vaccinating = Teams(), Teams()
        self.confirmed: list[Farm] = []
        self.vaccinated: list[Farm] = []
        self.reasons: dict[Farm, str] = {}
        self.restricted_until = np.zeros(len(model.landscape), int)
        self.cost = 0.0
        self._earliest_end: dict[Farm, int] = {}

    @property
    def sources(self) -> list[Farm]:
        """The confirmed farms that are not yet culled."""
        return [farm for farm in self.confirmed if "culled" not in farm.days]

    @property
    def has_work(self) -> bool:
        """Whether any order is unfinished, or still to be given."""
        day, vaccine = self.model.day, self.model.parameters.vaccine
        traces = any(measures.tracing_chance for measures in self.control.measures.values)
        to_trace = traces and any(
            f.days["confirmed"] + self.control.tracing_days >= day for f in self.confirmed
        )
        doomed = (
            vaccine
            and vaccine.cull_after_days
            and any("culled" not in f.days for f in self.vaccinated)
        )
        return bool(self.culling.jobs or self.vaccinating.jobs or to_trace or doomed)

    def _rank(self, km: float) -> tuple[float, ...]:
        return (km,) if self.control.priority == "nearest" else (self.model.day, km)

    def order_cull(self, farm: Farm, reason: str, km: float = 0.0) -> None:
        """Order a cull, at some distance from the confirmed farm that is the cause."""
        if (
            "culled" in farm.days
            or not farm.head
            or ("confirmed" in farm.days and reason != "confirmed")
        ):
            return
        farm.days.setdefault("ordered", self.model.day)
        self.reasons.setdefault(farm, reason)
        self.vaccinating.jobs.pop(farm, None)
        urgency = {"confirmed": Urgency.CONFIRMED, "vaccinated": Urgency.VACCINATED}.get(
            reason, Urgency.PREEMPTIVE
        )
        self.culling.add(
            farm, urgency, self._rank(km) if urgency == Urgency.PREEMPTIVE else (self.model.day,)
        )

    def order_vaccination(self, farm: Farm, km: float = 0.0) -> None:
        """Order a vaccination, unless the farm has had one or is to be culled."""
        if not self.model.parameters.vaccine:
            raise ValueError("a vaccination was ordered, but the scenario has no [vaccine]")
        if farm.head and not {"ordered", "vaccinated"} & farm.days.keys():
            self.vaccinating.add(farm, Urgency.PREEMPTIVE, self._rank(km))

    def decide(self) -> None:
        """Give today's orders."""
        model, today, vaccine = self.model, self.model.measures, self.model.parameters.vaccine
        for farm in self.confirmed:
            if farm.days["confirmed"] == model.day:
                self.respond_to(farm)
        if self.sources and (today.risk_threshold < 1 or self.control.lookahead):
            self.act_on_risk()
        for farm in self.confirmed if today.tracing_chance else ():
            if farm.days["confirmed"] + self.control.tracing_days == model.day:
                km = model.landscape.distances([farm.index])[0]
                for contact in farm.dangerous_contacts(today.tracing_chance):
                    self.order_cull(contact, "traced", km[contact.index])
        if self.policy:
            to_cull, to_vaccinate = self.policy(self.situation())
            for index in to_cull:
                self.order_cull(model.farms[index], "policy")
            for index in to_vaccinate:
                self.order_vaccination(model.farms[index])
        for farm in self.vaccinated:
            if vaccine and model.day - farm.days["vaccinated"] == vaccine.cull_after_days:
                self.order_cull(farm, "vaccinated")
        if self.control.priority in ("risk", "risk-per-head"):
            self.rank_by_risk()

    def respond_to(self, farm: Farm) -> None:
        """Order a confirmed farm's cull, and draw the rings around it."""
        model, today = self.model, self.model.measures
        self.order_cull(farm, "confirmed")
        self._earliest_end[farm] = model.day + farm.draw(model.parameters.disease.cull) - 1
        km = model.landscape.distances([farm.index])[0]
        if today.movement_zone_km:
            self.restricted_until[km <= today.movement_zone_km] = (
                model.day + self.control.movement_days
            )
        for index in np.flatnonzero(km <= today.ring_cull_km) if today.ring_cull_km else ():
            self.order_cull(model.farms[index], "ring", km[index])
        for index in np.flatnonzero(km <= today.ring_vaccine_km) if today.ring_vaccine_km else ():
            self.order_vaccination(model.farms[index], km[index])

    def known_hazards(self) -> Floats:
        """Return each farm's hazard today from the confirmed farms."""
        hazards = self.model.hazards(self.sources).sum(axis=0)
        for farm in self.vaccinated:
            hazards[farm.index] *= farm.protection
        return np.asarray(hazards)

    @cached_property
    def _stakes(self) -> Floats:
        return (
            stakes(self.model.parameters)
            if self.control.lookahead
            else np.zeros(len(self.model.farms))
        )

    def act_on_risk(self) -> None:
        """Cull above the risk threshold, and cull or vaccinate where looking ahead says it pays."""
        model, parameters = self.model, self.model.parameters
        hazards = self.known_hazards()
        km = model.landscape.distances([farm.index for farm in self.sources]).min(axis=0)
        risk = -np.expm1(-hazards)
        if_left, if_vaccinated = risk * self._stakes, np.full(len(risk), math.inf)
        if parameters.vaccine and parameters.vaccine.efficacy:
            chance = -np.expm1(-hazards * (1 - parameters.vaccine.efficacy))
            if_vaccinated = np.where(
                self._having("vaccinated"),
                math.inf,
                parameters.vaccine_costs + chance * self._stakes,
            )
        pays = parameters.cull_costs < np.minimum(if_left, if_vaccinated)
        for index in np.flatnonzero((risk > model.measures.risk_threshold) | pays):
            self.order_cull(model.farms[index], "risk", km[index])
        for index in np.flatnonzero(if_vaccinated < if_left):
            self.order_vaccination(model.farms[index], km[index])

    def rank_by_risk(self) -> None:
        """Order the waiting farms by today's chance of infection, highest first."""
        risk = -np.expm1(-self.known_hazards())
        for job in (*self.culling.jobs.values(), *self.vaccinating.jobs.values()):
            if job.urgency == Urgency.PREEMPTIVE:
                per = job.farm.head if self.control.priority == "risk-per-head" else 1
                job.rank = (-risk[job.farm.index] / per,)

    def _having(self, event: str) -> Bools:
        return np.array([event in farm.days for farm in self.model.farms])

    def situation(self) -> Situation:
        """Return all that is known."""
        model, culled = self.model, self._having("culled")
        return Situation(
            day=model.day,
            landscape=model.landscape,
            confirmed=self._having("confirmed") & ~culled,
            newly_confirmed=np.array(
                [farm.days.get("confirmed") == model.day for farm in model.farms]
            ),
            ordered=self._having("ordered"),
            vaccinated=self._having("vaccinated"),
            culled=culled,
            risk=-np.expm1(-self.known_hazards()) * ~culled,
        )

    def work(self) -> None:
        """Have the teams do today's vaccination and culling."""
        today = self.model.measures
        for farm in self.vaccinating.work(today.vaccine_capacity):
            farm.vaccinate()
            self.vaccinated.append(farm)
            self.cost += self.discounted(self.model.parameters.vaccine_costs[farm.index])
        exempt = not self.control.confirmed_use_capacity
        for farm in self.culling.work(
            today.cull_capacity, lambda job: exempt and job.urgency == Urgency.CONFIRMED
        ):
            if "confirmed" not in farm.days:
                self._end_cull(farm)

    def close_day(self) -> None:
        """End the culls of confirmed farms, which have spread infection on their last day too."""
        for farm in self.sources:
            if farm not in self.culling.jobs and self._earliest_end[farm] <= self.model.day:
                self._end_cull(farm)

    def _end_cull(self, farm: Farm) -> None:
        farm.cull()
        self.cost += self.discounted(self.model.parameters.cull_costs[farm.index])

    def discounted(self, amount: float) -> float:
        """Return what a cost today is worth on day 0."""
        return float(amount * (1 + self.model.parameters.costs.discount_rate) ** -self.model.day)
