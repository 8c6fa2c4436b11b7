"""What each member of a family buys and sells. A security that moves from one to another is a trade of both."""

from collections.abc import Sequence

import polars as pl

from krindex.evaluator.baskets.holding import holdings, in_blocks
from krindex.evaluator.baskets.turnover import Side, total_traded
from krindex.evaluator.families.scope import Family
from krindex.evaluator.formulas.scopes import Rows
from krindex.evaluator.values.columns import only_where, with_values_at
from krindex.language.tree import Node


def turnover_of_members(basket: str, nodes: Sequence[Node], family: Family) -> dict[str, pl.Series]:
    known, grid, every_day = family.known, family.grid, family.every_day()
    held_cash = known.spec.groups[basket].held_cash
    cost = next(iter(nodes[0].args), None)
    zeros = pl.zeros(family.height, eager=True)
    cash = every_day.column(held_cash) if held_cash else zeros

    def slots(rows: Rows, member: pl.Series) -> pl.Series:
        return family.slot(member.gather(grid.cells[basket].gather(rows.own["position"])), rows.day)

    def traded_on(days: pl.Series) -> pl.DataFrame:
        old, new = holdings(basket, known, days - 1)[0], holdings(basket, known, days)[0]
        totals = []
        for member in grid.margins:
            before = slots(old, member)
            totals.append(total_traded(Side(old, before + 1), Side(new, slots(new, member)), cash.gather(before), cost))
        return pl.concat(totals)

    positions = known.positions[basket]
    totals = pl.concat(in_blocks(traded_on, positions, positions.starts.slice(1)))
    from_base = only_where(every_day.day >= known.timeline.base, zeros)
    return {node.identity: with_values_at(from_base, totals["key"], totals["total"]) for node in nodes}
