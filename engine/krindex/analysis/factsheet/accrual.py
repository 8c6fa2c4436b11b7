"""The parts of a level's formula that count the days since the last level, and so earn interest or charge a fee."""

from collections.abc import Callable, Iterator

import polars as pl

from krindex.evaluator.formulas.scopes import Days
from krindex.evaluator.values.known import Known
from krindex.language.tree import Node
from krindex.spec.model import Methodology

_ONE_STEP = ("next_business_day", "previous_business_day")
_DAYS_IN_A_YEAR = [252.0, 360.0, 365.0, 366.0]


def unnamed(node: Node, spec: Methodology) -> Node:
    """What a name stands for, if that is a formula with no past of its own."""
    while node.kind == "formula" and not spec.formulas[node.name, node.rows].start:
        node = spec.formulas[node.name, node.rows].body
    return node


def on_any_day(node: Node, spec: Methodology) -> Node:
    """What is read, whether today or earlier."""
    node = unnamed(node, spec)
    while node.kind == "prev":
        node = unnamed(node.args[0], spec)
    return node


def read_today(formula: Node, spec: Methodology) -> Iterator[Node]:
    """Each node of a daily formula and of those that it names, down to their inputs and their past."""
    waiting, seen = [formula], set[str]()
    for node in waiting:
        if node.identity not in seen:
            seen.add(node.identity)
            yield node
            if node.kind == "formula":
                waiting.append(spec.formulas[node.name, node.rows].body)
            elif node.kind == "call":
                waiting += node.args


def is_day_count(node: Node, spec: Methodology) -> bool:
    """Whether it is the time from one day to the next, such as `date - prev(date)`."""
    node = on_any_day(node, spec)
    if node.kind != "call" or node.name not in ("-", "year_fraction"):
        return False
    dates = [unnamed(arg, spec) for arg in node.args if arg.type == "date"]
    return len(dates) == 2 and any(
        (moved.kind == "prev" or moved.name in _ONE_STEP) and unnamed(moved.args[0], spec).identity == other.identity
        for moved, other in (dates, dates[::-1])
    )


def for_a_year(days: Days, node: Node) -> pl.Series:
    """A factor with its share of a year taken as 1. Of `10% * (date - prev(date)) / 365`, that leaves the 10%."""
    spec = days.known.spec
    if is_day_count(node, spec):
        return pl.ones(days.height, eager=True)
    body = unnamed(node, spec)
    if body.kind == "call" and body.name in ("*", "/"):
        left, right = (for_a_year(days, arg) for arg in body.args)
        return left * right if body.name == "*" else left / right
    values = days.column(node)
    is_basis = values.count() and values.is_in(_DAYS_IN_A_YEAR).all()
    return pl.ones(days.height, eager=True) if is_basis else values


class Without(Days):
    """The timeline, had some values been 0 on each day alone. Every day still starts from its real past."""

    def __init__(self, known: Known, is_zero: Callable[[Node], bool]) -> None:
        super().__init__(known)
        self._is_zero = is_zero

    def works_out(self, node: Node) -> bool:
        return not self._is_zero(node)

    def values(self, node: Node) -> pl.Series:
        return pl.Series([0.0]) if self._is_zero(node) else super().values(node)

    def leaf(self, node: Node) -> pl.Series:
        return self.remembered(node, self.body_of) if node.kind == "formula" else super().leaf(node)
