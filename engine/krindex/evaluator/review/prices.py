"""Judge the prices and yields that were read, for the mistakes that would give a wrong level without any gap."""

import datetime as dt
from collections.abc import Iterator
from typing import NamedTuple

import polars as pl

from krindex.errors import DataError
from krindex.evaluator.pricing import screening
from krindex.evaluator.pricing.event_rules import event_rows
from krindex.evaluator.pricing.quote_inputs import QuoteInput, inputs_of
from krindex.evaluator.pricing.quotes import Quotes
from krindex.evaluator.pricing.repricing import ADDS_SPREAD
from krindex.evaluator.values.columns import INDEX, counting, nulls
from krindex.evaluator.values.findings import Logged, Remark
from krindex.evaluator.values.known import DayRange, DaysRead, Known
from krindex.evaluator.values.pricing import Suspects
from krindex.market.tables import KINDS
from krindex.messages import Finding
from krindex.words import review as words
from krindex.words.bonds import (
    FROM_FALLBACK,
    FROM_FORMULA,
    IN_COLUMN,
    OR_STATE_THE_PRICE,
    PRICE_CONTRADICTS_YIELD,
    QUOTE_OFF_SCALE,
)
from krindex.words.common import and_more, first_few, on_days

_c = pl.col
ABOUT = "tables.prices"
_PRICE = screening.as_given("price")
_DISTRESSED = ["D", "C", "CC", "CCC-", "CCC", "CCC+"]


class FirstRow(NamedTuple):
    """The first of some quotes, and where it came from."""

    id: str
    date: dt.date
    place: str

    @staticmethod
    def of(quotes: Quotes, column: str | None = None) -> "FirstRow":
        """If a formula gave the `column`, no cell has that value, and the place says so."""
        place = quotes.securities.place(quotes.price_row[0], quotes.security[0])
        if column and column in quotes.securities.calculated:
            step = quotes.fallback_step(column)[0]
            place = (FROM_FALLBACK if step else FROM_FORMULA)(column=column, place=place)
        return FirstRow(quotes.given("id")[0], quotes.timeline.market_date_of(quotes.day[0]), place)


def review_prices(days_read: DaysRead, known: Known) -> Iterator[Remark]:
    """What only looks wrong is a warning. A holding's price on another scale is an error."""
    suspects = known.all_suspects
    yield from _unknown_kinds(suspects.filter(column="kind")["security"], known)
    ranges = [days for name, days in days_read.fields.items() if name in ("price", "ytm", "duration")]
    if not ranges:
        return
    read = DayRange(min(days.first for days in ranges), max(days.last for days in ranges))
    yield from _prices_on_closed_days(read, known)
    suspects = suspects.filter(_c("day").is_between(read.first, read.last))
    yield from judge_quotes(pl.concat([suspects, *(found.frame for found in _read_by_events(known))]), known)


def _read_by_events(known: Known) -> Iterator[Suspects]:
    """What the spec's rules read for the events of securities that were ever held, however long ago those were."""
    rules, events = known.spec.events, known.events
    if rules is None or events is None or events.table.is_empty():
        return
    held = pl.concat([nulls(0, INDEX), *(positions["security"] for positions in known.positions.values())])
    acting = events.table.filter(_c("day") <= known.timeline.end, _c("security").is_in(held.unique().implode()))
    is_priced = _c("leaves") | _c("reprices")
    reads = {
        rules.leave: acting,
        rules.reprice.when if rules.reprice else None: acting,
        rules.reprice.price if rules.reprice else None: acting.filter("reprices"),
        **dict.fromkeys((rules.write_off, rules.discount_yield), acting.filter(is_priced, _c("price").is_null())),
    }
    for rule, some in reads.items():
        if rule is not None and some.height:
            rows = event_rows(some, known, known.pricing)
            rows.column(rule)
            assert isinstance(rows.quotes, Quotes)
            yield screening.screen(rows.quotes, earns=True)
    for starts_from, some in (("price", acting.filter("reprices")), ("ytm", acting.filter(ADDS_SPREAD))):
        if rules.reprice and some.height:
            last_close = Quotes(known.pricing, some["day"], some["security"]).earlier(1)
            last_close.column(starts_from)
            yield screening.screen(last_close, earns=True)


def judge_quotes(suspects: pl.DataFrame, known: Known) -> Iterator[Remark]:
    if suspects.is_empty():
        return
    prices, yields = (unexplained(suspects.filter(column=column), known) for column in ("price", "ytm"))
    _refuse_other_scales(_off_scale(unexplained(suspects.filter("earns", column="price"), known)))
    yield from _warn_of_other_scales(_off_scale(prices))
    for column in ("price", "ytm"):
        for source in inputs_of(column, known.market.securities):
            yield from _judge_input(source, suspects.filter(column=screening.input_of(source)), known)
    price_jumps = _not_explained_by_payments(prices.take(screening.jumps(prices, "price", _PRICE)), _PRICE)
    yield_jumps = yields.take(screening.jumps(yields, "ytm", screening.as_given("ytm")))
    yield from _jumps(price_jumps, "price")
    yield from _jumps(yield_jumps, "ytm")
    told = pl.concat(pl.DataFrame({"day": odd.day, "security": odd.security}) for odd in (price_jumps, yield_jumps))
    at_odds = suspects.filter(column=screening.CONTRADICTION).join(told, ["day", "security"], "anti")
    if at_odds.height:
        yield from _contradictions(unexplained(at_odds, known))
    yield from _derived_among_given(prices.take(screening.lone_gaps(prices)))


