"""Rows of one file that share a key, and yet may be different things: lots of one bond, or series of one name."""

from collections.abc import Collection
from dataclasses import replace

import polars as pl

from krindex.data.tables.merging import file_numbers, lot_sizes, shown_key
from krindex.data.tables.parts import Part, Piece
from krindex.errors import DataError, Problem
from krindex.words import columns as words
from krindex.words.common import and_more, first_few

_ROW, _FILE, _CELL = " row", " file", " cell"


def _repeats(part: Part, piece: Piece) -> pl.DataFrame:
    """The rows whose key stands more than once in their file, each with its numbers in the piece and of its file."""
    files = file_numbers([len(origin.numbers) for origin in part.usage.origins])
    files = files if piece.source_rows is None else files.gather(piece.source_rows)
    rows = piece.frame.with_row_index(_ROW).with_columns(files.alias(_FILE)).drop_nulls(part.table.key)
    return rows.filter(pl.struct(_FILE, *part.table.key).is_duplicated())


def _told_apart(part: Part, piece: Piece, repeats: pl.DataFrame, read: Collection[str]) -> Problem | None:
    """The problem with the first of `repeats` that differ in a column which is not `read`."""
    key = [_FILE, *part.table.key]
    rows = repeats[_ROW] if piece.source_rows is None else piece.source_rows.gather(repeats[_ROW])
    taken = {part.roles.index(name) for name in read if name in part.roles}
    for index in (index for index in range(len(part.sheet.headers)) if index not in taken):
        told = repeats.with_columns(part.texts(index).gather(rows).str.strip_chars().alias(_CELL))
        told = told.filter(pl.col(_CELL).n_unique().over(key) > 1)
        if told.height:
            group = told.join(told.head(1), key, how="semi", maintain_order="left")
            return words.ROWS_TOLD_APART(
                table=part.table.name,
                key=shown_key(part.table, group.row(0, named=True)),
                place=piece.place(group[_ROW][1]),
                header=part.sheet.header(index) or index + 1,
                values=first_few(group[_CELL].fill_null("-")),
            )
    return None


def refuse_mixed_series(part: Part, piece: Piece) -> None:
    """In a long table of rates, different values for one day that another column tells apart."""
    repeats = _repeats(part, piece).drop_nulls("value")
    clashes = repeats.filter(pl.col("value").n_unique().over(_FILE, *part.table.key) > 1)
    if clashes.height and (problem := _told_apart(part, piece, clashes, piece.frame.columns)):
        raise DataError(problem)


def check_lots(part: Part, piece: Piece) -> None:
    """Equal lots would be taken for one row that was given twice. Unequal ones clash when the rows are merged."""
    if not (sizes := lot_sizes(part.table, piece.frame)):
        return
    key = [_FILE, *part.table.key]
    are_equal = pl.all_horizontal(pl.col(sizes).n_unique().over(key) == 1)
    repeats = _repeats(part, piece).filter(are_equal, pl.any_horizontal(pl.col(sizes) != 0))
    if repeats.is_empty():
        return
    if problem := _told_apart(part, piece, repeats, piece.frame.columns):
        raise DataError(replace(problem, help=words.ADD_UP_LOTS()))
    later = repeats.filter(~pl.struct(key).is_first_distinct())
    first, more = later.row(0, named=True), and_more(words.MORE_REPEATS, later.height)
    place, table = piece.place(first[_ROW]), part.table
    part.usage.doubts.append(words.ROW_REPEATED(place=place, table=table.name, key=shown_key(table, first), more=more))
