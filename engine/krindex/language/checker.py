"""Syntax trees to typed trees. Names, types and grains are checked here, before any data is read."""

import sys
from collections.abc import Sequence
from dataclasses import dataclass, replace

from krindex.errors import MAX_MISTAKES, Problem, Span, SpecError, stop_if_too_many
from krindex.language import calls, groups, leaves, overloads, suggestions
from krindex.language.names import DAYS, Draft, Names, Rows, traded
from krindex.language.row_formulas import find_row_formulas
from krindex.language.syntax import Source, Syntax, parse
from krindex.language.tree import BROKEN, DTYPES, Formula, Grain, Key, Node, type_of
from krindex.words import baskets as basket_words
from krindex.words import language as words

MAX_DEPTH = 400
_DEPTH_WITHIN_PYTHONS_LIMIT, _FRAMES_PER_LEVEL = 40, 15  # checking and evaluating both recurse
_UNREADABLE = Syntax("name", "", (), 0, 0)


@dataclass(frozen=True)
class _Recurrence:
    """A formula whose `start` has given it a type. Its body may read it, so that is checked afterwards."""

    key: Key
    body: Source


class Checker:
    """Types formulas on demand, gathering every mistake in `problems`."""

    def __init__(self, names: Names, problems: list[Problem]) -> None:
        self.names, self.problems = names, problems
        self.formulas: dict[Key, Formula] = {}
        self._trees = {  # of each named formula: its body, and then any `start`
            name: [self._parsed(source) for source in (draft.body, draft.start) if source]
            for name, draft in names.drafts.items()
        }
        self._row_formulas = find_row_formulas(self._trees, names)
        self._being_checked: list[Key] = []
        self._unfinished: list[_Recurrence] = []
        self._formula_depths: dict[Key, int] = {}
        self._group_keys: dict[Key, Node | None] = {}  # None while its keys are being typed
        self._depth = self._deepest = 0

    def check(self, source: Source, rows: str = "", wanted: str = "", syntax: Syntax | None = None) -> Node:
        """The typed tree of a formula on the given rows, or by the day."""
        stop_if_too_many(self.problems)
        node = self._node(syntax or self._parsed(source), source, self.names.rows_named(rows))
        return self._expect(node, wanted) if wanted else node

    def daily(self, name: str, where: Source) -> Node:
        """A reference to a named formula that must have one value a day."""
        return self._reference(name, where, DAYS)

    def reads_columns(self, name: str) -> bool:
        return name in self._row_formulas

    def key(self, sources: Sequence[Source], rows: str, span: Span) -> Node:
        """One formula for the keys that put securities into groups."""
        keys = [self.check(source, rows) for source in sources]
        for position, key in enumerate(keys):
            if key.type not in (*DTYPES, BROKEN):
                keys[position] = self._expect(key, "text")
        return groups.joint_key(keys, span)

    def group_key(self, group: str, rows: str, span: Span) -> Node:
        if (group, rows) not in self._group_keys:
            self._group_keys[group, rows] = None
            self._group_keys[group, rows] = self.key(self.names.rows_named(rows).groups[group], rows, span)
        if key := self._group_keys[group, rows]:
            return key
        raise SpecError(basket_words.GROUP_BY_ITSELF(span, name=group))

    def finish(self) -> None:
        """Check the formulas that nothing uses, and the bodies of recurrences."""
        for name, draft in self.names.drafts.items():
            stop_if_too_many(self.problems)
            self._finish_recurrences()
            used = any((name, rows) in self.formulas for rows in ("", *self.names.rows))
            if draft.body and not used and not draft.supplied:
                self._reference(name, draft.body, self.names.any_rows if name in self._row_formulas else DAYS)
        self._finish_recurrences()

    def _reference(self, name: str, where: Source, rows: Rows) -> Node:
        return self._node(Syntax("name", name, (), 0, len(where.text)), where, rows)

    def _finish_recurrences(self) -> None:
        while self._unfinished:
            recurrence = self._unfinished.pop()
            formula = self.formulas[recurrence.key]
            body = self.check(recurrence.body, formula.rows, formula.body.type, self._trees[formula.name][0])
            self.formulas[formula.key] = replace(formula, body=body)

    def _parsed(self, source: Source) -> Syntax:
        try:
            return parse(source)
        except SpecError as error:
            self.problems += error.problems
            return _UNREADABLE

    def _expect(self, node: Node, wanted: str) -> Node:
        if BROKEN in (node.type, wanted):
            return node
        try:
            if fitted := overloads.converted(node, wanted):
                return fitted
        except SpecError as error:
            self.problems += error.problems
        else:
            label = words.COMPARE_IT() if wanted == "boolean" else ""
            found = words.a_type(node.type)
            self.problems.append(words.WRONG_TYPE(node.span, label=label, wanted=words.a_type(wanted), found=found))
        return replace(node, type=BROKEN)

    def _node(self, syntax: Syntax, source: Source, rows: Rows) -> Node:
        """The typed tree, or a broken node once its mistakes have been reported."""
        broken = Node("constant", "", BROKEN, Grain.RUN, source, syntax.start, syntax.end)
        self._depth += 1
        try:
            self._note_depth(self._depth, broken)
            if syntax is _UNREADABLE:
                return broken
            if syntax.kind == "literal":
                return replace(broken, type=type_of(syntax.value), value=syntax.value)
            if syntax.kind == "name":
                return self._name(replace(broken, name=syntax.value), rows)
            if syntax.kind == "list":
                return _list(broken, [self._node(arg, source, rows) for arg in syntax.args])
            call = replace(broken, kind="call", name=syntax.value)
            owner, dot, _ = call.name.partition(".")
            if dot and owner in rows.groups:
                call = replace(call, args=tuple(self._node(arg, source, rows) for arg in syntax.args))
                return groups.over_own_group(call, self.group_key(owner, rows.name, call.span), self.names)
            inner_rows = [calls.argument_rows(call, rows, self.names)] * len(syntax.args)
            if syntax.args and (call.name != "prev" or len(syntax.args) > 1):
                inner_rows[-1] = calls.argument_rows(call, rows, self.names, is_last=True)
            args = tuple(self._node(arg, source, on) for arg, on in zip(syntax.args, inner_rows, strict=True))
            return calls.typed_call(replace(call, args=args), rows, self.names, self.formulas)
        except SpecError as error:
            self.problems += error.problems
            return broken
        finally:
            self._depth -= 1

    def _note_depth(self, depth: int, node: Node) -> None:
        self._deepest = max(self._deepest, depth)
        if depth > _DEPTH_WITHIN_PYTHONS_LIMIT:
            sys.setrecursionlimit(max(sys.getrecursionlimit(), MAX_DEPTH * _FRAMES_PER_LEVEL))
        if depth > MAX_DEPTH:
            if any(problem.code == words.USES_NEST_TOO_DEEP.code for problem in self.problems):
                raise SpecError
            raise SpecError(words.USES_NEST_TOO_DEEP(node.span, limit=MAX_DEPTH))

    def _name(self, node: Node, rows: Rows) -> Node:
        if leaf := leaves.leaf(node, rows, self.names):
            return leaf
        if node.name in self.names.drafts:
            return self._formula(node, self.names.drafts[node.name], rows)
        if len(self.problems) > MAX_MISTAKES:  # a suggestion takes time, and this one will not be shown
            raise SpecError(words.UNKNOWN_NAME(node.span, name=node.name))
        raise SpecError(suggestions.unknown_name(node, rows, self.names))

    def _formula(self, node: Node, draft: Draft, rows: Rows) -> Node:
        """A reference to a named formula, which is typed on first use. One that is a constant is put in its place."""
        if draft.body is None:
            return node
        rows = self._rows_of_formula(node, draft, rows)
        key = (node.name, rows.name)
        if key in self._being_checked:
            circle = [name for name, _ in self._being_checked[self._being_checked.index(key) :]]
            label, path = words.USE_PREV_AND_START(name=node.name), " -> ".join([*circle, node.name])
            raise SpecError(words.DEPENDS_ON_ITSELF(node.span, label=label, name=node.name, circle=path))
        if key not in self.formulas:
            self._type_formula(node.name, draft.body, draft.start, rows)
            if draft.first:
                first = self._expect(self._node(self._parsed(draft.first), draft.first, DAYS), "date")
                self.formulas[key] = replace(self.formulas[key], first=first)
        formula = self.formulas[key]
        typed = formula.start or formula.body
        if typed.type == BROKEN:
            return node
        self._note_depth(self._depth + self._formula_depths[key], node)
        if typed.kind == "constant" and not formula.start and not formula.first:
            return replace(node, type=typed.type, value=typed.value)
        grain = Grain.ROW if rows.name else Grain.DAY
        return replace(node, kind="formula", type=typed.type, grain=grain, rows=rows.name)

    def _rows_of_formula(self, node: Node, draft: Draft, rows: Rows) -> Rows:
        if node.name not in self._row_formulas or draft.cost_of:
            return DAYS
        if not rows.name:
            raise SpecError(suggestions.needs_aggregate(node, self.names))
        if draft.start and not rows.holds:
            raise SpecError(words.START_OUTSIDE_HOLDINGS(node.span, name=node.name))
        return rows

    def _type_formula(self, name: str, body: Source, start: Source | None, rows: Rows) -> None:
        """A formula takes its type from its `start`, if it has one."""
        key = (name, rows.name)
        self._being_checked.append(key)
        deepest_outside, self._deepest = self._deepest, self._depth
        if (basket := self.names.drafts[name].cost_of) and name in self._row_formulas:
            typed = self._mean_cost(name, body, basket)
        else:
            typed = self._node(self._trees[name][-1], start or body, rows)
        self._formula_depths[key] = self._deepest - self._depth
        self._deepest = deepest_outside
        self._being_checked.pop()
        if typed.type == "missing":
            typed = replace(typed, type="number")
        if start is None:
            self.formulas[key] = Formula(name, rows.name, typed)
            return
        if typed.type not in (*DTYPES, BROKEN):
            typed = self._expect(typed, "number")
        self.formulas[key] = Formula(name, rows.name, body=typed, start=typed)
        self._unfinished.append(_Recurrence(key, body))

    def _mean_cost(self, name: str, body: Source, basket: str) -> Node:
        """A cost by security is, by day, its mean over the basket's trades."""
        cost = self.check(body, traded(basket), "number", self._trees[name][0])
        return Node("basket", "trading_cost", cost.type, Grain.DAY, body, cost.start, cost.end, (cost,), rows=basket)


def _list(node: Node, items: Sequence[Node]) -> Node:
    if any(item.type == BROKEN for item in items):
        return node
    for item in items:
        if item.kind != "constant" or item.type not in DTYPES or item.value is None:
            raise SpecError(words.LIST_NOT_FIXED(item.span))
        if item.type != items[0].type:
            raise SpecError(words.MIXED_LIST(item.span, found=words.a_type(item.type), type=items[0].type))
    value = tuple(item.value for item in items)
    return replace(node, type=type_of(value), value=value)
