"""Dates and business days. A date that falls outside the limits is missing, and so are the business days there."""

import datetime as dt
from collections.abc import Callable
from functools import partial
from typing import Any

import polars as pl
from polars import Expr

from krindex.language.functions.signatures import Build, Function
from krindex.language.functions.values import greatest, least
from krindex.market import periods
from krindex.market.calendars import ADJUSTMENTS, Calendar, within_limits


def _making_date(name: str, signature: str, doc: str, build: Build) -> Function:
    def limited(*args: Expr) -> Expr:
        return within_limits(build(*args))

    def compared(*args: Expr) -> Expr:
        date: Expr = build(*args)
        return date.clip(dt.date.min, dt.date.max)  # Python cannot hold any other

    return Function(
        name, signature, doc, limited, when_compared=Function(name, signature, doc, compared, form="inline")
    )


def _date_part(name: str, doc: str, part: Callable[[Expr], Expr]) -> Function:
    return Function(name, "day: date", doc, lambda day: part(day).cast(pl.Float64), form="inline")


def _by_calendar(name: str, signature: str, doc: str, build: Build) -> tuple[Function, Function]:
    """The function on the spec's calendar, and on one that a last argument names."""

    def on_named(calendar: Calendar, *args: Any) -> Any:
        return build(calendar.named(args[-1]), *args[:-1])

    parameters, arrow, result = signature.partition(" ->")
    named = f"{parameters}, calendar: calendar{arrow}{result}"
    return (
        Function(name, signature, doc, build, form="series"),
        Function(name, named, "The same, on that calendar.", on_named, form="series"),
    )


_DAY_COUNT_NAMES = ", ".join(f'`"{name}"`' for name in periods.DAY_COUNTS)
_ADJUSTMENT_NAMES = ", ".join(f'`"{name}"`' for name in ADJUSTMENTS)

OPERATORS = (
    _making_date("+", "day: date, period: period -> date", "", lambda day, period: day.dt.offset_by(period)),
    Function("-", "end: date, start: date", "", lambda end, start: periods.days_between(start, end), form="inline"),
    _making_date("-", "day: date, period: period -> date", "", lambda day, period: day.dt.offset_by("-" + period)),
)
FUNCTIONS = (
    Function("min", "a: date, b: date, ... -> date", "The earliest.", least),
    Function("max", "a: date, b: date, ... -> date", "The latest.", greatest),
    _date_part("year", "The year.", lambda day: day.dt.year()),
    _date_part("month", "The month, 1 to 12.", lambda day: day.dt.month()),
    _date_part("day", "The day of the month.", lambda day: day.dt.day()),
    _date_part("weekday", "1 for Monday to 7 for Sunday.", lambda day: day.dt.weekday()),
    _date_part("days_in_year", "365 or 366.", periods.days_in_year),
    _making_date("month_start", "day: date -> date", "The first day of its month.", lambda day: day.dt.month_start()),
    _making_date("month_end", "day: date -> date", "The last day of its month.", lambda day: day.dt.month_end()),
    _making_date(
        "quarter_start", "day: date -> date", "The first day of its quarter.", lambda day: day.dt.truncate("1q")
    ),
    _making_date("year_start", "day: date -> date", "1 January of its year.", lambda day: day.dt.truncate("1y")),
    Function(
        "year_fraction",
        "start: date, end: date, convention: convention",
        f"Years by {_DAY_COUNT_NAMES}.",
        lambda start, end, convention: periods.DAY_COUNTS[convention](start, end),
    ),
    *_by_calendar(
        "next_business_day",
        "day: date -> date",
        "The first business day after `day`.",
        partial(Calendar.add_to_each, count=1),
    ),
    *_by_calendar(
        "previous_business_day",
        "day: date -> date",
        "The last business day before `day`.",
        partial(Calendar.add_to_each, count=-1),
    ),
    *_by_calendar(
        "add_business_days",
        "day: date, count: whole -> date",
        "Business days later, or earlier if negative.",
        Calendar.add_to_each,
    ),
    *_by_calendar(
        "business_days",
        "start: date, end: date",
        "The business days after `start`, up to and including `end`.",
        Calendar.count_between,
    ),
    *_by_calendar("is_business_day", "day: date -> boolean", "Whether the calendar is open.", Calendar.are_open),
    *_by_calendar(
        "adjust",
        "day: date, convention: adjustment -> date",
        f"A closed day moved by {_ADJUSTMENT_NAMES}.",
        Calendar.adjust_each,
    ),
)
