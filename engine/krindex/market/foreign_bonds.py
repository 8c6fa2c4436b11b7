"""Bond arithmetic under other markets' conventions. `bonds` has the same functions, and hands such bonds to these.

Interest runs by the day count, so one bond's coupons may differ, and each payment is discounted on a row of its own.
A date's `position` is the coupon periods from it to maturity, with a broken one by its actual days.
"""

from collections.abc import Sequence

import polars as pl

from krindex.market import discounting
from krindex.market.calendars import LAST_DATE
from krindex.market.conventions import KOREAN, rolls_to_month_end
from krindex.market.coupon_periods import PAR, PAYS_ONCE, counting_periods, period_end, schedule_steps, with_steps
from krindex.market.periods import DAY_COUNTS

_c = pl.col
_PERIODS_LEFT, _PERIODS_BACK, _PER_YEAR = _c("periods_left"), _c("periods_back"), _c("per_year")
_REDEEMED, _PERPETUAL = _PERIODS_LEFT == 0, _c("perpetual")
_BLOCK_ROWS = 20_000  # each becomes a row for every payment


def _day(name: str) -> pl.Expr:
    return _c(name).to_physical()


def _position(date: str, periods_after: str) -> pl.Expr:
    following, latest = period_end(_c(periods_after) - 1), period_end(_c(periods_after))
    return _c(periods_after) - 1 + (following - _day(date)) / (following - latest)


def _locate(terms: pl.DataFrame) -> pl.LazyFrame:
    """Add each bond's `row`, its schedule, its `periods_left`, and the `periods` of its whole life."""
    first_date = pl.coalesce("first_coupon", "issue_date")
    anchor = pl.when(_PERPETUAL).then(first_date).otherwise("maturity")
    steps = (
        *schedule_steps(perpetuals_from=first_date.to_physical()),
        {"on_month_ends": rolls_to_month_end(anchor)},
        {"days_into_month": pl.when("on_month_ends").then(30).otherwise("days_into_month")},
        *counting_periods("after_settlement", after=_day("settlement")),
        *counting_periods("after_issue", after=_day("issue_date")),
        *counting_periods("periods", after=pl.coalesce(_day("first_coupon") - 1, _day("issue_date"))),
        {
            "periods_left": pl.when(_c("periods") < _c("after_settlement"))
            .then("periods")
            .otherwise("after_settlement"),
            "settlement_position": _position("settlement", "after_settlement"),
            "issue_position": _position("issue_date", "after_issue"),
            "rate": _c("coupon") * (~PAYS_ONCE).cast(pl.Float64),
        },
    )
    return with_steps(terms.lazy().drop("row", strict=False).with_row_index("row"), steps)


def _thirty_360_on_month_ends(start: pl.Expr, end: pl.Expr) -> pl.Expr:
    """The US rule for a bond that pays on month ends: a period that starts as February ends starts on the 30th."""
    ends_february = (end.dt.month() == 2) & (end == end.dt.month_end())
    last_day = pl.when(ends_february & (start.dt.month() == 2)).then(30).otherwise(end.dt.day().clip(upper_bound=30))
    months = (end.dt.year() - start.dt.year()) * 12 + end.dt.month() - start.dt.month()
    return (months * 30 + last_day - 30) / 360


def _years(terms: pl.DataFrame, end: pl.Expr, end_position: pl.Expr) -> pl.Expr:
    """From the start of a period, by each bond's day count. Under ACT/ACT every whole period is of one length."""
    start, years = _c("start"), (_c("start_position") - end_position) / _PER_YEAR
    for name in sorted(set(terms["day_count"].drop_nulls().unique()) - {KOREAN, "ACT/ACT"}):
        counted = DAY_COUNTS[name](start, end)
        if name == "30/360":
            from_month_end = _c("on_month_ends") & (start == start.dt.month_end())
            counted = pl.when(from_month_end).then(_thirty_360_on_month_ends(start, end)).otherwise(counted)
        years = pl.when(_c("day_count") == name).then(counted).otherwise(years)
    return years


