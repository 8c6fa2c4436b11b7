"""Events after which a security stays, as it does in a fund: what it is worth on each day, and what it still pays.

An event's price stands until the spec's `until` lets a given close replace it. After a default, a suspension or a
write-off there may be no more closes, so the last price stands on any day without one. A price that stands is dirty, so
it falls by what is paid meanwhile.
"""

from dataclasses import replace

import polars as pl

from krindex.evaluator.pricing.carry import Carry
from krindex.evaluator.pricing.event_rules import GRAVITY, details_of, distressed, event_rows
from krindex.evaluator.pricing.payments import payments_of
from krindex.evaluator.pricing.quotes import Quotes
from krindex.evaluator.values.columns import INDEX, counting, nulls, only_where, repeated
from krindex.evaluator.values.known import Known
from krindex.evaluator.values.pricing import MATURITY, ONE_WON, Defaults, Exits, Marks, Pricing
from krindex.market import bonds
from krindex.spec import model
from krindex.spec.model import Until
from krindex.spec.names import LAST_PRICE

_c = pl.col
_CELL = ["security", "day"]
_STOPS_PAYING = ("default", "write_off")
_STOPS_TRADING = (*_STOPS_PAYING, "suspension")
# A rating change that sets no price may still move the yield, until the market shows a new one.
ADDS_SPREAD = (_c("type") == "rating") & _c("spread").is_not_null() & ~_c("leaves") & ~_c("reprices")


def _stop_payments(events: pl.DataFrame, pricing: Pricing, first_day: int) -> Pricing:
    """From a default or a write-off on, only what the prices give is paid. An unpaid maturity is no exit."""
    failed = events.filter("reprices", _c("type").is_in(_STOPS_PAYING)).group_by("security").agg(_c("day").min())
    if failed.is_empty():
        return pricing
    failed = failed.with_columns(_c("day").clip(first_day))
    defaults = Defaults(failed.with_columns(overdue=False, unpaid=0.0).sort("security"))
    payments, exits = pricing.payments, pricing.exits
    given = pricing.given.frame.with_columns(
        amount=pl.coalesce("cashflow", "redemption"),
        principal=pl.coalesce("redemption", "principal"),
        source=pl.lit("given"),
    )
    in_default = payments.frame.filter(defaults.cover(payments["day"], payments["security"]))
    stated = in_default.join(given.group_by(_CELL).agg(stated=_c("amount").sum()), _CELL, "left")
    stopped = stated.filter((_c("source") == "terms") | (_c("amount") > _c("stated") + ONE_WON))
    # What the prices give for a payment that was stopped is paid as it is given, since nothing else of it has counted.
    recovered = given.join(stopped, ["security", "due_date"], "semi")
    untouched = payments.frame.join(pl.concat([stopped.select(_CELL), recovered.select(_CELL)]), _CELL, "anti")
    paid = payments_of([untouched, recovered], [payments.queries.frame])
    failed = failed.join(stopped.filter(source="terms").select(*_CELL, unpaid="amount"), _CELL, "left")
    due = exits.frame.filter(defaults.cover(exits["day"], exits["security"]), reason=MATURITY)
    overdue = due.join(paid.frame.filter(_c("principal") > 0), _CELL, "anti")
    return replace(
        pricing,
        payments=paid,
        exits=Exits(exits.frame.join(overdue, ["security", "day", "reason"], "anti", maintain_order="left")),
        defaults=Defaults(
            failed.with_columns(overdue=_c("security").is_in(overdue["security"].implode())).sort("security")
        ),
    )


def with_marks(
    events: pl.DataFrame, rules: model.Events, known: Known, pricing: Pricing, last_day: int, unpaid_from: int = 0
) -> Pricing:
    """`pricing` with the payments that judged `events` stop, and the prices that they set up to `last_day`.

    An event may build on the one before it, so every security's first is taken, then every second, and so on.
    Payments before the day `unpaid_from` stand.
    """
    acting = events.with_row_index("event").filter(_c("reprices") | ADDS_SPREAD, _c("day") <= last_day)
    acting = acting.sort("day", maintain_order=True).with_columns(
        turn=pl.int_range(pl.len()).over("security"),
        is_lasting=_c("type").is_in(_STOPS_TRADING).cum_max().over("security"),
        counts_as="type",
        at_most="price",
    )
    if rules.reprice and rules.reprice.price is None:
        acting = _with_days_earlier_ones(acting, known.spec)
    marked = _stop_payments(events, pricing, unpaid_from)
    for in_turn in acting.sort("turn", maintain_order=True).partition_by("turn"):
        if (repricing := in_turn.filter("reprices")).height:
            marked = _replacing(marked, repricing, _repriced(repricing, rules, known, marked, last_day))
        if (widening := _free_to_widen(in_turn.filter(ADDS_SPREAD), marked)).height:
            marked = _replacing(marked, widening, _at_wider_yields(widening, marked, last_day))
    return marked


