"""The controls that change a scenario."""

import base64
from collections.abc import Callable
from dataclasses import replace
from pathlib import PurePosixPath
from typing import Any

import solara
from reacton import component

from deterministic.errors import InputError
from murrain.models import model_of
from murrain.models.fmd_spatial.model import FmdSpatial
from murrain.models.fmd_spatial.narrative import landscape_sentence
from murrain.models.view import Control
from scenarios.inputs import InputFile
from scenarios.keys import parse_value
from scenarios.scenario import Scenario

MOST_UPLOAD_MB = 10
_UNITS = {"as the headings say": None, "km": "km", "metres": "m", "degrees": "degrees"}


def checked(scenario: Scenario) -> Scenario:
    """Return a scenario once its model can be built, so that a fault shows beside its cause."""
    _ = getattr(model_of(scenario), "parameters", None)
    return scenario


def as_text(value: Any) -> str:
    """Return a value as the user would type it."""
    return f"{value:.10g}" if isinstance(value, float) else str(value)


@component
def Field(label: str, value: str, accept: Callable[[Any], None]) -> None:
    """A labelled box. A value that is refused stays in it, with the reason, and changes nothing."""
    text, set_text = solara.use_state(value)
    fault, set_fault = solara.use_state("")

    def enter(typed: str) -> None:
        set_text(typed)
        try:
            accept(parse_value(typed.strip()))
            set_fault("")
        except InputError as error:
            set_fault(f"Not applied: {str(error).rpartition(': ')[2]}")

    solara.InputText(
        label, text, on_value=enter, error=fault or False, dense=True, hide_details="auto"
    )


@component
def Parameter(control: Control, scenario: solara.Reactive[Scenario]) -> None:
    """The control of one key."""

    def accept(value: Any) -> None:
        scenario.value = checked(scenario.value.with_values({control.key: value}))

    value = as_text(scenario.value[control.key])
    if control.choices:
        solara.Select(
            control.label,
            list(control.choices),
            value,
            on_value=accept,
            dense=True,
            style="margin-bottom: -22px",
        )
    else:
        Field(control.label, value, accept)


@solara.component_vue("file_chooser.vue")  # type: ignore[untyped-decorator]
def _FileChooser(label: str, most_mb: int, event_chosen: Callable[[dict[str, str]], None]) -> None:
    """The browser's own file dialogue."""


def with_farms(scenario: Scenario, file: InputFile, units: str | None) -> Scenario:
    """Return a spatial scenario on other farms, where the first infections fall at random."""
    first = scenario.resolved["outbreak"]
    values = {
        "farms": {"units": units} if units else {},
        "farms.file": file,
        "description": None,
        "observed": None,
    }
    values |= {
        "title": f"Foot-and-mouth on {file.name}",
        "outbreak": {"random_farms": min(first.get("random_farms", 1), 5)},
    }
    return checked(replace(scenario.with_values(values), name="my-farms"))


@component
def FarmUpload(scenario: solara.Reactive[Scenario]) -> None:
    """Takes the user's farm file, and says what was understood or why it was not."""
    units, set_units = solara.use_state(next(iter(_UNITS)))
    fault, set_fault = solara.use_state("")

    def receive(upload: dict[str, str]) -> None:
        try:
            if "content" not in upload:
                raise InputError(
                    f"{upload['name']} is over {MOST_UPLOAD_MB} MB. Use it from the command line."
                )
            file = InputFile(
                PurePosixPath(upload["name"]).name, base64.b64decode(upload["content"])
            )
            scenario.value = with_farms(scenario.value, file, _UNITS[units])
            set_fault("")
        except InputError as error:
            set_fault(str(error))

    _FileChooser(label="Upload a farm file", most_mb=MOST_UPLOAD_MB, event_chosen=receive)
    solara.Select(
        "Its coordinates are",
        list(_UNITS),
        units,
        on_value=set_units,
        dense=True,
        style="margin-bottom: -22px",
    )
    if fault:
        solara.Error(fault, dense=True, icon=False, classes=["upload-fault"])
    model = FmdSpatial(scenario.value)
    solara.Text(
        " ".join((landscape_sentence(model), *model.parameters.landscape.notes)),
        classes=["quiet", "farms"],
    )
