"""Generated landscapes, for trying the model where there is no register."""

import numpy as np
from scipy.special import ndtri

from deterministic.arrays import Floats, Ints
from scenarios.farms.register import Register
from scenarios.schema.farms import Synthetic


def generate_register(plan: Synthetic) -> Register:
    """Scatter farms over a rectangle, some in clusters, with log-normal herds of the right total."""
    generator = np.random.Generator(np.random.PCG64(plan.seed))

    def normal(*shape: int) -> Floats:  # uniform draws alone are the same in every NumPy
        return np.asarray(ndtri(generator.random(shape) + 2.0**-54))

    count, size = sum(herd.farms for herd in plan.herds), np.array([plan.width_km, plan.height_km])
    centres = generator.random((plan.clusters, 2)) * size
    homes = centres[(generator.random(count) * plan.clusters).astype(int)]
    clustered = generator.random((count, 1)) < plan.clustered_share
    positions = np.where(
        clustered, homes + plan.cluster_km * normal(count, 2), generator.random((count, 2)) * size
    )
    reflected = size - np.abs(positions % (2 * size) - size)

    head: dict[str, Ints] = {}
    first = 0
    for herd in plan.herds:
        weights = np.exp(herd.spread * normal(herd.farms)).cumsum()
        extra = np.diff(np.round((herd.head - herd.farms) * weights / weights[-1]), prepend=0)
        head.setdefault(herd.species, np.zeros(count, np.int64))[first : first + herd.farms] = (
            1 + extra
        )
        first += herd.farms
    return Register(np.arange(1, count + 1).astype("T"), reflected.round(3), False, head)
