"""Formulas that use their own `prev`.

One that is linear in its previous value is a scan over whole columns. Any other is a fold over the rows, but only
through the part that depends on its own past: the rest is still worked out as columns.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import polars as pl

from krindex.evaluator.formulas.own_past import OwnPast, ValueOnRow
from krindex.evaluator.formulas.scopes import Days, Rows, Scope
from krindex.evaluator.values.baskets import HoldingValues
from krindex.evaluator.values.columns import counting, find_in, only_where, repeated, shifted, where
from krindex.evaluator.values.known import Known
from krindex.language import numeric
from krindex.language.compiler import arguments, evaluate_call
from krindex.language.tree import DTYPES, Formula, Key, Node


def solve_daily(states: Sequence[Node], known: Known) -> dict[str, pl.Series]:
    """Daily formulas with a `start`. They have no value before the base date."""
    return solve_on_days(states, Days(known), known.member_is_empty)


def solve_on_days(states: Sequence[Node], days: Days, stands_still: pl.Series) -> dict[str, pl.Series]:
    """`days` are the whole timeline, once or once for each member of a family."""
    first = days.known.timeline.first_day_of(days.known.spec.formulas[states[0].name, ""])
    previous_row = only_where(days.day > 0, shifted(counting(days.height), -1))
    circle = _Circle(days, states, previous_row, days.day == first, days.day < first, stands_still)
    return dict(zip((state.identity for state in states), _solved(circle), strict=True))


def solve_on_holdings(states: Sequence[Node], holdings: Rows) -> dict[str, HoldingValues]:
    """Formulas with a `start` on all of a basket's holdings, which are in order of day and security."""
    previous_row = find_in(holdings.key, holdings.earlier(1).key)
    starts, never = holdings.day == holdings.known.timeline.base, repeated(False, holdings.height, pl.Boolean)
    circle = _Circle(holdings, states, previous_row, starts, is_early=never, stands_still=never)
    solved = zip(states, _solved(circle), strict=True)
    return {state.identity: HoldingValues(holdings.key, values) for state, values in solved}


@dataclass(frozen=True)
class _Circle:
    """The formulas that are solved together. `states` are those that have a `start`.

    They take it on the rows where `starts` is true, and have no value on a row that `is_early`. Where a member of a
    family is empty it `stands_still`: a formula that would have no value there keeps its last.
    """

    scope: Scope
    states: Sequence[Node]
    previous_row: pl.Series
    starts: pl.Series
    is_early: pl.Series
    stands_still: pl.Series

    @property
    def members(self) -> frozenset[Key]:
        return self.scope.known.spec.recurrences[self.states[0].name, self.states[0].rows]

    def formula(self, node: Node) -> Formula:
        return self.scope.known.spec.formulas[node.name, node.rows]

    def kept_values(self, state: Node) -> pl.Series | None:
        """By row: the value that was published and is kept, where there is one."""
        scope, known = self.scope, self.scope.known
        if known.options.kept is None:
            return None
        if isinstance(scope, Rows):
            return known.options.kept.by_holding(state, scope.key, known.timeline.dates, known.market.securities.ids)
        return known.options.kept.by_day(state, known.timeline.dates)

    def is_read_by(self, node: Node) -> bool:
        return any(part.kind == "formula" and (part.name, part.rows) in self.members for part in node.walk())

    def before_entry(self, prev: Node) -> pl.Series:
        """A `prev` on rows that have no earlier one. For a holding that was not held, a formula is at its start."""
        assert isinstance(prev.back, int)
        if isinstance(self.scope, Rows):
            return self.scope.earlier(prev.back).unheld().column(prev.args[0])
        return repeated(None, self.scope.height, DTYPES[prev.type])


def _solved(circle: _Circle) -> list[pl.Series]:
    try:
        return [_Scan(circle).solved()]
    except _NotLinearError:
        return _Fold(circle).solved()


class _NotLinearError(Exception):
    pass


class _Line(NamedTuple):
    """A formula as slope * its previous value + intercept."""

    slope: pl.Series
    intercept: pl.Series


