"""Periods such as 3M, and day-count conventions."""

import calendar
import datetime as dt
import re
from collections.abc import Callable
from dataclasses import dataclass

import polars as pl

_UNITS = {"D": (0, 1), "W": (0, 7), "M": (1, 0), "Y": (12, 0)}  # months and days
_MEAN_MONTH_DAYS = 365.25 / 12


@dataclass(frozen=True)
class Period:
    """Whole months or whole days. Months add by the calendar, clamped to the month's end."""

    count: int
    unit: str

    @staticmethod
    def parse(text: str) -> "Period | None":
        match = re.fullmatch(r"([0-9]{1,5})([DWMY])", text)
        return Period(int(match[1]), match[2]) if match else None

    def __str__(self) -> str:
        return f"{self.count}{self.unit}"

    @property
    def offset(self) -> str:
        """As polars spells it."""
        months, days = _UNITS[self.unit]
        return f"{self.count * months}mo" if months else f"{self.count * days}d"

    @property
    def most_days(self) -> int:
        months, days = _UNITS[self.unit]
        return self.count * (months * 31 + days)

    @property
    def mean_days(self) -> float:
        """For comparing periods: 12M is 1Y."""
        months, days = _UNITS[self.unit]
        return self.count * (months * _MEAN_MONTH_DAYS + days)

    def after(self, day: dt.date, times: int = 1) -> dt.date:
        months, days = (part * self.count * times for part in _UNITS[self.unit])
        year, month = divmod(day.year * 12 + day.month - 1 + months, 12)
        return clamped_date(year, month + 1, day.day) + dt.timedelta(days=days)


def clamped_date(year: int, month: int, day: int) -> dt.date:
    return dt.date(year, month, min(day, calendar.monthrange(year, month)[1]))


def days_between(start: pl.Expr, end: pl.Expr) -> pl.Expr:
    return end.to_physical().cast(pl.Float64) - start.to_physical().cast(pl.Float64)


def days_in_year(date: pl.Expr) -> pl.Expr:
    return 365.0 + date.dt.is_leap_year().cast(pl.Float64)


def _actual_actual(start: pl.Expr, end: pl.Expr) -> pl.Expr:
    def passed(date: pl.Expr) -> pl.Expr:
        return (date.dt.ordinal_day() - 1) / days_in_year(date)

    return (end.dt.year() - start.dt.year()) + (passed(end) - passed(start))


def _days_360(start: pl.Expr, end: pl.Expr, last_day: pl.Expr) -> pl.Expr:
    months = (end.dt.year() - start.dt.year()) * 12 + end.dt.month() - start.dt.month()
    return months * 30 + last_day - _day_up_to_30(start)


def _day_up_to_30(date: pl.Expr) -> pl.Expr:
    return date.dt.day().cast(pl.Int32).clip(upper_bound=30)


def _thirty_360(start: pl.Expr, end: pl.Expr) -> pl.Expr:
    """An end on the 31st counts as the 30th only if the start is the 30th or the 31st."""
    last_day = pl.when(_day_up_to_30(start) == 30).then(_day_up_to_30(end)).otherwise(end.dt.day())
    return _days_360(start, end, last_day) / 360


def _thirty_360_european(start: pl.Expr, end: pl.Expr) -> pl.Expr:
    return _days_360(start, end, _day_up_to_30(end)) / 360


DAY_COUNTS: dict[str, Callable[[pl.Expr, pl.Expr], pl.Expr]] = {
    "ACT/365": lambda start, end: days_between(start, end) / 365,
    "ACT/360": lambda start, end: days_between(start, end) / 360,
    "ACT/ACT": _actual_actual,
    "30/360": _thirty_360,
    "30E/360": _thirty_360_european,
}
