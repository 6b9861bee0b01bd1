"""The kinds of value in a scenario, and the table that holds them."""

import math
import re
from datetime import date, datetime, time
from typing import Annotated, Any, Literal

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    model_validator,
)
from pydantic_core import PydanticCustomError

from deterministic.errors import did_you_mean


def problem(key: str, message: str) -> PydanticCustomError:
    """Return an error to raise in a table's validator, about one of its (dotted) keys."""
    return PydanticCustomError("problem", "{message}", {"key": key, "message": message})


def _whole(value: Any) -> Any:
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _day(value: Any) -> Any:
    if isinstance(value, str) and re.fullmatch(r"\d{4}-\d\d-\d\d", value):
        return date.fromisoformat(value)
    return value.date() if isinstance(value, datetime) and value.time() == time() else value


def _plain_name(name: str) -> str:
    if not re.fullmatch(r"\w[\w -]{0,63}", name):
        raise ValueError("a name may hold up to 64 letters, digits, spaces, - and _")
    return name


def _limit(value: float) -> float:
    if math.isnan(value) or value < 0:
        raise ValueError("must be 0 or more, or inf for no limit")
    return value


Number = Annotated[float, Field(ge=-1e100, le=1e100)]
NonNegative = Annotated[float, Field(ge=0, le=1e100)]
Positive = Annotated[float, Field(gt=0, le=1e100)]
Share = Annotated[float, Field(ge=0, le=1)]
Limit = Annotated[float, Field(allow_inf_nan=True), AfterValidator(_limit)]
Count = Annotated[int, BeforeValidator(_whole), Field(ge=0, le=10**15)]
Day = Annotated[date, BeforeValidator(_day)]
Moment = Annotated[date | float, BeforeValidator(_day)]
Name = Annotated[str, AfterValidator(_plain_name)]


class Table(BaseModel):
    """A table of a scenario file: typed, unchangeable, and closed to unknown keys."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        strict=True,
        allow_inf_nan=False,
        use_attribute_docstrings=True,
        defer_build=True,
    )

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, data: Any) -> Any:
        if isinstance(data, dict) and cls.model_config["extra"] == "forbid":
            for key in data:
                if key not in cls.model_fields:
                    raise problem(str(key), f"unknown key. {cls._suggest(str(key))}")
        return data

    @classmethod
    def _suggest(cls, key: str) -> str:
        for name, field in cls.model_fields.items():
            if key in getattr(field.annotation, "model_fields", ()):
                return f"Did you mean '{name}.{key}'?"
        return did_you_mean(key, cls.model_fields)

    def given(self, *but: str) -> dict[str, Any]:
        """Return the keys that have a value, leaving some out."""
        return {key: value for key, value in self if value is not None and key not in but}


class TableFile(Table):
    """A table in a file, and how to read it where that cannot be detected."""

    file: str | None = None
    """Its path: from the scenario file or, with `--set`, from the working folder."""
    sheet: str | None = None
    """The sheet of a workbook."""
    encoding: str | None = None
    """Such as "cp932"."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark."""

    @property
    def reading(self) -> dict[str, Any]:
        """The table reader's options."""
        return {"sheet": self.sheet, "encoding": self.encoding, "decimal": self.decimal}
