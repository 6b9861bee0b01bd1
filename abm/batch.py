"""What every engine returns."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from deterministic.arrays import Floats, Ints, Numbers

Halt = NDArray[np.uint8]  # one flag, which another thread raises to ask compiled code to return


def new_halt() -> Halt:
    """Return a flag that is not raised."""
    return np.zeros(1, np.uint8)


@dataclass
class Batch:
    """The results of consecutive replicates.

    Attributes:
        trajectories: Indexed by variable, replicate and time. Counts are int64.
        outcomes: One value a replicate, by name. NaN stands for "did not happen".
        failures: Why a replicate failed, by its number. Its other entries mean nothing.
        tallies: Whole numbers summed over the replicates, such as each farm's infections.
    """

    trajectories: Numbers
    outcomes: dict[str, Floats] = field(default_factory=dict)
    failures: dict[int, str] = field(default_factory=dict)
    tallies: dict[str, Ints] = field(default_factory=dict)


Engine = Callable[[int, range, Halt], Batch]
"""Runs replicates, given the seed and their numbers. It is called from several threads at once.

What it returns once the halt flag is raised is thrown away.
"""
