"""The figures that every ensemble's report has."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.figure import Figure

from murrain.models.base import Model, Quantity
from murrain.reporting import charts, palette, style
from murrain.reporting.numbers import capital
from murrain.reporting.observations import observed_within_run, period_middles, rises
from scenarios.schema.base import Observed

if TYPE_CHECKING:
    from murrain.results.result import Result


def active_span(model: Model[Any], result: "Result") -> tuple[float, float]:
    """Return the part of the run in which anything visible happens."""
    last = max((time for time, _ in model.settings.dated_changes), default=0.0)
    for series in model.settings.observed:
        last = observed_within_run(model.settings, series)[0].max(initial=last)
    for variable in model.key_variables:
        rows = result.series(variable.name)
        bands = rows[["mean", "q05", "q95"]].to_numpy(float)
        moving = (np.abs(bands - bands[-1]) > 0.003 * np.ptp(bands)).any(axis=1)
        last = rows["time"][moving].to_numpy(float).max(initial=last)
    return 0.0, min(1.15 * last, model.settings.duration) or model.settings.duration


def fan_charts(model: Model[Any], result: "Result", variables: Sequence[Quantity]) -> Figure:
    """Draw each variable's runs with the limit, the observations and the changes."""
    figure, axes = style.new_figure(len(variables), height=2.9 if len(variables) > 2 else 3.6)
    span = active_span(model, result)
    for ax, variable in zip(axes, variables, strict=True):
        rows = result.series(variable.name)
        charts.fan(ax, rows["time"], rows["q05"], rows["mean"], rows["q95"])
        charts.limit_line(ax, rows["time"], rows["limit"].to_numpy(float), model.limit_name)
        for series in model.settings.observed:
            if series.variable == variable.name and series.counts == "level":
                charts.observed_points(
                    ax, *observed_within_run(model.settings, series), series.label
                )
        charts.mark_changes(ax, model.settings)
        style.title(ax, variable.label)
        ax.set_ylabel(variable.unit.capitalize())
        charts.time_axis(ax, model.clock, span, ticks=7)
    style.legend(figure)
    return figure


def observed_counts(model: Model[Any], result: "Result", series: Observed) -> Figure:
    """Draw new counts in each observed period, from the runs, the limit and reality."""
    figure, (ax,) = style.new_figure(height=3.8)
    ends, values = observed_within_run(model.settings, series)
    times, runs = result.sample(series.variable)
    limit = result.series(series.variable)["limit"].to_numpy(float)
    since = model.clock.time_of(series.since)
    middles = period_middles(ends, since)
    charts.fan_of_runs(ax, middles, rises(runs, times, ends, since))
    charts.limit_line(ax, middles, rises(limit, times, ends, since)[0], model.limit_name)
    charts.observed_points(ax, middles, values)
    charts.mark_changes(ax, model.settings)
    style.title(ax, series.label)
    ax.set_ylabel(f"{model.variable(series.variable).unit.capitalize()} in each period")
    charts.time_axis(ax, model.clock, (0.0, float(ends[-1])), ticks=12)
    style.legend(figure)
    return figure


def outcome_histograms(model: Model[Any], result: "Result", outcomes: Sequence[Quantity]) -> Figure:
    """Draw each outcome's distribution, with the limit's value."""
    figure, axes = style.new_figure(
        len(outcomes), columns=2 if len(outcomes) == 4 else 3, height=2.6
    )
    limits = model.limit_outcomes() if result.summary["limit"].notna().any() else {}
    for ax, outcome in zip(axes, outcomes, strict=True):
        charts.histogram(ax, result.outcomes[outcome.name].dropna().to_numpy(float))
        if np.isfinite(limits.get(outcome.name, np.nan)):
            name = capital(model.limit_name)
            ax.axvline(limits[outcome.name], color=palette.LIMIT, linestyle="--", label=name)
        ax.set_title(outcome.label, loc="left", fontsize=9.5, fontweight="bold")
        if outcome.kind == "time":
            charts.time_axis(ax, model.clock, ticks=5)
        else:
            ax.set_xlabel(outcome.unit.capitalize())
            ax.locator_params(axis="x", nbins=3)
    style.legend(figure)
    return figure
