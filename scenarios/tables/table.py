"""A table with named columns, which reads its cells as text, numbers or dates."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property

import numpy as np

from deterministic.arrays import Bools, Floats, Ints
from deterministic.errors import InputError, did_you_mean, notice
from scenarios.tables import numbers
from scenarios.tables.dates import DateOrder, Reading, readings
from scenarios.tables.formats import Grid

_CELLS_FOR_EVIDENCE = 2_000


def plain_name(text: str) -> str:
    """Return a heading without case or punctuation: "Herd Size (head)" is herd_size_head."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-zA-Z])", "_", unicodedata.normalize("NFKC", text))
    return re.sub(r"[\W_]+", "_", spaced.casefold()).strip("_")


def name_key(text: str) -> str:
    """Return what two spellings of one heading share."""
    return plain_name(text).replace("_", "")


@dataclass
class Table:
    """The data rows of a file, by column. Columns are given by position.

    Attributes:
        name: The file's name.
        grid: How it was read.
        headings: Each column's heading, or its number if the file has none.
        has_header: Whether the file has headings.
        cells: Each column's cells.
        row_numbers: Each row's number, as the user sees it.
        decimal: The decimal mark, if the user gave it.
        notes: What was assumed or left out while reading.
        used: The columns read so far.
    """

    name: str
    grid: Grid
    headings: list[str]
    has_header: bool
    cells: list[Sequence[str]] = field(repr=False)
    row_numbers: Ints = field(repr=False)
    decimal: str | None = None
    notes: list[str] = field(default_factory=list)
    used: set[int] = field(default_factory=set)

    def __len__(self) -> int:
        return len(self.row_numbers)

    @property
    def unused(self) -> list[str]:
        """The headings of the columns not read."""
        return [heading for column, heading in enumerate(self.headings) if column not in self.used]

    def announce(self) -> None:
        """Tell the user what was assumed, left out or left unused."""
        for note in self.notes + [f"columns not used: {', '.join(self.unused)}."] * bool(
            self.unused
        ):
            notice(f"{self.name}: {note}")

    def error(self, message: str, row: int | None = None, column: int | None = None) -> InputError:
        """Return an error that says where it is."""
        place = [self.name]
        if row is not None:
            place.append(f"{self.grid.row_word} {self.row_numbers[row]}")
        if column is not None:
            place.append(f"column '{self.headings[column]}'")
        return InputError(f"{', '.join(place)}: {message}")

    def require(self, holds: Bools, column: int, complaint: str) -> None:
        """Refuse the first cell of a column for which something does not hold."""
        if not holds.all():
            row, others = int(np.argmin(holds)), int((~holds).sum()) - 1
            cell = self.cells[column][row].strip()
            more = f" The same goes for {others:,} more." if others else ""
            shown = f"'{cell[:40]}'" if cell else "a blank cell"
            raise self.error(f"{shown} {complaint}{more}", row, column)

    def find(self, names: Iterable[str]) -> int | None:
        """Return the column with the first of some names that any has."""
        keys = [name_key(heading) for heading in self.headings]
        for key in map(name_key, names):
            if keys.count(key) > 1:
                raise self.error("two columns have this name. Rename one.", column=keys.index(key))
            if key in keys:
                return keys.index(key)
        return None

    def column(self, name: str | int) -> int:
        """Return the column that the user names by its heading, or by its number from 1."""
        if isinstance(name, str) and (found := self.find([name])) is not None:
            return found
        if re.fullmatch(r"[0-9]{1,6}", str(name)) and 1 <= int(name) <= len(self.headings):
            return int(name) - 1
        raise self.error(f"there is no column '{name}'. {did_you_mean(str(name), self.headings)}")

    def texts(self, column: int) -> list[str]:
        """Return a column's cells, trimmed, and without a spreadsheet's ="…" around them."""
        self.used.add(column)
        trimmed = (cell.strip() for cell in self.cells[column])
        return [cell[2:-1] if cell[:2] == '="' and cell[-1] == '"' else cell for cell in trimmed]

    def labels(self, column: int) -> list[str]:
        """Return a column of names or ids. Whole numbers that were all saved as 12.0 lose the point."""
        cells = self.texts(column)
        if all(re.fullmatch(r"[0-9]+[.,]0", cell) for cell in cells):
            return [cell[:-2] for cell in cells]
        return cells

    def numbers(self, column: int, *, blank: bool = False, count: bool = False) -> Floats:
        """Return a column's numbers.

        Args:
            column: Which.
            blank: Whether a cell may be blank, which gives NaN.
            count: Whether the numbers must be whole and not negative.
        """
        values = self._ordinary_numbers(column, count)
        if values is None:
            cells = [numbers.tidy(cell) for cell in self.texts(column)]
            mark = self._decimal_mark(column, cells, count)
            parsed = {cell: numbers.parse_number(cell, mark) for cell in set(cells)}
            values = np.array([parsed[cell] for cell in cells], dtype=float)
            blanks = np.array([cell.lower() in numbers.BLANKS for cell in cells], bool)
            self.require(
                np.isfinite(values) | (blanks & blank),
                column,
                f"is not a number (with '{mark}' as the decimal mark). Correct it, or remove the"
                " row.",
            )
        if count:
            whole = (values >= 0) & (values == np.round(values)) & (values <= 1e12)
            self.require(
                whole | np.isnan(values),
                column,
                "is not a whole number, from 0 to 1e12. Correct it.",
            )
        return values

    def _ordinary_numbers(self, column: int, count: bool) -> Floats | None:
        """Read a column quickly, if nothing in it needs thought."""
        self.used.add(column)
        joined = "".join(self.cells[column])
        pointed = "." in joined
        if "_" in joined or (
            pointed and (count or self.decimal == "," or self.grid.delimiter not in (",", None))
        ):
            return None
        try:
            values = np.array(self.cells[column], dtype=float)
        except ValueError:
            return None
        return values if np.isfinite(values).all() else None

    @cached_property
    def _marks_anywhere(self) -> set[str]:
        cells = (
            numbers.tidy(cell) for column in self.cells for cell in column[:_CELLS_FOR_EVIDENCE]
        )
        return numbers.decimal_marks_shown(cells)

    def _decimal_mark(self, column: int, cells: list[str], count: bool) -> str:
        if self.decimal:
            return self.decimal
        distinct = set(cells)
        if shown := numbers.decimal_marks_shown(distinct):
            return max(sorted(shown), key=lambda mark: sum(mark in cell for cell in cells))
        doubtful = [row for row, cell in enumerate(cells) if numbers.is_ambiguous(cell)]
        if not doubtful:
            return "."
        example = cells[doubtful[0]]
        mark = "," if "," in example else "."
        if mark == "." and self.grid.delimiter is None:
            return mark
        if len(self._marks_anywhere) == 1:
            return min(self._marks_anywhere)
        # Formatted with three decimals, every cell would have them; among thousands, few would be 000.
        if (
            count
            and mark == ","
            and self.grid.delimiter != ";"
            and not all(cells[row].endswith("000") for row in doubtful)
        ):
            return "."
        if mark == {";": ","}.get(self.grid.delimiter or "", "."):
            return mark
        # Beside 446, several cells like 2,514 and none like 2,5 are thousands.
        if len(doubtful) > 2 and any(re.fullmatch("[0-9]{3}", cell) for cell in distinct):
            self.notes.append(
                f"'{example}' in '{self.headings[column]}' is read as {example.replace(mark, '')}."
            )
            return "." if mark == "," else ","
        raise self.error(
            f"'{example}' could be {example.replace(',', '.')} or {example.replace(mark, '')}."
            " Give the"
            ' decimal mark, as decimal = "." or "," (--decimal).',
            doubtful[0],
            column,
        )

    def dates(
        self, column: int, order: DateOrder | None = None, year: int | None = None
    ) -> list[date | None]:
        """Return a column's dates, with None for a blank.

        Args:
            column: Which.
            order: The order of day, month and year, where the cells do not prove it.
            year: The year of dates that have none.
        """
        cells = self.texts(column)
        options = {
            cell: readings(cell) for cell in set(cells) if cell.lower() not in numbers.BLANKS
        }
        self.require(
            np.array([bool(options.get(cell, True)) for cell in cells]),
            column,
            "is not a date. Write it as YYYY-MM-DD.",
        )
        order = self._date_order(column, cells, options, order)
        found: list[date | None] = []
        for row, cell in enumerate(cells):
            reading = options[cell].get(None) or options[cell][order] if cell in options else None
            if reading and not (reading.year or year):
                raise self.error(f"'{cell}' has no year. Give it with --year.", row, column)
            try:
                found.append(reading.in_year(year or 0) if reading else None)
            except ValueError:
                raise self.error(f"'{cell}' is not a date in {year}.", row, column) from None
        if any(not reading.year for ways in options.values() for reading in ways.values()):
            self.notes.append(
                f"dates in '{self.headings[column]}' have no year, and are taken to be in {year}."
            )
        return found

    def _date_order(
        self,
        column: int,
        cells: list[str],
        options: dict[str, dict[DateOrder | None, Reading]],
        given: DateOrder | None,
    ) -> DateOrder | None:
        needy = [
            (row, options[cell])
            for row, cell in enumerate(cells)
            if None not in options.get(cell, {None: None})
        ]
        possible: list[DateOrder] = [given] if given else ["dmy", "mdy", "ymd"]
        for row, ways in needy:
            if not (left := [order for order in possible if order in ways]):
                raise self.error(
                    f"'{cells[row]}' does not fit the order {' or '.join(possible)} of the other"
                    " dates.",
                    row,
                    column,
                )
            possible = left
        for row, ways in needy:
            if len({ways[order] for order in possible}) > 1:
                raise self.error(
                    f"'{cells[row]}' could be read in more than one order. Give --date-order"
                    f" {' or '.join(possible)}.",
                    row,
                    column,
                )
        if needy and not given:
            self.notes.append(
                f"dates in '{self.headings[column]}' are in the order {possible[0]}, the only one"
                " that fits them all."
            )
        return possible[0]
