"""Rows to days: aggregates over a basket's rows, and over windows of recent days."""

from typing import TYPE_CHECKING

import polars as pl

from krindex.evaluator.timeline import Timeline
from krindex.evaluator.universe import INDEX
from krindex.language import numeric
from krindex.language.compiler import arguments
from krindex.language.functions import OVER_NO_ROWS
from krindex.language.tree import DTYPES, Node

if TYPE_CHECKING:
    from krindex.evaluator.scopes import Rows


def aggregate(node: Node, rows: "Rows", owner: pl.Series, height: int) -> pl.Series:
    """One value for each of `height` owners; `owner` must be in order. A missing value makes its owner's missing."""
    columns = [owner.alias("owner")]

    def column(arg: Node) -> pl.Expr:
        columns.append(rows.column(arg).alias(str(len(columns))))
        return pl.col(columns[-1].name)

    dtype, value = DTYPES[node.type], node.value.build(*arguments(node, column))
    gaps = [pl.col(values.name).null_count() for values in columns[1:] if values.has_nulls()]
    # Held in one piece, a day's rows are added in the same order whatever other days are there.
    frame = pl.DataFrame(columns).rechunk().set_sorted("owner")
    found = frame.lazy().group_by("owner").agg(value.cast(dtype).alias("value"), *gaps).collect(engine="in-memory")
    result = numeric.finite(pl.col("value")) if node.type == "number" else pl.col("value")
    if gaps:
        result = pl.when(pl.sum_horizontal(pl.exclude("owner", "value")) == 0).then(result)
    empty = OVER_NO_ROWS.get(node.value.name)
    values = pl.Series([empty], dtype=dtype).new_from_index(0, height)
    return values.scatter(found["owner"], found.select(result).to_series())


def window_rows(node: Node, day: pl.Series, timeline: Timeline) -> tuple[pl.Series, pl.Series]:
    """For each day of each window, its owner and its row on the timeline. A day before the timeline is missing."""
    last = day.cast(pl.Int64)
    if isinstance(node.back, int):
        first = last - (node.back - 1)
    else:
        opens = timeline.dates.gather(day).dt.offset_by(f"-{node.back.offset}")
        first = timeline.dates.search_sorted(opens, side="right").cast(pl.Int64)
        first -= (first == 0).cast(pl.Int64)
    ranges = pl.DataFrame({"first": first, "last": last}).select(day=pl.int_ranges("first", pl.col("last") + 1))
    rows = ranges.with_row_index("owner").explode("day")
    return rows["owner"], rows["day"].cast(INDEX, strict=False)
