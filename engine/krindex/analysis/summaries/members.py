"""Return and risk of each member of a family."""

from collections.abc import Sequence

import polars as pl

from krindex.analysis.summaries import statistics

_FIGURES = ("level", "return", "annual_return", "volatility", "max_drawdown")


def summarise_members(levels: pl.DataFrame, splits: Sequence[str], output: str) -> tuple[pl.DataFrame, pl.DataFrame]:
    """From a family's levels in long form: each member's labels, and in the same order its figures."""
    labels, figures = [], []
    for member, rows in levels.group_by(splits, maintain_order=True):
        own = rows.select("date", level=pl.col(output)).drop_nulls()
        labels.append(member)
        figures.append(statistics.summary(own) if own.height else dict.fromkeys(_FIGURES))
    return (
        pl.DataFrame(labels, dict.fromkeys(splits, pl.String), orient="row"),
        pl.DataFrame(figures, dict.fromkeys(_FIGURES, pl.Float64)),
    )
