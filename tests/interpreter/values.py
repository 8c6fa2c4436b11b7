"""The values of formulas. A missing value is None."""

import calendar
import datetime as dt
from dataclasses import dataclass

DAY = dt.timedelta(days=1)

# Worst first.
LONG_TERM = "D C CC CCC- CCC CCC+ B- B0 B+ BB- BB0 BB+ BBB- BBB0 BBB+ A- A0 A+ AA- AA0 AA+ AAA".split()  # noqa: SIM905
SHORT_TERM = "D C B- B0 B+ A3- A30 A3+ A2- A20 A2+ A1".split()  # noqa: SIM905
# Moody's A1, A2 and A3 are left out: they are short-term, unless a column is declared otherwise.
MOODYS = {"Aaa": "AAA", "Ca": "CC", "P-1": "A1", "P-2": "A20", "P-3": "A30", "NP": "B0"} | {
    f"{theirs}{notch}": f"{ours}{sign}".replace("CCC0", "CCC")
    for theirs, ours in {"Aa": "AA", "Baa": "BBB", "Ba": "BB", "B": "B", "Caa": "CCC"}.items()
    for notch, sign in enumerate("+0-", 1)
}

ALIASES = {"국고채": "KTB", "은행채": "BANK", "회사채": "CORPORATE"}


class Refusal(Exception):
    """The rules give no level for this spec on this market."""


class Rating(str):
    """A grade, which is ordered by its scale and not by its letters."""

    @classmethod
    def read(cls, text):
        text = MOODYS.get(text, text)
        return cls(text if text in LONG_TERM or text in SHORT_TERM else f"{text}0")

    def is_investment_grade(self):
        if self in LONG_TERM:
            return LONG_TERM.index(self) >= LONG_TERM.index("BBB-")
        return SHORT_TERM.index(self) >= SHORT_TERM.index("A3-")


@dataclass(frozen=True)
class Period:
    count: int
    unit: str  # D, W, M or Y

    def after(self, day, times=1):
        count = self.count * times
        if self.unit in "DW":
            return day + DAY * count * {"D": 1, "W": 7}[self.unit]
        return add_months(day, count * {"M": 1, "Y": 12}[self.unit])


def add_months(day, months):
    """Months add by the calendar, clamped to the month's end."""
    year, month = divmod(day.year * 12 + day.month - 1 + months, 12)
    return dt.date(year, month + 1, min(day.day, calendar.monthrange(year, month + 1)[1]))


def month_end(day):
    return add_months(day.replace(day=1), 1) - DAY


def days_from(first, last):
    return [first + DAY * offset for offset in range((last - first).days + 1)]


def is_number(value):
    return isinstance(value, int | float) and not isinstance(value, bool)


def compare(left, right):
    """-1, 0 or 1; or missing, for a missing value or for ratings on different scales."""
    if left is None or right is None:
        return None
    if isinstance(left, Rating) or isinstance(right, Rating):
        left, right = Rating.read(left), Rating.read(right)
        for scale in (LONG_TERM, SHORT_TERM):
            if left in scale and right in scale:
                return compare(scale.index(left), scale.index(right))
        return None
    if is_number(left) and abs(left - right) <= 1e-12 * max(1, abs(left), abs(right)):
        return 0
    if isinstance(left, str):
        left, right = ALIASES.get(left, left), ALIASES.get(right, right)
    return (left > right) - (left < right)


def whole(number):
    """A count within 1e-9 of a whole number is that number. Any other is rounded down."""
    return round(number) if abs(number - round(number)) <= 1e-9 else int(number // 1)


def required(value, what):
    if value is None:
        raise Refusal(f"{what} is missing")
    return value
