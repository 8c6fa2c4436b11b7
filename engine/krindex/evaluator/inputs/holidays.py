"""Apply the user's holidays table to a spec's calendar."""

from collections.abc import Iterator

import polars as pl

from krindex.data.tables.parts import Piece
from krindex.market.calendars import Calendar
from krindex.market.holiday_sources import current_source
from krindex.messages import Finding
from krindex.words import columns as words


def _calendar_named(name: str) -> str:
    """The one code of the calendar that a name is, in any case and spacing; "" if it is none."""
    bare, source = "".join(name.split()), current_source()
    if not any(map(source.is_calendar, (bare, bare.upper(), bare.lower()))):
        return ""
    return source.calendar_meant(bare) or bare.upper()


def _names(holidays: pl.DataFrame) -> list[str]:
    return holidays["calendar"].drop_nulls().unique(maintain_order=True).to_list()


def _changed(calendar: Calendar, holidays: pl.DataFrame) -> Calendar:
    dates = holidays["date"]
    if "open" not in holidays.columns:
        return calendar.changed(closed=dates)
    is_open = holidays["open"].fill_null(False)
    return calendar.changed(closed=dates.filter(~is_open), opened=dates.filter(is_open))


def with_holidays(calendar: Calendar, holidays: pl.DataFrame) -> Calendar:
    """A row that names no calendar holds for all. One that names this calendar outranks it."""
    if "calendar" not in holidays.columns:
        return _changed(calendar, holidays)
    own = [name for name in _names(holidays) if _calendar_named(name) == _calendar_named(calendar.name)]
    for_all = _changed(calendar, holidays.filter(pl.col("calendar").is_null()))
    return _changed(for_all, holidays.filter(pl.col("calendar").is_in(own)))


def unknown_calendars(holidays: Piece) -> Iterator[Finding]:
    for name in _names(holidays.frame) if "calendar" in holidays.frame.columns else ():
        if not _calendar_named(name):
            place = holidays.place((holidays.frame["calendar"] == name).arg_true()[0])
            meant = current_source().calendar_meant(name)
            cure = words.WRITE_CALENDAR(meant=meant) if meant else words.NAME_A_CALENDAR()
            yield words.UNKNOWN_CALENDAR("calendar", "tables.holidays", place=place, name=name, cure=cure)
