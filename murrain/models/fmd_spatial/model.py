"""The spatial model's face to the rest of the product."""

from functools import cached_property, partial
from typing import TYPE_CHECKING

import numpy as np

from abm.batch import Batch, Engine
from abm.fmd_spatial.records import TALLIES, VARIABLES
from deterministic.arrays import Floats
from deterministic.errors import InputError, NoLimitError, notice
from deterministic.spatial import bellman
from deterministic.spatial.decision import DecisionProblem, PolicyTable
from deterministic.spatial.mean_field import mean_field
from deterministic.spatial.parameters import SpatialParameters
from murrain.findings import Findings
from murrain.models.base import EngineName, Model, Quantity, Story, Theory, warn_if_long
from murrain.models.fmd_spatial import exports, narrative
from murrain.reporting.numbers import percent
from scenarios.farms.landscape import spatial_parameters
from scenarios.scenario import Scenario
from scenarios.schema.fmd_spatial import FmdSpatialSettings, to_delay

if TYPE_CHECKING:
    from abm.fmd_spatial.engine import SpatialEngine
    from abm.fmd_spatial.model import FmdSpatialModel
    from murrain.results.result import Result

MOST_AGENTS = 10_000
_LABELS = {
    "latent": "Infected, not yet infectious",
    "vaccinated": "Vaccinated and uninfected",
    "backlog": "Waiting to be culled",
    "infections": "Infected, cumulative",
    "confirmed": "Confirmed, cumulative",
    "head_culled": "Animals culled",
    "head_vaccinated": "Animals vaccinated",
}


