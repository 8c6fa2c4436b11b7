"""Parameters whose values the data gives day by day."""

from collections.abc import Iterator

import polars as pl

from krindex.data.store.dataset import Dataset
from krindex.errors import DataError
from krindex.evaluator.values.market import Coverage
from krindex.evaluator.values.plan import Plan
from krindex.language.dependencies import Read
from krindex.words import evaluator as words


def read_parameters(plan: Plan, dataset: Dataset) -> dict[str, pl.DataFrame]:
    """The `date` and `value` of each, in order. One whose table or column the data lacks keeps its own value."""
    found = {}
    for name in plan.needs.parameters:
        parameter = plan.spec.parameters[name]
        if not dataset.parts(parameter.table):
            continue
        piece = dataset.table(parameter.table, plan.needs.parameters)
        if piece.problems:
            raise DataError(*piece.problems)
        if name not in piece.frame.columns or piece.frame.is_empty():
            continue
        for row, value in enumerate(piece.frame[name]):
            if not parameter.range.allows(value):
                allowed = parameter.range.described()
                raise DataError(words.GIVEN_OUT_OF_RANGE(place=piece.place(row), name=name, value=value, range=allowed))
        found[name] = piece.frame.select("date", value=name).sort("date")
    return found


def parameter_coverage(plan: Plan, given: dict[str, pl.DataFrame]) -> Iterator[Coverage]:
    for name, rows in given.items():
        table, dates, reads = plan.spec.parameters[name].table, rows["date"], frozenset([Read("dated", name)])
        yield Coverage(table, dates[0], dates[-1], len(dates), plan.needs.parameters[name], reads=reads)
