"""The patches in the browser."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from abm.patches.model import PatchesModel
from deterministic.arrays import Floats
from murrain.models.patches.figures import draw_network, layout
from murrain.models.patches.model import Patches
from murrain.models.view import Control, View
from murrain.reporting import palette, style
from scenarios.scenario import Scenario


class LiveView(View[Patches, PatchesModel]):
    """The network coloured by burden, and the orbits."""

    title, first_scenario = "Patches", "patches-anti-phase"
    first_span = 40.0

    @staticmethod
    def controls(scenario: Scenario) -> Iterator[Control]:  # noqa: ARG004
        """Yield the diffusion rates, the evenness and the size."""
        for kind in ("host", "parasite", "larva"):
            yield Control(f"diffusion.{kind}", f"{kind.capitalize()} diffusion (a time unit)")
        yield Control("parameters.evenness", "Evenness of parasites (0 to 1)")
        yield Control("parameters.larva_production", "Larvae shed (per parasite, a time unit)")
        yield Control("parameters.scale", "Hosts at capacity (individuals)")

    @cached_property
    def _places(self) -> Floats:
        return layout(self.model)

    @cached_property
    def _orbit(self) -> Floats:
        return self.model.limit(np.linspace(0.1, min(self.model.settings.duration, 60), 600))

    def draw(self, axes: list[Axes], agents: PatchesModel, history: pd.DataFrame) -> None:
        """Draw the four panels, following the first two patches."""
        network, orbits, hosts, parasites = axes
        draw_network(
            network,
            self.model,
            self._places,
            np.array([patch.counts for patch in agents.patches], float),
        )
        style.title(network, "The patches")
        colours = dict(enumerate(palette.SERIES[: min(len(agents.patches), 2)], 1))
        for n, colour in colours.items():
            orbits.plot(*self._orbit[3 * n - 3 : 3 * n - 1], "--", color=colour, linewidth=0.8)
            orbits.plot(
                history[f"host_{n}"],
                history[f"parasite_{n}"],
                color=colour,
                marker="o",
                markevery=[-1],
            )
        orbits.set(xlabel="Hosts (share of capacity)", ylabel="Parasites (share of capacity)")
        style.title(orbits, "Orbits")
        self.draw_series(
            hosts, history, {f"host_{n}": colour for n, colour in colours.items()}, "Hosts"
        )
        self.draw_series(
            parasites,
            history,
            {f"parasite_{n}": colour for n, colour in colours.items()},
            "Parasites",
        )
        for line in (*hosts.lines, *parasites.lines):  # one legend entry a patch
            line.set_label(str(line.get_label()).rpartition(", ")[2].replace("patch", "Patch"))
