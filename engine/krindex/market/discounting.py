"""A bond's price and its sensitivities at a yield, from the columns that `coupon_periods.locate` gives.

The sums over coupons are closed forms, so a long bond costs no more than a short one. They are written with hyperbolic
functions of half the log of a period's growth, which stay exact around a zero yield.
"""

import functools
from collections.abc import Callable

import polars as pl

from krindex.market.coupon_periods import Steps

COLUMNS_READ = ("per_year", "periods_left", "whole_coupon", "next_coupon", "repayment", "stub", "delay")

_YTM, _PER_YEAR, _STUB, _DELAY = pl.col("ytm"), pl.col("per_year"), pl.col("stub"), pl.col("delay")
_STREAMING_ROWS = 50_000
_FIRST_GUESS, _MOST_GUESSES, _CLOSE_ENOUGH = 0.03, 200, 1e-11
_SERIES_BELOW = 0.0025  # for a square under this, the closed forms lose digits and their series do not


def collect(query: pl.LazyFrame, rows: int) -> pl.DataFrame:
    """Streaming keeps a long column's many steps in cache, but is slow to start for a short one."""
    return query.collect(engine="streaming" if rows > _STREAMING_ROWS else "in-memory")


def _langevin(x: pl.Expr, tanh_x: pl.Expr) -> pl.Expr:
    """coth(x) - 1/x."""
    square = x * x
    series = x * (1 / 3 - square * (1 / 45 - square * (2 / 945 - square / 4725)))
    return pl.when(square < _SERIES_BELOW).then(series).otherwise(1 / tanh_x - 1 / x)


def _langevin_slope(x: pl.Expr) -> pl.Expr:
    square = x * x
    series = 1 / 3 - square * (1 / 15 - square * (2 / 189 - square / 675))
    return pl.when(square < _SERIES_BELOW).then(series).otherwise(1 / square - 1 / x.sinh().pow(2))


@functools.cache
def measuring_steps(measures: tuple[str, ...]) -> Steps:
    """Add `measures` at `ytm`. Values are first taken to the next coupon date, and times count periods from it."""
    count, rate, half_log = pl.col("period_count"), pl.col("period_rate"), pl.col("half_log")
    final_discount, life_tanh = pl.col("final_discount"), pl.col("life_tanh")
    coupons, final, value = pl.col("coupons_value"), pl.col("final_value"), pl.col("next_date_value")
    coupons_time, time = pl.col("coupons_time"), pl.col("mean_time")

    # With v a period's discount, the annuity is (1 - v^n) / (1 - v), and 1 - v^n = tanh(n * half_log) * (1 + v^n).
    annuity = pl.when(rate == 0).then(count).otherwise(life_tanh * (1 + rate + final_discount) / rate)
    # What a short first coupon lacks falls at time 0, so it changes the value and no sum of times.
    shortfall = pl.col("whole_coupon") - pl.col("next_coupon")
    value_steps: Steps = (
        {
            "period_count": pl.col("periods_left").cast(pl.Float64),
            "period_rate": pl.when(pl.col("periods_left") > 1).then(_YTM / _PER_YEAR).otherwise(0.0),
        },
        {"half_log": rate.log1p() / 2},
        {"final_discount": (-2 * (count - 1) * half_log).exp(), "life_tanh": (count * half_log).tanh()},
        {"coupons_value": pl.col("whole_coupon") * annuity, "final_value": pl.col("repayment") * final_discount},
        {"next_date_value": coupons + final - shortfall},
    )
    price = value / (1 + _YTM * _STUB) / (1 + _YTM * _DELAY)
    if measures == ("price",):
        return (*value_steps, {"price": price})

    period_tanh = rate / (2 + rate)
    lean = count * _langevin(count * half_log, life_tanh) - _langevin(half_log, period_tanh)
    time_steps: Steps = (
        {"coupons_time": (count - 1 - lean) / 2},  # discounting leans the coupons' mean time away from their middle
        {"mean_time": (coupons * coupons_time + final * (count - 1)) / value},
    )
    coupons_variance = (count * count * _langevin_slope(count * half_log) - _langevin_slope(half_log)) / 4
    mean_square = (coupons * (coupons_variance + coupons_time.pow(2)) + final * (count - 1).pow(2)) / value

    # The price is a product of three discount factors. These are their relative falls per unit of yield.
    stub_fall = _STUB / (1 + _YTM * _STUB)
    delay_fall = _DELAY / (1 + _YTM * _DELAY)
    compound_fall = time / (_PER_YEAR + _YTM)
    compound_curve = (mean_square + time) / (_PER_YEAR + _YTM).pow(2)
    simple_curve = stub_fall * stub_fall + delay_fall * delay_fall + stub_fall * delay_fall
    formulas = {
        "price": price,
        "duration": _DELAY + _STUB + time / _PER_YEAR,
        "modified_duration": stub_fall + delay_fall + compound_fall,
        "convexity": compound_curve + 2 * (compound_fall * (stub_fall + delay_fall) + simple_curve),
    }
    return (*value_steps, *time_steps, {name: formulas[name] for name in measures})


def lowest_yield() -> pl.Expr:
    """The yield at which a discount factor breaks down."""
    return -1 / pl.max_horizontal(_STUB, _DELAY, pl.when(pl.col("periods_left") > 1).then(1 / _PER_YEAR))


def solve_yields(bonds: pl.DataFrame, priced: Callable[[pl.DataFrame], pl.LazyFrame], height: int) -> pl.Series:
    """A column with each bond's yield at its `row`: the one above its `lowest` that gives the `target` price.

    `priced` adds the price and the modified duration at `ytm`. This is Newton's method on the log of the price, which
    is convex. A row leaves the loop once it has converged, so its answer does not depend on the other rows.
    """
    solved = pl.repeat(None, height, dtype=pl.Float64, eager=True).alias("ytm")
    unsolved = bonds.with_columns(ytm=_FIRST_GUESS)
    log_ratio, miss = (pl.col("price") / pl.col("target")).log(), pl.col("miss")
    # No step goes more than half way to the lowest yield.
    next_guess = pl.max_horizontal(_YTM + log_ratio / pl.col("modified_duration"), (_YTM + pl.col("lowest")) / 2)
    for _ in range(_MOST_GUESSES):
        if unsolved.is_empty():
            break
        guesses = collect(
            priced(unsolved).select(*bonds.columns, ytm=next_guess, miss=log_ratio.abs()), unsolved.height
        )
        converged = guesses.filter(miss < _CLOSE_ENOUGH)
        solved.scatter(converged["row"], converged["ytm"])
        unsolved = guesses.filter(miss >= _CLOSE_ENOUGH, miss.is_finite()).drop("miss")
    return solved
