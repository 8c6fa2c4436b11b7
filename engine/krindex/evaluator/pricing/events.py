"""Credit events and early redemptions: the day on which each falls, and what the security is worth and pays on it."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import polars as pl

from krindex.errors import DataError
from krindex.evaluator.inputs.tables import in_formula_units
from krindex.evaluator.pricing.event_rules import GRAVITY, IDENTITY, LIVE_YIELD, details_of, distressed, event_rows
from krindex.evaluator.pricing.exits import exits_of
from krindex.evaluator.pricing.payments import MOST_INTEREST, payments_of
from krindex.evaluator.pricing.quote_inputs import inputs_of
from krindex.evaluator.pricing.quotes import Quotes
from krindex.evaluator.pricing.repricing import with_marks
from krindex.evaluator.pricing.screening import LEAST_PRICE
from krindex.evaluator.values.columns import INDEX, only_where, repeated, shifted, where
from krindex.evaluator.values.known import Known
from krindex.evaluator.values.market import Market
from krindex.evaluator.values.pricing import ONE_WON, Defaults, Events, Payments, Pricing, Query
from krindex.evaluator.values.timeline import Timeline
from krindex.language.tree import Node
from krindex.market import bonds
from krindex.market.tables import DTYPES
from krindex.spec import model
from krindex.spec.model import Methodology
from krindex.spec.names import LAST_PRICE
from krindex.words import evaluator as words

_c = pl.col
_UNJUDGED = dict.fromkeys(("leaves", "reprices"), pl.lit(None, pl.Boolean))


def read_events(spec: Methodology, market: Market) -> pl.DataFrame:
    """The events in order of time, with every column, rates as fractions, and each one's `security` and `row`."""
    piece, table, securities = market.tables["events"], spec.tables["events"], market.securities
    absent = (pl.lit(None, DTYPES[kind]).alias(name) for name, kind in table.columns.items() if name not in piece.frame)
    events = in_formula_units(piece, table).with_columns(*absent, security=securities.numbers(piece))
    is_bond = ~securities.is_derivative.gather(events["security"])
    for row in (is_bond & events["price"].is_between(0, LEAST_PRICE, closed="none")).arg_true().head(1):
        raise DataError(words.EVENT_PRICE_PER_100(place=piece.place(row), price=events["price"][row]))
    live_quotes = dict.fromkeys((LAST_PRICE, LIVE_YIELD), pl.lit(None, pl.Float64))
    events = events.with_columns(**live_quotes, price_row=pl.lit(None, INDEX))
    return events.with_row_index("row").sort("date", "time", "security")


def place_of(event: Mapping[str, Any], market: Market) -> str:
    """Where an event came from. One from a live feed is in no file."""
    if event["price_row"] is not None:
        return market.securities.prices.place(event["price_row"])
    return words.THE_FEED() if event["row"] is None else market.tables["events"].place(event["row"])


def on_their_days(events: pl.DataFrame, rules: model.Events, timeline: Timeline) -> pl.DataFrame:
    """An event at or after the cutoff, or on a closed day, falls on the next business day."""
    is_late = (events["time"] >= rules.cutoff).cast(pl.Int32)
    return events.with_columns(day=timeline.first_day_seeing((events["date"].to_physical() + is_late).cast(pl.Date)))


def judge_events(known: Known, pricing: Pricing) -> Events:
    """Find the day on which each event falls, and whether it puts its security out or sets its price."""
    rules, timeline = known.spec.events, known.timeline
    listed = read_events(known.spec, known.market).filter(_c("date") <= timeline.last_close)
    if rules is None or not listed.height + known.market.shown_events.height:
        unjudged = listed.with_columns(day=timeline.first_day_seeing(listed["date"]), **_UNJUDGED)
        return Events(unjudged, unjudged.clear())
    events = judge(on_their_days(listed, rules, timeline), rules, known, pricing)
    if (shown := _shown_in_prices(events.table, known, pricing)).height:
        both = pl.concat([events.table, shown], how="diagonal").sort("day", maintain_order=True)
        return judge(both, rules, known, pricing)
    return events


