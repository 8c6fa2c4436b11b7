"""The hand-over view: files to take away."""

import datetime as dt
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import polars as pl
from nicegui import ui

from krindex.evaluator.pipeline import evaluate
from krindex.output.proof.day import write_day
from krindex.result import published_decimals
from krindex.studio import downloads
from krindex.studio.downloads import Download
from krindex.studio.runs import Outcome
from krindex.studio.session import Session, Studio
from krindex.studio.views.components import Grid
from krindex.studio.views.panes import Errand, Pane
from krindex.studio.views.widgets import box, button, heading, mark_stale, text
from krindex.translation import current_language
from krindex.words import studio as words

Writer = Callable[[Outcome, Path], object]


def _write_levels(outcome: Outcome, path: Path) -> None:
    outcome.result.write(path)


def _write_factsheet(outcome: Outcome, path: Path) -> None:
    outcome.result.report(path, language=current_language())


def deliver(studio: Studio, download: Download) -> None:
    ui.download.from_url(f"/download/{studio.downloads.offer(download)}", download.name)


def _write_day(day: dt.date, outcome: Outcome, path: Path) -> None:
    """From a run that ends on the day, as `explain --out` has."""
    run = outcome.run
    write_day(evaluate(run.spec, run.dataset, replace(run.options, end=day)), day, path, ())


class LevelsPane(Pane[tuple[pl.DataFrame, dict[str, int]]]):
    """The levels as they are published, the latest first."""

    def __init__(self, session: Session) -> None:
        super().__init__(session, "card is-flush is-filling stacked")
        with self.body:
            self._grid = Grid(lambda row: session.choose_day(dt.date.fromisoformat(row["date"])))

    def key(self) -> object:
        return self.session.outcome and self.session.outcome.inputs

    def job(self) -> Callable[[], tuple[pl.DataFrame, dict[str, int]]]:
        outcome, _ = self.session.chosen()
        return lambda: (outcome.result.published.reverse(), published_decimals(outcome.run, outcome.run.levels.columns))

    def draw(self, found: tuple[pl.DataFrame, dict[str, int]]) -> None:
        levels, decimals = found
        self._grid.show(levels, levels.columns[1:], decimals)


class HandoverView:
    def __init__(self, session: Session) -> None:
        self._session = session
        heading(words.HAND_OVER(), 1)
        text(words.ABOUT_DOWNLOADS(), "lead")
        with box("offers"):
            with self._offer("show_chart", words.LEVELS(), words.ABOUT_LEVELS()):
                self._button(words.AS_CSV(), "levels.csv", _write_levels)
                self._button(words.AS_EXCEL(), "levels.xlsx", _write_levels)
            with self._offer("article", words.FACTSHEET(), words.ABOUT_FACTSHEET()):
                self._button(words.AS_HTML(), "factsheet.html", _write_factsheet)
            with self._offer("calculate", words.DAYS_WORKBOOK(), words.ABOUT_DAYS_WORKBOOK()):
                self._day_button = button("", self._start_workbook, "download").props("data-file=day.xlsx")
        self._errand = Errand[Download](session, words.WRITING(), partial(deliver, session.studio))
        self.levels = LevelsPane(session)
        self.panes: list[Pane[Any]] = [self.levels]

    def _offer(self, icon: str, title: str, about: str) -> ui.element:
        with box("card offer"):
            with box("file-head"):
                ui.icon(icon)
                heading(title)
            text(about, "faint")
            return box("actions")

    def _button(self, label: str, ending: str, write: Writer) -> None:
        button(label, partial(self._start, ending, write), "download").props["data-file"] = ending

    async def _start_workbook(self) -> None:
        _, day = self._session.chosen()
        await self._start(f"{day}.xlsx", partial(_write_day, day))

    async def _start(self, ending: str, write: Writer) -> None:
        workspace, stem = self._session.workspace, self._session.draft.path.stem

        def written(outcome: Outcome) -> Download:
            label = "simulated_" if outcome.run.dataset.simulated else ""
            return downloads.written(workspace, f"{stem}_{label}{ending}", partial(write, outcome))

        await self._errand.start_on_outcome(written)

    def sync(self) -> None:
        self._day_button.text = str(self._session.day)
        self._day_button.set_visibility(self._session.day is not None)
        mark_stale(self.levels.frame, not self._session.is_current)
        self.levels.frame.set_visibility(self._session.outcome is not None)
