"""Integrating an ODE whose coefficients change at set times."""

import warnings
from collections.abc import Callable
from typing import TypeVar

import numpy as np
from scipy.integrate import ODEintWarning, odeint

from deterministic.arrays import Floats
from deterministic.errors import NoLimitError
from deterministic.timeline import Timeline

T = TypeVar("T")
Field = Callable[[Floats, T], Floats]


def integrate(
    slope: Field[T],
    initial: Floats,
    coefficients: Timeline[T],
    times: Floats,
    *,
    jacobian: Field[T] | None = None,
    tolerance: float = 1e-10,
) -> Floats:
    """Solve an ODE from time 0 with LSODA, stopping exactly at each change.

    Args:
        slope: The derivative, given the state and the coefficients in force.
        initial: The state at time 0.
        coefficients: The coefficients over time.
        times: Increasing times at which to report, none negative.
        jacobian: The derivative of the slope, if known.
        tolerance: Relative and absolute error allowed in a step.

    Returns:
        The state, a row a component and a column a time.

    Raises:
        NoLimitError: If the solution grows without bound or cannot be followed.
    """
    states = np.empty((len(initial), len(times)))
    states[:, times == 0] = initial[:, None]
    state = initial
    for start, end, value in coefficients.spans(float(times[-1])):
        inside = slice(*np.searchsorted(times, [start, end], side="right"))
        # LSODA refuses a first step that is only rounding error.
        elapsed = np.round(np.concatenate(([start], times[inside], [end])) - start, 12)
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore", ODEintWarning)
            path, report = odeint(
                lambda y, _, value: slope(y, value),
                state,
                elapsed,
                args=(value,),
                Dfun=(lambda y, _, value: jacobian(y, value)) if jacobian else None,
                rtol=tolerance,
                atol=tolerance,
                tcrit=elapsed[-1:],
                mxstep=200_000,
                full_output=True,
            )
        if ("successful" not in report["message"] and elapsed[-1]) or not np.isfinite(path).all():
            raise NoLimitError(
                f"The ODE cannot be followed from time {start:g} to {end:g}: it grows without bound"
                " or is too stiff. Lower the rates that make it grow, or shorten the duration."
            )
        states[:, inside], state = path[1:-1].T, path[-1]
    return states
