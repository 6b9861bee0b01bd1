"""Write docs/scenario-keys.md from the schema. A test fails if that page is out of date."""

import types
import typing
from collections.abc import Iterator
from datetime import date
from pathlib import Path
from typing import Any

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from murrain.models import MODELS, model_class
from scenarios.schema.base import Settings

PAGE = Path(__file__).with_name("scenario-keys.md")
_WORDS = {int: "whole number", float: "number", str: "text", date: "date"}


def _members(annotation: Any) -> Iterator[Any]:
    """Yield the forms that a value may take."""
    origin = typing.get_origin(annotation)
    if origin is typing.Annotated:
        yield from _members(typing.get_args(annotation)[0])
    elif origin in (typing.Union, types.UnionType):
        for member in typing.get_args(annotation):
            yield from _members(member)
    elif annotation is not type(None):
        yield annotation


def _table_in(form: Any) -> tuple[str, Any]:
    """Return the table that a form holds, if any, and what its key gains."""
    suffix = {list: ".N", dict: ".NAME"}.get(typing.get_origin(form), "")
    inner = typing.get_args(form)[-1] if suffix else form
    return suffix, inner if isinstance(inner, type) and issubclass(inner, BaseModel) else None


def _kind(form: Any) -> str:
    origin = typing.get_origin(form)
    if origin is typing.Literal:
        return ", ".join(f"`{choice}`" for choice in typing.get_args(form))
    return "list" if origin is list else _WORDS.get(form, "table")


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    if field.default_factory or field.default in (None, ""):
        return ""
    return f"{field.default:g}" if isinstance(field.default, float) else str(field.default)


def _rows(table: Any, prefix: str, seen: dict[Any, str], skip: Any = ()) -> Iterator[str]:
    for name, field in table.model_fields.items():
        if name in skip:
            continue
        forms, meaning, below = list(_members(field.annotation)), field.description or "", []
        for suffix, inner in map(_table_in, forms):
            if inner in seen:
                meaning += f" As a table, like `{seen[inner]}`."
            elif inner:
                seen[inner] = prefix + name
                meaning = meaning or inner.__doc__
                below += _rows(inner, f"{prefix}{name}{suffix}.", seen)
        kinds = " or ".join(dict.fromkeys(map(_kind, forms)))
        yield (
            f"| `{prefix}{name}` | {kinds} | {_default(field)} |"
            f" {meaning.strip() or 'Its new value.'} |"
        )
        yield from below


def page() -> str:
    """Return the page's text."""
    header = ["", "| Key | Value | Default | Meaning |", "|---|---|---|---|"]
    lines = [
        "# Scenario keys",
        "",
        "Written from the schema by `python -m docs.write_keys`. `N` is a position in a list of"
        " tables,",
        "from 0, and `NAME` is a name of your choice. [Scenarios](scenarios.md) describes the"
        " format.",
        "",
        "## Every model",
        *header,
        *_rows(Settings, "", {}),
    ]
    for name in MODELS:
        schema = model_class(name).settings_type
        lines += ["", f"## {name}", "", schema.__doc__, *header]
        lines += _rows(schema, "", {}, skip=Settings.model_fields)
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
