"""BSE in the browser."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from abm.bse.model import BseModel
from murrain.models.bse.model import Bse
from murrain.models.bse.narrative import periods
from murrain.models.view import Control, View, change_controls
from murrain.reporting import palette, style
from murrain.reporting.numbers import number
from scenarios.scenario import Scenario

_CASES = palette.VERMILION


class LiveView(View[Bse, BseModel]):
    """The herd, the feed chain, the bans on a calendar, and the phase plane."""

    title, first_scenario, steps_a_frame = "BSE", "bse-uk", 6
    first_span = 180.0

    @staticmethod
    def controls(scenario: Scenario) -> Iterator[Control]:
        """Yield the seed, incubation, exposure and the bans."""
        yield Control("parameters.infected", "Incubating at the start (head)")
        yield Control("parameters.onset_rate", "Onset rate (a month)")
        yield Control("parameters.incubation_stages", "Incubation stages")
        yield Control("parameters.exposure", "Exposure (chance per carcass)")
        yield from change_controls(scenario, {"exposure": "exposure (chance per carcass)"})

    def draw(self, axes: list[Axes], agents: BseModel, history: pd.DataFrame) -> None:
        """Draw the four panels."""
        herd, chain, calendar, plane = axes
        self._draw_herd(herd, agents)
        self._draw_feed_chain(chain, agents)
        self.draw_series(
            calendar,
            history,
            {"infected": palette.STATES["infected"], "cases": _CASES},
            "The epidemic, and the bans (dotted)",
        )
        assert self.limit
        shown = self.model.times <= self.horizon(agents.clock)
        plane.plot(
            self.limit["susceptible"][shown],
            self.limit["infected"][shown],
            "--",
            color=palette.GREY,
            linewidth=1,
        )
        plane.plot(
            history["susceptible"],
            history["infected"],
            color=palette.STATES["infected"],
            marker="o",
            markevery=[-1],
        )
        threshold = [row for row in periods(self.model) if row["start"] <= agents.clock][-1][
            "threshold"
        ]
        if plane.get_xlim()[0] < threshold < plane.get_xlim()[1]:
            plane.axvline(threshold, color=palette.INK, linewidth=1, label="Threshold")
        plane.set(xlabel="Uninfected cattle (head)", ylabel="Incubating (head)")
        style.title(plane, f"Phase plane: infection rises above S* = {number(threshold)}")

    def _draw_herd(self, ax: Axes, agents: BseModel) -> None:
        cattle = [(cow.unique_id, cow.infected) for cow in agents.cattle]
        ids, infected = np.reshape(cattle, (-1, 2)).T
        # Each animal keeps one spot for life, spread evenly by the plastic number's sequence.
        x, y = ids * 0.7548776662 % 1, ids * 0.5698402910 % 1
        size = float(np.clip(300 / max(len(ids), 1) ** 0.5, 1.5, 9))
        for state, label, growth in ((0, "Uninfected cattle", 0.6), (1, "Cattle incubating", 1.5)):
            colour = palette.STATES["infected" if state else "susceptible"]
            ax.plot(
                x[infected == state],
                y[infected == state],
                "o",
                markersize=size * growth,
                markeredgewidth=0,
                color=colour,
                label=label,
            )
        ax.set_axis_off()
        style.title(ax, f"The herd: {len(ids):,} head, {agents.incubating:,} incubating")

    def _draw_feed_chain(self, ax: Axes, agents: BseModel) -> None:
        uninfected = agents.observe()["susceptible"]
        links = [
            ((0.2, 0.8), f"Incubating\n{agents.incubating:,} head"),
            (
                (0.8, 0.8),
                f"Rendering\n{number(agents.rendering_plant.contaminated_meal(), 2)} infected a"
                " month",
            ),
            (
                (0.8, 0.3),
                f"Feed mill\n{number(agents.feed_mill.contaminated_meal(), 2)} carcasses a month",
            ),
            (
                (0.2, 0.3),
                f"New infections\n{number(agents.feed_mill.monthly_dose() * uninfected, 2)} a"
                " month",
            ),
        ]
        box = {"boxstyle": "round,pad=0.6", "facecolor": "#f1f6fa", "edgecolor": palette.GREY}
        boxes = [
            ax.text(*place, text, ha="center", va="center", fontsize=9.5, bbox=box)
            for place, text in links
        ]
        for here, there in zip(boxes, boxes[1:] + boxes[:1], strict=True):
            arrow = {
                "arrowstyle": "-|>",
                "color": palette.INK,
                "patchA": here.get_bbox_patch(),
                "patchB": there.get_bbox_patch(),
            }
            ax.annotate("", there.get_position(), here.get_position(), arrowprops=arrow, zorder=4)
        bans = [
            f"({n}) {change.name}"
            for n, (time, change) in enumerate(self.model.settings.dated_changes, 1)
            if time <= agents.clock
        ]
        ax.text(
            0.5,
            0.0,
            f"Latest ban: {bans[-1][:55]}" if bans else "No ban is in force",
            ha="center",
            fontsize=9.5,
        )
        ax.set_axis_off()
        style.title(ax, "The feed chain")
