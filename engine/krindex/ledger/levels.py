"""Levels as a ledger holds them, and how two sets of them differ."""

import datetime as dt
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import polars as pl

from krindex.evaluator.pipeline import Evaluation
from krindex.language import numeric
from krindex.language.tree import DTYPES
from krindex.ledger.records import Level
from krindex.result import published, published_decimals

# Sums that are added in another order differ in their last digits, which is no change of a level.
TOLERANCE = 1e-11

Levels = dict[str, dict[str, Level]]  # by date and output


class Move(NamedTuple):
    """A value that differs. On a day that only one side has, the other's is None."""

    date: dt.date
    output: str
    old: Level | None
    new: Level | None

    @property
    def size(self) -> float | None:
        old, new = (level.unrounded if level else None for level in (self.old, self.new))
        return new - old if isinstance(old, float) and isinstance(new, float) else None


def _storable(column: pl.Series) -> list[Any]:
    if column.dtype == pl.Float64:
        return pl.select(numeric.unsigned_zero(numeric.finite(pl.lit(column)))).to_series().to_list()
    if column.dtype == pl.Boolean:
        return column.cast(pl.Int8).to_list()
    return [None if value is None else str(value) for value in column]


def levels_of(run: Evaluation) -> Levels:
    rounded = published(run.levels, published_decimals(run, run.levels.columns))
    dates = _storable(run.levels["date"])
    levels: Levels = {date: {} for date in dates}
    for name in run.spec.outputs:
        for date, unrounded, shown in zip(dates, _storable(run.levels[name]), _storable(rounded[name]), strict=True):
            levels[date][name] = Level(date, name, unrounded, shown)
    return levels


def _same(old: Any, new: Any) -> bool:
    if isinstance(old, float) and isinstance(new, float):
        return abs(old - new) <= TOLERANCE * max(1.0, abs(old))
    return bool(old == new)


def find_moves(old: Levels, new: Levels, after: dt.date | None, through: dt.date) -> list[Move]:
    """In order of date. An output that only one side has is no move: no published value changes by it."""
    moves = []
    for date in sorted(date for date in old.keys() | new.keys() if str(after or "") < date <= str(through)):
        before, now, day = old.get(date, {}), new.get(date, {}), dt.date.fromisoformat(date)
        if not before or not now:
            moves += [Move(day, name, before.get(name), now.get(name)) for name in list(before or now)[:1]]
        for name, level in now.items():
            was = before.get(name)
            if was and not (_same(was.unrounded, level.unrounded) and _same(was.published, level.published)):
                moves.append(Move(day, name, was, level))
    return moves


def _column(values: Iterable[Any], kind: str) -> pl.Series:
    dtype = DTYPES[kind]
    if dtype in (pl.Float64, pl.Boolean):
        return pl.Series(list(values), dtype=pl.Float64, strict=False).cast(dtype)
    texts = pl.Series(list(values), dtype=pl.String, strict=False)
    if dtype == pl.Date:
        return texts.str.to_date("%Y-%m-%d", strict=False)
    return texts.str.to_time("%H:%M:%S%.f", strict=False) if dtype == pl.Time else texts.cast(dtype, strict=False)


def as_frame(levels: Levels, types: Mapping[str, str], raw: bool) -> pl.DataFrame:
    """In the form that `eval` gives."""
    dates = sorted(levels)
    columns = {"date": _column(dates, "date")}
    for name, kind in types.items():
        cells = (levels[date].get(name) for date in dates)
        columns[name] = _column((cell and (cell.unrounded if raw else cell.published) for cell in cells), kind)
    return pl.DataFrame(columns)
