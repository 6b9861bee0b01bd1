"""The patch integrator, beside SciPy's LSODA."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from scipy.integrate import solve_ivp

import murrain
from benchmarks.measure import Row, one_core, seconds
from deterministic.patches.integrator import Integrator
from murrain.models import model_of

SCENARIO = Path(__file__).parent.parent / "tests/format/patches.toml"


def _slope(_time: float, state: Any) -> list[float]:
    """SCENARIO's equations, in plain floats, which is the quickest form for LSODA to call."""
    n1, p1, w1, n2, p2, w2 = state.tolist()
    uptake1, uptake2, flow = 51200 * n1 * w1 * w1, 51200 * n2 * w2 * w2, 0.1 * (n2 - n1)
    first = [
        (1 - n1) * n1 - p1 + flow,
        uptake1 - 8 * p1 - p1 * p1 / (0.78 * n1),
        10 * p1 - 16 * w1 - uptake1,
    ]
    return [
        *first,
        (1 - n2) * n2 - p2 - flow,
        uptake2 - 8 * p2 - p2 * p2 / (0.78 * n2),
        10 * p2 - 16 * w2 - uptake2,
    ]


def rows() -> Iterator[Row]:
    """Measure speed at no worse accuracy, and the cost of ten times the patches."""
    pair = model_of(murrain.load(SCENARIO))
    paths: dict[float, Any] = {}

    def lsoda(tolerance: float) -> None:
        start = pair.parameters.initial.ravel()
        paths[tolerance] = solve_ivp(
            _slope, (0, 20_000), start, "LSODA", pair.times, rtol=tolerance, atol=tolerance / 100
        ).y

    with one_core():
        lsoda(1e-13)  # the reference for both
        ours_error = np.abs(pair.limit(pair.times) - paths[1e-13]).max()
        ours, theirs = seconds(lambda: pair.limit(pair.times), lambda: lsoda(1e-10), repeats=2)
        their_error = np.abs(paths[1e-10] - paths[1e-13]).max()
        detail = (
            f"{ours:.2f} s and error {ours_error:.0e}, against {theirs:.1f} s and {their_error:.0e}"
        )
        yield Row(
            "Two patches to t = 20,000, over LSODA",
            theirs / ours if ours_error <= their_error else 0,
            detail,
            least=30,
        )

        small, large = (
            model_of(murrain.load("patches-network", {"network.patches": n})).parameters
            for n in (100, 1000)
        )
        few, many = seconds(
            *(lambda p=p: Integrator(p).sample(np.arange(501.0)) for p in (small, large)), repeats=3
        )
        yield Row(
            "1,000 patches over 100",
            many / few,
            f"{many:.2f} s to t = 500, against {few:.2f}",
            least=7,
            most=14,
        )
