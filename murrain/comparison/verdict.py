"""The verdict on one ensemble. docs/comparison.md gives the reasoning."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import special

from deterministic.arrays import Floats
from deterministic.errors import NoLimitError
from murrain.ensemble.statistics import Statistics
from murrain.models.base import DIED_OUT, Model, Theory
from murrain.reporting.numbers import percent, plural, rounded

AGREES = "agrees"
FINITE_SIZE = "differs through finite size"
TOO_FEW = "too few runs to say"
DISAGREES = "disagrees"
NO_LIMIT = "no limit to compare"

FALSE_ALARMS = 1e-3  # the chance that noise alone gives a gap somewhere
NEGLIGIBLE = 0.002  # a gap under this share of a variable's swing does not count
RESOLUTION = 0.05  # to agree, a gap of this share of a variable's size must have been visible
SD_TOLERANCE = 0.1
FEWEST_RUNS = 10


@dataclass(frozen=True)
class Expectation:
    """The limit and the linear-noise SD by variable and time (NaN if unknown), and the theory."""

    limit: Floats
    sd: Floats
    theory: Theory


def expectation_of(model: Model[Any]) -> Expectation:
    """Work out all that an ensemble will be held to."""
    unknown = np.full((len(model.variables), len(model.times)), np.nan)
    try:
        limit, theory = model.limit(model.times), model.theory()
    except NoLimitError as error:
        return Expectation(unknown, unknown, Theory(str(error)))
    return Expectation(limit, unknown if theory.sd is None else theory.sd, theory)


@dataclass(frozen=True)
class VariableCheck:
    """One variable against its limit, at the time of the largest gap.

    Attributes:
        variable: Its name.
        verdict: For this variable alone.
        time: When the gap is largest, beyond noise if it ever is.
        mean: The ensemble's mean then.
        mean_without_die_outs: The same, of the runs that took off.
        limit: The limit then.
        gap: The mean less the limit.
        gap_error: The gap's Monte Carlo standard error.
        relative_gap: Its size over the largest value of the limit.
        resolution: The smallest relative gap that would surely have shown at any time.
        sd: The ensemble's SD, when the linear-noise SD is largest.
        linear_noise_sd: That largest value.
    """

    variable: str
    verdict: str
    time: float
    mean: float
    mean_without_die_outs: float
    limit: float
    gap: float
    gap_error: float
    relative_gap: float
    resolution: float
    sd: float
    linear_noise_sd: float


@dataclass(frozen=True)
class DieOuts:
    """The share of runs that died out early, its standard error, and branching theory's value."""

    share: float
    error: float
    theory: float | None


@dataclass(frozen=True)
class Comparison:
    """A verdict, with its explanation and evidence."""

    verdict: str
    explanation: str
    variables: list[VariableCheck] = field(default_factory=list)
    died_out: DieOuts | None = None

    @property
    def worst(self) -> VariableCheck:
        """The variable with the largest gap, among those that decide the verdict."""
        deciding = [check for check in self.variables if check.verdict == self.verdict]
        return max(deciding or self.variables, key=lambda check: check.relative_gap)


def compare_ensemble(
    model: Model[Any], statistics: Statistics, expectation: Expectation, failed: int = 0
) -> Comparison:
    """Judge an ensemble against its limit."""
    runs, theory = statistics.count, expectation.theory
    died_out = None
    if runs and any(outcome.name == DIED_OUT for outcome in model.outcomes):
        share = statistics.flagged_count / runs
        died_out = DieOuts(share, math.sqrt(share * (1 - share) / runs), theory.die_out_chance)
    if np.isnan(expectation.limit).all():
        return Comparison(NO_LIMIT, theory.reason, died_out=died_out)
    if runs < 2:
        return Comparison(
            TOO_FEW, f"A comparison needs at least {FEWEST_RUNS} runs.", died_out=died_out
        )
    checks = _check_variables(model, statistics, expectation)
    found = {check.verdict for check in checks}
    verdict = next(word for word in (DISAGREES, FINITE_SIZE, TOO_FEW, AGREES) if word in found)
    explanation = _explain(Comparison(verdict, "", checks), model, theory, runs)
    if model.follows_limit_for < model.times[-1]:
        explanation += (
            f" Only the run up to {model.clock.describe(model.follows_limit_for)} is judged."
        )
    if failed:
        explanation += f" This leaves out {plural(failed, 'failed run')}, which may bias it."
    return Comparison(verdict, explanation, checks, died_out)


