"""Cells that name a month, as a monthly download has them: 2024-03, 202403, 2024년 3월, 03/2024 or Mar-24."""

import datetime as dt
import re

from krindex.data.text.names import plain
from krindex.words import dates as words

MONTH_NAMES = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
YEAR = r"(?:19[5-9]\d|20\d\d)"
_YEAR, _ANY_YEAR = rf"(?P<year>{YEAR})", rf"(?P<year>{YEAR}|\d\d)"
_MONTH, _NAME = r"(?P<month>0?[1-9]|1[0-2])", rf"(?P<month>{'|'.join(MONTH_NAMES)})[a-z]*"
_FORMS = tuple(
    map(
        re.compile,
        (
            rf"{_YEAR}(?P<month>0[1-9]|1[0-2])",
            rf"{_YEAR}\s*[-./년m ]\s*{_MONTH}\s*[.월]?",
            rf"{_ANY_YEAR}년\s*{_MONTH}월",
            rf"{_MONTH}[-/]{_YEAR}",
            rf"{_NAME}[-./ ']+{_ANY_YEAR}",
            rf"{_ANY_YEAR}[-./ ]+{_NAME}",
        ),
    )
)


def full_year(digits: str) -> int:
    """A year of two digits is one from 1980 to 2079."""
    year = int(digits)
    return year + (2000 if year < 80 else 1900) if len(digits) == 2 else year


def _as_month(cell: str) -> re.Match[str] | None:
    text = plain(cell)
    return next(filter(None, (form.fullmatch(text) for form in _FORMS)), None)


def looks_like_month(cell: str) -> bool:
    return _as_month(cell) is not None


def first_of_month(cell: str) -> dt.date:
    if re.fullmatch(r"\d{4}\.1", cell):
        raise ValueError(words.JANUARY_OR_OCTOBER())
    if not (match := _as_month(cell)):
        raise ValueError(words.NOT_A_MONTH())
    month = match["month"]
    return dt.date(full_year(match["year"]), int(month) if month.isdigit() else MONTH_NAMES.index(month) + 1, 1)
