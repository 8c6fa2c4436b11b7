"""Excel workbooks to grids of text. A cell's format counts: 0.0353 shown as 3.53% is 3.53%."""

import datetime as dt
import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from decimal import Decimal
from html.parser import HTMLParser
from typing import Any

from krindex.data.files.sheets import Grid
from krindex.errors import DataError, Problem

MAX_UNPACKED_BYTES = 500_000_000
MAX_CELLS = 20_000_000
_CURE = "save the table as CSV or Parquet"


def _text(value: Any, number_format: str) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        digits = Decimal(f"{value:.15g}" if "%" in number_format else repr(value))
        if "%" in re.sub(r'"[^"]*"|\\.|_.', "", number_format):
            return f"{digits.scaleb(2):f}%"
        # A format that shows won as thousands or millions leaves the value in won; one that names a unit adds it.
        if re.search(r"[0#],+(?![0#,])", re.sub(r'"[^"]*"', "", number_format)):
            return f"{digits:f}원"
        if unit := re.search(r'" ?([천백십]?[천만억조]) ?원?"', number_format):
            return f"{digits:f}{unit[1]}원"
        if value == int(value):
            return str(int(value)).zfill(len(number_format) if set(number_format) == {"0"} else 0)
        return f"{digits:f}"
    if isinstance(value, dt.datetime) and value.time() == dt.time.min:
        return value.date().isoformat()
    return str(value)


def _grids(label: str, sheets: Iterable[tuple[str, Iterable[list[str]]]]) -> list[Grid]:
    found, cells = [], 0
    for name, rows in sheets:
        kept = []
        for row in rows:
            cells += len(row) + 1
            if cells > MAX_CELLS:
                raise DataError(Problem(f"{label} has more than {MAX_CELLS:,} cells, which is the limit", help=_CURE))
            kept.append(row)
        if any(map(any, kept)):
            found.append((name, kept))
    if len(found) == 1:
        return [Grid(label, found[0][1], found[0][0])]
    return [Grid(f"{label}, sheet {name}", rows, name) for name, rows in found]


def _xlsx_sheets(raw: bytes, label: str) -> Iterator[tuple[str, Iterable[list[str]]]]:
    import openpyxl

    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
            message = f"{label} unpacks to more than {MAX_UNPACKED_BYTES:,} bytes, which is the limit"
            raise DataError(Problem(message, help=_CURE))
    results, formulas = (openpyxl.load_workbook(io.BytesIO(raw), True, data_only=only) for only in (True, False))

    def rows(name: str) -> Iterator[list[str]]:
        written: list[Any] = []
        for number, row in enumerate(results[name].iter_rows()):
            # A formula that no spreadsheet has worked out yet would pass for an empty cell.
            blanks = [n for n, cell in enumerate(row) if cell.value is None and hasattr(cell, "coordinate")]
            blanks = [n for n in blanks if row[n].data_type == "n"]
            if blanks and not written:
                written = list(formulas[name].iter_rows(values_only=True))
            if unsolved := [row[n].coordinate for n in blanks if written[number][n] is not None]:
                message = f"{label}, sheet {name}, cell {unsolved[0]} is a formula with no saved result"
                raise DataError(Problem(message, help="open the workbook in Excel and save it again"))
            yield [_text(cell.value, cell.number_format or "") for cell in row]

    for sheet in results.worksheets:
        if sheet.sheet_state == "visible":
            # Some exporters state a size that cuts the table short.
            sheet.reset_dimensions()
            formulas[sheet.title].reset_dimensions()
            yield sheet.title, rows(sheet.title)


def _xls_sheets(raw: bytes, _: str) -> Iterator[tuple[str, Iterable[list[str]]]]:
    import xlrd

    book = xlrd.open_workbook(file_contents=raw, formatting_info=True, logfile=io.StringIO())

    def text(cell: Any) -> str:
        if cell.ctype == xlrd.XL_CELL_DATE:
            moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return _text(moment.time() if cell.value < 1 else moment, "")
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code[cell.value])
        shown = book.format_map.get(book.xf_list[cell.xf_index].format_key)
        return _text(cell.value, shown.format_str or "" if shown else "")

    for sheet in book.sheets():
        if sheet.visibility == 0:
            yield sheet.name, ([text(cell) for cell in row] for row in sheet.get_rows())


def read_workbook(raw: bytes, label: str) -> list[Grid]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of styles and extensions that do not bear on values
            return _grids(label, (_xlsx_sheets if raw.startswith(b"PK") else _xls_sheets)(raw, label))
    except DataError:
        raise
    except Exception as error:  # a damaged workbook can fail anywhere inside its reader, with any exception
        cure = "if it has a password or document protection, remove that; then save it again from Excel"
        raise DataError(Problem(f"{label} cannot be read as a workbook: {error}", help=cure)) from None


class _HtmlTable(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.rows: list[list[str]] = []
        self.inside = False
        self.extra = 0

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        spans = {key: int(value) for key, value in attrs if key.endswith("span") and value and value.isdecimal()}
        if spans.get("rowspan", 1) > 1:
            raise ValueError("it has merged rows")
        if tag == "tr":
            self.rows.append([])
            self.extra = 0
        elif tag in ("td", "th") and self.rows:
            self.rows[-1] += [""] * (self.extra + 1)
            self.inside, self.extra = True, min(spans.get("colspan", 1), 1000) - 1

    def handle_endtag(self, tag: str) -> None:
        self.inside = self.inside and tag not in ("td", "th")

    def handle_data(self, data: str) -> None:
        if self.inside and self.rows[-1]:
            self.rows[-1][-1] += data


def read_html(text: str, label: str) -> Grid:
    """Many Korean sites serve an HTML table under the ending .xls."""
    table = _HtmlTable()
    try:
        table.feed(text)
    except (ValueError, AssertionError) as error:
        raise DataError(Problem(f"{label} is a web page, and {error}", help="save it again from Excel")) from None
    return Grid(label, table.rows)
