"""The design view: the spec beside its chart, and under the chart one day."""

import contextlib
from collections.abc import Callable
from typing import Any

from nicegui import ui

from krindex.errors import UsageError
from krindex.request import as_date
from krindex.studio.session import Session
from krindex.studio.views.baskets import FunnelPane, HoldingsPane
from krindex.studio.views.editing import Editing
from krindex.studio.views.explanation import ExplanationPane, SecurityPane
from krindex.studio.views.family import FamilyPane
from krindex.studio.views.findings import FindingsPane
from krindex.studio.views.panes import Pane
from krindex.studio.views.results import ChartPane, FiguresPane
from krindex.studio.views.widgets import (
    ProgressBar,
    Tabs,
    box,
    button,
    choice,
    field,
    icon_button,
    mark_stale,
    said,
    text,
)
from krindex.translation import current_language
from krindex.words import families as family_words
from krindex.words import studio as words


class Design:
    def __init__(self, session: Session, on_change: Callable[[], object], show_data: Callable[[], object]) -> None:
        self._session = session
        self._day_shown = ""
        with ui.splitter(value=41, limits=(25, 70)).classes("halves") as halves:
            with halves.before:
                self.editing = Editing(session, on_change, show_data)
            with halves.after:
                self._status_bar()
                self._no_result = text(words.NO_RESULT_YET(), "empty")
                with ui.splitter(horizontal=True, value=50, limits=(20, 85)).classes("results") as self._results:
                    with self._results.before:
                        figures, self.chart = FiguresPane(session), ChartPane(session)
                    with self._results.after:
                        day_panes = self._day_panes(on_change)
        self.panes: list[Pane[Any]] = [figures, self.editing.margin, *day_panes]

    def _status_bar(self) -> None:
        with box("bar status"):
            self._output = choice(words.OUTPUT(), [], None, self._choose_output).classes("output")
            self._member = button("", lambda: self._session.choose_member(())).props("icon-right=close")
            self._member.classes("member").props["title"] = said(words.BACK_TO_COMPOSITE())
            box("spring")
            self._progress = ProgressBar(self._session.running, words.CALCULATING())
            self._out_of_date = text(words.OUT_OF_DATE(), "tag is-warning").props("role=status")

    def _choose_output(self, name: str | None) -> None:
        if name and name != self._session.output:
            self._session.choose_output(name)

    def _day_panes(self, on_change: Callable[[], object]) -> list[Pane[Any]]:
        session = self._session
        with box("bar"):
            with box("day"):
                icon_button("chevron_left", words.DAY_BEFORE(), lambda: session.step_day(-1))
                self._day = field(words.DAY()).on("keydown.enter", self._day_typed, []).on("blur", self._day_typed, [])
                icon_button("chevron_right", words.DAY_AFTER(), lambda: session.step_day(1))
            self._tabs = tabs = Tabs("sub-tabs", on_change)
        panes: list[Pane[Any]] = []
        with tabs.add("why", words.EXPLANATION()):
            panes.append(ExplanationPane(session, self._ask_about))
        with tabs.add("holdings", words.HOLDINGS()):
            panes.append(HoldingsPane(session, self._ask_about))
        with tabs.add("funnel", words.FUNNEL()):
            panes.append(FunnelPane(session, self._ask_about))
        with tabs.add("security", words.IN_OR_OUT()):
            self._security = SecurityPane(session)
        with tabs.add("family", words.FAMILY()):
            panes.append(FamilyPane(session))
        with tabs.add("warnings", words.WARNINGS(count=0)):
            panes.append(FindingsPane(session))
        return [*panes, self._security]

    def _ask_about(self, id: str) -> None:
        self._security.ask_about(id)
        self._tabs.show("security")

    def _day_typed(self) -> None:
        """What is no date gives way to the day that is shown."""
        with contextlib.suppress(UsageError):
            if self._day.value != self._day_shown:
                self._session.choose_day(as_date(self._day.value or "", words.DAY()))
        self._day.value = self._day_shown = str(self._session.day)

    def sync(self) -> None:
        session, outcome = self._session, self._session.outcome
        self.editing.sync()
        self._progress.show(session.is_working)
        self._out_of_date.set_visibility(outcome is not None and not session.is_working and not session.is_current)
        self._no_result.set_visibility(outcome is None and not session.is_working)
        mark_stale(self._results, not session.is_current)
        self._results.set_visibility(outcome is not None)
        self._output.set_visibility(outcome is not None)
        self._member.set_visibility(bool(session.member))
        self._member.text = family_words.member_name(session.member) if session.member else ""
        if outcome is None:
            return
        run, plan = outcome.run, outcome.run.known.plan
        outputs = {name: output.label.text(current_language()) or name for name, output in run.spec.outputs.items()}
        if (self._output.options, self._output.value) != (outputs, session.output):
            self._output.set_options(outputs, value=session.output)
        if self._day_shown != str(session.day):
            self._day.value = self._day_shown = str(session.day)
        self.chart.chart.mark_day(session.day)
        self._tabs.offer("holdings", bool(run.baskets))
        self._tabs.offer("funnel", bool(run.known.choices))
        self._tabs.offer("security", bool(run.baskets or plan.row_sets))
        self._tabs.offer("family", bool(plan.split_baskets))
        self._tabs.relabel("warnings", words.WARNINGS(count=len(run.findings.warnings)))
