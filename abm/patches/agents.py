"""A patch that holds whole numbers of hosts, parasites and larvae."""

from functools import partial
from typing import TYPE_CHECKING, Any

from mesa.discrete_space import FixedAgent

from abm.events import TimedAgent

if TYPE_CHECKING:
    from abm.patches.model import PatchesModel

HOSTS, PARASITES, LARVAE = range(3)


class Patch(TimedAgent, FixedAgent):
    """One patch, on a node of the network, trading migrants with its neighbours.

    Attributes:
        counts: Its hosts, parasites and larvae.
        size: Ω, its hosts at capacity.
        links: The weight of the edge to each neighbour.
    """

    model: "PatchesModel"

    def __init__(self, model: "PatchesModel", cell: Any, index: int) -> None:
        super().__init__(model)
        self.cell, self.index = cell, index
        self.size = float(model.parameters.sizes[index])
        self.counts = [
            round(self.size * share) for share in model.parameters.initial[index].tolist()
        ]
        self.counts[PARASITES] *= self.counts[HOSTS] > 0
        self.links: dict[Patch, float] = {}

    def plan(self) -> None:
        """Draw when its next event happens, and which it is."""
        hosts, parasites, larvae = self.counts
        beta, evenness, mortality, production, larva_mortality = self.model.local_rates[self.index]
        clumping = parasites**2 / (evenness * hosts) if hosts else 0.0
        events = [
            (hosts, partial(self.change, HOSTS, +1)),
            (hosts**2 / self.size + parasites, partial(self.change, HOSTS, -1)),
            (beta * hosts * (larvae / self.size) ** 2, self.take_up_larva),
            (mortality * parasites + clumping, partial(self.change, PARASITES, -1)),
            (production * parasites, partial(self.change, LARVAE, +1)),
            (larva_mortality * larvae, partial(self.change, LARVAE, -1)),
        ]
        for kind, diffusion in enumerate(self.model.diffusion):
            if diffusion:
                events.append(
                    (
                        diffusion * sum(self.links.values()) * self.counts[kind],
                        partial(self.send_migrant, kind),
                    )
                )
        rates, actions = zip(*events, strict=True)
        self.cancel_alarms()
        if total := sum(rates):
            self.expect(self.model.calendar, total, self.random.choices(actions, rates)[0])

    def change(self, kind: int, amount: int) -> None:
        """Gain or lose an individual. Parasites cannot outlive the last host."""
        self.counts[kind] += amount
        if not self.counts[HOSTS]:
            self.counts[PARASITES] = 0
        self.plan()

    def take_up_larva(self) -> None:
        """Let a larva become a parasite."""
        self.counts[LARVAE] -= 1
        self.change(PARASITES, +1)

    def send_migrant(self, kind: int) -> None:
        """Lose an individual to a neighbour."""
        (neighbour,) = self.random.choices(list(self.links), list(self.links.values()))
        self.change(kind, -1)
        neighbour.change(kind, +1)
