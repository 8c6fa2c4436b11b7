"""The named calendars: their names, their open days, and the years that they know."""

import datetime as dt
import functools
import re
import warnings
from typing import Any

from krindex.errors import closest

WEEKDAYS, EVERY_DAY = "weekdays", "every_day"
JOINT = "+"  # KR+US is open on the days that both are
_SATURDAY, _DAY = 5, dt.timedelta(days=1)
_LONGEST_CODE = 4

# Markets' usual names, for calendars that the holidays package knows by a code.
_MARKET_NAMES = {
    "TARGET": "XECB",
    "TARGET2": "XECB",
    "T2": "XECB",
    "SIFMA": "XSIF",
    "USGS": "XSIF",
    "FEDWIRE": "XFED",
    "NASDAQ": "XNAS",
    "KOSPI": "XKRX",
    "KOSDAQ": "XKRX",
}
# Banks close on days that are no public holiday, such as 1 May in Korea. The package mostly files those under `bank`.
_BANK_HOLIDAYS = "bank"
_BANK_HOLIDAYS_ELSEWHERE = {
    "CA": "government",
    "HK": "optional",  # the general holidays
    "ID": "government",  # the days of joint leave
    "SE": "de_facto",  # its `bank` days are early closes
}
# A city or a currency may mean its banks' days or its exchange's, so these are suggested and never taken.
_LIKELY_MEANT = {
    "KR": ("Seoul", "KRW", "한국", "대한민국", "서울"),
    "XKRX": ("한국거래소", "거래소"),
    "XECB": ("EUR", "EU", "Euro", "Europe", "Eurozone", "유로", "유럽"),
    "XFED": ("New York", "USD", "뉴욕"),
    "US": ("America", "미국"),
    "GB-ENG": ("London", "England", "GBP", "런던", "영국"),
    "JP": ("Tokyo", "JPY", "TONA", "도쿄", "일본"),
    "CN": ("CNY", "중국"),
    "HK": ("HKD", "홍콩"),
    WEEKDAYS: ("평일",),
    EVERY_DAY: ("daily", "매일"),
}


def _registered() -> list[tuple[str, ...]]:
    """Each country and market of the holidays package: its long name, its code, and then its other names."""
    from holidays.registry import COUNTRIES, FINANCIAL

    return [*COUNTRIES.values(), *FINANCIAL.values()]


def _holidays(name: str, year: int | None = None) -> Any:
    """The package's list of a calendar's holidays. Raises NotImplementedError for a name that it does not know."""
    import holidays

    code, _, region = _MARKET_NAMES.get(name, name).partition("-")
    if not any(code in names for names in _registered()):
        raise NotImplementedError(name)
    entity = getattr(holidays, code)
    wanted = "public", _BANK_HOLIDAYS_ELSEWHERE.get(code_of(code), _BANK_HOLIDAYS)
    categories = [category for category in wanted if category in entity().supported_categories]
    return entity(subdiv=region or None, years=year, categories=categories or None)


def code_of(name: str) -> str:
    """The package's own code for a country or a market that has several names."""
    name = _MARKET_NAMES.get(name, name)
    return next((names[1] for names in _registered() if name in names), name)


def members(name: str) -> list[str]:
    """The calendars that a joint one is made of. Any other is its own only member."""
    return [member.strip() for member in name.split(JOINT)] if JOINT in name else [name]


@functools.cache
def open_days(name: str, year: int) -> frozenset[dt.date]:
    if JOINT in name:
        return frozenset.intersection(*(open_days(member, year) for member in members(name)))
    first, last = dt.date(year, 1, 1), dt.date(year, 12, 31)
    days = [dt.date.fromordinal(number) for number in range(first.toordinal(), last.toordinal() + 1)]
    if name == EVERY_DAY:
        return frozenset(days)
    if name == WEEKDAYS:
        return frozenset(day for day in days if day.weekday() < _SATURDAY)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # `known_years` answers for the years that the package warns of
        listed = _holidays(name, year)
    working = frozenset(day for day in days if not _is_weekend(day, listed) and day not in listed)
    # A country may work a weekend day in return for a bridge day. Its exchange stays closed.
    made_up = () if hasattr(listed, "market") else listed.weekend_workdays
    return working | {day for day in made_up if day.year == year}


def _is_weekend(day: dt.date, listed: Any) -> bool:
    """Where the law rests on Sunday alone, money and securities do not settle on Saturday either."""
    if day.weekday() == _SATURDAY and not listed.is_weekend(day - _DAY) and listed.is_weekend(day + _DAY):
        return True
    return bool(listed.is_weekend(day))


def is_calendar(name: str) -> bool:
    try:
        open_days(name, 2020)
    except NotImplementedError:
        return False
    return True


def _is_complete(name: str, year: int) -> bool:
    """The package warns of a year for which it has only some holidays, as India's after 2035."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        _holidays(name, year)
    return not any(warning.category is UserWarning for warning in caught)


@functools.cache
def known_years(name: str, earliest: int, latest: int) -> tuple[int, int]:
    """The first and the last year, from `earliest` to `latest`, whose holidays are known."""
    if name in (WEEKDAYS, EVERY_DAY):
        return earliest, latest
    if JOINT in name:
        firsts, lasts = zip(*(known_years(member, earliest, latest) for member in members(name)), strict=True)
        return max(firsts), min(lasts)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        listed = _holidays(name)
    first, last = max(earliest, listed.start_year), min(latest, listed.end_year)
    while first < last and not _is_complete(name, first):
        first += 1
    while first < last and not _is_complete(name, last):
        last -= 1
    return first, last


def _bare(name: str) -> str:
    return re.sub(r"[\W_]", "", name).casefold()


def calendar_meant(name: str) -> str:
    """The calendar that an unknown name most likely means, or "". Among short codes, a near miss means nothing."""
    if len(parts := re.split(r"\s*[+,&]\s*", name)) > 1:
        meant = [part if is_calendar(part) else calendar_meant(part) for part in parts]
        return JOINT.join(meant) if all(meant) else ""
    meanings = {_bare(known): known for known in (WEEKDAYS, EVERY_DAY, *_MARKET_NAMES)}
    meanings |= {_bare(other): names[1] for names in _registered() for other in names}
    meanings |= {_bare(other): code for code, others in _LIKELY_MEANT.items() for other in others}
    if _bare(name) in meanings:
        return meanings[_bare(name)]
    country, hyphen, region = name.partition("-")
    code = meanings.get(_bare(country), "")
    if hyphen and code and code not in (WEEKDAYS, EVERY_DAY) and "-" not in code:
        region = closest(region, _holidays(code).subdivisions)
        return f"{code}-{region}" if region else code
    long_names = [known for known in meanings if len(known) > _LONGEST_CODE]
    return meanings.get(closest(_bare(name), long_names, likeness=0.75), "")
