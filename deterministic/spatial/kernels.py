"""How the hazard between two farms falls with distance."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, Literal

import numpy as np

from deterministic.arrays import Floats

Shape = Literal["logistic", "power-law", "exponential", "gaussian", "flat", "table"]

PARAMETERS: dict[str, tuple[str, ...]] = {
    "logistic": ("height", "scale_km", "power"),
    "power-law": ("height", "scale_km", "power"),
    "exponential": ("height", "scale_km"),
    "gaussian": ("height", "scale_km"),
    "flat": ("height",),
    "table": ("height",),
}

# As they appear in the research code of Hill et al. (2022). Each needs its own species factors.
PRESETS: dict[str, dict[str, Any]] = {
    "buhnerkempe": {"shape": "logistic", "height": 0.08912676, "scale_km": 1.6, "power": 4.6},
    "hayama": {"shape": "power-law", "height": 0.00074, "scale_km": 0.58, "power": 2.47},
    "usdos": {"shape": "logistic", "height": 1.46e-8, "scale_km": 1.686, "power": 2.267},
}


@dataclass(frozen=True)
class Kernel:
    """K(d), a daily hazard per unit of susceptibility and of infectivity.

    Attributes:
        shape: Its formula.
        height: K(0), or for a table a factor.
        scale_km: The distance over which it falls.
        power: How steeply, for the logistic and the power law.
        distances_km: A table's distances.
        values: Its values. It is linear between them, level before, and 0 beyond.
    """

    shape: Shape
    height: float = 1.0
    scale_km: float = 1.0
    power: float = 1.0
    distances_km: tuple[float, ...] = ()
    values: tuple[float, ...] = ()

    def __call__(self, distance_km: Floats) -> Floats:
        """Return K at distances."""
        scaled = distance_km / self.scale_km
        with np.errstate(over="ignore"):
            match self.shape:
                case "logistic":
                    fall = 1 / (1 + scaled**self.power)
                case "power-law":
                    fall = (1 + scaled) ** -self.power
                case "exponential":
                    fall = np.exp(-scaled)
                case "gaussian":
                    fall = np.exp(-(scaled**2) / 2)
                case "flat":
                    fall = np.ones_like(scaled)
                case "table":
                    fall = np.interp(distance_km, self.distances_km, self.values, right=0.0)
        return np.asarray(self.height * fall)

    def times(self, factor: float) -> "Kernel":
        """Return the kernel multiplied."""
        return replace(self, height=self.height * factor)


def table_fault(distances: Sequence[float], values: Sequence[float]) -> str | None:
    """Return what is wrong with a kernel's table, if anything."""
    if len(distances) < 2 or len(distances) != len(values):
        return "needs two or more distances, and a value for each"
    if distances[0] < 0 or any(near >= far for near, far in pairwise(distances)):
        return "the distances must increase, from 0 or more"
    return None
