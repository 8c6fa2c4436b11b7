"""Line up the two sides of a comparison: runs, or files of published levels."""

import datetime as dt
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import polars as pl

from krindex.analysis.comparison import compare
from krindex.analysis.summaries.holdings import all_holdings
from krindex.data.store.dataset import Dataset
from krindex.data.tables.rates import unnamed_problem
from krindex.data.text.names import fold
from krindex.errors import DataError, UsageError
from krindex.evaluator.pipeline import Evaluation
from krindex.language import numeric
from krindex.market.calendars import Calendar
from krindex.words import comparison as words
from krindex.words.common import first_few, on_days

_LEVEL_WORDS = ("index", "level", "지수", "close", "종가")


@dataclass(frozen=True)
class Side:
    label: str
    run: Evaluation | None = None
    levels: pl.DataFrame | None = None
    dataset: Dataset | None = None


@dataclass(frozen=True)
class _Lined:
    """A side's `levels` under the compared names. `sources` has its own name for each; `others` are the rest."""

    levels: pl.DataFrame
    sources: dict[str, str]
    others: list[str]


def _number_outputs(run: Evaluation) -> list[str]:
    """The main one first."""
    numbers = [name for name, output in run.spec.outputs.items() if output.node.type == "number"]
    return sorted(numbers, key=lambda name: name != run.spec.output_named(None))


def _outputs(runs: Sequence[Evaluation], wanted: str | None) -> list[str]:
    if not runs:
        return [wanted or "level"]
    if wanted:
        return [run.spec.output_named(wanted) for run in runs][:1]  # each side must have it
    if not (outputs := _number_outputs(runs[0])):
        raise UsageError(words.NO_NUMBER_OUTPUT(spec=runs[0].spec.id))
    return outputs


def _matched_columns(names: Sequence[str], outputs: Sequence[str], column: str | None) -> dict[str, str]:
    """By output, a file's column: those that are named as outputs, or else its one likely column as the first."""
    if column is not None:
        likely = [name for name in names if fold(name) == fold(column)]
    elif matched := {output: name for name in names for output in outputs if fold(name) == fold(output)}:
        return matched
    else:
        likely = [name for name in names if len(names) == 1 or fold(name).endswith(_LEVEL_WORDS)]
    return {outputs[0]: likely[0]} if len(likely) == 1 else {}


def _from_file(dataset: Dataset, label: str, outputs: Sequence[str], column: str | None) -> _Lined:
    parts = dataset.parts("rates")
    parts[:] = [part for part in parts if part.sheet.name == "levels"] or parts  # a workbook of our own
    for part in filter(unnamed_problem, parts):
        part.filing = replace(part.filing, series="level")
    names = dataset.series_names()
    matched = _matched_columns(names, outputs, column)
    if not matched:
        has = words.IT_HAS(names=", ".join(names[:30]) or words.NO_DATED_COLUMNS())
        raise UsageError(words.WHICH_COLUMN(notes=[has], file=label))
    piece = dataset.series(list(matched.values()))
    if piece.problems:
        raise DataError(*piece.problems)
    levels = piece.frame.drop_nulls().pivot("series", index="date", values="value")
    levels = levels.rename({name: output for output, name in matched.items()}, strict=False).sort("date")
    return _Lined(levels, matched, [name for name in names if name not in matched.values()])


def _lined(side: Side, outputs: Sequence[str], column: str | None) -> _Lined:
    if side.dataset:
        return _from_file(side.dataset, side.label, outputs, column)
    assert side.run is not None and side.levels is not None
    own = _number_outputs(side.run)
    sources = {name: name for name in outputs if name in side.levels.columns}
    sources = sources or {outputs[0]: side.run.spec.output_named(None)}
    return _Lined(
        side.levels.select("date", **sources), sources, [name for name in own if name not in sources.values()]
    )


def levels_in_file(side: Side, output: str, column: str | None) -> pl.DataFrame:
    """The `date` and `level` of a side that is a file or a frame, to be set against an `output`."""
    return _lined(side, [output], column).levels.select("date", level=pl.col(output).cast(pl.Float64)).drop_nulls()


