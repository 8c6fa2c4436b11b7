"""The day on which each security leaves, and why."""

import polars as pl

from krindex.evaluator.values.columns import counting, latest_in, repeated
from krindex.evaluator.values.pricing import EXPIRY, MATURITY, REPAID, Exits, GivenPayments
from krindex.evaluator.values.securities import Securities
from krindex.evaluator.values.timeline import Timeline

_c = pl.col


def exits_of(*reasons: pl.DataFrame) -> Exits:
    return Exits(pl.concat([Exits.no_rows(), *reasons], how="diagonal_relaxed").sort("security", "day"))


def find_exits(maturities: pl.DataFrame, given: GivenPayments, securities: Securities, timeline: Timeline) -> Exits:
    """The exits that need no event: a maturity, a repayment in full before it, and a contract's expiry."""
    repaid = given.frame.filter(_c("share_left") == 0).unique("security", keep="first", maintain_order=True)
    return exits_of(
        maturities.select("security", "day", date="maturity", reason=pl.lit(MATURITY)),
        repaid.select("security", "day", date=timeline.dates.gather(repaid["day"]), reason=pl.lit(REPAID)),
        _expiries(securities, timeline),
    )


def _expiries(securities: Securities, timeline: Timeline) -> pl.DataFrame:
    """A future or an option is priced on its last day too, whatever the settlement."""
    contracts = counting(securities.count).filter(securities.is_derivative)
    expiry = securities.as_of("maturity", contracts, repeated(timeline.market_dates[-1], len(contracts), pl.Date))
    last_day = latest_in(timeline.dates, expiry).fill_null(0)
    expiries = pl.DataFrame({"security": contracts, "day": last_day, "date": expiry})
    return expiries.filter(_c("date") < timeline.date_of(-1)).with_columns(reason=pl.lit(EXPIRY))
