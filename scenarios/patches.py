"""From a patch scenario to its model's parameters."""

from dataclasses import replace
from typing import Any

import networkx as nx
import numpy as np

from deterministic.arrays import Floats
from deterministic.errors import InputError
from deterministic.patches.parameters import KINDS, LOCAL_RATES, PatchParameters, PatchRates
from scenarios.schema.patches import PatchChange, PatchesSettings


def patch_parameters(settings: PatchesSettings, graph: nx.Graph) -> PatchParameters:
    """Return the parameters on a graph."""
    count = len(graph)

    def by_patch(key: str, value: Any) -> Floats:
        if isinstance(value, list) and len(value) != count:
            raise InputError(
                f"{key}: has {len(value)} values, and there are {count} patches. Give one each,"
                " or one number for all."
            )
        return np.full(count, value, float)

    capacity = by_patch("parameters.capacity", settings.parameters.capacity)
    capacity /= capacity[0]

    def local(table: str, values: dict[str, Any]) -> dict[str, Floats]:
        rates = {
            name: by_patch(f"{table}.{name}", values[name])
            for name in LOCAL_RATES
            if name in values
        }
        if isinstance(values.get("transmission"), float | int):
            rates["transmission"] *= capacity**2
        return rates

    def apply(rates: PatchRates, change: PatchChange) -> PatchRates:
        moved = change.diffusion.given() if change.diffusion else {}
        diffusion = np.array(
            [moved.get(kind, old) for kind, old in zip(KINDS, rates.diffusion, strict=True)]
        )
        return replace(rates, diffusion=diffusion, **local("changes", change.new_values))

    diffusion = np.array([getattr(settings.diffusion, kind) for kind in KINDS], float)
    first = PatchRates(diffusion=diffusion, **local("parameters", settings.parameters.given()))
    initial = np.column_stack(
        [by_patch(f"initial.{kind}", getattr(settings.initial, kind)) for kind in KINDS]
    )
    initial *= 1 + settings.initial.jitter * (
        2 * np.random.default_rng(settings.initial.seed).random(initial.shape) - 1
    )
    if (hostless := (initial[:, 0] == 0) & (initial[:, 1] > 0)).any():
        raise InputError(
            f"initial.parasite: patch {hostless.argmax() + 1} has parasites and no hosts. Make it"
            " 0 there."
        )
    edges = np.array(
        list(nx.convert_node_labels_to_integers(graph).edges(data="weight")), float
    ).reshape(-1, 3)
    return PatchParameters(
        initial,
        capacity,
        edges[:, :2].astype(np.int64),
        edges[:, 2],
        settings.timeline(first, apply),
        settings.parameters.scale,
    )
