"""Run a spec's own examples."""

from collections.abc import Iterator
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
from krindex.intraday.day import LiveDay, nanoseconds
from krindex.intraday.replay import replay
from krindex.language.syntax import Source
from krindex.language.tree import Grain, Node, show
from krindex.spec.loader import build
from krindex.spec.model import Example, Expectation, Methodology


def _agrees(found: Any, wanted: Any, tolerance: float) -> bool:
    if isinstance(found, float) and isinstance(wanted, float):
        return abs(found - wanted) <= tolerance * max(abs(wanted), 1)
    return bool(found == wanted)


def _formula_of(expected: Expectation) -> Node:
    """For a list of ids, any fact about the basket will have it chosen."""
    source = Source(expected.name, expected.span)
    return expected.node or Node("basket", "rebalanced", "boolean", Grain.DAY, source, rows=expected.name)


def _values(spec: Methodology, example: Example) -> Iterator[tuple[Expectation, Any]]:
    grids = {table: formats.read_bytes(text.encode(), f"the example's {table}") for table, text in example.data.items()}
    dataset = Dataset(grids, spec.all_tables())
    options = Options(None, example.base_date, example.base_level)
    if closes := [expected for expected in example.expect if expected.time is None]:
        last = max(expected.date for expected in closes)
        # The whole run must be sound, not only what is looked at.
        run = evaluate(spec, dataset, replace(options, end=last), [_formula_of(expected) for expected in closes])
        for expected in closes:
            day = day_of(run, expected.date)
            if expected.node:
                yield expected, run.days.column(expected.node)[day]
            else:
                yield expected, holdings(expected.name, run.known, positions(day))[0].field("id").to_list()
    for date in sorted({expected.date for expected in example.expect if expected.time}):
        moments = [(e, e.time, e.node) for e in example.expect if e.time and e.node and e.date == date]
        live = LiveDay(spec, dataset, replace(options, end=date), tuple(node for _, _, node in moments))
        replayed = replay(live)
        for expected, time, node in moments:
            if nanoseconds(time) not in live.times:
                raise UsageError(f"there is no level at {time}")
            values = pl.concat(batch.moments.column(node) for batch in replayed.batches())
            yield expected, values[live.times.index(nanoseconds(time))]


def example_failures(spec: Methodology, example: Example) -> list[str]:
    """Each way in which an example's run differs from what it expects. The spec's own defaults apply."""
    try:
        found = list(_values(build(spec.document, example.parameters), example))
    except KrindexError as error:
        return [str(error)]
    return [
        f"{e.name} on {e.date}{f' at {e.time}' if e.time else ''} is {_shown(value)}, "
        f"not {_shown(e.value)} ({e.span.place})"
        for e, value in found
        if not _agrees(value, e.value, example.tolerance)
    ]


def _shown(value: Any) -> str:
    return repr(value) if isinstance(value, float) else show(tuple(value) if isinstance(value, list) else value)
