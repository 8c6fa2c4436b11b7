"""Read the series of the rates table that a spec names."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import polars as pl

from krindex.data.store.dataset import Dataset
from krindex.data.text.names import likely_name
from krindex.evaluator.inputs.own_timetable import two_values_in_a_month
from krindex.evaluator.values.columns import date_range
from krindex.evaluator.values.market import Coverage, Series
from krindex.evaluator.values.plan import Plan
from krindex.language.dependencies import Read
from krindex.market.calendars import Calendar
from krindex.messages import Problem
from krindex.spec.model import Feed
from krindex.words import evaluator as words
from krindex.words.common import and_more

_IMPOSSIBLE_PERCENT = 200
_NAMES_SHOWN = 40


def _monthly(plan: Plan) -> frozenset[str]:
    feeds = [feed for name in plan.needs.feeds if (feed := plan.spec.feeds[name]).monthly]
    return frozenset(name for feed in feeds for name in (feed.series, *(step.series for step in feed.fallback)) if name)


def read_series(plan: Plan, dataset: Dataset) -> dict[str, Series]:
    names, monthly = plan.needs.series, _monthly(plan)

    def split() -> dict[str, Series]:
        rates = dataset.series(names, monthly)
        given = rates.frame.with_row_index("row").drop_nulls("value").sort("date")
        return {name: Series(given.filter(pl.col("series") == name), rates.place) for name in names}

    return dataset.once(("series", names, monthly), split)


def _chain(feed: Feed, series: Mapping[str, Series]) -> list[tuple[str, int]]:
    """The series that a feed reads and that the data has, in order, with their lags."""
    own = [] if feed.index else [(feed.series, feed.lag)]
    substitutes = [(step.series, step.lag) for step in feed.fallback if step.series]
    return [(name, lag) for name, lag in own + substitutes if series[name].height]


def series_coverage(plan: Plan, series: Mapping[str, Series], calendar: Calendar) -> Iterator[Coverage]:
    """Only the first series of a chain bounds the run: a file that stops is no outage."""
    for name, reach in plan.needs.feeds.items():
        feed = plan.spec.feeds[name]
        for position, (series_name, _) in enumerate(_chain(feed, series)):
            dates = series[series_name]["date"]
            bounds_run = position == 0 and not feed.index
            given = Coverage(series_name, dates[0], dates[-1], len(dates), None, reads=frozenset([Read("feed", name)]))
            yield given.read_by(feed, reach, calendar) if bounds_run else given


def series_problems(plan: Plan, dataset: Dataset, series: Mapping[str, Series]) -> list[Problem]:
    spec, problems = plan.spec, list(dataset.series(plan.needs.series, _monthly(plan)).problems)
    for name in plan.needs.feeds:
        feed = spec.feeds[name]
        chain = _chain(feed, series)
        if not chain and not feed.index:
            problems += _absent(feed.series, dataset, words.NEEDED_BY_FORMULA(name=name, place=feed.span.place))
        if feed.monthly:
            problems += [problem for name, _ in chain for problem in two_values_in_a_month(name, series[name])]
        if feed.percent:
            problems += [problem for name, _ in chain for problem in _impossible_rates(name, series[name])]
    if spec.fixings and not series[spec.fixings].height and not problems:
        problems += _absent(spec.fixings, dataset, words.NEEDED_BY_CALENDAR())
    return problems


def _impossible_rates(name: str, series: Series) -> Iterator[Problem]:
    impossible = series["value"].abs() > _IMPOSSIBLE_PERCENT
    if impossible.any():
        _, value, row = series.frame.filter(impossible).row(0)
        more = and_more(words.MORE_SUCH_VALUES, int(impossible.sum()))
        yield words.IMPOSSIBLE_RATE(place=series.place(row), series=name, value=value, more=more)


def _absent(series: str, dataset: Dataset, needed_by: str) -> list[Problem]:
    if unnamed := dataset.unnamed_series(series):
        notes = (words.SPEC_NEEDS(series=series),)
        return [replace(problem, notes=notes) for problem in unnamed]
    names = dataset.series_names()
    if not names:
        holds, cure = words.NO_RATES_TABLE(), words.ADD_WITH_DATA()
    elif series in names:
        holds, cure = words.CELLS_ALL_EMPTY(), words.ADD_WITH_DATA()
    else:
        holds = words.RATES_HOLD(names=", ".join(" ".join(name.split()) for name in names[:_NAMES_SHOWN]))
        cure = words.RENAME_SERIES(theirs=likely_name(series, names) or "NAME", series=series)
    return [words.NO_SERIES(series=series, notes=(holds, needed_by), help=cure)]


def calendar_of_fixings(calendar: Calendar, fixings: Series) -> Calendar:
    """The calendar whose business days are the series' own dates, as far as it goes."""
    span = date_range(fixings["date"])
    if span is None:
        return calendar
    usual, fixed = set(calendar.business_days(*span)), set(fixings["date"])
    return calendar.changed(closed=usual - fixed, opened=fixed - usual - calendar.closed)
