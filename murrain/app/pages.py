"""The app that Solara serves: a page a model. All state is in components, so tabs share none."""

from functools import partial
from typing import Any

import solara
from reacton import component

from murrain.app import server
from murrain.app.controls import FarmUpload, Field, Parameter
from murrain.app.ensemble import Ensemble
from murrain.app.watching import Watching
from murrain.arguments import check_count, choose_seed
from murrain.loading import load
from murrain.models import MODELS, model_of, view_class
from murrain.reporting import palette
from scenarios.catalogue import describe_builtins
from scenarios.scenario import Scenario

_STYLE = f"""
.v-application {{ font-family: system-ui, sans-serif; color: {palette.INK}; }}
.v-application .primary {{ background-color: {palette.BLUE} !important; }}
.v-application .primary--text {{ color: {palette.BLUE} !important; }}
.top {{ background: {palette.BLUE} !important; padding: 0 16px; align-items: center; flex-wrap: wrap; }}
.top span {{ color: white; display: block; padding: 10px 14px; }}
.top .here {{ background: white; color: {palette.BLUE}; }}
.top a {{ text-decoration: none; }}
.top .name {{ font-weight: 700; font-size: 18px; }}
.side {{ width: 290px; flex: none; padding: 22px 16px; }}
.stage {{ flex: 1; min-width: 0; max-width: 1120px; padding: 12px 16px 40px 0; }}
.heading, .clock, .verdict {{ font-weight: 600; }}
.heading {{ font-size: 18px; }}
.quiet {{ color: #52606d; font-size: 13px; }}
.answer {{ background: #f1f6fa !important; border-left: 4px solid {palette.BLUE}; padding: 10px 14px; }}
"""
_MOST_RUNS = 100_000


@component
def Layout(children: list[Any]) -> None:
    """The bar of pages, above the present one."""
    path = solara.use_router().path.strip("/") or server.first_page()
    with solara.Column(gap="0"):
        solara.Title("Murrain")
        solara.Style(_STYLE)
        with solara.Row(gap="0", classes=["top"]):
            solara.Text("Murrain", classes=["name"])
            for name in MODELS:
                with solara.Link(f"/{name}"):
                    solara.Text(view_class(name).title, classes=["here"] if name == path else [])
        solara.Column(children=children)


@component
def ModelPage(name: str) -> None:
    """A model's page, on the user's scenario or on one of its built-in ones."""
    choices: dict[str, Any] = {
        row["name"]: row["name"] for row in describe_builtins() if row["model"] == name
    }
    first = view_class(name).first_scenario
    if server.given and server.given.settings.model == name:
        first, choices = server.given.name, choices | {server.given.name: server.given}
    chosen, choose = solara.use_state(first)
    menu = partial(
        solara.Select,
        "Scenario",
        list(choices),
        chosen,
        on_value=choose,
        dense=True,
        style="margin-bottom: -22px",
    )
    _Workbench(solara.use_memo(lambda: load(choices[chosen]), [chosen]), menu).key(chosen)


@component
def _Workbench(first: Scenario, menu: Any) -> None:
    view = view_class(first.settings.model)
    scenario, seed = solara.use_reactive(first), solara.use_reactive(1)
    steps = solara.use_reactive(view.steps_a_frame)
    runs = solara.use_reactive(
        solara.use_memo(lambda: model_of(first).usual_replicates("fast"), [])
    )
    settings = f"{scenario.value.fingerprint} {seed.value}"
    with solara.Row(gap="0", style="align-items: flex-start"):
        with solara.Column(gap="17px", classes=["side"]):
            menu()
            with solara.Row(gap="12px"):
                Field("Seed", "1", lambda value: seed.set(choose_seed(value)))
                Field(
                    "Steps a frame",
                    str(steps.value),
                    lambda value: steps.set(check_count("steps", value, most=1000)),
                )
            Field(
                "Ensemble size (runs)",
                str(runs.value),
                lambda value: runs.set(check_count("runs", value, most=_MOST_RUNS)),
            )
            for control in view.controls(first):
                Parameter(control, scenario)
            if view.takes_farm_file:
                FarmUpload(scenario)
            solara.Text(
                "Press Enter to apply a value. The run then starts again.", classes=["quiet"]
            )
        with solara.Column(gap="8px", classes=["stage"]):
            solara.Text(scenario.value.title, classes=["heading"])
            Watching(scenario.value, seed.value, steps).key(f"live {settings}")
            Ensemble(scenario.value, runs.value, seed.value).key(
                f"ensemble {settings} {runs.value}"
            )


def _page(name: str) -> Any:
    return component(lambda: ModelPage(name).key(name))


routes = [
    solara.Route("/", component=_page(server.first_page()), layout=Layout),
    *(solara.Route(name, component=_page(name)) for name in MODELS),
]
