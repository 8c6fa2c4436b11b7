"""Kinds and sectors in the data that a rule which names kinds or sectors would miss without a word."""

from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from krindex.data.store.dataset import Dataset
from krindex.data.text.aliases import Aliases
from krindex.evaluator.formulas.spelling import matched_column
from krindex.evaluator.values.securities import Securities
from krindex.language.tree import Node
from krindex.market.kinds import BROAD_KINDS, CLASSES, classes_within, other_spellings
from krindex.messages import Finding
from krindex.spec.model import Methodology
from krindex.words import review as words
from krindex.words.common import first_few

SECURITY_TABLES = ("tables.securities", "tables.prices")
_SHOWN = 8


class _KindsNamed(NamedTuple):
    """What one rule sets against `kind` itself, and against `broad_kind(kind)`."""

    bare: set[str]
    broad: set[str]


def _texts(nodes: Iterable[Node], spec: Methodology) -> Iterator[str]:
    for node in nodes:
        values = [node.value] if node.kind == "constant" else []
        if node.kind == "dated":
            values = [spec.parameters[node.name].value, *spec.parameters[node.name].changes.values()]
        for value in values:
            items = value if isinstance(value, tuple | Mapping) else [value]
            yield from (item for item in items if isinstance(item, str))


def _written_out(tree: Node, spec: Methodology) -> list[Node]:
    """A tree's nodes, with those of the formulas on rows and the formulas of text that it names."""
    nodes, seen = list(tree.walk()), set()
    for node in nodes:
        if node.kind == "formula" and (node.rows or "text" in node.type) and node.identity not in seen:
            seen.add(node.identity)
            nodes += spec.formulas[node.name, node.rows].body.walk()
    return nodes


def _kinds_by_rule(spec: Methodology, aliases: Aliases) -> Iterator[_KindsNamed]:
    """A formula on rows is a part of each rule that uses it. A daily formula is a rule of its own."""
    daily = (part for formula in spec.formulas.values() if not formula.rows for part in formula.parts)
    for rule in (*spec.rules(), *daily):
        named = _KindsNamed(set(), set())
        for call in _written_out(rule, spec):
            if call.kind == "call" and matched_column(call, spec) == "kind":
                parts = _written_out(call, spec)
                is_broad = any((part.kind, part.name) == ("call", "broad_kind") for part in parts)
                kinds = (aliases.value("kind", text) for text in _texts(parts, spec))
                (named.broad if is_broad else named.bare).update(kinds)
        yield named


def _doubt(column: str, what: str) -> Finding:
    return words.VALUES_MAY_BE_MISSED(*SECURITY_TABLES, column=column, what=what)


def _class_doubts(classes: list[str], named: set[str], rules: list[_KindsNamed]) -> Iterator[Finding]:
    """`classes` are in the data and have no name in the spec. A rule that names a kind both ways means each."""
    within = classes_within({kind for rule in rules for kind in rule.bare - rule.broad})
    if missed := [name for name in classes if name in within]:
        kinds = first_few((BROAD_KINDS[name] for name in missed), _SHOWN)
        yield _doubt("kind", words.CLASSES_MISSED(values=first_few(missed, _SHOWN), kinds=kinds))
    if respelt := [name for name in classes if name in other_spellings(named) - within]:
        yield _doubt("kind", words.CLASSES_RESPELT(values=first_few(respelt, _SHOWN)))
    for rule in rules:
        for name in sorted(rule.broad & BROAD_KINDS.keys()):
            if BROAD_KINDS[name] not in rule.broad:
                yield words.NOT_A_BROAD_KIND(*SECURITY_TABLES, name=name, kind=BROAD_KINDS[name])


def naming_doubts(column: str, spec: Methodology, dataset: Dataset, securities: Securities) -> Iterator[Finding]:
    values = dataset.once((securities, column), lambda: securities.ever(column)["value"].unique().sort().to_list())
    named = set(_texts(spec.nodes(), spec))
    unnamed = [value for value in values if value not in named and not dataset.aliases.knows(column, value)]
    classes = [value for value in unnamed if column == "kind" and value in CLASSES]
    if unknown := [value for value in unnamed if value not in classes]:
        yield _doubt(column, words.UNKNOWN_VALUES(column=column, values=first_few(unknown, _SHOWN)))
    if column == "kind":
        yield from _class_doubts(classes, named, list(_kinds_by_rule(spec, dataset.aliases)))
