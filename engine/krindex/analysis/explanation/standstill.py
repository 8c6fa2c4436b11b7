"""What a holding's terms in a formula would have been, had it earned nothing.

A price stays at yesterday's and a payment is 0. So does whatever else the formula sets against its own `prev`, such as
a price in a column of the spec's own. Any other number may be a flow, a quote or a weight, and each of those is tried.
"""

import itertools
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from enum import Enum, auto

import polars as pl

from krindex.evaluator.formulas.scopes import Rows
from krindex.language.tree import Grain, Node
from krindex.spec.model import Methodology

_MOST_UNCERTAIN = 4  # each one triples the readings that are tried


class Role(Enum):
    FLOW = auto()  # earned on the day, so 0 at a standstill
    QUOTE = auto()  # stays at yesterday's value
    WEIGHT = auto()  # is as it is today


_STANDARD_ROLES = {
    **dict.fromkeys(("cashflow", "redemption"), Role.FLOW),
    **dict.fromkeys(("price", "accrued"), Role.QUOTE),
    **dict.fromkeys(("face", "rank", "outstanding"), Role.WEIGHT),
}


@dataclass(frozen=True)
class Roles:
    """By nodes' identities. Roles `are_plain` if nothing but the flows and quotes that are `certain` can earn."""

    certain: Mapping[str, Role]
    uncertain: tuple[str, ...]
    are_plain: bool

    def readings(self) -> Iterator[dict[str, Role]]:
        if len(self.uncertain) <= _MOST_UNCERTAIN:
            for roles in itertools.product(Role, repeat=len(self.uncertain)):
                yield {**self.certain, **dict(zip(self.uncertain, roles, strict=True))}


def _read_today(terms: Iterable[Node], spec: Methodology, whole: frozenset[str] = frozenset()) -> list[Node]:
    """The values by row that some terms read of the day itself. Those that are taken `whole` are not opened."""
    found: dict[str, Node] = {}
    waiting = list(terms)
    for node in waiting:
        if node.grain == Grain.ROW and node.identity not in found:
            found[node.identity] = node
            if node.identity in whole:
                continue
            if node.kind == "formula":
                waiting.append(spec.formulas[node.name, node.rows].body)
            elif node.kind == "call":
                waiting += node.args
    return list(found.values())


def find_roles(terms: list[Node], spec: Methodology) -> Roles:
    today = _read_today(terms, spec)
    looked_back_at = {node.args[0].identity for node in today if node.kind == "prev" and node.back == 1}
    quotes = frozenset(node.identity for node in today if node.identity in looked_back_at and node.type == "number")
    certain, uncertain, are_plain = {}, [], True
    for node in _read_today(terms, spec, whole=quotes):
        standard_role = _STANDARD_ROLES.get(node.name) if node.kind == "field" else None
        if node.identity in quotes and standard_role is not Role.FLOW:
            certain[node.identity] = Role.QUOTE
            # A yield earns by standing still too.
            are_plain &= not _is_rate(node, spec)
        elif standard_role:
            certain[node.identity] = standard_role
        elif node.type != "number" or node.kind in ("call", "formula"):
            continue
        elif node.kind == "prev":
            are_plain &= node.back == 1 and (node.args[0].identity in quotes or node.args[0].name in _STANDARD_ROLES)
        else:
            uncertain.append(node.identity)
    return Roles(certain, tuple(uncertain), are_plain and not uncertain)


def _is_rate(node: Node, spec: Methodology) -> bool:
    if node.kind == "formula":
        return any(_is_rate(part, spec) for part in _read_today([node], spec) if part.kind != "formula")
    return node.kind in ("field", "lookup") and spec.tables[node.rows or "prices"].columns.get(node.name) == "rate"


class StandingRows(Rows):
    """Holdings that earn nothing."""

    def __init__(self, rows: Rows, roles: Mapping[str, Role]) -> None:
        super().__init__(rows.days, rows.slot, rows.quotes, rows.own, rows.basket)
        self._moving, self._roles = rows, roles

    def works_out(self, node: Node) -> bool:
        return node.grain != Grain.DAY and node.identity not in self._roles

    def values(self, node: Node) -> pl.Series:
        role = self._roles.get(node.identity)
        if role is Role.FLOW:
            return pl.zeros(self.height, eager=True)
        if role is Role.QUOTE:
            return self._moving.earlier(1).column(node)
        if role is Role.WEIGHT or node.kind == "prev":
            return self._moving.column(node)
        return super().values(node)

    def formula(self, node: Node) -> pl.Series:
        return self.body_of(node)
