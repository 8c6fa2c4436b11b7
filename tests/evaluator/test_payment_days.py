"""Days on which a payment or an expiry meets something else: a rebalance, new terms, a call or a weekend.

The data is simulated.
"""

import krindex
import pytest

from tests.helpers import column, held, near, panel, table

TERMS = "id,issue_date,maturity,coupon,frequency\n"
INDEX = """
baskets: {b: {face: 1, rebalance: {every: day}}}
events: {cutoff: "19:00", leave: type == "default"}
outputs: {level: {start: base_level, formula: prev(level) * (1 + b.total_return)}}
"""


def test_a_bond_repaid_on_a_rebalance_day_earns_that_day_though_the_prices_have_maturities(spec):
    securities = table(f"{TERMS}A,2023-06-10,2026-06-10,4,2\nB,2023-06-10,2026-06-10,4,2")
    prices = table("""
        date,id,price,cashflow,redemption,maturity
        2024-03-04,A,10000,,,
        2024-03-05,A,,10200,10000,
        2024-03-04,B,10000,,,2026-06-10
        2024-03-05,B,10000,,,2026-06-10
    """)
    result = krindex.evaluate(spec(INDEX), {"securities": securities, "prices": prices})
    assert held(result, "2024-03-05") == ["A", "B"]
    assert column(result) == near([100, 101])


@pytest.mark.parametrize("left_out", [[], ["ytm"]])
def test_a_price_that_rises_with_a_step_up_is_not_taken_for_a_clean_one(spec, left_out):
    """On its coupon date the bond pays 100, and its last four coupons double, which is worth about 380."""
    securities = table(f"{TERMS}A,2023-03-05,2025-03-05,4,4")
    prices = table("""
        date,id,price,ytm,coupon
        2024-03-04,A,10098.89,4,4
        2024-03-05,A,10390.20,4,8
    """)
    result = krindex.evaluate(spec(INDEX), {"securities": securities, "prices": prices.drop(left_out)})
    assert column(result) == near([100, 100 * (10390.20 + 100) / 10098.89])


@pytest.mark.parametrize(("price", "paid"), [("10100", 10100 + 200), ("", 10000 + 200)])
def test_a_call_on_the_day_that_counts_the_maturity_pays_its_price(spec, price, paid):
    data = {
        "securities": table(f"{TERMS}A,2023-03-05,2024-03-05,4,2\nB,2023-06-10,2026-06-10,4,2"),
        "prices": panel(A=[10200, None], B=[10000, 10000]),
        "events": table(f"id,date,time,type,price\nA,2024-03-05,10:00,redemption,{price}"),
    }
    result = krindex.evaluate(spec(INDEX), data)
    assert column(result) == near([100, 100 * (paid + 10000) / 20200])
    assert [warning for warning in result.warnings if "redemption on 2024-03-05" not in warning] == []


def test_the_rest_of_a_coupon_that_is_given_late_needs_no_fall_in_the_price(spec):
    """The terms count a twelfth of 400 on its day, and the file gives that a day later, rounded up."""
    securities = table(f"{TERMS}A,2023-03-05,2025-03-05,4,12")
    prices = table("""
        date,id,price,ytm,cashflow
        2024-03-04,A,10032.18,4,
        2024-03-05,A,10000.00,4,
        2024-03-06,A,10001.07,4,33.34
    """)
    result = krindex.evaluate(spec(INDEX), {"securities": securities, "prices": prices})
    on_its_day = 100 * (10000 + 100 / 3) / 10032.18
    assert column(result) == near([100, on_its_day, on_its_day * (10001.07 + 33.34 - 100 / 3) / 10000])


def test_a_future_is_not_held_on_the_closed_days_after_it_expires(spec):
    body = """
    base: {date: 2024-03-07}
    index_days: calendar
    baskets: {b: {face: 1}}
    outputs: {holdings: b.count()}
    """
    securities = table("id,kind,issue_date,maturity\nF,FUTURE,2023-09-08,2024-03-08\nG,FUTURE,2023-12-08,2024-06-07")
    prices = panel("2024-03-07", F=[105, 105.1, None], G=[104, 104.1, 104.2])
    result = krindex.evaluate(spec(body), {"securities": securities, "prices": prices}, end="2024-03-11")
    assert column(result) == [2, 2, 1, 1, 1]
