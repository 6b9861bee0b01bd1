"""`murrain.sweep`."""

import itertools
import math
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from deterministic.errors import InputError, did_you_mean, notice
from murrain.arguments import as_list, check_count, choose_seed, varied
from murrain.ensemble.backends import open_backend
from murrain.findings import Findings
from murrain.loading import Source, load, model_for
from murrain.models.base import EngineName, Model, Quantity
from murrain.progress import Progress
from murrain.reporting.numbers import number, plural, rounded
from murrain.reporting.page import Block, Page, Section, charts_in
from murrain.studies.points import MOST_POINTS, Evaluator
from murrain.studies.sensitivity import USUAL_SAMPLES, Design, takes_whole_numbers
from scenarios.scenario import Scenario

_chart = charts_in("murrain.studies.figures")
_METHODS = ("grid", *USUAL_SAMPLES)
_OUTCOMES_SHOWN = 4


def sweep(
    scenario: Source,
    vary: Mapping[str, Sequence[Any]],
    *,
    method: str = "grid",
    samples: int | None = None,
    limit: bool = False,
    outcomes: Sequence[str] = (),
    n: int | None = None,
    seed: int | None = None,
    engine: EngineName = "fast",
    workers: int | None = None,
    cluster: Any = None,
    progress: Progress = False,
) -> Findings:
    """Run a scenario over a grid of values, or find which keys matter most.

    Args:
        scenario: A file, a built-in name or a Scenario.
        vary: Values by dotted key. Morris and Sobol use the range from the least to the most.
        method: "grid", "morris" or "sobol".
        samples: Morris's trajectories (20), or Sobol's base samples (256).
        limit: Use the deterministic limit, rather than ensembles.
        outcomes: Those to show. The tables always have them all.
        n: Runs at each point. The default is a fifth of `run`'s for a grid, and a fiftieth otherwise.
        seed: Drawn if not given. Every point has the same.
        engine: "fast" or "mesa".
        workers: How many cores to use. The default is all.
        cluster: A Dask scheduler's address, or a Client.
        progress: True for a bar, or a function of the points done and their total.
    """
    base, seed = load(scenario), choose_seed(seed)
    vary = {key: _fit_to_key(base, key, values) for key, values in varied(vary).items()}
    if method not in _METHODS:
        raise InputError(f"method: '{method}' is not known. {did_you_mean(method, _METHODS)}")
    if not vary or not all(vary.values()):
        raise InputError("Give a key and its values, as in --vary parameters.removal_days=5,10,15.")
    if limit and (cluster is not None or engine != "fast" or n is not None):
        raise InputError(
            "--limit solves on this machine and makes no runs. Leave out --cluster, --engine and"
            " -n."
        )
    model = model_for(base.with_values({key: values[0] for key, values in vary.items()}), engine)
    named = [model.outcome(name) for name in as_list(outcomes)]
    usual = max(model.usual_replicates(engine) // (5 if method == "grid" else 50), 2)
    runs = None if limit else check_count("n", usual if n is None else n, most=10**7)
    design = None
    if method != "grid":
        design = Design(
            model.scenario,
            vary,
            method,
            check_count(
                "samples",
                USUAL_SAMPLES[method] if samples is None else samples,
                2,
                MOST_POINTS // (len(vary) + 2),
            ),
            seed,
        )
        points = design.points
    elif samples is not None:
        raise InputError(
            "--samples is for --method morris or sobol. A grid has the values that you list."
        )
    else:
        check_count("The grid's points", math.prod(map(len, vary.values())), most=MOST_POINTS)
        points = [
            dict(zip(vary, values, strict=True)) for values in itertools.product(*vary.values())
        ]
    with open_backend(engine, workers, cluster) as backend:
        results = Evaluator(base, runs, engine, seed, backend, progress)(points)

    settings = pd.DataFrame(
        [{key: _cell(value) for key, value in point.items()} for point in points]
    )
    table = settings.rename_axis("point").reset_index().merge(results, on="point")
    means = results.pivot(index="point", columns="outcome", values="mean").reindex(
        range(len(points))
    )
    for outcome in named:
        if outcome.name not in means:
            raise InputError(
                f"The {model.limit_name} has no outcome '{outcome.name}'. Leave out --limit."
            )
    present = [
        outcome
        for outcome in model.outcomes
        if outcome.name in means and means[outcome.name].notna().any()
    ]
    shown = (
        named
        or ([outcome for outcome in present if means[outcome.name].nunique() > 1] or present)[
            :_OUTCOMES_SHOWN
        ]
    )
    source = (
        f"the {model.limit_name}"
        if limit
        else f"{plural(runs or 0, 'run')} each, on paired streams from seed {seed}"
    )
    data = {
        "method": method,
        "seed": seed,
        "replicates": runs,
        "keys": list(vary),
        "points": len(points),
    }
    tables = {"sweep": table}
    if design:
        answer, sections, tables["sensitivity"] = _sensitivity(design, means, present, shown)
        data["sensitivity"] = tables["sensitivity"].to_dict("records")
    else:
        answer, sections = _grid(model, settings, table, means, shown)
        # JSON has no infinity, and null would pass for a missing value.
        data["results"] = table.replace(dict.fromkeys(vary, math.inf), "inf").to_dict("records")
    return Findings(
        Page(
            f"{base.title}: sweep",
            f"{plural(len(points), 'point')} ({method}), {source}",
            answer,
            sections,
        ),
        data,
        tables,
    )


def _fit_to_key(scenario: Scenario, key: str, values: list[Any]) -> list[Any]:
    """Round a range's points for a key that takes whole numbers."""
    fractional = any(isinstance(value, float) and 0 < value % 1 < 1 for value in values)
    if not (fractional and takes_whole_numbers(scenario, key)):
        return values
    whole = list(
        dict.fromkeys(
            round(value) if isinstance(value, float) and math.isfinite(value) else value
            for value in values
        )
    )
    notice(
        f"{key} takes whole numbers, so its values are rounded to"
        f" {', '.join(map(str, whole[:12]))}{', …' * (len(whole) > 12)}."
    )
    return whole


def _cell(value: Any) -> Any:
    return value if isinstance(value, int | float | str) else str(value)


def _grid(
    model: Model[Any],
    settings: pd.DataFrame,
    table: pd.DataFrame,
    means: pd.DataFrame,
    shown: list[Quantity],
) -> tuple[list[str], list[Section]]:
    def at(outcome: Quantity, point: int) -> str:
        value = means[outcome.name][point]
        where = ", ".join(f"{key} = {settings[key][point]}" for key in settings)
        return (
            f"{model.clock.describe(value) if outcome.kind == 'time' else number(value)} ({where})"
        )

    known = [outcome for outcome in shown if means[outcome.name].notna().any()]
    answer = [
        (
            f"{outcome.label} goes from {at(outcome, means[outcome.name].idxmin())} to"
            f" {at(outcome, means[outcome.name].idxmax())}."
        )
        for outcome in known
    ]
    keys = [key for key in settings if settings[key].nunique() > 1] or list(settings)[:1]
    rest = f" Each value is the mean over {', '.join(keys[2:])}." if len(keys) > 2 else ""
    intervals = " Bars are 95% intervals of the mean." if "se" in table and len(keys) <= 2 else ""
    blocks: list[Block] = (
        [_chart(f"Each outcome along {keys[0]}.{intervals}{rest}", "curves", table, keys, known)]
        if known
        else []
    )
    if len(keys) > 1 and known:
        blocks.append(_chart(f"The same as heat maps.{rest}", "heat_maps", table, keys, known))
    overview = settings.join(means[[outcome.name for outcome in known]])
    return answer, [
        Section("Curves", blocks),
        Section("Means", [overview], detail=len(overview) > 30),
    ]


def _sensitivity(
    design: Design, means: pd.DataFrame, present: list[Quantity], shown: list[Quantity]
) -> tuple[list[str], list[Section], pd.DataFrame]:
    usable = [
        o.name for o in present if means[o.name].notna().all() and means[o.name].nunique() > 1
    ]
    if not usable:
        raise InputError("No outcome changes over these ranges, so there is nothing to apportion.")
    effects = pd.concat(
        {name: design.effects(means[name].to_numpy()) for name in usable}, names=["outcome", None]
    ).reset_index(level=0)
    measure = "total Sobol index" if design.method == "sobol" else "Morris μ*"
    answer, drawn = [], [outcome for outcome in shown if outcome.name in usable]
    for outcome in shown:
        if outcome in drawn:
            top = effects[effects["outcome"] == outcome.name].iloc[0]
            answer.append(
                f"{outcome.label} depends most on {top['key']} ({measure}"
                f" {rounded(top['effect'])} ± {rounded(top['effect_margin'], 2)})."
            )
        else:
            answer.append(
                f"{outcome.label} is not analysed: it never changes, or is missing at some points."
            )
    meaning = (
        "The total index is the share of variance that involves a key; the first-order index is"
        " the share due to it alone."
        if design.method == "sobol"
        else (
            "μ* is the mean size of the change across a key's whole range; a large sigma means"
            " curvature or interaction."
        )
    )
    table = effects[effects["outcome"].isin([outcome.name for outcome in drawn])]
    blocks: list[Block] = [
        f"{meaning} Margins are 95% bootstrap intervals.",
        table.set_axis(table.columns.str.replace("_", " ").str.capitalize(), axis=1),
    ]
    if drawn:
        blocks.insert(
            0,
            _chart(
                "Keys ranked by effect, with 95% intervals.",
                "ranked_effects",
                effects,
                drawn,
                measure,
            ),
        )
    return answer, [Section("Effects", blocks)], effects.reset_index(drop=True)
