"""Aggregates over a security's own group, such as its sector's market value.

Who counts in a group depends on the stage of a choice. So each stage works its aggregates out first, and the rows carry
them as columns of their own, under the identity of the call.
"""

from collections.abc import Iterable, Sequence

import polars as pl

from krindex.evaluator.baskets.candidates import verdict
from krindex.evaluator.formulas.aggregates import aggregate
from krindex.evaluator.formulas.scopes import Rows
from krindex.evaluator.formulas.variation import Varies
from krindex.evaluator.values.columns import only_where, where
from krindex.language.tree import Node
from krindex.spec.model import Rules


def in_universe(rows: Rows, candidates: Rows, rules: Rules) -> Rows:
    """`rows`, ready for a universe's rules. A group has the candidates that pass every rule which reads no group."""
    calls = group_calls(rules.values(), rows)
    if not calls:
        return rows
    plain_rules = {name: rule for name, rule in rules.items() if Varies.BY_GROUP not in rows.days.variation.of(rule)}
    return _with_totals(rows, candidates.filter(verdict(candidates, plain_rules)), calls)


def in_selection(rows: Rows, step: pl.Series, candidates: Rows, passed_at: pl.Series, formulas: Iterable[Node]) -> Rows:
    """`rows`, ready to be ranked. A group has the candidates that passed at a row's own relax `step`, or before it."""
    calls = group_calls(formulas, rows)
    if not calls:
        return rows
    columns: dict[str, pl.Series] = {}
    for number in sorted({0, *step.drop_nulls().unique()}):
        at_step = _with_totals(rows, candidates.filter(passed_at <= number), calls)
        for call in calls:
            totals = at_step.column(call)
            columns[call.identity] = where(step == number, totals, columns.get(call.identity, totals))
    return rows.with_columns(**columns)


def in_sizing(chosen: Rows, formulas: Iterable[Node]) -> Rows:
    """The chosen, ready to be sized. A group has those of them that share its key."""
    return _with_totals(chosen, chosen, group_calls(formulas, chosen))


def group_calls(formulas: Iterable[Node], rows: Rows) -> list[Node]:
    """The aggregates over groups that some formulas read, each after those that it reads itself."""
    calls: dict[str, Node] = {}
    seen: set[str] = set()

    def visit(node: Node) -> None:
        if node.identity in seen or Varies.BY_GROUP not in rows.days.variation.of(node):
            return
        seen.add(node.identity)
        for part in rows.known.spec.formulas[node.name, node.rows].parts if node.kind == "formula" else node.args:
            visit(part)
        if node.kind == "group":
            calls[node.identity] = node

    for formula in formulas:
        visit(formula)
    return list(calls.values())


def _with_totals(rows: Rows, members: Rows, calls: Sequence[Node]) -> Rows:
    for call in calls:
        of_rows, of_members = _totals(call, rows, members)
        rows = rows.with_columns(**{call.identity: of_rows})
        members = members.with_columns(**{call.identity: of_members})
    return rows


def _totals(call: Node, rows: Rows, members: Rows) -> tuple[pl.Series, pl.Series]:
    """The aggregate of each row's group, and of each member's. A security whose key is missing has no group."""
    total, key = call.args
    keys = pl.concat(pl.DataFrame({"rebalance": some.slot, "key": some.column(key)}) for some in (rows, members))
    groups = keys.unique(maintain_order=True).with_row_index("group")
    group = keys.join(groups, ["rebalance", "key"], "left", nulls_equal=True, maintain_order="left")["group"]
    by_group = group.slice(rows.height).to_frame().with_row_index("member").sort("group", "member")

    def of_members(argument: Node) -> pl.Series:
        return members.column(argument).gather(by_group["member"])

    totals = aggregate([total], of_members, by_group["group"], groups.height)[0]
    found = only_where(keys["key"].is_not_null(), totals.gather(group))
    return found.head(rows.height), found.slice(rows.height)
