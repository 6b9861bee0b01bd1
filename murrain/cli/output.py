"""Answers go to standard output, and everything else to standard error."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from murrain.files import check_free, to_json, unused_folder

if TYPE_CHECKING:
    from murrain.findings import Findings
    from murrain.reporting.page import Page


def say(message: str) -> None:
    """Write a line to standard error."""
    from rich.console import Console

    from murrain.reporting.terminal import plain

    Console(stderr=True).print(plain(message), soft_wrap=True)


def print_json(data: Any) -> None:
    """Write one JSON object."""
    print(to_json(data))


def print_report(page: "Page") -> None:
    """Write a page for a reader."""
    from rich.console import Console

    from murrain.reporting.terminal import print_page

    console = Console()
    print_page(page, console if console.is_terminal else Console(width=110))


def output_folder(
    out: Path | None, overwrite: bool, default_name: str | None = None
) -> Path | None:
    """Return where findings will be saved, having checked before any work that they can be."""
    if out is None:
        return unused_folder(default_name) if default_name else None
    check_free(out, overwrite)
    return out


def deliver(findings: "Findings", as_json: bool, folder: Path | None = None) -> None:
    """Print findings, and save them if there is a folder."""
    saved = {}
    if folder:
        findings.save(folder, overwrite=True)
        saved = {"out": folder, "report": folder / "report.html"}
        if findings.scenario:
            saved["scenario_file"] = folder / "scenario.toml"
    if as_json:
        print_json(findings.data | saved)
        return
    print_report(findings.page)
    if folder:
        scenario = f"\nScenario: {saved['scenario_file']}" if findings.scenario else ""
        say(f"\nReport: {saved['report']}{scenario}")
