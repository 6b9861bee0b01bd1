"""A user's reaction network in the browser."""

from collections.abc import Iterator

import pandas as pd
from matplotlib.axes import Axes

from abm.reactions.model import ReactionsModel
from murrain.models.reactions.model import Reactions
from murrain.models.view import Control, View, change_controls
from murrain.reporting import palette, style
from scenarios.scenario import Scenario


class LiveView(View[Reactions, ReactionsModel]):
    """The species over time, and how fast each reaction is going."""

    title, first_scenario, panels = "Reactions", "predator-prey", 2

    @staticmethod
    def controls(scenario: Scenario) -> Iterator[Control]:
        """Yield the first rates and counts."""
        unit, rates = scenario["time_unit"], list(scenario["parameters"])[:8]
        yield from (Control(f"parameters.{name}", f"{name} (a {unit})") for name in rates)
        yield from (
            Control(f"initial.{name}", f"{name} at the start (individuals)")
            for name in list(scenario["initial"])[:6]
        )
        yield from change_controls(scenario, {name: f"{name} (a {unit})" for name in rates})

    def draw(self, axes: list[Axes], agents: ReactionsModel, history: pd.DataFrame) -> None:
        """Draw the two panels."""
        course, rates = axes
        self.draw_series(
            course, history, dict(zip(agents.members, palette.SERIES, strict=False)), "Species"
        )
        processes = agents.processes[:15]
        rates.barh(
            range(len(processes)), [process.rate() for process in processes], color=palette.GREY
        )
        rates.set_yticks(
            range(len(processes)), [str(process.reaction)[:36] for process in processes]
        )
        rates.invert_yaxis()
        rates.set_xlabel(f"Events a {self.model.clock.unit}")
        style.title(rates, "Reactions now")
