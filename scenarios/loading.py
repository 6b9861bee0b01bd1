"""Reading a scenario from a file, a built-in name or a mapping."""

import copy
import os
import re
import tomllib
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from deterministic.errors import InputError, did_you_mean
from scenarios.catalogue import builtin_names, builtin_path
from scenarios.inputs import InputFile
from scenarios.scenario import Scenario, apply_values
from scenarios.schema.base import Settings

MOST_SCENARIO_BYTES = 16 << 20
_DEEPEST = 8
_HINTS = (
    (r"[“”‘’]", 'Use straight quotes ("), not the curly ones of a word processor.'),
    (r"[\u00a0\u3000\u200b]", "It holds an unusual space. Retype the spaces."),
    (r"[−–]\s*\d", "Use the plain minus sign (-)."),
    (r"=\s*-?\d+,\d", "Write numbers with a decimal point and no thousands commas."),
    (r"=\s*\d+[/.]\d+[/.]\d+", "Write dates as YYYY-MM-DD."),
    (r'".*\\', "Write paths with / rather than a backslash."),
    (r"=\s*(True|False|TRUE|FALSE)\b", "Write true and false in lower case."),
    (r"=\s*[A-Za-z]", "Put text in double quotes."),
    (r"=\s*-?\.\d", "Write a 0 before the decimal point."),
)


def parse_toml(file: InputFile) -> dict[str, Any]:
    """Read TOML, however it was saved. Nothing in it is ever evaluated."""
    text = re.sub(r"\r+\n?", "\n", file.text()[0])
    try:
        data = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        number = re.search(r"line (\d+)", str(error))
        line = text.split("\n")[int(number[1]) - 1] if number else ""
        hint = next((hint for pattern, hint in _HINTS if re.search(pattern, line)), "")
        shown = f" The line is: {line.strip()[:80]}" if line else ""
        raise InputError(
            f"{file.name}: not valid TOML: {error}. {hint}{shown}".replace("  ", " ")
        ) from None
    if _too_deep(data, _DEEPEST):
        raise InputError(f"{file.name}: tables and lists are nested too deeply for a scenario.")
    return data


def _too_deep(node: Any, levels: int) -> bool:
    children = node.values() if isinstance(node, dict) else node if isinstance(node, list) else ()
    return any(levels == 0 or _too_deep(child, levels - 1) for child in children)


def load_scenario(
    source: str | Path | Mapping[str, Any],
    values: Mapping[str, Any],
    schema_of: Callable[[Any], type[Settings]],
) -> Scenario:
    """Read and check a scenario.

    Args:
        source: A file, a built-in name, or the keys themselves.
        values: New values for dotted keys.
        schema_of: Gives the schema for a value of the key `model`.
    """
    if isinstance(source, Mapping):
        name, folder, data = "scenario", Path(), copy.deepcopy(dict(source))
    else:
        path = _find(source)
        name, folder = path.name, path.parent
        data = parse_toml(InputFile.read(path, MOST_SCENARIO_BYTES))
    try:
        known = apply_values(data, values)
        schema = schema_of(data.get("model"))
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    return Scenario.check(name, data, schema, folder, known)


def _find(source: str | Path) -> Path:
    path, names = Path(source), builtin_names()
    # os.path answers False where Path would raise, as it does for a name that is too long.
    if str(source) in names and not os.path.isfile(path):  # noqa: PTH113
        return builtin_path(str(source))
    if not (os.path.exists(path) or path.suffix or len(path.parts) > 1):  # noqa: PTH110
        hint = did_you_mean(str(source), names)
        raise InputError(f"'{source}' is neither a file nor a built-in scenario. {hint}")
    return path
