"""A rule that lacks data leaves its row out, with a warning. One that asks for the future is a mistake, and stops."""

import polars as pl

from krindex.evaluator.formulas.scopes import MissingValueError, Scope
from krindex.language.tree import DTYPES, Node


def refuse_future(scope: Scope, node: Node, rows: pl.Series, needed_by: str) -> None:
    """Raise if a formula has no value on one of the `rows` because it asks for a later date."""
    if node.type not in DTYPES or not rows.any() or not _looks_at_dates(node, scope):
        return
    rows = rows & scope.column(node).is_null()
    if node.is_dated:
        is_later = rows & (scope.column(node.args[-1]) > scope.known.timeline.dates.gather(scope.day))
        for row in is_later.arg_true().head(1):
            raise MissingValueError(scope, node, row, needed_by)
    elif node.kind == "call" and node.name == "if":
        holds = scope.column(node.args[0])
        for part, is_taken in zip(node.args, (rows, holds, ~holds), strict=True):
            refuse_future(scope, part, rows & is_taken, needed_by)
    else:
        for part in _parts(node, scope):
            refuse_future(scope, part, rows, needed_by)


def _parts(node: Node, scope: Scope) -> tuple[Node, ...]:
    if node.kind == "formula":
        formula = scope.known.spec.formulas[node.name, node.rows]
        return () if formula.start else (formula.body,)
    return node.args if node.kind == "call" else ()


def _looks_at_dates(node: Node, scope: Scope) -> bool:
    waiting, seen = [node], {node.identity}
    for part in waiting:
        waiting += [below for below in _parts(part, scope) if below.identity not in seen]
        seen.update(below.identity for below in _parts(part, scope))
    return any(part.is_dated for part in waiting)
