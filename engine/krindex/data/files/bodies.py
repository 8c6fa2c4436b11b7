"""The rows under a sheet's headers, read as whole columns, with a record of where each row came from."""

import functools
from bisect import bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import accumulate
from pathlib import Path
from typing import NamedTuple, Protocol

import polars as pl

from krindex.data.files.asides import RowRule
from krindex.data.files.frames import UNREADABLE, as_read, cannot_read, fresh_categories
from krindex.data.files.layout import cleaned, too_wide
from krindex.data.files.sheets import Aside, Row, Sheet, filled
from krindex.data.text import units
from krindex.errors import DataError
from krindex.market.tables import ColumnType
from krindex.messages import Finding
from krindex.words import reading as words


class Wanted(NamedTuple):
    column: int
    type: ColumnType


@dataclass(frozen=True)
class Origin:
    """One file or worksheet. `numbers` are its rows of data and `asides` all its others, counted from 1."""

    label: str
    path: Path | None
    numbers: Sequence[int]
    asides: Mapping[int, Aside] = field(default_factory=dict)
    titles: Sequence[Row] = ()


@dataclass(frozen=True)
class Block:
    """The wanted columns of one or more files. Those with no type yet are categories or, if numbers, maybe text."""

    columns: list[pl.Series]
    origins: Sequence[Origin]


class Places:
    """The file and the row that each row of a block came from."""

    def __init__(self, origins: Sequence[Origin]) -> None:
        self._origins = origins
        self._starts = [0, *accumulate(len(origin.numbers) for origin in origins)]

    def of(self, row: int) -> tuple[str, int]:
        index = bisect_right(self._starts, row) - 1
        origin = self._origins[index]
        return origin.label, origin.numbers[row - self._starts[index]]


class Body(Protocol):
    @property
    def notes(self) -> Sequence[Row]:
        """The notes among the rows, which may state a unit."""

    @property
    def doubts(self) -> Sequence[Finding]: ...

    def read(self, wanted: Sequence[Wanted]) -> Block: ...


class FrameBody:
    """Every row of a frame is data."""

    notes: Sequence[Row] = ()
    doubts: Sequence[Finding] = ()

    def __init__(self, frame: pl.LazyFrame, label: str, path: Path | None) -> None:
        self._frame, self._label, self._path = frame, label, path

    def read(self, wanted: Sequence[Wanted]) -> Block:
        try:
            schema = self._frame.collect_schema()
            timed = {column for column, kind in wanted if kind == "time"}
            columns = [as_read(pl.col(str(at)), schema[str(at)], kind, at in timed) for at, kind in wanted]
            found = self._frame.select(column.alias(str(index)) for index, column in enumerate(columns)).collect()
            height = found.height if wanted else self._frame.select(pl.len()).collect().item()
        except UNREADABLE as error:
            raise DataError(cannot_read(self._label, error)) from None
        return Block(found.get_columns(), [Origin(self._label, self._path, range(1, height + 1))])


def _column(rows: Sequence[Row], index: int) -> pl.Series:
    try:
        texts = [row[index] or None for row in rows]
    except IndexError:
        texts = [row[index] or None if index < len(row) else None for row in rows]
    return pl.Series(texts, dtype=pl.String)


class GridBody:
    """Rows of text, less those that `rule` sets aside."""

    def __init__(self, sheet: Sheet, rule: RowRule, path: Path | None) -> None:
        self._sheet, self._path = sheet, path
        self._columns = {column: _column(sheet.body, column) for column in rule.watched()}
        self.asides = rule.sift(sheet.body, rule.doubtful_rows(self._columns, len(sheet.body)))
        self.kept: Sequence[int] = range(len(sheet.body))
        if self.asides:
            self.kept = [index for index in self.kept if index not in self.asides]
        self.notes = [cleaned(sheet.body[index]) for index, reason in self.asides.items() if reason is Aside.NOTE]

    @functools.cached_property
    def origin(self) -> Origin:
        sheet, first = self._sheet, self._sheet.first_row
        numbers = [first + index for index in self.kept] if self.asides else range(first, first + len(self.kept))
        asides = {} if sheet.transposed else {first + index: reason for index, reason in self.asides.items()}
        # A heading between rows of data may give them another date, so it counts as a title does.
        inside = (index for index in self.asides if self.kept and index < self.kept[-1])
        headings = [cleaned(sheet.body[index]) for index in inside if self.asides[index] is Aside.NOTE]
        return Origin(sheet.label, self._path, numbers, {**sheet.above, **asides}, [*sheet.titles, *headings])

    @functools.cached_property
    def uneven(self) -> list[int]:
        """The rows of data that have more or fewer cells than there are headers."""
        rows, width = self._sheet.body, len(self._sheet.headers)
        if set(map(len, rows)) <= {width}:
            return []
        return [index for index in self.kept if len(rows[index]) != width]

    @property
    def doubts(self) -> Sequence[Finding]:
        sheet, grid = self._sheet, self._sheet.grid
        found = list(grid.doubts) if grid else []
        width = max((count for count, header in enumerate(sheet.headers, 1) if header), default=0)
        short = [sheet.first_row + index for index in self.uneven if len(sheet.body[index]) < width]
        if short and grid and grid.separator:
            found.append(words.SHORT_ROWS(file=sheet.label, rows=", ".join(map(str, short[:5]))))
        return found

    def _refuse_wide_rows(self) -> None:
        sheet, width = self._sheet, len(self._sheet.headers)
        is_text = bool(sheet.grid and sheet.grid.separator)
        for index in self.uneven:
            row = sheet.body[index]
            # An empty cell too many is harmless only if every row has it.
            longer_than_usual = is_text and len(row) > max(width, len(sheet.body[self.kept[0]]))
            if longer_than_usual or filled(cleaned(row[width:])):
                raise DataError(too_wide(sheet.label, sheet.first_row + index, row, width))

    def _refuse_a_change_of_unit(self) -> None:
        """A unit that is first stated between rows of data may not hold for those above it."""
        sheet = self._sheet
        notes = {index: cleaned(sheet.body[index]) for index, reason in self.asides.items() if reason is Aside.NOTE}
        between = [index for index in notes if self.kept and self.kept[0] < index < self.kept[-1]]
        if not between:
            return
        outside = [*sheet.titles, *(note for index, note in notes.items() if index not in between)]
        known = {(found.unit.kind, found.unit.power) for found in units.stated_in(outside)}
        for index in between:
            for unit in (found.unit for found in units.stated_in([notes[index]])):
                if unit.power and (unit.kind, unit.power) not in known:
                    raise DataError(words.UNIT_MIDWAY(file=sheet.label, row=sheet.first_row + index, unit=unit.text))

    def read(self, wanted: Sequence[Wanted]) -> Block:
        self._refuse_wide_rows()
        if any(kind in ("number", "rate") for _, kind in wanted):
            self._refuse_a_change_of_unit()
        kept = pl.Series(self.kept, dtype=pl.UInt32) if self.asides else None
        columns = []
        for column, kind in wanted:
            texts = self._columns[column] if column in self._columns else _column(self._sheet.body, column)
            texts = texts if kept is None else texts.gather(kept)
            columns.append(texts if kind in ("number", "rate", "time") else texts.cast(fresh_categories()))
        return Block(columns, [self.origin])
