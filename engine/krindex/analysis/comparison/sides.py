"""Line up the two sides of a comparison: runs, replays, or files of published levels."""

import datetime as dt
import functools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import polars as pl

from krindex.analysis.comparison import compare
from krindex.analysis.comparison.timed_files import TimedFile, is_intraday
from krindex.analysis.summaries.holdings import all_holdings
from krindex.data.store.dataset import Dataset
from krindex.data.tables.rates import unnamed_problem
from krindex.data.text.names import fold
from krindex.errors import DataError, UsageError
from krindex.evaluator.pipeline import Calculation
from krindex.language import numeric
from krindex.market.calendars import Calendar
from krindex.messages import Finding
from krindex.words import comparison as words
from krindex.words.common import first_few, on_days

_LEVEL_WORDS = ("index", "level", "지수", "close", "종가")
_INTRADAY_LEVEL_WORDS = (*_LEVEL_WORDS, "nav", "순자산가치", "기준가", "기준가격")
Period = tuple[dt.date | None, dt.date | None]


@dataclass(frozen=True)
class Side:
    """A `run` with its `levels`, or a file. `dataset` has that by date, and `file` is its data and names as given."""

    label: str
    run: Calculation | None = None
    levels: pl.DataFrame | None = None
    dataset: Dataset | None = None
    file: tuple[Any, Mapping[str, str] | None] = None, None

    @property
    def is_replay(self) -> bool:
        return self.levels is not None and self.levels.dtypes[0] == pl.Time


@dataclass(frozen=True)
class _Lined:
    """A side's `levels` under the compared names. `sources` has its own name for each; `others` are the rest."""

    levels: pl.DataFrame
    sources: dict[str, str]
    others: list[str]
    notices: Sequence[Finding] = ()


def _number_outputs(side: Side) -> list[str]:
    """The main one first."""
    assert side.run is not None and side.levels is not None
    spec, own = side.run.spec, side.levels.columns
    numbers = [name for name, output in spec.outputs.items() if output.node.type == "number" and name in own]
    return sorted(numbers, key=lambda name: name != spec.output_named(None))


def _outputs(sides: Sequence[Side], wanted: str | None) -> list[str]:
    runs = [(side, side.run.spec) for side in sides if side.run]
    if not runs:
        return [wanted or "level"]
    if wanted:
        for side, spec in runs:  # each side must have it
            if spec.output_named(wanted) not in _number_outputs(side) and side.is_replay:
                raise UsageError(words.NOT_LIVE(side=side.label, output=wanted))
        return [runs[0][1].output_named(wanted)]
    if not (outputs := _number_outputs(runs[0][0])):
        raise UsageError(words.NO_NUMBER_OUTPUT(spec=runs[0][1].id))
    return outputs


def _matched_columns(
    label: str, names: Sequence[str], outputs: Sequence[str], column: str | None, level_words: tuple[str, ...]
) -> dict[str, str]:
    """By output, a file's column: those that are named as outputs, or else its one likely column as the first."""
    if column is not None:
        likely = [name for name in names if fold(name) == fold(column)]
    elif matched := {output: name for name in names for output in outputs if fold(name) == fold(output)}:
        return matched
    else:
        likely = [name for name in names if len(names) == 1 or fold(name).endswith(level_words)]
    if len(likely) != 1:
        has = words.IT_HAS(names=", ".join(names[:30]) or words.NO_DATED_COLUMNS())
        raise UsageError(words.WHICH_COLUMN(notes=[has], file=label))
    return {outputs[0]: likely[0]}


def _from_file(dataset: Dataset, label: str, outputs: Sequence[str], column: str | None) -> _Lined:
    parts = dataset.parts("rates")
    parts[:] = [part for part in parts if part.sheet.name == "levels"] or parts  # a workbook of our own
    for part in filter(unnamed_problem, parts):
        part.filing = replace(part.filing, series="level")
    names = dataset.series_names()
    matched = _matched_columns(label, names, outputs, column, _LEVEL_WORDS)
    piece = dataset.series(list(matched.values()))
    if piece.problems:
        raise DataError(*piece.problems)
    levels = piece.frame.drop_nulls().pivot("series", index="date", values="value")
    levels = levels.rename({name: output for output, name in matched.items()}, strict=False).sort("date")
    return _Lined(levels, matched, [name for name in names if name not in matched.values()], dataset.notices)


def _from_timed_file(side: Side, outputs: Sequence[str], column: str | None) -> _Lined:
    file = TimedFile(*side.file)
    names = list(file.headers)
    column = next((name for name, header in file.headers.items() if header == column), column)
    matched = _matched_columns(side.label, names, outputs, column, _INTRADAY_LEVEL_WORDS)
    levels = file.read(list(matched.values())).rename({name: output for output, name in matched.items()})
    return _Lined(levels, matched, [name for name in names if name not in matched.values()], file.notices)


def _lined(side: Side, outputs: Sequence[str], column: str | None, by_time: bool = False) -> _Lined:
    if side.dataset:
        return (
            _from_timed_file(side, outputs, column)
            if by_time
            else _from_file(side.dataset, side.label, outputs, column)
        )
    assert side.run is not None and side.levels is not None
    if by_time and not side.is_replay:
        raise UsageError(words.CLOSES_BY_TIME(side=side.label))
    own, main = _number_outputs(side), side.run.spec.output_named(None)
    sources = {name: name for name in outputs if name in side.levels.columns}
    sources = sources or {outputs[0]: own[0] if by_time and own else main}
    keys = ["time", pl.lit(side.run.timeline.end_date).alias("date")] if by_time else ["date"]
    return _Lined(side.levels.select(*keys, **sources), sources, [name for name in own if name not in sources.values()])


