"""One column by day: a name, a `prev`, an `at`, a window or a look-up."""

import polars as pl

from krindex.evaluator.formulas.lookups import look_up, parameter_on
from krindex.evaluator.formulas.scopes import Days
from krindex.evaluator.values.columns import repeated
from krindex.evaluator.values.known import Known
from krindex.language.tree import Node


def calculate_daily(node: Node, known: Known) -> pl.Series:
    timeline = known.timeline
    match node.kind:
        case "formula" | "prev" | "at" | "window":
            return work_out(node, Days(known))
        case "feed":
            return known.feeds[node.name]["value"]
        case "lookup":
            return look_up(known.tables[node.rows], node.name, {}, timeline.days)
        case "dated":
            return parameter_on(node, known, timeline.dates)
        case "schedule":
            return _scheduled(node.name, known)
        case "basket":
            return timeline.days.is_in(known.positions[node.rows].starts.implode())
    return _builtin(node.name, known)


def work_out(node: Node, days: Days) -> pl.Series:
    """What is made of other daily values."""
    match node.kind:
        case "formula":
            return days.body_of(node)
        case "prev":
            assert isinstance(node.back, int)
            return days.earlier(node.back).column(node.args[0])
        case "at":
            return days.value_at(node)
    return days.over_window(node)


def _scheduled(name: str, known: Known) -> pl.Series:
    timeline = known.timeline
    first, last = timeline.date_of(0), timeline.date_of(-1)
    dates = known.spec.schedules[name].occurrences(timeline.calendar, timeline.base_date, first, last)
    return timeline.dates.is_in(pl.Series(list(dates), dtype=pl.Date).implode())


def _builtin(name: str, known: Known) -> pl.Series:
    timeline = known.timeline
    if name == "base_date":
        return repeated(timeline.base_date, timeline.height, pl.Date)
    if name == "base_level":
        return repeated(known.base_level, timeline.height, pl.Float64)
    return timeline[name]
