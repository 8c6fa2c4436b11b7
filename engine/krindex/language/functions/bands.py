"""Bands of a number or of a term. Each includes its lower edge only, and is known by a label such as 1-3Y."""

from collections.abc import Sequence
from itertools import pairwise

import polars as pl
from polars import Expr

from krindex.language import numeric
from krindex.language.functions.signatures import Function
from krindex.language.tree import show
from krindex.market.periods import Period

Edges = Sequence[float | Period]


def edges_rise(edges: Edges) -> bool:
    sizes = [edge.mean_days if isinstance(edge, Period) else edge for edge in edges]
    return bool(sizes) and all(lower < upper for lower, upper in pairwise(sizes))


def _between(lower: float | Period, upper: float | Period) -> str:
    if not isinstance(lower, Period) or not isinstance(upper, Period):
        return f"{show(lower)}~{show(upper)}"  # Excel would take 1-3 for a date
    return f"{lower.count}-{upper}" if lower.unit == upper.unit else f"{lower}-{upper}"


def band_labels(edges: Edges) -> list[str]:
    """From the band below the first edge to the one from the last."""
    return [f"<{show(edges[0])}", *(_between(*pair) for pair in pairwise(edges)), f"{show(edges[-1])}+"]


def _labelled(has_reached: Sequence[Expr], edges: Edges) -> Expr:
    edges_reached = sum((test.cast(pl.UInt32) for test in has_reached), pl.lit(0, pl.UInt32))
    return pl.lit(pl.Series(band_labels(edges))).gather(edges_reached)


def _band_of_number(x: Expr, edges: Sequence[float]) -> Expr:
    return _labelled([(x > edge) | numeric.equal(x, pl.lit(edge)) for edge in edges], edges)


def band_of_term(day: Expr, start: Expr, edges: Sequence[Period]) -> Expr:
    return _labelled([day >= _after(start, edge) for edge in edges], edges)


def _after(start: Expr, period: Period) -> Expr:
    """Adding months is slow, and a start is mostly the same on many rows in a row."""
    return start.rle().struct.field("value").dt.offset_by(period.offset).gather(start.rle_id())


FUNCTIONS = (
    Function(
        "band",
        "x, edges: list of number -> text",
        "Its band, such as `1~3`; an edge is in the one above.",
        _band_of_number,
    ),
    Function(
        "band",
        "day: date, start: date, edges: list of period -> text",
        "The band of the term from `start` to `day`, such as `1-3Y`.",
        band_of_term,
    ),
)
