"""Follow a feed of ticks, given as lines of CSV under a header or of JSON."""

import csv
import functools
from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import polars as pl

from krindex.data.files.formats import json_cell, parse_json
from krindex.data.tables.columns import Column, cell_parser
from krindex.data.text import cells
from krindex.data.text.aliases import RATE_UNITS, split_unit
from krindex.intraday.day import TICK_SCHEMA, LiveDay, nanoseconds
from krindex.intraday.outliers import SECOND
from krindex.text import decode

_USED = ("date", "time", "id", "type", "ytm", "price", "wash")


class _Lines:
    """Lines to cells by column, with the same headers and spellings as a file."""

    def __init__(self, live: LiveDay) -> None:
        self.table, self.aliases = live.run.dataset.tables["ticks"], live.run.dataset.aliases
        self.headers: list[str] = []
        self.separator = ","
        self.parser = functools.lru_cache(maxsize=256)(self._parser)

    def _parser(self, header: str) -> tuple[str, Callable[[str], Any]] | None:
        role = self.aliases.column(header, self.table)
        if role is None or role[0] not in _USED:
            return None
        column = Column(0, "ticks", role[0], self.table.columns[role[0]], RATE_UNITS.get(split_unit(header)[1], 0))
        parse = cell_parser(column, self.aliases)
        return role[0], functools.lru_cache(maxsize=4096)(lambda cell: parse(cells.clean(cell)))

    def _pairs(self, line: str) -> Iterable[tuple[str, str]]:
        if line.startswith("{"):
            return ((key, json_cell(value)) for key, value in parse_json(line).items())
        if not self.headers:
            self.separator = max(",\t;|", key=line.count)
        row = next(csv.reader([line], delimiter=self.separator))
        if row == self.headers:
            return ()
        if not self.headers:
            if "time" not in [found[0] for header in row if (found := self.parser(header))]:
                raise ValueError(f"CSV needs a header line first, such as {','.join(_USED)}")
            self.headers = row
            return ()
        if len(row) > len(self.headers) or (any(row[2:]) and len(row) < len(self.headers)):
            raise ValueError(f"it has {len(row)} cells under {len(self.headers)} headers")
        return zip(self.headers, row, strict=False)

    def read(self, line: str | bytes) -> dict[str, Any]:
        """A line's values by column; nothing for a blank line or a header. Raises ValueError."""
        text = (decode(line) if isinstance(line, bytes) else line).strip("\r\n \ufeff")
        found = {}
        for header, cell in self._pairs(text) if text else ():
            if parser := self.parser(header):
                try:
                    found[parser[0]] = parser[1](cell)
                except ValueError as error:
                    raise ValueError(f"`{cell[:40]}` cannot be read as {parser[0]}: {error}") from None
        if text.startswith("{") or found:
            found.setdefault("time", None)
        return found


def follow(live: LiveDay, lines: Iterable[str | bytes], report: Callable[[str], object]) -> Iterator[pl.DataFrame]:
    """Each level as soon as a later tick or heartbeat shows that its time has passed; the rest when the feed ends."""
    reader, waiting = _Lines(live), list[tuple[Any, ...]]()
    known = {name: number for number, name in enumerate(live.run.universe.ids)} if live.run.baskets else {}
    closes = live.fixing(live.times[-1])

    def levels(upto: int) -> pl.DataFrame:
        fixed = live.fixing(live.times[upto - 1])
        due = [tick for tick in waiting if tick[0] <= fixed]
        waiting[:] = [tick for tick in waiting if tick[0] > fixed]
        columns = dict(zip(TICK_SCHEMA, zip(*due, strict=True), strict=False))
        batch = live.advance(pl.DataFrame(columns or None, TICK_SCHEMA), upto - live.done)
        for time, name, kind, _, reason in batch.dropped.rows():
            report(f"the {kind} of {name} at {time} was dropped: {reason}")
        return batch.levels

    for count, line in enumerate(lines, 1):
        try:
            if not (tick := reader.read(line)):
                continue
            time = _checked_time(tick, live)
            beat = tick.get("type") == "heartbeat" or all(tick.get(name) is None for name in ("id", "ytm", "price"))
            if not beat and known:
                row = _row(tick, time, known, live)
                if time <= closes:
                    waiting.append(row)
        except (ValueError, csv.Error, RecursionError) as error:
            report(f"line {count} was skipped: {error}")
            continue
        if live.done < len(live.times) and time > live.times[live.done]:
            yield levels(bisect_left(live.times, time))
    if live.done < len(live.times):
        yield levels(len(live.times))


def _checked_time(tick: dict[str, Any], live: LiveDay) -> int:
    if tick["time"] is None:
        raise ValueError("it has no time")
    if tick.get("date") not in (None, live.date):
        raise ValueError(f"it is dated {tick['date']}, not {live.date}")
    return nanoseconds(tick["time"])


def _row(tick: dict[str, Any], time: int, known: dict[str, int], live: LiveDay) -> tuple[Any, ...]:
    if tick.get("id") not in known:
        raise ValueError(f"unknown security `{tick.get('id') or ''}`")
    if tick.get("type") is None:
        raise ValueError("it has no type")
    if time > live.times[-1] + 3600 * SECOND:  # a mistyped hour would end the day, and make every real tick late
        raise ValueError(f"{tick['time']} is more than an hour after the last level")
    if live.done and time <= live.times[live.done - 1]:
        raise ValueError(f"it is late: a level after {tick['time']} is already out")
    return time, known[tick["id"]], tick["type"], tick.get("ytm"), tick.get("price"), tick.get("wash")
