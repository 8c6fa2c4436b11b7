"""Log the events of a basket's holdings, and warn of those that do not reach the level."""

from collections.abc import Iterator, Mapping
from typing import Any

import polars as pl

from krindex.errors import DataError
from krindex.evaluator.baskets.holding import holdings
from krindex.evaluator.pricing.carry import Carry
from krindex.evaluator.pricing.events import place_of
from krindex.evaluator.pricing.quotes import Quotes
from krindex.evaluator.pricing.screening import LEAST_PRICE
from krindex.evaluator.values.columns import INDEX, only_where, positions, shifted
from krindex.evaluator.values.findings import Logged, Remark
from krindex.evaluator.values.known import Known
from krindex.evaluator.values.pricing import MATURITY, REPAID, Events
from krindex.messages import Finding, Phrase, WarningWords
from krindex.words import review as words
from krindex.words.bonds import FROM_FORMULA
from krindex.words.common import first_few, on_days
from krindex.words.intraday import YIELD_NOT_TO_MATURITY

_c = pl.col
_ABOUT = ("events", "tables.events")
# A failure to repay may be declared some days after the payment was due.
_GRACE_DAYS = 10


def review_events(basket: str, known: Known) -> Iterator[Remark]:
    events = known.events
    if events is None or events.table.is_empty():
        return
    if known.spec.events is None:
        yield from _not_applied(basket, events, known)
        return
    yield from _applied(basket, known)
    yield from _repriced(basket, events, known)
    yield from _moved_to_maturity(basket, events, known)
    yield from _missed(basket, events, known)
    yield from _after_redemption(basket, events, known)
    yield from _other_paper_of_defaulters(basket, events, known)


def _is_held(basket: str, rows: pl.DataFrame, known: Known, days_before: int = 0) -> pl.Series:
    day = only_where(rows["day"] < known.timeline.height, shifted(rows["day"], -days_before))
    return known.positions[basket].find(day, rows["security"]).is_not_null()


def _not_applied(basket: str, events: Events, known: Known) -> Iterator[Finding]:
    ever_held = known.positions[basket]["security"].unique().implode()
    is_in_run = _c("date").is_between(known.timeline.base_date, known.timeline.end_date, closed="right")
    hit = events.table.filter(_c("security").is_in(ever_held), is_in_run)
    if hit.height:
        ids, days = first_few(hit["id"]), on_days(hit["date"])
        yield words.EVENTS_NOT_APPLIED(
            *_ABOUT, f"baskets.{basket}", on=hit["date"][0], basket=basket, ids=ids, days=days
        )


def _logged(warning: WarningWords, basket: str, day: int, id: str, detail: str, known: Known) -> Logged:
    dates = known.timeline.dates.slice(day, 1)
    return Logged(warning(*_ABOUT, f"baskets.{basket}", on=dates[0], id=id, detail=detail), "event", dates, id, detail)


def _applied(basket: str, known: Known) -> Iterator[Logged]:
    assert known.events is not None
    counted = known.events.counted
    counted = counted.filter(_is_held(basket, counted, known), _c("day") <= known.timeline.end).sort("day", "security")
    quotes = Quotes(known.pricing, counted["day"], counted["security"])
    worth = quotes.redemption.zip_with(counted["type"] == "redemption", quotes.price)
    for event in counted.with_columns(worth=worth).iter_rows(named=True):
        _refuse_placeholder_price(event, known)
        price = _shown(event["worth"])
        detail = words.LOG_EVENT(event=_described(event, known), basket=basket, price=price)
        warning = words.EARLY_REDEMPTION if event["type"] == "redemption" else words.CREDIT_EVENT
        yield _logged(warning, basket, event["day"], event["id"], detail, known)


def _described(event: Mapping[str, Any], known: Known) -> str:
    what = words.EVENT_TO_RATING(type=event["type"], rating=event["rating"]) if event["rating"] else event["type"]
    if event["time"] is None:
        return words.EVENT_IN_PRICES(type=event["type"], date=event["date"], place=place_of(event, known.market))
    return words.EVENT_AT(event=what, date=event["date"], time=event["time"])


def _shown(price: float | None) -> str:
    return words.AN_UNKNOWN_PRICE() if price is None else f"{price:,.2f}"


def _refuse_placeholder_price(event: Mapping[str, Any], known: Known) -> None:
    """A file may put 0 for the price of paper that is no longer outstanding. Only a default makes that a loss."""
    is_shown, price = event["time"] is None, event["price"]
    if is_shown and event["type"] != "default" and price is not None and price < LEAST_PRICE:
        place = place_of(event, known.market)
        is_by_formula = "price" in known.spec.columns
        notes = (FROM_FORMULA(column="price", place=place) if is_by_formula else words.IN_COLUMN_PRICE(place=place),)
        raise DataError(words.PRICE_OFF_SCALE(id=event["id"], date=event["date"], price=price, notes=notes))


def _repriced(basket: str, events: Events, known: Known) -> Iterator[Logged]:
    """Each day on which an event sets a holding's price, and each event that gave way to the close at once."""
    timeline, is_in_run = known.timeline, _c("day").is_between(known.timeline.base, known.timeline.end)
    marks = known.pricing.marks.frame.filter(is_in_run)
    marks = marks.filter(_is_held(basket, marks, known))
    for (number,), rows in marks.group_by("event", maintain_order=True):
        event, dates = events.table.row(number, named=True), timeline.dates.gather(rows["day"])
        _refuse_placeholder_price(event, known)
        what = _described(event, known)
        details = [words.LOG_REPRICED(event=what, basket=basket, price=_shown(price)) for price in rows["price"]]
        finding = words.EVENT_SETS_PRICE(
            *_ABOUT, f"baskets.{basket}", on=dates[0], id=event["id"], detail=details[0], days=on_days(dates)
        )
        yield Logged(finding, "event", dates, event["id"], details)
    repricing = events.table.with_row_index("event").filter("reprices", is_in_run)
    repricing = repricing.filter(
        _is_held(basket, repricing, known), timeline.closed_dates.gather(repricing["day"]).is_not_null()
    )
    for event in repricing.join(marks, "event", "anti", maintain_order="left").iter_rows(named=True):
        price = Quotes(known.pricing, positions(event["day"]), positions(event["security"])).price[0]
        detail = words.LOG_REPRICED(event=_described(event, known), basket=basket, price=_shown(price))
        yield _logged(words.CREDIT_EVENT, basket, event["day"], event["id"], detail, known)


