"""Run a spec's own examples."""

import datetime as dt
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import polars as pl

from krindex.analysis.summaries.holdings import day_of
from krindex.data.files import formats
from krindex.data.store.dataset import Dataset
from krindex.errors import KrindexError, UsageError
from krindex.evaluator.baskets.holding import holdings
from krindex.evaluator.pipeline import evaluate
from krindex.evaluator.values.columns import positions
from krindex.evaluator.values.timeline import Options
from krindex.intraday.clock import nanoseconds
from krindex.intraday.day import LiveDay
from krindex.intraday.replay import replay
from krindex.language.syntax import Source
from krindex.language.tree import Grain, Node, show
from krindex.spec.loader import build
from krindex.spec.model import Example, Expectation, Methodology
from krindex.words import testing as words

Found = tuple[Expectation, Any]


def _agrees(found: Any, wanted: Any, tolerance: float) -> bool:
    if isinstance(found, float) and isinstance(wanted, float):
        return abs(found - wanted) <= tolerance * max(abs(wanted), 1)
    return bool(found == wanted)


def _formula_of(expected: Expectation) -> Node:
    """For a list of ids, any fact about the basket will have it chosen."""
    source = Source(expected.name, expected.span)
    return expected.node or Node("basket", "rebalanced", "boolean", Grain.DAY, source, rows=expected.name)


def _closing_values(
    spec: Methodology, dataset: Dataset, options: Options, closes: Sequence[Expectation]
) -> Iterator[Found]:
    last = max(expected.date for expected in closes)
    # The whole run must be sound, not only what is looked at.
    run = evaluate(spec, dataset, replace(options, end=last), [_formula_of(expected) for expected in closes])
    for expected in closes:
        day = day_of(run, expected.date)
        if expected.node:
            yield expected, run.days.column(expected.node)[day]
        else:
            yield expected, holdings(expected.name, run.known, positions(day))[0].field("id").to_list()


def _intraday_values(
    spec: Methodology, dataset: Dataset, options: Options, moments: Sequence[Expectation]
) -> Iterator[Found]:
    """`moments` are all on the day on which `options` end."""
    live = LiveDay(spec, dataset, options, tuple(map(_formula_of, moments)))
    replayed = replay(live)
    for expected in moments:
        assert expected.time is not None
        if nanoseconds(expected.time) not in live.times:
            raise UsageError(words.NO_LEVEL_AT(time=expected.time))
        values = pl.concat(batch.moments.column(_formula_of(expected)) for batch in replayed.batches())
        yield expected, values[live.times.index(nanoseconds(expected.time))]


def _values(spec: Methodology, example: Example) -> Iterator[Found]:
    grids = {
        table: formats.read_bytes(text.encode(), words.TABLE_OF_EXAMPLE(table=table))
        for table, text in example.data.items()
    }
    dataset = Dataset(grids, spec.all_tables())
    options = Options(None, example.base_date, example.base_level, member=example.member)
    if closes := [expected for expected in example.expect if expected.time is None]:
        yield from _closing_values(spec, dataset, options, closes)
    by_date: dict[dt.date, list[Expectation]] = {}
    for expected in example.expect:
        if expected.time is not None and expected.node:
            by_date.setdefault(expected.date, []).append(expected)
    for date, moments in sorted(by_date.items()):
        yield from _intraday_values(spec, dataset, replace(options, end=date), moments)


def example_failures(spec: Methodology, example: Example) -> list[str]:
    """Each way in which an example's run differs from what it expects. The spec's own defaults apply."""
    try:
        found = list(_values(build(spec.document, example.parameters), example))
    except KrindexError as error:
        return [str(error)]
    return [
        _failure(expected, value) for expected, value in found if not _agrees(value, expected.value, example.tolerance)
    ]


def _failure(expected: Expectation, value: Any) -> str:
    facts = {"name": expected.name, "date": expected.date, "place": expected.span.place}
    facts |= {"found": _shown(value), "expected": _shown(expected.value)}
    if expected.time is None:
        return words.NOT_AS_EXPECTED(**facts)
    return words.NOT_AS_EXPECTED_AT(time=expected.time, **facts)


def _shown(value: Any) -> str:
    return repr(value) if isinstance(value, float) else show(tuple(value) if isinstance(value, list) else value)
