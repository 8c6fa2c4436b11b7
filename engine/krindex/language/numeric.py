"""Decimal boundaries on binary floats, for whole columns and for single values."""

import math

import polars as pl

TOLERANCE = 1e-12
# In units of the last kept digit. TOLERANCE would be too coarse here: at eight decimals it moves true non-halves.
_SLACK, _RELATIVE_SLACK = 1e-9, 1e-15


def equal(a: pl.Expr, b: pl.Expr) -> pl.Expr:
    gap = (a - b).abs()
    return (gap <= TOLERANCE) | (gap <= a.abs() * TOLERANCE)


def equal_values(a: float, b: float) -> bool:
    return abs(a - b) <= TOLERANCE * max(1.0, abs(a))


def finite(x: pl.Expr) -> pl.Expr:
    """Undefined arithmetic is missing, so that no comparison or division can turn it back into a number."""
    return pl.when(x.is_finite()).then(x)


def rounded(x: pl.Expr, decimals: int = 0, lift: float = 0.5) -> pl.Expr:
    """Round halves away from zero, as decimal arithmetic does. With no `lift`, cut toward zero."""
    scaled = x.abs() * 10.0**decimals
    units = (scaled + lift + (_SLACK + scaled * _RELATIVE_SLACK)).floor() * x.sign() + 0.0
    # polars may divide by multiplying with the reciprocal, so `round` restores the nearest float.
    return (units / 10.0**decimals).round(decimals) if decimals > 0 else units * 10.0**-decimals


def rounded_value(x: float, decimals: int = 0, lift: float = 0.5) -> float:
    scaled = abs(x) * 10.0**decimals
    units = math.copysign(math.floor(scaled + lift + (_SLACK + scaled * _RELATIVE_SLACK)), x) + 0.0
    return units / 10.0**decimals if decimals > 0 else units * 10.0**-decimals
