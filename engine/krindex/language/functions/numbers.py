"""Arithmetic, rounding and interpolation."""

import math
import operator
from functools import partial
from itertools import pairwise

import polars as pl
from polars import Expr

from krindex.language.functions.signatures import Function
from krindex.language.functions.values import greatest, if_all_present, least
from krindex.language.numeric import finite, rounded, rounded_value

_truncated, _truncated_value = partial(rounded, lift=0), partial(rounded_value, lift=0)


def _extrapolate(x: Expr, *coordinates: Expr) -> Expr:
    points = list(zip(coordinates[::2], coordinates[1::2], strict=True))
    rising = pl.all_horizontal(x0 < x1 for (x0, _), (x1, _) in pairwise(points))
    lines = [(x0, y0 + (y1 - y0) * (x - x0) / (x1 - x0)) for (x0, y0), (x1, y1) in pairwise(points)]
    value = lines[0][1]
    for start, line in lines[1:]:
        value = pl.when(x >= start).then(line).otherwise(value)
    return if_all_present(pl.when(rising).then(value), x, *coordinates)


def _interpolate(x: Expr, *coordinates: Expr) -> Expr:
    first_x, last_x = coordinates[0], coordinates[-2]
    return _extrapolate(x.clip(first_x, last_x), *coordinates)


def _mean_of_values(*values: float | None) -> float | None:
    present = [value for value in values if value is not None]
    return sum(present) / len(present) if present else None


OPERATORS = (
    Function("+", "a, b", "Add.", operator.add, operator.add, "inline"),
    Function("-", "a, b", "Subtract.", operator.sub, operator.sub, "inline"),
    Function("-", "x", "", operator.neg, operator.neg, "inline"),
    Function("*", "a, b", "Multiply.", operator.mul, operator.mul, "inline"),
    Function("/", "a, b", "Divide.", lambda a, b: finite(a / b), operator.truediv),
    Function("^", "a, b", "Raise to a power.", lambda a, b: finite(a.pow(b)), math.pow),
)
FUNCTIONS = (
    Function("abs", "x", "The size of `x`, without its sign.", Expr.abs, abs, "inline"),
    Function("sqrt", "x", "The square root.", lambda x: finite(x.sqrt()), math.sqrt),
    Function("exp", "x", "e to the power of `x`.", lambda x: finite(x.exp()), math.exp),
    Function("ln", "x", "The natural logarithm.", lambda x: finite(x.log()), math.log),
    Function("min", "a, b, ...", "The least.", least, min),
    Function("max", "a, b, ...", "The greatest.", greatest, max),
    Function(
        "mean",
        "a, b, ...",
        "The mean of those that have a value.",
        pl.mean_horizontal,
        _mean_of_values,
        takes_missing=True,
    ),
    Function("round", "x", "To a whole number, halves away from zero.", rounded, rounded_value),
    Function("round", "x, decimals: whole", "To `decimals` places, halves away from zero.", rounded, rounded_value),
    Function("truncate", "x", "Cut toward zero, to a whole number.", _truncated, _truncated_value),
    Function(
        "truncate", "x, decimals: whole", "Cut toward zero, after `decimals` places.", _truncated, _truncated_value
    ),
    Function(
        "interpolate",
        "x, x1, y1, x2, y2, ...",
        "Linear between the points, flat beyond them. Their x must rise.",
        _interpolate,
    ),
    Function(
        "extrapolate",
        "x, x1, y1, x2, y2, ...",
        "Linear between the points, and along the outer lines beyond them.",
        _extrapolate,
    ),
)
