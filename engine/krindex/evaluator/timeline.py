"""The days of a run: where it starts and ends, and a row for each index day with enough history before them."""

import datetime as dt
import functools
import math
from bisect import bisect_left, bisect_right
from collections.abc import Sequence

import polars as pl

from krindex.evaluator.inputs import Coverage
from krindex.evaluator.universe import INDEX
from krindex.market.calendars import DAY, Calendar


def last_supported(inputs: Sequence[Coverage], calendar: Calendar, every_day: bool) -> tuple[dt.date, str] | None:
    """The last day that every input's own data supports, and the input that stops there."""
    ends = []
    for given in inputs:
        if given.reach and math.isfinite(given.reach.lag):
            end = calendar.add(calendar.preceding(given.last), int(given.reach.lag))
            # A holiday has the data of the business day before it.
            ends.append((calendar.add(end, 1) - DAY if every_day and not given.reach.lag else end, given.name))
    return min(ends, default=None)


def first_supported(inputs: Sequence[Coverage], calendar: Calendar) -> dt.date | None:
    starts = (calendar.add(calendar.following(c.first), max(-c.reach.first, 0)) for c in inputs if c.reach)
    return max(starts, default=None)


class Timeline:
    """Each row has its index `date`, and `as_of`, the business day whose market data it sees.

    A base date that is a holiday takes the row of the business day before it. The rows always reach the first
    business day after the base date, because the basket that takes effect then also stands for the base date.
    """

    def __init__(
        self, calendar: Calendar, base: dt.date, end: dt.date, lookback: int, settlement: str, every_day: bool
    ) -> None:
        self.calendar, self.base_date, self.end_date = calendar, base, end
        anchor = calendar.preceding(base)
        first, last = calendar.add(anchor, -lookback), max(end, calendar.add(base, 1))
        business = calendar.business_days(first, last)
        if every_day:
            self.days = [first + DAY * n for n in range((last - first).days + 1)]
            as_of = [business[bisect_right(business, day) - 1] for day in self.days]
        else:
            self.days, as_of = [base if day == anchor else day for day in business], business
        self.height = len(self.days)
        self.base, self.end = bisect_left(self.days, base), bisect_right(self.days, end) - 1
        self.dates = pl.Series("date", self.days, dtype=pl.Date)
        self.as_of = pl.Series("date", as_of, dtype=pl.Date)
        self.repeats = (self.as_of == self.as_of.shift()).fill_null(False)
        self._business = pl.Series([*business, calendar.add(last, 1)], dtype=pl.Date)
        self.settlement = self.settled(settlement)

    def settled(self, rule: str) -> pl.Series:
        """Each row's settlement date under a rule."""
        if rule == "next_business_day":
            return self._business.gather(self._business.search_sorted(self.as_of, side="right"))
        return (self.as_of.to_physical() + (rule == "next_day")).cast(pl.Date)

    def rows_from(self, dates: pl.Series | Sequence[dt.date]) -> pl.Series:
        """The first row that sees the market of each date, or of a later one."""
        return self.as_of.search_sorted(pl.Series(dates, dtype=pl.Date), side="left").cast(INDEX)


# A sweep's runs mostly have the same days.
shared_timeline = functools.lru_cache(maxsize=8)(Timeline)
