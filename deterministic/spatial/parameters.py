"""The parameters of the spatial model. A farm is named by its position in the landscape."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np

from deterministic.arrays import Floats, Ints, Numbers, Texts
from deterministic.spatial.delays import Delay
from deterministic.spatial.kernels import Kernel
from deterministic.timeline import Timeline

Priority = Literal["oldest", "nearest", "risk", "risk-per-head"]

EARTH_DIAMETER_KM = 12_742.0


@dataclass(frozen=True, eq=False, repr=False)
class Landscape:
    """The farms, a row each.

    Attributes:
        ids: The user's name for each.
        coordinates: x and y in km, or longitude and latitude.
        points: Positions in three dimensions, in km.
        geographic: Whether the points lie on the Earth's curved surface.
        species: The names of the columns of `herds`.
        herds: Head by species.
        susceptibility: s.
        infectivity: t.
        notes: What was assumed or left out in reading them.
    """

    ids: Texts
    coordinates: Floats
    points: Floats
    geographic: bool
    species: tuple[str, ...]
    herds: Ints
    susceptibility: Floats
    infectivity: Floats
    notes: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.ids)

    @cached_property
    def head(self) -> Ints:
        """Each farm's animals."""
        return np.asarray(self.herds.sum(axis=1))

    def distances(
        self, sources: Numbers | list[int], targets: Numbers | list[int] | slice = slice(None)
    ) -> Floats:
        """Return km along the ground, a row a source and a column a target."""
        here, there = self.points[sources], self.points[targets]
        return self.along_ground(
            np.sqrt(sum((here[:, [axis]] - there[:, axis]) ** 2 for axis in range(3)))
        )

    def along_ground(self, straight_km: Floats) -> Floats:
        """Return distances over the surface, given those in a straight line."""
        if not self.geographic:
            return straight_km
        return EARTH_DIAMETER_KM * np.arcsin(np.minimum(straight_km / EARTH_DIAMETER_KM, 1.0))


@dataclass(frozen=True)
class Disease:
    """The course of infection on a farm.

    Attributes:
        latent: By species: whole days between the day of infection and the first infectious one.
        detection: From becoming infectious to being confirmed.
        cull: The fewest days that a confirmed farm's cull takes, from 1.
        first_detection: Replaces `detection` until the first farm is confirmed.
        background_hazard: Each stocked farm's daily hazard from outside.
    """

    latent: tuple[Delay, ...]
    detection: Delay
    cull: Delay
    first_detection: Delay | None = None
    background_hazard: float = 0.0


@dataclass(frozen=True)
class Measures:
    """The part of control that can change by date. The scenario keys of these names define them."""

    cull_capacity: float = math.inf
    vaccine_capacity: float = math.inf
    ring_cull_km: float = 0.0
    ring_vaccine_km: float = 0.0
    risk_threshold: float = 1.0
    tracing_chance: float = 0.0
    movement_zone_km: float = 0.0
    movement_reduction: float = 0.5

    @property
    def act_on_others(self) -> bool:
        """Whether anything is done to farms that are not confirmed."""
        rings = self.ring_cull_km or self.ring_vaccine_km or self.movement_zone_km
        return bool(rings or self.tracing_chance or self.risk_threshold < 1)


@dataclass(frozen=True)
class Control:
    """The rules of control. The scenario keys of these names define them."""

    measures: Timeline[Measures] = field(default_factory=lambda: Timeline.constant(Measures()))
    confirmed_use_capacity: bool = True
    priority: Priority = "oldest"
    lookahead: float = 0.0
    tracing_days: int = 0
    harmless_contacts: float = 0.0
    movement_days: int = 100_000

    @property
    def confirmed_can_queue(self) -> bool:
        """Whether a confirmed farm may have to wait for a team."""
        return self.confirmed_use_capacity and any(
            m.cull_capacity < math.inf for m in self.measures.values
        )

    @property
    def acts_on_others(self) -> bool:
        """Whether anything is ever done to farms that are not confirmed."""
        return self.lookahead > 0 or any(
            measures.act_on_others for measures in self.measures.values
        )


@dataclass(frozen=True)
class Vaccine:
    """A vaccine, which multiplies susceptibility by 1 − `efficacy` after `delay_days`."""

    efficacy: float
    delay_days: int = 0
    cull_after_days: int | None = None


@dataclass(frozen=True)
class Costs:
    """Costs a head: c + v by species, and w. They are discounted at r a day."""

    cull: tuple[float, ...]
    vaccine: float = 0.0
    discount_rate: float = 0.0


@dataclass(frozen=True, eq=False)
class SpatialParameters:
    """All that an outbreak depends on.

    Attributes:
        landscape: The farms.
        kernel: K(d).
        disease: The course of infection.
        first_farms: Those infectious on day 0.
        random_first_farms: Or how many to draw among the stocked farms.
        control: The rules.
        vaccine: The vaccine, if there is one.
        costs: The prices.
    """

    landscape: Landscape
    kernel: Kernel
    disease: Disease
    first_farms: tuple[int, ...]
    random_first_farms: int
    control: Control
    vaccine: Vaccine | None
    costs: Costs

    @cached_property
    def cull_costs(self) -> Floats:
        """What it costs to cull each farm."""
        return np.asarray(self.landscape.herds @ np.array(self.costs.cull), float)

    @cached_property
    def vaccine_costs(self) -> Floats:
        """What it costs to vaccinate each farm."""
        return np.asarray(self.landscape.head * self.costs.vaccine, float)

    @cached_property
    def latent_periods(self) -> tuple[list[Delay], Ints]:
        """The distinct latent periods, and which each farm has: the shortest of its species'."""
        latent = self.disease.latent
        if len(set(latent)) == 1:
            return [latent[0]], np.zeros(len(self.landscape), np.int64)
        mixes, mix_of = np.unique(
            (self.landscape.herds > 0) @ (1 << np.arange(len(latent))), return_inverse=True
        )
        kept = ([delay for bit, delay in enumerate(latent) if mix >> bit & 1] for mix in mixes)
        return [Delay.shortest(delays or latent) for delays in kept], mix_of

    @property
    def infectious_period(self) -> Delay:
        """The days on which a farm spreads infection, if its cull does not have to queue."""
        return self.disease.detection.then(self.disease.cull)

    def hazards(self, sources: Numbers | list[int]) -> Floats:
        """Return s·t·K, a row a source and a column a farm. No farm infects itself."""
        farms = self.landscape
        hazards = (
            self.kernel(farms.distances(sources))
            * farms.susceptibility
            * farms.infectivity[sources, None]
        )
        hazards[np.arange(len(sources)), sources] = 0.0
        return hazards
