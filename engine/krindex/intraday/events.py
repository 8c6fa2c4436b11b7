"""Events from their time of day. What each does to a security is the evaluator's to say; only the timing is here."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import polars as pl

from krindex.errors import DataError
from krindex.evaluator.pipeline import Calculation
from krindex.evaluator.pricing.event_rules import LIVE_YIELD
from krindex.evaluator.pricing.events import place_of
from krindex.evaluator.pricing.open_day import SET_BY_EVENTS, OpenDay
from krindex.evaluator.values.columns import INDEX
from krindex.evaluator.values.findings import Logged
from krindex.intraday.clock import BEFORE_THE_DAY, nanoseconds
from krindex.intraday.watchlist import Watchlist
from krindex.market import bonds
from krindex.messages import WarningWords
from krindex.spec.names import LAST_PRICE
from krindex.words import gaps
from krindex.words import intraday as words

_c = pl.col
_NO_QUOTES = pl.DataFrame(schema={"security": INDEX, "type": pl.String} | dict.fromkeys(SET_BY_EVENTS, pl.Float64))


@dataclass(frozen=True, eq=False)
class TimedEvent:
    """An event, as a `row` of the events, that acts from the instant `at`. `spread` is all that it adds to a yield.

    One that `is_late` for the cutoff does not act today.
    """

    row: pl.DataFrame
    at: int
    sets_price: bool
    spread: float | None
    is_late: bool = False

    @property
    def security(self) -> int:
        number: int = self.row["security"][0]
        return number

    @property
    def acts(self) -> bool:
        return self.sets_price or self.spread is not None


class DayEvents:
    """The events of watched securities that are known at the open. Nothing here changes during the day.

    `at_open` are the quotes that events of earlier dates set from the first moment. `timed` are the rest, in order.
    """

    def __init__(self, run: Calculation, held: pl.Series, members: pl.Series) -> None:
        self._run, self._date, self._held = run, run.timeline.end_date, held
        self.at_open, self.earlier = _NO_QUOTES, pl.DataFrame()
        self.timed: list[TimedEvent] = []
        self.remarks: list[Logged] = []
        rules = run.spec.intraday.events if run.spec.intraday else None
        self.act_today = rules is not None
        # What earlier events have done is a part of the close, and holds whatever the day's own rules are.
        rules = rules or run.spec.events
        self.open_day = OpenDay(run.known, rules) if rules else None
        if self.open_day is None:
            return
        events = self.open_day.events().filter(
            _c("security").is_in(pl.concat([held, members]).implode()), (_c("date") < self._date) | self.act_today
        )
        self.earlier = events.filter(_c("date") < self._date)
        if self.earlier.height:
            self.at_open = self.open_day.quotes_after(self.earlier)
            self._check_priced(self.at_open, self.earlier)
        # An event from before the last close is in that close, unless it still sets the price.
        still_binds = events.join(self.at_open, ["security", "type"], "semi", maintain_order="left")
        for lasting in still_binds.filter(_c("day") < run.timeline.end).iter_rows(named=True):
            self.remarks += self._logged(words.INTRADAY_EVENT, lasting) if self.act_today else []
        for row in events.filter(_c("day") >= run.timeline.end).iter_slices(1):
            event = self.judged(row)
            self.remarks += self.remarks_on(event)
            if not event.is_late and (event.at != BEFORE_THE_DAY or event.spread is not None):
                self.timed.append(event)

    def row_of(self, cells: Mapping[str, Any]) -> pl.DataFrame:
        """An event of today that is in no table, as a row like the others."""
        assert self.open_day is not None
        facts = {**cells, "date": self._date}
        row = pl.DataFrame([{name: facts.get(name) for name in self.earlier.columns}], self.earlier.schema)
        return self.open_day.placed(row)

    def judged(self, row: pl.DataFrame) -> TimedEvent:
        """Raises DataError for an event that ought to set a price, and gives none whatever the last price may be."""
        assert self.open_day is not None
        at = nanoseconds(row["time"][0]) if row["date"][0] == self._date else BEFORE_THE_DAY
        if row["day"][0] > self._run.timeline.end:
            return TimedEvent(row, at, sets_price=False, spread=None, is_late=True)
        sets_price, adds_spread = self.open_day.verdicts(row).row(0)
        if sets_price:
            before = self.earlier.filter(_c("day") < row["day"][0], security=row["security"][0])
            trial = pl.concat([before, row.with_columns(pl.lit(bonds.PAR, pl.Float64).alias(LAST_PRICE))])
            self._check_priced(self.open_day.quotes_after(trial), row)
        return TimedEvent(row, at, sets_price, row["spread"][0] if adds_spread else None)

    def _check_priced(self, quotes: pl.DataFrame, events: pl.DataFrame) -> None:
        lacking = quotes.filter(_c("price").is_null(), _c("security").is_in(self._held.implode()))
        unpriced = events.join(lacking, ["security", "type"], "semi", maintain_order="left")
        for event in unpriced.tail(1).iter_rows(named=True):
            place = place_of(event, self._run.known.market)
            if event["type"] == "write_off" and event["write_off"] is None:
                raise DataError(words.WRITE_OFF_WITHOUT_FRACTION(place=place, id=event["id"]))
            raise DataError(gaps.EVENT_HAS_NO_PRICE(id=event["id"], date=event["date"], notes=[place]))

    def remarks_on(self, event: TimedEvent) -> list[Logged]:
        warning = words.INTRADAY_EVENT if event.acts else words.EVENT_CHANGES_NOTHING
        return self._logged(words.EVENT_AFTER_CUTOFF if event.is_late else warning, event.row.row(0, named=True))

    def _logged(self, warning: WarningWords, event: Mapping[str, Any]) -> list[Logged]:
        """An event of a security that is only on the curve is not told."""
        if event["security"] not in self._held:
            return []
        time: dt.time | str = words.THE_CLOSE() if event["time"] is None else event["time"]
        facts = {"id": event["id"], "type": event["type"], "date": event["date"], "time": time}
        finding = warning("events", "tables.events", on=self._date, **facts)
        return [Logged(finding, "event", pl.Series([self._date]), event["id"], finding.message)]


class EventsSoFar:
    """The events of a day in progress. `quotes` has a row for each time that one has set a security's quotes."""

    def __init__(self, events: DayEvents, watchlist: Watchlist) -> None:
        self._events, self._watchlist = events, watchlist
        self._waiting: list[TimedEvent] = []
        self._spreads: list[TimedEvent] = []
        self._setting: list[TimedEvent] = []
        self.spreads_not_added: list[TimedEvent] = []  # to securities that move by their prices alone
        for event in events.timed:
            self.add(event)
        self._taken = events.earlier
        self.quotes = events.at_open.with_columns(since=pl.lit(BEFORE_THE_DAY, pl.Int64))

    def add(self, event: TimedEvent) -> None:
        self._waiting = sorted([*self._waiting, event], key=lambda waiting: waiting.at)
        if event.spread:
            by_price = self._watchlist.frame["by_price"][self._watchlist.slots[event.security]]
            (self.spreads_not_added if by_price else self._spreads).append(event)
        if event.sets_price:
            self._setting.append(event)

    def _is_of(self, event: TimedEvent) -> pl.Expr:
        return _c("slot") == int(self._watchlist.slots[event.security])

    @property
    def spread_by_tick(self) -> pl.Expr:
        """For a tick: the spread that events have added to its bond's yield by its time."""
        added = ((self._is_of(event) & (_c("time") > event.at)) * event.spread for event in self._spreads)
        return pl.sum_horizontal(pl.lit(0.0), *added)

    @property
    def is_ignored(self) -> pl.Expr:
        """For a tick: whether an event has set its bond's price by its time."""
        watchlist = self._watchlist
        leaving = watchlist.frame["leaves"].arg_true().cast(watchlist.slots.dtype)
        from_open = pl.concat([watchlist.slots.gather(self._events.at_open["security"]), leaving])
        since = (self._is_of(event) & (_c("time") > event.at) for event in self._setting)
        return pl.any_horizontal(_c("slot").is_in(from_open.implode()), *since)

    def apply(self, grid: pl.DataFrame, level_before: pl.DataFrame) -> pl.DataFrame:
        """Add to a grid of `time`, `slot`, `ytm`, `price` and tick time `at` the type of any `event` that acts on a
        cell, and the row of `quotes` that it is `set_by`. `level_before` is the same for the level before the grid.
        """
        grid = grid.with_columns(set_by=pl.lit(None, INDEX), event=pl.lit(None, pl.String))
        for event in self._spreads:
            # A tick after the event has the new spread in it already.
            is_moved = self._is_of(event) & (_c("time") >= event.at) & (_c("at") <= event.at)
            grid = _changed(grid, is_moved, ytm=_c("ytm") + event.spread, price=pl.lit(None), event=pl.lit("rating"))
        while self._waiting and grid.height and self._waiting[0].at <= grid["time"][-1]:
            self._take(self._waiting.pop(0), [level_before, grid])
        for number, (security, kind, since) in enumerate(self.quotes.select("security", "type", "since").rows()):
            is_set = (_c("slot") == self._watchlist.slots[security]) & (_c("time") >= since)
            grid = _changed(grid, is_set, set_by=pl.lit(number, INDEX), event=pl.lit(kind))
        return grid

    def _take(self, event: TimedEvent, levels: list[pl.DataFrame]) -> None:
        if event.at == BEFORE_THE_DAY:
            return
        assert self._events.open_day is not None
        is_set_already = event.security in self.quotes["security"]
        row = self._with_live_quotes(event, levels) if event.sets_price and not is_set_already else event.row
        self._taken = pl.concat([self._taken, row])
        if event.sets_price or is_set_already:
            quotes = self._events.open_day.quotes_after(self._taken.filter(security=event.security))
            self.quotes = pl.concat([self.quotes, quotes.with_columns(since=pl.lit(event.at, pl.Int64))])

    def _with_live_quotes(self, event: TimedEvent, levels: list[pl.DataFrame]) -> pl.DataFrame:
        """Its row, with the quotes of the last level up to its time. Without any, the last close's serve."""
        watchlist, is_before = self._watchlist, self._is_of(event) & (_c("time") <= event.at)
        cell = pl.concat(grid.filter(is_before).select("slot", "ytm", "price") for grid in levels).tail(1)
        if cell.is_empty() or watchlist.frame["redeemed"][cell["slot"][0]]:
            return event.row
        price, ytm = watchlist.prices(cell), watchlist.yields(cell)
        return event.row.with_columns(price.alias(LAST_PRICE), ytm.alias(LIVE_YIELD))


def _changed(grid: pl.DataFrame, where: pl.Expr, **changes: pl.Expr) -> pl.DataFrame:
    return grid.with_columns(pl.when(where).then(new).otherwise(name).alias(name) for name, new in changes.items())
