"""A security's columns: a cell of the data, the spec's formula for it, or bond arithmetic, as the engine chose."""

from collections.abc import Callable

import polars as pl

from krindex.evaluator.pricing.quotes import Quotes
from krindex.language.names import FIXED_COUPON, OWN_SETTLEMENT
from krindex.language.tree import Node
from krindex.market import bonds
from krindex.output.proof import events
from krindex.output.proof.columns import as_formula, as_value, given, is_given, or_given
from krindex.output.proof.data_cells import from_data, quotes_of
from krindex.output.proof.payments import payment
from krindex.output.proof.securities import bond_of, has_terms, scaled, settlement
from krindex.output.proof.terms import Binding, Term, named
from krindex.output.proof.views import Build, View, agree, implied
from krindex.words import proof as words


def field(view: View, node: Node) -> Term:
    name, securities = node.name, quotes_of(view).securities
    if name == view.column and name not in securities.calculated:
        return from_data(view, name)
    if name == FIXED_COUPON:
        is_fit = agree(quotes_of(view).fixed_coupon, quotes_of(view).given("coupon"))
        return view.cases((is_fit, lambda rows: given(rows, "coupon")))
    if name == OWN_SETTLEMENT:
        return settlement(view)
    return _DERIVED.get(name, given)(view, name)


def _field(view: View, name: str) -> Term:
    return field(view, implied(view.known, "field", name, "number"))


def _accrued_by_terms(view: View) -> Term:
    return scaled(view, bond_of(view).result("accrued_interest"))


def _through_closed_day(view: View, name: str) -> Term:
    """The last close, and the interest that has accrued since."""
    timeline = view.known.timeline
    at_close = view.on_days(
        timeline.first_day_seeing(timeline.market_dates.gather(view.day)), words.AT_LAST_CLOSE(name="{}")
    )
    parts = {"last": _field(at_close, name), "now": _accrued_by_terms(view), "then": _accrued_by_terms(at_close)}
    return named("{last}+({now}-{then})", Binding.SUM, **parts)


def _is_accruing(view: View) -> pl.Series:
    """By row: whether it is a closed day on which interest accrues."""
    quotes = quotes_of(view)
    is_bond = ~quotes.securities.is_derivative.gather(quotes.security)
    is_closed = quotes.timeline.repeats.gather(quotes.day) & quotes.pricing.accrues_every_day
    return is_closed & is_bond & ~quotes.pricing.defaults.cover(quotes.day, quotes.security)


def _quoted(view: View, name: str, derive: Build, formula: str, derived: Callable[[Quotes], pl.Series]) -> Term:
    """A price, a yield, a duration or accrued interest. A formula stands only where it gives what the engine has."""

    def where_not_given(rows: View) -> Term:
        quotes = quotes_of(rows)
        values, is_bond = quotes.column(name), has_terms(rows)
        is_derived = is_bond & agree(values, derived(quotes)) if is_bond.any() else is_bond
        if name == "price" or not quotes.securities.has(name):
            is_derived &= quotes.given(name).is_null()
        return rows.cases(
            (is_derived, as_formula(name, lambda some: or_given(some, name, derive(some)), formula)),
            (events.has_event(rows), events.as_value(name)),
            (values.is_null(), lambda some: given(some, name)),
            (True, as_value(name, words.NOT_AN_ORDINARY_BOND)),
        )

    def on_closed_day(rows: View) -> Term:
        by_formula = as_formula(name, lambda some: _through_closed_day(some, name), words.ACCRUES_WHILE_CLOSED())
        return rows.cases((has_terms(rows), by_formula), (True, as_value(name, words.NOT_AN_ORDINARY_BOND)))

    has_event, accrues = events.has_event(view), name in ("price", "accrued")
    return view.cases(
        (has_event & (name == "price"), events.price),
        (events.leaves(view) & (name == "accrued"), events.cut_by_event(name, _accrued)),
        (quotes_of(view).redeemed & ~has_event, as_value(name, words.REDEEMED)),
        (_is_accruing(view) & ~has_event & accrues, on_closed_day),
        (is_given(view, name), lambda rows: given(rows, name)),
        (True, where_not_given),
    )


def _price(view: View, name: str) -> Term:
    def derive(rows: View) -> Term:
        ytm = given(rows, "ytm"), quotes_of(rows).given("ytm")
        return scaled(rows, bond_of(rows, ytm=ytm).result("bond_price"))

    def derived(quotes: Quotes) -> pl.Series:
        terms = quotes.terms.with_columns(ytm=quotes.given("ytm"))
        return bonds.at_yield(terms, ["price"]).to_series() * quotes.share_left

    return _quoted(view, name, derive, "bond_price(ytm)", derived)


def _yield(view: View, name: str) -> Term:
    def derive(rows: View) -> Term:
        quotes = quotes_of(rows)
        price = scaled(rows, _field(rows, "price"), "/"), quotes.price / quotes.share_left
        return named("IF({price}=0,0,{ytm})", price=price[0], ytm=bond_of(rows, price=price).result("bond_yield"))

    def derived(quotes: Quotes) -> pl.Series:
        return bonds.yield_from_price(quotes.terms.with_columns(price=quotes.price / quotes.share_left))

    return _quoted(view, name, derive, "bond_yield(price)", derived)


def _duration(view: View, name: str) -> Term:
    def derive(rows: View) -> Term:
        return bond_of(rows, ytm=(_field(rows, "ytm"), quotes_of(rows).ytm)).result("bond_duration")

    def derived(quotes: Quotes) -> pl.Series:
        return bonds.at_yield(quotes.terms.with_columns(ytm=quotes.ytm), ["duration"]).to_series()

    def to_reset(rows: View) -> Term:
        dates = {"reset": bond_of(rows).result("next_payment_date"), "settlement": settlement(rows)}
        return or_given(rows, name, named("({reset}-{settlement})/365", Binding.PRODUCT, **dates))

    def to_maturity(rows: View) -> Term:
        return _quoted(rows, name, derive, "bond_duration(ytm)", derived)

    def of_floater(rows: View) -> Term:
        return _quoted(rows, name, to_reset, "(next_payment_date() - settlement_date) / 365", Quotes.duration_by_terms)

    return view.cases((quotes_of(view).floats(), of_floater), (True, to_maturity))


def _accrued(view: View, name: str) -> Term:
    def derived(quotes: Quotes) -> pl.Series:
        return bonds.accrued(quotes.terms) * quotes.share_left

    return _quoted(view, name, _accrued_by_terms, "accrued_interest()", derived)


def _tenor(view: View, name: str) -> Term:
    def derive(rows: View) -> Term:
        dates = {"maturity": given(rows, "maturity"), "issued": given(rows, "issue_date")}
        return or_given(rows, name, named("INT(({maturity}-{issued})/365.25+0.5)", **dates))

    by_dates = as_formula(name, derive, "round((maturity - issue_date) / 365.25)")
    return view.cases((is_given(view, name), lambda rows: given(rows, name)), (True, by_dates))


_DERIVED: dict[str, Callable[[View, str], Term]] = {
    "price": _price,
    "ytm": _yield,
    "duration": _duration,
    "accrued": _accrued,
    "tenor": _tenor,
    "cashflow": payment,
    "redemption": payment,
}
