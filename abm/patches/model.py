"""The patch model in Mesa. Its compiled form is `abm.reactions.engine`."""

import inspect
from typing import Any

import networkx as nx
from mesa.discrete_space import Network

from abm.agent_model import Seed
from abm.events import EventModel
from abm.patches.agents import Patch
from deterministic.patches.parameters import KINDS, PatchParameters


class PatchesModel(EventModel):
    """Patch agents on a network space. A step is one unit of time.

    Attributes:
        patch_type: The class of the patches, for a subclass to replace.
        grid: The network space.
        patches: The agents, in order.
        local_rates: β, x, μ, λ and c now in force, a row a patch.
        diffusion: D now in force, for hosts, parasites and larvae.
    """

    patch_type: type[Patch] = Patch

    def __init__(self, parameters: PatchParameters, rng: Seed = None) -> None:
        super().__init__(parameters.rates, rng)
        self.parameters = parameters
        graph = nx.empty_graph(parameters.patches)
        graph.add_weighted_edges_from(
            (i, j, w)
            for (i, j), w in zip(
                parameters.edges.tolist(), parameters.weights.tolist(), strict=True
            )
        )
        # Later versions of Mesa would run a slow layout, and earlier ones do not take the argument.
        layout: dict[str, Any] = (
            {"layout": lambda g: {node: (float(node), 0.0) for node in g}}
            if "layout" in inspect.signature(Network.__init__).parameters
            else {}
        )
        self.grid = Network(graph, random=self.random, **layout)
        self.patches = [self.patch_type(self, self.grid[node], node) for node in graph]
        for patch in self.patches:
            patch.links = {
                self.patches[other]: edge["weight"] for other, edge in graph[patch.index].items()
            }
        self.apply_change()
        self.start_collecting()

    def apply_change(self) -> None:
        """Take up the rates now in force."""
        rates = self.parameters.rates.at(self.clock)
        self.local_rates, self.diffusion = rates.table.tolist(), rates.diffusion.tolist()
        self.agents.do("plan")

    def observe(self) -> dict[str, float]:
        """Return each patch's counts, in units of its capacity."""
        return {
            f"{kind}_{patch.index + 1}": count / patch.size
            for patch in self.patches
            for kind, count in zip(KINDS, patch.counts, strict=True)
        }
