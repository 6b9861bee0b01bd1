"""Numbers as a reader wants them."""

import math
from numbers import Integral, Real
from typing import Any


def number(value: float, digits: int = 4) -> str:
    """Return a number to some significant digits, but never drop those before the point."""
    if math.isnan(value):
        return "–"
    if math.isinf(value):
        return "∞" if value > 0 else "-∞"
    if 10 ** (digits - 1) <= abs(value) < 1e15:
        return f"{value:,.0f}"
    return f"{value + 0.0:,.{digits}g}"


def rounded(value: float, digits: int = 3) -> str:
    """Return a number to some significant digits, as in "196,000"."""
    return number(float(f"{value:.{digits}g}"), digits)


def percent(share: float, digits: int = 2) -> str:
    """Return a share as a percentage, which is 100% only if it is all."""
    if math.isnan(share):
        return "–"
    if 0.995 <= share < 1:
        return f"{min(100 * share, 99.9):.1f}%"
    return f"{rounded(100 * share, digits)}%"


def plural(count: float, noun: str, many: str = "") -> str:
    """Return "1 run" or "2 runs"."""
    return f"{number(count)} {noun if count == 1 else many or noun + 's'}"


def capital(text: str) -> str:
    """Return text with its first letter a capital, and the rest as it is."""
    return text[:1].upper() + text[1:]


def duration_text(seconds: float) -> str:
    """Return a rough length of time."""
    for size, unit in ((86_400, "day"), (3_600, "hour"), (60, "minute")):
        if seconds >= 2 * size:
            return plural(round(seconds / size), unit)
    return f"{rounded(seconds, 2)} s"


def cell(value: Any) -> str:
    """Return any value of a table as text."""
    if value is None:
        return "–"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, Integral):
        return f"{int(value):,}"
    return number(float(value)) if isinstance(value, Real) else str(value)
