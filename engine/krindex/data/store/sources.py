"""What `--data` names: which files there are, and which table each one is."""

import os
import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from krindex.data.files.formats import ENDINGS
from krindex.data.files.sheets import Sheet, cell_at
from krindex.data.text import cells
from krindex.data.text.aliases import Aliases
from krindex.data.text.names import fold
from krindex.errors import DataError, UsageError, closest, did_you_mean
from krindex.market.tables import CLOSED_VALUES, QUOTES, STANDARD_TABLES, Table
from krindex.words import reading as words

_NOT_DATA = (".yaml", ".yml", ".md", ".py")
_MOST_HOLIDAY_COLUMNS = 4


@dataclass(frozen=True)
class Source:
    """A path or a frame. `name` is what the user called it: a table, or the series that it leaves unnamed."""

    content: Any
    name: str = ""


class Found(NamedTuple):
    """A file or a subfolder in a folder: its `table` where a name gives one, or why it is `passed_over`."""

    path: Path
    real_path: str = ""
    table: str = ""
    passed_over: str = ""


def list_sources(data: Any, name: str = "") -> list[Source]:
    if isinstance(data, Mapping):
        return [source for key, value in data.items() for source in list_sources(value, str(key))]
    if isinstance(data, list | tuple):
        return [source for value in data for source in list_sources(value, name)]
    if not isinstance(data, str | os.PathLike):
        return [Source(data, name)]
    text = os.fspath(data)
    if not name and "=" in text and not os.path.exists(text):
        name, _, text = text.partition("=")
    path = Path(os.path.expanduser(text))
    if not text or not os.path.exists(path):
        beside = os.listdir(path.parent) if os.path.isdir(path.parent) and os.access(path.parent, os.R_OK) else []
        raise DataError(words.NO_SUCH_FILE(label=did_you_mean(path.name, beside), path=text))
    return [Source(path, name)]


def alias_files(sources: Sequence[Source]) -> list[Path]:
    paths = [source.content for source in sources if isinstance(source.content, Path)]
    found = [path / "aliases.yaml" if path.is_dir() else path for path in paths]
    return [path for path in found if path.suffix in (".yaml", ".yml") and os.path.isfile(path)]


class Recogniser:
    """Tells a table by a name or by its headers."""

    def __init__(self, tables: Mapping[str, Table], aliases: Aliases) -> None:
        self._tables, self._aliases = tables, aliases
        self._own = {fold(table): table for table in tables}
        self._known: dict[str, bool] = {}

    def is_known(self, cell: str) -> bool:
        """Whether a cell is a header of some table, or a series."""
        if cell not in self._known:
            is_column = any(self._aliases.column(cell, table) for table in self._tables.values())
            self._known[cell] = is_column or self._aliases.is_known_series(cell)
        return self._known[cell]

    def table_named(self, name: str) -> str:
        """The table that a file, folder or sheet is named for, as in `prices` or `prices_2024`; else ""."""
        undated = fold(re.sub(r"[\s_(.-]*\d[\d\s_().-]*$", "", unicodedata.normalize("NFC", name)))
        return self._own.get(fold(name)) or self._own.get(undated) or self._aliases.tables.get(undated, "")

    def _columns(self, sheet: Sheet, table: str) -> dict[str, int]:
        roles = (self._aliases.column(header, self._tables[table]) for header in sheet.headers)
        return {role.column: index for index, role in enumerate(roles) if role}

    def _lists_holidays(self, sheet: Sheet) -> bool:
        """A history of prices has a column headed Open too, but not one of true and false."""
        columns = self._columns(sheet, "holidays")
        if "open" not in columns or len(sheet.headers) > _MOST_HOLIDAY_COLUMNS:
            return False
        others = [cell for index, cell in enumerate(sheet.first()) if index and index not in columns.values()]
        is_open = cell_at(sheet.first(), columns["open"]).removesuffix(".0")
        is_flag = cells.is_missing(is_open) or self._aliases.knows("boolean", is_open)
        return is_flag and not any(map(cells.looks_numeric, others))

    def table_shown(self, sheet: Sheet) -> str:
        """The table that a sheet's headers show it to be, or ""."""
        for table in self._tables.values():
            is_users = table.name not in STANDARD_TABLES and len(table.columns) > 2
            if is_users and set(table.columns) == set(self._columns(sheet, table.name)):
                return table.name
        prices, ticks = self._columns(sheet, "prices"), self._columns(sheet, "ticks")
        if "id" not in prices:
            if {"ytm", "amount"} <= set(self._columns(sheet, "trades")):
                return "trades"
            return "holidays" if self._lists_holidays(sheet) else "rates"
        if "type" in ticks and "time" in ticks:
            first_type = self._aliases.value("type", cell_at(sheet.first(), ticks["type"]))
            return "ticks" if first_type in CLOSED_VALUES["ticks", "type"] else "events"
        if "face" in self._columns(sheet, "holdings"):
            return "holdings"
        if set(prices) & set(QUOTES) or ("date" in prices and len(prices) > 2):
            return "prices"
        return "securities" if len(prices) > 1 and "date" not in prices else ""

    def check_name(self, name: str, table: str) -> None:
        """A name that is no table can only name a series."""
        if name and (table != "rates" or closest(name, self._tables, 0.8)):
            label = did_you_mean(name, self._tables)
            raise UsageError(words.UNKNOWN_TABLE(label=label, name=name, tables=", ".join(self._tables)))


def _entries(folder: Path) -> list[os.DirEntry[str]]:
    with os.scandir(folder) as entries:
        shown = (entry for entry in entries if not entry.name.startswith((".", "~$", "__")))
        return sorted(shown, key=lambda entry: entry.name)


def _is_data(entry: os.DirEntry[str]) -> bool:
    return entry.name.lower().endswith(ENDINGS) and entry.is_file()


def _unrelated_folder(path: Path) -> Iterator[Found]:
    try:
        if any(map(_is_data, _entries(path))):
            yield Found(path, passed_over=words.NAMED_FOR_NO_TABLE())
    except OSError as error:
        yield Found(path, passed_over=error.strerror or str(error))


def folder_files(folder: Path, table: str, recogniser: Recogniser) -> Iterator[Found]:
    """What a folder holds. Its subfolders are read only if they, or it, are named for a table."""
    try:
        entries = _entries(folder)
    except OSError as error:
        raise DataError(words.CANNOT_READ(file=str(folder), reason=error.strerror)) from None
    real_folder = os.path.realpath(folder)
    for entry in entries:
        path = folder / entry.name
        stem, ending = (entry.name, "") if entry.is_dir() else os.path.splitext(entry.name)
        named = table or recogniser.table_named(stem)
        if stem.lower() == "readme":
            continue
        if entry.name.lower() == "aliases.yaml.txt":
            yield Found(path, passed_over=words.ALIASES_AS_TEXT())
        elif entry.name.lower().endswith((".yaml.txt", ".yml.txt")):  # a spec, as Notepad saves it
            continue
        elif _is_data(entry):
            real_path = os.path.realpath(path) if entry.is_symlink() else real_folder + os.sep + entry.name
            yield Found(path, real_path, named)
        elif not entry.is_dir():
            if named and ending not in _NOT_DATA:
                yield Found(path, passed_over=words.OTHER_ENDING(endings=", ".join(ENDINGS)))
        elif not named:
            yield from _unrelated_folder(path)
        elif not Path(real_folder).is_relative_to(os.path.realpath(path)):  # a link that leads back would never end
            yield from folder_files(path, named, recogniser)
