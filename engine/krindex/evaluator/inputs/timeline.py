"""Where a run starts and ends, and its days."""

import datetime as dt
import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import polars as pl

from krindex.errors import DataError, UsageError
from krindex.evaluator.inputs.shown_events import columns_that_show_events
from krindex.evaluator.values.columns import date_range, latest_in
from krindex.evaluator.values.market import Coverage, Market
from krindex.evaluator.values.plan import Plan
from krindex.evaluator.values.timeline import Options, Span, Timeline
from krindex.language.lookback import MAX_LOOKBACK_DAYS
from krindex.market.calendars import DAY, FIRST_DATE, LAST_DATE, Calendar
from krindex.market.periods import Period
from krindex.market.settlement import settlement_dates, through_closed_days
from krindex.spec.model import Methodology
from krindex.words import evaluator as words


def first_supported(given: Coverage, calendar: Calendar) -> dt.date | None:
    """The first base date that an input has enough history for."""
    if given.reach is None:
        return None
    return calendar.add(calendar.following(given.dates_served[0]), max(-given.reach.first, 0))


def last_supported(given: Coverage, calendar: Calendar, every_day: bool) -> dt.date | None:
    """The last index day that an input's own data supports; None if it ends no run."""
    surely = last_surely_supported(given, calendar, every_day)
    if surely is None or given.stands:
        return None
    if given.last_day is None:
        return surely
    # A holiday has the data of the business day before it.
    served = given.dates_served[1] if given.timetable else calendar.add(given.last, given.lag + 1) - DAY
    if every_day and given.reach and not (given.timetable or given.reach.months):  # `prev` counts closed days too
        surely = min(surely, served + DAY * int(given.reach.lag - given.lag))
    return given.last_day(served, surely)


def last_surely_supported(given: Coverage, calendar: Calendar, every_day: bool) -> dt.date | None:
    """The same, were the input read on every day that its `reach` allows."""
    if given.reach is None or math.isinf(given.reach.lag):
        return None
    last_served = given.dates_served[1]
    last = calendar.add(calendar.preceding(last_served), int(given.reach.lag))
    if every_day and given.timetable:
        last = last_served + DAY * int(given.reach.lag)
    elif every_day and not given.reach.lag:
        last = calendar.add(last, 1) - DAY  # a holiday has the data of the business day before it
    if not given.reach.months:
        return last
    first_incomplete_month = (last_served + DAY if given.timetable else calendar.add(given.last, 1)).replace(day=1)
    by_months = Period(given.reach.months, "M").after(first_incomplete_month) - DAY
    return max(last, by_months if every_day else calendar.preceding(by_months))


def _earliest_base(coverage: Sequence[Coverage], calendar: Calendar) -> dt.date | None:
    return max(filter(None, (first_supported(given, calendar) for given in coverage)), default=None)


def find_base(spec: Methodology, calendar: Calendar, coverage: Sequence[Coverage], options: Options) -> dt.date:
    base = options.base_date or spec.base_date
    if base is None and options.live and options.end and not spec.recurrences:
        base = calendar.add(options.end, -1)
    if base := base or _earliest_base(coverage, calendar):
        return base
    raise UsageError(words.NO_START_OR_END())


def find_span(spec: Methodology, calendar: Calendar, coverage: Sequence[Coverage], options: Options) -> Span:
    """If no input ends the run, it goes as far as the data of any does."""

    def ends(last_day: Callable[[Coverage, Calendar, bool], dt.date | None]) -> list[tuple[dt.date, str]]:
        return [(last, given.name) for given in coverage if (last := last_day(given, calendar, spec.every_day))]

    base, limits = find_base(spec, calendar, coverage, options), ends(last_supported)
    latest, ended_by = min(limits) if limits else max(ends(last_surely_supported), default=(None, ""))
    end = min(filter(None, (options.end or latest, spec.end_date)), default=None)
    if end is None:
        raise UsageError(words.NO_START_OR_END())
    if end < base:
        if options.end or end == spec.end_date:
            raise UsageError(words.ENDS_BEFORE_BASE(index=spec.id, end=end, base=base))
        raise DataError(words.DATA_ENDS_BEFORE_BASE(name=ended_by, end=end, base=base))
    return Span(base, end, _earliest_base(coverage, calendar), latest if limits else None, ended_by)


