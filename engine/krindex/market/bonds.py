"""Korean bond arithmetic on whole columns, per 10,000 face.

Every function takes a frame with the columns in TERMS, and `ytm` or `price` as it needs. Rates are fractions.
Whole periods compound, and the broken period before the next payment earns simple interest.
A perpetual has coupons and accrued interest, but no price, yield or duration: its terms do not say when it is repaid.
"""

from collections.abc import Sequence

import polars as pl

from krindex.market import discounting
from krindex.market.calendars import LAST_DATE
from krindex.market.coupon_periods import FIRST_PERIOD_SLACK_DAYS as FIRST_PERIOD_SLACK_DAYS
from krindex.market.coupon_periods import PAR as PAR
from krindex.market.coupon_periods import PAYS_ONCE, counting_periods, locate, no_earlier, period_end, with_steps
from krindex.market.coupon_periods import is_perpetual as is_perpetual

TERMS = ("settlement", "maturity", "coupon", "frequency", "issue_date")
MEASURES = ("price", "duration", "modified_duration", "convexity")
SETTLEMENT_RULES = ("same_day", "next_day", "next_business_day")

_STREAMING_ROWS = 50_000
_FIRST_GUESS, _MOST_GUESSES, _CLOSE_ENOUGH = 0.03, 200, 1e-11
_PERIODS_LEFT, _PERPETUAL = pl.col("periods_left"), pl.col("perpetual")
_WHOLE_COUPON, _NEXT_COUPON, _REPAYMENT = pl.col("whole_coupon"), pl.col("next_coupon"), pl.col("repayment")
_REDEEMED = _PERIODS_LEFT == 0


def _collect(query: pl.LazyFrame, rows: int) -> pl.DataFrame:
    """Streaming keeps a long column's many steps in cache, but is slow to start for a short one."""
    return query.collect(engine="streaming" if rows > _STREAMING_ROWS else "in-memory")


def _column(terms: pl.DataFrame, value: pl.Expr) -> pl.Series:
    return _collect(locate(terms).select(value), terms.height).to_series()


def _payments_in(periods: pl.Expr) -> pl.Expr:
    """The payments of a bond's last `periods`."""
    return pl.when(PAYS_ONCE).then(periods.clip(0, 1)).otherwise(periods)


def positioned(terms: pl.DataFrame) -> pl.DataFrame:
    """`terms` with its schedule worked out, for bonds that will be priced many times on one settlement date."""
    return _collect(locate(terms), terms.height)


def at_yield(terms: pl.DataFrame, measures: Sequence[str] = MEASURES) -> pl.DataFrame:
    """Dirty price, Macaulay and modified duration and convexity at `ytm`. All are 0 once a bond is redeemed."""
    can_discount = (pl.col("ytm") > discounting.lowest_yield()) & ~_PERPETUAL
    measured = with_steps(locate(terms), discounting.measuring_steps(tuple(measures))).select(
        pl.when(_REDEEMED).then(0.0).when(can_discount & pl.col(name).is_finite()).then(name).alias(name)
        for name in measures
    )
    return _collect(measured, terms.height)


def yield_from_price(terms: pl.DataFrame) -> pl.Series:
    """The yield that gives the dirty `price`; missing where there is none.

    Newton's method on the log of the price, which is convex. A row leaves the loop once it has converged, so its
    answer does not depend on the other rows.
    """
    solved = pl.repeat(None, terms.height, dtype=pl.Float64, eager=True).alias("ytm")
    unsolved = (
        locate(terms)
        .with_row_index("row")
        .filter(~_REDEEMED, ~_PERPETUAL, pl.col("price") > 0, _WHOLE_COUPON.is_not_null(), _REPAYMENT.is_not_null())
        .select("row", *discounting.COLUMNS_READ, target="price", lowest=discounting.lowest_yield(), ytm=_FIRST_GUESS)
        .collect()
    )
    unchanging = unsolved.drop("ytm").columns
    ytm, log_ratio, miss = pl.col("ytm"), (pl.col("price") / pl.col("target")).log(), pl.col("miss")
    # No step goes more than half way to the lowest yield.
    next_guess = pl.max_horizontal(ytm + log_ratio / pl.col("modified_duration"), (ytm + pl.col("lowest")) / 2)
    for _ in range(_MOST_GUESSES):
        if unsolved.is_empty():
            break
        priced = with_steps(unsolved.lazy(), discounting.measuring_steps(("price", "modified_duration")))
        guesses = _collect(priced.select(*unchanging, ytm=next_guess, miss=log_ratio.abs()), unsolved.height)
        converged = guesses.filter(miss < _CLOSE_ENOUGH)
        solved.scatter(converged["row"], converged["ytm"])
        unsolved = guesses.filter(miss >= _CLOSE_ENOUGH, miss.is_finite()).drop("miss")
    return solved


