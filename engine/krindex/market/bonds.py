"""Bond arithmetic on whole columns, per 10,000 face.

Every function takes a frame with the columns in TERMS, and `ytm` or `price` as it needs. Rates are fractions.
By the Korean formula, whole periods compound, and the broken period before the next payment earns simple interest.
A frame may also have the columns in `conventions.OF_ARITHMETIC`. Bonds that those set apart go to `foreign_bonds`.
A perpetual has coupons and accrued interest, but no price, yield or duration: its terms do not say when it is repaid.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import TypeVar

import polars as pl

from krindex.market import conventions, discounting, foreign_bonds
from krindex.market.calendars import LAST_DATE
from krindex.market.coupon_periods import FIRST_PERIOD_SLACK_DAYS as FIRST_PERIOD_SLACK_DAYS
from krindex.market.coupon_periods import PAR as PAR
from krindex.market.coupon_periods import (
    PAYS_ONCE,
    counting_periods,
    locate,
    no_earlier,
    no_later,
    period_end,
    with_steps,
)
from krindex.market.coupon_periods import is_perpetual as is_perpetual
from krindex.market.discounting import collect

TERMS = ("settlement", "maturity", "coupon", "frequency", "issue_date")
MEASURES = ("price", "duration", "modified_duration", "convexity")

_Columns = TypeVar("_Columns", pl.Series, pl.DataFrame)
_PERIODS_LEFT, _PERPETUAL = pl.col("periods_left"), pl.col("perpetual")
_WHOLE_COUPON, _NEXT_COUPON, _REPAYMENT = pl.col("whole_coupon"), pl.col("next_coupon"), pl.col("repayment")
_REDEEMED = _PERIODS_LEFT == 0


def _foreign_rows(terms: pl.DataFrame) -> pl.Series | None:
    """Which bonds have other conventions; None if no bond does."""
    if "day_count" not in terms.columns:
        return None
    is_foreign = terms.select(conventions.is_foreign()).to_series()
    return is_foreign if is_foreign.any() else None


def _by_convention(
    terms: pl.DataFrame, korean: Callable[[pl.DataFrame], _Columns], foreign: Callable[[pl.DataFrame], _Columns]
) -> _Columns:
    """A row for each bond, from the arithmetic of its own market."""
    is_foreign = _foreign_rows(terms)
    if is_foreign is None:
        return korean(terms)
    if is_foreign.all():
        return foreign(terms)
    found = pl.concat([korean(terms.filter(~is_foreign)), foreign(terms.filter(is_foreign))])
    return found[pl.concat([(~is_foreign).arg_true(), is_foreign.arg_true()]).arg_sort()]


def _column(terms: pl.DataFrame, korean: pl.Expr, foreign: Callable[[pl.DataFrame], pl.Series]) -> pl.Series:
    def korean_column(bonds: pl.DataFrame) -> pl.Series:
        return collect(locate(bonds).select(korean), bonds.height).to_series()

    return _by_convention(terms, korean_column, foreign)


def _payments_in(periods: pl.Expr) -> pl.Expr:
    """The payments of a bond's last `periods`."""
    return pl.when(PAYS_ONCE).then(periods.clip(0, 1)).otherwise(periods)


def positioned(terms: pl.DataFrame) -> pl.DataFrame:
    """`terms` with its schedule worked out, for bonds that will be priced many times on one settlement date."""
    return collect(locate(terms), terms.height) if _foreign_rows(terms) is None else terms


def at_yield(terms: pl.DataFrame, measures: Sequence[str] = MEASURES) -> pl.DataFrame:
    """Dirty price, Macaulay and modified duration and convexity at `ytm`. All are 0 once a bond is redeemed."""
    korean, foreign = (partial(measure, measures=measures) for measure in (_korean_measures, foreign_bonds.at_yield))
    return _by_convention(terms, korean, foreign)


def _korean_measures(terms: pl.DataFrame, measures: Sequence[str]) -> pl.DataFrame:
    can_discount = (pl.col("ytm") > discounting.lowest_yield()) & ~_PERPETUAL
    measured = with_steps(locate(terms), discounting.measuring_steps(tuple(measures))).select(
        pl.when(_REDEEMED).then(0.0).when(can_discount & pl.col(name).is_finite()).then(name).alias(name)
        for name in measures
    )
    return collect(measured, terms.height)


def yield_from_price(terms: pl.DataFrame) -> pl.Series:
    """The yield that gives the dirty `price`; missing where there is none."""
    return _by_convention(terms, _korean_yield, foreign_bonds.yield_from_price)


