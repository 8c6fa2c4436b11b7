"""A typed tree to a polars expression over the columns that its leaves stand for."""

from collections.abc import Callable
from typing import Any

import polars as pl

from krindex.language.functions import Function, is_fixed
from krindex.language.tree import DTYPES, Node, stored
from krindex.market.calendars import Calendar

Values = Callable[[Node], pl.Series]


def broadcast(values: pl.Series, height: int) -> pl.Series:
    """A constant comes as one value; most users of a column need it at full length."""
    return values if len(values) == height else values.new_from_index(0, height)


def constant(node: Node) -> pl.Series:
    return pl.Series([stored(node.value)], dtype=DTYPES[node.type])


def arguments(node: Node, column: Callable[[Node], Any]) -> list[Any]:
    """What a call's `build` takes: Python values for the fixed arguments, and `column` of the others."""

    def argument(kind: str, arg: Node) -> Any:
        if kind == "whole":
            return round(arg.value)
        return arg.value if is_fixed(kind) else column(arg)

    return [argument(kind, arg) for kind, arg in zip(node.value.kinds(len(node.args)), node.args, strict=True)]


def evaluate_call(node: Node, values: Values, calendar: Calendar, opens: Callable[[Node], bool]) -> pl.Series:
    """The values of a call. `values` gives those of any node below it, and `opens` says which calls to inline.

    The result has one value if every argument has one.
    """
    function: Function = node.value
    if node.name == "if" and node.args[0].kind == "constant" and node.args[0].value is not None:
        return values(node.args[1 if node.args[0].value else 2])
    if function.form == "series":
        given = arguments(node, values)
        height = _common_height([arg for arg in given if isinstance(arg, pl.Series)])
        given = [broadcast(arg, height) if isinstance(arg, pl.Series) else arg for arg in given]
        result: pl.Series = function.build(calendar, *given)
        return result
    return _evaluate_expression(node, values, opens)


def _evaluate_expression(node: Node, values: Values, opens: Callable[[Node], bool]) -> pl.Series:
    columns: list[pl.Series] = []
    compiled = _expression(node, values, opens, columns)
    height = _common_height(columns)
    return pl.DataFrame([broadcast(column, height) for column in columns]).select(compiled).to_series()


def _expression(call: Node, values: Values, opens: Callable[[Node], bool], columns: list[pl.Series]) -> pl.Expr:
    """Calls that use each argument once nest in one polars expression. Any other argument is added to `columns`.

    An inner function that called itself would keep the columns in memory until the next garbage collection.
    """
    used_once = call.value.form == "inline"

    def argument(arg: Node) -> pl.Expr:
        if used_once and arg.kind == "call" and arg.value.form != "series" and opens(arg):
            return _expression(arg, values, opens, columns)
        found = values(arg)
        if used_once and len(found) == 1 and arg.type == "number":
            return pl.lit(found.item(), pl.Float64)
        columns.append(found.alias(str(len(columns))))
        return pl.col(columns[-1].name)

    built: pl.Expr = call.value.build(*arguments(call, argument))
    return built.cast(DTYPES[call.type])


def _common_height(columns: list[pl.Series]) -> int:
    return next((len(column) for column in columns if len(column) != 1), 1)


def fixed_value(node: Node) -> Any:
    """The value of a formula that has one for the whole run."""

    def values(part: Node) -> pl.Series:
        return constant(part) if part.kind == "constant" else evaluate_call(part, values, Calendar(), lambda _: True)

    return node.value if node.kind == "constant" else values(node).item()
