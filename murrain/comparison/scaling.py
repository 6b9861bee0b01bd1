"""Growing a system, to see whether and how fast its ensemble closes on the limit."""

import math
from collections.abc import Sequence
from dataclasses import asdict
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from deterministic.errors import InputError, NoLimitError
from murrain.arguments import as_list, check_count, choose_seed
from murrain.comparison.verdict import (
    AGREES,
    DISAGREES,
    FINITE_SIZE,
    TOO_FEW,
    Comparison,
    compare_ensemble,
    expectation_of,
)
from murrain.ensemble.backends import Job, open_backend
from murrain.ensemble.ensemble import Ensemble, check_memory
from murrain.findings import Findings
from murrain.loading import Source, load, model_for
from murrain.models import model_of
from murrain.models.base import EngineName, Model
from murrain.progress import Progress, reporting
from murrain.reporting.numbers import number, percent, plural
from murrain.reporting.page import Chart, Page, Section

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MESA_SCALES = (1, 2, 4)
SLOWEST_CLOSING = -0.15  # a gap that falls more slowly than this power of the size is not closing
_TELLING_GROWTH = 10  # the least range of sizes over which a gap must be seen to close


def compare(
    scenario: Source,
    scales: Sequence[float] | None = None,
    n: int | None = None,
    *,
    seed: int | None = None,
    engine: EngineName = "fast",
    workers: int | None = None,
    progress: Progress = False,
) -> Findings:
    """Run ensembles of growing size, and say whether they converge on the limit.

    Args:
        scenario: A file, a built-in name or a Scenario.
        scales: What to multiply the population by. Usually 1, 10, 100, or 1, 2, 4 in Mesa.
        n: Replicates at each scale. The default is that of `run`.
        seed: Drawn if not given.
        engine: "fast" or "mesa".
        workers: How many cores to use. The default is all.
        progress: True for a bar, or a function of the replicates done and their total.
    """
    base, seed = model_for(load(scenario), engine), choose_seed(seed)
    base = model_of(base.judged_part())
    n = check_count("n", base.usual_replicates(engine) if n is None else n, least=2)
    scales = as_list(
        (MESA_SCALES if engine == "mesa" else base.usual_scales) if scales is None else scales
    )
    if not scales or not all(
        isinstance(scale, Real) and 0 < float(scale) < math.inf for scale in scales
    ):
        raise InputError("--scales: give positive numbers, as in 1,10,100.")
    scales = sorted(set(scales))
    models = [base if scale == 1 else model_of(base.scaled(scale)) for scale in scales]
    comparisons, curves = [], []
    with open_backend(engine, workers) as backend:
        expectations = [expectation_of(model) for model in models]
        for model, expectation in zip(models, expectations, strict=True):
            if np.isnan(expectation.limit).all():
                raise NoLimitError(
                    f"{base.scenario.name}: nothing to compare with. {expectation.theory.reason}"
                )
            check_memory(model, n, backend.slots)
            model.check_run(engine, n)
        for scale, model, expectation in zip(scales, models, expectations, strict=True):
            ensemble = Ensemble(Job(model, engine, seed), backend)
            with reporting(progress, f"Scale {scale:g}") as advance:
                ensemble.grow_to(n, advance)
            if ensemble.statistics.count < 2:
                raise RuntimeError(
                    f"The runs at scale {scale:g} failed: {next(iter(ensemble.failures.values()))}."
                )
            comparisons.append(
                compare_ensemble(model, ensemble.statistics, expectation, len(ensemble.failures))
            )
            curves.append((ensemble.statistics.mean, expectation.limit))
    return _findings(base, list(scales), comparisons, curves, n, seed)


def _closing_power(scales: list[float], comparisons: list[Comparison]) -> float:
    """Return p in gap ∝ size^p, from the first scale to the last whose gap stands out."""
    real = [
        i
        for i, comparison in enumerate(comparisons)
        if comparison.verdict in (FINITE_SIZE, DISAGREES)
    ]
    if len(real) < 2:
        return math.nan
    gaps = [comparisons[i].worst.relative_gap for i in real]
    return float(np.polyfit(np.log([scales[i] for i in real]), np.log(gaps), 1)[0])


