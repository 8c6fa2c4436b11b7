"""Scopes: sets of days or rows on which typed formulas become columns.

A scope keeps the columns of its fields, formulas and aggregates. They are the values that made the level, and
what `explain` and the error messages read.
"""

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

import polars as pl

from krindex.evaluator import quotes
from krindex.evaluator.aggregates import aggregate, window_rows
from krindex.evaluator.recurrences import solve
from krindex.evaluator.universe import INDEX, counting, nulls
from krindex.language.compiler import broadcast, constant, evaluate_call
from krindex.language.tree import DTYPES, Grain, Node, stored
from krindex.market.ratings import SPELLINGS

if TYPE_CHECKING:
    from krindex.evaluator.run import Run


class Scope:
    """`day` is each row's place on the timeline."""

    def __init__(self, run: "Run", day: pl.Series) -> None:
        self.run, self.day, self.height = run, day, len(day)
        self.kept: dict[Any, Any] = {}

    def keep(self, key: Any, make: Callable[[], Any]) -> Any:
        if key not in self.kept:
            self.kept[key] = make()
        return self.kept[key]

    def column(self, node: Node) -> pl.Series:
        return broadcast(self.values(node), self.height)

    def values(self, node: Node) -> pl.Series:
        """One value a row, or a single value that holds for all."""
        match node.kind:
            case "constant":
                return constant(node)
            case "call":
                return evaluate_call(node, self.values, self.run.calendar, self.opens)
            case "prev":
                return self.previous(_days_back(node)).values(node.args[0])
            case "window":
                return self._kept(("window", node), lambda: aggregate(node, *self.window(node), self.height))
            case "lookup":
                return self._kept(("lookup", node.rows, node.name), lambda: self.run.lookup(node, self))
            case "formula":
                return self._kept(("formula", node.name, node.rows), lambda: self.formula(node))
        return self.leaf(node)

    def whole(self, node: Node) -> pl.Series:
        """`values`, kept for the many rows elsewhere that will pick from them."""
        return self._kept(node, lambda: self.values(node))

    def _kept(self, key: Any, make: Callable[[], pl.Series]) -> pl.Series:
        found: pl.Series = self.keep(key, make)
        return found

    def opens(self, node: Node) -> bool:
        """Whether a call is worked out here, rather than on fewer rows elsewhere."""
        return True

    def formula(self, node: Node) -> pl.Series:
        return self.column(self.run.spec.formulas[node.name, node.rows].body)

    def leaf(self, node: Node) -> pl.Series:
        raise NotImplementedError

    def at(self, day: pl.Series, rows: pl.Series | None = None) -> "Rows":
        """These rows, or some of them, on other days."""
        return Rows(self.run.days, day)

    def previous(self, days: int) -> "Rows":
        found: Rows = self.keep(("previous", days), lambda: self.at(self.days_earlier(days)))
        return found

    def days_earlier(self, days: int) -> pl.Series:
        if self.height and int(self.day.min() or 0) < days:  # type: ignore[arg-type]
            return (self.day.cast(pl.Int32) - days).cast(INDEX, strict=False)
        return self.day - days

    def window(self, node: Node) -> tuple["Rows", pl.Series]:
        """A row for each day of each row's window, and the row that it belongs to."""
        owner, day = window_rows(node, self.day, self.run.timeline)
        return self.at(day, owner), owner


def _days_back(node: Node) -> int:
    assert isinstance(node.back, int)
    return node.back


class Days(Scope):
    """Every day of the timeline, at its close."""

    def __init__(self, run: "Run", day: pl.Series | None = None) -> None:
        super().__init__(run, counting(run.timeline.height) if day is None else day)

    def formula(self, node: Node) -> pl.Series:
        formula = self.run.spec.formulas[node.name, node.rows]
        if not formula.start:
            return self.column(formula.body)
        base, day = self.run.timeline.base, self.day.cast(pl.Int64)
        return solve(self, formula, before=self.days_earlier(1), starts=day == base, unborn=day < base)

    def group(self, name: str) -> "Rows":
        return self.run.group(name)

    def leaf(self, node: Node) -> pl.Series:
        run = self.run
        match node.kind:
            case "builtin":
                fixed: dict[str, Any] = {"base_date": run.timeline.base_date, "base_level": run.base_level}
                if node.name in fixed:
                    return pl.Series([fixed[node.name]])
                return (run.timeline.dates if node.name == "date" else run.timeline.settlement).gather(self.day)
            case "dated":
                return self.dated(node, run.timeline.dates.gather(self.day))
            case "feed":
                return run.feed(node.name)["value"].gather(self.day)
            case "schedule":
                return run.scheduled(node.name).gather(self.day)
            case "basket":
                holdings = run.holdings(node.rows)
                return (holdings.turnover if node.name == "turnover" else holdings.rebalanced).gather(self.day)
        return self._kept(("aggregate", node.text), lambda: self.aggregate(node))

    def aggregate(self, node: Node) -> pl.Series:
        closing = self is self.run.days and node.rows in self.run.spec.baskets
        if closing and node.text in (totals := self.run.totals(node.rows).aggregates):
            return totals[node.text]
        rows = self.group(node.rows)
        first, last = rows.known
        values = aggregate(node, rows, rows.slot, self.height)
        return pl.select(pl.when(self.day.is_between(first, last)).then(values)).to_series()

    def dated(self, node: Node, dates: pl.Series) -> pl.Series:
        parameter = self.run.spec.parameters[node.name]
        values = [stored(value) for value in (parameter.value, *parameter.changes.values())]
        values = [SPELLINGS.get(value) for value in values] if node.type == "rating" else values
        changes = pl.Series(list(parameter.changes), dtype=pl.Date)
        return pl.Series(values, dtype=DTYPES[node.type]).gather(changes.search_sorted(dates, side="right"))