def accrued(terms: pl.DataFrame) -> pl.Series:
    """Interest accrued at settlement: 0 up to issue, after maturity, and on a bond that pays only at maturity."""
    return _column(terms, pl.when(_REDEEMED).then(0.0).otherwise(_NEXT_COUPON * pl.col("accrued_share")))


def payments_left(terms: pl.DataFrame) -> pl.Series:
    """How many payments follow settlement. A perpetual's have no count."""
    return _column(terms, pl.when(~_PERPETUAL).then(_payments_in(_PERIODS_LEFT).cast(pl.Float64)))


def next_payment_date(terms: pl.DataFrame) -> pl.Series:
    """The first payment date after settlement."""
    date = pl.when(~PAYS_ONCE).then(pl.col("next_date").cast(pl.Date)).when(~_PERPETUAL).then("maturity")
    return _column(terms, pl.when(~_REDEEMED).then(date))


def paid_since(terms: pl.DataFrame, since: pl.Series) -> pl.DataFrame:
    """The `coupons` and the `redemption` dated after `since`, up to and including settlement."""
    then = locate(terms.select(TERMS).with_columns(settlement=since, until="settlement"))
    until = no_earlier(pl.col("until").to_physical(), pl.col("paid_after"))
    count = _PERIODS_LEFT - pl.col("periods_beyond")
    shortfall = pl.when(count > 0).then(_WHOLE_COUPON - _NEXT_COUPON).otherwise(0.0)
    redeemed = (pl.col("periods_beyond") == 0) & ~_REDEEMED
    paid = with_steps(then, counting_periods("periods_beyond", after=until)).select(
        coupons=count * _WHOLE_COUPON - shortfall,
        redemption=pl.when(redeemed).then(_REPAYMENT).when(~redeemed).then(0.0),
    )
    return _collect(paid, terms.height)


def payment_schedule(terms: pl.DataFrame) -> pl.DataFrame:
    """Each payment after settlement, up to and including `until` where `terms` has such a date.

    It gives the `row` of the bond in `terms`, the `date`, and the `amount`, which is `coupon` plus `principal`. A bond
    with no coupon rate has its dates and no amounts.
    """
    until = pl.col("until") if "until" in terms.columns else pl.lit(None, pl.Date)
    bounded = terms.select(*TERMS, until=pl.min_horizontal(until, LAST_DATE).to_physical()).with_row_index("row")
    left, beyond = _payments_in(_PERIODS_LEFT), _payments_in(pl.col("periods_beyond"))
    periods_back = pl.col("periods_back")
    coupon = pl.when(periods_back == _PERIODS_LEFT - 1).then(_NEXT_COUPON).otherwise(_WHOLE_COUPON)
    principal = pl.when(periods_back == 0).then(_REPAYMENT).when(_WHOLE_COUPON.is_not_null()).then(0.0)
    return (
        with_steps(locate(bounded), counting_periods("periods_beyond", after=pl.col("until")))
        .filter(left > beyond)
        .with_columns(periods_back=pl.int_ranges(left - 1, beyond - 1, -1, dtype=pl.Int32))
        .explode("periods_back")
        .select(
            "row",
            date=period_end(periods_back).cast(pl.Date),
            amount=coupon + principal,
            coupon=coupon,
            principal=principal,
        )
        .collect()
    )
