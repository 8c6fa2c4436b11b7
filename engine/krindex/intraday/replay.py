"""Replay a day from the ticks table."""

from collections.abc import Iterator
from dataclasses import dataclass

import polars as pl

from krindex.errors import DataError
from krindex.evaluator.values.columns import BLOCK_ROWS
from krindex.intraday.day import DROPPED_SCHEMA, TICK_SCHEMA, Batch, LiveDay
from krindex.intraday.yields import TICK_TYPES
from krindex.words import intraday as words
from krindex.words.common import first_few

_c = pl.col


def _ticks(live: LiveDay) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The day's ticks, and those that name no known security."""
    run, dataset = live.run, live.run.dataset
    for part in dataset.parts("ticks"):
        if "time" not in part.provides() or not {"ytm", "price"} & part.provides():
            raise part.lacks("ytm" if "time" in part.provides() else "time")
    piece = dataset.table("ticks", ("time", "ytm", "price", "wash"))
    if piece.problems and piece.frame.is_empty():
        raise DataError(*piece.problems)
    live.remarks += dataset.notices
    live.remarks += [words.TICK_SKIPPED("tables.ticks", why=problem.message) for problem in piece.problems]
    absent = (pl.lit(None, dtype).alias(name) for name, dtype in TICK_SCHEMA.items() if name not in piece.frame)
    ticks = piece.frame.with_columns(*absent).with_columns(number=run.securities.numbers(piece))
    heartbeat = _c("type").eq_missing("heartbeat") | (_c("id").is_null() & _c("ytm").is_null() & _c("price").is_null())
    broken = _c("number").is_null() | _c("time").is_null() | _c("type").is_null()
    today = ticks.lazy().filter((_c("date") == live.date) & ~heartbeat)
    reason = pl.when(_c("number").is_null()).then(pl.lit("unknown security")).otherwise(pl.lit("no time or no type"))
    sound, skipped = pl.collect_all(
        [
            today.filter(~broken).select(
                _c("time").to_physical(), "number", _c("type").cast(TICK_TYPES), "ytm", "price", "wash"
            ),
            today.filter(broken).with_columns(reason=reason).select(_c(n).cast(t) for n, t in DROPPED_SCHEMA.items()),
        ]
    )
    return sound, skipped


@dataclass(frozen=True)
class Replay:
    """A day's levels. The prices behind them are not kept, since a level a second would make them too many."""

    live: LiveDay
    ticks: pl.DataFrame
    levels: pl.DataFrame
    dropped: pl.DataFrame

    def batches(self) -> Iterator[Batch]:
        """The day once more, with its prices."""
        return _batches(self.live, self.ticks)


def _batches(live: LiveDay, ticks: pl.DataFrame) -> Iterator[Batch]:
    live.begin()
    width = live.watchlist.frame.height if live.run.baskets else 0
    levels_in_batch, fixed = max(BLOCK_ROWS // max(width, 1), 1), -1
    while live.done < len(live.times):
        count = min(levels_in_batch, len(live.times) - live.done)
        fixed, before = live.fixing(live.times[live.done + count - 1]), fixed
        yield live.advance(ticks.filter(_c("time").is_between(before, fixed, closed="right")), count)


def replay(live: LiveDay) -> Replay:
    ticks, skipped = _ticks(live) if live.run.baskets else (pl.DataFrame(schema=TICK_SCHEMA), None)
    if live.run.baskets and ticks.is_empty():
        live.remarks.append(words.NO_TICKS("tables.ticks", on=live.date, date=live.date))
    levels, outliers = zip(*((batch.levels, batch.dropped) for batch in _batches(live, ticks)), strict=True)
    dropped = pl.concat(outliers if skipped is None else [skipped, *outliers]).sort("time", maintain_order=True)
    if dropped.height:
        count = words.TICKS_WERE(count=dropped.height) if dropped.height > 1 else words.ONE_TICK_WAS()
        ids, time, reason = first_few(dropped["id"].drop_nulls()), dropped["time"][0], dropped["reason"][0]
        live.remarks.append(
            words.TICKS_DROPPED("tables.ticks", on=live.date, count=count, ids=ids, time=time, reason=reason)
        )
    return Replay(live, ticks, pl.concat(levels), dropped)
