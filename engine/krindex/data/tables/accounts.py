"""The account of a file: what it was taken for, what each header became, and what became of every row."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from krindex.data.files.bodies import Origin
from krindex.data.files.sheets import Aside
from krindex.data.tables.parts import Part, Piece
from krindex.data.tables.scales import Scale, Source
from krindex.errors import DataError
from krindex.words import accounts as words

_SHOWN_ROWS = 5


@dataclass(frozen=True)
class ColumnAccount:
    """`meaning` is the column or series that the header stands for, or "". It is `read` only if the spec needs it."""

    header: str
    meaning: str
    read: bool
    unit: str = ""
    unit_source: str = ""

    def __str__(self) -> str:
        if not self.meaning:
            return words.COLUMN_UNUSED(header=self.header)
        if not self.read:
            return words.COLUMN_NOT_NEEDED(header=self.header, meaning=self.meaning)
        if not self.unit:
            return words.COLUMN_READ(header=self.header, meaning=self.meaning)
        source = words.UNIT_SOURCES[self.unit_source]()
        return words.COLUMN_IN_UNIT(header=self.header, meaning=self.meaning, unit=self.unit, source=source)


@dataclass(frozen=True)
class RowsAside:
    """Rows that gave no values for one `reason`. `first_rows` are up to five of their numbers."""

    reason: str
    count: int
    first_rows: tuple[int, ...]

    def __str__(self) -> str:
        rows = ", ".join(map(str, self.first_rows)) + (", ..." if self.count > len(self.first_rows) else "")
        return words.ROWS_ASIDE(count=self.count, reason=words.ASIDES[self.reason](), rows=rows)


@dataclass(frozen=True)
class FileAccount:
    """One file or worksheet. `rows` is `rows_read` plus all that are `set_aside`. `not_read` says why it was not."""

    file: str
    table: str = ""
    rows: int = 0
    rows_read: int = 0
    set_aside: tuple[RowsAside, ...] = ()
    columns: tuple[ColumnAccount, ...] = ()
    date: str = ""  # of a file that holds one day, from its name or title
    not_read: str = ""

    def to_dict(self) -> dict[str, Any]:
        parts = {"set_aside": list(map(vars, self.set_aside)), "columns": list(map(vars, self.columns))}
        return vars(self) | parts

    def summary(self) -> str:
        if self.not_read:
            return words.NOT_READ(file=self.file, reason=self.not_read)
        table = words.OF_DAY(table=self.table, date=self.date) if self.date else self.table
        return words.READ_AS(file=self.file, table=table, read=self.rows_read, rows=self.rows)

    def lines(self, before: "FileAccount | None" = None) -> Iterator[str]:
        """Columns that are those of the file `before` are not listed again."""
        yield self.summary()
        if self.set_aside:
            yield "  " + words.SET_ASIDE(rows="; ".join(map(str, self.set_aside)))
        if not before or before.columns != self.columns:
            yield from (f"  {column}" for column in self.columns)

    def __str__(self) -> str:
        return "\n".join(self.lines())


def _columns(part: Part) -> tuple[ColumnAccount, ...]:
    usage = part.usage
    # A column that serves twice, as ratings also show withdrawals, goes by the name that its header gave it.
    meanings = {claims[0][1]: name for name, claims in reversed(part.roles.claims.items())}
    if part.table.name == "rates" and not part.roles.is_long():
        dates = [index for index, name in meanings.items() if name == "date"]
        meanings = dict(enumerate(map(part.aliases.series, part.sheet.headers))) | dict.fromkeys(dates, "date")
    found = []
    for index in range(len(part.sheet.headers)):
        scale = usage.scales.get(index, Scale())
        unit, source = scale.unit.text if scale.unit else "", scale.source
        if in_rows := usage.cell_units.get(index):
            unit, source = ", ".join(in_rows), Source.UNIT_COLUMN if "unit" in usage.columns.values() else Source.CELLS
        meaning = usage.columns.get(index, meanings.get(index, ""))
        header = part.sheet.header(index) or str(words.NO_HEADER(number=index + 1))
        if meaning or part.sheet.headers[index]:
            found.append(ColumnAccount(header, meaning, index in usage.columns, unit, source.value if source else ""))
    return tuple(found)


def _unused_rows(part: Part, origin: Origin, start: int) -> Mapping[int, Aside]:
    """The rows of data that gave no values. `start` is where the file's rows start among the part's."""
    usage, sheet = part.usage, part.sheet
    if sheet.series_rows is not None:
        rows = enumerate(sheet.series_rows, 1)
        return {number: Aside.OTHER_SERIES for index, number in rows if index not in usage.columns}
    if not usage.columns:
        return dict.fromkeys(origin.numbers, Aside.NOT_NEEDED)
    if usage.series_rows is not None:
        rows = enumerate(origin.numbers, start)
        return {number: Aside.OTHER_SERIES for row, number in rows if row not in usage.series_rows}
    own = (row - start for row in usage.skipped_rows if start <= row < start + len(origin.numbers))
    return {origin.numbers[row]: Aside.UNREADABLE for row in own}


def _grouped(asides: Mapping[int, Aside]) -> tuple[RowsAside, ...]:
    numbers: dict[Aside, list[int]] = {}
    for number in sorted(asides):
        numbers.setdefault(asides[number], []).append(number)
    return tuple(RowsAside(reason.value, len(rows), tuple(rows[:_SHOWN_ROWS])) for reason, rows in numbers.items())


def _count_rows(part: Part) -> list[Piece]:
    if not part.usage.origins:
        part.block([])
    return []


def accounts_of(whole: Part) -> Iterator[FileAccount]:
    try:
        whole.attempt(_count_rows, bool)
    except DataError as error:
        yield FileAccount(whole.sheet.label, whole.table.name, not_read=error.problems[0].message)
        return
    for part in whole.leaves():
        columns, start, dates = _columns(part), 0, iter(part.usage.file_dates)
        for origin in part.usage.origins:
            unused = _unused_rows(part, origin, start)
            data_rows = len(origin.numbers if part.sheet.series_rows is None else part.sheet.series_rows)
            yield FileAccount(
                file=origin.label,
                table=part.table.name,
                rows=data_rows + len(origin.asides),
                rows_read=data_rows - len(unused),
                set_aside=_grouped({**origin.asides, **unused}),
                columns=columns,
                date=str(next(dates, "")),
            )
            start += len(origin.numbers)
