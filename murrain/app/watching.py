"""The live run: SolaraViz's controller, and the picture that it drives."""

from typing import Any

import solara
from mesa.visualization.solara_viz import ModelController
from mesa.visualization.utils import update_counter
from reacton import component

from deterministic.errors import InputError
from murrain.app.live import LiveRun
from murrain.models import model_of, view_class
from murrain.models.view import View
from murrain.reporting.numbers import capital, number
from scenarios.keys import flatten
from scenarios.scenario import Scenario

_MILLISECONDS_BETWEEN_FRAMES = 60


def _prepare(scenario: Scenario) -> tuple[View[Any, Any] | None, str]:
    """Return the view of a scenario at a size that Mesa can run, and what to say about that."""
    try:
        smaller = model_of(scenario).for_agents()
    except InputError as error:
        return None, f"Not shown live. {error} “Run ensemble” still works."
    before = dict(flatten(scenario.resolved))
    changes = [
        f"{key} = {number(value)}"
        for key, value in flatten(smaller.resolved)
        if value != before.get(key)
    ]
    note = (
        f"Scaled down for Mesa agents ({', '.join(changes)}). Ensembles use the full size."
        if changes
        else ""
    )
    return view_class(scenario.settings.model)(model_of(smaller)), note


@component
def Watching(scenario: Scenario, seed: int, steps_a_frame: solara.Reactive[int]) -> None:
    """Show one scenario and seed. Give it a new key when either changes."""
    view, note = solara.use_memo(lambda: _prepare(scenario), [])
    if view is None:
        solara.Warning(note, dense=True, classes=["declined"])
    else:
        _Player(view, seed, steps_a_frame, note)


@component
def _Player(
    view: View[Any, Any], seed: int, steps_a_frame: solara.Reactive[int], note: str
) -> None:
    run = solara.use_reactive(solara.use_memo(lambda: LiveRun(view, seed, steps_a_frame.peek), []))
    solara.use_effect(lambda: run.value.close, [run.value])
    with solara.Row(gap="24px", style="align-items: center; flex-wrap: wrap"):
        ModelController(
            run,
            model_parameters={"view": view, "number": seed, "steps_a_frame": steps_a_frame.peek},
            play_interval=solara.use_reactive(_MILLISECONDS_BETWEEN_FRAMES),
            render_interval=solara.use_reactive(1),
            use_threads=solara.use_reactive(False),
        )
        _Clock(run.value)
        solara.Text(note, classes=["quiet", "scaled"])
    _Picture(run.value)


@component
def _Clock(run: LiveRun) -> None:
    update_counter.get()
    solara.Text(capital(run.frame[0]) + " (the end)" * (not run.running), classes=["clock"])


@component
def _Picture(run: LiveRun) -> None:
    update_counter.get()
    solara.Image(
        run.frame[1],
        classes=["live"],
        width="100%",
    )
