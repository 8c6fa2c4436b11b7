"""Follow a feed of ticks and events, given as lines of CSV under a header or of JSON."""

from bisect import bisect_left
from collections.abc import Callable, Iterator
from dataclasses import replace
from io import BufferedIOBase
from typing import Any

import polars as pl

from krindex.data.files.lines import read_lines
from krindex.data.tables.ticks import QUOTED_CHARACTERS, TickReader
from krindex.errors import DataError
from krindex.evaluator.pricing.screening import LEAST_PRICE
from krindex.intraday.clock import SECOND, nanoseconds, time_of_day
from krindex.intraday.day import LiveDay
from krindex.intraday.progress import TICK_SCHEMA, Batch, DayInProgress
from krindex.market.tables import CLOSED_VALUES
from krindex.messages import Finding
from krindex.words import feed as words

Cells = dict[str, Any]
_EVENT_TYPES = frozenset(CLOSED_VALUES["events", "type"])
_HOUR = 3600 * SECOND


def follow(live: LiveDay, feed: BufferedIOBase, report: Callable[[Finding], object]) -> Iterator[Batch]:
    """Each level as soon as a later line shows that its time has passed; the rest when the feed ends."""
    dataset = live.run.dataset
    reader, follower = (
        TickReader(dataset.tables["ticks"], dataset.tables["events"], dataset.aliases),
        _Follower(live, report),
    )
    count = 0
    for count, line in enumerate(read_lines(feed), 1):
        try:
            if not (cells := reader.read(line)):
                continue
            time = follower.take(cells)
        except ValueError as error:
            follower.report(words.LINE_SKIPPED("tables.ticks", on=live.date, number=count, reason=error.args[0]))
            continue
        if follower.next_level < time:
            yield from follower.levels_before(bisect_left(live.times, time))
    if not follower.lines_of_today:
        raise DataError(words.NO_USABLE_LINE(count=count))
    if follower.ticks_given and not follower.ticks_taken:
        follower.report(words.NO_TICK_TAKEN("tables.ticks", on=live.date))
    yield from follower.levels_before(len(live.times))


