"""Review the rates and other series on the days that were read: fallbacks, and values that look wrong."""

import datetime as dt
from collections.abc import Iterator

import polars as pl

from krindex.evaluator.inputs.outages import overlaps
from krindex.evaluator.inputs.plausibility import looks_like_fractions
from krindex.evaluator.values.columns import INDEX, nulls
from krindex.evaluator.values.findings import Logged, Remark
from krindex.evaluator.values.known import DayRange, Known
from krindex.evaluator.values.market import Market, Outage, Series, outage_in_force
from krindex.evaluator.values.plan import Plan
from krindex.messages import Finding
from krindex.spec.model import Feed, Substitute
from krindex.words import outages as outage_words
from krindex.words import review as words
from krindex.words.common import and_more, on_days

_c = pl.col
_JUMP_POINTS = 1.0  # in percent, as files give rates
_MONTHLY_JUMP_POINTS = 5.0
_JUMP_RATIO = 4
_PLAINLY_A_PRICE = 10  # a series that is above this whenever it is positive does not cross zero by itself


def entry_of(name: str, feed: Feed) -> str:
    """The entry of the spec that defines a feed."""
    if feed.index:
        return f"indices.{name}"
    return f"rates.{name}" if feed.percent else f"series.{name}"


def review_feed(name: str, days: DayRange, known: Known) -> Iterator[Remark]:
    feed, timeline = known.spec.feeds[name], known.timeline
    if not feed.lag:  # during a live day it stands at its last close, and nothing is missing
        days = DayRange(days.first, min(days.last, timeline.closed_dates.count() - 1), days.only)
    if days.last < days.first:
        return
    served = known.feeds[name].frame.with_columns(timeline.market_dates).slice(days.first, days.last - days.first + 1)
    if days.only is not None:
        days_read = timeline.day_standing_for(pl.Series(list(days.only), dtype=pl.Date))
        served = served.filter(timeline.days.slice(days.first, served.height).is_in(days_read.implode()))
    fallbacks = served.filter(served["fallback_step"] > 0)
    if fallbacks.height:
        fallbacks = fallbacks.unique("market_date", keep="first", maintain_order=True)
        fallbacks = fallbacks.with_columns(outage=_declared(feed, fallbacks["market_date"], known))
    about, calendar = entry_of(name, feed), timeline.calendar
    if not feed.index:
        first = calendar.add(timeline.market_date_of(days.first), -feed.lag)
        if fallbacks.height:
            spread_dates = [calendar.add(date, -feed.lag) for date in fallbacks["spread_from"].drop_nulls().head(1)]
            first = min([first, *spread_dates, *fallbacks.filter(_c("spread").is_null())["fixed_on"]])
        last = calendar.add(timeline.market_date_of(days.last), -feed.lag) if feed.lag else timeline.date_of(days.last)
        last = min(last, timeline.last_close)
        only = None if days.only is None else served["fixed_on"]
        yield from doubts(feed.series, feed, about, (first, last), known.market, only)
        # Of the long past in which an `at` picks a few dates, the closed days are of no concern.
        first = min(first, timeline.base_date) if days.only is None else timeline.base_date
        yield from closed_days(feed.series, feed, about, (first, last), known.market)
    for number, step in enumerate(feed.fallback if fallbacks.height else (), 1):
        used = fallbacks.filter(fallback_step=number)
        if used.height and step.series:
            spread_dates = [calendar.add(date, -step.lag) for date in used["spread_from"].drop_nulls().head(1)]
            read = min([used["fixed_on"][0], *spread_dates]), used["fixed_on"][-1]
            yield from doubts(step.series, feed, about, read, known.market)
            yield from closed_days(step.series, feed, about, read, known.market)
    yield from review_fallbacks(name, fallbacks, known)


def review_fallbacks(name: str, fallbacks: pl.DataFrame, known: Known) -> Iterator[Remark]:
    """`fallbacks` are the rows of a feed that a fallback served, each with its `market_date` and any `outage`."""
    feed = known.spec.feeds[name]
    about = entry_of(name, feed)
    for number, step in enumerate(feed.fallback if fallbacks.height else (), 1):
        used = fallbacks.filter(fallback_step=number)
        for (declared,), days_served in used.group_by("outage", maintain_order=True):
            if declared is None:
                yield _fallback_used(feed, number, step, days_served, about)
            else:
                yield from _outage_served(feed, number, days_served, known.market.outages[declared], about)
    yield from _overlaps(fallbacks, known)


