"""A sheet's columns to typed columns, with each cell that is wrong reported by file, row, column and value.

Anything but a number is parsed once for each distinct value, so tolerance costs a long table almost nothing.
"""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import polars as pl

from krindex import parallel
from krindex.data.files.formats import UNREADABLE
from krindex.data.files.sheets import Sheet
from krindex.data.text import cells
from krindex.data.text.aliases import MONEY_UNITS, RATE_UNITS, Aliases, fold
from krindex.errors import DataError, Problem
from krindex.language import numeric
from krindex.market.calendars import DATE_LIMIT, FIRST_DATE, LAST_DATE
from krindex.market.tables import CLOSED_VALUES, DTYPES, ColumnType

MONEY = ("outstanding", "amount", "volume", "face")
SHOWN = 5
_PLAIN_ID = r"^[A-Za-z_-]*[0-9][A-Za-z0-9_-]*$"
_NOT_NEGATIVE = (0.0, 1e18, "it cannot be negative")
_LIMITS: Mapping[str, tuple[float, float, str]] = {
    **dict.fromkeys(("price", "cashflow", *MONEY), _NOT_NEGATIVE),
    "coupon": (0, 100, "a coupon is from 0 to 100 percent"),
    "ytm": (-99, 1e9, "a yield is above -100 percent"),
    "duration": (0, 100, "a duration is from 0 to 100 years"),
    "write_off": (0, 1, "a write-off is a fraction from 0 to 1"),
    "tenor": (0, 100, "a tenor is from 0 to 100 years"),
}
_FREQUENCIES = (0, 0.5, 1, 2, 3, 4, 6, 12)


@dataclass(frozen=True)
class Column:
    """What to read from a sheet's column at `index`. `scale` is a power of ten; `months` marks a coupon period."""

    index: int
    table: str
    name: str
    type: ColumnType
    scale: int = 0
    months: bool = False
    date_order: str = ""


class NotCleanError(Exception):
    """A scanned file has something that needs its careful reading."""


def cell_parser(column: Column, aliases: Aliases, distinct: Sequence[str] = ()) -> Callable[[str], Any]:
    """A function from a cell to its value. It raises ValueError with the reason."""
    closed = CLOSED_VALUES.get((column.table, column.name))

    def text(cell: str) -> str:
        value = aliases.value(column.name, cell)
        if closed and value not in closed:
            raise ValueError(f"it is none of {', '.join(closed)}")
        if column.name == "id" and cell.endswith("계") and fold(cell) in aliases.summary:
            raise ValueError("it is a row of totals")
        if column.name == "id" and re.fullmatch(r"\d\.\d+E\+\d+", cell):
            raise ValueError("a spreadsheet has turned this id into a number; format the column as text")
        return value

    def boolean(cell: str) -> bool:
        value = aliases.value("boolean", cell.removesuffix(".0"))
        if value not in ("true", "false") or not fold(cell) or cell.startswith("-"):
            raise ValueError("it is not true or false, Y or N")
        return value == "true"

    def number(cell: str) -> float:
        units = RATE_UNITS if column.type == "rate" else MONEY_UNITS if column.name in MONEY else {"원": 0}
        if column.name == "frequency":
            units = {"개월": 0, "m": 0} if column.months else {"회": 0}
            if not cells.looks_numeric(cell) and (times := aliases.value("frequency", cell)) != cell:
                return 12 / float(times) if column.months and float(times) else float(times)
        elif column.type == "number" and column.name not in (*MONEY, "price", "accrued", "cashflow", "duration"):
            units = {"%": -2}
        if column.type == "rate" and column.table != "rates" and re.fullmatch(r"-?\d{1,2},\d{3}", cell):
            raise ValueError("it has a decimal comma; save the file with decimal points")
        return cells.number(cell, units, column.scale)

    order = column.date_order or (cells.date_order(distinct) if column.type == "date" else "")
    parsers: dict[str, Callable[[str], Any]] = {"text": text, "boolean": boolean, "number": number, "rate": number}
    parse = (parsers | {"date": lambda cell: cells.date(cell, order), "time": cells.time, "rating": cells.rating})[
        column.type
    ]
    return lambda cell: None if cells.is_missing(cell) else parse(cell)


