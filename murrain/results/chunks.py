"""Chunks of replicates on disk.

A chunk is `trajectories/FIRST-LAST.parquet`, and then `chunks/FIRST-LAST.npz` with its outcomes
and the first file's checksum. Each is written atomically, and only the second makes it count.
"""

import io
import re
import zlib
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from abm.batch import Batch
from murrain.files import PARTIAL_SUFFIX, write_file
from murrain.models.base import Model


def chunk_range(path: Path) -> range | None:
    """Return the replicates that a chunk's file holds, going by its name."""
    match = re.fullmatch(r"(\d{9})-(\d{9})", path.stem)
    return range(int(match[1]), int(match[2]) + 1) if match else None


class ChunkStore:
    """Writes and reads the chunks of one result folder."""

    def __init__(self, folder: Path, model: Model[Any]) -> None:
        self._folder, self._times = folder, model.times
        self._names = [variable.name for variable in model.variables]

    def _paths(self, part: range) -> tuple[Path, Path]:
        stem = f"{part.start:09d}-{part.stop - 1:09d}"
        return (
            self._folder / "trajectories" / f"{stem}.parquet",
            self._folder / "chunks" / f"{stem}.npz",
        )

    def chunks(self) -> dict[int, range]:
        """Return the chunks that were finished, by first replicate."""
        parts = filter(None, map(chunk_range, self._folder.glob("chunks/*.npz")))
        return {part.start: part for part in parts}

    def sweep_up(self) -> None:
        """Delete what an interrupted run left half written."""
        for path in self._folder.rglob(f".*{PARTIAL_SUFFIX}"):
            path.unlink()
        for path in self._folder.glob("trajectories/*.parquet"):
            if (part := chunk_range(path)) and not self._paths(part)[1].exists():
                path.unlink()

    def write(self, part: range, batch: Batch) -> None:
        """Store a chunk. A failed replicate has no trajectory."""
        good = np.isin(part, list(batch.failures), invert=True) if batch.failures else slice(None)
        replicates = np.arange(part.start, part.stop)[good]
        columns = {
            "replicate": np.repeat(replicates, len(self._times)),
            "time": np.tile(self._times, len(replicates)),
            **{
                name: rows[good].ravel()
                for name, rows in zip(self._names, batch.trajectories, strict=True)
            },
        }
        whole = [name for name, values in columns.items() if values.dtype.kind == "i"]
        sink = pa.BufferOutputStream()
        pq.write_table(
            pa.table(columns),
            sink,
            use_dictionary=["time"],
            column_encoding=dict.fromkeys(
                whole, "DELTA_BINARY_PACKED"
            ),  # small, and quick to write
            compression={name: "none" if name in whole else "snappy" for name in columns},
            write_statistics=["replicate"],
        )
        parquet = memoryview(sink.getvalue())
        arrays: dict[str, Any] = {
            "checksum": zlib.crc32(parquet),
            "replicates": [part.start, part.stop],
            "failed": np.array(list(batch.failures), np.int64),
            "reasons": np.array(list(batch.failures.values()), str),
            **{f"outcome.{name}": values for name, values in batch.outcomes.items()},
        }
        for name, tally in batch.tallies.items():  # sparse, as most farms escape most runs
            places = np.flatnonzero(tally)
            arrays[f"tally.{name}"] = np.concatenate(([len(tally)], places, tally[places]))
        rest = io.BytesIO()
        np.savez(rest, **arrays)
        trajectory_path, rest_path = self._paths(part)
        write_file(trajectory_path, parquet)
        write_file(rest_path, rest.getvalue())

    def read(self, part: range) -> Batch | None:
        """Return a stored chunk, or None if it is damaged."""
        trajectory_path, rest_path = self._paths(part)
        try:
            parquet = trajectory_path.read_bytes()
            with np.load(io.BytesIO(rest_path.read_bytes()), allow_pickle=False) as archive:
                arrays = dict(archive)
            intact = (
                arrays["checksum"] == zlib.crc32(parquet) and range(*arrays["replicates"]) == part
            )
            failures = dict(zip(arrays["failed"].tolist(), arrays["reasons"].tolist(), strict=True))
        except Exception:  # damaged archives fail in many ways, and all have the one remedy
            return None
        if not intact:
            return None
        table = pq.read_table(pa.BufferReader(parquet), columns=self._names, use_threads=False)
        values = np.array([column.to_numpy() for column in table.columns])
        batch = Batch(
            np.zeros((len(values), len(part), len(self._times)), values.dtype), failures=failures
        )
        good = np.isin(part, list(failures), invert=True)
        batch.trajectories[:, good] = values.reshape(len(values), good.sum(), len(self._times))
        for key, array in arrays.items():
            kind, _, name = key.partition(".")
            if kind == "outcome":
                batch.outcomes[name] = array
            elif kind == "tally":
                places, counts = np.split(array[1:], 2)
                batch.tallies[name] = np.zeros(array[0], np.int64)
                batch.tallies[name][places] = counts
        return batch
