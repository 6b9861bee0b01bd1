"""How far one infected farm would spread infection."""

import numpy as np

from deterministic.arrays import Floats, Numbers
from deterministic.spatial.parameters import SpatialParameters

NEIGHBOURS = 64
MOST_FARMS_FOR_MATRIX = 5_000
_PAIRS_AT_ONCE = 1 << 21


def infection_chances(parameters: SpatialParameters, sources: Numbers) -> Floats:
    """Return the chance that each source (row) would infect each farm before its own cull."""
    escape = np.exp(-parameters.hazards(sources))
    days = np.array(parameters.infectious_period.chances)
    return np.asarray(1 - np.polynomial.polynomial.polyval(escape, days))


def in_blocks(parameters: SpatialParameters, sources: Numbers) -> list[Numbers]:
    """Split sources into groups whose hazards to every farm fit in a little memory."""
    return np.array_split(sources, 1 + len(sources) * len(parameters.landscape) // _PAIRS_AT_ONCE)


def reproduction_numbers(parameters: SpatialParameters, sources: Numbers) -> Floats:
    """Return how many farms each source would infect, were all susceptible."""
    return np.concatenate(
        [
            infection_chances(parameters, block).sum(axis=1)
            for block in in_blocks(parameters, sources)
        ]
    )


def basic_reproduction_number(parameters: SpatialParameters) -> float:
    """Return the leading eigenvalue of the next-generation matrix, or NaN if that is too large."""
    farms = len(parameters.landscape)
    if farms > MOST_FARMS_FOR_MATRIX:
        return np.nan
    matrix = np.vstack(
        [infection_chances(parameters, block) for block in in_blocks(parameters, np.arange(farms))]
    )
    if farms < 200 or matrix.max() < 1e-12:
        return float(np.abs(np.linalg.eigvals(matrix[:200, :200])).max())
    from scipy.sparse.linalg import eigs

    return float(
        eigs(matrix, k=1, which="LR", v0=np.ones(farms), tol=1e-8, return_eigenvectors=False)[
            0
        ].real
    )


def stakes(parameters: SpatialParameters) -> Floats:
    """Return what the look-ahead rule takes each farm's infection to cost.

    That is its own cull, plus `lookahead` times the culls that it would cause among its nearest
    neighbours.
    """
    from scipy.spatial import KDTree

    farms, costs = parameters.landscape, parameters.cull_costs
    days, harm = parameters.infectious_period.mean, np.zeros(len(farms))
    tree, nearest = KDTree(farms.points), range(1, min(NEIGHBOURS + 1, len(farms)) + 1)
    for block in np.array_split(
        np.arange(len(farms)), 1 + len(farms) * NEIGHBOURS // _PAIRS_AT_ONCE
    ):
        straight, others = tree.query(farms.points[block], k=nearest)
        hazards = parameters.kernel(farms.along_ground(straight)) * farms.susceptibility[others]
        chances = -np.expm1(-days * hazards * farms.infectivity[block, None])
        harm[block] = (chances * costs[others] * (others != block[:, None])).sum(axis=1)
    return costs + parameters.control.lookahead * harm
