"""A scenario's keys, as a report shows them."""

from collections.abc import Mapping

import pandas as pd

from murrain.reporting.page import Block, Section
from scenarios.keys import flatten
from scenarios.scenario import Scenario
from scenarios.schema.base import Settings

MOST_MARKED_CHANGES = 12


def scenario_section(scenario: Scenario, versions: Mapping[str, str]) -> Section:
    """Return every key that has a value, a row a table."""
    tables: dict[str, list[str]] = {}
    for key, value in flatten(scenario.resolved):
        table, _, name = key.rpartition(".")
        if key.split(".")[0] not in ("observed", "title", "description") and value not in ("", []):
            text = (
                f"{value:g}"
                if isinstance(value, float) and float(f"{value:g}") == value
                else str(value)
            )
            tables.setdefault(table or "general", []).append(f"{name}\u00a0=\u00a0{text[:120]}")
    rows = pd.DataFrame(
        {"Table": list(tables), "Values": [", ".join(row) for row in tables.values()]}
    )
    blocks: list[Block] = [rows]
    blocks += [
        f"{key}: {file.name}, SHA-256 {file.sha256[:16]}…" for key, file in scenario.inputs.items()
    ]
    blocks.append(f"Run with {', '.join(f'{name} {number}' for name, number in versions.items())}.")
    return Section("Parameters", blocks, detail=True)


def changes_key(settings: Settings) -> str:
    """Return a sentence for a caption, naming the numbered lines that mark changes."""
    entries = [
        f"({number})"
        f" {change.name or ', '.join(k for k, v in change.new_values.items() if v != {})},"
        f" {settings.clock.describe(time)}"
        for number, (time, change) in enumerate(settings.dated_changes[:MOST_MARKED_CHANGES], 1)
    ]
    return f" Dotted lines: {'; '.join(entries)}." if entries else ""
