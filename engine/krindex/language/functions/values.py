"""Logic, missing values, lists, tables and text."""

import operator
from collections.abc import Mapping
from typing import Any

import polars as pl
from polars import Expr

from krindex.language import numeric
from krindex.language.functions.signatures import Function
from krindex.language.tree import stored


def if_all_present(result: Expr, *args: Expr) -> Expr:
    return pl.when(pl.all_horizontal(arg.is_not_null() for arg in args)).then(result)


def least(*args: Expr) -> Expr:
    return if_all_present(pl.min_horizontal(args), *args)


def greatest(*args: Expr) -> Expr:
    return if_all_present(pl.max_horizontal(args), *args)


def _choose(test: Expr, yes: Expr, no: Expr) -> Expr:
    return pl.when(test).then(yes).when(~test).then(no)


def _choose_value(test: bool | None, yes: Any, no: Any) -> Any:
    if test is None:
        return None
    return yes if test else no


def _both(a: bool | None, b: bool | None) -> bool | None:
    if a is False or b is False:
        return False
    return None if None in (a, b) else True


def _either(a: bool | None, b: bool | None) -> bool | None:
    if a or b:
        return True
    return None if None in (a, b) else False


def _first_present(a: Any, b: Any) -> Any:
    return b if a is None else a


def _item(items: tuple[Any, ...], position: Expr) -> Expr:
    by_position = {float(number): stored(item) for number, item in enumerate(items, 1)}
    return numeric.whole(position).replace_strict(by_position, default=None)


def _lookup(table: Mapping[str, float], key: Expr) -> Expr:
    return key.cast(pl.String).replace_strict(dict(table), default=None, return_dtype=pl.Float64)


def _dated_lookup(versions: tuple[Mapping[str, float], ...], key: Expr, in_force: Expr) -> Expr:
    return pl.coalesce(pl.when(in_force == number).then(_lookup(table, key)) for number, table in enumerate(versions))


def _contains(whole: Expr, part: Expr) -> Expr:
    return whole.str.contains(part, literal=True)


OPERATORS = (
    Function("and", "a: boolean, b: boolean -> boolean", "Both.", operator.and_, _both, "inline", takes_missing=True),
    Function("or", "a: boolean, b: boolean -> boolean", "Either.", operator.or_, _either, "inline", takes_missing=True),
    Function("not", "a: boolean -> boolean", "The opposite.", operator.inv, operator.not_, "inline"),
    Function("??", "a: T, b: T -> T", "A default.", pl.coalesce, _first_present, "inline", takes_missing=True),
    Function("if", "test: boolean, a: T, b: T -> T", "A choice.", _choose, _choose_value, takes_missing=True),
)
FUNCTIONS = (
    Function(
        "present",
        "x: T -> boolean",
        "Whether `x` has a value.",
        Expr.is_not_null,
        lambda x: x is not None,
        "inline",
        takes_missing=True,
    ),
    Function("item", "items: list of T, position -> T", "The list's item at `position`, from 1.", _item),
    Function("lookup", "table: table of text, key: text", "The number for `key` in a table parameter.", _lookup),
    Function("lookup", "table: table of rating, key: rating", "The same, by rating.", _lookup),
    Function("contains", "whole: text, part: text -> boolean", "Whether a text holds another.", _contains),
)
# What `lookup` becomes on a table that changes by date. No formula writes these out.
DATED_LOOKUPS = (
    Function("lookup", "versions: table of text, key: text, in_force", "By text.", _dated_lookup),
    Function("lookup", "versions: table of rating, key: rating, in_force", "By rating.", _dated_lookup),
)
