"""Rows that share a key, and yet may be different things: lots of one bond, or series of one name."""

import contextlib
import re
from collections.abc import Collection, Sequence
from dataclasses import replace

import polars as pl

from krindex.data.files.headers import counts_rows
from krindex.data.tables.merging import file_numbers, lot_sizes, shown_key, stacked
from krindex.data.tables.parts import Part, Piece
from krindex.data.text import cells
from krindex.data.text.names import fold
from krindex.errors import DataError, Problem
from krindex.market.tables import STANDARD_TABLES, Table
from krindex.words import columns as words
from krindex.words.common import and_more, first_few

_ROW, _FILE, _CELL = " row", " file", " cell"
_WHEN_DOWNLOADED = re.compile(
    r"(조회|출력|생성|작성|수정|갱신|추출|다운로드)(일|시)|download|export|generated|printed|retrieved|updated"
)


def _repeats(part: Part, piece: Piece) -> pl.DataFrame:
    """The rows whose key stands more than once in their file, each with its numbers in the piece and of its file."""
    files = file_numbers([len(origin.numbers) for origin in part.usage.origins])
    files = files if piece.source_rows is None else files.gather(piece.source_rows)
    rows = piece.frame.with_row_index(_ROW).with_columns(files.alias(_FILE)).drop_nulls(part.table.key)
    return rows.filter(pl.struct(_FILE, *part.table.key).is_duplicated())


def _differing(table: Table, whole: Piece, rows: pl.DataFrame, key: Sequence[str], header: str | int) -> Problem | None:
    """The problem with the first `rows` of one key that differ in their cell, which stands under `header`."""
    told = rows.filter(pl.col(_CELL).n_unique().over(key) > 1)
    if told.is_empty():
        return None
    group = told.join(told.head(1), key, how="semi", maintain_order="left")
    return words.ROWS_TOLD_APART(
        table=table.name,
        key=shown_key(table, group.row(0, named=True)),
        place=whole.place(group[_ROW][1]),
        header=header,
        values=first_few(group[_CELL].fill_null("-")),
    )


def _told_apart(part: Part, piece: Piece, repeats: pl.DataFrame, read: Collection[str]) -> Problem | None:
    """The problem with the first of `repeats` that differ in a column which is not `read`."""
    key = [_FILE, *part.table.key]
    rows = repeats[_ROW] if piece.source_rows is None else piece.source_rows.gather(repeats[_ROW])
    taken = {part.roles.index(name) for name in read if name in part.roles}
    for index in (index for index in range(len(part.sheet.headers)) if index not in taken):
        told = repeats.with_columns(part.texts(index).gather(rows).str.strip_chars().alias(_CELL))
        if problem := _differing(part.table, piece, told, key, part.sheet.header(index) or index + 1):
            return problem
    return None


def refuse_mixed_series(part: Part, piece: Piece) -> None:
    """In a long table of rates, different values for one day that another column tells apart."""
    repeats = _repeats(part, piece).drop_nulls("value")
    clashes = repeats.filter(pl.col("value").n_unique().over(_FILE, *part.table.key) > 1)
    if clashes.height and (problem := _told_apart(part, piece, clashes, piece.frame.columns)):
        raise DataError(problem)


def _are_equal_lots(sizes: Sequence[str], key: Sequence[str]) -> pl.Expr:
    return pl.all_horizontal(pl.col(sizes).n_unique().over(key) == 1) & pl.any_horizontal(pl.col(sizes) != 0)


def check_lots(part: Part, piece: Piece) -> None:
    """Equal lots would be taken for one row that was given twice. Unequal ones clash when the rows are merged."""
    if not (sizes := lot_sizes(part.table, piece.frame)):
        return
    key = [_FILE, *part.table.key]
    repeats = _repeats(part, piece).filter(_are_equal_lots(sizes, key))
    if repeats.is_empty():
        return
    if problem := _told_apart(part, piece, repeats, piece.frame.columns):
        raise DataError(replace(problem, help=words.ADD_UP_LOTS()))
    later = repeats.filter(~pl.struct(key).is_first_distinct())
    first, more = later.row(0, named=True), and_more(words.MORE_REPEATS, later.height)
    place, table = piece.place(first[_ROW]), part.table
    part.usage.doubts.append(words.ROW_REPEATED(place=place, table=table.name, key=shown_key(table, first), more=more))


def _may_tell_lots_apart(part: Part, header: str) -> bool:
    """Two downloads of one row may differ in its number, in when they were made, and in what they say of the bond."""
    if not fold(header) or counts_rows(header) or _WHEN_DOWNLOADED.search(fold(header)):
        return False
    return part.aliases.named(header) != "" and not part.aliases.column(header, STANDARD_TABLES["securities"])


def _however_written(cell: str) -> str | None:
    """What 1,000 and 1000.0 have in common, or 2024.03.04 and 2024-03-04."""
    cell = cells.clean(cell)
    with contextlib.suppress(ValueError):
        if cells.looks_like_date(cell) and ":" not in cell:
            return str(cells.date(cell))
        number, unit = cells.quantity(cell)
        return cell if unit else f"{number.normalize():f}"
    return None if cells.is_missing(cell) else cell


def _with_other_columns(part: Part, read: Collection[str], headers: dict[str, str]) -> Piece:
    """A part's rows, with the columns that may tell lots apart. `headers` gains their headers, by their names there."""
    piece, taken = part.read(read, []), {part.roles.index(name) for name in read if name in part.roles}
    others = {}
    for index, header in enumerate(part.sheet.headers):
        if index not in taken and _may_tell_lots_apart(part, header):
            name, texts = f"{_CELL} {fold(header)}", part.texts(index)
            headers.setdefault(name, part.sheet.header(index))
            others[name] = texts.replace({cell: _however_written(cell) for cell in texts.drop_nulls().unique()})
    return replace(piece, frame=piece.frame.with_columns(**others))


def check_lots_across_files(parts: Sequence[Part], read: Collection[str], merged: Piece) -> None:
    """A row that stands in two files counts once, which is wrong if they are the files of two accounts."""
    heights = [height for part in parts for leaf in part.leaves() for height in leaf.usage.heights()]
    if len(heights) < 2 or sum(heights) == merged.frame.height or merged.problems:
        return
    table = parts[0].table
    if not (sizes := lot_sizes(table, merged.frame)):
        return
    headers: dict[str, str] = {}
    pieces = (part.attempt(lambda leaf: [_with_other_columns(leaf, read, headers)], lambda _: None) for part in parts)
    whole = stacked([piece for of_part in pieces for piece in of_part])
    lots = whole.frame.with_row_index(_ROW).filter(_are_equal_lots(sizes, table.key))
    for name, header in headers.items():
        if problem := _differing(table, whole, lots.drop_nulls(name).rename({name: _CELL}), table.key, header):
            raise DataError(replace(problem, help=words.ADD_UP_LOTS()))
