"""Follow a feed of ticks, given as lines of CSV under a header or of JSON."""

from bisect import bisect_left
from collections.abc import Callable, Iterator
from io import BufferedIOBase
from typing import Any

import polars as pl

from krindex.data.files.lines import read_lines
from krindex.data.tables.ticks import QUOTED_CHARACTERS, TickReader
from krindex.errors import DataError
from krindex.intraday.day import TICK_SCHEMA, LiveDay, nanoseconds
from krindex.intraday.outliers import SECOND
from krindex.messages import Finding
from krindex.words import feed as words


def follow(live: LiveDay, feed: BufferedIOBase, report: Callable[[Finding], object]) -> Iterator[pl.DataFrame]:
    """Each level as soon as a later tick or heartbeat shows that its time has passed; the rest when the feed ends."""
    reader = TickReader(live.run.dataset.tables["ticks"], live.run.dataset.aliases)
    waiting: list[tuple[Any, ...]] = []
    known = {name: number for number, name in enumerate(live.run.securities.ids)} if live.run.baskets else {}
    closes = live.fixing(live.times[-1])

    def levels(upto: int) -> pl.DataFrame:
        fixed = live.fixing(live.times[upto - 1])
        due = [tick for tick in waiting if tick[0] <= fixed]
        waiting[:] = [tick for tick in waiting if tick[0] > fixed]
        columns = dict(zip(TICK_SCHEMA, zip(*due, strict=True), strict=False))
        batch = live.advance(pl.DataFrame(columns or None, TICK_SCHEMA), upto - live.done)
        for time, name, kind, _, reason in batch.dropped.rows():
            report(words.FED_TICK_DROPPED("tables.ticks", on=live.date, type=kind, id=name, time=time, reason=reason))
        return batch.levels

    count = lines_of_today = ticks_given = ticks_taken = 0
    for count, line in enumerate(read_lines(feed), 1):
        try:
            if not (tick := reader.read(line)):
                continue
            time = _checked_time(tick, live)
            lines_of_today += 1
            beat = tick.get("type") == "heartbeat" or all(tick.get(name) is None for name in ("id", "ytm", "price"))
            if not beat and known:
                ticks_given += 1
                row = _row(tick, time, known, live)
                ticks_taken += 1
                if time <= closes:
                    waiting.append(row)
        except ValueError as error:
            report(words.LINE_SKIPPED("tables.ticks", on=live.date, number=count, reason=error.args[0]))
            continue
        if live.done < len(live.times) and time > live.times[live.done]:
            yield levels(bisect_left(live.times, time))
    if not lines_of_today:
        raise DataError(words.NO_USABLE_LINE(count=count))
    if ticks_given and not ticks_taken:
        report(words.NO_TICK_TAKEN("tables.ticks", on=live.date))
    if live.done < len(live.times):
        yield levels(len(live.times))


def _checked_time(tick: dict[str, Any], live: LiveDay) -> int:
    if tick["time"] is None:
        raise ValueError(words.NO_TIME())
    if tick.get("date") not in (None, live.date):
        raise ValueError(words.OTHER_DAY(date=tick["date"], today=live.date))
    return nanoseconds(tick["time"])


def _row(tick: dict[str, Any], time: int, known: dict[str, int], live: LiveDay) -> tuple[Any, ...]:
    if tick.get("id") not in known:
        raise ValueError(words.UNKNOWN_SECURITY(id=(tick.get("id") or "")[:QUOTED_CHARACTERS]))
    if tick.get("type") is None:
        raise ValueError(words.NO_TYPE())
    if time > live.times[-1] + 3600 * SECOND:  # a mistyped hour would end the day, and make every real tick late
        raise ValueError(words.AFTER_THE_DAY(time=tick["time"]))
    if live.done and time <= live.times[live.done - 1]:
        raise ValueError(words.LATE(time=tick["time"]))
    return time, known[tick["id"]], tick["type"], tick.get("ytm"), tick.get("price"), tick.get("wash")
