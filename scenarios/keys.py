"""Dotted keys, such as `parameters.herd` and `changes.0.exposure`, and the values typed for them."""

import re
import tomllib
from collections.abc import Iterator
from typing import Any

from deterministic.errors import InputError, did_you_mean


def split_key(key: str) -> list[str]:
    """Return a key's parts. `changes[0].at` is `changes.0.at`, and quotes protect dots."""
    parts = [quoted or bare.strip() for quoted, bare in re.findall(r'"([^"]+)"|([^.\[\]"]+)', key)]
    if not parts or not all(parts):
        raise InputError(f"'{key}' is not a key. Write it like parameters.herd.")
    return parts


def _step(node: Any, part: str, key: str) -> Any:
    """Return what indexes a table or a list."""
    if isinstance(node, dict):
        return part
    if not isinstance(node, list):
        raise InputError(f"{key}: there is no '{part}' inside a single value.")
    if not (part.isascii() and part.isdigit() and int(part) < len(node)):
        raise InputError(f"{key}: '{part}' should be a position in a list of {len(node)}, from 0.")
    return int(part)


def get_value(data: dict[str, Any], key: str) -> Any:
    """Return the value at a key."""
    node: Any = data
    for part in split_key(key):
        step = _step(node, part, key)
        if isinstance(node, dict) and step not in node:
            elsewhere = [full for full, _ in flatten(data) if full.endswith(f".{key}")]
            hint = f"Did you mean '{elsewhere[0]}'?" if elsewhere else did_you_mean(part, node)
            raise InputError(f"{key}: the scenario has no '{part}' there. {hint}")
        node = node[step]
    return node


def set_value(data: dict[str, Any], key: str, value: Any) -> None:
    """Put a value at a key, making tables on the way. None removes the key."""
    *path, last = split_key(key)
    node: Any = data
    for part in path:
        step = _step(node, part, key)
        if isinstance(node, dict) and step not in node:
            if value is None:
                return
            node[step] = {}
        node = node[step]
    step = _step(node, last, key)
    if value is not None:
        node[step] = value
    elif isinstance(node, list) or step in node:
        del node[step]


def flatten(node: Any, prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Yield every dotted key with its value. A list of plain values counts as one value."""
    tables = isinstance(node, list) and any(isinstance(item, dict) for item in node)
    if not (tables or isinstance(node, dict)):
        yield prefix.removesuffix("."), node
        return
    for part, value in enumerate(node) if tables else node.items():
        yield from flatten(value, f'{prefix}"{part}".' if "." in str(part) else f"{prefix}{part}.")


def parse_value(text: str) -> Any:
    """Read a TOML value, or else take the text as it is."""
    try:
        parsed = tomllib.loads(f"value = {text}")
    except (ValueError, RecursionError):
        return float(text) if re.fullmatch(r"[+-]?(\.\d+|\d+\.)", text) else text
    return parsed["value"] if len(parsed) == 1 else text


def split_assignment(text: str, example: str) -> tuple[str, str]:
    """Split KEY=VALUE."""
    key, equals, value = text.partition("=")
    if not (equals and key.strip() and value.strip()):
        raise InputError(f"'{text}' should be written like {example}.")
    return key.strip(), value.strip()
