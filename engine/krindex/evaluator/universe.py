"""Securities and their daily rows, numbered so that any (security, date) is found without a join."""

import datetime as dt
import functools
from collections.abc import Collection

import polars as pl

from krindex import parallel
from krindex.data.store.dataset import Dataset
from krindex.data.tables.columns import SHOWN, by_chunk
from krindex.data.tables.merging import known_ids
from krindex.data.tables.parts import Piece
from krindex.errors import DataError, Problem
from krindex.market.tables import DTYPES

INDEX = pl.UInt32
# Long columns are worked through in blocks: fresh memory costs more than the arithmetic done in it.
BLOCK_ROWS = 250_000


def nulls(height: int, dtype: pl.DataType | type[pl.DataType]) -> pl.Series:
    return pl.Series([None], dtype=dtype).new_from_index(0, height)


def counting(height: int) -> pl.Series:
    return pl.int_range(height, dtype=INDEX, eager=True)


def date_range(dates: pl.Series) -> tuple[dt.date, dt.date] | None:
    first, last = dates.min(), dates.max()
    return (first, last) if isinstance(first, dt.date) and isinstance(last, dt.date) else None


class Universe:
    """A security's number is its place in `ids`, which are in order. Values keep the files' units."""

    def __init__(self, dataset: Dataset, columns: Collection[str]) -> None:
        self.columns = dataset.tables["securities"].columns | dataset.tables["prices"].columns  # type: ignore[operator]
        self.listed = bool(dataset.parts("securities"))
        problems: list[Problem] = []
        pieces = {}
        for name in ("securities", "prices"):
            try:
                pieces[name] = dataset.table(name, columns)
            except DataError as error:
                problems += error.problems
        if problems:
            raise DataError(*problems)
        self.securities, self.prices = pieces["securities"], pieces["prices"]
        problems += (*self.securities.problems, *self.prices.problems)
        self.ids = known_ids((self.securities if self.listed else self.prices).frame).alias("id")
        self._order = self.securities.frame["id"].to_physical().arg_sort()
        self._static = self.securities.frame[self._order].drop("id") if self.listed else pl.DataFrame()
        self._daily = {c.name: c for c in self.prices.frame if c.name not in ("id", "date") and len(c)}
        self.dates = self.prices.frame["date"]
        self._days = self.dates.clear(), nulls(0, INDEX)  # the last dates asked about, and their first cells
        self.span = date_range(self.dates)
        self.price_numbers = self.numbers(self.prices, problems, narrow=True)
        self._check_terms(problems)
        self.problems = tuple(problems)

    def numbers(self, piece: Piece, problems: list[Problem] | None = None, narrow: bool = False) -> pl.Series:
        """The number of each row's security. An unknown one is missing, and is reported if there are `problems`.

        With `narrow`, the numbers may be of a smaller integer type, which saves a copy.
        """
        own, codes = known_ids(piece.frame), piece.frame["id"].to_physical()
        if own.equals(self.ids, check_names=False):
            return codes if narrow else codes.cast(INDEX)
        found = self.ids.search_sorted(own).clip(0, max(len(self.ids) - 1, 0))
        numbers = pl.select(pl.when(self.ids.extend_constant(None, 1).gather(found) == own).then(found)).to_series()
        unknown = own.filter(numbers.is_null())
        if problems is not None and len(unknown):
            padded = {name.lstrip("0"): name for name in self.ids}
            table = "securities" if self.listed else "prices"
            for count, name in enumerate(unknown.head(SHOWN), 1):
                row = (piece.frame["id"] == name).arg_true()[0]
                meant = padded.get(name.lstrip("0"))
                cure = f"if it is {meant}, a spreadsheet dropped its zeros" if meant else f"add it to {table}"
                more = (f"and {len(unknown) - SHOWN:,} more ids",) if count == SHOWN < len(unknown) else ()
                message = f"{piece.place(row)}, column `id`: `{name}` is not in {table}"
                problems.append(Problem(message, notes=more, help=cure))
        return by_chunk(codes, numbers.gather)

    def _check_terms(self, problems: list[Problem]) -> None:
        for piece in (self.securities, self.prices):
            if {"issue_date", "maturity"} <= set(piece.frame.columns):
                frame = piece.frame
                problems += [
                    Problem(
                        f"{piece.place(row)}, column `maturity`: {frame['id'][row]} matures on "
                        f"{frame['maturity'][row]}, but is issued on {frame['issue_date'][row]}"
                    )
                    for row in (frame["maturity"] <= frame["issue_date"]).arg_true().head(SHOWN)
                ]

    def is_daily(self, name: str) -> bool:
        return name in self._daily

    def has(self, name: str) -> bool:
        return name == "id" or name in self._static.columns or self.is_daily(name)

    def static(self, name: str) -> pl.Series:
        """A column of `securities`, by number."""
        if name == "id":
            return self.ids
        return self._static[name] if name in self._static.columns else nulls(len(self.ids), DTYPES[self.columns[name]])

    def distinct(self, name: str) -> list[str]:
        found = [self.static(name), *([self._daily[name].unique()] if self.is_daily(name) else [])]
        return pl.concat(found).drop_nulls().unique().sort().to_list()

    def daily(self, name: str, rows: pl.Series) -> pl.Series:
        """A column of `prices`, at the rows that `rows_of` found."""
        if not self.is_daily(name):
            return nulls(len(rows), DTYPES[self.columns[name]])
        values, first, last = self._daily[name], rows.min(), rows.max()
        if isinstance(first, int) and isinstance(last, int) and last - first < 4 * len(rows):
            # Picking from one contiguous stretch is several times quicker than from the chunks of a whole file.
            stretch = values.slice(first, last - first + 1).rechunk()
            whole = len(stretch) == len(rows) == rows.count() and (rows.slice(1) > rows.head(-1)).all()
            return stretch if whole else stretch.gather(rows - first)
        return values.gather(rows)

    @functools.cached_property
    def _cells(self) -> int:
        assert self.span is not None
        return ((self.span[1] - self.span[0]).days + 1) * len(self.ids)

    def _cell(self, dates: pl.Series) -> pl.Series:
        """Each day's first cell in a grid of calendar days by securities."""
        assert self.span is not None
        days = dates.to_physical() - (self.span[0] - dt.date(1970, 1, 1)).days
        return days.cast(INDEX if self._cells < 2**32 else pl.UInt64, strict=False) * len(self.ids)

    def _price_cells(self) -> list[pl.Series]:
        def block(first: int) -> pl.Series:
            cells = self._cell(self.dates.slice(first, BLOCK_ROWS)) + self.price_numbers.slice(first, BLOCK_ROWS)
            return cells.rechunk()

        return parallel.each(block, range(0, len(self.dates), BLOCK_ROWS))

    @functools.cached_property
    def _grid(self) -> pl.Series:
        """Each cell's row in `prices`, plus 1; 0 where it has none."""
        grid = pl.zeros(self._cells, INDEX, eager=True).rechunk()
        rows = counting(min(BLOCK_ROWS, len(self.dates)))
        for block, cells in enumerate(self._price_cells()):
            grid.scatter(cells, rows.head(len(cells)) + (block * BLOCK_ROWS + 1))
        return grid

    @functools.cached_property
    def _filled(self) -> tuple[pl.Series, pl.Series | None]:
        """The cells that have a row, in order, and those rows if the table is not in that order itself."""
        cells = pl.concat(self._price_cells(), rechunk=True)
        if cells.is_sorted():
            return cells, None
        order = cells.arg_sort()
        return cells.gather(order), order

    @functools.cached_property
    def _full_days(self) -> pl.Series | None:
        """The table's dates, if it is a grid already: every security on every one of them, in order."""
        count = len(self.ids)
        if not self.prices.in_order or len(self.dates) % count or self.price_numbers.has_nulls():
            return None
        starts = pl.int_range(0, len(self.dates), count, dtype=INDEX, eager=True)
        days = self.dates.gather(starts)
        return days if days.equals(self.dates.gather(starts + (count - 1))) else None

    def _first_cells(self, dates: pl.Series) -> pl.Series:
        assert self.span is not None
        if (days := self._full_days) is None:
            return self._cell(pl.select(pl.when(dates.is_between(*self.span)).then(dates)).to_series())
        return pl.select(
            pl.when(dates.is_in(days.implode())).then(days.search_sorted(dates) * len(self.ids))
        ).to_series()

    def rows_of(self, numbers: pl.Series, dates: pl.Series, at: pl.Series) -> pl.Series:
        """For each security, its row in `prices` on the date at its place `at` in `dates`; missing if it has none."""
        if self.span is None:
            return nulls(len(numbers), INDEX)
        if self._days[0] is not dates:
            self._days = dates, self._first_cells(dates)
        cells = self._days[1].gather(at) + numbers
        if self._full_days is not None:
            return cells
        if self._cells <= min(4 * len(self.dates) + 1_000_000, 2**32 - 1):
            rows = self._grid.gather(cells)
            return rows - 1 if rows.min() else (rows.cast(pl.Int64) - 1).cast(INDEX, strict=False)
        # Where securities come and go, a grid would be mostly empty.
        filled, order = self._filled
        found = filled.search_sorted(cells).clip(0, len(filled) - 1)
        rows = pl.select(pl.when(filled.gather(found) == cells).then(found)).to_series()
        return rows if order is None else order.gather(rows)

    def place(self, row: int | None, number: int) -> str:
        """Where a row of `prices`, or else the security's row in `securities`, came from."""
        if row is not None:
            return self.prices.place(row)
        return self.securities.place(self._order[number]) if self.listed else "prices"