def _shown_in_prices(listed: pl.DataFrame, known: Known, pricing: Pricing) -> pl.DataFrame:
    """Each is an event of its day, at that day's price. A row of the table says more, so it is used in its place."""
    timeline, securities = known.timeline, known.market.securities
    shown = known.market.shown_events.frame.filter(_c("date") <= min(timeline.last_close, timeline.date_of(-1)))
    shown = shown.with_columns(day=timeline.first_day_seeing(shown["date"])).filter(_c("day") < timeline.height)
    accounted_for = listed.filter(_c("leaves") | _c("reprices")).join(shown, "security", suffix="_shown")
    is_failure = _c("type").is_in(["default", "write_off"])
    # A mere suspension or downgrade says less than a default does.
    tells_the_loss = (
        is_failure
        | (_c("type") == "redemption")
        | _c("rating").eq_missing("D")
        | pl.any_horizontal(_c("price", "write_off").is_not_null())
    )
    accounted_for = accounted_for.filter(
        ((_c("day") == _c("day_shown")) & (tells_the_loss | (_c("type_shown") != "default")))
        | ((_c("day") < _c("day_shown")) & (is_failure | _c("leaves")))
    )
    shown = shown.join(
        accounted_for.select("security", type="type_shown"), ["security", "type"], "anti", maintain_order="left"
    )
    quotes = Quotes(pricing, shown["day"], shown["security"])
    shown = shown.with_columns(
        id=securities.ids.gather(shown["security"]),
        price=_observed_price(quotes, known),
        rating=securities.daily("rating", shown["price_row"]),
    )
    return shown.filter(~quotes.redeemed)


def _observed_price(quotes: Quotes, known: Known) -> pl.Series:
    """Missing unless the day's row gives it. Quotes of 0 are a price of 0, whatever a formula adds to them."""
    price = only_where(quotes.is_observed("price"), quotes.price)
    sources = [source for source in inputs_of("price", quotes.securities) if source.stands_for == "price"]
    if not sources or not quotes.height:
        return price
    highest = pl.max_horizontal(only_where(source.counts(quotes, known), source.values(quotes)) for source in sources)
    return where(pl.select(highest == 0).to_series(), 0.0, price)


def judge(events: pl.DataFrame, rules: model.Events, known: Known, pricing: Pricing) -> Events:
    """`events` are in order, and each has its `day`."""
    within = events.filter(_c("day") < known.timeline.height)
    rows = event_rows(within, known, pricing)
    leaves = within["type"] == "redemption"
    if rules.leave:
        leaves = _decided(leaves | rows.column(rules.leave), rules.leave, within, known)
    reprices = repeated(False, within.height, pl.Boolean)
    if rules.reprice:
        reprices = _decided(~leaves & rows.column(rules.reprice.when), rules.reprice.when, within, known)
    within = within.with_columns(leaves=leaves, reprices=reprices)
    later = events.filter(_c("day") >= known.timeline.height).with_columns(**_UNJUDGED)
    return Events(pl.concat([within, later]), _one_for_each_exit(within, known.spec))


def _decided(verdicts: pl.Series, rule: Node, events: pl.DataFrame, known: Known) -> pl.Series:
    for event in events.filter(verdicts.is_null()).head(1).iter_rows(named=True):
        notes = (
            words.THE_EVENT(place=place_of(event, known.market)),
            words.THE_RULE(rule=rule.text, place=rule.span.place),
        )
        raise DataError(words.EVENT_UNDECIDED(type=event["type"], id=event["id"], date=event["date"], notes=notes))
    return verdicts


def _one_for_each_exit(events: pl.DataFrame, spec: Methodology) -> pl.DataFrame:
    """A day's events count as the gravest, with the latest price, rating, spread and write-off that any gives."""
    on_exit_day = events.filter(_c("day") == _c("day").filter("leaves").min().over("security"))
    gravest = pl.when("leaves").then(GRAVITY).arg_max()
    return on_exit_day.group_by("security", maintain_order=True).agg(
        _c(*IDENTITY, "row", "price_row", "day", LAST_PRICE, LIVE_YIELD).get(gravest),
        details_of(spec).drop_nulls().last(),
    )


