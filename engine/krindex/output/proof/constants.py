"""What the spec itself gives: literals, parameters, lists and tables."""

import datetime as dt
import re
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import polars as pl

from krindex.evaluator.formulas.scopes import RebalanceDays
from krindex.language.tree import Node
from krindex.output.proof.sheets import Content, Heading, Line, Role, span
from krindex.output.proof.terms import Term, literal
from krindex.output.proof.views import View
from krindex.words import proof as words

# Any other text stands in a cell, where nothing can take it for part of a formula.
_PLAIN_TEXT = re.compile(r"(?!.*_x)[\w +\-<~/%]{0,60}")
PERCENT = "0.00####%"


def constant(view: View, node: Node) -> Term:
    if isinstance(node.value, str) and not _PLAIN_TEXT.fullmatch(node.value):
        line = Line(Heading(words.A_TEXT(), "text"), content=_given(node.value, node.span.place))
        return view.same(view.book.input(("text", node.value), line))
    return view.same(literal(node.value))


def _given(value: Any, source: str) -> Content:
    return Content(Role.INPUT, [value], notes=[source])


def _source(view: View, node: Node) -> str:
    spec = view.proof.run.spec
    if node.name not in spec.parameters:
        return node.span.place
    if any(key.partition("@")[0].partition(".")[0] == node.name for key in spec.overrides):
        return words.SET_FOR_THE_RUN()
    item = spec.document.root["parameters"][node.name]
    return item.key_span.place if item else words.A_PARAMETER()


def number_format(view: View, name: str) -> str:
    """A parameter that the spec writes in % or bp is shown in percent."""
    stated = view.proof.run.spec.parameters.get(name)
    return PERCENT if stated and re.search(r"[0-9](%|bp)", stated.written) else ""


def _input(view: View, node: Node, part: Hashable, title: str, value: Any, date: dt.date | None = None) -> str:
    """A parameter's cell, or that of one `part` of it."""
    name = view.proof.prefix + node.name
    type = "text" if isinstance(value, str) else node.type.rpartition(" ")[2]
    type = "number" if isinstance(value, float) else type
    heading = Heading(view.proof.prefix + title, type, number_format=number_format(view, node.name))
    line = Line(heading, date, content=_given(value, _source(view, node)))
    view.book.parameter_lines.setdefault(name, []).append(line)
    return view.book.input((name, part), line)


def parameter(view: View, node: Node) -> Content:
    """A fixed parameter, or a formula that is only a constant. A rating keeps the spelling that it was given in."""
    stated = view.proof.run.spec.parameters.get(node.name)
    value = stated.value if stated and node.type == "rating" else node.value
    cell = Term.of_inputs([_input(view, node, value, node.name, value)])
    return Content(Role.FORMULA, [value], cell.guarded().texts)


def parameter_dates(view: View) -> pl.Series:
    """The dates whose parameters some rows see. A trade is under those of its own day."""
    days = view.scope.days
    return days.rebalances["effective"].gather(view.scope.slot) if isinstance(days, RebalanceDays) else view.dates


def dated_parameter(view: View, node: Node) -> Term:
    """One cell for each of a parameter's changes, or for each row of the table that gives it."""
    known, stated = view.known, view.known.spec.parameters[node.name]
    given, changes = known.market.parameters.get(node.name), sorted(stated.changes)
    values = [stated.value, *(stated.changes[date] for date in changes)]
    addresses = []
    for date, value in zip(parameter_dates(view), view.values(node), strict=True):
        if given is None:
            version = sum(change <= date for change in changes)
            since = changes[version - 1] if version else None
            addresses.append(_input(view, node, since, node.name, values[version], since))
            continue
        if date not in given["date"]:
            date = known.timeline.calendar.preceding(date)
        line = Line(Heading(node.name), date, content=_given(value, _row_of_table(view, stated.table, date)))
        addresses.append(view.book.input((stated.table, node.name, date), line))
    return Term.of_inputs(addresses)


def _row_of_table(view: View, table: str, date: dt.date) -> str:
    piece = view.proof.run.dataset.table(table, view.known.plan.needs.parameters)
    row = piece.frame["date"].index_of(date)
    return words.NOT_IN_THE_DATA() if row is None else piece.place(row)


def items(view: View, node: Node, values: Sequence[Any]) -> str:
    """The range of a list's items."""
    title = node.name or node.text
    cells = [
        _input(view, node, (tuple(values), number), words.ITEM_OF(list=title[:40], number=number), value)
        for number, value in enumerate(values, 1)
    ]
    return span(cells[0], cells[-1])


def entries(view: View, node: Node, table: Mapping[str, float], version: int = 0) -> tuple[str, str]:
    """The ranges of a table's keys and of its numbers."""
    keys = tuple(table)
    cells = [_input(view, node, (keys, version, key), f"{node.name}.{key}", table[key]) for key in keys]
    names = view.book.reference((node.name, keys), (Heading(words.KEYS_OF(table=node.name), "text"), keys))
    return names, span(cells[0], cells[-1])


def hold_fixed(view: View, text: str) -> None:
    """The parameters that this part of a formula names shape the workbook, which cannot follow a change in them."""
    spec, waiting = view.proof.run.spec, list(dict.fromkeys(re.findall(r"[^\W\d]\w*", text)))
    for name in waiting:
        if name in spec.parameters:
            view.book.fixed_parameters.add(view.proof.prefix + name)
        elif formula := spec.formulas.get((name, "")):
            waiting += [part.name for part in formula.body.walk() if part.name and part.name not in waiting]
