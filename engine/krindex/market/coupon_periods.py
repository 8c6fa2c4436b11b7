"""Where a settlement date stands in a bond's schedule of payments, on whole columns.

Dates are day numbers here, and months are counted from January 1800. `locate` adds these columns to a bond's terms:

    per_year        periods a year; 1 for a bond that pays only at maturity, because its whole years compound
    periods_left    period ends after settlement
    next_date       the first of them
    accrues_from    the day on which its period starts
    whole_coupon    a regular period's coupon
    next_coupon     the coupon of `next_date`, which is less after a short first period
    repayment       what is repaid at maturity; 0 for a perpetual
    accrued_share   the share of `next_coupon` that has accrued
    stub            years of simple interest from settlement, or from a later issue, to `next_date`
    delay           years of simple interest from settlement to a later issue
    perpetual
"""

import datetime as dt
import functools
from dataclasses import dataclass

import polars as pl

from krindex.market.calendars import LAST_DATE

PAR = 10_000.0
# No coupon is paid this soon after issue, and a first period this close to a whole one pays a whole coupon.
FIRST_PERIOD_SLACK_DAYS = 10

Steps = tuple[dict[str, pl.Expr], ...]  # each adds columns that the next may read

_FIRST_DAY, _END_DAY = dt.date(1800, 1, 1), dt.date(2400, 1, 1)
_LAST_MONTH = (_END_DAY.year - _FIRST_DAY.year) * 12 - 1

PAYS_ONCE = pl.col("frequency") == 0
_SETTLEMENT = pl.col("settlement").to_physical()
_ISSUE = pl.col("issue_date").to_physical()
_MATURITY = pl.col("maturity").to_physical()


def is_perpetual(maturity: pl.Expr) -> pl.Expr:
    """Data gives a perpetual a maturity such as 9999-12-31. Any after 2199 counts."""
    return maturity > LAST_DATE


def with_steps(frame: pl.LazyFrame, steps: Steps) -> pl.LazyFrame:
    for step in steps:
        frame = frame.with_columns(**step)
    return frame


# Like `clip`, which is ten times slower where the bound is a column. A missing bound is no bound.
def no_earlier(day: pl.Expr, bound: pl.Expr) -> pl.Expr:
    return pl.when(day < bound).then(bound).otherwise(day)


def no_later(day: pl.Expr, bound: pl.Expr) -> pl.Expr:
    return pl.when(day > bound).then(bound).otherwise(day)


# Looking months up in these two tables is far quicker than calendar arithmetic on each row.
@functools.cache
def _month_starts() -> pl.Series:
    return pl.date_range(_FIRST_DAY, _END_DAY, "1mo", eager=True).to_physical()


@functools.cache
def _month_of_each_day() -> pl.Series:
    lengths = _month_starts().diff(null_behavior="drop")
    months = pl.int_range(len(lengths), dtype=pl.Int32).repeat_by(pl.lit(lengths))
    return pl.select(months.explode()).to_series()


def month_of(day: pl.Expr) -> pl.Expr:
    months = _month_of_each_day()
    return pl.lit(months).gather((day - _month_starts()[0]).clip(0, len(months) - 1))


def _days_into_month(day: pl.Expr, month: pl.Expr) -> pl.Expr:
    return day - pl.lit(_month_starts()).gather(month)


def _day_in(month: pl.Expr, days_into_month: pl.Expr) -> pl.Expr:
    """A day of a month, clamped to the month's end."""
    starts, month = _month_starts(), month.clip(0, _LAST_MONTH)
    month_end = pl.lit(starts.slice(1) - 1).gather(month)
    return pl.min_horizontal(pl.lit(starts).gather(month) + days_into_month, month_end)


def period_end(periods_back: pl.Expr) -> pl.Expr:
    """The day on which a period ends, counted back from the last."""
    return _day_in(pl.col("final_month") - periods_back * pl.col("period_months"), pl.col("days_into_month"))


