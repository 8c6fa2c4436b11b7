"""Find the table in a grid, from its first rows: the titles, the headers, the units, and where the body starts."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import zip_longest

from krindex.data.files import headers
from krindex.data.files.frames import first_rows
from krindex.data.files.headers import Headers, Known
from krindex.data.files.sheets import Aside, Grid, Row, Sheet, cell_at, filled, put_cell
from krindex.data.text import cells, units
from krindex.data.text.aliases import Aliases
from krindex.data.text.names import fold
from krindex.errors import DataError, Problem
from krindex.market.tables import STANDARD_TABLES
from krindex.words import reading as words

TELLING_ROWS = 200
_SEARCHED_ROWS = 100


def cleaned(row: Sequence[str]) -> Row:
    return [cells.clean(cell) for cell in row]


def too_wide(label: str, number: int, row: Row, header_count: int) -> Problem:
    shown = words.THE_ROW(cells=", ".join(row)[:200])
    return words.TOO_MANY_CELLS_IN_ROW(notes=[shown], file=label, row=number, cells=len(row), headers=header_count)


def looks_like_data(row: Row) -> bool:
    """Whether a row above the headers starts with a date and ends in a number, as no title does."""
    given = filled(row)
    return len(given) > 1 and cells.looks_like_date(given[0]) and cells.looks_numeric(given[-1])


def _unmerged(grid: Grid, first: int) -> list[Row]:
    """The rows from `first` on, with each merged cell's value in every cell that it covers."""
    rows = grid.rows[first:]
    for merge in grid.merges:
        if not first <= merge.top < len(grid.rows):
            continue
        value = cell_at(grid.rows[merge.top], merge.left)
        if merge.right > merge.left and len(filled(grid.rows[merge.top])) == 1:
            continue  # a note or a heading across the table stays one cell
        for number in range(merge.top - first, min(merge.bottom - first + 1, len(rows))):
            rows[number] = list(rows[number])
            for column in range(merge.left, min(merge.right + 1, max(len(grid.rows[merge.top]), len(rows[number])))):
                put_cell(rows, number, column, value)
    return rows


def rows_at_hand(sheet: Sheet) -> Iterator[Row]:
    """A sheet's rows without its notes. Of a frame or a long file, they are only some."""
    rows = sheet.body if sheet.frame is None else first_rows(sheet.frame, sheet.label, TELLING_ROWS)
    return (cleaned(row) for row in rows if len(filled(row)) > 1)


def _first_of_data(body: Sequence[Row]) -> Row:
    """The first row that has a date, or else the first with several cells."""
    rows = [cleaned(row) for row in body[:20]]
    several = [row for row in rows if len(filled(row)) > 1] or [row for row in rows if any(row)]
    dated = (row for row in several if any(map(headers.is_day_or_period, row[:5])))
    return next(dated, several[0] if several else [])


def _titles(grid: Grid, rows: Sequence[Row]) -> list[Row]:
    return [*([caption] for caption in grid.captions), *(row for row in rows if any(row))]


def _above(rows: Sequence[Row], header_rows: range) -> dict[int, Aside]:
    def reason(index: int) -> Aside:
        if not any(rows[index]):
            return Aside.EMPTY
        return Aside.HEADER if index in header_rows else Aside.TITLE

    return {index + 1: reason(index) for index in range(header_rows.stop)}


def _dates_start_at(row: Row) -> int:
    """The column at which a row's labels give way to nothing but dates, or 0."""
    first = next((index for index, cell in enumerate(row) if headers.is_day_or_period(cell)), 0)
    rest = filled(row[first:])[:20]
    if all(map(cells.looks_like_date, rest)):
        return first
    alike = any(all(map(test, rest)) for test in (cells.looks_like_serial_date, cells.looks_like_period))
    return first if len(rest) > 1 and alike else 0


def _lone_month_at(head: Sequence[Row], number: int) -> int:
    """The column of a month that ends a row and stands over nothing but numbers, or 0."""
    last, below = len(head[number]) - 1, [row for row in head[number + 1 :] if len(filled(row)) > 1]
    if last < 1 or not headers.is_day_or_month(head[number][last]):
        return 0
    are_series = all(cells.looks_numeric(cell_at(row, last)) and not headers.is_day_or_period(row[0]) for row in below)
    return last if below and are_series else 0


def _first_date(head: Sequence[Row], number: int) -> int:
    return _dates_start_at(head[number]) or _lone_month_at(head, number)


def _row_of_dates(head: Sequence[Row]) -> int | None:
    """The row that has the dates across, if the rows under it have none."""
    across = next((number for number in range(len(head)) if _first_date(head, number)), None)
    if across is None:
        return None
    below = [row for row in head[across + 1 : across + 20] if any(row)]
    if below and re.fullmatch(r"\d\d?:\d\d(:\d\d)?", below[-1][0]):  # the date is the title of one day's times
        return None
    return across if below and not any(cells.looks_like_date(cell) for row in below for cell in row[:20]) else None


def _full_names(names: Row, descriptions: Sequence[Row]) -> Row:
    """Each name that repeats, followed by the cells of `descriptions` in which those of that name differ."""
    places: dict[str, list[int]] = {}
    for index, name in enumerate(names):
        places.setdefault(fold(name), []).append(index)
    full = [""] * len(names)
    for name, alike in places.items():
        telling = [row for row in descriptions if len({cell_at(row, index) for index in alike}) > 1]
        for index in alike if name and telling else ():
            full[index] = " ".join(filled([names[index], *(cell_at(row, index) for row in telling)]))
    return full


