"""The check view: the spec's tests, published levels to reconcile with, and a sweep of one parameter."""

import re
from dataclasses import dataclass
from functools import partial
from typing import Any

import polars as pl

from krindex import api, progress
from krindex.analysis.comparison.compare import Comparison, Difference, SeriesComparison
from krindex.analysis.summaries.sweep import run_sweep
from krindex.analysis.verification.conformance import Check, TestReport, run_tests
from krindex.spec.parameter_values import is_single
from krindex.studio import uploads
from krindex.studio.margin import short
from krindex.studio.parameters import Field, fields_of, values_around, with_unit
from krindex.studio.runs import Outcome
from krindex.studio.session import Session
from krindex.studio.views import labels
from krindex.studio.views.components import Chart, Grid
from krindex.studio.views.dropping import DropZone
from krindex.studio.views.findings import show_findings
from krindex.studio.views.panes import Errand, Pane
from krindex.studio.views.widgets import DASH, Tabs, box, button, choice, field, heading, labelled, text, verdict
from krindex.words import commands as command_words
from krindex.words import studio as words

_MARKETS = (5, 25, 100)
_TOLERANCES = (0.0, 0.0001, 0.005, 0.01, 0.1)
_SWEPT_FIGURES = ("annual_return", "volatility", "max_drawdown", "turnover")


def _introduce(title: str, about: str) -> None:
    heading(title, 1)
    text(about, "lead")


class Tests:
    def __init__(self, session: Session) -> None:
        self._session = session
        _introduce(words.TESTS(), words.ABOUT_TESTS())
        with box("controls"):
            with labelled(words.MARKETS()):
                self._markets = choice(words.MARKETS(), {count: str(count) for count in _MARKETS}, _MARKETS[1])
            button(words.RUN_TESTS(), self._start, "play_arrow", main=True)
        self.errand = Errand[TestReport](session, words.TESTING(), self._draw)

    async def _start(self) -> None:
        session, markets = self._session, self._markets.value
        await session.settled()
        spec, tested = session.spec, session.draft.text
        if spec is None or not session.is_spec_sound:
            await self.errand.refuse()
        else:
            await self.errand.start(lambda: run_tests(spec, markets)[0], lambda: session.draft.text != tested)

    def _draw(self, report: TestReport) -> None:
        checks = (*report.examples, *report.properties)
        failed = sum(not check.passed for check in checks)
        with box("summary"):
            verdict(
                report.passed, words.TESTS_FAILED(count=failed) if failed else words.TESTS_PASSED(count=len(checks))
            )
        with box("columns"):
            self._list(words.EXAMPLES_OF_SPEC(), report.examples)
            self._list(words.PROPERTIES(), report.properties)

    def _list(self, title: str, checks: list[Check]) -> None:
        with box("card"):
            heading(title)
            for check in checks:
                verdict(check.passed, check.name)
                if check.detail:
                    text(check.detail, "check-detail caption")
            if not checks:
                text(words.NO_EXAMPLES(), "caption")


class Reconciling:
    def __init__(self, session: Session) -> None:
        self._session, self._file = session, ""
        _introduce(words.RECONCILE(), words.ABOUT_RECONCILING())
        with box("controls"):
            DropZone(session.studio, uploads.PUBLISHED, words.DROP_PUBLISHED(), self._stored).classes("is-flat")
            with labelled(words.TOLERANCE()):
                tolerances = {size: f"{size:g}" for size in _TOLERANCES}
                self._tolerance = choice(words.TOLERANCE(), tolerances, 0.0, lambda _: self._start())
            with labelled(words.LEVEL_COLUMN()):
                self._column = field(words.LEVEL_COLUMN(), "", lambda _: self._start(), words.FOUND_BY_NAME())
            self._again = button(words.COMPARE_AGAIN(), self._start, "refresh")
            self._again.set_visibility(False)
        self.errand = Errand[Comparison](session, words.CALCULATING(), self._draw)

    async def _stored(self, names: list[str]) -> None:
        self._file = names[0]
        self._again.set_visibility(True)
        await self._start()

    async def _start(self) -> None:
        if not self._file:
            return
        workspace, tolerance, column = self._session.workspace, self._tolerance.value, self._column.value or None
        path = uploads.folder_for(self._session.studio, uploads.PUBLISHED) / self._file
        await self.errand.start_on_outcome(
            lambda outcome: api.compare(outcome.result, workspace.readable(path), tolerance=tolerance, column=column)
        )

    def _draw(self, comparison: Comparison) -> None:
        with box("summary"):
            verdict(comparison.same, (words.AGREES if comparison.same else words.DIFFERS)(file=self._file))
        for series in comparison.series:
            with box("card"):
                self._series(series, comparison.paired[series.output])
        for note in [*comparison.notes, words.A_AND_B()] if comparison.notes else ():
            text(note, "caption")
        show_findings(comparison.file_findings)

    def _series(self, series: SeriesComparison, paired: pl.DataFrame) -> None:
        def tile(title: str, value: str, note: object = "") -> None:
            with box("figure"):
                text(title, "caption")
                text(value, "figure-value")
                text(note, "figure-change")

        def difference(title: str, found: Difference | None) -> None:
            tile(title, short(float(f"{found.difference:.4g}")) if found else DASH, found.date if found else "")

        heading(series.output)
        with box("tiles"):
            tile(words.DAYS_DIFFERENT(), f"{series.days_different:,}", words.OF_DAYS(count=series.days))
            difference(words.FIRST_DIFFERENCE(), series.first)
            difference(words.LARGEST_DIFFERENCE(), series.largest if series.first else None)
            error = series.tracking_error
            tile(words.TRACKING_ERROR(), DASH if error is None else f"{error * 10_000:,.2f}bp")
        for pattern in series.patterns:
            text(pattern, "notice")
        lines = [(words.OURS(), paired["a"]), (words.PUBLISHED(), paired["b"])]
        Chart(series.output).classes("is-fixed").show(paired["date"], lines, (words.DIFFERENCE(), paired["difference"]))


