"""Coexisting attractors, and the share of starts that each draws."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy import stats

from deterministic.arrays import Floats
from deterministic.patches.motion import classify, follow, lyapunov_exponent
from murrain.ensemble.backends import available_cores
from murrain.ensemble.dispatch import map_in_threads
from murrain.findings import Findings
from murrain.progress import Progress, reporting
from murrain.reporting.numbers import number, percent
from murrain.reporting.page import Page, Section

if TYPE_CHECKING:
    from murrain.models.patches.model import Patches

LOWEST_START, HIGHEST_START = (
    (0.05, 0.02, 0.0),
    (1.0, 0.2, 0.3),
)  # n, p, w: around the paper's starts
_ALIKE = 0.02  # highest peaks within this belong to one attractor


def survey(model: "Patches", starts: int, seed: int, progress: Progress) -> Findings:
    """Follow random starts, and group them. Attractors that differ by swapping patches count as one."""
    duration = model.settings.analysed_time
    initials = np.random.default_rng(seed).uniform(
        LOWEST_START, HIGHEST_START, (starts, model.parameters.patches, 3)
    )

    def destination(initial: Floats) -> tuple[str, Floats]:
        parameters = replace(model.parameters, initial=initial)
        motion = follow(parameters, duration)
        regime = classify(motion, parameters, None)
        if regime == "unsettled":
            regime = classify(motion, parameters, lyapunov_exponent(parameters, duration))
        tops = [
            peaks.max() if len(peaks) else n
            for peaks, n in zip(motion.peak_heights, motion.final[:, 0], strict=True)
        ]
        return regime + " (parasite lost)" * bool(motion.final[:, 1].max() < 1e-9), np.sort(tops)

    with reporting(progress, "Following starts") as report:
        destinations = map_in_threads(destination, list(initials), available_cores(), report)
    groups: list[dict[str, Any]] = []
    for initial, (regime, tops) in zip(initials, destinations, strict=True):
        irregular = regime in ("unsettled", "chaotic")
        same = (
            g
            for g in groups
            if g["regime"] == regime
            and (irregular or np.abs(g["host_peaks"] - tops).max() < _ALIKE)
        )
        if group := next(same, None):
            group["starts"] += 1
        else:
            groups.append(
                {"regime": regime, "host_peaks": tops, "starts": 1, "example_start": initial}
            )
    groups.sort(key=lambda group: -group["starts"])
    for group in groups:
        interval = stats.binomtest(group["starts"], starts).proportion_ci(method="wilson")
        group |= {"share": group["starts"] / starts, "interval": list(interval)}
    table = pd.DataFrame(
        {
            "Regime": group["regime"],
            "Highest peaks of hosts": " to ".join(
                dict.fromkeys(number(top, 3) for top in group["host_peaks"][[0, -1]])
            ),
            "Share of starts": percent(group["share"]),
            "95% interval": " to ".join(map(percent, group["interval"])),
        }
        for group in groups
    )
    box = ", ".join(
        f"{name} from {low:g} to {high:g}"
        for name, low, high in zip("npw", LOWEST_START, HIGHEST_START, strict=True)
    )
    section = Section(
        "Coexisting attractors",
        [f"From {starts:,} starts with seed {seed}, uniform over {box}.", table],
    )
    return Findings(Page("", sections=[section]), {"attractors": groups, "seed": seed})
