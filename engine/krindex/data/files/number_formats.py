"""A spreadsheet's values as text. A cell's format counts: 0.0353 that is shown as 3.53% is 3.53%."""

import datetime as dt
import functools
import re
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from krindex.data.text import units

# A format's pieces: quoted or escaped text, a colour or a locale, padding, and any other character.
_PIECE = re.compile(r'"([^"]*)"|\\(.)|(\[[^\]]*\]|[_*].)|(General|G/표준|.)', re.DOTALL | re.IGNORECASE)
_DIGIT = "#"


@dataclass(frozen=True)
class NumberFormat:
    """What a format adds to a number's meaning."""

    percent: bool = False
    unit: str = ""
    width: int = 0  # to which zeros pad a code such as 000660
    date: bool = False


PLAIN = NumberFormat()
PERCENT = NumberFormat(percent=True)
DATE = NumberFormat(date=True)


@functools.lru_cache(maxsize=1024)
def parse_format(code: str) -> NumberFormat:
    """Only the format's first section, the one for positive numbers, is looked at."""
    if set(code) == {"0"}:
        return NumberFormat(width=len(code)) if len(code) > 1 else PLAIN
    symbols, texts = "", [""]  # the texts are those before, between and after the digits
    for quoted, escaped, _, symbol in _PIECE.findall(code):
        if symbol == ";":
            break
        if symbol in ("0", "#", "?") or len(symbol) > 1:
            symbols += _DIGIT
            texts.append("")
        elif symbol in (",", ".", "%"):
            symbols += symbol
        else:
            texts[-1] += quoted + escaped + symbol
    if "%" in symbols:
        return PERCENT
    if _DIGIT not in symbols:
        return PLAIN
    unit = units.parse(texts[-1].strip())
    # A format that shows won as thousands, or as 1억2000만, leaves the value in won.
    if re.search(r"#,+(?![#,])", symbols) or (unit and any(map(units.parse, texts[1:-1]))):
        return NumberFormat(unit="원")
    return NumberFormat(unit=unit.text) if unit else PLAIN


def _digits(value: float) -> str:
    text = repr(value)
    if "e" in text:
        return f"{Decimal(text):f}"
    return text.removesuffix(".0")


def number_text(value: float, shown: NumberFormat) -> str:
    if shown.percent:
        return f"{value * 100:.15g}%"  # a spreadsheet keeps 15 digits, and the rest is the error of multiplying
    text = _digits(value)
    return text.zfill(shown.width) if text.isdigit() and shown.width else text + shown.unit


def value_text(value: Any) -> str:
    """A cell's value under a format that adds nothing to it."""
    if isinstance(value, float):
        return _digits(value)
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, dt.datetime) and value.time() == dt.time.min:
        return value.date().isoformat()
    return "" if value is None else str(value)


def serial_text(serial: float, from_1904: bool) -> str:
    """The date or the time of day that a spreadsheet's number stands for."""
    epoch = dt.datetime(1904, 1, 1) if from_1904 else dt.datetime(1899, 12, 30)
    try:
        moment = epoch + dt.timedelta(milliseconds=round(serial * 86_400_000))
    except OverflowError:
        return _digits(serial)
    return str(moment.time()) if 0 <= serial < 1 else value_text(moment)
