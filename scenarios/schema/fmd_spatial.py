"""The keys of `model = "fmd-spatial"`."""

import math
from dataclasses import replace
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from deterministic.spatial import kernels
from deterministic.spatial.delays import LONGEST_DELAY, Delay
from deterministic.spatial.parameters import Measures, Priority
from deterministic.timeline import Timeline
from scenarios.schema.base import Change, Settings
from scenarios.schema.farms import Farms
from scenarios.schema.fields import (
    Count,
    Limit,
    Name,
    NonNegative,
    Positive,
    Share,
    Table,
    TableFile,
    problem,
)

MOST_DAYS = 100_000
Exponent = Annotated[float, Field(ge=0, le=5)]
Factor = Annotated[float, Field(ge=0, le=1e20)]
WholeDays = Annotated[Count, Field(le=MOST_DAYS)]
DelayDays = Annotated[float, Field(ge=0, le=LONGEST_DELAY)]


def _whole_head(value: float) -> float:
    if math.isfinite(value) and value != round(value):
        raise ValueError("must be a whole number of head, or inf")
    return value


Capacity = Annotated[Limit, AfterValidator(_whole_head)]


class Distribution(Table):
    """A delay that varies between farms. It is put on whole days with its mean kept."""

    distribution: Literal["gamma", "lognormal", "poisson", "geometric", "uniform", "table"]
    """`gamma` and `lognormal` take `mean` and `sd`; `poisson` and `geometric` take `mean`."""
    mean: Annotated[DelayDays, Field(gt=0)] | None = None
    """In days."""
    sd: Annotated[DelayDays, Field(ge=1e-3)] | None = None
    """In days."""
    low: Annotated[Count, Field(le=LONGEST_DELAY)] | None = None
    """For `uniform`: the fewest days."""
    high: Annotated[Count, Field(le=LONGEST_DELAY)] | None = None
    """For `uniform`: the most."""
    weights: Annotated[list[NonNegative], Field(max_length=LONGEST_DELAY)] | None = None
    """For `table`: the relative chances of 0, 1, 2… days."""

    @model_validator(mode="after")
    def _check_keys(self) -> Self:
        needs = {
            "gamma": ["mean", "sd"],
            "lognormal": ["mean", "sd"],
            "uniform": ["low", "high"],
            "table": ["weights"],
        }.get(self.distribution, ["mean"])
        if set(self.given("distribution")) != set(needs):
            raise problem(
                "", f"a {self.distribution} delay takes {' and '.join(needs)}, and nothing else"
            )
        if (self.low or 0) > (self.high or 0) or (
            self.weights is not None and not any(self.weights)
        ):
            raise problem("", "gives no day any chance")
        return self


def to_delay(given: float | Distribution) -> Delay:
    """Return the chance of each whole number of days."""
    if not isinstance(given, Distribution):
        return Delay.fixed(given)
    delay: Delay = getattr(Delay, given.distribution)(**given.given("distribution"))
    return delay


class Species(Table):
    """How one species catches and spreads infection. A farm's value is the sum over its species."""

    susceptibility: Factor = 1.0
    """ζ: a farm has this times head^exponent, and 0 with no head."""
    susceptibility_exponent: Exponent = 0.0
    """0 makes herd size irrelevant."""
    infectivity: Factor = 1.0
    """η, used likewise."""
    infectivity_exponent: Exponent = 0.0
    """0 makes herd size irrelevant."""
    latent_days: DelayDays | Distribution | None = None
    """Replaces that under [disease]. A mixed farm takes the shortest of its species' periods."""
    animal_cost: NonNegative | None = None
    """Replaces `costs.animal`."""


class Kernel(TableFile):
    """How hazard falls with distance d. A `file` holds a table: distance in km, then value."""

    preset: Literal["buhnerkempe", "hayama", "usdos"] | None = None
    """A published kernel. Other keys here override its values."""
    shape: kernels.Shape | None = None
    """docs/models/fmd-spatial.md has the formulas."""
    height: Factor | None = None
    """The value at d = 0. For a table, a factor that multiplies it."""
    scale_km: Annotated[float, Field(ge=1e-6, le=1e9)] | None = None
    """The distance over which it falls."""
    power: Annotated[Positive, Field(le=100)] | None = None
    """For `logistic` and `power-law`."""
    distances_km: list[NonNegative] | None = None
    """For `table`: increasing distances. Between them it is linear, and beyond the last 0."""
    values: list[Factor] | None = None
    """For `table`: the value at each."""

    def _merged(self) -> dict[str, Any]:
        preset = kernels.PRESETS[self.preset] if self.preset else {}
        return preset | self.given("preset", *TableFile.model_fields)

    def to_kernel(self, table: tuple[list[float], list[float]] | None = None) -> kernels.Kernel:
        """Return the kernel, given the table in its file if it has one."""
        keys = self._merged()
        distances, values = table or (keys.get("distances_km", ()), keys.get("values", ()))
        keys |= {"distances_km": tuple(distances), "values": tuple(values)}
        return kernels.Kernel(**keys)

    @model_validator(mode="after")
    def _check_keys(self) -> Self:
        keys = self._merged()
        if "shape" not in keys:
            raise problem("shape", "is missing. Add it, or a `preset`")
        needs = kernels.PARAMETERS[keys["shape"]]
        if keys["shape"] == "table":
            needs = () if self.file else ("distances_km", "values")
        for key in needs:
            if key not in keys:
                raise problem(key, f"is missing, and a {keys['shape']} kernel needs it")
        if keys["shape"] != "table" and (self.file or self.values or self.distances_km):
            raise problem("shape", 'must be "table" for a table of values to be used')
        if self.distances_km is not None and (
            fault := kernels.table_fault(self.distances_km, self.values or [])
        ):
            raise problem("distances_km", fault)
        return self


