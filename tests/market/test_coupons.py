"""Schedules of payments: odd first periods, windows and perpetuals."""

import datetime as dt

import polars as pl
import pytest
import QuantLib as ql
from hypothesis import given
from hypothesis import strategies as st
from krindex.market import bonds

from tests.conformance import plain
from tests.helpers import day, near
from tests.market.test_bonds import terms
from tests.quantlib import quantlib_bond, quantlib_date

DAY = dt.timedelta(days=1)


def schedule(frame, until=None):
    frame = frame.with_columns(until=day(until)) if until else frame
    rows = bonds.payment_schedule(frame).select("date", "coupon", "principal").rows()
    return [(str(date), coupon, principal) for date, coupon, principal in rows]


# A 4% quarterly bond that matures on 2025-10-10. The quarter to 2025-07-10 has 91 days, and the next has 92.
@pytest.mark.parametrize(
    ("issue", "first_date", "first_coupon"),
    [
        ("2025-03-30", "2025-04-10", 100 * 11 / 90),
        ("2025-03-31", "2025-07-10", 100),
        ("2025-04-09", "2025-07-10", 100),
        ("2025-04-10", "2025-07-10", 100),
        ("2025-04-20", "2025-07-10", 100),
        ("2025-04-21", "2025-07-10", 100 * 80 / 91),
        ("2025-10-03", "2025-10-10", 100 * 7 / 92),
    ],
)
def test_the_first_coupon(issue, first_date, first_coupon):
    bond = terms(issue, "2025-10-10", 0.04, 4, issue)
    assert schedule(bond)[0][:2] == (first_date, pytest.approx(first_coupon))
    assert bonds.next_payment_date(bond).item() == day(first_date)
    assert bonds.accrued(bond).item() == 0


@pytest.mark.parametrize(
    ("issue", "first_coupon", "period_days", "accrued"),
    [
        ("2025-04-05", 100, 96, 100 * 26 / 96),
        ("2025-04-15", 100, 91, 100 * 16 / 86),
        ("2025-04-25", 100 * 76 / 91, 91, 100 * 6 / 91),
    ],
)
def test_price_and_accrued_seventy_days_before_the_first_coupon(issue, first_coupon, period_days, accrued):
    bond = terms("2025-05-01", "2025-10-10", 0.04, 4, issue, ytm=0.08)
    price = (first_coupon + 10100 / 1.02) / (1 + 0.02 * 70 / period_days)
    assert bonds.at_yield(bond)["price"].item() == pytest.approx(price, rel=1e-13)
    assert bonds.accrued(bond).item() == pytest.approx(accrued, rel=1e-13)


