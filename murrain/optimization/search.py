"""The search for the best rule, and its check on fresh random streams."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import pandas as pd

from deterministic.arrays import Floats
from murrain.ensemble.backends import Backend
from murrain.models.fmd_spatial.model import FmdSpatial
from murrain.optimization.racing import Arena, Objective, mean_and_error
from murrain.optimization.rules import Rule, RuleSpace
from murrain.progress import Progress
from scenarios.scenario import Scenario

Z_95 = 1.96
_REFINING_STEPS = (1.4, 1.15)


@dataclass(frozen=True)
class Scored:
    """A rule's results on fresh streams. Each pair is a mean and its standard error."""

    rule: Rule
    value: tuple[float, float]
    behind_winner: tuple[float, float]
    saving: tuple[float, float]
    outcomes: pd.Series

    @property
    def tied(self) -> bool:
        """Whether the paired 95% interval of its gap from the winner holds 0."""
        return abs(self.behind_winner[0]) <= Z_95 * self.behind_winner[1]


@dataclass(frozen=True)
class Search:
    """One search's settings.

    Attributes:
        objective: What to make least.
        runs: For each finalist.
        seed: Of the search. Scoring takes the next one.
        backend: Where to run.
        progress: How to report.
    """

    objective: Objective
    runs: int
    seed: int
    backend: Backend
    progress: Progress

    @property
    def fresh_seed(self) -> int:
        """The seed of the final scores, which played no part in choosing."""
        return (self.seed + 1) % 2**63

    def best_rules(self, model: FmdSpatial) -> tuple[list[Scored], Arena]:
        """Return the finalists, the winner first, and the arena with all that was tried."""
        space, own = RuleSpace(model.parameters), Rule.of(model.scenario)
        arena = Arena(model.scenario, self.objective, self.seed, self.backend, self.progress)
        opening = ranked = arena.race([*space.opening(), own], self.runs, "Searching")
        for step in _REFINING_STEPS:
            nearby = [other for rule in ranked[:2] for other in space.around(rule, step)]
            ranked = arena.race([*ranked[:3], *nearby], self.runs, "Refining")
        best_of_kind = {rule.family: rule for rule in reversed(opening)}
        return self._score(model.scenario, [*ranked[:4], *best_of_kind.values(), own]), arena

    def by_capacity(
        self, model: FmdSpatial, capacities: Sequence[float], finalists: list[Rule]
    ) -> list[tuple[float, list[Scored]]]:
        """Return, for each capacity, a shorter search's winner and the rule of confirmed farms only."""
        shorter = replace(
            self, runs=min(max(self.runs // 3, self.objective.fewest_runs), self.runs)
        )
        found = []
        for capacity in capacities:
            scenario = with_capacity(model, capacity)
            arena = Arena(scenario, self.objective, self.seed, self.backend, self.progress)
            rules = [Rule(), *finalists, *RuleSpace(FmdSpatial(scenario).parameters).opening()]
            winner = arena.race(rules, shorter.runs, f"At {capacity:,g} head a day")[0]
            found.append((capacity, self._score(scenario, [winner])))
        return found

    def _score(self, scenario: Scenario, rules: list[Rule]) -> list[Scored]:
        arena = Arena(scenario, self.objective, self.fresh_seed, self.backend, self.progress)
        scores: dict[Rule, Floats] = arena.scores(
            list(dict.fromkeys([*rules, Rule()])), self.runs, "Scoring afresh"
        )
        winner, *others = (
            Scored(
                rule,
                mean_and_error(values),
                mean_and_error(values - scores[rules[0]]),
                mean_and_error(scores[Rule()] - values),
                arena.outcomes[rule].mean(),
            )
            for rule, values in scores.items()
        )
        return [winner, *sorted(others, key=lambda scored: scored.value)]


def peak_capacity(model: FmdSpatial) -> float:
    """Return the scenario's largest finite culling capacity, or infinity if it has none."""
    capacities = [
        model.settings.control.cull_capacity,
        *(change.cull_capacity for change in model.settings.changes),
    ]
    return max((value for value in capacities if value and value < math.inf), default=math.inf)


def with_capacity(model: FmdSpatial, capacity: float) -> Scenario:
    """Return the scenario with another peak capacity, and the same build-up to it."""
    peak, settings = peak_capacity(model), model.settings
    keys = {"control.cull_capacity": settings.control.cull_capacity}
    keys |= {
        f"changes.{n}.cull_capacity": c.cull_capacity
        for n, c in enumerate(settings.changes)
        if c.cull_capacity is not None
    }
    if math.inf in (peak, capacity):
        return model.scenario.with_values(dict.fromkeys(keys, capacity))
    return model.scenario.with_values(
        {
            key: value if value == math.inf else round(value * capacity / peak)
            for key, value in keys.items()
        }
    )