def describe_value(feed: Feed, fallback_step: int, fixed_on: dt.date, spread: float | None) -> str:
    """Where one day's value came from."""
    series = feed.fallback[fallback_step - 1].series if fallback_step else feed.series
    if not series:
        return words.VALUE_CARRIED(date=fixed_on)
    if not spread:
        return words.VALUE_OF(series=series, date=fixed_on)
    size = f"{spread * 10_000:+.4g} bp" if feed.percent else f"{spread:+.6g}"
    return words.VALUE_WITH_SPREAD(series=series, date=fixed_on, spread=size)


def _fallback_used(feed: Feed, number: int, step: Substitute, used: pl.DataFrame, about: str) -> Logged:
    dates = used["market_date"]
    details = [describe_value(feed, number, *row) for row in used.select("fixed_on", "spread").rows()]
    if not step.series:
        finding = words.LAST_VALUE_USED(about, on=dates[0], series=feed.series, days=on_days(dates))
        return Logged(finding, "carried", dates, feed.series, details)
    finding = words.FALLBACK_USED(
        about, on=dates[0], series=feed.series, days=on_days(dates), substitute=_name_of(step)
    )
    return Logged(finding, "fallback", dates, feed.series, details)


def _declared(feed: Feed, market_dates: pl.Series, known: Known) -> pl.Series:
    """The place among the outages of the one that suspends each day's own value, if any does."""
    if feed.index or not known.market.outages:
        return nulls(len(market_dates), INDEX)
    dates = pl.Series([known.timeline.calendar.add(date, -feed.lag) for date in market_dates])
    return outage_in_force(known.market.outages, feed.series, dates)


def _outage_served(feed: Feed, number: int, used: pl.DataFrame, outage: Outage, about: str) -> Iterator[Remark]:
    step, dates, entries = feed.fallback[number - 1], used["market_date"], ("outages", about)
    facts = {"declaration": outage.title, "days": on_days(dates)}
    values = (describe_value(feed, number, *row) for row in used.select("fixed_on", "spread").rows())
    details = [outage_words.LOG_UNDER_DECLARATION(value=value, declaration=outage.title) for value in values]
    finding = outage_words.OUTAGE_DECLARED(
        *entries, on=dates[0], series=feed.series, substitute=_name_of(step), **facts
    )
    yield Logged(finding, "fallback", dates, feed.series, details)
    if outage.substitute and outage.substitute != step.series:
        chain = [step.series for step in feed.fallback if step.series]
        reason = outage_words.HAS_NO_VALUE()
        if outage.substitute not in chain:
            reason = outage_words.NOT_A_FALLBACK(series=feed.series, fallbacks=", ".join(chain))
        yield outage_words.SUBSTITUTE_NOT_USED(
            *entries, on=dates[0], substitute=outage.substitute, reason=reason, **facts
        )


def _name_of(step: Substitute) -> str:
    if not step.series:
        return outage_words.ITS_LAST_VALUE()
    return words.PLUS_A_SPREAD(series=step.series) if step.spread or step.mean_of_last else step.series


def _overlaps(fallbacks: pl.DataFrame, known: Known) -> Iterator[Finding]:
    """Those that bear on a day that was read."""
    outages = known.market.outages
    applied = [outages[number] for number in fallbacks["outage"].drop_nulls().unique()] if fallbacks.height else []
    for earlier, later in overlaps(outages):
        if any(outage is later for outage in applied):
            yield outage_words.OUTAGES_OVERLAP(
                "outages",
                on=later.start,
                series=later.series,
                first=later.start,
                earlier=earlier.title,
                later=later.title,
            )


def _between(series: Series, first: dt.date, last: dt.date) -> pl.DataFrame:
    start, end = series["date"].search_sorted(first, "left"), series["date"].search_sorted(last, "right")
    return series.steps.slice(start, max(end - start, 0))


