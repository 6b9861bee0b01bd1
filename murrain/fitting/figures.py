"""The figures of fits."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from deterministic.arrays import Numbers
from murrain.fitting.kernel_likelihood import KernelFit
from murrain.fitting.regression import Regression, usable_seasons
from murrain.fitting.series import Series
from murrain.models.base import Model
from murrain.reporting import charts, palette, style
from murrain.reporting.observations import observed_within_run, period_middles


def curves(model: Model[Any], series: list[Series], table: pd.DataFrame) -> Figure:
    """Draw each series with the limit before and after fitting."""
    shown = series[:6]
    figure, axes = style.new_figure(len(shown), height=3.6)
    ends = np.cumsum([len(one.times) for one in series])
    for ax, one, end in zip(axes, shown, ends, strict=False):
        rows, variable = table.iloc[end - len(one.times) : end], model.variable(one.variable)
        x = one.times if one.starts is None else period_middles(one.times, one.starts[0])
        ax.plot(x, rows["before"], color=palette.GREY, linestyle=":", label="Before")
        ax.plot(x, rows["fitted"], color=palette.LIMIT, linewidth=2, label="Fitted")
        charts.observed_points(ax, x, one.values)
        charts.mark_changes(ax, model.settings)
        style.title(
            ax, variable.label if one.starts is None else f"New {variable.name} in each period"
        )
        ax.set_ylabel(variable.unit.capitalize())
        charts.time_axis(ax, model.clock, (0.0, float(one.times[-1])))
    style.legend(figure)
    return figure


def seasons(
    table: pd.DataFrame, chosen: Regression, shortest: Regression | None, coming: pd.DataFrame
) -> Figure:
    """Draw the sizes with fit and forecast, ξ against the size before, and a1 by year."""
    figure, (course, match, line, yearly) = style.new_figure(4, height=3.1)
    labels, sizes = table["season"].to_numpy(), table["size"].to_numpy()
    explained = usable_seasons(sizes, len(chosen.coefficients) - 1)
    fitted = [chosen.next_size(sizes[:k]) for k in explained]
    charts.observed_points(course, labels, sizes)
    course.plot(labels[explained], fitted, "x-", color=palette.LIMIT, linewidth=1, label="Fitted")
    margins = (coming["median"] - coming["low"], coming["high"] - coming["median"])
    course.errorbar(
        coming["season"],
        coming["median"],
        margins,
        fmt="s",
        color=palette.BLUE,
        capsize=3,
        label="Forecast, 95%",
    )
    course.set(xlabel="Season", ylabel="Share infected")
    charts.observed_points(match, np.array(fitted), sizes[explained])
    match.axline((0, 0), slope=1, color=palette.PALE, zorder=0)
    match.locator_params(axis="x", nbins=5)
    match.set(xlabel="Fitted size", ylabel="Observed size")
    charts.observed_points(line, sizes[:-1], table["xi"].to_numpy()[1:])
    line.set(xlabel="Size of the season before", ylabel="ξ = ln R")
    charts.observed_points(yearly, labels, table["a1"].to_numpy())
    yearly.set(xlabel="Season", ylabel="a1")
    if table["a1"].abs().max() > 20 * table["a1"].abs().median():
        yearly.set_yscale("symlog", linthresh=1)
    if shortest:
        line.axline(
            (0, shortest.coefficients[0]), slope=shortest.coefficients[1], color=palette.LIMIT
        )
        yearly.axhline(shortest.coefficients[1], color=palette.LIMIT)
    for ax in (course, yearly):
        ax.locator_params(axis="x", integer=True)
        ax.xaxis.set_major_formatter("{x:.0f}")
    for ax, name in zip(
        figure.axes,
        ("Size by season", "Fitted and observed", "Return map", "a1, year by year"),
        strict=True,
    ):
        style.title(ax, name)
    style.legend(figure)
    return figure


def kernels(fits: list[KernelFit], model: Model[Any], runs: Numbers) -> Figure:
    """Draw the fitted kernels, and simulated epidemics over the observed one."""
    figure, (left, right) = style.new_figure(2, height=3.9)
    best = fits[0].kernel
    km = np.geomspace(0.05, 200, 400)
    km = np.linspace(0, km[np.argmin(best(km) > best(km).max() / 300) or -1], 300)
    for found, colour in zip(
        fits,
        (
            palette.GREEN,
            palette.ORANGE,
            palette.PURPLE,
            palette.SKY,
            palette.GREY,
            palette.VERMILION,
        ),
        strict=False,
    ):
        left.semilogy(km, found.kernel(km), color=colour, label=found.kernel.shape.capitalize())
    left.set(
        xlabel="Distance (km)", ylabel="K (a day)", ylim=(best(km).max() / 1000, 3 * best(km).max())
    )
    charts.fan_of_runs(right, model.times, runs)
    right.plot(model.times, runs[:15].T, color=palette.RUNS, alpha=0.3, linewidth=0.6)
    for series in model.settings.observed:
        right.plot(
            *observed_within_run(model.settings, series),
            color=palette.OBSERVED,
            linewidth=2,
            label="Observed",
        )
    right.set_ylabel("Farms infected, cumulative")
    charts.time_axis(right, model.clock)
    style.title(left, "Kernels")
    style.title(right, "Simulated and observed")
    style.legend(figure, columns=4)
    return figure
