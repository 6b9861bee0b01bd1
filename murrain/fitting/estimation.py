"""Estimating a limit's parameters from observed series, with their uncertainty."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
from scipy import optimize, special

from deterministic.arrays import Floats
from deterministic.errors import InputError
from murrain.fitting.series import Series
from murrain.models import model_of
from scenarios.scenario import Scenario

_STEP = 1e-5  # for derivatives, as a share of a parameter's size
_FLOOR = 1e-3  # added to a count's mean, so that a stray count where the model has none is finite
_RESTARTS = (1.0, 0.5, 2.0)
INSEPARABLE = 0.995  # the correlation above which the data cannot tell two parameters apart


@dataclass(frozen=True)
class Estimate:
    """A fit.

    Attributes:
        values: By dotted key.
        errors: Standard errors; infinite where the data say nothing.
        intervals: 95% intervals.
        correlations: Between the estimates.
        predicted: The fitted values, for all series end to end.
        residuals: The misses, each over its expected spread.
        dispersion: For a negative binomial, 1/k in variance = μ + μ²/k.
    """

    values: dict[str, float]
    errors: dict[str, float]
    intervals: dict[str, tuple[float, float]]
    correlations: Floats
    predicted: Floats
    residuals: Floats
    dispersion: float


class Problem:
    """Some free keys of a scenario, and the series that they should explain."""

    def __init__(
        self, scenario: Scenario, keys: Sequence[str], series: Sequence[Series], likelihood: str
    ) -> None:
        self.scenario, self.keys, self.series, self.likelihood = (
            scenario,
            list(keys),
            series,
            likelihood,
        )
        self.observed = np.concatenate([one.values for one in series])
        self.start = np.array([self._number(key) for key in keys])
        self.whole = [key for key in keys if isinstance(scenario[key], int)]
        self.sizes = np.array(
            [
                abs(value) or self._size_of_siblings(key)
                for key, value in zip(keys, self.start, strict=True)
            ]
        )
        edges = [one.starts for one in series if one.starts is not None]
        self._times = np.unique(np.concatenate([one.times for one in series] + edges))

    def _number(self, key: str) -> float:
        value = self.scenario[key]
        if isinstance(value, date):
            return self.scenario.settings.clock.time_of(value)
        if isinstance(value, bool) or not isinstance(value, int | float):
            hint = f" Name one entry, as in {key}.0." if isinstance(value, list) else ""
            raise InputError(
                f"--free {key}: only a number can be estimated, and this is"
                f" {str(value)[:40]}.{hint}"
            )
        return float(value)

    def _size_of_siblings(self, key: str) -> float:
        """Return a scale for a key that starts at 0, from others of its name."""
        alike = [
            abs(value)
            for other, value in zip(self.keys, self.start, strict=True)
            if other.split(".")[-1] == key.split(".")[-1]
        ]
        return float(max(alike) or 1.0)

    def _solve(self, values: dict[str, float]) -> Floats:
        model = model_of(self.scenario.with_values(values))
        rows = dict(
            zip(
                (variable.name for variable in model.variables),
                model.limit(self._times),
                strict=True,
            )
        )
        parts = []
        for one in self.series:
            before = (
                0.0
                if one.starts is None
                else rows[one.variable][np.searchsorted(self._times, one.starts)]
            )
            parts.append(rows[one.variable][np.searchsorted(self._times, one.times)] - before)
        return np.concatenate(parts)

    def predict(self, point: Floats) -> Floats:
        """Return the limit's values. Between whole numbers, a count's effect is interpolated."""
        values = dict(zip(self.keys, point.tolist(), strict=True))
        floors = values | {key: math.floor(values[key]) for key in self.whole}
        base = self._solve(floors)
        shares = ((key, values[key] - floors[key]) for key in self.whole)
        return base + sum(
            share * (self._solve(floors | {key: floors[key] + 1}) - base)
            for key, share in shares
            if share
        )

    def _try(self, point: Floats) -> Floats:
        try:
            return self.predict(point)
        except InputError:  # outside the schema, or the ODE blows up: the optimiser steps back
            return np.full(len(self.observed), np.nan)

    def slopes(self, point: Floats) -> Floats:
        """Return the predictions' derivatives, a column a key."""
        base, columns = self._try(point), []
        for direction, step in zip(
            np.eye(len(point)), _STEP * np.maximum(np.abs(point), 1e-2 * self.sizes), strict=True
        ):
            column = (self._try(point + step * direction) - base) / step
            if np.isnan(column).any():
                column = (base - self._try(point - step * direction)) / step
            columns.append(np.nan_to_num(column))
        return np.transpose(columns)

    def variance(self, predicted: Floats, dispersion: float) -> Floats:
        """Return each observation's variance, up to a common factor for least squares."""
        mean = np.maximum(predicted, 0) + _FLOOR
        return (
            np.ones_like(mean)
            if self.likelihood == "least-squares"
            else mean + dispersion * mean**2
        )

    def misses(self, predicted: Floats, dispersion: float) -> Floats:
        """Return residuals whose sum of squares is least at the likeliest values."""
        if self.likelihood == "least-squares":
            return predicted - self.observed
        y, mean = self.observed, np.maximum(predicted, 0) + _FLOOR
        excess = (
            y - mean
            if dispersion == 0
            else (y + 1 / dispersion) * np.log1p(dispersion * (y - mean) / (1 + dispersion * mean))
        )
        return np.asarray(
            np.sign(mean - y) * np.sqrt(2 * np.maximum(special.xlogy(y, y / mean) - excess, 0))
        )

    def descend(self, start: Floats, dispersion: float) -> tuple[float, Floats]:
        """Return the least sum of squares near a start, and where it is."""

        def residuals(scaled: Floats) -> Floats:
            return self.misses(self._try(scaled * self.sizes), dispersion)

        def jacobian(scaled: Floats) -> Floats:
            predicted = self._try(scaled * self.sizes)
            misses, variance = (
                self.misses(predicted, dispersion),
                self.variance(predicted, dispersion),
            )
            gaps = predicted + _FLOOR * (self.likelihood != "least-squares") - self.observed
            distinct = np.abs(misses) > 1e-4
            weights = np.where(
                distinct, gaps / (variance * np.where(distinct, misses, 1)), variance**-0.5
            )
            return np.asarray(weights[:, None] * self.slopes(scaled * self.sizes) * self.sizes)

        scaled = np.maximum(start / self.sizes, 1e-3)
        if not np.isfinite(residuals(scaled)).all():
            return math.inf, start
        with np.errstate(all="ignore"):  # a key with no effect divides by 0 inside SciPy
            found = optimize.least_squares(
                residuals, scaled, jacobian, bounds=(0, np.inf), ftol=1e-9, gtol=None, max_nfev=150
            )
        return 2 * found.cost, found.x * self.sizes

    def dispersion_at(self, predicted: Floats) -> float:
        """Return the dispersion that makes Pearson's statistic equal its degrees of freedom."""

        def surplus(dispersion: float) -> float:
            statistic = (
                (self.observed - predicted) ** 2 / self.variance(predicted, dispersion)
            ).sum()
            return float(statistic - (len(self.observed) - len(self.keys)))

        if self.likelihood != "negative-binomial" or surplus(0.0) <= 0:
            return 0.0
        return float(optimize.brentq(surplus, 0.0, 1e3)) if surplus(1e3) < 0 else 1e3


