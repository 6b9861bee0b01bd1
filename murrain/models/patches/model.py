"""The patch model's face to the rest of the product."""

import math
from functools import cached_property
from typing import TYPE_CHECKING

import networkx as nx
import numpy as np

from deterministic.arrays import Floats, Numbers
from deterministic.errors import InputError
from deterministic.patches.integrator import Integrator
from deterministic.patches.motion import follow
from deterministic.patches.network import patch_network, variable_names
from deterministic.patches.parameters import PatchParameters
from deterministic.reactions.network import ReactionNetwork
from murrain.findings import Findings
from murrain.models.base import EngineName, Quantity, Story, Theory
from murrain.models.network import (
    SECONDS_A_LEAPT_REACTION,
    SECONDS_AN_EVENT,
    NetworkModel,
    first_time_after_last,
)
from murrain.models.patches import attractors, narrative
from murrain.progress import Progress
from scenarios.networks import build_graph
from scenarios.patches import patch_parameters
from scenarios.scenario import Scenario
from scenarios.schema.patches import PatchesSettings

if TYPE_CHECKING:
    from abm.patches.model import PatchesModel
    from murrain.results.result import Result

LAST_CYCLES = 60.0  # the time at a run's end over which its period and amplitude are measured
MOST_HOSTS_IN_MESA = 2_000  # every birth and death is an event in Python
_PLURALS = ("Hosts", "Parasites", "Larvae")
_USUAL_SECONDS = 30.0


