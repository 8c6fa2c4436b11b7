"""Numbers as people read them: with separators, in percent, bp or 억원, and never with an exponent."""

import math
import re
from decimal import Decimal

from krindex.translation import KOREAN, current_language

DIGITS = 12
_SEPARATED_FROM = 100_000  # a price or a year reads better without
_LARGEST, _SMALLEST = 1e24, 1e-24  # beyond these there are too many zeros to count
_EOK, _BILLION = 1e8, 1e9
_LONG_NUMBER = re.compile(r"""("[^"]*"|'[^']*')|(?<![\w.])(\d{6,})(?!\w)""")


def written_out(value: float, digits: int = DIGITS) -> str:
    """To so many significant digits, but with every digit that is before the point."""
    if not _SMALLEST < abs(value) < _LARGEST:
        return f"{value + 0.0:.{digits}g}"
    whole_digits = math.floor(math.log10(abs(value))) + 1
    return f"{Decimal(f'{value:.{min(max(digits, whole_digits), 17)}g}'):f}"


def separated(text: str) -> str:
    """A formula or a number, with separators in its long numbers. Quoted text stays as it is."""
    return _LONG_NUMBER.sub(lambda found: found[1] or f"{int(found[2]):,}", text)


def readable(value: float, digits: int = DIGITS) -> str:
    return separated(written_out(value, digits)) if abs(value) >= _SEPARATED_FROM else written_out(value, digits)


def percent(fraction: float, decimals: int = 2) -> str:
    return f"{round(fraction * 100, decimals) + 0.0:,.{decimals}f}%"


def basis_points(fraction: float, decimals: int = 2) -> str:
    return f"{round(fraction * 10_000, decimals) + 0.0:,.{decimals}f} bp"


def share(fraction: float) -> str:
    """A rate or a return: in percent, or in bp below 1%."""
    if abs(fraction) < 0.01:
        return f"{readable(fraction * 10_000, 6)} bp"
    return f"{readable(fraction * 100, 6)}%"


def amount(money: float, is_won: bool) -> str:
    """In 억 for a Korean reader, and in billions for any other."""
    if abs(money) < _EOK:
        return readable(money, 6)
    if current_language() == KOREAN:
        return f"{money / _EOK:,.1f}{'억원' if is_won else '억'}"
    return f"{money / _BILLION:,.2f}bn"
