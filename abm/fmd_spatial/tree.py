"""A k-d tree of the farms, and for each leaf a table of where its infections may land.

Node 1 is the root, and node n has the children 2n and 2n + 1. Compiled code names a farm by its
place in the tree's order, in which every node is one run of farms.
"""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from abm.fmd_spatial.kernel import CompiledKernel, along_ground, compile_kernel, kernel_at
from deterministic.arrays import Floats, Ints, Numbers
from deterministic.compiled import compiled, inlined, subroutine
from deterministic.spatial.kernels import Kernel
from deterministic.spatial.parameters import Landscape

LEAF_FARMS = 8
DEEPEST = 64
_WASTE = 0.05  # a node is split if its ceiling may overstate hazard by this share of the total

SITE = np.dtype(
    [
        ("x", "f8"),
        ("y", "f8"),
        ("z", "f8"),
        ("susceptibility", "f8"),
        ("infectivity", "f8"),
        ("head", "i8"),
        ("position", "i4"),  # in the landscape
        ("leaf", "i4"),
    ],
    align=True,
)
NODE = np.dtype(
    [
        ("low", "f8", 3),
        ("high", "f8", 3),
        ("first", "i4"),
        ("stop", "i4"),
        ("most_susceptible", "f8"),
    ],
    align=True,
)
ENTRY = np.dtype([("running_weight", "f8"), ("ceiling", "f4"), ("node", "i4")], align=True)


class Tree(NamedTuple):
    """The farms, arranged for drawing contacts and finding neighbours.

    Attributes:
        sites: A SITE for each farm.
        running_susceptibility: Its sum over the farms before each, and then over all.
        nodes: A NODE for each.
        entries: For each leaf in turn, nodes that cover every farm once. An entry's weight is its
            kernel ceiling times its susceptibility.
        first_entry: Where each leaf's entries start.
        kernel: K(d).
    """

    sites: Numbers
    running_susceptibility: Floats
    nodes: Numbers
    entries: Numbers
    first_entry: Ints
    kernel: CompiledKernel


