"""Split a day's return among the holdings and rates that earned it.

The level's slope by each sum or mean over a basket is carried down its formula. A holding's contribution is that slope
times what its own term gained over a standstill. Whatever is left is shown as such, so the parts always add up. If
what is left could be the holdings' earnings too, no holding is given a share.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import polars as pl

from krindex.analysis.explanation.slopes import Slope, find_slopes, gain_by_holding
from krindex.analysis.explanation.standstill import StandingRows, find_roles
from krindex.evaluator.baskets.holding import holdings
from krindex.evaluator.formulas.scopes import Rows
from krindex.evaluator.pipeline import Calculation
from krindex.evaluator.values.columns import positions
from krindex.language.tree import Node
from krindex.spec.model import Methodology
from krindex.words import explaining as words

_NEGLIGIBLE = 1e-14
# Slopes are exact only for a small move, so a split may miss by this share of what it explains.
_SECOND_ORDER = 1e-3


@dataclass(frozen=True)
class Contribution:
    """`part` is a basket, with an `id`, or a rate or index, or the rest."""

    part: str
    id: str | None
    contribution: float


@dataclass(frozen=True)
class Split:
    """The day's return and its parts. It `omits_holdings` if they earned some of it, but it cannot be told who did."""

    day_return: float | None = None
    parts: list[Contribution] = field(default_factory=list)
    omits_holdings: bool = False


def split_return(run: Calculation, output: Node, day: int) -> Split:
    if day <= run.timeline.base:
        return Split()
    level, before = (run.days.column(output)[row] for row in (day, day - 1))
    if not isinstance(before, float) or not before:
        return Split()
    total = level / before - 1
    slopes = [Slope(leaf, size / before) for leaf, size in find_slopes(run.days, output, day)]
    by_feed = _by_feed(run, slopes, day)
    by_holding = _by_holding(run, slopes, day, total, sum(part.contribution for part in by_feed))
    parts = by_holding or []
    rest = total - sum(part.contribution for part in parts)
    # Rates are named only if they account for the rest; otherwise the formula is not a plain accrual of them.
    beyond_feeds = rest - sum(part.contribution for part in by_feed)
    if abs(beyond_feeds) <= _SECOND_ORDER * abs(rest) + _NEGLIGIBLE:
        parts, rest = [*by_feed, *parts], beyond_feeds
    if abs(rest) > _NEGLIGIBLE:
        parts.append(Contribution(words.THE_REST.template, None, rest))
    return Split(total, parts, omits_holdings=by_holding is None)


def _by_feed(run: Calculation, slopes: Sequence[Slope], day: int) -> list[Contribution]:
    """A rate earns its whole value. A level, such as another index's, earns its change."""
    earned: dict[str, float] = defaultdict(float)
    for leaf, size in slopes:
        node = leaf.args[0] if leaf.kind == "prev" else leaf
        while node.kind == "formula" and not run.spec.formulas[node.name, ""].start:
            node = run.spec.formulas[node.name, ""].body
        if node.kind != "feed":
            continue
        values = run.days.column(leaf)
        if run.spec.feeds[node.name].percent:
            earned[node.name] += size * values[day]
        elif node is leaf:
            earned[node.name] += size * (values[day] - (values[day - 1] or 0))
    return [Contribution(name, None, value) for name, value in earned.items()]


def _by_holding(
    run: Calculation, slopes: Sequence[Slope], day: int, total: float, earned_by_feeds: float
) -> list[Contribution] | None:
    """None where no split can be trusted."""
    spec = run.spec
    on_baskets = [slope for slope in slopes if reads_holdings(slope.leaf, spec)]
    if not all(adds_up(leaf) for leaf, _ in on_baskets):
        return None
    baskets = [name for name in run.baskets if any(leaf.rows == name for leaf, _ in on_baskets)]
    held = [holdings(name, run.known, positions(day))[0] for name in baskets]
    roles = find_roles([leaf.args[0] for leaf, _ in on_baskets], spec)
    best, least_miss = None, float("inf")
    for reading in roles.readings():
        gains = [gain_by_holding(on_baskets, StandingRows(rows, reading), rows, rows) for rows in held]
        if roles.are_plain:
            return list(_contributions(held, gains))
        if any(column.has_nulls() for column in gains):
            continue
        rest = total - sum(float(column.sum()) for column in gains)
        miss = min(abs(rest), abs(rest - earned_by_feeds))
        explained = sum(float(column.abs().sum()) for column in gains)
        if miss <= _SECOND_ORDER * explained + _NEGLIGIBLE and miss < least_miss - _NEGLIGIBLE:
            best, least_miss = gains, miss
    return None if best is None else list(_contributions(held, best))


def adds_up(leaf: Node) -> bool:
    """Whether each row has a share of its own in a value."""
    return leaf.kind == "aggregate" and leaf.value.name in ("sum", "mean")


def reads_holdings(leaf: Node, spec: Methodology) -> bool:
    """Whether a number adds up today's holdings, other than by counting them all."""
    waiting, opened = [leaf], set[str]()
    for node in waiting:
        if node.identity in opened or node.type != "number":
            continue
        opened.add(node.identity)
        if node.kind == "aggregate" and node.rows in spec.baskets and node.args:
            return True
        if node.kind == "formula":
            waiting.append(spec.formulas[node.name, node.rows].body)
        elif node.kind in ("call", "window"):
            waiting += node.args
    return False


def _contributions(held: Sequence[Rows], gains: Sequence[pl.Series]) -> Iterator[Contribution]:
    for rows, column in zip(held, gains, strict=True):
        for id, gain in zip(rows.field("id"), column, strict=True):
            if gain is not None:
                yield Contribution(rows.basket, id, gain)
