"""The sample market's series from abroad, its exchange rate and its price index. Every figure is simulated."""

import datetime as dt
from typing import NamedTuple

import polars as pl

from krindex.data.providers.simulation import rounded, wander
from krindex.market.calendars import Calendar


class _Rate(NamedTuple):
    """An overnight rate in percent, which wanders about `level` from the day that its index starts."""

    calendar: str
    first: dt.date
    level: float
    decimals: int


class _Price(NamedTuple):
    """A level that moves by about `volatility` of itself a day."""

    calendar: str
    start: float
    drift: float
    volatility: float


_RATES = {
    "ESTR": _Rate("TARGET", dt.date(2019, 10, 1), 1.5, 3),
    "SARON": _Rate("CH-ZH", dt.date(1999, 6, 30), 1.2, 6),
    "POLSTR": _Rate("PL", dt.date(2021, 1, 4), 4.5, 3),
    "ZARONIA": _Rate("ZA", dt.date(2022, 8, 1), 7.0, 3),
    "FTIIE": _Rate("XMEX", dt.date(2006, 1, 2), 6.5, 2),
}
_FORWARD_DISCOUNT = 0.0015  # of the dollar, for a month
_PRICES_FROM = dt.date(2020, 1, 1)
_PRICES = {
    "USDKRW": _Price("KR", 1180.0, 0.0001, 0.004),
    "USD_INDEX": _Price("USGS", 2000.0, 0.0001, 0.003),
    "EQUITY": _Price("KR", 300.0, 0.0003, 0.011),
}


def _on_days(name: str, dates: list[dt.date], values: pl.Series, decimals: int) -> pl.DataFrame:
    return pl.select(pl.Series("date", dates), rounded(pl.lit(values), decimals).alias(name))


def more_series(last: dt.date) -> list[pl.DataFrame]:
    """Each series by `date`, on the business days of its own market. CPI is filed under the 1st of its month."""
    series = []
    for seed, (name, rate) in enumerate(_RATES.items(), 100):
        dates = Calendar(rate.calendar).business_days(rate.first, last)
        series.append(_on_days(name, dates, wander(seed, 0.012, 0.999, len(dates)) + rate.level, rate.decimals))
    for seed, (name, price) in enumerate(_PRICES.items(), 200):
        dates = Calendar(price.calendar).business_days(_PRICES_FROM, last)
        growth = wander(seed, price.volatility, 0, len(dates)) + 1 + price.drift
        series.append(_on_days(name, dates, growth.cum_prod() * price.start, 2))
    spot = next(found for found in series if "USDKRW" in found.columns)
    series.append(spot.select("date", USDKRW_1M=rounded(pl.col("USDKRW") * (1 - _FORWARD_DISCOUNT), 2)))
    months = pl.date_range(_PRICES_FROM, last, "1mo", eager=True).to_list()
    inflation = wander(300, 0.0015, 0.5, len(months)) + 1.0022
    return [*series, _on_days("CPI", months, inflation.cum_prod() * 100, 3)]
