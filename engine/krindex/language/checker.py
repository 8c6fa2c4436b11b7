"""Syntax trees to typed trees. Names, types and grains are checked here, before any data is read."""

import sys
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from krindex.errors import MAX_MISTAKES, Problem, SpecError, did_you_mean, stop_if_too_many
from krindex.language import overloads
from krindex.language.functions import AGGREGATES, BOND_TERMS, FUNCTIONS, OPERATORS
from krindex.language.functions import overloads as named
from krindex.language.names import BASKET_FACTS, BUILTINS, FIXED_COUPON, Names, Rows, formula_type
from krindex.language.syntax import Source, Syntax, parse
from krindex.language.tree import DTYPES, Formula, Grain, Key, Node, type_of
from krindex.market.tables import CLOSED_VALUES, KINDS, SECTORS

MAX_DEPTH = 400
MAX_LOOKBACK_DAYS = 4000
BROKEN = "broken"  # the type of a node whose mistake has been reported, so that nothing above it is reported too

_DAYS = Rows("", {})
_BOND_FUNCTIONS = {function.name: function for function in FUNCTIONS if BOND_TERMS in function.signature}
_WINDOWS = {f"rolling_{function.name}" for function in AGGREGATES}
# Specs older than the kind OPTION may spell it in any case.
_KNOWN_VALUES = {"kind": tuple(kind for kind in KINDS if kind != "OPTION"), "sector": SECTORS}


