"""A user's reaction network's face to the rest of the product."""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from deterministic.arrays import Floats, Numbers
from deterministic.reactions.network import ReactionNetwork
from murrain.findings import Findings
from murrain.models.base import DIED_OUT, Quantity, Story
from murrain.models.network import MOST_OUTCOME_TIMES, NetworkModel
from murrain.models.reactions import narrative
from scenarios.schema.reactions import ReactionsSettings

if TYPE_CHECKING:
    from abm.reactions.model import ReactionsModel
    from murrain.results.result import Result


class Reactions(NetworkModel[ReactionsSettings]):
    """Any mass-action model."""

    settings_type = ReactionsSettings

    @cached_property
    def infected_variables(self) -> tuple[str, ...]:  # type: ignore[override]
        """The species that the user calls infected."""
        return self.network.infected

    @cached_property
    def variables(self) -> list[Quantity]:
        """The species."""
        used_up = {name for r in self.network.reactions for name, n in r.change.items() if n < 0}
        return [
            Quantity(name, name, "individuals", cumulative=name not in used_up)
            for name in self.settings.initial
        ]

    @cached_property
    def outcomes(self) -> list[Quantity]:
        """What is recorded once a run."""
        return [
            *(
                Quantity(f"final_{name}", f"{name} at the end", "individuals")
                for name in self.settings.initial
            ),
            *(
                Quantity(f"peak_{name}", f"Most {name}", "individuals")
                for name in self.settings.initial
            ),
            *([Quantity(DIED_OUT, "Died out early", kind="flag")] if self.take_off_column else []),
        ]

    @cached_property
    def network(self) -> ReactionNetwork:
        """The declaration."""
        return self.settings.to_network()

    @cached_property
    def outcome_times(self) -> Floats:
        """When outcomes look at a run. The user's unit of time says nothing of how fast things happen."""
        return np.linspace(0.0, self.settings.duration, MOST_OUTCOME_TIMES + 1)

    def agents(self, rng: np.random.Generator | int | None = None) -> "ReactionsModel":
        """Return a new Mesa model."""
        from abm.reactions.model import ReactionsModel

        return ReactionsModel(self.network, rng)

    def measure(self, series: dict[str, Numbers]) -> dict[str, Floats]:
        """Return each species' last and highest count."""
        finals = {f"final_{name}": runs[:, -1] for name, runs in series.items()}
        return finals | {f"peak_{name}": runs.max(axis=1) for name, runs in series.items()}

    def usual_free_keys(self) -> list[str]:
        """Return every named rate."""
        return [f"parameters.{name}" for name in self.settings.parameters]

    def analyze(self) -> Findings:
        """Return the equations, where they lead, and how stable that is."""
        return narrative.analysis(self)

    def story(self, result: "Result") -> Story:
        """Return the answer, and the equations."""
        return narrative.story(self, result)
