"""When securities leave, and what they pay. Amounts are per 10,000 of original face."""

from dataclasses import dataclass, field
from enum import StrEnum, auto
from functools import cached_property
from typing import ClassVar

import polars as pl

from krindex.evaluator.values.columns import INDEX, find_in, latest_in, nulls, only_where, pair_key, repeated
from krindex.evaluator.values.framed import Framed, Schema
from krindex.evaluator.values.securities import Securities
from krindex.evaluator.values.timeline import Timeline

_c = pl.col
# The reasons to leave that are no events.
MATURITY, REPAID, EXPIRY = "maturity", "repaid", "expiry"
NEVER = 2**32 - 1
# Amounts that differ by no more than this are the same payment, since files round them.
ONE_WON = 1.0


class Query(StrEnum):
    """How the data disagrees with itself about a payment."""

    COUPON_NOT_PAID = auto()
    COUPON_PAID_LATER = auto()
    NOTHING_AT_REDEMPTION = auto()
    OTHER_REDEMPTION = auto()
    PRINCIPAL_ABOVE_CASHFLOW = auto()


@dataclass(frozen=True, eq=False)
class GivenPayments(Framed):
    """Each `cashflow` or `redemption` in the prices that is not 0, with the `day` that counts it.

    `due_date` is that of the payment by terms that it stands for. `principal` is what it repays before maturity.
    """

    SCHEMA: ClassVar[Schema] = {
        "security": INDEX,
        "day": INDEX,
        "price_row": INDEX,
        "due_date": pl.Date,
        "cashflow": pl.Float64,
        "redemption": pl.Float64,
        "principal": pl.Float64,
        "share_left": pl.Float64,
    }

    @cached_property
    def _repayments(self) -> pl.DataFrame:
        return self.frame.filter(_c("principal") > 0).sort("security", "day", maintain_order=True)

    @property
    def repays_early(self) -> bool:
        return not self._repayments.is_empty()

    def share_left(self, security: pl.Series, day: pl.Series) -> pl.Series:
        """The share of each security's principal that is still owed after each day."""
        repayments = self._repayments
        if repayments.is_empty():
            return repeated(1.0, len(security), pl.Float64)
        latest = latest_in(pair_key(repayments["security"], repayments["day"]), pair_key(security, day))
        latest = only_where(repayments["security"].gather(latest) == security, latest)
        return repayments["share_left"].gather(latest).fill_null(1.0)


@dataclass(frozen=True, eq=False)
class Exits(Framed):
    """The last `day` on which a security can be held, and the `date` and `reason` of that.

    The reason is a maturity, a repayment in full, a contract's expiry, or the type of an event. An event comes with
    its place in `Events`, the `price` that stands in place of the day's, the share of the day's payments that is
    `kept`, and whether a given yield and duration still stand. An id that is used again can mature more than once.
    """

    SCHEMA: ClassVar[Schema] = {
        "security": INDEX,
        "day": INDEX,
        "date": pl.Date,
        "reason": pl.String,
        "event": INDEX,
        "price": pl.Float64,
        "kept": pl.Float64,
        "keeps_yield": pl.Boolean,
    }

    @cached_property
    def by_event(self) -> pl.DataFrame:
        return self.frame.filter(_c("event").is_not_null())


@dataclass(frozen=True, eq=False)
class Payments(Framed):
    """All that a security pays on a day, in one row, in order of day and security. An unknown amount is missing.

    `principal` is part of `amount`, and the rest is interest. `source` is `terms`, `given` or `event`. `queries` are
    the payments on which the data disagrees with itself.
    """

    SCHEMA: ClassVar[Schema] = {
        "day": INDEX,
        "security": INDEX,
        "due_date": pl.Date,
        "amount": pl.Float64,
        "principal": pl.Float64,
        "source": pl.String,
    }
    queries: "PaymentQueries"

    @cached_property
    def keys(self) -> pl.Series:
        return pair_key(self["day"], self["security"])

    @cached_property
    def _running_totals(self) -> pl.DataFrame:
        """In order of security and day: what each has `paid` so far, and how many of its amounts were `unknown`."""
        rows = self.frame.sort("security", maintain_order=True)
        return rows.select(
            "security",
            key=pair_key(rows["security"], rows["day"]),
            paid=_c("amount").fill_null(0.0).cum_sum().over("security"),
            unknown=_c("amount").is_null().cum_sum().over("security"),
        )

    def between(self, security: pl.Series, after: pl.Series, until: pl.Series) -> pl.Series:
        """What each security pays after one day, up to another. It is missing if any of those amounts is."""
        totals = self._running_totals

        def so_far(day: pl.Series) -> pl.DataFrame:
            latest = totals[latest_in(totals["key"], pair_key(security, day))]
            return latest.select(
                pl.when(_c("security") == security).then(_c("paid", "unknown")).otherwise(0).name.keep()
            )

        first, last = so_far(after), so_far(until)
        return only_where(first["unknown"] == last["unknown"], last["paid"] - first["paid"])


@dataclass(frozen=True, eq=False)
class PaymentQueries(Framed):
    """`query` says how the `given` amount and the `expected` one disagree."""

    SCHEMA: ClassVar[Schema] = {
        "day": INDEX,
        "security": INDEX,
        "query": pl.String,
        "given": pl.Float64,
        "expected": pl.Float64,
        "price_row": INDEX,
    }