@st.composite
def young_bonds(draw):
    """Bonds in or just past their first period, most of them issued near a coupon date."""
    maturity = draw(st.dates(dt.date(2026, 1, 1), dt.date(2040, 1, 1)) | st.just(day("2030-08-31")))
    frequency = draw(st.sampled_from([1, 2, 4, 12]))
    coupon_date = plain.months(maturity, -12 // frequency * draw(st.integers(1, 6)))
    issue = min(coupon_date + DAY * draw(st.integers(-13, 13) | st.integers(14, 360)), maturity - DAY)
    settlement = min(issue + DAY * draw(st.integers(0, 12) | st.integers(0, 400)), maturity - DAY)
    return settlement, maturity, draw(st.integers(1, 900)) / 10000, frequency, issue


@given(young_bonds(), st.integers(-100, 1500), st.integers(0, 500))
def test_odd_first_periods_agree_with_a_loop_over_payments(bond, basis_points, days):
    settlement, maturity, coupon, frequency, issue = bond
    ytm, until = basis_points / 10000, settlement + DAY * days
    frame = terms(*bond, ytm=ytm)
    written = {"issue_date": issue, "maturity": maturity, "coupon": coupon * 100, "frequency": frequency}
    price, accrued, duration = plain.quote(written, settlement, ytm)
    up, down = (plain.quote(written, settlement, ytm + step)[0] for step in (2e-5, -2e-5))
    found = bonds.at_yield(frame).row(0, named=True)
    assert (found["price"], found["duration"]) == pytest.approx((price, duration), rel=1e-11)
    assert found["modified_duration"] == pytest.approx((down - up) / 4e-5 / price, rel=1e-5)
    assert found["convexity"] == pytest.approx((up + down - 2 * price) / 4e-10 / price, rel=1e-4, abs=1e-4)
    assert bonds.accrued(frame).item() == pytest.approx(accrued, abs=1e-9)
    assert bonds.yield_from_price(terms(*bond, price=price)).item() == pytest.approx(ytm, abs=1e-9)

    left = [payment for payment in plain.payments(issue, maturity, coupon, frequency) if payment[0] > settlement]
    assert (bonds.payments_left(frame).item(), bonds.next_payment_date(frame).item()) == (len(left), left[0][0])
    due = [(date, pytest.approx(amount)) for date, amount in left if date <= until]
    assert bonds.payment_schedule(frame.with_columns(until=until)).select("date", "amount").rows() == due
    paid = bonds.paid_since(frame.with_columns(settlement=until), pl.Series([settlement])).row(0)
    assert sum(paid) == pytest.approx(sum(amount for date, amount in left if date <= until))
    assert paid[1] == (10000 if until >= maturity else 0)


@given(st.integers(11, 169), st.integers(0, 400), st.integers(0, 1500))
def test_a_short_first_period_agrees_with_quantlib(days_late, age, basis_points):
    issue, maturity, ytm = day("2025-01-15") + DAY * days_late, day("2030-01-15"), basis_points / 10000
    settlement = issue + DAY * age
    theirs, counter = quantlib_bond(issue, maturity, 0.05, 2)
    price = theirs.dirtyPrice(ytm, counter, ql.SimpleThenCompounded, 2, quantlib_date(settlement))
    ours = terms(settlement, maturity, 0.05, 2, issue, ytm=ytm)
    assert bonds.at_yield(ours)["price"].item() == pytest.approx(100 * price, rel=0, abs=1e-6)
    assert bonds.accrued(ours).item() == pytest.approx(100 * theirs.accruedAmount(quantlib_date(settlement)), abs=1e-6)


def test_a_window_leaves_out_its_first_day_and_holds_its_last():
    bond = terms("2024-03-10", "2025-09-10", 0.04, 2)
    assert schedule(bond, until="2025-03-10") == [("2024-09-10", 200, 0), ("2025-03-10", 200, 0)]
    assert schedule(bond, until="2024-09-09") == schedule(bond, until="2020-01-01") == []
    assert schedule(bond, until="9999-12-31")[-1] == ("2025-09-10", 200, 10000)


def test_a_single_payment_is_in_a_window_only_at_maturity():
    bond = terms("2024-03-10", "2027-09-10", 0, 0)
    assert schedule(bond, until="2027-09-09") == []
    assert schedule(bond, until="2027-09-10") == [("2027-09-10", 0, 10000)]


def test_without_a_coupon_rate_the_dates_are_still_known():
    assert schedule(terms("2024-03-10", "2025-03-10", None, 2)) == [
        ("2024-09-10", None, None),
        ("2025-03-10", None, None),
    ]
    assert schedule(terms("2024-03-10", "2025-03-10", 0.04, None)) == []


@pytest.mark.parametrize("maturity", ["2200-01-01", "2999-12-31", "9999-12-31"])
def test_a_perpetual_has_coupons_from_its_issue_and_no_price(maturity):
    bond = terms("2024-01-15", maturity, 0.06, 4, "2020-08-31", ytm=0.05, price=10000)
    assert schedule(bond, until="2024-06-30") == [("2024-02-29", 150, 0), ("2024-05-31", 150, 0)]
    assert bonds.accrued(bond).item() == pytest.approx(150 * 46 / 91)
    assert bonds.next_payment_date(bond).item() == day("2024-02-29")
    assert bonds.paid_since(bond, pl.Series([day("2023-08-30")])).row(0) == (300, 0)
    assert bonds.at_yield(bond).row(0) == (None, None, None, None)
    assert (bonds.yield_from_price(bond).item(), bonds.payments_left(bond).item()) == (None, None)


def test_a_perpetual_without_an_issue_date_has_no_schedule():
    bond = terms("2024-01-15", "9999-12-31", 0.06, 4)
    assert (schedule(bond), bonds.accrued(bond).item(), bonds.next_payment_date(bond).item()) == ([], None, None)


def test_rare_bonds_do_not_change_the_rows_beside_them():
    rows = [
        terms("2024-01-15", "2199-12-31", 0.06, 4, "2020-08-31", ytm=0.05),
        terms("2024-01-15", "9999-12-31", 0.06, 4, "2020-08-31", ytm=0.05),
        terms("2024-01-15", "2027-01-31", 0.02, 0, "2022-01-31", ytm=0.05),
        terms("2024-01-15", "2027-01-31", 0.02, 2, "2024-01-31", ytm=0.05),
        terms("2024-01-15", "2027-01-31", 0.02, 2, ytm=0.05),
    ]
    together = bonds.at_yield(pl.concat(rows))
    assert together.rows() == [tuple(near(bonds.at_yield(row).row(0))) for row in rows]
    assert together["price"].null_count() == 1
