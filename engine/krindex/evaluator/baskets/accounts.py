"""Add up what a basket holds, or a row set has, on each day."""

from collections.abc import Sequence
from typing import NamedTuple

import polars as pl

from krindex.evaluator.baskets.holding import holdings, in_blocks, known_days
from krindex.evaluator.baskets.row_sets import rows_of
from krindex.evaluator.formulas.aggregates import aggregate
from krindex.evaluator.formulas.scopes import Days, Rows
from krindex.evaluator.pricing.screening import screen
from krindex.evaluator.values.columns import find_in, nulls, only_where, pair_key, with_values_at
from krindex.evaluator.values.known import Known
from krindex.evaluator.values.pricing import Suspects
from krindex.language.functions import OVER_NO_ROWS
from krindex.language.tree import DTYPES, Node
from krindex.market.bonds import PAR

_c = pl.col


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


def find_turnover(basket: str, known: Known) -> Accounts:
    """By day: half of the weight bought and sold at a rebalance, at the previous day's prices."""
    timeline, positions, held_cash = known.timeline, known.positions[basket], known.spec.groups[basket].held_cash
    cash = Days(known).column(held_cash) if held_cash else pl.zeros(timeline.height, eager=True)

    def traded_on(days: pl.Series) -> tuple[pl.DataFrame, list[Suspects]]:
        (old, old_quotes), (new, new_quotes) = holdings(basket, known, days - 1), holdings(basket, known, days)
        before = _weights(old, old.field("price"), cash=cash.gather(old.day))
        after = _weights(new, new.earlier(1).field("price"), cash=0.0)
        traded = _weight_traded(before.with_columns(_c("day") + 1), after)
        return traded, [screen(quotes, earns=True) for quotes in (old_quotes, new_quotes)]

    blocks, suspects = zip(*in_blocks(traded_on, positions, positions.starts.slice(1)), strict=True)
    traded = pl.concat(blocks)
    turnover = nulls(timeline.base, pl.Float64).extend_constant(0.0, timeline.height - timeline.base).rechunk()
    return Accounts(
        [with_values_at(turnover, traded["day"], traded["weight"] / 2)], [s for pair in suspects for s in pair]
    )


def _weights(rows: Rows, price: pl.Series, cash: pl.Series | float) -> pl.DataFrame:
    values = pl.DataFrame({"day": rows.day, "security": rows.security, "value": price * rows.field("face")})
    total = _c("value").sum().over("day") + cash * PAR
    return values.select("day", "security", weight=(_c("value") / total).fill_nan(0.0))


def _weight_traded(before: pl.DataFrame, after: pl.DataFrame) -> pl.DataFrame:
    """By `day`: the `weight` that is bought plus that which is sold. It is missing if any price is."""
    old_keys, new_keys = (pair_key(weights["day"], weights["security"]) for weights in (before, after))
    was_held = find_in(old_keys, new_keys)
    old_weight = pl.when(was_held.is_null()).then(0.0).otherwise(before["weight"].gather(was_held))
    changed = after.select("day", weight=(_c("weight") - old_weight).abs())
    sold_out = before.filter(find_in(new_keys, old_keys).is_null()).select("day", _c("weight").abs())
    total = pl.when(_c("weight").null_count() == 0).then(_c("weight").sum())
    return pl.concat([changed, sold_out], rechunk=True).group_by("day", maintain_order=True).agg(total)
