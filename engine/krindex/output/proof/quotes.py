"""A security's columns: a cell of the data, the spec's formula for it, or bond arithmetic, as the engine chose."""

import functools
from collections.abc import Callable
from dataclasses import replace

import polars as pl

from krindex.evaluator.pricing.events import place_of
from krindex.evaluator.pricing.formula_rows import rows_of_formula
from krindex.evaluator.pricing.quotes import Quotes
from krindex.evaluator.values.columns import find_in, only_where, pair_key
from krindex.language.names import FIXED_COUPON, OWN_SETTLEMENT, formula_type
from krindex.language.tree import Node
from krindex.market import bonds
from krindex.market.coupon_periods import locate
from krindex.market.tables import INDEX_RATIO
from krindex.output.proof.bonds import Bond, are_ordinary
from krindex.output.proof.data_cells import from_data, quotes_of
from krindex.output.proof.sheets import Content, Heading, Role
from krindex.output.proof.terms import Binding, Term, lenient, named
from krindex.output.proof.views import Build, View, agree, fixed, formulas, implied
from krindex.words import proof as words

_FALLBACK_DAYS_SHOWN = 10  # a fallback may build on the day before without end
_TERMS = {"maturity": "date", "frequency": "number", "issue_date": "date"}


def field(view: View, node: Node) -> Term:
    name, securities = node.name, quotes_of(view).securities
    if name == view.column and name not in securities.calculated:
        return from_data(view, name)
    if name == FIXED_COUPON:
        is_fit = agree(quotes_of(view).fixed_coupon, quotes_of(view).given("coupon"))
        return view.cases((is_fit, lambda rows: _given(rows, "coupon")))
    if name == OWN_SETTLEMENT:
        return _settlement(view)
    return _DERIVED.get(name, _given)(view, name)


def _field(view: View, name: str) -> Term:
    return field(view, implied(view.known, "field", name, "number"))


def _cells(view: View, name: str, fill: Callable[[View], Content], formula: str = "") -> list[str]:
    type = formula_type(quotes_of(view).securities.types.get(name, "number"))
    key = view.proof.prefix, view.context, name, formula
    return view.cells(key, view.scope.key.to_list(), Heading(name, type, formula), fill)


def _as_value(name: str, reason: Callable[[], str]) -> Build:
    return lambda view: Term.of_inputs(_cells(view, name, lambda rows: fixed(rows.scope.field(name), reason())))


def _as_formula(name: str, build: Build, formula: str) -> Build:
    def fill(rows: View) -> Content:
        return formulas(build(rows), rows.scope.field(name))

    return lambda view: Term(_cells(view, name, fill, formula))


# What the data or the spec's `columns` give


def _given(view: View, name: str) -> Term:
    if name not in quotes_of(view).securities.calculated:
        return from_data(view, name)
    timeline = view.known.timeline
    at_close = view.on_days(timeline.first_day_seeing(timeline.market_dates.gather(view.day)))
    rule, steps = view.known.spec.columns[name], quotes_of(at_close).fallback_step(name).fill_null(0)
    type = formula_type(quotes_of(view).securities.types[name])

    def seen_by_formula(rows: View, of_fallback: bool = False) -> View:
        scope = rows_of_formula(name, rows.proof.run.known, rows.day, rows.scope.security, of_fallback)
        return replace(rows, scope=scope, context=f"column {name} {of_fallback}", column=name)

    def fill(step: int, rows: View) -> Content:
        first, values = seen_by_formula(rows), quotes_of(rows).given(name)
        last = seen_by_formula(rows, of_fallback=True) if step else first
        formula = rule.formulas[step]
        if not agree(values, last.values(formula).cast(values.dtype)).all():
            return fixed(values, words.BY_THE_SPECS_FORMULA())
        term = first.term(rule.formula)
        return formulas(lenient("IFERROR({},{})", term, last.term(formula)) if step else term, values)

    def by_step(step: int, rows: View) -> Term:
        heading = Heading(name, type, " ?? ".join(dict.fromkeys((rule.formula.text, rule.formulas[step].text))))
        key = rows.proof.prefix, "column", name
        return Term(rows.cells(key, rows.scope.key.to_list(), heading, functools.partial(fill, step))).guarded()

    def carried(rows: View) -> Term:
        content = fixed(quotes_of(rows).given(name), words.BY_THE_SPECS_FORMULA())
        return Term.of_inputs(rows.add(Heading(name, type), lambda _: content))

    is_long_ago = (steps > 0) & (at_close.day + _FALLBACK_DAYS_SHOWN < view.proof.today)
    by_steps = ((steps == step, functools.partial(by_step, step)) for step in range(len(rule.formulas)))
    return at_close.cases((is_long_ago, carried), *by_steps)


