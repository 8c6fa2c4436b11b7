"""What a file holds before its meaning is known: a grid of cells, and then a table's headers over its rows."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum
from typing import NamedTuple

import polars as pl

from krindex.messages import Finding

Row = list[str]


class Aside(Enum):
    """Why a row gives no values. The values are keys in the JSON of `check`."""

    TITLE = "title"
    HEADER = "header"
    EMPTY = "empty"
    NOTE = "note"
    TOTAL = "total"
    RULE = "rule"
    OTHER_SERIES = "other_series"
    UNREADABLE = "unreadable"
    NOT_NEEDED = "not_needed"


class Merge(NamedTuple):
    """Merged cells, counted from 0, both ends included."""

    top: int
    left: int
    bottom: int
    right: int


@dataclass(frozen=True)
class Grid:
    """Rows of text as a spreadsheet shows them. `name` is a worksheet's."""

    label: str
    rows: list[Row]
    name: str = ""
    separator: str = ""  # of delimited text
    merges: Sequence[Merge] = ()
    captions: Sequence[str] = ()  # a web page's text outside its table
    hidden: bool = False  # a hidden worksheet, whose rows are left out
    doubts: tuple[Finding, ...] = ()
    sampled: bool = False  # only the first and last lines of a long file
    attributes: Sequence[Row] = ()  # of XML records whose values are elements: more cells for each of `rows`
    is_spare: bool = False  # XML records in attributes, which may only describe the records in elements beside them


@dataclass(frozen=True)
class Sheet:
    """A table's headers and what stands around them. Its rows are in `body`, or in `frame` if they have types."""

    label: str
    headers: list[str]
    first: Callable[[], Row]  # the first row of data
    name: str = ""
    titles: Sequence[Row] = ()
    levels: Sequence[Row] = ()  # other readings of headers that take several rows
    labels: Sequence[Row] = ()  # titles that have a word for each column, such as a publisher's symbols
    full_names: Row = field(default_factory=list)  # of the headers that repeat, with what tells them apart
    units: Row = field(default_factory=list)
    above: Mapping[int, Aside] = field(default_factory=dict)  # the file's rows that are not in the body, from 1
    body: list[Row] = field(default_factory=list)
    first_row: int = 1  # the body's; where dates run across, the body's rows are the file's columns
    series_rows: Sequence[int] | None = None  # where dates run across, the file's row of each header but the first
    grid: Grid | None = None
    frame: pl.LazyFrame | None = None

    @property
    def transposed(self) -> bool:
        return self.series_rows is not None

    def header(self, index: int) -> str:
        """A header on one line, as messages quote it."""
        return " ".join(self.headers[index].split())

    def header_levels(self, index: int) -> list[str]:
        return filled([cell_at(row, index) for row in self.levels])

    def other_names(self, index: int) -> list[str]:
        return filled([cell_at(row, index) for row in (*self.levels, *self.labels)])


def filled(row: Sequence[str]) -> Row:
    return [cell for cell in row if cell]


def cell_at(row: Sequence[str], index: int) -> str:
    return row[index] if index < len(row) else ""


def put_cell(rows: list[Row], row: int, column: int, text: str) -> None:
    """Set a cell, making room for it if it lies beyond the others."""
    if row >= len(rows):
        rows += [[] for _ in range(len(rows), row + 1)]
    if column >= len(rows[row]):
        rows[row] += [""] * (column + 1 - len(rows[row]))
    rows[row][column] = text
