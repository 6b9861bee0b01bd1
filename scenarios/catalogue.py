"""The built-in scenarios. This module stays light, so that `murrain list` starts at once."""

import tomllib
from pathlib import Path

from deterministic.errors import InputError, did_you_mean

FOLDER = Path(__file__).parent / "builtin"


def builtin_names() -> list[str]:
    """Return every built-in name."""
    return sorted(path.stem for path in FOLDER.glob("*.toml"))


def builtin_path(name: str) -> Path:
    """Return a built-in scenario's file."""
    if name not in builtin_names():
        raise InputError(
            f"There is no built-in scenario '{name}'. {did_you_mean(name, builtin_names())}"
        )
    return FOLDER / f"{name}.toml"


def describe_builtins() -> list[dict[str, str]]:
    """Return the name, model and title of each, grouped by model."""
    rows = []
    for name in builtin_names():
        data = tomllib.loads((FOLDER / f"{name}.toml").read_text(encoding="utf-8"))
        rows.append({"name": name, "model": data["model"], "title": data["title"]})
    return sorted(rows, key=lambda row: row["model"])


def copy_builtin(name: str, destination: Path | None = None, overwrite: bool = False) -> Path:
    """Copy a built-in scenario, comments and all, and return the new file."""
    source = builtin_path(name)
    destination = destination or Path()
    if destination.is_dir():
        destination = destination / source.name
    if destination.exists() and not overwrite:
        raise InputError(f"{destination} exists already. Choose another name, or add --overwrite.")
    try:
        destination.parent.mkdir(parents=True, exist_ok=True)
        destination.write_bytes(source.read_bytes())
    except OSError as error:
        raise InputError(f"{destination}: cannot be written ({error.strerror}).") from None
    return destination
