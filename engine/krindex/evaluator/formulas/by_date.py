"""What an `at` gives. An input with a timetable of its own is read for the very date, and all else on its index day."""

from collections.abc import Callable

import polars as pl

from krindex.evaluator.values.known import Known
from krindex.evaluator.values.market import FeedValues
from krindex.language.compiler import evaluate_call
from krindex.language.tree import Node
from krindex.spec.model import Methodology


def _parts(node: Node, spec: Methodology) -> tuple[Node, ...]:
    """What a value is plain arithmetic on."""
    if node.kind == "formula":
        formula = spec.formulas[node.name, node.rows]
        return () if formula.start or formula.first else (formula.body,)
    return node.args if node.kind == "call" else ()


def inputs_read_by_date(value: Node, spec: Methodology) -> list[Node]:
    found, waiting = {value.identity: value}, [value]
    for node in waiting:
        new = {part.identity: part for part in _parts(node, spec) if part.identity not in found}
        found |= new
        waiting += new.values()
    return [node for node in found.values() if node.kind == "feed" and spec.feeds[node.name].has_own_timetable]


def value_on_dates(
    value: Node, dates: pl.Series, today: pl.Series, on_index_days: Callable[[Node], pl.Series], known: Known
) -> pl.Series:
    found: dict[str, pl.Series] = {}

    def work_out(node: Node) -> pl.Series:
        if not inputs_read_by_date(node, known.spec):
            return on_index_days(node)
        if node.kind == "feed":
            by_date = known.feeds[node.name].by_date
            assert by_date is not None
            return FeedValues.seen(by_date, dates, today)["value"]
        if node.kind == "call":
            return evaluate_call(node, column, known.timeline.calendar, lambda _: False)
        return column(_parts(node, known.spec)[0])

    def column(node: Node) -> pl.Series:
        if node.identity not in found:
            found[node.identity] = work_out(node)
        return found[node.identity]

    return column(value)
