"""On a day that has yet to close, a rate, a series or another index stands at its last published value."""

import polars as pl

from krindex.evaluator.values.market import FeedValues
from krindex.evaluator.values.timeline import Timeline
from krindex.spec.model import Feed


def at_last_value(feed: Feed, values: FeedValues, own: pl.DataFrame, timeline: Timeline) -> FeedValues:
    """`own` has the `date` and `value` of the feed's own series or index, in order. A lagged value is known already."""
    if feed.lag or not timeline.is_live:
        return values
    if values.by_date is not None:
        today = values.by_date.row(-1, named=True)
        if today["value"] is not None and not today["fallback_step"]:  # a month's value, or a holiday abroad
            return values
        by_date = pl.concat([values.by_date.head(-1), values.by_date[-2].with_columns(date=timeline.end_date)])
        return FeedValues(FeedValues.seen(by_date, timeline.dates, today=timeline.dates), by_date)
    standing = values.frame[-2]
    # An inner index may have levels on our holidays.
    if feed.index and own.height and timeline.last_close < own["date"][-1] <= timeline.end_date:
        standing = standing.with_columns(value=own["value"][-1], fixed_on=own["date"][-1])
    return FeedValues(pl.concat([values.frame.head(-1), standing]))
