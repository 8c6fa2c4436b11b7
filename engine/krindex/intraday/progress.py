"""A day in progress: ticks and events in, levels out. A replay and a live feed differ only in the size of a batch."""

from collections.abc import Iterator
from dataclasses import dataclass

import polars as pl

from krindex.evaluator.pipeline import missing_values_explained
from krindex.evaluator.review.levels import has_started
from krindex.evaluator.values.columns import INDEX, counting
from krindex.intraday.clock import SECOND, time_of_day
from krindex.intraday.day import LiveDay, LiveMarket
from krindex.intraday.events import EventsSoFar
from krindex.intraday.moments import LivePrices, Moments
from krindex.intraday.ticks import usable_ticks
from krindex.intraday.yields import TICK_TYPES, Yields
from krindex.messages import Finding
from krindex.words import intraday as words

_c = pl.col
TICK_SCHEMA = {
    "time": pl.Int64(),
    "number": INDEX(),
    "type": TICK_TYPES,
    "ytm": pl.Float64(),
    "price": pl.Float64(),
    "wash": pl.Boolean(),
}
DROPPED_SCHEMA = {"time": pl.Time(), "id": pl.String(), "type": pl.String(), "ytm": pl.Float64(), "reason": pl.String()}
SOURCES_SCHEMA = {
    "time": pl.Time(),
    "id": pl.String(),
    "ytm": pl.Float64(),
    "price": pl.Float64(),
    "source": pl.String(),
}
_NONE_DROPPED = pl.DataFrame(schema=DROPPED_SCHEMA)
_NO_LEVEL = pl.DataFrame(schema={"time": pl.Int64, "slot": INDEX, "ytm": pl.Float64, "price": pl.Float64})


@dataclass(frozen=True)
class Batch:
    levels: pl.DataFrame
    dropped: pl.DataFrame
    findings: list[Finding]
    moments: Moments

    def sources(self) -> pl.DataFrame:
        """Each holding's yield, in percent, and price at each time, and where they came from."""
        frames = [pl.DataFrame(schema=SOURCES_SCHEMA)]
        for name in self.moments.opening:
            rows = self.moments.own_rows(name)
            cells = self.moments.cells(rows.slot, rows.security)
            frames.append(
                cells.select(
                    _c("time").cast(pl.Time),
                    id=rows.field("id"),
                    ytm=rows.field("ytm") * 100,
                    price=rows.field("price"),
                    source=pl.coalesce("event", _c("source").cast(pl.String)),
                )
            )
        return pl.concat(frames).unique(["time", "id"]).sort("time", "id")


class DayInProgress:
    """It starts before the day's first tick. Of the day's levels, `done` have been given."""

    def __init__(self, live: LiveDay) -> None:
        self.live, self.done = live, 0
        self.market = MarketInProgress(live, live.market) if live.market else None

    @property
    def levels_left(self) -> int:
        return len(self.live.times) - self.done

    def advance(self, ticks: pl.DataFrame, count: int) -> Batch:
        """The next `count` levels. `ticks` are those not given before, up to the last of these levels' fixings.

        Their yields are in percent.
        """
        live = self.live
        times = pl.Series("time", live.times[self.done : self.done + count], dtype=pl.Int64)
        self.done += count
        prices, dropped, findings = self.market.advance(ticks, times) if self.market else (None, _NONE_DROPPED, [])
        moments = Moments(live.run.known, count, live.holdings, prices)
        with missing_values_explained():
            levels = {}
            for name in live.rules.outputs:
                node = live.run.spec.outputs[name].node
                levels[name] = moments.complete(node, name, has_started(node, live.run.known).gather(moments.day))
        return Batch(pl.DataFrame({"time": times.cast(pl.Time), **levels}), dropped, findings, moments)