class FmdSpatial(Model[FmdSpatialSettings]):
    """Foot-and-mouth spreading between farms, under limited culling capacity."""

    settings_type = FmdSpatialSettings
    limit_name = "mean-field map"
    variables = tuple(
        Quantity(
            name,
            _LABELS.get(name, name.capitalize()),
            "head" if name.startswith("head") else "farms",
        )
        for name in VARIABLES
    )
    outcomes = (
        Quantity("farms_infected", "Farms infected", "farms"),
        Quantity("farms_culled", "Farms culled", "farms"),
        Quantity("head_culled", "Animals culled", "head"),
        Quantity("duration", "Duration", "days"),
        Quantity("cost", "Discounted cost", "cost units", "amount"),
        Quantity("farms_culled_preemptively", "Culled pre-emptively", "farms"),
        Quantity("farms_vaccinated", "Farms vaccinated", "farms"),
        Quantity("peak_backlog", "Longest backlog", "farms"),
        Quantity("mean_wait_days", "Mean wait for culling", "days", "amount"),
        Quantity("longest_wait_days", "Longest wait for culling", "days"),
        Quantity("unfinished", "Not over by the end", kind="flag"),
        Quantity("head_outstanding", "Still to be culled then", "head"),
        Quantity("cost_outstanding", "Cost of those culls", "cost units", "amount"),
    )

    @property
    def key_variables(self) -> list[Quantity]:
        """The variables that reports draw."""
        control = self.settings.control
        vaccinates = (
            control.lookahead
            or control.policy == "exact"
            or any(m.ring_vaccine_km for m in self.settings.measures().values)
        )
        last = ["vaccinated", "culled"] if self.settings.vaccine and vaccinates else []
        return [
            self.variable(name)
            for name in ("infectious", "backlog", "infections", "head_culled", *last)
        ]

    @cached_property
    def parameters(self) -> SpatialParameters:
        """The parameters."""
        return spatial_parameters(self.scenario)

    @cached_property
    def decision_problem(self) -> DecisionProblem:
        """The paper's decision problem, or an InputError if this scenario is not one."""
        parameters = self.parameters
        try:
            return DecisionProblem.of(parameters)
        except InputError as error:
            raise InputError(f"{self.scenario.name}: {error}") from None

    @cached_property
    def exact_policy(self) -> PolicyTable | None:
        """The optimal policy, if the scenario asks to follow it."""
        if self.settings.control.policy == "rules":
            return None
        if self.parameters.control.acts_on_others:
            raise InputError(
                f"{self.scenario.name}: control.policy: 'exact' replaces the rules. Remove the"
                " rings and thresholds."
            )
        return bellman.solve(self.decision_problem).policy

    def agents(self, rng: np.random.Generator | int | None = None) -> "FmdSpatialModel":
        """Return a new Mesa model."""
        from abm.fmd_spatial.model import FmdSpatialModel
        from abm.fmd_spatial.policy import following

        return FmdSpatialModel(
            self.parameters, rng, following(self.exact_policy) if self.exact_policy else None
        )

    def fast_engine(self) -> "SpatialEngine":
        """Build the compiled engine."""
        from abm.fmd_spatial.engine import SpatialEngine

        return SpatialEngine(self.parameters, self.times, self.exact_policy)

    def agent_engine(self) -> Engine:
        """Build the engine that runs the Mesa model."""
        from abm.agent_model import run_agents

        def tally(agents: "FmdSpatialModel", batch: Batch) -> None:
            for event in TALLIES:
                happened = np.array([event in farm.days for farm in agents.farms], np.int64)
                batch.tallies[event] = batch.tallies.get(event, 0) + happened

        return partial(run_agents, self.agents, VARIABLES, self.times, tally=tally)

    def for_agents(self) -> Scenario:
        """Return the scenario, if it is small enough. Dropping farms would change the outbreak."""
        if len(self.parameters.landscape) > MOST_AGENTS:
            raise InputError(
                f"{self.scenario.name}: {len(self.parameters.landscape):,} farms are too many for"
                " Mesa agents;"
                f" the limit is {MOST_AGENTS:,}. Use the fast engine."
            )
        return self.scenario

    def check_run(self, engine: EngineName, replicates: int) -> str:
        """Read the farms and solve any exact policy now, so that faults show before the work."""
        farm_days = len(self.parameters.landscape) * self.settings.duration
        _ = self.exact_policy
        if instant := to_delay(self.settings.disease.cull_days).chances[0]:
            notice(
                f"disease.cull_days: a cull takes at least a day, so the {percent(instant)} of"
                " draws that are 0 count as 1."
            )
        if engine == "mesa":
            warn_if_long(3e-6 * farm_days, replicates)
        return super().check_run(engine, replicates)

    @cached_property
    def _daily_limit(self) -> Floats:
        if self.settings.control.policy == "exact":
            raise NoLimitError(
                "The mean-field map follows each farm alone, and the exact policy looks at all"
                " at once."
            )
        single, days = spatial_parameters(self.scenario, copies=1), int(self.settings.duration)
        series = mean_field(single, days, self.settings.size_factor)
        return np.array([series.get(name, np.zeros(days + 1)) for name in VARIABLES])

    def limit(self, times: Floats) -> Floats:
        """Return the mean-field map's values."""
        return self._daily_limit[:, np.floor(times).astype(int)]

    def limit_outcomes(self) -> dict[str, float]:
        """Return the map's totals."""
        final = dict(zip(VARIABLES, self._daily_limit[:, -1].tolist(), strict=True))
        return {
            "farms_infected": final["infections"],
            "farms_culled": final["culled"],
            "head_culled": final["head_culled"],
        }

    def theory(self) -> Theory:
        """Return why the map may be off."""
        return Theory(
            "The map is an approximation: it takes farms to be independent, so a little of every"
            " farm"
            " is always infected and no outbreak dies out. It overstates spread where each farm"
            " has few neighbours."
        )

    def scaled(self, factor: float) -> Scenario:
        """Return the scenario with more copies of each farm, each as much less infectious."""
        return self.scenario.with_values({"size_factor": self.settings.size_factor * factor})

    def analyze(self) -> Findings:
        """Return the reproduction numbers."""
        return narrative.analysis(self)

    def story(self, result: "Result") -> Story:
        """Return the answer, the epidemic curve and the risk map."""
        return narrative.story(self, result)

    def extra_files(self, result: "Result") -> dict[str, bytes]:
        """Return each farm's risks, and the first replicate's events."""
        return exports.result_files(self, result)
