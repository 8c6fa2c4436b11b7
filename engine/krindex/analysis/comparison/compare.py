"""Two series of levels side by side: where they part, by how much, and in what tell-tale way."""

import datetime as dt
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import polars as pl

from krindex.analysis.summaries.statistics import annualised_std, years
from krindex.data.store.dataset import Dataset
from krindex.data.tables.rates import unnamed_problem
from krindex.data.text.names import fold
from krindex.errors import DataError, Problem, UsageError
from krindex.language import numeric
from krindex.market.calendars import Calendar
from krindex.words.common import first_few, on_days

_c = pl.col
_SLACK = 1e-10
_LEVEL_WORDS = ("index", "level", "지수", "close", "종가")


@dataclass(frozen=True)
class Difference:
    date: dt.date
    a: float
    b: float
    difference: float

    def __str__(self) -> str:
        return f"{self.difference:+.6g} on {self.date} (A {self.a:.12g}, B {self.b:.12g})"


@dataclass
class SeriesComparison:
    """A difference is A less B, in index points. Tracking error is yearly, as a fraction."""

    output: str
    days: int
    days_different: int
    first: Difference | None
    largest: Difference
    last: Difference
    tracking_error: float | None
    patterns: list[str]


@dataclass
class Comparison:
    """Print it, or take `to_dict()`. It is `same` if no level differs by more than the tolerance."""

    a: str
    b: str
    tolerance: float
    simulated: bool
    same: bool = True
    series: list[SeriesComparison] = field(default_factory=list)
    baskets: list[dict[str, Any]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)

    def __str__(self) -> str:
        return "\n".join(self._lines())

    def _lines(self) -> Iterator[str]:
        yield from (f"A: {self.a}", f"B: {self.b}", *["(simulated data)"] * self.simulated)
        for found in self.series:
            verdict = f"differs on {found.days_different:,} of" if found.first else "agrees on all"
            yield from ("", f"{found.output} {verdict} {found.days:,} days, at a tolerance of {self.tolerance:g}")
            yield from [f"  first difference: {found.first}"] * bool(found.first)
            yield from (f"  largest: {found.largest}", f"  last: {found.last}")
            if found.tracking_error is not None:
                yield f"  tracking error: {found.tracking_error * 10_000:.4g} bp a year"
            yield from (f"  pattern: {pattern}" for pattern in found.patterns)
        for basket in self.baskets:
            yield from (
                "",
                f"{basket['basket']} differs on {basket['days_different']:,} days, first on {basket['first_date']}",
            )
            for key, words in (("only_in_a", "only in A"), ("only_in_b", "only in B"), ("reweighted", "other weight")):
                yield from [f"  {words}: {first_few(pl.Series(basket[key], dtype=pl.String), 8)}"] * bool(basket[key])
        yield from ("", *self.notes) if self.notes else ()


def published_levels(dataset: Dataset, label: str, outputs: Sequence[str], column: str | None) -> pl.DataFrame:
    """A file's levels under the outputs' names: the columns so named, or else its one likely column as the first."""
    parts = dataset.parts("rates")
    parts[:] = [part for part in parts if part.sheet.name == "levels"] or parts  # a workbook of our own
    for part in filter(unnamed_problem, parts):
        part.filing = replace(part.filing, series="level")
    names = dataset.series_names()
    matched = {name: output for name in names for output in outputs if fold(name) == fold(output)}
    if column is not None:
        matched = {name: outputs[0] for name in names if fold(name) == fold(column)}
    elif not matched:
        likely = names if len(names) == 1 else [name for name in names if fold(name).endswith(_LEVEL_WORDS)]
        matched = {likely[0]: outputs[0]} if len(likely) == 1 else {}
    if not matched:
        message = f"cannot tell which column of {label} holds the levels"
        raise UsageError(
            Problem(
                message,
                notes=(f"it has: {', '.join(names[:30]) or 'no dated columns'}",),
                help="name one with --column",
            )
        )
    piece = dataset.series(list(matched))
    if piece.problems:
        raise DataError(*piece.problems)
    return (
        piece.frame.drop_nulls()
        .pivot("series", index="date", values="value")
        .rename(matched, strict=False)
        .sort("date")
    )


def as_published(exact: pl.Series, other: pl.Series, decimals: int | None) -> pl.Series:
    """`exact`, rounded as the spec publishes it if `other` has evidently been."""
    if decimals is None or not pl.select((numeric.rounded(pl.lit(other), decimals) == other).all()).item():
        return exact
    return pl.select(numeric.rounded(pl.lit(exact), decimals)).to_series()


def _resolution(values: pl.Series) -> float:
    """The last digit that a series shows."""
    return next((10.0**-n for n in range(11) if (values.round(n) == values).all()), 0.0)


