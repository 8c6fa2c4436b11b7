"""Say why an input has no value on a day, and what to do about it."""

import datetime as dt
from collections.abc import Callable

from krindex.evaluator.formulas.scopes import Rows
from krindex.evaluator.inputs.timeline import first_supported
from krindex.evaluator.planning.needs import TERMS
from krindex.evaluator.pricing.event_rules import event_rows
from krindex.evaluator.pricing.events import place_of
from krindex.evaluator.pricing.quotes import Quotes
from krindex.evaluator.values.known import Known
from krindex.language.names import FIXED_COUPON
from krindex.language.tree import Node, show
from krindex.market.calendars import LAST_DATE
from krindex.market.tables import QUOTES
from krindex.messages import Problem
from krindex.spec.model import Substitute
from krindex.words import dates as date_words
from krindex.words import gaps as words
from krindex.words.common import on_days
from krindex.words.outages import SUSPENDED_BY

_DERIVED_FROM_TERMS = (*QUOTES, "redemption", FIXED_COUPON)


def _is_monthly(name: str, known: Known) -> bool:
    """Whether a series or the prices have at most one date a month, as a monthly download has."""
    if name in known.market.series:
        dates = known.market.series[name]["date"]
    elif name == "prices":
        dates = known.market.securities.prices.frame["date"].unique()
    else:
        return False
    return len(dates) > 2 and dates.dt.truncate("1mo").n_unique() == len(dates)


def cure(name: str, day: int, known: Known, usual: str) -> str:
    """Data that is monthly, starts late or ends early has a cure of its own."""
    date = known.timeline.market_date_of(day)
    given = next((given for given in known.coverage if given.name == name), None)
    if given is None:
        return usual
    if _is_monthly(name, known):
        return words.DATA_IS_MONTHLY(name=name)
    earliest = first_supported(given, known.timeline.calendar)
    if given.reach and given.reach.is_open and date < given.first:  # no later base date would ask for another day
        return date_words.ADD_EARLIER_DATA(name=name, first=given.first)
    if earliest and date < earliest:
        return words.DATA_STARTS_LATE(name=name, first=given.first, restart=known.span.first_supported or earliest)
    return words.DATA_ENDS_EARLY(name=name, last=given.last) if date > given.last else usual


def gap_by_timetable(name: str, date: dt.date, known: Known) -> Problem:
    """Why an input that is monthly, or has a calendar of its own, has no value for a date."""
    feed, by_date = known.spec.feeds[name], known.feeds[name].by_date
    assert by_date is not None
    for filed in by_date.filter(date=date).drop_nulls("value")["fixed_on"]:
        return date_words.FILED_LATER(series=feed.series, date=date, filed=filed)
    period = feed.timetable(known.timeline.calendar).period_read(date, feed.lag)
    source = feed.index.id if feed.index else feed.series
    advice = words.CARRY_THE_LEVEL() if feed.index else date_words.ADD_THE_VALUE()
    for given in (given for given in known.coverage if given.name == source):
        if period > given.last:
            advice = words.DATA_ENDS_EARLY(name=source, last=given.last)
        elif period < given.first:
            advice = date_words.ADD_EARLIER_DATA(name=source, first=given.first)
    notes = [
        SUSPENDED_BY(series=feed.series, declaration=outage.title)
        for outage in known.market.outages
        if outage.series == feed.series and outage.start <= period <= outage.end
    ]
    if feed.fallback:
        notes.append(date_words.NO_FALLBACK_SERVES())
    if feed.monthly:
        return date_words.NO_MONTHLY_VALUE(series=feed.series, month=f"{period:%Y-%m}", notes=notes, help=advice)
    notes.append(date_words.OWN_BUSINESS_DAY(calendar=feed.calendar, date=date))
    series = words.LEVEL_OF(index=source) if feed.index else source
    return words.NO_RATE(series=series, date=period, notes=notes, help=advice)


def feed_gap(name: str, day: int, known: Known) -> Problem:
    timeline, feed = known.timeline, known.spec.feeds[name]
    market_date = timeline.market_date_of(day)
    own_date = timeline.calendar.add(market_date, -feed.lag)
    notes = [
        SUSPENDED_BY(series=feed.series, declaration=outage.title)
        for outage in known.market.outages
        if outage.series == feed.series and outage.start <= own_date <= outage.end
    ]
    if feed.fallback:
        notes.append(words.TRIED(steps=", ".join(_why_not(step, market_date, known) for step in feed.fallback)))
    is_later_gap = known.feeds[name]["value"].is_null() & timeline.days.is_between(day + 1, timeline.end - 1)
    if is_later_gap.any():
        notes.append(words.ALSO_MISSING(days=on_days(timeline.market_dates.filter(is_later_gap))))
    what: str
    if feed.index:
        what, advice = words.LEVEL_OF(index=feed.index.id), cure(feed.index.id, day, known, words.CARRY_THE_LEVEL())
    else:
        what, advice = feed.series, cure(feed.series, day, known, words.ADD_THE_RATE())
        if _is_monthly(feed.series, known):
            notes.append(date_words.DECLARE_MONTHLY())
    error = words.NO_RATE_NOR_FALLBACK if feed.fallback else words.NO_RATE
    return error(series=what, date=own_date, notes=notes, help=advice)


