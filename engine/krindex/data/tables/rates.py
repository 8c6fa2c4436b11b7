"""The rates table, long or wide, as rows of date, series and value."""

import re
from collections.abc import Collection, Mapping
from dataclasses import replace

import polars as pl

from krindex.data.files.sheets import cell_at
from krindex.data.tables.parsers import Column
from krindex.data.tables.parts import Part, Piece
from krindex.data.tables.repeats import refuse_mixed_series
from krindex.data.tables.scales import Measure
from krindex.data.text import cells
from krindex.data.text.names import fold, fold_series
from krindex.data.text.units import Kind, split_header
from krindex.errors import DataError, Problem
from krindex.words import columns as words
from krindex.words.common import first_few
from krindex.words.dates import DECLARE_MONTHLY

_NAMES_A_SERIES = re.compile(r"(?i)(name|type|series|benchmark|ticker|symbol|tenor|명|종류|구분|종목|만기|등급)$")
_TELLING_ROWS = 20


def _is_text(part: Part, index: int) -> bool:
    """Whether a column holds words or dates, by its first row."""
    cell = cell_at(part.sheet.first(), index)
    return not cells.is_missing_quote(cell) and (not cells.looks_numeric(cell) or cells.looks_like_date(cell))


def wide_names(part: Part) -> dict[int, str]:
    """The series in each column of a wide sheet. A header that names none gives ""."""
    aliases, others = part.aliases, {index for _, index in part.roles.claims.get("date", ())}
    others.update(part.roles.unit_columns.values())
    names = {}
    for index, header in enumerate(part.sheet.headers):
        renamed = aliases.named(header)
        if header and index not in others and renamed != "":
            names[index] = "" if renamed is None and fold(split_header(header)[0]) in aliases.unnamed else header
    candidates = [index for index, name in names.items() if not name]
    candidates = candidates or [index for index in names if len(names) == 1 or not _is_text(part, index)]
    if part.filing.series and len(candidates) == 1:
        names[candidates[0]] = part.filing.series
    return names


def series_names(part: Part) -> list[str]:
    """The series that a sheet holds, by its own names."""
    if not part.roles.is_long():
        return list(wide_names(part).values())

    def names(leaf: Part) -> list[Piece]:
        return [Piece(pl.DataFrame({"name": leaf.distinct_cells(leaf.roles.index("series"))}), str)]

    return [name for piece in part.attempt(names, bool) for name in piece.frame["name"]]


def not_daily(part: Part) -> Problem | None:
    """The problem with a sheet that has a row for each month, quarter or year."""
    if "date" not in part.roles:
        return None
    index = part.roles.claims["date"][0][1]
    dates = [cell_at(part.sheet.first(), index), *(cell_at(row, index) for row in part.sheet.body[1:_TELLING_ROWS])]
    dates = [cells.clean(cell) for cell in dates if re.search(r"\d", cell)]
    if not dates or not cells.looks_like_period(dates[0]) or any(map(cells.looks_like_date, dates)):
        return None
    if re.fullmatch(r"\d{6}", dates[0]) and not all(map(cells.looks_like_period, dates)):  # 201012, then 201013
        return None
    return words.NOT_DAILY(file=part.sheet.label, period=dates[0])


def unnamed_problem(part: Part, series: str = "SERIES") -> Problem | None:
    """Why a sheet may hold a series that was not found in it."""
    if part.roles.is_long():
        return None
    names, sheet = wide_names(part), part.sheet
    if unnamed := [index for index, name in names.items() if not name]:
        return words.UNNAMED_SERIES(file=sheet.label, header=sheet.header(unnamed[0]), series=series)
    named = part.aliases.series_key(part.filing.series)
    if part.filing.series and named not in map(part.aliases.series_key, names.values()):
        headers = first_few((cell_at(sheet.full_names, index) or sheet.header(index) for index in names), 10)
        return words.WHICH_COLUMN(file=sheet.label, series=part.filing.series, headers=headers)
    return None


def _long(part: Part, wanted: Mapping[str, str], monthly: Collection[str], problems: list[Problem]) -> list[Piece]:
    key = part.aliases.series_key
    columns = [part.column(name) for name in ("series", "value", "date") if name in part.roles]
    is_by_month = bool(monthly and not_daily(part))
    if is_by_month and {wanted[key(name)] for name in series_names(part) if key(name) in wanted} <= set(monthly):
        columns[-1] = replace(columns[-1], by_month=True)
    piece, _ = part.typed(columns, problems, series=lambda name: key(name) in wanted)
    frame = piece.frame.rename({str(position): column.name for position, column in enumerate(columns)})
    names = {name: wanted[key(name)] for name in frame["series"].drop_nulls().unique()}
    piece = replace(piece, frame=frame.select("date", pl.col("series").replace(names), "value"))
    refuse_mixed_series(part, piece)
    return [piece]


