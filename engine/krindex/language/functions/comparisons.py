"""Comparisons. Numbers are equal within a tolerance, and ratings are ordered only on one scale."""

import operator
from functools import partial
from typing import Any

import polars as pl
from polars import Expr

from krindex.language.functions.signatures import Build, Function
from krindex.language.functions.values import if_all_present
from krindex.language.numeric import equal, equal_values
from krindex.language.tree import stored
from krindex.market import ratings


def _ratings_ordered(compare: Build, a: Expr, b: Expr) -> Expr:
    return pl.when(ratings.comparable(a, b)).then(compare(a.to_physical(), b.to_physical()))


def _numbers_ordered(compare: Build, a: Expr, b: Expr) -> Expr:
    """Numbers within the tolerance are a tie, which passes `<=` and `>=` and fails the others."""
    ordered: Expr = compare(a, b)
    return ordered | equal(a, b) if compare(0, 0) else ordered & ~equal(a, b)


def _values_ordered(compare: Build, a: float, b: float) -> bool:
    return bool(compare(0, 0) if equal_values(a, b) else compare(a, b))


def _ordering(name: str, compare: Build) -> list[Function]:
    numbers, values = partial(_numbers_ordered, compare), partial(_values_ordered, compare)
    return [
        Function(name, "a, b -> boolean", "Compare numbers, dates, times or ratings.", numbers, values),
        Function(name, "a: date, b: date -> boolean", "", compare, compare, "inline"),
        Function(name, "a: time, b: time -> boolean", "", compare, compare, "inline"),
        Function(name, "a: rating, b: rating -> boolean", "", partial(_ratings_ordered, compare)),
    ]


def _between(kind: str, at_most: Build) -> Function:
    signature = f"x: {kind}, low: {kind}, high: {kind} -> boolean"
    return Function("between", signature, "In a range.", lambda x, low, high: at_most(low, x) & at_most(x, high))


def _among_numbers(x: Expr, items: tuple[float, ...]) -> Expr:
    return if_all_present(pl.any_horizontal(pl.lit(False), *(equal(x, pl.lit(item)) for item in items)), x)


def _among(x: Expr, items: tuple[Any, ...]) -> Expr:
    return x.is_in([stored(item) for item in items])


OPERATORS = (
    Function("==", "a, b -> boolean", "Equal, within 1e-12.", equal, equal_values),
    Function("==", "a: T, b: T -> boolean", "", operator.eq, operator.eq, "inline"),
    Function("!=", "a, b -> boolean", "Not equal.", lambda a, b: ~equal(a, b), lambda a, b: not equal_values(a, b)),
    Function("!=", "a: T, b: T -> boolean", "", operator.ne, operator.ne, "inline"),
    *_ordering("<", operator.lt),
    *_ordering("<=", operator.le),
    *_ordering(">", operator.gt),
    *_ordering(">=", operator.ge),
    _between("number", partial(_numbers_ordered, operator.le)),
    _between("date", operator.le),
    _between("time", operator.le),
    _between("rating", partial(_ratings_ordered, operator.le)),
    Function("in", "x, items: list of number -> boolean", "In a list.", _among_numbers),
    Function("in", "x: T, items: list of T -> boolean", "", _among, form="inline"),
    Function(
        "not in", "x, items: list of number -> boolean", "Not in a list.", lambda x, items: ~_among_numbers(x, items)
    ),
    Function("not in", "x: T, items: list of T -> boolean", "", lambda x, items: ~_among(x, items), form="inline"),
)
