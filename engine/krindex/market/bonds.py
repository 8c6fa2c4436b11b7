"""Korean bond arithmetic on whole columns, per 10,000 face.

Every function takes a frame with the columns in TERMS, and `ytm` or `price` as it needs. Rates are fractions.
Whole periods compound, and the broken period before the next payment earns simple interest.
"""

import datetime as dt
import functools
from collections.abc import Sequence
from typing import Literal

import polars as pl

PAR = 10_000.0
TERMS = ("settlement", "maturity", "coupon", "frequency", "issue_date")
MEASURES = ("price", "duration", "modified_duration", "convexity")
SETTLEMENT_RULES = ("same_day", "next_day", "next_business_day")

Steps = tuple[dict[str, pl.Expr], ...]  # each adds columns that the next may read

_FIRST_YEAR, _YEARS = 1800, 600
_c = pl.col
_per_year, _left, _coupon, _principal = _c("per_year"), _c("left"), _c("payment"), _c("principal")
_stub, _delay, _ytm = _c("stub"), _c("delay"), _c("ytm")
# A bond with one payment still counts its years in `left`, because whole years compound.
_count = pl.when(_c("frequency") == 0).then(_left.clip(0, 1)).otherwise(_left)


@functools.cache
def _month_starts() -> pl.Series:
    last = dt.date(_FIRST_YEAR + _YEARS, 1, 1)
    return pl.date_range(dt.date(_FIRST_YEAR, 1, 1), last, "1mo", eager=True).to_physical()


def _engine(terms: pl.DataFrame) -> Literal["streaming", "in-memory"]:
    """Streaming keeps a long column's many steps in cache, but is slow to start for a short one."""
    return "streaming" if terms.height > 50_000 else "in-memory"


def _month(date: pl.Expr) -> pl.Expr:
    return (date.dt.year() - _FIRST_YEAR) * 12 + date.dt.month().cast(pl.Int32) - 1


def _day_in(month: pl.Expr, day_of_month: pl.Expr) -> pl.Expr:
    """The day number of a date, clamped to its month's end. A lookup is far quicker than `offset_by`."""
    starts = _month_starts()
    month = month.clip(0, _YEARS * 12 - 1)
    first, last = pl.lit(starts).gather(month), pl.lit(starts.slice(1) - 1).gather(month)
    wanted = first + day_of_month - 1
    return pl.when(wanted > last).then(last).otherwise(wanted)


def _due(periods_back: pl.Expr) -> pl.Expr:
    return _day_in(_c("end_month") - periods_back * _c("months"), _c("end_day"))


