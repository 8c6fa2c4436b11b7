"""A rate, another series or an inner index on the run's days, through its lag and its fallback chain."""

import datetime as dt

import polars as pl

from krindex.evaluator.values.columns import find_in, latest_in, nulls
from krindex.evaluator.values.market import FeedValues, Market, outage_in_force
from krindex.evaluator.values.timeline import Timeline
from krindex.spec.model import Feed, Substitute

_c = pl.col


def resolve_feed(feed: Feed, own: pl.DataFrame, market: Market, timeline: Timeline) -> FeedValues:
    """`own` has the `date` and `value` of the feed's own series or index, in order."""
    calendar = timeline.calendar
    longest_lag = max([feed.lag, *(step.lag for step in feed.fallback)])
    first = calendar.add(timeline.market_date_of(0), -longest_lag)
    found = _own_values(feed, own, first, timeline)
    if feed.fallback and found["value"].slice(longest_lag).has_nulls():
        if own.height:  # spreads and carried values reach back as far as the data does
            found = _own_values(feed, own, min(first, calendar.add(own["date"][0], -longest_lag)), timeline)
        found = _with_fallbacks(found, feed, own, market, timeline)
    by_day = found[found["date"].search_sorted(timeline.market_dates)]
    return FeedValues(_with_holiday_levels(by_day, own, timeline) if feed.index and not feed.lag else by_day)


def _with_fallbacks(
    found: pl.DataFrame, feed: Feed, own: pl.DataFrame, market: Market, timeline: Timeline
) -> pl.DataFrame:
    """A substitute that a declaration names comes first. Otherwise the first in the chain that has a value serves."""
    primary, named = found["value"], named_substitutes(feed, found["fixed_on"], market)
    for number, step in enumerate(feed.fallback, 1):
        if step.series:
            values = _on_dates(market.series[step.series].frame, found["date"], step.lag, feed, timeline)
            offer = substituted(step, found["date"], values, primary)
        else:
            offer = _carried(step, found, _levels_of_closed_days(feed, own, found["date"], timeline))
        is_wanted = found["value"].is_null() | named.eq_missing(step.series)
        found = replaced(found, offer.with_columns(fallback_step=number), is_wanted & offer["value"].is_not_null())
    return found


def named_substitutes(feed: Feed, dates: pl.Series, market: Market) -> pl.Series:
    """For each date of a feed's own series: the substitute that the declaration in force names, if any."""
    if feed.index or not market.outages:
        return nulls(len(dates), pl.String)
    names = pl.Series([outage.substitute or None for outage in market.outages], dtype=pl.String)
    return names.gather(outage_in_force(market.outages, feed.series, dates))


def _on_dates(rows: pl.DataFrame, dates: pl.Series, lag: int, feed: Feed, timeline: Timeline) -> pl.Series:
    """A series on successive business days, read `lag` of them earlier. A day that is open has the last close's."""
    values = rows["value"].gather(find_in(rows["date"], dates.clip(upper_bound=timeline.last_close)))
    return values.shift(lag) / (100 if feed.percent else 1)


def _own_values(feed: Feed, own: pl.DataFrame, first: dt.date, timeline: Timeline) -> pl.DataFrame:
    dates = pl.Series(timeline.calendar.business_days(first, timeline.date_of(-1)), dtype=pl.Date)
    columns = {
        "date": dates,
        "value": _on_dates(own, dates, feed.lag, feed, timeline),
        "fallback_step": pl.zeros(len(dates), pl.Int32, eager=True),
        "fixed_on": dates.shift(feed.lag),
        "spread": nulls(len(dates), pl.Float64),
        "spread_from": nulls(len(dates), pl.Date),
    }
    return pl.DataFrame(columns)


def replaced(found: pl.DataFrame, offer: pl.DataFrame, takes: pl.Series) -> pl.DataFrame:
    return found.with_columns(pl.when(takes).then(offer[name]).otherwise(name).alias(name) for name in offer.columns)


def substituted(step: Substitute, dates: pl.Series, values: pl.Series, primary: pl.Series) -> pl.DataFrame:
    offer = pl.DataFrame({"value": values, "fixed_on": dates.shift(step.lag)})
    if not step.mean_of_last:
        return offer.with_columns(_c("value") + step.spread, spread=step.spread)
    # The mean is over the last days that have both, so it stays fixed through an outage.
    has_both = (primary - values).is_not_null()
    differences = (primary - values).filter(has_both)
    total = sum((differences.shift(back) for back in range(1, step.mean_of_last)), differences)
    latest = latest_in(dates.filter(has_both), dates)
    spread = (total / step.mean_of_last).gather(latest)
    spread_from = dates.filter(has_both).shift(step.mean_of_last - 1).gather(latest)
    return offer.with_columns(_c("value") + spread, spread=spread, spread_from=spread_from)


def _levels_of_closed_days(feed: Feed, own: pl.DataFrame, dates: pl.Series, timeline: Timeline) -> pl.DataFrame:
    """By business day: an inner index's latest level on our closed days since the business day before."""
    read_dates = dates.shift(feed.lag)
    latest = own[latest_in(own["date"], read_dates.clip(upper_bound=timeline.last_close))]
    is_between = (latest["date"] > read_dates.shift()) & (latest["date"] < read_dates) & bool(feed.index)
    return latest.select(pl.when(is_between).then(_c("value", "date")))


def _carried(step: Substitute, found: pl.DataFrame, closed_days: pl.DataFrame) -> pl.DataFrame:
    """The last value that there was, while it is no more than `max_days` business days old."""
    row, has_value = pl.int_range(pl.len()), _c("value").is_not_null()
    last = found.select(
        value=pl.coalesce("value", closed_days["value"]),
        fixed_on=pl.when(has_value).then("fixed_on").otherwise(closed_days["date"]),
        from_row=pl.when(has_value).then(row).when(closed_days["value"].is_not_null()).then(row - 1),
    ).fill_null(strategy="forward")
    is_fresh = pl.lit(True) if step.max_days is None else row - _c("from_row") <= step.max_days
    return last.select(pl.when(is_fresh).then("value").alias("value"), "fixed_on")


def _with_holiday_levels(by_day: pl.DataFrame, levels: pl.DataFrame, timeline: Timeline) -> pl.DataFrame:
    """An inner index may have levels on our holidays too, and then the latest of those counts."""
    latest = levels[latest_in(levels["date"], timeline.dates)]
    offer = latest.select("value", fixed_on="date", fallback_step=0, spread=pl.lit(None, pl.Float64))
    return replaced(by_day, offer, (latest["date"] > timeline.market_dates).fill_null(False))
