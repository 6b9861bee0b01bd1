"""The season map's own figures."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from deterministic.arrays import Floats
from murrain.reporting import charts, palette, style

if TYPE_CHECKING:
    from murrain.models.seasons.model import Seasons
    from murrain.results.result import Result


def draw_sizes(ax: Axes, model: "Seasons", times: Floats, run: Floats | None) -> None:
    """Draw the map's sizes by season, with those of a run."""
    if run is not None:
        ax.bar(times[: len(run)], run, color=palette.RUNS, alpha=0.7, label="One run")
    ax.plot(
        times,
        model.limit(times)[0],
        "o--",
        color=palette.LIMIT,
        markersize=3,
        linewidth=1,
        label="Map",
    )
    ax.set_ylabel("Share infected")
    charts.time_axis(ax, model.clock)
    style.title(ax, "Size by season")


def draw_return_map(ax: Axes, sizes: Floats, runs: Floats | None) -> None:
    """Draw each season against the one before, for the map and for runs, a row each."""
    if runs is not None:
        few = runs.size < 300
        ax.plot(
            runs[:, :-1].ravel(),
            runs[:, 1:].ravel(),
            ".",
            color=palette.RUNS,
            alpha=0.9 if few else 0.3,
            markersize=7 if few else 3,
            label="Runs" if len(runs) > 1 else "One run",
        )
    scattered = len(np.unique(sizes.round(6))) > 30
    ax.plot(
        sizes[:-1],
        sizes[1:],
        ".",
        color=palette.LIMIT,
        markersize=1.5 if scattered else 10,
        label="Map",
    )
    ax.axline((0, 0), slope=1, color=palette.PALE, linewidth=0.8, zorder=0)
    ax.set(xlabel="Size of a season", ylabel="Size of the next")
    style.title(ax, "Return map")


def orbit(model: "Seasons", long_run: Floats) -> Figure:
    """Draw the first seasons, and the long-run return map."""
    figure, (left, right) = style.new_figure(2, height=3.8)
    draw_sizes(left, model, np.arange(min(model.settings.duration, 100) + 1), None)
    draw_return_map(right, long_run[-5000:], None)
    return figure


def runs(model: "Seasons", result: "Result") -> Figure:
    """Draw one run's sizes, and many runs' return map."""
    figure, (left, right) = style.new_figure(2, height=3.8)
    times, sizes = result.sample("size")
    draw_sizes(left, model, times[:101], sizes[0, :101])
    draw_return_map(
        right,
        model.limit(np.arange(3000.0) * model.times[1])[0],
        sizes[: 1 + 4000 // len(times)],
    )
    style.legend(figure)
    return figure
