"""The patch model's own figures."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import networkx as nx
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from deterministic.arrays import Floats
from deterministic.patches.integrator import Integrator
from deterministic.patches.motion import Motion
from deterministic.timeline import Timeline
from murrain.reporting import charts, palette, style

if TYPE_CHECKING:
    from murrain.models.patches.model import Patches
    from murrain.results.result import Result

_SHOWN_TIME = 100.0
_HOSTS = "Hosts (share of capacity)"


def _carrying_on(
    model: "Patches", motion: Motion, length: float, step: float
) -> tuple[Floats, Floats]:
    last_rates = Timeline.constant(model.parameters.rates.values[-1])
    times = np.arange(0.0, length, step)
    states = Integrator(replace(model.parameters, initial=motion.final, rates=last_rates)).sample(
        times
    )
    return motion.window[1] + times, states


def orbits(model: "Patches", motion: Motion) -> Figure:
    """Draw the paper's views of the first two patches: orbits, n1 against n2, and time series."""
    patches = min(model.parameters.patches, 2)
    times, states = _carrying_on(
        model, motion, 500.0 if model.parameters.patches < 100 else _SHOWN_TIME, 0.1
    )
    n, p, early = states[:, :, 0], states[:, :, 1], times < times[0] + _SHOWN_TIME
    figure, (orbit, pair, hosts, burden) = style.new_figure(4, height=3.1)
    for patch in range(patches):
        orbit.plot(
            n[:, patch], p[:, patch], linewidth=0.8 / (1 + patch), label=f"Patch {patch + 1}"
        )
        orbit.plot(n[-1, patch], p[-1, patch], "o", color=palette.SERIES[patch], markersize=4)
        hosts.plot(times[early], n[early, patch], linewidth=1.2)
        burden.plot(
            times[early], p[early, patch] / np.maximum(n[early, patch], 1e-300), linewidth=1.2
        )
    other = n[:, 1] if patches == 2 else states[:, 0, 2]
    pair.plot(
        n[:, 0], other, color=palette.INK, linewidth=0.6, marker="o", markevery=[-1], markersize=4
    )
    orbit.set(xlabel="Hosts, n", ylabel="Parasites, p")
    pair.set(xlabel="Hosts, n₁", ylabel="Hosts, n₂" if patches == 2 else "Larvae, w")
    hosts.set(xlabel="Time", ylabel=_HOSTS)
    burden.set(xlabel="Time", ylabel="Parasites a host, p/n")
    for ax, name in zip(
        figure.axes,
        ("Orbits", "Patch against patch" if patches == 2 else "Larvae", "Hosts", "Burden"),
        strict=True,
    ):
        style.title(ax, name)
    style.legend(figure)
    return figure


def return_maps(motion: Motion) -> Figure:
    """Draw each peak, and each phase, against the one before."""
    figure, axes = style.new_figure(min(len(motion.peak_heights), 2), height=3.8)
    for patch, heights in enumerate(motion.peak_heights[:2]):
        axes[0].plot(
            heights[:-1],
            heights[1:],
            ".",
            markersize=4 if np.ptp(motion.peak_heights[0]) > 0.01 else 11 - 4 * patch,
            label=f"Patch {patch + 1}",
        )
    shown = np.concatenate(motion.peak_heights[:2])
    limits = (shown.min() - 0.02, shown.max() + 0.02)
    axes[0].set(xlabel="Peak of hosts", ylabel="The next peak", xlim=limits, ylim=limits)
    for ax in axes[1:]:
        phases = motion.phases()
        ax.plot(
            phases[:-1],
            phases[1:],
            ".",
            color=palette.INK,
            markersize=4 if phases.std() > 0.01 else 11,
        )
        ax.set(
            xlabel="Phase (π)", ylabel="The next phase (π)", xlim=(-0.05, 2.05), ylim=(-0.05, 2.05)
        )
    for ax, name in zip(axes, ("Amplitude return map", "Phase return map"), strict=False):
        ax.axline((0, 0), slope=1, color=palette.PALE, linewidth=0.8, zorder=0)
        style.title(ax, name)
    style.legend(figure)
    return figure


