"""Writing a run's first and last files."""

import hashlib
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from deterministic.errors import notice
from murrain.comparison.verdict import Expectation, compare_ensemble
from murrain.ensemble.backends import Job
from murrain.ensemble.ensemble import Ensemble
from murrain.ensemble.precision import Precision, relative_error
from murrain.files import to_csv, to_json, write_file
from murrain.models.base import Model
from murrain.results import folder as files
from murrain.results.manifest import FORMAT_VERSION, write_manifest
from murrain.results.result import Result
from murrain.version import versions


def begin_run(
    folder: Path,
    job: Job,
    method: str,
    size: int,
    precision: Precision | None,
    earlier: dict[str, Any],
) -> dict[str, Any]:
    """Write what a resumed run will need. An earlier summary stays readable meanwhile."""
    model, scenario = job.model, job.model.scenario
    copies = scenario.as_files()
    manifest = {
        "format_version": FORMAT_VERSION,
        "name": scenario.name,
        "seed": job.seed,
        "engine": job.engine,
        "method": method,
        "replicates": 0,
        "failed": 0,
        "versions": versions(),
        "scenario": scenario.resolved,
        "fingerprint": scenario.fingerprint,
        "inputs": {
            key: {"name": file.name, "sha256": file.sha256} for key, file in scenario.inputs.items()
        },
        "variables": {q.name: {"label": q.label, "unit": q.unit} for q in model.variables},
        "outcomes": {q.name: {"label": q.label, "unit": q.unit} for q in model.outcomes},
        "files": list(copies),
    } | earlier
    manifest["plan"] = {"replicates": size, "until_se": precision and asdict(precision)}
    manifest["finished"] = False
    manifest["copies"] = {
        name: hashlib.sha256(content).hexdigest() for name, content in copies.items()
    }
    files.set_aside_own_scenario(folder)
    write_manifest(folder, manifest)
    for name, content in copies.items():
        write_file(folder / name, content)
    return manifest


def finish_run(
    folder: Path,
    manifest: dict[str, Any],
    ensemble: Ensemble,
    expectation: Expectation,
    precision: Precision | None,
) -> Result:
    """Write an ensemble's tables, and mark its folder finished."""
    model, statistics = ensemble.job.model, ensemble.statistics
    low, median, high = statistics.quantiles([0.05, 0.5, 0.95])
    columns = {"mean": statistics.mean, "sd": statistics.sd, "q05": low, "q50": median, "q95": high}
    gaps = {
        "gap": statistics.mean - expectation.limit,
        "gap_error": statistics.sd / np.sqrt(max(statistics.count, 1)),
        "linear_noise_sd": expectation.sd,
        "mean_without_die_outs": statistics.mean_of_unflagged,
    }
    tables = {
        "summary.csv": _by_time_and_variable(model, columns | {"limit": expectation.limit}),
        "comparison.csv": _by_time_and_variable(model, gaps),
        "outcomes.csv": ensemble.outcomes(),
    }
    (folder / "report.html").unlink(missing_ok=True)  # it would show fewer replicates
    for name, table in tables.items():
        files.write_numbers(folder / name, table)
    comparison = compare_ensemble(model, statistics, expectation, len(ensemble.failures))
    texts = {"comparison.json": to_json(asdict(comparison))}
    if ensemble.failures:
        failures = pd.DataFrame(ensemble.failures.items(), columns=["replicate", "reason"])
        texts["failures.csv"] = to_csv(failures)
    for name, text in texts.items():
        write_file(folder / name, text)
    written = [*manifest["files"], *tables, *texts]
    if ensemble.tallies:
        files.write_tallies(folder / "tallies.npz", ensemble.tallies)
        written.append("tallies.npz")

    manifest |= {"replicates": ensemble.size, "failed": len(ensemble.failures), "precision": None}
    if precision:
        reached = relative_error(ensemble.outcome(precision.outcome))
        manifest["precision"] = asdict(precision) | {
            "reached": reached,
            "met": reached <= precision.relative_error,
        }
        if not manifest["precision"]["met"]:
            notice(
                f"{precision.outcome} is not yet known to {precision.relative_error:g} at the cap"
                f" of {ensemble.size:,} runs."
            )
    manifest["files"] = written
    write_manifest(folder, manifest)
    result = Result(folder)
    result.scenario, result.outcomes = model.scenario, tables["outcomes.csv"]
    for name, content in model.extra_files(result).items():
        write_file(folder / name, content)
        written.append(name)
    result.manifest |= {"files": sorted(set(written)), "finished": True}
    write_manifest(folder, result.manifest)
    if ensemble.failures:
        notice(
            f"{len(ensemble.failures):,} of {ensemble.size:,} runs failed; see"
            f" {folder / 'failures.csv'}."
        )
    return result


def _by_time_and_variable(model: Model[Any], columns: dict[str, Any]) -> pd.DataFrame:
    names = [variable.name for variable in model.variables]
    index = {
        "time": np.tile(model.times, len(names)),
        "variable": np.repeat(names, len(model.times)),
    }
    return pd.DataFrame(index | {name: values.ravel() for name, values in columns.items()})
