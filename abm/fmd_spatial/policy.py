"""Control policies written in Python, and what they may know."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from deterministic.arrays import Bools, Floats
from deterministic.spatial.decision import PolicyTable
from deterministic.spatial.parameters import Landscape


@dataclass(frozen=True)
class Situation:
    """What the authority knows one morning. Each array has an entry a farm.

    Attributes:
        day: Today.
        landscape: The farms' ids, herds and distances.
        confirmed: Confirmed, and not yet culled.
        newly_confirmed: Confirmed today.
        ordered: Ordered to be culled, now or earlier.
        vaccinated: Vaccinated.
        culled: Culled.
        risk: The chance of infection today from confirmed farms.
    """

    day: int
    landscape: Landscape
    confirmed: Bools
    newly_confirmed: Bools
    ordered: Bools
    vaccinated: Bools
    culled: Bools
    risk: Floats


Policy = Callable[[Situation], tuple[Iterable[int], Iterable[int]]]
"""Returns the positions of the farms to cull, and of those to vaccinate. Orders join the queues."""


def following(table: PolicyTable) -> Policy:
    """Return the policy that looks each day's state up in a table."""
    return lambda known: table.action(known.confirmed, known.vaccinated, known.culled)