class _Scan:
    def __init__(self, circle: _Circle) -> None:
        self.circle, self.scope = circle, circle.scope
        self.zeros = pl.zeros(self.scope.height, eager=True)
        self.own_prev: Node | None = None
        self._lines: dict[str, _Line] = {}

    def solved(self) -> pl.Series:
        circle, state = self.circle, self.circle.formula(self.circle.states[0])
        assert state.start is not None
        if len(circle.states) > 1 or state.start.type != "number" or circle.is_read_by(state.start):
            raise _NotLinearError
        slope, value = self.line(state.body)
        if isinstance(self.scope, Rows) and self.own_prev:
            on_entry = (slope * circle.before_entry(self.own_prev) + value).zip_with(slope != 0, value)
            value = on_entry.zip_with(circle.previous_row.is_null(), value)
        is_held = circle.stands_still & (slope.is_null() | value.is_null())
        slope, value = where(is_held, 1.0, slope), where(is_held, 0.0, value)
        value = self.scope.column(state.start).zip_with(circle.starts, value)
        slope, value = where(circle.starts | circle.is_early, 0.0, slope), where(circle.is_early, 0.0, value)
        if (kept := circle.kept_values(circle.states[0])) is not None:
            slope, value = where(kept.is_not_null(), 0.0, slope), kept.fill_null(value)
        if slope.has_nulls() or value.has_nulls():
            raise _NotLinearError  # whether a gap spreads depends on the branches taken, which the fold follows exactly
        return where(circle.is_early, None, self._scanned(slope, value)).rechunk()

    def _scanned(self, slope: pl.Series, value: pl.Series) -> pl.Series:
        if isinstance(self.scope, Days):  # most levels are a running product or a running sum
            rows = pl.DataFrame({"slope": slope, "value": value, "run": (slope == 0).cum_sum()})
            goes_on = ~(self.circle.starts | self.circle.is_early)
            if (value.filter(goes_on) == 0).all() and (slope.filter(goes_on) != 0).all():
                return rows.select((pl.col("slope") + pl.col("value")).cum_prod().over("run")).to_series()
            if (slope.filter(goes_on) == 1).all():
                return rows.select(pl.col("value").cum_sum().over("run")).to_series()
        # Pointer doubling: log2(days) passes, and no division to lose digits.
        previous_row = self.circle.previous_row
        rows = pl.select(slope=slope, value=value, back=pl.when(slope != 0).then(previous_row))
        slopes, values, back = pl.col("slope"), pl.col("value"), pl.col("back")
        while rows["back"].count():
            joined = pl.when(back.is_null()).then(values).otherwise(slopes * values.gather(back) + values)
            rows = rows.select(slope=slopes * slopes.gather(back), value=joined, back=back.gather(back))
        return rows["value"]

    def line(self, node: Node) -> _Line:
        circle = self.circle
        if not circle.is_read_by(node):
            return _Line(self.zeros, self.scope.column(node))
        if node.kind == "formula":
            if node.name not in self._lines:
                self._lines[node.name] = self.line(circle.formula(node).body)
            return self._lines[node.name]
        if node.kind == "prev":
            if node.back != 1 or node.args[0].identity != circle.states[0].identity:
                raise _NotLinearError
            self.own_prev = node
            return _Line(self.zeros + 1, self.zeros)
        return self._line_of_call(node, [circle.is_read_by(arg) for arg in node.args])

    def _line_of_call(self, node: Node, reads_circle: list[bool]) -> _Line:
        if node.name == "if" and not reads_circle[0]:
            test, branches = pl.lit(self.scope.column(node.args[0])), map(self.line, node.args[1:])
            return _Line(
                *(pl.select(node.value.build(test, *pair)).to_series() for pair in zip(*branches, strict=True))
            )
        if node.name in ("+", "-") and node.args[0].type == "number":
            return _Line(*(node.value.build(*terms) for terms in zip(*map(self.line, node.args), strict=True)))
        if node.name == "*" and reads_circle.count(True) == 1:
            line = self.line(node.args[reads_circle.index(True)])
            factor = self.scope.column(node.args[reads_circle.index(False)])
            return _Line(line.slope * factor, line.intercept * factor)
        if node.name == "/" and reads_circle == [True, False]:
            line, divisor = self.line(node.args[0]), self.scope.column(node.args[1])
            return _Line(pl.select(numeric.finite(pl.lit(line.slope / divisor))).to_series(), line.intercept / divisor)
        raise _NotLinearError


