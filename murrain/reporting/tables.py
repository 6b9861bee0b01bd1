"""Tables as rows of text, for pages and terminals alike."""

import re
from dataclasses import dataclass

import pandas as pd

from murrain.reporting.numbers import cell

MOST_ROWS = 200
_STARTS_AS_NUMBER = re.compile(r"[-+−±<>≥≤]? ?[\d∞]|–$|$")


@dataclass(frozen=True)
class TextTable:
    """A table ready to show.

    Attributes:
        headings: One for each column.
        rows: The cells.
        numeric: Which columns to align on the right.
        left_out: How many further rows there are.
    """

    headings: list[str]
    rows: list[list[str]]
    numeric: list[bool]
    left_out: int


def as_text(frame: pd.DataFrame) -> TextTable:
    """Format a table."""
    shown = frame.head(MOST_ROWS).astype(object)
    rows = [[cell(value) for value in row] for row in shown.itertuples(index=False)]
    numeric = [
        column > 0 and all(_STARTS_AS_NUMBER.match(row[column]) for row in rows)
        for column in range(frame.shape[1])
    ]
    return TextTable([str(name) for name in frame.columns], rows, numeric, len(frame) - len(rows))