def _is_given(view: View, name: str) -> pl.Series:
    quotes = quotes_of(view)
    return quotes.given(name).is_not_null() & agree(quotes.column(name), quotes.given(name))


def _or_given(view: View, name: str, derived: Term) -> Term:
    """A column's formula that has no value today may get one when an input changes."""
    if name not in quotes_of(view).securities.calculated:
        return derived
    return lenient("IFERROR({},{})", _given(view, name), derived)


# What follows from a bond's terms


def _settlement(view: View) -> Term:
    def own(rows: View) -> Term:
        heading = Heading("settlement_date", "date")
        key, owners = (rows.proof.prefix, OWN_SETTLEMENT), rows.scope.key.to_list()
        return Term.of_inputs(
            rows.cells(key, owners, heading, lambda new: fixed(quotes_of(new).settlement, words.BY_THE_CALENDAR()))
        )

    if view.known.timeline.own_settlements is not None:
        return own(view)
    return view.term(implied(view.known, "builtin", "settlement_date", "date"))


def _bond(view: View, **quoted: tuple[Term, pl.Series]) -> Bond:
    given: dict[str, Node | Term] = {name: implied(view.known, "field", name, type) for name, type in _TERMS.items()}
    given |= {"settlement": _settlement(view), "coupon": implied(view.known, "field", FIXED_COUPON, "number")}
    given |= {name: term for name, (term, _) in quoted.items()}
    terms = quotes_of(view).terms.with_columns(values.alias(name) for name, (_, values) in quoted.items())
    return Bond(view, given, terms)


def _has_terms(view: View) -> pl.Series:
    quotes = quotes_of(view)
    if not quotes.securities.has("maturity"):
        return pl.repeat(False, view.height, eager=True)
    return are_ordinary(quotes.terms) & quotes.fixed_coupon.is_not_null()


def _scaled(view: View, amount: Term, sign: str = "*") -> Term:
    """An amount by the terms, for the principal that is still owed."""
    quotes = quotes_of(view)
    if INDEX_RATIO in quotes.securities.calculated:
        amount = named(f"{{amount}}{sign}{{ratio}}", Binding.PRODUCT, amount=amount, ratio=_given(view, INDEX_RATIO))
    if not quotes.pricing.given.repays_early:
        return amount

    def share(rows: View) -> Content:
        return fixed(quotes.pricing.given.share_left(rows.scope.security, rows.day), words.AFTER_INSTALMENTS())

    owed = Term.of_inputs(_cells(view, words.SHARE_OWED(), share))
    return named(f"{{amount}}{sign}{{owed}}", Binding.PRODUCT, amount=amount, owed=owed)


def _accrued_by_terms(view: View) -> Term:
    return _scaled(view, _bond(view).result("accrued_interest"))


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


def _has_event(view: View) -> pl.Series:
    quotes = quotes_of(view)
    return (quotes.pricing.event_day.gather(quotes.security) == quotes.day) | quotes.mark.is_not_null()


def _by_event(name: str) -> Build:
    def fill(rows: View) -> Content:
        quotes, events = quotes_of(rows), rows.known.events
        assert events is not None
        exits = quotes.pricing.exits.by_event["event"].gather(quotes.pricing.event_exit.gather(quotes.security))
        marks = quotes.pricing.marks["event"].gather(quotes.mark)
        leaves = quotes.pricing.event_day.gather(quotes.security) == quotes.day
        found = (
            events.counted.row(exit, named=True) if is_exit else events.table.row(mark, named=True)
            for is_exit, exit, mark in zip(leaves, exits, marks, strict=True)
        )
        notes = [words.SET_BY_EVENT(type=event["type"], place=place_of(event, rows.known.market)) for event in found]
        return Content(Role.VALUE, quotes.column(name).to_list(), notes=notes)

    return lambda view: Term.of_inputs(_cells(view, name, fill))


def _quoted(view: View, name: str, derive: Build, formula: str, derived: Callable[[Quotes], pl.Series]) -> Term:
    """A price, a yield, a duration or accrued interest. A formula stands only where it gives what the engine has."""

    def where_not_given(rows: View) -> Term:
        quotes = quotes_of(rows)
        values, has_terms = quotes.column(name), _has_terms(rows)
        is_derived = has_terms & agree(values, derived(quotes)) if has_terms.any() else has_terms
        if name == "price" or not quotes.securities.has(name):
            is_derived &= quotes.given(name).is_null()
        return rows.cases(
            (is_derived, _as_formula(name, lambda some: _or_given(some, name, derive(some)), formula)),
            (_has_event(rows), _by_event(name)),
            (values.is_null(), lambda some: _given(some, name)),
            (True, _as_value(name, words.NOT_AN_ORDINARY_BOND)),
        )

    def on_closed_day(rows: View) -> Term:
        by_formula = _as_formula(name, lambda some: _through_closed_day(some, name), words.ACCRUES_WHILE_CLOSED())
        return rows.cases((_has_terms(rows), by_formula), (True, _as_value(name, words.NOT_AN_ORDINARY_BOND)))

    has_event, accrues = _has_event(view), name in ("price", "accrued")
    return view.cases(
        (has_event & (name == "price"), _by_event(name)),
        (quotes_of(view).redeemed & ~has_event, _as_value(name, words.REDEEMED)),
        (_is_accruing(view) & ~has_event & accrues, on_closed_day),
        (_is_given(view, name), lambda rows: _given(rows, name)),
        (True, where_not_given),
    )


