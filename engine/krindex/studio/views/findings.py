"""A run's warnings."""

from collections.abc import Callable, Sequence
from functools import partial

from nicegui import ui

from krindex.messages import Finding
from krindex.studio.session import Session
from krindex.studio.views.panes import Pane
from krindex.studio.views.widgets import box, empty, row_button, text, without_folder
from krindex.words import studio as words

_MOST_SHOWN = 100


def show_findings(findings: Sequence[Finding], session: Session | None = None) -> None:
    """With a session, a click goes to a warning's first day."""
    for finding in findings[:_MOST_SHOWN]:
        classes = "problem is-accepted" if finding.accepted else "problem is-warning"
        go_there = partial(session.choose_day, finding.date) if session and finding.date else None
        with row_button(classes, go_there) if go_there else box(classes):
            ui.icon("check" if finding.accepted else "warning")
            with box("problem-text"):
                text(without_folder(finding.message))
                text(words.ACCEPTED(code=finding.code) if finding.accepted else finding.code, "caption")
    if len(findings) > _MOST_SHOWN:
        text(words.AND_MORE(count=len(findings) - _MOST_SHOWN), "caption")


class FindingsPane(Pane[list[Finding]]):
    def __init__(self, session: Session) -> None:
        super().__init__(session, "scrolls")

    def key(self) -> object:
        return self.session.outcome and self.session.outcome.inputs

    def job(self) -> Callable[[], list[Finding]]:
        findings = self.session.chosen()[0].run.findings
        return lambda: findings.distinct

    def draw(self, found: list[Finding]) -> None:
        self.body.clear()
        show_findings(found, self.session)
        if not found:
            empty("task_alt", words.NO_WARNINGS())
