"""Global sensitivity, through SALib."""

import math
import warnings
from collections.abc import Mapping, Sequence
from datetime import date
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from deterministic.arrays import Floats
from deterministic.errors import InputError
from murrain.extras import require
from scenarios.scenario import Scenario

USUAL_SAMPLES = {"morris": 20, "sobol": 256}
_MORRIS_LEVELS = 4


class Design:
    """Points spread over a box of keys, each uniform between the least and the most of its values."""

    def __init__(
        self,
        scenario: Scenario,
        vary: Mapping[str, Sequence[Any]],
        method: str,
        samples: int,
        seed: int,
    ) -> None:
        for key, values in vary.items():
            if not all(isinstance(value, Real) and math.isfinite(value) for value in values) or min(
                values
            ) == max(values):
                raise InputError(
                    f"--vary {key}: {method} needs a finite range of numbers, as in {key}=1:5."
                )
        if method == "sobol" and samples & (samples - 1):
            raise InputError(
                "--samples: Sobol's sequence needs a power of two, such as"
                f" {1 << samples.bit_length()}."
            )
        self.method, self.keys, self._seed = (
            method,
            list(vary),
            seed % (2**32 - 1) + 1,
        )  # SALib takes 0 for no seed
        self._problem = {
            "num_vars": len(vary),
            "names": self.keys,
            "bounds": [[0.0, 1.0]] * len(vary),
        }
        sampler = require(f"SALib.sample.{method}", extra="sensitivity")
        options = (
            {"calc_second_order": False} if method == "sobol" else {"num_levels": _MORRIS_LEVELS}
        )
        self._shares = sampler.sample(self._problem, samples, seed=self._seed, **options)
        columns = [
            _spread(shares, values, takes_whole_numbers(scenario, key))
            for shares, (key, values) in zip(self._shares.T, vary.items(), strict=True)
        ]
        self.points = [
            dict(zip(self.keys, values, strict=True)) for values in zip(*columns, strict=True)
        ]

    def effects(self, values: Floats) -> pd.DataFrame:
        """Return each key's effect on an outcome, the largest first, with 95% half-widths."""
        analyser = require(f"SALib.analyze.{self.method}", extra="sensitivity")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            if self.method == "sobol":
                found = analyser.analyze(
                    self._problem,
                    values,
                    calc_second_order=False,
                    num_resamples=500,
                    seed=self._seed,
                )
                names = {
                    "effect": "ST",
                    "effect_margin": "ST_conf",
                    "first_order": "S1",
                    "first_order_margin": "S1_conf",
                }
            else:
                found = analyser.analyze(
                    self._problem,
                    self._shares,
                    values,
                    num_levels=_MORRIS_LEVELS,
                    num_resamples=500,
                    seed=self._seed,
                )
                names = {
                    "effect": "mu_star",
                    "effect_margin": "mu_star_conf",
                    "mean_effect": "mu",
                    "sigma": "sigma",
                }
        table = pd.DataFrame(
            {"key": self.keys}
            | {ours: np.asarray(found[theirs], float) for ours, theirs in names.items()}
        )
        return table.sort_values("effect", ascending=False, kind="stable")


def takes_whole_numbers(scenario: Scenario, key: str) -> bool:
    """Return whether the schema takes only whole numbers for a key."""
    try:
        value = scenario[key]
        if not isinstance(value, date):
            scenario.with_values(
                {key: (value if value < 1e15 else 0) + 1e-3 * (1 if value < 1 else -1)}
            )
    except (InputError, TypeError) as error:
        return "whole number" in str(error)
    return False


def _spread(shares: Floats, values: Sequence[float], whole: bool) -> list[float]:
    low, high = min(values), max(values)
    if whole:
        return [int(value) for value in np.minimum(np.floor(low + shares * (high - low + 1)), high)]
    return [float(value) for value in low + shares * (high - low)]
