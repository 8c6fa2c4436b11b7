"""Times of the run's last day, as a scope: the closing formulas on other quotes."""

from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple

import polars as pl

from krindex.errors import UsageError
from krindex.evaluator.baskets.holding import holdings
from krindex.evaluator.formulas.aggregates import aggregate
from krindex.evaluator.formulas.scopes import Days, Rows, Scope
from krindex.evaluator.pricing.open_day import SET_BY_EVENTS
from krindex.evaluator.pricing.quotes import Quotes
from krindex.evaluator.values.columns import INDEX, counting, nulls, only_where, positions, repeated, where
from krindex.evaluator.values.known import Known
from krindex.language.tree import Node
from krindex.market import bonds
from krindex.market.tables import QUOTES
from krindex.words import intraday as words

_MOVING = ("price", "ytm", "duration")


class _OpeningQuotes(Quotes):
    """Securities on a day that has not closed. They have no quotes yet, and their attributes are the last close's."""

    @cached_property
    def price_row(self) -> pl.Series:
        return self.earlier(1).price_row

    @cached_property
    def schedule(self) -> pl.DataFrame:
        return bonds.positioned(self.terms)

    def given(self, name: str) -> pl.Series:
        return nulls(self.height, pl.Float64) if name in QUOTES else super().given(name)

    def take(self, rows: pl.Series) -> Quotes:
        return _OpeningQuotes(self.pricing, self.day.gather(rows), self.security.gather(rows))


def opening_holdings(basket: str, known: Known) -> Rows:
    """A basket's holdings on the run's last day, before any tick."""
    closing, _ = holdings(basket, known, positions(known.timeline.end))
    quotes = _OpeningQuotes(known.pricing, closing.day, closing.security)
    return Rows(closing.days, closing.slot, quotes, closing.own, basket)


class LivePrices(NamedTuple):
    """`grid` has a row for each moment and watched security, and `slots` each security's place within a moment.

    A row has the live `ytm`, and the row of `set_by_events` that it is `set_by`, if an event sets its quotes.
    """

    grid: pl.DataFrame
    slots: pl.Series
    set_by_events: pl.DataFrame


class _LiveQuotes(Quotes):
    """The `holding`s of `opening`, each with a live yield as its only given quote, or with what an event sets."""

    def __init__(
        self, opening: _OpeningQuotes, holding: pl.Series, cells: pl.DataFrame, set_by_events: pl.DataFrame
    ) -> None:
        super().__init__(opening.pricing, opening.day.gather(holding), opening.security.gather(holding))
        self.opening, self.holding, self._cells, self._set_by_events = opening, holding, cells, set_by_events

    @cached_property
    def terms(self) -> pl.DataFrame:
        return self.opening.schedule[self.holding]

    def column(self, name: str) -> pl.Series:
        values = super().column(name) if name in _MOVING else self.opening.column(name).gather(self.holding)
        if name not in SET_BY_EVENTS or self._set_by_events.is_empty():
            return values
        set_by = self._cells["set_by"]
        return where(set_by.is_not_null(), self._set_by_events[name].gather(set_by), values)

    def given(self, name: str) -> pl.Series:
        if name == "ytm":
            return self._cells["ytm"]
        return nulls(self.height, pl.Float64) if name in _MOVING else self.opening.given(name).gather(self.holding)

    def take(self, rows: pl.Series) -> Quotes:
        return _LiveQuotes(self.opening, self.holding.gather(rows), self._cells[rows], self._set_by_events)


def _live_at(scope: Scope, node: Node) -> pl.Series:
    """An `at` reads closes, unless its date is today."""
    closes, is_today = Scope.value_at(scope, node), (scope.at(node).day == scope.day).fill_null(False)
    return where(is_today, scope.column(node.args[0]), closes) if is_today.any() else closes


class _LiveRows(Rows):
    """A basket's holdings at each moment."""

    def __init__(self, moments: "Moments", opening: Rows, moment: pl.Series, quotes: _LiveQuotes) -> None:
        self._opening: Rows = opening
        self._holding: pl.Series = quotes.holding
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
    """`prev` still leads to closes, and a rate stands at its last published value."""

    def __init__(self, known: Known, height: int, opening: Mapping[str, Rows], prices: LivePrices) -> None:
        super().__init__(known, repeated(known.timeline.end, height, INDEX))
        self.opening, self.prices = opening, prices
        # Rows refer to their moments. Kept here too, they would hold a batch in memory until a garbage collection.
        self._quoted: dict[str, tuple[pl.Series, _LiveQuotes]] = {}

    def cells(self, moment: pl.Series, security: pl.Series) -> pl.Series:
        """The row of the grid for each security at each moment."""
        return moment * (self.prices.grid.height // self.height) + self.prices.slots.gather(security)

    def own_rows(self, group: str) -> Rows:
        if group not in self.opening:
            raise UsageError(words.ROW_SET_HAS_NO_INTRADAY(rows=group))
        if group not in self._quoted:
            self._quoted[group] = self._quote(self.opening[group])
        return _LiveRows(self, self.opening[group], *self._quoted[group])

    def _quote(self, opening: Rows) -> tuple[pl.Series, _LiveQuotes]:
        """Each holding at each moment: the moment, and the quotes."""
        assert isinstance(opening.quotes, _OpeningQuotes)
        cells, width = counting(self.height * opening.height), max(opening.height, 1)
        moment, holding = cells // width, cells % width
        quoted = self.prices.grid.select("ytm", "set_by")[self.cells(moment, opening.security.gather(holding))]
        return moment, _LiveQuotes(opening.quotes, holding, quoted, self.prices.set_by_events)

    def leaf(self, node: Node) -> pl.Series:
        match node.kind:
            case "formula":
                return self.remembered(node, self.body_of)
            case "aggregate":
                return self.remembered(node, self._added_up)
            case "feed" if not self.known.spec.feeds[node.name].lag:
                return self.known.daily[node.identity].gather(self.day - 1)
            case "at":
                return _live_at(self, node)
            case "window":
                raise UsageError(words.WINDOW_HAS_NO_INTRADAY(node.span))
        return super().leaf(node)

    def _added_up(self, node: Node) -> pl.Series:
        rows = self.own_rows(node.rows)
        is_known = self.day >= self.known.positions[node.rows].first_known
        return only_where(is_known, aggregate([node], rows.column, rows.slot, self.height)[0])
