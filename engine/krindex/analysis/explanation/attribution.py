"""Split a day's return among the holdings and rates that earned it.

The level's sensitivity to each sum over a basket is carried down its formula. A holding's contribution is that
sensitivity times what its own term gained over yesterday's quotes. Whatever is left is shown as such, so the parts
always add up.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import polars as pl

from krindex.analysis.explanation.trace import value_at
from krindex.evaluator.baskets.holding import holdings
from krindex.evaluator.formulas.scopes import Rows
from krindex.evaluator.pipeline import Calculation
from krindex.evaluator.pricing.quotes import Quotes
from krindex.evaluator.values.columns import positions
from krindex.language.tree import Node
from krindex.market.tables import QUOTES, STANDARD_TABLES

_NEGLIGIBLE = 1e-14


@dataclass(frozen=True)
class Contribution:
    """`part` is a basket, with an `id`, or a rate or index, or the rest."""

    part: str
    id: str | None
    contribution: float


def _slopes(run: Calculation, node: Node, day: int) -> list[float]:
    """How a call moves with each of its arguments, where that is plain."""
    values = [value_at(run.days, arg, day) for arg in node.args]
    match node.name, values:
        case "if", [test, _, _]:
            return [0, bool(test), not test]
        case "??", [first, _]:
            return [first is not None, first is None]
        case "round" | "truncate", _:
            return [1]
        case "-", [float()]:
            return [-1]
        case "+" | "-", [float(), float()]:
            return [1, 1 if node.name == "+" else -1]
        case "*", [float(a), float(b)]:
            return [b, a]
        case "/", [float(a), float(b)] if b:
            return [1 / b, -a / b / b]
    return []


def _sensitivities(run: Calculation, top: Node, day: int) -> dict[str, tuple[Node, float]]:
    memo: dict[str, dict[str, tuple[Node, float]]] = {}

    def below(node: Node) -> dict[str, tuple[Node, float]]:
        if node.kind == "formula":
            if node.name not in memo:
                memo[node.name] = below(run.spec.formulas[node.name, ""].body)
            return memo[node.name]
        if node.kind != "call":
            return {node.identity: (node, 1.0)}
        found: dict[str, tuple[Node, float]] = {}
        for arg, slope in zip(node.args, _slopes(run, node, day), strict=False):
            for text, (leaf, own) in below(arg).items() if slope else ():
                found[text] = leaf, found.get(text, (leaf, 0.0))[1] + own * slope
        return found

    return below(top)


class _UnmovedQuotes(Quotes):
    """Securities with yesterday's quotes and no payments. A daily number of the spec's own is a quote too."""

    def column(self, name: str) -> pl.Series:
        if name in ("cashflow", "redemption"):
            return pl.zeros(self.height, eager=True)
        is_own_quote = self.securities.is_daily(name) and name not in STANDARD_TABLES["prices"].columns
        if name in QUOTES or (is_own_quote and self.securities.types[name] in ("number", "rate")):
            return self.earlier(1).column(name)
        return super().column(name)


class _UnmovedRows(Rows):
    """Holdings that earn nothing: what is looked up for the day, or carried from day to day, stays as it was."""

    def leaf(self, node: Node) -> pl.Series:
        if node.kind == "lookup" and node.type == "number" and not self.known.spec.tables[node.rows].carried:
            return self.earlier(1).column(node)
        return super().leaf(node)

    def formula(self, node: Node) -> pl.Series:
        return self.body_of(node)


def _by_holding(run: Calculation, slopes: list[tuple[Node, float]], day: int) -> Iterator[Contribution]:
    for name in run.baskets:
        rows, _ = holdings(name, run.known, positions(day))
        sums = [(n, slope) for n, slope in slopes if n.kind == "aggregate" and n.rows == name and n.value.name == "sum"]
        if sums and rows.height:
            quotes = _UnmovedQuotes(run.known.pricing, rows.day, rows.security)
            unmoved, gains = (
                _UnmovedRows(rows.days, rows.slot, quotes, rows.own, name),
                pl.zeros(rows.height, eager=True),
            )
            for node, slope in sums:
                gains += (rows.column(node.args[0]) - unmoved.column(node.args[0])) * slope
            yield from (
                Contribution(name, id, gain)
                for id, gain in zip(rows.field("id"), gains, strict=True)
                if gain is not None
            )


def contributions(run: Calculation, output: Node, day: int) -> tuple[float | None, list[Contribution]]:
    """The day's return, and its parts."""
    level, before = (run.days.column(output)[row] for row in (day, day - 1))
    if day <= run.timeline.base or not isinstance(before, float) or not before:
        return None, []
    total = level / before - 1
    slopes = [(node, slope / before) for node, slope in _sensitivities(run, output, day).values()]
    parts = list(_by_holding(run, slopes, day))
    earned: dict[str, float] = defaultdict(float)
    for node, slope in slopes:
        feed = node.args[0] if node.kind == "prev" else node
        while feed.kind == "formula" and not run.spec.formulas[feed.name, ""].start:
            feed = run.spec.formulas[feed.name, ""].body
        if feed.kind == "feed" and (run.spec.feeds[feed.name].percent or node is feed):
            values = run.days.column(node)
            earned[feed.name] += slope * (
                values[day] - (0 if run.spec.feeds[feed.name].percent else values[day - 1] or 0)
            )
    rest = total - sum(part.contribution for part in parts)
    # Rates are named only if they account for the rest; otherwise the formula is not a plain accrual of them.
    if earned and abs(rest - sum(earned.values())) <= 1e-3 * abs(rest) + _NEGLIGIBLE:
        parts = [*(Contribution(name, None, value) for name, value in earned.items()), *parts]
        rest -= sum(earned.values())
    return total, parts + ([Contribution("the rest of the formula", None, rest)] if abs(rest) > _NEGLIGIBLE else [])
