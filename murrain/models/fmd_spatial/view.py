"""The spatial model in the browser."""

import math
from collections.abc import Iterator
from typing import get_args

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import Ellipse

from abm.fmd_spatial.agents import State
from abm.fmd_spatial.model import FmdSpatialModel
from deterministic.spatial.parameters import EARTH_DIAMETER_KM, Priority
from murrain.models.fmd_spatial.figures import map_axes
from murrain.models.fmd_spatial.model import FmdSpatial
from murrain.models.view import Control, View, change_controls
from murrain.reporting import charts, palette, style
from murrain.reporting.numbers import rounded
from scenarios.scenario import Scenario

_KM_A_DEGREE = math.pi * EARTH_DIAMETER_KM / 360
_MOST_RINGS = 150


class LiveView(View[FmdSpatial, FmdSpatialModel]):
    """The map, the queue against capacity, and the cost so far."""

    title, first_scenario, panels, takes_farm_file = "Spatial FMD", "fmd-miyazaki", 3, True
    steps_a_frame = 2

    @staticmethod
    def controls(scenario: Scenario) -> Iterator[Control]:
        """Yield the controls that a planner has."""
        yield Control("control.ring_cull_km", "Ring cull (km)")
        if "vaccine" in scenario.resolved:
            yield Control("control.ring_vaccine_km", "Ring vaccination (km)")
        yield Control("control.movement_zone_km", "Movement zone (km)")
        yield Control("control.priority", "Cull first", get_args(Priority))
        if isinstance(scenario["disease.detection_days"], float | int):
            yield Control("disease.detection_days", "Time to detection (days)")
        yield Control("control.cull_capacity", "Culling capacity (head a day, or inf)")
        yield from change_controls(scenario, {"cull_capacity": "capacity (head a day)"})

    def draw(self, axes: list[Axes], agents: FmdSpatialModel, history: pd.DataFrame) -> None:
        """Draw the map on the left, and the curves beside it."""
        country, course, queue = axes
        country.set_subplotspec(country.get_gridspec()[:, 0])  # type: ignore[index]
        queue.set_subplotspec(queue.get_gridspec()[1, 1])  # type: ignore[index]
        self._draw_map(country, agents)
        self.draw_series(
            course,
            history,
            {state: palette.STATES[state] for state in ("latent", "infectious", "culled")},
            "Farms",
        )

        days = np.arange(self.horizon(agents.day) + 1)
        capacity = np.array(
            [self.model.parameters.control.measures.at(day).cull_capacity for day in days]
        )
        queue.fill_between(
            history["time"], history["head_waiting"], color=palette.PALE, label="Head waiting"
        )
        queue.plot(
            history["time"].iloc[:-1],
            np.diff(history["head_culled"]),
            color=palette.BLUE,
            drawstyle="steps-post",
            label="Head culled a day",
        )
        if np.isfinite(capacity).any():
            queue.plot(
                days,
                np.where(np.isfinite(capacity), capacity, np.nan),
                ":",
                color=palette.INK,
                drawstyle="steps-post",
                label="Capacity",
            )
        queue.set_ylabel("Head")
        queue.set_ylim(0, max(queue.get_ylim()[1], 1))
        charts.time_axis(queue, self.model.clock, (0.0, days[-1]), ticks=7)
        style.title(
            queue, f"Queue: {agents.backlog:,} farms. Cost so far: {rounded(agents.authority.cost)}"
        )

    def _draw_map(self, ax: Axes, agents: FmdSpatialModel) -> None:
        farms, today, sources = agents.landscape, agents.measures, agents.authority.sources
        sizes, states = (
            1.5 * map_axes(ax, farms),
            np.array([farm.state for farm in agents.farms], object),
        )
        states[[farm.index for farm in sources]] = "confirmed"
        for state in (*get_args(State), "confirmed"):
            east, north = farms.coordinates[states == state].T
            label = self.model.variable(state).label if state != "confirmed" else "Confirmed"
            ax.scatter(
                east, north, s=sizes[states == state], color=palette.STATES[state], linewidths=0
            )
            ax.plot([], [], "o", color=palette.STATES[state], label=label)
        rings = (
            ("Cull ring", today.ring_cull_km, palette.INK),
            ("Vaccination ring", today.ring_vaccine_km, palette.GREEN),
            ("Movement zone", today.movement_zone_km, palette.GREY),
        )
        for label, km, colour in (ring for ring in rings if ring[1]):
            ax.plot([], [], "o", color=colour, fillstyle="none", markersize=10, label=label)
            for farm in sources[-_MOST_RINGS:]:
                x, y = farms.coordinates[farm.index]
                height = 2 * km / (_KM_A_DEGREE if farms.geographic else 1)
                width = height / (math.cos(math.radians(y)) if farms.geographic else 1)
                ax.add_artist(
                    Ellipse(
                        (x, y),
                        width,
                        height,
                        fill=False,
                        edgecolor=colour,
                        linewidth=0.7,
                        alpha=0.7,
                    )
                )
        style.title(
            ax, "The farms" + " (synthetic)" * ("farms.file" not in self.model.scenario.inputs)
        )