def estimate(problem: Problem) -> Estimate:
    """Fit from the scenario's values, and from half and twice them."""
    problem.predict(problem.start)  # a fault in the scenario itself should reach the user
    point = min(
        (problem.descend(factor * problem.start, 0.0) for factor in _RESTARTS),
        key=lambda found: found[0],
    )[1]
    dispersion = 0.0
    for _ in range(4 if problem.likelihood == "negative-binomial" else 0):
        dispersion = problem.dispersion_at(problem.predict(point))
        point = problem.descend(point, dispersion)[1]
    point = _round_counts(problem, np.where(point < 1e-9 * problem.sizes, 0.0, point), dispersion)
    return summarise(problem, point, dispersion)


def _round_counts(problem: Problem, point: Floats, dispersion: float) -> Floats:
    """Make counts whole, and let the other keys make up for that."""
    whole = np.isin(problem.keys, problem.whole)
    point = np.where(whole, np.round(point), point)
    if whole.any() and not whole.all():
        fixed = problem.scenario.with_values(dict(zip(problem.keys, point, strict=True)))
        rest = Problem(
            fixed, np.array(problem.keys)[~whole].tolist(), problem.series, problem.likelihood
        )
        point[~whole] = rest.descend(rest.start, dispersion)[1]
    return point


def summarise(problem: Problem, point: Floats, dispersion: float = 0.0) -> Estimate:
    """Return a point with the intervals that the curvature of the fit gives it."""
    predicted = problem.predict(point)
    spread = np.sqrt(problem.variance(predicted, dispersion))
    residuals, freedom = (problem.observed - predicted) / spread, len(predicted) - len(point)
    noise, reach = 1.0, special.ndtri(0.975)
    if problem.likelihood != "poisson":
        reach = special.stdtrit(freedom, 0.975) if freedom > 0 else math.inf
    if problem.likelihood == "least-squares":
        noise = math.sqrt((residuals**2).sum() / max(freedom, 1))

    weighted = problem.slopes(point) / spread[:, None]
    norms = np.linalg.norm(weighted, axis=0)
    idle = norms * np.maximum(point, problem.sizes) <= 1e-5 * np.linalg.norm(predicted / spread)
    unit = np.where(idle, 0.0, weighted / np.where(idle, 1.0, norms))
    # The ridge is at the precision of the derivatives: past it, a variance is as good as infinite.
    covariance = np.linalg.inv(unit.T @ unit + 1e-9 * np.eye(len(point)))
    widths = np.sqrt(np.diag(covariance))
    errors = np.where(widths > 3e3, math.inf, noise * widths / np.where(idle, 1.0, norms))
    intervals = [
        wald_interval(value, error, reach) for value, error in zip(point, errors, strict=True)
    ]
    values = [
        int(value) if key in problem.whole else float(value)
        for key, value in zip(problem.keys, point, strict=True)
    ]
    return Estimate(
        dict(zip(problem.keys, values, strict=True)),
        dict(zip(problem.keys, errors.tolist(), strict=True)),
        dict(zip(problem.keys, intervals, strict=True)),
        covariance / np.outer(widths, widths),
        predicted,
        residuals,
        dispersion,
    )


def wald_interval(value: float, error: float, reach: float) -> tuple[float, float]:
    """Return an interval for a quantity that cannot be negative: on a log scale, unless 0 is near."""
    margin = math.inf if math.isinf(reach) else reach * error
    if margin < value:
        return value * math.exp(-margin / value), value * math.exp(margin / value)
    return 0.0, value + margin
