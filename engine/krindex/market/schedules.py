"""Recurring dates, such as a basket's rebalance days."""

import datetime as dt
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count, takewhile

from krindex.market.calendars import DAY, Calendar
from krindex.market.periods import Period, clamped_date

WEEKDAY_NAMES = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_MONTHS_IN = {"month": 1, "quarter": 3, "year": 12}
_SATURDAY = WEEKDAY_NAMES.index("saturday")
_LONGEST_ROLL = DAY * 31


@dataclass(frozen=True)
class Schedule:
    """`every` is a calendar unit, or a period counted from the base date. Negative positions count from the end.

    `roll` is None where the spec gives none. A roll of "none" leaves a date on its closed day.
    """

    every: str | Period | None = None
    months: tuple[int, ...] = ()
    day: int | None = None
    business_day: int | None = None
    weekday: int | None = None
    nth: int = 1
    dates: tuple[dt.date, ...] = ()
    yearly_dates: tuple[tuple[int, int], ...] = ()
    roll: str | None = None
    roll_saturday: str | None = None
    offset_days: int = 0
    offset_business_days: int = 0

    @property
    def may_be_closed(self) -> bool:
        return "none" in (self.roll, self.roll_saturday)

    def occurrences(self, calendar: Calendar, base: dt.date, first: dt.date, last: dt.date) -> dict[dt.date, dt.date]:
        """Each day from `first` to `last` on which the schedule falls, with the day it was scheduled for."""
        if self.every == "day" and self.roll == "none":
            return {day: day for day in (first + DAY * n for n in range((last - first).days + 1))}
        if self.every == "day":
            return {day: day for day in calendar.business_days(first, last)}
        margin = _LONGEST_ROLL + DAY * (abs(self.offset_days) + 3 * abs(self.offset_business_days))
        scheduled = sorted(self._scheduled(calendar, base, first - margin, last + margin))
        moved = {self.falls_on(calendar, day): day for day in scheduled if first - margin <= day <= last + margin}
        return {day: moved[day] for day in sorted(moved) if first <= day <= last}

    def changes(self, calendar: Calendar, base: dt.date, last: dt.date) -> dict[dt.date, dt.date]:
        """The occurrences after the base date. The first is on the next business day, unless one is due before it."""
        first, due = calendar.add(base, 1), self.occurrences(calendar, base, base + DAY, last)
        return due if due and min(due) <= first else {first: first} | due

    def falls_on(self, calendar: Calendar, scheduled: dt.date) -> dt.date:
        """An offset in days comes before the roll, and one in business days after it.

        Business days can be counted from a closed day, so that is rolled only if the spec says how.
        """
        day = scheduled + DAY * self.offset_days
        day = self._rolled(calendar, day, usual_roll="none" if self.offset_business_days else "following")
        return calendar.add(day, self.offset_business_days)

    def _rolled(self, calendar: Calendar, day: dt.date, usual_roll: str) -> dt.date:
        roll = self.roll or usual_roll
        if day.weekday() == _SATURDAY and self.roll_saturday:
            roll = self.roll_saturday
        if roll == "none":
            return day
        after = calendar.following(day)
        if roll == "preceding" or (roll == "modified_following" and after.month != day.month):
            return calendar.preceding(day)
        return after

    def _scheduled(self, calendar: Calendar, base: dt.date, first: dt.date, last: dt.date) -> Iterator[dt.date]:
        """The days before any roll. They cover `first` to `last`, and may run past either."""
        yield from self.dates
        for year in range(first.year, last.year + 1):
            yield from (clamped_date(year, month, day) for month, day in self.yearly_dates)
        if isinstance(period := self.every, Period):
            yield from takewhile(lambda day: day <= last, (period.after(base, times) for times in count(1)))
        elif isinstance(self.every, str):
            for start, end in self._stretches(self.every, first, last):
                yield from self._within(calendar, start, end)

    def _stretches(self, unit: str, first: dt.date, last: dt.date) -> Iterator[tuple[dt.date, dt.date]]:
        if unit == "week":
            monday = first - DAY * first.weekday()
            yield from ((monday + DAY * n, monday + DAY * (n + 6)) for n in range(0, (last - monday).days + 1, 7))
            return
        length = _MONTHS_IN[unit]
        for year in range(first.year, last.year + 1):
            for month in self.months or range(1, 13, length):
                yield dt.date(year, month, 1), clamped_date(year, month + length - 1, 31)

    def _within(self, calendar: Calendar, start: dt.date, end: dt.date) -> list[dt.date]:
        days = [start + DAY * n for n in range((end - start).days + 1)]
        if self.weekday is not None:
            days, position = [day for day in days if day.weekday() == self.weekday], self.nth
        elif self.day is not None:
            position = self.day
        else:
            days, position = calendar.business_days(start, end), self.business_day or 1
        if not days:
            return []
        # A position that a short stretch lacks, such as the 31st, is the furthest that it has.
        index = min(position, len(days)) - 1 if position > 0 else max(position, -len(days))
        return [days[index]]
