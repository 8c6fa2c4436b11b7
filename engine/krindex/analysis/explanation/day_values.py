"""The value of each of a spec's daily names on one day."""

import datetime as dt
from collections.abc import Callable
from typing import Any

from krindex.analysis.summaries.holdings import day_of
from krindex.errors import KrindexError
from krindex.evaluator.pipeline import Calculation, Prepared, calculate
from krindex.spec.loader import showing
from krindex.spec.model import Methodology

_MOST_UNUSED = 5  # since each may take a run of its own


def values_on(run: Calculation, date: dt.date) -> dict[str, Any]:
    """Of every daily formula and input that the run worked out."""
    day, days = day_of(run, date), run.days
    nodes = (node for step in run.known.plan.steps for node in step.nodes)
    named = {node.name: node for node in nodes if node.kind in ("formula", "feed") and not node.rows}
    named |= {name: output.node for name, output in run.spec.outputs.items()}
    return {name: days.column(node)[day] for name, node in (named | dict(run.spec.shown)).items()}


def runs_of_unused(run: Calculation, prepare: Callable[[Methodology], Prepared]) -> list[Calculation]:
    """Runs that show the daily formulas which no output reads. They are apart, since they may need other data."""
    used = values_on(run, run.timeline.base_date)
    written = run.spec.document.root["formulas"].entries()
    unused = [name for name in written if name not in used and (name, "") in run.spec.formulas]

    def runs_showing(names: list[str]) -> list[Calculation]:
        try:
            return [calculate(prepare(showing(run.spec, names)))]
        except KrindexError:
            return []

    if not unused:
        return []
    if together := runs_showing(unused):
        return together
    return [found for name in unused[:_MOST_UNUSED] for found in runs_showing([name])]
