"""Find a table's headers among a grid's first rows. They may take several rows, as 국고채 over 3년 and 5년 does."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from krindex.data.files.sheets import Merge, Row, cell_at, filled
from krindex.data.text import cells, units
from krindex.data.text.months import looks_like_month
from krindex.data.text.names import fold

Known = Callable[[str], bool]  # whether a cell is a header or a series that we recognise
_MOST_LEVELS = 3
_TERM = re.compile(r"(?i)[\d.~-]+\s*(년|개월|월|일|주|[ymwd])\w{0,2}")
_ROW_NUMBER = re.compile(r"no|seq|row|index|unnamed\W*0|번호|순번|연번|순서|일련번호|행번호")
# How a line opens that says one thing of every series, as `Currency:,USD,EUR` does.
_PROPERTY = re.compile(r"(?i).*:|currency|통화|multiplier")


@dataclass(frozen=True)
class Headers:
    """The rows from `top` to `bottom`, counted from 0. `levels` are the other ways to read headers of several rows."""

    top: int
    bottom: int
    names: Row
    levels: Sequence[Row] = ()


def is_value(cell: str) -> bool:
    return cells.looks_like_date(cell) or cells.looks_numeric(cell) or cell.startswith(cells.UNCALCULATED)


def is_day_or_period(cell: str) -> bool:
    return cells.looks_like_date(cell) or cells.looks_like_serial_date(cell) or cells.looks_like_period(cell)


def counts_rows(header: str) -> bool:
    return bool(_ROW_NUMBER.fullmatch(fold(header)))


def is_day_or_month(cell: str) -> bool:
    """Beyond doubt: a year, or a month such as 202403, could as well be a number or a code."""
    return cells.looks_like_date(cell) or (looks_like_month(cell) and not cells.looks_numeric(cell))


def is_row_of_units(row: Row) -> bool:
    """A row that is labelled as units, or holds nothing else."""
    given = [cell for cell in row if not cells.is_missing(cell)]
    if len(given) > 1 and units.is_unit_label(row[0]):
        return not any(cells.looks_numeric(cell) and not units.parse(cell) for cell in given)
    understood = [cell for cell in given if units.parse(cell)]
    return bool(understood) and all(cell in understood or re.fullmatch(r"\(.*\)|\[.*\]", cell) for cell in given)


def _heads_dated_rows(rows: Sequence[Row], number: int, known: Known) -> bool:
    """Whether a row of numbers, such as terms in years, stands over rows that start with a date."""
    row, below = rows[number], next((row for row in rows[number + 1 :] if any(row)), [])
    start = next((index for index, cell in enumerate(below) if cell), 0)
    corner = cell_at(row, start)
    is_date_header = known(corner) if corner else not any(map(any, rows[:number]))
    return is_date_header and not is_value(corner) and is_day_or_period(cell_at(below, start))


def _lines_of_properties(rows: Sequence[Row]) -> list[int]:
    """Over dated rows, the lines that give a property of each series. The last line above the dates is none."""
    first = next((number for number, row in enumerate(rows) if is_day_or_period(cell_at(row, 0))), 0)
    above = [number for number in range(first) if len(filled(rows[number])) > 1 and not is_row_of_units(rows[number])]
    return [number for number in above[:-1] if _PROPERTY.fullmatch(rows[number][0])]


def best_row(rows: Sequence[Row], known: Known) -> tuple[int, int] | None:
    """The row of words with the most known headers, and how many it has.

    Of equals, it is the fuller, then one below all lines of properties, and then the first.
    """
    best: tuple[int, int, bool, int] | None = None
    properties = _lines_of_properties(rows)
    for number, row in enumerate(rows):
        words = filled(row)[:200]
        if not words or any(map(cells.looks_like_date, words)):
            continue
        if any(is_value(cell) and not known(cell) for cell in words) and not _heads_dated_rows(rows, number, known):
            continue
        names = set(filter(known, words[1:] if number in properties else words))
        score = len(names), len(words), number > max(properties, default=-1), -number
        if (score[0] or len(row) > 1) and (best is None or score > best) and not is_row_of_units(row):
            best = score
    return (-best[-1], best[0]) if best else None


def _written_out(rows: Sequence[Row], number: int, merges: Sequence[Merge], width: int) -> Row:
    """A row with each cell that is merged sideways repeated over its columns."""
    row = [cell_at(rows[number], index) for index in range(width)]
    for merge in merges:
        if merge.top == number and merge.left < width:
            row[merge.left : merge.right + 1] = [row[merge.left]] * (min(merge.right + 1, width) - merge.left)
    return row


def _is_level_below(upper: Row, lower: Row, known: Known) -> bool:
    """Whether `lower` divides the headers of `upper`. Its first column is then empty, where data would have a key."""
    first = next((index for index, cell in enumerate(upper) if cell), 0)
    words = filled(lower)
    if not words or any(lower[: first + 1]) or any(map(cells.looks_like_date, words)) or is_row_of_units(lower):
        return False
    pairs = [(cell_at(upper, index), cell) for index, cell in enumerate(lower) if cell]
    counts = Counter(upper)
    divides = any(not above or counts[above] > 1 for above, _ in pairs)
    if any(map(is_value, words)):  # terms in years; but a row of data that lacks its key looks the same
        return divides and all(re.fullmatch(r"\d\d?(\.\d\d?)?", word) for word in words) and len(set(words)) > 1
    return divides or all(_TERM.fullmatch(cell) or known(cell) or known(f"{above} {cell}") for above, cell in pairs)


def _is_level_above(upper: Row, lower: Row, known: Known) -> bool:
    """Whether `upper` groups the headers of `lower`, or heads a column that `lower` leaves blank, as no title does."""
    if not any(upper) or any(map(is_value, filled(upper))) or is_row_of_units(upper):
        return False
    if len(set(filled(upper))) == 1 and upper[0]:
        return False
    pairs = list(zip(upper, lower, strict=True))
    if any(known(above) and not below for above, below in pairs):
        return True
    repeated = {cell for cell, count in Counter(filled(lower)).items() if count > 1}
    groups = len(set(filled(upper))) < len(filled(upper)) and not upper[0]
    divides = any(above and (below in repeated or _TERM.fullmatch(below)) for above, below in pairs)
    return groups or (divides and (not upper[0] or upper[0] == lower[0]))


def _spread(upper: Row, lower: Row) -> Row:
    """Saved as CSV, a merged header is followed by blanks. It then stands over the columns up to the next one."""
    spread = list(upper)
    for index in range(1, len(spread)):
        if not spread[index] and lower[index] and lower[index - 1]:
            spread[index] = spread[index - 1]
    return spread


def _readings(levels: Sequence[Row]) -> list[Row]:
    """Each column's possible names, a row for each way to read them: the levels together from each on, then alone."""
    together = (zip(*levels[first:], strict=True) for first in range(len(levels) - 1))
    return [*([" ".join(dict.fromkeys(filled(column))) for column in columns] for columns in together), *levels]


