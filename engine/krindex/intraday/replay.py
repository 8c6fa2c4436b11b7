"""Replay a day from the ticks table."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain
from typing import NamedTuple

import polars as pl

from krindex.errors import DataError
from krindex.evaluator.values.findings import Findings
from krindex.intraday.clock import BEFORE_THE_DAY
from krindex.intraday.day import LiveDay
from krindex.intraday.progress import DROPPED_SCHEMA, TICK_SCHEMA, Batch, DayInProgress
from krindex.intraday.yields import TICK_TYPES
from krindex.messages import Finding
from krindex.words import intraday as words
from krindex.words.common import first_few

_c = pl.col


@dataclass(frozen=True)
class Replay:
    """A day's levels. The prices behind them are not kept, since a level a second would make them too many."""

    live: LiveDay
    ticks: pl.DataFrame
    levels: pl.DataFrame
    dropped: pl.DataFrame
    findings: Findings

    def batches(self) -> Iterator[Batch]:
        """The day once more, with its prices."""
        return _batches(self.live, self.ticks)


class _Recording(NamedTuple):
    """The day's `ticks`, those that were `skipped` for want of a known security, a time or a type, and any doubts."""

    ticks: pl.DataFrame
    skipped: pl.DataFrame
    findings: list[Finding]


def replay(live: LiveDay) -> Replay:
    recording = _Recording(pl.DataFrame(schema=TICK_SCHEMA), pl.DataFrame(schema=DROPPED_SCHEMA), [])
    if live.market:
        recording = _read_ticks(live)
    batches = ((batch.levels, batch.dropped, batch.findings) for batch in _batches(live, recording.ticks))
    levels, outliers, doubts = zip(*batches, strict=True)
    dropped = pl.concat([recording.skipped, *outliers]).sort("time", maintain_order=True)
    findings = live.findings.adding([*recording.findings, *chain(*doubts), *_on_dropped(dropped, live)])
    return Replay(
        live, recording.ticks, pl.concat(levels), dropped, findings.accepting(by_input=live.run.spec.accepted)
    )


def _read_ticks(live: LiveDay) -> _Recording:
    run, dataset = live.run, live.run.dataset
    for part in dataset.parts("ticks"):
        if "time" not in part.provides():
            raise part.lacks("time")
        if not {"ytm", "price"} & part.provides():
            raise part.lacks("ytm")
    piece = dataset.table("ticks", ("time", "ytm", "price", "wash"))
    if piece.problems and piece.frame.is_empty():
        raise DataError(*piece.problems)
    absent = (pl.lit(None, dtype).alias(name) for name, dtype in TICK_SCHEMA.items() if name not in piece.frame)
    ticks = piece.frame.with_columns(*absent).with_columns(number=run.securities.numbers(piece))
    is_heartbeat = _c("type").eq_missing("heartbeat") | pl.all_horizontal(_c("id", "ytm", "price").is_null())
    is_broken = _c("number").is_null() | _c("time").is_null() | _c("type").is_null()
    today = ticks.lazy().filter((_c("date") == live.date) & ~is_heartbeat)
    unknown, incomplete = pl.lit(words.UNKNOWN_SECURITY.template), pl.lit(words.NO_TIME_OR_TYPE.template)
    sound, skipped = pl.collect_all(
        [
            today.filter(~is_broken).select(
                _c("time").to_physical(), "number", _c("type").cast(TICK_TYPES), "ytm", "price", "wash"
            ),
            today.filter(is_broken)
            .with_columns(reason=pl.when(_c("number").is_null()).then(unknown).otherwise(incomplete))
            .select(_c(name).cast(dtype) for name, dtype in DROPPED_SCHEMA.items()),
        ]
    )
    findings = [
        *dataset.notices,
        *(words.TICK_SKIPPED("tables.ticks", why=problem.message) for problem in piece.problems),
    ]
    if sound.is_empty():
        findings.append(words.NO_TICKS("tables.ticks", on=live.date, date=live.date))
    return _Recording(sound, skipped, findings)


def _batches(live: LiveDay, ticks: pl.DataFrame) -> Iterator[Batch]:
    day, fixed = DayInProgress(live), BEFORE_THE_DAY
    while day.levels_left:
        count = min(live.levels_in_batch, day.levels_left)
        fixed, fixed_before = live.fixing(live.times[day.done + count - 1]), fixed
        yield day.advance(ticks.filter(_c("time").is_between(fixed_before, fixed, closed="right")), count)


def _on_dropped(dropped: pl.DataFrame, live: LiveDay) -> Iterator[Finding]:
    if dropped.height:
        count = words.TICKS_WERE(count=dropped.height) if dropped.height > 1 else words.ONE_TICK_WAS()
        ids, time, reason = first_few(dropped["id"].drop_nulls()), dropped["time"][0], dropped["reason"][0]
        yield words.TICKS_DROPPED("tables.ticks", on=live.date, count=count, ids=ids, time=time, reason=reason)