def _with_days_earlier_ones(events: pl.DataFrame, spec: model.Methodology) -> pl.DataFrame:
    """`write_off` and `yield` start from yesterday, so an event by itself would undo the earlier ones of its day.

    It `counts_as` the gravest so far, with the latest details that any gives. After worse news, an earlier price
    is only what it is worth `at_most`.
    """
    is_default = (_c("type") == "default") | _c("rating").eq_missing("D")
    has_new_rating = _c("rating").is_not_null() & _c("rating").ne_missing(_c("rating").forward_fill().shift())
    is_worse_news = (is_default | has_new_rating) & ~is_default.cum_max().shift(fill_value=False)
    ends_price = _c("price").is_not_null() | _c("write_off").is_not_null() | is_worse_news
    gravity = pl.when("reprices").then(GRAVITY)
    events = events.with_columns(
        at_most=_c("price").forward_fill().over(_CELL),
        price_number=ends_price.cum_sum().over(_CELL),
        counts_as=pl.when(gravity == gravity.cum_max()).then("type").forward_fill().over(_CELL),
    )
    as_one = events.with_columns(
        details_of(spec).exclude("price").forward_fill().over(_CELL),
        _c("price").forward_fill().over(*_CELL, "price_number"),
    )
    return pl.concat([as_one.filter("reprices"), events.filter(~_c("reprices"))])


def _replacing(pricing: Pricing, events: pl.DataFrame, new: pl.DataFrame) -> Pricing:
    """A security's earlier marks end on the day of its next event."""
    earlier = pricing.marks.frame.join(events.select("security", ends="day"), "security", "left")
    earlier = earlier.filter((_c("day") < _c("ends")).fill_null(True)).drop("ends")
    return replace(pricing, marks=Marks(pl.concat([earlier, Marks(new).frame]).sort("day", "security")))


def _days_from(events: pl.DataFrame, pricing: Pricing, last_day: int) -> tuple[pl.DataFrame, Quotes]:
    """A row for each event and each day from its own, with any observed `close`, and their quotes."""
    days = events.with_columns(event_day="day", day=pl.int_ranges("day", last_day + 1, dtype=INDEX)).explode("day")
    market = replace(pricing, marks=Marks(Marks.no_rows()))
    days = days.filter(~Quotes(market, days["day"], days["security"]).redeemed)
    quotes = Quotes(market, days["day"], days["security"])
    is_quoted = quotes.is_observed("price") & (quotes.given("price").is_not_null() | ~quotes.is_past_maturity)
    return days.with_columns(close=only_where(is_quoted, quotes.price)), quotes


def _by_formula(
    events: pl.DataFrame, last_price: pl.Series, rules: model.Events, known: Known, pricing: Pricing
) -> pl.Series:
    if rules.reprice is None or rules.reprice.price is None:
        return nulls(events.height, pl.Float64)
    price = event_rows(events.with_columns(last_price.alias(LAST_PRICE)), known, pricing).column(rules.reprice.price)
    return only_where(price >= 0, price)


def _with_terms_of_mark(events: pl.DataFrame, rules: model.Events, known: Known, pricing: Pricing) -> pl.DataFrame:
    """Add the price that each event `sets`, whether that `follows` the last price, and `until` when it stands."""
    assert rules.reprice is not None
    quotes = Quotes(pricing, events["day"], events["security"])
    standing, before = pricing.marks.frame[quotes.mark], quotes.earlier(1)
    # An earlier event of the same day has set the last price, and a write-off's stands. Otherwise it is yesterday's.
    is_of_today = standing["event"].ne_missing(pricing.marks["event"].gather(before.mark))
    set_price = only_where(is_of_today | standing["overrides"], standing["price"])
    live_price = events[LAST_PRICE] + pricing.defaults.unpaid_on(quotes.day, quotes.security)
    last_price = live_price.fill_null(set_price).fill_null((before.price - quotes.paid).clip(0))
    at_last, at_par, at_none = (
        _by_formula(events, price, rules, known, pricing)
        for price in (last_price, repeated(bonds.PAR, events.height, pl.Float64), nulls(events.height, pl.Float64))
    )
    follows, until = at_par.is_not_null() & at_none.is_null(), repeated(None, events.height, pl.String)
    if rules.reprice.until:
        until = event_rows(events, known, pricing).column(rules.reprice.until)
    # With no formula, an event that gives no price builds on the yield of a written-off one.
    builds_on_it = is_of_today | (events["price"].is_null() & pricing.defaults.cover(before.day, before.security))
    holds_on = follows if rules.reprice.price else builds_on_it
    by_rules = distressed(events.with_columns(type="counts_as"), rules, quotes, known)[1]
    return events.with_columns(
        sets=pl.coalesce(at_last, "price", pl.min_horizontal(by_rules, "at_most")),
        follows=follows,
        # A default that only holds the price of a write-off does not let a stale close back in.
        until=pl.when(holds_on & standing["overrides"].fill_null(False))
        .then(pl.lit(Until.NEXT_EVENT.value))
        .otherwise(until.fill_null(Until.NEXT_CLOSE.value)),
    )


