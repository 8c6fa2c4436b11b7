"""An input that is monthly or has a calendar of its own. It is worked out for every date, open or closed."""

import datetime as dt
from collections.abc import Iterator

import polars as pl

from krindex.evaluator.inputs.feeds import named_substitutes, replaced, substituted
from krindex.evaluator.values.columns import find_in, nulls, only_where
from krindex.evaluator.values.market import FeedValues, Market, Series
from krindex.evaluator.values.timeline import Timeline
from krindex.market.calendars import LAST_DATE
from krindex.market.timetables import Timetable
from krindex.messages import Problem
from krindex.spec.model import Feed, Substitute
from krindex.words import dates as words

_c = pl.col


def resolve_by_timetable(feed: Feed, own: pl.DataFrame, market: Market, timeline: Timeline) -> FeedValues:
    """`own` has the `date` and `value` of the feed's own series or index, in order."""
    timetable, first = feed.timetable(market.calendar), timeline.date_of(0)
    if feed.fallback and own.height:  # spreads and carried values reach back as far as the data does
        first = min(first, own["date"][0])
    dates = pl.date_range(first, timeline.date_of(-1), eager=True)
    # Another market may close after our last close, and before our live day opens.
    unknown_from = timeline.end_date if timeline.last_close < timeline.end_date else LAST_DATE

    def read(rows: pl.DataFrame, lag: int) -> pl.DataFrame:
        values = _read(rows, dates, lag, timetable, unknown_from)
        return values.with_columns(_c("value") / (100 if feed.percent else 1))

    found = read(own, feed.lag).with_columns(
        date=dates,
        fallback_step=pl.lit(0, pl.Int32),
        spread=nulls(len(dates), pl.Float64),
        spread_from=nulls(len(dates), pl.Date),
    )
    primary, named = (
        only_where(timetable.are_due(dates), found["value"]),
        named_substitutes(feed, found["fixed_on"], market),
    )
    for number, step in enumerate(feed.fallback, 1):
        if step.series:
            other = read(market.series[step.series].frame, step.lag)
            offer = substituted(step, dates, other["value"], primary).with_columns(other["fixed_on"])
        else:
            offer = _carried(step, found, timetable.periods_read(dates, feed.lag))
        is_wanted = found["value"].is_null() | named.eq_missing(step.series)
        found = replaced(found, offer.with_columns(fallback_step=number), is_wanted & offer["value"].is_not_null())
    return FeedValues(FeedValues.seen(found, timeline.dates, today=timeline.dates), by_date=found)


def _read(rows: pl.DataFrame, dates: pl.Series, lag: int, timetable: Timetable, unknown_from: dt.date) -> pl.DataFrame:
    """By date: a series' `value`, and the date that it was `fixed_on`, or should have been."""
    rows, periods = rows.filter(_c("date") < unknown_from), timetable.periods_read(dates, lag)
    found = rows[find_in(timetable.periods_of(rows["date"]), periods)]
    return found.select("value", fixed_on=_c("date").fill_null(periods))


def _carried(step: Substitute, found: pl.DataFrame, periods: pl.Series) -> pl.DataFrame:
    """The last value that there was, while it is no more than `max_days` of the input's own days or months old."""
    number = pl.lit(periods.rle_id())
    last = found.select(pl.when(_c("value").is_not_null()).then(_c("value", "fixed_on")))
    last = last.with_columns(since=pl.when(_c("value").is_not_null()).then(number)).fill_null(strategy="forward")
    is_fresh = pl.lit(True) if step.max_days is None else number - _c("since") <= step.max_days
    return last.select(pl.when(is_fresh).then("value").alias("value"), "fixed_on")


def two_values_in_a_month(name: str, series: Series) -> Iterator[Problem]:
    """A month's value may be repeated, as in a file with a row for every day."""
    month = _c("date").dt.month_start()
    rows = series.frame.with_columns(before=_c("value").shift(), date_before=_c("date").shift())
    for row in rows.filter(month == month.shift(), _c("value") != _c("before")).head(1).iter_rows(named=True):
        place = series.place(row["row"])
        yield words.TWO_VALUES_IN_MONTH(series=name, first=row["date_before"], second=row["date"], place=place)
