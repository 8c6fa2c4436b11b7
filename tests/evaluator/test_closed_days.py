"""Accrual through closed days, and later settlement, on simulated prices. The base date is Thursday 2024-03-07."""

import krindex
import pytest

from tests.helpers import codes, column, near, refusal

RULES = """
base: {date: 2024-03-07}
index_days: calendar
accrual: calendar
baskets: {b: {face: 1}}
outputs: {worth: b.sum(price), interest: b.sum(accrued), paid: b.sum(cashflow)}
"""


def bond(maturity):
    """It pays 91 a quarter, which is 1 a day from December to March."""
    return f"id,issue_date,maturity,coupon,frequency\nA,2022-03-10,{maturity},3.64,4"


def prices(thursday, friday, monday, columns="price"):
    return f"date,id,{columns}\n2024-03-07,A,{thursday}\n2024-03-08,A,{friday}\n2024-03-11,A,{monday}"


def test_a_closed_day_is_worth_the_last_clean_price_and_its_own_interest(evaluate):
    result = evaluate(RULES, securities=bond("2026-03-20"), prices=prices(10078, 10089, 10070))
    assert column(result, "worth") == near([10078, 10089, 10090, 10091, 10070])
    assert column(result, "interest") == near([78, 79, 80, 81, 82])


@pytest.mark.parametrize(
    "rows",
    [
        prices(10088, 10089, 10001),
        prices("10088,0", "10089,0", "10001,91", "price,cashflow"),
        prices("10088,88", "10089,89", f"10001,{91 / 92}", "price,accrued"),
    ],
)
def test_a_coupon_counts_once_on_its_own_date(evaluate, rows):
    result = evaluate(RULES, securities=bond("2026-03-10"), prices=rows)
    assert column(result, "paid") == near([0, 0, 0, 91, 0])
    assert column(result, "worth") == near([10088, 10089, 10090, 10000, 10001])
    assert column(result, "interest") == near([88, 89, 90, 0, 91 / 92])
    assert codes(result) == []


def test_a_price_from_a_yield_keeps_its_clean_part_too(evaluate):
    worth = column(evaluate(RULES, securities=bond("2026-03-20"), prices=prices(9, 9, 9, "ytm")), "worth")
    assert worth[2:4] == near([worth[1] + 1, worth[1] + 2])


def test_a_bond_is_redeemed_on_a_closed_day(evaluate):
    result = evaluate(RULES, securities=bond("2024-03-10"), prices=prices(10088, 10089, ""))
    assert column(result, "paid") == near([0, 0, 0, 10091, 0])
    assert column(result, "worth") == near([10088, 10089, 10090, 0, 0])


@pytest.mark.parametrize(
    ("settlement", "interest"), [("next_day", [79, 80, 81, 82, 83]), ("next_business_day", [79, 82, 82, 82, 83])]
)
def test_no_day_settles_before_the_one_before_it(evaluate, settlement, interest):
    rules = f"{RULES}settlement: {settlement}\n"
    result = evaluate(rules, securities=bond("2026-03-20"), prices=prices(10078, 10089, 10070))
    assert column(result, "interest") == near(interest)


def test_clean_prices_are_still_found_out(evaluate):
    with pytest.raises(krindex.DataError) as caught:
        evaluate(RULES, securities=bond("2025-03-10"), prices=prices("9999,3.6", "9999,3.6", "9999,3.6", "price,ytm"))
    assert refusal(caught) == "prices-look-clean"


def test_accrual_by_the_calendar_needs_a_level_every_day(evaluate):
    with pytest.raises(krindex.SpecError) as caught:
        evaluate(RULES.replace("index_days: calendar\n", ""))
    assert refusal(caught) == "accrual-needs-calendar-days"


def test_settlement_in_two_business_days(evaluate):
    rules = RULES.replace("index_days: calendar\naccrual: calendar", "settlement: T+2")
    result = evaluate(rules, securities=bond("2026-03-12"), prices=prices(10090, 10000, 10001))
    assert column(result, "paid") == near([0, 91, 0])
    assert column(result, "interest") == near([90, 0, 91 / 92])
