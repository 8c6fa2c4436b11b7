"""What formulas read: the circles that make recurrences, and how far back each input is needed."""

import graphlib
import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple, Protocol, Self, TypeVar

from krindex.errors import Problem
from krindex.language.tree import DateBounds, Formula, Key, Node, UpTo
from krindex.market.periods import Period
from krindex.words import language as words

GROUP = "@"  # in place of the rows in the key of a basket or row set
TRADE_FACTS = ("turnover", "trading_cost")  # the facts about a basket that add up its trades


@dataclass(frozen=True)
class Group:
    """The formulas that choose a basket's or a row set's rows, and how many days earlier they read their data.

    A basket with weights or caps `reads_prices` on those days too. `held_cash` is its cash, where it holds any, which
    its turnover counts.
    """

    rules: tuple[Node, ...]
    lag: int = 0
    reads_prices: bool = False
    held_cash: Node | None = None


class Read(NamedTuple):
    """Something that formulas read. `table` is that of a column, unless the column is a security's."""

    kind: str
    name: str
    table: str = ""


class DaySpan(Protocol):
    """The days on which a formula is read, and from those the days on which it reads its own parts."""

    def widest(self, other: Self) -> Self: ...
    def before(self, days: int) -> Self: ...
    def in_windows(self, length: int | Period | UpTo) -> Self: ...
    def at_dates(self, node: Node) -> Self: ...
    def unless(self, test: Node, outcome: bool) -> Self: ...
    def where_missing(self, node: Node) -> Self: ...
    def since_base(self) -> Self: ...
    def since_first(self, formula: Formula) -> Self: ...
    def at_start(self, formula: Formula) -> Self: ...
    def choosing(self, cutoff: int) -> Self: ...


Days = TypeVar("Days", bound=DaySpan)


@dataclass(frozen=True)
class Reach:
    """The days on which something is read: from `first` days after the base date, to `lag` days before the end.

    The last is also at least `months` calendar months before the end's. One that `is_open` may start on any day.
    One that `is_selective` may be read on far fewer days, which only a calendar can tell.
    """

    first: int
    lag: float
    months: int = 0
    is_open: bool = False
    is_selective: bool = False

    def widest(self, other: "Reach") -> "Reach":
        first, lag, months = min(self.first, other.first), min(self.lag, other.lag), min(self.months, other.months)
        return Reach(first, lag, months, self.is_open or other.is_open, self.is_selective or other.is_selective)

    def before(self, days: int) -> "Reach":
        return replace(self, first=self.first - days, lag=self.lag + days)

    def in_windows(self, length: int | Period | UpTo) -> "Reach":
        if isinstance(length, UpTo):
            return replace(self, first=max(self.in_windows(length.length).first, length.lead))
        most_days = length if isinstance(length, int) else length.most_days
        return replace(self, first=self.first - (most_days - 1))

    def at_dates(self, node: Node) -> "Reach":
        """What an `at` reads, or a window that starts on a date."""
        bounds = node.back
        assert isinstance(bounds, DateBounds)
        first = min(self.first - bounds.before_today, -bounds.before_base)
        reach = replace(self, is_open=True) if math.isinf(first) else replace(self, first=int(first))
        reach = replace(reach, is_selective=True)
        if node.kind == "window":
            return reach
        return replace(reach, lag=self.lag + node.is_earlier, months=self.months + int(max(-bounds.months[1], 0)))

    def unless(self, test: Node, outcome: bool) -> "Reach":
        return replace(self, is_selective=True)

    def where_missing(self, node: Node) -> "Reach":
        return replace(self, is_selective=True)

    def since_base(self) -> "Reach":
        return replace(self, first=1, is_open=False)

    def since_first(self, formula: Formula) -> "Reach":
        """How late a formula starts is not known before the base date is."""
        return replace(self, is_selective=True)

    def at_start(self, formula: Formula) -> "Reach":
        """A daily formula starts once. A holding's starts whenever it enters."""
        return Reach(0, 0 if formula.rows else math.inf)

    def choosing(self, cutoff: int) -> "Reach":
        return replace(self, first=1 - cutoff, lag=self.lag + cutoff, is_open=False)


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
    for arg in node.gathered:
        yield from _edges(arg, lagged or node.is_earlier, gathered or node.kind in ("aggregate", "basket"))
    if node.is_dated:
        yield from _edges(node.args[-1], lagged, gathered)


