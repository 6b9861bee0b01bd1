"""The release number, which the build reads too."""

import platform
from functools import cache
from importlib import metadata

__version__ = "1.0.0"


@cache
def versions() -> dict[str, str]:
    """Return the versions on which results may depend."""
    libraries = {name: metadata.version(name) for name in ("numpy", "scipy", "numba", "mesa")}
    return {"murrain": __version__, "python": platform.python_version(), **libraries}