def _why_not(step: Substitute, market_date: dt.date, known: Known) -> str:
    if not step.series:
        return words.NO_RECENT_VALUE(days=step.max_days) if step.max_days else words.NO_EARLIER_VALUE()
    dates, date = known.market.series[step.series]["date"], known.timeline.calendar.add(market_date, -step.lag)
    if dates.is_empty():
        return words.NOT_IN_THE_DATA(series=step.series)
    if date in dates:
        return words.TOO_FEW_FOR_SPREAD(series=step.series, days=step.mean_of_last)
    if dates[-1] < date:
        return words.IT_ENDS(series=step.series, date=dates[-1])
    if dates[0] > date:
        return words.IT_STARTS(series=step.series, date=dates[0])
    return words.NONE_FOR(series=step.series, date=date)


def field_gap(one: Rows, name: str, gap_in_event_rule: Callable[[Rows, Node], str]) -> Problem:
    """Why the security of a single row has no value in a column."""
    known, quotes = one.known, one.quotes
    assert isinstance(quotes, Quotes)
    day, security = one.day[0], one.security[0]
    id, date = known.market.securities.ids[security], known.timeline.market_date_of(day)
    if name in ("face", "rank"):
        return words.NOT_HELD(id=id, column=name, date=date)
    if name in _DERIVED_FROM_TERMS and quotes.pricing.event_day[security] == day and quotes.price[0] is None:
        return words.EVENT_HAS_NO_PRICE(
            id=id, date=date, notes=_gaps_in_event_rules(security, known, gap_in_event_rule)
        )
    if name in _DERIVED_FROM_TERMS and quotes.mark[0] is not None and quotes.price[0] is None:
        assert known.events is not None
        event = known.events.table.row(quotes.pricing.marks["event"][quotes.mark[0]], named=True)
        return words.EVENT_HAS_NO_PRICE(id=id, date=event["date"], notes=[place_of(event, known.market)])
    if name in ("price", "ytm", "duration") and quotes.given("price")[0] is None and quotes.given("ytm")[0] is None:
        return words.NO_PRICE(id=id, date=date, help=cure("prices", day, known, words.ADD_THE_PRICE()))
    notes = (known.market.securities.place(quotes.price_row[0], security),)
    if name in (*_DERIVED_FROM_TERMS, "tenor") and (problem := _not_derivable(quotes, name, id, date, notes)):
        return problem
    is_daily = known.market.securities.is_daily(name)
    advice = cure("prices", day, known, words.FILL_IT_IN()) if is_daily else words.FILL_IT_IN()
    return words.NO_ATTRIBUTE(column=name, id=id, date=date, notes=notes, help=advice)


def _gaps_in_event_rules(security: int, known: Known, gap_in_event_rule: Callable[[Rows, Node], str]) -> list[str]:
    assert known.events is not None and known.spec.events is not None
    event = event_rows(known.events.counted.filter(security=security), known, known.pricing)
    rules = filter(None, (known.spec.events.write_off, known.spec.events.discount_yield))
    return [gap_in_event_rule(event, rule) for rule in rules if event.column(rule)[0] is None]


def _not_derivable(quotes: Quotes, name: str, id: str, date: dt.date, notes: tuple[str, ...]) -> Problem | None:
    column = name.split()[-1]
    if name != "tenor" and quotes.securities.is_unfit[quotes.security[0]]:
        return words.KIND_IS_NOT_PRICED(id=id, kind=quotes.given("kind")[0], column=column, date=date, notes=notes)
    lacking = [term for term in TERMS if quotes.given(term)[0] is None]
    is_perpetual = not lacking and quotes.given("maturity")[0] > LAST_DATE
    if is_perpetual and name in ("price", "ytm", "duration"):
        return words.PERPETUAL_IS_NOT_PRICED(id=id, column=column, date=date, notes=notes)
    needs_issue_date = name == "tenor" or is_perpetual or not quotes.given("frequency")[0]
    if needs_issue_date and quotes.given("issue_date")[0] is None:
        lacking.append("issue_date")
    if lacking:
        return words.TERM_IS_MISSING(column=column, id=id, date=date, term=lacking[0], notes=notes)
    if name == "tenor":
        return None
    ytm = quotes.given("ytm")[0]
    if ytm is None:
        return words.YIELD_NOT_SOLVED(id=id, date=date, price=show(quotes.price[0]), notes=notes)
    return words.NOT_SOLVED_FROM_YIELD(column=name, id=id, date=date, ytm=ytm, notes=notes)
