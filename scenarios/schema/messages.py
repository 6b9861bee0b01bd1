"""Turning the schema's complaints into one plain message."""

from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from deterministic.errors import did_you_mean

_WANTED = {
    "float_type": "a number",
    "int_type": "a whole number",
    "string_type": "text in quotes",
    "bool_type": "true or false",
    "date_type": "a date such as 2010-04-20",
    "list_type": "a list",
    "dict_type": "a table",
    "model_type": "a table",
    "finite_number": "a finite number",
}
_BOUNDS = {
    "greater_than_equal": ("ge", "at least"),
    "greater_than": ("gt", "above"),
    "less_than_equal": ("le", "at most"),
    "less_than": ("lt", "below"),
}


def explain(error: ValidationError, data: dict[str, Any]) -> str:
    """Return "key: what is wrong" for the first fault."""
    located = [(_locate(details, data), details) for details in error.errors()]
    # A value that may take several forms fails once for each: blame the form it came nearest to.
    first = located[0][0]
    related = [pair for pair in located if pair[0][: len(first)] == first]
    path, details = max(related, key=lambda pair: (len(pair[0]), pair[1]["type"] not in _WANTED))
    if details["type"] in _WANTED:
        forms = dict.fromkeys(_WANTED[d["type"]] for where, d in related if where == path)
        complaint = f"must be {' or '.join(forms)}, not {_shown(details['input'])}"
    else:
        complaint = _complaint(details)
    return f"{'.'.join(path)}: {complaint}{'' if complaint[-1] in '.?' else '.'}".removeprefix(": ")


def _locate(details: ErrorDetails, data: Any) -> list[str]:
    path = []
    for part in details["loc"]:
        if (isinstance(data, dict) and part in data) or (
            isinstance(data, list) and isinstance(part, int)
        ):
            path.append(str(part))
            data = data[part]  # type: ignore[index]
    if details["type"] == "missing":
        path.append(str(details["loc"][-1]))
    if key := details.get("ctx", {}).get("key"):
        path.append(key)
    return path


def _complaint(details: ErrorDetails) -> str:
    kind, context, value = details["type"], details.get("ctx", {}), details["input"]
    if kind == "missing":
        return "is missing. Add it"
    if kind in _BOUNDS:
        name, words = _BOUNDS[kind]
        return f"must be {words} {context[name]:g}, not {_shown(value)}"
    if kind == "literal_error":
        choices = context["expected"].replace(" or ", ", ").replace("'", "").split(", ")
        return f"{_shown(value)} is not known. {did_you_mean(str(value), choices)}"
    if kind == "too_short":
        return f"needs at least {context['min_length']} entry"
    if kind == "too_long":
        return f"has more than the limit of {context['max_length']:,} entries"
    return details["msg"].removeprefix("Value error, ")


def _shown(value: Any) -> str:
    text = repr(value) if isinstance(value, str) else str(value)
    return text if len(text) <= 60 else text[:57] + "..."
