"""What a file holds before its meaning is known: a grid of cells, or columns under headers."""

import functools
from collections.abc import Callable
from dataclasses import dataclass, field

import polars as pl


@dataclass(frozen=True)
class Grid:
    """Rows of text as a spreadsheet shows them. `name` is a worksheet's, where a workbook has several."""

    label: str
    rows: list[list[str]]
    name: str = ""
    delimited: bool = False


@dataclass(frozen=True)
class Sheet:
    """Columns named "0", "1" and so on, under `headers`.

    `scan` takes the type that each wanted column is best read as. A CSV file that is scanned in this way has a
    `careful` reading to fall back on, as soon as anything in it is not clean.
    """

    label: str
    headers: list[str]
    scan: Callable[[dict[int, pl.DataType]], pl.LazyFrame]
    first: Callable[[], list[str]]  # the first row's cells
    first_row: int = 2
    rows: list[int] | None = None
    titles: list[list[str]] = field(default_factory=list)  # and notes
    units: list[str] = field(default_factory=list)
    transposed: bool = False
    careful: Callable[[], Grid] | None = None
    separators: Callable[[], int] | None = None  # how many a scanned file holds
    doubts: tuple[str, ...] = ()
    name: str = ""

    def place(self, index: int, column: int | None = None) -> str:
        row = self.rows[index] if self.rows else self.first_row + index
        across, down = ("row", "column") if self.transposed else ("column", "row")
        header = "" if column is None else f", {across} `{' '.join(self.headers[column].split()) or column + 1}`"
        return f"{self.label}, {down} {row}{header}"


def frame_sheet(label: str, frame: pl.LazyFrame) -> Sheet:
    """A frame or a Parquet file, whose columns have types already."""
    headers = frame.collect_schema().names()
    numbered = frame.select(pl.nth(n).alias(str(n)) for n in range(len(headers)))

    @functools.cache
    def first() -> list[str]:
        return ["" if cell is None else str(cell) for row in numbered.head(1).collect().rows() for cell in row]

    return Sheet(label, headers, lambda _: numbered, first, first_row=1)
