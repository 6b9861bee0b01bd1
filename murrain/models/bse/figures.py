"""The BSE model's own figures."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from murrain.models.bse.narrative import periods, year_ends
from murrain.reporting import charts, palette, style
from murrain.reporting.numbers import rounded
from murrain.reporting.observations import rises

if TYPE_CHECKING:
    from murrain.models.bse.model import Bse
    from murrain.results.result import Result


def yearly_infections(model: "Bse", result: "Result | None") -> Figure:
    """Draw new infections a year, in the ODE and in any runs."""
    figure, (ax,) = style.new_figure(height=3.2)
    ends = year_ends(model)
    yearly = np.diff(model.limit(np.append(0.0, ends))[3])
    if result:
        times, runs = result.sample("infections")
        charts.fan_of_runs(ax, ends - 6, rises(runs, times, ends))
    charts.limit_line(ax, ends - 6, yearly, model.limit_name)
    charts.mark_changes(ax, model.settings)
    style.title(ax, "New infections")
    ax.set_ylabel("Head a year")
    last = ends[yearly >= 1e-4 * yearly.max()].max(initial=0.0)
    charts.time_axis(ax, model.clock, (0.0, min(last + 36, ends[-1])), ticks=12)
    style.legend(figure)
    return figure


def phase_plane(model: "Bse") -> Figure:
    """Draw the ODE's path near at hand, and against every threshold."""
    figure, (near, far) = style.new_figure(2, height=4.2)
    draw_phase_plane(near, model)
    style.title(near, "The path")
    draw_phase_plane(far, model, with_thresholds=True)
    style.title(far, "The path and the thresholds")
    style.legend(figure, columns=2)
    return figure


def draw_phase_plane(ax: Axes, model: "Bse", with_thresholds: bool = False) -> None:
    """Draw the ODE's path in the (S, I) plane, a colour a period."""
    rows = periods(model)
    incubating = model.limit(model.outcome_times)[1]
    over = model.outcome_times[incubating >= 1e-3 * incubating.max()][-1]
    ends = [row["start"] for row in rows[1:]] + [max(over, rows[-1]["start"])]
    for place, (row, end) in enumerate(zip(rows, ends, strict=True)):
        colour = palette.SERIES[place % len(palette.SERIES)]
        susceptible, infected = model.limit(np.linspace(row["start"], end, 300))[:2]
        finite = 0 < row["threshold"] < np.inf
        threshold = f"S* = {rounded(row['threshold'])}" if finite else "no threshold"
        label = f"{row['name']} ({threshold})"
        ax.plot(
            susceptible, infected, color=colour, linewidth=2, label=label if place < 8 else None
        )
        ax.plot(susceptible[0], infected[0], "o", color=colour, markersize=5)
        if with_thresholds and finite:
            ax.axvline(row["threshold"], color=colour, linestyle="--", linewidth=1.2)
    if with_thresholds:
        ax.set_xscale("log")
        ax.xaxis.set_major_locator(LogLocator(subs=(1, 3), numticks=6))
    else:
        ax.locator_params(axis="x", nbins=4)
    ax.set(xlabel="Uninfected cattle (head)", ylabel="Cattle incubating (head)")
