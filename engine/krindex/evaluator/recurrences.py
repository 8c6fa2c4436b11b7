"""Formulas that use their own `prev`.

One that is linear in its previous value is a scan over whole columns. Any other goes row by row, but only through
the part that depends on its own past: the rest is still worked out as columns.
"""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import polars as pl

from krindex.language import numeric
from krindex.language.compiler import arguments, broadcast, evaluate_call
from krindex.language.tree import DTYPES, Formula, Key, Node

if TYPE_CHECKING:
    from krindex.evaluator.scopes import Scope

Line = tuple[pl.Series, pl.Series]  # slope and intercept, in the previous value
Step = Callable[[int], Any]
Unheld = Callable[[Node], pl.Series]


class _NotLinearError(Exception):
    pass


class _Circle:
    """The formulas that are solved together, on one scope."""

    def __init__(self, scope: "Scope", formula: Formula) -> None:
        spec = scope.run.spec
        self.scope, self.members = scope, {key: spec.formulas[key] for key in sorted(spec.recurrences[formula.key])}
        self.states = [member for member in self.members.values() if member.start]
        self._lines: dict[Key, Line] = {}
        self.lagged: Node | None = None
        self.zeros = pl.zeros(scope.height, eager=True)

    def touches(self, node: Node) -> bool:
        return any(part.kind == "formula" and (part.name, part.rows) in self.members for part in node.walk())

    def line(self, node: Node) -> Line:
        if not self.touches(node):
            return self.zeros, self.scope.column(node)
        if node.kind == "formula":
            key = node.name, node.rows
            if key not in self._lines:
                self._lines[key] = self.line(self.members[key].body)
            return self._lines[key]
        if node.kind == "prev":
            if node.back != 1 or node.args[0].kind != "formula" or node.args[0].name != self.states[0].name:
                raise _NotLinearError
            self.lagged = node
            return self.zeros + 1, self.zeros
        moving = [self.touches(arg) for arg in node.args]
        if node.name == "if" and not moving[0]:
            test, yes, no = self.scope.column(node.args[0]), self.line(node.args[1]), self.line(node.args[2])
            slope, intercept = (
                pl.select(node.value.build(pl.lit(test), a, b)).to_series() for a, b in zip(yes, no, strict=True)
            )
            return slope, intercept
        if node.name in ("+", "-") and node.args[0].type == "number":
            lines = [self.line(arg) for arg in node.args]
            return node.value.build(*(line[0] for line in lines)), node.value.build(*(line[1] for line in lines))
        if node.name in ("*", "/") and (moving == [True, False] or (node.name == "*" and moving == [False, True])):
            slope, intercept = self.line(node.args[moving.index(True)])
            other = self.scope.column(node.args[moving.index(False)])
            if node.name == "*":
                return slope * other, intercept * other
            return pl.select(numeric.finite(pl.lit(slope / other))).to_series(), intercept / other
        raise _NotLinearError


def _scan(slope: pl.Series, value: pl.Series, before: pl.Series) -> pl.Series:
    """Solve x = slope * x[before] + value by pointer doubling: log2(days) passes, and no division to lose digits."""
    rows = pl.DataFrame({"slope": slope, "value": value, "before": before})
    a, b, back = pl.col("slope"), pl.col("value"), pl.col("before")
    while rows["before"].null_count() < rows.height:
        joined = pl.when(back.is_null()).then(b).otherwise(a * b.gather(back) + b)
        rows = rows.select(slope=a * a.gather(back), value=joined, before=back.gather(back))
    return rows["value"]


def _linear(
    circle: _Circle, before: pl.Series, starts: pl.Series, unborn: pl.Series | None, unheld: Unheld | None
) -> pl.Series:
    state = circle.states[0]
    assert state.start is not None
    if len(circle.states) > 1 or state.start.type != "number" or circle.touches(state.start):
        raise _NotLinearError
    slope, value = circle.line(state.body)
    if unheld and circle.lagged:
        entered = (slope * unheld(circle.lagged) + value).zip_with(slope != 0, value)
        value = entered.zip_with(before.is_null(), value)
    value = circle.scope.column(state.start).zip_with(starts, value)
    alive = pl.lit(True) if unborn is None else pl.lit(~unborn)
    rows = pl.select(
        value=pl.when(alive).then(value),
        before=pl.when(alive & ~starts & (slope != 0)).then(before),
        gap=alive & (value.is_null() | (slope.is_null() & ~starts)),
    )
    if rows["gap"].any():
        raise _NotLinearError  # whether a gap spreads depends on the branches taken, which the loop follows exactly
    if unborn is not None:  # one chain of days; most levels are a running product or a running sum
        first = int(unborn.sum())
        slopes, values = slope.slice(first + 1), rows["value"].slice(first + 1)
        if (values == 0).all():
            return pl.concat([rows["value"].head(first + 1), slopes]).cum_prod()
        if (slopes == 1).all():
            return rows["value"].cum_sum()
    return _scan(slope, rows["value"], rows["before"])


