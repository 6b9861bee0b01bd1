"""Writing files so that nothing is lost, and so that users' text stays text."""

import json
import math
import os
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from datetime import date
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Any

from deterministic.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

PARTIAL_SUFFIX = ".partial"


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a path to write, which becomes the real one only once it is whole."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.{os.getpid()}.{threading.get_ident()}{PARTIAL_SUFFIX}")
    try:
        yield partial
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def write_file(path: Path, content: bytes | memoryview | str, durable: bool = False) -> None:
    """Write a file atomically. A durable one is on the disk before this returns."""
    with replacing(path) as partial, partial.open("wb") as stream:
        stream.write(content.encode() if isinstance(content, str) else content)
        if durable:
            stream.flush()
            os.fsync(stream.fileno())


def visible_files(folder: Path) -> list[str]:
    """Return the names in a folder that are not hidden."""
    return [path.name for path in folder.glob("*") if not path.name.startswith(".")]


def check_free(folder: Path, overwrite: bool, other_mend: str = "") -> None:
    """Refuse a folder that cannot be written or, unless told to overwrite, that holds anything."""
    nearest = next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
    if not nearest.is_dir() or not os.access(nearest, os.W_OK | os.X_OK):
        raise InputError(f"{nearest} is not a folder that can be written. Choose another --out.")
    if visible_files(folder) and not overwrite:
        raise InputError(
            f"{folder} is not empty. Choose another --out, {other_mend}or add --overwrite."
        )


@contextmanager
def new_folder(name: str) -> Iterator[Path]:
    """Make and yield results/NAME, or results/NAME-2 and so on. If it stays empty, it is removed."""
    parent = Path("results")
    check_free(parent, overwrite=True)
    parent_existed = parent.exists()
    for number in count(1):
        folder = parent / (name if number == 1 else f"{name}-{number}")
        with suppress(FileExistsError):
            folder.mkdir(parents=True)  # atomic, so two commands never take one name
            break
    try:
        yield folder
    finally:
        for made in (folder,) if parent_existed else (folder, parent):
            with suppress(OSError):
                made.rmdir()


def spreadsheet_text(value: Any) -> Any:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    if isinstance(value, str) and (
        value.lstrip()[:1] in tuple("=+-@") or value[:1] in ("\t", "\r")
    ):
        return f"'{value}"
    return value


def to_csv(frame: "pd.DataFrame") -> str:
    """Return a table as CSV that is safe to open in a spreadsheet."""
    safe = frame.copy()
    for name in safe.select_dtypes(exclude=["number", "bool", "datetime"]):
        safe[name] = safe[name].map(spreadsheet_text)
    text: str = safe.rename(columns=spreadsheet_text).to_csv(
        index=False, lineterminator="\n", float_format="%.15g"
    )
    return text


def to_json(data: Any, indent: int | None = 2) -> str:
    """Return strict JSON, in which NaN and infinity are null."""
    return json.dumps(json_ready(data), indent=indent, allow_nan=False)


def json_ready(value: Any) -> Any:
    """Return a value in the types that JSON has."""
    if isinstance(value, Mapping):
        return {str(key): json_ready(item) for key, item in value.items()}
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [json_ready(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    if isinstance(value, date):
        return value.isoformat()
    return str(value) if isinstance(value, Path) else value