def _check_variables(
    model: Model[Any], statistics: Statistics, expectation: Expectation
) -> list[VariableCheck]:
    runs, theory = statistics.count, expectation.theory
    judged = slice(np.searchsorted(model.times, model.follows_limit_for, side="right"))
    rows = np.flatnonzero(np.isfinite(expectation.limit).all(axis=1)).tolist()
    tests = len(rows) * len(model.times[judged])
    critical = -special.stdtrit(runs - 1, FALSE_ALARMS / (2 * tests))
    explicable = np.broadcast_to(theory.finite_size_gap, len(model.variables))
    means, sds, sd_errors = statistics.mean, statistics.sd, statistics.sd_error
    survivors = statistics.mean_of_unflagged

    checks = []
    for row in rows:
        grain = model.variables[row].grain
        limit, sd, expected_sd = (
            expectation.limit[row, judged],
            sds[row, judged],
            expectation.sd[row, judged],
        )
        gap = means[row, judged] - limit
        size = max(np.abs(limit).max(), np.abs(means[row, judged]).max(), grain)
        # A sample that missed its rare large runs has too small an SD, so theory sets a floor.
        # Where the expansion has failed, its SD may be far too large, and is believed only so far.
        believed = math.inf if np.isfinite(explicable[row]) else 2 * sd + grain
        spread = np.fmax(sd, np.minimum(expected_sd, believed))
        noise = critical * spread / math.sqrt(runs) + grain * math.log(2 * tests / FALSE_ALARMS) / (
            3 * runs
        )
        beyond_noise = np.abs(gap) - noise - NEGLIGIBLE * np.ptp(limit)
        real = beyond_noise > 0
        worst = int(np.argmax(np.abs(gap) * (real if real.any() else 1)))
        widest = int(np.argmax(sd if np.isnan(expected_sd).all() else expected_sd))
        sd_miss = abs(sd[widest] - expected_sd[widest]) - critical * sd_errors[row, widest]
        expansion_holds = (
            explicable[row] < 10 * NEGLIGIBLE * size and expected_sd[widest] < 0.1 * size
        )

        if runs < FEWEST_RUNS:
            verdict = TOO_FEW
        elif beyond_noise.max() > explicable[row] or (
            expansion_holds and sd_miss > SD_TOLERANCE * expected_sd[widest] + grain
        ):
            verdict = DISAGREES
        elif real.any():
            verdict = FINITE_SIZE
        else:
            verdict = AGREES if noise.max() <= RESOLUTION * size else TOO_FEW
        checks.append(
            VariableCheck(
                variable=model.variables[row].name,
                verdict=verdict,
                time=model.times[worst],
                mean=means[row, worst],
                mean_without_die_outs=survivors[row, worst],
                limit=limit[worst],
                gap=gap[worst],
                gap_error=sd[worst] / math.sqrt(runs),
                relative_gap=abs(gap[worst]) / size,
                resolution=noise.max() / size,
                sd=sd[widest],
                linear_noise_sd=expected_sd[widest],
            )
        )
    return checks


def _explain(comparison: Comparison, model: Model[Any], theory: Theory, runs: int) -> str:
    worst, limit = comparison.worst, f"the {model.limit_name}"
    gap = f"{percent(worst.relative_gap)} of the peak of '{worst.variable}'"
    where = f"{gap} ({model.clock.describe(worst.time)})"
    resolution = max(check.resolution for check in comparison.variables)
    if comparison.verdict == AGREES:
        return (
            f"The mean of {plural(runs, 'run')} follows {limit} in every variable. The largest gap,"
            f" {gap}, is within Monte Carlo error; a gap of {percent(resolution + NEGLIGIBLE)}"
            " would have shown."
        )
    if comparison.verdict == TOO_FEW:
        if runs < FEWEST_RUNS:
            return f"A comparison needs at least {FEWEST_RUNS} runs, and usually hundreds."
        needed = max(1.2 * runs * (resolution / RESOLUTION) ** 2, 2 * runs)
        return (
            f"No gap from {limit} stands out, but {plural(runs, 'run')} could hide one of"
            f" {percent(resolution)}. Up to {rounded(needed, 2)} runs would tell."
        )
    if comparison.verdict == FINITE_SIZE:
        return (
            f"The mean is off {limit} by up to {where}, beyond Monte Carlo error. {theory.reason}"
            " `murrain compare` tests this by growing the system."
        )
    if (
        abs(worst.sd / worst.linear_noise_sd - 1) > SD_TOLERANCE
        if worst.linear_noise_sd > 0
        else False
    ):
        where += (
            f", with an SD of {rounded(worst.sd)} where theory gives"
            f" {rounded(worst.linear_noise_sd)}"
        )
    return (
        f"The runs are off {limit} by {where}. Neither Monte Carlo error nor finite size explains"
        " that, so the engine and the limit are not the same model."
    )
