"""Comparing rules on paired random streams, with most runs going to the contenders."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from deterministic.arrays import Floats
from deterministic.errors import InputError, did_you_mean
from murrain.ensemble.backends import Backend, Job
from murrain.ensemble.dispatch import simulate_outcomes
from murrain.models import model_of
from murrain.optimization.rules import Rule
from murrain.progress import Progress, reporting
from murrain.reporting.numbers import percent, plural
from scenarios.scenario import Scenario

_OBJECTIVES = {
    "cost": "expected cost",
    "head_culled": "expected head culled",
    "duration": "expected duration",
    "cvar": "",
}
_BEATEN_AT = 3.0  # standard errors of the paired difference
_FEWEST_KEPT = 3


@dataclass(frozen=True)
class Objective:
    """What to make least: an outcome's mean, or the mean cost of the worst `tail` of runs."""

    name: str
    tail: float = 0.1

    def __post_init__(self) -> None:
        if self.name not in _OBJECTIVES:
            raise InputError(
                f"objective: '{self.name}' is not known. {did_you_mean(self.name, _OBJECTIVES)}"
            )
        if not 0.001 <= self.tail < 1:
            raise InputError(f"tail: must be a share from 0.001 to under 1, not {self.tail}.")

    def __str__(self) -> str:
        return _OBJECTIVES[self.name] or f"mean cost of the worst {percent(self.tail)} of runs"

    @property
    def fewest_runs(self) -> int:
        """The runs needed before any rule is dropped."""
        return math.ceil(10 / self.tail) if self.name == "cvar" else 24

    def scores(self, outcomes: pd.DataFrame) -> Floats:
        """Return a number for each run, whose mean is the objective.

        For CVaR that is Rockafellar and Uryasev's form, so that runs can be paired as for a mean.
        """
        if self.name != "cvar":
            return np.asarray(outcomes[self.name])
        costs = outcomes["cost"].to_numpy()
        edge = np.quantile(costs, 1 - self.tail, method="inverted_cdf")
        return np.asarray(edge + np.maximum(costs - edge, 0) / self.tail)


def mean_and_error(values: Floats) -> tuple[float, float]:
    """Return a mean and its standard error."""
    return float(values.mean()), float(values.std(ddof=1) / math.sqrt(len(values)))


class Arena:
    """Runs rules on one scenario and one seed, and remembers their outcomes.

    Attributes:
        outcomes: Each rule's runs so far.
    """

    def __init__(
        self,
        scenario: Scenario,
        objective: Objective,
        seed: int,
        backend: Backend,
        progress: Progress,
    ) -> None:
        self.scenario, self.objective = scenario, objective
        self._seed, self._backend, self._progress = seed, backend, progress
        self.outcomes: dict[Rule, pd.DataFrame] = {}

    def scores(self, rules: Sequence[Rule], runs: int, label: str) -> dict[Rule, Floats]:
        """Return each rule's scores on the first so many replicates, running those that it lacks."""
        done = {rule: len(self.outcomes.get(rule, ())) for rule in rules}
        for start in sorted({count for count in done.values() if count < runs}):
            behind = [rule for rule in done if done[rule] == start]
            jobs = [
                Job(
                    model_of(rule.applied_to(self.scenario)), "fast", self._seed, outcomes_only=True
                )
                for rule in behind
            ]
            with reporting(self._progress, f"{label}, {plural(len(behind), 'rule')}") as report:
                tables = simulate_outcomes(self._backend, jobs, range(start, runs), report)
            for rule, table in zip(behind, tables, strict=True):
                # Culls still owed at the end count too, or a rule that stalls would look cheap.
                table["cost"] += table["cost_outstanding"]
                table["head_culled"] += table["head_outstanding"]
                self.outcomes[rule] = pd.concat([self.outcomes[rule], table]) if start else table
        return {rule: self.objective.scores(self.outcomes[rule].iloc[:runs]) for rule in rules}

    def race(self, rules: Sequence[Rule], most_runs: int, label: str) -> list[Rule]:
        """Return rules from best to worst. Each round doubles the runs and at least halves the field.

        Of rules with the very same results, only the first is kept. Cost breaks other ties.
        """
        field, dropped = list(dict.fromkeys(rules)), list[Rule]()
        runs = min(max(most_runs // 16, self.objective.fewest_runs), most_runs)
        while True:
            scores = self.scores(field, runs, label)
            tables = {rule: self.outcomes[rule].iloc[:runs] for rule in field}
            distinct = {tables[rule].to_numpy().tobytes(): rule for rule in reversed(field)}
            field = sorted(
                (rule for rule in field if rule in distinct.values()),
                key=lambda rule: (scores[rule].mean(), tables[rule]["cost"].mean()),
            )
            if runs == most_runs:
                return field + dropped
            gaps = {rule: mean_and_error(scores[rule] - scores[field[0]]) for rule in field}
            alive = [rule for rule in field if gaps[rule][0] <= _BEATEN_AT * gaps[rule][1]]
            alive = alive[: max(len(field) // 2, _FEWEST_KEPT)]
            dropped = [rule for rule in field if rule not in alive] + dropped
            field, runs = alive, min(2 * runs, most_runs)
