"""A day in progress: ticks and events in, levels out. A replay and a live feed differ only in the size of a batch."""

from dataclasses import dataclass

import polars as pl

from krindex.evaluator.pipeline import missing_values_explained
from krindex.evaluator.review.levels import has_started
from krindex.evaluator.values.columns import INDEX, counting, nulls
from krindex.intraday.clock import SECOND
from krindex.intraday.day import LiveDay, LiveMarket
from krindex.intraday.events import EventsSoFar
from krindex.intraday.moments import LivePrices, Moments
from krindex.intraday.yields import TICK_TYPES, Yields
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
_NONE_UNUSABLE = pl.DataFrame(
    schema={"slot": INDEX, "time": pl.Int64, "type": TICK_TYPES, "ytm": pl.Float64, "reason": pl.String}
)
_NO_PRICES = LivePrices(pl.DataFrame(), nulls(0, INDEX), pl.DataFrame())


@dataclass(frozen=True)
class Batch:
    levels: pl.DataFrame
    dropped: pl.DataFrame
    moments: Moments

    def sources(self) -> pl.DataFrame:
        """Each holding's yield, in percent, and price at each time, and where they came from."""
        frames = [pl.DataFrame(schema=SOURCES_SCHEMA)]
        for name in self.moments.opening:
            rows = self.moments.own_rows(name)
            cells = self.moments.prices.grid[self.moments.cells(rows.slot, rows.security)]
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
        prices, dropped = self.market.advance(ticks, times) if self.market else (_NO_PRICES, _NONE_DROPPED)
        moments = Moments(live.run.known, count, live.holdings, prices)
        with missing_values_explained():
            levels = {}
            for name in live.rules.outputs:
                node = live.run.spec.outputs[name].node
                levels[name] = moments.complete(node, name, has_started(node, live.run.known).gather(moments.day))
        return Batch(pl.DataFrame({"time": times.cast(pl.Time), **levels}), dropped, moments)


class MarketInProgress:
    """The watched securities' yields and events, as far as the last level."""

    def __init__(self, live: LiveDay, market: LiveMarket) -> None:
        self._watchlist, self._width = market.watchlist, market.watchlist.frame.height
        self._opens, self._interval = live.times[0], live.rules.fixing_seconds * SECOND
        self._yields, self.events = Yields(market.watchlist), EventsSoFar(market.events, market.watchlist)
        self._last_fixing: int | None = None
        self._last_level = market.watchlist.frame.select(
            time=pl.lit(0, pl.Int64), slot=counting(self._width), ytm="close"
        )

    def advance(self, ticks: pl.DataFrame, times: pl.Series) -> tuple[LivePrices, pl.DataFrame]:
        """The prices at each of `times`, and the ticks that were dropped."""
        ticks, unusable = self._usable(ticks)
        grid, outliers = self._yields_at(times, ticks)
        grid = self.events.apply(grid, self._last_level)
        self._last_level = grid.tail(self._width)
        return LivePrices(grid, self._watchlist.slots, self.events.quotes), self._dropped(unusable, outliers)

    def _usable(self, ticks: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
        """The ticks of watched securities with their yields, and those that are dropped before any test."""
        watchlist = self._watchlist
        ticks = ticks.with_columns(slot=watchlist.slots.gather(ticks["number"]), ytm=_c("ytm") * 0.01)
        ticks = ticks.drop_nulls("slot") if ticks["slot"].has_nulls() else ticks
        if ticks["ytm"].has_nulls():
            priced = ticks["ytm"].is_null().arg_true()
            solved = watchlist.yields(ticks["slot"].gather(priced), ticks["price"].gather(priced))
            ticks = ticks.with_columns(ticks["ytm"].clone().scatter(priced, solved))
        reasons = {
            words.WASH_TRADE.template: _c("wash").fill_null(False),
            words.NO_YIELD.template: _c("ytm").is_null(),
            words.NO_PREVIOUS_CLOSE.template: pl.lit(watchlist.frame["close"].is_null().gather(ticks["slot"])),
        }
        is_unusable = ticks.select(pl.any_horizontal(reasons.values())).to_series()
        columns = ("slot", "time", "type", "ytm")
        if not is_unusable.any():
            return ticks.select(columns), _NONE_UNUSABLE
        reason = pl.coalesce(pl.when(test).then(pl.lit(why)) for why, test in reasons.items())
        return ticks.select(columns).filter(~is_unusable), ticks.select(*columns, reason=reason).filter(is_unusable)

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
        ticks = ticks.with_columns(
            row=fixings.search_sorted(fixing_of_tick, side="right"), spread=self.events.spread_by_tick
        )
        ticks = ticks if ticks["time"].is_sorted() else ticks.sort("time", maintain_order=True)
        yields, outliers = self._yields.advance(ticks.sort("slot", maintain_order=True), len(fixings))
        cells = counting(len(times) * self._width)
        level, slot = cells // max(self._width, 1), cells % max(self._width, 1)
        grid = yields[fixings.search_sorted(fixing_of_level, side="right").gather(level) * self._width + slot]
        return grid.with_columns(time=times.gather(level), slot=slot), outliers

    def _dropped(self, unusable: pl.DataFrame, outliers: pl.DataFrame) -> pl.DataFrame:
        if unusable.is_empty() and outliers.is_empty():
            return _NONE_DROPPED
        dropped = pl.concat([unusable, outliers.select(unusable.columns)]).sort("time", "slot", maintain_order=True)
        dropped = dropped.with_columns(id=self._watchlist.frame["id"].gather(dropped["slot"]), ytm=_c("ytm") * 100)
        return dropped.select(_c(name).cast(dtype) for name, dtype in DROPPED_SCHEMA.items())


def beside_prices(levels: pl.DataFrame, prices: pl.DataFrame) -> pl.DataFrame:
    """A row for each holding at each time, with that time's levels first. A time with no holding keeps its row."""
    return levels.join(prices, "time", "left", suffix="_of_holding", maintain_order="left_right")