@dataclass(frozen=True, eq=False)
class Events:
    """The events in order of time, with every column, rates as fractions, and each one's `security`. One from the
    table has its `row` there. One that the prices show has their `price_row`, and no time.

    Once judged, each also has the `day` on which it falls, and whether it `leaves` or `reprices`; those are missing
    for one that falls after the timeline. `counted` has one row for each exit, merged from the events of its day.
    """

    table: pl.DataFrame
    counted: pl.DataFrame


@dataclass(frozen=True, eq=False)
class Marks(Framed):
    """Each `price` that an event puts in place of the day's, for a security that stays, in order of day and security.

    `event` is its place in `Events`. A mark that `binds` stands against the day's ticks too, and one that `overrides`
    against every given close. The `ytm` and `duration` are missing where they follow from the price.
    """

    SCHEMA: ClassVar[Schema] = {
        "day": INDEX,
        "security": INDEX,
        "price": pl.Float64,
        "ytm": pl.Float64,
        "duration": pl.Float64,
        "event": INDEX,
        "binds": pl.Boolean,
        "overrides": pl.Boolean,
    }

    @cached_property
    def _keys(self) -> pl.Series:
        return pair_key(self["day"], self["security"])

    def find(self, day: pl.Series, security: pl.Series) -> pl.Series:
        """The mark of each security on each day; missing where it has none."""
        return find_in(self._keys, pair_key(day, security))


@dataclass(frozen=True, eq=False)
class Defaults(Framed):
    """Securities that stay after a default or a write-off, and from `day` on pay nothing by their terms.

    One that is `overdue` reaches its maturity within the timeline, and stays then too. `unpaid` is what its terms
    would have paid on that first day.
    """

    SCHEMA: ClassVar[Schema] = {"security": INDEX, "day": INDEX, "overdue": pl.Boolean, "unpaid": pl.Float64}

    def cover(self, day: pl.Series, security: pl.Series) -> pl.Series:
        """Whether each security is in default on each day."""
        return (self["day"].gather(find_in(self["security"], security)) <= day).fill_null(False)

    def unpaid_on(self, day: pl.Series, security: pl.Series) -> pl.Series:
        """A price that was made before the day's default is without this payment, which is now still owed."""
        found = self.frame[find_in(self["security"], security)]
        return only_where(found["day"] == day, found["unpaid"]).fill_null(0.0)

    def are_overdue(self, security: pl.Series) -> pl.Series:
        return security.is_in(self.frame.filter("overdue")["security"].implode())


@dataclass(frozen=True, eq=False)
class Pricing:
    """All that a security's columns on a day are worked out from.

    Prices must be `per_par` wherever they meet terms, payments or accrued interest. A pure ratio is right on any scale.
    """

    securities: Securities
    timeline: Timeline
    per_par: bool
    given: GivenPayments
    exits: Exits
    payments: Payments
    marks: Marks = field(default_factory=lambda: Marks(Marks.no_rows()))
    defaults: Defaults = field(default_factory=lambda: Defaults(Defaults.no_rows()))
    accrues_every_day: bool = False

    def _first_exit(self, exits: pl.DataFrame) -> pl.Series:
        firsts = exits.group_by("security").agg(_c("day").min())
        return repeated(NEVER, self.securities.count, INDEX).scatter(firsts["security"], firsts["day"])

    @cached_property
    def _final_exits(self) -> pl.DataFrame:
        """A maturity that stands in the prices may move, so it is not final."""
        return self.exits.frame.filter((_c("reason") != MATURITY) | (not self.securities.is_daily("maturity")))

    @cached_property
    def last_day(self) -> pl.Series:
        """By security: the day after which it is out for good, or NEVER."""
        return self._first_exit(self._final_exits)

    @cached_property
    def redeemed_from(self) -> pl.Series:
        """By security: the day that counts the last of its principal, for good, or NEVER."""
        return self._first_exit(self._final_exits.filter(_c("reason").is_in([MATURITY, REPAID])))

    @cached_property
    def event_exit(self) -> pl.Series:
        """By security: its row in `exits.by_event`, if it has one."""
        exits = self.exits.by_event
        return nulls(self.securities.count, INDEX).scatter(exits["security"], exits.with_row_index()["index"])

    @cached_property
    def event_day(self) -> pl.Series:
        """By security: the day of the event that puts it out, or NEVER."""
        return self._first_exit(self.exits.by_event)

    @cached_property
    def price_dates(self) -> pl.Series:
        """By day: the number of its market date in the price index."""
        return self.securities.index.date_numbers(self.timeline.market_dates)


@dataclass(frozen=True, eq=False)
class Suspects(Framed):
    """The given prices and yields that a step read, and that a first look did not clear.

    `column` is `price` or `ytm`, or `kind` for an unknown kind that was taken for a plain bond. A suspect that `earns`
    was read for a holding or its weight; any other, only to judge a candidate or a row.
    """

    SCHEMA: ClassVar[Schema] = {"day": INDEX, "security": INDEX, "column": pl.String, "earns": pl.Boolean}
