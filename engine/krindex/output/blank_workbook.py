"""An empty workbook for a spec's data: a sheet for each table, whose headers have their units and a note each."""

import io
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import xlsxwriter

from krindex.analysis.summaries.data_needs import Need, NeededColumn
from krindex.data.tables.scales import Measure, measure_of
from krindex.data.text.aliases import Aliases, built_in_names
from krindex.errors import display_width
from krindex.market.tables import CLOSED_VALUES, KINDS, SECTORS, STANDARD_TABLES
from krindex.translation import KOREAN, current_language
from krindex.words import blank_workbook as words

_LONGEST_SHEET_NAME = 31
_MAY_BE_EMPTY = ("events", "ticks")
_KOREAN_UNITS = {"KRW": "원", "years": "년"}
_NEEDS = {
    Need.OPTIONAL: words.OPTIONAL_COLUMN,
    Need.SUBSTITUTE: words.SUBSTITUTE,
    Need.PRICE_OR_YIELD: words.PRICE_OR_YIELD,
}


class _Guide(NamedTuple):
    meaning: str
    example: str
    unit: str = ""
    cell_format: str = "General"


def _number_guide(column: NeededColumn) -> _Guide:
    if column.type == "rate":
        return _Guide(words.RATE(), "3.5", "%")
    match measure_of(column.table, column.name, column.type):
        case Measure.AMOUNT:
            return _Guide(words.AMOUNT(), "50,000,000,000", "KRW", "#,##0")
        case Measure.PRICE if column.name == "price":
            return _Guide(words.PRICE(), "10,043.52", "KRW")
        case Measure.PRICE:
            return _Guide(words.PER_FACE(), "87.5", "KRW")
        case Measure.YEARS:
            return _Guide(words.YEARS(), "3", "years")
        case Measure.FREQUENCY:
            return _Guide(words.FREQUENCY(), "4")
        case Measure.FRACTION:
            return _Guide(words.FRACTION(), "0.6")
    return _Guide(words.NUMBER(), "1,234.5")


def _text_guide(column: NeededColumn) -> _Guide:
    """The cells are formatted as text, so that an id keeps its leading zeros."""
    if values := CLOSED_VALUES.get((column.table, column.name)):
        return _Guide(words.ONE_OF(values=", ".join(values)), values[0], cell_format="@")
    if values := {"kind": KINDS, "sector": SECTORS}.get(column.name):
        return _Guide(words.SUCH_AS(values=", ".join(values)), values[0], cell_format="@")
    if column.name == "id":
        return _Guide(words.ID(), "KR103502GDC6", cell_format="@")
    return _Guide(words.TEXT(), "국민은행" if column.name == "issuer" else "ABC", cell_format="@")


def _guide(column: NeededColumn) -> _Guide:
    match column.type:
        case "date":
            return _Guide(words.DATE() if column.name == "date" else words.A_DATE(), "2024-01-02", "", "yyyy-mm-dd")
        case "time":
            return _Guide(words.TIME(), "09:30:00", cell_format="hh:mm:ss")
        case "boolean":
            return _Guide(words.BOOLEAN(), "N")
        case "rating":
            return _Guide(words.RATING(), "AA+", cell_format="@")
        case "moodys_rating":
            return _Guide(words.MOODYS_RATING(), "Baa1", cell_format="@")
        case "text":
            return _text_guide(column)
    return _number_guide(column)


def _korean_name(column: NeededColumn) -> str:
    """The first other name that is read back as this column. A series and a spec's own column have none."""
    aliases, table = Aliases(), STANDARD_TABLES.get(column.table)
    if column.name == "date":
        return built_in_names("date")[0]
    if table is None or table.name == "rates":
        return column.name
    roles = ((name, aliases.column(name, table)) for name in built_in_names(column.name))
    return next((name for name, role in roles if role and role.column == column.name), column.name)


def _header(column: NeededColumn, unit: str) -> str:
    name = column.name
    if current_language() == KOREAN:
        name, unit = _korean_name(column), _KOREAN_UNITS.get(unit, unit)
    return f"{name} ({unit})" if unit else name


def blank_workbook(tables: Mapping[str, Sequence[NeededColumn]]) -> bytes:
    """The examples stand in notes and not in rows, so that none can be left behind and read as data."""
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        heading = book.add_format({"bold": True, "bottom": 1})
        for table, columns in tables.items():
            sheet = book.add_worksheet(table if len(table) <= _LONGEST_SHEET_NAME else None)
            sheet.freeze_panes(1, 0)
            may_be_empty = table in _MAY_BE_EMPTY or all(column.need is Need.OPTIONAL for column in columns)
            for index, column in enumerate(columns):
                guide = _guide(column)
                header = _header(column, guide.unit)
                meaning = [guide.meaning, *([_NEEDS[column.need]()] if column.need in _NEEDS else [])]
                if index == 0 and may_be_empty:
                    meaning.append(words.OPTIONAL_SHEET())
                width = max(display_width(header), len(guide.example), 10) + 3
                sheet.set_column(index, index, width, book.add_format({"num_format": guide.cell_format}))
                sheet.write_string(0, index, header, heading)
                note = words.NOTE(meaning=" ".join(meaning), example=guide.example)
                sheet.write_comment(0, index, str(note), {"width": 260, "height": 110})
    return buffer.getvalue()