def _repriced(events: pl.DataFrame, rules: model.Events, known: Known, pricing: Pricing, last_day: int) -> pl.DataFrame:
    days, _ = _days_from(_with_terms_of_mark(events, rules, known, pricing), pricing, last_day)
    # A closed day only repeats the close before it, so it is no later day.
    market_dates = pricing.timeline.market_dates
    days = days.with_columns(is_own_day=market_dates.gather(days["day"]) == market_dates.gather(days["event_day"]))
    is_own_day, overrides = _c("is_own_day"), _c("until") == Until.NEXT_EVENT.value
    stands = overrides | (is_own_day & (_c("until") == Until.NEXT_CLOSE.value))
    days = days.with_columns(close=pl.when(~stands).then("close"))
    days = days.with_columns(is_in_default=pricing.defaults.cover(days["day"], days["security"]))
    # A suspension is over once the security has closes again, and its ticks then count.
    has_resumed = (_c("close").is_not_null() & ~is_own_day).shift(fill_value=False).over("security")
    days = days.with_columns(binds=_c("is_in_default") | (_c("is_lasting") & ~has_resumed) | stands | is_own_day)
    is_written_off = overrides & _c("is_in_default")
    is_priced_anew = _c("close").is_not_null() | (_c("day") == _c("event_day")) | is_written_off
    days = days.with_columns(
        last_close=_c("close").forward_fill().over("security"),
        closed_on=pl.when(_c("close").is_not_null()).then("day").forward_fill().over("security"),
        priced_on=pl.when(is_priced_anew).then("day").forward_fill().over("security"),
    )
    days = days.filter(_c("close").is_null(), _c("last_close").is_null() | _c("is_lasting"))
    paid = pricing.payments.between(days["security"], days["priced_on"], days["day"])
    # After a close, the formula is applied on the first day that has none.
    paid_at_once = pricing.payments.between(days["security"], days["priced_on"], days["priced_on"] + 1)
    last_price = (days["last_close"] - paid_at_once).clip(0)
    by_formula = _by_formula(days.with_columns(day="event_day"), last_price, rules, known, pricing)
    after_a_close = pl.when("follows").then(by_formula).otherwise(last_price) - (paid - paid_at_once)
    price = pl.when(_c("last_close").is_null()).then(_c("sets") - paid).otherwise(after_a_close)
    days = days.with_columns(price=price.clip(0).abs(), overrides=overrides)  # a price of nothing is not -0
    return days.with_columns(_carry_to(days, _replacing(pricing, events, Marks.no_rows())).beside(days["price"]))


def _carry_to(days: pl.DataFrame, pricing: Pricing) -> Carry:
    """From the last close since each event, or else from the one before it."""
    before_event = Quotes(pricing, days["event_day"], days["security"]).at_last_close().day
    close = Quotes(pricing, days["closed_on"].fill_null(before_event), days["security"])
    return Carry(close, Quotes(pricing, days["day"], days["security"]))


def _free_to_widen(events: pl.DataFrame, pricing: Pricing) -> pl.DataFrame:
    """A spread does nothing to a price that another event binds."""
    is_bound = pricing.marks["binds"].gather(pricing.marks.find(events["day"], events["security"])).fill_null(False)
    return events.filter(~is_bound, ~_c("is_lasting"))


def _at_wider_yields(events: pl.DataFrame, pricing: Pricing, last_day: int) -> pl.DataFrame:
    """The last yield plus the spread, until there is a close, which has the spread in it."""
    quotes = Quotes(pricing, events["day"], events["security"])
    last_priced = quotes.day.zip_with(quotes.mark.is_not_null(), quotes.at_last_close().day)
    days, daily = _days_from(events.with_columns(last_priced=last_priced), pricing, last_day)
    carry = Carry(Quotes(pricing, days["last_priced"], days["security"]), daily)
    rows, ytm = counting(days.height), carry.frame["opening_yield"] + days["spread"]
    # A yield to a call could not be solved again from the price, so it goes with it.
    days = days.with_columns(
        price=carry.prices(rows, ytm) + pricing.defaults.unpaid_on(daily.day, daily.security),
        ytm=only_where(carry.frame["is_quoted"], ytm),
        duration=carry.durations(rows, ytm),
        binds=False,
        overrides=False,
    )
    return days.filter(_c("close").forward_fill().over("security").is_null())
