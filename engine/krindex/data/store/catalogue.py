"""Every file and frame that a run was given, filed under its table. A file is opened only when its table is wanted."""

import functools
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from krindex import progress
from krindex.data.files import formats, frames
from krindex.data.files.layout import arrange
from krindex.data.files.sheets import Grid, Sheet
from krindex.data.store import sources
from krindex.data.store.recognition import Recogniser
from krindex.data.store.sources import Source
from krindex.data.tables.accounts import FileAccount, accounts_of
from krindex.data.tables.file_dates import stated_dates
from krindex.data.tables.parts import Filing, Part
from krindex.data.tables.roles import NEVER_EMPTY, Roles
from krindex.data.text.aliases import Aliases
from krindex.errors import DataError
from krindex.market.tables import Table
from krindex.messages import Finding
from krindex.words import reading as words

SIMULATED_MARK = "SIMULATED.md"
SAMPLES_OWN_TABLES = ("grades", "repos")  # in the sample market for the specs that declare them
# How many of the latest layouts a file is tried against, where an evaluator sends several kinds of file a day.
_RECENT_LAYOUTS = 4
_SHEETS_OF_A_RESULT = {"levels", "log", "fingerprints"}
_HEADERS_OF_A_SWEEP = {"annual_return", "max_drawdown", "error"}