class MarketInProgress:
    """The watched securities' yields and events, as far as the last level."""

    def __init__(self, live: LiveDay, market: LiveMarket) -> None:
        self._watchlist, self._width = market.watchlist, market.watchlist.frame.height
        self._opens, self._interval = live.times[0], live.rules.fixing_seconds * SECOND
        self._yields, self.events = Yields(market.watchlist), EventsSoFar(market.events, market.watchlist)
        self._opening, self._unsure = (
            market.opening,
            market.watchlist.carry.lacks_duration & market.watchlist.frame["held"],
        )
        self._overruled: set[int] = set()
        self._last_fixing: int | None = None
        self._last_level = _NO_LEVEL

    def advance(self, ticks: pl.DataFrame, times: pl.Series) -> tuple[LivePrices, pl.DataFrame, list[Finding]]:
        """The prices at each of `times`, the ticks that were dropped, and any doubts."""
        ticks, unusable, overruled = usable_ticks(ticks, self._watchlist, self.events.is_ignored)
        grid, outliers = self._yields_at(times, ticks)
        grid = self.events.apply(grid, self._last_level)
        self._last_level = grid.tail(self._width)
        prices = LivePrices(grid, self._opening, self.events.quotes)
        return prices, self._dropped(unusable, outliers), list(self._doubts(grid, overruled))

    def _doubts(self, grid: pl.DataFrame, overruled: pl.DataFrame) -> Iterator[Finding]:
        """Each is told once for a security, when it first bears on a level."""
        ids = self._watchlist.frame["id"]
        for slot, time, ytm, price in overruled.unique("slot", keep="first", maintain_order=True).rows():
            if slot not in self._overruled:
                self._overruled.add(slot)
                facts = {"id": ids[slot], "time": time_of_day(time), "price": price, "ytm": ytm * 100}
                yield words.TICK_PRICE_NOT_USED("tables.ticks", **facts)
        while self.events.spreads_not_added:
            yield words.MOVES_BY_PRICE_ALONE("tables.prices", ids=self.events.spreads_not_added.pop().row["id"][0])
        if self._unsure.any():
            is_moved = _c("ytm") != self._watchlist.frame["close"].gather(grid["slot"])
            by_yield = _c("price").is_null() & _c("set_by").is_null() & self._unsure.gather(grid["slot"])
            for slot in grid.filter(is_moved, by_yield)["slot"].unique(maintain_order=True):
                self._unsure[slot] = False
                yield words.YIELD_NOT_TO_MATURITY("tables.prices", id=ids[slot])

    def _yields_at(self, times: pl.Series, ticks: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
        """The grid of yields, time by time and within each by slot, and the outliers.

        Fixings are numbered from the first level. Only those with a tick or a level are worked out.
        """
        fixing_of_level = (times - self._opens) // self._interval
        fixing_of_tick = (ticks["time"] - self._opens + self._interval - 1) // self._interval
        fixings = pl.concat([fixing_of_tick.unique(), fixing_of_level]).unique().sort()
        if self._last_fixing is not None:
            fixings = fixings.filter(fixings > self._last_fixing)
        self._last_fixing = fixing_of_level[-1]
        ticks = ticks.with_columns(row=fixings.search_sorted(fixing_of_tick, side="right"))
        ticks = ticks if ticks["time"].is_sorted() else ticks.sort("time", maintain_order=True)
        ticks = ticks.sort("slot", maintain_order=True)
        yields, outliers = self._yields.advance(ticks, len(fixings), self.events.spread_by_tick)
        cells = counting(len(times) * self._width)
        level, slot = cells // max(self._width, 1), cells % max(self._width, 1)
        grid = yields[fixings.search_sorted(fixing_of_level, side="right").gather(level) * self._width + slot]
        return grid.with_columns(time=times.gather(level), slot=slot), outliers

    def _dropped(self, unusable: pl.DataFrame, outliers: pl.DataFrame) -> pl.DataFrame:
        if unusable.is_empty() and outliers.is_empty():
            return _NONE_DROPPED
        dropped = pl.concat([unusable, outliers.select(unusable.columns)]).sort("time", "slot", maintain_order=True)
        watched = self._watchlist.frame[dropped["slot"]]
        dropped = dropped.with_columns(id=watched["id"], ytm=pl.when(~watched["by_price"]).then(_c("ytm") * 100))
        return dropped.select(_c(name).cast(dtype) for name, dtype in DROPPED_SCHEMA.items())


def beside_prices(levels: pl.DataFrame, prices: pl.DataFrame) -> pl.DataFrame:
    """A row for each holding at each time, with that time's levels first. A time with no holding keeps its row."""
    return levels.join(prices, "time", "left", suffix="_of_holding", maintain_order="left_right")
