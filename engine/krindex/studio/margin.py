"""What stands beside the spec's lines: each formula's value on a day, and what each rule removed."""

import datetime as dt
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from krindex.analysis.explanation.day_values import runs_of_unused, values_on
from krindex.analysis.explanation.funnel import Sieve, funnels
from krindex.evaluator.pipeline import Calculation
from krindex.language.tree import show
from krindex.spec.document import Item
from krindex.studio import runs
from krindex.studio.loaded_data import LoadedData
from krindex.studio.runs import Inputs, Outcome
from krindex.words import studio as words

_SECTIONS = ("rates", "series", "indices", "formulas", "outputs")
_LARGE, _TINY = 1e9, 1e-9


@dataclass(frozen=True)
class Remark:
    line: int
    text: str


def short(value: Any) -> str:
    """A value at a glance, with no exponent for an amount of money or a day's return."""
    if not isinstance(value, float):
        return words.MISSING() if value is None else show(value)
    if abs(value) >= _LARGE:
        return f"{value:,.0f}"
    if abs(value) >= 1 or abs(value) < _TINY:
        return f"{value + 0.0:,.9g}"
    return f"{Decimal(f'{value:.6g}'):f}"


class Margin:
    def __init__(self, data: LoadedData) -> None:
        self._data = data
        self._unused: tuple[Inputs, list[Calculation]] | None = None

    def remarks(self, outcome: Outcome, day: dt.date) -> list[Remark]:
        """On the lines of the spec's own file, and not of those that it extends."""
        root = outcome.run.spec.document.root
        found = (*self._values(outcome, day), *_removals(outcome.run, day))
        return [Remark(item.key_span.line, text) for item, text in found if item.key_span.file == root.span.file]

    def _values(self, outcome: Outcome, day: dt.date) -> Iterator[tuple[Item, str]]:
        values: dict[str, Any] = {}
        for run in (*self._runs_of_unused(outcome), outcome.run):
            if run.timeline.base_date <= day <= run.timeline.end_date:
                values |= values_on(run, day)
        spec = outcome.run.spec
        for section in _SECTIONS:
            for name, item in spec.document.root[section].entries().items():
                if name in values:
                    yield item, f"= {short(values[name])}"
                elif any(own == name and rows for own, rows in spec.formulas):
                    yield item, words.BY_SECURITY()

    def _runs_of_unused(self, outcome: Outcome) -> list[Calculation]:
        if self._unused is None or self._unused[0] != outcome.inputs:
            run, sources = outcome.run, outcome.inputs.sources
            found = runs_of_unused(run, lambda spec: runs.prepare(spec, self._data, sources, run.options))
            self._unused = outcome.inputs, found
        return self._unused[1]


def _removals(run: Calculation, day: dt.date) -> Iterator[tuple[Item, str]]:
    for funnel in funnels(run, day):
        universe = run.spec.document.root["baskets"][funnel.basket]["universe"].entries()
        for stage in funnel.stages:
            if stage.sieve is Sieve.RULE and stage.name in universe:
                yield universe[stage.name], words.RULE_LEAVES(before=stage.left + stage.removed.height, left=stage.left)
