import datetime as dt

import polars as pl
import pytest
import QuantLib as ql
from hypothesis import given
from hypothesis import strategies as st
from krindex.language.numeric import rounded_value
from krindex.market import bonds

from tests.conformance import plain
from tests.helpers import day
from tests.quantlib import quantlib_bond, quantlib_date


def terms(settlement, maturity, coupon, frequency, issue=None, **quotes):
    dates = [day(d) if isinstance(d, str) else d for d in (settlement, maturity, issue)]
    row = dict(zip(("settlement", "maturity", "issue_date"), dates, strict=True))
    row |= {"coupon": coupon, "frequency": frequency, **quotes}
    return pl.DataFrame([row], {name: pl.Date if n < 3 else pl.Float64 for n, name in enumerate(row)})


def price(*args, ytm):
    return bonds.at_yield(terms(*args, ytm=ytm))["price"].item()


@pytest.mark.parametrize(
    ("bond", "ytm", "published"),
    [
        (("2019-06-05", "2047-03-10", 0.02125, 2), 0.01733, 10911.02),
        (("2026-02-24", "2033-06-10", 0.0325, 2), 0.03563, 9867.70),
        (("2026-02-24", "2031-03-10", 0.03375, 2, "2026-03-10"), 0.03405, 9973.18),
        (("2026-09-23", "2026-11-09", 0.0254, 4), 0.03145, 10023.23),
        (("2026-09-23", "2026-10-06", 0, 0), 0.0307, 9989.07),
    ],
)
def test_published_prices(bond, ytm, published):
    assert rounded_value(price(*bond, ytm=ytm), 2, lift=0) == published


def test_a_compounding_bond_as_the_exchange_quotes_it():
    """A 1.3% housing bond traded at 9,870 and 3.997%. The exchange cuts its redemption, 10,667.12, to whole won."""
    quoted = 9870 * 10000 * 1.013**5 / 10667
    solved = bonds.yield_from_price(terms("2026-08-07", "2028-07-31", 0.013, 0, "2023-07-31", price=quoted))
    assert rounded_value(solved.item() * 100, 3, lift=0) == 3.997


def test_accrued():
    assert bonds.accrued(terms("2019-06-05", "2047-03-10", 0.02125, 2)).item() == pytest.approx(50.2378, abs=5e-5)
    assert bonds.accrued(terms("2019-03-10", "2047-03-10", 0.02125, 2)).item() == 0
    assert bonds.accrued(terms("2026-02-24", "2031-03-10", 0.03375, 2, "2026-03-10")).item() == 0


def test_month_end_maturity_is_clamped_from_maturity_each_time():
    schedule = bonds.payment_schedule(terms("2023-09-01", "2024-08-31", 0.04, 4))
    assert [str(date) for date in schedule["date"]] == ["2023-11-30", "2024-02-29", "2024-05-31", "2024-08-31"]
    assert schedule["amount"].to_list() == [100, 100, 100, 10100]


def test_nothing_is_paid_on_the_issue_date():
    paid = bonds.paid_since(terms("2026-03-11", "2031-03-10", 0.04, 2, "2026-03-10"), pl.Series([day("2026-03-09")]))
    assert paid.row(0) == (0, 0)


def test_a_single_payment_has_one_row_however_far_off():
    schedule = bonds.payment_schedule(terms("2020-01-15", "2024-01-31", 0.02, 0, "2019-01-31"))
    assert schedule.select("date", "amount").rows() == [(day("2024-01-31"), pytest.approx(10000 * 1.02**5))]


@pytest.mark.parametrize("ytm", [0.0, 1e-15, -1e-12, 1e-9])
def test_at_a_zero_yield_the_price_is_the_sum_of_payments(ytm):
    found = bonds.at_yield(terms("2020-03-10", "2030-03-10", 0.03, 2, ytm=ytm))
    assert found["price"].item() == pytest.approx(13000, abs=1e-3)
    assert found["duration"].item() == pytest.approx((150 * 105 + 10000 * 10) / 13000, abs=1e-7)


@pytest.mark.parametrize("quote", [0.0, -5.0, None])
def test_no_yield_without_a_positive_price(quote):
    assert bonds.yield_from_price(terms("2020-03-10", "2030-03-10", 0.03, 2, price=quote)).item() is None


@pytest.mark.parametrize("lacking", [(None, 2), (None, 0), (0.03, None), (0.03, 5), (0, -2), (0.03, 24)])
def test_missing_or_odd_terms_give_no_price(lacking):
    assert price("2020-03-10", "2030-03-10", *lacking, ytm=0.03) is None


@st.composite
def generated(draw, frequencies=(0, 1, 2, 3, 4, 6, 12)):
    maturity = draw(
        st.dates(dt.date(2021, 1, 1), dt.date(2060, 12, 31)) | st.sampled_from([day("2032-02-29"), day("2030-08-31")])
    )
    issue = plain.months(maturity, -12 * (maturity.year - 2019))
    settlement = draw(st.dates(issue, maturity - dt.timedelta(days=1)))
    return settlement, maturity, draw(st.integers(0, 1200)) / 10000, draw(st.sampled_from(frequencies)), issue


yields = st.integers(-300, 2500).map(lambda bp: bp / 10000)


@given(generated(), yields | st.just(3.0))
def test_price_and_yield_invert_each_other(bond, ytm):
    assert bonds.yield_from_price(terms(*bond, price=price(*bond, ytm=ytm))).item() == pytest.approx(ytm, abs=1e-10)


