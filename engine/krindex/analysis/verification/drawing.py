"""Random values for any column, drawn from the constants that a spec's formulas compare it with."""

import datetime as dt
from collections import defaultdict
from collections.abc import Sequence
from random import Random
from typing import Any

import polars as pl

from krindex.evaluator.values.securities import UNFIT_KINDS
from krindex.language.tree import Node, stored
from krindex.market.calendars import DAY
from krindex.market.tables import CLOSED_VALUES, DTYPES, Table
from krindex.spec.model import Methodology
from krindex.spec.names import CURRENCY

_USUAL_TEXTS = {"kind": ["KTB", "CORPORATE"], "sector": ["PUBLIC", "CORPORATE", "FINANCIAL"]}
_AMOUNTS_OF_MONEY = ("outstanding", "volume", "amount", "face")
_USUAL_DAYS_TO_MATURITY = (50, 80, 200, 700, 1500, 3000, 6000, 9500)
_DAYS_AROUND_A_LIMIT = (-20, -1, 0, 1, 20, 45)


class Constants:
    """The values that a spec's formulas hold, by type, and by the column that they are compared with."""

    def __init__(self, specs: Sequence[Methodology]) -> None:
        self.by_type: dict[str, list[Any]] = defaultdict(list)
        self.by_column: dict[str, list[Any]] = defaultdict(list)
        self.currencies = [code for spec in specs if spec.currency for code in spec.currency.known]
        for spec in specs:
            for node in spec.nodes():
                self.by_type[node.type.removeprefix("list of ")] += _values_of(node, spec)
                if node.kind == "call" and node.type == "boolean" and node.args[0].type != "boolean":
                    self._add_comparison(node, spec)

    def _add_comparison(self, comparison: Node, spec: Methodology) -> None:
        parts = [part for arg in comparison.args for part in arg.walk()]
        for column in (part for part in parts if part.kind in ("field", "lookup")):
            for part in parts:
                if part.type.endswith(column.type):
                    self.by_column[column.name] += _values_of(part, spec)


def _values_of(node: Node, spec: Methodology) -> list[Any]:
    if node.kind == "dated":
        parameter = spec.parameters[node.name]
        return [value for value in (parameter.value, *parameter.changes.values()) if value is not None]
    if node.kind != "constant" or node.value is None or node.type.startswith("table"):
        return []
    return list(node.value) if isinstance(node.value, tuple) else [node.value]


class Drawer:
    """Draws rows for a market that begins on `start`."""

    def __init__(self, constants: Constants, start: dt.date, random: Random) -> None:
        self.constants, self.start, self.random = constants, start, random

    def rows(self, table: Table, names: Sequence[str], count: int) -> pl.DataFrame:
        choices = {name: self._choices(table, name) for name in names}
        columns = {name: [self.random.choice(values) for _ in range(count)] for name, values in choices.items()}
        return pl.DataFrame(columns, {name: DTYPES[table.columns[name]] for name in names})

    def _choices(self, table: Table, name: str) -> list[Any]:
        """A value that stands twice is drawn twice as often."""
        if name == "frequency":
            return [0.0, 2.0, 2.0, 4.0]
        if name == CURRENCY and self.constants.currencies:
            return self.constants.currencies
        choices: list[Any] = list(CLOSED_VALUES.get((table.name, name), ())) or self._of_type(table.columns[name], name)
        if name in _AMOUNTS_OF_MONEY:
            return [value for value in choices if value > 1e6] + [1e10, 5e10, 2e11, 1e12]
        return choices

    def _of_type(self, column_type: str, name: str) -> list[Any]:
        named = list(dict.fromkeys(map(stored, self.constants.by_column[name])))
        limits = [value for value in named if isinstance(value, float) and value > 0]
        match column_type:
            case "text":
                others = _USUAL_TEXTS.get(name) or [f"{name} {number}" for number in range(1 if named else 200)]
                return [text for text in named if text not in UNFIT_KINDS] * 2 + others
            case "boolean":
                return [False, False, True]
            case "rating" | "moodys_rating":
                return [*named, *named, "AAA", "A1", "BBB0"]
            case "time":
                return [*named, *(dt.time(hour, 15) for hour in range(8, 18))]
            case "rate":
                usual = [round(2.9 + basis_points / 100, 2) for basis_points in range(20)]
                return [limit * 100 for limit in limits if limit < 0.2] + usual
            case "number":
                return [limit * scale for limit in limits for scale in (0.9, 1, 2, 5)] or [1.0, 2.0, 5.0, 10.0]
        return self._maturities()

    def _maturities(self) -> list[dt.date]:
        """Dates around each period, date and count of days that the spec names, and along the usual curve."""
        named, start = self.constants.by_type, self.start
        limits = [period.after(start) for period in named["period"] if period.most_days < 20_000] + named["date"]
        limits += [start + DAY * int(days) for days in named["number"] if 5 <= days <= 400]
        limits += [start + DAY * days for days in _USUAL_DAYS_TO_MATURITY]
        around = {limit + DAY * days for limit in limits for days in _DAYS_AROUND_A_LIMIT}
        return sorted(date for date in around if date > start + DAY * 5)
