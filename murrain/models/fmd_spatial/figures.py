"""The spatial model's own figures."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from deterministic.arrays import Floats, Numbers
from deterministic.spatial.parameters import Landscape, SpatialParameters
from murrain.reporting import charts, palette, style
from murrain.reporting.ensemble_charts import active_span

if TYPE_CHECKING:
    from murrain.models.fmd_spatial.model import FmdSpatial
    from murrain.results.result import Result

_MOST_POINTS = 200_000  # more would fall on the same pixels


def map_axes(ax: Axes, farms: Landscape) -> Floats:
    """Make a panel a map that is true to shape, and return each farm's marker area."""
    ax.grid(False)
    if farms.geographic:
        ax.set_aspect(1 / max(np.cos(np.radians(farms.coordinates[:, 1].mean())), 0.05), "datalim")
        ax.set(xlabel="Longitude (°)", ylabel="Latitude (°)")
    else:
        ax.set_aspect("equal", "datalim")
        ax.set(xlabel="East (km)", ylabel="North (km)")
    ax.locator_params(nbins=5)
    relative = np.clip((farms.head / max(np.median(farms.head), 1)) ** 0.35, 0.5, 4)
    return np.asarray(np.clip(5000 / len(farms), 0.3, 110) * relative)


def coloured_farms(
    ax: Axes, farms: Landscape, which: Numbers, values: Floats, top: float
) -> PathCollection:
    """Draw some farms coloured by a value, the highest on top, over the others in grey."""
    sizes, order = map_axes(ax, farms), np.argsort(values)
    east, north = farms.coordinates.T
    some = slice(None, None, 1 + len(farms) // _MOST_POINTS)
    ax.scatter(east[some], north[some], s=sizes[some], color=palette.PALE, linewidths=0)
    order = order[::-1][:: 1 + len(order) // _MOST_POINTS][::-1]
    shown = which[order]
    return ax.scatter(
        east[shown],
        north[shown],
        s=np.maximum(sizes[shown], 3 if len(shown) < 5000 else 0.5),
        c=values[order],
        cmap=palette.SEQUENTIAL,
        vmin=0,
        vmax=top,
        linewidths=0,
    )


def risk_map(parameters: SpatialParameters, risks: pd.DataFrame) -> Figure:
    """Draw each farm's chance of infection and of culling."""
    figure, axes = style.new_figure(2, height=4.7)
    farms, first = parameters.landscape, list(parameters.first_farms)
    top = max(
        risks[["chance_infected", "chance_culled"]].drop(index=first).to_numpy().max(initial=0),
        1e-9,
    )
    for ax, event in zip(axes, ("infected", "culled"), strict=True):
        chances = risks[f"chance_{event}"].to_numpy()
        points = coloured_farms(ax, farms, np.flatnonzero(chances), chances[chances > 0], top)
        if first:
            ax.plot(
                *farms.coordinates[first].T,
                "*",
                color=palette.VERMILION,
                markersize=12,
                markeredgecolor="white",
                label="First farms",
            )
        style.title(ax, f"Chance of being {event}")
    figure.colorbar(
        points, ax=axes, shrink=0.8, format=PercentFormatter(1.0), label="Share of runs"
    )
    if first:
        style.legend(figure)
    return figure


def epidemic_curve(model: "FmdSpatial", result: "Result") -> Figure:
    """Draw new infections and confirmations a day."""
    figure, axes = style.new_figure(2)
    for ax, variable, name in zip(
        axes, ("infections", "confirmed"), ("Newly infected", "Newly confirmed"), strict=True
    ):
        times, runs = result.sample(variable)
        days = np.diff(times)
        charts.fan_of_runs(ax, times[1:], np.diff(runs, axis=1) / days)
        charts.limit_line(
            ax,
            times[1:],
            np.diff(result.series(variable)["limit"].to_numpy(float)) / days,
            model.limit_name,
        )
        charts.mark_changes(ax, model.settings)
        style.title(ax, name)
        ax.set_ylabel("Farms a day")
        charts.time_axis(ax, model.clock, active_span(model, result), ticks=7)
    style.legend(figure)
    return figure


def potential(parameters: SpatialParameters, sample: Numbers, numbers: Floats) -> Figure:
    """Draw the kernel, and each sampled farm's reproduction number."""
    figure, (left, right) = style.new_figure(2, height=4.2)
    kernel = parameters.kernel
    km = np.linspace(
        0, kernel.distances_km[-1] if kernel.distances_km else 6 * kernel.scale_km, 300
    )
    left.plot(km, kernel(km))
    left.set(xlabel="Distance (km)", ylabel="K (a day)")
    style.title(left, "Kernel")
    points = coloured_farms(
        right, parameters.landscape, sample, numbers, float(np.quantile(numbers, 0.98))
    )
    figure.colorbar(points, ax=right, shrink=0.8, extend="max", label="Farms infected")
    style.title(right, "Reproduction number")
    return figure
