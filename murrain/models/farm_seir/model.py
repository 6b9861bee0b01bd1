"""The farm SEIR's face to the rest of the product."""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from deterministic.arrays import Floats, Numbers
from deterministic.farm_seir import FarmSeirParameters, farm_seir_network
from deterministic.reactions.network import ReactionNetwork
from murrain.findings import Findings
from murrain.models.base import DIED_OUT, Quantity, Story
from murrain.models.farm_seir import narrative
from murrain.models.network import NetworkModel, first_time_after_last, peak
from scenarios.schema.farm_seir import FarmSeirSettings

if TYPE_CHECKING:
    from abm.farm_seir.model import FarmSeirModel
    from murrain.results.result import Result


class FarmSeir(NetworkModel[FarmSeirSettings]):
    """Foot-and-mouth among well-mixed farms."""

    settings_type = FarmSeirSettings
    infected_variables = ("exposed", "infectious")

    @cached_property
    def variables(self) -> list[Quantity]:
        """Farms by state, all that have become infectious, then the first two states by species."""
        return [
            Quantity(
                name,
                name.replace("_", ": ", 1).capitalize(),
                "farms",
                cumulative=name in ("removed", "cases"),
            )
            for name in self.network.variables
        ]

    @cached_property
    def outcomes(self) -> list[Quantity]:
        """What is recorded once a run."""
        return [
            Quantity("farms_infected", "Farms infected", "farms"),
            Quantity("peak_infectious", "Most infectious at once", "farms"),
            Quantity("peak_time", "Time of that peak", kind="time"),
            Quantity("duration", "Days until none is infected", "days", "amount"),
            *([Quantity(DIED_OUT, "Died out early", kind="flag")] if self.take_off_column else []),
        ]

    @property
    def key_variables(self) -> list[Quantity]:
        """The variables that reports draw."""
        latent = any(kind.latent_days for kind in self.settings.species.values())
        names = ("infectious", *(["exposed"] if latent else []), "susceptible", "removed")
        return [self.variable(name) for name in names]

    @cached_property
    def parameters(self) -> FarmSeirParameters:
        """The parameters."""
        return self.settings.to_parameters()

    @cached_property
    def network(self) -> ReactionNetwork:
        """The declaration."""
        return farm_seir_network(self.parameters)

    def agents(self, rng: np.random.Generator | int | None = None) -> "FarmSeirModel":
        """Return a new Mesa model."""
        from abm.farm_seir.model import FarmSeirModel

        return FarmSeirModel(self.parameters, rng)

    def measure(self, series: dict[str, Numbers]) -> dict[str, Floats]:
        """Return the size, the peak and the length of each outbreak."""
        infected = series["exposed"] + series["infectious"]
        height, when = peak(series["infectious"], self.outcome_times)
        return {
            "farms_infected": infected[:, -1] + series["removed"][:, -1] - self.parameters.removed,
            "peak_infectious": height,
            "peak_time": when,
            "duration": first_time_after_last(infected >= 1, self.outcome_times),
        }

    def usual_free_keys(self) -> list[str]:
        """Return each species' transmission, and the removal time."""
        return [
            *(f"species.{name}.transmission" for name in self.settings.species),
            "parameters.removal_days",
        ]

    def analyze(self) -> Findings:
        """Return R0, the peaks, the final size and the chance of dying out."""
        return narrative.analysis(self)

    def story(self, result: "Result") -> Story:
        """Return the answer."""
        return narrative.story(self, result)
