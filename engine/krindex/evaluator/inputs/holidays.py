"""Apply the user's holidays table to a spec's calendar."""

from collections.abc import Iterator

import polars as pl

from krindex.data.tables.parts import Piece
from krindex.market.calendars import Amendment, Calendar, calendar_code
from krindex.market.holiday_sources import current_source
from krindex.messages import Finding
from krindex.words import columns as words

_c = pl.col


def _names(holidays: pl.DataFrame) -> list[str]:
    if "calendar" not in holidays.columns:
        return []
    return holidays["calendar"].drop_nulls().unique(maintain_order=True).to_list()


def with_holidays(calendar: Calendar, holidays: pl.DataFrame) -> Calendar:
    """A row that names no calendar holds for this one alone. One that names it outranks that."""
    rows = holidays.select(
        calendar=_c("calendar") if "calendar" in holidays.columns else pl.lit(None, pl.String),
        date="date",
        open=_c("open").fill_null(False) if "open" in holidays.columns else False,
    )
    unnamed = rows.filter(_c("calendar").is_null())
    own = calendar.changed(closed=unnamed.filter(open=False)["date"], opened=unnamed.filter(open=True)["date"])
    codes = {name: calendar_code(name, calendar.source) for name in _names(holidays)}
    named = rows.drop_nulls("calendar").rows()
    return own.amended(frozenset(Amendment(codes[name], date, is_open) for name, date, is_open in named))


def unknown_calendars(holidays: Piece) -> Iterator[Finding]:
    for name in _names(holidays.frame):
        if not calendar_code(name, current_source()):
            place = holidays.place((holidays.frame["calendar"] == name).arg_true()[0])
            meant = current_source().calendar_meant(name)
            cure = words.WRITE_CALENDAR(meant=meant) if meant else words.NAME_A_CALENDAR()
            yield words.UNKNOWN_CALENDAR("calendar", "tables.holidays", place=place, name=name, cure=cure)
