"""The sample market's quarterly futures on five-year treasuries. Every figure is simulated."""

import datetime as dt
from itertools import pairwise

import polars as pl

from krindex.data.providers.simulation import rounded
from krindex.market.calendars import DAY, Calendar

_FIRST_YEAR = 2023
_PRICED_FROM = dt.date(2024, 1, 2)
_TUESDAY = 1
_c = pl.col


def _expiry(year: int, month: int) -> dt.date:
    """The third Tuesday, or the business day before it."""
    earliest = dt.date(year, month, 15)
    return Calendar().preceding(earliest + DAY * ((_TUESDAY - earliest.weekday()) % 7))


def contracts(last: dt.date) -> pl.DataFrame:
    """Two trade at a time. Each is listed on the day after the one before the last expires."""
    expiries = [_expiry(year, month) for year in range(_FIRST_YEAR, last.year + 1) for month in (3, 6, 9, 12)]
    lives = [(max(before + DAY, _PRICED_FROM), expiry) for (before, _), (_, expiry) in pairwise(pairwise(expiries))]
    return (
        pl.DataFrame(lives, ["issue_date", "maturity"], orient="row")
        .filter(_c("maturity") >= _PRICED_FROM, _c("issue_date") <= last)
        .with_columns(
            id=_c("maturity").dt.to_string("SIM-FUTURE-5Y-%y%m"),
            name=_c("maturity").dt.to_string("Simulated 5-year future %Y-%m"),
            kind=pl.lit("FUTURE"),
            tenor=5,
        )
    )


def contract_prices(listed: pl.DataFrame, curve: pl.DataFrame) -> pl.DataFrame:
    """None has an amount outstanding, so no basket by market value holds one."""
    rows = curve.filter(_c("date") >= _PRICED_FROM).join(listed, how="cross", maintain_order="left_right")
    carry = (_c("maturity") - _c("date")).dt.total_days() * 0.15
    return rows.filter(_c("date").is_between("issue_date", "maturity")).select(
        "date", "id", price=rounded(12_400 - _c("long") * 450 - carry, 0), outstanding=0
    )
