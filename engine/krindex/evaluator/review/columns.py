"""Report the days on which a column's fallback reached a level or a choice."""

from collections.abc import Iterator

import polars as pl

from krindex.evaluator.pricing.screening import fallback_of
from krindex.evaluator.review.prices import unexplained
from krindex.evaluator.values.findings import Logged
from krindex.evaluator.values.known import DaysRead, Known
from krindex.spec.column_rules import DERIVED_FROM, ColumnRule
from krindex.words import bonds as words
from krindex.words.common import first_few, on_days

_c = pl.col


def review_columns(days_read: DaysRead, known: Known) -> Iterator[Logged]:
    for rule in known.spec.columns.values():
        readers = [days for name, days in days_read.fields.items() if rule.name in (name, *DERIVED_FROM.get(name, ()))]
        if rule.fallback and readers:
            first, last = min(days.first for days in readers), max(days.last for days in readers)
            read = known.all_suspects.filter(_c("day").is_between(first, last), column=fallback_of(rule.name))
            yield from _fallbacks(rule, read, known)


def _fallbacks(rule: ColumnRule, read: pl.DataFrame, known: Known) -> Iterator[Logged]:
    quotes = unexplained(read, known)
    if quotes.height:
        ids, dates = quotes.given("id"), known.timeline.dates.gather(quotes.day)
        formulas = (rule.fallback[number - 1].formula.text for number in quotes.fallback_step(rule.name))
        details = [words.LOG_COLUMN_FALLBACK(column=rule.name, formula=formula) for formula in formulas]
        about, days = f"columns.{rule.name}", on_days(dates.unique().sort())
        finding = words.COLUMN_FALLS_BACK(about, on=dates[0], column=rule.name, ids=first_few(ids), days=days)
        yield Logged(finding, "fallback", dates, ids, details)
