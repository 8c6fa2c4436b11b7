"""Decimal boundaries on binary floats, for whole columns and for single values."""

import math

import polars as pl

TOLERANCE = 1e-12
WHOLE_TOLERANCE = 1e-9  # where a whole number is wanted, one this close will do: 30% / 10% is 2.9999999999999996

# How far below a rounding boundary a number may be and still count as on it, in units of the last kept digit.
# TOLERANCE would be too coarse here: at eight decimals it moves true non-halves.
_SLACK, _RELATIVE_SLACK, _MOST_RELATIVE_SLACK = 1e-9, 1e-15, 1e-3
_NO_FRACTION_FROM = 2.0**52  # a float this large has no digits to round away


def equal(a: pl.Expr, b: pl.Expr) -> pl.Expr:
    gap = (a - b).abs()
    return (gap <= TOLERANCE) | (gap <= a.abs() * TOLERANCE)


def equal_values(a: float, b: float) -> bool:
    return abs(a - b) <= TOLERANCE * max(1.0, abs(a))


def finite(x: pl.Expr) -> pl.Expr:
    """Undefined arithmetic is missing, so that no comparison or division can turn it back into a number."""
    return pl.when(x.is_finite()).then(x)


def whole(x: pl.Expr) -> pl.Expr:
    """The whole number that `x` stands for; missing if there is none."""
    nearest = x.round()
    return pl.when((x - nearest).abs() <= WHOLE_TOLERANCE).then(nearest)


def whole_value(x: float | None) -> int | None:
    if x is None or not math.isfinite(x) or abs(x - round(x)) > WHOLE_TOLERANCE:
        return None
    return round(x)


def unsigned_zero(x: pl.Expr) -> pl.Expr:
    """Floats have a -0, which no published number should show. Adding 0 would not do: polars skips that."""
    return pl.when(x == 0).then(0.0).otherwise(x)


def rounded(x: pl.Expr, decimals: int = 0, lift: float = 0.5) -> pl.Expr:
    """Round halves away from zero, as decimal arithmetic does. With no `lift`, cut toward zero.

    Scaling a large number loses digits, so the number itself is compared with the nearest boundary.
    """
    size = x.abs()
    scaled = size * 10.0**decimals

    def unscaled(units: pl.Expr) -> pl.Expr:
        if decimals <= 0:
            return units * 10.0**-decimals
        # polars divides by a constant through its reciprocal, which misses the nearest float. A column is exact.
        return units / (units * 0 + 10.0**decimals)

    above = (scaled + lift).round()
    slack = _SLACK + (scaled * _RELATIVE_SLACK).clip(upper_bound=_MOST_RELATIVE_SLACK)
    falls_short = size < unscaled(above - lift - slack)
    result = unscaled(above - falls_short.cast(pl.Float64)) * x.sign()
    return unsigned_zero(pl.when(scaled < _NO_FRACTION_FROM).then(result).otherwise(x))


def rounded_value(x: float, decimals: int = 0, lift: float = 0.5) -> float:
    """`rounded`, for one number."""
    scaled = abs(x) * 10.0**decimals
    if not scaled < _NO_FRACTION_FROM:
        return x

    def unscaled(units: float) -> float:
        return units / 10.0**decimals if decimals > 0 else units * 10.0**-decimals

    above = round(scaled + lift)
    slack = _SLACK + min(scaled * _RELATIVE_SLACK, _MOST_RELATIVE_SLACK)
    units = above - 1 if abs(x) < unscaled(above - lift - slack) else above
    return math.copysign(unscaled(units), x) + 0.0
