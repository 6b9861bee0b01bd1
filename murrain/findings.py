"""What every command other than `run` and `solve` returns."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd

from murrain.files import check_free, json_ready, to_csv, to_json, write_file
from murrain.reporting.page import Page
from murrain.results.folder import clear, locked
from scenarios.scenario import Scenario


@dataclass(frozen=True, repr=False)
class Findings:
    """An answer, which prints as text, shows itself in a notebook, and saves as a folder.

    `findings["r0"]` gives one of the values that the command prints with `--json`.

    Attributes:
        page: The answer for a reader.
        data: The answer for a program.
        tables: Full tables by name, each saved as NAME.csv.
        scenario: The scenario that was found, after a fit or a search.
    """

    page: Page
    data: dict[str, Any]
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    scenario: Scenario | None = None

    def __getitem__(self, key: str) -> Any:
        return self.data[key]

    def to_dict(self) -> dict[str, Any]:
        """Return what the command prints with `--json`."""
        ready: dict[str, Any] = json_ready(self.data)
        return ready

    def joined(self, other: "Findings") -> "Findings":
        """Return these findings followed by others."""
        page = replace(
            self.page,
            answer=[*self.page.answer, *other.page.answer],
            sections=[*self.page.sections, *other.page.sections],
        )
        return Findings(page, self.data | other.data, self.tables | other.tables, self.scenario)

    def save(self, folder: str | Path, overwrite: bool = False) -> Path:
        """Write report.html, findings.json, the tables and any scenario, and return the folder."""
        folder = Path(folder)
        check_free(folder, overwrite)
        with locked(folder):
            check_free(folder, overwrite)  # again, now that nothing else can get in
            clear(folder)
            write_file(folder / "findings.json", to_json(self.data))
            for name, table in self.tables.items():
                write_file(folder / f"{name}.csv", to_csv(table))
            for name, content in self.scenario.as_files().items() if self.scenario else ():
                write_file(folder / name, content)
            write_file(folder / "report.html", self.page.html())
        return folder

    def __repr__(self) -> str:
        return self.page.text()

    def _repr_html_(self) -> str:
        return self.page.html(whole_document=False)
