"""manifest.json: what a result folder holds, and how it was made."""

import json
from pathlib import Path
from typing import Any

from deterministic.errors import InputError
from murrain.files import to_json, write_file

FORMAT_VERSION = 1
_REQUIRED = (
    "scenario",
    "name",
    "seed",
    "engine",
    "replicates",
    "finished",
    "versions",
    "plan",
    "copies",
)


def write_manifest(folder: Path, manifest: dict[str, Any]) -> None:
    """Write a folder's manifest."""
    write_file(folder / "manifest.json", to_json(manifest), durable=True)


def read_manifest(folder: Path) -> dict[str, Any]:
    """Read a folder's manifest. A later format's migrations from earlier ones belong here."""
    path = folder / "manifest.json"
    try:
        manifest = json.loads(path.read_text(encoding="utf-8-sig"))
    except OSError:
        raise InputError(
            f"{folder} is not a folder written by `murrain run`: it has no manifest.json."
        ) from None
    except ValueError as error:
        raise InputError(f"{path} is damaged: {error}.") from None
    version = manifest.get("format_version") if isinstance(manifest, dict) else None
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise InputError(
            f"{folder} has format {version}, from a later Murrain. Upgrade to open it."
        )
    if version != FORMAT_VERSION or any(key not in manifest for key in _REQUIRED):
        raise InputError(f"{path} is damaged, or was not written by Murrain.")
    return dict(manifest)
