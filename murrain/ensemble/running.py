"""The main job: an ensemble, its limit, their comparison and a report, in a result folder."""

import tempfile
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

from deterministic.errors import InputError
from murrain.arguments import check_count, choose_seed
from murrain.comparison.verdict import expectation_of
from murrain.ensemble.backends import Job, open_backend
from murrain.ensemble.ensemble import Ensemble, check_memory
from murrain.ensemble.precision import Precision
from murrain.files import check_free
from murrain.loading import Source, load, model_for
from murrain.models.base import EngineName, Model
from murrain.progress import Progress, reporting
from murrain.results import folder as files
from murrain.results.chunks import ChunkStore
from murrain.results.manifest import read_manifest
from murrain.results.result import Result
from murrain.results.writing import begin_run, finish_run

DEFAULT_MOST_REPLICATES = 1_000_000


def run(
    scenario: Source,
    n: int | None = None,
    *,
    seed: int | None = None,
    engine: EngineName | None = None,
    workers: int | None = None,
    cluster: Any = None,
    out: str | Path | None = None,
    resume: bool = False,
    overwrite: bool = False,
    report: bool = True,
    until_se: Mapping[str, float] | None = None,
    max_replicates: int = DEFAULT_MOST_REPLICATES,
    progress: Progress = False,
) -> Result:
    """Run an ensemble, and compare it with the deterministic limit.

    Args:
        scenario: A file, a built-in name or a Scenario.
        n: How many replicates. The default is 1,000, 20 in Mesa, or fewer where runs are long.
        seed: Drawn if not given. Replicate i depends on (seed, i) alone.
        engine: "fast" (the default) or "mesa".
        workers: How many cores to use. The default is all.
        cluster: A Dask scheduler's address, or a Client.
        out: The result folder. Without it, results last as long as the object returned.
        resume: Finish or extend the run in `out`, with its seed and engine.
        overwrite: Replace the run in `out`.
        report: Whether to write report.html in `out`.
        until_se: `{outcome: share}`. Add replicates until the standard error of that outcome's
            mean is at most this share of the mean.
        max_replicates: The most that `until_se` may run.
        progress: True for a bar, or a function of the replicates done and their total.
    """
    if resume and (out is None or overwrite):
        raise InputError("--resume needs the folder of the run, as --out, and no --overwrite.")
    temporary = tempfile.TemporaryDirectory(prefix="murrain-") if out is None else None
    folder = Path(temporary.name if temporary else str(out))
    resuming = resume and (folder / "manifest.json").exists()
    earlier = read_manifest(folder) if resuming else {}
    engine = engine or earlier.get("engine", "fast")
    model = model_for(load(scenario), engine)
    seed = choose_seed(earlier.get("seed") if seed is None else seed)
    size, precision = _plan(model, engine, n, until_se, max_replicates, earlier)
    if resuming:
        files.check_resumable(folder, earlier, model.scenario, seed, engine)
    else:
        check_free(folder, overwrite, "add --resume to continue the run there, ")

    with open_backend(engine, workers, cluster) as backend:
        check_memory(model, precision.most_replicates if precision else size, backend.slots)
        method = model.check_run(engine, size)
        expectation = expectation_of(model)
        with files.locked(folder):
            files.check_disk(folder, size * len(model.variables) * len(model.times))
            if not resuming:
                check_free(folder, overwrite)  # again, now that no other run can get in
                files.clear(folder)
            job = Job(model, engine, seed)
            manifest = begin_run(folder, job, method, size, precision, earlier)
            store = ChunkStore(folder, model)
            store.sweep_up()
            ensemble = Ensemble(job, backend, store)
            with reporting(progress, f"Running with seed {seed}") as advance:
                while ensemble.size < size:
                    ensemble.grow_to(size, advance)
                    size = (
                        precision.next_size(ensemble.outcome(precision.outcome))
                        if precision
                        else size
                    )
            result = finish_run(folder, manifest, ensemble, expectation, precision)
            result._keep_alive = temporary
            if report and not temporary:
                result.write_report()
    return result


def _plan(
    model: Model[Any],
    engine: EngineName,
    n: int | None,
    until_se: Mapping[str, float] | None,
    max_replicates: int,
    earlier: dict[str, Any],
) -> tuple[int, Precision | None]:
    """Return the replicates to run first, and the precision to reach after that."""
    if earlier and n is None and not until_se:
        plan = earlier["plan"]
        return plan["replicates"], Precision(**plan["until_se"]) if plan["until_se"] else None
    begun = max(earlier["replicates"], earlier["plan"]["replicates"]) if earlier else 0
    size = check_count("n", begun or model.usual_replicates(engine) if n is None else n)
    precision = None
    if until_se:
        (name, share), *others = until_se.items()
        if others or not isinstance(share, int | float) or not 0 < share < 1:
            raise InputError(
                "--until-se takes one outcome and a share between 0 and 1, as in cases=0.01."
            )
        precision = Precision(
            model.outcome(name).name, share, check_count("max_replicates", max_replicates)
        )
        if earlier and earlier["plan"]["until_se"] == asdict(precision):
            return earlier["plan"]["replicates"], precision
        size = min(size, max_replicates)
    if size < begun:
        raise InputError(
            f"That run has {begun:,} replicates. --resume can add to them, not cut them to"
            f" {size:,}."
        )
    return size, precision
