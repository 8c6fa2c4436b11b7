"""The outputs of every closed day. A gap in one is an error, and the spec's own warnings are raised here."""

from collections.abc import Iterator

import polars as pl

from krindex.evaluator.formulas.scopes import Days, MissingValueError
from krindex.evaluator.values.columns import is_missing, only_where
from krindex.evaluator.values.findings import Logged, Remark
from krindex.evaluator.values.known import Known
from krindex.messages import Finding
from krindex.words import review as words
from krindex.words.common import on_days


def _closed_days(known: Known) -> pl.Series:
    """By day: whether it is in the run, and has closed."""
    timeline = known.timeline
    is_live = timeline.last_close < timeline.end_date
    return timeline.days.is_between(timeline.base, timeline.end - is_live)


def _has_market(known: Known) -> pl.Series:
    """By day. On a base date that is a holiday there is no market to describe."""
    return (known.timeline.dates == known.timeline.market_dates) | known.spec.every_day


def find_levels(known: Known) -> pl.DataFrame:
    """The outputs, unrounded, and then the values that are to be shown. A gap in one of those is an empty cell."""
    days, is_closed, has_market = Days(known), _closed_days(known), _has_market(known)
    columns, first_gaps = {"date": known.timeline.dates}, {}
    for name, output in known.spec.outputs.items():
        is_shown = is_closed if output.level else is_closed & has_market
        values = days.column(output.node)
        if (gaps := is_missing(values) & is_shown).any():
            first_gaps[name] = gaps.arg_true()[0]
        columns[name] = values if output.level else only_where(is_shown, values)
    if first_gaps:
        name = min(first_gaps, key=first_gaps.__getitem__)
        raise MissingValueError(days, known.spec.outputs[name].node, first_gaps[name], name)
    for name, node in known.spec.shown.items():
        is_level = node.kind == "formula" and known.spec.formulas[node.name, ""].start is not None
        columns[name] = days.column(node) if is_level else only_where(has_market, days.column(node))
    return pl.DataFrame(columns).filter(is_closed)


def review_levels(levels: pl.DataFrame, known: Known) -> Iterator[Remark]:
    timeline, is_closed = known.timeline, _closed_days(known)
    is_after_base = timeline.days > timeline.base
    for name, (when, message) in known.spec.warnings.items():
        is_raised = Days(known).complete(when, words.THE_WARNING(name=name), where=is_closed & is_after_base)
        dates = timeline.dates.filter(
            is_raised & is_closed & (is_after_base | (timeline.dates == timeline.market_dates))
        )
        if len(dates):
            # A spec's own warning goes by its name, so that each can be accepted alone.
            summary = words.OWN_WARNING(message=message.text().rstrip("."), days=on_days(dates))
            yield Logged(Finding(name, summary, date=dates[0]), "notice", dates, name, message.text())
    for name, output in known.spec.outputs.items():
        if output.level:
            yield from _at_or_below_zero(name, levels)


def _at_or_below_zero(name: str, levels: pl.DataFrame) -> Iterator[Finding]:
    """After that, a ratio of levels moves the wrong way. A running sum that starts at 0 is no such level."""
    values = levels[name]
    if len(values) and values[0] > 0 and (has_fallen := values <= 0).any():
        date, level = levels.filter(has_fallen).select("date", name).row(0)
        yield words.LEVEL_NOT_POSITIVE(f"outputs.{name}", on=date, output=name, level=level, date=date)
