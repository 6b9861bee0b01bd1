"""The deterministic side alone: solving and analysing a scenario."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from deterministic.errors import InputError, NoLimitError
from murrain.arguments import check_count, choose_seed, varied
from murrain.ensemble.backends import available_cores
from murrain.ensemble.dispatch import map_in_threads
from murrain.findings import Findings
from murrain.loading import Source, load
from murrain.models import model_of
from murrain.progress import Progress, reporting
from murrain.reporting.page import Chart, Page, Section
from scenarios.scenario import Scenario

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_VALUES = 200_000_000


def solve(scenario: Source) -> pd.DataFrame:
    """Return the deterministic limit: `time`, then a column a variable."""
    model = model_of(load(scenario))
    if len(model.variables) * len(model.times) > MOST_VALUES:
        raise InputError(
            f"{model.scenario.name}: the output has over {MOST_VALUES:,} values. Raise"
            " record_every."
        )
    try:
        limit = model.limit(model.times)
    except NoLimitError as error:
        raise NoLimitError(f"{model.scenario.name}: {error}") from None
    columns = {variable.name: row for variable, row in zip(model.variables, limit, strict=True)}
    return pd.DataFrame({"time": model.times, **columns})


def analyze(
    scenario: Source,
    *,
    bifurcation: Mapping[str, Sequence[float]] | None = None,
    starts: int | None = None,
    seed: int | None = None,
    progress: Progress = False,
) -> Findings:
    """Return R0, thresholds, equilibria and the regime, as far as the model has them.

    Args:
        scenario: A file, a built-in name or a Scenario.
        bifurcation: `{key: values}`. Also draw the long-run motion at each value of a dotted key.
        starts: Also look for coexisting attractors, from this many random starts.
        seed: For those starts. Drawn if not given.
        progress: True for a bar, or a function of the work done and its total.
    """
    model = model_of(load(scenario))
    further = [
        _bifurcation(model.scenario, key, values, progress)
        for key, values in varied(bifurcation or {}).items()
    ]
    if starts is not None:
        further.append(
            model.attractors(
                check_count("starts", starts, most=100_000), choose_seed(seed), progress
            )
        )
    findings = model.analyze()
    for more in further:
        findings = findings.joined(more)
    return findings


def _bifurcation(
    scenario: Scenario, key: str, values: Sequence[float], progress: Progress
) -> Findings:
    if not len(values):
        raise InputError(f"--bifurcation {key}: give some values.")
    models = [model_of(scenario.with_values({key: value})) for value in values]
    with reporting(progress, "Bifurcation diagram") as report:
        slices = map_in_threads(lambda model: model.long_run(), models, available_cores(), report)
    points = pd.DataFrame(
        [
            (value, label, point)
            for value, visited in zip(values, slices, strict=True)
            for label, found in visited.items()
            for point in np.unique(np.round(found, 6))
        ],
        columns=[key, "series", "value"],
    )
    ranges = points.groupby(key)["value"].agg(["min", "max", "size"]).reset_index()
    shown = ranges.iloc[:: -(-len(ranges) // 20)].set_axis(
        [key, "Lowest", "Highest", "Distinct values"], axis=1
    )
    chart = Chart(
        "The values that the limit keeps visiting, once transients have gone.",
        lambda: _draw(points, key),
    )
    page = Page("", sections=[Section(f"Bifurcation diagram along {key}", [chart, shown])])
    data = {
        "bifurcation": {
            "key": key,
            "values": ranges[key],
            "min": ranges["min"],
            "max": ranges["max"],
        }
    }
    return Findings(page, data, {"bifurcation": points})


def _draw(points: pd.DataFrame, key: str) -> "Figure":
    from murrain.reporting import style

    figure, (ax,) = style.new_figure(height=4.4)
    for label, rows in points.groupby("series", sort=False):
        ax.plot(rows[key], rows["value"], ".", markersize=2.5, label=label)
    if points[key].min() > 0 and points[key].median() < 0.2 * points[key].max():
        ax.set_xscale("log")
    ax.set(xlabel=key, ylabel=points["series"].iloc[0].split(",")[0])
    style.legend(figure)
    return figure
