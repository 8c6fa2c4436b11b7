"""What a change to a spec did to its return, risk, duration, turnover and holdings."""

import datetime as dt
from dataclasses import dataclass, field

import polars as pl

from krindex.analysis.summaries import statistics
from krindex.analysis.summaries.holdings import day_of
from krindex.evaluator.baskets.holding import holdings
from krindex.evaluator.pipeline import Evaluation
from krindex.evaluator.values.columns import positions

Figures = dict[str, float | None]


@dataclass(frozen=True)
class Effect:
    """Both runs' figures over the days that they share. `entered` and `left` are ids, on the last of those."""

    first: dt.date
    last: dt.date
    after: Figures
    before: Figures = field(default_factory=dict)
    entered: list[str] = field(default_factory=list)
    left: list[str] = field(default_factory=list)

    def change(self, figure: str) -> float | None:
        after, before = self.after.get(figure), self.before.get(figure)
        return None if after is None or before is None else after - before


def levels_of(run: Evaluation, output: str) -> pl.DataFrame:
    """`date` and `level`, on the days that have one. An output that is absent or no number has none."""
    if output not in run.levels.columns or not run.levels.schema[output].is_numeric():
        return pl.DataFrame(schema={"date": pl.Date, "level": pl.Float64})
    return run.levels.select("date", level=pl.col(output).cast(pl.Float64)).drop_nulls()


def side_by_side(after: pl.DataFrame, before: pl.DataFrame) -> pl.DataFrame:
    """Two frames of `date` and `level` as one: `date`, `after`, `before` and their `difference`."""
    both = after.rename({"level": "after"}).join(before.rename({"level": "before"}), "date", "full", coalesce=True)
    return both.sort("date").with_columns(difference=pl.col("after") - pl.col("before"))


def _duration_output(run: Evaluation) -> str:
    """The one whose role says so, or else whose name does."""
    outputs = run.spec.outputs
    by_role = (name for name, output in outputs.items() if output.role == "duration")
    return next(by_role, "") or next((name for name in outputs if "duration" in name.lower()), "")


def _ids_held(run: Evaluation, date: dt.date) -> set[str]:
    day = positions(day_of(run, date))
    return {id for name in run.baskets for id in holdings(name, run.known, day)[0].field("id")}


def _figures(run: Evaluation, output: str, first: dt.date, last: dt.date) -> Figures:
    """Turnover is the baskets' mean, as in a sweep. Duration and holdings are those of the last day."""
    figures = statistics.summary(levels_of(run, output).filter(pl.col("date").is_between(first, last)))
    traded = list(statistics.turnover(run, first, last).values())
    durations = levels_of(run, _duration_output(run)).filter(date=last)["level"]
    return figures | {
        "turnover": sum(value or 0 for value in traded) / len(traded) if traded and None not in traded else None,
        "duration": durations[0] if len(durations) else None,
        "holdings": len(_ids_held(run, last)) if run.baskets else None,
    }


class Measured:
    """A run, with the figures that have been asked of it. One version is set against many, and turnover takes long."""

    def __init__(self, run: Evaluation) -> None:
        self.run = run
        self._figures: dict[tuple[str, dt.date, dt.date], Figures] = {}

    def figures(self, output: str, first: dt.date, last: dt.date) -> Figures:
        if (output, first, last) not in self._figures:
            self._figures[output, first, last] = _figures(self.run, output, first, last)
        return self._figures[output, first, last]


def find_effect(after: Measured, before: Measured | None, output: str) -> Effect | None:
    """With no `before`, or no day in common, only `after` has figures. None if the output never has a number."""
    own = levels_of(after.run, output)
    if own.is_empty():
        return None
    shared = own.join(levels_of(before.run, output), "date", "semi").sort("date") if before else own.clear()
    if before is None or shared.is_empty():
        first, last = own["date"][0], own["date"][-1]
        return Effect(first, last, after.figures(output, first, last))
    first, last = shared["date"][0], shared["date"][-1]
    now, then = _ids_held(after.run, last), _ids_held(before.run, last)
    figures = after.figures(output, first, last), before.figures(output, first, last)
    return Effect(first, last, *figures, entered=sorted(now - then), left=sorted(then - now))
