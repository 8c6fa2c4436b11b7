"""Replay a day from the ticks table."""

from dataclasses import replace

import polars as pl

from krindex.errors import DataError
from krindex.evaluator.journal import some
from krindex.intraday.day import DROPPED_SCHEMA, TICK_SCHEMA, Batch, LiveDay
from krindex.intraday.yields import TICK_TYPES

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
    run.journal.warn(*dataset.notices, *(f"a tick was skipped: {problem.message}" for problem in piece.problems))
    absent = (pl.lit(None, dtype).alias(name) for name, dtype in TICK_SCHEMA.items() if name not in piece.frame)
    ticks = piece.frame.with_columns(*absent).with_columns(number=run.universe.numbers(piece))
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


def replay(live: LiveDay) -> Batch:
    if not live.run.baskets:
        return live.advance(pl.DataFrame(schema=TICK_SCHEMA), len(live.times))
    ticks, skipped = _ticks(live)
    if ticks.is_empty():
        live.run.journal.warn(f"there are no ticks for {live.date}, so the levels are at unchanged yields")
    batch = live.advance(ticks.filter(_c("time") <= live.fixing(live.times[-1])), len(live.times))
    dropped = pl.concat([skipped, batch.dropped]).sort("time", maintain_order=True)
    if dropped.height:
        count, ids = (
            f"{dropped.height:,} ticks were" if dropped.height > 1 else "1 tick was",
            dropped["id"].drop_nulls(),
        )
        live.run.journal.warn(
            f"{count} dropped, of {some(ids)}; the first at {dropped['time'][0]}: {dropped['reason'][0]}. "
            "`krindex explain --time` lists them"
        )
    return replace(batch, dropped=dropped)