class _Follower:
    """Keeps a feed's lines until their level is due. A line that cannot be used raises ValueError with the reason."""

    def __init__(self, live: LiveDay, report: Callable[[Finding], object]) -> None:
        self._live, self._day, self._report = live, DayInProgress(live), report
        self._numbers = {id: number for number, id in enumerate(live.run.securities.ids)} if live.market else {}
        self._last_fixing, self._too_late = live.fixing(live.times[-1]), live.times[-1] + _HOUR
        self._waiting: list[tuple[Any, ...]] = []
        timed = live.market.events.timed if live.market else []
        self._events_seen = [event.row for event in timed]
        self._last_level: int | None = None
        self.next_level: float = live.times[0]
        self.lines_of_today = self.ticks_given = self.ticks_taken = 0

    def report(self, finding: Finding) -> None:
        accepted = self._live.run.spec.accepted
        self._report(finding.accepting({code for entry in finding.about for code in accepted.get(entry, ())}))

    def take(self, cells: Cells) -> int:
        """Keep a line's tick or event, and give its time."""
        if cells["time"] is None:
            raise ValueError(words.NO_TIME())
        if cells.get("date") not in (None, self._live.date):
            raise ValueError(words.OTHER_DAY(date=cells["date"], today=self._live.date))
        time, kind = nanoseconds(cells["time"]), cells.get("type")
        self.lines_of_today += 1
        if not self._numbers or kind == "heartbeat":
            return time
        if kind in _EVENT_TYPES:
            self._take_event(cells, self._security(cells, time), time)
        elif cells.get("id") is not None or cells.get("ytm") is not None or cells.get("price") is not None:
            self._take_tick(cells, time)
        return time

    def _security(self, cells: Cells, time: int) -> int:
        if cells.get("id") not in self._numbers:
            raise ValueError(words.UNKNOWN_SECURITY(id=(cells.get("id") or "")[:QUOTED_CHARACTERS]))
        if cells.get("type") is None:
            raise ValueError(words.NO_TYPE())
        if time > self._too_late:  # a mistyped hour would end the day, and make every real tick late
            raise ValueError(words.AFTER_THE_DAY(time=cells["time"]))
        return self._numbers[cells["id"]]

    def _take_tick(self, cells: Cells, time: int) -> None:
        self.ticks_given += 1
        number = self._security(cells, time)
        if self._last_level is not None and time <= self._last_level:
            raise ValueError(words.LATE(time=cells["time"]))
        self.ticks_taken += 1
        if time <= self._last_fixing:
            self._waiting.append((time, number, cells["type"], cells.get("ytm"), cells.get("price"), cells.get("wash")))

    def _take_event(self, cells: Cells, security: int, time: int) -> None:
        """A late tick is soon out of date, but a late event is not. So it acts from the next level."""
        live = self._live
        assert live.market is not None and self._day.market is not None
        events, watchlist = live.market.events, live.market.watchlist
        if not events.act_today:
            raise ValueError(words.EVENTS_ARE_OFF(index=live.run.spec.id))
        if watchlist.slots[security] is None:
            return
        row = events.row_of(self._in_formula_units(cells, security))
        if self._is_repeat(row):
            return
        try:
            event = events.judged(row)
        except DataError as error:
            raise ValueError(error.problems[0].message) from None
        self._events_seen.append(row)
        for remark in events.remarks_on(event):
            self.report(remark.finding)
        if event.is_late:
            return
        if self._last_level is not None and time <= self._last_level:
            event = replace(event, at=self._last_level + 1)
            facts = {
                "id": cells["id"],
                "type": cells["type"],
                "time": cells["time"],
                "level": time_of_day(self._last_level),
            }
            self.report(words.EVENT_CAME_LATE("events", "tables.events", on=live.date, **facts))
        self._day.market.events.add(event)

    def _in_formula_units(self, cells: Cells, security: int) -> Cells:
        run, price, write_off = self._live.run, cells.get("price"), cells.get("write_off")
        if write_off is not None and not 0 <= write_off <= 1:
            raise ValueError(words.NOT_A_FRACTION(write_off=write_off))
        if price and price < LEAST_PRICE and (price < 0 or not run.securities.is_derivative[security]):
            raise ValueError(words.NOT_A_PRICE(price=price))
        rates = [name for name, kind in run.spec.tables["events"].columns.items() if kind == "rate"]
        fractions = {name: cells[name] / 100 for name in rates if cells.get(name) is not None}
        return cells | fractions | {"security": security}

    def _is_repeat(self, row: pl.DataFrame) -> bool:
        """A feed that is restarted, or that also fills the events table, gives an event twice. It counts once."""
        details = ("type", "price", "spread", "write_off", "rating")
        for seen in self._events_seen:
            if seen.select("security", "date", "time").equals(row.select("security", "date", "time")):
                if seen.select(details).row(0) == row.select(details).row(0):
                    return True
                if seen["type"][0] == row["type"][0]:
                    raise ValueError(words.EVENT_DIFFERS(id=row["id"][0], type=row["type"][0], time=row["time"][0]))
        return False

    def levels_before(self, position: int) -> Iterator[Batch]:
        """The levels that are not yet out, up to a place among the day's times. A long silence comes in batches."""
        live = self._live
        while self._day.done < position:
            count = min(position - self._day.done, live.levels_in_batch)
            self._last_level = live.times[self._day.done + count - 1]
            batch = self._day.advance(self._ticks_up_to(live.fixing(self._last_level)), count)
            self.next_level = live.times[self._day.done] if self._day.levels_left else float("inf")
            for time, id, kind, _, reason in batch.dropped.rows():
                self.report(
                    words.FED_TICK_DROPPED("tables.ticks", on=live.date, type=kind, id=id, time=time, reason=reason)
                )
            for finding in batch.findings:
                self.report(finding)
            yield batch

    def _ticks_up_to(self, fixing: int) -> pl.DataFrame:
        due = [tick for tick in self._waiting if tick[0] <= fixing]
        self._waiting = [tick for tick in self._waiting if tick[0] > fixing]
        columns = dict(zip(TICK_SCHEMA, zip(*due, strict=True), strict=False))
        return pl.DataFrame(columns or None, TICK_SCHEMA)
