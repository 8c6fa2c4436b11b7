"""Tables for a person at a terminal. They fit 100 columns, and no number in them is ever cut or folded."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, Literal, NamedTuple

import polars as pl
from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.segment import Segments
from rich.table import Table
from rich.text import Text

from krindex import figures
from krindex.messages import said
from krindex.text import printable
from krindex.translation import translate
from krindex.widths import Screen
from krindex.words.screen import HEADINGS

Style = Callable[[float], str]

MOST_WIDTH = 100
_GAP = 2  # between two columns
_WIDEST_TEXT, _WIDEST_LAST_TEXT = 34, 60
_DIGITS = 10
_PLAIN_SCREEN = Screen()
_NAMING_COLUMNS = ("date", "time", "basket", "id")
# rich takes a sign such as ※ for one column. Where it takes two, this fills the second until the table is drawn.
_FILLER = "\uf8ff"
_DASHED = box.Box("    \n    \n -- \n    \n    \n    \n    \n    \n", ascii=True)  # ─ is such a sign


class _Column(NamedTuple):
    header: str
    cells: list[str]
    is_number: bool
    most_width: int

    @property
    def width(self) -> int:
        """A long text is folded. A long header breaks at its underscores."""
        cells = max(map(cell_len, self.cells), default=0)
        parts = max(map(cell_len, self.header.replace("_", "_ ").split() or [""]))
        return max(cells if self.is_number else min(cells, self.most_width), min(parts, self.most_width))

    @property
    def heading(self) -> str:
        return self.header if cell_len(self.header) <= self.width else self.header.replace("_", "_\n")


def fixed(decimals: int) -> Style:
    return lambda value: f"{value:,.{decimals}f}"


def _alike(values: pl.Series) -> Style:
    """The fewest decimals that show a whole column to ten digits, so that its points line up."""
    largest = values.abs().max()
    most = _DIGITS - len(f"{largest:.0f}") if isinstance(largest, float) and largest >= 1 else _DIGITS + 2
    fractions = (f"{value:.{max(most, 0)}f}".partition(".")[2].rstrip("0") for value in values.drop_nulls())
    return fixed(max(map(len, fractions), default=0))


def _cell(value: Any, style: Style | None) -> str:
    if value is None:
        return ""
    if style and isinstance(value, float):
        return style(value)
    return figures.separated(str(value)) if type(value) is int else printable(str(value))


def _retold(column: str, value: Any) -> Any:
    """These columns hold our own words, which are English in every file."""
    if column == "change" and isinstance(value, str):
        return "; ".join(map(said, value.split("; ")))
    return said(value) if column in ("error", "action") else value


def _measurable(text: str, screen: Screen) -> str:
    """`text` as the screen shows it, and as long by rich's count as it is there."""
    return "".join(char + _FILLER * (screen.width(char) - cell_len(char)) for char in screen.shown(text))


def _column(values: pl.Series, styles: Mapping[str, Style], is_last: bool, screen: Screen) -> _Column:
    style = styles.get(values.name) or (_alike(values) if values.dtype.is_float() else None)
    shown = (_retold(values.name, value) for value in values)
    cells = [_measurable(_cell(value, style), screen) for value in shown]
    header = translate(values.name) if values.name in HEADINGS else printable(values.name)
    widest = _WIDEST_LAST_TEXT if is_last else _WIDEST_TEXT
    return _Column(_measurable(header, screen), cells, values.dtype.is_numeric(), widest)


def _side_by_side(columns: Sequence[_Column], key_count: int, width: int) -> Iterator[list[_Column]]:
    """As many columns at a time as fit. Each lot starts with those that name a row."""

    def taken(some: Sequence[_Column]) -> int:
        return sum(column.width + _GAP for column in some) - _GAP

    keys = list(columns[: key_count if taken(columns[:key_count]) <= width * 2 // 3 else 1])
    lot = list(keys)
    for column in columns[len(keys) :]:
        if len(lot) > len(keys) and taken([*lot, column]) > width:
            yield lot
            lot = list(keys)
        room = width - taken(lot) - _GAP
        lot.append(column._replace(most_width=max(min(column.most_width, room), 10)))
    yield lot


def _key_count(frame: pl.DataFrame) -> int:
    """The leading columns that name a row: as many as tell the rows apart, of those before any figure."""
    count = 1
    while count < frame.width and not frame.dtypes[count].is_float():
        if frame.columns[count] not in _NAMING_COLUMNS and not frame[:, :count].is_duplicated().any():
            break
        count += 1
    return count


def lay_out(
    frame: pl.DataFrame,
    styles: Mapping[str, Style],
    width: int,
    gap_after: int | None = None,
    screen: Screen = _PLAIN_SCREEN,
) -> list[Table]:
    """One table, or several under one another. A line of dots follows the first `gap_after` rows."""
    columns = [_column(values, styles, values.name == frame.columns[-1], screen) for values in frame]
    tables = []
    for lot in _side_by_side(columns, _key_count(frame), min(width, MOST_WIDTH)):
        lines = _DASHED if screen.has_wide_signs else box.SIMPLE_HEAD
        table = Table(box=lines, pad_edge=False, show_edge=False, padding=(0, _GAP - 1, 0, 0))
        for column in lot:
            justify: Literal["right", "left"] = "right" if column.is_number else "left"
            table.add_column(Text(column.heading), justify=justify, width=column.width, overflow="fold")
        for number, row in enumerate(zip(*(column.cells for column in lot), strict=True)):
            if number == gap_after:
                table.add_row("...")
            table.add_row(*map(Text, row))
        tables.append(table)
    return tables


def drawn(table: Table, console: Console) -> Segments:
    return Segments(part._replace(text=part.text.replace(_FILLER, "")) for part in console.render(table))
