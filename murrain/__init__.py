"""Stochastic livestock and wildlife epidemics, checked against their deterministic limits.

Each command is a function of the same name here. They load on first use, so `import murrain` and
`murrain --help` are quick.
"""

from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any

from murrain.version import __version__

if TYPE_CHECKING:
    from deterministic.errors import InputError
    from murrain.app.server import serve
    from murrain.basics import agents, init, report
    from murrain.basics import list_scenarios as list
    from murrain.comparison.scaling import compare
    from murrain.ensemble.running import run
    from murrain.farm_register import farms
    from murrain.findings import Findings
    from murrain.fitting.fit import fit
    from murrain.limits import analyze, solve
    from murrain.loading import load
    from murrain.optimization.optimize import optimize
    from murrain.replaying import replay
    from murrain.reproduction.reproduce import reproduce
    from murrain.results.result import Result
    from murrain.studies.sweep import sweep
    from scenarios.scenario import Scenario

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

__all__ = [
    "Findings",
    "InputError",
    "Result",
    "Scenario",
    "__version__",
    "agents",
    "analyze",
    "compare",
    "farms",
    "fit",
    "init",
    "list",
    "load",
    "optimize",
    "replay",
    "report",
    "reproduce",
    "run",
    "serve",
    "solve",
    "sweep",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'murrain' has no attribute '{name}'")
    return resolve_name(_HOMES[name])


def __dir__() -> Any:
    return __all__
