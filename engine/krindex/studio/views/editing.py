"""The left half of the design view: the spec as text or as a form, and its mistakes."""

from collections.abc import Callable

from nicegui import ui

from krindex.errors import Problem
from krindex.studio.margin import Margin, Remark
from krindex.studio.session import Session
from krindex.studio.views.components import Editor
from krindex.studio.views.lookup import Lookup
from krindex.studio.views.panes import Pane
from krindex.studio.views.parameter_form import ParameterForm
from krindex.studio.views.widgets import Tabs, box, button, errors_told, mark_stale, problem_lines, row_button, text
from krindex.studio.vocabulary import vocabulary
from krindex.words import studio as words


class MarginPane(Pane[tuple[str, list[Remark]]]):
    """It draws in the editor."""

    def __init__(self, session: Session, editor: Editor) -> None:
        super().__init__(session, "is-unseen")
        self._editor, self._margin = editor, Margin(session.studio.data)

    def key(self) -> object:
        outcome = self.session.outcome
        return (outcome.inputs, self.session.day, self.session.spec) if outcome and self.session.is_current else None

    def job(self) -> Callable[[], tuple[str, list[Remark]]]:
        outcome, day = self.session.chosen()
        return lambda: (outcome.inputs.text, self._margin.remarks(outcome, day))

    def draw(self, found: tuple[str, list[Remark]]) -> None:
        self._editor.show_remarks(*found)


class Editing:
    def __init__(self, session: Session, on_change: Callable[[], object], show_data: Callable[[], object]) -> None:
        self._session, self._show_data = session, show_data
        self._in_editor = session.draft.text
        self._shown: object = None
        self._listed: tuple[Problem, ...] | None = None
        with box("bar"):
            self._tabs = Tabs("sub-tabs", on_change)
            with button(words.LOOK_UP(), self.look_up, "search").classes("is-quiet"):
                text("Ctrl K", "key")
        with self._tabs.add("text", words.SPEC()) as self._text_tab:
            self._editor = Editor(session.draft.text, self._typed)
            self.margin = MarginPane(session, self._editor)
        with self._tabs.add("form", words.PARAMETERS(), "scrolls"):
            self._form = ParameterForm(session)
        self._problems = box("problems").props("aria-live=polite")
        self._lookup = Lookup(session, self._editor)

    def _typed(self, typed: str) -> None:
        self._in_editor = typed
        with errors_told():
            self._session.edit(typed)

    def look_up(self) -> None:
        self._tabs.show("text")
        self._lookup.open()

    def sync(self) -> None:
        session = self._session
        if session.draft.text != self._in_editor:
            self._in_editor = session.draft.text
            self._editor.run_method("setText", self._in_editor)
        mark_stale(self._text_tab, not session.is_current)
        self._form.sync()
        state = session.checked_text, session.problems, session.spec
        if session.checked_text is not None and state != self._shown:
            self._shown = state
            self._editor.show_mistakes(session.checked_text, list(filter(self._is_here, session.problems)))
            self._editor.offer(vocabulary(session.spec))
        if session.checked_text is not None and session.problems is not self._listed:
            self._listed = session.problems
            self._list_problems()

    def _is_here(self, problem: Problem) -> bool:
        path = self._session.draft.path
        own_name = path.name if self._session.workspace.is_bundled(path) else str(path)
        return problem.span is not None and problem.span.file == own_name

    def _list_problems(self) -> None:
        self._problems.clear()
        with self._problems:
            for problem in self._session.problems:
                self._problem_row(problem)
            if self._session.problems and self._session.is_spec_sound and self._session.studio.data.own_paths():
                button(words.SEE_THE_DATA(), self._show_data, "table_chart")
            if not self._session.problems:
                with box("is-sound"):
                    ui.icon("check")
                    text(words.NO_MISTAKES())

    def _problem_row(self, problem: Problem) -> None:
        span = problem.span
        if span is None or not self._is_here(problem):
            with box("problem"):
                problem_lines(problem)
            return

        def go_there() -> None:
            self._tabs.show("text")
            self._editor.run_method("goTo", span.line, span.column)

        with row_button("problem", go_there):
            problem_lines(problem, words.LINE(number=span.line))
