"""The chart and the figures above it: the index as it is now, beside the saved version."""

import datetime as dt
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import polars as pl

from krindex.analysis.comparison.effect import Effect, find_effect, levels_of, side_by_side
from krindex.analysis.summaries.marks import find_marks
from krindex.studio.runs import Outcome
from krindex.studio.session import Session
from krindex.studio.views import labels
from krindex.studio.views.components import Chart
from krindex.studio.views.panes import Found, Pane
from krindex.studio.views.widgets import DASH, box, percent, text
from krindex.words import common
from krindex.words import studio as words

_IN_PERCENT = {"return": 2, "annual_return": 2, "volatility": 2, "max_drawdown": 2, "turnover": 0}
_NO_CHANGE = 1e-9


class _ComparingPane(Pane[Found]):
    def saved(self) -> Outcome | None:
        """The saved version's outcome, where that is another than the one shown."""
        saved = self.session.saved_outcome
        return None if saved is self.session.outcome else saved

    def key(self) -> object:
        outcome, saved = self.session.outcome, self.saved()
        return outcome and (outcome.inputs, saved and saved.inputs, self.session.output)


@dataclass(frozen=True)
class Lines:
    output: str
    levels: pl.DataFrame
    marks: pl.DataFrame


def _note(mark: dict[str, Any]) -> str:
    first = ": ".join(filter(None, (mark["subject"], mark["detail"])))
    return first if mark["count"] == 1 else common.AND_MORE(names=first, count=mark["count"] - 1)


class ChartPane(_ComparingPane[Lines]):
    DIMS = False  # it is drawn before the results are shown as current

    def __init__(self, session: Session) -> None:
        super().__init__(session, "chart-pane")
        with self.body:
            self.chart = Chart(words.CHART_LABEL())
        self.chart.on("pick", lambda event: session.choose_day(dt.date.fromisoformat(event.args)))
        self.chart.on("step", lambda event: session.step_day(int(event.args)))

    def job(self) -> Callable[[], Lines]:
        (outcome, _), saved, output = self.session.chosen(), self.saved(), self.session.output

        def lines() -> Lines:
            now = levels_of(outcome.run, output)
            before = levels_of(saved.run, output) if saved else now.clear()
            return Lines(output, side_by_side(now, before), find_marks(outcome.run))

        return lines

    def draw(self, found: Lines) -> None:
        levels, marks = found.levels, []
        for kind, name in labels.MARKS.items():
            if notes := {str(mark["date"]): _note(mark) for mark in found.marks.filter(kind=kind).to_dicts()}:
                marks.append({"kind": kind, "name": name(), "notes": notes})
        if levels["before"].is_null().all():
            self.chart.show(levels["date"], [(found.output, levels["after"])], marks=marks)
        else:
            lines = [(words.EDITED(), levels["after"]), (words.SAVED(), levels["before"])]
            self.chart.show(levels["date"], lines, (words.DIFFERENCE(), levels["difference"]), marks)


def _figure(name: str, value: float | None, decimals: int) -> str:
    if name in _IN_PERCENT:
        return percent(value, _IN_PERCENT[name])
    return DASH if value is None else f"{value:,.{decimals}f}"


def _signed(change: float, decimals: int) -> str:
    """With more decimals where the change would look like none."""
    needed = -math.floor(math.log10(abs(change)))
    return f"{change:+,.{max(decimals, needed)}f}"


def _change(name: str, change: float, decimals: int) -> str:
    """Small changes of a percentage are in basis points."""
    if name not in _IN_PERCENT:
        return _signed(change, decimals)
    if name == "turnover" or abs(change) >= 0.01:
        return f"{_signed(change * 100, _IN_PERCENT[name])}%p"
    return f"{_signed(change * 10_000, 1)}bp"


class FiguresPane(_ComparingPane[Effect | None]):
    def __init__(self, session: Session) -> None:
        super().__init__(session, "figures")

    def job(self) -> Callable[[], Effect | None]:
        (outcome, _), saved, output = self.session.chosen(), self.saved(), self.session.output
        return lambda: find_effect(outcome.measured, saved.measured if saved else None, output)

    def draw(self, found: Effect | None) -> None:
        self.body.clear()
        if found is None:
            text(words.NOTHING_TO_CHART(), "caption")
            return
        output = self.session.chosen()[0].run.spec.outputs.get(self.session.output)
        places = {"level": 4 if not output or output.decimals is None else output.decimals, "duration": 2}
        of_levels = ("annual_return", "volatility", "max_drawdown") if output and output.level else ()
        for name in ("level", *of_levels, "duration", "turnover", "holdings"):
            if name == "level" or name in of_levels or found.after[name] is not None:
                self._tile(found, name, places.get(name, 0))

    def _tile(self, effect: Effect, name: str, decimals: int) -> None:
        is_of_last_day = name in ("level", "duration", "holdings")
        with box("figure").props(f"data-figure={name}") as tile:
            text(labels.column(name), "caption")
            text(_figure(name, effect.after[name], decimals), "figure-value")
            change = effect.change(name)
            if name == "holdings" and (effect.entered or effect.left):
                text(words.IN_AND_OUT(entered=len(effect.entered), left=len(effect.left)), "figure-change is-changed")
            elif change is not None and abs(change) > _NO_CHANGE:
                text(_change(name, change, decimals), "figure-change is-changed")
            elif change is not None:
                text(words.NO_CHANGE(), "figure-change")
            elif is_of_last_day:
                text(effect.last, "figure-change")
            else:
                text(words.SINCE(date=f"{effect.first:%Y-%m}"), "figure-change")
        lines = [str(effect.last) if is_of_last_day else words.FROM_TO(first=effect.first, last=effect.last)]
        if effect.before:
            lines.append(words.WAS(value=_figure(name, effect.before[name], decimals)))
        if name == "holdings":
            moves = ((words.ENTERED, effect.entered), (words.LEFT, effect.left))
            lines += [phrase(ids=common.first_few(ids, 8)) for phrase, ids in moves if ids]
        tile.props["title"] = "\n".join(lines)
