"""Seno et al.: seasonal epidemics with social memory."""

import math

from deterministic.seasons import final_size
from murrain.limits import analyze
from murrain.loading import load
from murrain.reproduction.claims import DOES_NOT_HOLD, Claim, Paper
from murrain.reproduction.redrawn import chart, charts_of


def paper() -> Paper:
    """Follow the paper's three fitted maps."""
    flu, short, long = (
        analyze(name) for name in ("seasons-influenza", "seasons-gastro", "seasons-gastro-long")
    )
    periods = {
        analyze(load("seasons-gastro", {"parameters.r0": r0, "parameters.memory": [a1]}))["period"]
        for r0 in (1.5, 3)
        for a1 in (-0.3, -1, -3, -8)
    }
    claims = [
        Claim("Final size at R = 1 + 1e-9", None, final_size(math.log1p(1e-9)), 2e-9, 1e-17),
        Claim(
            "Final size at R = 1.0008", None, final_size(math.log(1.0008)), 0.001598294925, 1e-12
        ),
        Claim("Final size at R = 2", None, final_size(math.log(2)), 0.796812130020, 1e-12),
        Claim(
            "With one season of memory, periods found", "1, 2", ", ".join(sorted(map(str, periods)))
        ),
        Claim(
            "Influenza: the orbit is",
            "chaotic",
            flu["regime"],
            "quasi-periodic",
            0,
            DOES_NOT_HOLD,
            "Its Lyapunov exponent is 0: it never repeats, but nearby orbits do not part.",
        ),
        Claim("Influenza: Lyapunov exponent", None, flu["lyapunov"], 0.0, 1e-5),
        Claim(
            "Influenza: share of seasons with no epidemic",
            None,
            flu["share_without_epidemic"],
            0.382,
            5e-4,
        ),
        Claim("Influenza: largest season", None, flu["size_range"][1], 0.0605, 5e-4),
        Claim("Gastroenteritis, m = 1: final level", None, short["mean_size"], 0.01459, 5e-6),
        Claim(
            "Gastroenteritis, m = 5", "dies out", "persists" if long["mean_size"] else "dies out"
        ),
    ]
    remarks = [
        (
            "The paper's data are not available, so its regressions cannot be repeated. Its"
            " five-season fit has six parameters for seven points."
        )
    ]
    gastro = {"m = 1": load("seasons-gastro"), "m = 5": load("seasons-gastro-long")}
    return Paper(
        "Seno et al.",
        "seasonal epidemics with social memory",
        claims,
        remarks,
        [
            *charts_of(flu),
            chart(
                "Figure 10: gastroenteritis, from illustrative starts.",
                "limits",
                gastro,
                ["size", "r_effective"],
            ),
        ],
    )
