"""Credit events and early redemptions: the day on which each falls, and what the security is worth and pays on it."""

from dataclasses import replace

import polars as pl

from krindex.errors import DataError
from krindex.evaluator.formulas.scopes import Days, Rows
from krindex.evaluator.inputs.tables import in_formula_units
from krindex.evaluator.pricing.exits import exits_of
from krindex.evaluator.pricing.payments import payments_of
from krindex.evaluator.pricing.quotes import Quotes
from krindex.evaluator.pricing.screening import LEAST_PRICE
from krindex.evaluator.values.columns import INDEX, nulls, only_where
from krindex.evaluator.values.known import Known
from krindex.evaluator.values.market import Market
from krindex.evaluator.values.pricing import ONE_WON, Events, Exits, Payments, Pricing, Query
from krindex.market import bonds
from krindex.market.tables import DTYPES
from krindex.spec.model import Methodology
from krindex.words import evaluator as words

_c = pl.col
_IDENTITY = ("id", "date", "time", "type")
_GRAVITY = {"suspension": 0, "rating": 1, "write_off": 2, "redemption": 3, "default": 4}


def read_events(spec: Methodology, market: Market) -> pl.DataFrame:
    """The events in order of time, with every column, rates as fractions, and each one's `security` and `row`."""
    piece, table, securities = market.tables["events"], spec.tables["events"], market.securities
    absent = (pl.lit(None, DTYPES[kind]).alias(name) for name, kind in table.columns.items() if name not in piece.frame)
    events = in_formula_units(piece, table).with_columns(*absent, security=securities.numbers(piece))
    is_bond = ~securities.is_derivative.gather(events["security"])
    for row in (is_bond & events["price"].is_between(0, LEAST_PRICE, closed="none")).arg_true().head(1):
        raise DataError(words.EVENT_PRICE_PER_100(place=piece.place(row), price=events["price"][row]))
    return events.with_row_index("row").sort("date", "time", "security")


def event_rows(events: pl.DataFrame, known: Known, pricing: Pricing) -> Rows:
    """Events as the spec's rules see them, with the quotes that the market gave and no event applied."""
    before_events = replace(pricing, exits=Exits(pricing.exits.frame.filter(_c("event").is_null())))
    own = {name: events[name] for name in known.spec.tables["events"].columns}
    return Rows(Days(known), events["day"], Quotes(before_events, events["day"], events["security"]), own)


def judge_events(known: Known, pricing: Pricing) -> Events:
    """Find the day on which each event falls, and whether it puts its security out."""
    rules, timeline = known.spec.events, known.timeline
    events = read_events(known.spec, known.market).filter(_c("date") <= timeline.last_close)
    if rules is None or events.is_empty():
        unjudged = events.with_columns(day=timeline.first_day_seeing(events["date"]), leaves=pl.lit(None, pl.Boolean))
        return Events(unjudged, unjudged.clear())
    is_late = (events["time"] >= rules.cutoff).cast(pl.Int32)
    events = events.with_columns(day=timeline.first_day_seeing((events["date"].to_physical() + is_late).cast(pl.Date)))
    within = events.filter(_c("day") < timeline.height)
    leaves = event_rows(within, known, pricing).column(rules.leave) | (within["type"] == "redemption")
    for event in within.filter(leaves.is_null()).head(1).iter_rows(named=True):
        notes = (
            words.THE_EVENT(place=known.market.tables["events"].place(event["row"])),
            words.THE_RULE(rule=rules.leave.text, place=rules.leave.span.place),
        )
        raise DataError(words.EVENT_UNDECIDED(type=event["type"], id=event["id"], date=event["date"], notes=notes))
    within = within.with_columns(leaves=leaves)
    later = events.filter(_c("day") >= timeline.height).with_columns(leaves=pl.lit(None, pl.Boolean))
    return Events(pl.concat([within, later]), _one_for_each_exit(within, known.spec))


def _one_for_each_exit(events: pl.DataFrame, spec: Methodology) -> pl.DataFrame:
    """A day's events count as the gravest, with the latest price, rating, spread and write-off that any gives."""
    on_exit_day = events.filter(_c("day") == _c("day").filter("leaves").min().over("security"))
    gravest = pl.when("leaves").then(_c("type").replace_strict(_GRAVITY, return_dtype=pl.Int32)).arg_max()
    details = [name for name in spec.tables["events"].columns if name not in _IDENTITY]
    return on_exit_day.group_by("security", maintain_order=True).agg(
        _c(*_IDENTITY, "row", "day").get(gravest), _c(details).drop_nulls().last()
    )