@dataclass(frozen=True)
class Swept:
    name: str
    values: list[str]
    figures: pl.DataFrame


def _sweep(name: str, values: list[str], output: str, outcome: Outcome) -> Swept:
    run = outcome.run
    with progress.task(command_words.RUNS(), len(values)) as done:
        table = run_sweep(run.spec, run.dataset, run.options, {name: values}, output, None, None, lambda: done(1))[0]
    return Swept(name, values, table.drop(table.columns[0]))


class Sweeping:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._fields: dict[str, Field] = {}
        _introduce(words.SWEEP(), words.ABOUT_SWEEP())
        with box("controls") as self._controls:
            with labelled(words.PARAMETER()):
                self._parameter = choice(words.PARAMETER(), [], None, self._suggest).classes("is-medium")
            with labelled(words.VALUES()):
                self._values = field(words.VALUES()).classes("is-wide").on("keydown.enter", self._start, [])
            button(words.RUN_SWEEP(), self._start, "play_arrow", main=True)
        self._none = text(words.NO_PARAMETERS(), "notice")
        self.errand = Errand[Swept](session, words.CALCULATING(), self._draw)

    def sync(self) -> None:
        fields = fields_of(self._session.spec) if self._session.spec else []
        self._fields = {own.name: own for own in fields if is_single(own.type)}
        self._controls.set_visibility(bool(self._fields))
        self._none.set_visibility(not self._fields)
        if self._parameter.options != (names := list(self._fields)):
            chosen = self._parameter.value if self._parameter.value in names else next(iter(names), None)
            self._parameter.set_options(names, value=chosen)

    def _suggest(self, name: str | None) -> None:
        self._values.value = ", ".join(values_around(self._fields[name])) if name else ""

    async def _start(self) -> None:
        parameter = self._fields[self._parameter.value]
        typed = filter(None, map(str.strip, re.split("[,;]", self._values.value or "")))
        values = list(dict.fromkeys(with_unit(value, parameter.unit) for value in typed))
        await self.errand.start_on_outcome(partial(_sweep, parameter.name, values, self._session.output))

    def _draw(self, swept: Swept) -> None:
        values, figures = pl.Series(f"{swept.name} ", swept.values), swept.figures
        with box("sweep-charts"):
            for figure in (name for name in _SWEPT_FIGURES if figures[name].is_not_null().any()):
                with box("card"):
                    heading(labels.column(figure))
                    line = labels.column(figure), figures[figure] * 100
                    Chart(line[0]).classes("is-small").show(values, [line], unit="%")
        shown = figures.select(column.name for column in figures if column.is_not_null().any())
        with box("card is-flush"):
            grid = Grid().style(f"height: {min(len(values), 12) * 27 + 48}px")
            grid.show(values.to_frame().hstack(shown), [values.name], {"level": 4})


class CheckView:
    def __init__(self, session: Session) -> None:
        self.panes: list[Pane[Any]] = []
        with box("bar"):
            tabs = Tabs("sub-tabs", session.on_change)
        with tabs.add("tests", words.TESTS(), "scrolls sheet"):
            self._tests = Tests(session)
        with tabs.add("reconcile", words.RECONCILE(), "scrolls sheet"):
            self._reconciling = Reconciling(session)
        with tabs.add("sweep", words.SWEEP(), "scrolls sheet"):
            self._sweeping = Sweeping(session)

    def sync(self) -> None:
        self._sweeping.sync()
        for part in (self._tests, self._reconciling, self._sweeping):
            part.errand.sync()
