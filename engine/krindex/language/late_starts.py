"""Formulas that start after the base date, on the date that their `from` gives."""

import datetime as dt
from collections.abc import Iterator, Mapping

import polars as pl

from krindex.language.compiler import constant, evaluate_call
from krindex.language.tree import Formula, Key, Node
from krindex.market.calendars import Calendar
from krindex.messages import Problem
from krindex.words import dates as words


def first_date(node: Node, base_date: dt.date, calendar: Calendar) -> dt.date | None:
    def values(part: Node) -> pl.Series:
        if part.kind == "call":
            return evaluate_call(part, values, calendar, lambda _: False)
        return constant(part) if part.kind == "constant" else pl.Series([base_date])

    date: dt.date | None = values(node).item()
    return date


def late_start_problems(
    formulas: Mapping[Key, Formula], recurrences: Mapping[Key, frozenset[Key]]
) -> Iterator[Problem]:
    for formula in formulas.values():
        if formula.first is None:
            continue
        if formula.rows:
            yield words.FROM_ON_ROWS(formula.first.span, name=formula.name)
        elif varying := next(filter(_varies, formula.first.walk()), None):
            yield words.FROM_VARIES(varying.span)
        for circle in {circle for circle in recurrences.values() if formula.key in circle}:
            states = [formulas[key] for key in sorted(circle) if formulas[key].start]
            apart = [state for state in states if not state.first or state.first.identity != formula.first.identity]
            if apart or not formula.start:
                yield words.FROM_DIFFERS(formula.first.span, name=formula.name, other=(apart or states)[0].name)


def _varies(node: Node) -> bool:
    if node.kind == "constant":
        return node.value is None
    return node.kind != "call" and (node.kind, node.name) != ("builtin", "base_date")
