"""Frames and Parquet files, whose columns have types already."""

import functools
from dataclasses import replace
from typing import Any

import polars as pl

from krindex.data.files.sheets import Row, Sheet
from krindex.errors import DataError, Problem, UsageError
from krindex.market.tables import DTYPES, ColumnType
from krindex.words import reading as words

UNREADABLE = (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError)


def cannot_read(label: str, error: BaseException) -> Problem:
    reason = error.strerror if isinstance(error, OSError) and error.strerror else str(error).partition("\n")[0]
    return words.CANNOT_READ(file=label, reason=reason)


def first_rows(frame: pl.LazyFrame, label: str, count: int) -> list[Row]:
    try:
        rows = frame.head(count).collect().rows()
    except (*UNREADABLE, ValueError, OverflowError) as error:  # the last two, for a date that Python has not
        raise DataError(cannot_read(label, error)) from None
    return [["" if cell is None else str(cell) for cell in row] for row in rows]


def frame_sheet(label: str, frame: pl.LazyFrame) -> Sheet:
    """The frame's columns are renamed "0", "1" and so on."""
    headers = frame.collect_schema().names()
    numbered = frame.select(pl.nth(index).alias(str(index)) for index in range(len(headers)))

    @functools.cache
    def first() -> Row:
        return next(iter(first_rows(numbered, label, 1)), [])

    return Sheet(label, headers, first, frame=numbered)


def _from_pandas(name: str, column: Any) -> pl.Series:
    """Without pyarrow, which users may not have."""
    if type(column.dtype).__module__.startswith("numpy") and column.dtype.kind in "fiub":
        return pl.Series(name, column.to_numpy())
    texts = [None if missing else str(cell) for cell, missing in zip(column, column.isna(), strict=True)]
    return pl.Series(name, texts, dtype=pl.String)


def read_frame(frame: Any, label: str) -> Sheet:
    """A polars frame, or a pandas frame or series."""
    if isinstance(frame, pl.DataFrame | pl.LazyFrame):
        return frame_sheet(label, frame.lazy())
    if type(frame).__module__.partition(".")[0] != "pandas":
        raise UsageError(words.NOT_A_FRAME(frame=label, type=type(frame).__name__))
    index_has_data = any(frame.index.names) or frame.index.dtype.kind not in "iu"
    if index_has_data or frame.ndim == 1:
        frame = frame.reset_index(allow_duplicates=True)
    columns = [_from_pandas(str(index), frame.iloc[:, index]) for index in range(len(frame.columns))]
    return replace(frame_sheet(label, pl.LazyFrame(columns)), headers=list(map(str, frame.columns)))


def fresh_categories() -> pl.DataType:
    """Text as codes into its own list of distinct values, each of which is then parsed only once."""
    return pl.Categorical(pl.Categories.random())


def distinct_texts(values: pl.Series) -> pl.Series:
    """The texts of a column of fresh categories, each at the place of its code."""
    last = values.to_physical().max()
    codes = pl.int_range(last + 1 if isinstance(last, int) else 0, dtype=pl.UInt32, eager=True)
    return codes.cat.to(values.dtype).cast(pl.String)


def as_read(source: pl.Expr, dtype: pl.DataType, wanted: ColumnType, is_timed: bool) -> pl.Expr:
    """Keep a column that has the right type already. Any other goes through text."""
    is_number = wanted in ("number", "rate")
    if is_number and dtype.is_numeric() and dtype != pl.Float32:
        return source.cast(pl.Float64)
    if dtype == DTYPES[wanted] and wanted in ("date", "time", "boolean"):
        return source
    if isinstance(dtype, pl.Datetime) and wanted in ("date", "time"):
        # Where no time is read, midnight is a plain date in any zone. Any other moment is taken in Korean time.
        written = source.dt.replace_time_zone(None)
        korean = source.dt.convert_time_zone("Asia/Seoul").dt.replace_time_zone(None) if dtype.time_zone else source
        if wanted == "time":
            return korean.dt.time()
        is_plain = written == written.dt.truncate("1d")
        return (korean if is_timed else pl.when(is_plain).then(written).otherwise(korean)).dt.date()
    if is_number or wanted == "time":
        return source.cast(pl.String)
    if dtype.is_float():
        source = source.fill_nan(None).cast(pl.String).str.strip_suffix(".0")
    return source.cast(pl.String).cast(fresh_categories())
