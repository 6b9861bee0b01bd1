"""What the user asks of a fit."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from datetime import date
from typing import Any, get_args

import numpy as np

from deterministic.arrays import Floats
from deterministic.errors import InputError, did_you_mean
from murrain.models.base import Model
from murrain.progress import Progress
from scenarios.inputs import InputFile
from scenarios.tables.dates import DateOrder
from scenarios.tables.reader import known_names, read_table
from scenarios.tables.table import Table

_CHOICES = {
    "likelihood": ("least-squares", "poisson", "negative-binomial"),
    "counts": ("level", "new"),
    "date_order": get_args(DateOrder),
}
_FOR_EVERY_FIT = (
    "data",
    "columns",
    "sheet",
    "encoding",
    "decimal",
    "date_order",
    "year",
    "until",
    "seed",
    "progress",
)


@dataclass(frozen=True)
class Request:
    """The arguments of `murrain.fit`, which describes them."""

    data: InputFile | None = None
    free: Sequence[str] = ()
    columns: Mapping[str, str | int] = field(default_factory=dict)
    until: date | float | None = None
    likelihood: str | None = None
    counts: str | None = None
    sequential: bool = False
    vary: Mapping[str, Sequence[Any]] = field(default_factory=dict)
    memory: int | None = None
    first_week: int | None = None
    reporting: float | None = None
    forecast: int | None = None
    date_order: DateOrder | None = None
    year: int | None = None
    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    seed: int = 0
    progress: Progress = False

    def __post_init__(self) -> None:
        for name, choices in _CHOICES.items():
            if (value := getattr(self, name)) not in (None, *choices):
                raise InputError(
                    f"{_flag(name)}: '{value}' is not known. {did_you_mean(str(value), choices)}"
                )
        if self.year is not None and not 1 <= self.year <= 9998:
            raise InputError(f"--year: {self.year} is not a year.")
        if not isinstance(self.until, date | int | float | None):
            raise InputError(
                f"--until: '{self.until}' is neither a number nor a date such as 2000-12-31."
            )

    def allow_only(self, model: Model[Any], *names: str) -> None:
        """Refuse options that this model's fit would ignore."""
        for option in fields(self):
            value = getattr(self, option.name)
            if (
                option.name not in (*_FOR_EVERY_FIT, *names)
                and value is not None
                and (value or (value == 0 and value is not False))
            ):
                raise model.refusal(f"is fitted without {_flag(option.name)}. Leave it out")

    def table(self, headings: Sequence[str]) -> Table:
        """Read the data, whose header has some of these headings."""
        assert self.data
        known = known_names([*headings, *map(str, self.columns.values())])
        return read_table(
            self.data, known, sheet=self.sheet, encoding=self.encoding, decimal=self.decimal
        )

    def column(self, table: Table, role: str, names: Sequence[str]) -> int | None:
        """Return the column that the user gave a role, or else the first with one of some names."""
        return table.column(self.columns[role]) if role in self.columns else table.find(names)

    def check_roles(self, roles: Sequence[str]) -> None:
        """Refuse a --column for something that is not read."""
        for role in self.columns:
            if role not in roles:
                raise InputError(
                    f"--column: nothing here is called '{role}'. {did_you_mean(role, roles)}"
                )

    def ordinals(self, table: Table, column: int, start: date | None) -> Floats:
        """Return a column's dates as day numbers, NaN if blank. A missing year is that of `start`."""
        days = table.dates(column, self.date_order, self.year or (start.year if start else None))
        return np.array([day.toordinal() if day else np.nan for day in days])


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"
