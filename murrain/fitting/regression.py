"""The paper's regression of ξ = ln R on earlier sizes. A season with no cases says only ξ ≤ 0."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from deterministic.arrays import Floats, Ints
from deterministic.seasons import final_size, log_r_of_size

_EXACT = 1e-9  # a residual SD that is only rounding error


@dataclass(frozen=True)
class Regression:
    """A fit with one length of memory.

    Attributes:
        coefficients: ln R0, a1, a2, …
        covariance: Theirs.
        noise: The SD of ξ about the line.
        points: The seasons explained, the censored included.
        freedom: The uncensored ones, less the coefficients.
        adjusted_r2: Among the uncensored ones.
        log_likelihood: At the estimates.
    """

    coefficients: Floats
    covariance: Floats
    noise: float
    points: int
    freedom: int
    adjusted_r2: float
    log_likelihood: float

    @property
    def intervals(self) -> Floats:
        """The 95% interval of each coefficient, a row each."""
        margins = special.stdtrit(self.freedom, 0.975) * np.sqrt(np.diag(self.covariance))
        return np.column_stack((self.coefficients - margins, self.coefficients + margins))

    @property
    def aicc(self) -> float:
        """Akaike's criterion, corrected for few points."""
        count = len(self.coefficients) + 1
        spare = self.points - count - 1
        return -2 * self.log_likelihood + 2 * count * self.points / spare if spare > 0 else math.inf

    def next_size(self, sizes: Floats) -> float:
        """Return the size that follows a history."""
        return final_size(
            float(self.coefficients @ np.append(1.0, sizes[: -len(self.coefficients) : -1]))
        )


def usable_seasons(sizes: Floats, memory: int) -> Ints:
    """Return the seasons that are known, and whose remembered seasons are too."""
    return np.array(
        [k for k in range(memory, len(sizes)) if not np.isnan(sizes[k - memory : k + 1]).any()],
        np.int64,
    )


def regress(sizes: Floats, memory: int, seasons: Ints | None = None) -> Regression | None:
    """Fit by least squares or, with empty seasons, by Tobin's censored likelihood. None if too few."""
    seasons = usable_seasons(sizes, memory) if seasons is None else seasons
    design = np.column_stack(
        [np.ones(len(seasons)), *(sizes[seasons - lag] for lag in range(1, memory + 1))]
    )
    seen = sizes[seasons] > 0
    x, xi, freedom = design[seen], log_r_of_size(sizes[seasons][seen]), int(seen.sum()) - memory - 1
    if freedom < 1 or np.linalg.matrix_rank(x, rtol=1e-8) <= memory:
        return None
    coefficients = np.linalg.lstsq(x, xi)[0]
    sd = max(math.sqrt(np.mean((xi - x @ coefficients) ** 2)), _EXACT)
    if seen.all() or (sd == _EXACT and (design[~seen] @ coefficients < 0).all()):
        inverse = np.linalg.pinv(x)
        covariance = sd**2 * inverse @ inverse.T
    else:
        coefficients, sd, covariance = _tobit(
            x, xi, design[~seen], coefficients, max(sd, 0.1 * xi.std(), _EXACT)
        )
    residuals, unbiased = xi - x @ coefficients, seen.sum() / freedom
    likelihood = -0.5 * ((residuals / sd) ** 2).sum() - len(xi) * math.log(sd * math.sqrt(math.tau))
    likelihood += special.log_ndtr(-design[~seen] @ coefficients / sd).sum()
    adjusted = 1 - (residuals**2).sum() / freedom / xi.var(ddof=1) if np.ptp(xi) else math.nan
    return Regression(
        coefficients,
        unbiased * covariance,
        sd * math.sqrt(unbiased),
        len(seasons),
        freedom,
        float(adjusted),
        float(likelihood),
    )


