"""The rates table, long or wide, as rows of date, series and value."""

from collections.abc import Mapping
from dataclasses import replace

import polars as pl

from krindex.data.tables.columns import Column, ColumnReader
from krindex.data.tables.parts import Part, Piece
from krindex.data.text import cells
from krindex.data.text.aliases import RATE_UNITS, fold, split_unit
from krindex.errors import Problem


def _is_long(part: Part) -> bool:
    return "series" in part.roles and "value" in part.roles


def _wide_names(part: Part) -> dict[int, str]:
    """The series in each column of a wide sheet. A header that names none gives ""."""
    dates = {index for _, index in part.roles.get("date", ())}
    headers = {n: header for n, header in enumerate(part.sheet.headers) if n not in dates and header}
    unnamed = [
        n
        for n, header in headers.items()
        if fold(split_unit(header)[0]) in part.aliases.unnamed and part.aliases.named(header) is None
    ]
    names = {n: "" if n in unnamed else header for n, header in headers.items() if part.aliases.named(header) != ""}
    if part.series and len(unnamed or names) == 1:
        names[next(iter(unnamed or names))] = part.series
    return names


def series_names(part: Part) -> list[str]:
    """The series that a sheet holds, by its own names."""
    if not _is_long(part):
        return list(_wide_names(part).values())

    def once() -> list[Piece]:
        given = ColumnReader(part.sheet, part.aliases, []).collect([part.column("series")])[0]
        return [Piece(given.cast(pl.String).drop_nulls().unique(maintain_order=True).to_frame(), str)]

    return [cells.clean(name) for name in part.attempt(once)[0].frame.to_series()]


def unnamed_problem(part: Part) -> Problem | None:
    unnamed = [] if _is_long(part) else [n for n, name in _wide_names(part).items() if not name]
    if not unnamed:
        return None
    header = part.sheet.headers[unnamed[0]]
    cure = f'name it with --name "{header}=SERIES", or give the file as --data SERIES=FILE'
    return Problem(f"{part.sheet.label} does not say which series its column `{header}` is", help=cure)


def read_rates(part: Part, wanted: Mapping[str, str], problems: list[Problem]) -> list[Piece]:
    """`wanted` maps the key of each series to read to the name to file it under."""
    key = part.aliases.series_key

    def long() -> list[Piece]:
        columns = [part.column(name) for name in ("date", "series", "value") if name in part.roles]
        piece = part.typed(columns, problems, only=lambda name: key(name) in wanted)
        names = {name: wanted[key(name)] for name in piece.frame["series"].drop_nulls().unique()}
        return [replace(piece, frame=piece.frame.with_columns(pl.col("series").replace(names)))]

    def wide() -> list[Piece]:
        found = {n: wanted[key(name)] for n, name in _wide_names(part).items() if name and key(name) in wanted}
        if not found:
            return []
        columns = [Column(n, "rates", "value", "rate", RATE_UNITS.get(part.unit(n, RATE_UNITS), 0)) for n in found]
        piece = part.typed([*([part.column("date")] if "date" in part.roles else []), *columns], problems)
        sheet = part.sheet
        return [
            Piece(
                piece.frame.select("date", series=pl.lit(found[column.index]), value=pl.col(f"value {column.index}")),
                lambda row, index=column.index: sheet.place(row, index),  # type: ignore[misc]
            )
            for column in columns
        ]

    return part.attempt(lambda: long() if _is_long(part) else wide())
