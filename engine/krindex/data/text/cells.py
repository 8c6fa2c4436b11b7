"""One cell's text to its value. Each parser raises ValueError with what was wrong, and never guesses."""

import datetime as dt
import functools
import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal
from typing import NamedTuple

from krindex.data.text import units
from krindex.data.text.months import MONTH_NAMES, YEAR, full_year, looks_like_month
from krindex.data.text.names import plain
from krindex.market.calendars import FIRST_DATE, LAST_DATE
from krindex.market.ratings import MOODYS, ON_BOTH_SCALES, ONLY_MOODYS, SPELLINGS
from krindex.words import cells as words

KOREAN_TIME = dt.timezone(dt.timedelta(hours=9))
# Stands, before its address, for a formula that no spreadsheet has worked out. It is no character, so no text has it.
UNCALCULATED = "\ufdd0"
_MISSING = frozenset(("", "-", "--", ".", "\u2013", "\u2014", "n/a", "n.a.", "na", "#n/a", "<na>", "nan", "nat"))
_MISSING |= {"null", "none", "\\n", "n/e"}
# These stand for no value only in place of a quote. Elsewhere, one may be a name, or mean 0, as 없음 may anywhere.
_NO_NUMBER = frozenset(("nd", "n.d.", "n/d", "nc", "n.a", "#n/a n/a", "..", "...", "\u2026", "휴장", "휴일"))
_UNRATED = frozenset(("NR", "무등급", "미평가", "없음"))
_WITHDRAWN = frozenset(("WR", "WD", "WITHDRAWN", "취소", "소멸", "철회", "등급취소", "등급소멸", "등급철회"))
_RATINGS = {spelling.upper(): rating for spelling, rating in SPELLINGS.items()}
_ONLY_MOODYS = frozenset(map(str.upper, ONLY_MOODYS)) - {"AAA"}
_EXCEL_EPOCH = dt.date(1899, 12, 30)
_LAST_SERIAL = (dt.date.max - _EXCEL_EPOCH).days
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200c\u200d\u200e\u200f\u2060\u00ad\x1a"))

_WEEKDAY = re.compile(
    r"\(?\s*(?:[월화수목금토일]요일|\b(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\b\.?,?)\s*\)?|\([월화수목금토일]\)"
)
_CLOCK = re.compile(r"(?:(?<=\d)t|\s+)((?:오전|오후|am|pm)?\s*\d{1,2}:\d{2}.*)$")
_PARTS = re.compile(r"(\d{1,4})\s*[-./년 ]\s*(\d{1,2})\s*[-./월 ]\s*(\d{1,4})\s*[.일]?")
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d")
_QUARTER_OR_YEAR = re.compile(rf"{YEAR}(?:[-./년 ]*(?:q[1-4]|[1-4](?:q|/4|분기))|년)?")
_FOURTH_OR_QUARTER = re.compile(rf"{YEAR}/[1-4]/4")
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


def is_missing_quote(cell: str) -> bool:
    return is_missing(cell) or cell.lower() in _NO_NUMBER


def quantity(cell: str) -> tuple[Decimal, units.Unit | None]:
    """A number, and the unit that follows it in the cell."""
    text = re.sub(r"^(-?)[₩\\]\s*", r"\1", plain(cell))
    if text.startswith("(") and text.endswith(")"):  # as accountants write a negative number
        text = f"-{text[1:-1]}"
    match = _NUMBER.fullmatch(re.sub("^△", "-", text))
    sign, digits, _, rest = match.groups() if match else ("", "", "", "")
    if re.fullmatch(r"[-+]?[\d.]*\d,\d+\s*%?", text) and re.match(r"[,\d]", rest):
        raise ValueError(words.DECIMAL_COMMA())
    if not re.match(r"\.?\d", digits):
        raise ValueError(words.NOT_A_NUMBER())
    unit = units.parse(rest) if rest and not rest[0].isdigit() else None
    if rest and not (unit and unit.understood):
        raise ValueError(words.NOT_IN_THIS_UNIT())
    return Decimal(sign + re.sub("[,' ]", "", digits)), unit


def looks_numeric(cell: str) -> bool:
    """Whether a cell is a bare number, an amount or a rate. A term such as 3년 is a name."""
    try:
        unit = quantity(cell)[1]
    except ValueError:
        return False
    return unit is None or unit.kind in (units.Kind.WON, units.Kind.RATE)


def _split(cell: str) -> tuple[str, str]:
    """The date's text and the time's."""
    text = _WEEKDAY.sub(" ", plain(cell)).strip()
    clock = _CLOCK.search(text)
    return (text[: clock.start()].strip(), clock[1]) if clock else (text, "")


