"""Apply the user's holidays table to a spec's calendar."""

from collections.abc import Iterator
from dataclasses import replace

import polars as pl

from krindex.data.tables.parts import Piece
from krindex.market import holiday_lists
from krindex.market.calendars import Calendar
from krindex.market.holiday_sources import current_source
from krindex.messages import Finding
from krindex.words import columns as words


def _calendar_named(name: str) -> str:
    """The one code of the calendar that a name is, in any case and spacing; "" if it is none."""
    bare, source = "".join(name.split()), current_source()
    if len(members := holiday_lists.members(bare)) > 1:
        codes = sorted(map(_calendar_named, members))
        return holiday_lists.JOINT.join(codes) if all(codes) else ""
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


def _with_own_rows(calendar: Calendar, holidays: pl.DataFrame) -> Calendar:
    """A joint calendar follows the rows of its members too. A day that one opens stays closed if another is closed."""
    if len(names := holiday_lists.members(calendar.name)) > 1:
        members = [_with_own_rows(Calendar(name, source=calendar.source), holidays) for name in names]
        changed = {day for member in members for day in member.closed | member.opened}
        opened = {day for day in changed if all(member.is_open(day) for member in members)}
        calendar = calendar.changed(changed - opened, opened)
    own = [name for name in _names(holidays) if _calendar_named(name) == _calendar_named(calendar.name)]
    return _changed(calendar, holidays.filter(pl.col("calendar").is_in(own)))


def with_holidays(calendar: Calendar, holidays: pl.DataFrame) -> Calendar:
    """A row that names no calendar holds for this one, and not for its `others`. One that names it outranks that."""
    if "calendar" not in holidays.columns:
        return _changed(calendar, holidays)
    own = _with_own_rows(_changed(calendar, holidays.filter(pl.col("calendar").is_null())), holidays)
    return replace(own, others=tuple(_with_own_rows(other, holidays) for other in calendar.others))


def unknown_calendars(holidays: Piece) -> Iterator[Finding]:
    for name in _names(holidays.frame) if "calendar" in holidays.frame.columns else ():
        if not _calendar_named(name):
            place = holidays.place((holidays.frame["calendar"] == name).arg_true()[0])
            meant = current_source().calendar_meant(name)
            cure = words.WRITE_CALENDAR(meant=meant) if meant else words.NAME_A_CALENDAR()
            yield words.UNKNOWN_CALENDAR("calendar", "tables.holidays", place=place, name=name, cure=cure)