def doubts(
    name: str, feed: Feed, about: str, read: tuple[dt.date, dt.date], market: Market, only: pl.Series | None = None
) -> Iterator[Finding]:
    """What looks wrong with a series from the first date that was `read` to the last, or on `only` some of them."""
    series = market.series[name]
    rows = _between(series, *read)
    if only is not None:
        rows = rows.filter(_c("date").is_in(only.implode()))
    if rows.is_empty():
        return
    if feed.percent:
        if not series.has_negatives:
            yield from looks_like_fractions(name, rows["value"], about)
        if feed.monthly:  # a rate such as inflation may well move by a point in a month, and come back
            jumps = rows.filter((_c("value") - _c("before")).abs() >= _MONTHLY_JUMP_POINTS)
        else:
            jumps = _rate_jumps(rows, last=read[1])
    else:
        is_price = _is_price(series)
        if is_price:
            yield from _zeros(name, series, rows, about)
        is_far = ~(_c("value") / _c("before")).is_between(1 / _JUMP_RATIO, _JUMP_RATIO)
        jumps = rows.filter(is_price, _c("value") > 0, _c("before") > 0, is_far)
    for date, now, row, before in jumps.head(1).select("date", "value", "row", "before").rows() if jumps.height else ():
        more, place = and_more(words.MORE_JUMPS, jumps.height), series.place(row)
        yield words.SERIES_JUMPS(about, on=date, series=name, before=before, now=now, date=date, more=more, place=place)


def _rate_jumps(rows: pl.DataFrame, last: dt.date) -> pl.DataFrame:
    """A policy rate may step by a point and stay. A typing error comes back, or is out of all proportion."""
    steps = rows.filter((rows["value"] - rows["before"]).abs() >= _JUMP_POINTS)
    if steps.is_empty():
        return steps
    step, back = _c("value") - _c("before"), _c("value") - pl.when(_c("next_date") <= last).then("after")
    is_spike = ((step * back > 0) & (back.abs() >= _JUMP_POINTS)) | back.is_null()
    in_proportion = (_c("value") / _c("before")).is_between(1 / _JUMP_RATIO, _JUMP_RATIO)
    return steps.filter(is_spike | ((step.abs() >= 1.5 * _JUMP_POINTS) & ~in_proportion))


def _is_price(series: Series) -> bool:
    """Whether a series is a price or a level, and not a flag, a flow that is mostly 0, or a rate around zero."""
    values = series["value"]
    positive = values.filter(values > 0)
    if len(positive) == len(values):
        return True
    if 2 * len(positive) < len(values) or (positive == 1).all():
        return False
    return not series.has_negatives or (positive > _PLAINLY_A_PRICE).all()


def _zeros(name: str, series: Series, rows: pl.DataFrame, about: str) -> Iterator[Finding]:
    zeros = rows.filter(_c("value") <= 0)
    for date, value, row in zeros.head(1).select("date", "value", "row").rows():
        more, place = and_more(words.MORE_DAYS, zeros.height), series.place(row)
        yield words.SERIES_TOUCHES_ZERO(about, on=date, series=name, value=value, date=date, more=more, place=place)


def closed_days(name: str, feed: Feed, about: str, span: tuple[dt.date, dt.date], market: Market) -> Iterator[Finding]:
    series, calendar = market.series[name], feed.timetable(market.calendar).calendar
    if calendar is None:
        return
    rows = _between(series, *span)
    is_closed = calendar.are_wholly_closed(rows["date"])
    if is_closed.any():
        date, row = rows.filter(is_closed).select("date", "row").row(0)
        more, place = and_more(words.MORE_CLOSED_DAYS, int(is_closed.sum())), series.place(row)
        yield words.VALUE_ON_CLOSED_DAY(about, "calendar", on=date, series=name, date=date, more=more, place=place)


def review_whole_series(plan: Plan, market: Market) -> Iterator[Finding]:
    """For data that gives no run, so that no day is known to be read: what looks wrong on any date."""
    for name in plan.needs.feeds:
        feed = plan.spec.feeds[name]
        own = [] if feed.index else [feed.series]
        for series in own + [step.series for step in feed.fallback]:
            if series in market.series and market.series[series].height:
                dates = market.series[series]["date"]
                yield from doubts(series, feed, entry_of(name, feed), (dates[0], dates[-1]), market)
                yield from closed_days(series, feed, entry_of(name, feed), (dates[0], dates[-1]), market)
