"""The outputs of every closed day. A gap in one is an error, and the spec's own warnings are raised here."""

import datetime as dt
from collections.abc import Iterator

import polars as pl

from krindex.evaluator.formulas.scopes import Days, MissingValueError
from krindex.evaluator.review.gaps import UNDEFINED_CODES, Cell, trace
from krindex.evaluator.review.members import log_of_member
from krindex.evaluator.values.columns import is_missing, only_where
from krindex.evaluator.values.findings import Logged, Remark
from krindex.evaluator.values.known import Known
from krindex.language.tree import Node
from krindex.messages import Finding
from krindex.words import gaps as gap_words
from krindex.words import review as words
from krindex.words.common import on_days

# These gaps come of a formula, and not of a hole in the data.
_OF_TOO_FEW_ROWS = (
    *UNDEFINED_CODES,
    *(cause.code for cause in (gap_words.OVER_NO_ROWS, gap_words.AGGREGATE_UNDEFINED, gap_words.NO_VALUE)),
)


def closed_days(known: Known) -> pl.Series:
    """By day: whether it is in the run, and has closed."""
    timeline = known.timeline
    return timeline.days.is_between(timeline.base, timeline.end - timeline.is_live)


def has_market(known: Known) -> pl.Series:
    """By day. On a base date that is a holiday there is no market to describe."""
    return (known.timeline.dates == known.timeline.market_dates) | known.spec.every_day


def has_started(node: Node, known: Known) -> pl.Series:
    """By day: whether an output's `from` has come. Until then its cells are empty."""
    first = known.timeline.first_day_of(known.spec.formulas[node.name, node.rows]) if node.kind == "formula" else 0
    return known.timeline.days >= first


def find_levels(known: Known) -> pl.DataFrame:
    """The outputs, unrounded, and then the values that are to be shown. A gap in one of those is an empty cell."""
    days, is_closed, is_described = Days(known), closed_days(known), has_market(known)
    kept = known.options.kept
    is_new = known.timeline.dates > (kept.last_date if kept else dt.date.min)  # a kept day has its levels already
    columns, first_gaps = {"date": known.timeline.dates}, {}
    for name, output in known.spec.outputs.items():
        is_shown = is_closed if output.level else is_closed & is_described
        values = days.column(output.node)
        gaps = is_missing(values) & is_shown & has_started(output.node, known) & is_new
        if known.options.member and not output.level:
            gaps = _for_want_of_data(gaps & ~known.member_is_empty, days, output.node)
        if gaps.any():
            first_gaps[name] = gaps.arg_true()[0]
        columns[name] = values if output.level else only_where(is_shown, values)
    if first_gaps:
        name = min(first_gaps, key=first_gaps.__getitem__)
        raise MissingValueError(days, known.spec.outputs[name].node, first_gaps[name], name)
    for name, node in known.spec.shown.items():
        columns[name] = days.column(node) if known.spec.is_level(name) else only_where(is_described, days.column(node))
    return pl.DataFrame(columns).filter(is_closed)


def _for_want_of_data(gaps: pl.Series, days: Days, node: Node) -> pl.Series:
    """A member may hold too little for a figure, such as the spread of one bond's yields. Those gaps are no error.

    Each stretch of gaps is judged by its first day.
    """
    firsts = (gaps & ~gaps.shift(fill_value=False)).arg_true()
    lacking = (day for day in firsts if trace(Cell(days, node, day), "").code not in _OF_TOO_FEW_ROWS)
    return days.day.eq_missing(next(lacking, None))


def review_levels(levels: pl.DataFrame, known: Known) -> Iterator[Remark]:
    timeline, days, is_closed = known.timeline, Days(known), closed_days(known)
    is_after_base = timeline.days > timeline.base
    for name, (when, message) in known.spec.warnings.items():
        is_judged = is_closed & is_after_base & ~known.member_is_empty
        if known.options.member:
            is_judged = _for_want_of_data(is_missing(days.column(when)) & is_judged, days, when)
        is_raised = days.complete(when, words.THE_WARNING(name=name), where=is_judged)
        dates = timeline.dates.filter(
            is_raised & is_closed & (is_after_base | (timeline.dates == timeline.market_dates))
        )
        if len(dates):
            # A spec's own warning goes by its name, so that each can be accepted alone.
            summary = words.OWN_WARNING(message=message.as_clause(), days=on_days(dates))
            yield Logged(Finding(name, summary, date=dates[0]), "notice", dates, name, message.text())
    for name, output in known.spec.outputs.items():
        if output.level:
            yield from _at_or_below_zero(name, levels)
        elif known.options.member:
            gaps = is_missing(days.column(output.node)) & is_closed & ~known.member_is_empty
            yield from log_of_member(known).undefined(name, gaps & has_started(output.node, known))


def _at_or_below_zero(name: str, levels: pl.DataFrame) -> Iterator[Finding]:
    """After that, a ratio of levels moves the wrong way. A running sum that starts at 0 is no such level."""
    levels = levels.drop_nulls(name)
    values = levels[name]
    if len(values) and values[0] > 0 and (has_fallen := values <= 0).any():
        date, level = levels.filter(has_fallen).select("date", name).row(0)
        yield words.LEVEL_NOT_POSITIVE(f"outputs.{name}", on=date, output=name, level=level, date=date)