def _names(levels: Sequence[Row], known: Known) -> Row:
    """Each column's first reading that we know and that tells it from the others; else all of its levels together."""
    readings = _readings(levels)
    counts = [Counter(reading) for reading in readings]

    def name(index: int) -> str:
        own = [reading[index] for reading, count in zip(readings, counts, strict=True) if count[reading[index]] == 1]
        lowest = levels[-1][index]
        # Where the lowest level heads even the first column, it is a whole row of headers under some groups.
        stands_alone = levels[-1][0] and lowest in own and not re.match(r"\d|$", lowest)
        return next(filter(known, filled(own)), lowest if stands_alone else readings[0][index])

    return [name(index) for index in range(len(levels[0]))]


def around(rows: Sequence[Row], number: int, merges: Sequence[Merge], known: Known) -> Headers:
    """The headers of which the row at `number` is one level."""
    near = range(max(number - _MOST_LEVELS + 1, 0), min(number + _MOST_LEVELS, len(rows)))
    width = max(len(rows[index]) for index in near)
    level = {index: _written_out(rows, index, merges, width) for index in near}
    top = bottom = number
    while bottom + 1 in near and _is_level_below(level[number], level[bottom + 1], known):
        bottom += 1
    while top - 1 in near and _is_level_above(level[top - 1], level[top], known):
        top -= 1
    if top == bottom:
        return Headers(top, bottom, rows[number])
    levels = [level[index] for index in range(top, bottom + 1)]
    if not any(top <= merge.top <= bottom for merge in merges):
        for index in reversed(range(len(levels) - 1)):
            levels[index] = _spread(levels[index], levels[index + 1])
    header_count = max(len(rows[index]) for index in range(top, bottom + 1))
    return Headers(top, bottom, _names(levels, known)[:header_count], _readings(levels))
