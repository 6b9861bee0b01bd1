"""The season map's face to the rest of the product."""

import math
from collections.abc import Callable
from functools import cached_property, partial
from typing import TYPE_CHECKING

import numpy as np

from abm.batch import Batch, Engine, Halt
from deterministic import seasons
from deterministic.arrays import Floats
from murrain.findings import Findings
from murrain.models.base import Model, Quantity, Story, Theory
from murrain.models.seasons import narrative
from scenarios.scenario import Scenario
from scenarios.schema.seasons import SeasonsSettings

if TYPE_CHECKING:
    from abm.seasons.model import SeasonsModel
    from murrain.results.result import Result

MOST_AGENTS = 20_000


class Seasons(Model[SeasonsSettings]):
    """Seasonal epidemics with social memory."""

    settings_type = SeasonsSettings
    limit_name = "map"
    follows_limit_for = 10
    usual_scales = (1, 100, 10_000)  # near R = 1, chance fades only as the cube root of the size
    outcomes = (
        Quantity("mean_size", "Mean size of a season", "share infected", "amount"),
        Quantity("largest_size", "Largest season", "share infected", "amount"),
        Quantity("quiet_share", "Seasons without an epidemic", "share", "amount"),
        Quantity("fizzled_share", "Seasons that fizzle with R above 1", "share", "amount"),
    )

    @cached_property
    def parameters(self) -> seasons.SeasonParameters:
        """The parameters."""
        return self.settings.to_parameters()

    @cached_property
    def variables(self) -> list[Quantity]:
        """Each season's size and reproduction number."""
        grain = 1 / self.parameters.population
        return [
            Quantity("size", "Size of the season", "share infected", "amount", grain),
            Quantity("r_effective", "Reproduction number", "R", "amount", grain),
        ]

    @property
    def _seasons(self) -> int:
        return int(self.settings.duration)

    def agents(self, rng: np.random.Generator | int | None = None) -> "SeasonsModel":
        """Return a new Mesa model."""
        from abm.seasons.model import SeasonsModel

        return SeasonsModel(self.parameters, rng)

    def fast_engine(self) -> Engine:
        """Build the final-size sampler."""
        from abm.seasons.engine import run_seasons

        return self._with_outcomes(partial(run_seasons, self.parameters, self._seasons))

    def agent_engine(self) -> Engine:
        """Build the engine that runs the Mesa model."""
        from abm.agent_model import run_agents

        return self._with_outcomes(
            partial(
                run_agents, self.agents, ["size", "r_effective"], np.arange(self._seasons + 1.0)
            )
        )

    def _with_outcomes(self, every_season: Callable[[int, range, Halt], Batch]) -> Engine:
        def run(seed: int, replicates: range, halt: Halt) -> Batch:
            batch = every_season(seed, replicates, halt)
            batch.outcomes = _measure(*batch.trajectories)
            batch.trajectories = batch.trajectories[:, :, self.times.astype(int)]
            return batch

        return run

    def limit(self, times: Floats) -> Floats:
        """Return the map's orbit."""
        return seasons.orbit(self.parameters, int(times[-1]))[:, times.astype(int)]

    def limit_outcomes(self) -> dict[str, float]:
        """Return the orbit's outcomes."""
        measured = _measure(*seasons.orbit(self.parameters, self._seasons)[:, None, :])
        return {name: float(values[0]) for name, values in measured.items()}

    def theory(self) -> Theory:
        """Return why the map may be off."""
        rs = seasons.orbit(self.parameters, min(self._seasons, 10))[1, 1:]
        introductions = self.parameters.introductions
        return Theory(
            narrative.fizzling(float(np.median(rs[rs > 1])), introductions)
            if (rs > 1).any()
            else "Introductions infect a few people even where R is below 1 and the map has none."
        )

    def scaled(self, factor: float) -> Scenario:
        """Return the scenario with more people.

        Introductions grow as the square root: enough that fewer seasons fizzle, yet an ever smaller share.
        """
        people, visitors = (
            self.parameters.population * factor,
            self.parameters.introductions * math.sqrt(factor),
        )
        return self.scenario.with_values(
            {
                "parameters.population": max(round(people), 1),
                "parameters.introductions": max(round(visitors), 1),
            }
        )

    def for_agents(self) -> Scenario:
        """Return the scenario with few enough people for Mesa."""
        agents = max(self.parameters.population, self.parameters.introductions)
        return self.scenario if agents <= MOST_AGENTS else self.scaled(MOST_AGENTS / agents)

    def long_run(self) -> dict[str, Floats]:
        """Return the sizes that keep coming back."""
        return {"Size (share infected)": seasons.orbit(self.parameters, 5_000)[0, -300:]}

    def analyze(self) -> Findings:
        """Return fixed points, the period, the Lyapunov exponent and the return map."""
        return narrative.analysis(self)

    def story(self, result: "Result") -> Story:
        """Return the answer, and the return map."""
        return narrative.story(self, result)


def _measure(sizes: Floats, rs: Floats) -> dict[str, Floats]:
    """Return the outcomes of runs. A season fizzles if it has under a quarter of the map's size at its R."""
    sizes, rs = sizes[:, 1:], rs[:, 1:]
    fourfold = np.clip(4 * sizes, 1e-300, 1 - 1e-16)
    fizzled = (rs > 1) & (4 * sizes < 1) & (seasons.log_r_of_size(fourfold) < np.log(rs))
    return {
        "mean_size": sizes.mean(axis=1),
        "largest_size": sizes.max(axis=1),
        "quiet_share": (fizzled | (rs <= 1)).mean(axis=1),
        "fizzled_share": fizzled.mean(axis=1),
    }
