"""Tables as the sheets of an Excel workbook. Text is always written as text."""

import datetime as dt
import io
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import polars as pl
import xlsxwriter

from krindex import progress
from krindex.errors import display_width
from krindex.words import commands as words

SHEET_ROWS = 1_048_575  # Excel's limit, less the header; a longer table goes on in another sheet
_ROWS_A_STEP = 5_000
_CELL_FORMATS = {pl.Date: "yyyy-mm-dd", pl.Time: "hh:mm:ss", pl.String: "@"}
_RED = "#C0392B"


def _cell_format(column: str, dtype: pl.DataType, decimals: Mapping[str, int]) -> str:
    if column == "face":
        return "#,##0.######"
    if column in decimals:
        return f"{0:.{decimals[column]}f}"
    return _CELL_FORMATS.get(dtype.base_type(), "General")


def _write_headers(sheet: Any, frame: pl.DataFrame, heading: Any, notice: str) -> None:
    sheet.freeze_panes(1, 0)
    for index, column in enumerate(frame.columns):
        widest = max(display_width(str(value)) for value in (column, *frame[column].head(200)))
        sheet.set_column(index, index, min(max(widest, 10), 60) + 2)
        sheet.write_string(0, index, column, heading)
    if notice:
        sheet.set_header(f"&C{notice}")
        sheet.set_tab_color(_RED)
        sheet.insert_textbox(
            1, frame.width + 1, notice, {"width": 320, "height": 50, "font": {"color": _RED, "bold": True}}
        )


def _write_rows(sheet: Any, rows: pl.DataFrame, first_row: int, formats: Sequence[Any]) -> None:
    for number, values in enumerate(rows.iter_rows(), first_row):
        for index, value in enumerate(values):
            if isinstance(value, str):
                sheet.write_string(number, index, value, formats[index])
            elif isinstance(value, dt.date | dt.time):
                sheet.write_datetime(number, index, value, formats[index])
            elif value is not None:
                sheet.write(number, index, value, formats[index])


def write_workbook(path: Path, sheets: Mapping[str, pl.DataFrame], decimals: Mapping[str, int], notice: str) -> None:
    """A `notice` stands beside every sheet's header, and at the top of every printed page."""
    buffer = io.BytesIO()
    book = xlsxwriter.Workbook(buffer, {"constant_memory": True})
    heading = book.add_format({"bold": True, "bottom": 1})
    with progress.task(words.WRITING(), sum(frame.height for frame in sheets.values())) as done:
        for name, frame in sheets.items():
            codes = (_cell_format(column, dtype, decimals) for column, dtype in frame.schema.items())
            formats = [book.add_format({"num_format": code}) for code in codes]
            for part, first in enumerate(range(0, max(frame.height, 1), SHEET_ROWS), 1):
                sheet = book.add_worksheet(name if part == 1 else f"{name} {part}")
                _write_headers(sheet, frame, heading, notice)
                for step, rows in enumerate(frame.slice(first, SHEET_ROWS).iter_slices(_ROWS_A_STEP)):
                    _write_rows(sheet, rows, 1 + step * _ROWS_A_STEP, formats)
                    done(rows.height)
        try:
            book.close()
        except xlsxwriter.exceptions.FileCreateError as error:  # its own wrapping of a full temporary folder
            raise OSError(str(error)) from None
    path.write_bytes(buffer.getvalue())
