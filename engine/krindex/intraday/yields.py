"""Each security's yield at each fixing, from the first source that has one.

Fixing k is at the first level's time plus k intervals, and takes the ticks after fixing k-1, up to its own instant.
"""

from collections.abc import Sequence

import polars as pl

from krindex.evaluator.values.columns import INDEX, counting, nulls
from krindex.intraday.clock import BEFORE_THE_DAY
from krindex.intraday.outliers import Filter
from krindex.intraday.watchlist import Watchlist

SOURCES = pl.Enum(["trade", "mid", "last_yield", "last_trade", "benchmark", "curve", "close"])
_OWN = ("trade", "mid", "last_yield", "last_trade")
_KINDS = ("trade", "bid", "ask")
TICK_TYPES = pl.Enum(_KINDS)
_MORE_DAYS_THAN_ANY_BOND = 2**23  # a perpetual's included
_c = pl.col
_mid, _mid_at = (_c("bid") + _c("ask")) / 2, (_c("bid at") + _c("ask at")) // 2


def _fresh(sources: Sequence[str]) -> tuple[pl.Expr, ...]:
    """What each source makes of one fixing's ticks. Of a trade and a mid, the one that is listed first lasts."""
    order = -1 if [name for name in sources if name in ("trade", "mid")] == ["mid", "trade"] else 1
    return (
        _c("trade"),
        _mid.alias("mid"),
        pl.coalesce([_c("trade"), _mid][::order]).alias("last_yield"),
        _c("trade").alias("last_trade"),
        _c("trade at"),
        _mid_at.alias("mid at"),
        pl.coalesce([_c("trade at"), _mid_at][::order]).alias("last_yield at"),
        _c("trade at").alias("last_trade at"),
        _c("trade price").alias("last_trade price"),
    )


