"""The farm SEIR in the browser."""

import math
from collections.abc import Iterator
from typing import get_args

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from abm.farm_seir.agents import State
from abm.farm_seir.model import FarmSeirModel
from murrain.models.farm_seir.model import FarmSeir
from murrain.models.view import Control, View, change_controls
from murrain.reporting import palette, style
from scenarios.scenario import Scenario


class LiveView(View[FarmSeir, FarmSeirModel]):
    """The farms by species and state."""

    title, first_scenario, panels = "Farm SEIR", "fmd-kawaminami", 2
    first_span = 70.0

    @staticmethod
    def controls(scenario: Scenario) -> Iterator[Control]:
        """Yield the removal time, and each species' farms and rates."""
        yield Control("parameters.removal_days", "Time to cull (days)")
        yield Control("parameters.infectious", "Infectious at the start (farms)")
        for name in list(scenario["species"])[:4]:
            yield Control(f"species.{name}.susceptible", f"{name.capitalize()} (farms)")
            yield Control(
                f"species.{name}.transmission", f"{name.capitalize()}: transmission (a day)"
            )
            yield Control(
                f"species.{name}.latent_days", f"{name.capitalize()}: latent period (days)"
            )
        yield from change_controls(scenario, {"removal_days": "time to cull (days)"})

    def draw(self, axes: list[Axes], agents: FarmSeirModel, history: pd.DataFrame) -> None:
        """Draw a square a farm, and the counts over time."""
        farms, course = axes
        colours = {state: palette.STATES[state] for state in get_args(State)}
        groups = agents.agents.groupby(lambda farm: farm.species or "at the start")
        width, top, labels = max(math.ceil(len(agents.agents) ** 0.5), 5), 0, {}
        for species, members in groups:
            row, column = np.divmod(np.arange(len(members)), width)
            farms.scatter(
                column,
                top + row,
                s=(200 / width) ** 2,
                marker="s",
                c=[colours[farm.state] for farm in members],
                linewidths=0,
            )
            labels[top + row[-1] / 2] = species.capitalize()
            top += row[-1] + 1 + math.ceil(width / 25)
        farms.set_yticks(list(labels), list(labels.values()))
        farms.set(xticks=[], ylim=(max(top, width), -1), xlim=(-1, width))
        farms.set_aspect("equal")
        farms.grid(False)
        farms.spines[:].set_visible(False)
        style.title(farms, "The farms, by species")
        self.draw_series(course, history, colours, "Farms by state")
