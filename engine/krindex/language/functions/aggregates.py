"""Each serves as `basket.name(...)` over a day's rows, and as `rolling_name(..., window)` over recent days."""

from collections.abc import Mapping

import polars as pl
from polars import Expr

from krindex.language import numeric
from krindex.language.functions.ratings import nearest_rating
from krindex.language.functions.signatures import Build, Function
from krindex.market import ratings


def _trimmed_mean(x: Expr, share: Expr) -> Expr:
    cut, place = (pl.len() * share + numeric.WHOLE_TOLERANCE).floor(), x.rank("ordinal")
    return x.filter((share >= 0) & (place > cut) & (place <= pl.len() - cut)).mean()


def _weighted_median(x: Expr, weight: Expr) -> Expr:
    passed, half = weight.sort_by(x).cum_sum(), weight.sum() / 2
    return x.sort().filter(((passed > half) | numeric.equal(passed, half)) & (half > 0)).first()


def _weighted_quantile(x: Expr, percent: int, weight: Expr) -> Expr:
    weights = weight.sort_by(x)
    passed, wanted = weights.cum_sum(), weight.sum() * percent / 100
    is_reached = ((passed > wanted) | numeric.equal(passed, wanted)) & (weights > 0)
    return pl.when(weight.min() >= 0).then(x.sort().filter(is_reached).first())


def _weighted_trimmed_mean(x: Expr, share: Expr, weight: Expr) -> Expr:
    """A row that straddles a cut keeps the part of its weight that lies inside."""
    weights, cut = weight.sort_by(x), weight.sum() * share.max()
    passed = weights.cum_sum()
    inside = (pl.min_horizontal(passed, weight.sum() - cut) - pl.max_horizontal(passed - weights, cut)).clip(0)
    is_defined = (weight.min() >= 0) & (share.min() == share.max()) & share.max().is_between(0, 0.5, closed="left")
    return pl.when(is_defined).then(_weighted_mean(x.sort(), inside))


def _weighted_mean(x: Expr, weight: Expr) -> Expr:
    return (x * weight).sum() / weight.sum()


def _weighted_mean_present(x: Expr, weight: Expr) -> Expr:
    weights = weight.filter(x.is_not_null())
    return pl.when(weights.null_count() == 0).then((x * weight).sum() / weights.sum())


def _mean_rating(rating: Expr, weight: Expr | None = None) -> Expr:
    score = ratings.score(rating)
    mean = score.mean() if weight is None else _weighted_mean(score, weight)
    return nearest_rating(pl.when(score.null_count() == 0).then(mean))


def _aggregate(name: str, signature: str, doc: str, build: Build, takes_missing: bool = False) -> Function:
    return Function(name, signature, doc, build, form="aggregate", takes_missing=takes_missing)


AGGREGATES = (
    _aggregate("count", "", "How many rows.", pl.len),
    _aggregate("count", "test: boolean", "How many rows pass the test.", Expr.sum),
    _aggregate("count_distinct", "x: T", "How many different values `x` has.", Expr.n_unique),
    _aggregate("sum", "x", "The sum; 0 over no rows.", Expr.sum),
    _aggregate("product", "x", "The product; 1 over no rows.", Expr.product),
    _aggregate("mean", "x", "The mean.", Expr.mean),
    _aggregate("mean", "x, weight", "The weighted mean.", _weighted_mean),
    _aggregate("mean_present", "x", "The mean over the rows at which `x` has a value.", Expr.mean, takes_missing=True),
    _aggregate("mean_present", "x, weight", "The same, weighted.", _weighted_mean_present, takes_missing=True),
    _aggregate("mean_rating", "rating: rating -> rating", "The rating nearest the mean score.", _mean_rating),
    _aggregate("mean_rating", "rating: rating, weight -> rating", "The same, weighted.", _mean_rating),
    _aggregate("trimmed_mean", "x, share", "The mean without that share of the rows at each end.", _trimmed_mean),
    _aggregate(
        "trimmed_mean",
        "x, share, weight",
        "The weighted mean without that share of the weight at each end. A row on a cut keeps the part inside.",
        _weighted_trimmed_mean,
    ),
    _aggregate("median", "x", "The median.", Expr.median),
    _aggregate("median", "x, weight", "The least `x` at which half of the weight is reached.", _weighted_median),
    _aggregate(
        "quantile",
        "x, percent: whole",
        "The percentile, interpolated.",
        lambda x, percent: x.quantile(percent / 100, "linear"),
    ),
    _aggregate(
        "quantile",
        "x, percent: whole, weight",
        "The least `x` at which that percent of the weight is reached.",
        _weighted_quantile,
    ),
    _aggregate("std", "x", "The sample standard deviation.", Expr.std),
    _aggregate("min", "x", "The least.", Expr.min),
    _aggregate("min", "x: date -> date", "The earliest.", Expr.min),
    _aggregate("max", "x", "The greatest.", Expr.max),
    _aggregate("max", "x: date -> date", "The latest.", Expr.max),
    _aggregate("any", "test: boolean -> boolean", "Whether any row passes.", Expr.any),
    _aggregate("all", "test: boolean -> boolean", "Whether every row passes.", Expr.all),
)

OVER_NO_ROWS: Mapping[str, float | bool] = {
    "count": 0.0,
    "count_distinct": 0.0,
    "sum": 0.0,
    "product": 1.0,
    "any": False,
    "all": True,
}
