"""The BSE model's face to the rest of the product."""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from abm.batch import Batch, Engine, Halt
from deterministic.arrays import Floats, Numbers
from deterministic.bse.analysis import milestones
from deterministic.bse.network import bse_network, importing_from
from deterministic.bse.parameters import BseParameters
from deterministic.errors import InputError
from deterministic.reactions.network import ReactionNetwork
from murrain.findings import Findings
from murrain.models.base import DIED_OUT, Quantity, Story
from murrain.models.bse import narrative
from murrain.models.network import NetworkModel, first_time_after_last, peak
from scenarios.catalogue import builtin_path
from scenarios.inputs import InputFile
from scenarios.loading import parse_toml
from scenarios.scenario import Scenario
from scenarios.schema.bse import BseSettings

if TYPE_CHECKING:
    from abm.bse.model import BseModel
    from murrain.results.result import Result


class Bse(NetworkModel[BseSettings]):
    """BSE in the feed chain."""

    settings_type = BseSettings
    variables = (
        Quantity("susceptible", "Uninfected cattle", "head"),
        Quantity("infected", "Cattle incubating", "head"),
        Quantity("cases", "Cases, cumulative", "head", cumulative=True),
        Quantity("infections", "Infections, cumulative", "head", cumulative=True),
        Quantity("processed", "Infected and processed, cumulative", "head", cumulative=True),
    )
    infected_variables = ("infected",)

    @cached_property
    def outcomes(self) -> list[Quantity]:
        """What is recorded once a run."""
        imports = self.parameters.has_imports
        return [
            Quantity("cases", "Cases", "head"),
            Quantity("infections", "Infections from feed", "head"),
            Quantity("processed", "Infected and processed", "head"),
            Quantity("peak_infected", "Most incubating", "head"),
            Quantity("peak_time", "Time of that peak", kind="time"),
            *([] if imports else [Quantity("origin", "First infection", kind="time")]),
            Quantity("last_case", "Last case", kind="time"),
            Quantity("last_infected", "Last infected animal", kind="time"),
            *([Quantity("outbreak", "Spread through feed", kind="flag")] if imports else []),
            *([Quantity(DIED_OUT, "Died out early", kind="flag")] if self.take_off_column else []),
        ]

    @property
    def key_variables(self) -> list[Quantity]:
        """The variables that reports draw."""
        return [self.variable(name) for name in ("infected", "cases", "infections", "processed")]

    @cached_property
    def parameters(self) -> BseParameters:
        """The parameters, with the source country's prevalence if there are imports."""
        own = self.settings.to_parameters()
        if not own.has_imports:
            return own
        source, start = self._source(), self.settings.start
        lead = source.clock.time_of(start) if start and source.start else 0.0
        return importing_from(source.to_parameters(), own, self.settings.duration, lead)

    def _source(self) -> BseSettings:
        name = self.settings.source and self.settings.source.scenario
        file = InputFile.read(builtin_path(name)) if name else self.scenario.inputs["source.file"]
        data = parse_toml(file)
        if data.get("model") != "bse" or "source" in data:
            raise InputError(
                f"{self.scenario.name}: source: {file.name} must be a BSE scenario without imports."
            )
        settings = Scenario.check(file.name, data, BseSettings).settings
        assert isinstance(settings, BseSettings)
        return settings

    @cached_property
    def network(self) -> ReactionNetwork:
        """The declaration."""
        return bse_network(self.parameters)

    def agents(self, rng: np.random.Generator | int | None = None) -> "BseModel":
        """Return a new Mesa model."""
        from abm.bse.model import BseModel

        return BseModel(self.parameters, rng)

    def measure(self, series: dict[str, Numbers]) -> dict[str, Floats]:
        """Return totals, the peak, and the end dates."""
        times, infected, cases = self.outcome_times, series["infected"], series["cases"]
        height, when = peak(infected, times)
        last_infected = first_time_after_last(infected >= 1, times)
        last_case = first_time_after_last(cases <= cases[:, -1:] - 1, times)
        return {
            **{name: series[name][:, -1] for name in ("cases", "infections", "processed")},
            "peak_infected": height,
            "peak_time": np.where(height > 0, when, np.nan),
            "last_case": np.where(infected[:, -1] >= 1, np.nan, last_case),
            "last_infected": last_infected,
            "outbreak": series["infections"][:, -1] >= 1,
        }

    def limit_outcomes(self) -> dict[str, float]:
        """Return the ODE's outcomes. Its last dates are when under one animal is left to come."""
        dates = milestones(self.parameters)
        outcomes = super().limit_outcomes() | {
            "origin": dates.origin,
            "last_infected": dates.last_infected,
        }
        del outcomes["outbreak"]
        return outcomes

    def fast_engine(self) -> Engine:
        """Build the table-driven engine."""
        return self._with_origins(super().fast_engine())

    def agent_engine(self) -> Engine:
        """Build the engine that runs the Mesa model."""
        return self._with_origins(super().agent_engine())

    def _with_origins(self, engine: Engine) -> Engine:
        from abm.bse.origin import draw_origins

        def run(seed: int, replicates: range, halt: Halt) -> Batch:
            batch = engine(seed, replicates, halt)
            batch.outcomes["origin"] = draw_origins(self.parameters, seed, replicates)
            return batch

        return run

    def usual_free_keys(self) -> list[str]:
        """Return every exposure: the paper's α."""
        changed = [
            f"changes.{n}.exposure"
            for n, change in enumerate(self.settings.changes)
            if change.exposure is not None
        ]
        return ["parameters.exposure", *changed]

    def analyze(self) -> Findings:
        """Return regimes, thresholds, yearly infections, and the first and last dates."""
        return narrative.analysis(self)

    def story(self, result: "Result") -> Story:
        """Return the answer, the yearly infections and the phase plane."""
        return narrative.story(self, result)
