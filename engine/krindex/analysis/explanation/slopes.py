"""How a daily formula moves with each value that it is arithmetic on, and so with each holding."""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

import polars as pl

from krindex.evaluator.formulas.scopes import Days, Rows
from krindex.evaluator.values.columns import where
from krindex.language.tree import Node

Column = Callable[[Node], pl.Series]


class Slope(NamedTuple):
    """The formula gains `size` for each unit that `leaf` gains."""

    leaf: Node
    size: float


class SlopeColumn(NamedTuple):
    """A `Slope` on many days, or on many rows."""

    leaf: Node
    size: pl.Series


def _slopes_of_call(days: Days, call: Node, factor: Column) -> list[pl.Series] | None:
    """By argument, or None where it is not plain."""
    if call.type != "number":
        return None
    one = pl.ones(days.height, eager=True)
    match call.name, call.args:
        case "if", [test, _, _]:
            holds = days.column(test).fill_null(False).cast(pl.Float64)
            return [one * 0, holds, 1 - holds]
        case "??", [first, _]:
            is_given = days.column(first).is_not_null().cast(pl.Float64)
            return [is_given, 1 - is_given]
        case _, args if any(arg.type != "number" for arg in args):
            return None
        case "round" | "truncate", _:
            return [one]
        case "min" | "max", args:
            result, untaken, sizes = days.column(call), one, []
            for arg in args:
                sizes.append(untaken * (days.column(arg) == result).cast(pl.Float64))
                untaken = untaken - sizes[-1]
            return sizes
        case "-", [_]:
            return [-one]
        case "+", [_, _]:
            return [one, one]
        case "-", [_, _]:
            return [one, -one]
        case "*", [left, right]:
            return [factor(right), factor(left)]
        case "/", [top, bottom]:
            return [1 / factor(bottom), -factor(top) / factor(bottom) / factor(bottom)]
        case "^", [base, power]:
            value = days.column(base)
            return [factor(power) * value ** (factor(power) - 1), days.column(call) * value.log()]
    return None


def slope_columns(days: Days, formula: Node, factor: Column | None = None) -> list[SlopeColumn]:
    """A call whose slopes are not plain is a leaf itself. `factor` gives the values that multiply or divide."""
    by_formula: dict[str, dict[str, SlopeColumn]] = {}

    def below(node: Node) -> dict[str, SlopeColumn]:
        if node.kind == "formula":
            if node.name not in by_formula:
                by_formula[node.name] = below(days.known.spec.formulas[node.name, ""].body)
            return by_formula[node.name]
        sizes = _slopes_of_call(days, node, factor or days.column) if node.kind == "call" else None
        if sizes is None:
            return {node.identity: SlopeColumn(node, pl.ones(days.height, eager=True))}
        found: dict[str, SlopeColumn] = {}
        for arg, size in zip(node.args, sizes, strict=False):
            if (size == 0).all(ignore_nulls=False):
                continue
            for identity, slope in below(arg).items():
                # A branch that is not taken has no slope, even where its values are missing.
                through_arg = where((size == 0) | (slope.size == 0), 0.0, slope.size * size)
                so_far = found[identity].size if identity in found else 0.0
                found[identity] = SlopeColumn(slope.leaf, so_far + through_arg)
        return found

    return list(below(formula).values())


def find_slopes(days: Days, formula: Node, day: int) -> list[Slope]:
    """The slopes of one day. One that cannot be worked out is NaN."""
    sizes = ((leaf, size.fill_null(math.nan)[day]) for leaf, size in slope_columns(days, formula))
    return [Slope(leaf, size) for leaf, size in sizes if size]


def gain_by_holding(slopes: Iterable[Slope | SlopeColumn], before: Rows, after: Rows, weighing: Rows) -> pl.Series:
    """What a formula gains as each holding goes from one state to another. A mean's weights are those of `weighing`.

    The slopes are by sums and means over baskets. A column of them has a size for each of the rows.
    """
    gains = pl.zeros(before.height, eager=True)
    for aggregate, size in slopes:
        if aggregate.rows != before.basket or not before.height:
            continue
        term, *weight = aggregate.args
        gained = after.column(term) - before.column(term)
        if aggregate.value.name == "mean":
            weights = pl.lit(weighing.column(weight[0]) if weight else pl.ones(before.height, eager=True))
            by_day = pl.DataFrame({"day": before.day}).with_columns(weight=weights)
            gained *= by_day.select(pl.col("weight") / pl.col("weight").sum().over("day")).to_series()
        gains += gained * size
    return gains.fill_nan(None)
