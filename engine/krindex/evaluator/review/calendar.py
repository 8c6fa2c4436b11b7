"""Review the calendar on the days that were read."""

import datetime as dt
from collections.abc import Iterator

from krindex.evaluator.values.columns import date_range
from krindex.evaluator.values.known import DaysRead, Known
from krindex.market.calendars import Calendar
from krindex.messages import Finding
from krindex.words import review as words
from krindex.words.common import on_days


def review_calendar(days_read: DaysRead, known: Known) -> Iterator[Finding]:
    timeline = known.timeline
    ranges = (*days_read.feeds.values(), *days_read.groups.values(), *days_read.fields.values())
    first = timeline.market_date_of(min([timeline.base, *(days.first for days in ranges if days.first <= days.last)]))
    last = min(timeline.end_date, timeline.last_close)
    if known.spec.fixings:
        yield from _fixings_against_calendar(first, last, known)
    own = known.market.calendar
    for calendar in (own, *map(own.named, known.spec.other_calendars())):
        yield from _unknown_years(calendar, first, timeline.settlement_dates[timeline.end], known)


def _fixings_against_calendar(first: dt.date, last: dt.date, known: Known) -> Iterator[Finding]:
    market, series = known.market, known.spec.fixings
    usual, fixed = (set(calendar.business_days(first, last)) for calendar in (market.named_calendar, market.calendar))
    for dates, wording in ((usual - fixed, words.NO_FIXING), (fixed - usual, words.FIXING_ON_CLOSED_DAY)):
        if dates:
            yield wording("calendar", on=min(dates), series=series, days=on_days(dates), calendar=market.calendar.name)


def _unknown_years(calendar: Calendar, first: dt.date, last: dt.date, known: Known) -> Iterator[Finding]:
    """Where a series' own dates are the business days, the named calendar is not needed."""
    first_year, last_year = calendar.known_years
    has_fixings = known.spec.fixings and calendar is known.market.calendar
    fixed = date_range(known.market.series[known.spec.fixings]["date"]) if has_fixings else None
    for date in (first, last):
        if not first_year <= date.year <= last_year and not (fixed and fixed[0] <= date <= fixed[1]):
            yield words.CALENDAR_YEARS(
                "calendar", on=date, calendar=calendar.name, first=first_year, last=last_year, year=date.year
            )
            return
