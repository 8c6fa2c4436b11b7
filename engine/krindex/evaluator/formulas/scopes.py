"""Scopes: sets of days or rows on which typed formulas become columns.

A scope is arithmetic on what is `Known`. It starts no other step, so a column is the same whoever asks for it: the
pipeline, an error message or an explanation.
"""

import functools
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Protocol

import polars as pl

from krindex.evaluator.formulas import spelling
from krindex.evaluator.formulas.aggregates import aggregate
from krindex.evaluator.formulas.by_date import value_on_dates
from krindex.evaluator.formulas.history import history_on
from krindex.evaluator.formulas.lookups import look_up, parameter_on
from krindex.evaluator.formulas.variation import Variation, Varies
from krindex.evaluator.values.baskets import Rebalances
from krindex.evaluator.values.columns import (
    INDEX,
    counting,
    find_in,
    is_missing,
    nulls,
    only_where,
    pair_key,
    repeated,
    shifted,
    where,
)
from krindex.evaluator.values.known import Known
from krindex.language.compiler import broadcast, constant, evaluate_call
from krindex.language.tree import DTYPES, DateBounds, Grain, Node

_DAYS_IN_BLOCK = 2_000_000
_NO_COLUMNS: Mapping[str, pl.Series] = {}


class SecurityColumns(Protocol):
    """The columns of some securities, each on a day. `pricing.quotes` gives them."""

    @property
    def security(self) -> pl.Series: ...
    def column(self, name: str) -> pl.Series: ...
    def take(self, rows: pl.Series) -> "SecurityColumns": ...
    def earlier(self, days: int) -> "SecurityColumns": ...
    def others(self, day: pl.Series, security: pl.Series) -> "SecurityColumns": ...


class MissingValueError(Exception):
    """A stage cannot go on without a value. `review.gaps` finds the cause and puts it into words."""

    def __init__(self, scope: "Scope", wanted: Node | str, row: int, needed_by: str) -> None:
        self.scope, self.wanted, self.row, self.needed_by = scope, wanted, row, needed_by


