"""A sheet's columns to typed columns, with each cell that is wrong reported by file, row, column and value.

polars parses the numbers. Anything else is parsed once for each distinct value, so tolerance costs a long table little.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import polars as pl

from krindex import parallel
from krindex.data.files.frames import distinct_texts
from krindex.data.files.shared_layout import NotCleanError
from krindex.data.tables.parsers import Column, cell_parser
from krindex.data.tables.scales import AMOUNTS, Measure, power_of, speaks_of
from krindex.data.text import cells, units
from krindex.data.text.aliases import Aliases
from krindex.errors import Problem
from krindex.language import numeric
from krindex.market.calendars import FIRST_DATE, LAST_DATE
from krindex.market.tables import DTYPES
from krindex.messages import Phrase
from krindex.words import cells as reasons
from krindex.words import columns as words

SHOWN = 5
_PLAIN_ID = r"^[A-Za-z_-]*[0-9][A-Za-z0-9_-]*$"
_PLAIN_NUMBER = r"^-?(?:[1-9][0-9]{0,2}(?:,[0-9]{3})+|[0-9]+)(?:\.[0-9]*)?(?:[eE][-+]?[0-9]+)?$"
_LIMITS: Mapping[str, tuple[float, float, Phrase]] = {
    **dict.fromkeys(("price", "cashflow", "redemption", *AMOUNTS), (0.0, 1e18, reasons.NEGATIVE)),
    "coupon": (0, 100, reasons.COUPON_RANGE),
    "ytm": (-99, 1e9, reasons.YIELD_RANGE),
    "duration": (0, 100, reasons.DURATION_RANGE),
    "write_off": (0, 1, reasons.WRITE_OFF_RANGE),
    "tenor": (0, 100, reasons.TENOR_RANGE),
}
_FREQUENCIES = (0, 0.5, 1, 2, 3, 4, 6, 12)


def by_chunk(values: pl.Series, change: Callable[[pl.Series], pl.Series]) -> pl.Series:
    """A changed column in the same chunks. A frame whose columns are chunked differently gets copied whole."""
    chunks = values.get_chunks()
    return pl.concat(parallel.each(change, chunks), rechunk=False) if len(chunks) > 1 else change(values)


def _scaled(values: pl.Series, power: int) -> pl.Series:
    return values * 10.0**power if power else values


def _plain_numbers(texts: pl.Series, column: Column) -> pl.Series:
    """The cells that are bare numbers, with or without thousands separators, or rates with a percent sign."""
    text = pl.first()
    if column.measure is Measure.RATE:  # a yield of 3,500 has a decimal comma
        values = text.cast(pl.Float64, strict=False)
    else:
        ungrouped = text.str.replace_all(",", "", literal=True).cast(pl.Float64, strict=False)
        values = pl.when(text.str.contains(_PLAIN_NUMBER)).then(ungrouped)
    if column.scale:
        values *= 10.0**column.scale
    if column.type == "rate":
        values = values.fill_null(text.str.strip_suffix("%").cast(pl.Float64, strict=False))
    return texts.to_frame().lazy().select(values).collect().to_series()


class ColumnReader:
    """Types the columns of one block. What is wrong goes to `problems`, and is missing in the result.

    `place` names a row's cell in a column. A `quick` reading explains nothing: it gives up at the first wrong cell.
    """

    def __init__(
        self, place: Callable[[int, int], str], aliases: Aliases, problems: list[Problem], quick: bool
    ) -> None:
        self._place, self._aliases, self._problems, self._quick = place, aliases, problems, quick
        self.wrong_rows: set[int] = set()
        self.cell_units: dict[int, dict[str, None]] = {}  # by column, the units that its rows give

    def _problem(self, column: Column, row: int, cell: Any, reason: str, notes: Sequence[str]) -> Problem:
        place = self._place(row, column.index)
        if cell is None:
            return words.EMPTY_CELL(notes=notes, place=place, reason=reason)
        if str(cell).startswith(cells.UNCALCULATED):
            return words.NOT_CALCULATED(notes=notes, place=place, cell=cell.removeprefix(cells.UNCALCULATED))
        return words.WRONG_CELL(notes=notes, place=place, cell=str(cell)[:60], column=column.name, reason=reason)

    def report(self, column: Column, wrong: pl.Series, given: pl.Series, why: Callable[[Any], str]) -> None:
        """Report the cells at which `wrong` is true."""
        rows = wrong.arg_true()
        if len(rows) and self._quick:
            raise NotCleanError
        self.wrong_rows.update(rows)
        for count, row in enumerate(rows.head(SHOWN), 1):
            more = [words.MORE_IN_COLUMN(count=len(rows) - SHOWN)] if count == SHOWN < len(rows) else []
            self._problems.append(self._problem(column, row, given[row], why(given[row]), more))

    def typed(self, column: Column, given: pl.Series, row_units: pl.Series | None = None) -> pl.Series:
        if column.type in ("number", "rate"):
            values = self._numbers(column, given) if row_units is None else self._in_units(column, given, row_units)
            return self._within_limits(column, values, given)
        if column.type == "time" and given.dtype == pl.String:
            return self._rest(column, given, given.str.to_time("%H:%M:%S%.f", strict=False))
        if isinstance(given.dtype, pl.Categorical):
            return self._by_distinct(column, given, distinct_texts(given))
        if column.type == "date":
            self._check_dates(column, given)
        return given

    def _check_dates(self, column: Column, dates: pl.Series) -> None:
        ends = pl.select(pl.lit(dates).min().append(pl.lit(dates).max())).to_series()
        if not ends.is_between(FIRST_DATE, column.last_date).all():
            reason = reasons.DATE_LIMIT(first=FIRST_DATE, last=LAST_DATE)
            self.report(
                column, ~dates.is_between(FIRST_DATE, column.last_date), dates.cast(pl.String), lambda _: reason
            )

    def _parsed(self, column: Column, distinct: Sequence[str], given: pl.Series) -> list[Any]:
        tidy = [cells.clean(cell) for cell in distinct]
        parse = cell_parser(column, self._aliases, tidy)
        values, wrong = [], {}
        for cell, text in zip(distinct, tidy, strict=True):
            try:
                values.append(parse(text))
            except ValueError as error:
                values.append(None)
                wrong[cell] = error.args[0]
        if wrong:
            self.report(column, given.cast(pl.String).is_in(list(wrong)), given, wrong.__getitem__)
        return values

    def _by_distinct(self, column: Column, given: pl.Series, distinct: pl.Series) -> pl.Series:
        values = distinct
        if column.name != "id" or not distinct.str.contains(_PLAIN_ID).all():
            values = pl.Series(self._parsed(column, distinct.to_list(), given), dtype=DTYPES[column.type])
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
        if isinstance(given.dtype, pl.Categorical):  # only in a quick reading, which need not place a wrong cell
            return by_chunk(given.to_physical(), self._numbers(column, distinct_texts(given)).gather)
        if given.dtype != pl.String:
            return _scaled(given, column.scale)
        suffixes = given.head(SHOWN * 20).str.extract(r"[0-9]\s*([^0-9.,)\s][^0-9]*)$").drop_nulls()
        self.cell_units.setdefault(column.index, {}).update(dict.fromkeys(suffixes))
        return self._rest(column, given, _plain_numbers(given, column))

    def _row_power(self, column: Column, text: str, for_this_column: bool) -> int:
        """The power of ten that a cell in a column of units gives. Raises ValueError."""
        stated = [statement.unit for statement in units.listed(text)]
        if not all(unit.understood for unit in stated):
            raise ValueError(reasons.UNIT_NOT_UNDERSTOOD())
        meant = [unit for unit in stated if for_this_column or speaks_of(unit, column.measure)]
        if not meant:
            return column.scale
        if (power := power_of(meant[0], column.measure)) is None:
            raise ValueError(reasons.UNIT_OF_ANOTHER_KIND(column=column.name))
        self.cell_units.setdefault(column.index, {})[text] = None
        return power

    def _in_units(self, column: Column, given: pl.Series, row_units: pl.Series) -> pl.Series:
        """Numbers whose unit stands beside each of them."""
        assert column.unit_index is not None
        unit_column = replace(column, index=column.unit_index, name="unit")
        given = given.cast(pl.String) if isinstance(given.dtype, pl.Categorical) else given
        texts, has_value = row_units.cast(pl.String).fill_null(""), given.is_not_null()
        powers, wrong = {}, {}
        for text in texts.filter(has_value).unique(maintain_order=True):
            try:
                if not cells.is_missing(tidy := cells.clean(text)):
                    powers[text] = self._row_power(column, tidy, column.measure not in (Measure.AMOUNT, Measure.RATE))
            except ValueError as error:
                wrong[text] = error.args[0]
        self.report(unit_column, texts.is_in(list(wrong)) & has_value, texts, wrong.__getitem__)
        row_powers = texts.replace_strict(powers, default=column.scale, return_dtype=pl.Int32)
        values = given.clear(len(given)).cast(pl.Float64)
        for power in {column.scale, *powers.values()}:
            in_this_unit = pl.select(pl.when(row_powers == power).then(given)).to_series()
            values = values.fill_null(self._numbers(replace(column, scale=power), in_this_unit))
        if set(powers.values()) - {column.scale}:
            unstated = ~texts.is_in([*powers, *wrong]) & values.is_not_null()
            self.report(unit_column, unstated, texts.clear(len(texts)), lambda _: reasons.UNIT_NEEDED())
        return values

    def _within_limits(self, column: Column, values: pl.Series, given: pl.Series) -> pl.Series:
        if not math.isfinite(values.sum()):
            self.report(column, values.is_infinite(), given, lambda _: reasons.NOT_A_NUMBER())
            values = pl.select(numeric.finite(pl.lit(values))).to_series()
        if column.months:
            values = pl.select(pl.when(values == 0).then(0.0).otherwise(12 / values)).to_series()
        if column.measure is Measure.FREQUENCY:
            reason = reasons.FREQUENCY_RANGE(frequencies=", ".join(map(str, _FREQUENCIES)))
            self.report(column, ~values.round(9).is_in(list(map(float, _FREQUENCIES))), given, lambda _: reason)
            return values.round(9)
        is_users = column.name == "redemption" and column.measure is Measure.OWN
        if column.name in _LIMITS and not is_users and (least := values.min()) is not None:
            low, high, phrase = _LIMITS[column.name]
            if not low <= least <= values.max() <= high:  # type: ignore[operator]
                self.report(column, ~values.is_between(low, high), given, lambda _: phrase())
        return values
