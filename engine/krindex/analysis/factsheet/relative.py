"""An index against another, or against a fund: over the dates that both have."""

from dataclasses import dataclass

import polars as pl

from krindex.analysis.factsheet.composition import breakdown, in_order
from krindex.analysis.summaries import statistics
from krindex.errors import UsageError
from krindex.messages import Finding
from krindex.words import factsheet as words

_c = pl.col
# Returns that vary by less than this are constant, but for the rounding of their levels.
_LEAST_VARIATION = 1e-13


@dataclass(frozen=True, eq=False)
class Relative:
    """Each difference is the index less the other side.

    `levels` has the common `date`s, with `index` and `other` both from 100. `active` is None unless both sides show
    what they hold.
    """

    name: str
    levels: pl.DataFrame
    index_return: float
    other_return: float
    excess_return: float
    tracking_error: float | None
    correlation: float | None
    active: pl.DataFrame | None = None
    simulated: bool = False  # whether the other side's data is
    findings: tuple[Finding, ...] = ()  # the warnings of the other side


def relative_to(own: pl.DataFrame, other: pl.DataFrame, name: str) -> Relative:
    """Both have `date` and `level`. A return runs from one common date to the next, so a gap loses none of it."""
    both = own.rename({"level": "index"}).join(other.rename({"level": "other"}), "date").drop_nulls().sort("date")
    if both.height < 2:
        spans = [
            words.LEVELS_SPAN(side=side, first=levels["date"].min(), last=levels["date"].max())
            for side, levels in ((words.THIS_INDEX(), own), (name, other))
            if levels.height
        ]
        raise UsageError(words.TOO_FEW_COMMON_DATES(notes=spans, other=name))
    for column, side in (("index", words.THIS_INDEX()), ("other", name)):
        for date in both.filter(_c(column) <= 0)["date"].head(1):
            raise UsageError(words.LEVEL_NOT_POSITIVE(side=side, date=date))
    sides = _c("index", "other")
    returns = both.select(sides.pct_change()).slice(1)
    index_return, other_return = both.select(sides.last() / sides.first() - 1).row(0)
    both_vary = returns.height > 2 and all(spread > _LEAST_VARIATION for spread in returns.std().row(0))
    return Relative(
        name,
        both.with_columns(sides / sides.first() * 100),
        index_return,
        other_return,
        excess_return=index_return - other_return,
        tracking_error=statistics.annualised_std(returns["index"] - returns["other"], statistics.years(both)),
        correlation=returns.select(pl.corr("index", "other")).item() if both_vary else None,
    )


def active_positions(own: pl.DataFrame, other: pl.DataFrame, by: str) -> pl.DataFrame:
    """By group of two compositions: `weight`, `other_weight`, `active_weight`, and the same for `duration`.

    A side that holds nothing of a group has 0 there. One that holds it with no known duration has none.
    """
    keys, measures = ["type", "group"], ("weight", "duration")
    left, right = (breakdown(parts, by).with_columns(is_held=True) for parts in (own, other))
    both = left.join(right, keys, "full", nulls_equal=True, coalesce=True, suffix="_other")
    columns: dict[str, pl.Expr] = {}
    for name in measures:
        ours = pl.when("is_held").then(name).otherwise(0.0)
        theirs = pl.when("is_held_other").then(f"{name}_other").otherwise(0.0)
        columns |= {name: ours, f"other_{name}": theirs, f"active_{name}": ours - theirs}
    return in_order(both.select(*keys, **columns), by, pl.max_horizontal("weight", "other_weight"))
