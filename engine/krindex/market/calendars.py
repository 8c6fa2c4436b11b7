"""Business-day calendars."""

import datetime as dt
import functools
from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import polars as pl

from krindex.market import holiday_lists
from krindex.market.holiday_sources import HolidaySource, current_source

FIRST_DATE = dt.date(1950, 1, 1)
LAST_DATE = dt.date(2199, 12, 31)
DAY = dt.timedelta(days=1)
ADJUSTMENTS = ("following", "preceding", "modified_following", "modified_preceding")


def within_limits(date: pl.Expr) -> pl.Expr:
    """The date, or missing where it is outside the limits."""
    return pl.when(date.is_between(FIRST_DATE, LAST_DATE)).then(date)


def _known(dates: pl.Series) -> pl.Series:
    return pl.select(within_limits(pl.lit(dates))).to_series()


def calendar_code(name: str, source: HolidaySource) -> str:
    """The one code of the calendar that a name is, in any case and spacing; "" if it is none."""
    bare = "".join(name.split())
    if len(members := holiday_lists.members(bare)) > 1:
        codes = sorted(calendar_code(member, source) for member in members)
        return holiday_lists.JOINT.join(codes) if all(codes) else ""
    if not any(map(source.is_calendar, (bare, bare.upper(), bare.lower()))):
        return ""
    return holiday_lists.code_of(source.calendar_meant(bare) or bare.upper())


class Amendment(NamedTuple):
    """A day that the user opened or closed wherever the calendar with this `code` is used."""

    code: str
    day: dt.date
    is_open: bool