class Catalogue:
    def __init__(self, given: Sequence[Source], tables: Mapping[str, Table], aliases: Aliases) -> None:
        self._tables, self._aliases, self._recogniser = tables, aliases, Recogniser(tables, aliases)
        self.notices: list[Finding] = []
        self.simulated = False
        self.paths: dict[str, None] = {}  # real paths, in order
        self.unnamed: dict[str, Sequence[str]] = {}  # those that only lay in a folder, with their first headers
        self._waiting: dict[str, list[Path]] = {}
        self._parts: dict[str, list[Part]] = {}
        self._recent: dict[str, list[Part]] = {}  # by the table that their files are named for, or ""
        self._passed_over: list[FileAccount] = []
        # What the user says a file is holds, even if the file is also in a folder that was given.
        files = (source for source in given if isinstance(source.content, Path) and not source.content.is_dir())
        self._named = {os.path.realpath(source.content) for source in files if source.name}
        self._taken: set[tuple[str, str]] = set()
        for source in given:
            self._add(source)

    def _add(self, source: Source) -> None:
        table = self._recogniser.table_named(source.name) if source.name else ""
        content, series = source.content, "" if table else source.name
        if isinstance(content, Grid):
            self._file([content], table, None)
        elif not isinstance(content, Path):
            label = words.THE_NAMED_FRAME(name=source.name) if source.name else words.THE_FRAME()
            self._file([frames.read_frame(content, label)], table, None, series)
        elif content.is_dir():
            self._recogniser.check_name(series, "")
            self._add_folder(content, table)
        elif self._is_new(os.path.realpath(content), table or series):
            self._open(content, table or ("" if series else self._recogniser.table_named(content.stem)), series)

    def _is_new(self, real_path: str, name: str = "") -> bool:
        """A file is read once, unless the user names it as two things."""
        if (real_path, name) in self._taken or (not name and real_path in self._named):
            return False
        self._taken.add((real_path, name))
        self.paths[real_path] = None
        return True

    def _pass_over(self, label: str, reason: str, warning: Finding | None = None) -> None:
        self._passed_over.append(FileAccount(label, not_read=reason))
        if warning:
            self.notices.append(warning)

    def _add_folder(self, folder: Path, table: str) -> None:
        is_simulated = os.path.isfile(folder / SIMULATED_MARK)
        self.simulated |= is_simulated
        found = list(sources.folder_files(folder, table, self._recogniser))
        if all(entry.passed_over for entry in found):
            raise DataError(words.NO_DATA_FILES(folder=folder, endings=", ".join(formats.ENDINGS)))
        own = self._recogniser.table_named(folder.resolve().name)
        with progress.task(words.OPENING(), len(found)) as done:
            for path, real_path, named, reason in found:
                if reason and path.is_dir():
                    self._pass_over(str(path), reason, words.FOLDER_NOT_READ(folder=path, reason=reason))
                elif reason:
                    self._pass_over(str(path), reason, words.FILE_NOT_READ(file=str(path), reason=reason))
                elif is_simulated and not named and path.stem in SAMPLES_OWN_TABLES:
                    self._pass_over(str(path), words.FOR_OTHER_SPECS())
                elif self._is_new(real_path):
                    self._open_in_folder(path, real_path, named or own)
                done(1)

    def _open_in_folder(self, path: Path, real_path: str, table: str) -> None:
        if table:
            self._open(path, table)
        elif joined := self._join(path, ""):
            self.unnamed[real_path] = joined.sheet.headers
        else:
            try:
                contents = formats.read_file(path)
                self.unnamed[real_path] = _first_headers(contents)
                if _is_our_result(contents):
                    self._pass_over(str(path), words.EARLIER_OUTPUT())
                else:
                    self._file(contents, "", path)
            except DataError as error:
                problem = error.problems[0]
                reason = words.SHOWS_NO_TABLE() if problem.code == words.NO_TABLE_SHOWN.code else problem.message
                self._pass_over(str(path), reason, words.FILE_NOT_READ(file=str(path), reason=reason))

    def _open(self, path: Path, table: str, series: str = "") -> None:
        if table:
            self._waiting.setdefault(table, []).append(path)
        elif series or not self._join(path, ""):
            with progress.task(words.OPENING(), 1):
                self._file(formats.read_file(path), "", path, series)

    def _join(self, path: Path, table: str) -> Part | None:
        """Add a file to others of its layout, if there are any."""
        return next((part for part in self._recent.get(table, ()) if part.admit(path)), None)

    def _arrange(self, content: Grid | Sheet, path: Path | None) -> Sheet | None:
        if isinstance(content, Sheet):
            return content
        if not content.sampled:
            return arrange(content, self._recogniser.is_known, self._aliases)
        assert path is not None
        try:
            sheet = arrange(content, self._recogniser.is_known, self._aliases)
        except DataError:
            sheet = None
        return sheet if sheet and not sheet.transposed else self._arrange(formats.read_file(path, whole=True)[0], path)

    def _reopen(self, path: Path) -> Sheet:
        sheet = self._arrange(formats.read_file(path, whole=True)[0], path)
        if sheet is None:
            raise DataError(words.NO_TABLE_SHOWN(file=str(path)))
        return sheet

    def _part(self, sheet: Sheet, named: str, path: Path | None, series: str, alone: bool) -> Part | None:
        """A sheet as part of a table. One with no header of ours is so only if it is `alone` and `named` for it."""
        table = named or self._recogniser.table_shown(sheet)
        if not table:
            return None
        part = Part(sheet, Filing(self._tables[table], self._aliases, self._reopen, series), path)
        is_recognised = part.roles.claims or any(map(self._aliases.is_known_series, sheet.headers))
        if is_recognised and not named and not series:
            self.notices += self._recogniser.doubts(sheet, table)
        return part if is_recognised or (named and alone) else None

    def _has_key(self, grid: Grid, named: str, path: Path | None, series: str) -> bool:
        """Whether a grid shows a table, and has all that tells that table's rows apart."""
        sheet = self._arrange(grid, path)
        name = sheet and (named or self._recogniser.table_named(grid.name) or self._recogniser.table_shown(sheet))
        if not sheet or not name:
            return False
        table = self._tables[name]
        roles = Roles(sheet, table, self._aliases)
        lacking = {*table.key, *(table.columns.keys() & NEVER_EMPTY)} - roles.claims.keys()
        if stated_dates(path, sheet.name, sheet.titles):
            lacking.discard("date")
        if name == "rates" and (series or "value" not in roles):  # the user or the headers name the series
            lacking.discard("series")
        return not lacking

    def _with_attributes(self, grid: Grid, named: str) -> Grid:
        """With the attributes that stand for no column which the elements give."""

        def meaning(header: str) -> str:
            role = self._aliases.column(header, self._tables[named or "prices"])
            return role.column if role else header

        given = set(map(meaning, grid.rows[0]))
        added = [index for index, name in enumerate(grid.attributes[0]) if meaning(name) not in given]
        rows = zip(grid.rows, grid.attributes, strict=True)
        return replace(grid, rows=[[*row, *(more[index] for index in added)] for row, more in rows])

    def _with_attributes_if_needed(
        self, contents: list[Grid | Sheet], named: str, path: Path | None, series: str
    ) -> list[Grid | Sheet]:
        """XML records in elements are read without any attribute, unless they would then lack their key."""
        in_elements = [content for content in contents if isinstance(content, Grid) and content.attributes]
        if not in_elements:
            return contents
        has_key = functools.partial(self._has_key, named=named, path=path, series=series)
        if any(map(has_key, in_elements)):
            return list(in_elements)
        fuller = [self._with_attributes(grid, named) for grid in in_elements]
        spare = [content for content in contents if isinstance(content, Grid) and content.is_spare]
        if any(map(has_key, fuller)):
            return list(fuller)
        return list(spare) if any(map(has_key, spare)) else contents

    def _file(self, contents: Sequence[Grid | Sheet], table: str, path: Path | None, series: str = "") -> None:
        """File each sheet under its table. Of several in a workbook, a cover or a page of notes is passed over."""
        hidden = [content for content in contents if isinstance(content, Grid) and content.hidden]
        shown = [content for content in contents if not (isinstance(content, Grid) and content.hidden)]
        shown = self._with_attributes_if_needed(shown, table, path, series)
        parts, skipped = [], []
        for content in shown:
            sheet, named = self._arrange(content, path), table or self._recogniser.table_named(content.name)
            if sheet and (part := self._part(sheet, named, path, series, alone=len(shown) == 1)):
                self._recogniser.check_name(series, part.table.name)
                parts.append(part)
            else:
                skipped.append(content.label)
        for content in hidden:
            self._pass_over(content.label, words.HIDDEN_SHEET())
        if not parts and not hidden and all(map(_is_empty, shown)):
            raise DataError(words.EMPTY_FILE(file=shown[0].label if shown else str(path)))
        if not parts:
            notes = [words.IS_HIDDEN(sheet=content.name) for content in hidden]
            raise DataError(words.NO_TABLE_SHOWN(notes=notes, file=shown[0].label if len(shown) == 1 else str(path)))
        for label in skipped:
            self._pass_over(
                label, words.SHOWS_NO_TABLE(), words.FILE_NOT_READ(file=label, reason=words.SHOWS_NO_TABLE())
            )
        for part in parts:
            self._parts.setdefault(part.table.name, []).append(part)
        is_one_sheet = path and len(contents) == 1 and not series
        if is_one_sheet and (table or not self._recogniser.is_told_by_rows(parts[0].sheet, parts[0].table.name)):
            self._recent[table] = [parts[0], *self._recent.get(table, [])[: _RECENT_LAYOUTS - 1]]

    def parts(self, table: str) -> list[Part]:
        waiting = self._waiting.get(table, [])
        if waiting:
            opened = 0
            try:
                with progress.task(words.OPENING(), len(waiting)) as done:
                    for path in waiting:
                        if not self._join(path, table):
                            self._file(formats.read_file(path), table, path)
                        opened += 1
                        done(1)
            finally:
                del waiting[:opened]  # a file that cannot be opened stays first, to be refused again
        return self._parts.get(table, [])

    def opened_parts(self) -> list[Part]:
        return [part for parts in self._parts.values() for part in parts]

    def accounts(self) -> Iterator[FileAccount]:
        for part in self.opened_parts():
            yield from accounts_of(part)
        for table, paths in self._waiting.items():
            reason = words.TABLE_NOT_OPENED(table=table)
            yield from (FileAccount(str(path), table, not_read=reason) for path in paths)
        yield from self._passed_over


def _is_empty(content: Grid | Sheet) -> bool:
    return isinstance(content, Grid) and not any(cell.strip() for row in content.rows for cell in row)


def _is_our_result(contents: Sequence[Grid | Sheet]) -> bool:
    """Whether a file is one that `--out` wrote and that is never data: a run's workbook, or a sweep."""
    sheets, headers = {content.name for content in contents}, set(_first_headers(contents))
    return sheets >= _SHEETS_OF_A_RESULT or headers >= _HEADERS_OF_A_SWEEP


def _first_headers(contents: Sequence[Grid | Sheet]) -> Sequence[str]:
    if not contents:
        return []
    first = contents[0]
    return first.headers if isinstance(first, Sheet) else next(iter(first.rows), [])
