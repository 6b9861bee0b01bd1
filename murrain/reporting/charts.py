"""The pieces that most figures share: time axes, marked changes, fans and histograms."""

from typing import Any

import numpy as np
from matplotlib import dates
from matplotlib.axes import Axes

from deterministic.arrays import Floats, Numbers
from murrain.reporting import palette
from murrain.reporting.numbers import capital
from murrain.reporting.scenario import MOST_MARKED_CHANGES
from scenarios.clock import CALENDAR_UNITS, Clock
from scenarios.schema.base import Settings


def time_axis(
    ax: Axes, clock: Clock, span: tuple[float, float] | None = None, ticks: int = 8
) -> None:
    """Label the x axis, which holds model times, with dates if there is a calendar."""
    if span and span[0] < span[1]:
        ax.set_xlim(*span)
    low, high = ax.get_xlim()
    if not (clock.start and clock.has_date(low) and clock.has_date(high)):
        ax.set_xlabel(f"Time ({clock.unit}s)" if clock.unit in CALENDAR_UNITS else "Time")
        return
    locator: Any = dates.AutoDateLocator(minticks=2, maxticks=max(ticks, 5))  # type: ignore[no-untyped-call]
    found = locator.tick_values(clock.date_of(low), clock.date_of(high))
    days = {day.date() for day in dates.num2date(found)}  # type: ignore[no-untyped-call]
    shown = sorted(day for day in days if low <= clock.time_of(day) <= high)
    if all((day.month, day.day) == (1, 1) for day in shown):
        labels, name = [str(day.year) for day in shown], "Year"
    elif all(day.day == 1 for day in shown):
        labels, name = [f"{day:%b}\n{day.year}" for day in shown], "Date"
    else:
        labels, name = [f"{day.day} {day:%b}" for day in shown], f"Date ({shown[0].year})"
    ax.set_xticks([clock.time_of(day) for day in shown], labels)
    ax.set_xlabel(name)


def mark_changes(ax: Axes, settings: Settings) -> None:
    """Draw a numbered line at each change; `changes_key` gives the words."""
    for number, (time, _) in enumerate(settings.dated_changes[:MOST_MARKED_CHANGES], 1):
        ax.axvline(time, color=palette.GREY, linewidth=0.8, linestyle=":", zorder=1)
        ax.annotate(
            str(number),
            (time, 1),
            xycoords=("data", "axes fraction"),
            xytext=(1.5, -1),
            textcoords="offset points",
            va="top",
            fontsize=8,
            color=palette.GREY,
        )


def fan(ax: Axes, x: Floats, low: Numbers, mean: Numbers, high: Numbers) -> None:
    """Draw the runs' mean within the band that holds 90% of them."""
    ax.fill_between(x, low, high, color=palette.RUNS, alpha=0.22, linewidth=0, label="90% of runs")
    ax.plot(x, mean, color=palette.RUNS, linewidth=2, label="Mean of runs")


def fan_of_runs(ax: Axes, x: Floats, runs: Numbers) -> None:
    """Draw a fan from the runs themselves, a row each."""
    low, high = np.quantile(runs, [0.05, 0.95], axis=0)
    fan(ax, x, low, runs.mean(axis=0), high)


def limit_line(ax: Axes, x: Floats, values: Numbers, name: str) -> None:
    """Draw the deterministic limit, if there is one."""
    if np.isfinite(values).any():
        ax.plot(
            x,
            values,
            color=palette.LIMIT,
            linewidth=1.5,
            linestyle="--",
            label=capital(name),
        )


def observed_points(ax: Axes, x: Numbers, values: Numbers, label: str = "Observed") -> None:
    """Draw real figures."""
    ax.plot(x, values, "o", color=palette.OBSERVED, markersize=4, label=label, zorder=5)


def histogram(ax: Axes, values: Floats) -> None:
    """Draw a distribution over runs. Whole numbers get bins of whole width."""
    low, high = float(values.min()), float(values.max())
    if (values == np.round(values)).all():
        width = max(np.ceil((high - low + 1) / 40), 1)
        edges = low - 0.5 + width * np.arange(np.ceil((high - low + 1) / width) + 1)
    else:
        margin = 0.0 if high - low > 1e-9 * abs(high) else 0.05 * abs(high)
        edges = np.linspace(low - margin, high + margin, 41)
    counts, _ = np.histogram(values, edges)
    ax.stairs(counts, edges, fill=True, color=palette.RUNS, alpha=0.75, label="Runs")
    ax.set_ylabel("Runs")