def lay_out(plan: Plan, market: Market, span: Span, coverage: Sequence[Coverage], live: bool) -> Timeline:
    spec, calendar = plan.spec, market.calendar
    earliest = min([span.base_date, *_first_event_dates(plan, market, live), *_first_price_dates(plan, market)])
    if plan.needs.is_open:  # the data may ask for any date that it has a value on
        furthest = max(span.base_date - DAY * MAX_LOOKBACK_DAYS, FIRST_DATE)
        earliest = min(earliest, furthest, *(given.first for given in coverage))
    first = calendar.add(calendar.preceding(earliest), -plan.needs.lookback)
    last_close = calendar.add(span.end_date, -1) if live else LAST_DATE
    timeline = _timeline(calendar, first, span.base_date, span.end_date, last_close, spec.settlement, spec.every_day)
    if not spec.accrues_every_day:
        return timeline
    settled = through_closed_days(timeline.settlement_dates, timeline.dates, spec.settlement)
    return replace(timeline, frame=timeline.frame.with_columns(settlement_date=settled))


def _first_price_dates(plan: Plan, market: Market) -> list[dt.date]:
    """A formula for a column starts with the prices, where its earlier values bear on later ones."""
    spec = plan.spec
    with_a_past = {"cashflow", "redemption", *columns_that_show_events(spec)}
    has_past = any(rule.fallback or rule.name in with_a_past for rule in spec.columns.values())
    span = market.securities.span if has_past and plan.needs.has_securities else None
    return [span[0]] if span else []


def _first_event_dates(plan: Plan, market: Market, live: bool) -> list[dt.date]:
    """An event is judged by the parameters and the data of its own day, however long ago that was."""
    spec = plan.spec
    rules = spec.events or (spec.intraday.events if live and spec.intraday else None)
    if rules is None or not plan.needs.has_securities:
        return []
    dates = [market.tables["events"].frame["date"], *([market.shown_events["date"]] if rules.reprice else [])]
    return [span[0] for span in map(date_range, dates) if span]


@functools.lru_cache(maxsize=8)  # a sweep's runs mostly have the same days
def _timeline(
    calendar: Calendar,
    first: dt.date,
    base: dt.date,
    end: dt.date,
    last_close: dt.date,
    settlement: str,
    every_day: bool,
) -> Timeline:
    last = max(end, calendar.add(base, 1))
    market_dates = pl.Series(calendar.business_days(first, last), dtype=pl.Date)
    if every_day:
        dates = pl.date_range(first, last, eager=True)
        market_dates = market_dates.gather(latest_in(market_dates, dates))
    else:
        dates = market_dates.clone().scatter(market_dates.search_sorted(calendar.preceding(base)), base)
    settled = settlement_dates(market_dates, settlement, calendar)
    return Timeline(
        pl.DataFrame({"date": dates, "market_date": market_dates, "settlement_date": settled}),
        calendar=calendar,
        base=int((dates < base).sum()),
        end=int((dates <= end).sum()) - 1,
        end_date=end,
        last_close=last_close,
        every_day=every_day,
    )


def check_prices_start_in_time(plan: Plan, market: Market, timeline: Timeline, span: Span) -> None:
    """With no prices on its data day, the first basket would only come out empty."""
    cutoffs = [basket.cutoff for name in plan.baskets if not (basket := plan.spec.baskets[name]).table]
    if not cutoffs or market.securities.span is None:
        return
    first_price = market.securities.span[0]
    data_date = timeline.calendar.add(timeline.market_date_of(timeline.base), 1 - max(cutoffs))
    if first_price > data_date:
        restart = span.first_supported or first_price
        raise DataError(words.PRICES_START_LATE(first=first_price, needed=data_date, restart=restart))
