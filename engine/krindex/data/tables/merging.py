"""Several pieces of one table as one, with two different values for one key reported."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate
from typing import Any

import polars as pl

from krindex.data.tables.columns import SHOWN, by_chunk
from krindex.data.tables.parts import Piece
from krindex.errors import Problem
from krindex.language import numeric
from krindex.language.tree import show
from krindex.market.tables import Table


def _stacked(pieces: Sequence[Piece]) -> Piece:
    if len(pieces) == 1:
        return pieces[0]
    frames = [piece.frame for piece in pieces]
    if "id" in frames[0].columns:
        ids = pl.Enum(pl.concat([known_ids(frame) for frame in frames]).unique().sort())
        frames = [f.with_columns(id=by_chunk(f["id"].to_physical(), known_ids(f).cast(ids).gather)) for f in frames]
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
_BY_DATE, _BY_ID = _day * 2**32 + _code, _code * 2**32 + _day


def _rises(frame: pl.DataFrame, key: pl.Expr) -> bool:
    """Long files are mostly in order, which shows them free of repeats at a fraction of the cost of hashing."""
    return all(rows.lazy().select((key.diff() > 0).all()).collect().item() for rows in (frame.head(10_000), frame))


def _differs(column: str, dtype: pl.DataType) -> pl.Expr:
    values = pl.col(column)
    return ~numeric.equal(values.min(), values.max()) if dtype == pl.Float64 else values.drop_nulls().n_unique() > 1


def _shown(value: Any) -> str:
    return show(value).strip('"')


def merge(table: Table, pieces: Sequence[Piece], problems: list[Problem], notices: list[str]) -> Piece:
    whole = _stacked(pieces)
    if unkeyed := [name for name in table.key if whole.frame[name].has_nulls()]:  # they have been reported
        whole = whole.without(whole.frame.select(pl.any_horizontal(pl.col(unkeyed).is_null())).to_series())
    frame, key = whole.frame, table.key
    if not key:
        if len(pieces) > 1:
            owner = pl.Series([n for n, piece in enumerate(pieces) for _ in range(piece.frame.height)], dtype=pl.UInt32)
            twice = (
                frame.with_columns(owner.alias(" file"))
                .select(pl.col(" file").n_unique().over(frame.columns) > 1)
                .to_series()
                .arg_true()
            )
            if len(twice):
                notices.append(
                    f"{len(twice):,} rows of {table.name} stand in more than one file, and each counts; "
                    f"the first is {whole.place(twice[0])}"
                )
        return whole
    if set(key) != {"date", "id"}:
        if not frame.select(key).is_duplicated().any():
            return whole
    elif _rises(frame, _BY_DATE):
        return replace(whole, in_order=True)
    elif _rises(frame, _BY_ID) or frame.select(_BY_DATE.n_unique()).item() == frame.height:
        return whole
    values = [column for column in frame.columns if column not in key]
    groups = frame.with_row_index(" row").group_by(key, maintain_order=True)
    clashes = groups.agg(" row", *(_differs(column, frame.schema[column]).alias(column) for column in values))
    for column in values:
        wrong = clashes.filter(column)
        for count, found in enumerate(wrong.head(SHOWN).iter_rows(named=True), 1):
            given = [(row, frame[column][row]) for row in found[" row"] if frame[column][row] is not None]
            notes = [f"{whole.place(row)}: {_shown(value)}" for row, value in given[:SHOWN]]
            notes += [f"and {wrong.height - SHOWN:,} more such keys"] if count == SHOWN < wrong.height else []
            what = ", ".join(_shown(found[part]) for part in key)
            message = f"{table.name} has different values of `{column}` for {what}"
            problems.append(Problem(message, notes=tuple(notes), help="keep the right one and remove the other"))
    merged = groups.agg(pl.col(" row").first(), pl.col(values).drop_nulls().first())
    rows = merged[" row"]
    return Piece(merged.drop(" row"), lambda row: whole.place(rows[row]))
