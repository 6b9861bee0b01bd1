"""Each model's face to the rest of the product. `base.Model` is the interface."""

from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any

from deterministic.errors import InputError, did_you_mean

if TYPE_CHECKING:
    from murrain.models.base import Model
    from murrain.models.view import View
    from scenarios.scenario import Scenario

# Named rather than imported, so that a command loads only the model that it needs.
MODELS = {
    "bse": "murrain.models.bse.model:Bse",
    "farm-seir": "murrain.models.farm_seir.model:FarmSeir",
    "fmd-spatial": "murrain.models.fmd_spatial.model:FmdSpatial",
    "patches": "murrain.models.patches.model:Patches",
    "reactions": "murrain.models.reactions.model:Reactions",
    "seasons": "murrain.models.seasons.model:Seasons",
}


def model_class(name: Any) -> "type[Model[Any]]":
    """Return the class for a value of the key `model`."""
    if name is None:
        raise InputError(f"model: is missing. Start the file with one of: {', '.join(MODELS)}.")
    if not isinstance(name, str) or name not in MODELS:
        raise InputError(f"model: '{name}' is not known. {did_you_mean(str(name), MODELS)}")
    found: type[Model[Any]] = resolve_name(MODELS[name])
    return found


def view_class(name: str) -> "type[View[Any, Any]]":
    """Return the class that shows a model in the browser: `LiveView`, beside the model."""
    found: type[View[Any, Any]] = resolve_name(f"{MODELS[name].rpartition('.')[0]}.view:LiveView")
    return found


def model_of(scenario: "Scenario") -> "Model[Any]":
    """Return a scenario's model."""
    return model_class(scenario.settings.model)(scenario)
