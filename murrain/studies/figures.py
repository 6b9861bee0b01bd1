"""The figures of sweeps."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from murrain.models.base import Quantity
from murrain.reporting import palette, style
from murrain.reporting.numbers import capital, cell

_MOST_CURVES = 7
_MOST_TICKS = 8


def _unit(outcome: Quantity) -> str:
    return {"time": "Model time", "flag": "Share of runs"}.get(
        outcome.kind, outcome.unit.capitalize()
    )


def _grid(table: pd.DataFrame, keys: list[str], outcome: Quantity, column: str) -> pd.DataFrame:
    """Return a statistic with the first key's values as rows, and the second's as columns."""
    rows = table[table["outcome"] == outcome.name].assign(
        second=table[keys[1]] if len(keys) > 1 else 0
    )
    grid = rows.groupby([keys[0], "second"], sort=False)[column].mean().unstack(sort=False)
    return grid.sort_index() if pd.api.types.is_numeric_dtype(grid.index) else grid


def curves(table: pd.DataFrame, keys: list[str], outcomes: list[Quantity]) -> Figure:
    """Draw each outcome along the first key, a curve for each value of the second."""
    figure, axes = style.new_figure(len(outcomes), height=3.1)
    for ax, outcome in zip(axes, outcomes, strict=True):
        means = _grid(table, keys, outcome, "mean")
        errors = (
            1.96 * _grid(table, keys, outcome, "se") if "se" in table and len(keys) <= 2 else None
        )
        numeric = pd.api.types.is_numeric_dtype(means.index) and np.isfinite(means.index).all()
        x = means.index if numeric else [cell(value) for value in means.index]
        for second in means.columns[:: -(-means.shape[1] // _MOST_CURVES)]:
            label = f"{keys[1]} = {cell(second)}" if len(keys) > 1 else None
            ax.errorbar(
                x,
                means[second],
                None if errors is None else errors[second],
                marker="o",
                markersize=3,
                capsize=2,
                label=label,
            )
        ax.set(xlabel=keys[0], ylabel=_unit(outcome))
        if numeric:
            ax.locator_params(axis="x", nbins=5)
        style.title(ax, outcome.label)
    if len(keys) > 1:
        style.legend(figure, columns=3)
    return figure


def heat_maps(table: pd.DataFrame, keys: list[str], outcomes: list[Quantity]) -> Figure:
    """Draw each outcome over the first two keys."""
    figure, axes = style.new_figure(len(outcomes), height=3.2)
    for ax, outcome in zip(axes, outcomes, strict=True):
        means = _grid(table, keys, outcome, "mean")
        image = ax.imshow(
            means.T.to_numpy(float), origin="lower", aspect="auto", cmap=palette.SEQUENTIAL
        )
        for axis, values in ((ax.xaxis, means.index), (ax.yaxis, means.columns)):
            places = range(0, len(values), -(-len(values) // _MOST_TICKS))
            axis.set_ticks(places, [cell(values[place]) for place in places])
        ax.set(xlabel=keys[0], ylabel=keys[1])
        ax.grid(False)
        figure.colorbar(image, ax=ax, label=_unit(outcome))
        style.title(ax, outcome.label)
    return figure


def ranked_effects(effects: pd.DataFrame, outcomes: list[Quantity], measure: str) -> Figure:
    """Draw each key's effect on each outcome, the largest on top."""
    figure, axes = style.new_figure(len(outcomes), height=1.3 + 0.4 * effects["key"].nunique())
    for ax, outcome in zip(axes, outcomes, strict=True):
        rows = effects[effects["outcome"] == outcome.name]
        places = np.arange(len(rows))
        ax.barh(
            places,
            rows["effect"],
            0.6,
            xerr=rows["effect_margin"],
            color=palette.SKY,
            capsize=3,
            label=capital(measure),
        )
        if "first_order" in rows:
            ax.errorbar(
                rows["first_order"],
                places + 0.18,
                xerr=rows["first_order_margin"],
                fmt="D",
                color=palette.VERMILION,
                markersize=4,
                label="First-order index",
            )
        ax.set_yticks(places, rows["key"])
        ax.invert_yaxis()
        ax.locator_params(axis="x", nbins=4)
        ax.set_xlabel("Share of variance" if "first_order" in rows else _unit(outcome))
        style.title(ax, outcome.label)
    style.legend(figure)
    return figure