def _zoned(cell: str) -> dt.datetime | None:
    """A timestamp with a zone, as it is written."""
    if not re.fullmatch(r"\d{4}-\d\d-\d\d[T ]\d\d:.*(Z|[+-]\d\d:?\d\d)", cell):
        return None
    try:
        return dt.datetime.fromisoformat(cell)
    except ValueError:
        raise ValueError(words.NO_SUCH_DATE()) from None


def _korean(moment: dt.datetime) -> dt.datetime:
    return moment.astimezone(KOREAN_TIME) if FIRST_DATE <= moment.date() <= LAST_DATE else moment


def in_korean_time(cell: str) -> str:
    """A timestamp with a zone, written in Korea's. Any other cell stays as it is."""
    moment = _zoned(cell)
    return _korean(moment).isoformat() if moment else cell


def _ordered_parts(text: str) -> tuple[str, ...]:
    """The three parts of a date whose order its own text does not settle."""
    match = _PARTS.fullmatch(text) or re.fullmatch(r"(\d\d)(\d\d)(\d\d)", text)
    return match.groups() if match and len(match[1]) <= 2 and "년" not in text else ()


def _built(year: str, month: str | int, day: str | int) -> dt.date:
    try:
        return dt.date(full_year(year), int(month), int(day))
    except ValueError:
        raise ValueError(words.NO_SUCH_DATE()) from None