class _Loop:
    def __init__(
        self, circle: _Circle, before: pl.Series, starts: pl.Series, unborn: pl.Series | None, unheld: Unheld | None
    ) -> None:
        self.circle, self.unheld = circle, unheld
        self.before: list[int | None] = before.to_list()
        self.starts, self.unborn = starts.to_list(), [False] * len(before) if unborn is None else unborn.to_list()
        self.memos: dict[Key, dict[int, Any]] = {key: {} for key in circle.members}
        self.steps: dict[Key, list[Step]] = {}
        for key, member in circle.members.items():
            self.steps[key] = [self.step(part) for part in member.parts]

    def member(self, key: Key) -> Step:
        memo, steps, starts, unborn = self.memos[key], self.steps, self.starts, self.unborn
        is_state = self.circle.members[key].start is not None

        def value(row: int) -> Any:
            if row not in memo:
                memo[row] = None if is_state and unborn[row] else steps[key][is_state and starts[row]](row)
            return memo[row]

        return value

    def step(self, node: Node) -> Step:
        if not self.circle.touches(node):
            return self.circle.scope.column(node).to_list().__getitem__
        if node.kind == "formula":
            return self.member((node.name, node.rows))
        return self._earlier(node) if node.kind == "prev" else self._call(node)

    def _earlier(self, node: Node) -> Step:
        assert isinstance(node.back, int)
        inner, rows = self.step(node.args[0]), self.before
        for _ in range(node.back - 1):
            rows = [None if row is None else self.before[row] for row in rows]
        outside = self.unheld(node).to_list() if self.unheld else [None] * len(rows)
        return lambda row: outside[row] if (earlier := rows[row]) is None else inner(earlier)

    def _call(self, node: Node) -> Step:
        function, calendar = node.value, self.circle.scope.run.calendar
        if function.scalar is None:
            steps = {arg: self.step(arg) for arg in node.args if arg.type in DTYPES}

            def by_column(row: int) -> Any:
                def values(arg: Node) -> pl.Series:
                    return pl.Series([steps[arg](row)], dtype=DTYPES[arg.type])

                return evaluate_call(node, values, calendar, lambda _: False).item()

            return by_column
        given = [arg if callable(arg) else lambda _, fixed=arg: fixed for arg in arguments(node, self.step)]

        def by_value(row: int) -> Any:
            args = [step(row) for step in given]
            if not function.takes_missing and None in args:
                return None
            try:
                result = function.scalar(*args)
            except (ArithmeticError, ValueError):
                return None
            return None if node.name == "/" and not math.isfinite(result) else result

        return by_value


def solve(
    scope: "Scope",
    formula: Formula,
    before: pl.Series,
    starts: pl.Series,
    unborn: pl.Series | None,
    unheld: Unheld | None = None,
) -> pl.Series:
    """The values of a formula with a `start`.

    `before` is each row's previous row, `starts` marks the base date and `unborn` the days before it. `unheld` gives
    a `prev` on rows that have no previous one.
    """
    circle = _Circle(scope, formula)
    try:
        return _linear(circle, before, starts, unborn, unheld)
    except _NotLinearError:
        loop = _Loop(circle, before, starts, unborn, unheld)
    readers = [loop.member(state.key) for state in circle.states]
    solved = [[read(row) for read in readers] for row in range(scope.height)]
    for position, state in enumerate(circle.states):
        values = pl.Series([row[position] for row in solved], dtype=DTYPES[state.body.type])
        scope.kept["formula", state.name, state.rows] = broadcast(values, scope.height)
    result: pl.Series = scope.kept["formula", formula.name, formula.rows]
    return result
