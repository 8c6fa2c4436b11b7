"""Judge the prices and yields that were read, for the mistakes that would give a wrong level without any gap."""

import datetime as dt
from collections.abc import Iterator
from typing import NamedTuple

import polars as pl

from krindex.errors import DataError
from krindex.evaluator.pricing import screening
from krindex.evaluator.pricing.quotes import Quotes
from krindex.evaluator.values.findings import Logged, Remark
from krindex.evaluator.values.known import DayRange, DaysRead, Known
from krindex.evaluator.values.pricing import Suspects
from krindex.market.tables import KINDS
from krindex.messages import Finding
from krindex.words import review as words
from krindex.words.bonds import OR_STATE_THE_PRICE
from krindex.words.common import and_more, first_few, on_days

_c = pl.col
ABOUT = "tables.prices"
_DISTRESSED = ["D", "C", "CC", "CCC-", "CCC", "CCC+"]


class FirstRow(NamedTuple):
    """The first of some quotes, and where it came from."""

    id: str
    date: dt.date
    place: str

    @staticmethod
    def of(quotes: Quotes) -> "FirstRow":
        place = quotes.securities.place(quotes.price_row[0], quotes.security[0])
        return FirstRow(quotes.given("id")[0], quotes.timeline.market_date_of(quotes.day[0]), place)


def review_prices(days_read: DaysRead, known: Known) -> Iterator[Remark]:
    """What only looks wrong is a warning. A holding's price on another scale is an error."""
    suspects = pl.concat([Suspects.no_rows(), *(found.frame for found in known.suspects)])
    yield from _unknown_kinds(suspects.filter(column="kind")["security"], known)
    ranges = [days for name, days in days_read.fields.items() if name in ("price", "ytm", "duration")]
    if not ranges:
        return
    read = DayRange(min(days.first for days in ranges), max(days.last for days in ranges))
    yield from _prices_on_closed_days(read, known)
    suspects = suspects.filter(_c("day").is_between(read.first, read.last))
    if suspects.is_empty():
        return
    prices, yields = (unexplained(suspects.filter(column=column), known) for column in ("price", "ytm"))
    _refuse_other_scales(unexplained(suspects.filter("earns", column="price"), known))
    yield from _warn_of_other_scales(prices)
    yield from _jumps(_not_explained_by_payments(prices.take(screening.jumps(prices, "price"))), "price")
    yield from _jumps(yields.take(screening.jumps(yields, "ytm")), "ytm")
    yield from _derived_among_given(prices.take(screening.lone_gaps(prices)))


def unexplained(suspects: pl.DataFrame, known: Known) -> Quotes:
    """Their quotes, once each, unless an event or a redemption stands in place of them."""
    rows = suspects.select("day", "security").unique().sort("day", "security")
    quotes = Quotes(known.pricing, rows["day"], rows["security"])
    is_replaced = quotes.redeemed | (known.pricing.event_day.gather(quotes.security) <= quotes.day)
    is_replaced |= quotes.mark.is_not_null() | known.pricing.defaults.cover(quotes.day, quotes.security)
    return quotes.take((~is_replaced & ~known.timeline.repeats.gather(quotes.day)).arg_true())


def _off_scale(quotes: Quotes) -> Quotes:
    odd = quotes.take(screening.off_scale(quotes))
    is_excused = odd.given("rating").is_in(_DISTRESSED).fill_null(False) | odd.securities.is_derivative.gather(
        odd.security
    )
    return odd.take((~is_excused).arg_true())


def _refuse_other_scales(quotes: Quotes) -> None:
    odd = _off_scale(quotes)
    if odd.height:
        first, price = FirstRow.of(odd), odd.given("price")[0]
        error = words.PRICE_PER_100 if 0 < price < screening.LEAST_PRICE else words.PRICE_OFF_SCALE
        notes: tuple[str, ...] = words.IN_COLUMN_PRICE(place=first.place), words.PRICES_LIKE_THIS(count=odd.height)
        if error is words.PRICE_PER_100 and "price" not in odd.securities.calculated:
            notes += (OR_STATE_THE_PRICE(),)
        raise DataError(error(id=first.id, date=first.date, price=price, notes=notes))


def _warn_of_other_scales(quotes: Quotes) -> Iterator[Finding]:
    odd = _off_scale(quotes)
    if odd.height:
        first, more = FirstRow.of(odd), and_more(words.MORE_PRICES, odd.height)
        yield words.UNHELD_PRICE_OFF_SCALE(
            ABOUT, on=first.date, price=odd.given("price")[0], more=more, **first._asdict()
        )


def _not_explained_by_payments(jumps: Quotes) -> Quotes:
    """A price falls by an instalment of principal. An option's may well halve or double in a day."""
    with_payment = (jumps.given("price") + jumps.cashflow) / jumps.earlier(1).given("price")
    is_explained = ((with_payment - 1).abs() <= screening.PRICE_JUMP).fill_null(False)
    return jumps.take((~is_explained & jumps.given("kind").ne_missing("OPTION")).arg_true())


def _jumps(jumps: Quotes, column: str) -> Iterator[Finding]:
    if jumps.height:
        before, now = (day.given(column)[0] * (100 if column == "ytm" else 1) for day in (jumps.earlier(1), jumps))
        first, more = FirstRow.of(jumps), and_more(words.MORE_JUMPS, jumps.height)
        yield words.QUOTE_JUMPS(
            ABOUT, on=first.date, column=column, before=before, now=now, more=more, **first._asdict()
        )


def _derived_among_given(gaps: Quotes) -> Iterator[Logged]:
    derived = gaps.take(gaps.price.is_not_null().arg_true())
    if derived.height:
        ids, dates = derived.given("id"), derived.timeline.dates.gather(derived.day)
        finding = words.PRICE_FROM_YIELD(ABOUT, on=dates[0], ids=first_few(ids), days=on_days(dates.unique()))
        yield Logged(finding, "fallback", dates, ids, words.LOG_PRICE_FROM_YIELD())


def _unknown_kinds(derived_for: pl.Series, known: Known) -> Iterator[Finding]:
    kinds = known.market.securities.unknown_kinds.filter(_c("security").is_in(derived_for.implode()))["value"]
    for kind in kinds.unique().sort():
        yield words.KIND_TAKEN_AS_PLAIN("tables.securities", ABOUT, kind=kind, kinds=", ".join(KINDS))


def _prices_on_closed_days(read: DayRange, known: Known) -> Iterator[Logged]:
    """An index of business days has no use for a weekend's prices, so a file with a row for every day is ordinary.

    A price for a closed weekday alone shows that the file and the calendar disagree.
    """
    timeline, dates = known.timeline, known.market.securities.index.dates
    if not known.plan.baskets or read.last < read.first:
        return
    closed = dates.filter(timeline.calendar.are_wholly_closed(dates))
    if not known.spec.every_day and (closed.dt.weekday() > 5).any():
        return
    closed = closed.filter((closed > timeline.date_of(read.first)) & (closed <= timeline.date_of(read.last)))
    price_rows = known.market.securities.index.rows_on(closed.filter(closed <= timeline.last_close))
    securities = known.market.securities
    has_quote = securities.daily("price", price_rows).is_not_null() | securities.daily("ytm", price_rows).is_not_null()
    closed = securities.prices.frame["date"].gather(price_rows.filter(has_quote)).unique().sort()
    if len(closed):
        finding = words.PRICES_ON_CLOSED_DAYS(ABOUT, "calendar", on=closed[0], days=on_days(closed))
        yield Logged(finding, "closed", closed, "prices", words.LOG_ROW_ON_CLOSED_DAY())
