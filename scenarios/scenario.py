"""A checked scenario, together with the files that it names."""

import copy
import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w
from pydantic import ValidationError

from deterministic.errors import InputError
from scenarios.inputs import InputFile
from scenarios.keys import flatten, get_value, set_value
from scenarios.schema.base import Settings
from scenarios.schema.messages import explain


@dataclass(frozen=True, eq=False)
class Scenario:
    """A scenario that has passed every check of its keys. It never changes.

    Attributes:
        name: The built-in name, or the file's name without its ending.
        data: The keys as they were given.
        settings: The same, typed and with defaults.
        inputs: The content of each file named, by its key. Every key called `file` names one.
    """

    name: str
    data: dict[str, Any] = field(repr=False)
    settings: Settings = field(repr=False)
    inputs: Mapping[str, InputFile] = field(repr=False)

    @staticmethod
    def check(
        name: str,
        data: dict[str, Any],
        schema: type[Settings],
        folder: Path = Path(),
        known: Mapping[str, InputFile] | None = None,
    ) -> "Scenario":
        """Check keys against a schema, and read from a folder the files that are not known yet."""
        try:
            settings = schema.model_validate(data)
        except ValidationError as error:
            raise InputError(f"{name}: {explain(error, data)}") from None
        inputs = {}
        for key, value in flatten(data):
            if key.endswith(".file") and isinstance(value, str):
                try:
                    inputs[key] = (known or {}).get(key) or InputFile.read(_locate(value, folder))
                except InputError as error:
                    raise InputError(f"{name}: {key}: {error}") from None
        return Scenario(name.removesuffix(".toml"), data, settings, inputs)

    @property
    def title(self) -> str:
        """The heading for its reports."""
        return self.settings.title or self.name

    @cached_property
    def resolved(self) -> dict[str, Any]:
        """Every key that has a value, defaults included."""
        return self.settings.model_dump(exclude_none=True)

    @cached_property
    def fingerprint(self) -> str:
        """A hash of the keys and of the files' content, but not of where the files were."""
        keys = [(key, value) for key, value in flatten(self.resolved) if key not in self.inputs]
        files = sorted((key, file.sha256) for key, file in self.inputs.items())
        return hashlib.sha256(json.dumps([keys, files], default=str).encode()).hexdigest()

    def __getitem__(self, key: str) -> Any:
        """Return the value of a dotted key."""
        return copy.deepcopy(get_value(self.resolved, key))

    def with_values(self, values: Mapping[str, Any]) -> "Scenario":
        """Return a copy with new values for some dotted keys. None removes a key.

        A file is given by its path from the working folder.
        """
        data = copy.deepcopy(self.data)
        known = apply_values(data, values)
        before, after = dict(flatten(self.data)), dict(flatten(data))
        kept = {key: file for key, file in self.inputs.items() if after.get(key) == before[key]}
        return Scenario.check(self.name, data, type(self.settings), known=kept | known)

    def to_toml(self) -> str:
        """Return the text of its file."""
        return tomli_w.dumps(self.data)

    def as_files(self, file_name: str = "scenario.toml") -> dict[str, bytes]:
        """Return its file and copies of its inputs, by their paths in a folder that stands alone."""
        data, files = copy.deepcopy(self.data), {}
        for key, file in self.inputs.items():
            path = f"inputs/{key.removesuffix('.file')}{Path(file.name).suffix}"
            files[path] = file.content
            set_value(data, key, path)
        return {file_name: tomli_w.dumps(data).encode()} | files


def apply_values(data: dict[str, Any], values: Mapping[str, Any]) -> dict[str, InputFile]:
    """Set dotted keys in place, and return the files that they name, read from the working folder."""
    files = {}
    for key, value in values.items():
        if isinstance(value, InputFile) or hasattr(value, "columns"):
            files[key] = value = InputFile.of(value)
        set_value(data, key, _plain(value))
        for full_key, inner in flatten(_plain(value), f"{key}."):
            if full_key.endswith(".file") and isinstance(inner, str) and full_key not in files:
                files[full_key] = InputFile.read(inner)
    return files


def _plain(value: Any) -> Any:
    """Return a value in the types that TOML has."""
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, InputFile):
        return value.name
    if hasattr(value, "adjacency"):  # a networkx graph, known without loading that library
        from scenarios.networks import graph_as_table

        return graph_as_table(value)
    return str(value) if isinstance(value, Path) else value


def _locate(written: str, folder: Path) -> Path:
    path = Path(written.replace("\\", "/"))  # a scenario written on Windows works elsewhere too
    return path if written.startswith("~") else folder / path