@functools.cache
def _position_steps(compounds: bool, early: bool) -> Steps:
    single = _c("frequency") == 0
    months = 12 / _per_year
    issue, today, start = _c("issue_date"), _c("settlement").to_physical(), _c("start").to_physical()
    to_next, period = _c("next") - start, _c("next") - _c("last")
    notional = issue.to_physical() - _day_in(_month(issue) - _c("months"), issue.dt.day())
    age = (_c("end_month") - _month(issue)) // 12
    years = age + (_due(age) - issue.to_physical()) / 365
    grown = pl.when(single & (_c("coupon") != 0)).then((1 + _c("coupon")).pow(years)).otherwise(1.0)
    delay = (start - today) / pl.when(single).then(365).otherwise(notional * _per_year)
    simple = single & ((_left == 1) | (to_next < period))
    return (
        {
            "per_year": pl.when(single).then(1.0).otherwise(_c("frequency")),
            "start": pl.when(issue > _c("settlement")).then(issue).otherwise(_c("settlement")),
            "end_month": _month(_c("maturity")),
            "end_day": _c("maturity").dt.day().cast(pl.Int32),
        },
        {"months": pl.when((months >= 1) & (months % 1 == 0)).then(months).cast(pl.Int32, strict=False)},
        {"back": (_c("end_month") - _month(_c("start"))) // _c("months")},
        {"left": (_c("back") + (_due(_c("back")) > start).cast(pl.Int32)).clip(0)},
        {"next": _due(_left - 1), "last": _due(_left)},
        {
            "payment": PAR * _c("coupon") / _per_year * (~single).cast(pl.Float64),
            "principal": PAR * (grown if compounds else pl.lit(1.0)) + 0 * _c("coupon"),  # missing with the coupon
            "stub": to_next / pl.when(simple).then(365).otherwise(period * _per_year),
            "delay": pl.when(start > today).then(delay).otherwise(0.0) if early else pl.lit(0.0),
            "elapsed": pl.when(start > today).then(0.0).otherwise(1 - to_next / period),
        },
    )


def _through(frame: pl.LazyFrame, steps: Steps) -> pl.LazyFrame:
    return functools.reduce(lambda so_far, step: so_far.with_columns(**step), steps, frame)


def _position(terms: pl.DataFrame) -> pl.LazyFrame:
    """Where settlement stands in the schedule: payments left, and the simple-interest stretches in years."""
    if "stub" in terms.columns:
        return terms.lazy()
    # These two are rare and slow, so they are worked out only when some row needs them.
    compounds = ((terms["frequency"] == 0) & (terms["coupon"] != 0)).any()
    return _through(terms.lazy(), _position_steps(compounds, (terms["issue_date"] > terms["settlement"]).any()))


def positioned(terms: pl.DataFrame) -> pl.DataFrame:
    """`terms` with its schedule worked out, for bonds that will be priced many times on one settlement date."""
    return _position(terms).collect(engine=_engine(terms))


def _langevin(x: pl.Expr) -> pl.Expr:
    """coth(x) - 1/x, by its series where the two terms cancel."""
    s = x * x
    series = x * (1 / 3 - s * (1 / 45 - s * (2 / 945 - s / 4725)))
    return pl.when(s < 0.0025).then(series).otherwise(1 / x.tanh() - 1 / x)


def _langevin_slope(x: pl.Expr) -> pl.Expr:
    s = x * x
    series = 1 / 3 - s * (1 / 15 - s * (2 / 189 - s / 675))
    return pl.when(s < 0.0025).then(series).otherwise(1 / s - 1 / x.sinh().pow(2))


@functools.cache
def _measure_steps(measures: tuple[str, ...]) -> Steps:
    """Add `measures` at `ytm`. The sums over coupons are closed forms that stay exact around a zero yield."""
    half, n = _c("half_log"), _left.cast(pl.Float64)
    coupons, final, mean = _c("coupons"), _c("final"), _c("mean")
    annuity = pl.when(half == 0).then(n).otherwise((-(n - 1) * half).exp() * (n * half).sinh() / half.sinh())
    variance = (n * n * _langevin_slope(n * half) - _langevin_slope(half)) / 4
    periods = (coupons * mean + final * (n - 1)) / (coupons + final)
    squares = (coupons * (variance + mean * mean) + final * (n - 1) * (n - 1)) / (coupons + final)
    stub, delay, rest = _stub / (1 + _ytm * _stub), _delay / (1 + _ytm * _delay), _c("periods") / (_per_year + _ytm)
    curve = (squares + _c("periods")) / (_per_year + _ytm).pow(2)
    formulas = {
        "price": (coupons + final) / (1 + _ytm * _stub) / (1 + _ytm * _delay),
        "duration": _delay + _stub + _c("periods") / _per_year,
        "modified_duration": stub + delay + rest,
        "convexity": curve + 2 * (rest * (stub + delay) + stub * stub + delay * delay + stub * delay),
    }
    timing = {"mean": (n - 1 - n * _langevin(n * half) + _langevin(half)) / 2}, {"periods": periods}
    return (
        {"half_log": pl.when(n > 1).then((_ytm / _per_year).log1p() / 2).otherwise(0.0)},
        {
            "coupons": _coupon * annuity,
            "final": _principal * (-2 * (n - 1) * half).exp(),
        },
        *(timing if measures != ("price",) else ()),
        {name: formulas[name] for name in measures},
    )


def _floor() -> pl.Expr:
    """The yield at which a discount factor breaks down."""
    return -1 / pl.max_horizontal(_stub, _delay, pl.when(_left > 1).then(1 / _per_year))


def at_yield(terms: pl.DataFrame, measures: Sequence[str] = MEASURES) -> pl.DataFrame:
    """Dirty price, Macaulay and modified duration and convexity at `ytm`. All are 0 once a bond is redeemed."""
    fits = _ytm > _floor()
    return (
        _through(_position(terms), _measure_steps(tuple(measures)))
        .select(
            pl.when(_left == 0).then(0.0).when(fits & _c(name).is_finite()).then(_c(name)).alias(name)
            for name in measures
        )
        .collect(engine=_engine(terms))
    )


def yield_from_price(terms: pl.DataFrame) -> pl.Series:
    """The yield that gives the dirty `price`; missing where there is none.

    Newton's method on the log of the price, which is convex. A row leaves the loop once it has converged, so its
    answer does not depend on the other rows.
    """
    solved = pl.repeat(None, terms.height, dtype=pl.Float64, eager=True).alias("ytm")
    rows = (
        _position(terms)
        .with_row_index("row")
        .filter((_left > 0) & (_c("price") > 0) & _coupon.is_not_null() & _principal.is_not_null())
        .select("row", _per_year, _left, _coupon, _principal, _stub, _delay, target="price", floor=_floor(), ytm=0.03)
        .collect()
    )
    for _ in range(200):
        if rows.is_empty():
            break
        miss = (_c("price") / _c("target")).log()
        stepped = pl.max_horizontal(_ytm + miss / _c("modified_duration"), (_ytm + _c("floor")) / 2)
        rows = (
            _through(rows.lazy(), _measure_steps(("price", "modified_duration")))
            .select(*rows.drop("ytm").columns, ytm=stepped, miss=miss.abs())
            .collect(engine=_engine(rows))
        )
        done = rows.filter(_c("miss") < 1e-11)
        solved.scatter(done["row"], done["ytm"])
        rows = rows.filter((_c("miss") >= 1e-11) & _c("miss").is_finite()).drop("miss")
    return solved


def accrued(terms: pl.DataFrame) -> pl.Series:
    """Interest accrued at settlement: 0 before issue, after maturity, and on a bond that pays only at maturity."""
    interest = pl.when(_left == 0).then(0.0).otherwise(_coupon * _c("elapsed"))
    return _position(terms).select(interest).collect(engine=_engine(terms)).to_series()


def payments_left(terms: pl.DataFrame) -> pl.Series:
    return _position(terms).select(_count.cast(pl.Float64)).collect(engine=_engine(terms)).to_series()


def next_payment_date(terms: pl.DataFrame) -> pl.Series:
    """The first payment date after settlement."""
    date = pl.when(_c("frequency") == 0).then("maturity").otherwise(_c("next").cast(pl.Date))
    return _position(terms).select(pl.when(_left > 0).then(date)).collect(engine=_engine(terms)).to_series()


def paid_since(terms: pl.DataFrame, since: pl.Series) -> pl.DataFrame:
    """The `coupons` and the `redemption` dated after `since`, up to and including settlement."""
    before = _position(terms.with_columns(settlement=since)).select(_left).collect(engine=_engine(terms)).to_series()
    redeemed = (_left == 0) & (_c("before") > 0)
    return (
        _position(terms.with_columns(before=before))
        .select(
            coupons=(_c("before") - _left) * _coupon,
            redemption=pl.when(redeemed).then(_principal).when(~redeemed).then(0.0),
        )
        .collect(engine=_engine(terms))
    )


def payment_schedule(terms: pl.DataFrame) -> pl.DataFrame:
    """Each payment after settlement: the `row` of its bond in `terms`, its `date` and its `amount`."""
    back = _c("back")
    return (
        _position(terms)
        .with_row_index("row")
        .filter(_left > 0)
        .with_columns(back=pl.int_ranges(_count - 1, -1, -1, dtype=pl.Int32))
        .explode("back")
        .select("row", date=_due(back).cast(pl.Date), amount=_coupon + _principal * (back == 0).cast(pl.Float64))
        .collect()
    )
