"""Review an input that is monthly or has a calendar of its own, on the dates that were read."""

from collections.abc import Iterator

import polars as pl

from krindex.evaluator.review.series import closed_days, doubts, entry_of, review_fallbacks
from krindex.evaluator.values.columns import find_in
from krindex.evaluator.values.findings import Remark
from krindex.evaluator.values.known import DayRange, Known
from krindex.evaluator.values.market import outage_in_force
from krindex.market.calendars import DAY

_c = pl.col


def review_by_timetable(name: str, days: DayRange, known: Known) -> Iterator[Remark]:
    feed, timeline, market = known.spec.feeds[name], known.timeline, known.market
    by_date, timetable, about = known.feeds[name].by_date, feed.timetable(market.calendar), entry_of(name, feed)
    assert by_date is not None
    dates = timeline.dates.slice(days.first, max(days.last - days.first + 1, 0))
    if days.only is not None:
        dates = pl.Series(sorted(days.only), dtype=pl.Date)
    if timeline.is_live and not feed.lag:  # it stands at its last value, and nothing is missing
        dates = dates.clip(upper_bound=timeline.end_date - DAY)
    served = by_date[find_in(by_date["date"], dates).drop_nulls()].rename({"date": "market_date"})
    chain = [("" if feed.index else feed.series, feed.lag), *((step.series, step.lag) for step in feed.fallback)]
    for number, (series, lag) in enumerate(chain):
        used = served.filter(fallback_step=number)
        read = used["fixed_on"] if number else served["fixed_on"]
        if not series or read.is_empty():
            continue
        spread_from = served["spread_from"].drop_nulls()
        first = min([*read, *timetable.periods_read(spread_from, lag)])
        only = read if days.only is not None and spread_from.is_empty() else None
        yield from doubts(series, feed, about, (first, max(read)), market, only)
        yield from closed_days(series, feed, about, (first, max(read)), market)
    fallbacks = served.filter(_c("fallback_step") > 0)
    own_dates = timetable.periods_read(fallbacks["market_date"], feed.lag)
    outage = outage_in_force(() if feed.index else market.outages, feed.series, own_dates)
    # The warning names the days of its own that it lacks, each once.
    fallbacks = fallbacks.with_columns(outage=outage, market_date=own_dates)
    yield from review_fallbacks(
        name, fallbacks.unique(["market_date", "fallback_step"], keep="first", maintain_order=True), known
    )
