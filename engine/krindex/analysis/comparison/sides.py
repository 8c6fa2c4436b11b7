"""Line up the two sides of a comparison: runs, or files of published levels."""

import datetime as dt
from dataclasses import dataclass

import polars as pl

from krindex.analysis.comparison import compare
from krindex.analysis.summaries.holdings import all_holdings
from krindex.data.store.dataset import Dataset
from krindex.errors import Problem, UsageError
from krindex.evaluator.pipeline import Evaluation
from krindex.market.calendars import Calendar


@dataclass(frozen=True)
class Side:
    label: str
    run: Evaluation | None = None
    levels: pl.DataFrame | None = None
    dataset: Dataset | None = None


def _outputs(runs: list[Evaluation], wanted: str | None) -> list[str]:
    """The outputs to compare, the main one first."""
    if not runs:
        return [wanted or "level"]
    spec = runs[0].spec
    if wanted:
        return [spec.output_named(wanted) for spec in (run.spec for run in runs)][:1]
    numbers = [name for name, output in spec.outputs.items() if output.node.type == "number"]
    return sorted(numbers, key=lambda name: name != spec.output_named(None))


def _levels(side: Side, outputs: list[str], column: str | None) -> pl.DataFrame:
    if side.dataset:
        return compare.published_levels(side.dataset, side.label, outputs, column)
    assert side.run is not None and side.levels is not None
    shared = [name for name in outputs if name in side.levels.columns]
    main = {} if shared else {outputs[0]: side.run.spec.output_named(None)}
    return side.levels.select("date", *shared, **main)


def compare_sides(
    a: Side,
    b: Side,
    tolerance: float,
    output: str | None,
    column: str | None,
    period: tuple[dt.date | None, dt.date | None],
) -> compare.Comparison:
    runs = [side.run for side in (a, b) if side.run]
    outputs, within = (
        _outputs(runs, output),
        pl.col("date").is_between(period[0] or dt.date.min, period[1] or dt.date.max),
    )
    if not outputs:
        raise UsageError(f"{runs[0].spec.id} has no output that is a number")
    left, right = (_levels(side, outputs, column).filter(within) for side in (a, b))
    found = compare.Comparison(a.label, b.label, tolerance, any(run.dataset.simulated for run in runs))
    found.warnings = list(dict.fromkeys(warning for run in runs for warning in run.findings.messages))
    for name in (name for name in outputs if name in left.columns and name in right.columns):
        pair = [frame.select("date", level=pl.col(name).cast(pl.Float64)).drop_nulls() for frame in (left, right)]
        if len(runs) == 1:
            own = 0 if a.run else 1
            level = compare.as_published(
                pair[own]["level"], pair[1 - own]["level"], runs[0].spec.outputs[name].decimals
            )
            pair[own] = pair[own].with_columns(level=level)
        if pair[0]["date"].is_in(pair[1]["date"].implode()).any():
            is_level = name == outputs[0] or runs[0].spec.outputs[name].level
            calendar = runs[0].timeline.calendar if runs else Calendar()
            found.series.append(compare.compare_series(name, pair[0], pair[1], calendar, tolerance, is_level))
    if not found.series:
        spans = (f"{side.label}: {f['date'].min()!s} to {f['date'].max()!s}" for side, f in ((a, left), (b, right)))
        raise UsageError(Problem("the two have no date in common", notes=tuple(spans)))
    found.notes = compare.unmatched_days(left["date"], right["date"], (a.run is None, b.run is None))
    if a.run and b.run and a.run.baskets and b.run.baskets:
        dates = pl.col("date").is_in(left["date"].implode()) & pl.col("date").is_in(right["date"].implode())
        found.baskets = compare.compare_baskets(all_holdings(a.run).filter(dates), all_holdings(b.run).filter(dates))
    found.same = not any(series.first for series in found.series)
    return found
