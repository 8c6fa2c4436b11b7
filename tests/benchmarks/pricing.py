"""Bond arithmetic against a QuantLib loop."""

import datetime as dt

import polars as pl
import QuantLib as ql
from krindex.market import bonds

from tests.benchmarks.harness import best_of, same_levels, show
from tests.benchmarks.simulated import business_days, uniform
from tests.quantlib import quantlib_bond, quantlib_date

BONDS, DAYS = 1000, 1000


def bond_arithmetic(_):
    number, dates = pl.int_range(BONDS), business_days(dt.date(2020, 1, 2), DAYS)
    terms = pl.select(
        issue_date=pl.date(2019, number % 12 + 1, 10),
        maturity=pl.date(2025 + number % 25, number % 12 + 1, 10),
        coupon=(uniform(number, 1) * 0.05).round(4),
        frequency=2.0 + 2 * (number % 2),
    )
    rows = terms.join(dates.to_frame("settlement"), how="cross").with_columns(
        ytm=0.01 + uniform(pl.int_range(pl.len()), 2) / 25
    )
    days, yields = [quantlib_date(day) for day in dates], rows["ytm"].to_list()

    def loop():
        """Each bond is built once, and priced on all of its days."""
        prices = []
        for position, (issue, maturity, coupon, frequency) in enumerate(terms.rows()):
            bond, counter = quantlib_bond(issue, maturity, coupon, frequency)
            for day, ytm in zip(days, yields[position * DAYS : (position + 1) * DAYS], strict=True):
                rate = ql.InterestRate(ytm, counter, ql.SimpleThenCompounded, int(frequency))
                prices.append(100 * bond.dirtyPrice(ytm, counter, ql.SimpleThenCompounded, int(frequency), day))
                ql.BondFunctions.duration(bond, rate, ql.Duration.Simple, day)
        return prices

    (took,), (ours,) = best_of(5, lambda: bonds.at_yield(rows, ["price", "duration"]))
    (theirs,), (prices,) = best_of(1, loop)
    same_levels(ours["price"], prices, "QuantLib")
    show(
        "QuantLib loop, over a million prices and durations",
        theirs / took,
        "x",
        f"{theirs:.1f} s, {took:.2f} s",
        least=20,
    )