class Patches(NetworkModel[PatchesSettings]):
    """Macroparasites on a network of patches."""

    settings_type = PatchesSettings
    follows_limit_for = 30.0
    outcomes = (
        Quantity("parasite_lost", "Parasite lost everywhere", kind="flag"),
        Quantity("loss_time", "Time of that loss", kind="time"),
        Quantity("period", "Period of the last cycles, patch 1", "time", "amount"),
        Quantity("host_peak", "Their mean peak of hosts", "share of capacity", "amount"),
    )

    @cached_property
    def graph(self) -> nx.Graph:
        """The network, with the user's names for its patches."""
        return build_graph(self.settings.network, self.scenario.inputs.get("network.file"))

    @cached_property
    def parameters(self) -> PatchParameters:
        """The parameters."""
        try:
            return patch_parameters(self.settings, self.graph)
        except InputError as error:
            raise InputError(f"{self.scenario.name}: {error}") from None

    @cached_property
    def variables(self) -> list[Quantity]:
        """Hosts, parasites and larvae, patch by patch."""
        sizes = self.parameters.sizes
        return [
            Quantity(
                name,
                f"{_PLURALS[n % 3]}, patch {n // 3 + 1}",
                "share of capacity",
                "amount",
                1 / sizes[n // 3],
            )
            for n, name in enumerate(variable_names(len(sizes)))
        ]

    @property
    def key_variables(self) -> list[Quantity]:
        """The variables that reports draw."""
        return [variable for n, variable in enumerate(self.variables[:6]) if n % 3 < 2]

    @cached_property
    def network(self) -> ReactionNetwork:
        """The declaration."""
        return patch_network(self.parameters)

    @cached_property
    def outcome_times(self) -> Floats:
        """When outcomes look at a run: now and then, and closely at its end."""
        duration = self.settings.duration
        last = np.arange(duration, max(duration - LAST_CYCLES, duration / 2), -0.25)
        return np.union1d(np.arange(0.0, duration, math.ceil(duration / 2000)), last)

    def agents(self, rng: np.random.Generator | int | None = None) -> "PatchesModel":
        """Return a new Mesa model."""
        from abm.patches.model import PatchesModel

        return PatchesModel(self.parameters, rng)

    def limit(self, times: Floats) -> Floats:
        """Return the ODE's solution, by the compiled integrator."""
        return Integrator(self.parameters).sample(times).reshape(len(times), -1).T

    def measure(self, series: dict[str, Numbers]) -> dict[str, Floats]:
        """Return whether and when the parasite is lost, and the last cycles' period and height."""
        times = self.outcome_times
        present = np.any(
            [runs > 0 for name, runs in series.items() if not name.startswith("host")], axis=0
        )
        late = times > max(times[-1] - LAST_CYCLES, times[-1] / 2)
        cycles = np.array([_cycles(times[late], hosts) for hosts in series["host_1"][:, late]])
        cycles[~present[:, -1]] = np.nan
        lost = {
            "parasite_lost": ~present[:, -1],
            "loss_time": first_time_after_last(present, times),
        }
        return lost | {"period": cycles[:, 0], "host_peak": cycles[:, 1]}

    def limit_outcomes(self) -> dict[str, float]:
        """Return the ODE's period and peak. In it the parasite only dwindles, and is never lost."""
        return {
            name: value
            for name, value in super().limit_outcomes().items()
            if name in ("period", "host_peak")
        }

    def theory(self) -> Theory:
        """Return the linear-noise expansion over the first cycles."""
        return self._expansion(
            "With so few individuals, runs fall out of step with one another or lose the"
            " parasite, which flattens their mean."
        )

    @cached_property
    def _pace(self) -> tuple[float, float]:
        """The events in a unit of time, and the rate at which the fastest larvae turn over."""
        end = min(self.settings.duration, 100.0)
        n, p, w = (
            Integrator(self.parameters).sample(np.linspace(end / 100, end, 200)).transpose(2, 0, 1)
        )
        rates = self.parameters.rates.values[0]
        uptake = rates.transmission * n * w
        local = (
            n + n**2 + 2 * uptake * w + (1 + rates.larva_production) * p + rates.larva_mortality * w
        )
        degree = 2 * self.parameters.weights.sum() / self.parameters.patches
        moving = degree * np.tensordot(rates.diffusion, [n, p, w], 1)
        return float(((local + moving) @ self.parameters.sizes).mean()), float(
            (2 * uptake + rates.larva_mortality).max(axis=1).mean()
        )

    @cached_property
    def workload(self) -> tuple[float, float]:
        """Roughly how many events a run has, and its largest count."""
        largest = self.parameters.sizes.max() * max(self.parameters.initial.max(), 1)
        return self._pace[0] * self.settings.duration, largest

    def seconds_a_run(self, engine: EngineName) -> float:
        """Return roughly what a run costs on one core."""
        exact = (
            3 * SECONDS_AN_EVENT["fast"] * self.workload[0]
            if engine == "fast"
            else SECONDS_AN_EVENT[engine] * self.workload[0]
        )
        if engine == "mesa" or self.method == "exact":
            return exact
        leaps = 5 * self._pace[1] * self.settings.duration
        return min(exact, SECONDS_A_LEAPT_REACTION * len(self.network.reactions) * leaps)

    def usual_replicates(self, engine: EngineName) -> int:
        """Return as many runs as take about half a minute of one core's time."""
        affordable = float(f"{_USUAL_SECONDS / max(self.seconds_a_run(engine), 1e-9):.1g}")
        return int(min(max(affordable, 2), super().usual_replicates(engine)))

    def usual_free_keys(self) -> list[str]:
        """Return the evenness."""
        return ["parameters.evenness"]

    def scaled(self, factor: float) -> Scenario:
        """Return the scenario with more individuals in every patch."""
        return self.scenario.with_values({"parameters.scale": self.parameters.scale * factor})

    def for_agents(self) -> Scenario:
        """Return the scenario with few enough individuals for Python."""
        largest = self.parameters.sizes.max()
        return (
            self.scenario
            if largest <= MOST_HOSTS_IN_MESA
            else self.scaled(MOST_HOSTS_IN_MESA / largest)
        )

    def long_run(self) -> dict[str, Floats]:
        """Return the first two patches' peaks of hosts, or their level at rest."""
        motion = follow(self.parameters, self.settings.analysed_time)
        peaks = zip(motion.peak_heights[:2], motion.final, strict=False)
        return {
            f"Peaks of hosts, patch {n}": found if len(found) else final[:1]
            for n, (found, final) in enumerate(peaks, 1)
        }

    def attractors(self, starts: int, seed: int, progress: Progress) -> Findings:
        """Return the attractors reached from many random starts, with their shares."""
        return attractors.survey(self, starts, seed, progress)

    def analyze(self) -> Findings:
        """Return the regime, its measures, and the equilibria."""
        return narrative.analysis(self)

    def story(self, result: "Result") -> Story:
        """Return the answer, and single runs beside the ODE."""
        return narrative.story(self, result)


def _cycles(times: Floats, hosts: Floats) -> tuple[float, float]:
    """Return a noisy cycle's period and mean peak. A rise counts once it has crossed the middle fifth."""
    low, high = hosts.min() + np.ptp(hosts) * np.array([0.4, 0.6])
    decisive = np.flatnonzero((hosts < low) | (hosts > high))
    rises = decisive[1:][np.diff((hosts[decisive] > high).astype(int)) > 0]
    if len(rises) < 2 or np.ptp(hosts) < 1e-4:
        return math.nan, math.nan
    crossed = times[rises] - (hosts[rises] - high) / (hosts[rises] - hosts[rises - 1]) * (
        times[rises] - times[rises - 1]
    )
    return float(np.diff(crossed).mean()), float(np.maximum.reduceat(hosts, rises)[:-1].mean())
