"""Evaluating a scenario at many values of its keys."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from deterministic.errors import InputError
from murrain.ensemble.backends import Backend, Job
from murrain.ensemble.dispatch import map_in_threads, simulate_outcomes
from murrain.loading import model_for
from murrain.models.base import EngineName, Model
from murrain.progress import Progress, reporting
from scenarios.scenario import Scenario

MOST_POINTS = 200_000
_POINTS_AT_ONCE = 64
_RUNS_AT_ONCE = 1_000_000


@dataclass(frozen=True)
class Evaluator:
    """Gives each point's outcomes: those of the limit, or a summary of an ensemble.

    Every ensemble has the same seed, so neighbouring points differ by their keys and not by luck.

    Attributes:
        scenario: What is varied.
        replicates: The runs at each point; None for the limit.
    """

    scenario: Scenario
    replicates: int | None
    engine: EngineName
    seed: int
    backend: Backend
    progress: Progress

    def _model(self, point: Mapping[str, Any]) -> Model[Any]:
        return model_for(self.scenario.with_values(point), self.engine)

    def __call__(self, points: Sequence[Mapping[str, Any]]) -> pd.DataFrame:
        """Return `point, outcome, mean, se, q05, q50, q95, runs`."""
        if len(points) > MOST_POINTS:
            raise InputError(f"{len(points):,} points are more than the limit of {MOST_POINTS:,}.")
        for point in points:  # a bad value is refused before any work
            self.scenario.with_values(point).settings.note_order_of_changes()
        with reporting(self.progress, "Points") as report:
            if self.replicates is None:
                found = map_in_threads(
                    lambda point: self._model(point).limit_outcomes(),
                    points,
                    self.backend.slots,
                    report,
                )
                rows = [
                    (n, name, value)
                    for n, outcomes in enumerate(found)
                    for name, value in outcomes.items()
                ]
                return pd.DataFrame(rows, columns=["point", "outcome", "mean"])
            tables: list[pd.DataFrame] = []
            stride = max(min(_POINTS_AT_ONCE, _RUNS_AT_ONCE // self.replicates), 1)
            for first in range(0, len(points), stride):
                models = [self._model(point) for point in points[first : first + stride]]
                for model in models:
                    model.check_run(self.engine, 1)
                jobs = [Job(model, self.engine, self.seed, outcomes_only=True) for model in models]
                outcomes = simulate_outcomes(
                    self.backend,
                    jobs,
                    range(self.replicates),
                    lambda done, _, first=first: report(
                        first + done // (self.replicates or 1), len(points)
                    ),  # type: ignore[misc]
                )
                tables += [_summary(first + n, table) for n, table in enumerate(outcomes)]
        return pd.concat(tables, ignore_index=True)


def _summary(point: int, outcomes: pd.DataFrame) -> pd.DataFrame:
    rows = []
    for name, values in zip(outcomes.columns, outcomes.to_numpy().T, strict=True):
        known = values[~np.isnan(values)]
        spread = (
            np.quantile(known, [0.05, 0.5, 0.95], method="nearest") if len(known) else [np.nan] * 3
        )
        error = known.std(ddof=1) / len(known) ** 0.5 if len(known) > 1 else np.nan
        rows.append(
            (point, name, known.mean() if len(known) else np.nan, error, *spread, len(known))
        )
    return pd.DataFrame(
        rows, columns=["point", "outcome", "mean", "se", "q05", "q50", "q95", "runs"]
    )
