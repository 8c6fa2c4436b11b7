"""When an input has its values: on the business days of a calendar, or once a month."""

import datetime as dt
from dataclasses import dataclass

import polars as pl

from krindex.market.calendars import DAY, Calendar
from krindex.market.periods import Period

_MONTH = Period(1, "M")


@dataclass(frozen=True)
class Timetable:
    """With no calendar, it is monthly. A month is known by its first day, and a lag then counts months."""

    calendar: Calendar | None

    def periods_of(self, dates: pl.Series) -> pl.Series:
        """The day or month that a value filed under each date belongs to."""
        return dates if self.calendar else dates.dt.month_start()

    def periods_read(self, dates: pl.Series, lag: int) -> pl.Series:
        """The day or month whose value is read on each date."""
        if self.calendar is None:
            return dates.dt.month_start().dt.offset_by(f"-{lag}mo")
        return self.calendar.add_to_each(dates, -lag) if lag else self.calendar.adjust_each(dates, "preceding")

    def period_read(self, date: dt.date, lag: int) -> dt.date:
        period: dt.date = self.periods_read(pl.Series([date]), lag).item()
        return period

    def are_due(self, dates: pl.Series) -> pl.Series:
        """Whether each date is a business day, or ends its month."""
        return self.calendar.are_open(dates) if self.calendar else dates == dates.dt.month_end()

    def dates_served(self, first: dt.date, last: dt.date, lag: int) -> tuple[dt.date, dt.date]:
        """The first and the last date that read a value filed from `first` to `last`."""
        if self.calendar is None:
            return _MONTH.after(first.replace(day=1), lag), _MONTH.after(last.replace(day=1), lag + 1) - DAY
        first, last = self.calendar.following(first), self.calendar.preceding(last)
        if lag:
            return self.calendar.add(first, lag - 1) + DAY, self.calendar.add(last, lag)
        return first, self.calendar.add(last, 1) - DAY
