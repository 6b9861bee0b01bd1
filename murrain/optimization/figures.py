"""The figures of an optimisation."""

import math
import textwrap

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from deterministic.spatial.bellman import Solution
from deterministic.spatial.parameters import SpatialParameters
from murrain.models.fmd_spatial.figures import map_axes
from murrain.optimization.rules import Rule
from murrain.optimization.search import Z_95, Scored
from murrain.reporting import palette, style
from murrain.reporting.numbers import number


def action_map(parameters: SpatialParameters, solution: Solution) -> Figure:
    """Draw the farms, marked with what to do."""
    figure, (ax,) = style.new_figure(height=4.4)
    farms = parameters.landscape
    sizes = 2 * map_axes(ax, farms)
    groups = {
        "Confirmed": (list(parameters.first_farms), palette.STATES["confirmed"], "X"),
        "Cull": (solution.cull, palette.STATES["culled"], "s"),
        "Vaccinate": (solution.vaccinate, palette.STATES["vaccinated"], "D"),
    }
    rest = sorted(
        set(range(len(farms))).difference(*(members for members, _, _ in groups.values()))
    )
    for label, (members, colour, marker) in (
        groups | {"Leave": (rest, palette.STATES["susceptible"], "o")}
    ).items():
        if members:
            east, north = farms.coordinates[members].T
            ax.scatter(
                east,
                north,
                s=sizes[members],
                color=colour,
                marker=marker,
                label=label,
            )
    for name, head, place in zip(farms.ids, farms.head, farms.coordinates, strict=True):
        ax.annotate(
            f"{name} ({head:,} head)",
            place,
            xytext=(0, 14),
            textcoords="offset points",
            ha="center",
            fontsize=9,
        )
    ax.margins(0.15)
    style.legend(figure)
    return figure


def ranking(finalists: list[Scored], objective: str, solution: Solution | None) -> Figure:
    """Draw each finalist's value."""
    figure, (ax,) = style.new_figure(height=1.2 + 0.42 * len(finalists))
    for row, scored in enumerate(finalists):
        colour, label = (
            (palette.BLUE, "Best, or tied with it") if scored.tied else (palette.GREY, "Others")
        )
        if scored.rule == Rule() and row:
            colour, label = palette.VERMILION, "Confirmed farms only"
        ax.errorbar(
            scored.value[0],
            row,
            xerr=Z_95 * scored.value[1],
            fmt="o",
            color=colour,
            capsize=3,
            label=label,
        )
    if solution:
        ax.axvline(
            solution.expected_cost, color=palette.GREEN, linestyle="--", label="Exact optimum"
        )
    ax.set_yticks(
        range(len(finalists)), [textwrap.fill(str(scored.rule), 52) for scored in finalists]
    )
    ax.invert_yaxis()
    ax.locator_params(axis="x", nbins=5)
    ax.set_xlabel(objective.capitalize())
    style.legend(figure)
    return figure


def trade_off(tried: pd.DataFrame, finalists: list[Scored]) -> Figure:
    """Draw every rule's mean cost against its mean duration."""
    figure, (ax,) = style.new_figure(height=4.4)
    for (family, rules), marker in zip(tried.groupby("family", sort=False), "Xos^Dv", strict=False):
        sizes = 12 + 50 * np.sqrt(rules["runs"] / tried["runs"].max())
        ax.scatter(
            rules["duration"],
            rules["cost"],
            s=sizes,
            marker=marker,
            alpha=0.75,
            linewidths=0,
            label=family.capitalize(),
        )
    best = finalists[0].outcomes
    ax.plot(
        best["duration"],
        best["cost"],
        "*",
        color=palette.INK,
        markersize=15,
        markeredgecolor="white",
        label="Best found",
    )
    if tried["cost"].max() > 20 * tried["cost"].min() > 0:
        ax.set_yscale("log")
    ax.set(xlabel="Mean duration (days)", ylabel="Mean cost")
    style.legend(figure, columns=7)
    return figure


def by_capacity(curve: list[tuple[float, list[Scored]]], objective: str) -> Figure:
    """Draw the best rule's value, and that of culling confirmed farms only, against capacity."""
    figure, (ax,) = style.new_figure(height=3.6)
    baselines = [next(scored for scored in found if scored.rule == Rule()) for _, found in curve]
    series = {
        "Best rule found": [found[0] for _, found in curve],
        "Confirmed farms only": baselines,
    }
    for label, points in series.items():
        values, errors = np.array([scored.value for scored in points]).T
        ax.errorbar(range(len(curve)), values, Z_95 * errors, fmt="o-", capsize=3, label=label)
    ax.set_xticks(range(len(curve)), ["No limit" if c == math.inf else number(c) for c, _ in curve])
    ax.set(xlabel="Culling capacity (head a day)", ylabel=textwrap.fill(objective.capitalize(), 28))
    style.legend(figure)
    return figure
