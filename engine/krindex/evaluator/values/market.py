"""The data of one run, read and validated, and each input put on the run's days."""

import datetime as dt
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar

import polars as pl

from krindex.data.tables.parts import Piece
from krindex.evaluator.values.columns import INDEX, find_in, nulls
from krindex.evaluator.values.framed import Framed, Schema
from krindex.evaluator.values.securities import Securities
from krindex.language.dependencies import Reach, Read
from krindex.market.calendars import Calendar
from krindex.market.tables import Table
from krindex.market.timetables import Timetable
from krindex.messages import Finding, Problem
from krindex.spec.model import Feed


@dataclass(frozen=True)
class Coverage:
    """The dates of an input's own data. With no `reach`, it does not bound the run.

    It is read `lag` days or months earlier. `reach` includes that, unless it has a `timetable` of its own. Formulas
    know it by their `reads`. One that `stands` serves every later day too. Where `reach` is selective, `last_day` gives
    the last day that reads it no further than a date, from a day that surely does; None if no day reads further.
    """

    name: str
    first: dt.date
    last: dt.date
    rows: int
    reach: Reach | None
    timetable: Timetable | None = None
    lag: int = 0
    reads: frozenset[Read] = frozenset()
    stands: bool = False
    last_day: Callable[[dt.date, dt.date], dt.date | None] | None = None

    def read_by(self, feed: Feed, reach: Reach, calendar: Calendar) -> "Coverage":
        if feed.has_own_timetable:
            return replace(self, reach=reach, timetable=feed.timetable(calendar), lag=feed.lag)
        return replace(self, reach=reach.before(feed.lag), lag=feed.lag)

    @property
    def dates_served(self) -> tuple[dt.date, dt.date]:
        if self.timetable is None:
            return self.first, self.last
        return self.timetable.dates_served(self.first, self.last, self.lag)


@dataclass(frozen=True, eq=False)
class Series(Framed):
    """One series of the rates table, in order of date and in its file's unit. `place` says where a `row` came from."""

    SCHEMA: ClassVar[Schema] = {"date": pl.Date, "value": pl.Float64, "row": INDEX}
    place: Callable[[int], str]

    @cached_property
    def has_negatives(self) -> bool:
        return (self["value"] < 0).any()

    @cached_property
    def steps(self) -> pl.DataFrame:
        """Its rows with the value `before` and the value and date `after`."""
        value = pl.col("value")
        return self.frame.with_columns(before=value.shift(), after=value.shift(-1), next_date=pl.col("date").shift(-1))


@dataclass(frozen=True)
class Outage:
    """A declaration that a series is suspended from `start` to `end`, both included. `title` names it in messages."""

    series: str
    start: dt.date
    end: dt.date
    substitute: str
    title: str


def outage_in_force(outages: Sequence[Outage], series: str, dates: pl.Series) -> pl.Series:
    """For each date of a series: its place among `outages`, if any covers it. Of two, the later start holds."""
    latest_first = sorted(enumerate(outages), key=lambda pair: (pair[1].start, pair[0]), reverse=True)
    covering = [
        pl.when(dates.is_between(outage.start, outage.end)).then(pl.lit(number, INDEX))
        for number, outage in latest_first
        if outage.series == series
    ]
    return pl.select(pl.coalesce(nulls(len(dates), INDEX), *covering)).to_series()


@dataclass(frozen=True, eq=False)
class ShownEvents(Framed):
    """The events that rows of the prices show."""

    SCHEMA: ClassVar[Schema] = {"security": INDEX, "date": pl.Date, "type": pl.String, "price_row": INDEX}


@dataclass(frozen=True, eq=False)
class Market:
    """`calendar` follows the spec's `fixings`, and `named_calendar` does not. `our_name` reads a value of a column
    through the aliases, as the data was read. `problems` would stop a run, and `findings` only look wrong.
    `parameters` has the `date` and `value` of those that the data gives. `series` lack the values of `outages`.
    """

    calendar: Calendar
    named_calendar: Calendar
    series: Mapping[str, Series]
    tables: Mapping[str, Piece]
    parameters: Mapping[str, pl.DataFrame]
    outages: tuple[Outage, ...]
    known_securities: Securities | None
    shown_events: ShownEvents
    coverage: tuple[Coverage, ...]
    our_name: Callable[[str, str], str]
    problems: tuple[Problem, ...]
    findings: tuple[Finding, ...]

    @property
    def securities(self) -> Securities:
        assert self.known_securities is not None, "the plan reads no securities"
        return self.known_securities


@dataclass(frozen=True, eq=False)
class FeedValues(Framed):
    """By day: a rate, series or inner index.

    `fallback_step` is 0 where its own value served. `fixed_on` is the date of the value that did, and `spread_from`
    the first day that a mean spread was taken over. One with a timetable of its own has the same
    columns `by_date`, for every date.
    """

    SCHEMA: ClassVar[Schema] = {
        "value": pl.Float64,
        "fallback_step": pl.Int32,
        "fixed_on": pl.Date,
        "spread": pl.Float64,
        "spread_from": pl.Date,
    }
    by_date: pl.DataFrame | None = None

    @staticmethod
    def seen(by_date: pl.DataFrame, dates: pl.Series, today: pl.Series) -> pl.DataFrame:
        """The rows of some dates. A month's value is missing while `today` is before the day that it is filed under."""
        rows = by_date[find_in(by_date["date"], dates)]
        return rows.with_columns(pl.when(pl.col("fixed_on") <= today).then("value").alias("value"))


@dataclass(frozen=True, eq=False)
class OwnTable:
    """A table that formulas look values up in, with rates as fractions and a column `listed`.

    `date_seen` is, by day, the date of the rows that it sees; it is missing on a day that the table does not cover.
    """

    table: Table
    rows: pl.DataFrame
    date_seen: pl.Series | None


@dataclass(frozen=True, eq=False)
class RowSet(Framed):
    """A table's rows on the run's days, in order of day. `row` is the place in `columns` and in the table's files.

    `passes` is missing where a rule cannot be decided. After `last_day` nothing is known of the rows.
    `unmatched` has the `day` and `row` of each correction that corrects nothing.
    """

    SCHEMA: ClassVar[Schema] = {"day": INDEX, "row": INDEX, "security": INDEX, "passes": pl.Boolean}
    columns: pl.DataFrame
    has_securities: bool
    last_day: int
    unmatched: pl.DataFrame
