"""Find the row of `prices` for a security and a date by position. A join would take many times the memory."""

import datetime as dt
from collections.abc import Callable
from functools import cached_property

import polars as pl

from krindex import parallel
from krindex.evaluator.values.columns import (
    BLOCK_ROWS,
    INDEX,
    counting,
    find_in,
    nulls,
    only_where,
    pair_key,
    repeated,
    shifted,
)

_EPOCH = dt.date(1970, 1, 1)
_CELLS_FOR_A_ROW = 3
_SPARE_CELLS = 1_000_000
_c = pl.col


class PriceIndex:
    """The table's distinct dates are numbered in order, and a row is found in the quickest of four ways:

    1. A table with every security on every date, in order, is a grid already.
    2. Otherwise a grid of dates by securities is made, whose cells hold the rows.
    3. Where securities come and go too often for that, their lives are laid end to end, with a cell for each date.
    4. Where most of those cells would be empty too, the rows are searched.

    Rows after the `given_rows` are not the data's: they only hold what formulas give.
    """

    def __init__(
        self, dates: pl.Series, security: pl.Series, security_count: int, in_order: bool, given_rows: int | None = None
    ) -> None:
        self.given_dates = dates if given_rows is None else dates.head(given_rows)
        self._dates, self._security, self._security_count, self._in_order = dates, security, security_count, in_order

    @cached_property
    def dates(self) -> pl.Series:
        """The dates that have a row, in order."""
        if not self._in_order or self._dates.is_empty():
            return self._dates.unique().sort()
        every_date = pl.date_range(self._dates[0], self._dates[-1], eager=True)
        first, end = (self._dates.search_sorted(every_date, side=side) for side in ("left", "right"))
        return every_date.filter(end > first)

    def date_numbers(self, dates: pl.Series) -> pl.Series:
        """Each date's place in `dates`; missing if it has no row."""
        return find_in(self.dates, dates)

    def rows(self, date_number: pl.Series, security: pl.Series) -> pl.Series:
        """The row of each security on each date; missing if it has none."""
        if self._dates.is_empty():
            return nulls(len(security), INDEX)
        if self._in_order and len(self._dates) == self._grid_size:
            return self._grid_cell(date_number, security)
        if self._grid_size <= self._most_cells:
            return shifted(self._rows_by_grid.gather(self._grid_cell(date_number, security)), -1)
        if self._rows_by_life is None:
            keys, order = self._ordered_keys
            return order.gather(find_in(keys, pair_key(date_number, security)))
        first_cell, first_date, last_date = (column.gather(security) for column in self._lives)
        cell = first_cell + date_number - first_date
        alive = (date_number >= first_date) & (date_number <= last_date)
        row_plus_one = self._rows_by_life.gather(cell if alive.all() else only_where(alive, cell))
        return shifted(row_plus_one, -1)

    def rows_on(self, dates: pl.Series) -> pl.Series:
        """Every row of the data that has one of the dates."""
        if not self._in_order:
            on_a_date = _c("date").is_in(dates.implode()).arg_true()
            return self.given_dates.to_frame("date").lazy().select(on_a_date).collect().to_series()
        dates = dates.unique().sort()
        first, end = (self._dates.search_sorted(dates, side=side) for side in ("left", "right"))
        return pl.select(pl.int_ranges(first, end, dtype=INDEX).explode().drop_nulls()).to_series()

    @property
    def _most_cells(self) -> int:
        return min(_CELLS_FOR_A_ROW * len(self._dates) + _SPARE_CELLS, 2**32 - 1)

    @property
    def _grid_size(self) -> int:
        return len(self.dates) * self._security_count

    def _grid_cell(self, date_number: pl.Series, security: pl.Series) -> pl.Series:
        return date_number * self._security_count + security

    @cached_property
    def _rows_by_grid(self) -> pl.Series:
        return self._rows_by_cell(self._grid_size, self._grid_cell)

    @cached_property
    def _numbers_by_calendar_day(self) -> pl.Series:
        return self.date_numbers(pl.date_range(self.dates[0], self.dates[-1], eager=True))

    def _date_numbers_of_rows(self, dates: pl.Series) -> pl.Series:
        return self._numbers_by_calendar_day.gather(dates.to_physical() - (self.dates[0] - _EPOCH).days)

    @cached_property
    def _lives(self) -> tuple[pl.Series, pl.Series, pl.Series]:
        """By security: its first cell, and the numbers of its first and last date. One with no row has no cell."""
        rows = pl.LazyFrame({"security": self._security, "date": self._dates})
        lives = rows.group_by("security").agg(first=_c("date").min(), last=_c("date").max()).collect()
        first = repeated(1, self._security_count, INDEX).scatter(lives["security"], self.date_numbers(lives["first"]))
        last = repeated(0, self._security_count, INDEX).scatter(lives["security"], self.date_numbers(lives["last"]))
        length = (last + 1 - first).cast(pl.Int64)
        return (length.cum_sum() - length).cast(INDEX, strict=False), first, last

    @cached_property
    def _rows_by_life(self) -> pl.Series | None:
        first_cell, first_date, last_date = self._lives
        count = int((last_date + 1 - first_date).cast(pl.Int64).sum())
        if count > self._most_cells:
            return None
        cell_of_date_0 = first_cell.cast(pl.Int64) - first_date
        return self._rows_by_cell(count, lambda date_number, security: cell_of_date_0.gather(security) + date_number)

    def _rows_by_cell(self, count: int, cell_of: Callable[[pl.Series, pl.Series], pl.Series]) -> pl.Series:
        """Each cell's row plus 1, or 0 where it has none."""

        def cells_of_block(first_row: int) -> pl.Series:
            dates, security = (
                column.slice(first_row, BLOCK_ROWS).rechunk() for column in (self._dates, self._security)
            )
            return cell_of(self._date_numbers_of_rows(dates), security).cast(INDEX)

        cells, first_rows = pl.zeros(count, INDEX, eager=True).rechunk(), range(0, len(self._dates), BLOCK_ROWS)
        rows = counting(min(BLOCK_ROWS, len(self._dates)))
        for first_row, block in zip(first_rows, parallel.each(cells_of_block, first_rows), strict=True):
            cells.scatter(block, rows.head(len(block)) + (first_row + 1))
        return cells

    @cached_property
    def _ordered_keys(self) -> tuple[pl.Series, pl.Series]:
        keys = pair_key(self._date_numbers_of_rows(self._dates), self._security).rechunk()
        order = keys.arg_sort()
        return keys.gather(order), order
