"""Running an ensemble from the page, and taking its results away."""

import io
import zipfile
from dataclasses import dataclass

import solara
import solara.lab
from reacton import component

from murrain.ensemble.running import run
from murrain.models import model_of
from murrain.progress import Report
from murrain.reporting import style
from murrain.reporting.ensemble_charts import fan_charts
from murrain.reporting.numbers import capital
from murrain.reporting.page import Page
from scenarios.scenario import Scenario


@dataclass(frozen=True, eq=False)
class _Finished:
    page: Page
    fans: bytes
    report: str


def _simulate(scenario: Scenario, runs: int, seed: int, report: Report) -> _Finished:
    result, model = run(scenario, runs, seed=seed, progress=report), model_of(scenario)
    page = result.page()
    return _Finished(
        page,
        style.render_figure(fan_charts(model, result, model.key_variables), dpi=120),
        page.html(),
    )


def _zipped(files: dict[str, bytes]) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


@component
def Ensemble(scenario: Scenario, runs: int, seed: int) -> None:
    """Offer an ensemble of the present settings. Give it a new key when they change."""
    done, set_done = solara.use_state(0)
    shown = solara.use_ref(True)
    solara.use_effect(lambda: lambda: setattr(shown, "current", False), [])

    def report(finished: int, _total: int) -> None:
        if not shown.current:
            raise InterruptedError("the settings have changed")
        set_done(finished)

    def start() -> _Finished:
        set_done(0)
        return _simulate(scenario, runs, seed, report)

    task = solara.lab.use_task(start, dependencies=None, raise_error=False)
    finished = task.value if task.finished else None
    with solara.Row(gap="12px", style="align-items: center; flex-wrap: wrap"):
        solara.Button("Run ensemble", color="primary", on_click=task, disabled=task.pending)
        if scenario.inputs:
            solara.FileDownload(
                lambda: _zipped(scenario.as_files()), f"{scenario.name}.zip", "Download scenario"
            )
        else:
            solara.FileDownload(scenario.to_toml, f"{scenario.name}.toml", "Download scenario")
        if finished:
            solara.FileDownload(finished.report, f"{scenario.name}-report.html", "Download report")
        if task.pending:
            waiting = "Starting; the first run compiles the engine…"
            solara.Text(
                "Drawing…" if done == runs else f"{done:,} of {runs:,} runs" if done else waiting,
                classes=["quiet", "progress"],
            )
    if task.pending:
        solara.ProgressLinear(100 * done / runs if 0 < done < runs else True)
    if task.error:
        solara.Error(str(task.exception), dense=True)
    if finished and finished.page.verdict:
        with solara.Column(gap="4px", classes=["answer"]):
            solara.Text(
                f"{capital(finished.page.verdict[0])}. {finished.page.verdict[1]}",
                classes=["verdict"],
            )
            for sentence in finished.page.answer:
                solara.Text(sentence)
        solara.Image(finished.fans, classes=["fans"], width="100%")