def _korean_yield(terms: pl.DataFrame) -> pl.Series:
    def priced(bonds: pl.DataFrame) -> pl.LazyFrame:
        return with_steps(bonds.lazy(), discounting.measuring_steps(("price", "modified_duration")))

    bonds = (
        locate(terms)
        .with_row_index("row")
        .filter(~_REDEEMED, ~_PERPETUAL, pl.col("price") > 0, _WHOLE_COUPON.is_not_null(), _REPAYMENT.is_not_null())
        .select("row", *discounting.COLUMNS_READ, target="price", lowest=discounting.lowest_yield())
    )
    return discounting.solve_yields(bonds.collect(), priced, terms.height)


def accrued(terms: pl.DataFrame) -> pl.Series:
    """Interest accrued at settlement: 0 up to issue, after maturity, and on a bond that pays only at maturity."""
    interest = pl.when(_REDEEMED).then(0.0).otherwise(_NEXT_COUPON * pl.col("accrued_share"))
    return _column(terms, interest, foreign_bonds.accrued)


def period_start(terms: pl.DataFrame) -> pl.Series:
    """The date from which the next payment accrues: the last coupon date, or the issue date.

    Once a bond is redeemed it is that of its last period, so that a floater keeps its rate on the day that pays it.
    """
    eve_of_maturity = pl.col("maturity").to_physical() - 1
    terms = terms.with_columns(
        no_later(pl.col("settlement").to_physical(), eve_of_maturity).cast(pl.Date).alias("settlement")
    )
    date = pl.when(PAYS_ONCE).then("issue_date").otherwise(pl.col("accrues_from").cast(pl.Date))
    return _column(terms, date, foreign_bonds.period_start)


def payments_left(terms: pl.DataFrame) -> pl.Series:
    """How many payments follow settlement. A perpetual's have no count."""
    count = pl.when(~_PERPETUAL).then(_payments_in(_PERIODS_LEFT).cast(pl.Float64))
    return _column(terms, count, foreign_bonds.payments_left)


def next_payment_date(terms: pl.DataFrame) -> pl.Series:
    """The first payment date after settlement."""
    date = pl.when(~PAYS_ONCE).then(pl.col("next_date").cast(pl.Date)).when(~_PERPETUAL).then("maturity")
    return _column(terms, pl.when(~_REDEEMED).then(date), foreign_bonds.next_payment_date)


def paid_since(terms: pl.DataFrame, since: pl.Series) -> pl.DataFrame:
    """The `coupons` and the `redemption` dated after `since`, up to and including settlement."""
    return _by_convention(terms.with_columns(since=since), _korean_paid_since, foreign_bonds.paid_since)


def _korean_paid_since(terms: pl.DataFrame) -> pl.DataFrame:
    then = locate(terms.select(*TERMS, "since").with_columns(settlement="since", until="settlement"))
    until = no_earlier(pl.col("until").to_physical(), pl.col("paid_after"))
    count = _PERIODS_LEFT - pl.col("periods_beyond")
    shortfall = pl.when(count > 0).then(_WHOLE_COUPON - _NEXT_COUPON).otherwise(0.0)
    redeemed = (pl.col("periods_beyond") == 0) & ~_REDEEMED
    paid = with_steps(then, counting_periods("periods_beyond", after=until)).select(
        coupons=count * _WHOLE_COUPON - shortfall,
        redemption=pl.when(redeemed).then(_REPAYMENT).when(~redeemed).then(0.0),
    )
    return collect(paid, terms.height)


def payment_schedule(terms: pl.DataFrame) -> pl.DataFrame:
    """Each payment after settlement, up to and including `until` where `terms` has such a date.

    It gives the `row` of the bond in `terms`, the `date`, and the `amount`, which is `coupon` plus `principal`. A bond
    with no coupon rate has its dates and no amounts.
    """
    is_foreign = _foreign_rows(terms)
    if is_foreign is None:
        return _korean_schedule(terms)
    schedules = []
    for rows, schedule in ((~is_foreign, _korean_schedule), (is_foreign, foreign_bonds.payment_schedule)):
        payments = schedule(terms.filter(rows))
        schedules.append(payments.with_columns(row=rows.arg_true().gather(payments["row"])))
    return pl.concat(schedules).sort("row", maintain_order=True)


def _korean_schedule(terms: pl.DataFrame) -> pl.DataFrame:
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
