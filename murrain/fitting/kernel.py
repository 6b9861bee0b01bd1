"""Fitting the spatial kernel to the days on which farms were infected."""

from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from abm.batch import new_halt
from deterministic.errors import InputError, did_you_mean
from deterministic.spatial.kernels import PARAMETERS
from murrain.findings import Findings
from murrain.fitting.kernel_likelihood import BACKGROUND, KernelFit, Likelihood, Outbreak
from murrain.fitting.outbreak_data import read_outbreak
from murrain.fitting.request import Request
from murrain.fitting.summary import chart, estimates_table, fit_findings
from murrain.models.fmd_spatial.model import FmdSpatial
from murrain.progress import reporting
from murrain.reporting.numbers import number, plural
from murrain.reporting.page import Section

SIMULATED_RUNS = 200


def _key(name: str) -> str:
    return f"disease.{name}" if name == BACKGROUND else f"kernel.{name}"


def fit_kernel(model: FmdSpatial, request: Request) -> Findings:
    """Fit the scenario's kernel, compare other shapes by AIC, and simulate from the result."""
    request.allow_only(model, "free")
    model, outbreak, first_date, cautions = read_outbreak(model, request)
    parameters = model.parameters
    own, background = parameters.kernel, parameters.disease.background_hazard
    names = {_key(name): name for name in (*PARAMETERS[own.shape], BACKGROUND)}
    for key in request.free:
        if key not in names:
            raise InputError(
                f"--free {key}: a kernel fit cannot estimate this. {did_you_mean(key, names)}"
            )
    free = [name for key, name in names.items() if key in request.free or not request.free]
    likelihood = Likelihood(parameters, outbreak)
    if len(likelihood.cases) <= len(free):
        raise InputError(
            f"{plural(len(likelihood.cases), 'case')} after the first cannot fix {len(free)} keys."
        )
    if BACKGROUND not in free and not background and (stray := likelihood.unexplained(own)):
        raise InputError(
            f"No infectious farm can have caused {plural(stray, 'case')}. Add --free"
            " disease.background_hazard, or check the delays."
        )

    fits = [likelihood.maximise(own, background, free)]
    shapes: list[Any] = [shape for shape in PARAMETERS if shape not in (own.shape, "table")]
    with reporting(request.progress, "Fitting other shapes") as report:
        for done, shape in enumerate(shapes, 1):
            fits.append(
                likelihood.maximise(
                    replace(own, shape=shape),
                    background,
                    [*PARAMETERS[shape], *{BACKGROUND} & set(free)],
                )
            )
            report(done, len(shapes))
    chosen, ranked = fits[0], sorted(fits, key=lambda found: found.aic)
    estimates = {_key(name): value for name, value in chosen.values.items()}
    intervals = {
        _key(name): value * np.exp(np.array([-1.96, 1.96]) * chosen.log_errors[name])
        for name, value in chosen.values.items()
    }
    fitted, onset = _fitted_model(model, outbreak, estimates, first_date)
    runs = fitted.engine("fast")(request.seed, range(SIMULATED_RUNS), new_halt()).trajectories[
        list(fitted.variables).index(fitted.variable("infections"))
    ]

    answer = [
        (
            f"The {own.shape} kernel, fitted to {plural(len(likelihood.cases), 'case')} after the"
            f" first, has a log-likelihood of {chosen.log_likelihood:,.2f}."
        )
    ]
    if ranked[0] is not chosen:
        answer.append(
            f"The {ranked[0].kernel.shape} shape has an AIC lower by"
            f" {number(chosen.aic - ranked[0].aic, 3)}; set kernel.shape to fit that one."
        )
    seen, (low, high) = (
        len(likelihood.cases) + len(fitted.parameters.first_farms),
        np.quantile(runs[:, -1], [0.05, 0.95], method="nearest"),
    )
    answer.append(
        f"Of {SIMULATED_RUNS} simulated epidemics, 90% infect {low:,} to {high:,} farms; {seen:,}"
        " were observed."
    )
    rows = [
        {"shape": f.kernel.shape, "aic": f.aic, "log_likelihood": f.log_likelihood, **f.values}
        for f in ranked
    ]
    table = pd.DataFrame(
        {
            "Shape": f.kernel.shape,
            "AIC above best": round(f.aic - ranked[0].aic, 1),
            "Log-likelihood": f"{f.log_likelihood:,.2f}",
            **f.values,
        }
        for f in ranked
    )
    before = {_key(name): getattr(own, name, background) for name in free}
    caption = (
        f"Left: the fitted kernels. Right: epidemics simulated from the {own.shape} fit and the"
        f" first case (seed {request.seed})."
    )
    sections = [
        Section("Estimates", [estimates_table(estimates, intervals, before)]),
        Section("Shapes compared", [table, chart(caption, "kernels", ranked, fitted, runs)]),
    ]
    data = {
        "log_likelihood": chosen.log_likelihood,
        "aic": chosen.aic,
        "cases": len(likelihood.cases),
        "best_shape": ranked[0].kernel.shape,
        "shapes": rows,
        "time_zero": onset,
        "seed": request.seed,
    }
    return fit_findings(
        fitted.scenario,
        "Maximum likelihood",
        answer,
        cautions + _warnings(model, chosen, len(likelihood.cases)),
        sections,
        estimates,
        intervals,
        data,
        {"shapes": pd.DataFrame(rows)},
    )


def _warnings(model: FmdSpatial, chosen: KernelFit, cases: int) -> list[str]:
    lines = [
        f"The data cannot fix {_key(name)}: it is at a bound, or other keys can stand in for it."
        for name, error in chosen.log_errors.items()
        if error > 3
    ]
    if cases < 10 * len(chosen.log_errors):
        lines.append(f"{cases} cases are few for {len(chosen.log_errors)} keys.")
    if model.parameters.control.acts_on_others:
        lines.append(
            "The likelihood knows of culls only from the data, and nothing of vaccination or"
            " zones; the simulations use the scenario's controls."
        )
    return lines


def _fitted_model(
    model: FmdSpatial, outbreak: Outbreak, estimates: dict[str, float], first_date: date | None
) -> tuple[FmdSpatial, float]:
    """Return the model that starts when the first case became infectious, and that day."""
    first = outbreak.infected == outbreak.first_day
    onset = float(outbreak.onset[first].min())
    # Changes keep their dates, and one made before the new time 0 holds from the start.
    shift = onset - model.clock.start.toordinal() if first_date and model.clock.start else 0.0
    changes = [
        change.given() | {"at": max(time - shift, 0.0)}
        for time, change in model.settings.dated_changes
    ]
    times = np.arange(
        max(outbreak.last_day + 1 - onset, *(change["at"] for change in changes), 1) + 1
    )
    so_far = np.searchsorted(
        np.sort(outbreak.infected), onset + times[onset + times <= outbreak.last_day + 1]
    )
    values: dict[str, Any] = {
        "outbreak": {"farms": model.parameters.landscape.ids[first].tolist()},
        "duration": times[-1],
        "changes": changes or None,
        "observed": [{"variable": "infections", "at": times[: len(so_far)], "values": so_far}]
        if len(so_far)
        else None,
    }
    if first_date:
        values["start"] = date.fromordinal(int(onset))
    return FmdSpatial(model.scenario.with_values(values | estimates)), onset
