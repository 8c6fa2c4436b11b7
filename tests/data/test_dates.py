"""Dates and months as publishers and Excel write them."""

import krindex
import pytest
from krindex.data.store.dataset import Dataset

from tests.data.reading import refusal, rows, sound
from tests.helpers import day

MONTHLY = "end: 2024-03-05\nseries: {x: {series: CPI, every: month}}\noutputs: {y: 'at(x, date - 1M)'}"


def dates(path, monthly=()):
    return [str(date) for date in sound(Dataset(path).series(["X"], monthly)).sort("date")["date"]]


@pytest.mark.parametrize("fourth", ["2025/2/4", "2025/3/4", "2025/4/4"])
@pytest.mark.parametrize("layout", ["date,X\n{},1\n2025/6/10,2\n", "항목,{},2025/6/10\nX,1,2\n"])
def test_the_fourth_of_a_month_is_no_quarter(write, layout, fourth):
    assert dates(write("rates.csv", layout.format(fourth))) == [f"2025-0{fourth[5]}-04", "2025-06-10"]


@pytest.mark.parametrize("quarters", [("2025/1/4", "2025/2/4"), ("2025 1/4", "2025 2/4"), ("2025.1/4", "2025.2/4")])
def test_quarters_are_not_read_as_days(write, quarters):
    assert "quarter" in refusal(dates, write("rates.csv", "date,X\n{},1\n{},2\n".format(*quarters)))[1]


@pytest.mark.parametrize(
    "months", [("Dec-99", "Jan-00"), ("99-Dec", "00-Jan"), ("99년 12월", "00년 1월"), ("Dec '99", "January '00")]
)
@pytest.mark.parametrize(
    "layout", ["date,X\n{},1\n{},2\n", "항목,{},{}\nX,1,2\n", "date,series,value\n{},X,1\n{},X,2\n"]
)
def test_a_month_with_a_short_year(write, layout, months):
    assert dates(write("rates.csv", layout.format(*months)), ["X"]) == ["1999-12-01", "2000-01-01"]


@pytest.mark.parametrize(("header", "code"), [("물가", "no-such-series-in-data"), ("원자료", "unnamed-series")])
def test_a_monthly_series_under_another_name_is_not_wanted_by_day(write, spec, header, code):
    path = write("download.csv", f"date,{header}\n2024-01,101\n2024-02,102\n")
    found, text = refusal(krindex.evaluate, spec(MONTHLY), path)
    assert (found, header in text, "by day" in text) == (code, True, False)


@pytest.mark.parametrize("text", ["항목,단위,Feb-24\nX,원,1\n", "기준월,2024/03\ndate,X\n2024/02,1\n"])
def test_a_download_of_one_month(write, text):
    assert dates(write("download.csv", text), ["X"]) == ["2024-02-01"]


def test_a_monthly_file_is_not_blamed_for_a_daily_series(write, spec):
    path = write("download.csv", "date,CPI\n2024-01,101\n2024-02,102\n")
    index = spec("rates: {r: CD91}\nseries: {x: {series: CPI, every: month}}\noutputs: {y: 'r + at(x, date - 1M)'}")
    assert refusal(krindex.evaluate, index, path)[0] == "no-such-series-in-data"


@pytest.mark.parametrize(
    ("header", "shown", "maturity", "expected"),
    [
        ("issue_date", "25/01/2020", "03/09/2030", "2030-09-03"),
        ("issue_date", "01/25/2020", "03/09/2030", "2030-03-09"),
        ("first coupon", "25.01.2020", "03.09.2030", "2030-09-03"),
    ],
)
def test_another_column_shows_the_order_even_if_it_is_not_needed(write, header, shown, maturity, expected):
    path = write("securities.csv", f"id,{header},maturity\nA,{shown},{maturity}\n")
    assert rows(path, "securities", "maturity") == [(day(expected),)]


def test_days_of_observation_show_the_order_of_short_years(write):
    path = write("prices.csv", "date,id,maturity\n" + "".join(f"24.03.0{n},A,27.06.10\n" for n in (4, 5, 6)))
    assert set(rows(path, "prices", "maturity")) == {(day("2027-06-10"),)}


@pytest.mark.parametrize(
    "others", ["05/05/2020,", "25.01.2020,", "25/01/20,", "2020-01-25,", "25/01/2020,01/25/2021", "01/02/2020,"]
)
def test_dates_that_are_unclear_unlike_or_at_odds_show_no_order(write, others):
    path = write("securities.csv", f"id,issue_date,first coupon,maturity\nA,{others},03/09/2030\n")
    assert "which part is the month" in refusal(rows, path, "securities", "maturity")[1]


def test_one_file_does_not_show_the_order_of_anothers_column(write):
    write("data/securities_1.csv", "id,issue_date,maturity\nA1,25/01/2020,03/09/2030\n")
    folder = write("data/securities_2.csv", "id,issue_date,maturity\nA2,01/25/2020,03/09/2030\n").parent
    assert rows(folder, "securities", "maturity") == [(day("2030-09-03"),), (day("2030-03-09"),)]