class Scope(ABC):
    """`day` is each row's place on the timeline."""

    def __init__(self, known: Known, day: pl.Series) -> None:
        self.known, self.day, self.height = known, day, len(day)
        self._remembered: dict[str, pl.Series] = {}

    def column(self, node: Node) -> pl.Series:
        return broadcast(self.values(node), self.height)

    def complete(self, node: Node, needed_by: str, where: pl.Series | None = None) -> pl.Series:
        """A formula's column, which may have no missing value on the rows at which `where` is true."""
        values = self.column(node)
        gaps = is_missing(values) if where is None else is_missing(values) & where
        if gaps.any():
            raise MissingValueError(self, node, gaps.arg_true()[0], needed_by)
        return values

    def values(self, node: Node) -> pl.Series:
        """One value a row, or a single value that holds for all."""
        if node.kind == "constant":
            return constant(node)
        return self._call(node) if node.kind == "call" else self.leaf(node)

    @abstractmethod
    def leaf(self, node: Node) -> pl.Series:
        """The values of anything but a constant or a call."""

    def works_out(self, node: Node) -> bool:
        """Whether a formula is worked out here, rather than on fewer rows elsewhere."""
        return True

    def remembered(self, node: Node, work_out: Callable[[Node], pl.Series]) -> pl.Series:
        if node.identity not in self._remembered:
            self._remembered[node.identity] = work_out(node)
        return self._remembered[node.identity]

    def body_of(self, node: Node) -> pl.Series:
        """A named formula, by its body."""
        formula = self.known.spec.formulas[node.name, node.rows]
        values = self.column(formula.body)
        if formula.first is None:
            return values
        first = self.known.timeline.first_day_of(formula)
        if formula.start:
            values = where(self.day == first, self.column(formula.start), values)
        return only_where(self.day >= first, values)

    def _call(self, node: Node) -> pl.Series:
        spec, calendar = self.known.spec, self.known.timeline.calendar
        column = spelling.matched_column(node, spec)
        if not column:

            def is_inlined(call: Node) -> bool:
                return self.works_out(call) and not spelling.matched_column(call, spec)

            return evaluate_call(node, self.values, calendar, is_inlined)
        our_name = functools.partial(self.known.market.our_name, column)

        def respelt(arg: Node) -> pl.Series:
            is_in_our_names = arg.kind in ("constant", "field", "lookup")
            return self.values(arg) if is_in_our_names else spelling.respelt_values(self.values(arg), our_name)

        return evaluate_call(spelling.with_constants_respelt(node, our_name), respelt, calendar, lambda _: False)

    def earlier(self, days: int) -> "Scope":
        """These rows, some index days before."""
        return Rows(Days(self.known), shifted(self.day, -days))

    def on_days(self, day: pl.Series, rows: pl.Series) -> "Scope":
        """Some of these rows, each on another day."""
        return Rows(Days(self.known), day)

    def on_dates(self, dates: pl.Series, rows: pl.Series) -> "Scope":
        """Some of these rows, each on the index day that stands for a date."""
        return self.on_days(self.known.timeline.day_standing_for(dates), rows)

    def not_after_today(self, node: Node, dates: pl.Series, day: pl.Series) -> pl.Series:
        """The dates that a formula asks for on some days. Nothing can read the future, so a later one is missing."""
        dates = only_where(dates <= self.known.timeline.dates.gather(day), dates)
        self.known.dates_asked.note(node.identity, day, dates)
        return dates

    def dates_asked(self, node: Node) -> pl.Series:
        """By row: the date of an `at`, or the one after which a window starts."""
        return self.not_after_today(node, self.column(node.args[-1]), self.day)

    def at(self, node: Node) -> "Scope":
        return self.on_dates(self.dates_asked(node), counting(self.height))

    def value_at(self, node: Node) -> pl.Series:
        dates, today = self.dates_asked(node), self.known.timeline.dates.gather(self.day)
        earlier = self.on_dates(dates, counting(self.height))
        values = value_on_dates(node.args[0], dates, today, earlier.column, self.known)
        return only_where(earlier.day.is_not_null(), values)

    def window_opens(self, node: Node) -> pl.Series:
        if isinstance(node.back, DateBounds):
            return self.known.timeline.first_day_after(self.dates_asked(node))
        return self.known.timeline.window_opens(self.day, node.back)

    def window(self, node: Node) -> tuple["Scope", pl.Series]:
        """A row for each day of each row's window, and the row that it belongs to."""
        return self._days_of(node, self._windows(node))

    def _windows(self, node: Node) -> pl.DataFrame:
        ends = {"first": self.window_opens(node), "last": self.day.cast(pl.Int64)}
        return pl.DataFrame(ends).with_row_index("owner")

    def _days_of(self, node: Node, windows: pl.DataFrame) -> tuple["Scope", pl.Series]:
        first, last = pl.col("first"), pl.col("last")
        members = windows.filter((first <= last).fill_null(True)).select("owner", day=pl.int_ranges(first, last + 1))
        members = members.explode("day").with_columns(pl.col("day").cast(INDEX, strict=False))
        if isinstance(self, Rows) and all(arg.grain < Grain.ROW for arg in node.gathered):
            return Days(self.known, members["day"]), members["owner"]  # no security's quotes are needed
        return self.on_days(members["day"], members["owner"]), members["owner"]

    def over_window(self, node: Node) -> pl.Series:
        """In blocks, since windows that start on a date may hold far more days than fit in memory."""
        windows, gathering = self._windows(node), replace(node, args=node.gathered)
        block = (pl.col("last") - pl.col("first")).clip(lower_bound=0).fill_null(0).cum_sum() // _DAYS_IN_BLOCK
        parts = [nulls(0, DTYPES[node.type])]
        for some in windows.with_columns(block=block).partition_by("block"):
            members, owner = self._days_of(node, some)
            parts += aggregate([gathering], members.column, owner - some["owner"][0], some.height)
        values = pl.concat(parts, rechunk=True)
        return only_where(windows["first"] >= 0, values) if node.is_dated else values