@dataclass(frozen=True)
class Calendar:
    """A named calendar, with days that the user closed or opened. It hands its `amendments` on to those it names."""

    name: str = "KR"
    closed: frozenset[dt.date] = frozenset()
    opened: frozenset[dt.date] = frozenset()
    source: HolidaySource = field(default_factory=current_source, repr=False)
    amendments: frozenset[Amendment] = field(default=frozenset(), repr=False)
    _years: dict[int, list[dt.date]] = field(default_factory=dict, init=False, repr=False, compare=False)

    @property
    def known_years(self) -> tuple[int, int]:
        """The first and the last year whose holidays are known. In any other, some or all of them count as open."""
        return self.source.known_years(self.name, FIRST_DATE.year, LAST_DATE.year)

    def changed(self, closed: Iterable[dt.date] = (), opened: Iterable[dt.date] = ()) -> "Calendar":
        closed, opened = frozenset(closed), frozenset(opened)
        return replace(self, closed=(self.closed - opened) | closed, opened=(self.opened - closed) | opened)

    def named(self, name: str) -> "Calendar":
        """The calendar that an input, a formula or a security means by a name."""
        return self if name == self.name else _amended(name, self.source, self.amendments)

    def amended(self, amendments: frozenset[Amendment]) -> "Calendar":
        """A joint calendar follows those of its members too. A day that one opens stays closed if another is closed."""
        if not amendments:
            return self
        calendar = replace(self, amendments=amendments)
        members = calendar._members()
        changed = {day for member in members for day in member.closed | member.opened}
        opened = {day for day in changed if all(member.is_open(day) for member in members)}
        code = calendar_code(self.name, self.source)
        own = [amendment for amendment in amendments if amendment.code == code]
        return calendar.changed(changed - opened, opened).changed(
            closed=(amendment.day for amendment in own if not amendment.is_open),
            opened=(amendment.day for amendment in own if amendment.is_open),
        )

    def _members(self) -> list["Calendar"]:
        """The calendars that a joint one is made of. Any other has none."""
        names = holiday_lists.members(self.name)
        return list(map(self.named, names)) if len(names) > 1 else []

    def _year(self, year: int) -> list[dt.date]:
        if year not in self._years:
            extra = {day for day in self.opened if day.year == year}
            self._years[year] = sorted((self.source.open_days(self.name, year) | extra) - self.closed)
        return self._years[year]

    def is_open(self, day: dt.date) -> bool:
        return day not in self.closed and (day in self.opened or day in self.source.open_days(self.name, day.year))

    def business_days(self, first: dt.date, last: dt.date) -> list[dt.date]:
        """The business days from `first` to `last`, both included."""
        days = [day for year in range(first.year, last.year + 1) for day in self._year(year)]
        return days[bisect_left(days, first) : bisect_right(days, last)]

    def add(self, day: dt.date, business_days: int) -> dt.date:
        """The nth business day after `day`, or before it when negative."""
        step = DAY if business_days > 0 else -DAY
        for _ in range(abs(business_days)):
            day += step
            while not self.is_open(day):
                day += step
        return day

    def following(self, day: dt.date) -> dt.date:
        return day if self.is_open(day) else self.add(day, 1)

    def preceding(self, day: dt.date) -> dt.date:
        return day if self.is_open(day) else self.add(day, -1)

    # Whole columns. A date that falls outside the limits is missing, and so are the business days there.

    def add_to_each(self, dates: pl.Series, count: int) -> pl.Series:
        dates = _known(dates)
        days = self.around(dates, margin_days=30 + 3 * abs(count))
        if count == 0:
            return dates
        if days.is_empty():
            return dates.clear(len(dates))
        if count > 0:
            position = days.search_sorted(dates, side="right").cast(pl.Int64) + count - 1
        else:
            position = days.search_sorted(dates, side="left").cast(pl.Int64) + count
        found = pl.when(dates.is_not_null() & position.is_between(0, len(days) - 1)).then(position)
        return days.gather(pl.select(found).to_series())

    def count_between(self, start: pl.Series, end: pl.Series) -> pl.Series:
        start, end = _known(start), _known(end)
        days = self.around(pl.concat([start, end]), margin_days=0)
        first, last = (days.search_sorted(dates, side="right").cast(pl.Float64) for dates in (start, end))
        return pl.select(pl.when(start.is_not_null() & end.is_not_null()).then(last - first)).to_series()

    def are_open(self, dates: pl.Series) -> pl.Series:
        dates = _known(dates)
        return dates.is_in(self.around(dates, margin_days=0).implode())

    def are_wholly_closed(self, dates: pl.Series) -> pl.Series:
        """The days on which no data is expected. A joint calendar has data whenever one of its markets is open."""
        is_closed = ~self.are_open(dates)
        members = self._members() if is_closed.any() else []
        closed_for_all = self.closed.difference(*(member.closed for member in members))
        for member in members:
            is_closed &= ~member.changed(closed_for_all).are_open(dates)
        return is_closed

    def adjust_each(self, dates: pl.Series, convention: str) -> pl.Series:
        """A closed day moves to a business day. A modified convention turns back sooner than leave the month."""
        step = 1 if convention.endswith("following") else -1
        moved = self.add_to_each(dates, step)
        if convention.startswith("modified"):
            moved = moved.zip_with(moved.dt.month() == dates.dt.month(), self.add_to_each(dates, -step))
        return dates.zip_with(self.are_open(dates).fill_null(False), moved)

    def around(self, dates: pl.Series, margin_days: int) -> pl.Series:
        """The business days that cover `dates`, with a margin of calendar days on both sides."""
        first, last = dates.min(), dates.max()
        if not isinstance(first, dt.date) or not isinstance(last, dt.date):
            return pl.Series(dtype=pl.Date)
        margin = DAY * margin_days
        first, last = max(first, FIRST_DATE + margin) - margin, min(last, LAST_DATE - margin) + margin
        return _column(self, first, last)


@functools.lru_cache(maxsize=32)
def _amended(name: str, source: HolidaySource, amendments: frozenset[Amendment]) -> Calendar:
    return Calendar(name, source=source).amended(amendments)


@functools.lru_cache(maxsize=16)
def _column(calendar: Calendar, first: dt.date, last: dt.date) -> pl.Series:
    return pl.Series(calendar.business_days(first, last), dtype=pl.Date)
