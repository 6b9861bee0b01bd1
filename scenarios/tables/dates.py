"""Dates as people write them. The order of day and month is never guessed."""

import re
import unicodedata
from datetime import date, timedelta
from typing import Literal, NamedTuple

DateOrder = Literal["dmy", "mdy", "ymd"]

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_TIME_OF_DAY = re.compile(
    r"[T ]\s*\d{1,2}:\d\d(:\d\d(\.\d+)?)?\s*([ap]m)?\s*(z|utc|[+-]\d\d:?\d\d)?$", re.IGNORECASE
)
_WEEKDAY = re.compile(r"\b(mon|tue|wed|thu|fri|sat|sun)[a-z]*\b|\([月火水木金土日]\)")
_ERAS = {"昭和": 1925, "平成": 1988, "令和": 2018}
_SPREADSHEET_EPOCH = date(1899, 12, 30)
_SERIAL_NUMBERS = range(20_000, 80_000)  # 1954 to 2119


class Reading(NamedTuple):
    """One way to read a cell. The year is None if the cell has none."""

    year: int | None
    month: int
    day: int

    def in_year(self, year: int) -> date:
        """Return the date, in a year if it has none of its own."""
        return date(self.year or year, self.month, self.day)


def readings(cell: str) -> dict[DateOrder | None, Reading]:
    """Return every real date that a cell could be, by order. The key is None if it needs no order."""
    text = _WEEKDAY.sub(
        "", _TIME_OF_DAY.sub("", unicodedata.normalize("NFKC", cell).strip()).lower()
    ).strip(" ,")
    found = _candidates(text)
    return {order: reading for order, reading in found.items() if _is_real(reading)}


def _is_real(reading: Reading) -> bool:
    try:
        reading.in_year(2000)  # a leap year
    except (ValueError, OverflowError):
        return False
    return True


def _full_year(digits: str) -> int:
    year = int(digits)
    return year if len(digits) > 2 else year + (2000 if year < 69 else 1900)


def _candidates(text: str) -> dict[DateOrder | None, Reading]:
    if match := re.fullmatch(r"(?:(昭和|平成|令和)?(\d{1,4})年\s*)?(\d\d?)月\s*(\d\d?)日", text):
        year = match[2] and (int(match[2]) + _ERAS[match[1]] if match[1] else _full_year(match[2]))
        return {None: Reading(year or None, int(match[3]), int(match[4]))}
    if match := re.fullmatch(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)", text) or re.fullmatch(
        r"(\d{4})(\d\d)(\d\d)", text
    ):
        return {None: Reading(*map(int, match.groups()))}
    if re.fullmatch(r"\d{5}(\.0*)?", text) and int(text[:5]) in _SERIAL_NUMBERS:
        day = _SPREADSHEET_EPOCH + timedelta(int(text[:5]))
        return {None: Reading(day.year, day.month, day.day)}
    if match := re.fullmatch(r"(\d\d?)[-/.](\d\d?)[-/.](\d\d|\d{4})", text):
        first, second, year = int(match[1]), int(match[2]), _full_year(match[3])
        found: dict[DateOrder | None, Reading] = {
            "dmy": Reading(year, second, first),
            "mdy": Reading(year, first, second),
        }
        if len(match[1]) == len(match[3]) == 2:
            found["ymd"] = Reading(_full_year(match[1]), second, int(match[3]))
        return found
    if match := re.fullmatch(r"(\d\d?)/(\d\d?)", text):
        first, second = int(match[1]), int(match[2])
        return {"dmy": Reading(None, second, first), "mdy": Reading(None, first, second)}
    words = re.findall(r"[a-z]+", re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", text))
    digits = re.findall(r"\d+", text)
    if (
        len(words) == 1
        and words[0][:3] in _MONTHS
        and 1 <= len(digits) <= 2
        and max(map(len, digits)) <= 4
    ):
        day_text, *rest = digits[::-1] if len(digits[0]) == 4 else digits
        return {
            None: Reading(
                _full_year(rest[0]) if rest else None,
                _MONTHS.index(words[0][:3]) + 1,
                int(day_text),
            )
        }
    return {}


def months_of(cells: list[str]) -> list[tuple[int, int]] | None:
    """Return each cell's year and month, if all are months such as 1986-06 or Jun 1986.

    Jun-86 counts only if some cell proves that such numbers are years, and not days.
    """
    found, proven = [], False
    for cell in cells:
        text = unicodedata.normalize("NFKC", cell).lower()
        if match := re.fullmatch(r"([12]\d{3})[-/年](0?[1-9]|1[0-2])月?", text):
            year, month = match[1], int(match[2])
        elif (match := re.fullmatch(r"([a-z]{3})[a-z]*[- ](\d\d|[12]\d{3})", text)) and match[
            1
        ] in _MONTHS:
            year, month = match[2], _MONTHS.index(match[1]) + 1
        else:
            return None
        proven |= not 1 <= int(year) <= 31
        found.append((_full_year(year), month))
    return found if proven else None