class Days(Scope):
    """Days of the timeline, at their close: every one, or those given."""

    def __init__(self, known: Known, day: pl.Series | None = None) -> None:
        super().__init__(known, known.timeline.days if day is None else day)
        self.is_timeline = day is None
        self._per_security: Rows | None = None

    def leaf(self, node: Node) -> pl.Series:
        values = self.known.daily[node.identity]
        return values if self.is_timeline else values.gather(self.day)

    @cached_property
    def variation(self) -> Variation:
        return Variation(self.known.spec, self.known.market.known_securities)

    def shares(self, varies: Varies) -> bool:
        """Whether a formula that varies so is the same for all rows of one of these days."""
        return varies in Varies.BY_DAY

    def per_security(self, quotes: SecurityColumns) -> "Rows":
        """One row a security, for what is the same on every day."""
        if self._per_security is None:
            count = self.known.market.securities.count
            any_day = repeated(0, count, INDEX)
            self._per_security = Rows(Days(self.known), any_day, quotes.others(any_day, counting(count)))
        return self._per_security

    def own_rows(self, group: str) -> "Rows | None":
        """The rows of a basket, where these days do not see those of the close."""
        return None


class RebalanceDays(Days):
    """A basket's rebalances, each on the day of its data. A rule change counts from the day a basket takes effect."""

    def __init__(self, known: Known, rebalances: Rebalances) -> None:
        super().__init__(known, rebalances["data_day"])
        self.rebalances = rebalances

    def leaf(self, node: Node) -> pl.Series:
        spec = self.known.spec
        if node.kind == "field":
            return self.rebalances[node.name]
        if node.kind == "builtin" and node.name == "date":
            return self.rebalances["data_date"]
        if node.kind == "dated":
            return parameter_on(node, self.known, self.rebalances["effective"])
        if node.kind == "formula" and not spec.formulas[node.name, node.rows].start:
            return self.remembered(node, self.body_of)
        if node.kind in ("formula", "basket") or (node.kind == "aggregate" and node.rows in spec.baskets):
            return self.known.daily[node.identity].gather(self._days_from_base)
        return super().leaf(node)

    @cached_property
    def _days_from_base(self) -> pl.Series:
        """Baskets and levels start on the base date. If that is a holiday, it stands for the data day before it."""
        timeline = self.known.timeline
        sees_base = self.rebalances["data_date"] == timeline.market_date_of(timeline.base)
        return where(sees_base, repeated(timeline.base, self.height, INDEX), self.day)

    def shares(self, varies: Varies) -> bool:
        return varies in Varies.BY_DAY | Varies.BY_REBALANCE


