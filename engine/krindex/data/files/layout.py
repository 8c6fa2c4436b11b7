"""Find the table in a grid: its header row, its units, and the rows that are titles, notes or totals."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import zip_longest

import polars as pl

from krindex.data.files.sheets import Grid, Sheet
from krindex.data.text import cells
from krindex.data.text.aliases import Aliases, fold, unit_in
from krindex.errors import DataError, Problem
from krindex.market.tables import STANDARD_TABLES

_SEARCHED_ROWS = 100
_NOTE = re.compile(
    r"[※*#•]|주\s*\d*\s*[:)]|(자료|출처|비고|단위|source|notes?|generated|exported)\s*[:)]", re.IGNORECASE
)
_RATES = STANDARD_TABLES["rates"]


def _filled(row: Sequence[str]) -> list[str]:
    return [cell for cell in row if cell]


def _is_units(row: Sequence[str]) -> bool:
    given = [cell for cell in row if not cells.is_missing(cell) and fold(cell) not in ("단위", "unit", "units")]
    return any(map(unit_in, given)) and all(unit_in(cell) or re.fullmatch(r"\(.*\)|\[.*\]", cell) for cell in given)


def _is_serial_date(cell: str) -> bool:
    return bool(re.fullmatch(r"[3-6]\d{4}", cell))


def _dates_across(row: Sequence[str]) -> int:
    """The column at which a row's labels give way to nothing but dates, or 0."""
    first = next((n for n, cell in enumerate(row) if cells.looks_like_date(cell) or _is_serial_date(cell)), 0)
    rest = _filled(row[first:])[:20]
    dated = all(map(cells.looks_like_date, rest)) or (len(rest) > 1 and all(map(_is_serial_date, rest)))
    return first if dated else 0


def _header_row(rows: Sequence[list[str]], known: Callable[[str], bool]) -> tuple[int, int] | None:
    """The row of words with the most known headers, and how many it has."""
    best: tuple[int, int, int] | None = None
    for number, row in enumerate(rows[:_SEARCHED_ROWS]):
        words = _filled(row)[:200]
        if any(cells.looks_like_date(cell) or (cells.looks_numeric(cell) and not known(cell)) for cell in words):
            continue
        score = sum(map(known, words)), len(words), -number
        if words and (score[0] or len(row) > 1) and not _is_units(row) and (best is None or score > best):
            best = score
    return (-best[2], best[0]) if best else None


def _transposed(grid: Grid, rows: list[list[str]], top: int, aliases: Aliases) -> Sheet:
    first = _dates_across(rows[top])
    roles = [aliases.column(cell, _RATES) for cell in rows[top][:first]]
    names = next((n for n, role in enumerate(roles) if role and role[0] == "series"), 0)
    units = next((n for n, cell in enumerate(rows[top][:first]) if fold(cell) in ("단위", "unit")), None)
    body = [(n, row) for n, row in enumerate(rows[top + 1 :], top + 2) if _filled(row[first:])]
    for number, row in body:
        if _filled(row[len(rows[top]) :]):
            raise _too_wide(grid, number, row, rows[top])
    turned = zip_longest(rows[top][first:], *(row[first : len(rows[top])] for _, row in body), fillvalue="")
    kept = [(n, list(row)) for n, row in enumerate(turned, first + 1) if any(row)]
    kept = [(n, row) for n, row in kept if fold(row[0]) not in aliases.summary]
    unit_row = [] if units is None else ["", *(row[units] for _, row in body)]
    return _sheet(grid, ["date", *(row[names] for _, row in body)], kept, rows[:top], unit_row, transposed=True)


def _sheet(
    grid: Grid,
    headers: list[str],
    body: list[tuple[int, list[str]]],
    titles: list[list[str]],
    units: list[str],
    transposed: bool = False,
) -> Sheet:
    def scan(wanted: dict[int, pl.DataType]) -> pl.LazyFrame:
        columns = {str(n): [(row[n] or None) if n < len(row) else None for _, row in body] for n in wanted}
        return pl.LazyFrame(columns, schema=dict.fromkeys(columns, pl.String))

    first, numbers = body[0][1] if body else [], [number for number, _ in body]
    return Sheet(grid.label, headers, scan, lambda: first, 2, numbers, titles, units, transposed, name=grid.name)


