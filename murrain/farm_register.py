"""Saying what was understood of a farm file."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from pydantic import ValidationError

from deterministic.errors import InputError
from murrain.findings import Findings
from murrain.reporting.numbers import number, plural
from murrain.reporting.page import Page, Section
from scenarios.farms.reading import read_register
from scenarios.inputs import InputFile
from scenarios.schema.farms import FarmFile
from scenarios.schema.messages import explain


def farms(file: Any, *, species: Sequence[str] = (), **options: Any) -> Findings:
    """Read a farm file, and say what was understood.

    Args:
        file: CSV, TSV, a workbook, GeoJSON, ADSM/NAADSM XML, or a pandas frame.
        species: Headings that count species, besides the usual ones.
        **options: Keys of a scenario's [farms] table: `units`, `columns`, `repeated_ids`, `sheet`,
            `encoding` and `decimal`.
    """
    try:
        how = FarmFile.model_validate(options)
    except ValidationError as error:
        raise InputError(explain(error, options)) from None
    source = InputFile.of(file)
    register = read_register(source, how, species)
    axes = ("longitude", "latitude") if register.geographic else ("x_km", "y_km")
    extent = {
        axis: [values.min(), values.max()]
        for axis, values in zip(axes, register.coordinates.T, strict=True)
    }
    shared = len(register.ids) - len(np.unique(register.coordinates @ [1, 1j]))
    data = {
        "farms": len(register.ids),
        "head": {name: counts.sum() for name, counts in register.head.items()},
        "geographic": register.geographic,
        "extent": extent,
        "sharing_a_location": shared,
        "read_as": register.read_as,
        "columns": register.columns,
        "unused_columns": register.unused,
        "notes": register.notes,
    }
    spans = ", and ".join(
        f"{axis} from {number(low, 6)} to {number(high, 6)}" for axis, (low, high) in extent.items()
    )
    answer = [f"{plural(len(register.ids), 'farm')}, with {spans}."]
    if shared:
        answer.append(f"{shared:,} of them share an earlier farm's location, which is allowed.")
    answer.append(f"Columns not used: {', '.join(register.unused) or 'none'}.")
    answer += [f"Note: {note}" for note in register.notes]
    sections = [
        Section(
            "Columns used", [pd.DataFrame(register.columns.items(), columns=["For", "Heading"])]
        )
    ]
    if register.head:
        herds = pd.DataFrame(
            {
                "Species": name,
                "Farms": np.count_nonzero(counts),
                "Head": counts.sum(),
                "Largest herd": counts.max(),
            }
            for name, counts in register.head.items()
        )
        sections.insert(0, Section("Herds", [herds]))
    table = pd.DataFrame(
        {
            "id": register.ids.tolist(),
            **dict(zip(axes, register.coordinates.T, strict=True)),
            **register.head,
        }
    )
    return Findings(
        Page(source.name, f"Read as {register.read_as}", answer, sections), data, {"farms": table}
    )
