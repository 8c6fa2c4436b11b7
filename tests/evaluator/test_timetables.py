"""Conventions, named and joint calendars, and inputs that are monthly or have a calendar of their own."""

import krindex
import polars as pl
import pytest
from krindex.market.calendars import Calendar

from tests.helpers import codes, column, day, refusal

CPI = """
    date,CPI
    2024-03-31,103
    2024-04-15,104
    2024-05-01,105
    2024-06-01,106
"""
FOREIGN = "calendar: KR\nbase: {date: 2024-08-30}\nseries: {x: {series: X, calendar: USGS, %s}}\noutputs:\n  y: %s\n"


def us_closes(without=()):
    """Each value spells its date, as 918. New York is closed on 2 September, and Seoul from the 16th to the 18th."""
    dates = [date for date in pl.date_range(day("2024-08-26"), day("2024-09-20"), eager=True) if date.weekday() < 5]
    rows = [(date, float(f"{date:%m%d}")) for date in dates]
    return pl.DataFrame([row for row in rows if row[1] not in (902, *without)], ["date", "X"], orient="row")


def by_date(result):
    return {f"{date:%m%d}": value for date, value in result.levels.rows()}


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ('adjust(2024-06-01, "following")', "2024-06-03"),
        ('adjust(2024-06-01, "preceding")', "2024-05-31"),
        ('adjust(2024-06-01, "modified_preceding")', "2024-06-03"),
        ('adjust(2024-06-09, "modified_preceding")', "2024-06-07"),
        ('adjust(2024-06-29, "modified_following")', "2024-06-28"),
        ('adjust(2024-06-08, "modified_following")', "2024-06-10"),
        ('adjust(2024-06-05, "preceding")', "2024-06-05"),
        ('adjust(2024-07-04, "following", "USGS")', "2024-07-05"),
        ('adjust(2024-06-06, "following", "USGS")', "2024-06-06"),
        ('next_business_day(2024-06-05, "KR + USGS")', "2024-06-07"),
        ('previous_business_day(2024-07-05, "KR+USGS")', "2024-07-03"),
        ('add_business_days(2024-03-28, 1, "TARGET")', "2024-04-02"),
        ('if is_business_day(2024-07-04, "US") then date else 2000-01-01', "2000-01-01"),
        ('if business_days(2024-07-01, 2024-07-05, "US") == 3 then 2000-01-01 else date', "2000-01-01"),
    ],
)
def test_conventions_and_named_calendars(evaluate, formula, expected):
    assert column(evaluate(f"calendar: KR\noutputs:\n  y: {formula}", {"end": "2024-03-04"})) == [day(expected)]


@pytest.mark.parametrize(
    ("body", "code"),
    [
        ('outputs:\n  y: adjust(date, "nearest")', "unknown-adjustment"),
        ('outputs:\n  y: is_business_day(date, "London")', "unknown-calendar"),
        ("calendar: KR+Mars\noutputs: {y: 1}", "unknown-calendar"),
        ("series: {x: {series: X, calendar: Mars}}\noutputs: {y: x}", "unknown-calendar"),
        ("series: {x: {series: X, calendar: US, every: month}}\noutputs: {y: x}", "monthly-with-calendar"),
    ],
)
def test_mistakes(evaluate, body, code):
    with pytest.raises(krindex.SpecError) as caught:
        evaluate(body)
    assert refusal(caught) == code


def test_a_joint_calendar_is_open_when_all_its_members_are():
    joint, members = Calendar("KR+USGS"), (Calendar("KR"), Calendar("USGS"))
    for date in pl.date_range(day("2024-01-01"), day("2024-12-31"), eager=True):
        assert joint.is_open(date) == all(member.is_open(date) for member in members)


def test_a_joint_calendar_follows_the_holidays_table_for_its_members(evaluate):
    holidays = """
        date,calendar,open
        2024-07-02,SIFMA,false
        2024-07-04,KR,true
        2024-07-06,KR,true
        2024-07-06,USGS,true
    """
    body = "calendar: KR+USGS\nbase: {date: 2024-07-01}\noutputs: {y: 1}"
    assert list(by_date(evaluate(body, {"end": "2024-07-08"}, holidays=holidays))) == [
        "0701",
        "0703",
        "0705",
        "0706",
        "0708",
    ]


def test_the_last_foreign_close_before_today(evaluate):
    result = evaluate(FOREIGN % ("lag: 1", "x"), rates=us_closes())
    values = by_date(result)
    assert [values[date] for date in ("0902", "0903", "0904", "0919", "0923")] == [830, 830, 903, 918, 920]
    assert (max(values), codes(result)) == ("0923", [])


def test_on_its_own_holiday_an_input_has_its_last_value(evaluate):
    result = evaluate("index_days: calendar\n" + FOREIGN % ("lag: 0", "x"), rates=us_closes())
    values = by_date(result)
    assert [values[date] for date in ("0902", "0903", "0915", "0917", "0922")] == [830, 903, 913, 917, 920]
    assert (max(values), codes(result)) == ("0922", [])


def test_at_reads_an_input_on_a_day_that_only_we_are_closed(evaluate):
    result = evaluate(FOREIGN % ("lag: 0", "at(2 * x, date - 2D)"), rates=us_closes())
    assert by_date(result)["0919"] == 2 * 917


def test_a_gap_on_its_own_calendar_is_still_a_gap(evaluate):
    with pytest.raises(krindex.DataError, match="no X for 2024-09-18"):
        evaluate(FOREIGN % ("lag: 1", "x"), rates=us_closes(without=[918]))
    carried = FOREIGN % ("lag: 1, fallback: [{previous: {max_days: 1}}]", "x")
    result = evaluate(carried, rates=us_closes(without=[918]))
    assert (by_date(result)["0919"], codes(result)) == (917, ["last-value-used"])
    assert codes(evaluate(carried, rates=us_closes(without=[916]))) == []
    with pytest.raises(krindex.DataError, match="no X for 2024-09-18"):
        evaluate(carried, rates=us_closes(without=[917, 918]))