class Rows(Scope):
    """Rows that each belong to the day at `slot` in `days`, and perhaps to a security, whose columns are `quotes`.

    `own` are columns that the rows bring with them, by name or by a formula's identity.
    `basket` is the one whose faces and recurrences they see.
    """

    def __init__(
        self,
        days: Days,
        slot: pl.Series,
        quotes: SecurityColumns | None = None,
        own: Mapping[str, pl.Series] = _NO_COLUMNS,
        basket: str = "",
    ) -> None:
        super().__init__(days.known, slot if days.is_timeline else days.day.gather(slot))
        self.days, self.slot, self.linked_quotes, self.own, self.basket = days, slot, quotes, own, basket
        self._earlier: dict[int, Rows] = {}

    @property
    def quotes(self) -> SecurityColumns:
        assert self.linked_quotes is not None, "these rows belong to no securities"
        return self.linked_quotes

    @property
    def security(self) -> pl.Series:
        return self.quotes.security

    @cached_property
    def key(self) -> pl.Series:
        return pair_key(self.day, self.security)

    def take(self, rows: pl.Series) -> "Rows":
        own = {name: values.gather(rows) for name, values in self.own.items()}
        quotes = None if self.linked_quotes is None else self.quotes.take(rows)
        return Rows(self.days, self.slot.gather(rows), quotes, own, self.basket)

    def filter(self, test: pl.Series) -> "Rows":
        kept = test.arg_true()
        return self if len(kept) == self.height else self.take(kept)

    def with_columns(self, **own: pl.Series) -> "Rows":
        return Rows(self.days, self.slot, self.linked_quotes, {**self.own, **own}, self.basket)

    @property
    def _timeline_days(self) -> Days:
        return self.days if self.days.is_timeline else Days(self.known)

    def earlier(self, days: int) -> "Rows":
        if days not in self._earlier:
            quotes = None if self.linked_quotes is None else self.quotes.earlier(days)
            self._earlier[days] = Rows(self._timeline_days, shifted(self.day, -days), quotes, basket=self.basket)
        return self._earlier[days]

    def on_days(self, day: pl.Series, rows: pl.Series) -> "Rows":
        quotes = None if self.linked_quotes is None else self.quotes.others(day, self.security.gather(rows))
        return Rows(self._timeline_days, day, quotes, basket=self.basket)

    def works_out(self, node: Node) -> bool:
        if node.grain < Grain.ROW:
            return node.grain == Grain.RUN
        varies = self.days.variation.of(node)
        if varies == Varies.BY_SECURITY:
            return node.kind == "field" or self.height <= self.known.market.securities.count
        return not self.days.shares(varies)

    def values(self, node: Node) -> pl.Series:
        if node.identity in self.own:
            return self.own[node.identity]
        if self.works_out(node):
            return super().values(node)
        if self.days.variation.of(node) == Varies.BY_SECURITY:
            everyone = self.days.per_security(self.quotes)
            return everyone.remembered(node, everyone.column).gather(self.security)
        return self.days.remembered(node, self.days.column).gather(self.slot)

    def leaf(self, node: Node) -> pl.Series:
        match node.kind:
            case "field":
                return self.own[node.name] if node.rows else self.field(node.name)
            case "prev":
                assert isinstance(node.back, int)
                return self.earlier(node.back).values(node.args[0])
            case "at":
                return self.remembered(node, self.value_at)
            case "window":
                return self.remembered(node, self.over_window)
            case "lookup":
                return self.remembered(node, self._looked_up)
            case "fact":
                return self.own[node.name] if node.name in self.own else self.remembered(node, self._history)
        return self.remembered(node, self.formula)

    def _history(self, node: Node) -> pl.Series:
        """Like its face, a holding's history is missing on a day on which it is not held."""
        if not self.basket:
            return repeated(None, self.height, DTYPES[node.type])
        is_held = self.known.positions[self.basket].find(self.day, self.security).is_not_null()
        return only_where(is_held, history_on(self.basket, self.day, self.security, self.known)[node.name])

    def _looked_up(self, node: Node) -> pl.Series:
        keys = {key.name: self.column(key) for key in node.args}
        return look_up(self.known.tables[node.rows], node.name, keys, self.day)

    def field(self, name: str) -> pl.Series:
        """A column of the rows' basket or of their securities."""
        if name not in ("face", "rank", "held"):
            return self.quotes.column(name)
        if name in self.own:
            return self.own[name] if name == "held" else self.own[name].cast(pl.Float64)
        if not self.basket:
            return repeated(None, self.height, pl.Float64)
        positions = self.known.positions[self.basket]
        return positions[name].gather(positions.find(self.day, self.security)).cast(pl.Float64)

    def formula(self, node: Node) -> pl.Series:
        """A formula with a `start` stands at its start on any day on which the security is not held."""
        start = self.known.spec.formulas[node.name, node.rows].start
        if start is None:
            return self.body_of(node)
        if not self.basket:
            return self.column(start)
        solved = self.known.by_holding[node.identity]
        holding = find_in(solved.keys, self.key)
        if not holding.has_nulls():
            return solved.values.gather(holding)
        return solved.values.gather(holding).zip_with(holding.is_not_null(), self.column(start))

    def unheld(self) -> "Rows":
        """These rows as if no basket held them."""
        return Rows(self.days, self.slot, self.linked_quotes)
