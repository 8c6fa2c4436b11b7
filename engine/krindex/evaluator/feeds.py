"""A rate or other daily series on the run's days, through its lag and its fallback chain."""

import datetime as dt
from collections.abc import Mapping

import polars as pl

from krindex.evaluator.journal import Journal
from krindex.evaluator.timeline import Timeline
from krindex.spec.model import Feed, Substitute

_value = pl.col("value")


def _on_days(series: pl.DataFrame, days: pl.Series, lag: int) -> pl.Series:
    return days.to_frame("date").join(series, "date", "left", maintain_order="left")["value"].shift(lag)


def _mean_spread(primary: pl.Series, substitute: pl.Series, count: int) -> pl.Series:
    """The mean difference over the last `count` days that have both. It stays fixed through an outage."""
    gaps = primary - substitute
    both = gaps.is_not_null().arg_true()
    known = gaps.drop_nulls()
    means = sum((known.shift(back) for back in range(1, count)), known) / count
    return gaps.clone().scatter(both, means).forward_fill()


def _substituted(
    step: Substitute, found: pl.DataFrame, primary: pl.Series, series: Mapping[str, pl.DataFrame], scale: float
) -> pl.DataFrame:
    """What one step offers on each day: `value`, the date it was `fixed` on, and its `spread`."""
    if not step.series:
        last = found.select(pl.when(_value.is_not_null()).then(pl.col("value", "fixed")).forward_fill(step.max_days))
        return last.with_columns(spread=pl.lit(None, pl.Float64))
    values = _on_days(series[step.series], found["date"], step.lag) / scale
    spread = _mean_spread(primary, values, step.mean_of_last) if step.mean_of_last else pl.lit(step.spread)
    return found.select(value=values + spread, fixed=pl.col("date").shift(step.lag), spread=spread)


def resolve_feed(feed: Feed, own: pl.DataFrame, series: Mapping[str, pl.DataFrame], timeline: Timeline) -> pl.DataFrame:
    """For each row: `value`, the fallback `step` that served (0 for none), the date it was `fixed` on, its `spread`."""
    calendar, scale = timeline.calendar, 100 if feed.percent else 1
    longest = max([feed.lag, *(step.lag for step in feed.fallback)])
    first: dt.date = calendar.add(timeline.as_of[0], -longest)

    def primary_from(start: dt.date) -> pl.DataFrame:
        days = pl.Series("date", calendar.business_days(start, timeline.days[-1]), dtype=pl.Date)
        return days.to_frame().with_columns(
            value=_on_days(own, days, feed.lag) / scale,
            step=pl.lit(0),
            fixed=days.shift(feed.lag),
            spread=pl.lit(None, pl.Float64),
        )

    found = primary_from(first)
    if feed.fallback and found["value"].slice(longest).has_nulls():
        # Spreads and carried values reach back as far as the data does.
        found = primary_from(min(first, calendar.add(own["date"][0], -longest)) if own.height else first)
        primary = found["value"]
        for number, step in enumerate(feed.fallback, 1):
            offer = _substituted(step, found, primary, series, scale).with_columns(step=pl.lit(number))
            takes = _value.is_null() & offer["value"].is_not_null()
            found = found.with_columns(pl.when(takes).then(offer[n]).otherwise(n).alias(n) for n in offer.columns)
    return found[found["date"].search_sorted(timeline.as_of)].drop("date")


def with_own_days(found: pl.DataFrame, levels: pl.DataFrame, timeline: Timeline) -> pl.DataFrame:
    """Another index may have a level on a holiday too, and then that one counts."""
    own = _on_days(levels, timeline.dates, 0)
    offer = {"value": pl.lit(own), "step": pl.lit(0), "fixed": pl.lit(timeline.dates)}
    return found.with_columns(pl.when(own.is_not_null()).then(new).otherwise(k).alias(k) for k, new in offer.items())


def describe_step(feed: Feed, step: int, fixed: dt.date, spread: float | None) -> str:
    """Where one day's value came from."""
    series = feed.fallback[step - 1].series if step else feed.series
    if not series:
        return f"the value of {fixed}, carried"
    size = f"{(spread or 0) * 10_000:+.4g} bp" if feed.percent else f"{spread or 0:+.6g}"
    return f"{series} of {fixed}" + (f" with a spread of {size}" if spread else "")


def record_fallbacks(feed: Feed, used: pl.DataFrame, journal: Journal) -> None:
    """`used` holds the rows of `resolve_feed` that the run reads, with their `date`."""
    for number, step in enumerate(feed.fallback, 1):
        served = used.filter(pl.col("step") == number)
        details = pl.Series([describe_step(feed, number, *row) for row in served.select("fixed", "spread").rows()])
        instead = step.series + " plus a spread" * bool(step.spread or step.mean_of_last) or "its last value"
        summary = f"{feed.series} is missing {{days}}; {instead} was used"
        journal.record("fallback" if step.series else "carried", served["date"], feed.series, details, summary)
