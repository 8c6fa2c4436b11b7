"""The tree from a value down to its inputs, read from the columns that the run kept."""

import datetime as dt
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from krindex.analysis.explanation.units import in_other_words
from krindex.evaluator.formulas.scopes import Days, Rows, Scope
from krindex.evaluator.review.gaps import rows_behind
from krindex.evaluator.review.series import describe_value
from krindex.figures import separated
from krindex.language.tree import DTYPES, Grain, Node, show
from krindex.market.periods import Period
from krindex.words import baskets as basket_words
from krindex.words import dates as date_words
from krindex.words import explaining as words


@dataclass
class Step:
    """One value. `filled` is its `formula` with the numbers in place of the names.

    `reads_as` is the value as a person would say it, such as 3.5% for 0.035.
    """

    name: str
    value: Any
    formula: str = ""
    filled: str = ""
    note: str = ""
    steps: list["Step"] = field(default_factory=list)
    reads_as: str = ""

    def lines(self, indent: str = "", branch: str = "") -> Iterator[str]:
        value = " = ".join(filter(None, (separated(show(self.value)), self.reads_as)))
        yield f"{indent}{branch}{self.name} = {value}" + (f"  ({self.note})" if self.note else "")
        indent += {"": "", "|- ": "|  ", "`- ": "   "}[branch]
        for text in dict.fromkeys(text for text in (self.formula, self.filled) if text not in ("", self.name)):
            yield f"{indent}{'|' if self.steps else ' '}   = {separated(text)}"
        for number, step in enumerate(self.steps, 1):
            yield from step.lines(indent, "`- " if number == len(self.steps) else "|- ")


def value_at(scope: Scope, node: Node, row: int) -> Any:
    if node.kind == "constant":
        return node.value
    return scope.column(node)[row] if node.type in DTYPES else None


def leaves(node: Node, scope: Scope | None = None, row: int = 0) -> Iterator[Node]:
    """The names and aggregates that a formula reads, in order. With a scope, only those on the branches taken."""
    if node.kind != "call":
        if node.kind != "constant" or node.name:
            yield node
        return
    args = node.args
    if scope and node.name == "if" and (test := value_at(scope, args[0], row)) is not None:
        args = args[0], args[1 if test else 2]
    for arg in args:
        if (arg.start, arg.end) != (node.start, node.end):  # not the terms that a short bond call implies
            yield from leaves(arg, scope, row)


def filled_in(scope: Scope, node: Node, row: int) -> str:
    text, parts, position = node.source.text, [], node.start
    for leaf in leaves(node):
        value = show(value_at(scope, leaf, row))
        parts += [text[position : leaf.start], f"({value})" if value.startswith("-") else value]
        position = leaf.end
    return " ".join("".join([*parts, text[position : node.end]]).split())


def _feed_note(scope: Scope, node: Node, row: int, asked: dt.date | None = None) -> str:
    run, feed = scope.known, scope.known.spec.feeds[node.name]
    values = run.feeds[node.name]
    served = values.frame.row(scope.day[row], named=True)
    if values.by_date is not None and asked:
        served = values.by_date.filter(date=asked).row(0, named=True)
    if served["value"] is None:
        return words.NO_VALUE()
    note = describe_value(feed, served["fallback_step"], served["fixed_on"], served["spread"])
    if feed.index:
        return f"{feed.index.id}: {note}"
    if served["fallback_step"]:
        return words.FROM_FALLBACK(number=served["fallback_step"], series=feed.series, source=note)
    return note


def trace(scope: Scope, node: Node, row: int, seen: set[str] | None = None) -> Step:
    """`seen` are the formulas that have been opened already, and are not opened again."""
    seen = set() if seen is None else seen
    step = Step(node.name if node.kind == "formula" else node.text, value_at(scope, node, row))
    step.reads_as = in_other_words(node, step.value, scope.known.spec)
    if isinstance(scope, Rows) and node.grain == Grain.DAY:
        row, scope = scope.slot[row], scope.days
    if node.kind not in ("formula", "call"):
        step.note = _leaf_note(scope, node, row)
        if node.is_dated and node.args[-1].kind != "constant":
            step.steps = [trace(scope, node.args[-1], row, seen)]
        return step
    body = node
    if node.kind == "formula":
        if node.name in seen:
            step.note = words.SEE_ABOVE()
            return step
        seen.add(node.name)
        formula = scope.known.spec.formulas[node.name, node.rows]
        body = formula.body
        first = scope.known.timeline.first_day_of(formula)
        if formula.first and scope.day[row] < first:
            step.note = date_words.NOT_YET()
            return step
        if formula.start and scope.day[row] == first:
            body, step.note = formula.start, words.ITS_START()
    step.formula = body.text
    step.filled = filled_in(scope, body, row) if body.kind == "call" else ""
    below = {leaf.identity + leaf.name: leaf for leaf in leaves(body, scope, row) if leaf.text != "date"}
    step.steps = [trace(scope, leaf, row, seen) for leaf in below.values()]
    return step


def _at_note(scope: Scope, node: Node, row: int) -> str:
    earlier, inner = scope.at(node), node.args[0]
    if earlier.day[row] is None:
        return words.NO_VALUE()
    if inner.kind == "feed":
        return _feed_note(earlier, inner, row, scope.dates_asked(node)[row])
    return words.ON_DATE(date=scope.known.timeline.date_of(earlier.day[row]))


def _window_note(scope: Scope, node: Node, row: int) -> str:
    first, last, timeline = scope.window_opens(node)[row], scope.day[row], scope.known.timeline
    if first is None or first < 0:
        return words.NO_VALUE()
    if first > last:
        return date_words.EMPTY_WINDOW()
    return date_words.DAYS_OF_WINDOW(first=timeline.date_of(first), last=timeline.date_of(last), count=last - first + 1)


def _leaf_note(scope: Scope, node: Node, row: int) -> str:
    """Where a value that is not opened came from."""
    if node.kind == "feed":
        return _feed_note(scope, node, row)
    if node.kind == "prev":
        assert isinstance(node.back, int)
        before, inner = scope.earlier(node.back), node.args[0]
        if before.day[row] is None:
            return words.BEFORE_THE_DATA()
        if inner.kind == "feed":
            return _feed_note(before, inner, row)
        return words.ON_DATE(date=scope.known.timeline.date_of(before.day[row]))
    if node.kind == "at":
        return _at_note(scope, node, row)
    if node.kind == "window" and not isinstance(node.back, int | Period):
        return _window_note(scope, node, row)
    if node.kind == "aggregate" and isinstance(scope, Days) and node.args:
        return words.OVER_ROWS(count=rows_behind(scope, node.rows, row).height)
    if node.kind == "basket" and node.args:
        return basket_words.MEAN_OVER_TRADES()
    if node.kind in ("constant", "dated") and node.name in scope.known.spec.parameters:
        return words.A_PARAMETER()
    return ""