def apply_events(events: Events, known: Known, pricing: Pricing) -> Pricing:
    """`pricing` with the exits that events make, and with the payments of their days."""
    if events.counted.is_empty():
        return pricing
    quotes = Quotes(pricing, events.counted["day"], events.counted["security"])
    kept, distressed = _distressed(events.counted, quotes, known)
    is_call, has_price = _c("type") == "redemption", _c("price").is_not_null()
    exits = events.counted.select(
        "security",
        "day",
        "date",
        reason="type",
        event=pl.int_range(pl.len(), dtype=INDEX),
        price=pl.when(is_call).then(0.0).otherwise(pl.coalesce("price", distressed)),
        # On the day that counts the redemption, an event's price stands in place of it.
        kept=pl.when(is_call).then(1.0).when(has_price).then((~quotes.redeemed).cast(pl.Float64)).otherwise(kept),
        keeps_yield=has_price & ~is_call,
    )
    payments = _payments_after(events.counted.with_columns(exits["kept"]), quotes)
    return replace(pricing, exits=exits_of(pricing.exits.frame, exits), payments=payments)


def _distressed(events: pl.DataFrame, quotes: Quotes, known: Known) -> tuple[pl.Series, pl.Series]:
    """The share of each remaining payment that the spec's `write_off` leaves, and their worth at its `yield`."""
    rules = known.spec.events
    if rules is None or rules.write_off is None or rules.discount_yield is None:
        return nulls(events.height, pl.Float64), nulls(events.height, pl.Float64)
    rows = event_rows(events, known, quotes.pricing)
    kept = 1 - rows.column(rules.write_off)
    kept = only_where(kept.is_between(0, 1), kept)
    terms = quotes.terms.with_columns(ytm=rows.column(rules.discount_yield))
    whole = bonds.at_yield(terms, ["price"]).to_series() * quotes.share_left
    return kept, pl.select(pl.when(kept == 0).then(0.0).otherwise(kept * whole)).to_series()


def _payments_after(events: pl.DataFrame, quotes: Quotes) -> Payments:
    """A credit event cuts the day's payments to the share that is `kept`. A call pays the principal, once."""
    pricing, before = quotes.pricing, quotes.earlier(1)
    coupon_by_terms = bonds.paid_since(quotes.terms.with_columns(coupon=before.fixed_coupon), before.settlement)[
        "coupons"
    ]
    events = events.with_columns(
        usual=quotes.cashflow,
        usual_principal=quotes.redemption,
        coupon=coupon_by_terms.fill_null(0.0) * before.share_left,
        owed=pl.lit(quotes.share_left * bonds.PAR),
        last_price=pl.coalesce(before.given("price"), pl.lit(before.share_left * bonds.PAR)),
        accrued=quotes.accrued,
        matures=(quotes.given("maturity") <= quotes.settlement).fill_null(False),
        price_row=quotes.price_row,
    )
    # On the day that counts the maturity, a call with no price adds nothing to the terms.
    is_call = (_c("type") == "redemption") & (~_c("matures") | _c("price").is_not_null())
    is_in_prices = is_call & (_c("usual") > _c("last_price") / 2)
    call_price = pl.coalesce(
        "price", pl.when(is_in_prices).then(_c("usual") - _c("coupon")), _c("owed") + _c("accrued")
    )

    def after_event(usual: str, beside_call: pl.Expr) -> pl.Expr:
        cut = pl.when(_c("kept") == 0).then(0.0).when(_c(usual) == 0).then(0.0).otherwise(_c(usual) * _c("kept"))
        return (
            pl.when(is_in_prices)
            .then(beside_call + call_price)
            .when(is_call)
            .then(_c(usual) + call_price)
            .otherwise(cut)
        )

    paid = events.with_columns(
        due_date="date",
        amount=after_event("usual", beside_call=_c("coupon")),
        principal=after_event("usual_principal", beside_call=pl.lit(0.0)),
        source=pl.lit("event"),
    )
    disputed = paid.filter(is_in_prices, ~_c("matures"), (_c("amount") - _c("usual")).abs() > ONE_WON).select(
        "day", "security", "price_row", query=pl.lit(Query.OTHER_REDEMPTION.value), given="usual", expected="amount"
    )
    untouched, queries = (
        frame.join(events, ["security", "day"], "anti")
        for frame in (pricing.payments.frame, pricing.payments.queries.frame)
    )
    return payments_of([untouched, paid], [queries, disputed])
