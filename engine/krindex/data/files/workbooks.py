"""What all kinds of workbook share, and Excel's old binary one."""

import io
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from krindex.data.files.number_formats import PLAIN, number_text, parse_format, serial_text, value_text
from krindex.data.files.sheets import Grid, Merge
from krindex.errors import DataError
from krindex.words import reading as words

MAX_CELLS = 20_000_000


def check_size(cells: int, label: str) -> None:
    if cells > MAX_CELLS:
        raise DataError(words.TOO_MANY_CELLS(file=label, limit=MAX_CELLS))


def labelled(sheets: Iterable[Grid], label: str) -> list[Grid]:
    """A workbook's hidden sheets and those that hold anything. Messages name a sheet only where there are several."""
    kept = [sheet for sheet in sheets if sheet.hidden or any(map(any, sheet.rows))]
    alone = sum(not sheet.hidden for sheet in kept) == 1
    return [
        replace(sheet, label=label if alone and not sheet.hidden else words.SHEET_OF(file=label, sheet=sheet.name))
        for sheet in kept
    ]


def read_xls(raw: bytes, label: str) -> list[Grid]:
    import xlrd

    book = xlrd.open_workbook(file_contents=raw, formatting_info=True, logfile=io.StringIO())

    def text(cell: Any) -> str:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return serial_text(cell.value, from_1904=bool(book.datemode))
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code[cell.value])
        if cell.ctype == xlrd.XL_CELL_NUMBER:
            shown = book.format_map.get(book.xf_list[cell.xf_index].format_key)
            return number_text(cell.value, parse_format(shown.format_str) if shown and shown.format_str else PLAIN)
        return value_text(cell.value)

    def grid(sheet: Any) -> Grid:
        if sheet.visibility:
            return Grid(label, [], sheet.name, hidden=True)
        merges = [Merge(top, left, bottom - 1, right - 1) for top, bottom, left, right in sheet.merged_cells]
        return Grid(label, [list(map(text, row)) for row in sheet.get_rows()], sheet.name, merges=merges)

    check_size(sum(sheet.nrows * sheet.ncols for sheet in book.sheets()), label)
    return labelled(map(grid, book.sheets()), label)
