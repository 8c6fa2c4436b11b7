"""Tables as the sheets of an Excel workbook. Text is always written as text."""

import datetime as dt
import io
from collections.abc import Mapping
from pathlib import Path

import polars as pl
import xlsxwriter

from krindex.errors import display_width

SHEET_ROWS = 1_048_575  # Excel's limit, less the header; a longer table goes on in another sheet


def write_workbook(path: Path, sheets: Mapping[str, pl.DataFrame], decimals: Mapping[str, int], notice: str) -> None:
    """A `notice` stands beside every sheet's header, and at the top of every printed page."""
    buffer = io.BytesIO()
    book = xlsxwriter.Workbook(buffer, {"constant_memory": True})
    heading = book.add_format({"bold": True, "bottom": 1})
    styles = {pl.Date: "yyyy-mm-dd", pl.Time: "hh:mm:ss", pl.String: "@"}
    for name, frame in sheets.items():
        shown = [
            ("0." + "0" * decimals[column]).rstrip(".")
            if column in decimals
            else styles.get(dtype.base_type(), "General")
            for column, dtype in frame.schema.items()
        ]
        shown = [
            "#,##0.######" if column == "face" else style for column, style in zip(frame.columns, shown, strict=True)
        ]
        formats = [book.add_format({"num_format": style}) for style in shown]
        for part, first in enumerate(range(0, max(frame.height, 1), SHEET_ROWS), 1):
            sheet = book.add_worksheet(name if part == 1 else f"{name} {part}")
            sheet.freeze_panes(1, 0)
            for at, column in enumerate(frame.columns):
                widest = max(display_width(str(value)) for value in (column, *frame[column].head(200)))
                sheet.set_column(at, at, min(max(widest, 10), 60) + 2)
                sheet.write_string(0, at, column, heading)
            if notice:
                sheet.set_header(f"&C{notice}")
                sheet.set_tab_color("#C0392B")
                sheet.insert_textbox(
                    1, frame.width + 1, notice, {"width": 320, "height": 50, "font": {"color": "#C0392B", "bold": True}}
                )
            for row, values in enumerate(frame.slice(first, SHEET_ROWS).iter_rows(), 1):
                for at, value in enumerate(values):
                    if isinstance(value, str):
                        sheet.write_string(row, at, value, formats[at])
                    elif isinstance(value, dt.date | dt.time):
                        sheet.write_datetime(row, at, value, formats[at])
                    elif value is not None:
                        sheet.write(row, at, value, formats[at])
    book.close()
    path.write_bytes(buffer.getvalue())
