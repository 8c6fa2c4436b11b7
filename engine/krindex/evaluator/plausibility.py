"""Values that can be read, but look wrong."""

import datetime as dt

import polars as pl

from krindex.data.tables.parts import Piece
from krindex.errors import Problem
from krindex.evaluator.universe import Universe
from krindex.market.calendars import Calendar

# In percent, as files give them.
_FRACTION_BELOW = 0.2
_SAMPLE = 200_000
_JUMP = 1.0
_IMPOSSIBLE_RATE = 200


def and_more(count: int, what: str) -> str:
    return f" (and {count - 1:,} more {what})" if count > 1 else ""


def looks_like_fractions(name: str, values: pl.Series) -> list[str]:
    largest = values.abs().max()
    if not isinstance(largest, float) or not 0 < largest < _FRACTION_BELOW:
        return []
    return [f"{name} is never above {largest:g}, which looks like fractions: files give rates in percent, 3.5 for 3.5%"]


def doubts(universe: Universe) -> list[str]:
    """What looks wrong with securities' terms and quotes. The first rows of a long table are enough to tell by."""
    found, terms, prices = [], universe.securities.frame, universe.prices.frame.head(_SAMPLE)
    for frame in (terms, prices):
        for name in {"ytm", "coupon"} & set(frame.columns):
            found += looks_like_fractions(f"`{name}`", frame[name])
        if "frequency" in frame.columns and (seen := set(frame["frequency"].unique())) & {3, 6} and not seen & {2, 4}:
            found.append("`frequency` is coupons a year, and its 3 or 6 look like months; if so, head it coupon_months")
    if "duration" in prices.columns:
        left = universe.static("maturity").gather(universe.price_numbers.head(_SAMPLE)) - prices["date"]
        for row in (prices["duration"] > left.dt.total_days().clip(0) / 360 + 0.1).arg_true().head(1):
            found.append(f"a `duration` is longer than its bond has left, in years: {universe.prices.place(row)}")
    return sorted(found)


def impossible_rates(name: str, piece: Piece) -> list[Problem]:
    frame = piece.frame.with_row_index().filter(pl.col("series") == name, pl.col("value").abs() > _IMPOSSIBLE_RATE)
    return [
        Problem(
            f"{piece.place(row)}: {name} cannot be {value:g} percent{and_more(frame.height, 'such values')}",
            help="give rates in percent, with decimal points; if it is no rate, declare it under `series`",
        )
        for row, value in frame.head(1).select("index", "value").rows()
    ]


def series_warnings(
    name: str, piece: Piece, percent: bool, calendar: Calendar, first: dt.date, last: dt.date
) -> list[str]:
    """What looks wrong with one series from `first` to `last`."""
    value, date = pl.col("value"), pl.col("date")
    rows = piece.frame.with_row_index().filter(pl.col("series") == name, value.is_not_null(), date <= last).sort("date")
    up, down = value - value.shift(), value - value.shift(-1)
    ratio = value / value.shift()
    if percent:
        spike = (up.abs() >= _JUMP) & ((up * down > 0) & (down.abs() >= _JUMP) | down.is_null())
        odd = spike | ((up.abs() >= 1.5 * _JUMP) & ~ratio.is_between(1 / 4, 4))
    else:
        odd = ~ratio.is_between(1 / 4, 4) & (value.min() > 0)
    rows = rows.with_columns(odd=odd, before=value.shift()).filter(date >= first)
    found = looks_like_fractions(name, rows["value"]) if percent else []
    jumps = rows.filter("odd")
    for row, day, now, before in jumps.head(1).select("index", "date", "value", "before").rows():
        found.append(
            f"{name} jumps from {before:g} to {now:g} on {day}{and_more(jumps.height, 'jumps')}, "
            f"which looks like a typing error: {piece.place(row)}"
        )
    closed = rows.filter(~date.is_in(calendar.around(rows["date"], 0).implode()))
    for row, day in closed.head(1).select("index", "date").rows():
        found.append(
            f"{name} has a value on {day}{and_more(closed.height, 'closed days')}, when the calendar is closed, "
            f"so it is not used: {piece.place(row)}. If the day was open, say so in a holidays table"
        )
    return found
