"""The page of one spec: its bar, its views, and keeping them up with the session."""

import asyncio
import json
from collections.abc import Callable
from typing import Any, Protocol

from nicegui import background_tasks, ui

from krindex.errors import KrindexError
from krindex.studio.gallery import key_of
from krindex.studio.session import Session
from krindex.studio.views.checks import CheckView
from krindex.studio.views.data import DataView
from krindex.studio.views.design import Design
from krindex.studio.views.gallery import link_to
from krindex.studio.views.handover import HandoverView
from krindex.studio.views.ledger import LedgerView
from krindex.studio.views.panes import Pane
from krindex.studio.views.widgets import (
    Tabs,
    ask,
    ask_for_name,
    box,
    button,
    complain,
    errors_told,
    icon_button,
    row_button,
    said,
    tell,
    text,
)
from krindex.translation import current_language
from krindex.words import studio as words

_WATCH_SECONDS = 1.0
_CHART_SECONDS = 0.1  # for the browser to draw a new chart, before other work competes with it
_VIEWS = ("design", "data", "check", "handover", "ledger")
_SHORTCUTS = """
window.addEventListener("keydown", (event) => {
  const withControl = (event.ctrlKey || event.metaKey) && !event.altKey && ["KeyS", "KeyK"].includes(event.code);
  const withAlt = event.altKey && !event.ctrlKey && /^Digit[1-5]$/.test(event.code);
  if (event.shiftKey || !(withControl || withAlt)) return;
  event.preventDefault();
  emitEvent("shortcut", event.code);
}, true);
"""


class View(Protocol):
    panes: list[Pane[Any]]

    def sync(self) -> None:
        """Show what the session now holds, as far as that takes no work."""


