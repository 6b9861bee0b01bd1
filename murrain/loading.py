"""From what the user names to a scenario and its model."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from deterministic.errors import InputError, notice
from murrain.models import model_class, model_of
from murrain.models.base import EngineName, Model
from scenarios.loading import load_scenario
from scenarios.scenario import Scenario

Source = str | Path | Mapping[str, Any] | Scenario


def load(scenario: Source, values: Mapping[str, Any] | None = None) -> Scenario:
    """Read and check a scenario.

    Args:
        scenario: A file, a built-in name, a mapping of the keys, or a Scenario.
        values: New values for dotted keys, as `--set` gives them.
    """
    if isinstance(scenario, Scenario):
        return scenario.with_values(values) if values else scenario
    loaded = load_scenario(scenario, values or {}, lambda name: model_class(name).settings_type)
    loaded.settings.note_order_of_changes()
    return loaded


def model_for(scenario: Scenario, engine: EngineName) -> Model[Any]:
    """Return the model that an engine will run, scaled down if Mesa needs that."""
    if engine not in ("fast", "mesa"):
        raise InputError(f"engine: '{engine}' is not known. Choose fast or mesa.")
    model = model_of(scenario)
    if engine == "mesa" and (smaller := model.for_agents()) is not scenario:
        notice(
            f"{scenario.name} is too large for Mesa agents, and is scaled down with its dynamics"
            " kept. Results and limit are those of the smaller population."
        )
        return model_of(smaller)
    return model