def _with_start(periods: pl.LazyFrame) -> pl.LazyFrame:
    """Add the `start` of the period that ends `periods_back` from maturity. The first starts at issue."""
    is_first = _c("periods") - 1 == _PERIODS_BACK
    return periods.with_columns(
        start=pl.when(is_first).then("issue_date").otherwise(period_end(_PERIODS_BACK + 1).cast(pl.Date)),
        start_position=pl.when(is_first).then("issue_position").otherwise(_PERIODS_BACK + 1),
    )


def _payments(terms: pl.DataFrame, located: pl.LazyFrame, periods_beyond: pl.Expr) -> pl.LazyFrame:
    """A row for each period that is left, but for the last few, with its `date`, `years`, `coupon` and `principal`."""
    periods = (
        located.filter(periods_beyond < _PERIODS_LEFT)
        .with_columns(periods_back=pl.int_ranges(_PERIODS_LEFT - 1, periods_beyond - 1, -1, dtype=pl.Int32))
        .explode("periods_back")
    )
    principal = pl.when(_PERIODS_BACK == 0, ~_PERPETUAL).then(PAR).otherwise(0.0)
    return (
        _with_start(periods)
        .with_columns(date=period_end(_PERIODS_BACK).cast(pl.Date))
        .with_columns(years=_years(terms, _c("date"), _PERIODS_BACK))
        .with_columns(
            coupon=PAR * _c("rate") * _c("years"), principal=pl.when(_c("rate").is_not_null()).then(principal)
        )
    )


def _current_period(terms: pl.DataFrame) -> pl.LazyFrame:
    """Add the period's `start`, and the `years_accrued` since, which are negative before issue."""
    current = _with_start(_locate(terms).with_columns(periods_back=_PERIODS_LEFT - 1))
    return current.with_columns(years_accrued=_years(terms, _c("settlement"), _c("settlement_position")))


def _column(query: pl.LazyFrame, value: pl.Expr) -> pl.Series:
    return query.select(value).collect().to_series()


def accrued(terms: pl.DataFrame) -> pl.Series:
    interest = PAR * _c("rate") * _c("years_accrued").clip(0)
    return _column(_current_period(terms), pl.when(_REDEEMED).then(0.0).otherwise(interest))


def period_start(terms: pl.DataFrame) -> pl.Series:
    start = pl.when(PAYS_ONCE).then("issue_date").otherwise("start")
    return _column(_current_period(terms), start)


def payments_left(terms: pl.DataFrame) -> pl.Series:
    count = pl.when(PAYS_ONCE).then(_PERIODS_LEFT.clip(0, 1)).otherwise(_PERIODS_LEFT)
    return _column(_locate(terms), pl.when(~_PERPETUAL).then(count.cast(pl.Float64)))


def next_payment_date(terms: pl.DataFrame) -> pl.Series:
    date = pl.when(~PAYS_ONCE).then(period_end(_PERIODS_LEFT - 1).cast(pl.Date)).when(~_PERPETUAL).then("maturity")
    return _column(_locate(terms), pl.when(~_REDEEMED).then(date))


def payment_schedule(terms: pl.DataFrame) -> pl.DataFrame:
    until = _c("until") if "until" in terms.columns else pl.lit(None, pl.Date)
    bounded = _locate(terms).with_columns(until=pl.min_horizontal(until, LAST_DATE))
    located = with_steps(bounded, counting_periods("periods_beyond", after=_day("until")))
    return (
        _payments(terms, located, _c("periods_beyond"))
        .filter(~PAYS_ONCE | (_PERIODS_BACK == 0))
        .select("row", "date", amount=_c("coupon") + _c("principal"), coupon="coupon", principal="principal")
        .collect()
    )


def paid_since(terms: pl.DataFrame) -> pl.DataFrame:
    payments = payment_schedule(terms.with_columns(settlement="since", until="settlement"))
    totals = payments.group_by("row").agg(coupons=_c("coupon").sum(), redemption=_c("principal").sum())
    located = _locate(terms).join(totals.lazy(), "row", "left", maintain_order="left")
    is_known = _c("rate").is_not_null() & _PERIODS_LEFT.is_not_null()
    return located.select(pl.when(is_known).then(_c("coupons", "redemption").fill_null(0.0)).name.keep()).collect()


