"""Typed values from a spec's items. A wrong one is reported and a harmless one returned, so that checking goes on."""

import datetime as dt
from typing import Any

from krindex.errors import Problem, Span
from krindex.language.checker import BROKEN, Checker
from krindex.language.compiler import fixed_value
from krindex.language.tree import DTYPES, Grain, Node
from krindex.market.calendars import DATE_LIMIT, FIRST_DATE, LAST_DATE
from krindex.spec.document import Item
from krindex.spec.model import Prose
from krindex.spec.parameters import literal


def prose(item: Item) -> Prose:
    english = item.main("en")
    return Prose(" ".join(english.text.split()), " ".join(item["ko"].text.split()))


class Reader:
    def __init__(self, checker: Checker) -> None:
        self.checker = checker

    def report(self, message: str, span: Span, label: str = "") -> None:
        self.checker.problems.append(Problem(message, span, label))

    def formula(self, item: Item, rows: str = "", wanted: str = "") -> Node | None:
        """A formula that gives one value; a list or a table would not do."""
        item = item.main("formula")
        if not item:
            return None
        node = self.checker.check(item.source(), rows, wanted)
        if node.type not in (*DTYPES, BROKEN):
            self.report(f"this must be a single value, but it is a {node.type}", node.span)
        return node

    def rules(self, item: Item, rows: str) -> dict[str, Node]:
        found = {name: self.formula(rule, rows, "boolean") for name, rule in item.entries().items()}
        return {name: node for name, node in found.items() if node}

    def fixed(self, item: Item, wanted: str, default: Any) -> Any:
        """A setting: a formula of written values and parameters that do not change."""
        node = self.formula(item, "", wanted)
        if node is None or node.type == BROKEN:
            return default
        if node.grain != Grain.RUN:
            self.report("this must be the same all through the run", node.span, "write a value or a fixed parameter")
            return default
        value = fixed_value(node)
        return default if value is None else value

    def share(self, item: Item, most: float, rows: str = "") -> Node | None:
        """A formula for a fraction. Written without its unit, it would be a hundred times too large."""
        node = self.formula(item, rows, "number")
        if node and node.type == "number" and node.grain == Grain.RUN and not 0 <= (fixed_value(node) or 0) <= most:
            self.report(f"this must be from 0 to {most:.0%}", node.span, "write its unit, as in 2% or 5bp")
        return node

    def whole(self, item: Item, default: int, least: int, most: int = 1000) -> int:
        value = float(self.fixed(item, "number", default))
        if item and not (value.is_integer() and least <= value <= most):
            self.report(f"this must be a whole number from {least} to {most:,}, not {value:g}", item.span)
            return default
        return int(value)

    def date(self, item: Item) -> dt.date | None:
        return self.date_in(item.text, item.span) if item else None

    def date_in(self, text: str, span: Span) -> dt.date | None:
        day = literal(text)
        if not isinstance(day, dt.date):
            self.report(f"`{text}` is not a date", span, "write it as 2024-01-02")
        elif not FIRST_DATE <= day <= LAST_DATE:
            self.report(DATE_LIMIT, span)
        else:
            return day
        return None
