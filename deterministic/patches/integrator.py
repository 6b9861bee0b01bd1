"""A compiled integrator for the stiff patch equations, whose cost is linear in the edges.

It extrapolates linearly implicit Euler steps (Deuflhard's method). That keeps its order with any
approximate Jacobian, so each patch inverts only its own 3-by-3 block, where the stiffness is, and
diffusion stays explicit.
"""

from typing import NamedTuple

import numpy as np

from deterministic.arrays import Floats, Indices
from deterministic.compiled import compiled, inlined
from deterministic.errors import NoLimitError
from deterministic.patches.parameters import PatchParameters, PatchRates

TOLERANCE = 1e-8
_SUBSTEPS = np.array([2, 3, 4, 5, 6, 7, 8])
_EMPTY = 1e-14  # added to n where it divides, so that a patch with no hosts is not singular
_SMALL = 1e-2  # below this size a value's error is judged absolutely
_PATCH_STEPS_BETWEEN_RETURNS = 200_000  # to Python, which can then hear Ctrl-C
_SHORTEST_MEAN_STEP = 1e-5


def _extrapolation_weights(substeps: Floats) -> Floats:
    return np.array([np.prod([n / (n - m) for m in substeps if m != n]) for n in substeps])


_WEIGHTS = _extrapolation_weights(_SUBSTEPS.astype(float))
_ERROR_WEIGHTS = _WEIGHTS - np.append(0.0, _extrapolation_weights(_SUBSTEPS[1:].astype(float)))


class System(NamedTuple):
    """The equations' coefficients.

    Attributes:
        local: β, x, μ, λ and c, a row a patch.
        diffusion: D for hosts, parasites and larvae.
        edges: The two patches of each edge.
        couplings: For each edge: its weight, and that times K₂/K₁ and times K₁/K₂.
    """

    local: Floats
    diffusion: Floats
    edges: Indices
    couplings: Floats


def system_of(parameters: PatchParameters, rates: PatchRates) -> System:
    """Return the coefficients under some rates."""
    first, second = parameters.capacity[parameters.edges].T
    couplings = parameters.weights[:, None] * np.column_stack(
        (np.ones(len(first)), second / first, first / second)
    )
    return System(
        rates.table, rates.diffusion.astype(float), parameters.edges.astype(np.uint32), couplings
    )


