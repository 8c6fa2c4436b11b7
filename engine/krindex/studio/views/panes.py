"""Parts of a page whose content is worked out off the page's thread."""

import contextlib
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import partial
from typing import Generic, TypeVar

from nicegui import ui

from krindex.errors import KrindexError
from krindex.studio.lanes import Lane, Superseded
from krindex.studio.runs import Inputs, Outcome
from krindex.studio.session import Session
from krindex.studio.views.widgets import ProgressBar, box, button, show_problems, text
from krindex.words import studio as words

Found = TypeVar("Found")


def is_in_view(element: ui.element) -> bool:
    return all(part.visible for part in element.ancestors(include_self=True))


class Pane(ABC, Generic[Found]):
    """It is worked out when it is in view and its `key` has changed. Meanwhile the old content stays, dimmed."""

    DIMS = True

    def __init__(self, session: Session, classes: str = "") -> None:
        self.session, self.lane = session, Lane()
        self._key: object = None
        self._is_at_work = False
        with box(f"pane {classes}") as self.frame:
            self._errors = box("pane-errors")
            self.body = box("pane-body")

    @abstractmethod
    def key(self) -> object:
        """All that the content depends on, or None while there is nothing to show."""

    @abstractmethod
    def job(self) -> Callable[[], Found]:
        """The work, on the state as it is now. It runs on another thread."""

    @abstractmethod
    def draw(self, found: Found) -> None: ...

    @property
    def is_due(self) -> bool:
        return self.key() not in (None, self._key) and is_in_view(self.frame)

    def give_way(self) -> None:
        """Stop any work, to be done afresh once the run that it would delay is over."""
        if self._is_at_work:
            self.lane.supersede()
            self._key, self._is_at_work = None, False

    async def refresh(self) -> None:
        if not self.is_due:
            return
        self._key, self._is_at_work = self.key(), True
        self.frame.classes(add="is-waiting" if self.DIMS else "")
        with contextlib.suppress(Superseded):
            try:
                found = await self.lane.run(self.job())
            except KrindexError as error:
                self._show(partial(show_problems, error.problems), self._errors)
            else:
                self._show(partial(self.draw, found), self.body)

    def _show(self, draw: Callable[[], None], place: ui.element) -> None:
        self._is_at_work = False
        if not self.frame.is_deleted:
            self._errors.clear()
            self.body.set_visibility(place is self.body)
            with place:
                draw()
            self.frame.classes(remove="is-waiting")


class Errand(Generic[Found]):
    """Long work that starts at a button, shows its progress and can be stopped. An edit marks its result as old."""

    def __init__(self, session: Session, label: str, draw: Callable[[Found], None]) -> None:
        self._session, self._draw, self._lane = session, draw, Lane()
        self._is_old: Callable[[], bool] = lambda: False
        with box("errand-status") as self._status:
            self._progress = ProgressBar(self._lane, label)
            button(words.STOP(), self.stop)
        self._notice = text(words.RESULT_IS_OLD(), "notice")
        self.body = box("errand-result")
        self._set_running(False)
        self.sync()
        ui.context.client.on_delete(self._lane.supersede)

    def _set_running(self, is_running: bool) -> None:
        self._status.set_visibility(is_running)
        self._progress.show(is_running)

    def sync(self) -> None:
        self._notice.set_visibility(self._is_old())

    def stop(self) -> None:
        self._lane.supersede()
        self._set_running(False)

    async def start(self, job: Callable[[], Found], is_old: Callable[[], bool]) -> None:
        self._set_running(True)
        self._is_old = lambda: False
        self.body.clear()
        self.sync()
        with contextlib.suppress(Superseded), self.body:
            try:
                self._draw(await self._lane.run(job))
            except KrindexError as error:
                show_problems(error.problems)
            self._is_old = is_old
            self._set_running(False)
            self.sync()

    async def start_on_outcome(self, job: Callable[[Outcome], Found]) -> None:
        """On the result of the text as it is, once that is there."""
        session = self._session
        await session.settled()
        outcome = session.outcome
        if outcome is None or not session.is_current:
            await self.refuse()
            return
        inputs: Inputs = outcome.inputs

        def is_old() -> bool:
            return session.draft.text != inputs.text or not session.outcome or session.outcome.inputs != inputs

        await self.start(lambda: job(outcome), is_old)

    async def refuse(self) -> None:
        """Say why the spec cannot be used as it is."""
        problems, edited = self._session.problems, self._session.draft.text

        def fail() -> Found:
            raise KrindexError(*problems)

        await self.start(fail, lambda: self._session.draft.text != edited)
