"""What a basket buys and sells at its rebalances, security by security."""

from collections.abc import Sequence

import polars as pl

from krindex.evaluator.baskets.accounts import Accounts
from krindex.evaluator.baskets.holding import holdings, in_blocks
from krindex.evaluator.formulas.scopes import Days, Rows
from krindex.evaluator.pricing.screening import screen
from krindex.evaluator.values.columns import find_in, nulls, pair_key, with_values_at
from krindex.evaluator.values.known import Known
from krindex.evaluator.values.pricing import Suspects
from krindex.market.bonds import PAR

_c = pl.col


def find_turnover(basket: str, known: Known) -> Accounts:
    """By day: half of the weight bought and sold at a rebalance."""

    def traded_on(days: pl.Series) -> tuple[pl.DataFrame, list[Suspects]]:
        trades, suspects = trades_on(basket, known, days)
        return _total_by_day(trades, _c("weight").abs() / 2), suspects

    positions = known.positions[basket]
    return _on_timeline(in_blocks(traded_on, positions, positions.starts.slice(1)), known)


def trades_on(basket: str, known: Known, days: pl.Series) -> tuple[pl.DataFrame, list[Suspects]]:
    """By `day` and `security`: the `weight` that is bought, or sold if negative, at the previous day's prices."""
    (old, old_quotes), (new, new_quotes) = holdings(basket, known, days - 1), holdings(basket, known, days)
    held_cash = known.spec.groups[basket].held_cash
    cash = Days(known, old.day).column(held_cash) if held_cash else 0.0
    before = _weights(old, old.field("price"), cash=cash)
    after = _weights(new, new.earlier(1).field("price"), cash=0.0)
    trades = _changes(before.with_columns(_c("day") + 1), after)
    return trades, [screen(quotes, earns=True) for quotes in (old_quotes, new_quotes)]


def _weights(rows: Rows, price: pl.Series, cash: pl.Series | float) -> pl.DataFrame:
    values = pl.DataFrame({"day": rows.day, "security": rows.security, "value": price * rows.field("face")})
    total = _c("value").sum().over("day") + cash * PAR
    return values.select("day", "security", weight=(_c("value") / total).fill_nan(0.0))


def _changes(before: pl.DataFrame, after: pl.DataFrame) -> pl.DataFrame:
    """The new `weight` less the old, of each security that either has. Both are in order of `day` and `security`."""
    old_keys, new_keys = (pair_key(weights["day"], weights["security"]) for weights in (before, after))
    was_held = find_in(old_keys, new_keys)
    old_weight = pl.when(was_held.is_null()).then(0.0).otherwise(before["weight"].gather(was_held))
    changed = after.with_columns(_c("weight") - old_weight)
    sold_out = before.filter(find_in(new_keys, old_keys).is_null()).with_columns(-_c("weight"))
    return pl.concat([changed, sold_out], rechunk=True)


def _total_by_day(trades: pl.DataFrame, amount: pl.Expr) -> pl.DataFrame:
    """Each `day`'s `total`, which is missing if any of its amounts is."""
    total = pl.when(_c("amount").null_count() == 0).then(_c("amount").sum())
    return trades.select("day", amount=amount).group_by("day", maintain_order=True).agg(total=total)


def _on_timeline(blocks: Sequence[tuple[pl.DataFrame, list[Suspects]]], known: Known) -> Accounts:
    """Totals by day as one column, which is 0 on any other day from the base date."""
    timeline, totals = known.timeline, pl.concat(totals for totals, _ in blocks)
    zeros = nulls(timeline.base, pl.Float64).extend_constant(0.0, timeline.height - timeline.base).rechunk()
    suspects = [found for _, of_block in blocks for found in of_block]
    return Accounts([with_values_at(zeros, totals["day"], totals["total"])], suspects)
