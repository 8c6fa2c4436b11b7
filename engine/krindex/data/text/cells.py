"""One cell's text to its value. Each parser raises ValueError with what was wrong, and never guesses."""

import datetime as dt
import math
import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal

from krindex.data.text.aliases import MONEY_UNITS, RATE_UNITS
from krindex.market.calendars import DATE_LIMIT, FIRST_DATE, LAST_DATE
from krindex.market.ratings import SPELLINGS

KOREAN_TIME = dt.timezone(dt.timedelta(hours=9))
_MISSING = frozenset(("", "-", "--", ".", "\u2013", "\u2014", "n/a", "n.a.", "na", "#n/a", "<na>", "nan", "nat"))
_MISSING |= {"null", "none", "\\n"}
_UNRATED = frozenset(("NR", "WR", "무등급", "미평가", "없음"))
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_EXCEL_EPOCH = dt.date(1899, 12, 30)
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200c\u200d\u200e\u200f\u2060\u00ad\x1a"))

_WEEKDAY = re.compile(
    r"\(?\s*(?:[월화수목금토일]요일|\b(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\b\.?,?)\s*\)?|\([월화수목금토일]\)"
)
_CLOCK = re.compile(r"(?:(?<=\d)t|\s+)((?:오전|오후|am|pm)?\s*\d{1,2}:\d{2}.*)$")
_PARTS = re.compile(r"(\d{1,4})\s*[-./년 ]\s*(\d{1,2})\s*[-./월 ]\s*(\d{1,4})\s*[.일]?")
_TIME = re.compile(
    r"(오전|오후|am|pm)?\s*(\d{1,2})\s*[:시]\s*(?:(\d{1,2})\s*[:분]?\s*(?:(\d{1,2})(?:\.(\d{1,9}))?\s*초?)?)?\s*(am|pm)?"
)
_NUMBER = re.compile(r"([-+]?)((?:[1-9]\d{0,2}(?:([,' ])\d{3})(?:\3\d{3})*|\d+)?(?:\.\d*)?(?:e[-+]?\d{1,3})?)\s*(.*)")


def clean(cell: str) -> str:
    """A cell without padding, invisible marks or a spreadsheet's text guard, its Hangul composed."""
    if not cell.isascii() or "\x1a" in cell:
        cell = unicodedata.normalize("NFC", cell).translate(_INVISIBLE).replace("\u00a0", " ")
    cell = cell.strip()
    if cell.startswith('="') and cell.endswith('"'):
        return cell[2:-1].strip()
    return cell[1:] if cell.startswith("'") and not cell.endswith("'") else cell


def is_missing(cell: str) -> bool:
    return cell.lower() in _MISSING


def _plain(cell: str) -> str:
    return unicodedata.normalize("NFKC", cell).lower().replace("\u2212", "-").replace("\u2013", "-")


def number(cell: str, units: dict[str, int], scale: int = 0) -> float:
    """`units` are those that the cell may end in, as powers of ten. Without one, the header's `scale` holds."""
    text = re.sub(r"^(-?)[₩\\]\s*", r"\1", _plain(cell))
    if text.startswith("(") and text.endswith(")"):
        text = f"-{text[1:-1]}"
    match = _NUMBER.fullmatch(re.sub("^[△]", "-", text))
    if re.fullmatch(r"[-+]?[\d.]*\d,\d+\s*%?", text) and (
        not match or match[4].startswith(",") or match[4][:1].isdigit()
    ):
        raise ValueError("it has a decimal comma; save the file with decimal points")
    if not match or not re.match(r"\.?\d", match[2]) or (match[4] and match[4] not in units):
        raise ValueError("it is not a number" + (", or not in this column's unit" if match and match[2] else ""))
    value = float(Decimal(match[1] + re.sub("[,' ]", "", match[2])).scaleb(units[match[4]] if match[4] else scale))
    if not math.isfinite(value):
        raise ValueError("it is too large")
    return value


def looks_numeric(cell: str) -> bool:
    try:
        number(cell, MONEY_UNITS | RATE_UNITS)
    except ValueError:
        return False
    return True


def _split(cell: str) -> tuple[str, str]:
    """The date's text and the time's."""
    text = _WEEKDAY.sub(" ", _plain(cell)).strip()
    clock = _CLOCK.search(text)
    return (text[: clock.start()].strip(), clock[1]) if clock else (text, "")


def _zoned(cell: str) -> dt.datetime | None:
    """A timestamp with a zone, in Korean time. Midnight is a plain date in any zone."""
    if not re.fullmatch(r"\d{4}-\d\d-\d\d[T ]\d\d:.*(Z|[+-]\d\d:?\d\d)", cell):
        return None
    moment = dt.datetime.fromisoformat(cell)
    return moment if moment.time() == dt.time.min or moment.year > LAST_DATE.year else moment.astimezone(KOREAN_TIME)


def _ordered_parts(text: str) -> tuple[str, ...]:
    """The three parts of a date whose order its own text does not settle."""
    match = _PARTS.fullmatch(text) or re.fullmatch(r"(\d\d)(\d\d)(\d\d)", text)
    return match.groups() if match and len(match[1]) <= 2 and "년" not in text else ()