def layout(model: "Patches") -> Floats:
    """Return where to draw each patch."""
    graph, network = model.graph, model.settings.network
    shape = None if network.file or network.edges is not None else network.shape
    if shape == "lattice" and len(graph) > 2:
        columns = max(graph[1]) - 1
        return np.column_stack(
            (np.arange(len(graph)) % columns, np.arange(len(graph)) // columns)
        ).astype(float)
    circular = shape in ("ring", "line", "complete", "small-world") or len(graph) >= 500
    places = nx.circular_layout(graph) if circular else nx.spring_layout(graph, seed=0)
    return np.array([places[node] for node in graph])


def draw_network(ax: Axes, model: "Patches", places: Floats, state: Floats) -> None:
    """Draw the patches coloured by burden."""
    parameters = model.parameters
    ax.add_collection(
        LineCollection(list(places[parameters.edges]), colors=palette.PALE, linewidths=1, zorder=1)
    )
    burden = state[:, 1] / np.maximum(state[:, 0], 1e-300)
    sizes = min(900, 5000 / parameters.patches) * np.sqrt(
        parameters.capacity / parameters.capacity.max()
    )
    points = ax.scatter(
        places[:, 0],
        places[:, 1],
        s=sizes,
        c=burden,
        cmap=palette.SEQUENTIAL,
        vmin=0,
        vmax=max(burden.max(), 1.8),
        zorder=2,
    )
    for patch, place in enumerate(places if parameters.patches <= 20 else ()):
        ax.annotate(
            str(patch + 1),
            place,
            ha="center",
            va="center",
            fontsize=9,
            color="white" if burden[patch] < 1.1 else palette.INK,
        )
    ax.figure.colorbar(points, ax=ax, shrink=0.85, label="Burden (parasites a host)")
    ax.margins(0.15)
    ax.set_axis_off()


def _space_time(ax: Axes, times: Floats, hosts: Floats) -> Any:
    mesh = ax.pcolormesh(
        times,
        np.arange(1, hosts.shape[1] + 1),
        hosts.T,
        cmap=palette.SEQUENTIAL,
        vmin=0,
        vmax=1,
        shading="nearest",
    )
    ax.set(xlabel="Time", ylabel="Patch")
    ax.yaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    return mesh


def network_picture(model: "Patches", motion: Motion) -> Figure:
    """Draw the graph, and hosts in space and time."""
    figure, (left, right) = style.new_figure(2, height=4.2)
    draw_network(left, model, layout(model), motion.final)
    times, states = _carrying_on(model, motion, _SHOWN_TIME, 0.25)
    figure.colorbar(_space_time(right, times, states[:, :, 0]), ax=right, shrink=0.85, label=_HOSTS)
    style.title(left, "The network")
    style.title(right, "Space and time")
    return figure


def single_runs(model: "Patches", result: "Result") -> Figure:
    """Draw a few runs with the ODE, at the start and at the end."""
    figure, axes = style.new_figure(2, height=3.2)
    times, runs = result.sample("host_1")
    limit = result.series("host_1")["limit"].to_numpy(float)
    for ax, name, shown in zip(
        axes,
        ("The first cycles", "The last cycles"),
        (times <= 50, times >= times[-1] - 50),
        strict=True,
    ):
        for run in runs[:4]:
            ax.plot(
                times[shown],
                run[shown],
                color=palette.RUNS,
                alpha=0.5,
                linewidth=1,
                label="Single runs",
            )
        charts.limit_line(ax, times[shown], limit[shown], model.limit_name)
        ax.set(xlabel="Time", ylabel="Hosts in patch 1 (share of capacity)")
        style.title(ax, name)
    style.legend(figure)
    return figure


def space_time_of_run(model: "Patches", result: "Result") -> Figure:
    """Draw hosts in space and time, in one run and in the ODE."""
    figure, axes = style.new_figure(2, height=3.8)
    names = [variable.name for variable in model.variables[::3]]
    first = result.trajectories(
        names, int(result.outcomes["parasite_lost"].first_valid_index()) + 1
    )
    first = first[first["time"] >= model.settings.duration - _SHOWN_TIME]
    times = first["time"].to_numpy()
    for ax, name, hosts in zip(
        axes,
        ("One run", "The ODE"),
        (first[names].to_numpy(), model.limit(times)[::3].T),
        strict=True,
    ):
        mesh = _space_time(ax, times, hosts)
        style.title(ax, name)
    figure.colorbar(mesh, ax=axes, shrink=0.85, label=_HOSTS)
    return figure