def _too_wide(grid: Grid, number: int, row: list[str], headers: list[str]) -> DataError:
    message = f"{grid.label}, row {number}: it has {len(row)} cells under {len(headers)} headers"
    cure = "a number such as 10,000 needs quotes in a comma-separated file, and every column needs a header"
    return DataError(Problem(message, notes=(f"the row: {', '.join(row)[:200]}",), help=cure))


def _is_aside(row: list[str], headers: list[str], aliases: Aliases) -> bool:
    """Whether a row is empty, a note, a total or the header again."""
    words = _filled(row)
    if not words or words == _filled(headers):
        return True
    first = words[0]
    if first[0].isdigit() and len(words) > 1:
        return words[1].endswith("계") and fold(words[1]) in aliases.summary  # a day's 합계 or 소계
    if _NOTE.match(first) and not cells.is_missing(first):
        return True
    if fold(first) in aliases.summary:
        return not any(map(cells.looks_like_date, words))
    if all(re.fullmatch(r"[-=_:+ ]+", word) for word in words):
        return True
    lone = len(words) == 1 and len(_filled(headers)) > 1 and not cells.looks_like_date(first)
    return lone and not re.fullmatch(r"[A-Za-z0-9_./-]*\d[A-Za-z0-9_./-]*", first) and not cells.looks_numeric(first)


def arrange(grid: Grid, known: Callable[[str], bool], aliases: Aliases) -> Sheet | None:
    """The grid's table, or None if it shows none. `known` says whether a cell is a header that we recognise."""
    rows = [[cells.clean(cell) for cell in row] for row in grid.rows]
    found = _header_row(rows, known)
    top, score = found or (len(rows), 0)
    across = next((n for n, row in enumerate(rows[:_SEARCHED_ROWS]) if _dates_across(row)), None)
    if across is not None and score < 2:
        below = [row for row in rows[across + 1 : across + 20] if _filled(row)]
        if below and not any(cells.looks_like_date(cell) for row in below for cell in row[:20]):
            return _transposed(grid, rows, across, aliases)
    if found is None:
        return None
    # Of stacked header rows, as ECOS writes them, the names are in the best one and the table starts under the last.
    headers, units, asides = rows[top], [], rows[:top]
    body: list[tuple[int, list[str]]] = []
    for number, row in enumerate(rows[:top], 1):
        if len(_filled(row)) > 1 and cells.looks_like_date(_filled(row)[0]) and cells.looks_numeric(_filled(row)[-1]):
            message = f"{grid.label}, row {number}: this looks like data, but the headers are on row {top + 1}"
            raise DataError(Problem(message, help="keep one table in a file, with its headers above it"))
    for number, row in enumerate(rows[top + 1 :], top + 2):
        if not body and _filled(row):
            if _is_units(row):
                units = row
                continue
            if all(map(known, _filled(row))) or all(fold(cell) in aliases.unnamed for cell in row[1:] or ["-"]):
                continue
        if _is_aside(row, headers, aliases):
            asides += [row] if re.search("단위|unit", " ".join(row).lower()) and len(_filled(row)) < 3 else []
            continue
        if len(row) > len(headers) and (_filled(row[len(headers) :]) or (body and len(row) > len(body[0][1]))):
            raise _too_wide(grid, number, row, headers)
        body.append((number, row))
    width = max((n for n, header in enumerate(headers, 1) if header), default=0)
    short = [number for number, row in body if len(row) < width] if grid.delimited else []
    doubt = (
        f"{grid.label}: rows with fewer cells than headers were read as ending in empty ones: {str(short[:5])[1:-1]}"
    )
    return replace(_sheet(grid, headers, body, asides, units), doubts=(doubt,) if short else ())
