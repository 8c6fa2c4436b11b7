"""What delimited files must have in common to be read together, and whether a file has it, by its first lines."""

import csv
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from krindex.data.files import delimited
from krindex.data.files.asides import RowRule
from krindex.data.files.bodies import GridBody
from krindex.data.files.layout import cleaned, looks_like_data
from krindex.data.files.sheets import Aside, Row, Sheet
from krindex.data.text import units
from krindex.text import decode, wide_encoding

_HEAD_BYTES = 8_192
_MOST_TOP_BYTES = _HEAD_BYTES // 4  # so that the headers lie within the head in any encoding


class NotCleanError(Exception):
    """Something in these files needs their careful reading."""


@dataclass(frozen=True)
class Member:
    """A file that has the layout, with its own titles."""

    path: Path
    size: int
    titles: Sequence[Row]


def _head(path: Path) -> tuple[bytes, int]:
    """A file's first bytes, and its size."""
    file = os.open(path, os.O_RDONLY | getattr(os, "O_BINARY", 0))
    try:
        head = os.read(file, _HEAD_BYTES)
        size = len(head) if len(head) < _HEAD_BYTES else os.fstat(file).st_size
    finally:
        os.close(file)
    return head, size


def _narrowed(head: bytes) -> bytes:
    """The same text in an encoding in which a line feed is one byte."""
    encoding = wide_encoding(head[:256])
    return head.decode(encoding, "ignore").encode() if encoding else head


def after_lines(text: bytes, count: int) -> int:
    """Where the line after the first `count` starts; 0 if there are fewer."""
    position = 0
    for _ in range(count):
        if not (position := text.find(b"\n", position) + 1):
            break
    return position


def _line_count(rows: Sequence[Row]) -> int:
    return sum(1 + sum(cell.count("\n") for cell in row) for row in rows)


class Layout:
    """What files must share to be read together: the same headers, under titles that state the same units."""

    def __init__(self, sheet: Sheet, rule: RowRule, body: GridBody, head: bytes) -> None:
        assert sheet.grid is not None
        self.sheet, self.rule, self.notes, self.separator = sheet, rule, body.notes, sheet.grid.separator
        self.examples = [sheet.body[index] for index in body.kept]
        self.has_asides = any(
            reason is not Aside.EMPTY or index < body.kept[0] for index, reason in body.asides.items()
        )
        # Rows above the headers may differ, unless they name the columns or their units.
        title_rows = next(number for number, reason in sheet.above.items() if reason is Aside.HEADER) - 1
        self._title_rows = 0 if (sheet.labels and not rule.names) or sheet.units else title_rows
        self._title_lines = _line_count(sheet.grid.rows[: self._title_rows])
        self.top_lines = _line_count(sheet.grid.rows[: sheet.first_row - 1])
        self.top = _narrowed(head)[: after_lines(_narrowed(head), self.top_lines)]
        self.is_utf8 = head.startswith(self.top) and self.top.decode(errors="ignore").encode() == self.top
        self._header_bytes = self.top[after_lines(self.top, self._title_lines) :]
        self._title_units, self.note_units = units.stated_in(sheet.titles), units.stated_in(body.notes)

    @staticmethod
    def of(sheet: Sheet, rule: RowRule, body: GridBody, path: Path) -> "Layout | None":
        """The layout of a file whose data is one unbroken run of whole rows."""
        grid = sheet.grid
        if not grid or grid.separator in ("", " ") or sheet.transposed or body.doubts or body.uneven:
            return None
        if not body.kept or len(body.kept) != body.kept[-1] - body.kept[0] + 1 or not (rule.days or rule.names):
            return None
        try:
            head = _head(path)[0]
        except OSError:
            return None
        layout = Layout(sheet, rule, body, head)
        return layout if 0 < len(layout.top) < _MOST_TOP_BYTES and not re.search(rb"\r[^\n]", _narrowed(head)) else None

    def row(self, line: bytes) -> Row:
        try:
            (row,) = delimited.split_rows(line.decode(), self.separator) or [[]]
        except (ValueError, csv.Error):
            raise NotCleanError from None
        return row

    def _own_titles(self, head: bytes) -> list[Row] | None:
        start = after_lines(head, self._title_lines)
        if not start or not head.startswith(self._header_bytes, start):
            return None
        try:
            text = decode(head[: start + len(self._header_bytes)])
            rows = [cleaned(row) for row in delimited.split_rows(text, self.separator)]
        except (ValueError, csv.Error):
            return None
        titles = [row for row in rows[: self._title_rows] if any(row)]
        alike = len(rows) == self.sheet.first_row - 1 and list(map(len, titles)) == list(map(len, self.sheet.titles))
        if not alike or "\ufffd" in text or any(map(looks_like_data, titles)):
            return None
        return titles if units.stated_in(titles) == self._title_units else None

    def member(self, path: Path) -> Member | None:
        """The file as one of this layout, if its first lines show that it is."""
        try:
            head, size = _head(path)
        except OSError:
            return None
        head = _narrowed(head)
        titles = self.sheet.titles if head.startswith(self.top) else self._own_titles(head)
        return None if titles is None else Member(path, size, titles)