def counting_periods(name: str, after: pl.Expr) -> Steps:
    """Add the column `name`: how many periods end after a day."""
    later_months = pl.col(name)
    return (
        {name: (pl.col("final_month") - month_of(after)) // pl.col("period_months")},
        {name: (later_months + (period_end(later_months) > after).cast(pl.Int32)).clip(0)},
    )


@dataclass(frozen=True)
class _RareCases:
    """These are slow, so each is worked out only when some row needs it."""

    compounding: bool
    before_issue: bool
    perpetual: bool


def schedule_steps(perpetuals_from: pl.Expr | None) -> Steps:
    """The dates of the schedule run back from maturity. Where there are perpetuals, theirs run forward from a day."""
    months = 12 / pl.col("per_year")
    anchor, perpetual = _MATURITY, pl.lit(False)
    if perpetuals_from is not None:
        perpetual = is_perpetual(pl.col("maturity"))
        is_in_reach = perpetual & (pl.col("settlement") <= LAST_DATE)
        anchor = pl.when(~perpetual).then(_MATURITY).when(is_in_reach).then(perpetuals_from)
    steps: Steps = (
        {
            "per_year": pl.when(PAYS_ONCE).then(1.0).otherwise(pl.col("frequency")),
            "perpetual": perpetual,
            "final_month": month_of(anchor),
        },
        {
            "period_months": pl.when((months >= 1) & (months.floor() == months))
            .then(months)
            .cast(pl.Int32, strict=False),
            "days_into_month": _days_into_month(anchor, pl.col("final_month")),
        },
    )
    if perpetuals_from is None:
        return steps
    # Counting back from a coupon date centuries ahead gives the same dates as counting forward.
    far_month = _LAST_MONTH - (_LAST_MONTH - pl.col("final_month")) % pl.col("period_months")
    return (*steps, {"final_month": pl.when("perpetual").then(far_month).otherwise("final_month")})


def _repayment(rare: _RareCases) -> pl.Expr:
    """Par, or par with its compound interest. Without a coupon rate, the bond's payments are unknown."""
    rate = pl.col("coupon")
    amount: pl.Expr = pl.when(rate.is_not_null()).then(PAR)
    if rare.compounding:
        whole_years = (pl.col("final_month") - month_of(_ISSUE)) // 12
        years = whole_years + (period_end(whole_years) - _ISSUE) / 365
        amount = pl.when(PAYS_ONCE & (rate != 0)).then(PAR * (1 + rate).pow(years)).otherwise(amount)
    if rare.perpetual:
        amount = pl.when(pl.col("perpetual") & rate.is_not_null()).then(0.0).otherwise(amount)
    return amount


def _delay(rare: _RareCases) -> pl.Expr:
    """Before issue, interest is simple over the notional period that ends at issue."""
    if not rare.before_issue:
        return pl.lit(0.0)
    issue_month = month_of(_ISSUE)
    notional_start = _day_in(issue_month - pl.col("period_months"), _days_into_month(_ISSUE, issue_month))
    days_a_year = pl.when(PAYS_ONCE).then(365).otherwise((_ISSUE - notional_start) * pl.col("per_year"))
    return pl.when(_ISSUE > _SETTLEMENT).then((_ISSUE - _SETTLEMENT) / days_a_year).otherwise(0.0)


@functools.cache
def _locating_steps(rare: _RareCases) -> Steps:
    start, periods_left = pl.col("start"), pl.col("periods_left")
    last_date, next_date = pl.col("last_date"), pl.col("next_date")
    accrues_from, whole_coupon = pl.col("accrues_from"), pl.col("whole_coupon")

    # A coupon date just after issue is passed over, unless it is the maturity.
    too_soon = pl.when(~PAYS_ONCE).then(no_later(_ISSUE + FIRST_PERIOD_SLACK_DAYS, _MATURITY - 1))
    in_first_period = last_date <= pl.col("too_soon")
    is_short = accrues_from - last_date > FIRST_PERIOD_SLACK_DAYS
    short_coupon = whole_coupon * (next_date - accrues_from) / (next_date - last_date)

    # A long first period starts at issue. A short one keeps its notional length.
    period_days = next_date - no_later(last_date, accrues_from)
    days_to_next = next_date - start
    by_actual_days = PAYS_ONCE & ((periods_left == 1) | (days_to_next < period_days))
    days_a_year = pl.when(by_actual_days).then(365).otherwise(period_days * pl.col("per_year"))
    return (
        *schedule_steps(perpetuals_from=_ISSUE if rare.perpetual else None),
        {"start": no_earlier(_SETTLEMENT, _ISSUE), "too_soon": too_soon},
        {"paid_after": no_earlier(start, pl.col("too_soon"))},
        *counting_periods("periods_left", after=pl.col("paid_after")),
        {"next_date": period_end(periods_left - 1), "last_date": period_end(periods_left)},
        {
            "accrues_from": pl.when(in_first_period).then(_ISSUE).otherwise(last_date),
            "whole_coupon": PAR * pl.col("coupon") / pl.col("per_year") * (~PAYS_ONCE).cast(pl.Float64),
        },
        {
            "next_coupon": pl.when(is_short).then(short_coupon).otherwise(whole_coupon),
            "repayment": _repayment(rare),
            "accrued_share": 1 - days_to_next / (next_date - accrues_from),
            "stub": days_to_next / days_a_year,
            "delay": _delay(rare),
        },
    )


def locate(terms: pl.DataFrame) -> pl.LazyFrame:
    """`terms` with the columns that this module's summary lists. A frame that has them is left as it is."""
    if "stub" in terms.columns:
        return terms.lazy()
    rare = terms.select(
        compounding=(PAYS_ONCE & (pl.col("coupon") != 0)).any(),
        before_issue=(_ISSUE > _SETTLEMENT).any(),
        perpetual=is_perpetual(pl.col("maturity")).any(),
    )
    return with_steps(terms.lazy(), _locating_steps(_RareCases(**rare.row(0, named=True))))
