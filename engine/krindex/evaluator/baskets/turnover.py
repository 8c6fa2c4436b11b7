"""What a basket buys and sells at its rebalances, security by security."""

from collections.abc import Sequence
from typing import NamedTuple

import polars as pl

from krindex.evaluator.baskets.accounts import Accounts
from krindex.evaluator.baskets.costs import cost_of_each, really_traded
from krindex.evaluator.baskets.holding import holdings, in_blocks
from krindex.evaluator.formulas.scopes import Days, Rows
from krindex.evaluator.formulas.worth import worth
from krindex.evaluator.pricing.screening import screen
from krindex.evaluator.values.columns import find_in, nulls, only_where, pair_key, with_values_at
from krindex.evaluator.values.known import Known
from krindex.evaluator.values.pricing import Suspects
from krindex.language.tree import Node
from krindex.market.bonds import PAR

_c = pl.col


class Side(NamedTuple):
    """The holdings before some rebalances, or after them. Those with one `key` are one portfolio at one rebalance.

    The key is the day of the rebalance, or in a family that day of one member.
    """

    rows: Rows
    key: pl.Series


def find_turnover(basket: str, known: Known, cost: Node | None = None) -> Accounts:
    """By day: half of the weight bought and sold at a rebalance; or, given a `cost` by security, its mean."""
    positions, held_cash = known.positions[basket], known.spec.groups[basket].held_cash

    def traded_on(days: pl.Series) -> tuple[pl.DataFrame, list[Suspects]]:
        (old, old_quotes), (new, new_quotes) = holdings(basket, known, days - 1), holdings(basket, known, days)
        cash = Days(known, old.day).column(held_cash) if held_cash else 0.0
        totals = total_traded(Side(old, old.day + 1), Side(new, new.day), cash, cost)
        return totals, [screen(quotes, earns=True) for quotes in (old_quotes, new_quotes)]

    return _on_timeline(in_blocks(traded_on, positions, positions.starts.slice(1)), known)


def total_traded(old: Side, new: Side, cash: pl.Series | float, cost: Node | None = None) -> pl.DataFrame:
    """By `key`: the `total` turnover; or, given a `cost` by security, its mean by the weight that is traded."""
    trades, traded = find_trades(old, new, cash), _c("weight").abs()
    if cost is None:
        return _total_by_key(trades, traded / 2)
    trades = really_traded(trades)
    return _total_by_key(trades, traded / traded.sum().over("key") * cost_of_each(cost, trades, old.rows))


def find_trades(old: Side, new: Side, cash: pl.Series | float) -> pl.DataFrame:
    """The `weight` bought of each `security`, at the previous day's prices. `cash` is held beside the old holdings."""
    before = _weights(old, worth(old.rows), cash=cash)
    after = _weights(new, worth(new.rows.earlier(1)), cash=0.0)
    return _changes(before, after)


def _weights(side: Side, price: pl.Series, cash: pl.Series | float) -> pl.DataFrame:
    rows = side.rows
    values = pl.DataFrame(
        {"key": side.key, "day": rows.day, "security": rows.security, "value": price * rows.field("face")}
    )
    total = _c("value").sum().over("key") + cash * PAR
    return values.select("key", "day", "security", weight=(_c("value") / total).fill_nan(0.0))


def _changes(before: pl.DataFrame, after: pl.DataFrame) -> pl.DataFrame:
    """The new `weight` less the old, of each security that either has. Both are in order of `day` and `security`."""
    before = before.with_columns(_c("day") + 1)
    was_held, is_kept = _same_holding(before, after), _same_holding(after, before).is_not_null()
    old_weight = pl.when(was_held.is_null()).then(0.0).otherwise(before["weight"].gather(was_held))
    changed = after.with_columns(_c("weight") - old_weight)
    sold_out = before.filter(~is_kept).with_columns(-_c("weight"))
    return pl.concat([changed, sold_out], rechunk=True)


def _same_holding(among: pl.DataFrame, wanted: pl.DataFrame) -> pl.Series:
    """The row that has each wanted security in the same portfolio; missing if there is none."""
    found = find_in(*(pair_key(weights["day"], weights["security"]) for weights in (among, wanted)))
    return only_where(among["key"].gather(found) == wanted["key"], found)


def _total_by_key(trades: pl.DataFrame, amount: pl.Expr) -> pl.DataFrame:
    """Each `key`'s `total`, which is missing if any of its amounts is."""
    total = pl.when(_c("amount").null_count() == 0).then(_c("amount").sum())
    return trades.select("key", amount=amount).group_by("key", maintain_order=True).agg(total=total)


def _on_timeline(blocks: Sequence[tuple[pl.DataFrame, list[Suspects]]], known: Known) -> Accounts:
    """Totals by day as one column, which is 0 on any other day from the base date."""
    timeline, totals = known.timeline, pl.concat(totals for totals, _ in blocks)
    zeros = nulls(timeline.base, pl.Float64).extend_constant(0.0, timeline.height - timeline.base).rechunk()
    suspects = [found for _, of_block in blocks for found in of_block]
    return Accounts([with_values_at(zeros, totals["key"], totals["total"])], suspects)
