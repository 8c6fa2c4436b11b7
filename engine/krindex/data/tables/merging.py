"""Several pieces of one table as one, with two different values for one key reported."""

from bisect import bisect_right
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import accumulate
from typing import Any

import polars as pl

from krindex.data.tables.columns import SHOWN, by_chunk
from krindex.data.tables.parts import Piece
from krindex.errors import Problem
from krindex.language import numeric
from krindex.language.tree import show
from krindex.market.tables import STANDARD_TABLES, Table
from krindex.messages import Finding
from krindex.words import columns as words


def _with_ids(frame: pl.DataFrame, ids: pl.Enum) -> pl.DataFrame:
    return frame.with_columns(id=by_chunk(frame["id"].to_physical(), known_ids(frame).cast(ids).gather))


def stacked(pieces: Sequence[Piece]) -> Piece:
    if len(pieces) == 1:
        return pieces[0]
    frames = [piece.frame for piece in pieces]
    if "id" in frames[0].columns:
        ids = pl.Enum(pl.concat([known_ids(frame) for frame in frames]).unique().sort())
        frames = [_with_ids(frame, ids) for frame in frames]
    starts = [0, *accumulate(frame.height for frame in frames)]

    def place(row: int) -> str:
        piece = bisect_right(starts, row) - 1
        return pieces[piece].place(row - starts[piece])

    return Piece(pl.concat(frames, how="diagonal"), place)


def known_ids(frame: pl.DataFrame) -> pl.Series:
    dtype = frame.schema["id"]
    assert isinstance(dtype, pl.Enum)
    return dtype.categories


_day, _code = pl.col("date").to_physical().cast(pl.Int64), pl.col("id").to_physical().cast(pl.Int64)
# A row's key as one number, in either order.
_BY_DATE, _BY_ID = _day * 2**32 + _code, _code * 2**32 + _day


def _rises(frame: pl.DataFrame, key: pl.Expr) -> bool:
    """Long files are mostly in order, which shows them free of repeats at a fraction of the cost of hashing."""
    return all(rows.lazy().select((key.diff() > 0).all()).collect().item() for rows in (frame.head(10_000), frame))


def _differs(column: str, dtype: pl.DataType) -> pl.Expr:
    values = pl.col(column)
    return ~numeric.equal(values.min(), values.max()) if dtype == pl.Float64 else values.drop_nulls().n_unique() > 1


def _shown(value: Any) -> str:
    return show(value).strip('"')


def shown_key(table: Table, row: Mapping[str, Any]) -> str:
    return ", ".join(_shown(row[name]) for name in table.key)


def file_numbers(heights: Sequence[int]) -> pl.Series:
    """For each row, which file it is in, given the rows that each file has."""
    numbers = pl.int_range(len(heights)).repeat_by(pl.Series(heights, dtype=pl.UInt32)).explode().drop_nulls()
    return pl.select(numbers).to_series()


def lot_sizes(table: Table, frame: pl.DataFrame) -> list[str]:
    """The columns in which two rows of one key may be meant to add up."""
    may_hold = "id" in table.key and (table.name == "holdings" or table.name not in STANDARD_TABLES)
    return [name for name in ("face", "amount") if may_hold and frame.schema.get(name) == pl.Float64]


def _in_several_files(table: Table, whole: Piece, heights: Sequence[int]) -> list[Finding]:
    """With no key, a row that stands in two files counts twice, as when one day was downloaded again."""
    if len(heights) < 2:
        return []
    shared = pl.col(" file").n_unique().over(whole.frame.columns) > 1
    rows = whole.frame.with_columns(file_numbers(heights).alias(" file")).select(shared).to_series().arg_true()
    if rows.is_empty():
        return []
    about = f"tables.{table.name}"
    return [words.ROWS_IN_TWO_FILES(about, count=len(rows), table=table.name, place=whole.place(rows[0]))]


def _clashes(table: Table, key: Sequence[str], whole: Piece) -> Iterator[Problem]:
    frame = whole.frame
    values = [column for column in frame.columns if column not in key]
    groups = frame.with_row_index(" row").group_by(key, maintain_order=True)
    clashes = groups.agg(" row", *(_differs(column, frame.schema[column]).alias(column) for column in values))
    for column in values:
        wrong = clashes.filter(column)
        for count, found in enumerate(wrong.head(SHOWN).iter_rows(named=True), 1):
            given = [(row, frame[column][row]) for row in found[" row"] if frame[column][row] is not None]
            notes = [words.VALUE_AT(place=whole.place(row), value=_shown(value)) for row, value in given[:SHOWN]]
            if count == SHOWN < wrong.height:
                notes.append(words.MORE_KEYS(count=wrong.height - SHOWN))
            cure = words.ADD_UP_LOTS() if column in lot_sizes(table, frame) else ""
            yield words.DIFFERENT_VALUES(
                notes=notes, help=cure, table=table.name, column=column, key=shown_key(table, found)
            )


def _one_row_a_key(key: Sequence[str], whole: Piece) -> Piece:
    values = [column for column in whole.frame.columns if column not in key]
    groups = whole.frame.with_row_index(" row").group_by(key, maintain_order=True)
    merged = groups.agg(pl.col(" row").first(), pl.col(values).drop_nulls().first())
    rows = merged[" row"]
    return Piece(merged.drop(" row"), lambda row: whole.place(rows[row]))


def _keyed(whole: Piece, unkeyed: Sequence[str]) -> Piece:
    """Without the rows that lack a part of their key, and without the ids that only those had."""
    whole = whole.without(whole.frame.select(pl.any_horizontal(pl.col(unkeyed).is_null())).to_series())
    if "id" not in whole.frame.columns:
        return whole
    ids = whole.frame["id"].cast(pl.String)
    return replace(whole, frame=whole.frame.with_columns(ids.cast(pl.Enum(ids.drop_nulls().unique().sort()))))


def merge(table: Table, pieces: Sequence[Piece], file_heights: Sequence[int]) -> tuple[Piece, list[Finding]]:
    """`file_heights` are the rows that each file gave, in order."""
    whole = stacked(pieces)
    if not table.key:
        return whole, _in_several_files(table, whole, file_heights)
    if unkeyed := [name for name in table.key if whole.frame[name].has_nulls()]:  # they have been reported
        whole = _keyed(whole, unkeyed)
    frame, key = whole.frame, table.key
    if table.name == "holidays" and "calendar" in frame.columns:
        key = (*key, "calendar")  # an empty cell there is no gap to fill: it means every calendar
    if set(key) != {"date", "id"}:
        if not frame.select(key).is_duplicated().any():
            return whole, []
    elif _rises(frame, _BY_DATE):
        return replace(whole, in_order=True), []
    elif _rises(frame, _BY_ID) or frame.select(_BY_DATE.n_unique()).item() == frame.height:
        return whole, []
    return replace(_one_row_a_key(key, whole), problems=tuple(_clashes(table, key, whole))), []
