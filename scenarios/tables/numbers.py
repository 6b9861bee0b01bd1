"""Numbers as people write them, with either decimal mark."""

import re
import unicodedata
from collections.abc import Iterable

BLANKS = frozenset(("", "na", "n/a", "#n/a", "nan", "null", "none", "-", "–", "—", "."))
_PLAIN = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")
_EITHER_WAY = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_SPACED = re.compile(r"[+-]?[0-9]{1,3}([ '’][0-9]{3})+([.,][0-9]+)?")
_MARKED = re.compile(r"[+-]?[0-9]*[.,][0-9.,]*([eE][+-]?[0-9]+)?")


def tidy(cell: str) -> str:
    """Return a cell without full-width digits, odd minus signs or spaces between thousands."""
    cell = unicodedata.normalize("NFKC", cell).replace("−", "-").strip()
    return re.sub("[ '’]", "", cell) if _SPACED.fullmatch(cell) else cell


def is_ambiguous(cell: str) -> bool:
    """Return whether a cell's one mark could be decimal or part thousands, as in 1,234."""
    return _EITHER_WAY.fullmatch(cell) is not None


def decimal_marks_shown(cells: Iterable[str]) -> set[str]:
    """Return the decimal marks that tidy cells prove."""
    marks: set[str] = set()
    for cell in cells:
        if _MARKED.fullmatch(cell) and not is_ambiguous(cell):
            readable = [mark for mark in ".," if parse_number(cell, mark) is not None]
            marks.update(readable if len(readable) == 1 else ())
    return marks


def parse_number(cell: str, decimal: str) -> float | None:
    """Return a tidy cell's number, or None if it has none."""
    grouping = "," if decimal == "." else "."
    if grouping in cell:
        if not re.fullmatch(
            rf"[+-]?[1-9][0-9]{{0,2}}([{grouping}][0-9]{{3}})+([{decimal}][0-9]*)?", cell
        ):
            return None
        cell = cell.replace(grouping, "")
    cell = cell.replace(",", ".")
    return float(cell) if _PLAIN.fullmatch(cell) else None


def looks_numeric(cell: str) -> bool:
    """Return whether a cell is a number with either decimal mark."""
    return any(parse_number(tidy(cell), mark) is not None for mark in ".,")