class Yields:
    """Works through a day in batches. Every column below is a grid: fixing by fixing, and within each by slot.

    Row 0 of a batch is the last fixing of the batch before, which is all that needs remembering.
    """

    def __init__(self, watchlist: Watchlist) -> None:
        self.watchlist, self.rules, self.width = watchlist, watchlist.rules, watchlist.frame.height
        self._fresh = _fresh(self.rules.sources)
        self.filter = Filter(self.rules.outliers, watchlist.frame["close"])
        empty, never = nulls(self.width, pl.Float64), nulls(self.width, pl.Int64)
        self._last = pl.DataFrame(
            dict.fromkeys(_OWN, empty) | {f"{name} at": never for name in _OWN} | {"last_trade price": empty}
        )

    def _own(self, ticks: pl.DataFrame, count: int) -> pl.DataFrame:
        """The yields that each security's own valid ticks give, and the time of the tick behind each."""
        kinds = ticks["type"].to_physical().cast(INDEX)
        # One place for each cell and kind of tick. Each security's ticks are in time order, and the last one counts.
        size, places = count * self.width, ticks["cell"] * len(_KINDS) + kinds
        last = places.is_last_distinct().arg_true()
        found = nulls(size * len(_KINDS), INDEX).scatter(places.gather(last), last)
        firsts, latest = counting(size) * len(_KINDS), {}
        for offset, kind in enumerate(_KINDS):
            rows = found.gather(firsts + offset)
            latest[kind], latest[f"{kind} at"] = ticks["ytm"].gather(rows), ticks["time"].gather(rows)
            if kind == "trade":  # a trade with no price must not take that of the one before
                latest["trade price"] = ticks["price"].fill_null(float("nan")).gather(rows)
        fresh = pl.DataFrame(latest).select(self._fresh)
        lasting = [name for name in fresh.columns if name.startswith("last_")]
        if count == 1:
            return pl.concat([self._last, fresh.with_columns(_c(name).fill_null(self._last[name]) for name in lasting)])
        slot = pl.int_range(pl.len()) % self.width
        return pl.concat([self._last, fresh]).with_columns(_c(lasting).forward_fill().over(slot))

    def _moves(self, own: pl.DataFrame, spread: pl.Expr) -> dict[str, pl.Series]:
        """Today's move for each cell, by the benchmark and by the curve; missing where there is none yet.

        The `spread` that a bond's own event adds is no move of the market.
        """
        frame, cells, moves = self.watchlist.frame, counting(own.height), {}
        row, slot = cells // self.width, cells % self.width
        sources = [name for name in self.rules.sources if name in _OWN]
        ticks = own.select(
            slot=slot,
            ytm=pl.coalesce(pl.lit(None, pl.Float64), *sources),
            time=pl.coalesce(pl.lit(None, pl.Int64), *(f"{name} at" for name in sources)),
        )
        move = ticks.select(_c("ytm") - spread).to_series() - frame["close"].gather(slot)
        if self.watchlist.benchmark is not None:
            moves["benchmark"] = move.gather(row * self.width + self.watchlist.benchmark)
        if "curve" in self.rules.sources:
            grid = pl.DataFrame({"row": row, "days": frame["on_curve"].gather(slot), "move": move})
            moves["curve"] = _along_curve(grid, frame["member"].gather(slot))
        if frame["follows"].ne_missing(1).any():
            return {name: move * frame["follows"].gather(slot) for name, move in moves.items()}
        return moves

    def _judged(self, ticks: pl.DataFrame, market: pl.Series | float) -> pl.DataFrame:
        ticks = ticks.hstack([(ticks["spread"] + market).alias("market")])
        return ticks.hstack(
            [self.filter.judge(ticks).alias("reason") if ticks.height else nulls(0, pl.String).alias("reason")]
        )

    def advance(self, ticks: pl.DataFrame, count: int, spread: pl.Expr) -> tuple[pl.DataFrame, pl.DataFrame]:
        """The grid of `ytm`, any trade's `price`, `source` and tick time `at` over `count` new fixings, and the ticks
        that were dropped. `spread` is what events have added to a `slot`'s yield by a `time`.

        `ticks` has `slot`, `time`, `type`, `ytm`, `price` and the `row` of its fixing, from 1; in order of slot and
        time. The anchors are judged first, on their own past alone, because their ticks give the market that the others
        are set against.
        """
        ticks = ticks.with_columns(spread=spread, cell=(ticks["row"] - 1) * self.width + ticks["slot"])
        is_anchor = self.watchlist.frame["anchor"].gather(ticks["slot"])
        anchors, others = self._judged(ticks.filter(is_anchor), 0.0), ticks.filter(~is_anchor)
        valid = anchors.filter(anchors["reason"].is_null())[ticks.columns]
        own = self._own(pl.concat([valid, others]), count)
        moves = self._moves(own, spread)
        market = pl.zeros(own.height, eager=True)
        for source in reversed([source for source in self.rules.sources if source in moves]):
            market = moves[source].zip_with(moves[source].is_not_null(), market)
        others = self._judged(others, market.gather(others["cell"] + self.width))
        if others["reason"].count():
            own = self._own(pl.concat([valid, others.filter(others["reason"].is_null())[ticks.columns]]), count)
        self._last = own.tail(self.width).rechunk()
        close = self.watchlist.frame["close"].gather(counting(own.height) % self.width)
        offers = own.with_columns(close=close, **{name: close + move for name, move in moves.items()})
        sources = [source for source in self.rules.sources if source in offers.columns]
        grid = offers.select(
            ytm=pl.coalesce(sources),
            source=pl.coalesce(pl.when(_c(name).is_not_null()).then(pl.lit(name, SOURCES)) for name in sources),
            at=pl.coalesce(pl.when(_c(name).is_not_null()).then(_tick_time(name)) for name in sources),
        )
        is_trade = (_c("at") == own["last_trade at"]) & (_c("ytm") == own["last_trade"])
        grid = grid.with_columns(price=pl.when(is_trade).then(own["last_trade price"].fill_nan(None)))
        judged = pl.concat([anchors, others])
        return grid, judged.filter(judged["reason"].is_not_null())


def _tick_time(source: str) -> pl.Expr:
    """A yield that comes from no tick of the security's own is older than anything today."""
    return _c(f"{source} at") if source in _OWN else pl.lit(BEFORE_THE_DAY, pl.Int64)


def _along_curve(grid: pl.DataFrame, member: pl.Series) -> pl.Series:
    """Each cell's move: linear between the members that have one at its fixing, and flat beyond them."""
    key = _c("row").cast(pl.Int64) * _MORE_DAYS_THAN_ANY_BOND + _c("days").clip(0).fill_null(0)
    grid = grid.with_columns(key=key)
    points = grid.filter(member).drop_nulls().sort("key", maintain_order=True)
    if points.is_empty():
        return nulls(grid.height, pl.Float64)
    if not points["key"].is_unique().all():
        points = points.group_by("key", maintain_order=True).agg(_c("row", "days").first(), _c("move").mean())
    above = points["key"].search_sorted(grid["key"], side="left").cast(pl.Int64)

    def neighbour(index: pl.Series) -> tuple[pl.Expr, pl.Expr]:
        found = points[index.clip(0, points.height - 1).cast(INDEX)]
        there = pl.lit(found["row"] == grid["row"]) & pl.lit(index).is_between(0, points.height - 1)
        return pl.when(there).then(found["days"]), pl.when(there).then(found["move"])

    (shorter_days, shorter_move), (longer_days, longer_move) = neighbour(above - 1), neighbour(above)
    between = shorter_move + (longer_move - shorter_move) * (_c("days") - shorter_days) / (longer_days - shorter_days)
    return grid.select(
        pl.when(_c("days").is_not_null()).then(pl.coalesce(between, shorter_move, longer_move))
    ).to_series()
