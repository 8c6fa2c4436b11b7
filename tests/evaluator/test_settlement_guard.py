"""The guard on settlement and clean prices, on prices made by the plain Korean formula for yearly coupons."""

import datetime as dt
import re

import krindex
import polars as pl
import pytest

from tests.helpers import codes, day, refusal

SETTINGS = ["same_day", "next_day", "next_business_day", "T+2", "T+3", "T+4", "T+5"]
DAYS = [date for n in range(33) if (date := day("2024-03-04") + dt.timedelta(n)).weekday() < 5]
MONDAY_TO_SUNDAY = [day("2024-03-18") + dt.timedelta(n) for n in range(7)]
WEDNESDAY = MONDAY_TO_SUNDAY[2:3]
INDEX = "baskets: {b: {face: 1}}\noutputs: {level: {start: 100, formula: prev(level) * (1 + b.total_return)}}"


def settled(date, setting):
    if setting == "next_day":
        return date + dt.timedelta(1)
    for _ in range({"same_day": 0, "next_business_day": 1}.get(setting) or int(setting.partition("+")[2] or 0)):
        date += dt.timedelta(3 if date.weekday() == 4 else 1)
    return date


def market(made_for, due_dates=MONDAY_TO_SUNDAY, new_rate=4.0, years=1, clean=False, days=DAYS):
    """Each bond yields its coupon rate, so it is at par on a coupon date. The rate is 4% until the coupon is due."""
    rows = []
    for due in due_dates:
        for date in days:
            settlement = settled(date, made_for)
            rate, end = (4.0, due) if settlement < due else (new_rate, due.replace(year=2025))
            left = (end - settlement).days / (end - end.replace(year=end.year - 1)).days
            price = (10000 + 100 * rate) / (1 + rate / 100 * left) - clean * 100 * rate * (1 - left)
            rows.append({"date": date, "id": str(due), "price": price, "ytm": rate, "coupon": rate})
    terms = [(str(due), due.replace(year=2022), due.replace(year=2024 + years), 1) for due in due_dates]
    securities = pl.DataFrame(terms, ["id", "issue_date", "maturity", "frequency"], orient="row")
    return {"securities": securities, "prices": pl.DataFrame(rows)}


def without_yields(data):
    return data | {"prices": data["prices"].drop("ytm")}


def advice(caught):
    assert refusal(caught) == "other-settlement"
    return re.search(r"--set settlement=(\S+),", str(caught.value))[1]


@pytest.mark.parametrize("assumed", SETTINGS)
@pytest.mark.parametrize("made_for", SETTINGS)
def test_the_setting_that_is_named_is_the_true_one(evaluate, made_for, assumed):
    for data in (market(made_for), without_yields(market(made_for, new_rate=4.3))):
        if made_for == assumed:
            assert codes(evaluate(f"settlement: {assumed}\n{INDEX}", **data)) == []
        else:
            with pytest.raises(krindex.DataError) as caught:
                evaluate(f"settlement: {assumed}\n{INDEX}", **data)
            assert advice(caught) == made_for


@pytest.mark.parametrize("made_for", ["next_day", "next_business_day"])
def test_yields_tell_apart_settings_that_drop_on_one_day(evaluate, made_for):
    with pytest.raises(krindex.DataError) as caught:
        evaluate(INDEX, **market(made_for, WEDNESDAY))
    assert advice(caught) == made_for
    with pytest.raises(krindex.DataError, match=r"(?s)as well: next_business_day.*settlement=next_day"):
        evaluate(INDEX, **without_yields(market(made_for, WEDNESDAY)))


def test_a_run_that_ends_before_the_drop(evaluate):
    spec, days = f"settlement: T+3\n{INDEX}", DAYS[:10]
    with pytest.raises(krindex.DataError) as caught:
        evaluate(spec, **market("same_day", WEDNESDAY, days=days))
    assert advice(caught) == "same_day"
    with pytest.raises(krindex.DataError, match=r"(?s)look clean.*outside this run.*same_day"):
        evaluate(spec, **without_yields(market("same_day", WEDNESDAY, days=days)))


@pytest.mark.parametrize("assumed", SETTINGS)
@pytest.mark.parametrize("new_rate", [3.5, 4.0, 4.5])
def test_clean_prices_are_called_clean_whatever_the_coupon_does(evaluate, assumed, new_rate):
    data = market(assumed, WEDNESDAY, new_rate, clean=True)
    empty_yields = data | {"prices": data["prices"].with_columns(ytm=pl.lit(None, pl.Float64))}
    for given in (data, without_yields(data), empty_yields):
        with pytest.raises(krindex.DataError) as caught:
            evaluate(f"settlement: {assumed}\n{INDEX}", **given)
        assert refusal(caught) == "prices-look-clean"


@pytest.mark.parametrize("new_rate", [3.0, 5.0])
def test_dirty_prices_pass_though_a_long_floater_resets_far(evaluate, new_rate):
    data = market("same_day", WEDNESDAY, new_rate, years=5)
    assert codes(evaluate(INDEX, **data)) == codes(evaluate(INDEX, **without_yields(data))) == []


@pytest.mark.parametrize(("new_rate", "years"), [(5.0, 5), (4.1, 30)])
def test_the_guard_says_when_it_cannot_judge(evaluate, new_rate, years):
    """One point more for five years is worth about a coupon, and a 30-year bond can move by one in a day."""
    data = without_yields(market("same_day", WEDNESDAY, new_rate, years, clean=True))
    assert codes(evaluate(INDEX, **data)) == ["settlement-not-checked"]


def test_a_setting_is_tried_on_the_securitys_own_calendar(evaluate):
    """England is closed on 29 March and 1 April, so there 27 March settles on 2 April at T+2."""
    prices = pl.DataFrame({"date": DAYS, "id": "A", "price": [10400 if d < day("2024-03-27") else 10000 for d in DAYS]})
    securities = "id,issue_date,maturity,coupon,frequency\nA,2022-04-02,2025-04-02,4,1"
    with pytest.raises(krindex.DataError, match=r"look made for T\+2 "):
        evaluate(f"conventions: {{settlement_calendar: GB-ENG}}\n{INDEX}", securities=securities, prices=prices)


@pytest.mark.parametrize("falls_on", ["2024-03-18", "2024-03-19"])
def test_a_collapse_before_a_coupon_is_not_put_down_to_settlement(evaluate, falls_on):
    data = without_yields(market("same_day", WEDNESDAY))
    price = pl.when(pl.col("date") >= day(falls_on)).then(3000.0).otherwise("price")
    data["prices"] = data["prices"].with_columns(price=price)
    assert codes(evaluate(f"settlement: same_day\n{INDEX}", **data)) == ["quote-jumps"]
