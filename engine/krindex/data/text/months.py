"""Cells that name a month, as a monthly download has them: 2024-03, 202403, 2024년 3월, 03/2024 or Mar 2024."""

import datetime as dt
import re

from krindex.words import dates as words

_NAMES = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_YEAR, _MONTH = r"(?P<year>19[5-9]\d|20\d\d)", r"(?P<month>0?[1-9]|1[0-2])"
_NAME = rf"(?P<month>{'|'.join(_NAMES)})[a-z]*"
_FORMS = (
    rf"{_YEAR}(?P<month>0[1-9]|1[0-2])",
    rf"{_YEAR}\s*[-./년m ]\s*{_MONTH}\s*[.월]?",
    rf"{_MONTH}[-/]{_YEAR}",
    rf"{_NAME}[-./ ]+{_YEAR}",
    rf"{_YEAR}[-./ ]+{_NAME}",
)


def first_of_month(cell: str) -> dt.date:
    if re.fullmatch(r"\d{4}\.1", cell):
        raise ValueError(words.JANUARY_OR_OCTOBER())
    for form in _FORMS:
        if match := re.fullmatch(form, cell.lower()):
            month = match["month"]
            return dt.date(int(match["year"]), int(month) if month.isdigit() else _NAMES.index(month) + 1, 1)
    raise ValueError(words.NOT_A_MONTH())
