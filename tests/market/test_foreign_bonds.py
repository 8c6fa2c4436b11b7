"""Other markets' arithmetic, against QuantLib on generated bonds, and against figures worked out from the rules."""

import datetime as dt
from random import Random

import polars as pl
import pytest
import QuantLib as ql
from krindex.market import bonds
from krindex.market.periods import Period

from tests.helpers import day, near
from tests.quantlib import quantlib_date

DAY = dt.timedelta(days=1)
SCHEMA = {
    "settlement": pl.Date,
    "maturity": pl.Date,
    "coupon": pl.Float64,
    "frequency": pl.Float64,
    "issue_date": pl.Date,
    "day_count": pl.String,
    "end_of_month": pl.Boolean,
    "first_coupon": pl.Date,
    "yield_method": pl.String,
    "ytm": pl.Float64,
}


def terms_of(*rows):
    return pl.DataFrame([dict.fromkeys(SCHEMA) | row for row in rows], SCHEMA)


def month_end(date):
    return Period(1, "M").after(date.replace(day=1)) - DAY


def draw_bond(random, day_count):
    frequency, end_of_month = random.choice([1, 2, 2, 4, 12]), random.random() < 0.5
    maturity = dt.date(2025, 1, 1) + DAY * random.randrange(11_000)
    maturity = month_end(maturity) if random.random() < 0.4 else maturity
    on_month_ends = end_of_month and maturity == month_end(maturity)
    period, count = Period(12 // frequency, "M"), random.randint(1, 25)

    def date_back(periods):
        date = period.after(maturity, -periods)
        return month_end(date) if on_month_ends else date

    # QuantLib counts an odd period's notional dates back from the first coupon, which a short month may have moved.
    first = random.choice(["whole", "short", "long"]) if on_month_ends or maturity.day <= 28 else "whole"
    days_off = {"whole": 0, "short": 1, "long": -1}[first] * random.randint(1, 330 // frequency)
    issue_date = date_back(count + 1) + DAY * days_off
    settlement = random.choice(
        [
            issue_date + DAY * random.randrange((date_back(count) - issue_date).days),
            issue_date + DAY * random.randrange((maturity - issue_date).days - 2),
            date_back(random.randint(1, count)),
            maturity - DAY * random.randint(3, 25),
        ]
    )
    return {
        "settlement": settlement,
        "maturity": maturity,
        "coupon": random.randrange(0, 80) / 800,
        "frequency": frequency,
        "issue_date": issue_date,
        "day_count": day_count,
        "end_of_month": on_month_ends or (end_of_month and maturity.day < 28),
        "first_coupon": date_back(count) if first == "long" else None,
        "yield_method": random.choice(["street", "compound"]),
        "ytm": random.uniform(-0.01, 0.12),
    }


def by_quantlib(bond):
    on_month_ends = bond["end_of_month"] and bond["maturity"] == month_end(bond["maturity"])
    schedule = ql.Schedule(
        quantlib_date(bond["issue_date"]),
        quantlib_date(bond["maturity"]),
        ql.Period(12 // bond["frequency"], ql.Months),
        ql.NullCalendar(),
        ql.Unadjusted,
        ql.Unadjusted,
        ql.DateGeneration.Backward,
        on_month_ends,
        quantlib_date(bond["first_coupon"]) if bond["first_coupon"] else ql.Date(),
    )
    counter = {
        "ACT/ACT": ql.ActualActual(ql.ActualActual.ISMA, schedule),
        "30/360": ql.Thirty360(ql.Thirty360.USA if on_month_ends else ql.Thirty360.BondBasis),
        "30E/360": ql.Thirty360(ql.Thirty360.European),
        "ACT/360": ql.Actual360(),
        "ACT/365": ql.Actual365Fixed(),
    }[bond["day_count"]]
    priced = ql.FixedRateBond(0, 10_000.0, schedule, [bond["coupon"]], counter, ql.Unadjusted)
    settlement = quantlib_date(bond["settlement"])
    coupons = [flow for flow in priced.cashflows()[:-1] if flow.date() > settlement]
    is_simple = bond["yield_method"] == "street" and len(coupons) == 1
    rate = ql.InterestRate(bond["ytm"], counter, ql.Simple if is_simple else ql.Compounded, bond["frequency"])
    accrued = 100 * priced.accruedAmount(settlement)
    return {
        "accrued": accrued,
        "price": 100 * ql.BondFunctions.cleanPrice(priced, rate, settlement) + accrued,
        "duration": ql.BondFunctions.duration(priced, rate, ql.Duration.Simple, settlement),
        "modified_duration": ql.BondFunctions.duration(priced, rate, ql.Duration.Modified, settlement),
        "convexity": ql.BondFunctions.convexity(priced, rate, settlement),
        "dates": [flow.date().to_date() for flow in coupons],
        "coupons": [flow.amount() for flow in coupons],
        "start": ql.as_coupon(coupons[0]).accrualStartDate().to_date(),
    }


@pytest.mark.parametrize("day_count", ["ACT/ACT", "30/360", "30E/360", "ACT/360", "ACT/365"])
def test_generated_bonds_agree_with_quantlib(day_count):
    random = Random(day_count)
    drawn = [draw_bond(random, day_count) for _ in range(1000)]
    terms, expected = terms_of(*drawn), pl.DataFrame(map(by_quantlib, drawn))

    schedule = bonds.payment_schedule(terms)
    assert schedule["date"].to_list() == expected["dates"].explode().to_list()
    assert schedule["coupon"].to_list() == pytest.approx(expected["coupons"].explode().to_list(), abs=1e-8)
    assert bonds.period_start(terms).to_list() == expected["start"].to_list()
    assert bonds.next_payment_date(terms).to_list() == expected["dates"].list.first().to_list()
    assert bonds.payments_left(terms).to_list() == expected["dates"].list.len().to_list()
    for found in bonds.at_yield(terms).with_columns(accrued=bonds.accrued(terms)):
        assert found.to_list() == pytest.approx(expected[found.name].to_list(), abs=1e-8), found.name
    solved = bonds.yield_from_price(terms.with_columns(expected["price"]))
    assert solved.to_list() == pytest.approx(terms["ytm"].to_list(), abs=1e-10)


NOTE = {"settlement": day("2024-03-15"), "issue_date": day("2023-02-28"), "maturity": day("2025-02-28")}
NOTE |= {"coupon": 0.04, "frequency": 2, "ytm": 0.05}


def test_one_frame_may_mix_markets():
    street = NOTE | {"day_count": "ACT/ACT", "yield_method": "street", "end_of_month": True}
    terms = terms_of(street, NOTE, NOTE | {"end_of_month": True}, NOTE | {"day_count": "korean", "end_of_month": False})
    assert bonds.accrued(terms).to_list() == near([200 * 15 / 184, 200 * 16 / 182, 200 * 15 / 184, 200 * 16 / 182])
    at_next_coupon = 200 + 10200 / 1.025
    korean = at_next_coupon / (1 + 0.025 * 166 / 182)
    prices = [at_next_coupon / 1.025 ** (169 / 184), korean, at_next_coupon / (1 + 0.025 * 169 / 184), korean]
    assert bonds.at_yield(terms)["price"].to_list() == near(prices)
    assert bonds.yield_from_price(terms.with_columns(price=pl.Series(prices))).to_list() == near([0.05] * 4, abs=1e-10)
    assert bonds.payment_schedule(terms)["date"].dt.day().to_list() == [31, 28, 28, 28, 31, 28, 28, 28]
    paid = bonds.paid_since(terms, pl.Series([day("2024-02-28")] * 4))
    assert paid["coupons"].to_list() == near([200, 0, 200, 0])


def test_a_bill_yields_simple_interest_by_its_day_count():
    bill = terms_of(NOTE | {"coupon": 0, "frequency": 0, "day_count": "ACT/360", "yield_method": "street"})
    assert bonds.at_yield(bill)["price"].to_list() == near([10000 / (1 + 0.05 * 350 / 360)])
    assert bonds.payment_schedule(bill.with_columns(settlement="issue_date"))["amount"].to_list() == [10000]


def test_a_perpetual_accrues_from_its_first_coupon_and_has_no_price():
    perpetual = {"maturity": day("9999-12-31"), "first_coupon": day("2023-07-15"), "day_count": "30/360"}
    terms = terms_of(NOTE | perpetual)
    assert bonds.accrued(terms).to_list() == near([400 * 60 / 360])
    assert bonds.at_yield(terms)["price"].to_list() == [None]


@pytest.mark.parametrize("term", ["coupon", "frequency", "maturity", "settlement", "ytm"])
def test_a_missing_term_gives_no_price(term):
    assert bonds.at_yield(terms_of(NOTE | {"day_count": "30/360", term: None})).row(0) == (None,) * 4


def test_a_redeemed_bond_is_worth_nothing():
    terms = terms_of(NOTE | {"day_count": "30/360", "settlement": day("2025-02-28")})
    assert (*bonds.at_yield(terms).row(0), bonds.accrued(terms)[0], bonds.payments_left(terms)[0]) == (0,) * 6


def test_a_korean_bond_with_no_maturity_is_not_taken_for_redeemed_beside_a_perpetual():
    terms = terms_of(NOTE | {"maturity": None}, NOTE | {"maturity": day("9999-12-31")})
    assert bonds.at_yield(terms)["price"].to_list() == [None, None]
    assert bonds.accrued(terms)[0] is None