class Changes(Days):
    """A basket's changes, each on the day of its data. A rule change counts from the day a basket takes effect."""

    def __init__(self, run: "Run", dates: pl.DataFrame) -> None:
        super().__init__(run, run.timeline.rows_from(dates["date"]))
        self.dates = dates

    def formula(self, node: Node) -> pl.Series:
        if self.run.spec.formulas[node.name, node.rows].start:
            return self.run.days.column(node).gather(self.day)
        return super().formula(node)

    def aggregate(self, node: Node) -> pl.Series:
        return self.run.days.column(node).gather(self.day)

    def leaf(self, node: Node) -> pl.Series:
        if node.kind in ("field", "builtin") and node.name in self.dates.columns:
            return self.dates[node.name]
        return self.dated(node, self.dates["effective"]) if node.kind == "dated" else super().leaf(node)


class Rows(Scope):
    """Rows that each belong to the day at `slot` in `days`, and perhaps to a security, by its `number`.

    `own` are columns that the rows bring with them. `holder` is the basket whose face and recurrences they see.
    Without `events`, quotes are as the market gave them, with no credit event applied.
    """

    def __init__(
        self,
        days: Days,
        slot: pl.Series,
        number: pl.Series | None = None,
        own: Mapping[str, pl.Series] | None = None,
        holder: "Rows | None" = None,
        events: bool = True,
    ) -> None:
        super().__init__(days.run, slot if days is days.run.days else days.day.gather(slot))
        self.days, self.slot, self.own, self.holder, self.events = days, slot, dict(own or {}), holder, events
        self.number = nulls(0, INDEX) if number is None else number
        self.linked = number is not None
        self.quoted: dict[str, pl.Series] = {}  # quotes that stand in place of the price table's
        self.known = (0, self.run.timeline.height)  # the days on which having no rows is a fact

    def take(self, rows: pl.Series) -> "Rows":
        own = {name: values.gather(rows) for name, values in self.own.items()}
        number = self.number.gather(rows) if self.linked else None
        taken = Rows(self.days, self.slot.gather(rows), number, own, self.holder, self.events)
        taken.quoted = {name: values.gather(rows) for name, values in self.quoted.items()}
        return taken

    def at(self, day: pl.Series, rows: pl.Series | None = None) -> "Rows":
        number = (self.number if rows is None else self.number.gather(rows)) if self.linked else None
        return Rows(self.run.days, day, number, None, self.holder, self.events)

    def daily(self, values: pl.Series) -> pl.Series:
        """A column of the timeline, for each row."""
        return values.gather(self.day)

    def values(self, node: Node) -> pl.Series:
        if node.kind == "constant" or self.opens(node):
            return super().values(node)
        if self.run.varies_by(node) == {"security"}:
            return self.run.securities.whole(node).gather(self.number)
        values = self.days.whole(node)
        return values if len(values) == 1 else values.gather(self.slot)

    def opens(self, node: Node) -> bool:
        if node.grain < Grain.ROW:
            return node.grain == Grain.RUN
        varies = self.run.varies_by(node)
        if varies == {"security"}:
            return node.kind == "field" or self.height <= len(self.run.universe.ids)
        return not (varies <= {"change", "day"} and isinstance(self.days, Changes))

    def leaf(self, node: Node) -> pl.Series:
        if node.name == "redemption" and not self.run.universe.has("maturity") and self.run.events.exits is None:
            return pl.Series([0.0])
        return self.own[node.name] if node.rows else self.field(node.name)

    def field(self, name: str) -> pl.Series:
        """A column of the rows' basket or of their securities."""
        if name in ("face", "rank", "held"):
            if name in self.own or self.holder is None:
                return self.own.get(name, nulls(self.height, pl.Float64))
            return self.holder.field(name).gather(self.held_row)
        return self._kept(("field", name), lambda: quotes.field(self, name))

    @property
    def price_row(self) -> pl.Series:
        """Each row's place in the prices table."""
        return self._kept("price_row", lambda: self.run.universe.rows_of(self.number, self.run.priced_days, self.day))

    @cached_property
    def key(self) -> pl.Series:
        return self.day.cast(pl.Int64) * len(self.run.universe.ids) + self.number.cast(pl.Int64)

    @cached_property
    def held_row(self) -> pl.Series:
        """Each row's place among its basket's holdings, which are in order of day and security."""
        if self.holder is None or not self.holder.height:
            return nulls(self.height, INDEX)
        found = self.holder.key.search_sorted(self.key).clip(0, self.holder.height - 1)
        return pl.select(pl.when(self.holder.key.gather(found) == self.key).then(found)).to_series()

    def formula(self, node: Node) -> pl.Series:
        formula = self.run.spec.formulas[node.name, node.rows]
        if not formula.start:
            return self.column(formula.body)
        if self.holder is self:
            first = self.day == self.run.timeline.base
            return solve(self, formula, self.previous(1).held_row, first, None, self.unheld)
        if self.holder is None:
            return self.column(formula.start)
        held = self.holder.column(node).gather(self.held_row)
        return held.zip_with(self.held_row.is_not_null(), self.column(formula.start))

    def unheld(self, node: Node) -> pl.Series:
        """A `prev` as it is for a holding that was not held then: its recurrences stand at their `start`."""
        return Rows(self.run.days, self.days_earlier(_days_back(node)), self.number).column(node.args[0])
