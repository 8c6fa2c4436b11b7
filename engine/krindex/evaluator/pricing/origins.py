"""Where the values of a column's formula come from: an observed cell, a market rate, or one of its quotes."""

from collections.abc import Callable
from functools import reduce
from operator import or_

import polars as pl

from krindex.evaluator.formulas.scopes import Rows
from krindex.evaluator.formulas.variation import Varies
from krindex.evaluator.pricing.quotes import Quotes
from krindex.evaluator.values.columns import repeated, where
from krindex.language.dependencies import Reach, find_reach
from krindex.language.tree import DTYPES, Node

_PICKS_ONE = ("min", "max", "worst_rating", "best_rating", "middle_rating")


def rests_on(formula: Node, rows: Rows, is_source: Callable[[Node], pl.Series | bool]) -> pl.Series:
    """By row: whether a formula's value is made from a leaf that `is_source`. A side that is not taken is no source."""
    never = repeated(False, rows.height, pl.Boolean)

    def of(node: Node) -> pl.Series:
        if node.kind == "formula" and not (named := rows.known.spec.formulas[node.name, node.rows]).start:
            return of(named.body)
        if node.type not in DTYPES or node.kind == "constant":
            return never
        if node.kind != "call":
            return (never | is_source(node)).fill_null(False)
        if node.name == "if":
            test, *sides = node.args
            # A constant, such as the "D" of a bond that is overdue, says what the test does.
            return where(rows.column(test), *(of(test if side.kind == "constant" else side) for side in sides))
        sources = [of(arg) for arg in node.args]
        if not any(source.any() for source in sources):
            return never
        if node.name == "??":
            return where(rows.column(node.args[0]).is_not_null(), *sources)
        if node.name in _PICKS_ONE:
            picked = rows.column(node)
            sources = [
                found & rows.column(arg).eq_missing(picked) for found, arg in zip(sources, node.args, strict=True)
            ]
        return reduce(or_, sources)

    return of(formula)


def is_observed(column: str, formula: Node, rows: Rows) -> pl.Series:
    """By row: whether the value rests on a cell that the data has for that security and day.

    A quote must rest on a quote. A price from a curve is none, though the rating that picks the curve was observed.
    """
    quotes, spec = rows.quotes, rows.known.spec
    assert isinstance(quotes, Quotes)
    securities = quotes.securities

    def is_cell(node: Node) -> pl.Series | bool:
        if node.kind == "window":
            return rests_on(node.args[0], rows, is_cell)
        if node.kind == "lookup":
            table = spec.tables[node.rows]
            return {"id", "date"} <= set(table.key) and not table.carried and rows.column(node).is_not_null()
        if node.kind != "field" or not (securities.is_daily(node.name) or node.name in ("price", "ytm")):
            return False
        if securities.is_quote(column) and not securities.is_quote(node.name):
            return False
        return quotes.is_observed(node.name) & rows.column(node).is_not_null()

    return rests_on(formula, rows, is_cell)


def floats(formula: Node, rows: Rows) -> pl.Series:
    """By row: whether a coupon, or another rate, is set from one of the spec's rates again and again."""
    quotes, spec = rows.quotes, rows.known.spec
    assert isinstance(quotes, Quotes)

    def is_reset(node: Node) -> pl.Series | bool:
        if node.kind == "field":
            return quotes.floats(node.name)
        if node.kind == "at" and rows.days.variation.of(node.args[-1]) in Varies.BY_SECURITY:
            return False
        reads = find_reach([(node, Reach(0, 0))], spec.formulas, spec.groups)
        return any(read.kind == "feed" and spec.feeds[read.name].percent for read in reads)

    return rests_on(formula, rows, is_reset)