def _reachable(start: Key, graph: Mapping[Key, set[Key]]) -> set[Key]:
    found: set[Key] = set()
    frontier = [start]
    while frontier:
        new = graph.get(frontier.pop(), set()) - found
        found |= new
        frontier += new
    return found


def _cure_for_circle(reference: Node, formulas: Iterable[Formula]) -> str:
    """How to make this reference read an earlier day."""
    if reference.kind != "formula":
        return ""
    for node in (node for formula in formulas for part in formula.parts for node in part.walk()):
        if node.kind == "at" and any(inner is reference for inner in node.args[0].walk()):
            return words.DATE_MAY_BE_TODAY(day=node.args[-1].text)
    return words.USE_PREV(name=reference.text)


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
        label = _cure_for_circle(node, formulas.values())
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


def _days_of_arguments(node: Node, days: Days) -> list[Days]:
    """An argument is not read on a day on which another makes it needless."""
    match (node.name if node.kind == "call" else ""), node.args:
        case "if", (test, _, _):
            return [days, days.unless(test, False), days.unless(test, True)]
        case "and" | "or", (left, right):
            return [days.unless(other, node.name == "or") for other in (right, left)]
        case "??", (value, _):
            return [days, days.where_missing(value)]
    return [days] * len(node.gathered)


def find_reach(
    roots: Iterable[tuple[Node, Days]], formulas: Mapping[Key, Formula], groups: Mapping[str, Group]
) -> dict[Read, Days]:
    """Everything that the roots read, with the days on which they read it."""
    found: dict[Read, Days] = {}
    waiting = list(roots)

    def widens(read: Read, days: Days) -> bool:
        known = found.get(read)
        found[read] = known.widest(days) if known else days
        return found[read] != known

    while waiting:
        node, days = waiting.pop()
        if node.kind == "formula":
            formula, read = formulas[node.name, node.rows], Read("formula", node.name, node.rows)
            body_days = days.since_base() if formula.start else days
            if widens(read, body_days.since_first(formula) if formula.first else body_days):
                waiting.append((formula.body, found[read]))
                if formula.start:
                    waiting.append((formula.start, found[read].at_start(formula)))
        elif node.kind in ("aggregate", "basket"):
            group, read = groups[node.rows], Read("group", node.rows)
            if widens(read, days):
                data_days = found[read].choosing(group.lag) if group.lag else found[read]
                waiting += [(rule, data_days) for rule in group.rules]
                if group.reads_prices:
                    widens(Read("field", "price"), data_days)
            if node.kind == "basket" and node.name in TRADE_FACTS and widens(Read("turnover", node.rows), days):
                widens(Read("field", "price"), days.before(1))
                if group.held_cash:
                    waiting.append((group.held_cash, days.before(1)))
            if node.kind == "basket":  # a cost by security is read at the previous close
                days = days.before(1)
        elif node.kind in ("feed", "field", "lookup", "builtin", "schedule", "dated"):
            widens(Read(node.kind, node.name, node.rows), days)
        elif node.kind == "prev":
            assert isinstance(node.back, int)
            days = days.before(node.back)
        elif isinstance(node.back, DateBounds):
            waiting.append((node.args[-1], days))
            days = days.at_dates(node)
            widens(Read("builtin", "date"), days)  # even a count of days needs those days to be laid out
        elif node.kind == "window":
            days = days.in_windows(node.back)
        waiting += zip(node.gathered, _days_of_arguments(node, days), strict=True)
    return found
