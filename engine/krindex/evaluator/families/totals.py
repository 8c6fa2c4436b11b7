"""A basket's aggregates for every member, in one pass over its holdings.

Most are taken over each cell, and a member's follows from its cells'. The rest, such as a median, are taken over the
holdings once for each margin.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import polars as pl

from krindex.evaluator.baskets.holding import holdings, in_blocks, known_days
from krindex.evaluator.families.scope import Family, MemberDays
from krindex.evaluator.formulas.aggregates import aggregate
from krindex.evaluator.formulas.scopes import Rows
from krindex.evaluator.values.columns import INDEX, counting, nulls
from krindex.language import numeric
from krindex.language.functions import AGGREGATES, OPERATORS, overloads
from krindex.language.overloads import resolve
from krindex.language.tree import DTYPES, Grain, Node

# How an aggregate over some cells follows from the same aggregate over each.
_OF_CELLS = {name: name for name in ("sum", "product", "min", "max", "any", "all")} | {"count": "sum"}


class _Ratio(NamedTuple):
    """A mean, as two sums."""

    total: Node
    weight: Node


def account_for_members(basket: str, aggregates: Sequence[Node], family: Family) -> dict[str, pl.Series]:
    known = family.known
    is_shared = {node: not any(map(family.dependence.differs, node.args)) for node in aggregates}
    means = {node: _as_ratio(node) for node in aggregates if is_shared[node] and node.value.name == "mean"}
    by_cell = [node for node in aggregates if is_shared[node] and node.value.name in _OF_CELLS]
    by_margin = [node for node in aggregates if node not in means and node not in by_cell]
    by_cell += [part for ratio in means.values() for part in ratio]
    count = _aggregated("count", (), like=aggregates[0])
    by_cell = list({node.identity: node for node in (count, *by_cell)}.values())

    def add_up(days: pl.Series) -> dict[str, pl.Series]:
        """Columns that have each member of the first of these days, then of the second, and so on."""
        rows, _ = holdings(basket, known, days)
        block = _Block(family, rows, days, family.grid.cells[basket].gather(rows.own["position"]))
        return block.through_cells(by_cell) | block.over_margins(by_margin)

    positions = known.positions[basket]
    blocks = in_blocks(add_up, positions, known_days(positions, known.timeline))
    every_day = family.every_day()
    by_member = every_day.day * family.grid.size + every_day.member
    unknown = positions.first_known * family.grid.size
    columns = {
        identity: pl.concat([nulls(unknown, first.dtype), *(block[identity] for block in blocks)]).gather(by_member)
        for identity, first in blocks[0].items()
    }
    for node, ratio in means.items():
        mean = pl.lit(columns[ratio.total.identity] / columns[ratio.weight.identity])
        columns[node.identity] = pl.select(numeric.finite(mean)).to_series()
    return columns


def _aggregated(name: str, args: tuple[Node, ...], like: Node) -> Node:
    return resolve(replace(like, name=f"{like.rows}.{name}", args=args), overloads(AGGREGATES, name))


def _as_ratio(mean: Node) -> _Ratio:
    if len(mean.args) == 1:
        return _Ratio(_aggregated("sum", mean.args, like=mean), _aggregated("count", (), like=mean))
    grain = max(Grain.ROW, *(arg.grain for arg in mean.args))
    weighted = resolve(replace(mean, kind="call", name="*", rows="", grain=grain), overloads(OPERATORS, "*"))
    return _Ratio(_aggregated("sum", (weighted,), like=mean), _aggregated("sum", mean.args[1:], like=mean))


class _Block:
    """The holdings of some days in a row, and the `cell` of each."""

    def __init__(self, family: Family, rows: Rows, days: pl.Series, cell: pl.Series) -> None:
        self.family, self.grid, self.rows, self.cell = family, family.grid, rows, cell
        self.first_day, self.day_count = days[0], len(days)
        self.day = rows.day - self.first_day
        self.slot_count = self.day_count * self.grid.size

    def through_cells(self, nodes: Sequence[Node]) -> dict[str, pl.Series]:
        """The first of the `nodes` counts the rows."""
        cell_count = max(self.grid.cell_count, 1)
        of_cells = aggregate(nodes, self.rows.column, self.day * cell_count + self.cell, self.day_count * cell_count)
        filled = (of_cells[0] > 0).arg_true()
        day, cell = filled // cell_count, filled % cell_count
        slot = pl.concat(day * self.grid.size + member.gather(cell) for member in self.grid.margins)
        in_each_margin = pl.concat([filled] * len(self.grid.margins))
        values: Mapping[Node, pl.Series] = dict(zip(nodes, of_cells, strict=True))
        combined = [_aggregated(_OF_CELLS[node.value.name], (node,), like=node) for node in nodes]
        of_members = aggregate(combined, lambda node: values[node].gather(in_each_margin), slot, self.slot_count)
        return {node.identity: column for node, column in zip(nodes, of_members, strict=True)}

    def over_margins(self, nodes: Sequence[Node]) -> dict[str, pl.Series]:
        if not nodes:
            return {}
        slots, size, rows = counting(self.slot_count), self.grid.size, self.rows
        days = MemberDays(self.family, slots % size, slots // size + self.first_day)
        columns = {node.identity: nulls(self.slot_count, DTYPES[node.type]) for node in nodes}
        for member in self.grid.margins:
            slot = self.day * size + member.gather(self.cell)
            in_members = Rows(days, slot, rows.linked_quotes, rows.own, rows.basket)
            is_in_margin = days.member.is_in(member.implode())
            for node, values in zip(nodes, aggregate(nodes, in_members.column, slot, self.slot_count), strict=True):
                columns[node.identity] = values.zip_with(is_in_margin, columns[node.identity])
        return columns


def find_emptiness(basket: str, family: Family) -> pl.Series:
    """By member and day: whether its part of a basket holds nothing."""
    grid, positions, days = family.grid, family.known.positions[basket], family.every_day()
    cells = positions.frame.select("period", "last_day", cell=grid.cells[basket])
    cells = cells.group_by("period", "cell").agg(pl.col("last_day").max())
    members = pl.concat(cells.with_columns(member=member.gather(cells["cell"])) for member in grid.margins)
    members = members.group_by("period", "member").agg(pl.col("last_day").max())
    last_held = nulls(len(positions.starts) * grid.size, INDEX)
    last_held.scatter(members["period"] * grid.size + members["member"], members["last_day"])
    is_past = days.day > last_held.gather(positions.period_of(days.day) * grid.size + days.member)
    return is_past.fill_null(True) & (days.day >= positions.first_known)
