"""Countries' working days, and the holidays table wherever a calendar is used."""

import datetime as dt

import krindex
import pytest
import QuantLib as ql
from krindex.market.calendars import Calendar

from tests.helpers import codes, column, day, table
from tests.quantlib import quantlib_date


@pytest.mark.parametrize(
    ("name", "other"),
    [("HK", ql.HongKong()), ("CN", ql.China(ql.China.IB)), ("SE", ql.Sweden())],
)
def test_every_day_of_2024_is_as_quantlib_has_it(name, other):
    year = [day("2024-01-01") + dt.timedelta(days=n) for n in range(366)]
    expected = [date for date in year if other.isBusinessDay(quantlib_date(date))]
    assert Calendar(name).business_days(year[0], year[-1]) == expected


@pytest.mark.parametrize(
    ("name", "date", "is_open"),
    [
        ("TW", "2024-02-17", True),  # a Saturday that makes up for a bridge day
        ("XTAI", "2024-02-17", False),
        ("CN+KR", "2024-02-04", False),
        ("VE", "2024-03-09", False),  # the law rests on Sunday alone
        ("AE", "2021-03-05", False),  # its weekend began on Friday until 2022
        ("AE", "2021-03-07", True),
        ("AE", "2023-03-05", False),
        ("ID", "2024-04-08", False),  # joint leave before Eid al-Fitr
        ("CAN", "2024-10-14", False),  # Thanksgiving
    ],
)
def test_working_days(name, date, is_open):
    assert Calendar(name).is_open(day(date)) is is_open


BOND = {
    "securities": table("id,issue_date,maturity,coupon,frequency\nA,2024-03-01,2026-03-01,3.6,2"),
    "prices": table("date,id,ytm\n2024-03-04,A,4\n2024-03-05,A,4"),
}


@pytest.mark.parametrize("used", ["USGS", "SIFMA", "KR+USGS"])
@pytest.mark.parametrize("in_the_data", [False, True])
def test_a_holiday_moves_a_bonds_own_settlement(spec, used, in_the_data):
    """Interest is 1 won a day from 1 March. With the 6th closed, the 5th settles on the 7th."""
    data = BOND | {"holidays": table("date,calendar\n2024-03-06,USGS")}
    if in_the_data:
        data["securities"] = BOND["securities"].with_columns(table(f"settlement_calendar\n{used}"))
    text = f"""
        calendar: weekdays
        conventions: {{day_count: 30/360, settlement: T+1{"" if in_the_data else f", settlement_calendar: {used}"}}}
        baskets: {{b: {{face: 1}}}}
        outputs: {{interest: b.sum(accrued)}}
        """
    assert column(krindex.evaluate(spec(text), data, end="2024-03-05")) == pytest.approx([4, 6])


def test_a_holiday_moves_the_first_day_of_a_late_output(spec):
    text = """
        calendar: weekdays
        outputs: {x: {from: 'next_business_day(base_date, "USGS")', formula: day(date)}}
        """
    result = krindex.evaluate(spec(text), {"holidays": table("date,calendar\n2024-03-05,USGS")}, end="2024-03-06")
    assert column(result) == [None, None, 6]


@pytest.mark.parametrize(("closed", "expected"), [("USGS", []), ("", ["value-on-closed-day"])])
def test_a_holiday_of_one_market_leaves_the_others_data_unremarked(spec, closed, expected):
    data = {
        "holidays": table(f"date,calendar\n2024-03-05,{closed}"),
        "rates": table("date,CD91\n2024-03-04,3.5\n2024-03-05,3.5\n2024-03-06,3.5"),
    }
    result = krindex.evaluate(spec("calendar: KR+USGS\nrates: {cd: CD91}\noutputs: {x: cd}"), data)
    assert (result.levels.height, codes(result)) == (2, expected)
