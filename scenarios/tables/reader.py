"""Finding the table in a file: its sheet, its header, and its rows."""

from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from deterministic.errors import InputError, did_you_mean
from scenarios.inputs import InputFile
from scenarios.tables.dates import readings
from scenarios.tables.formats import Grid, read_grids
from scenarios.tables.numbers import looks_numeric
from scenarios.tables.table import Table, name_key

_ROWS_SEARCHED = 50
_TOTALS = frozenset(
    (
        "total",
        "totals",
        "subtotal",
        "grand total",
        "sum",
        "summe",
        "gesamt",
        "合計",
        "小計",
        "総計",
        "計",
    )
)
Recognises = Callable[[str], bool]


def known_names(names: Iterable[str]) -> Recognises:
    """Return a test of whether a heading is one of some names."""
    keys = set(map(name_key, names))
    return lambda heading: name_key(heading) in keys


def read_table(
    file: InputFile,
    recognises: Recognises,
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Table:
    """Read a table from CSV, TSV, a workbook, GeoJSON or population XML.

    Args:
        file: What to read.
        recognises: Whether a heading is one that the caller can use. This finds the header.
        sheet: The sheet of a workbook, if more than one has such headings.
        encoding: The text's encoding, if it is not to be detected.
        decimal: The decimal mark, if it is not to be detected.
    """
    if decimal not in (None, ".", ","):
        raise InputError(f"decimal: must be . or , and not '{decimal}'.")
    grid = _choose_sheet(file.name, read_grids(file, encoding), recognises, sheet)
    header = _find_header(grid, recognises)
    filled = [n for n, row in enumerate(grid.rows) if "".join(row).strip()]
    if header is None:  # the data begin at the first row as full as the last
        first = next(
            (n for n in filled if _width(grid.rows[n]) >= _width(grid.rows[filled[-1]])), 0
        )
    else:
        first = header + 1
    body = [n for n in filled if n >= first]
    left_out = [n for n in filled[:_ROWS_SEARCHED] if n < first and n != header]
    headings = [] if header is None else [" ".join(cell.split()) for cell in grid.rows[header]]
    if grid.row_word == "row":
        remarks = _remarks(grid, body, None if header is None else grid.rows[header])
        left_out += sorted(remarks)
        body = [n for n in body if n not in remarks] if remarks else body
    if not body:
        raise InputError(f"{file.name}: has no rows of data.")

    rows = [grid.rows[n] for n in body]
    width = max(len(headings), *set(map(len, rows)))
    cells = [[row[column] if column < len(row) else "" for row in rows] for column in range(width)]
    names = [
        heading or str(column + 1)
        for column, heading in enumerate(headings + [""] * (width - len(headings)))
    ]
    table = Table(
        file.name,
        replace(grid, rows=[]),
        names,
        header is not None,
        list(cells),
        np.array(body) + grid.first_number,
        decimal,
    )
    if header is not None:
        _drop_unnamed_columns(table, headings, rows)
    if left_out:
        numbers = ", ".join(str(n + grid.first_number) for n in left_out[:8])
        table.notes.append(
            "left out as titles, totals or remarks: row"
            f" {numbers}{', …' if len(left_out) > 8 else '.'}"
        )
    return table


def _width(row: list[str]) -> int:
    return sum(bool(cell.strip()) for cell in row)


def _choose_sheet(name: str, grids: list[Grid], recognises: Recognises, wanted: str | None) -> Grid:
    if wanted is not None:
        for grid in grids:
            if grid.sheet == wanted:
                return grid
        raise InputError(
            f"{name}: there is no sheet '{wanted}'."
            f" {did_you_mean(wanted, [g.sheet for g in grids if g.sheet])}"
        )
    filled = [grid for grid in grids if any(map(_width, grid.rows))]
    if not filled:
        raise InputError(f"{name}: is empty.")
    likely = [grid for grid in filled if max(_scores(grid, recognises)) > 1] or filled
    if len(likely) > 1:
        raise InputError(
            f"{name}: has the sheets {', '.join(g.sheet for g in likely)}. Name one with `sheet`"
            " (--sheet)."
        )
    return likely[0]


def _scores(grid: Grid, recognises: Recognises) -> list[int]:
    return [
        len({cell for cell in row if cell.strip() and recognises(cell)})
        for row in grid.rows[:_ROWS_SEARCHED]
    ]


def _find_header(grid: Grid, recognises: Recognises) -> int | None:
    """Return the row with the most known headings, or else the fullest row of text above the data."""
    if grid.row_word != "row":
        return 0
    rows, scores = grid.rows[:_ROWS_SEARCHED], _scores(grid, recognises)
    if max(scores, default=0) > 1:
        return scores.index(max(scores))
    fullest = max(map(_width, rows), default=0)
    for number, row in enumerate(rows):
        if 2 * _width(row) > fullest:
            return None if any(looks_numeric(cell) or readings(cell) for cell in row) else number
    return None


def _remarks(grid: Grid, body: list[int], header: list[str] | None) -> set[int]:
    """Return the rows that are plainly not data: comments, a repeated header, totals and footnotes."""
    rows = grid.rows
    found = {
        n
        for n in body
        if rows[n] == header
        or (rows[n][0][:1] == "#" and (rows[n][0][1:2] in " #" or _width(rows[n]) == 1))
    }
    found |= {n for n in body for cell in rows[n][:2] if cell.strip(" :").lower() in _TOTALS}
    for n in reversed(body if header and _width(header) > 1 else ()):
        text = "".join(rows[n]).strip()
        if (
            _width(rows[n]) > 1
            or looks_numeric(text)
            or readings(text)
            or (" " not in text and text.isascii())
        ):
            break
        found.add(n)
    return found


def _drop_unnamed_columns(table: Table, headings: list[str], rows: list[list[str]]) -> None:
    """Drop empty columns without a heading, and refuse cells that spill past the last heading."""
    named = max((column + 1 for column, heading in enumerate(headings) if heading), default=0)
    for column in range(max(named, len(headings)), len(table.cells)):
        for row, cell in enumerate(table.cells[column]):
            if cell.strip():
                raise table.error(
                    f"has {len(rows[row])} cells, and the header has {named}. Quote any cell that"
                    " holds"
                    " the separator, or add the missing heading.",
                    row,
                )
    kept = [
        column
        for column, cells in enumerate(table.cells)
        if (column < len(headings) and headings[column]) or any(cell.strip() for cell in cells)
    ]
    table.headings = [table.headings[column] for column in kept]
    table.cells = [table.cells[column] for column in kept]
