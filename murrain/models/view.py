"""What a model gives the browser app: its controls, and a picture of a live run."""

import textwrap
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, Generic, TypeVar

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from abm.agent_model import AgentModel
from deterministic.arrays import Floats
from deterministic.errors import NoLimitError
from murrain.models.base import Model
from murrain.reporting import charts, palette, style
from murrain.reporting.numbers import capital
from scenarios.scenario import Scenario

M = TypeVar("M", bound=Model[Any])
A = TypeVar("A", bound=AgentModel)

_MOST_CHANGES = 4


@dataclass(frozen=True)
class Control:
    """A dotted key, its label with its unit, and its choices if it has a fixed few."""

    key: str
    label: str
    choices: tuple[str, ...] = ()


class View(ABC, Generic[M, A]):
    """One model's page.

    Attributes:
        title: The page's name.
        first_scenario: The built-in scenario that it opens with.
        panels: How many panels its picture has.
        steps_a_frame: How far Step goes at first.
        takes_farm_file: Whether the user may upload one.
    """

    title: ClassVar[str]
    first_scenario: ClassVar[str]
    panels: ClassVar[int] = 4
    steps_a_frame: ClassVar[int] = 1
    takes_farm_file: ClassVar[bool] = False

    def __init__(self, model: M) -> None:
        self.model = model

    @staticmethod
    @abstractmethod
    def controls(scenario: Scenario) -> Iterator[Control]:
        """Yield the main parameters."""

    @abstractmethod
    def draw(self, axes: list[Axes], agents: A, history: pd.DataFrame) -> None:
        """Draw the agents as they are now, and their variables so far."""

    def horizon(self, now: float) -> float:
        """Return how far time axes reach: far enough to look ahead, but not so far as to hide the start."""
        return float(min(max(self.first_span, 1.2 * now), self.model.settings.duration))

    @property
    def first_span(self) -> float:
        """How far time axes reach at first."""
        return 100.0

    @cached_property
    def limit(self) -> dict[str, Floats] | None:
        """The limit at the output times, by variable, if there is one."""
        try:
            rows = self.model.limit(self.model.times)
        except NoLimitError:
            return None
        return {
            variable.name: row for variable, row in zip(self.model.variables, rows, strict=True)
        }

    def draw_series(
        self, ax: Axes, history: pd.DataFrame, colours: Mapping[str, str], title: str
    ) -> None:
        """Draw some variables of the run over the limit, which is dashed."""
        model, end = self.model, self.horizon(history["time"].iloc[-1])
        shown = np.arange(len(model.times)) <= np.searchsorted(model.times, end)
        for name, colour in colours.items():
            ax.plot(
                history["time"],
                history[name],
                color=colour,
                linewidth=2,
                marker="o",
                markevery=[-1],
                markersize=4,
                label=model.variable(name).label,
            )
            if self.limit:
                ax.plot(
                    model.times[shown], self.limit[name][shown], "--", color=colour, linewidth=1
                )
        if self.limit:
            ax.plot([], [], "--", color=palette.GREY, label=capital(model.limit_name))
        charts.mark_changes(ax, model.settings)
        ax.set_ylabel(model.variable(next(iter(colours))).unit.capitalize())
        charts.time_axis(ax, model.clock, (0.0, end), ticks=7)
        style.title(ax, title)


def change_controls(scenario: Scenario, labels: Mapping[str, str]) -> Iterator[Control]:
    """Yield the time of each of the first changes, and those of its values that have a label."""
    for position, change in enumerate(scenario.resolved.get("changes", [])[:_MOST_CHANGES]):
        name = textwrap.shorten(change["name"] or "Change", 30, placeholder="…")
        yield Control(f"changes.{position}.at", f"({position + 1}) {name}: from")
        yield from (
            Control(f"changes.{position}.{key}", f"… then {label}")
            for key, label in labels.items()
            if key in change
        )