def _judge_input(source: QuoteInput, suspects: pl.DataFrame, known: Known) -> Iterator[Finding]:
    """A column that a formula reads is judged as its result is, on the rows where the formula uses it."""
    if suspects.is_empty():
        return

    def used(quotes: Quotes) -> Quotes:
        return quotes.take(source.counts(quotes, known).arg_true())

    quotes = used(unexplained(suspects, known))
    is_odd = screening.input_jumps(quotes, source)
    if source.stands_for == "ytm":
        is_odd = pl.concat([is_odd, screening.input_off_scale(quotes, source)]).unique().sort()
        yield from _jumps(quotes.take(is_odd), source.name, source)
        return
    _refuse_other_scales(_off_scale(used(unexplained(suspects.filter("earns"), known)), source), source)
    yield from _warn_of_other_scales(_off_scale(quotes, source), source)
    jumps = _not_explained_by_payments(quotes.take(is_odd), source.scaled)
    # Where the result jumps too, its own warning says so.
    has_result_jumped = screening.jumps(jumps, "price", _PRICE)
    is_alone = ~counting(jumps.height).is_in(has_result_jumped.implode())
    yield from _jumps(jumps.take((is_alone & source.counts(jumps.earlier(1), known)).arg_true()), source.name, source)


def unexplained(suspects: pl.DataFrame, known: Known) -> Quotes:
    """Their quotes, once each, unless an event or a redemption stands in place of them."""
    rows = suspects.select("day", "security").unique().sort("day", "security")
    quotes = Quotes(known.pricing, rows["day"], rows["security"])
    is_replaced = quotes.redeemed | (known.pricing.event_day.gather(quotes.security) <= quotes.day)
    is_replaced |= quotes.mark.is_not_null() | known.pricing.defaults.cover(quotes.day, quotes.security)
    return quotes.take((~is_replaced & ~known.timeline.repeats.gather(quotes.day)).arg_true())


def _off_scale(quotes: Quotes, source: QuoteInput | None = None) -> Quotes:
    odd = quotes.take(screening.input_off_scale(quotes, source) if source else screening.off_scale(quotes))
    is_excused = odd.given("rating").is_in(_DISTRESSED).fill_null(False) | odd.securities.is_derivative.gather(
        odd.security
    )
    return odd.take((~is_excused).arg_true())


def _refuse_other_scales(odd: Quotes, source: QuoteInput | None = None) -> None:
    if not odd.height:
        return
    first, alike = FirstRow.of(odd, None if source else "price"), words.PRICES_LIKE_THIS(count=odd.height)
    if source:
        facts = {"id": first.id, "date": first.date, "column": source.name, "value": source.values(odd)[0]}
        raise DataError(QUOTE_OFF_SCALE(**facts, reader=source.reader, notes=(first.place, alike)))
    price, is_by_formula = odd.given("price")[0], "price" in odd.securities.calculated
    error = words.PRICE_PER_100 if 0 < price < screening.LEAST_PRICE else words.PRICE_OFF_SCALE
    notes: tuple[str, ...] = first.place if is_by_formula else words.IN_COLUMN_PRICE(place=first.place), alike
    if error is words.PRICE_PER_100 and not is_by_formula:
        notes += (OR_STATE_THE_PRICE(),)
    raise DataError(error(id=first.id, date=first.date, price=price, notes=notes))


def _warn_of_other_scales(odd: Quotes, source: QuoteInput | None = None) -> Iterator[Finding]:
    if odd.height:
        first, more = FirstRow.of(odd, None if source else "price"), and_more(words.MORE_PRICES, odd.height)
        if source:
            first = first._replace(place=IN_COLUMN(place=first.place, column=source.name))
        price = (source.values if source else _PRICE)(odd)[0]
        yield words.UNHELD_PRICE_OFF_SCALE(ABOUT, on=first.date, price=price, more=more, **first._asdict())


def _not_explained_by_payments(jumps: Quotes, read: screening.Reading) -> Quotes:
    """A price falls by an instalment of principal. An option's may well halve or double in a day."""
    with_payment = (read(jumps) + jumps.cashflow) / read(jumps.earlier(1))
    is_explained = ((with_payment - 1).abs() <= screening.PRICE_JUMP).fill_null(False)
    return jumps.take((~is_explained & jumps.given("kind").ne_missing("OPTION")).arg_true())


def _jumps(jumps: Quotes, column: str, source: QuoteInput | None = None) -> Iterator[Finding]:
    if not jumps.height:
        return
    read, unit = source.values if source else screening.as_given(column), _unit_of(column, jumps)
    # A 0 with no value on the day before is set against the formula's result.
    before, now = read(jumps.earlier(1)).fill_null(jumps.given("ytm"))[0] * unit, read(jumps)[0] * unit
    first, more = FirstRow.of(jumps, None if source else column), and_more(words.MORE_JUMPS, jumps.height)
    yield words.QUOTE_JUMPS(ABOUT, on=first.date, column=column, before=before, now=now, more=more, **first._asdict())


def _unit_of(column: str, quotes: Quotes) -> int:
    return 100 if quotes.securities.types[column] == "rate" else 1


def _contradictions(quotes: Quotes) -> Iterator[Finding]:
    odd = quotes.take(screening.contradictions(quotes))
    odd = odd.take(odd.given("kind").ne_missing("OPTION").arg_true())
    if odd.height:
        first, before = FirstRow.of(odd, "price"), odd.earlier(1)
        yield PRICE_CONTRADICTS_YIELD(
            ABOUT,
            on=first.date,
            last_price=before.given("price")[0],
            price=odd.given("price")[0],
            last_ytm=before.given("ytm")[0] * 100,
            ytm=odd.given("ytm")[0] * 100,
            more=and_more(words.MORE_PRICES, odd.height),
            **first._asdict(),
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
