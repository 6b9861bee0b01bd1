"""The spatial model's deterministic map, which takes farms' states to be independent.

They are not, so this is an approximation: see `deterministic.spatial.decomposition`.
"""

import numpy as np

from deterministic.arrays import Floats
from deterministic.compiled import compiled
from deterministic.errors import NoLimitError
from deterministic.spatial.parameters import SpatialParameters
from deterministic.spatial.spread import MOST_FARMS_FOR_MATRIX, in_blocks

MOST_PAIR_DAYS = 1e10


def check_applies(parameters: SpatialParameters, days: int) -> None:
    """Raise NoLimitError, with the reason, unless the map applies and is affordable."""
    control, farms = parameters.control, len(parameters.landscape)
    if control.confirmed_can_queue:
        reason = "farms queue for culling, and a queue depends on how many are infected together"
    elif control.acts_on_others:
        reason = (
            "controls fall on the neighbours of infected farms, whose states are far from"
            " independent"
        )
    elif parameters.disease.first_detection:
        reason = "the first confirmation changes the detection of every farm at once"
    elif farms > MOST_FARMS_FOR_MATRIX or farms**2 * days > MOST_PAIR_DAYS:
        raise NoLimitError(
            "The mean-field map works on every pair of farms every day, which would cost too"
            " much here."
            f" Its limits are {MOST_FARMS_FOR_MATRIX:,} farms and {MOST_PAIR_DAYS:.0e} pair-days."
        )
    else:
        return
    raise NoLimitError(
        f"The mean-field map follows each farm alone, so it does not apply: {reason}."
    )


def mean_field(parameters: SpatialParameters, days: int, copies: int = 1) -> dict[str, Floats]:
    """Return each variable's expected value on the morning of days 0 to `days`.

    Args:
        parameters: The outbreak.
        days: How long to follow it.
        copies: How many farms stand at each location.
    """
    check_applies(parameters, days)
    farms, disease = parameters.landscape, parameters.disease
    everyone, stocked = np.arange(len(farms)), farms.head > 0
    pair_chances = np.vstack(
        [-np.expm1(-parameters.hazards(block)) for block in in_blocks(parameters, everyone)]
    )
    own_copy = -np.expm1(-farms.susceptibility * farms.infectivity * parameters.kernel(np.zeros(1)))
    periods, period_of = parameters.latent_periods
    longest = max(len(period.chances) for period in periods)
    latent = np.array([np.pad(p.chances, (0, longest - len(p.chances))) for p in periods])[
        period_of
    ].T
    spreading = parameters.infectious_period.outlasts(len(parameters.infectious_period.chances))[1:]

    # A farm's chance of becoming infectious on each day. Days before 0 pad the start.
    before = len(spreading)
    onsets = np.zeros((before + days + 1 + longest, len(farms)))
    onsets[before] = stocked * parameters.random_first_farms / stocked.sum()
    onsets[before, list(parameters.first_farms)] = 1.0
    susceptible, remaining = 1 - onsets[before], []
    for day in range(days + 1):
        remaining.append(susceptible.sum())
        infectious = spreading[::-1] @ onsets[day + 1 : before + day + 1]
        escape = _escape(pair_chances, infectious) ** copies * (1 - infectious * own_copy) ** (
            copies - 1
        )
        infected = susceptible * (1 - escape * np.exp(-disease.background_hazard * stocked))
        onsets[before + day + 1 : before + day + 1 + longest] += latent * infected
        susceptible = susceptible - infected

    def total(daily: Floats, chances: tuple[float, ...]) -> Floats:
        return np.convolve(daily, chances)[: days + 1].cumsum()

    farm_onsets, head_onsets = onsets[before:].sum(axis=1), onsets[before:] @ farms.head
    begun, infections = total(farm_onsets, (1.0,)), len(farms) - np.array(remaining)
    culled, confirmed = (
        total(farm_onsets, parameters.infectious_period.chances),
        total(farm_onsets, disease.detection.chances),
    )
    ordered = (0.0, *disease.detection.chances)  # seen the morning after confirmation
    values = {
        "susceptible": np.array(remaining),
        "latent": infections - begun,
        "infectious": begun - culled,
        "vaccinated": np.zeros(days + 1),
        "culled": culled,
        "backlog": total(farm_onsets, ordered) - culled,
        "infections": infections,
        "confirmed": confirmed,
        "head_culled": total(head_onsets, ordered),
    }
    return {name: copies * np.maximum(series, 0.0) for name, series in values.items()}


@compiled
def _escape(pair_chances: Floats, infectious: Floats) -> Floats:
    escape = np.ones(len(infectious))
    for source in range(len(infectious)):
        if infectious[source] > 1e-15:
            chances, weight = pair_chances[source], infectious[source]
            for farm in range(len(escape)):
                escape[farm] *= 1 - weight * chances[farm]
    return escape