class _Fold:
    """Each formula becomes a function of the row, which remembers its values."""

    def __init__(self, circle: _Circle) -> None:
        self.circle = circle
        self.previous_row: list[int | None] = circle.previous_row.to_list()
        self.starts: list[bool] = circle.starts.to_list()
        self.is_early: list[bool] = circle.is_early.to_list()
        self.stands_still: list[bool] = circle.stands_still.to_list()
        formulas = circle.scope.known.spec.formulas
        self.values: dict[Key, dict[int, Any]] = {key: {} for key in circle.members}
        for state in circle.states:
            if (kept := circle.kept_values(state)) is not None:
                rows = kept.is_not_null().arg_true()
                self.values[state.name, state.rows].update(zip(rows, kept.drop_nulls(), strict=True))
        self.bodies = {key: self.on_row(formulas[key].body) for key in circle.members}
        self.first_values = {key: self.on_row(start) for key in circle.members if (start := formulas[key].start)}

    def solved(self) -> list[pl.Series]:
        states = [self.on_row(state) for state in self.circle.states]
        # Row by row, so that each finds the one before it already done.
        rows = [[state(row) for state in states] for row in range(self.circle.scope.height)]
        return [
            pl.Series([row[position] for row in rows], dtype=DTYPES[state.type])
            for position, state in enumerate(self.circle.states)
        ]

    def on_row(self, node: Node) -> ValueOnRow:
        if not self.circle.is_read_by(node):
            return self.circle.scope.column(node).to_list().__getitem__
        if node.kind == "formula":
            return self._member((node.name, node.rows))
        if node.kind == "prev":
            return self._prev(node)
        if node.kind == "at":
            return self._own_past.at(node)
        if node.kind == "window":
            return self._own_past.window(node)
        return self._call_on_columns(node) if node.value.scalar is None else self._call_on_values(node)

    @cached_property
    def _own_past(self) -> OwnPast:
        return OwnPast(self.circle.scope, self.previous_row, self.on_row, self.circle.is_read_by)

    def _member(self, key: Key) -> ValueOnRow:
        values = self.values[key]

        def value(row: int) -> Any:
            if row in values:
                return values[row]
            if key not in self.first_values:
                values[row] = self.bodies[key](row)
            elif self.is_early[row]:
                values[row] = None
            elif self.starts[row]:
                values[row] = self.first_values[key](row)
            else:
                values[row] = self.bodies[key](row)
                if values[row] is None and self.stands_still[row]:
                    values[row] = value(row - 1)
            return values[row]

        return value

    def _prev(self, node: Node) -> ValueOnRow:
        assert isinstance(node.back, int)
        inner, earlier_rows = self.on_row(node.args[0]), self.previous_row
        for _ in range(node.back - 1):
            earlier_rows = [None if row is None else self.previous_row[row] for row in earlier_rows]
        before_entry = self.circle.before_entry(node).to_list()

        def value(row: int) -> Any:
            earlier = earlier_rows[row]
            return before_entry[row] if earlier is None else inner(earlier)

        return value

    def _call_on_columns(self, node: Node) -> ValueOnRow:
        """A function that has no form for single values is given columns of one."""
        args = {arg: self.on_row(arg) for arg in node.args if arg.type in DTYPES}
        calendar = self.circle.scope.known.timeline.calendar

        def value(row: int) -> Any:
            def column(arg: Node) -> pl.Series:
                return pl.Series([args[arg](row)], dtype=DTYPES[arg.type])

            return evaluate_call(node, column, calendar, lambda _: False).item()

        return value

    def _call_on_values(self, node: Node) -> ValueOnRow:
        function, args = node.value, arguments(node, self.on_row)

        def value(row: int) -> Any:
            given = [arg(row) if callable(arg) else arg for arg in args]
            if not function.takes_missing and None in given:
                return None
            try:
                result = function.scalar(*given)
            except (ArithmeticError, ValueError):
                return None
            return None if node.name == "/" and not math.isfinite(result) else result

        return value