def _price(view: View, name: str) -> Term:
    def derive(rows: View) -> Term:
        ytm = _given(rows, "ytm"), quotes_of(rows).given("ytm")
        return _scaled(rows, _bond(rows, ytm=ytm).result("bond_price"))

    def derived(quotes: Quotes) -> pl.Series:
        terms = quotes.terms.with_columns(ytm=quotes.given("ytm"))
        return bonds.at_yield(terms, ["price"]).to_series() * quotes.share_left

    return _quoted(view, name, derive, "bond_price(ytm)", derived)


def _yield(view: View, name: str) -> Term:
    def derive(rows: View) -> Term:
        quotes = quotes_of(rows)
        price = _scaled(rows, _field(rows, "price"), "/"), quotes.price / quotes.share_left
        return named("IF({price}=0,0,{ytm})", price=price[0], ytm=_bond(rows, price=price).result("bond_yield"))

    def derived(quotes: Quotes) -> pl.Series:
        return bonds.yield_from_price(quotes.terms.with_columns(price=quotes.price / quotes.share_left))

    return _quoted(view, name, derive, "bond_yield(price)", derived)


def _duration(view: View, name: str) -> Term:
    def derive(rows: View) -> Term:
        return _bond(rows, ytm=(_field(rows, "ytm"), quotes_of(rows).ytm)).result("bond_duration")

    def derived(quotes: Quotes) -> pl.Series:
        return bonds.at_yield(quotes.terms.with_columns(ytm=quotes.ytm), ["duration"]).to_series()

    return _quoted(view, name, derive, "bond_duration(ytm)", derived)


def _accrued(view: View, name: str) -> Term:
    def derived(quotes: Quotes) -> pl.Series:
        return bonds.accrued(quotes.terms) * quotes.share_left

    return _quoted(view, name, _accrued_by_terms, "accrued_interest()", derived)


def _tenor(view: View, name: str) -> Term:
    def derive(rows: View) -> Term:
        dates = {"maturity": _given(rows, "maturity"), "issued": _given(rows, "issue_date")}
        return _or_given(rows, name, named("INT(({maturity}-{issued})/365.25+0.5)", **dates))

    by_dates = _as_formula(name, derive, "round((maturity - issue_date) / 365.25)")
    return view.cases((_is_given(view, name), lambda rows: _given(rows, name)), (True, by_dates))


# What is paid


def _payment(view: View, name: str) -> Term:
    """A payment by the terms is the next one, as the day before saw it."""
    quotes, result = quotes_of(view), "next_payment" if name == "cashflow" else "next_principal"
    payments = quotes.pricing.payments
    source = payments["source"].gather(find_in(payments.keys, pair_key(quotes.day, quotes.security)))

    def by_terms(rows: View) -> Term:
        before = rows.earlier(1)
        due = locate(quotes_of(before).terms).collect()
        amount = only_where(due["periods_left"] == 1, due["repayment"]).fill_null(0.0)
        amount = amount + due["next_coupon"] if name == "cashflow" else amount
        is_next = _has_terms(before) & agree(rows.scope.field(name), amount)
        by_formula = _as_formula(name, lambda some: _bond(some.earlier(1)).result(result), "")
        return rows.cases((is_next, by_formula), (True, _as_value(name, words.PAID_BY_TERMS)))

    is_open = ~quotes.timeline.repeats.gather(quotes.day)
    return view.cases(
        (source == "event", _by_event(name)),
        (_is_given(view, name) & is_open, lambda rows: _given(rows, name)),
        (source == "terms", by_terms),
        (source.is_null(), _as_value(name, words.NOTHING_DUE)),
        (True, _as_value(name, words.PAID_BY_TERMS)),
    )


_DERIVED: dict[str, Callable[[View, str], Term]] = {
    "price": _price,
    "ytm": _yield,
    "duration": _duration,
    "accrued": _accrued,
    "tenor": _tenor,
    "cashflow": _payment,
    "redemption": _payment,
}
