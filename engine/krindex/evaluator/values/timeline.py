"""The days of a run. A `day` anywhere in the evaluator is a row of its timeline."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import polars as pl

from krindex.evaluator.values.columns import INDEX, counting, latest_in, only_where
from krindex.evaluator.values.framed import Framed, Schema
from krindex.evaluator.values.kept import Kept
from krindex.language.late_starts import first_date
from krindex.language.tree import Formula, UpTo
from krindex.market.calendars import LAST_DATE, Calendar
from krindex.market.periods import Period
from krindex.spec.model import Member


@dataclass(frozen=True)
class Options:
    """What a caller may ask of a run.

    With `live`, the last day has not closed, and nothing of its close is read. With `pro_forma`, only the last day's
    baskets are wanted, so an inner index need not reach it. A run of a family may be of one `member`, and may be the
    ground for working out all the `members` inside that.
    """

    end: dt.date | None = None
    base_date: dt.date | None = None
    base_level: float | None = None
    live: bool = False
    pro_forma: bool = False
    member: Member = ()
    members: bool = False
    described: bool = False  # also read the columns that only describe a holding
    kept: Kept | None = None  # published history, from which later days go on


@dataclass(frozen=True)
class Span:
    """Where a run starts and ends, and how far its data would let it. `ended_by` is the input that stops first."""

    base_date: dt.date
    end_date: dt.date
    first_supported: dt.date | None
    last_supported: dt.date | None
    ended_by: str


@dataclass(frozen=True, eq=False)
class OwnSettlements:
    """Where securities settle by rules of their own: each one's `rule`, and each rule's name and `dates`."""

    rule: pl.Series
    names: tuple[str, ...]
    dates: tuple[pl.Series, ...]


@dataclass(frozen=True, eq=False)
class Timeline(Framed):
    """A row for each index day, with enough history before the base date for every formula.

    `market_date` is the business day whose data a day sees. A base date that is a holiday takes the row of the business
    day before it. The rows always reach the first business day after the base date, because the basket that takes
    effect then also stands for the base date. No data dated after `last_close` is read.
    """

    SCHEMA: ClassVar[Schema] = {"date": pl.Date, "market_date": pl.Date, "settlement_date": pl.Date}
    calendar: Calendar
    base: int
    end: int
    end_date: dt.date
    last_close: dt.date
    every_day: bool
    own_settlements: OwnSettlements | None = None

    @property
    def dates(self) -> pl.Series:
        return self["date"]

    @property
    def market_dates(self) -> pl.Series:
        return self["market_date"]

    @property
    def settlement_dates(self) -> pl.Series:
        return self["settlement_date"]

    @property
    def base_date(self) -> dt.date:
        return self.date_of(self.base)

    def date_of(self, day: int) -> dt.date:
        date: dt.date = self.dates[day]
        return date

    def market_date_of(self, day: int) -> dt.date:
        date: dt.date = self.market_dates[day]
        return date

    @cached_property
    def days(self) -> pl.Series:
        return counting(self.height)

    @cached_property
    def repeats(self) -> pl.Series:
        """By day: whether it is a holiday that sees the same market as the row before it."""
        return (self.market_dates == self.market_dates.shift()).fill_null(False)

    @cached_property
    def closed_dates(self) -> pl.Series:
        """By day: its market date, if that market has closed."""
        return only_where(self.market_dates <= self.last_close, self.market_dates)

    @property
    def is_live(self) -> bool:
        """Whether the last day has yet to close."""
        return self.last_close < self.end_date

    def first_day_seeing(self, dates: pl.Series | Sequence[dt.date]) -> pl.Series:
        """The first day that sees the market of each date, or a later one; `height` if there is none."""
        return self.market_dates.search_sorted(pl.Series(dates, dtype=pl.Date), side="left").cast(INDEX)

    def settlement_of(self, day: pl.Series, security: pl.Series) -> pl.Series:
        """Each security's settlement date on each day."""
        own = self.own_settlements
        if own is None:
            return self.settlement_dates.gather(day)
        return pl.concat(own.dates).gather(own.rule.gather(security) * self.height + day)

    def first_day_settling(self, dates: pl.Series, security: pl.Series | None = None) -> pl.Series:
        """The day that counts a payment of each date: the first whose settlement date is on or after it."""
        own = self.own_settlements
        if own is None or security is None:
            return self.settlement_dates.search_sorted(dates, side="left").cast(INDEX)
        by_rule = pl.concat(settled.search_sorted(dates, side="left").cast(INDEX) for settled in own.dates)
        return by_rule.gather(own.rule.gather(security) * len(dates) + counting(len(dates)))

    def day_standing_for(self, dates: pl.Series) -> pl.Series:
        """The last day on or before each date. A base date that is a holiday stands for the day that it replaces."""
        return latest_in(self._dates_stood_for, dates)

    @cached_property
    def _dates_stood_for(self) -> pl.Series:
        return self.dates.zip_with(self.repeats, self.market_dates)

    def first_day_after(self, dates: pl.Series) -> pl.Series:
        """The first day after each date. It is negative if the timeline starts too late."""
        first = self.dates.search_sorted(dates, side="right").cast(pl.Int64)
        return only_where(dates.is_not_null(), first - (first == 0).cast(pl.Int64))

    def first_day_of(self, formula: Formula) -> int:
        """The day that a formula starts on: the base date, or that of its `from`; `height` if that is later than all.

        A `start` on a closed day belongs to the day before, as the base level does, so that the next earns its return.
        """
        if formula.first is None:
            return self.base
        date = first_date(formula.first, self.base_date, self.calendar) or LAST_DATE
        if formula.start and not self.every_day:
            date = self.calendar.preceding(date)
        return max(int((self.dates < date).sum()), self.base)

    def window_opens(self, days: pl.Series, length: int | Period | UpTo) -> pl.Series:
        """The first day of the window that ends on each day. It is negative if the timeline starts too late."""
        if isinstance(length, UpTo):
            firsts = [self.base + length.lead, *(self.first_day_of(formula) + lead for formula, lead in length.late)]
            return self.window_opens(days, length.length).clip(lower_bound=max(firsts))
        if isinstance(length, int):
            return days.cast(pl.Int64) - (length - 1)
        return self.first_day_after(self.dates.gather(days).dt.offset_by(f"-{length.offset}"))
