"""A file or a frame of intraday levels: a time on each row, perhaps a date, and columns of levels.

A file with no column of dates may give its day in its name or its title.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import polars as pl

from krindex.data.files.sheets import cell_at
from krindex.data.store.dataset import Dataset
from krindex.data.tables.file_dates import stated_dates
from krindex.data.tables.parts import Part
from krindex.data.text import cells
from krindex.data.text.names import fold
from krindex.data.text.units import split_header
from krindex.errors import DataError
from krindex.market.tables import STANDARD_TABLES, ColumnType, Table
from krindex.messages import Finding
from krindex.words import reading as words

_TABLE = "levels"
_KEYS: Mapping[str, ColumnType] = {"date": "date", "time": "time"}
_TIME_WORDS = ("time", "시각", "시간", "일시")


class TimedFile:
    """`headers` are those of the columns that may hold levels, by their names without a unit."""

    def __init__(self, data: Any, names: Mapping[str, str] | None) -> None:
        self._data, self._names = data, dict(names or {})
        self.notices: list[Finding] = []
        self._names |= _header_of_times(self._parts()[0])
        parts = self._parts()
        part = parts[0]
        if "time" not in part.roles:
            raise part.lacks("time")
        self.has_column_of_dates = "date" in part.roles
        is_dated = self.has_column_of_dates or any(map(_states_a_date, parts))
        self._keys = {name: kind for name, kind in _KEYS.items() if name == "time" or is_dated}
        headers = filter(None, (part.sheet.headers[index] for index in part.roles.unrecognised()))
        self.headers = {part.aliases.named(header) or split_header(header)[0]: header for header in headers}

    def _opened(self, columns: Mapping[str, ColumnType], names: Mapping[str, str]) -> Dataset:
        table = Table(_TABLE, tuple(name for name in columns if name in _KEYS), columns)
        dataset = Dataset({_TABLE: self._data}, {**STANDARD_TABLES, _TABLE: table}, self._names | dict(names))
        parts = dataset.parts(_TABLE)
        if own := [part for part in parts if part.sheet.name == "levels"]:  # a workbook of ours, with other sheets
            parts[:], dataset.notices[:] = own, []
        return dataset

    def _parts(self) -> list[Part]:
        return self._opened(_KEYS, {}).parts(_TABLE)

    def read(self, wanted: Sequence[str]) -> pl.DataFrame:
        """The `time`, any `date`, and the columns of these names."""
        ours = {f"level_{place}": name for place, name in enumerate(wanted)}
        columns: dict[str, ColumnType] = {**self._keys, **dict.fromkeys(ours, "number")}
        dataset = self._opened(columns, {self.headers[name]: own for own, name in ours.items()})
        piece = dataset.table(_TABLE, columns)
        if piece.problems:
            raise DataError(*piece.problems)
        if piece.frame.is_empty():
            raise DataError(words.HEADERS_ONLY(file=dataset.parts(_TABLE)[0].sheet.label))
        self.notices = dataset.notices
        return piece.frame.rename(ours)


def _states_a_date(part: Part) -> bool:
    return bool(stated_dates(part.path, part.sheet.name, part.sheet.titles))


def _header_of_times(part: Part) -> dict[str, str]:
    """Times under a header of the publisher's own. Where dates stand with them, the column is read as the dates'."""
    sheet, roles = part.sheet, part.roles
    likely = [index for index, header in enumerate(sheet.headers) if fold(header).endswith(_TIME_WORDS)]
    likely = [roles.index("time")] if "time" in roles else likely
    if len(likely) != 1:
        return {}
    first = cell_at(sheet.first(), likely[0])
    has_dates = cells.looks_like_date(first) and ":" in first
    dates_stand_apart = "date" in roles and roles.index("date") != likely[0]
    return {sheet.headers[likely[0]]: "date" if has_dates and not dates_stand_apart else "time"}


def is_intraday(data: Any, names: Mapping[str, str] | None) -> bool:
    """Whether a file has times with no dates, or several times on one date."""
    try:
        file = TimedFile(data, names)
        moments = file.read([])
    except DataError:
        return False
    return not file.has_column_of_dates or moments["date"].is_duplicated().any()
