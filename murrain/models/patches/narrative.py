"""What is said of a patch scenario: its analysis, and its part of an ensemble's report."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from deterministic.arrays import Floats
from deterministic.patches import equilibria as rest
from deterministic.patches.motion import Motion, classify, follow, lyapunov_exponent
from murrain.findings import Findings
from murrain.models.base import Story
from murrain.reporting.numbers import number, percent, plural, rounded
from murrain.reporting.page import Block, Page, Section, charts_in, facts

if TYPE_CHECKING:
    from murrain.models.patches.model import Patches
    from murrain.results.result import Result

_chart = charts_in("murrain.models.patches.figures")
_MEANINGS = {
    "steady": "it has come to rest",
    "in-phase": "one cycle, with every patch in step",
    "anti-phase": "equal cycles, with neighbours half a period apart",
    "locked": "equal cycles at a fixed lag",
    "unequal": "the patches repeat with cycles of different sizes",
    "quasi-periodic": "the cycles wax and wane, but nearby histories do not part",
    "chaotic": "nearby histories part exponentially",
    "unsettled": "the run is too short to tell; raise analysis_duration",
}


def _extremes(values: Floats, otherwise: float = math.nan) -> list[float]:
    return [values.min(), values.max()] if len(values) else [otherwise, otherwise]


def _span(ends: Any, digits: int = 4) -> str:
    return " to ".join(dict.fromkeys(number(round(end, 6), digits) for end in ends))


def analysis(model: "Patches") -> Findings:
    """Return the regime, its measures, and the equilibria."""
    parameters, duration = model.parameters, model.settings.analysed_time
    motion, exponent = follow(parameters, duration), lyapunov_exponent(parameters, duration)
    regime, lone = classify(motion, parameters, exponent), parameters.patches == 1
    data: dict[str, Any] = {
        "regime": regime,
        "period": motion.period,
        "phase": _extremes(np.zeros(1) if lone else motion.phases()),
        "host_peaks": [
            _extremes(peaks, n)
            for peaks, n in zip(motion.peak_heights, motion.final[:, 0], strict=True)
        ],
        "amplitude": motion.swing.max(axis=1),
        "burden": motion.burden,
        "lyapunov": exponent.value,
        "lyapunov_error": exponent.error,
        "synchrony": motion.synchrony,
        "parasite_persists": bool(motion.final[:, 1].max() > 1e-9),
        "window": motion.window,
        "patches": [str(name) for name in model.graph],
    }
    meaning = "a regular cycle" if lone and regime == "in-phase" else _MEANINGS[regime]
    answer = [
        f"The motion is {regime}: {meaning}."
        + " The parasite has died out." * (not data["parasite_persists"])
    ]
    table = {
        "Period": motion.period,
        "Largest Lyapunov exponent": f"{rounded(exponent.value, 2)} ± {rounded(exponent.error, 1)}",
    }
    if lone:
        hopf = rest.hopf_point(parameters)
        data |= {"hopf_evenness": hopf, "cycle_lost_evenness": rest.cycle_lost_at(parameters, hopf)}
        table |= {
            "Evenness at the Hopf point": number(hopf, 5),
            "Evenness at which the cycle is lost": number(data["cycle_lost_evenness"], 6),
        }
    else:
        table |= {
            "Phase of patch 2 after patch 1 (π)": _span(np.round(data["phase"], 3)),
            "Synchrony (0 to 1)": motion.synchrony,
        }
    by_patch = pd.DataFrame(
        {
            "Patch": str(n + 1) if name == str(n + 1) else f"{n + 1} ({name})",
            "Peaks of hosts": _span(peaks),
            "Range of hosts": round(swing, 6),
            "Burden": _span(burden, 3),
        }
        for n, (name, peaks, swing, burden) in enumerate(
            zip(data["patches"], data["host_peaks"], data["amplitude"], motion.burden, strict=True)
        )
    )
    sections = [
        Section(
            f"From time {number(motion.window[0])} to {number(duration)}",
            [facts(table), by_patch.head(12), *_pictures(model, motion)],
        )
    ]
    sections.append(_equilibria(model, data))
    peaks = pd.DataFrame(
        {
            "patch": np.repeat(
                np.arange(1, parameters.patches + 1), list(map(len, motion.peak_times))
            ),
            "time": np.concatenate(motion.peak_times),
            "host": np.concatenate(motion.peak_heights),
        }
    )
    tables = {"peaks": peaks} | (
        {} if lone else {"phases": pd.DataFrame({"phase": motion.phases()})}
    )
    return Findings(
        Page(
            model.scenario.title,
            f"Analysis of the ODE, on {plural(parameters.patches, 'patch', 'patches')}",
            answer,
            sections,
        ),
        data,
        tables,
    )


def _pictures(model: "Patches", motion: Motion) -> list[Block]:
    blocks: list[Block] = [
        _chart(
            "Orbits and time series, carrying on from the end of the run.", "orbits", model, motion
        )
    ]
    if len(motion.peak_times[0]) > 2:
        caption = (
            "Each peak, and each phase, against the one before. A point is a cycle; a closed"
            " curve is quasi-periodic."
        )
        blocks.append(_chart(caption, "return_maps", motion))
    if model.parameters.patches > 2:
        blocks.append(
            _chart(
                "Left: burden at the end of the run. Right: hosts in every patch after it.",
                "network_picture",
                model,
                motion,
            )
        )
    return blocks


def _equilibria(model: "Patches", data: dict[str, Any]) -> Section:
    if model.parameters.patches > rest.MOST_PATCHES:
        return Section("Equilibria", [f"They are found for up to {rest.MOST_PATCHES} patches."])
    found = rest.equilibria(model.parameters)
    data["equilibria"] = [
        {
            "name": e.name,
            "state": e.state,
            "stable": e.stable,
            "eigenvalue": [e.eigenvalue.real, abs(e.eigenvalue.imag)],
        }
        for e in found
    ]
    table = pd.DataFrame(
        {
            "Equilibrium": e.name,
            **{
                name: _span(_extremes(values), 5)
                for name, values in zip(("Hosts", "Parasites", "Larvae"), e.state.T, strict=True)
            },
            "Leading eigenvalue": number(e.eigenvalue.real, 3)
            + f" ± {number(abs(e.eigenvalue.imag), 3)}i" * bool(e.eigenvalue.imag),
            "Stable": e.stable,
        }
        for e in found
    )
    return Section("Equilibria", [table])


def story(model: "Patches", result: "Result") -> Story:
    """Return the answer, and single runs beside the ODE."""
    from murrain.reporting.ensemble import typical

    outcomes, limit = result.outcomes, model.limit_outcomes()
    lost = outcomes["parasite_lost"].mean()
    when = (
        f", typically at time {typical(result, 'loss_time')}"
        if outcomes["loss_time"].notna().any()
        else ""
    )
    answer = [
        (
            f"With {plural(model.parameters.scale, 'host')} at capacity, the parasite is lost in"
            f" {percent(lost)} of runs{when}."
        )
    ]
    if outcomes["period"].notna().any() and math.isfinite(limit["period"]):
        answer.append(
            "Runs drift out of step, so their last cycles are compared instead: period"
            f" {typical(result, 'period')} against"
            f" the ODE's {rounded(limit['period'])}, and peak {typical(result, 'host_peak')}"
            f" against {rounded(limit['host_peak'])}."
        )
    blocks: list[Block] = [
        _chart(
            "Single runs keep cycling after their mean has flattened.", "single_runs", model, result
        )
    ]
    if model.parameters.patches > 2:
        blocks.append(
            _chart(
                "Hosts in every patch, in the first run and in the ODE.",
                "space_time_of_run",
                model,
                result,
            )
        )
    return Story(answer, [Section("Single runs", blocks)])
