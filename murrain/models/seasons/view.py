"""The season map in the browser."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from abm.seasons.model import SeasonsModel
from murrain.models.seasons.figures import draw_return_map, draw_sizes
from murrain.models.seasons.model import Seasons
from murrain.models.view import Control, View
from scenarios.scenario import Scenario


class LiveView(View[Seasons, SeasonsModel]):
    """Sizes by season, and the return map."""

    title, first_scenario, panels = "Seasons", "seasons-influenza", 2

    @staticmethod
    def controls(scenario: Scenario) -> Iterator[Control]:
        """Yield R0, the memory and the population."""
        yield Control("parameters.r0", "R0, with nothing remembered")
        if isinstance(memory := scenario["parameters.memory"], list):
            for lag in range(min(len(memory), 5)):
                yield Control(
                    f"parameters.memory.{lag}", f"Memory a{lag + 1} (ln R per share infected)"
                )
        else:
            yield Control(
                "parameters.memory.strength", "Memory's strength (ln R per share infected)"
            )
            yield Control("parameters.memory.decay", "Memory kept a season (share)")
        yield Control("parameters.population", "Population (people)")
        yield Control("parameters.introductions", "Introductions (a season)")

    def draw(self, axes: list[Axes], agents: SeasonsModel, history: pd.DataFrame) -> None:
        """Draw the two panels."""
        sizes = history["size"].to_numpy()
        draw_sizes(axes[0], self.model, np.arange(np.ceil(self.horizon(agents.clock)) + 1), sizes)
        draw_return_map(axes[1], self.model.limit(np.arange(1500.0))[0], sizes[None])
