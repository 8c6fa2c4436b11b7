"""Typed values from a spec's items. A wrong one is reported and a harmless one returned, so that checking goes on."""

import datetime as dt
from typing import Any

from krindex.errors import Problem, Span
from krindex.language import numeric
from krindex.language.checker import Checker
from krindex.language.compiler import fixed_value
from krindex.language.tree import BROKEN, DTYPES, Grain, Node, show
from krindex.market.calendars import FIRST_DATE, LAST_DATE
from krindex.spec.document import Item
from krindex.spec.model import Prose
from krindex.spec.parameter_values import literal
from krindex.words import spec as words


def prose(item: Item) -> Prose:
    english = item.main("en")
    return Prose(" ".join(english.text.split()), " ".join(item["ko"].text.split()))


class Reader:
    def __init__(self, checker: Checker) -> None:
        self.checker = checker

    def report(self, *problems: Problem) -> None:
        self.checker.problems += problems

    def formula(self, item: Item, rows: str = "", wanted: str = "") -> Node | None:
        """A formula that gives one value; a list or a table would not do."""
        item = item.main("formula")
        if not item:
            return None
        node = self.checker.check(item.source(), rows, wanted)
        if node.type not in (*DTYPES, BROKEN):
            self.report(words.NOT_SINGLE_VALUE(node.span, type=node.type))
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
            self.report(words.SETTING_VARIES(node.span))
            return default
        value = fixed_value(node)
        return default if value is None else value

    def share(self, item: Item, most: float, rows: str = "") -> Node | None:
        """A formula for a fraction. Written without its unit, it would be a hundred times too large."""
        node = self.formula(item, rows, "number")
        if node and node.type == "number" and node.grain == Grain.RUN:
            value = fixed_value(node)
            if value is not None and not -numeric.TOLERANCE <= value <= most + numeric.TOLERANCE:
                self.report(words.SHARE_OUT_OF_RANGE(node.span, most=most))
        return node

    def whole(self, item: Item, *, default: int, least: int = 1, most: int = 1000) -> int:
        if not item:
            return default
        value = float(self.fixed(item, "number", default))
        whole = numeric.whole_value(value)
        if whole is None or not least <= whole <= most:
            self.report(words.NOT_WHOLE(item.span, least=least, most=most, value=show(value)))
            return default
        return whole

    def date(self, item: Item) -> dt.date | None:
        return self.date_in(item.text, item.span) if item else None

    def date_in(self, text: str, span: Span) -> dt.date | None:
        day = literal(text)
        if not isinstance(day, dt.date):
            self.report(words.NOT_A_DATE(span, text=text))
        elif not FIRST_DATE <= day <= LAST_DATE:
            self.report(words.DATE_OUTSIDE_LIMITS(span, first=FIRST_DATE, last=LAST_DATE))
        else:
            return day
        return None
