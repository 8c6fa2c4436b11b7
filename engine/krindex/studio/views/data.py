"""The data view: what the spec needs, what each file was taken for, and the days that each input covers."""

import datetime as dt
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from nicegui import ui

from krindex.analysis.summaries.data_needs import Need, needed_tables
from krindex.analysis.summaries.supply import Stretches, Supplied
from krindex.data.tables.accounts import ColumnAccount
from krindex.output.blank_workbook import blank_workbook
from krindex.studio import uploads
from krindex.studio.aliases import add_alias
from krindex.studio.data_report import DataReport, LikeFiles, Meaning, report_on
from krindex.studio.downloads import Download
from krindex.studio.lanes import in_thread
from krindex.studio.session import Session
from krindex.studio.views.dropping import DropZone
from krindex.studio.views.findings import show_findings
from krindex.studio.views.handover import deliver
from krindex.studio.views.panes import Pane
from krindex.studio.views.widgets import (
    ProgressBar,
    box,
    button,
    choice,
    empty,
    errors_told,
    heading,
    mark_stale,
    said,
    show_problems,
    tell,
    text,
    without_folder,
)
from krindex.studio.workspace import ALIASES
from krindex.words import accounts as account_words
from krindex.words import studio as words

_MOST_GROUPS, _MOST_COLUMNS, _MOST_ASIDES = 30, 60, 5
_MOST_STRETCHES = 400  # that a bar can show apart


def _need(found: Supplied) -> None:
    if found.is_present:
        icon, classes, meaning = "check", "is-good", words.NEED_MET()
    elif found.is_lacking:
        icon, classes, meaning = "close", "is-bad", words.NEED_LACKING()
    else:
        icon, classes = "remove", ""
        meaning = words.NEED_SUBSTITUTE() if found.column.need is Need.SUBSTITUTE else words.NEED_OPTIONAL()
    with box(f"tag need {classes}") as tag:
        ui.icon(icon)
        text(found.column.name)
    tag.props["title"] = said(meaning)


