"""The workbook before it is written: sheets whose cells have a formula, a value, or both."""

import datetime as dt
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Any

from xlsxwriter.utility import xl_col_to_name

from krindex.words import proof as words

FIRST_ROW = 3  # under the title, the notice and the headings, counted from 0
FIRST_GRID_ROW = 4  # a grid also has a row for the spec's formulas
VALUE_COLUMN = 2  # of a listing


class Role(Enum):
    FORMULA = auto()
    INPUT = auto()  # from the data or the spec
    VALUE = auto()  # worked out by krindex, where the workbook has no formula for it
    LABEL = auto()


@dataclass(frozen=True)
class Heading:
    """What a line or a column holds. `formula` is in the spec's language. A step of bond arithmetic is folded away."""

    title: str
    type: str = "number"
    formula: str = ""
    number_format: str = ""
    is_step: bool = False


@dataclass(frozen=True)
class Content:
    """Some cells. `notes` say where each came from; in a grid, cells with one `origin` share a column for that.

    Cells that stand for formulas have `#N/A` where a value is missing, since no formula that reads them guards a blank.
    """

    role: Role
    values: Sequence[Any]
    formulas: Sequence[str] | None = None
    notes: Sequence[str] | None = None
    origin: str = ""
    stands_for_formulas: bool = False


@dataclass
class Column:
    heading: Heading
    number: int
    parts: list[tuple[Sequence[int], Content]] = field(default_factory=list)
    taken: set[int] = field(default_factory=set)


@dataclass
class Line:
    heading: Heading
    date: dt.date | None = None
    depth: int = 0
    content: Content | None = None


@dataclass(eq=False)
class Sheet:
    """Formulas know a sheet by its `mark`, which the writer turns into its name, or drops on the sheet itself."""

    title: str
    number: int

    @property
    def mark(self) -> str:
        return f"\x01{self.number}\x02"


@dataclass(eq=False)
class Listing(Sheet):
    """One value a line. It starts at `first_row`."""

    first_row: int = FIRST_ROW
    lines: list[Line] = field(default_factory=list)

    def add(self, line: Line) -> str:
        self.lines.append(line)
        return f"{self.mark}${xl_col_to_name(VALUE_COLUMN)}${self.first_row + len(self.lines)}"


@dataclass(eq=False)
class Grid(Sheet):
    """A row for each holding, trade or day, and a column for each value. The first `labels` columns name the row."""

    height: int = 0
    labels: int = 0
    columns: list[Column] = field(default_factory=list)
    _by_heading: dict[Heading, list[Column]] = field(default_factory=dict)

    def new_rows(self, count: int) -> range:
        self.height += count
        return range(FIRST_GRID_ROW + self.height - count, FIRST_GRID_ROW + self.height)

    def is_column(self, texts: Sequence[str], rows: Sequence[int]) -> bool:
        """Whether some formulas are only the addresses of one column on these rows."""
        start = texts[0].rstrip("0123456789")
        is_here = start.startswith(self.mark) and start.removeprefix(self.mark).isalpha()
        return is_here and all(text == f"{start}{row + 1}" for text, row in zip(texts, rows, strict=True))

    def add(self, heading: Heading, rows: Sequence[int], content: Content) -> list[str]:
        alike = self._by_heading.setdefault(heading, [])
        column = next((column for column in alike if column.taken.isdisjoint(rows)), None)
        if column is None:
            column = Column(heading, len(self.columns))
            self.columns.append(column)
            alike.append(column)
        column.parts.append((rows, content))
        column.taken.update(rows)
        start = f"{self.mark}{xl_col_to_name(column.number)}"
        return [f"{start}{row + 1}" for row in rows]


def span(first: str, last: str) -> str:
    """The range from one address to another on the same sheet."""
    return f"{first}:{last.rpartition(chr(2))[2]}"


class Book:
    """`placed` has the address of every cell, by what it holds and then by whose it is, so that none stands twice."""

    def __init__(self, output_rows: int) -> None:
        self.day = Listing(words.DAY_SHEET(), 0, first_row=FIRST_ROW + output_rows + 2)
        self.inputs = Listing(words.INPUTS_SHEET(), 1)
        self.lists = Grid(words.LISTS_SHEET(), 2)
        self.grids: dict[Hashable, Grid] = {}
        self.placed: dict[Hashable, dict[Hashable, str]] = {}
        self.ranges: dict[Hashable, str] = {}
        self.parameter_lines: dict[str, list[Line]] = {}
        self.fixed_parameters: set[str] = set()

    @property
    def sheets(self) -> list[Sheet]:
        """Those that have something to show, in order."""
        grids = [grid for grid in (*self.grids.values(), self.lists) if grid.columns]
        return [self.day, *([self.inputs] if self.inputs.lines else []), *grids]

    def grid(self, key: Hashable, title: str) -> Grid:
        if key not in self.grids:
            self.grids[key] = Grid(title, len(self.grids) + 3)
        return self.grids[key]

    def input(self, key: Hashable, line: Line) -> str:
        """The address of an input that belongs to no row."""
        placed = self.placed.setdefault(self.inputs, {})
        if key not in placed:
            placed[key] = self.inputs.add(line)
        return placed[key]

    def reference(self, key: Hashable, *columns: tuple[Heading, Sequence[Any]]) -> str:
        """The range of a table that formulas search, such as a calendar."""
        if key not in self.ranges:
            rows = range(FIRST_GRID_ROW, FIRST_GRID_ROW + len(columns[0][1]))
            added = [self.lists.add(heading, rows, Content(Role.LABEL, values)) for heading, values in columns]
            self.ranges[key] = span(added[0][0], added[-1][-1])
        return self.ranges[key]