class Checker:
    """Types formulas on demand, gathering every mistake in `problems`."""

    def __init__(self, names: Names, problems: list[Problem]) -> None:
        self.names, self.problems = names, problems
        self.formulas: dict[Key, Formula] = {}
        self._any_rows = Rows("*", {k: v for rows in names.rows.values() for k, v in rows.fields.items()}, "*", True)
        self._syntax = {
            name: [self._parsed(source) for source in (draft.body, draft.start) if source]
            for name, draft in names.drafts.items()
        }
        self._per_row = self._row_formulas()
        self._open: list[Key] = []
        self._pending: list[Key] = []
        self._depths: dict[Key, int] = {}
        self._depth = self._deepest = 0

    def check(self, source: Source, rows: str = "", wanted: str = "", syntax: Syntax | None = None) -> Node:
        """The typed tree of a formula on the given rows, or by the day."""
        stop_if_too_many(self.problems)
        node = self._node(syntax or self._parsed(source), source, self._rows(rows))
        return self._expect(node, wanted) if wanted else node

    def daily(self, name: str, where: Source) -> Node:
        """A reference to a named formula that must have one value a day."""
        return self._node(Syntax("name", name, (), 0, len(where.text)), where, _DAYS)

    def finish(self) -> None:
        """Check the formulas that nothing uses, and the recurrences, whose type came from their `start`."""
        for name, draft in self.names.drafts.items():
            stop_if_too_many(self.problems)
            self._check_pending()
            checked = any((name, rows) in self.formulas for rows in ("", *self.names.rows))
            if draft.body and not checked and not draft.supplied:
                rows = self._any_rows if name in self._per_row else _DAYS
                self._node(Syntax("name", name, (), 0, len(draft.body.text)), draft.body, rows)
        self._check_pending()

    def _check_pending(self) -> None:
        while self._pending:
            name, rows = key = self._pending.pop()
            formula, source = self.formulas[key], self.names.drafts[name].body
            assert source is not None
            body = self.check(source, rows, formula.body.type, self._syntax[name][0])
            self.formulas[key] = replace(formula, body=body)

    def _rows(self, name: str) -> Rows:
        return self._any_rows if name == "*" else self.names.rows.get(name, _DAYS)

    def _parsed(self, source: Source) -> Syntax:
        try:
            return parse(source)
        except SpecError as error:
            self.problems += error.problems
            return Syntax("name", "", (), 0, 0)

    def _expect(self, node: Node, wanted: str) -> Node:
        if BROKEN in (node.type, wanted):
            return node
        try:
            if fitted := overloads.converted(node, wanted):
                return fitted
            label = "compare it with something" if wanted == "boolean" else ""
            raise SpecError(Problem(f"this must be {_a(wanted)}, but it is {_a(node.type)}", node.span, label))
        except SpecError as error:
            self.problems += error.problems
            return replace(node, type=BROKEN)

    def _free_names(self, syntax: Syntax) -> Iterator[str]:
        """The names that a formula reads outside any aggregate."""
        if syntax.kind == "name":
            yield syntax.value
        elif syntax.kind != "call" or "." not in syntax.value:
            if syntax.kind == "call" and syntax.value in _BOND_FUNCTIONS and len(syntax.args) < 2:
                yield FIXED_COUPON
            for arg in syntax.args:
                yield from self._free_names(arg)

    def _row_formulas(self) -> set[str]:
        readers: dict[str, list[str]] = {}
        for name, trees in self._syntax.items():
            for read in {read for tree in trees for read in self._free_names(tree)}:
                readers.setdefault(read, []).append(name)

        def is_column(name: str) -> bool:
            table = self.names.tables.get(name.partition(".")[0]) if "." in name else None
            return table.key != ("date",) if table else name in self._any_rows.fields and not self.names.defines(name)

        found: set[str] = set()
        reached = [name for name in readers if is_column(name)]
        while reached:
            new = set(readers.get(reached.pop(), ())) - found
            found |= new
            reached += new
        return found

    def _node(self, syntax: Syntax, source: Source, rows: Rows) -> Node:
        node = Node("constant", "", BROKEN, Grain.RUN, source, syntax.start, syntax.end)
        self._depth += 1
        try:
            self._reach(self._depth, node)
            if syntax.kind == "literal":
                return replace(node, type=type_of(syntax.value), value=syntax.value)
            if syntax.kind == "name":
                return self._name(replace(node, name=syntax.value), rows) if syntax.value else node
            if syntax.kind == "list":
                return self._list(node, [self._node(arg, source, rows) for arg in syntax.args])
            return self._call(replace(node, kind="call", name=syntax.value), syntax, rows)
        except SpecError as error:
            self.problems += error.problems
            return node
        finally:
            self._depth -= 1

    def _reach(self, depth: int, node: Node) -> None:
        self._deepest = max(self._deepest, depth)
        if depth > 40:  # checking and evaluating recurse, about ten frames for each level
            sys.setrecursionlimit(max(sys.getrecursionlimit(), MAX_DEPTH * 15))
        if depth > MAX_DEPTH:
            message = f"formulas that use one another nest more than {MAX_DEPTH} deep, which is the limit"
            if any(problem.message == message for problem in self.problems):
                raise SpecError
            raise SpecError(Problem(message, node.span))

    def _list(self, node: Node, items: Sequence[Node]) -> Node:
        if any(item.type == BROKEN for item in items):
            return node
        for item in items:
            if item.kind != "constant" or item.type not in DTYPES or item.value is None:
                raise SpecError(Problem("a list holds written values and fixed parameters only", item.span))
            if item.type != items[0].type:
                raise SpecError(Problem(f"this is {_a(item.type)} in a list of {items[0].type}", item.span))
        value = tuple(item.value for item in items)
        return replace(node, type=type_of(value), value=value)

    def _name(self, node: Node, rows: Rows) -> Node:
        name, names = node.name, self.names
        if name in rows.fields:
            if names.defines(name):
                message = f"`{name}` is both a column of these rows and a name that the spec defines"
                raise SpecError(Problem(message, node.span, f"rename the spec's own, for example to `index_{name}`"))
            return _field(node, name, rows)
        if name in names.constants:
            return replace(node, value=names.constants[name][0], type=names.constants[name][1])
        if name in names.dated:
            return replace(node, kind="dated", type=names.dated[name], grain=Grain.DAY)
        if name in names.feeds:
            return replace(node, kind="feed", type="number", grain=Grain.DAY)
        if name in names.schedules:
            return replace(node, kind="schedule", type="boolean", grain=Grain.DAY)
        if name in BUILTINS:
            return replace(node, kind="builtin", type=BUILTINS[name][0], grain=BUILTINS[name][1])
        if name in names.drafts:
            return self._formula(node, rows)
        owner, dot, member = name.partition(".")
        if dot and owner in names.tables:
            return self._table_column(replace(node, kind="lookup", name=member, rows=owner), rows)
        if owner in names.groups and names.rows[owner].holds and member in BASKET_FACTS:
            return replace(node, kind="basket", name=member, rows=owner, type=BASKET_FACTS[member], grain=Grain.DAY)
        raise SpecError(self._unknown(node, rows))

    def _unknown(self, node: Node, rows: Rows) -> Problem:
        name, names = node.name, self.names
        if len(self.problems) > MAX_MISTAKES:
            return Problem(f"unknown name `{name}`", node.span)
        if name in self._any_rows.fields:
            if rows.name:
                return Problem(f"`{name}` is not known on these rows", node.span, "see the columns in docs/language.md")
            return self._needs_aggregate(node)
        if name in names.groups:
            return Problem(f"`{name}` is a set of rows, not a value", node.span, f"write {name}.sum(...) or the like")
        if name.partition(".")[0] in names.groups and named(AGGREGATES, name.partition(".")[2]):
            return Problem(f"`{name}` needs brackets", node.span, f"write {name}(...)")
        facts = [f"{group}.{fact}" for group in names.groups for fact in BASKET_FACTS]
        label = did_you_mean(name, [*names.everything(), *(rows.fields or self._any_rows.fields), *facts])
        if not label:
            quoted = f'for text, write "{name}"' if rows.name else "or under `rates` if it is a series"
            label = f"define it under `formulas` or `parameters`; {quoted}"
        return Problem(f"unknown name `{name}`", node.span, label)

    def _needs_aggregate(self, node: Node) -> Problem:
        group = min(self.names.groups, default="basket")
        label = f"use it inside an aggregate, such as {group}.sum(...)"
        return Problem(f"`{node.text}` has a value for each row, but one value a day is needed here", node.span, label)

    def _table_column(self, node: Node, rows: Rows) -> Node:
        table = self.names.tables[node.rows]
        columns = {"listed": "boolean", **{name: formula_type(kind) for name, kind in table.columns.items()}}
        if node.name not in columns:
            message = f"table `{table.name}` has no column `{node.name}`"
            raise SpecError(Problem(message, node.span, did_you_mean(node.name, columns)))
        keys = [key for key in table.key if key != "date"]
        if keys and not rows.name:
            raise SpecError(self._needs_aggregate(node))
        if absent := [key for key in keys if key not in rows.fields]:
            raise SpecError(Problem(f"table `{table.name}` is read by `{absent[0]}`, which these rows lack", node.span))
        if odd := [key for key in keys if rows.fields[key] != columns[key]]:
            raise SpecError(Problem(f"`{odd[0]}` is of one type here and another in `{table.name}`", node.span))
        args = tuple(_field(node, key, rows) for key in keys)
        return replace(node, type=columns[node.name], grain=Grain.ROW if keys else Grain.DAY, args=args)

    def _formula(self, node: Node, rows: Rows) -> Node:
        name, draft = node.name, self.names.drafts[node.name]
        if draft.body is None:
            return node
        if name not in self._per_row:
            rows = _DAYS
        elif not rows.name:
            raise SpecError(self._needs_aggregate(node))
        elif draft.start and not rows.holds:
            raise SpecError(Problem(f"`{name}` has a `start`, so it exists only on a basket's holdings", node.span))
        key = (name, rows.name)
        if key in self._open:
            circle = " -> ".join(step for step, _ in [*self._open[self._open.index(key) :], key])
            label = f"for yesterday's value, write prev({name}) and give `{name}` a `start`"
            raise SpecError(Problem(f"`{name}` depends on itself: {circle}", node.span, label))
        if key not in self.formulas:
            self._open.append(key)
            outer, self._deepest = self._deepest, self._depth
            first = self._node(self._syntax[name][-1], draft.start or draft.body, rows)
            self._depths[key], self._deepest = self._deepest - self._depth, outer
            self._open.pop()
            if first.type == "missing":
                first = replace(first, type="number")
            if draft.start and first.type not in (*DTYPES, BROKEN):
                first = self._expect(first, "number")
            self.formulas[key] = Formula(name, rows.name, first, first if draft.start else None)
            self._pending += [key] if draft.start else []
        formula = self.formulas[key]
        body = formula.start or formula.body
        if body.type == BROKEN:
            return node
        self._reach(self._depth + self._depths[key], node)
        if body.kind == "constant" and not formula.start:
            return replace(node, type=body.type, value=body.value)
        grain = Grain.ROW if rows.name else Grain.DAY
        return replace(node, kind="formula", type=body.type, grain=grain, rows=rows.name)

    def _call(self, node: Node, syntax: Syntax, rows: Rows) -> Node:
        name = node.name
        owner, dot, member = name.partition(".")
        if dot and owner not in self.names.groups:
            span = node.source.span(node.start, node.start + len(owner))
            raise SpecError(
                Problem(f"unknown basket or row set `{owner}`", span, did_you_mean(owner, self.names.groups))
            )
        looks_back = name == "prev" or name in _WINDOWS
        inner = self._rows(owner if dot else rows.before) if dot or looks_back else rows
        args = tuple(self._node(arg, node.source, inner) for arg in syntax.args)
        if dot or looks_back:
            candidates = named(AGGREGATES, member or name.removeprefix("rolling_"))
        else:
            candidates = named(OPERATORS + FUNCTIONS, name)
        if not candidates and name != "prev":
            raise SpecError(self._unknown_function(node, syntax))
        if any(arg.type == BROKEN for arg in args):
            raise SpecError
        if name in _BOND_FUNCTIONS and len(args) + 5 == len(candidates[0].parameters):
            args += self._own_terms(node, rows)
        node = replace(node, args=args, grain=max((arg.grain for arg in args), default=Grain.RUN))
        if dot:
            return overloads.resolve(replace(node, kind="aggregate", rows=owner, grain=Grain.DAY), candidates)
        if looks_back:
            node = self._looking_back(node)
            return node if name == "prev" else overloads.resolve(node, candidates)
        if name in ("interpolate", "extrapolate") and len(args) % 2 == 0:
            raise SpecError(Problem(f"`{name}` takes x, then pairs of x and y", node.span, "a y is missing"))
        _check_spelling(node)
        node = overloads.resolve(node, candidates)
        return replace(node, grain=max(node.grain, Grain.DAY)) if node.value.form == "series" else node

    def _unknown_function(self, node: Node, syntax: Syntax) -> Problem:
        owner, dot, _ = node.name.partition(".")
        groups = [owner] if dot else self.names.groups
        known = [f"{group}.{function.name}" for group in groups for function in AGGREGATES]
        known += [] if dot else ["prev", *_WINDOWS, *(function.name for function in FUNCTIONS)]
        label = did_you_mean(node.name, known) or "see the functions in docs/language.md"
        if named(AGGREGATES, node.name.lower()) and groups:
            label = f"did you mean `{min(groups)}.{node.name.lower()}`?"
        if node.name.lower() == "if":
            label = "write: if TEST then A else B"
        start = node.source.text.index(node.name, syntax.start)
        return Problem(f"unknown function `{node.name}`", node.source.span(start, start + len(node.name)), label)

    def _own_terms(self, node: Node, rows: Rows) -> tuple[Node, ...]:
        """`bond_price(y)` is short for the full call on the row's own bond."""
        if FIXED_COUPON not in rows.fields:
            raise SpecError(self._needs_aggregate(node))
        terms = (_field(node, name, rows) for name in ("maturity", FIXED_COUPON, "frequency", "issue_date"))
        return replace(node, kind="builtin", name="settlement_date", type="date", grain=Grain.DAY), *terms

    def _looking_back(self, node: Node) -> Node:
        """Move the length of a `prev` or a window from its arguments to `back`."""
        node = replace(node, kind="prev" if node.name == "prev" else "window", grain=max(node.grain, Grain.DAY))
        if node.kind == "prev":
            if len(node.args) not in (1, 2) or node.args[0].type not in DTYPES:
                raise SpecError(Problem("`prev` takes a value and, if not 1, a number of days", node.span))
            node = replace(node, type=node.args[0].type)
            if len(node.args) == 1:
                return replace(node, back=1)
        length = node.args[-1] if node.args else node
        value: Any = length.value if length.kind == "constant" else None
        if isinstance(value, float) and value.is_integer():
            value = days = int(value)
        else:
            days = value.most_days if length.type == "period" and value and node.kind == "window" else 0
        if not 1 <= days <= MAX_LOOKBACK_DAYS:
            period = ", or a period such as 30D" * (node.kind == "window")
            message = f"`{node.name}` ends with a fixed whole number of days from 1 to {MAX_LOOKBACK_DAYS}{period}"
            raise SpecError(Problem(message, length.span, "nothing can read the future" if days < 0 else ""))
        return replace(node, args=node.args[:-1], back=value)


def _field(node: Node, name: str, rows: Rows) -> Node:
    table = rows.table.name if rows.table and name in rows.table.columns else ""
    return replace(node, kind="field", name=name, type=rows.fields[name], grain=Grain.ROW, rows=table)


def _check_spelling(call: Node) -> None:
    """A comparison with a misspelt value would be quietly false on every row."""
    if call.name not in ("==", "!=", "in", "not in") or call.args[0].kind != "field":
        return
    column, other = call.args
    if other.kind != "constant" or other.type not in ("text", "list of text") or not other.value:
        return
    closed = CLOSED_VALUES.get((column.rows, column.name))
    known = closed or _KNOWN_VALUES.get(column.name, ())
    for value in (other.value,) if other.type == "text" else other.value:
        if value not in known and (closed or value.upper() in known):
            label = did_you_mean(value, known) or f"use one of {', '.join(known)}"
            raise SpecError(Problem(f"`{column.name}` is never `{value}`", other.span, label))


def _a(kind: str) -> str:
    return {"boolean": "true or false", "text": "text", "missing": "missing"}.get(kind, f"a {kind}")
