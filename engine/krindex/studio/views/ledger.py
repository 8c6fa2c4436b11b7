"""The ledger view: an index's publications, and what each restatement changed."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import polars as pl

from krindex.errors import KrindexError, Problem
from krindex.ledger.records import Action
from krindex.studio.ledgers import Reading, find_ledgers, read_ledger
from krindex.studio.session import Session
from krindex.studio.views.components import Chart, Grid
from krindex.studio.views.panes import Pane, is_in_view
from krindex.studio.views.widgets import box, choice, empty, heading, icon_button, said, show_problems, text
from krindex.words import studio as words

_ACTIONS = {
    Action.PUBLISHED: words.WAS_PUBLISHED,
    Action.RECORDED: words.WAS_RECORDED,
    Action.KEPT: words.WAS_KEPT,
    Action.TOLERATED: words.WAS_TOLERATED,
    Action.RESTATED: words.WAS_RESTATED,
}
_MOST_CHANGES = 8
Shelved = tuple[list[Path], Reading | tuple[Problem, ...] | None]


class LedgerView(Pane[Shelved]):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.panes: list[Pane[Any]] = [self]
        self._path: Path | None = None
        self._title = session.draft.path.stem
        self._number: int | None = None
        self._visits, self._is_in_view = 0, False
        with self.body:
            with box("ledger-head"):
                heading(words.LEDGER(), 1)
                self._choices = box("actions")
            with box("ledger") as self._halves:
                with box("card is-flush stack"):
                    self._log = Grid(self._pick)
                self._detail = box("card stack")
            self._instead = box()

    def sync(self) -> None:
        """The ledger is read afresh each time that it is turned to."""
        was_in_view, self._is_in_view = self._is_in_view, is_in_view(self.frame)
        if self._is_in_view and not was_in_view:
            self._visits += 1

    def key(self) -> object:
        return self._path, self._title, self._number, self._visits

    def job(self) -> Callable[[], Shelved]:
        workspace, chosen, title, number = self.session.workspace, self._path, self._title, self._number

        def read() -> Shelved:
            paths = sorted(find_ledgers(workspace), key=lambda path: path != chosen)
            try:
                return paths, read_ledger(workspace, paths[0], title, number) if paths else None
            except KrindexError as error:
                return paths, error.problems

        return read

    def _choose(self, path: Path | None, title: str, number: int | None) -> None:
        self._path, self._title, self._number = path, title, number
        self._visits += 1
        self.session.on_change()

    def _pick(self, row: dict[str, Any]) -> None:
        self._choose(self._path, self._title, int(row["publication"]))

    def draw(self, found: Shelved) -> None:
        paths, reading = found
        self._draw_choices(paths, reading if isinstance(reading, Reading) else None)
        self._halves.set_visibility(isinstance(reading, Reading))
        self._instead.clear()
        if isinstance(reading, Reading):
            self._draw_log(reading.log)
            self._detail.clear()
            with self._detail:
                _publication(reading)
            return
        with self._instead, box("card is-flush"):
            if reading:
                show_problems(reading)
            else:
                empty("menu_book", words.NO_LEDGERS())

    def _draw_choices(self, paths: list[Path], reading: Reading | None) -> None:
        workspace = self.session.workspace
        self._choices.clear()
        with self._choices:
            if paths:
                names = {workspace.shown(path): path for path in paths}
                chosen = workspace.shown(paths[0])
                choice(words.LEDGER(), sorted(names), chosen, lambda name: self._choose(names[name], self._title, None))
            if reading:
                choice(words.INDEX(), reading.titles, reading.title, lambda title: self._choose(paths[0], title, None))
            icon_button("refresh", words.READ_AGAIN(), lambda: self._choose(self._path, self._title, self._number))
            if reading and reading.simulated:
                text(words.ON_SIMULATED(), "tag is-warning")

    def _draw_log(self, log: pl.DataFrame) -> None:
        actions = {str(action): said(phrase()) for action, phrase in _ACTIONS.items()}
        shown = "publication", pl.col("action").replace(actions), "last_day", "by", "reason"
        self._log.show(log.reverse().select(shown))


def _publication(reading: Reading) -> None:
    record, levels = reading.record, reading.levels
    with box("file-head"):
        heading(words.PUBLICATION_NUMBER(number=reading.number))
        is_usual = record.action in (Action.PUBLISHED, Action.RECORDED)
        text(_ACTIONS[Action(record.action)](), "tag" if is_usual else "tag is-warning")
        box("spring")
        text(f"{record.time} · {record.by}", "caption")
    if record.reason:
        text(record.reason, "strong")
    for line in record.change[:_MOST_CHANGES]:
        text(line, "caption")
    if len(record.change) > _MOST_CHANGES:
        text(words.AND_MORE(count=len(record.change) - _MOST_CHANGES), "caption")
    chart = Chart(reading.output).classes("is-filling")
    if record.action == Action.RESTATED:
        lines = [(words.NEW_LEVEL(), levels["after"]), (words.OLD_LEVEL(), levels["before"])]
        chart.show(levels["date"], lines, (words.DIFFERENCE(), levels["difference"]))
        Grid().show(reading.moves)
    else:
        chart.show(levels["date"], [(reading.output, levels["after"])])