def _coverage(inputs: Sequence[Stretches]) -> None:
    first, last = min(own.spans[0][0] for own in inputs), max(own.spans[-1][1] for own in inputs)

    def place(day: dt.date, after: int = 0) -> str:
        return f"{((day - first).days + after) / ((last - first).days + 1):.2%}"

    for own in inputs:
        begins, ends = own.spans[0][0], own.spans[-1][1]
        with box("coverage"):
            text(own.name, "code clipped")
            with box("coverage-track"):
                box("coverage-span").style(f"left: {place(begins)}; right: calc(100% - {place(ends, 1)})")
                gaps = [(before[1], after[0]) for before, after in zip(own.spans, own.spans[1:], strict=False)]
                for stops, resumes in gaps[:: len(gaps) // _MOST_STRETCHES + 1]:
                    gap = box("coverage-gap").style(f"left: {place(stops, 1)}; right: calc(100% - {place(resumes)})")
                    gap.props["title"] = said(words.GAP(stops=stops, resumes=resumes))
            text(words.FROM_TO(first=begins, last=ends), "caption")
            text(words.DAYS_MISSING(count=own.days_missing) if own.days_missing else words.NO_GAPS(), "caption number")


class DataView(Pane[DataReport]):
    def __init__(self, session: Session) -> None:
        self._data = session.studio.data
        with box("side"):
            heading(words.DATA(), 1)
            sources = {False: said(words.MY_FILES()), True: said(words.SAMPLE_MARKET())}
            self._source = ui.toggle(sources, value=True, on_change=lambda event: self._use_sample(event.value))
            self._source.props("no-caps unelevated spread").classes("switch")
            self._about = text("", "caption")
            DropZone(session.studio, uploads.DATA, words.DROP_DATA(), self._stored)
            self._needs = box("needs")
            self._blank = button(words.BLANK_WORKBOOK(), self._give_blank_workbook, "download")
            self._blank.set_visibility(False)
        super().__init__(session, "main")
        self.panes: list[Pane[Any]] = [self]
        with self.frame:
            self._running = ProgressBar(session.running, words.READING())

    async def _give_blank_workbook(self) -> None:
        spec = self.session.spec
        assert spec is not None
        with errors_told():
            content = await in_thread(lambda: blank_workbook(needed_tables(spec)))
            deliver(self.session.studio, Download(f"{self.session.draft.path.stem}_data.xlsx", content))

    def _use_sample(self, uses_sample: bool) -> None:
        sources = self.session.sources
        if sources is None or uses_sample != (not sources.paths):
            self._data.uses_sample = uses_sample
            self.session.update()

    def _stored(self, names: list[str]) -> None:
        tell(words.FILES_ADDED(count=len(names)))
        self._data.uses_sample, self._data.uses_drop_folder = False, True
        self.session.update()

    def sync(self) -> None:
        sources, workspace = self.session.sources, self.session.workspace
        mark_stale(self.frame, self.session.is_working)
        self._running.show(self.session.is_working)
        if sources is not None and not self.session.is_working:
            self._source.value = not sources.paths
            self._source.set_visibility(bool(sources.paths) or self._data.uses_sample)
            paths = ", ".join(workspace.shown(path) for _, path in sources.paths)
            self._about.text = said(words.READS_FROM(paths=paths) if paths else words.ABOUT_SAMPLE())

    def key(self) -> object:
        session = self.session
        return None if session.is_working else (session.spec, session.sources, session.problems)

    def job(self) -> Callable[[], DataReport]:
        spec, sources, problems = self.session.spec, self.session.sources, list(self.session.problems)
        if spec is None or sources is None:
            return lambda: DataReport(problems)
        return partial(report_on, spec, self.session.workspace, self._data, sources)

    def draw(self, found: DataReport) -> None:
        self._draw_needs(found)
        self.body.clear()
        if found.errors or found.findings:
            with box("card is-flush"):
                show_problems(found.errors)
                show_findings(found.findings)
        if found.stretches:
            with box("card"):
                heading(words.COVERAGE())
                _coverage(found.stretches)
        for files in found.files[:_MOST_GROUPS]:
            with box("card file"):
                self._account(files, found)
        if not found.files and not found.errors:
            empty("folder_open", words.NO_FILES_YET())
        if len(found.files) > _MOST_GROUPS:
            text(words.AND_MORE(count=len(found.files) - _MOST_GROUPS), "caption")

    def _draw_needs(self, report: DataReport) -> None:
        self._needs.clear()
        self._blank.set_visibility(bool(report.supply))
        if not report.supply:
            return
        lacking = sum(found.is_lacking for table in report.supply.values() for found in table)
        with self._needs:
            heading(words.STILL_NEEDS(count=lacking) if lacking else words.HAS_ALL())
            for table, columns in report.supply.items():
                text(table, "code faint")
                with box("tags"):
                    for found in columns:
                        _need(found)

    def _account(self, files: LikeFiles, report: DataReport) -> None:
        first, others = files.accounts[0], len(files.accounts) - 1
        with box("file-head"):
            ui.icon("description")
            name = without_folder(first.file)
            heading(words.FILE_AND_OTHERS(file=name, count=others) if others else name)
            text(words.NOT_READ() if first.not_read else first.table, "tag is-warning" if first.not_read else "tag")
            box("spring")
            read, rows = (sum(getattr(own, part) for own in files.accounts) for part in ("rows_read", "rows"))
            text(without_folder(first.not_read) or words.ROWS_READ(read=read, rows=rows), "caption")
        with_asides = [account for account in files.accounts if account.set_aside]
        for account in with_asides[:_MOST_ASIDES]:
            line = account_words.SET_ASIDE(rows="; ".join(map(str, account.set_aside)))
            text(f"{without_folder(account.file)}: {line}" if others else line, "caption")
        if len(with_asides) > _MOST_ASIDES:
            text(words.AND_MORE(count=len(with_asides) - _MOST_ASIDES), "caption")
        columns = first.columns or [ColumnAccount(header, "", False) for header in files.unknown_headers]
        with box("headers"):
            for column in columns[:_MOST_COLUMNS]:
                self._column(column, column.header in files.unknown_headers, report)
        if len(columns) > _MOST_COLUMNS:
            text(words.AND_MORE(count=len(columns) - _MOST_COLUMNS), "caption")

    def _column(self, column: ColumnAccount, is_unknown: bool, report: DataReport) -> None:
        with box("header is-unknown" if is_unknown else "header"):
            text(column.header, "strong clipped").props["title"] = column.header
            if is_unknown or column.header in report.named_headers:
                meanings, label = report.meanings, words.MEANING_OF(header=column.header)
                options = {number: meaning.name for number, meaning in enumerate(meanings)}
                asking = choice(label, options, None, lambda number: self._name(column.header, meanings[number]))
                asking.props["display-value"] = said(words.SAY_WHAT_IT_IS() if is_unknown else column.meaning)
            else:
                text(column.meaning, "code clipped" if column.read else "code clipped faint")
            if column.unit:
                source = account_words.UNIT_SOURCES[column.unit_source]()
                text(words.IN_UNIT(unit=column.unit, source=source), "caption")
            elif not column.read and not is_unknown:
                text(words.NOT_NEEDED(), "caption")

    def _name(self, header: str, meaning: Meaning) -> None:
        path = self._data.drop_folder / ALIASES
        with self.frame, errors_told():
            add_alias(self.session.workspace, path, meaning.section, meaning.name, header)
            tell(words.ALIAS_SAVED(header=header, name=meaning.name, file=self.session.workspace.shown(path)))
            self._data.uses_drop_folder = True
            self.session.update()
