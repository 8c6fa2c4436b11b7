"""A trading cost that differs by security."""

import polars as pl

from krindex.errors import DataError
from krindex.evaluator.formulas.history import history_on
from krindex.evaluator.formulas.scopes import RebalanceDays, Rows
from krindex.evaluator.values.baskets import Rebalances
from krindex.evaluator.values.columns import find_in, only_where
from krindex.language import numeric
from krindex.language.tree import Node, show
from krindex.words import baskets as words


def traded_rows(trades: pl.DataFrame, old_holdings: Rows) -> Rows:
    """Trades as a cost sees them: at the previous close, which prices them, under the parameters of their own day."""
    known, basket = old_holdings.known, old_holdings.basket
    dates, day, security = known.timeline.dates, trades["day"], trades["security"]
    first_day = day.unique().sort()
    changes = {
        "data_date": dates.gather(first_day - 1),
        "effective": dates.gather(first_day),
        "scheduled": dates.gather(first_day),
        "data_day": first_day - 1,
        "first_day": first_day,
    }
    days = RebalanceDays(known, Rebalances(pl.DataFrame(changes)))
    facts = history_on(basket, day, security, known) | {"is_bought": trades["weight"] > 0}
    return Rows(days, find_in(first_day, day), old_holdings.quotes.others(day - 1, security), facts)


def really_traded(trades: pl.DataFrame) -> pl.DataFrame:
    """A security whose weight stays as it is needs no cost."""
    return trades.filter((pl.col("weight").abs() > numeric.TOLERANCE).fill_null(True))


def cost_of_each(cost: Node, trades: pl.DataFrame, old_holdings: Rows) -> pl.Series:
    rows, basket = traded_rows(trades, old_holdings), old_holdings.basket
    costs = rows.column(cost)
    costs = only_where(costs.is_finite(), costs)
    for row in (~costs.is_between(-numeric.TOLERANCE, 1, closed="left")).arg_true().head(1):
        id, date = rows.field("id")[row], rows.known.timeline.date_of(rows.day[row] + 1)
        raise DataError(words.COST_OUT_OF_RANGE(cost.span, basket=basket, id=id, date=date, cost=show(costs[row])))
    return costs
