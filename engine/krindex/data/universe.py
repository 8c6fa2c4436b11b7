"""Securities and their daily rows, numbered so that any (security, date) is found without a join."""

import datetime as dt
import functools
from collections.abc import Collection

import polars as pl

from krindex.data.columns import SHOWN
from krindex.data.dataset import Dataset
from krindex.data.merging import known_ids
from krindex.data.parts import Piece
from krindex.errors import DataError, Problem
from krindex.market.tables import DTYPES

INDEX = pl.UInt32


def nulls(height: int, dtype: pl.DataType | type[pl.DataType]) -> pl.Series:
    return pl.repeat(None, height, dtype=dtype, eager=True)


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
        self._daily = self.prices.frame.drop("id", "date") if self.prices.frame.height else pl.DataFrame()
        self.dates = self.prices.frame["date"]
        self.span = date_range(self.dates)
        self.price_numbers = self.numbers(self.prices, problems)
        self._check_terms(problems)
        self.problems = tuple(problems)

    def numbers(self, piece: Piece, problems: list[Problem] | None = None) -> pl.Series:
        """The number of each row's security. An unknown one is missing, and is reported if there are `problems`."""
        own, codes = known_ids(piece.frame), piece.frame["id"].to_physical().cast(INDEX)
        if own.equals(self.ids, check_names=False):
            return codes
        numbers = own.cast(pl.Enum(self.ids), strict=False).to_physical().cast(INDEX)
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
        return numbers.gather(codes)

    def _check_terms(self, problems: list[Problem]) -> None:
        for piece in (self.securities, self.prices):
            if {"issue_date", "maturity"} <= set(piece.frame.columns):
                frame = piece.frame
                problems += [
                    Problem(f"{piece.place(row)}, column `maturity`: {frame['id'][row]} matures on "
                            f"{frame['maturity'][row]}, but is issued on {frame['issue_date'][row]}")
                    for row in (frame["maturity"] <= frame["issue_date"]).arg_true().head(SHOWN)
                ]  # fmt: skip

    def is_daily(self, name: str) -> bool:
        return name in self._daily.columns

    def has(self, name: str) -> bool:
        return name == "id" or name in self._static.columns or self.is_daily(name)

    def static(self, name: str) -> pl.Series:
        """A column of `securities`, by number."""
        if name == "id":
            return self.ids
        return self._static[name] if name in self._static.columns else nulls(len(self.ids), DTYPES[self.columns[name]])

    def daily(self, name: str, rows: pl.Series) -> pl.Series:
        """A column of `prices`, at the rows that `rows_of` found."""
        return self._daily[name].gather(rows) if self.is_daily(name) else nulls(len(rows), DTYPES[self.columns[name]])

    @functools.cached_property
    def _slots(self) -> tuple[pl.Series, pl.DataFrame | None]:
        """The row in `prices` for each slot, and each security's stretch of slots if they do not form a grid.

        A grid has a slot for every day and security. Where securities come and go, that would be mostly empty,
        so each security gets only the days from its first row to its last.
        """
        assert self.span is not None
        days, count = (self.span[1] - self.span[0]).days + 1, len(self.ids)
        rows = pl.DataFrame({"number": self.price_numbers, "day": self.dates.to_physical()})
        day, number = pl.col("day") - self._first_day, pl.col("number")
        if days * count <= min(4 * rows.height + 1_000_000, 2**32 - 1):
            size, lives = days * count, None
            slots = rows.lazy().select(day.cast(INDEX) * count + number).collect().to_series()
        else:
            found = rows.lazy().group_by("number").agg(first=day.min(), last=day.max()).collect()
            lives = counting(count).to_frame("number").join(found, "number", "left", maintain_order="left")
            length = (pl.col("last") - pl.col("first") + 1).fill_null(0).cast(pl.Int64)
            size = lives.select(length.sum()).item()
            lives = lives.select("first", "last", origin=length.cum_sum() - length - pl.col("first"))
            slots = (lives["origin"].gather(rows["number"]) + rows.select(day).to_series()).cast(INDEX)
        return nulls(size, INDEX).scatter(slots, counting(rows.height)), lives

    @property
    def _first_day(self) -> int:
        assert self.span is not None
        return (self.span[0] - dt.date(1970, 1, 1)).days

    def rows_of(self, numbers: pl.Series, dates: pl.Series, at: pl.Series) -> pl.Series:
        """For each security, its row in `prices` on the date at its place `at` in `dates`; missing if it has none."""
        if self.span is None:
            return nulls(len(numbers), INDEX)
        slots, lives = self._slots
        inside = pl.when(dates.is_between(*self.span)).then(dates.to_physical() - self._first_day)
        days = pl.select(inside).to_series()
        if lives is None:
            return slots.gather((days.cast(INDEX) * len(self.ids)).gather(at) + numbers)
        day = pl.lit(days.gather(at))
        first, last, origin = (pl.lit(column.gather(numbers)) for column in lives)
        return slots.gather(pl.select(pl.when((day >= first) & (day <= last)).then(origin + day)).to_series())

    def place(self, row: int | None, number: int) -> str:
        """Where a row of `prices`, or else the security's row in `securities`, came from."""
        if row is not None:
            return self.prices.place(row)
        return self.securities.place(self._order[number]) if self.listed else "prices"