def _built(year: str | int, month: str | int, day: str | int) -> dt.date:
    short = isinstance(year, str) and len(year) == 2
    try:
        date = dt.date(int(year) + (0 if not short else 2000 if int(year) < 80 else 1900), int(month), int(day))
    except ValueError:
        raise ValueError("there is no such date") from None
    if not FIRST_DATE <= date <= LAST_DATE:
        raise ValueError(DATE_LIMIT)
    return date


def date(cell: str, order: str = "") -> dt.date:
    """`order` is one of ymd, mdy and dmy, for dates such as 01/02/2024; `date_order` finds it."""
    if moment := _zoned(cell):
        return _built(moment.year, moment.month, moment.day)
    text = _split(cell)[0]
    if parts := _ordered_parts(text):
        if not order:
            raise ValueError("the file does not show which part is the month; save dates as 2024-01-02")
        return _built(*(parts[order.index(part)] for part in "ymd"))
    if match := _PARTS.fullmatch(text) or re.fullmatch(r"(\d{4})(\d\d)(\d\d)(?:\.0+)?", text):
        return _built(*match.groups())
    if re.fullmatch(r"[2-9]\d{4}(\.\d+)?", text):
        return _built(*(_EXCEL_EPOCH + dt.timedelta(days=int(float(text)))).timetuple()[:3])
    if re.fullmatch(r"\d{12,13}", text) and int(text) % 86_400_000 == 0:  # as pandas writes JSON
        return _built(*(dt.date(1970, 1, 1) + dt.timedelta(milliseconds=int(text))).timetuple()[:3])
    words = re.findall(r"[a-z]+|\d+", re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", text))
    months, digits = [word for word in words if word[:3] in _MONTHS], [word for word in words if word.isdigit()]
    if len(words) == 3 and len(months) == 1 and len(digits) == 2 and max(map(len, digits)) <= 4:
        day, year = digits[::-1] if len(digits[0]) == 4 else digits
        return _built(year, _MONTHS.index(months[0][:3]) + 1, day)
    raise ValueError("it is not a date; write it as 2024-01-02")


def date_order(column: Iterable[str]) -> str:
    """The one order of year, month and day that a column's dates allow, or ""."""
    unsettled = [cell for cell in column if _ordered_parts(_split(cell)[0])]
    readings = {}
    for order in ("ymd", "mdy", "dmy") if unsettled else ():
        try:
            readings[order] = [date(cell, order) for cell in unsettled]
        except ValueError:
            continue
    if len({tuple(days) for days in readings.values()}) == 1:
        return next(iter(readings))
    # 24.01.02 is how Koreans shorten a date. It is taken so only if any other reading scatters the days over years.
    spans = {order: (max(days) - min(days)).days for order, days in readings.items()}
    if len(unsettled) > 2 and "ymd" in spans and all(s > 10 * spans["ymd"] for o, s in spans.items() if o != "ymd"):
        return "ymd"
    return ""


def looks_like_date(cell: str) -> bool:
    """Whether a cell is written as a date, valid or not. A bare number of five or six digits is not counted."""
    if not 5 < len(cell) < 50 or re.fullmatch(r"\d{1,6}(\.\d*)?", cell):
        return False
    if _PARTS.fullmatch(_split(cell)[0]):
        return True
    try:
        date(cell)
    except ValueError:
        return False
    return True


def time(cell: str) -> dt.time:
    if moment := _zoned(cell):
        return moment.time()
    text = _plain(cell).removeprefix("0 days ")  # as pandas writes a time that it took for a duration
    text = _split(cell)[1] if looks_like_date(cell) and ":" in text else text
    if re.fullmatch(r"0\.\d+", text):  # a spreadsheet's fraction of a day
        return (dt.datetime.min + dt.timedelta(seconds=round(float(text) * 86_400))).time()
    if re.fullmatch(r"\d{5,6}", text):
        text = f"{text[:-4]}:{text[-4:-2]}:{text[-2:]}"
    match = _TIME.fullmatch(text)
    if not match:
        raise ValueError("it is not a time; write it as 09:30:00")
    half, hour = match[1] or match[6], int(match[2])
    if half and hour <= 12:
        hour = hour % 12 + (12 if half in ("오후", "pm") else 0)
    try:
        return dt.time(hour, int(match[3] or 0), int(match[4] or 0), int((match[5] or "0").ljust(6, "0")[:6]))
    except ValueError:
        raise ValueError("there is no such time") from None


def rating(cell: str) -> str | None:
    """Without its outlook or suffix, as in AA-(안정적) or A1(sf)."""
    text = re.sub(r"\s|\([^-+0]+\)$|[()]", "", _plain(cell).upper())
    if text in _UNRATED:
        return None
    if found := SPELLINGS.get(re.sub("(?<=[AB23])O$", "0", text)):
        return found
    raise ValueError("it is not a rating from AAA to D or from A1 to D")
