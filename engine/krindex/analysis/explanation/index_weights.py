"""A holding's weight in the whole index: what the level gains for each unit of return on that holding.

It is read from the formulas, so it takes in the basket's share of the index, held cash, leverage and currencies.
"""

from collections.abc import Iterable

import polars as pl

from krindex.analysis.explanation.attribution import adds_up, reads_holdings
from krindex.analysis.explanation.slopes import Slope, SlopeColumn, find_slopes, gain_by_holding
from krindex.evaluator.baskets.holding import holdings
from krindex.evaluator.formulas.aggregates import aggregate
from krindex.evaluator.formulas.scopes import Days, Rows
from krindex.evaluator.values.columns import INDEX, nulls, positions, repeated
from krindex.evaluator.values.known import Known
from krindex.language.tree import Grain, Node

_NUDGE = 2.0**-10  # of the previous price


class _Repriced(Rows):
    """Holdings that pay nothing, and whose prices have gained a share of the previous close."""

    def __init__(self, rows: Rows, gain: float) -> None:
        super().__init__(rows.days, rows.slot, rows.quotes, rows.own, rows.basket)
        self._gain = gain

    def works_out(self, node: Node) -> bool:
        return node.grain != Grain.DAY

    def field(self, name: str) -> pl.Series:
        if name == "price":
            return self.earlier(1).field(name) * (1 + self._gain)
        if name in ("cashflow", "redemption"):
            return pl.zeros(self.height, eager=True)
        values = super().field(name)
        return values.fill_null(self.earlier(1).field(name)) if values.has_nulls() else values

    def formula(self, node: Node) -> pl.Series:
        return self.body_of(node)


def gain_per_return(slopes: Iterable[Slope | SlopeColumn], rows: Rows, is_closed: bool = True) -> pl.Series:
    """By holding: what a formula with these slopes gains for each unit of return on it."""
    standing = _Repriced(rows, 0.0)
    return gain_by_holding(slopes, standing, _Repriced(rows, _NUDGE), rows if is_closed else standing) / _NUDGE


class _Unmoved(Days):
    """A day whose close is not known. Its baskets are its own, and the market is that of the day before."""

    def __init__(self, known: Known, day: int) -> None:
        super().__init__(known, positions(day))

    def leaf(self, node: Node) -> pl.Series:
        return self.remembered(node, self._unmoved)

    def _unmoved(self, node: Node) -> pl.Series:
        known, day = self.known, self.day[0]
        values = super().leaf(node)
        if node.kind == "formula":
            values = self.body_of(node)
        elif node.kind == "aggregate" and node.rows in known.spec.baskets:
            rows = _Repriced(self.held(node.rows), 0.0)
            values = aggregate([node], rows.column, repeated(0, rows.height, INDEX), 1)[0]
        elif node.kind == "basket" and node.name == "rebalanced":
            values = pl.Series([day in known.positions[node.rows].starts])
        return (
            values
            if values.count()
            else known.daily[node.identity].head(day).drop_nulls().tail(1).append(values).head(1)
        )

    def held(self, basket: str) -> Rows:
        rows, _ = holdings(basket, self.known, self.day)
        return Rows(self, repeated(0, rows.height, INDEX), rows.quotes, rows.own, basket)


class Sensitivity:
    """How a day's return on an output moves with what it is made of."""

    def __init__(self, known: Known, output: Node, day: int, is_closed: bool) -> None:
        self.known, self.day = known, day
        self._unmoved = None if is_closed else _Unmoved(known, day)
        before = Days(known).column(output)[day - 1] if day > known.timeline.base else None
        self.slopes: list[Slope] | None = None
        if isinstance(before, float) and before:
            days = self._unmoved or Days(known, positions(day))
            self.slopes = [Slope(leaf, size / before) for leaf, size in find_slopes(days, output, 0)]

    def of_holdings(self, basket: str) -> pl.Series:
        """In order of security. They are missing where the formula does not show them, as with a median of returns."""
        rows = self._unmoved.held(basket) if self._unmoved else holdings(basket, self.known, positions(self.day))[0]
        unknown = nulls(rows.height, pl.Float64)
        on_baskets = [slope for slope in self.slopes or () if reads_holdings(slope.leaf, self.known.spec)]
        are_plain = all(adds_up(leaf) for leaf, _ in on_baskets)
        if self.slopes is None or not are_plain or not rows.height:
            return unknown
        own = [slope for slope in on_baskets if slope.leaf.rows == basket]
        weights = gain_per_return(own, rows, is_closed=self._unmoved is None)
        earns_by_other_columns = bool(own) and (weights == 0).all()
        return unknown if earns_by_other_columns else weights

    def of_inner_index(self, name: str) -> float | None:
        """Missing unless the day's return is made of the inner index's own."""
        for leaf, size in self.slopes or ():
            if leaf.kind == "feed" and leaf.name == name and not self.known.spec.feeds[name].lag:
                before: float | None = self.known.feeds[name]["value"][self.day - 1]
                return None if before is None else size * before
        return None
