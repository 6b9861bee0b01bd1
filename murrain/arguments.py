"""Checking the arguments that the public functions share."""

import secrets
from collections.abc import Iterable, Mapping
from numbers import Integral
from typing import Any

import numpy as np

from deterministic.errors import InputError


def choose_seed(seed: int | None) -> int:
    """Check a seed, or draw one."""
    if seed is None:
        return secrets.randbelow(10**9)
    if not isinstance(seed, Integral) or not 0 <= seed < 2**63:
        raise InputError(f"seed: must be a whole number from 0 to 2^63 - 1, not {seed}.")
    return int(seed)


def check_count(name: str, value: Any, least: int = 1, most: int = 10**9) -> int:
    """Return an argument that must be a whole number in a range."""
    if not isinstance(value, Integral) or not least <= int(value) <= most:
        raise InputError(f"{name}: must be a whole number from {least} to {most:,}, not {value}.")
    return int(value)


def as_list(values: Any) -> list[Any]:
    """Return values as a list of Python's own types. One value alone is a list of one."""
    several = isinstance(values, Iterable) and not isinstance(values, str | Mapping)
    return [
        value.item() if isinstance(value, np.generic) else value
        for value in (values if several else [values])
    ]


def varied(vary: Any) -> dict[str, list[Any]]:
    """Return values by dotted key."""
    if not isinstance(vary, Mapping):
        raise InputError(
            'vary: give values by dotted key, as in {"parameters.removal_days": [5, 10]}.'
        )
    return {key: as_list(values) for key, values in vary.items()}
