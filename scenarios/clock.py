"""Model time and the calendar."""

import calendar
import math
from dataclasses import dataclass
from datetime import date, datetime, timedelta

_DAYS = {"day": 1, "week": 7}
_MONTHS = {"month": 1, "year": 12, "season": 12}
CALENDAR_UNITS = (*_DAYS, *_MONTHS)


@dataclass(frozen=True)
class Clock:
    """A unit of time and, if there is a calendar, the date of time 0.

    Months are calendar months, so the first of one month is a whole number of them from another.
    """

    unit: str
    start: date | None = None

    def time_of(self, moment: date | float) -> float:
        """Return the model time of a date. A number is a model time already."""
        if not isinstance(moment, date):
            return float(moment)
        start = self._start()
        if self.unit in _DAYS:
            return (moment.toordinal() - start.toordinal()) / _DAYS[self.unit]
        return round(_month_number(moment) - _month_number(start), 9) / _MONTHS[self.unit]

    def date_of(self, time: float) -> datetime:
        """Return the date and time of day at a model time."""
        start = self._start()
        if self.unit in _DAYS:
            return datetime(start.year, start.month, start.day) + timedelta(time * _DAYS[self.unit])
        months, part = divmod(round(_month_number(start) + time * _MONTHS[self.unit], 9), 1)
        year, month = int(months // 12), int(months % 12) + 1
        seconds = round(part * calendar.monthrange(year, month)[1] * 86_400)
        return datetime(year, month, 1) + timedelta(seconds=seconds)

    def describe(self, time: float) -> str:
        """Return a time in words, such as "September 1990" or "day 17.5"."""
        if not math.isfinite(time):
            return "–"
        if self.start and self.has_date(time):
            moment = self.date_of(time)
            if self.unit in _DAYS:
                return f"{moment.day} {moment:%B %Y}"
            return f"{moment:%B %Y}" if self.unit == "month" else str(moment.year)
        name = self.unit if self.unit in CALENDAR_UNITS else "time"
        return f"{name} {float(f'{time:.3g}') if abs(time) < 100 else round(time):,g}"

    def has_date(self, time: float) -> bool:
        """Return whether a model time falls within the calendar."""
        try:
            self.date_of(time)
        except (ValueError, OverflowError):
            return False
        return True

    def _start(self) -> date:
        if self.start is None:
            raise ValueError(
                "a date needs a calendar: add `start = YYYY-MM-DD`, or give a model time"
            )
        return self.start


def _month_number(day: date) -> float:
    return (
        12 * day.year + day.month - 1 + (day.day - 1) / calendar.monthrange(day.year, day.month)[1]
    )
