"""A result folder, read back."""

import json
import shutil
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from deterministic.arrays import Floats, Ints, Numbers
from deterministic.errors import InputError, did_you_mean
from murrain.arguments import as_list, check_count
from murrain.files import check_free, json_ready, write_file
from murrain.loading import load
from murrain.reporting.page import Page
from murrain.results.chunks import chunk_range
from murrain.results.manifest import read_manifest
from scenarios.inputs import InputFile
from scenarios.scenario import Scenario

SAMPLE_RUNS = 2_000
_SAMPLE_VALUES = 5_000_000


class Result:
    """An ensemble's results. It prints as text, and shows its report in a notebook.

    Attributes:
        folder: Where its files are.
        manifest: The content of manifest.json.
    """

    def __init__(self, folder: str | Path) -> None:
        self.folder = Path(folder)
        self.manifest = read_manifest(self.folder)
        self._keep_alive: object = None  # the temporary folder, if it is in one
        if not self.manifest["replicates"]:
            raise InputError(f"The run in {folder} did not finish. Run it again with --resume.")

    @property
    def seed(self) -> int:
        """The seed, which repeats the ensemble."""
        return int(self.manifest["seed"])

    @property
    def replicates(self) -> int:
        """How many runs there are, those that failed included."""
        return int(self.manifest["replicates"])

    @property
    def verdict(self) -> str:
        """Whether the ensemble agrees with its limit, in a few fixed words."""
        return str(self.comparison["verdict"])

    @cached_property
    def scenario(self) -> Scenario:
        """The scenario as it was run."""
        for name, checksum in self.manifest["copies"].items():
            if InputFile.read(self._path(name)).sha256 != checksum:
                raise InputError(
                    f"{self.folder / name} has changed since the run. Undo that, or run it into a"
                    " new folder."
                )
        return replace(load(self._path("scenario.toml")), name=self.manifest["name"])

    @cached_property
    def summary(self) -> pd.DataFrame:
        """`time, variable, mean, sd, q05, q50, q95, limit`."""
        return self._table("summary.csv")

    @cached_property
    def outcomes(self) -> pd.DataFrame:
        """`replicate`, then a column an outcome, all of them floats."""
        table = self._table("outcomes.csv")
        return table.astype(dict.fromkeys(table.columns[1:], float))

    @cached_property
    def gaps(self) -> pd.DataFrame:
        """`time, variable, gap, gap_error, linear_noise_sd, mean_without_die_outs`."""
        return self._table("comparison.csv")

    @cached_property
    def failures(self) -> pd.DataFrame:
        """`replicate, reason`, for each run that failed."""
        if not self.manifest["failed"]:
            return pd.DataFrame({"replicate": [], "reason": []})
        return self._table("failures.csv")

    @cached_property
    def comparison(self) -> dict[str, Any]:
        """The verdict, its explanation, and the evidence for each variable."""
        try:
            return dict(json.loads(self._path("comparison.json").read_text(encoding="utf-8")))
        except ValueError as error:
            raise self._damaged("comparison.json", error) from None

    @cached_property
    def tallies(self) -> dict[str, Ints]:
        """Counts summed over the runs, such as how often each farm was infected."""
        if "tallies.npz" not in self.manifest["files"]:
            return {}
        with np.load(self._path("tallies.npz"), allow_pickle=False) as archive:
            return dict(archive)

    def series(self, variable: str) -> pd.DataFrame:
        """Return one variable's rows of the summary."""
        self._check_variable(variable)
        return self.summary[self.summary["variable"] == variable].reset_index(drop=True)

    def trajectories(
        self, variables: list[str] | None = None, replicates: int | None = None
    ) -> pd.DataFrame:
        """Return `replicate, time` and a column a variable, for the first so many runs or all."""
        variables = None if variables is None else as_list(variables)
        for name in variables or ():
            self._check_variable(name)
        stop = (
            self.replicates
            if replicates is None
            else min(check_count("replicates (how many)", replicates), self.replicates)
        )
        columns = None if variables is None else ["replicate", "time", *variables]
        tables, reached = [], 0
        for path in sorted(self.folder.glob("trajectories/*.parquet")):
            if (part := chunk_range(path)) and part.start == reached < stop:
                try:
                    tables.append(pq.ParquetFile(path).read(columns))
                except (pa.ArrowException, OSError) as error:
                    raise self._damaged(path.name, error) from None
                reached = part.stop
        if reached < stop:
            raise self._damaged("trajectories", f"replicate {reached} is missing")
        frame = pa.concat_tables(tables).to_pandas()
        return frame[frame["replicate"] < stop]

    def sample(self, variable: str) -> tuple[Floats, Numbers]:
        """Return the output times, and a variable's first 2,000 runs or so, a row each."""
        times = self.series(variable)["time"].to_numpy(float)
        runs = min(SAMPLE_RUNS, max(_SAMPLE_VALUES // len(times), 1))
        return times, self.trajectories([variable], runs)[variable].to_numpy().reshape(
            -1, len(times)
        )

    def page(self) -> Page:
        """Return the report's content."""
        from murrain.reporting.ensemble import ensemble_page

        return ensemble_page(self)

    def write_report(self) -> Path:
        """Draw report.html, and return its path."""
        path = self.folder / "report.html"
        write_file(path, self.page().html())
        return path

    def save(self, folder: str | Path) -> "Result":
        """Copy the results to a new folder, with the report, and return them there."""
        check_free(Path(folder), overwrite=False)
        shutil.copytree(self.folder, folder, dirs_exist_ok=True)
        saved = Result(folder)
        saved.write_report()
        return saved

    def to_dict(self) -> dict[str, Any]:
        """Return what `murrain run --json` prints."""
        about = ("name", "seed", "engine", "method", "replicates", "failed", "precision")
        outcomes = {name: describe(self.outcomes[name]) for name in self.outcomes.columns[1:]}
        data = {"out": self.folder, **{key: self.manifest.get(key) for key in about}}
        return dict(
            json_ready(
                data
                | {"verdict": self.verdict, "outcomes": outcomes, "comparison": self.comparison}
            )
        )

    def __repr__(self) -> str:
        return self.page().text()

    def _repr_html_(self) -> str:
        return self.page().html(whole_document=False)

    def _check_variable(self, name: str) -> None:
        if name not in self.manifest["variables"]:
            raise InputError(
                f"'{name}' is not a variable here. {did_you_mean(name, self.manifest['variables'])}"
            )

    def _path(self, name: str) -> Path:
        if not (self.folder / name).is_file():
            raise self._damaged(name, "it is missing")
        return self.folder / name

    def _damaged(self, name: str, reason: object) -> InputError:
        return InputError(
            f"{self.folder}: cannot read {name} ({reason}). `murrain run --resume` rebuilds it."
        )

    def _table(self, name: str) -> pd.DataFrame:
        path = self._path(name)
        try:
            return pd.read_csv(path, keep_default_na=False, na_values=[""], dtype={"variable": str})
        except ValueError as error:
            raise self._damaged(name, error) from None


def describe(values: "pd.Series[float]") -> dict[str, float]:
    """Return the statistics of an outcome over the runs that have it."""
    known = values.dropna()
    low, median, high = known.quantile([0.05, 0.5, 0.95], interpolation="nearest")
    spread = {"mean": known.mean(), "se": known.sem(), "sd": known.std()}
    return {"runs": len(known), **spread, "q05": low, "q50": median, "q95": high}
