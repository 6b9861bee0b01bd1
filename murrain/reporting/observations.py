"""A scenario's real figures, and the model's values that answer to them."""

import numpy as np

from deterministic.arrays import Floats, Numbers
from scenarios.schema.base import Observed, Settings


def observed_within_run(settings: Settings, series: Observed) -> tuple[Floats, Floats]:
    """Return the model times and the values of the observations that the run covers.

    A rescaled population has none, since they describe the real one.
    """
    times = np.array([settings.clock.time_of(moment) for moment in series.at])
    inside = (
        (times >= 0) & (times <= settings.duration) & (getattr(settings, "size_factor", 1) == 1)
    )
    return times[inside], np.array(series.values, float)[inside]


def values_at(runs: Numbers, times: Floats, wanted: Floats) -> Floats:
    """Return each row's values at other times, by linear interpolation."""
    return np.array([np.interp(wanted, times, run) for run in np.atleast_2d(runs)])


def rises(runs: Numbers, times: Floats, ends: Floats, since: float = 0.0) -> Floats:
    """Return how much each row rises up to each end, from the end before or from `since`."""
    return np.diff(values_at(runs, times, np.append(since, ends)), axis=1)


def period_middles(ends: Floats, since: float = 0.0) -> Floats:
    """Return where to draw each period's count. The first is drawn as if as long as the second."""
    lengths = np.diff(ends, prepend=since)
    lengths[0] = lengths[:2].min()
    return ends - lengths / 2