@lru_cache(maxsize=2)
def build_tree(landscape: Landscape, kernel: Kernel) -> Tree:
    """Arrange a landscape. Policies that are compared on it share the result."""
    leaves = 1 << ((len(landscape) - 1) // LEAF_FARMS).bit_length()
    points, order = np.array(landscape.points, order="C"), np.arange(len(landscape))
    nodes = np.zeros(2 * leaves, NODE)
    _split(points, order, nodes)
    sites = np.zeros(len(landscape), SITE)
    sites["x"], sites["y"], sites["z"] = points.T
    for name in ("susceptibility", "infectivity", "head"):
        sites[name] = getattr(landscape, name)[order]
    sites["position"] = order
    sites["leaf"] = np.repeat(np.arange(leaves), (nodes["stop"] - nodes["first"])[leaves:])
    nodes["most_susceptible"] = node_maxima(nodes, sites["susceptibility"])
    running = np.concatenate(([0.0], sites["susceptibility"].cumsum()))
    fast_kernel = compile_kernel(kernel, landscape.geographic)
    first_entry, entries = np.zeros(leaves + 1, np.int64), np.empty(96 * leaves + 4096, ENTRY)
    while not _fill_entries(nodes, running, fast_kernel, entries, first_entry):
        entries = np.empty(2 * len(entries), ENTRY)
    return Tree(sites, running, nodes, entries[: first_entry[-1]], first_entry, fast_kernel)


def node_maxima(nodes: Numbers, values: Floats) -> Floats:
    """Return the largest of a value of the farms under each node."""
    level = np.maximum.reduceat(values, nodes["first"][len(nodes) // 2 :])
    levels = [level]
    while len(level) > 1:
        level = level.reshape(-1, 2).max(axis=1)
        levels.append(level)
    return np.concatenate([[0.0], *levels[::-1]])


@compiled
def _split(points: Floats, order: Ints, nodes: Numbers) -> None:
    nodes[1].stop = len(points)
    for number in range(1, len(nodes)):
        node, widest = nodes[number], 0
        for axis in range(3):
            low, high = np.inf, -np.inf
            for farm in range(node.first, node.stop):
                low, high = min(low, points[farm, axis]), max(high, points[farm, axis])
            node.low[axis], node.high[axis] = low, high
            if high - low > node.high[widest] - node.low[widest]:
                widest = axis
        if 2 * number < len(nodes):
            middle = (node.first + node.stop) // 2
            _select(points, order, widest, node.first, node.stop - 1, middle)
            nodes[2 * number].first, nodes[2 * number].stop = node.first, middle
            nodes[2 * number + 1].first, nodes[2 * number + 1].stop = middle, node.stop


@subroutine
def _select(points: Floats, order: Ints, axis: int, left: int, right: int, rank: int) -> None:
    """Move the farm of a rank along an axis to that place, by Hoare's method."""
    while left < right:
        pivot, i, j = points[rank, axis], left, right
        while i <= j:
            while points[i, axis] < pivot:
                i += 1
            while points[j, axis] > pivot:
                j -= 1
            if i <= j:
                order[i], order[j] = order[j], order[i]
                for k in range(3):
                    points[i, k], points[j, k] = points[j, k], points[i, k]
                i, j = i + 1, j - 1
        left, right = (i if j < rank else left), (j if rank < i else right)


@inlined
def _gap_and_reach(a: Any, b: Any) -> tuple[float, float]:
    """Return the squares of the least and the greatest distance between two nodes."""
    gap = reach = 0.0
    for axis in range(3):
        gap += max(a.low[axis] - b.high[axis], b.low[axis] - a.high[axis], 0.0) ** 2
        reach += max(a.high[axis] - b.low[axis], b.high[axis] - a.low[axis]) ** 2
    return gap, reach


@inlined
def gap_to(kernel: CompiledKernel, site: Any, node: Any) -> float:
    """Return the least distance from a site to any farm under a node."""
    x = max(node.low[0] - site.x, site.x - node.high[0], 0.0)
    y = max(node.low[1] - site.y, site.y - node.high[1], 0.0)
    z = max(node.low[2] - site.z, site.z - node.high[2], 0.0)
    return along_ground(kernel, x * x + y * y + z * z)


@compiled
def _fill_entries(
    nodes: Numbers, running: Floats, kernel: CompiledKernel, entries: Numbers, first_entry: Ints
) -> bool:
    """Cover the farms from each leaf, nearest first. Return False if there is too little room."""
    leaves, count = len(nodes) // 2, 0
    stack = np.empty(DEEPEST, np.int64)
    for leaf in range(leaves):
        home, total = nodes[leaves + leaf], 0.0
        stack[0], waiting = 1, 1
        while waiting:
            waiting -= 1
            number = stack[waiting]
            gap, reach = _gap_and_reach(home, nodes[number])
            susceptibility = running[nodes[number].stop] - running[nodes[number].first]
            highest = kernel_at(kernel, along_ground(kernel, gap), True)
            if number < leaves and highest * susceptibility > _WASTE * total:
                waste = highest - kernel_at(kernel, along_ground(kernel, reach), False)
                if waste * susceptibility > _WASTE * total:
                    left, right = (
                        _gap_and_reach(home, nodes[2 * number]),
                        _gap_and_reach(home, nodes[2 * number + 1]),
                    )
                    nearer = 2 * number + (right[0] < left[0])
                    stack[waiting], stack[waiting + 1] = nearer ^ 1, nearer
                    waiting += 2
                    continue
            if highest * susceptibility > 0:
                if count == len(entries):
                    return False
                entry = entries[count]
                entry.ceiling = highest * (1 + 1e-6) + 1e-37  # still a ceiling in single precision
                total += entry.ceiling * susceptibility
                entry.running_weight, entry.node = total, number
                count += 1
        first_entry[leaf + 1] = count
    return True
