"""The likelihood of a kernel, given when each farm was infected."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import optimize

from deterministic.arrays import Floats
from deterministic.spatial.kernels import Kernel
from deterministic.spatial.parameters import SpatialParameters
from deterministic.spatial.spread import in_blocks

BACKGROUND = "background_hazard"
_KNOTS, _NEAR_KM = 8192, 0.05  # distances are put on a grid, even in asinh(d / 50 m)
_RANGES = {
    "height": (1e-30, 1e15),
    "scale_km": (1e-3, 1e5),
    "power": (0.05, 100.0),
    BACKGROUND: (1e-12, 1.0),
}


@dataclass(frozen=True)
class Outbreak:
    """What is known of each farm, in days; infinite for what never happened.

    Attributes:
        infected: The day of infection.
        onset: The first day on which it spreads infection.
        gone: The first day on which it neither catches nor spreads infection.
        last_day: The end of observation.
    """

    infected: Floats
    onset: Floats
    gone: Floats
    last_day: float

    @property
    def first_day(self) -> float:
        """The day of the first cases, which are taken as given."""
        return float(self.infected.min())


@dataclass(frozen=True)
class KernelFit:
    """The likeliest values, with the standard errors of their logarithms."""

    kernel: Kernel
    background: float
    log_errors: dict[str, float]
    log_likelihood: float

    @property
    def values(self) -> dict[str, float]:
        """The estimates, by name."""
        return {
            name: self.background if name == BACKGROUND else getattr(self.kernel, name)
            for name in self.log_errors
        }

    @property
    def aic(self) -> float:
        """Akaike's criterion."""
        return 2 * len(self.log_errors) - 2 * self.log_likelihood


class Likelihood:
    """Each farm escapes every day until it is infected, culled or no longer observed.

    The escapes add up to a sum over pairs, which is gathered once by distance. An evaluation then
    costs by the cases, however many farms there are.
    """

    def __init__(self, parameters: SpatialParameters, outbreak: Outbreak) -> None:
        farms, infected = parameters.landscape, outbreak.infected
        sources = np.flatnonzero(infected <= outbreak.last_day)
        self.cases = sources[infected[sources] > outbreak.first_day]
        escaped_until = np.minimum(np.minimum(infected, outbreak.gone), outbreak.last_day + 1)
        self._days_at_risk = float(
            ((escaped_until - outbreak.first_day) * (farms.head > 0)).clip(0).sum()
        )
        spacing = np.arcsinh(2 * np.linalg.norm(np.ptp(farms.points, axis=0)) / _NEAR_KM + 1) / (
            _KNOTS - 1
        )
        self._knots, self._exposure = (
            _NEAR_KM * np.sinh(spacing * np.arange(_KNOTS)),
            np.zeros(_KNOTS),
        )
        pairs = []
        for block in in_blocks(parameters, sources):
            onset, gone, km = (
                outbreak.onset[block, None],
                outbreak.gone[block, None],
                farms.distances(block),
            )
            strength = farms.infectivity[block, None] * farms.susceptibility
            exposure = (strength * (np.minimum(gone, escaped_until) - onset).clip(0)).ravel()
            knot, share = np.divmod(np.arcsinh(km.ravel() / _NEAR_KM) / spacing, 1)
            for offset, weights in enumerate((1 - share, share)):
                self._exposure += np.bincount(knot.astype(int) + offset, exposure * weights, _KNOTS)
            row, case = np.nonzero((onset <= infected[self.cases]) & (infected[self.cases] < gone))
            pairs.append([case, km[row, self.cases[case]], strength[row, self.cases[case]]])
        case_of_pair, self._km, self._strength = np.hstack(pairs)
        self._case = case_of_pair.astype(int)

    def __call__(self, kernel: Kernel, background: float) -> float:
        """Return the log-likelihood."""
        hazards = (
            np.bincount(self._case, self._strength * kernel(self._km), len(self.cases)) + background
        )
        escapes = self._exposure @ kernel(self._knots) + background * self._days_at_risk
        return float(np.log(np.maximum(-np.expm1(-hazards), 1e-300)).sum() - escapes)

    def unexplained(self, kernel: Kernel) -> int:
        """Return how many cases no infectious farm could have caused."""
        return int(
            (np.bincount(self._case, self._strength * kernel(self._km), len(self.cases)) == 0).sum()
        )

    def maximise(self, kernel: Kernel, background: float, free: list[str]) -> KernelFit:
        """Fit some of height, scale_km, power and the background, from starts near and far."""

        def at(logs: Floats) -> tuple[Kernel, float]:
            values = dict(zip(free, np.exp(logs).tolist(), strict=True))
            level = values.pop(BACKGROUND, background)
            return replace(kernel, **values), level

        def cost(logs: Floats) -> float:
            return -self(*at(logs))

        bounds, half = np.log([_RANGES[name] for name in free]), len(self.cases) / 2
        runs = []
        for scale_km in (1.0, 10.0) if "scale_km" in free else (kernel.scale_km,):
            shape = replace(
                kernel,
                height=1.0,
                scale_km=scale_km,
                power=3.0 if "power" in free else kernel.power,
            )
            height = half / max(float(self._exposure @ shape(self._knots)), 1e-10)
            start = {
                "height": height,
                "scale_km": scale_km,
                "power": 3.0,
                BACKGROUND: half / self._days_at_risk,
            }
            logs = np.clip(np.log([start[name] for name in free]), *bounds.T)
            runs.append(
                optimize.minimize(
                    cost,
                    logs,
                    method="L-BFGS-B",
                    jac="3-point",
                    bounds=bounds,
                    options={"ftol": 1e-13},
                )
            )
        best = min(runs, key=lambda run: run.fun)
        return KernelFit(
            *at(best.x), dict(zip(free, _errors(cost, best.x), strict=True)), -float(best.fun)
        )


def _errors(cost: Callable[[Floats], float], point: Floats) -> list[float]:
    """Return standard errors from the curvature; infinite along a direction that is flat."""
    steps = 1e-3 * np.eye(len(point))
    curvature = (
        np.array(
            [
                [
                    cost(point + a + b)
                    - cost(point + a - b)
                    - cost(point - a + b)
                    + cost(point - a - b)
                    for b in steps
                ]
                for a in steps
            ]
        )
        / 4e-6
    )
    strengths, directions = np.linalg.eigh(curvature)
    errors = np.sqrt((directions**2 / np.maximum(strengths, 1e-6)).sum(axis=1))
    return [float(error) if error < 10 else math.inf for error in errors]
