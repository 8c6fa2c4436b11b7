"""The date that a day's prices are made for."""

import polars as pl

from krindex.market.calendars import Calendar

_BUSINESS_DAYS = {"same_day": 0, "next_business_day": 1, **{f"T+{days}": days for days in range(6)}}
SETTLEMENTS = ("same_day", "next_day", "next_business_day", *(rule for rule in _BUSINESS_DAYS if "+" in rule))
DISTINCT_SETTLEMENTS = tuple(rule for rule in SETTLEMENTS if rule not in ("T+0", "T+1"))  # each by one name


def settlement_dates(market_dates: pl.Series, rule: str, calendar: Calendar) -> pl.Series:
    """The settlement date of each of some dates, which are in order."""
    if rule == "next_day":
        return _day_after(market_dates)
    days = _BUSINESS_DAYS[rule]
    if not days:
        return market_dates
    last = calendar.add(market_dates[-1], days)
    business_days = pl.Series(calendar.business_days(market_dates[0], last), dtype=pl.Date)
    return business_days.gather(business_days.search_sorted(market_dates, side="right") + (days - 1))


def through_closed_days(settled: pl.Series, dates: pl.Series, rule: str) -> pl.Series:
    """Interest accrues to each calendar day, unless the business day before it has settled further ahead."""
    return pl.select(pl.max_horizontal(settled, _day_after(dates) if rule == "next_day" else dates)).to_series()


def _day_after(dates: pl.Series) -> pl.Series:
    return (dates.to_physical() + 1).cast(pl.Date)