def _to_discount(terms: pl.DataFrame, for_yield: bool = False) -> pl.DataFrame:
    """For each bond that can be priced: its `row`, the `amounts` left, the `times` to them in years, the `stub` of
    those years that earns simple interest, and the `lowest` yield.

    A count of 30 days a month can leave no time on the eve of maturity. Every yield then gives the same price, so
    `for_yield` takes the actual days instead.
    """
    times = _c("years").cum_sum() - _c("years_accrued")
    if for_yield:
        times = pl.when(times.last() > 0).then(times).otherwise((_day("date") - _day("settlement")) / 360)
    current = _current_period(terms).filter(~_PERPETUAL)
    method = _c("yield_method").fill_null(KOREAN)
    is_simple = (method == KOREAN) | ((method == "street") & (_PERIODS_LEFT == 1))
    stub = pl.when(_c("is_simple")).then(_c("times").list.first()).otherwise(0.0)
    compounds = ~_c("is_simple") | (_PERIODS_LEFT > 1)
    return (
        _payments(terms, current.with_columns(is_simple=is_simple), periods_beyond=pl.lit(0))
        .group_by("row", maintain_order=True)
        .agg(
            _c("per_year", "periods_left", "is_simple").first(),
            amounts=_c("coupon") + _c("principal"),
            times=times,
            is_known=(_c("coupon") + _c("years_accrued")).null_count() == 0,
        )
        .filter("is_known")
        .with_columns(stub=stub)
        .with_columns(lowest=-1 / pl.max_horizontal("stub", pl.when(compounds).then(1 / _PER_YEAR)))
        .select("row", "per_year", "amounts", "times", "stub", "lowest")
        .collect()
    )


def _measured(bonds: pl.DataFrame) -> pl.LazyFrame:
    """`bonds` with every measure at `ytm`. A payment is discounted simply over the stub, and then by compounding."""
    ytm, stub, value = _c("ytm"), _c("stub"), _c("value")
    compounded_years, growth = _c("times") - stub, 1 + ytm / _PER_YEAR
    stub_fall, compound_fall = stub / (1 + ytm * stub), compounded_years / growth
    curve = 2 * stub_fall * (stub_fall + compound_fall) + compound_fall * (compound_fall + 1 / (_PER_YEAR * growth))
    weighed = {"duration": _c("times"), "modified_duration": stub_fall + compound_fall, "convexity": curve}
    sums = (
        bonds.lazy()
        .select("row", "per_year", "amounts", "times", "stub", "ytm")
        .explode("amounts", "times")
        .with_columns(value=_c("amounts") * growth.pow(-_PER_YEAR * compounded_years) / (1 + ytm * stub))
        .select("row", price=value, **{name: value * term for name, term in weighed.items()})
        .group_by("row", maintain_order=True)
        .sum()
        .select("price", _c(*weighed) / _c("price"))
    )
    return bonds.hstack(sums.collect()).lazy()


def at_yield(terms: pl.DataFrame, measures: Sequence[str]) -> pl.DataFrame:
    def of_block(block: pl.DataFrame) -> pl.DataFrame:
        bonds = _to_discount(block)
        bonds = bonds.with_columns(ytm=block["ytm"].gather(bonds["row"])).filter(_c("ytm") > _c("lowest"))
        rows = _locate(block).select("row", "periods_left").join(_measured(bonds), "row", "left", maintain_order="left")
        found = (pl.when(_REDEEMED).then(0.0).when(_c(name).is_finite()).then(name).alias(name) for name in measures)
        return rows.select(found).collect()

    return pl.concat(map(of_block, terms.iter_slices(_BLOCK_ROWS)))


def yield_from_price(terms: pl.DataFrame) -> pl.Series:
    def of_block(block: pl.DataFrame) -> pl.Series:
        bonds = _to_discount(block, for_yield=True)
        bonds = bonds.with_columns(target=block["price"].gather(bonds["row"])).filter(_c("target") > 0)
        return discounting.solve_yields(bonds, _measured, block.height)

    return pl.concat(map(of_block, terms.iter_slices(_BLOCK_ROWS)))
