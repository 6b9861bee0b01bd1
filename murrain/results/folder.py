"""Claiming a result folder for a run, new or resumed, and writing its tables."""

import io
import shutil
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv
import tomli_w
from filelock import FileLock, Timeout

from deterministic.errors import InputError, notice
from murrain.files import check_free, replacing, to_csv, write_file
from murrain.results.manifest import read_manifest
from murrain.version import versions
from scenarios.keys import flatten
from scenarios.scenario import Scenario


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Hold a folder against other runs. The system frees the lock if this process is killed."""
    check_free(folder, overwrite=True)
    folder.mkdir(parents=True, exist_ok=True)
    lock = FileLock(folder / ".lock", timeout=0)
    try:
        lock.acquire()
    except Timeout:
        raise InputError(
            f"Another run is writing to {folder}. Wait for it, or choose another --out."
        ) from None
    try:
        yield
    finally:
        lock.release()


def set_aside_own_scenario(folder: Path) -> None:
    """Rename a scenario.toml that a person wrote, since ours would take its place."""
    path = folder / "scenario.toml"
    if not path.is_file():
        return
    with suppress(ValueError):
        text = path.read_text(encoding="utf-8")
        if tomli_w.dumps(tomllib.loads(text)) == text:
            return
    kept = next(name for n in count(1) if not (name := folder / f"scenario-kept-{n}.toml").exists())
    notice(f"{path} was not written by Murrain, and is kept as {path.rename(kept).name}.")


def clear(folder: Path) -> None:
    """Delete an earlier run's files from a folder, and nothing else."""
    set_aside_own_scenario(folder)
    try:
        names = read_manifest(folder).get("files", [])
    except InputError:
        names = []
    for name in ("chunks", "trajectories"):
        for path in folder.glob(f"{name}/{'[0-9]' * 9}-{'[0-9]' * 9}.*"):
            path.unlink()
    for name in (*names, "report.html", "manifest.json", "findings.json"):
        if (folder / name).resolve().is_relative_to(folder.resolve()):
            (folder / name).unlink(missing_ok=True)


def check_disk(folder: Path, values: int) -> None:
    """Refuse a run whose trajectories cannot fit, even packed to a bit a value."""
    free = shutil.disk_usage(folder).free
    if values / 8 > free:
        raise InputError(
            f"The trajectories need over {values / 8e9:,.1f} GB, and {folder} has"
            f" {free / 1e9:,.1f} GB"
            " free. Raise record_every, lower the runs, or choose another --out."
        )


def check_resumable(
    folder: Path, earlier: dict[str, Any], scenario: Scenario, seed: int, engine: str
) -> None:
    """Refuse to mix the replicates of different ensembles."""

    def refuse(change: str) -> InputError:
        return InputError(f"Cannot resume {folder}: {change}. Undo that, or choose another --out.")

    if earlier["fingerprint"] != scenario.fingerprint:
        for key, file in scenario.inputs.items():
            if earlier["inputs"].get(key, {}).get("sha256") != file.sha256:
                raise refuse(f"the content of {file.name} ({key}) has changed")
        before, now = dict(flatten(earlier["scenario"])), dict(flatten(scenario.resolved))
        changed = [key for key in now | before if str(now.get(key)) != str(before.get(key))]
        changed = [key for key in changed if key not in scenario.inputs]
        raise refuse(
            f"the scenario has changed ({', '.join(changed[:3]) or 'the order of its keys'})"
        )
    for name, value in (("seed", seed), ("engine", engine)):
        if earlier[name] != value:
            raise refuse(f"its {name} is {earlier[name]}, not {value}")
    for package in ("murrain", "numpy", "mesa") if engine == "mesa" else ("murrain",):
        if earlier["versions"][package] != versions()[package]:
            raise refuse(
                f"it was run with {package} {earlier['versions'][package]}, not"
                f" {versions()[package]}"
            )


def write_numbers(path: Path, table: pd.DataFrame) -> None:
    """Write a large table as CSV. Any text in it must be a checked name."""
    with replacing(path) as partial, partial.open("wb") as stream:
        stream.write(to_csv(table.head(0)).encode())
        options = pyarrow.csv.WriteOptions(include_header=False, quoting_style="none")
        for start in range(0, len(table), 1 << 16):
            rows = pa.Table.from_pandas(
                table.iloc[start : start + (1 << 16)], preserve_index=False, nthreads=1
            )
            pyarrow.csv.write_csv(rows, stream, options)


def write_tallies(path: Path, tallies: dict[str, Any]) -> None:
    """Write the engine's tallies."""
    buffer = io.BytesIO()
    np.savez_compressed(buffer, **tallies)
    write_file(path, buffer.getvalue())
