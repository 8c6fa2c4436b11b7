"""Add up what a basket holds, or a row set has, on each day."""

from collections.abc import Sequence
from typing import NamedTuple

import polars as pl

from krindex.evaluator.baskets.holding import holdings, in_blocks, known_days
from krindex.evaluator.baskets.row_sets import rows_of
from krindex.evaluator.formulas.aggregates import aggregate
from krindex.evaluator.pricing.screening import screen
from krindex.evaluator.values.columns import nulls, only_where
from krindex.evaluator.values.known import Known
from krindex.evaluator.values.pricing import Suspects
from krindex.language.functions import OVER_NO_ROWS
from krindex.language.tree import DTYPES, Node


class Accounts(NamedTuple):
    """Columns by day, one for each formula that was asked for, and the suspects among the quotes that made them."""

    columns: list[pl.Series]
    suspects: list[Suspects]


def account(basket: str, aggregates: Sequence[Node], known: Known) -> Accounts:
    """One pass over a basket's holdings, block by block, so that a large basket's columns are never whole in memory."""
    positions = known.positions[basket]

    def add_up(days: pl.Series) -> tuple[list[pl.Series], Suspects]:
        rows, quotes = holdings(basket, known, days)
        first_day = days[0] if len(days) else 0
        return aggregate(aggregates, rows.column, rows.day - first_day, len(days)), screen(quotes, earns=True)

    blocks, suspects = zip(*in_blocks(add_up, positions, known_days(positions, known.timeline)), strict=True)
    columns = [
        pl.concat([nulls(positions.first_known, DTYPES[node.type]), *parts], rechunk=True)
        for node, parts in zip(aggregates, zip(*blocks, strict=True), strict=True)
    ]
    return Accounts(columns, [found for found in suspects if found.height])


def add_up_rows(name: str, aggregates: Sequence[Node], known: Known) -> Accounts:
    timeline, row_set = known.timeline, known.row_sets[name]
    rows, quotes = rows_of(row_set, row_set.frame.filter("passes"), known)
    is_known = timeline.days <= row_set.last_day
    if known.spec.tables[known.spec.row_sets[name].table].carried:
        is_known &= timeline.days >= row_set["day"].first()  # before the first list, there is none
    # A holiday with no rows of its own has no flows, but a mean or an extreme describes the market that it sees.
    has_own_rows = timeline.days.is_in(row_set["day"].implode())
    day_seen = timeline.days.zip_with(has_own_rows, timeline.first_day_seeing(timeline.market_dates))
    columns = []
    for node, values in zip(aggregates, aggregate(aggregates, rows.column, rows.day, timeline.height), strict=True):
        columns.append(only_where(is_known, values if node.value.name in OVER_NO_ROWS else values.gather(day_seen)))
    return Accounts(columns, [screen(quotes, earns=False)] if quotes else [])