def _patterns(
    both: pl.DataFrame, everything: tuple[pl.DataFrame, pl.DataFrame], calendar: Calendar, tolerance: float
) -> Iterator[str]:
    a, b = _c("a"), _c("b")
    noise = (
        max(tolerance, _resolution(both["a"]), _resolution(both["b"])) * (1 + 1e-6)
        + _SLACK * both["a"].abs().sort()[-1]
    )
    if both.height < 3:
        return
    ratio = both.select(numeric.finite(a / b).median()).item()
    if (
        ratio
        and both.select(
            ((a - b * ratio).abs() <= noise * max(ratio, 1)).all() & (abs(ratio - 1) * b.abs().max() > noise)
        ).item()
    ):
        yield f"A is B times {ratio:.10g} throughout: check the base level, the base date and the first day's step"
        return
    for (ahead, behind), (first, second) in zip((everything, everything[::-1]), (("A", "B"), ("B", "A")), strict=True):
        days = calendar.around(ahead["date"], 20)
        moved = ahead.with_columns(date=days.gather(days.search_sorted(ahead["date"], side="right")))
        paired = moved.join(behind, "date")
        if paired.height >= 3 and (paired["level"] - paired["level_right"]).abs().le(noise).mean() >= 0.95:
            yield f"{second} is {first} one business day late: check the dates, and the lag of the rates"
            return
    days = calendar.around(both["date"], 20)
    after, before = days.search_sorted(both["date"], side="right"), days.search_sorted(both["date"], side="left")
    both = both.with_columns(
        eve=(days.gather(after) - _c("date")).dt.total_days() > 1,
        dense=_c("date").shift() == days.gather(before.clip(1) - 1),
    )
    steps = both.with_columns(gap=a.pct_change() - b.pct_change(), morning=_c("eve").shift()).filter("dense")
    eves, mornings = (steps.filter(_c(x) & ~_c(y))["gap"] for x, y in (("eve", "morning"), ("morning", "eve")))
    early, late, size = (float(gaps.sum()) for gaps in (eves, mornings, steps["gap"].abs()))
    # What one side gains before each weekend it gives back after it, and that is most of what the two differ by.
    cancels = len(eves) >= 3 and abs(early + late) < 0.3 * abs(early) and abs(early) > 0.25 * size
    odd = both.filter((a - b).abs() > noise)
    if cancels or (odd.height and odd["eve"].all() and not both["eve"].all()):
        side = "A" if (early if cancels else (odd["a"] - odd["b"]).sum()) > 0 else "B"
        yield f"weekends are counted on the other side: {side} earns them on the day before, the other on the day after"


def compare_series(
    name: str, a: pl.DataFrame, b: pl.DataFrame, calendar: Calendar, tolerance: float, is_level: bool
) -> SeriesComparison:
    """`a` and `b` are frames of `date` and `level` with some dates in common."""
    both = a.rename({"level": "a"}).join(b.rename({"level": "b"}), "date").sort("date")
    both = both.with_columns(difference=_c("a") - _c("b"))
    size = _c("difference").abs()
    different = both.filter(size > tolerance + _SLACK * _c("a").abs().clip(1))
    gaps = both["a"].pct_change() - both["b"].pct_change()
    return SeriesComparison(
        output=name,
        days=both.height,
        days_different=different.height,
        first=Difference(*different.row(0)) if different.height else None,
        largest=Difference(*both.row(both.select(size.arg_max()).item())),
        last=Difference(*both.row(-1)),
        tracking_error=annualised_std(gaps, years(both)) if is_level and gaps.is_finite().all() else None,
        patterns=list(_patterns(both, (a, b), calendar, tolerance)) if different.height and is_level else [],
    )


def unmatched_days(a: pl.Series, b: pl.Series, scattered: tuple[bool, bool]) -> list[str]:
    """Notes on dates that only one side has. A file may give scattered days, so what it lacks is not noted."""
    notes = []
    for own, other, side, lacks in ((a, b, "A", scattered[1]), (b, a, "B", scattered[0])):
        alone = own.filter(~own.is_in(other.implode()))
        if len(alone) and not lacks:
            notes.append(f"only {side} has a level {on_days(alone)}, which could not be compared")
    return notes


def compare_baskets(a: pl.DataFrame, b: pl.DataFrame) -> list[dict[str, Any]]:
    """How two tables of holdings differ, for each basket, over the days that both cover."""
    key, found = ["date", "basket", "id"], []
    if a.is_empty() or b.is_empty():
        return []
    if a["basket"].n_unique() == b["basket"].n_unique() == 1:
        b = b.with_columns(basket=pl.lit(a["basket"][0]))
    sides = (side.select(*key, "weight", held=True) for side in (a, b))
    both = next(sides).join(next(sides), key, "full", coalesce=True)
    both = both.filter(_c("date").is_between(max(a["date"][0], b["date"][0]), min(a["date"][-1], b["date"][-1])))
    odd = both.filter(
        _c("held").ne_missing(_c("held_right")) | ((_c("weight") - _c("weight_right")).abs() > 1e-9)
    ).sort(key)
    for (basket,), rows in odd.group_by("basket", maintain_order=True):
        first = rows.filter(_c("date") == rows["date"][0])
        found.append(
            {
                "basket": basket,
                "days_different": rows["date"].n_unique(),
                "first_date": rows["date"][0],
                "only_in_a": first.filter(_c("held_right").is_null())["id"].to_list(),
                "only_in_b": first.filter(_c("held").is_null())["id"].to_list(),
                "reweighted": first.filter("held", "held_right")["id"].to_list(),
            }
        )
    return found
