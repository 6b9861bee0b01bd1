"""Answers go to standard output, and everything else to standard error."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from deterministic.errors import InputError
from murrain.files import check_free, new_folder, to_json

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


class Delivery:
    """Where a command's findings go. Make it before the work, so that a bad folder is refused at once.

    Args:
        as_json: Whether to print JSON rather than text.
        out: The folder that the user named.
        overwrite: Whether that may hold anything.
        default_name: The name of a new folder under results/, if the command always writes.
    """

    def __init__(
        self, as_json: bool, out: Path | None, overwrite: bool, default_name: str | None = None
    ) -> None:
        self._as_json, self._out, self._overwrite, self._default_name = (
            as_json,
            out,
            overwrite,
            default_name,
        )
        if out or default_name:
            check_free(out or Path("results"), overwrite or not out)

    def _save(self, findings: "Findings") -> Path | None:
        if self._out:
            try:
                return findings.save(self._out, self._overwrite)
            except InputError as error:  # taken while we worked, which must not cost the work
                say(f"Note: {error} The results go to a new folder instead.")
        elif not self._default_name:
            return None
        with new_folder(self._default_name or "findings") as folder:
            return findings.save(folder)

    def __call__(self, findings: "Findings") -> None:
        """Print findings, having saved them if there is a folder."""
        saved = {}
        if folder := self._save(findings):
            saved = {"out": folder, "report": folder / "report.html"}
            if findings.scenario:
                saved["scenario_file"] = folder / "scenario.toml"
        if self._as_json:
            print_json(findings.data | saved)
            return
        print_report(findings.page)
        if folder:
            scenario = f"\nScenario: {saved['scenario_file']}" if findings.scenario else ""
            say(f"\nReport: {saved['report']}{scenario}")
