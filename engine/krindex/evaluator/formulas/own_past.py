"""For a recurrence that is folded row by row: its own past at a date, or over a window."""

import datetime as dt
import math
import statistics
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import polars as pl

from krindex.evaluator.formulas.aggregates import aggregate
from krindex.evaluator.formulas.by_date import inputs_read_by_date, value_on_dates
from krindex.evaluator.formulas.scopes import Rows, Scope
from krindex.evaluator.values.columns import INDEX, counting, positions, repeated
from krindex.language.compiler import evaluate_call
from krindex.language.tree import DTYPES, Node

ValueOnRow = Callable[[int], Any]

# The common aggregates of one number. polars would take far longer to start than to do these.
_ON_NUMBERS: Mapping[str, Callable[[Sequence[float]], float]] = {
    "sum": sum,
    "product": math.prod,
    "mean": statistics.fmean,
    "median": statistics.median,
    "min": min,
    "max": max,
    "std": lambda values: math.dist(values, [statistics.fmean(values)] * len(values)) / math.sqrt(len(values) - 1),
}


class OwnPast:
    """A spell is an unbroken run of rows, each the `previous_row` of the next, such as one stay in a basket."""

    def __init__(
        self,
        scope: Scope,
        previous_row: Sequence[int | None],
        on_row: Callable[[Node], ValueOnRow],
        reads_circle: Callable[[Node], bool],
    ) -> None:
        self._scope, self._on_row, self._reads_circle = scope, on_row, reads_circle
        self._are_holdings = isinstance(scope, Rows)
        self._day: list[int] = scope.day.to_list()
        self._spell: list[list[int]] = []
        for row, previous in enumerate(previous_row):
            self._spell.append([] if previous is None else self._spell[previous])
            self._spell[row].append(row)

    def _row_on(self, row: int, day: int) -> int | None:
        """The row of the same spell on an earlier day."""
        spell = self._spell[row]
        place = day - self._day[spell[0]]
        return spell[place] if place >= 0 else None

    def _outside_spell(self, value: Node, rows: Scope) -> list[Any]:
        """On a day that a security was not held, a formula is at its start. A daily one has nothing before its rows."""
        if not self._reads_circle(value):
            return rows.column(value).to_list()
        return (
            rows.unheld().column(value).to_list()
            if self._are_holdings and isinstance(rows, Rows)
            else [None] * rows.height
        )

    def _asked_by(self, node: Node, row: int, date: dt.date | None) -> pl.Series:
        return self._scope.not_after_today(node, pl.Series([date], dtype=pl.Date), self._scope.day.slice(row, 1))

    def at(self, node: Node) -> ValueOnRow:
        return self._on_dates(node, node.args[0])

    def _on_dates(self, node: Node, value: Node) -> ValueOnRow:
        """The value of an `at`, or a part of that value, on the `at`'s date."""
        scope, known, date = self._scope, self._scope.known, node.args[1]
        is_own = self._reads_circle(value)
        if is_own and inputs_read_by_date(value, known.spec):
            return self._part_by_part(node, value)

        def places(dates: pl.Series, rows: pl.Series) -> list[tuple[int | None, Any]]:
            earlier, today = scope.on_dates(dates, rows), known.timeline.dates.gather(scope.day.gather(rows))
            if is_own:
                outside = self._outside_spell(value, earlier)
            else:
                outside = value_on_dates(value, dates, today, earlier.column, known).to_list()
            return list(zip(earlier.day.to_list(), outside, strict=True))

        inner, date_on = self._on_row(value), self._on_row(date)
        ahead = None if self._reads_circle(date) else places(scope.dates_asked(node), counting(scope.height))

        def value_on(row: int) -> Any:
            day, outside = ahead[row] if ahead else places(self._asked_by(node, row, date_on(row)), positions(row))[0]
            if day is None:
                return None
            earlier = self._row_on(row, day) if is_own else None
            if earlier == row and node.is_earlier:
                return None  # a base date that is a holiday stands for the days before it too
            return outside if earlier is None else inner(earlier)

        return value_on

    def _part_by_part(self, node: Node, value: Node) -> ValueOnRow:
        """Its own past is of an index day, while an input with a timetable of its own is read for the very date."""
        known = self._scope.known
        if value.kind == "formula":
            return self._on_dates(node, known.spec.formulas[value.name, value.rows].body)
        parts = {part: self._on_dates(node, part) for part in value.args if part.type in DTYPES}

        def value_on(row: int) -> Any:
            def column(part: Node) -> pl.Series:
                return pl.Series([parts[part](row)], dtype=DTYPES[part.type])

            return evaluate_call(value, column, known.timeline.calendar, lambda _: False).item()

        return value_on

    def window(self, node: Node) -> ValueOnRow:
        opens = self._window_opens(node)
        gathered = {arg: self._on_row(arg) for arg in node.gathered if arg.kind != "constant"}

        def column(arg: Node, row: int, first: int) -> list[Any]:
            if arg.kind == "constant":
                return [arg.value] * (self._day[row] + 1 - first)
            spell = self._spell[row]
            entry = self._day[spell[0]]
            inside = [gathered[arg](own) for own in spell[max(first - entry, 0) : self._day[row] + 1 - entry]]
            if first >= entry:
                return inside
            days = pl.int_range(first, entry, eager=True).cast(INDEX, strict=False)
            return self._outside_spell(arg, self._scope.on_days(days, repeated(row, len(days), INDEX))) + inside

        def value_on(row: int) -> Any:
            first = opens(row)
            if first is None:
                return None
            columns = {arg: column(arg, row, first) for arg in node.gathered}
            return _aggregated(node, columns, max(self._day[row] + 1 - first, 0))

        return value_on

    def _window_opens(self, node: Node) -> ValueOnRow:
        if not (node.is_dated and self._reads_circle(node.args[-1])):
            return self._scope.window_opens(node).to_list().__getitem__
        date_on, timeline = self._on_row(node.args[-1]), self._scope.known.timeline
        return lambda row: timeline.first_day_after(self._asked_by(node, row, date_on(row))).item()


def _aggregated(node: Node, columns: Mapping[Node, list[Any]], count: int) -> Any:
    if len(columns) == 1 and node.type == "number" and node.value.name in _ON_NUMBERS and count > 1:
        (values,) = columns.values()
        result = math.nan if None in values else _ON_NUMBERS[node.value.name](values)
        return result if math.isfinite(result) else None

    def column(arg: Node) -> pl.Series:
        return pl.Series(columns[arg], dtype=DTYPES[arg.type])

    return aggregate([replace(node, args=node.gathered)], column, repeated(0, count, INDEX), 1)[0].item()
