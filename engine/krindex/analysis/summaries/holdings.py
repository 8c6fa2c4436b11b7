"""The baskets that earn each day's return, as a table."""

import datetime as dt

import polars as pl

from krindex.errors import DataError, UsageError
from krindex.evaluator.baskets.holding import holdings
from krindex.evaluator.formulas.scopes import MissingValueError
from krindex.evaluator.formulas.worth import worth
from krindex.evaluator.pipeline import Calculation, missing_values_explained
from krindex.evaluator.values.columns import counting, positions, shifted
from krindex.words import summaries as words

_SCHEMA = {"date": pl.Date(), "basket": pl.String(), "id": pl.String(), "face": pl.Float64(), "weight": pl.Float64()}
_DETAILS = ("name", "issuer", "kind", "sector", "maturity")


def day_of(run: Calculation, date: dt.date) -> int:
    """The timeline row of an index day."""
    timeline = run.timeline
    if not timeline.base_date <= date <= timeline.end_date:
        raise UsageError(words.OUTSIDE_THE_RUN(date=date, first=timeline.base_date, last=timeline.end_date))
    if date not in timeline.dates:
        before, after = timeline.calendar.preceding(date), timeline.calendar.following(date)
        raise UsageError(words.NOT_AN_INDEX_DAY(date=date, before=before, after=after))
    return timeline.dates.search_sorted(date)


def _table(name: str, run: Calculation, days: pl.Series) -> pl.DataFrame:
    """A weight is the share of its basket at the previous close, which is what earns the day's return."""
    rows, _ = holdings(name, run.known, days)
    opening = rows.on_days(shifted(rows.day, -1).clip(run.timeline.base), counting(rows.height))
    price = opening.field("price")
    is_priced = run.securities.has("price") or run.securities.has("ytm")
    if is_priced and not run.spec.baskets[name].table and price.has_nulls():
        with missing_values_explained():
            raise MissingValueError(opening, "price", price.is_null().arg_true()[0], words.THE_WEIGHTS_OF(basket=name))
    value = pl.col("face") * pl.col("worth")
    frame = pl.DataFrame(
        {"date": run.timeline.dates.gather(rows.day), "face": rows.field("face"), "previous_price": price}
    ).with_columns(worth=worth(opening))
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
        *(opening.field(column).alias(column) for column in _DETAILS if run.securities.has(column)),
    )


def all_holdings(run: Calculation) -> pl.DataFrame:
    frames = [_table(name, run, counting(run.timeline.end + 1)) for name in run.baskets]
    return pl.concat(frames).sort("date", maintain_order=True) if frames else pl.DataFrame(schema=_SCHEMA)


def holdings_on(run: Calculation, date: dt.date) -> pl.DataFrame:
    """One day's baskets. They need no data of that day, so the day after the last close gives the pro-forma ones."""
    if not run.baskets:
        raise UsageError(words.NO_BASKETS(index=run.spec.id))
    day = day_of(run, date)
    span = run.securities.span
    if span and date > (latest := run.timeline.calendar.add(span[1], 1)):
        raise DataError(words.BASKET_NOT_YET_KNOWN(last=span[1], date=latest))
    return pl.concat(_table(name, run, positions(day)) for name in run.baskets).drop("date")