def apply_events(events: Events, known: Known, pricing: Pricing, last_day: int | None = None) -> Pricing:
    """`pricing` with the marks and exits that events make, and with the payments that are left.

    Marks go as far as the last close, or to `last_day`.
    """
    rules, timeline = known.spec.events, known.timeline
    if rules and rules.reprice and events.table.height:
        last_day = timeline.closed_dates.count() - 1 if last_day is None else last_day
        pricing = with_marks(events.table, rules, known, pricing, last_day)
    if rules is None or events.counted.is_empty():
        return pricing
    quotes = Quotes(pricing, events.counted["day"], events.counted["security"])
    kept, distressed_price = distressed(events.counted, rules, quotes, known)
    is_call, has_price = _c("type") == "redemption", _c("price").is_not_null()
    exits = events.counted.select(
        "security",
        "day",
        "date",
        reason="type",
        event=pl.int_range(pl.len(), dtype=INDEX),
        price=pl.when(is_call).then(0.0).otherwise(pl.coalesce("price", distressed_price)),
        # On the day that counts the redemption, an event's price stands in place of it.
        kept=pl.when(is_call).then(1.0).when(has_price).then((~quotes.redeemed).cast(pl.Float64)).otherwise(kept),
        keeps_yield=has_price & ~is_call,
    )
    payments = _payments_after(events.counted.with_columns(exits["kept"]), quotes)
    pricing = replace(pricing, exits=exits_of(pricing.exits.frame, exits), payments=payments)
    return _trading_flat(events.counted, pricing) if _adds_accrued(known.spec) else pricing


def _adds_accrued(spec: Methodology) -> bool:
    return "price" in spec.columns and "accrued" in spec.columns["price"].reads


def _trading_flat(events: pl.DataFrame, pricing: Pricing) -> Pricing:
    """A bond that leaves at the clean price of the row that shows its default is in default that day too."""
    shown = events.filter(_c("price_row").is_not_null(), _c("price").is_not_null(), type="default")
    defaults = pl.concat([pricing.defaults.frame, shown.select("security", "day", overdue=False, unpaid=0.0)])
    return replace(pricing, defaults=Defaults(defaults.unique("security", keep="first").sort("security")))


def _coupon_of_the_day(quotes: Quotes, call_price: pl.Series) -> pl.Series:
    """By the terms. With no coupon rate, it is what a coupon date's cash flow has beyond the principal or the call."""
    before = quotes.earlier(1)

    def coupons_at(rate: pl.Series | float) -> pl.Series:
        return bonds.paid_since(quotes.terms.with_columns(coupon=rate), before.settlement)["coupons"]

    stated = quotes.given("redemption")
    owed = pl.lit(before.share_left * bonds.PAR)
    excess = pl.lit(quotes.given("cashflow")) - pl.coalesce(call_price, pl.when(stated > 0).then(stated), owed)
    within_cashflow = pl.when(coupons_at(1.0) > 0, excess.is_between(0, MOST_INTEREST * owed)).then(excess)
    return pl.select(pl.coalesce(coupons_at(before.fixed_coupon) * before.share_left, within_cashflow, 0.0)).to_series()


def _interest_after(date: pl.Series, quotes: Quotes) -> pl.Series:
    """Interest stops on a call's date. This is what a bond has accrued or been paid from then to its settlement."""
    next_coupon = bonds.next_payment_date(quotes.terms.with_columns(settlement=date))
    counted_on = quotes.timeline.first_day_settling(next_coupon.fill_null(date), quotes.security)
    in_its_period = quotes.others(shifted(counted_on, -1).clip(upper_bound=quotes.day), quotes.security)
    terms = in_its_period.terms.with_columns(settlement=quotes.settlement)
    at_call = bonds.accrued(terms.with_columns(settlement=date)) - bonds.paid_since(terms, date)["coupons"]
    # A bond with no coupon rate, or in default, has only the accrued interest that the data gives.
    interest = (quotes.accrued_by_terms() - at_call * quotes.share_left).fill_null(0.0)
    return where(quotes.pricing.defaults.cover(quotes.day, quotes.security), 0.0, interest)


def _payments_after(events: pl.DataFrame, quotes: Quotes) -> Payments:
    """A credit event cuts the day's payments to the share that is `kept`. A call pays the principal, once."""
    pricing, before = quotes.pricing, quotes.earlier(1)
    events = events.with_columns(
        usual=quotes.cashflow,
        usual_principal=quotes.redemption,
        coupon=_coupon_of_the_day(quotes, events["price"]),
        owed=pl.lit(quotes.share_left * bonds.PAR),
        last_price=pl.coalesce(before.given("price"), pl.lit(before.share_left * bonds.PAR)),
        accrued=quotes.accrued - _interest_after(events["date"], quotes),
        matures=quotes.matures,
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