class Disease(Table):
    """The course of infection on a farm. A delay is a number of days, or a distribution."""

    latent_days: DelayDays | Distribution = 0.0
    """A farm infected on day T is infectious from T + 1 + this."""
    detection_days: DelayDays | Distribution
    """From becoming infectious to being confirmed."""
    first_detection_days: DelayDays | Distribution | None = None
    """The same, until the first farm is confirmed."""
    cull_days: Annotated[DelayDays, Field(ge=1)] | Distribution = 1.0
    """The fewest days that a confirmed farm's cull takes; 1 is the day of confirmation."""
    background_hazard: Share = 0.0
    """Each stocked farm's daily hazard of infection from outside."""


class Outbreak(Table):
    """The farms that are infectious on day 0. Give one of the two keys."""

    farms: list[int | str] | None = None
    """Their ids."""
    random_farms: Count | None = None
    """How many to draw among the stocked farms, anew in each run."""

    @model_validator(mode="after")
    def _check_one(self) -> Self:
        if len(self.given()) != 1:
            raise problem(
                "",
                "give either `farms` or `random_farms`. To swap them with --set, set the whole"
                " table: outbreak={farms=[1]}",
            )
        return self


class Control(Table):
    """What is done about confirmed farms, besides culling them."""

    cull_capacity: Capacity = math.inf
    """L: head culled a day."""
    capacity_covers: Literal["all", "preemptive"] = "all"
    """Whether confirmed farms count against that too. In the paper they do not."""
    priority: Priority = "oldest"
    """The order of pre-emptive culls, and of vaccination."""
    ring_cull_km: NonNegative = 0.0
    """Cull every farm within this distance of a confirmed one."""
    ring_vaccine_km: NonNegative = 0.0
    """Vaccinate every other farm within this distance."""
    risk_threshold: Share = 1.0
    """Cull every farm whose chance of infection today, from confirmed farms, is above this."""
    lookahead: NonNegative = 0.0
    """Cull or vaccinate where that pays, counting this many times the harm that the farm would pass on."""
    tracing_chance: Share = 0.0
    """The chance that a farm that infected, or was infected by, a confirmed one is traced and culled."""
    tracing_days: WholeDays = 0
    """From confirmation to the order."""
    harmless_contacts: Annotated[float, Field(ge=0, le=1e3)] = 0.0
    """Contacts that passed no infection but are traced and culled too, per infectious one expected."""
    movement_zone_km: NonNegative = 0.0
    """Restrict movements within this distance of a confirmed farm."""
    movement_reduction: Share = 0.5
    """The share of spread from or to a restricted farm that this stops."""
    movement_days: Annotated[WholeDays, Field(ge=1)] = MOST_DAYS
    """How long a zone lasts."""
    policy: Literal["rules", "exact"] = "rules"
    """`exact` follows the solution of Bellman's equation in place of the rules above."""


class Vaccine(Table):
    """The vaccine. Without this table there is none."""

    efficacy: Share
    """Susceptibility is multiplied by 1 − this."""
    delay_days: WholeDays = 0
    """From vaccination to protection."""
    capacity: Capacity = math.inf
    """Head vaccinated a day."""
    cull_after_days: Annotated[WholeDays, Field(ge=1)] | None = None
    """Queue each vaccinated farm for culling this long afterwards, behind all others."""


class Costs(Table):
    """Costs a head, in any one currency."""

    cull: NonNegative = 1.0
    """c: the work of culling."""
    animal: NonNegative = 0.0
    """v: the animal lost."""
    vaccine: NonNegative = 0.0
    """w: vaccination."""
    discount_rate: Share = 0.0
    """r, a day."""


class ControlChange(Change):
    """New capacity or measures."""

    cull_capacity: Capacity | None = None
    vaccine_capacity: Capacity | None = None
    ring_cull_km: NonNegative | None = None
    ring_vaccine_km: NonNegative | None = None
    risk_threshold: Share | None = None
    tracing_chance: Share | None = None
    movement_zone_km: NonNegative | None = None
    movement_reduction: Share | None = None


class FmdSpatialSettings(Settings):
    """Foot-and-mouth spreading between farms by a distance kernel. Time is in days."""

    TIME_UNIT = "day"

    size_factor: Annotated[Count, Field(ge=1, le=10_000)] = 1
    """Puts this many copies at each farm, with the kernel divided and the capacity multiplied by it."""
    farms: Farms
    species: dict[Name, Species] = Field(min_length=1, max_length=60)
    kernel: Kernel
    disease: Disease
    outbreak: Outbreak
    control: Control = Field(default_factory=Control)
    vaccine: Vaccine | None = None
    costs: Costs = Field(default_factory=Costs)
    changes: list[ControlChange] = Field(default_factory=list)

    def measures(self) -> Timeline[Measures]:
        """Return the measures that can change by date."""
        shared = {key: value for key, value in self.control if key in ControlChange.model_fields}
        first = Measures(
            vaccine_capacity=self.vaccine.capacity if self.vaccine else math.inf, **shared
        )
        return self.timeline(first, lambda old, change: replace(old, **change.new_values)).map(
            lambda measures: replace(
                measures,
                cull_capacity=measures.cull_capacity * self.size_factor,
                vaccine_capacity=measures.vaccine_capacity * self.size_factor,
            )
        )

    @model_validator(mode="after")
    def _check_days(self) -> Self:
        self.need_whole_steps(MOST_DAYS)
        if not self.vaccine and any(
            measures.ring_vaccine_km for measures in self.measures().values
        ):
            raise problem("control.ring_vaccine_km", "needs a [vaccine] table, with its efficacy")
        return self
