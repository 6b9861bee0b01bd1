"""The small verbs of the public API."""

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from murrain.loading import Source, load, model_for
from murrain.results.result import Result
from scenarios.catalogue import copy_builtin, describe_builtins

if TYPE_CHECKING:
    from abm.agent_model import AgentModel


def list_scenarios() -> pd.DataFrame:
    """Return the built-in scenarios: `name, model, title`."""
    return pd.DataFrame(describe_builtins())


def init(name: str, file: str | Path | None = None, *, overwrite: bool = False) -> Path:
    """Copy a built-in scenario to a file (by default NAME.toml) to edit, and return its path."""
    return copy_builtin(name, None if file is None else Path(file), overwrite)


def report(folder: Result | str | Path) -> Path:
    """Draw a result folder's report again, and return its path."""
    return (folder if isinstance(folder, Result) else Result(folder)).write_report()


def agents(scenario: Source, seed: int | np.random.Generator | None = None) -> "AgentModel":
    """Return a scenario's Mesa model, ready to step, and scaled down if it has to be."""
    return model_for(load(scenario), "mesa").agents(seed)
