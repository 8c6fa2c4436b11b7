"""Declared outages. A committee suspends a series between two dates, whether or not values are still printed."""

import datetime as dt
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import combinations
from typing import Any

from krindex.data.store.dataset import Dataset
from krindex.evaluator.values.market import Coverage, Outage, Series, outage_in_force
from krindex.evaluator.values.plan import Plan
from krindex.market.calendars import LAST_DATE, Calendar
from krindex.messages import Finding, Problem
from krindex.words import outages as words


def read_outages(plan: Plan, dataset: Dataset) -> tuple[list[Outage], list[Finding], Sequence[Problem]]:
    """The declarations about the series that a spec reads. One that makes no sense is reported and passed over."""
    name = plan.spec.outages
    if not name or not dataset.parts(name):
        return [], [], ()
    for part in dataset.parts(name):
        for column in sorted({"start", "end"} - part.provides()):
            raise part.lacks(column)
    piece, key_of = dataset.table(name, plan.spec.tables[name].columns), dataset.aliases.series_key
    ours = {key_of(series): series for series in plan.needs.series}
    heard_of = {*ours, *map(key_of, dataset.series_names())}
    outages, findings = [], []
    for number, row in enumerate(() if piece.problems else piece.frame.iter_rows(named=True)):
        place = piece.place(number)
        if reason := _fault(row, is_heard_of=key_of(row["series"]) in heard_of):
            findings.append(words.OUTAGE_NOT_USED("outages", on=row["start"], place=place, reason=reason))
        elif series := ours.get(key_of(row["series"])):
            named, declaration = row.get("substitute") or "", row.get("declaration")
            title = (
                words.NAMED_DECLARATION(name=declaration, place=place)
                if declaration
                else words.DECLARATION(place=place)
            )
            substitute = ours.get(key_of(named), named) if named else ""
            outages.append(Outage(series, row["start"], row["end"] or LAST_DATE, substitute, title))
    return outages, findings, piece.problems


def _fault(row: Mapping[str, Any], is_heard_of: bool) -> str:
    if row["start"] is None:
        return words.HAS_NO_START()
    if row["end"] and row["end"] < row["start"]:
        return words.ENDS_BEFORE_START(start=row["start"], end=row["end"])
    return "" if is_heard_of else words.NO_SUCH_SERIES(series=row["series"])


def overlaps(outages: Sequence[Outage]) -> Iterator[tuple[Outage, Outage]]:
    """Each two declarations about one series that share a date, the one that gives way first."""
    for earlier, later in combinations(sorted(outages, key=lambda outage: outage.start), 2):
        if earlier.series == later.series and later.start <= earlier.end:
            yield earlier, later


def without_suspended_values(series: Mapping[str, Series], outages: Sequence[Outage]) -> dict[str, Series]:
    found = dict(series)
    for name in {outage.series for outage in outages}:
        is_kept = outage_in_force(outages, name, series[name]["date"]).is_null()
        found[name] = Series(series[name].frame.filter(is_kept), series[name].place)
    return found


def through_outages(
    coverage: Sequence[Coverage], plan: Plan, outages: Sequence[Outage], calendar: Calendar
) -> list[Coverage]:
    """A series that stops under a declaration does not end the run, which goes on as far as its substitutes."""
    lasts = {given.name: given.last for given in coverage}

    def last_substitute(series: str) -> dt.date:
        steps = (step for feed in plan.spec.feeds.values() if feed.series == series for step in feed.fallback)
        return max((lasts[step.series] for step in steps if step.series in lasts), default=lasts[series])

    def extended(given: Coverage) -> Coverage:
        last = given.last
        for outage in sorted(outages, key=lambda outage: outage.start):
            if given.reach and outage.series == given.name and outage.start <= calendar.add(last, 1):
                last = max(last, min(outage.end, last_substitute(given.name)))
        return replace(given, last=last)

    return list(map(extended, coverage))
