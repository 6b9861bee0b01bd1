"""Which farms an infectious farm reaches, and which lie within a ring."""

from abm.fmd_spatial.kernel import between, kernel_at
from abm.fmd_spatial.tree import Tree, gap_to
from abm.sampling import exponential, poisson
from abm.streams import Stream, uniform
from deterministic.arrays import Ints, Numbers
from deterministic.compiled import subroutine


@subroutine
def draw_contacts(tree: Tree, source: int, days: float, stream: Stream, found: Numbers) -> int:
    """Draw the contacts of some days' spread from a farm, and return how many are in `found`.

    Hazards add, so contacts are a Poisson process. It is drawn under the tree's ceilings, then
    thinned. Each contact has a value, uniform below 1, and counts only if that is below the share
    of the hazard that vaccine and restrictions leave. The draws never depend on the farms' states,
    which keeps the runs of different policies paired.
    """
    site, entries, running = tree.sites[source], tree.entries, tree.running_susceptibility
    first, stop = tree.first_entry[site.leaf], tree.first_entry[site.leaf + 1]
    total = entries[stop - 1].running_weight if stop > first else 0.0
    strength, count = days * site.infectivity, 0
    if strength * total > len(tree.sites) / 2:  # quicker, then, to try every farm once
        for farm in range(len(tree.sites)):
            target = tree.sites[farm]
            hazard = (
                strength
                * target.susceptibility
                * kernel_at(tree.kernel, between(tree.kernel, site, target), False)
            )
            value = exponential(stream) / hazard
            if value < 1 and farm != source:
                found[count].farm, found[count].value = farm, value
                count += 1
        return count

    for _ in range(poisson(stream, strength * total)):
        weight, slot = uniform(stream) * total, first
        while entries[slot].running_weight <= weight:  # the first few hold most of the weight
            slot += 1
        node = tree.nodes[entries[slot].node]
        farm, span = node.first, node.stop - node.first
        wanted = running[farm] + uniform(stream) * (running[node.stop] - running[farm])
        while span > 1:
            half = span >> 1
            farm += half * (running[farm + half] <= wanted)
            span -= half
        true_kernel = kernel_at(tree.kernel, between(tree.kernel, site, tree.sites[farm]), False)
        value = uniform(stream) * entries[slot].ceiling / true_kernel
        if value < 1 and farm != source:
            found[count].farm, found[count].value = farm, value
            count += 1
    return count


@subroutine
def find_within(tree: Tree, centre: int, km: float, stack: Ints, found: Numbers) -> int:
    """Put the stocked farms within a distance in `found`, with their distances; return how many."""
    site, count = tree.sites[centre], 0
    stack[0], waiting = 1, 1
    while waiting:
        waiting -= 1
        number = stack[waiting]
        node = tree.nodes[number]
        if gap_to(tree.kernel, site, node) > km:
            continue
        if 2 * number < len(tree.nodes):
            stack[waiting], stack[waiting + 1] = 2 * number, 2 * number + 1
            waiting += 2
            continue
        for farm in range(node.first, node.stop):
            found[count].farm, found[count].value = (
                farm,
                between(tree.kernel, site, tree.sites[farm]),
            )
            count += (found[count].value <= km) & (tree.sites[farm].head > 0)
    return count
