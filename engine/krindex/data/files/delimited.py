"""Text with a comma, tab, semicolon, bar or space between its cells."""

import csv
import io
import re
from collections import Counter
from collections.abc import Sequence
from enum import Enum, auto
from itertools import islice

from krindex.data.files.sheets import Grid, Row
from krindex.errors import DataError
from krindex.words import reading as words

_SEPARATORS = ",\t;|"
_TELLING_CHARACTERS = 65_536
_TELLING_ROWS = 200
# How many lines before the last are looked at, and how many of them make a difference certain.
COMPARED_LINES = 20
_CERTAIN_LINES = 5
_NUMBER = re.compile(r"\s*-?([\d,]+)(?:\.(\d*))?\s*")


class Ending(Enum):
    WHOLE = auto()
    MAYBE_CUT = auto()
    CUT_IN_A_NUMBER = auto()
    CUT_IN_A_ROW = auto()


def _find_separator(text: str) -> str:
    """The separator that splits the most lines into one same number of cells."""
    head = text[:_TELLING_CHARACTERS]

    def lines_alike(separator: str) -> int:
        if separator not in head:
            return 0
        reader = csv.reader(io.StringIO(head, newline=""), delimiter=separator, skipinitialspace=True)
        try:
            widths = Counter(len(row) for row in islice(reader, _TELLING_ROWS) if len(row) > 1)
        except csv.Error:
            return 0
        return max(widths.values(), default=0)

    # On a tie the comma loses, since it also stands inside numbers.
    lines, _, best = max((lines_alike(separator), separator != ",", separator) for separator in _SEPARATORS)
    return best if lines or not lines_alike(" ") else " "


def split_rows(text: str, separator: str, into: list[Row] | None = None) -> list[Row]:
    """Raises csv.Error. `into` then holds the rows before the fault."""
    rows = [] if into is None else into
    rows.extend(csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True, strict=True))
    return rows


def judge_ending(rows: Sequence[Row]) -> Ending:
    """Whether a last line that has no line end is cut short, judged by the lines before it."""
    last = rows[-1]
    number = _NUMBER.fullmatch(last[-1]) if len(last) > 1 else None
    if number and number[2] == "":
        return Ending.CUT_IN_A_NUMBER
    before = [row for row in rows[-COMPARED_LINES - 1 : -1] if any(map(_NUMBER.fullmatch, row[1:]))]
    if len(before) < 2:
        return Ending.WHOLE
    # A note under the table is short too, but it does not start as the rows above it do.
    starts_alike = bool(last) and any(last[0][:2] == row[0][:2] for row in before)
    if starts_alike and all(len(row) > len(last) for row in before):
        return Ending.CUT_IN_A_ROW
    others = [match for row in before if len(row) == len(last) and (match := _NUMBER.fullmatch(row[-1]))]
    if not number or len(others) < 2:
        return Ending.WHOLE
    decimals, usual = len(number[2] or ""), {len(other[2] or "") for other in others}
    if len(usual) == 1 and decimals < min(usual):
        # One zero is easily left off by hand, as in 3.8 for 3.80; two, or one in a long even column, are not.
        is_certain = min(usual) - decimals > 1 or len(others) >= _CERTAIN_LINES
        return Ending.CUT_IN_A_NUMBER if is_certain else Ending.MAYBE_CUT
    fewer_digits = number[1] != "0" and len(number[1]) < min(len(other[1]) for other in others) - 1
    return Ending.MAYBE_CUT if decimals == 0 and (fewer_digits or min(usual) > 0) else Ending.WHOLE


def _rows(text: str, separator: str, label: str) -> list[Row]:
    try:
        return split_rows(text, separator)
    except csv.Error:
        # Some exporters pad a quoted cell with spaces, which the csv module does not allow.
        unpadded = text if separator == " " else re.sub(f'" +(?=[{re.escape(separator)}\r\n]|$)', '"', text)
    rows: list[Row] = []
    try:
        return split_rows(unpadded, separator, rows)
    except csv.Error as error:
        if "unexpected end" in str(error) and not text.endswith(("\n", "\r")) and '"' in text.splitlines()[-1]:
            raise DataError(words.CUT_SHORT(file=label)) from None
        raise DataError(words.BROKEN_QUOTES(file=label, row=len(rows) + 1, reason=str(error))) from None


def read_delimited(text: str, label: str, from_file: bool = True) -> Grid:
    """Only text `from_file` can have been cut short."""
    text = text.replace("\r\r\n", "\n").rstrip("\x00")
    stated = re.match(r'"?sep=([^"\r\n])"?\r?\n', text)
    separator = stated[1] if stated else _find_separator(text)
    rows = _rows(text, separator, label)
    if stated:
        rows[0] = []
    ended = not from_file or not rows or text.endswith(("\n", "\r", '"', "\x1a"))
    ending = Ending.WHOLE if ended else judge_ending(rows)
    if ending is Ending.CUT_IN_A_NUMBER:
        raise DataError(words.CUT_IN_A_NUMBER(file=label))
    if ending is Ending.CUT_IN_A_ROW:
        raise DataError(words.CUT_IN_A_ROW(file=label))
    doubts = (words.MAYBE_CUT(file=label, cell=rows[-1][-1]),) if ending is Ending.MAYBE_CUT else ()
    return Grid(label, rows, separator=separator, doubts=doubts)
