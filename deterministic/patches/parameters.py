"""The parameters of the patch model."""

from dataclasses import dataclass, replace

import numpy as np

from deterministic.arrays import Floats, Ints
from deterministic.timeline import Timeline

KINDS = ("host", "parasite", "larva")
LOCAL_RATES = (
    "transmission",
    "evenness",
    "parasite_mortality",
    "larva_production",
    "larva_mortality",
)


@dataclass(frozen=True, eq=False)
class PatchRates:
    """The rates in force between two changes. All but the last have a value for each patch.

    Attributes:
        transmission: β.
        evenness: x, how evenly parasites are spread over hosts.
        parasite_mortality: μ.
        larva_production: λ.
        larva_mortality: c.
        diffusion: D for hosts, parasites and larvae.
    """

    transmission: Floats
    evenness: Floats
    parasite_mortality: Floats
    larva_production: Floats
    larva_mortality: Floats
    diffusion: Floats

    @property
    def table(self) -> Floats:
        """The local rates, a row a patch."""
        return np.column_stack([getattr(self, name) for name in LOCAL_RATES])


@dataclass(frozen=True, eq=False)
class PatchParameters:
    """Patches, and the network that joins them.

    Attributes:
        initial: n, p and w in units of each patch's capacity, a row a patch.
        capacity: K, relative to that of the first patch.
        edges: The two patches of each edge, a row each.
        weights: Each edge's weight.
        rates: The rates over time.
        scale: Hosts in the first patch at its capacity, in stochastic runs.
    """

    initial: Floats
    capacity: Floats
    edges: Ints
    weights: Floats
    rates: Timeline[PatchRates]
    scale: float = 1e5

    @property
    def patches(self) -> int:
        """How many there are."""
        return len(self.initial)

    @property
    def sizes(self) -> Floats:
        """Ω: each patch's hosts at capacity."""
        return self.scale * self.capacity

    def doubled(self) -> "PatchParameters":
        """Return two unconnected copies of the network, as one."""
        rates = self.rates.map(
            lambda r: replace(r, **{name: np.tile(getattr(r, name), 2) for name in LOCAL_RATES})
        )
        edges = np.vstack((self.edges, self.edges + self.patches))
        return PatchParameters(
            np.tile(self.initial, (2, 1)),
            np.tile(self.capacity, 2),
            edges,
            np.tile(self.weights, 2),
            rates,
        )