def _columns_of(part: Part, key: str, names: Mapping[int, str]) -> list[int]:
    """The columns that hold a series. Where the headers do not tell, another row of names may, as a row of symbols."""
    aliases = part.aliases
    headed = [index for index, name in names.items() if name and aliases.series_key(name) == key]
    if len(headed) == 1:
        return headed
    in_full = {index: name for index in names if (name := cell_at(part.sheet.full_names, index))}
    chosen = [
        index
        for index, name in in_full.items()
        if key == (aliases.series_key(name) if fold(name) in aliases.names else fold_series(name))
    ]
    if len(chosen) == 1:
        return chosen
    open_to_it = headed or [index for index, name in names.items() if not (name and aliases.is_known_series(name))]
    labelled = [index for index in open_to_it if key in map(aliases.series_key, part.sheet.other_names(index))]
    if len(labelled) > 1:  # CD(91일) over 금리 and 전일대비
        lowest = {index: split_header(level)[0] for index in labelled for level in part.sheet.header_levels(index)[-1:]}
        labelled = [index for index, word in lowest.items() if fold(word) in aliases.unnamed]
    return labelled if len(labelled) == 1 else headed


def _wide_column(part: Part, index: int, series: str) -> Column:
    header, unit_index = part.sheet.headers[index], part.roles.unit_columns.get("")
    unit = split_header(header)[1]
    if unit and unit.kind is not Kind.RATE and fold(header) == fold(series):  # the spec's own `AUM_bn` is in billions
        return Column(index, "rates", "value", "rate")
    scale = part.scale(index, series, Measure.SERIES)
    return Column(index, "rates", "value", "rate", scale.power, unit_index=None if scale.is_own else unit_index)


def _check_one_series(part: Part, series: str, names: Mapping[int, str]) -> None:
    """A column that the user named as one series may hold several, which another column tells apart."""
    for index in (index for index, name in names.items() if name and _is_text(part, index)):
        header = part.sheet.header(index)
        if cells.looks_like_date(cell_at(part.sheet.first(), index)):
            continue
        found = part.distinct_cells(index)
        keys = set(map(part.aliases.series_key, found))
        file, shown = part.sheet.label, first_few(found)
        if len(keys) > 1 and part.aliases.series_key(series) in keys:
            raise DataError(words.SEVERAL_SERIES(file=file, header=header, series=series, names=shown))
        if len(keys) > 1 and _NAMES_A_SERIES.search(header):
            part.usage.doubts.append(words.MAYBE_SEVERAL_SERIES(file=file, header=header, series=series, names=shown))


def _refuse_repeated_header(part: Part, series: str, columns: Mapping[int, pl.Series]) -> None:
    """Two columns under one header are one fault, however many rows they differ in."""
    (first, values), *others = columns.items()
    for index, other in others:
        if fold(part.sheet.headers[index]) == fold(part.sheet.headers[first]) and (values != other).any():
            file, header = part.sheet.label, part.sheet.header(first)
            problem = words.REPEATED_HEADER(file=file, count=len(columns), header=header, series=series)
            full = [cell_at(part.sheet.full_names, index) for index in columns]
            if all(full) and len(set(full)) == len(full):
                notes = (words.NAMED_IN_FULL(names=first_few((f"`{name}`" for name in full), 10)),)
                problem = replace(problem, notes=notes, help=words.CHOOSE_IN_FULL(header=full[0], series=series))
            raise DataError(problem)


def _wide(part: Part, wanted: Mapping[str, str], monthly: Collection[str], problems: list[Problem]) -> list[Piece]:
    names = wide_names(part)
    found = {index: series for key, series in wanted.items() for index in _columns_of(part, key, names)}
    if not found:
        return []
    by_month = not_daily(part)
    if by_month and not set(found.values()) <= set(monthly):
        raise DataError(replace(by_month, notes=(*by_month.notes, DECLARE_MONTHLY())))
    for index, series in found.items():
        if part.filing.series or fold(split_header(part.sheet.headers[index])[0]) in part.aliases.unnamed:
            _check_one_series(part, series, names)
    columns = [_wide_column(part, index, series) for index, series in found.items()]
    dates = [replace(part.column("date"), by_month=bool(by_month))] if "date" in part.roles else []
    piece, place = part.typed([*columns, *dates], problems)
    frame = piece.frame.rename({str(len(columns)): "date"}, strict=False)
    values = dict(zip(found, frame.get_columns(), strict=False))
    for series in set(found.values()):
        _refuse_repeated_header(part, series, {index: values[index] for index in found if found[index] == series})
    part.usage.columns |= found
    return [
        Piece(
            frame.select("date", series=pl.lit(series), value=values[index]),
            lambda row, index=index: place(row, index),  # type: ignore[misc]
        )
        for index, series in found.items()
    ]


def read_rates(part: Part, wanted: Mapping[str, str], monthly: Collection[str], problems: list[Problem]) -> list[Piece]:
    """`wanted` maps the key of each series to read to the name to file it under. The `monthly` may be by month."""
    read = _long if part.roles.is_long() else _wide
    return read(part, wanted, monthly, problems)
