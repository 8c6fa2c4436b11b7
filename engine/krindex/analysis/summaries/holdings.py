"""The baskets that earn each day's return, as a table."""

import datetime as dt

import polars as pl

from krindex.errors import DataError, Problem, UsageError
from krindex.evaluator.gaps import require_field
from krindex.evaluator.run import Run
from krindex.evaluator.scopes import Rows

_SCHEMA = {"date": pl.Date(), "basket": pl.String(), "id": pl.String(), "face": pl.Float64(), "weight": pl.Float64()}
_DETAILS = ("name", "issuer", "kind", "sector", "maturity")


def day_of(run: Run, date: dt.date) -> int:
    """The timeline row of an index day."""
    timeline = run.timeline
    if not timeline.base_date <= date <= timeline.end_date:
        raise UsageError(f"{date} is outside the run, which goes from {timeline.base_date} to {timeline.end_date}")
    if date not in timeline.days:
        nearest = f"{run.calendar.preceding(date)} and {run.calendar.following(date)}"
        raise UsageError(f"{date} is not an index day; the nearest are {nearest}")
    return timeline.days.index(date)


def _table(name: str, rows: Rows) -> pl.DataFrame:
    """A weight is the share of its basket at the previous close, which is what earns the day's return."""
    run = rows.run
    opening = rows.at(rows.days_earlier(1).clip(run.timeline.base))
    priced = run.universe.has("price") or run.universe.has("ytm")
    listed = run.spec.baskets[name].table
    price = (
        require_field(opening, "price", f"the weights of {name}") if priced and not listed else opening.field("price")
    )
    value = pl.col("face") * pl.col("previous_price")
    frame = pl.DataFrame({"date": rows.daily(run.timeline.dates), "face": rows.field("face"), "previous_price": price})
    return frame.select(
        "date",
        pl.lit(name).alias("basket"),
        rows.field("id").alias("id"),
        "face",
        pl.when(value.null_count().over("date") == 0)
        .then(value / value.sum().over("date"))
        .fill_nan(None)
        .alias("weight"),
        "previous_price",
        *(opening.field(column).alias(column) for column in _DETAILS if run.universe.has(column)),
    )


def all_holdings(run: Run) -> pl.DataFrame:
    frames = []
    for name in run.baskets:
        rows = run.holdings(name).rows
        frames.append(_table(name, rows.take((rows.day <= run.timeline.end).arg_true())))
    return pl.concat(frames).sort("date", maintain_order=True) if frames else pl.DataFrame(schema=_SCHEMA)


def holdings_on(run: Run, date: dt.date) -> pl.DataFrame:
    """One day's baskets. They need no data of that day, so the day after the last close gives the pro-forma ones."""
    if not run.baskets:
        raise UsageError(f"{run.spec.id} has no baskets")
    day = day_of(run, date)
    span = run.universe.span
    if span and date > (latest := run.calendar.add(span[1], 1)):
        raise DataError(Problem(f"the prices end on {span[1]}, so the last basket that is known is that of {latest}"))
    run.check_prices()
    frames = [_table(name, run.holdings(name).rows.take(run.holdings(name).on(day))) for name in run.baskets]
    return pl.concat(frames).drop("date")