def _as_published(exact: pl.DataFrame, other: pl.DataFrame, decimals: int | None) -> pl.DataFrame:
    """`exact`, rounded as the spec publishes it if `other` has evidently been."""
    if decimals is None:
        return exact
    rounded = numeric.rounded(pl.col("level"), decimals)
    return exact.with_columns(level=rounded) if other.select((rounded == pl.col("level")).all()).item() else exact


def _unmatched_outputs(a: _Lined, b: _Lined, both_are_runs: bool) -> Iterator[str]:
    for name in a.sources.keys() & b.sources.keys():
        if both_are_runs and a.sources[name] != b.sources[name]:
            yield words.MAIN_OUTPUTS(a=a.sources[name], b=b.sources[name])
    for side, own, other in (("A", a, b), ("B", b, a)):
        if alone := [*(source for name, source in own.sources.items() if name not in other.sources), *own.others]:
            yield words.UNMATCHED_OUTPUTS(side=side, outputs=first_few(alone, 10))


def _unmatched_days(own: pl.Series, other: pl.Series, side: str) -> list[str]:
    alone = own.filter(~own.is_in(other.implode()))
    return [words.UNMATCHED_DAYS(side=side, days=on_days(alone))] if len(alone) else []


def compare_sides(
    a: Side,
    b: Side,
    tolerance: float,
    output: str | None,
    column: str | None,
    period: tuple[dt.date | None, dt.date | None],
) -> compare.Comparison:
    runs = [side.run for side in (a, b) if side.run]
    outputs = _outputs(runs, output)
    lined_a, lined_b = _lined(a, outputs, column), _lined(b, outputs, column)
    within = pl.col("date").is_between(period[0] or dt.date.min, period[1] or dt.date.max)
    left, right = lined_a.levels.filter(within), lined_b.levels.filter(within)
    calendar = runs[0].timeline.calendar if runs else Calendar()
    found = compare.Comparison(a.label, b.label, tolerance, any(run.dataset.simulated for run in runs))
    found.file_findings = [notice for side in (a, b) if side.dataset for notice in side.dataset.notices]
    of_runs = (warning for run in runs for warning in run.findings.messages)
    found.warnings = list(dict.fromkeys([*of_runs, *map(str, found.file_findings)]))

    for name in (name for name in outputs if name in left.columns and name in right.columns):
        ours, theirs = (
            frame.select("date", level=pl.col(name).cast(pl.Float64)).drop_nulls() for frame in (left, right)
        )
        if a.run and not b.run:
            ours = _as_published(ours, theirs, a.run.spec.outputs[name].decimals)
        if b.run and not a.run:
            theirs = _as_published(theirs, ours, b.run.spec.outputs[name].decimals)
        if ours["date"].is_in(theirs["date"].implode()).any():
            is_level = name == outputs[0] or runs[0].spec.outputs[name].level
            found.series.append(compare.compare_series(name, ours, theirs, calendar, tolerance, is_level))
            found.paired[name] = compare.pair(ours, theirs)
        else:
            found.notes.append(words.NO_COMMON_VALUE(output=name))
    if not found.series:
        spans = [
            words.SPAN(side=side.label, first=frame["date"].min(), last=frame["date"].max())
            for side, frame in ((a, left), (b, right))
        ]
        raise UsageError(words.NO_COMMON_DATE(notes=spans))

    if output is None and column is None:
        found.notes += _unmatched_outputs(lined_a, lined_b, both_are_runs=len(runs) == 2)
    # A file may give scattered days, so what it lacks is not noted.
    if b.run:
        found.notes += _unmatched_days(left["date"], right["date"], "A")
    if a.run:
        found.notes += _unmatched_days(right["date"], left["date"], "B")
    if a.run and b.run and a.run.baskets and b.run.baskets:
        dates = pl.col("date").is_in(left["date"].implode()) & pl.col("date").is_in(right["date"].implode())
        found.baskets = compare.compare_baskets(all_holdings(a.run).filter(dates), all_holdings(b.run).filter(dates))
    found.same = not any(series.first for series in found.series)
    return found