def _tobit(
    x: Floats, xi: Floats, empty: Floats, start: Floats, sd: float
) -> tuple[Floats, float, Floats]:
    """Maximise in Olsen's parameters (β/σ, 1/σ), in which the log-likelihood is concave."""
    seen, censored = np.column_stack((-x, xi)), np.column_stack((-empty, np.zeros(len(empty))))
    scale = 1 / np.sqrt((seen**2).sum(axis=0))
    seen, censored, last = seen * scale, censored * scale, np.eye(len(scale))[-1]

    def mills(z: Floats) -> Floats:
        return np.asarray(np.exp(-(z**2) / 2 - special.log_ndtr(z)) / math.sqrt(math.tau))

    def cost(point: Floats) -> tuple[float, Floats]:
        if point[-1] <= 0:
            return math.inf, np.zeros_like(point)
        z, misses = censored @ point, seen @ point
        value = misses @ misses / 2 - len(xi) * math.log(point[-1]) - special.log_ndtr(z).sum()
        return float(value), seen.T @ misses - len(xi) / point[-1] * last - censored.T @ mills(z)

    def curvature(point: Floats) -> Floats:
        z = censored @ point
        weights = np.clip(mills(z) * (z + mills(z)), 0, 1)
        return np.asarray(
            seen.T @ seen
            + len(xi) / point[-1] ** 2 * np.outer(last, last)
            + (censored.T * weights) @ censored
        )

    found = optimize.minimize(
        cost,
        np.append(start, 1.0) / sd / scale,
        jac=True,
        hess=curvature,
        method="trust-exact",
        options={"initial_trust_radius": 100.0, "max_trust_radius": 1e12},
    )
    *scaled, precision = found.x * scale
    coefficients = np.array(scaled) / precision
    to_coefficients = np.column_stack((np.eye(len(start)), -coefficients)) / precision * scale
    return (
        coefficients,
        float(1 / precision),
        to_coefficients @ np.linalg.inv(curvature(found.x)) @ to_coefficients.T,
    )


def rolling_errors(sizes: Floats, memory: int) -> tuple[int, float, float]:
    """Forecast each season from those before it alone.

    Returns:
        How many were forecast, their RMSE, and that of "same as last year" on the same seasons.
    """
    seasons, misses = usable_seasons(sizes, memory), []
    for count in range(max(len(seasons) - 100, 0), len(seasons)):
        k = seasons[count]
        if fitted := regress(sizes, memory, seasons[:count]):
            misses.append((fitted.next_size(sizes[:k]) - sizes[k], sizes[k - 1] - sizes[k]))
    ours, naive = np.sqrt(np.mean(np.square(misses), axis=0)) if misses else (math.nan, math.nan)
    return len(misses), float(ours), float(naive)


def forecast(
    fitted: Regression, sizes: Floats, seasons: int, seed: int, draws: int = 4000
) -> Floats:
    """Return the 2.5th, 50th and 97.5th percentiles of coming sizes, a row a season.

    They allow for the noise in ξ, and for doubt about the coefficients and about that noise.
    """
    rng, memory = np.random.default_rng(seed), len(fitted.coefficients) - 1
    inflation = np.sqrt(fitted.freedom / rng.chisquare(fitted.freedom, draws))
    doubts = rng.multivariate_normal(
        np.zeros(memory + 1), fitted.covariance, draws, check_valid="ignore"
    )
    coefficients, recent, rows = (
        fitted.coefficients + inflation[:, None] * doubts,
        np.tile(sizes[: -memory - 1 : -1], (draws, 1)),
        [],
    )
    for _ in range(seasons):
        xi = (
            coefficients[:, 0]
            + (coefficients[:, 1:] * recent).sum(axis=1)
            + fitted.noise * inflation * rng.standard_normal(draws)
        )
        recent = np.column_stack(([final_size(value) for value in xi.tolist()], recent[:, :-1]))
        rows.append(np.quantile(recent[:, 0], [0.025, 0.5, 0.975]))
    return np.reshape(rows, (-1, 3))
