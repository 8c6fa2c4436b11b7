"""Where calendars get their holidays: from the installed package, or from a record of what it once said."""

import contextlib
import datetime as dt
from collections.abc import Iterator
from contextvars import ContextVar

from krindex.market import holiday_lists


class HolidaySource:
    """The installed `holidays` package. These are all the questions that a calculation asks of it."""

    def open_days(self, name: str, year: int) -> frozenset[dt.date]:
        return holiday_lists.open_days(name, year)

    def known_years(self, name: str, earliest: int, latest: int) -> tuple[int, int]:
        return holiday_lists.known_years(name, earliest, latest)

    def is_calendar(self, name: str) -> bool:
        return holiday_lists.is_calendar(name)

    def calendar_meant(self, name: str) -> str:
        return holiday_lists.calendar_meant(name)


_INSTALLED = HolidaySource()
_current: ContextVar[HolidaySource] = ContextVar("holiday_source")


def current_source() -> HolidaySource:
    return _current.get(_INSTALLED)


@contextlib.contextmanager
def holidays_from(source: HolidaySource) -> Iterator[None]:
    """A calendar that is made in here keeps this source for good."""
    token = _current.set(source)
    try:
        yield
    finally:
        _current.reset(token)