@given(generated(frequencies=(1, 2, 3, 4, 6, 12)), yields)
def test_prices_agree_with_quantlib(bond, ytm):
    settlement, maturity, coupon, frequency, issue = bond
    theirs, counter = quantlib_bond(issue, maturity, coupon, frequency)
    expected = theirs.dirtyPrice(ytm, counter, ql.SimpleThenCompounded, frequency, quantlib_date(settlement))
    assert price(*bond, ytm=ytm) == pytest.approx(100 * expected, rel=0, abs=1e-6)


@given(generated(), yields)
def test_the_closed_forms_are_the_sums_and_the_derivatives(bond, ytm):
    settlement, maturity, coupon, frequency, issue = bond
    found = bonds.at_yield(terms(*bond, ytm=ytm)).row(0, named=True)
    written = {"issue_date": issue, "maturity": maturity, "coupon": coupon * 100, "frequency": frequency}
    value, accrued, duration = plain.quote(written, settlement, ytm)
    assert (found["price"], found["duration"]) == pytest.approx((value, duration), rel=1e-11)
    assert bonds.accrued(terms(*bond)).item() == pytest.approx(accrued, abs=1e-9)
    up, down = (plain.quote(written, settlement, ytm + step)[0] for step in (2e-5, -2e-5))
    assert found["modified_duration"] == pytest.approx((down - up) / 4e-5 / value, rel=1e-5)
    assert found["convexity"] == pytest.approx((up + down - 2 * value) / 4e-10 / value, rel=1e-4, abs=1e-4)


@pytest.mark.parametrize(("frequency", "delay"), [(2, 45 / 181 / 2), (0, 45 / 365)])
def test_before_issue_the_price_at_issue_is_discounted_simply(frequency, delay):
    """45 days before an issue on 10 March 2026. The half year that ends then has 181 days."""
    written = {"issue_date": day("2026-03-10"), "maturity": day("2029-03-10"), "coupon": 4, "frequency": frequency}

    def expected(ytm):
        return plain.quote(written, written["issue_date"], ytm)[0] / (1 + ytm * delay)

    bond = ("2026-01-24", "2029-03-10", 0.04, frequency, "2026-03-10")
    found = bonds.at_yield(terms(*bond, ytm=0.09)).row(0, named=True)
    value, up, down = expected(0.09), expected(0.0901), expected(0.0899)
    assert found["price"] == pytest.approx(value, rel=1e-12)
    assert found["duration"] == pytest.approx(plain.quote(written, written["issue_date"], 0.09)[2] + delay, rel=1e-12)
    assert found["modified_duration"] == pytest.approx((down - up) / 2e-4 / value, rel=1e-6)
    assert found["convexity"] == pytest.approx((up + down - 2 * value) / 1e-8 / value, rel=1e-6)
    assert bonds.yield_from_price(terms(*bond, price=value)).item() == pytest.approx(0.09, abs=1e-10)


@pytest.mark.parametrize("rate", [0.02, -0.002])
def test_a_compounding_bond_grows_over_a_broken_year_too(rate):
    schedule = bonds.payment_schedule(terms("2024-06-01", "2027-03-15", rate, 0, "2024-01-01"))
    assert schedule["principal"].item() == pytest.approx(10000 * (1 + rate) ** (3 + 74 / 365), rel=1e-13)


@pytest.mark.parametrize("maturity", ["2024-03-20", "2024-10-10", "2054-03-10"])
@pytest.mark.parametrize("quote", [500.0, 9000.0, 11000.0, 60000.0])
def test_a_yield_is_found_far_from_par(maturity, quote):
    bond = ("2024-02-01", maturity, 0.03, 4)
    ytm = bonds.yield_from_price(terms(*bond, price=quote)).item()
    assert price(*bond, ytm=ytm) == pytest.approx(quote, rel=1e-10)


def test_no_price_where_a_discount_factor_breaks_down():
    bond = ("2024-02-01", "2025-03-10", 0.03, 2)
    assert price(*bond, ytm=-1.99) > 0
    assert price(*bond, ytm=-2.0) is None
    assert price("2024-03-10", "2024-09-10", 0.03, 2, ytm=-2.01) is None


@pytest.mark.parametrize("settlement", ["2025-03-10", "2031-01-01"])
@pytest.mark.parametrize("frequency", [0, 2])
def test_a_redeemed_bond_has_nothing_left(settlement, frequency):
    bond = terms(settlement, "2025-03-10", 0.03, frequency, "2020-03-10", ytm=0.03, price=10000)
    assert bonds.at_yield(bond).row(0) == (0, 0, 0, 0)
    assert (bonds.accrued(bond).item(), bonds.payments_left(bond).item()) == (0, 0)
    assert (bonds.next_payment_date(bond).item(), bonds.yield_from_price(bond).item()) == (None, None)
    assert bonds.paid_since(bond, pl.Series([day("2025-03-10")])).row(0) == (0, 0)


@pytest.mark.parametrize("ytm", [0.0, 0.001, 0.0095, 0.0105, 0.05, 0.19, 0.22, -0.009])
def test_convexity_is_the_sum_over_payments_on_both_sides_of_its_series(ytm):
    """On a coupon date, with twenty half years left."""
    growth = 1 + ytm / 2
    values = {k: (400 + 10000 * (k == 20)) / growth**k for k in range(1, 21)}
    expected = sum(k * (k + 1) * value for k, value in values.items()) / sum(values.values()) / (2 * growth) ** 2
    found = bonds.at_yield(terms("2020-03-10", "2030-03-10", 0.08, 2, ytm=ytm))["convexity"].item()
    assert found == pytest.approx(expected, rel=1e-11)