def _transposed(grid: Grid, head: Sequence[Row], top: int, aliases: Aliases) -> Sheet:
    """A table with a row for each series, turned so that it has a column for each."""
    dates, first = head[top], _first_date(head, top)
    roles = [aliases.column(cell, STANDARD_TABLES["rates"]) for cell in dates[:first]]
    names = next((index for index, role in enumerate(roles) if role and role.column == "series"), 0)
    unit = next((index for index, cell in enumerate(dates[:first]) if fold(cell) in aliases.unit_columns), None)
    above, titles = _above(head, range(top, top + 1)), _titles(grid, head[:top])
    series: dict[int, Row] = {}
    for number, row in enumerate(_unmerged(grid, top + 1), top + 2):
        if any(cleaned(row[len(dates) :])):
            raise DataError(too_wide(grid.label, number, row, len(dates)))
        if any(row[first:]):
            series[number] = cleaned(row[:first]) + row[first : len(dates)]
        elif any(row):
            above[number] = Aside.NOTE
            titles.append(cleaned(row))
        else:
            above[number] = Aside.EMPTY
    body = [list(row) for row in zip_longest(dates[first:], *(row[first:] for row in series.values()), fillvalue="")]
    whole_names = (" ".join(filled(row[names : unit if unit and unit > names else first])) for row in series.values())
    labels = [[row[index] for row in series.values()] for index in range(first)]
    return Sheet(
        grid.label,
        ["date", *labels[names]],
        lambda: _first_of_data(body),
        grid.name,
        titles=titles,
        levels=[["", *whole_names]],
        full_names=["", *_full_names(labels[names], labels)],
        units=[] if unit is None else ["", *(row[unit] for row in series.values())],
        above=above,
        body=body,
        first_row=first + 1,
        series_rows=list(series),
        grid=grid,
    )


def _is_more_header(row: Row, known: Known, aliases: Aliases) -> bool:
    """A further row of headers, as ECOS stacks them: names that we know, or 원자료 for every series."""
    says_nothing = len(row) > 1 and all(fold(cell) in aliases.unnamed for cell in row[1:])
    return says_nothing or all(known(cell) and not headers.is_value(cell) for cell in filled(row))


def _tells_series_apart(row: Row, names: Row, head: Sequence[Row]) -> bool:
    """Whether a row of words over dated rows divides series of one name, as ECOS's 측정항목 does."""
    is_words = not re.search(r"\d|^$", row[0]) and not any(map(headers.is_value, row))
    is_dated = any(headers.is_day_or_period(cell_at(other, 0)) for other in head)
    return is_words and is_dated and len(filled(row)) == len(filled(names)) and any(_full_names(names, [row]))


def _is_one_text(row: Row) -> bool:
    """Whether a title's cells are one text that was split at its commas, as `(단위: 원, 억원)` is."""
    first = next(iter(filled(row)), "")
    lists_units = bool(re.match(r"(?i)\W*(단위|units?)\s*:\s*\S", first))
    return lists_units or any(len(re.findall(r"[(\[<]", cell)) != len(re.findall(r"[)\]>]", cell)) for cell in row)


def _names_the_columns(title: Row, found: Headers) -> bool:
    """Whether a title has a word over most columns, as a row of a publisher's symbols has."""
    is_wide = len(filled(title)) >= max(2, len(filled(found.names)) / 2)
    return is_wide and not _is_one_text(title) and not any(map(headers.is_value, title))


def _units_above(head: Sequence[Row], found: Headers) -> int | None:
    """The title row that has a unit for each column. A single unit above a wide table is a title for all of them."""
    for number in reversed(range(found.top)):
        row = head[number]
        if headers.is_row_of_units(row) and len(filled(row)) > 1 and not _is_one_text(row):
            labelled = units.is_unit_label(row[0])
            if len(row) >= len(filled(found.names)) and not (labelled and len(filled(row)) == 2 < len(found.names)):
                return number
    return None


def _upright(grid: Grid, head: Sequence[Row], found: Headers, known: Known, aliases: Aliases) -> Sheet:
    for number, row in enumerate(head[: found.top], 1):
        if looks_like_data(row):
            raise DataError(words.DATA_ABOVE_HEADERS(file=grid.label, row=number, header_row=found.top + 1))
    unit_row, start = _units_above(head, found), found.bottom + 1
    titles = [row for number, row in enumerate(head[: found.top]) if number != unit_row]
    for number, row in enumerate(head[start:], start):
        if not any(row):
            continue
        is_note = len(filled(row)) == 1 and bool(row[0] or "단위" in filled(row)[0])
        if headers.is_row_of_units(row) and not is_note:
            unit_row = number
        elif not _is_more_header(row, known, aliases) and not _tells_series_apart(row, found.names, head):
            break
        start = number + 1
    body, labels = _unmerged(grid, start), [row for row in titles if _names_the_columns(row, found)]
    sheet = Sheet(
        grid.label,
        found.names,
        lambda: first,
        grid.name,
        titles=_titles(grid, titles),
        levels=found.levels,
        labels=labels,
        full_names=_full_names(found.names, [*labels, *head[found.bottom + 1 : start]]),
        above=_above(head, range(found.top, start)),
        body=body,
        first_row=start + 1,
        grid=grid,
    )
    first = _first_of_data(body)
    return sheet if unit_row is None else replace(sheet, units=head[unit_row])


def arrange(grid: Grid, known: Known, aliases: Aliases) -> Sheet | None:
    """The grid's table, or None if it shows none."""
    head = [cleaned(row) for row in grid.rows[:_SEARCHED_ROWS]]
    best = headers.best_row(head, known)
    if (best is None or best[1] < 2) and (across := _row_of_dates(head)) is not None:
        return _transposed(grid, head, across, aliases)
    if best is None:
        return None
    return _upright(grid, head, headers.around(head, best[0], grid.merges, known), known, aliases)