class Integrator:
    """Follows the patches forwards in time.

    Attributes:
        time: How far it has got.
        state: n, p and w then, a row a patch. It may be changed between calls.
    """

    def __init__(self, parameters: PatchParameters, tolerance: float = TOLERANCE) -> None:
        self.time, self.state = 0.0, parameters.initial.astype(float)
        self._systems = parameters.rates.map(lambda rates: system_of(parameters, rates))
        self._tolerance, self._step = tolerance, 1e-6

    def sample(self, times: Floats) -> Floats:
        """Go on through increasing times, and return the state by time, patch and kind."""
        states, done = np.empty((len(times), *self.state.shape)), 0
        times, budget = (
            np.ascontiguousarray(times, float),
            max(_PATCH_STEPS_BETWEEN_RETURNS // len(self.state), 1000),
        )
        while done < len(times):
            system, began, change = (
                self._systems.at(self.time),
                self.time,
                self._systems.next_change(self.time),
            )
            self.time, self._step, recorded = _advance(
                system,
                self.state,
                self.time,
                self._step,
                change,
                self._tolerance,
                budget,
                times[done:],
                states[done:],
            )
            done += recorded
            stalled = not recorded and self.time < min(change, began + budget * _SHORTEST_MEAN_STEP)
            if stalled and began > 0:
                raise NoLimitError(
                    f"The ODE needs steps under {_SHORTEST_MEAN_STEP:g} at time {self.time:g}."
                    " Lower the diffusion, or the fastest rate."
                )
            if not self.time > began and not recorded:
                raise NoLimitError(
                    "The ODE cannot be started from these values. Lower the largest of them."
                )
        return states


@inlined
def _slopes(system: System, state: Floats, slope: Floats) -> None:
    local = system.local
    for i in range(len(state)):
        n, p, w = state[i, 0], state[i, 1], state[i, 2]
        hosts = max(n, 0.0)
        burden, uptake = p / (hosts + _EMPTY), local[i, 0] * hosts * w * abs(w)
        slope[i, 0] = (1 - n) * n - burden * hosts
        slope[i, 1] = uptake - local[i, 2] * p - abs(p) * burden / local[i, 1]
        slope[i, 2] = local[i, 3] * p - local[i, 4] * w - uptake
    for kind in range(3):
        rate = system.diffusion[kind]
        for edge in range(len(system.edges) if rate else 0):
            i, j, weight = system.edges[edge, 0], system.edges[edge, 1], system.couplings[edge, 0]
            slope[i, kind] += rate * (
                system.couplings[edge, 1] * state[j, kind] - weight * state[i, kind]
            )
            slope[j, kind] += rate * (
                system.couplings[edge, 2] * state[i, kind] - weight * state[j, kind]
            )


@inlined
def _invert_blocks(system: System, state: Floats, step: float, inverse: Floats) -> None:
    """Store (1/step − J)⁻¹ for each patch's own Jacobian J, in which n' does not depend on w."""
    local = system.local
    for i in range(len(state)):
        n, p, w = state[i, 0], state[i, 1], state[i, 2]
        per_host = 1 / (n + _EMPTY)
        burden, by_n, by_w = p * per_host, local[i, 0] * w * w, 2 * local[i, 0] * n * w
        clumping = burden / local[i, 1]
        a, b = 1 / step - 1 + 2 * n + burden * _EMPTY * per_host, n * per_host
        d, e, f = -by_n - burden * clumping, 1 / step + local[i, 2] + 2 * clumping, -by_w
        g, h, k = by_n, -local[i, 3], 1 / step + local[i, 4] + by_w
        scale = 1 / (a * (e * k - f * h) + b * (f * g - d * k))
        cofactors = (
            e * k - f * h,
            -b * k,
            b * f,
            f * g - d * k,
            a * k,
            -a * f,
            d * h - e * g,
            b * g - a * h,
            a * e - b * d,
        )
        for cell in range(9):
            inverse[i, cell] = scale * cofactors[cell]


@compiled
def _advance(
    system: System,
    state: Floats,
    time: float,
    step: float,
    until: float,
    tolerance: float,
    budget: int,
    times: Floats,
    states: Floats,
) -> tuple[float, float, int]:
    """Step until the last time, `until`, or the end of the budget. Return time, step and records."""
    patches, recorded = len(state), 0
    work, inverse = np.empty((5, patches, 3)), np.empty((patches, 9))
    first_slope, slope, trial, change, error = work[0], work[1], work[2], work[3], work[4]
    for _ in range(budget):
        while recorded < len(times) and times[recorded] <= time:
            for i in range(patches):
                for kind in range(3):
                    states[recorded, i, kind] = state[i, kind]
            recorded += 1
        if recorded == len(times) or time >= until:
            break
        target = min(times[recorded], until)
        pieces = np.ceil((target - time) / step)
        length = (target - time) / pieces

        _slopes(system, state, first_slope)
        for row in range(len(_SUBSTEPS)):
            _invert_blocks(system, state, length / _SUBSTEPS[row], inverse)
            for substep in range(_SUBSTEPS[row]):
                if substep:
                    _slopes(system, trial, slope)
                for i in range(patches):
                    if substep:
                        dn, dp, dw = slope[i, 0], slope[i, 1], slope[i, 2]
                    else:
                        dn, dp, dw = first_slope[i, 0], first_slope[i, 1], first_slope[i, 2]
                    for kind in range(3):
                        move = (
                            inverse[i, 3 * kind] * dn
                            + inverse[i, 3 * kind + 1] * dp
                            + inverse[i, 3 * kind + 2] * dw
                        )
                        trial[i, kind] = (trial[i, kind] if substep else state[i, kind]) + move
            for i in range(patches):
                for kind in range(3):
                    move = trial[i, kind] - state[i, kind]
                    change[i, kind] = (change[i, kind] if row else 0.0) + _WEIGHTS[row] * move
                    error[i, kind] = (error[i, kind] if row else 0.0) + _ERROR_WEIGHTS[row] * move

        worst = 1e-12
        for i in range(patches):
            for kind in range(3):
                ratio = abs(error[i, kind]) / (tolerance * (state[i, kind] + _SMALL))
                worst = max(worst, ratio if ratio < 1e12 else 1e12)
        proposed = length * min(max(0.85 * worst ** (-1 / len(_SUBSTEPS)), 0.1), 4.0)
        if worst <= 1:
            for i in range(patches):
                for kind in range(3):
                    state[i, kind] = max(state[i, kind] + change[i, kind], 0.0)
            time = target if pieces == 1 else time + length
        step = max(proposed, step) if pieces == 1 and proposed > 2 * length else proposed
    return time, step, recorded
