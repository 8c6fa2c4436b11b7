"""A spec's calendar and schedules."""

import datetime as dt
import re
from collections.abc import Mapping
from dataclasses import replace

from krindex.errors import did_you_mean
from krindex.language.overloads import unknown_calendar
from krindex.market.calendars import Calendar
from krindex.market.periods import Period
from krindex.market.schedules import WEEKDAY_NAMES, Schedule
from krindex.spec.document import Item
from krindex.spec.reader import Reader
from krindex.words import baskets as basket_words
from krindex.words import spec as words

_STRETCHES = ("week", "month", "quarter", "year")  # the units that have positions within them
_UNITS = ("day", *_STRETCHES)
_NAMED_DAYS = ("first_business_day", "last_business_day", "last_day")
_LONGEST_PERIOD_DAYS = 40_000
_MOST_OFFSET = 250
_A_LEAP_YEAR = 2000


def _dates(item: Item, reader: Reader) -> set[dt.date]:
    return {day for entry in item.elements() if (day := reader.date(entry))}


def read_calendar(item: Item, reader: Reader) -> Calendar:
    name = item.main("name")
    if name and (problem := unknown_calendar(name.text, name.span)):
        reader.report(problem)
    closed, opened = _dates(item["add_holidays"], reader), _dates(item["remove_holidays"], reader)
    for day in sorted(closed & opened):
        reader.report(words.ADDED_AND_REMOVED(item["remove_holidays"].key_span, day=day))
    return Calendar(name.get("KR")).changed(closed, opened)


def _named_schedule(item: Item, reader: Reader, named: Mapping[str, Schedule]) -> Schedule:
    if item.text not in named:
        reader.report(words.UNKNOWN_SCHEDULE(item.span, label=did_you_mean(item.text, named), name=item.text))
    return named.get(item.text, Schedule())


def _every(item: Item, reader: Reader) -> str | Period | None:
    if item.text in _UNITS:
        return item.text
    period = Period.parse(item.text)
    if period and 0 < period.most_days < _LONGEST_PERIOD_DAYS:
        return period
    label = did_you_mean(item.text, _UNITS) or words.USE_UNIT_OR_PERIOD(units=", ".join(_UNITS))
    reader.report(words.NOT_A_CHOICE(item.span, label=label, entry="`every`", text=item.text))
    return None


def _meaningless_keys(item: Item, every: str | Period | None) -> list[str]:
    keys = [key for key in ("day", "business_day", "weekday") if item[key]]
    if every in _STRETCHES:
        keys = keys[1:]  # a stretch takes one position
    if every != "month":
        keys.append("months")
    if not item["weekday"]:
        keys.append("nth")
    if every == "day":
        keys += ["dates", "offset"]
    return [key for key in keys if item[key]]


def _position(item: Item, key: str, reader: Reader) -> int | None:
    if item[key].value == 0:
        reader.report(words.POSITION_ZERO(item[key].span, key=key))
    return int(item[key].value) if item[key] else None


def _with_day(schedule: Schedule, item: Item, reader: Reader) -> Schedule:
    day = item["day"]
    match day.value:
        case "first_business_day":
            return replace(schedule, business_day=1)
        case "last_business_day":
            return replace(schedule, business_day=-1)
        case "last_day":
            return replace(schedule, day=-1)
        case str():
            label = did_you_mean(day.text, _NAMED_DAYS) or words.USE_NUMBER_OR_NAME(names=", ".join(_NAMED_DAYS))
            reader.report(words.NOT_A_CHOICE(day.span, label=label, entry="`day`", text=day.text))
            return schedule
    return replace(schedule, day=_position(item, "day", reader))


def _with_listed_dates(schedule: Schedule, listed: Item, reader: Reader) -> Schedule:
    dates, yearly_dates = [], []
    for entry in listed.elements():
        if not re.fullmatch(r"\d{1,2}-\d{1,2}", entry.text):
            if day := reader.date(entry):
                dates.append(day)
        elif day := reader.date_in(f"{_A_LEAP_YEAR}-{entry.text}", entry.span):
            yearly_dates.append((day.month, day.day))
    return replace(schedule, dates=tuple(dates), yearly_dates=tuple(yearly_dates))


def _with_offset(schedule: Schedule, offset: Item, reader: Reader) -> Schedule:
    if not offset:
        return schedule
    if written := re.fullmatch(r"([-+]?[0-9]{1,3})([DW]?)", offset.text):
        count = int(written[1]) * (7 if written[2] == "W" else 1)
        if abs(count) <= _MOST_OFFSET:
            return replace(schedule, offset_days=count) if written[2] else replace(schedule, offset_business_days=count)
    reader.report(basket_words.OFFSET_NOT_DAYS(offset.span, text=offset.text, most=_MOST_OFFSET))
    return schedule


def check_closed_days(root: Item, reader: Reader) -> None:
    if root["index_days"].value == "calendar":
        return
    rebalances = (basket["rebalance"] for basket in root["baskets"].entries().values())
    for schedule in (*root["schedules"].entries().values(), *rebalances):
        for roll in (schedule["roll"], schedule["roll_saturday"]):
            if roll.text == "none":
                reader.report(basket_words.CLOSED_DAY_WITHOUT_LEVEL(roll.span))


def read_schedule(item: Item, reader: Reader, named: Mapping[str, Schedule]) -> Schedule:
    """A schedule that is written out, or one of `named`."""
    if not item:
        return Schedule()
    if isinstance(item.value, str):
        return _named_schedule(item, reader, named)
    every = None
    if item["every"]:
        every = _every(item["every"], reader)
        if every is None:
            return Schedule()
    elif not item["dates"]:
        reader.report(words.SCHEDULE_WITHOUT_DAYS(item.key_span))
    for key in _meaningless_keys(item, every):
        reader.report(words.SCHEDULE_KEY_UNUSED(item[key].key_span, key=key))
    schedule = Schedule(
        every=every,
        months=tuple(int(month.value) for month in item["months"].elements()),
        business_day=_position(item, "business_day", reader),
        weekday=WEEKDAY_NAMES.index(item["weekday"].text) if item["weekday"] else None,
        nth=_position(item, "nth", reader) or 1,
        roll=item["roll"].get(None),
        roll_saturday=item["roll_saturday"].get(None),
    )
    schedule = _with_offset(schedule, item["offset"], reader)
    return _with_listed_dates(_with_day(schedule, item, reader), item["dates"], reader)
