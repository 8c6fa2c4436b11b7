"""A run on a simulated market, and how another run differs from it."""

import datetime as dt
from dataclasses import dataclass, replace

import polars as pl

from krindex.analysis.verification.pools import Market
from krindex.data.store.dataset import Dataset
from krindex.errors import KrindexError
from krindex.evaluator.pipeline import Evaluation, evaluate
from krindex.evaluator.values.timeline import Options
from krindex.spec.model import Methodology
from krindex.words import testing as words

_TOLERANCE = 1e-11  # relative, above 1


def run_on(spec: Methodology, market: Market, options: Options) -> Evaluation:
    return evaluate(spec, Dataset(market, spec.all_tables(), simulated=True), options, spec.invariants.values())


@dataclass(frozen=True)
class Trial:
    """A finished run, a day inside it to `cut` at, and a `seed` for a property's own choices."""

    run: Evaluation
    market: Market
    cut: dt.date
    seed: int

    def rerun(self, market: Market | None = None, spec: Methodology | None = None) -> Evaluation:
        """The same days with other data or another spec. Data that has not changed is not read again."""
        spec = spec or self.run.spec
        if market is None:
            return evaluate(spec, self.run.dataset, self.run.options, spec.invariants.values())
        return run_on(spec, market, self.run.options)

    def differs(self, market: Market | None = None, spec: Methodology | None = None) -> str:
        """How the levels of a rerun differ from this run's, or ""."""
        try:
            return difference(self.run.levels, self.rerun(market, spec).levels)
        except KrindexError as error:
            return words.OTHER_RUN_FAILS(reason=error.problems[0].message)

    def until_cut(self) -> "Trial":
        """This trial as if it had been asked to end at the cut."""
        levels = self.run.levels.filter(pl.col("date") <= self.cut)
        return replace(self, run=replace(self.run, levels=levels, options=replace(self.run.options, end=self.cut)))


def difference(ours: pl.DataFrame, theirs: pl.DataFrame, tolerance: float = _TOLERANCE) -> str:
    """The first difference in an output that both have, or ""."""
    if not ours["date"].equals(theirs["date"]):
        return words.OTHER_DAYS()
    for name in (name for name in ours.columns[1:] if name in theirs.columns):
        one, other = ours[name], theirs[name]
        differs = one.ne_missing(other)
        if one.dtype == pl.Float64:
            differs &= ((one - other).abs() > tolerance * one.abs().clip(1)).fill_null(True)
        for row in differs.arg_true().head(1):
            return words.RUNS_DIFFER(output=name, date=ours["date"][row], one=one[row], other=other[row])
    return ""
