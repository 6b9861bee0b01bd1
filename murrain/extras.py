"""Optional dependencies."""

import importlib
from typing import Any

from deterministic.errors import InputError


def require(module: str, extra: str) -> Any:
    """Import a module, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError:
        raise InputError(
            f"This needs {module}, which is not installed. In Murrain's folder, run:"
            f' pip install ".[{extra}]"'
        ) from None