class Bench:
    def __init__(self, session: Session, top_bar: ui.element, view: str, add_language: Callable[[], object]) -> None:
        self._session, self._client = session, ui.context.client
        self._is_due, self._address = False, ""
        self._path = session.draft.path
        with top_bar:
            self._fill_bar(add_language)
        with box("banner").props("role=alert") as self._banner:
            text(words.FILE_CHANGED())
            button(words.SAVE_AS_COPY(), self._save_as)
            button(words.LOAD_THEIRS(), self._revert)
        with self._views.add("design", words.DESIGN()):
            self._design = Design(session, self._changed, lambda: self._views.show("data"))
        self._built: list[View] = [self._design]
        # Each is built when it is first turned to, since every part of a page slows the drawing of the rest.
        self._unbuilt: dict[str, tuple[ui.element, Callable[[Session], View]]] = {
            "data": (self._views.add("data", words.DATA(), "with-side"), DataView),
            "check": (self._views.add("check", words.CHECK()), CheckView),
            "handover": (self._views.add("handover", words.HAND_OVER(), "sheet is-filled"), HandoverView),
            "ledger": (self._views.add("ledger", words.LEDGER(), "sheet is-filled"), LedgerView),
        }
        self._views.show(view)
        ui.add_body_html(f"<script>{_SHORTCUTS}</script>")
        ui.on("shortcut", lambda event: self._shortcut(event.args))
        ui.timer(_WATCH_SECONDS, self._watch, immediate=False)
        self._client.on_delete(session.stop)
        session.on_change = self._changed
        session.update()
        self._sync()

    @property
    def _panes(self) -> list[Pane[Any]]:
        return [pane for view in self._built for pane in view.panes]

    def _fill_bar(self, add_language: Callable[[], object]) -> None:
        with box("title"):
            self._name = text("", "strong clipped")
            self._file = text("", "caption clipped")
        self._views = Tabs("main-tabs", self._changed)
        with box("top-end"):
            with row_button("source", lambda: self._views.show("data")):
                self._source = text("", "tag")
            add_language()
            self._undo = icon_button("undo", words.REVERT(), self._revert)
            self._copy = icon_button("content_copy", words.SAVE_AS_COPY(), self._save_as)
            self._save_button = button(words.SAVE(), self._save, main=True)
            self._save_button.props["title"] = "Ctrl S"

    async def _watch(self) -> None:
        if self._client.has_socket_connection:
            await self._session.look_for_changes()

    def _shortcut(self, code: str) -> None:
        if code == "KeyS":
            self._save()
        elif code == "KeyK":
            self._views.show("design")
            self._design.editing.look_up()
        else:
            self._views.show(_VIEWS[int(code[-1]) - 1])

    def _save(self) -> None:
        if not self._session.draft.is_edited:
            return
        try:
            self._session.save()
        except KrindexError as error:
            complain(error.problems[0].message, error.problems[0].help)
        else:
            tell(words.SAVED_FILE(file=self._session.workspace.shown(self._session.draft.path)))

    async def _save_as(self) -> None:
        suggested = self._session.workspace.free_path(f"{self._path.stem}_copy").stem
        await ask_for_name(words.SAVE_AS_COPY(), suggested, self._session.save_as)

    async def _revert(self) -> None:
        if await ask(words.REVERT(), words.ABOUT_REVERT(), {"revert": words.DISCARD()}):
            with errors_told():
                self._session.revert()

    def _changed(self) -> None:
        """Many changes in one turn of the loop are shown once."""
        if not self._is_due:
            self._is_due = True
            background_tasks.create(self._catch_up())

    async def _catch_up(self) -> None:
        self._is_due = False
        session, chart = self._session, self._design.chart
        has_new_chart = not session.is_working and chart.is_due
        if has_new_chart:
            await chart.refresh()
        if self._banner.is_deleted:
            return
        with self._client.content:
            self._sync()
        if has_new_chart:
            await asyncio.sleep(_CHART_SECONDS)
        if session.is_working:
            for pane in self._panes:
                pane.give_way()
        else:
            await asyncio.gather(*(pane.refresh() for pane in (chart, *self._panes)))

    def _sync(self) -> None:
        session, workspace, draft = self._session, self._session.workspace, self._session.draft
        if workspace.is_bundled(self._path) and draft.path != self._path and draft.is_edited:
            tell(words.COPIED_TO(file=workspace.shown(draft.path)))
        self._path = draft.path
        self._name.text = session.spec.name.text(current_language()) if session.spec else draft.path.stem
        self._file.text = said(self._file_line())
        self._save_button.set_enabled(draft.is_edited)
        self._undo.set_enabled(draft.is_edited)
        self._banner.set_visibility(session.is_changed_outside)
        self._label_source()
        self._keep_address()
        if self._views.current in self._unbuilt:
            place, build = self._unbuilt.pop(self._views.current)
            with place:
                self._built.append(build(session))
        for view in self._built:
            view.sync()

    def _file_line(self) -> str:
        workspace, draft = self._session.workspace, self._session.draft
        if workspace.is_bundled(draft.path):
            return words.IS_BUNDLED()
        return words.IS_UNSAVED(file=workspace.shown(draft.path)) if draft.is_edited else workspace.shown(draft.path)

    def _label_source(self) -> None:
        """It names the data of the result that is shown, which may be the last good one."""
        outcome = self._session.outcome
        sources = outcome.inputs.sources if outcome else self._session.sources
        if sources is not None and not sources.paths:
            label, classes = words.ON_SAMPLE(), "tag is-warning"
        elif outcome and outcome.run.dataset.simulated:
            label, classes = words.ON_SIMULATED(), "tag is-warning"
        else:
            label, classes = words.MY_FILES(), "tag"
        self._source.text = said(label)
        self._source.classes(replace=classes).set_visibility(sources is not None)

    def _keep_address(self) -> None:
        """So that a reload opens the same file and view."""
        address = f"{link_to(key_of(self._session.workspace, self._path))}&view={self._views.current}"
        if address != self._address:
            self._address = address
            ui.run_javascript(f"history.replaceState(null, '', {json.dumps(address)})")
