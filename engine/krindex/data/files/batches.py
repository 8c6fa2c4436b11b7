"""Delimited files of one layout, parsed together by polars.

The layout is found once, from the first file. Of each file, only the lines above and below its data are looked at in
Python. This reading accepts nothing that the careful one (`GridBody`) would read otherwise: at any surprise it raises
`NotCleanError`, and the files are read again in smaller groups, down to one that is read with care.
"""

import re
from collections.abc import Sequence
from pathlib import Path

import polars as pl

from krindex.data.files import delimited
from krindex.data.files.bodies import Block, Origin, Wanted
from krindex.data.files.frames import UNREADABLE, distinct_texts, fresh_categories
from krindex.data.files.layout import cleaned
from krindex.data.files.shared_layout import Layout, Member, NotCleanError, after_lines
from krindex.data.files.sheets import Aside, Row, cell_at
from krindex.data.text import units
from krindex.messages import Finding
from krindex.text import decode, wide_encoding

# Enough text for polars to work at full speed, and little enough that memory does not grow with the number of files.
BLOCK_BYTES = 24_000_000
_GROUPS_ON_RETRY = 8
_REPEATS = 2  # numbers that stand this often are parsed once for each distinct value
_ENDING_BYTES = 16_384
_PLAIN_NUMBER = re.compile(r"(-?\d*\.?\d+([eE][-+]?\d+)?)?")
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d")


def _as_utf8(raw: bytes, top_lines: int) -> bytes:
    """The text below a file's headers. A body of ids and numbers is the same bytes in UTF-8 as in CP949."""
    if not wide_encoding(raw[:256]) and (body := raw[after_lines(raw, top_lines) :]).isascii():
        return body
    try:
        text = decode(raw)
    except UnicodeDecodeError:
        raise NotCleanError from None
    if "\ufffd" in text:
        raise NotCleanError
    raw = text.encode()
    return raw[after_lines(raw, top_lines) :]


def _separators_outside_quotes(text: bytes, separator: str) -> int:
    return b"".join(text.split(b'"')[::2]).count(separator.encode())


