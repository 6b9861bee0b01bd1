"""What is said of a user's network: its analysis, and its part of an ensemble's report."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from deterministic.reactions import branching
from deterministic.reactions.kinetics import Kinetics
from murrain.findings import Findings
from murrain.models.base import Story
from murrain.reporting.numbers import number, percent
from murrain.reporting.page import Page, Section

if TYPE_CHECKING:
    from murrain.models.reactions.model import Reactions
    from murrain.results.result import Result

_AT_REST = 1e-3  # how far another such run may move a species, as a share of the largest count


def analysis(model: "Reactions") -> Findings:
    """Return what the equations alone say."""
    network, duration = model.network, model.settings.duration
    path = model.limit(model.outcome_times)
    kinetics, constants = Kinetics(network), network.rate_constants.at(duration)
    drift = kinetics.drift(path[:, -1], constants)
    growth = float(np.linalg.eigvals(kinetics.jacobian(path[:, -1], constants)).real.max())
    steady = np.abs(drift).max() * duration <= _AT_REST * path.max()
    data: dict[str, Any] = {
        "regime": "steady" if steady else "unsettled",
        "final": dict(zip(network.initial, path[:, -1], strict=True)),
        "leading_eigenvalue": growth,
        "reactions": network.as_reactions(),
        "equations": network.as_equations(),
    }
    answer = [
        f"At the end of the run the ODE is {'at rest' if steady else 'still moving'}, and the"
        f" Jacobian's leading eigenvalue has real part {number(round(growth, 12))}."
    ]
    if network.infected:
        data |= {
            "r0": branching.reproduction_number(network),
            "die_out_chance": model.theory().die_out_chance,
        }
        answer.append(f"R0 is {number(data['r0'])}.")
        if data["die_out_chance"] is not None:
            answer.append(f"The chance of dying out early is {percent(data['die_out_chance'], 3)}.")
    table = pd.DataFrame(
        {
            "Species": list(network.initial),
            "At the start": path[:, 0],
            "Most": path.max(axis=1),
            "At the end": path[:, -1],
        }
    )
    sections = [Section("The ODE's path", [table]), model.equations_section()]
    return Findings(Page(model.scenario.title, "Analysis of the ODE", answer, sections), data)


def story(model: "Reactions", result: "Result") -> Story:
    """Return the answer, and the equations."""
    from murrain.reporting.ensemble import typical

    ends = [f"{v.name} is {typical(result, f'final_{v.name}')}" for v in model.variables[:4]]
    answer = [f"At the end of a typical run {'; '.join(ends)}."]
    return Story(answer, [replace(model.equations_section(), detail=True)])