def by_chunk(values: pl.Series, change: Callable[[pl.Series], pl.Series]) -> pl.Series:
    """A changed column in the same chunks. A frame whose columns are chunked differently gets copied whole."""
    chunks = values.get_chunks()
    return pl.concat(parallel.each(change, chunks), rechunk=False) if len(chunks) > 1 else change(values)


def _native(column: Column) -> pl.DataType:
    """The type that a clean file's column is read as."""
    if column.type in ("number", "rate", "date"):
        return DTYPES[column.type]
    return pl.String() if column.type == "time" else pl.Categorical(pl.Categories.random())


def _as_read(column: Column, dtype: pl.DataType, scanned: bool) -> pl.Expr:
    """Keep a column that has the right type already. Any other goes through text."""
    source, wanted = pl.col(str(column.index)), _native(column)
    if wanted == pl.Float64 and dtype.is_numeric() and dtype != pl.Float32:
        return source.cast(wanted)
    if dtype == DTYPES[column.type] and column.type in ("date", "time", "boolean"):
        return source
    if isinstance(dtype, pl.Datetime) and column.type in ("date", "time"):
        local = source.dt.convert_time_zone("Asia/Seoul").dt.replace_time_zone(None) if dtype.time_zone else source
        plain = source.dt.replace_time_zone(None)
        moment = pl.when(plain == plain.dt.truncate("1d")).then(plain).otherwise(local)
        return moment.dt.date() if column.type == "date" else moment.dt.time()
    if dtype.is_float() and column.type != "time" and wanted != pl.Float64:
        source = source.fill_nan(None).cast(pl.String).str.strip_suffix(".0")
    if column.type in ("number", "rate", "time"):
        return source.cast(pl.String)
    if scanned and isinstance(dtype, pl.Categorical):
        return source
    return source.cast(pl.String).cast(pl.Categorical(pl.Categories.random()))


