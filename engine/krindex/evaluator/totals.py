"""One pass over a basket's holdings, block by block, for its aggregates and for the prices that the guards suspect.

A large basket's columns are then never whole in memory. They are made whole only if a formula, an error message or
an explanation needs single rows.
"""

from dataclasses import dataclass

import polars as pl

from krindex.evaluator import guards
from krindex.evaluator.aggregates import aggregate
from krindex.evaluator.holdings import Holdings
from krindex.evaluator.scopes import Rows
from krindex.evaluator.universe import nulls
from krindex.language.tree import Key, Node
from krindex.spec.model import Methodology


@dataclass(frozen=True)
class Totals:
    """`aggregates` are by their text, and have a value for each day of the timeline."""

    aggregates: dict[str, pl.Series]
    suspects: Rows


def _stands_alone(spec: Methodology, aggregate: Node) -> bool:
    """Whether an aggregate's rows can be worked out with no sight of the basket's other rows."""
    work = [(arg, False) for arg in aggregate.args]
    seen: set[tuple[Key, bool]] = set()
    while work:
        node, earlier = work.pop()
        key = node.name, node.rows
        if node.kind in ("aggregate", "basket") or (earlier and node.kind == "field" and node.name in ("face", "rank")):
            return False
        if node.kind == "formula" and (key, earlier) not in seen:
            if spec.formulas[key].start:
                return False
            seen.add((key, earlier))
            work.append((spec.formulas[key].body, earlier))
        work += [(arg, earlier or node.kind in ("prev", "window")) for arg in node.args]
    return True


def total_up(holdings: Holdings) -> Totals:
    run, name = holdings.run, holdings.basket.name
    wanted = {
        n.text: n
        for n in run.spec.nodes()
        if n.kind == "aggregate" and n.rows == name and n.text in run.needs.aggregates
    }
    wanted = {text: node for text, node in wanted.items() if _stands_alone(run.spec, node)}

    def total(rows: Rows, first: int, count: int) -> tuple[pl.DataFrame, pl.DataFrame]:
        owner = rows.day - first
        sums = pl.DataFrame({text: aggregate(node, rows, owner, count) for text, node in wanted.items()})
        odd = guards.suspects(rows)
        return sums, pl.DataFrame({"day": rows.day.gather(odd), "number": rows.number.gather(odd)})

    sums, odd = (pl.concat(frames, rechunk=True) for frames in zip(*holdings.in_blocks(total), strict=True))
    daily = {values.name: nulls(holdings.known[0], values.dtype).append(values).rechunk() for values in sums}
    return Totals(daily, Rows(run.days, odd["day"], odd["number"]))