def _judge(
    model: Model[Any], scales: list[float], comparisons: list[Comparison]
) -> tuple[str, str]:
    first, last = comparisons[0], comparisons[-1]
    verdicts = [comparison.verdict for comparison in comparisons]
    power, limit = _closing_power(scales, comparisons), f"the {model.limit_name}"
    course = (
        f"The largest gap from {limit} goes from {percent(first.worst.relative_gap)} at scale"
        f" {scales[0]:g} to {percent(last.worst.relative_gap)} at scale {scales[-1]:g}"
    )
    if len(scales) == 1:
        return last.verdict, last.explanation
    if last.verdict == DISAGREES:
        return DISAGREES, f"At scale {scales[-1]:g}: {last.explanation}"
    if (
        last.verdict == FINITE_SIZE
        and scales[-1] >= _TELLING_GROWTH * scales[0]
        and power > SLOWEST_CLOSING
    ):
        return (
            DISAGREES,
            f"{course}: it is not closing, so finite size does not explain it at these scales.",
        )
    if FINITE_SIZE in verdicts or DISAGREES in verdicts:
        rate = "" if math.isnan(power) else f", about as size^{power:.1f}"
        end = "" if last.verdict == FINITE_SIZE else ", where it is lost in Monte Carlo error"
        return FINITE_SIZE, f"{course}{end}{rate}. {model.theory().reason}"
    if last.verdict == AGREES:
        unsure = " The smaller scales need more runs to be as sure." if TOO_FEW in verdicts else ""
        return (
            AGREES,
            f"No scale shows a real gap. At scale {scales[-1]:g}: {last.explanation}{unsure}",
        )
    return TOO_FEW, last.explanation


def _findings(
    model: Model[Any],
    scales: list[float],
    comparisons: list[Comparison],
    curves: list[Any],
    n: int,
    seed: int,
) -> Findings:
    verdict, explanation = _judge(model, scales, comparisons)
    pairs = list(zip(scales, comparisons, strict=True))
    overview = pd.DataFrame(
        {
            "Scale": scale,
            "Largest gap": percent(comparison.worst.relative_gap),
            "In": comparison.worst.variable,
            "Noise could give": percent(comparison.worst.resolution),
            "SD / theory": _sd_ratio(comparison),
            "Died out (theory)": _die_outs(comparison),
            "Verdict": comparison.verdict,
        }
        for scale, comparison in pairs
    )
    chart = Chart(
        "Left: the largest gap between mean and limit, as a share of the variable's peak. Right:"
        " the"
        " variable with the largest gap at the first scale, as a share of the limit's peak.",
        lambda: _draw(model, scales, comparisons, curves),
    )
    page = Page(
        f"{model.scenario.title}: convergence on the {model.limit_name}",
        f"{plural(n, 'run')} at each scale, seed {seed}",
        sections=[Section("By scale", [overview, chart])],
        verdict=(verdict, explanation),
    )
    data = {
        "verdict": verdict,
        "explanation": explanation,
        "seed": seed,
        "replicates": n,
        "closing_power": _closing_power(scales, comparisons),
        "scales": [
            {"scale": s, "relative_gap": c.worst.relative_gap, **asdict(c)} for s, c in pairs
        ],
    }
    gaps = pd.DataFrame({"scale": s, **asdict(check)} for s, c in pairs for check in c.variables)
    return Findings(page, data, {"gaps": gaps})


def _sd_ratio(comparison: Comparison) -> str:
    worst = comparison.worst
    return number(worst.sd / worst.linear_noise_sd, 3) if worst.linear_noise_sd > 0 else "–"


def _die_outs(comparison: Comparison) -> str:
    if not (died := comparison.died_out):
        return "–"
    if died.theory is None:
        return percent(died.share)
    return f"{percent(died.share)} ({percent(round(died.theory, 5))})"


def _draw(
    model: Model[Any], scales: list[float], comparisons: list[Comparison], curves: list[Any]
) -> "Figure":
    from murrain.reporting import charts, palette, style

    figure, (left, right) = style.new_figure(2)
    worst = [comparison.worst for comparison in comparisons]
    left.loglog(
        scales,
        [100 * max(w.relative_gap, 1e-9) for w in worst],
        "o-",
        color=palette.INK,
        label="Largest gap",
    )
    left.loglog(
        scales,
        [100 * w.resolution for w in worst],
        ":",
        color=palette.GREY,
        label="What noise could give",
    )
    left.set(xlabel="Scale", ylabel="Gap (% of peak)")
    style.title(left, "The gap as the system grows")
    variable = model.variable(worst[0].variable)
    row = list(model.variables).index(variable)
    shades = (palette.SKY, palette.GREEN, palette.BLUE, palette.PURPLE, palette.ORANGE)
    for place, (scale, (mean, limit)) in enumerate(zip(scales, curves, strict=True)):
        size = np.abs(limit[row]).max() or 1.0
        right.plot(
            model.times,
            mean[row] / size,
            color=shades[place % len(shades)],
            label=f"Mean at scale {scale:g}",
        )
    charts.limit_line(right, model.times, limit[row] / size, model.limit_name)
    right.set_ylabel("Share of the limit's peak")
    style.title(right, variable.label)
    charts.time_axis(right, model.clock, ticks=6)
    style.legend(figure, 6)
    return figure