def _moved_to_maturity(basket: str, events: Events, known: Known) -> Iterator[Finding]:
    """Holdings that an event prices from their yield, though that looks to be to a call."""
    rules, timeline = known.spec.events, known.timeline
    assert rules is not None
    marks = known.pricing.marks.frame
    widened = marks.filter(~_c("binds")).unique("event", keep="first", maintain_order=True)
    discounted = events.counted.filter(
        _c("price").is_null(), _c("type") != "redemption", rules.discount_yield is not None
    )
    moved = pl.concat([widened.select("day", "security"), discounted.select("day", "security")])
    moved = moved.filter(_c("day").is_between(timeline.base, timeline.end), _is_held(basket, moved, known))
    if moved.height:
        quotes = Quotes(known.pricing, moved["day"], moved["security"])
        for id in quotes.given("id").filter(Carry(quotes.at_last_close(), quotes).lacks_duration & (quotes.price > 0)):
            yield YIELD_NOT_TO_MATURITY("tables.prices", id=id)


def _missing_the_level(basket: str, events: pl.DataFrame, why: Phrase, known: Known) -> Iterator[Logged]:
    for day, id, kind, date in events.select("day", "id", "type", "date").rows():
        detail = words.LOG_EVENT_MISSES(type=kind, date=date, why=why(basket=basket))
        yield _logged(words.EVENT_MISSES_LEVEL, basket, min(day, known.timeline.end), id, detail, known)


def _missed(basket: str, events: Events, known: Known) -> Iterator[Logged]:
    timeline, counted, table = known.timeline, events.counted, events.table
    is_in_run = _c("day").is_between(timeline.base + 1, timeline.end)
    was_sold = _is_held(basket, counted, known, days_before=1) & ~_is_held(basket, counted, known)
    was_redeemed = Quotes(known.pricing, shifted(counted["day"], -1), counted["security"]).redeemed
    sold = counted.filter(is_in_run, was_sold & ~was_redeemed, _c("type") != "redemption")
    yield from _missing_the_level(basket, sold, words.IT_LEFT_BY_RULES, known)
    is_exit_day = known.pricing.event_day.gather(table["security"]) == table["day"]
    passed_over = table.filter(
        is_in_run, ~_c("leaves"), ~_c("reprices"), _c("type") != "rating", _is_held(basket, table, known) & ~is_exit_day
    )
    yield from _missing_the_level(basket, passed_over, words.IT_DOES_NOT_LEAVE, known)


def _after_redemption(basket: str, events: Events, known: Known) -> Iterator[Logged]:
    """With settlement after the day, a redemption is counted before it is due, and so before it can fail."""
    timeline = known.timeline
    redemptions = known.pricing.exits.frame.filter(_c("reason").is_in([MATURITY, REPAID]))
    redemptions = redemptions.filter(_c("day").is_between(timeline.base + 1, timeline.end))
    redemptions = redemptions.filter(_is_held(basket, redemptions, known))
    failures = events.table.join(redemptions.select("security", redeemed_on="day", due="date"), "security").filter(
        _c("day") > _c("redeemed_on"),
        _c("date") <= timeline.settlement_dates[timeline.end],
        _c("date") <= _c("due") + pl.duration(days=_GRACE_DAYS),
        _c("type").is_in(["default", "write_off"]) | ((_c("type") == "suspension") & (_c("date") <= _c("due"))),
    )
    yield from _missing_the_level(basket, failures.sort("day", "security"), words.IT_WAS_REDEEMED, known)


def _other_paper_of_defaulters(basket: str, events: Events, known: Known) -> Iterator[Finding]:
    timeline, securities = known.timeline, known.market.securities
    defaults = events.counted.filter(_c("type") == "default")
    issuer = Quotes(known.pricing, defaults["day"], defaults["security"]).given("issuer")
    defaults = defaults.select(issuer=issuer, since="day", defaulted="id").drop_nulls().sort("since")
    if defaults.is_empty():
        return
    their_paper = securities.ever("issuer").filter(_c("value").is_in(defaults["issuer"].implode()))["security"]
    days = pl.int_range(defaults["since"][0], timeline.end + 1, dtype=INDEX, eager=True)
    held, _ = holdings(basket, known, days, among=their_paper)
    others = (
        pl.DataFrame({"issuer": held.field("issuer"), "id": held.field("id"), "day": held.day})
        .filter(held.day != known.pricing.event_day.gather(held.security))
        .join(defaults.unique("issuer", keep="first"), "issuer", maintain_order="left")
        .filter(_c("day") >= _c("since"))
    )
    for (name, defaulted), rows in others.group_by("issuer", "defaulted", maintain_order=True):
        dates = timeline.dates.gather(rows["day"].unique().sort())
        yield words.ISSUER_DEFAULTED(
            *_ABOUT,
            f"baskets.{basket}",
            on=dates[0],
            issuer=name,
            defaulted=defaulted,
            basket=basket,
            ids=first_few(rows["id"]),
            days=on_days(dates),
        )
