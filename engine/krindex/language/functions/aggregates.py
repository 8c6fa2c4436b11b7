"""Each serves as `basket.name(...)` over a day's rows, and as `rolling_name(..., window)` over recent days."""

from collections.abc import Mapping

import polars as pl
from polars import Expr

from krindex.language import numeric
from krindex.language.functions.signatures import Build, Function


def _trimmed_mean(x: Expr, share: Expr) -> Expr:
    cut, place = (pl.len() * share + numeric.WHOLE_TOLERANCE).floor(), x.rank("ordinal")
    return x.filter((share >= 0) & (place > cut) & (place <= pl.len() - cut)).mean()


def _weighted_median(x: Expr, weight: Expr) -> Expr:
    passed, half = weight.sort_by(x).cum_sum(), weight.sum() / 2
    return x.sort().filter(((passed > half) | numeric.equal(passed, half)) & (half > 0)).first()


def _aggregate(name: str, signature: str, doc: str, build: Build) -> Function:
    return Function(name, signature, doc, build, form="aggregate")


AGGREGATES = (
    _aggregate("count", "", "How many rows.", pl.len),
    _aggregate("count", "test: boolean", "How many rows pass the test.", Expr.sum),
    _aggregate("sum", "x", "The sum; 0 over no rows.", Expr.sum),
    _aggregate("product", "x", "The product; 1 over no rows.", Expr.product),
    _aggregate("mean", "x", "The mean.", Expr.mean),
    _aggregate("mean", "x, weight", "The weighted mean.", lambda x, weight: (x * weight).sum() / weight.sum()),
    _aggregate("trimmed_mean", "x, share", "The mean without that share of the rows at each end.", _trimmed_mean),
    _aggregate("median", "x", "The median.", Expr.median),
    _aggregate("median", "x, weight", "The least `x` at which half of the weight is reached.", _weighted_median),
    _aggregate(
        "quantile",
        "x, percent: whole",
        "The percentile, interpolated.",
        lambda x, percent: x.quantile(percent / 100, "linear"),
    ),
    _aggregate("std", "x", "The sample standard deviation.", Expr.std),
    _aggregate("min", "x", "The least.", Expr.min),
    _aggregate("min", "x: date -> date", "The earliest.", Expr.min),
    _aggregate("max", "x", "The greatest.", Expr.max),
    _aggregate("max", "x: date -> date", "The latest.", Expr.max),
    _aggregate("any", "test: boolean -> boolean", "Whether any row passes.", Expr.any),
    _aggregate("all", "test: boolean -> boolean", "Whether every row passes.", Expr.all),
)

OVER_NO_ROWS: Mapping[str, float | bool] = {"count": 0.0, "sum": 0.0, "product": 1.0, "any": False, "all": True}