def _within(levels: pl.DataFrame, period: Period) -> pl.DataFrame:
    if "date" not in levels.columns:
        return levels
    return levels.filter(pl.col("date").is_between(period[0] or dt.date.min, period[1] or dt.date.max))


def _span(side: Side, levels: pl.DataFrame) -> str:
    if levels.is_empty():
        return words.NO_LEVELS(side=side.label)
    return words.SPAN(side=side.label, first=levels["date"].min(), last=levels["date"].max())


def _by_moment(sides: Sequence[Side], frames: Sequence[pl.DataFrame], day: dt.date | None) -> list[pl.DataFrame]:
    """Each side's rows with their moment as `date`. Times with no dates are those of the one day that is compared."""
    day = day or next((side.run.timeline.end_date for side in sides if side.run), None)
    for side, frame in zip(sides, frames, strict=True):
        if "date" in frame.columns and _within(frame, (day, day)).is_empty():
            notes = [words.NOTHING_ON(side=side.label, date=day)] if day else []
            raise UsageError(words.NO_COMMON_TIME(notes=[*notes, _span(side, frame)]))
    frames = [_within(frame, (day, day)) for frame in frames]
    dated = [(side, frame["date"]) for side, frame in zip(sides, frames, strict=True) if "date" in frame.columns]
    for side, dates in dated:
        if len(dated) == 1 and dates.n_unique() > 1:
            raise UsageError(words.WHICH_DAY(file=side.label))
    day = day or next((dates[0] for _, dates in dated), None)

    def moments(frame: pl.DataFrame) -> pl.Expr:
        dates = pl.col("date") if "date" in frame.columns else pl.lit(day)
        return dates.dt.combine(pl.col("time")) if day else pl.col("time")

    return [frame.with_columns(date=moments(frame)).drop("time").sort("date") for frame in frames]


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


def _unmatched_times(own: pl.Series, other: pl.Series, side: str, output: str) -> list[str]:
    alone = own.filter(~own.is_in(other.implode()))
    if len(alone) > 1:
        return [
            words.UNMATCHED_TIMES(side=side, output=output, count=len(alone), first=str(alone[0]), last=str(alone[-1]))
        ]
    return [words.UNMATCHED_TIME(side=side, output=output, time=str(time)) for time in alone]


def compare_sides(
    a: Side, b: Side, tolerance: float, output: str | None, column: str | None, period: Period, day: dt.date | None
) -> compare.Comparison:
    """By time, if there is a `day` or a replay. So are two files of intraday levels, which have no one level a date."""
    compared = functools.partial(_compared, a, b, tolerance, output, column, period, day)
    if day or a.is_replay or b.is_replay:
        return compared(by_time=True)
    try:
        return compared(by_time=False)
    except (DataError, UsageError):
        timed = [side for side in (a, b) if side.dataset and is_intraday(*side.file)]
        if not timed:
            raise
    if a.run or b.run:
        raise UsageError(words.WHICH_DAY(file=timed[0].label))
    return compared(by_time=True)


def _compared(
    a: Side,
    b: Side,
    tolerance: float,
    output: str | None,
    column: str | None,
    period: Period,
    day: dt.date | None,
    by_time: bool,
) -> compare.Comparison:
    runs = [side.run for side in (a, b) if side.run]
    outputs = _outputs((a, b), output)
    lined_a, lined_b = _lined(a, outputs, column, by_time), _lined(b, outputs, column, by_time)
    left, right = _within(lined_a.levels, period), _within(lined_b.levels, period)
    calendar: Calendar | None = runs[0].timeline.calendar if runs else Calendar()
    if by_time:
        (left, right), calendar = _by_moment((a, b), (left, right), day), None
    found = compare.Comparison(a.label, b.label, tolerance, any(run.dataset.simulated for run in runs))
    found.file_findings = [*lined_a.notices, *lined_b.notices]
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
        if by_time:
            found.notes += _unmatched_times(ours["date"], theirs["date"], "A", name)
            found.notes += _unmatched_times(theirs["date"], ours["date"], "B", name)
        if ours["date"].is_in(theirs["date"].implode()).any():
            is_level = name == outputs[0] or runs[0].spec.outputs[name].level
            found.series.append(compare.compare_series(name, ours, theirs, calendar, tolerance, is_level))
            found.paired[name] = compare.pair(ours, theirs)
        elif not by_time:
            found.notes.append(words.NO_COMMON_VALUE(output=name))
    if not found.series:
        spans = [_span(a, left), _span(b, right)]
        raise UsageError((words.NO_COMMON_TIME if by_time else words.NO_COMMON_DATE)(notes=spans))

    if output is None and column is None:
        found.notes += _unmatched_outputs(lined_a, lined_b, both_are_runs=len(runs) == 2)
    if not by_time:
        _add_days_and_baskets(found, a.run, b.run, left["date"], right["date"])
    found.same = not any(series.first for series in found.series)
    return found


def _add_days_and_baskets(
    found: compare.Comparison, a: Calculation | None, b: Calculation | None, left: pl.Series, right: pl.Series
) -> None:
    """A file may give scattered days, so what it lacks is not noted."""
    if b:
        found.notes += _unmatched_days(left, right, "A")
    if a:
        found.notes += _unmatched_days(right, left, "B")
    if a and b and a.baskets and b.baskets:
        dates = pl.col("date").is_in(left.implode()) & pl.col("date").is_in(right.implode())
        found.baskets = compare.compare_baskets(all_holdings(a).filter(dates), all_holdings(b).filter(dates))
