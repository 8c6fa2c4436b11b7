"""Events that the prices show, such as a rating of D, with no row in the events table."""

import functools
from collections.abc import Callable

import polars as pl

from krindex.evaluator.formulas import spelling
from krindex.evaluator.values.columns import INDEX, counting, nulls, only_where
from krindex.evaluator.values.market import ShownEvents
from krindex.evaluator.values.securities import Securities
from krindex.language.compiler import broadcast, constant, evaluate_call
from krindex.language.tree import DTYPES, Node
from krindex.spec.model import Methodology

_c = pl.col
# The master has these, and any rating, as they are today, which says nothing of any day in the prices.
_OF_THEIR_OWN_DAY = ("outstanding", "volume")


def columns_that_show_events(spec: Methodology) -> set[str]:
    rules = spec.events.in_prices.values() if spec.events else ()
    return {node.name for rule in rules for node in rule.walk() if node.kind == "field"}


def find_shown_events(spec: Methodology, securities: Securities, our_name: Callable[[str, str], str]) -> ShownEvents:
    """For each security and type, the first row that passes the rule. An empty cell shows nothing, and nor does a row
    from before the security's life or after it, when nothing is outstanding as a matter of course.
    """

    def values(node: Node) -> pl.Series:
        if node.kind == "constant":
            return constant(node)
        if node.kind == "field":
            return _column(node, securities)
        if column := spelling.matched_column(node, spec):
            node = spelling.with_constants_respelt(node, functools.partial(our_name, column))
        return evaluate_call(node, values, spec.calendar, lambda call: not spelling.matched_column(call, spec))

    found, prices = [ShownEvents.no_rows()], securities.prices.frame
    for kind, rule in spec.events.in_prices.items() if spec.events and prices.height else ():
        if not any(node.kind == "field" and securities.is_daily(node.name) for node in rule.walk()):
            continue
        rows = broadcast(values(rule), prices.height).arg_true()
        rows = rows.filter(rows < len(securities.index.given_dates))
        if rows.is_empty():
            continue
        security, dates = securities.priced.gather(rows).cast(INDEX), prices["date"].gather(rows)
        issued, matures = (securities.as_of(term, security, dates) for term in ("issue_date", "maturity"))
        is_alive = (dates > issued).fill_null(True) & (dates < matures).fill_null(True)
        shown = pl.DataFrame({"security": security, "date": dates, "type": kind, "price_row": rows})
        shown = shown.filter(is_alive & ~securities.is_derivative.gather(security))
        found.append(shown.sort("date", "security").unique("security", keep="first", maintain_order=True))
    return ShownEvents(pl.concat(found))


def _column(field: Node, securities: Securities) -> pl.Series:
    """A column as it is observed, for every row of the prices."""
    if securities.is_daily(field.name):
        given = securities.prices.frame[field.name]
        if field.name in securities.calculated and field.name not in securities.lasting:
            given = only_where(securities.is_observed(field.name, counting(len(given))), given)
        return given / 100 if securities.types[field.name] == "rate" else given
    if field.type == "rating" or field.name in _OF_THEIR_OWN_DAY or not securities.is_static(field.name):
        return nulls(1, DTYPES[field.type])
    return securities.static(field.name).gather(securities.priced)
