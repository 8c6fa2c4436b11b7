"""Times of the run's last day, as a scope: the closing formulas on other quotes."""

from collections.abc import Mapping
from typing import NamedTuple

import polars as pl

from krindex.errors import UsageError
from krindex.evaluator.formulas.aggregates import aggregate
from krindex.evaluator.formulas.scopes import Days, Rows, Scope
from krindex.evaluator.values.columns import INDEX, counting, only_where, repeated, where
from krindex.evaluator.values.known import Known
from krindex.intraday.live_quotes import LiveQuotes, Opening
from krindex.language.tree import Node
from krindex.words import intraday as words


class LivePrices(NamedTuple):
    """`grid` has the cells of `LiveQuotes`, for each moment and watched security."""

    grid: pl.DataFrame
    opening: Opening
    set_by_events: pl.DataFrame


def _live_at(scope: Scope, node: Node) -> pl.Series:
    """An `at` reads closes, unless its date is today."""
    closes, is_today = Scope.value_at(scope, node), (scope.at(node).day == scope.day).fill_null(False)
    return where(is_today, scope.column(node.args[0]), closes) if is_today.any() else closes


class _LiveRows(Rows):
    """A basket's holdings at each moment."""

    def __init__(self, moments: "Moments", opening: Rows, moment: pl.Series, quotes: LiveQuotes) -> None:
        self._opening: Rows = opening
        self._holding: pl.Series = counting(len(moment)) % max(opening.height, 1)
        super().__init__(moments, moment, quotes, {"face": opening.field("face").gather(self._holding)}, opening.basket)

    def value_at(self, node: Node) -> pl.Series:
        return _live_at(self, node)

    def formula(self, node: Node) -> pl.Series:
        return self.body_of(node)

    def leaf(self, node: Node) -> pl.Series:
        # Yesterday is the same at every moment, so it is worked out once for the day.
        if node.kind == "prev":
            return self._opening.remembered(node, self._opening.column).gather(self._holding)
        return super().leaf(node)


class Moments(Days):
    """`prev` still leads to closes. With no basket, there are no `prices`."""

    def __init__(self, known: Known, height: int, opening: Mapping[str, Rows], prices: LivePrices | None) -> None:
        super().__init__(known, repeated(known.timeline.end, height, INDEX))
        self.opening, self.prices = opening, prices
        # Rows refer to their moments. Kept here too, they would hold a batch in memory until a garbage collection.
        self._quoted: dict[str, tuple[pl.Series, LiveQuotes]] = {}

    def cells(self, moment: pl.Series, security: pl.Series) -> pl.DataFrame:
        """The row of the grid for each security at each moment."""
        assert self.prices is not None
        grid, slots = self.prices.grid, self.prices.opening.watchlist.slots
        return grid[moment * (grid.height // self.height) + slots.gather(security)]

    def own_rows(self, group: str) -> Rows:
        if group not in self.opening:
            raise UsageError(words.ROW_SET_HAS_NO_INTRADAY(rows=group))
        if group not in self._quoted:
            self._quoted[group] = self._quote(self.opening[group])
        return _LiveRows(self, self.opening[group], *self._quoted[group])

    def _quote(self, opening: Rows) -> tuple[pl.Series, LiveQuotes]:
        """Each holding at each moment: the moment, and the quotes."""
        assert self.prices is not None
        cells, width = counting(self.height * opening.height), max(opening.height, 1)
        moment, holding = cells // width, cells % width
        quoted = self.cells(moment, opening.security.gather(holding)).select("slot", "ytm", "price", "set_by")
        return moment, LiveQuotes(self.prices.opening, quoted, self.prices.set_by_events)

    def leaf(self, node: Node) -> pl.Series:
        match node.kind:
            case "formula":
                return self.remembered(node, self.body_of)
            case "aggregate":
                return self.remembered(node, self._added_up)
            case "at":
                return _live_at(self, node)
            case "window":
                raise UsageError(words.WINDOW_HAS_NO_INTRADAY(node.span))
        return super().leaf(node)

    def _added_up(self, node: Node) -> pl.Series:
        rows = self.own_rows(node.rows)
        is_known = self.day >= self.known.positions[node.rows].first_known
        return only_where(is_known, aggregate([node], rows.column, rows.slot, self.height)[0])
