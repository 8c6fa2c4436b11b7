"""Calendars and schedules as a spec writes them, on every day of whole years, against a test of each day alone."""

import datetime as dt
import re
from functools import cache

import krindex
import polars as pl
import pytest
from krindex.spec.loader import load_spec

from tests.helpers import day

DAY = dt.timedelta(days=1)
BASE, END = day("2023-12-29"), day("2025-12-31")
EVERY_DATE = [day("2023-01-01") + DAY * n for n in range(4 * 365)]
MONDAY, WEDNESDAY, FRIDAY, SATURDAY, SUNDAY = 0, 2, 4, 5, 6

# A simulated calendar: holidays at months' ends and starts, a whole closed week, and an open Saturday and Sunday.
CLOSED = "2024-01-01 2024-01-31 2024-03-01 2024-05-31 2024-06-14 2024-09-30 2024-10-01 2024-12-31 2025-01-01"
CLOSED += " 2025-04-15 2025-10-06 2025-10-07 2025-10-08 2025-10-09 2025-10-10"
OPENED = "2024-08-31 2025-06-01"
CALENDAR = f"{{name: weekdays, add_holidays: {CLOSED.split()}, remove_holidays: {OPENED.split()}}}"


def is_open(date):
    return str(date) in OPENED or (date.weekday() < SATURDAY and str(date) not in CLOSED)


