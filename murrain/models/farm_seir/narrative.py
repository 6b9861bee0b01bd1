"""What is said of a farm SEIR scenario: its analysis, and its part of an ensemble's report."""

from typing import TYPE_CHECKING

import pandas as pd

from deterministic.reactions import ode
from murrain.findings import Findings
from murrain.models.base import DIED_OUT, Story
from murrain.reporting.numbers import number, percent
from murrain.reporting.page import Page, Section, facts

if TYPE_CHECKING:
    from murrain.models.farm_seir.model import FarmSeir
    from murrain.results.result import Result


def analysis(model: "FarmSeir") -> Findings:
    """Return what the equations alone say."""
    parameters, when = model.parameters, model.clock.describe
    r0 = parameters.reproduction_number()
    peaks = ode.local_peaks(model.network, "infectious", model.settings.duration) or [(0.0, 0.0)]
    peak_time, height = max(peaks, key=lambda pair: pair[1])
    final = model.limit(model.times[-1:])[:, 0]
    data = {
        "r0": r0,
        "regime": "epidemic" if r0 > 1 else "fades",
        "peak_infectious": height,
        "peak_time": peak_time,
        "peaks": [{"time": time, "infectious": value} for time, value in peaks],
        "final_susceptible": final[0],
        "farms_infected": model.limit_outcomes()["farms_infected"],
        "die_out_chance": model.theory().die_out_chance,
        "periods": [
            {"start": start, "r0": parameters.reproduction_number(start)}
            for start in parameters.rates.starts
        ],
    }
    course = (
        f"the infectious farms peak at {number(height, 5)} ({when(peak_time)})"
        if r0 > 1
        else "infection fades"
    )
    table = {
        "R0": r0,
        "Share to protect, for R below 1": percent(1 - 1 / r0 if r0 > 1 else 0.0, 3),
        "Farms infected by the end": data["farms_infected"],
        "Farms never infected": data["final_susceptible"],
    }
    if data["die_out_chance"] is not None:
        table["Chance of dying out early"] = percent(data["die_out_chance"], 3)
    sections = [Section("The ODE's epidemic", [facts(table)])]
    if len(peaks) > 1:
        rows = pd.DataFrame(
            {"When": when(time), "Infectious farms": value} for time, value in peaks
        )
        sections.append(Section("Peaks", [rows]))
    if len(data["periods"]) > 1:
        rows = pd.DataFrame(
            {"From": when(row["start"]), "R0 at these rates": row["r0"]} for row in data["periods"]
        )
        sections.append(Section("Changes", [rows]))
    answer = [f"R0 is {number(r0)}, and {course}."]
    return Findings(
        Page(
            model.scenario.title,
            "Analysis of the ODE",
            answer,
            [*sections, model.equations_section()],
        ),
        data,
    )


def story(model: "FarmSeir", result: "Result") -> Story:
    """Return the answer."""
    from murrain.reporting.ensemble import typical

    outcomes, parameters = result.outcomes, model.parameters
    farms = f"of the {number(sum(model.network.initial.values()))} farms"
    answer = [
        f"With R0 = {number(parameters.reproduction_number(), 3)}, a typical run infects"
        f" {typical(result, 'farms_infected', farms)}.",
        f"The most infectious at once is {typical(result, 'peak_infectious')}, around"
        f" {model.clock.describe(outcomes['peak_time'].median())}.",
    ]
    if DIED_OUT in outcomes:
        answer.append(
            f"The outbreak dies out early in {percent(outcomes[DIED_OUT].mean())} of runs."
        )
    return Story(answer)