def test_a_substitute_and_its_mean_spread_count_the_inputs_own_days(evaluate):
    rates = us_closes().with_columns(Y=pl.lit(900.0), X=pl.when(pl.col("X") != 918).then("X"))
    body = FOREIGN % ("lag: 1, fallback: [{series: Y, lag: 1, spread: {mean_of_last: 3}}]", "x")
    assert by_date(evaluate(body, rates=rates))["0919"] == pytest.approx((913 + 916 + 917) / 3)


def test_only_rows_that_name_it_change_an_inputs_calendar(evaluate):
    body, rates = FOREIGN % ("lag: 1", "x"), us_closes(without=[905])
    assert by_date(evaluate(body, rates=rates, holidays="date,calendar\n2024-09-05,USGS"))["0906"] == 904
    assert by_date(evaluate(body, rates=us_closes(), holidays="date\n2024-09-05"))["0906"] == 905


def test_an_inner_index_may_be_read_on_its_own_calendar(evaluate, spec):
    spec("calendar: USGS\nbase: {date: 2024-08-26}\nseries: {x: X}\noutputs: {y: x}", "inner.yaml")
    body = "calendar: KR\nbase: {date: 2024-08-30}\nindices: {x: {spec: inner.yaml, calendar: USGS, lag: 1}}\n"
    result = evaluate(body + "outputs: {y: x}", rates=us_closes())
    assert ([by_date(result)[date] for date in ("0903", "0919", "0923")], codes(result)) == ([830, 918, 920], [])


def monthly(formula, more="", base="2024-06-03"):
    return f"base: {{date: {base}}}\nseries: {{cpi: {{series: CPI, every: month, {more}}}}}\noutputs:\n  y: {formula}\n"


@pytest.mark.parametrize(
    ("body", "last_day", "expected"),
    [
        (monthly("cpi"), "0628", {"0603": 106, "0628": 106}),
        (monthly("cpi", "lag: 2"), "0830", {"0628": 104, "0701": 105, "0830": 106}),
        (monthly("at(cpi, month_start(date) - 3M)"), "0930", {"0603": 103, "0731": 104, "0902": 106}),
        (monthly("at(cpi / 2, month_start(date))"), "0628", {"0603": 53}),  # 1 June is a Saturday
        (monthly("at(cpi, date - 14D - 1M)"), "0814", {"0614": 104, "0617": 105, "0715": 106}),
    ],
)
def test_a_monthly_value_is_filed_under_any_day_of_its_month(evaluate, body, last_day, expected):
    result = evaluate(body, rates=CPI)
    values = by_date(result)
    assert ({date: values[date] for date in expected}, max(values), codes(result)) == (expected, last_day, [])


def test_a_monthly_value_is_not_read_before_the_day_it_is_filed_under(evaluate):
    with pytest.raises(krindex.DataError) as caught:
        evaluate(monthly("cpi", base="2024-04-12"), rates=CPI)
    assert refusal(caught) == "value-filed-later"


def test_a_missing_month_is_a_gap(evaluate):
    rates = CPI.replace("2024-04-15,104", "2024-04-15,")
    with pytest.raises(krindex.DataError, match="no CPI for the month 2024-04"):
        evaluate(monthly("at(cpi, month_start(date) - 3M)"), rates=rates)
    result = evaluate(monthly("at(cpi, month_start(date) - 3M)", "fallback: [{previous: true}]"), rates=rates)
    assert (by_date(result)["0701"], codes(result)) == (103, ["last-value-used"])


def test_a_month_has_one_value(evaluate):
    assert by_date(evaluate(monthly("cpi"), rates=CPI.rstrip() + "\n    2024-06-20,106"))["0603"] == 106
    with pytest.raises(krindex.DataError) as caught:
        evaluate(monthly("cpi"), rates=CPI.rstrip() + "\n    2024-06-20,107")
    assert refusal(caught) == "two-values-in-month"


@pytest.mark.parametrize("form", ["2024-{:02}", "2024/{:02}", "2024{:02}", "2024.{:02}", "2024년 {}월", "{}/2024"])
@pytest.mark.parametrize("header", ["date,CPI", "date,series,value"])
def test_a_monthly_file_may_name_its_months(spec, write, form, header):
    name = "CPI," if "series" in header else ""
    rows = [f"{form.format(month)},{name}{100 + month}" for month in (3, 4, 5)]
    data = write("rates.csv", "\n".join([header, *rows]))
    values = by_date(krindex.evaluate(spec(monthly("cpi", "lag: 2")), data))
    assert (values["0603"], values["0731"], max(values)) == (104, 105, "0731")


@pytest.mark.parametrize("cells", [("2024.09", "2024.1"), ("2024Q1", "2024Q2")])
def test_what_may_not_be_a_month_is_refused(spec, write, cells):
    data = write("rates.csv", f"date,CPI\n{cells[0]},101\n{cells[1]},102")
    with pytest.raises(krindex.DataError, match=r"month is needed|January or October"):
        krindex.evaluate(spec(monthly("cpi")), data)


def test_a_recurrence_reads_a_monthly_input_for_the_very_date(evaluate):
    body = monthly('{start: 1, formula: "at(y * cpi, min(2024-06-01, date - 1D))"}', base="2024-05-31")
    assert by_date(evaluate(body, rates=CPI))["0603"] == 106
