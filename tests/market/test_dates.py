import datetime as dt

import krindex
import polars as pl
import pytest
import QuantLib as ql
from hypothesis import given
from hypothesis import strategies as st
from krindex.market.calendars import Calendar
from krindex.market.periods import DAY_COUNTS, Period
from krindex.market.schedules import Schedule

from tests.helpers import KR, column, day
from tests.quantlib import quantlib_date

CLOSED_2024 = "01-01 02-09 02-12 03-01 04-10 05-01 05-06 05-15 06-06 08-15 09-16 09-17 09-18 10-01 10-03 10-09 12-25"


def test_every_korean_bank_day_of_2024():
    year = [day("2024-01-01") + dt.timedelta(days=n) for n in range(366)]
    expected = [date for date in year if date.weekday() < 5 and f"{date:%m-%d}" not in CLOSED_2024]
    assert KR.business_days(year[0], year[-1]) == expected == [date for date in year if KR.is_open(date)]


def test_constitution_day_is_a_holiday_again_from_2026():
    assert KR.is_open(day("2025-07-17"))
    assert not KR.is_open(day("2026-07-17"))


def test_days_added_and_removed():
    changed = KR.changed(closed=[day("2024-03-05")], opened=[day("2024-03-09")])
    assert [date.day for date in changed.business_days(day("2024-03-04"), day("2024-03-11"))] == [4, 6, 7, 8, 9, 11]
    assert changed.add(day("2024-03-04"), 1) == day("2024-03-06")


@pytest.mark.parametrize(("name", "closed"), [("GB-ENG", "2024-08-26"), ("XNYS", "2024-03-29"), ("SA", "2024-03-08")])
def test_other_calendars(name, closed):
    assert KR.is_open(day(closed))
    assert not Calendar(name).is_open(day(closed))


@pytest.mark.parametrize(
    ("schedule", "expected"),
    [
        (Schedule("month"), "01-02 02-01 03-04 04-01"),
        (Schedule("month", business_day=-1), "01-31 02-29 03-29 04-30"),
        (Schedule("month", business_day=3), "01-04 02-05 03-06 04-03"),
        (Schedule("month", weekday=4, nth=2), "01-12 02-13 03-08 04-12"),
        (Schedule("month", weekday=4, nth=2, roll="preceding"), "01-12 02-08 03-08 04-12"),
        (Schedule("month", weekday=0, nth=-1), "01-29 02-26 03-25 04-29"),
        (Schedule("month", day=31, roll="modified_following"), "01-31 02-29 03-29 04-30"),
        (Schedule("month", day=-1), "01-02 01-31 02-29 04-01 04-30"),
        (Schedule("month", months=(2, 4), day=10), "02-13 04-11"),
        (Schedule("quarter"), "01-02 04-01"),
        (Schedule("quarter", business_day=-1), "03-29"),
        (Schedule("year"), "01-02"),
        (Schedule(Period(6, "W")), "02-13 03-26"),
        (Schedule(dates=(day("2024-03-02"),), yearly_dates=((1, 7),), roll_saturday="preceding"), "01-08 02-29"),
    ],
)
def test_schedules(schedule, expected):
    found = schedule.occurrences(KR, day("2024-01-02"), day("2024-01-01"), day("2024-04-30"))
    assert " ".join(f"{date:%m-%d}" for date in found) == expected


def test_a_weekly_schedule_keeps_the_day_it_was_due():
    found = Schedule("week", weekday=4).occurrences(KR, day("2024-01-02"), day("2024-02-26"), day("2024-03-10"))
    assert found == {day("2024-03-04"): day("2024-03-01"), day("2024-03-08"): day("2024-03-08")}


QUANTLIB = {
    "ACT/365": ql.Actual365Fixed(),
    "ACT/360": ql.Actual360(),
    "ACT/ACT": ql.ActualActual(ql.ActualActual.ISDA),
    "30/360": ql.Thirty360(ql.Thirty360.BondBasis),
    "30E/360": ql.Thirty360(ql.Thirty360.European),
}
dates = st.dates(dt.date(2019, 1, 1), dt.date(2030, 1, 1)) | st.sampled_from([day("2020-01-31"), day("2024-03-31")])


@given(dates, dates, st.sampled_from(list(DAY_COUNTS)))
def test_day_counts_agree_with_quantlib(a, b, name):
    start, end = sorted((a, b))
    ours = pl.select(DAY_COUNTS[name](pl.lit(start), pl.lit(end))).item()
    assert ours == pytest.approx(QUANTLIB[name].yearFraction(quantlib_date(start), quantlib_date(end)), abs=1e-12)


@pytest.mark.parametrize("count", [-30, -2, -1, 1, 2, 30])
def test_business_days_are_added_from_every_day_of_a_year(spec, count):
    year = [day("2024-01-01") + dt.timedelta(days=n) for n in range(366)]
    open_days = KR.business_days(day("2023-10-01"), day("2025-03-31"))

    def counted(date):
        if count > 0:
            return [other for other in open_days if other > date][count - 1]
        return [other for other in open_days if other < date][count]

    expected = [counted(date) for date in year]
    assert [KR.add(date, count) for date in year] == expected
    path = spec(f"base: {{date: 2024-01-01}}\nindex_days: calendar\noutputs:\n  y: add_business_days(date, {count})")
    assert column(krindex.evaluate(path, {}, end="2024-12-31")) == expected


def test_a_later_change_to_a_day_wins():
    tuesday, saturday = day("2024-03-05"), day("2024-03-09")
    changed = KR.changed(closed=[tuesday], opened=[saturday])
    assert changed.changed(closed=[tuesday], opened=[saturday]) == changed
    undone = changed.changed(closed=[saturday], opened=[tuesday])
    assert (undone.is_open(tuesday), undone.is_open(saturday)) == (True, False)
    assert [date.day for date in undone.business_days(tuesday, saturday)] == [5, 6, 7, 8]


def test_the_days_around_dates_stop_at_the_limits():
    def around(date):
        days = Calendar("every_day").around(pl.Series([day(date), None]), margin_days=3)
        return str(days[0]), str(days[-1])

    assert around("2024-03-10") == ("2024-03-07", "2024-03-13")
    assert around("1950-01-02") == ("1950-01-01", "1950-01-05")
    assert around("2199-12-30") == ("2199-12-27", "2199-12-31")
