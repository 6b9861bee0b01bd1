"""Numba, set up once: no GIL, cached on disk, and IEEE division rather than exceptions.

Only entry points get a Python wrapper, because wrappers take most of the time to compile.
Called from Python, the other functions run as plain Python.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import njit
from numba.extending import register_jitable

F = TypeVar("F", bound=Callable[..., Any])

_ENTRY: dict[str, Any] = {"nogil": True, "cache": True, "no_cfunc_wrapper": True, "_nrt": True}
_SUBROUTINE: dict[str, Any] = {"_nrt": False}


def compiled(function: F) -> F:
    """Compile an entry point: a function that Python calls. It may allocate arrays."""
    entry: Any = njit(error_model="numpy", **_ENTRY)(function)
    return cast(F, entry)


def compiled_loop(function: F) -> F:
    """Compile an entry point that allocates nothing, and so need not count references."""
    entry: Any = njit(error_model="numpy", **_ENTRY | _SUBROUTINE)(function)
    return cast(F, entry)


def subroutine(function: F) -> F:
    """Compile a function for compiled callers. It cannot allocate, so counts no references."""
    return register_jitable(error_model="numpy", **_SUBROUTINE)(function)


def inlined(function: F) -> F:
    """Compile a small subroutine into each of its callers."""
    return register_jitable(error_model="numpy", forceinline=True, **_SUBROUTINE)(function)
