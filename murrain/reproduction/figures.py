"""Limits drawn side by side."""

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure

from murrain.models import model_of
from murrain.reporting import charts, style
from murrain.reporting.observations import observed_within_run
from scenarios.scenario import Scenario


def limits(scenarios: Mapping[str, Scenario], variables: list[str]) -> Figure:
    """Draw some variables, a panel each, under several scenarios."""
    figure, axes = style.new_figure(len(variables), height=3.1)
    models = {label: model_of(scenario) for label, scenario in scenarios.items()}
    first = next(iter(models.values()))
    for ax, name in zip(axes, variables, strict=True):
        variable = first.variable(name)
        for label, model in models.items():
            ax.plot(
                model.times,
                model.limit(model.times)[list(model.variables).index(model.variable(name))],
                label=label,
            )
        for series in (series for series in first.settings.observed if series.variable == name):
            times, values = observed_within_run(first.settings, series)
            charts.observed_points(
                ax, times, np.cumsum(values) if series.counts == "new" else values
            )
        ax.set_ylabel(variable.unit.capitalize())
        charts.time_axis(ax, first.clock, ticks=7)
        style.title(ax, variable.label)
    style.legend(figure)
    return figure
