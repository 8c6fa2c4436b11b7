"""What a credit event makes of a security's price and payments, by the spec's own rules for events."""

from collections.abc import Callable
from dataclasses import replace

import polars as pl

from krindex.evaluator.formulas.scopes import Rows
from krindex.evaluator.pricing.event_rules import distressed, event_rows
from krindex.evaluator.pricing.events import place_of
from krindex.evaluator.values.pricing import Marks
from krindex.output.proof.columns import as_formula, cells_of, given, is_given
from krindex.output.proof.data_cells import quotes_of
from krindex.output.proof.securities import bond_of, has_terms, scaled
from krindex.output.proof.sheets import Content, Heading, Role
from krindex.output.proof.terms import Term, lenient, named
from krindex.output.proof.views import Build, View, agree, implied
from krindex.spec.names import LAST_PRICE
from krindex.words import proof as words


def leaves(view: View) -> pl.Series:
    """By row: whether an event puts the security out that day."""
    quotes = quotes_of(view)
    return quotes.pricing.event_day.gather(quotes.security) == quotes.day


def has_event(view: View) -> pl.Series:
    return leaves(view) | quotes_of(view).mark.is_not_null()


def _events(view: View) -> pl.DataFrame:
    """By row: the event that puts the security out, or else the one whose price stands."""
    quotes, events = quotes_of(view), view.known.events
    assert events is not None
    exits = quotes.pricing.exits.by_event["event"].gather(quotes.pricing.event_exit.gather(quotes.security))
    marks = quotes.pricing.marks["event"].gather(quotes.mark) + events.counted.height
    every = pl.concat([events.counted, events.table.select(events.counted.columns)], how="vertical_relaxed")
    return every[exits.zip_with(leaves(view), marks)]


def as_value(name: str) -> Build:
    def fill(rows: View) -> Content:
        found = _events(rows).iter_rows(named=True)
        notes = [words.SET_BY_EVENT(type=event["type"], place=place_of(event, rows.known.market)) for event in found]
        return Content(Role.VALUE, rows.scope.field(name).to_list(), notes=notes)

    return lambda view: Term.of_inputs(cells_of(view, name, fill))


def _is_one_row(view: View) -> pl.Series:
    """By row: whether its event is one row of the table. Several of one day are merged, and have no single cells."""
    assert view.known.events is not None
    events, table = _events(view), view.known.events.table
    alone = table.filter(pl.len().over("security", "day") == 1)["row"].drop_nulls()
    return events["row"].is_in(alone.implode()).fill_null(False)


def _as_rules_see(view: View) -> View:
    """Each row's event, on its own day, with the quotes that the market gave."""
    events, pricing = _events(view), quotes_of(view).pricing
    before = view.on_days(events["day"]).earlier(1)
    events = events.with_columns(before.scope.field("price").alias(LAST_PRICE))
    scope = event_rows(events, view.known, replace(pricing, marks=Marks(Marks.no_rows())))
    return replace(
        view,
        scope=scope,
        path=view.path.replace("{}", words.OF_EVENT(name="{}")),
        context="event",
        table_row=events["row"],
        asked=None,
    )


def _own_price(view: View) -> Term:
    return _as_rules_see(view).term(replace(implied(view.known, "field", "price", "number"), rows="events"))


def _kept(view: View) -> Term:
    """The share of each payment that the write-off leaves."""
    rules, seen = view.known.spec.events, _as_rules_see(view)
    assert rules is not None and rules.write_off is not None
    term = named("IF(OR({cut}<0,{cut}>1),NA(),1-{cut})", cut=seen.short_term(rules.write_off))
    kept = 1 - seen.values(rules.write_off)
    return seen.worked(Heading(words.SHARE_KEPT(), formula=f"1 - ({rules.write_off.text})"), term, kept)


def _distressed_price(view: View) -> Term:
    rules, seen = view.known.spec.events, _as_rules_see(view)
    assert rules is not None and rules.discount_yield is not None
    rule = rules.discount_yield
    ytm = seen.worked(Heading(words.EVENT_YIELD(), formula=rule.text), seen.term(rule), seen.values(rule))
    whole = scaled(view, bond_of(view, ytm=(ytm, seen.values(rule))).result("bond_price"))
    return lenient("IF({0}=0,0,{0}*{1})", _kept(view), whole.guarded().bracketed())


def _repriced(view: View) -> Term:
    rules, seen = view.known.spec.events, _as_rules_see(view)
    assert rules is not None and rules.reprice is not None and rules.reprice.price is not None
    before = view.on_days(seen.day).earlier(1)
    seen.supply(LAST_PRICE, before.term(implied(view.known, "field", "price", "number")))
    return named("IF({price}<0,NA(),{price})", price=seen.short_term(rules.reprice.price))


def price(view: View) -> Term:
    """Of the ways in which an event may set a price, the first that gives the engine's."""
    rules, quotes, events = view.known.spec.events, quotes_of(view), _events(view)
    assert rules is not None
    is_one_row, prices = _is_one_row(view), quotes.price
    cases: list[tuple[pl.Series | bool, Build]] = []
    if rules.reprice and rules.reprice.price:
        by_rule = ~leaves(view) & agree(prices, _as_rules_see(view).values(rules.reprice.price))
        cases.append((is_one_row & by_rule, as_formula("price", _repriced, rules.reprice.price.text)))
    is_cut = agree(prices, distressed(events, rules, quotes, view.known)[1]) & prices.is_not_null()
    is_cut &= has_terms(view) & (events["type"] != "redemption") & (events["day"] == view.day)
    is_cut &= ~quotes.is_past_maturity | quotes.matures
    return view.cases(
        *cases,
        (is_one_row & (events["price"] == prices), as_formula("price", _own_price, words.EVENTS_PRICE())),
        (events["price_row"].is_not_null() & is_given(view, "price"), lambda rows: given(rows, "price")),
        (is_one_row & is_cut, as_formula("price", _distressed_price, words.DISTRESSED_PRICE())),
        (True, as_value("price")),
    )


def cut_by_event(name: str, usually: Callable[[View, str], Term]) -> Build:
    """A payment or accrued interest on the day of an exit: what it would have been, less any write-off."""

    def without_event(view: View) -> View:
        scope = Rows(view.scope.days, view.scope.slot, view.proof.quotes_without_events(view.day, view.scope.security))
        return replace(view, scope=scope, path=view.path.replace("{}", words.BEFORE_EVENT(name="{}")), context="usual")

    def cut(view: View) -> Term:
        usual = usually(without_event(view), name)
        return named("IF({kept}=0,0,{kept}*{usual})", kept=_kept(view), usual=usual.guarded())

    def build(view: View) -> Term:
        quotes, events = quotes_of(view), _events(view)
        kept = quotes.pricing.exits.by_event["kept"].gather(quotes.pricing.event_exit.gather(quotes.security))
        is_cut = agree(quotes.column(name), without_event(view).scope.field(name) * kept) & kept.is_not_null()
        is_cut &= events["type"] != "redemption"
        return view.cases(
            (is_cut & events["price"].is_null() & _is_one_row(view), as_formula(name, cut, words.LESS_WRITE_OFF())),
            (is_cut & (kept == 1), lambda rows: usually(without_event(rows), name)),
            (True, as_value(name)),
        )

    return build
