"""Networks of patches: generated, or read from an edge list or GraphML."""

import math
import re
from functools import lru_cache
from typing import Any

import networkx as nx
import numpy as np

from deterministic.errors import InputError
from scenarios.inputs import InputFile
from scenarios.schema.patches import MOST_EDGES, MOST_PATCHES, PatchNetwork
from scenarios.tables.reader import known_names, read_table

_FROM = ("source", "from", "patch_1", "node_1", "patch_a", "origin", "a", "i", "u")
_TO = ("target", "to", "patch_2", "node_2", "patch_b", "destination", "b", "j", "v")
_WEIGHT = ("weight", "w", "strength", "value")
_ONE_EDGE = "An edge carries migrants both ways, so give each pair once."


def graph_as_table(graph: nx.Graph) -> dict[str, Any]:
    """Return the [network] table for a networkx graph. Patches follow the order of its nodes."""
    numbered = nx.convert_node_labels_to_integers(_undirected(graph, "network"), first_label=1)
    return {
        "patches": len(numbered),
        "edges": [[i, j, float(weight)] for i, j, weight in numbered.edges(data="weight")],
    }


def build_graph(network: PatchNetwork, file: InputFile | None) -> nx.Graph:
    """Return a scenario's weighted graph, with its nodes in the order of the patches."""
    return _build(network.model_dump_json(), file)


@lru_cache(maxsize=4)
def _build(options: str, file: InputFile | None) -> nx.Graph:
    network = PatchNetwork.model_validate_json(options)
    if file:
        text = file.content[:2000].replace(b"\0", b"")
        graph = _graphml(file) if b"<graphml" in text else _edge_list(file, network)
    elif network.edges is not None:
        graph = nx.empty_graph(range(1, (network.patches or 0) + 1))
        for position, (first, second, *weight) in enumerate(network.edges):
            if fault := _add_edge(graph, int(first), int(second), weight[0] if weight else 1.0):
                raise InputError(f"network.edges.{position}: {fault}")
    else:
        graph = nx.convert_node_labels_to_integers(
            _undirected(_shaped(network), "network"), first_label=1
        )
    if not 0 < len(graph) <= MOST_PATCHES or graph.number_of_edges() > MOST_EDGES:
        raise InputError(
            f"network: the limits are 1 to {MOST_PATCHES:,} patches, and {MOST_EDGES:,} edges."
        )
    return graph


def _shaped(network: PatchNetwork) -> nx.Graph:
    count, degree = network.patches or 1, network.neighbours
    random = network.shape in ("small-world", "scale-free")
    if random and (degree % 2 or degree >= count):
        raise InputError(f"network.neighbours: must be even, and fewer than the {count} patches.")
    if count * (count - 1 if network.shape == "complete" else degree * random) / 2 > MOST_EDGES:
        raise InputError(f"network: that is more than the limit of {MOST_EDGES:,} edges.")
    match network.shape:
        case "ring":
            return nx.cycle_graph(count, nx.MultiGraph) if count > 1 else nx.empty_graph(1)
        case "line":
            return nx.path_graph(count)
        case "complete":
            return nx.complete_graph(count)
        case "small-world":
            return nx.watts_strogatz_graph(count, degree, network.rewiring, network.seed)
        case "scale-free":
            return nx.barabasi_albert_graph(count, degree // 2, network.seed)
    columns = network.columns or max(
        width for width in range(1, math.isqrt(count) + 1) if count % width == 0
    )
    if count % columns:
        raise InputError(f"network.columns: {count} patches do not fill rows of {columns}.")
    return nx.grid_2d_graph(count // columns, columns)


def _undirected(graph: nx.Graph, where: str) -> nx.Graph:
    """Return a simple weighted graph. Parallel edges add; opposite directed ones must be equal."""
    totals: dict[tuple[Any, Any], float] = {}
    for first, second, weight in graph.edges(data="weight", default=1.0):
        try:
            totals[first, second] = totals.get((first, second), 0.0) + float(weight)
        except (TypeError, ValueError):
            raise InputError(
                f"{where}: the edge {first}–{second} has the weight '{weight}', which is no number."
            ) from None
    simple = nx.empty_graph(graph.nodes)
    for (first, second), weight in totals.items():
        if graph.is_directed() and totals.get((second, first)) != weight:
            raise InputError(
                f"{where}: the edge {first}→{second} has no equal edge back. Diffusion needs an"
                " undirected graph."
            )
        if not simple.has_edge(first, second) and (
            fault := _add_edge(simple, first, second, weight)
        ):
            raise InputError(f"{where}: {fault}")
    return simple


def _add_edge(graph: nx.Graph, first: Any, second: Any, weight: float) -> str | None:
    """Add an edge, or return what is wrong with it."""
    if first == second:
        return f"patch {first} is joined to itself, which does nothing. Remove that edge."
    if graph.has_edge(first, second):
        return f"{first} and {second} are joined already. {_ONE_EDGE}"
    if not 0 <= weight <= 1e12:
        return f"the edge {first}–{second} has the weight {weight:g}, which must be from 0 to 1e12."
    graph.add_edge(first, second, weight=weight)
    return None


def _graphml(file: InputFile) -> nx.Graph:
    text = re.sub(r"^\s*<\?xml[^>]*>", "", file.text()[0])
    if "<!ENTITY" in text:
        raise InputError(
            f"{file.name}: declares XML entities, which are not expanded. Remove its DOCTYPE."
        )
    try:
        graph = nx.parse_graphml(text)
    except Exception as error:  # networkx lets many kinds through
        raise InputError(f"{file.name}: not valid GraphML: {error}.") from None
    default = graph.graph.get("edge_default", {}).get("weight", 1.0)
    for *_, data in graph.edges(data=True):
        data["weight"] = next(
            (value for key, value in data.items() if key.lower() == "weight"), default
        )
    return _undirected(graph, file.name)


def _edge_list(file: InputFile, network: PatchNetwork) -> nx.Graph:
    table = read_table(file, known_names(_FROM[:6] + _TO[:6] + _WEIGHT), **network.reading)
    columns = [table.find(names) for names in (_FROM, _TO, _WEIGHT)]
    if not table.has_header and len(table.headings) in (2, 3):
        columns = [0, 1, 2 if len(table.headings) == 3 else None]
    if columns[0] is None or columns[1] is None:
        raise table.error("needs a header with the columns source and target, and perhaps weight.")
    sources, targets = table.labels(columns[0]), table.labels(columns[1])
    for column, ends in ((columns[0], sources), (columns[1], targets)):
        table.require(np.array(list(map(bool, ends))), column, "names no patch. Fill it in.")
    weights = np.ones(len(table)) if columns[2] is None else table.numbers(columns[2])
    names = list(
        dict.fromkeys(name for pair in zip(sources, targets, strict=True) for name in pair)
    )
    graph = nx.empty_graph(
        sorted(names, key=int)
        if all(re.fullmatch("[0-9]{1,18}", name) for name in names)
        else names
    )
    for row, edge in enumerate(zip(sources, targets, weights.tolist(), strict=True)):
        if fault := _add_edge(graph, *edge):
            raise table.error(fault, row)
    table.announce()
    return graph
