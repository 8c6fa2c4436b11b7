"""What formulas read: the circles that make recurrences, and how far back each input is needed."""

import graphlib
import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise

from krindex.errors import Problem
from krindex.language.tree import Formula, Key, Node
from krindex.words import language as words

GROUP = "@"  # in place of the rows in the key of a basket or row set


@dataclass(frozen=True)
class Group:
    """The formulas that choose a basket's or a row set's rows, and how many days earlier they read their data."""

    rules: tuple[Node, ...]
    lag: int = 0


@dataclass(frozen=True)
class Reach:
    """The days on which something is read: from `first` days after the base date, to `lag` days before the end."""

    first: int
    lag: float

    def earlier(self, most: int, least: int) -> "Reach":
        return Reach(self.first - most, self.lag + least)


@dataclass(frozen=True)
class _Edge:
    target: Key
    node: Node
    lagged: bool
    gathered: bool


def _edges(node: Node, lagged: bool = False, gathered: bool = False) -> Iterator[_Edge]:
    if node.kind == "formula":
        yield _Edge((node.name, node.rows), node, lagged, gathered)
    elif node.kind in ("aggregate", "basket"):
        yield _Edge((node.rows, GROUP), node, lagged, True)
    for arg in node.args:
        yield from _edges(arg, lagged or node.kind == "prev", gathered or node.kind in ("aggregate", "window"))


def _reachable(start: Key, graph: Mapping[Key, set[Key]]) -> set[Key]:
    found: set[Key] = set()
    frontier = [start]
    while frontier:
        new = graph.get(frontier.pop(), set()) - found
        found |= new
        frontier += new
    return found


def find_recurrences(
    formulas: Mapping[Key, Formula], groups: Mapping[str, Group], problems: list[Problem]
) -> dict[Key, frozenset[Key]]:
    """For each formula with a `start`, the formulas that must be solved together with it."""
    edges = {key: [edge for part in formula.parts for edge in _edges(part)] for key, formula in formulas.items()}
    edges |= {(name, GROUP): [edge for rule in group.rules for edge in _edges(rule)] for name, group in groups.items()}
    same_day = {key: {edge.target for edge in out if not edge.lagged} for key, out in edges.items()}
    try:
        graphlib.TopologicalSorter(same_day).prepare()
    except graphlib.CycleError as error:
        circle = error.args[1][::-1]
        node = next(edge.node for a, b in pairwise(circle) for edge in edges[a] if edge.target == b and not edge.lagged)
        names = [name for name, _ in circle]
        label = words.USE_PREV(name=node.text) if node.kind == "formula" else ""
        problems.append(words.DEPENDS_ON_ITSELF(node.span, label=label, name=names[0], circle=" -> ".join(names)))
        return {}
    forward = {key: {edge.target for edge in out} for key, out in edges.items()}
    backward: dict[Key, set[Key]] = {}
    for key, targets in forward.items():
        for target in targets:
            backward.setdefault(target, set()).add(key)
    circles: dict[Key, frozenset[Key]] = {}
    for key in edges:
        if key not in circles and (key[1] == GROUP or formulas[key].start):
            members = frozenset(_reachable(key, forward) & _reachable(key, backward) | {key})
            circles |= dict.fromkeys(members, members)
            through = [edge for member in sorted(members) for edge in edges[member] if edge.target in members]
            if gathered := next((edge for edge in through if edge.gathered), None):
                problems.append(words.PAST_THROUGH_AGGREGATE(gathered.node.span, name=key[0]))
    return {key: members for key, members in circles.items() if key[1] != GROUP and formulas[key].start}


def find_reach(
    roots: Iterable[tuple[Node, Reach]], formulas: Mapping[Key, Formula], groups: Mapping[str, Group]
) -> dict[tuple[str, str, str], Reach]:
    """Everything that the roots read, by kind, name and rows, with the days on which they read it."""
    found: dict[tuple[str, str, str], Reach] = {}
    work = list(roots)

    def widen(key: tuple[str, str, str], reach: Reach) -> Reach | None:
        known = found.get(key)
        found[key] = Reach(min(known.first, reach.first), min(known.lag, reach.lag)) if known else reach
        return None if found[key] == known else found[key]

    while work:
        node, reach = work.pop()
        if node.kind == "formula":
            formula = formulas[node.name, node.rows]
            if wider := widen(("formula", node.name, node.rows), Reach(1, reach.lag) if formula.start else reach):
                work.append((formula.body, wider))
                work += [(formula.start, Reach(0, 0 if node.rows else math.inf))] if formula.start else []
        elif node.kind in ("aggregate", "basket"):
            group = groups[node.rows]
            if wider := widen(("group", node.rows, ""), reach):
                chosen = Reach(1 - group.lag, wider.lag + group.lag) if group.lag else wider
                work += [(rule, chosen) for rule in group.rules]
            widen((node.kind, node.text, node.rows), reach)
            if node.name == "turnover":
                widen(("field", "price", ""), reach.earlier(1, 1))
        elif node.kind in ("feed", "field", "lookup", "builtin", "schedule", "dated"):
            widen((node.kind, node.name, node.rows), reach)
        days = node.back if isinstance(node.back, int) else node.back.most_days
        below = reach.earlier(days, days) if node.kind == "prev" else reach.earlier(max(days - 1, 0), 0)
        work += [(arg, below) for arg in node.args]
    return found