def _with_month_name(text: str) -> dt.date:
    parts = re.findall(r"[a-z]+|\d+", re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", text))
    months, digits = [part for part in parts if part[:3] in MONTH_NAMES], [part for part in parts if part.isdigit()]
    if len(parts) != 3 or len(months) != 1 or len(digits) != 2 or max(map(len, digits)) > 4:
        raise ValueError(words.NOT_A_DATE())
    day, year = digits[::-1] if len(digits[0]) == 4 else digits
    return _built(year, MONTH_NAMES.index(months[0][:3]) + 1, day)


def _any_date(cell: str, order: str) -> dt.date:
    if moment := _zoned(cell):  # midnight is a plain date in any zone
        return (moment if moment.time() == dt.time.min else _korean(moment)).date()
    text = _split(cell)[0]
    parts = _ordered_parts(text)
    if parts and order:
        return _built(*(parts[order.index(part)] for part in "ymd"))
    if looks_like_period(cell):
        raise ValueError(words.NOT_A_DAY())
    if parts:
        raise ValueError(words.UNCLEAR_ORDER() if len(parts[2]) > 2 else words.UNCLEAR_SHORT_YEAR())
    if match := _PARTS.fullmatch(text) or re.fullmatch(r"(\d{4})(\d\d)(\d\d)(?:\.0+)?", text):
        return _built(*match.groups())
    if re.fullmatch(rf"([2-9]\d{{4}}|{_LAST_SERIAL})(\.\d+)?", text):
        return _EXCEL_EPOCH + dt.timedelta(days=int(float(text)))
    if re.fullmatch(r"\d{12,13}", text) and int(text) % 86_400_000 == 0:  # as pandas writes JSON
        return dt.date(1970, 1, 1) + dt.timedelta(milliseconds=int(text))
    return _with_month_name(text)


def date(cell: str, order: str = "", last: dt.date = LAST_DATE) -> dt.date:
    """`order` is one of ymd, mdy and dmy, for dates such as 01/02/2024; `date_order` finds it."""
    found = _any_date(cell, order)
    if not FIRST_DATE <= found <= last:
        raise ValueError(words.DATE_LIMIT(first=FIRST_DATE, last=LAST_DATE))
    return found


class DateColumn(NamedTuple):
    """`consecutive` says that they are days of observation, which lie close together, and not a security's terms."""

    cells: Sequence[str]
    consecutive: bool


def _unsettled(cells: Iterable[str]) -> list[str]:
    return [cell for cell in cells if not _ISO_DATE.fullmatch(cell) and _ordered_parts(_split(cell)[0])]


def _form(cell: str) -> str:
    """What dates that are written alike share: their separators, and the length of their year."""
    return re.sub(r"\d\d?", "0", _split(cell)[0])


def _readings(unsettled: Sequence[str], consecutive: bool) -> dict[str, tuple[dt.date, ...]]:
    """The dates under each order that they allow."""
    readings = {}
    for order in ("ymd", "mdy", "dmy"):
        try:
            readings[order] = tuple(date(cell, order, dt.date.max) for cell in unsettled)
        except ValueError:
            continue
    # 24.01.02 is how Koreans shorten a date. It is taken so only if any other reading scatters the days over years.
    if consecutive and len(unsettled) > 2 and "ymd" in readings:
        spans = {order: (max(days) - min(days)).days for order, days in readings.items()}
        year_first = spans.pop("ymd")
        if all(span > 10 * year_first for span in spans.values()):
            return {"ymd": readings["ymd"]}
    return readings


def date_order(column: DateColumn, others: Callable[[], Iterable[DateColumn]] = tuple) -> str:
    """The one order of year, month and day that a column's dates allow, or "".

    Where they allow several, the file's `others` decide, by their dates that are written alike.
    """
    unsettled = _unsettled(column.cells)
    if all(map(looks_like_period, unsettled)):  # 201001 to 201012 are the months of 2010
        return ""
    readings = _readings(unsettled, column.consecutive)
    if len(set(readings.values())) > 1 and len(forms := set(map(_form, unsettled))) == 1:
        for other in others():
            allowed = _readings([cell for cell in _unsettled(other.cells) if _form(cell) in forms], other.consecutive)
            readings = {order: days for order, days in readings.items() if order in allowed}
    return next(iter(readings)) if len(set(readings.values())) == 1 else ""


def may_be_quarters(column: Iterable[str]) -> bool:
    """2024/3/4 is the 4th of March. But with only its like beside it, it may be the third of four quarters."""
    given = [cell for cell in column if not is_missing(cell)]
    return len(given) > 1 and all(map(_FOURTH_OR_QUARTER.fullmatch, given))


@functools.lru_cache(maxsize=4096)
def looks_like_date(cell: str) -> bool:
    """Whether a cell is written as a date, valid or not. A bare number of up to six digits is not counted."""
    if not 5 < len(cell) < 50 or re.fullmatch(r"\d{1,6}(\.\d*)?|\d{7}", cell):
        return False
    if _PARTS.fullmatch(_split(cell)[0]):
        return True
    try:
        date(cell)
    except ValueError:
        return False
    return True


def looks_like_serial_date(cell: str) -> bool:
    """Whether a cell could be a spreadsheet's number for a day of our own time."""
    return bool(re.fullmatch(r"[3-6]\d{4}", cell))


def looks_like_period(cell: str) -> bool:
    """Whether a cell names a month, a quarter or a year: 2020-01, 202001, 2020년 1월, Dec-22, 2020Q1, 2020."""
    text = plain(cell)
    return looks_like_month(text) or bool(_QUARTER_OR_YEAR.fullmatch(text) and not _FOURTH_OR_QUARTER.fullmatch(text))


def time(cell: str) -> dt.time:
    if moment := _zoned(cell):
        return _korean(moment).time()
    text = plain(cell).removeprefix("0 days ")  # as pandas writes a time that it took for a duration
    text = _split(cell)[1] if looks_like_date(cell) and ":" in text else text
    if re.fullmatch(r"0\.\d+", text):  # a spreadsheet's fraction of a day
        return (dt.datetime.min + dt.timedelta(seconds=round(float(text) * 86_400))).time()
    if re.fullmatch(r"\d{5,6}", text):
        text = f"{text[:-4]}:{text[-4:-2]}:{text[-2:]}"
    match = _TIME.fullmatch(text)
    if not match:
        raise ValueError(words.NOT_A_TIME())
    half, hour = match[1] or match[6], int(match[2])
    if half and hour <= 12:
        hour = hour % 12 + (12 if half in ("오후", "pm") else 0)
    try:
        return dt.time(hour, int(match[3] or 0), int(match[4] or 0), int((match[5] or "0").ljust(6, "0")[:6]))
    except ValueError:
        raise ValueError(words.NO_SUCH_TIME()) from None


def is_withdrawn(cell: str) -> bool:
    """Whether a cell marks a rating as withdrawn, alone or after the last rating, as in A1(취소)."""
    return not _WITHDRAWN.isdisjoint(re.split(r"[()]", re.sub(r"\s", "", plain(cell).upper())))


def _bare_rating(cell: str) -> str:
    """In capitals, without its outlook or other marks, as in AA-(안정적), A1(sf) or (P)Aa1."""
    return re.sub(r"\s|^\(P\)|\([^-+0]+\)$|[()]", "", plain(cell).upper())


def shows_moodys(cell: str) -> bool:
    return cell.startswith("Aaa") or _bare_rating(cell) in _ONLY_MOODYS


def moodys_rating(cell: str) -> str | None:
    text = _bare_rating(cell)
    return MOODYS[text] if text in ON_BOTH_SCALES else rating(cell)


def rating_beside_moodys(cell: str) -> str | None:
    """In a column that has ratings of Moody's, but was not declared to."""
    if _bare_rating(cell) in ON_BOTH_SCALES:
        raise ValueError(words.MOODYS_OR_SHORT_TERM())
    return rating(cell)


def rating(cell: str) -> str | None:
    text = _bare_rating(cell)
    if text in _UNRATED or text in _WITHDRAWN:
        return None
    if found := _RATINGS.get(re.sub("(?<=[AB23])O$", "0", text)):
        return found
    raise ValueError(words.NOT_A_RATING())