class Batch:
    """The bodies of one or more files of a layout."""

    doubts: Sequence[Finding] = ()

    def __init__(self, layout: Layout, members: list[Member]) -> None:
        self.layout, self.members, self.notes = layout, members, layout.notes

    def in_blocks(self) -> list["Batch"]:
        blocks, size = [Batch(self.layout, [])], 0
        for member in self.members:
            if size and size + member.size > BLOCK_BYTES:
                blocks.append(Batch(self.layout, []))
                size = 0
            blocks[-1].members.append(member)
            size += member.size
        return blocks

    def in_groups(self) -> list["Batch"]:
        """Smaller batches, so that one untidy file does not send all the others to the careful reading."""
        step = -(-len(self.members) // _GROUPS_ON_RETRY)
        return [Batch(self.layout, self.members[start : start + step]) for start in range(0, len(self.members), step)]

    def _peel(self, text: bytes) -> tuple[bytes, list[Aside], list[Aside]]:
        """A body's unbroken run of data, and why each line before it and after it is none."""
        layout, start, end = self.layout, 0, len(text)
        before: list[Aside] = []
        after: list[Aside] = []
        notes: list[Row] = []

        def is_aside(line: bytes, reasons: list[Aside]) -> bool:
            row = layout.row(line)
            if reason := layout.rule.reason(row, at_an_end=True):
                reasons.append(reason)
            if reason is Aside.NOTE:
                notes.append(cleaned(row))
            return reason is not None

        while start < end and is_aside(text[start : (stop := text.index(b"\n", start) + 1)], before):
            start = stop
        has_headings = bool(notes)
        while start < end and is_aside(text[(stop := text.rfind(b"\n", 0, end - 1) + 1) : end], after):
            end = stop
        # A note above the data may date it, which only the careful reading sees.
        if set(units.stated_in(notes)) != set(layout.note_units) or (has_headings and not layout.rule.days):
            raise NotCleanError
        return text[start:end], before, after[::-1]

    def _body(self, member: Member) -> tuple[bytes, Origin]:
        layout = self.layout
        with open(member.path, "rb", buffering=0) as file:
            text = _as_utf8(file.read(), layout.top_lines)
        if not text.endswith(b"\n"):
            lines = text[-_ENDING_BYTES:].split(b"\n")[-delimited.COMPARED_LINES - 1 :]
            if delimited.judge_ending(list(map(layout.row, lines))) is not delimited.Ending.WHOLE:
                raise NotCleanError
            text += b"\n"
        first, asides = layout.sheet.first_row, layout.sheet.above
        before: list[Aside] = []
        after: list[Aside] = []
        if layout.has_asides or text.endswith((b"\n\n", b"\n\r\n")):
            text, before, after = self._peel(text)
        numbers = range(first + len(before), first + len(before) + text.count(b"\n"))
        if before or after:
            asides = {**asides, **dict(enumerate(before, first)), **dict(enumerate(after, numbers.stop))}
        if not numbers:
            raise NotCleanError
        return text, Origin(str(member.path), member.path, numbers, asides, member.titles)

    def _schema(self, wanted: Sequence[Wanted], typed: bool, dates: bool) -> dict[str, pl.DataType]:
        """If `typed`, polars parses the columns whose examples are plain numbers, and with `dates`, ISO dates."""
        layout = self.layout
        schema: dict[str, pl.DataType] = {str(column): pl.String() for column in range(len(layout.sheet.headers))}
        for column, kind in wanted:
            examples = [cell_at(row, column) for row in layout.examples]
            if kind == "time" or sum(other.column == column for other in wanted) > 1:
                continue
            if kind in ("number", "rate"):
                if typed and column not in layout.rule.watched() and all(map(_PLAIN_NUMBER.fullmatch, examples)):
                    schema[str(column)] = pl.Float64()
                elif _REPEATS * len(set(examples)) < len(examples):  # as amounts outstanding do
                    schema[str(column)] = fresh_categories()
            elif kind == "date" and typed and dates and all(map(_ISO_DATE.fullmatch, examples)):
                schema[str(column)] = pl.Date()
            else:
                schema[str(column)] = fresh_categories()
        return schema

    def _parse(self, source: bytes | Path, wanted: Sequence[Wanted], typed: bool) -> pl.DataFrame:
        """The wanted and the watched columns, and `short`: whether a row's last cell is empty."""
        layout, is_path = self.layout, isinstance(source, Path)
        scan = pl.scan_csv(
            source,
            has_header=False,
            skip_lines=layout.top_lines if is_path else 0,
            separator=layout.separator,
            schema=self._schema(wanted, typed, dates=is_path),
            glob=False,
        )
        names = dict.fromkeys(map(str, (*(column for column, _ in wanted), *layout.rule.watched())))
        # With columns left out, polars would not notice a row that has too many cells.
        whole_rows = pl.QueryOptFlags(projection_pushdown=False)
        return scan.select(*names, short=pl.nth(-1).is_null()).collect(optimizations=whole_rows)

    def _parse_either_way(self, source: bytes | Path, wanted: Sequence[Wanted]) -> pl.DataFrame:
        try:
            return self._parse(source, wanted, typed=True)
        except UNREADABLE:  # such as a `-` for a missing number, further down than the examples go
            return self._parse(source, wanted, typed=False)

    def _in_place(self, wanted: Sequence[Wanted]) -> tuple[pl.DataFrame, list[Origin]] | None:
        """One long UTF-8 file with nothing below its data is left for polars to read from the disk."""
        layout, (member, *others) = self.layout, self.members
        if others or layout.has_asides or not layout.is_utf8 or str(member.path) != layout.sheet.label:
            return None
        try:
            frame = self._parse(member.path, wanted, typed=True)
        except UNREADABLE:
            return None
        if frame["short"].any():
            with member.path.open("rb") as file:
                file.seek(len(layout.top))
                blocks = iter(lambda: b"".join(file.readlines(2**22)), b"")
                separators = sum(_separators_outside_quotes(block, layout.separator) for block in blocks)
            if separators != frame.height * (len(layout.sheet.headers) - 1):
                return None
        numbers = range(layout.sheet.first_row, layout.sheet.first_row + frame.height)
        return frame, [Origin(str(member.path), member.path, numbers, layout.sheet.above, member.titles)]

    def _together(self, wanted: Sequence[Wanted]) -> tuple[pl.DataFrame, list[Origin]]:
        bodies, origins = zip(*map(self._body, self.members), strict=True)
        text = b"".join(bodies)
        del bodies
        frame = self._parse_either_way(text, wanted)
        if frame.height != sum(len(origin.numbers) for origin in origins):
            raise NotCleanError
        # To polars, a row with a cell too few looks like one whose last cell is empty.
        separators = frame.height * (len(self.layout.sheet.headers) - 1)
        if frame["short"].any() and _separators_outside_quotes(text, self.layout.separator) != separators:
            raise NotCleanError
        return frame, list(origins)

    def read(self, wanted: Sequence[Wanted]) -> Block:
        try:
            frame, origins = self._in_place(wanted) or self._together(wanted)
        except UNREADABLE:
            raise NotCleanError from None
        rule = self.layout.rule
        if rule.doubtful_rows({column: frame[str(column)] for column in rule.watched()}, frame.height):
            raise NotCleanError
        columns = []
        for column, kind in wanted:
            values = frame[str(column)]
            if values.dtype == pl.String and kind not in ("number", "rate", "time"):
                values = values.cast(fresh_categories())
            # polars keeps the quotes of a cell that has a space before them.
            if isinstance(values.dtype, pl.Categorical) and distinct_texts(values).str.contains('^ +"').any():
                raise NotCleanError
            columns.append(values)
        return Block(columns, origins)
