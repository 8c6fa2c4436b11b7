"""Two series of levels side by side: where they part, by how much, and in what tell-tale way.

Levels are matched by a column `date`. For intraday levels it holds the time too, or the time alone.
"""

import datetime as dt
import math
from collections.abc import Iterator
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import polars as pl

from krindex.analysis.comparison.patterns import SLACK, find_pattern
from krindex.analysis.summaries.statistics import years
from krindex.market.calendars import Calendar
from krindex.messages import Finding
from krindex.words import comparison as words
from krindex.words.common import first_few

_c = pl.col
_BASKET_LINES = {"only_in_a": words.ONLY_IN_A, "only_in_b": words.ONLY_IN_B, "reweighted": words.REWEIGHTED}


@dataclass(frozen=True)
class Difference:
    date: dt.date | None
    a: float
    b: float
    difference: float

    def __str__(self) -> str:
        return words.DIFFERENCE(difference=self.difference, date=self.date, a=self.a, b=self.b)


@dataclass(frozen=True)
class IntradayDifference(Difference):
    """It has no `date` if neither side says one."""

    time: dt.time

    def __str__(self) -> str:
        moment = f"{self.date or ''} {self.time}".strip()
        return words.DIFFERENCE_AT(difference=self.difference, time=moment, a=self.a, b=self.b)


def _difference(when: dt.date | dt.time, a: float, b: float, difference: float) -> Difference:
    if isinstance(when, dt.datetime):
        return IntradayDifference(when.date(), a, b, difference, when.time())
    if isinstance(when, dt.time):
        return IntradayDifference(None, a, b, difference, when)
    return Difference(when, a, b, difference)


@dataclass
class SeriesComparison:
    """A difference is A less B, in index points. Tracking error is yearly, as a fraction.

    For intraday levels, `days` and `days_different` count times, and there is no tracking error.
    """

    output: str
    days: int
    days_different: int
    first: Difference | None
    largest: Difference
    last: Difference
    tracking_error: float | None
    patterns: list[str]

    def _details(self) -> Iterator[str]:
        if self.first:
            yield words.FIRST(difference=str(self.first))
        yield words.LARGEST(difference=str(self.largest))
        yield words.LAST(difference=str(self.last))
        if self.tracking_error is not None:
            yield words.TRACKING_ERROR(bp=self.tracking_error * 10_000)
        yield from (words.PATTERN(pattern=pattern) for pattern in self.patterns)

    def lines(self, tolerance: float) -> Iterator[str]:
        facts = {"output": self.output, "tolerance": tolerance}
        if isinstance(self.last, IntradayDifference):
            differs, agrees, facts = words.DIFFERS_AT, words.AGREES_AT, facts | {"times": self.days}
        else:
            differs, agrees, facts = words.DIFFERS, words.AGREES, facts | {"days": self.days}
        yield differs(different=self.days_different, **facts) if self.first else agrees(**facts)
        yield from (f"  {line}" for line in self._details())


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
    file_findings: list[Finding] = field(default_factory=list, repr=False)  # those of `warnings` that are about a file
    # By output: the `date`, `a`, `b` and `difference` of each day that both have.
    paired: dict[str, pl.DataFrame] = field(default_factory=dict, repr=False, compare=False)

    def to_dict(self) -> dict[str, Any]:
        found = asdict(replace(self, file_findings=[], paired={}))
        del found["file_findings"], found["paired"]
        return found

    def __str__(self) -> str:
        return "\n".join(self._lines())

    def _lines(self) -> Iterator[str]:
        yield from (f"A: {self.a}", f"B: {self.b}")
        if self.simulated:
            yield words.SIMULATED()
        for series in self.series:
            yield from ("", *series.lines(self.tolerance))
        for basket in self.baskets:
            yield ""
            yield words.BASKET_DIFFERS(
                basket=basket["basket"], days=basket["days_different"], date=basket["first_date"]
            )
            yield from (
                f"  {line(ids=first_few(basket[key], 8))}" for key, line in _BASKET_LINES.items() if basket[key]
            )
        if self.notes:
            yield from ("", *self.notes)


def tracking_error(both: pl.DataFrame, index_days: pl.Series) -> float | None:
    """The yearly spread of the difference in returns. `both` has `date`, `a` and `b`; `index_days` hold those dates.

    A step over n index days has n times one day's variance, so it is divided by the root of n. Days that one side
    lacks then neither swell the figure nor thin it out.
    """
    gaps = (both["a"].pct_change() - both["b"].pct_change()).slice(1)
    if len(gaps) < 2 or not gaps.is_finite().all():
        return None
    days = index_days.search_sorted(both["date"]).cast(pl.Float64).diff().slice(1)
    all_days = float(days.sum())
    daily_variance = float(((gaps - days * (float(gaps.sum()) / all_days)) ** 2 / days).sum()) / (len(gaps) - 1)
    return math.sqrt(daily_variance * all_days / years(both))


def pair(a: pl.DataFrame, b: pl.DataFrame) -> pl.DataFrame:
    both = a.rename({"level": "a"}).join(b.rename({"level": "b"}), "date").sort("date")
    return both.with_columns(difference=_c("a") - _c("b"))


def compare_series(
    name: str, a: pl.DataFrame, b: pl.DataFrame, calendar: Calendar | None, tolerance: float, is_level: bool
) -> SeriesComparison:
    """`a` and `b` are frames of `date` and `level` with some dates in common. By time, there is no `calendar`."""
    both = pair(a, b)
    size = _c("difference").abs()
    different = both.filter(size > tolerance + SLACK * _c("a").abs().clip(1))
    tracking = None
    if calendar and is_level:
        business_days = pl.Series(calendar.business_days(both["date"][0], both["date"][-1]), dtype=pl.Date)
        tracking = tracking_error(both, pl.concat([business_days, a["date"], b["date"]]).unique().sort())
    pattern = find_pattern(both, a, b, calendar, tolerance) if different.height and is_level else ""
    return SeriesComparison(
        output=name,
        days=both.height,
        days_different=different.height,
        first=_difference(*different.row(0)) if different.height else None,
        largest=_difference(*both.row(both.select(size.arg_max()).item())),
        last=_difference(*both.row(-1)),
        tracking_error=tracking,
        patterns=[pattern] if pattern else [],
    )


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
