"""One cell to its value, as a column of a table takes it. Each parser raises ValueError with the reason."""

import datetime as dt
import math
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from krindex.data.tables.scales import Measure, measure_of, power_of
from krindex.data.text import cells
from krindex.data.text.aliases import Aliases
from krindex.data.text.months import first_of_month
from krindex.data.text.names import fold
from krindex.data.text.units import Kind
from krindex.market.calendars import LAST_DATE
from krindex.market.tables import CLOSED_VALUES, WITHDRAWN, ColumnType
from krindex.words import cells as words

Parser = Callable[[str], Any]


@dataclass(frozen=True)
class Column:
    """What to read from a sheet's column at `index`."""

    index: int
    table: str
    name: str
    type: ColumnType
    scale: int = 0  # a power of ten
    months: bool = False  # it gives the months between coupons, in place of the coupons a year
    date_order: str = ""
    unit_index: int | None = None  # the column that gives each row's unit
    by_month: bool = False  # its dates are months, each read as its first day
    other_dates: Callable[[], Iterable[cells.DateColumn]] = tuple  # its file's, which may show the order of its own
    is_timed: bool = False  # its dates are those of stamps that are also read for their times

    @property
    def measure(self) -> Measure:
        return measure_of(self.table, self.name, self.type)

    @property
    def is_quote(self) -> bool:
        """Whether it holds what a market gives only on the days that it is open."""
        if self.table == "prices":
            return self.name in ("price", "ytm", "duration")
        return self.table == "rates" and self.type in ("number", "rate")

    @property
    def last_date(self) -> dt.date:
        """A maturity beyond the last date of any calendar marks a perpetual."""
        return dt.date.max if self.name == "maturity" else LAST_DATE


def _text_parser(column: Column, aliases: Aliases) -> Parser:
    allowed = CLOSED_VALUES.get((column.table, column.name))

    def parse(cell: str) -> str:
        value = aliases.value(column.name, cell)
        if allowed and value not in allowed:
            raise ValueError(words.NONE_OF(values=", ".join(allowed)))
        if column.name == "id" and cell.endswith("계") and fold(cell) in aliases.summary:
            raise ValueError(words.ROW_OF_TOTALS())
        if column.name == "id" and re.fullmatch(r"\d\.\d+E\+\d+", cell):
            raise ValueError(words.ID_AS_NUMBER())
        return value

    return parse


def _boolean_parser(aliases: Aliases) -> Parser:
    def parse(cell: str) -> bool:
        value = aliases.value("boolean", cell.removesuffix(".0"))
        if value not in ("true", "false"):
            raise ValueError(words.NOT_A_BOOLEAN())
        return value == "true"

    return parse


def _withdrawal_parser(aliases: Aliases) -> Parser:
    """It reads a column of ratings, or one of true and false."""
    return lambda cell: cells.is_withdrawn(cell) or aliases.value("boolean", cell) == "true"


def _date_parser(column: Column, aliases: Aliases, distinct: Sequence[str]) -> Parser:
    if column.by_month:
        return first_of_month
    consecutive = column.name == "date"
    order = column.date_order or cells.date_order(cells.DateColumn(distinct, consecutive), column.other_dates)
    may_be_quarters = consecutive and cells.may_be_quarters(distinct)

    def parse(cell: str) -> dt.date:
        if may_be_quarters:
            raise ValueError(words.DAY_OR_QUARTER())
        if column.name == "maturity" and not cell[0].isdigit() and fold(cell) in aliases.perpetual:
            return dt.date.max
        return cells.date(cells.in_korean_time(cell) if column.is_timed else cell, order, column.last_date)

    return parse


def _number_parser(column: Column) -> Parser:
    measure = column.measure

    def parse(cell: str) -> float:
        if measure is Measure.RATE and re.fullmatch(r"-?\d{1,2},\d{3}", cell):
            raise ValueError(words.DECIMAL_COMMA())
        digits, unit = cells.quantity(cell)
        power = power_of(unit, measure) if unit else column.scale
        # A term or a count is no value of a series, though a series may be measured in one.
        if power is None or (unit and measure is Measure.SERIES and unit.kind in (Kind.YEARS, Kind.MONTHS)):
            raise ValueError(words.NOT_IN_THIS_UNIT())
        if not math.isfinite(value := float(digits.scaleb(power))):
            raise ValueError(words.TOO_LARGE())
        return value

    return parse


def _frequency_parser(column: Column, aliases: Aliases) -> Parser:
    """It gives what the column does: the months between coupons, or the coupons a year. Either is 12 over the other."""

    def parse(cell: str) -> float:
        word = cell if cells.looks_numeric(cell) else aliases.value("frequency", cell)
        digits, unit = cells.quantity(re.sub(r"(?i)(?<=\d)\s*m$", "개월", word))
        if unit and power_of(unit, Measure.FREQUENCY) is None:
            raise ValueError(words.NOT_IN_THIS_UNIT())
        in_months = unit.kind is Kind.MONTHS if unit else column.months and word == cell
        return 12 / float(digits) if in_months != column.months and float(digits) else float(digits)

    return parse


def _parser(column: Column, aliases: Aliases, distinct: Sequence[str]) -> Parser:
    match column.type:
        case "text":
            return _text_parser(column, aliases)
        case "boolean":
            return _withdrawal_parser(aliases) if column.name == WITHDRAWN else _boolean_parser(aliases)
        case "date":
            return _date_parser(column, aliases, distinct)
        case "time":
            return cells.time
        case "rating":
            return cells.rating_beside_moodys if any(map(cells.shows_moodys, distinct)) else cells.rating
        case "moodys_rating":
            return cells.moodys_rating
    return _frequency_parser(column, aliases) if column.measure is Measure.FREQUENCY else _number_parser(column)


def cell_parser(column: Column, aliases: Aliases, distinct: Sequence[str] = ()) -> Parser:
    """`distinct` are all of a column's cells, which together may show the order of a date's parts."""
    parse = _parser(column, aliases, distinct)
    is_missing = cells.is_missing_quote if column.is_quote else cells.is_missing

    def parse_unless_missing(cell: str) -> Any:
        if cell.startswith(cells.UNCALCULATED):
            raise ValueError(words.NOT_A_NUMBER())
        if "\ufffd" in cell:
            raise ValueError(words.GARBLED())
        return None if is_missing(cell) else parse(cell)

    return parse_unless_missing