STRETCH_OF = {
    "week": lambda date: date.isocalendar()[:2],
    "month": lambda date: (date.year, date.month),
    "quarter": lambda date: (date.year, (date.month - 1) // 3),
    "year": lambda date: date.year,
}


@cache
def stretches(unit):
    found = {}
    for date in EVERY_DATE:
        found.setdefault(STRETCH_OF[unit](date), []).append(date)
    return found


def nth(unit, position, counts=lambda date: True):
    """Whether a date is the nth that counts in its stretch, or the furthest there is."""

    def is_due(date):
        counted = [other for other in stretches(unit)[STRETCH_OF[unit](date)] if counts(other)]
        if position < 0:
            counted.reverse()
        return date in counted[: abs(position)][-1:]

    return is_due


def weekday(number):
    return lambda date: date.weekday() == number


def in_months(months, is_due):
    return lambda date: date.month in months and is_due(date)


def following(date):
    return date if is_open(date) else following(date + DAY)


def preceding(date):
    return date if is_open(date) else preceding(date - DAY)


def modified(date):
    return following(date) if following(date).month == date.month else preceding(date)


def saturdays(on_saturday, on_others):
    return lambda date: on_saturday(date) if date.weekday() == SATURDAY else on_others(date)


SCHEDULES = {
    "{every: day}": (is_open, following),
    "{every: week}": (nth("week", 1, is_open), following),
    "{every: week, day: last_business_day}": (nth("week", -1, is_open), following),
    "{every: week, business_day: -9}": (nth("week", 1, is_open), following),
    "{every: week, weekday: wednesday}": (weekday(WEDNESDAY), following),
    "{every: week, weekday: sunday, roll: preceding}": (weekday(SUNDAY), preceding),
    "{every: week, day: 5}": (weekday(FRIDAY), following),
    "{every: month}": (nth("month", 1, is_open), following),
    "{every: month, day: first_business_day, roll: preceding}": (nth("month", 1, is_open), following),
    "{every: month, day: last_business_day}": (nth("month", -1, is_open), following),
    "{every: month, day: last_day}": (nth("month", -1), following),
    "{every: month, day: last_day, roll: modified_following}": (nth("month", -1), modified),
    "{every: month, day: 1, roll: modified_following}": (nth("month", 1), modified),
    "{every: month, day: 1, roll: preceding}": (nth("month", 1), preceding),
    "{every: month, day: 15}": (nth("month", 15), following),
    "{every: month, day: 30, roll: preceding}": (nth("month", 30), preceding),
    "{every: month, day: -2}": (nth("month", -2), following),
    "{every: month, day: -31}": (nth("month", -31), following),
    "{every: month, day: 1, roll_saturday: preceding}": (nth("month", 1), saturdays(preceding, following)),
    "{every: month, day: 1, roll: preceding, roll_saturday: following}": (
        nth("month", 1),
        saturdays(following, preceding),
    ),
    "{every: month, business_day: 3}": (nth("month", 3, is_open), following),
    "{every: month, business_day: 22}": (nth("month", 22, is_open), following),
    "{every: month, business_day: -3}": (nth("month", -3, is_open), following),
    "{every: month, weekday: monday}": (nth("month", 1, weekday(MONDAY)), following),
    "{every: month, weekday: friday, nth: 2}": (nth("month", 2, weekday(FRIDAY)), following),
    "{every: month, weekday: friday, nth: 5}": (nth("month", -1, weekday(FRIDAY)), following),
    "{every: month, weekday: tuesday, nth: -2}": (nth("month", -2, weekday(1)), following),
    "{every: month, weekday: thursday, nth: 3}": (nth("month", 3, weekday(3)), following),
    "{every: month, weekday: saturday, nth: -1}": (nth("month", -1, weekday(SATURDAY)), following),
    "{every: month, months: [12, 1, 6]}": (in_months((1, 6, 12), nth("month", 1, is_open)), following),
    "{every: month, months: [2], day: last_day}": (in_months((2,), nth("month", -1)), following),
    "{every: quarter}": (nth("quarter", 1, is_open), following),
    "{every: quarter, day: last_business_day}": (nth("quarter", -1, is_open), following),
    "{every: quarter, day: 45}": (nth("quarter", 45), following),
    "{every: quarter, weekday: friday, nth: -1}": (nth("quarter", -1, weekday(FRIDAY)), following),
    "{every: year}": (nth("year", 1, is_open), following),
    "{every: year, day: last_day}": (nth("year", -1), following),
    "{every: year, business_day: -2}": (nth("year", -2, is_open), following),
    "{every: 10D}": (lambda date: date > BASE and (date - BASE).days % 10 == 0, following),
    "{every: 3W, roll: preceding}": (lambda date: date > BASE and (date - BASE).days % 21 == 0, preceding),
    "{every: 2M}": (lambda date: date > BASE and date.month % 2 == 0 and nth("month", 29)(date), following),
    "{every: 1Y}": (lambda date: date > BASE and (date.month, date.day) == (12, 29), following),
    "{dates: [02-29, 1-1, 2024-06-15]}": (
        lambda date: f"{date:%m-%d}" == "01-01" or str(date) in ("2024-02-29", "2025-02-28", "2024-06-15"),
        following,
    ),
    "{every: year, dates: [2025-10-06], roll: preceding}": (
        lambda date: nth("year", 1, is_open)(date) or date == day("2025-10-06"),
        preceding,
    ),
}


@pytest.fixture(scope="module")
def two_years(tmp_path_factory):
    path = tmp_path_factory.mktemp("schedules") / "spec.yaml"
    named = ", ".join(f"s{number}: {written}" for number, written in enumerate(SCHEDULES))
    outputs = ", ".join(f"s{number}: s{number}" for number in range(len(SCHEDULES)))
    path.write_text(
        f"krindex: 1\nbase: {{date: {BASE}}}\ncalendar: {CALENDAR}\nschedules: {{{named}}}\noutputs: {{{outputs}}}"
    )
    return krindex.evaluate(path, {}, end=END).levels.filter(pl.col("date") > BASE)


def test_the_index_days_are_the_calendars_with_its_changes(two_years):
    assert two_years["date"].to_list() == [date for date in EVERY_DATE if BASE < date <= END and is_open(date)]


@pytest.mark.parametrize("written", SCHEDULES)
def test_a_schedule_on_every_day_of_two_years(two_years, written):
    is_due, roll = SCHEDULES[written]
    expected = sorted({roll(date) for date in EVERY_DATE if is_due(date) and BASE < roll(date) <= END})
    assert two_years.filter(f"s{list(SCHEDULES).index(written)}")["date"].to_list() == expected


def test_a_holiday_of_a_named_calendar_can_be_removed(spec):
    path = spec("base: {date: 2024-02-29}\ncalendar: {remove_holidays: [2024-03-01]}\noutputs: {y: 1}")
    assert [date.day for date in krindex.evaluate(path, {}, end="2024-03-04").levels["date"]] == [29, 1, 4]


@pytest.mark.parametrize(
    ("name", "closed"),
    [
        ("TARGET", "01-01 03-29 04-01 05-01 12-25 12-26"),
        ("GB-ENG", "01-01 03-29 04-01 05-06 05-27 08-26 12-25 12-26"),
        ("NASDAQ", "01-01 01-15 02-19 03-29 05-27 06-19 07-04 09-02 11-28 12-25"),
        ("weekdays", ""),
    ],
)
def test_every_day_of_2024_in_a_named_calendar(spec, name, closed):
    calendar = load_spec(spec(f"calendar: {name}\noutputs: {{y: 1}}")).calendar
    expected = [date for date in stretches("year")[2024] if date.weekday() < SATURDAY and f"{date:%m-%d}" not in closed]
    assert calendar.business_days(day("2024-01-01"), day("2024-12-31")) == expected


def test_every_day_is_open_in_every_day(spec):
    calendar = load_spec(spec("calendar: every_day\noutputs: {y: 1}")).calendar
    assert calendar.business_days(EVERY_DATE[0], EVERY_DATE[-1]) == EVERY_DATE


def test_a_basket_may_name_a_schedule(spec):
    loaded = load_spec(spec("schedules: {s: {every: 1D}}\nbaskets: {b: {face: 1, rebalance: s}}\noutputs: {y: 1}"))
    found = loaded.baskets["b"].rebalance.occurrences(loaded.calendar, BASE, day("2024-03-08"), day("2024-03-11"))
    assert list(found) == [day("2024-03-08"), day("2024-03-11")]


@pytest.mark.parametrize(
    ("written", "underlined", "says"),
    [
        ("{every: 0M}", "0M", "or a period such as 2Y"),
        ("{every: 200Y}", "200Y", "`every` cannot be `200Y`"),
        ("{every: quater}", "quater", "did you mean `quarter`?"),
        ("{roll: preceding}", "s", "needs `every` or `dates`"),
        ("{every: day, day: 1}", "day", "`day` has no meaning"),
        ("{every: 3M, business_day: 1}", "business_day", "`business_day` has no meaning"),
        ("{every: month, day: 1, business_day: 1}", "business_day", "`business_day` has no meaning"),
        ("{every: quarter, months: [1]}", "months", "`months` has no meaning"),
        ("{every: month, nth: 2}", "nth", "`nth` has no meaning"),
        ("{every: day, dates: [04-01]}", "dates", "`dates` has no meaning"),
        ("{every: month, day: 0}", "0", "`day` counts from 1"),
        ("{every: month, business_day: 0}", "0", "`business_day` counts from 1"),
        ("{every: month, weekday: friday, nth: 0}", "0", "`nth` counts from 1"),
        ("{every: month, day: last_busines_day}", "last_busines_day", "did you mean `last_business_day`?"),
        ("{every: month, day: x}", "x", "use a number, or first_business_day, last_business_day, last_day"),
        ("{dates: [02-30]}", "02-30", "is not a date"),
        ("monthly", "monthly", "unknown schedule `monthly`"),
    ],
)
def test_a_mistake_in_a_schedule(spec, written, underlined, says):
    with pytest.raises(krindex.SpecError, match=re.escape(says)) as caught:
        load_spec(spec(f"schedules: {{s: {written}}}\noutputs: {{y: 1}}"))
    assert [p.span.source[p.span.start : p.span.end] for p in caught.value.problems] == [underlined]


def test_a_day_cannot_be_both_added_and_removed(spec):
    with pytest.raises(krindex.SpecError, match=r"(?s)2024-03-05 is both added and removed.*\^ keep one"):
        load_spec(spec("calendar: {add_holidays: [2024-03-05], remove_holidays: [2024-03-05]}\noutputs: {y: 1}"))
