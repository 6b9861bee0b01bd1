"""Stochastic livestock and wildlife epidemics, checked against their deterministic limits.

Each command is a function of the same name here. They load on first use, so `import murrain` and
`murrain --help` are quick.
"""

from pkgutil import resolve_name
from typing import Any

from murrain.version import __version__

_HOMES = {
    "Findings": "murrain.findings:Findings",
    "InputError": "deterministic.errors:InputError",
    "Result": "murrain.results.result:Result",
    "Scenario": "scenarios.scenario:Scenario",
    "agents": "murrain.basics:agents",
    "analyze": "murrain.limits:analyze",
    "compare": "murrain.comparison.scaling:compare",
    "farms": "murrain.farm_register:farms",
    "fit": "murrain.fitting.fit:fit",
    "init": "murrain.basics:init",
    "list": "murrain.basics:list_scenarios",
    "load": "murrain.loading:load",
    "optimize": "murrain.optimization.optimize:optimize",
    "replay": "murrain.replaying:replay",
    "report": "murrain.basics:report",
    "reproduce": "murrain.reproduction.reproduce:reproduce",
    "run": "murrain.ensemble.running:run",
    "serve": "murrain.app.server:serve",
    "solve": "murrain.limits:solve",
    "sweep": "murrain.studies.sweep:sweep",
}

__all__ = ["__version__", *_HOMES]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'murrain' has no attribute '{name}'")
    return resolve_name(_HOMES[name])


def __dir__() -> "Any":
    return __all__
