"""How far a run reads each input: forward, which may end the run, and back, which restarts an inner index."""

import bisect
import datetime as dt
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import polars as pl

from krindex.evaluator.inputs.timeline import find_base, last_surely_supported, lay_out
from krindex.evaluator.outlook import Outlook
from krindex.evaluator.planning.days_read import Spans, find_spans, last_date_read
from krindex.evaluator.values.known import Known
from krindex.evaluator.values.market import Coverage, Market
from krindex.evaluator.values.plan import Plan
from krindex.evaluator.values.timeline import Options, Span
from krindex.language.dependencies import Read
from krindex.language.lookback import MAX_LOOKBACK_DAYS
from krindex.market.calendars import DAY, LAST_DATE

_PAST_ALL_DATA = DAY * 400  # so that a figure which is read once a year is seen to run out


@dataclass(eq=False)
class _RunsAhead:
    """What a run from `base` would read if it ended on each day up to the `horizon`."""

    plan: Plan
    market: Market
    options: Options
    base: dt.date
    horizon: dt.date
    data_ends: dt.date = LAST_DATE
    _spans: dict[int, Spans] = field(default_factory=dict)

    @cached_property
    def _known(self) -> Known:
        span = Span(self.base, min(self.horizon, LAST_DATE), None, None, "")
        timeline = lay_out(self.plan, self.market, span, self.market.coverage, live=False)
        base_level = self.options.base_level or self.plan.spec.base_level
        return Known(self.plan, self.market, timeline, span, base_level, (), self.options)

    @cached_property
    def _outlook(self) -> Outlook:
        return Outlook(self._known)

    def _spans_to(self, end: int) -> Spans:
        if end not in self._spans:
            self._spans[end] = find_spans(self.plan, replace(self._known.timeline, end=end), None, self._outlook)
        return self._spans[end]

    def last_day(self, reads: Collection[Read], last_served: dt.date, at_least: dt.date) -> dt.date | None:
        """The last day of a run whose `reads` go no further than `last_served`; None if no day reads further."""
        timeline = self._known.timeline

        def reads_further(end: int) -> bool:
            return last_date_read(self._spans_to(end), reads) > last_served

        first = min(max(int((timeline.dates <= at_least).sum()), timeline.base), timeline.end)
        if reads_further(first):
            return at_least
        if not reads_further(timeline.end):
            return None
        last = bisect.bisect_left(range(timeline.end), True, first, key=reads_further) - 1
        # An input that is not read yet serves no day, so it cannot take a run past all of its data.
        is_read = last_date_read(self._spans_to(last), reads) > dt.date.min
        return timeline.date_of(last) if is_read else min(timeline.date_of(last), max(at_least, self.data_ends))

    def dates_read(self, read: Read) -> pl.Series | None:
        """The index days that any run reads, in order; None if only the data can tell."""
        timeline = self._known.timeline
        days = self._spans_to(timeline.end)[read]
        return (
            None if days.is_open else timeline.dates.gather(timeline.day_standing_for(days.dates).drop_nulls()).sort()
        )


def as_far_as_read(coverage: Sequence[Coverage], plan: Plan, market: Market, options: Options) -> tuple[Coverage, ...]:
    """An input that is read only on some days or dates limits the run only by those."""
    base = find_base(plan.spec, market.calendar, coverage, options)
    lasts = (last_surely_supported(given, market.calendar, plan.spec.every_day) for given in coverage)
    data_ends = max(filter(None, (base, options.end, *lasts)))
    ahead = _RunsAhead(plan, market, options, base, data_ends + _PAST_ALL_DATA, data_ends)

    def needs_calendar(given: Coverage) -> bool:
        reach = given.reach
        return bool(
            given.reads and reach and (reach.is_selective or (plan.spec.every_day and reach.lag > given.lag + 1))
        )

    return tuple(
        replace(given, last_day=partial(ahead.last_day, given.reads)) if needs_calendar(given) else given
        for given in coverage
    )


def inner_restart(
    name: str,
    plan: Plan,
    market: Market,
    options: Options,
    data_starts: Callable[[dt.date], dt.date],
    can_run: Callable[[dt.date, dt.date], bool],
) -> tuple[dt.date, bool]:
    """The day on which a restarted index restarts an inner one, and whether it then reads that at all.

    It is as far back as the formulas could reach. If that is before the inner index's data, or if they ask for an
    earlier date that the data has, it is the first day that is read. That is after the base date only if the inner
    index cannot be calculated from there. It never depends on where the run ends.
    `data_starts` gives the first day that the inner index has data for, were it restarted on a date, and `can_run`
    says whether it can be calculated from one date to another.
    """
    feed, reach, calendar, base = plan.spec.feeds[name], plan.needs.feeds[name], market.calendar, options.base_date
    assert base is not None
    timetable, days_back = feed.timetable(calendar), feed.lag - reach.first
    if feed.has_own_timetable:
        in_reach = timetable.period_read(calendar.add(base, min(reach.first, 0)), feed.lag)
    else:
        in_reach = calendar.add(calendar.preceding(base), -days_back) if days_back > 0 else base
    ahead = _RunsAhead(plan, market, options, base, base + DAY * MAX_LOOKBACK_DAYS)
    days = ahead.dates_read(Read("feed", name)) if reach.is_selective else None
    if days is None or days.is_empty():
        return in_reach, days is None
    read = timetable.periods_read(days, feed.lag) if feed.has_own_timetable or feed.lag else days
    first = data_starts(in_reach)
    if len(earlier := read.filter(read.is_between(first, in_reach, closed="left"))):
        return earlier[0], True
    if base < (until := min(first, read[0])) and not can_run(base, until):
        return read[0], True
    return (max(min(read[0], base), in_reach) if in_reach < first else in_reach), True