class ColumnReader:
    """Reads columns of one sheet. What is wrong goes to `problems`, and is missing in the result."""

    def __init__(self, sheet: Sheet, aliases: Aliases, problems: list[Problem]) -> None:
        self.sheet, self.aliases, self.problems = sheet, aliases, problems
        self.wrong_rows: set[int] = set()

    def collect(self, columns: Sequence[Column]) -> list[pl.Series]:
        """The columns as the file has them."""
        scanned = self.sheet.careful is not None
        try:
            frame = self.sheet.scan({column.index: _native(column) for column in columns})
            schema = frame.collect_schema()
            # With columns left out, polars would not notice a row that has too many cells.
            whole = pl.QueryOptFlags(projection_pushdown=not scanned)
            wanted = (_as_read(c, schema[str(c.index)], scanned).alias(str(n)) for n, c in enumerate(columns))
            last = [pl.nth(-1).is_null().alias("short")] * scanned
            found = frame.select(*wanted, *last).collect(optimizations=whole).get_columns()
        except UNREADABLE as error:
            if scanned:
                raise NotCleanError from None
            raise DataError(Problem(f"cannot read {self.sheet.label}: {str(error).splitlines()[0]}")) from None
        # To polars, a row with a cell too few looks like one whose last cell is empty.
        count = self.sheet.separators
        if count and found.pop().any() and count() < (len(found[0]) + 1) * (len(self.sheet.headers) - 1):
            raise NotCleanError
        return found

    def report(self, column: Column, wrong: pl.Series, given: pl.Series, why: Callable[[Any], str]) -> None:
        """Report the cells at which `wrong` is true."""
        rows = wrong.arg_true()
        if len(rows) and self.sheet.careful:
            raise NotCleanError
        self.wrong_rows.update(rows)
        for count, row in enumerate(rows.head(SHOWN), 1):
            more = (f"and {len(rows) - SHOWN:,} more in this column",) if count == SHOWN < len(rows) else ()
            cell = given[row]
            what = "the cell is empty" if cell is None else f"`{str(cell)[:60]}` cannot be read as {column.name}"
            self.problems.append(Problem(f"{self.sheet.place(row, column.index)}: {what}: {why(cell)}", notes=more))

    def typed(self, column: Column, given: pl.Series) -> pl.Series:
        if column.type in ("number", "rate"):
            values = self._numbers(column, given)
        elif column.type == "time" and given.dtype == pl.String:
            values = self._rest(column, given, given.str.to_time("%H:%M:%S%.f", strict=False))
        elif isinstance(given.dtype, pl.Categorical):
            values = self._by_distinct(column, given)
        else:
            values = given
        first, last = (values.min(), values.max()) if column.type == "date" else (None, None)
        if first is not None and not FIRST_DATE <= first <= last <= LAST_DATE:  # type: ignore[operator]
            self.report(column, ~values.is_between(FIRST_DATE, LAST_DATE), given.cast(pl.String), lambda _: DATE_LIMIT)
        return values

    def _parsed(self, column: Column, distinct: Sequence[str], given: pl.Series) -> list[Any]:
        tidy = [cells.clean(cell) for cell in distinct]
        parse = cell_parser(column, self.aliases, tidy)
        values, reasons = [], {}
        for cell, text in zip(distinct, tidy, strict=True):
            try:
                values.append(parse(text))
            except ValueError as error:
                values.append(None)
                reasons[cell] = str(error)
        if reasons:
            self.report(column, given.cast(pl.String).is_in(list(reasons)), given, reasons.__getitem__)
        return values

    def _by_distinct(self, column: Column, given: pl.Series) -> pl.Series:
        assert isinstance(given.dtype, pl.Categorical)
        values = given.dtype.categories.to_series()
        if column.name != "id" or not values.str.contains(_PLAIN_ID).all():
            values = pl.Series(self._parsed(column, values.to_list(), given), dtype=DTYPES[column.type])
        if column.name == "id":
            values = values.cast(pl.Enum(values.drop_nulls().unique().sort()))
        return by_chunk(given.to_physical(), values.gather)

    def _rest(self, column: Column, given: pl.Series, quick: pl.Series) -> pl.Series:
        """Fill in, by the tolerant parser, the cells that polars' own could not read."""
        if quick.null_count() == given.null_count():
            return quick
        distinct = given.filter(quick.is_null()).drop_nulls().unique(maintain_order=True)
        parsed = pl.Series(self._parsed(column, distinct.to_list(), given), dtype=quick.dtype)
        return quick.fill_null(given.replace_strict(distinct, parsed, default=None, return_dtype=quick.dtype))

    def _numbers(self, column: Column, given: pl.Series) -> pl.Series:
        values = given.cast(pl.Float64, strict=False)
        values = values * 10.0**column.scale if column.scale else values
        if given.dtype == pl.String:
            values = self._rest(column, given, values)
        if not math.isfinite(values.sum()):
            self.report(column, values.is_infinite(), given, lambda _: "it is not a number")
            values = pl.select(numeric.finite(pl.lit(values))).to_series()
        if column.months:
            values = pl.select(pl.when(values == 0).then(0.0).otherwise(12 / values)).to_series()
        if column.name == "frequency":
            reason = f"coupons a year are one of {', '.join(map(str, _FREQUENCIES))}"
            self.report(column, ~values.round(9).is_in(list(map(float, _FREQUENCIES))), given, lambda _: reason)
            return values.round(9)
        if column.name in _LIMITS and column.table != "rates" and (least := values.min()) is not None:
            low, high, reason = _LIMITS[column.name]
            if not low <= least <= values.max() <= high:  # type: ignore[operator]
                self.report(column, ~values.is_between(low, high), given, lambda _: reason)
        return values
