"""Ticks as the sources and the outlier test take them: each of a watched security, with a yield."""

from typing import NamedTuple

import polars as pl

from krindex.evaluator.pricing.screening import SMALL_YIELD_STEP, YIELD_RATIO
from krindex.evaluator.values.columns import with_values_at
from krindex.intraday.watchlist import Watchlist
from krindex.language.numeric import TOLERANCE
from krindex.words import intraday as words

_c = pl.col
_COLUMNS = ("slot", "time", "type", "ytm")


class SortedTicks(NamedTuple):
    """Those that are `usable`, with any `price` that stands; those that are dropped before any test, with the
    `reason`; and the `slot`, `time`, `ytm` and `price` of each trade whose price is `overruled` by its yield.
    """

    usable: pl.DataFrame
    dropped: pl.DataFrame
    overruled: pl.DataFrame


def usable_ticks(ticks: pl.DataFrame, watchlist: Watchlist, is_ignored: pl.Expr) -> SortedTicks:
    """The yields of `ticks` are in percent."""
    ticks = ticks.with_columns(slot=watchlist.slots.gather(ticks["number"]), ytm=_c("ytm") * 0.01)
    ticks = ticks.filter(_c("slot").is_not_null(), ~is_ignored)
    ticks = ticks.hstack(watchlist.frame.select("close", "by_price", "future")[ticks["slot"]])
    is_unchanged = (_c("ytm") - watchlist.closes.ytm.gather(ticks["slot"])).abs() <= TOLERANCE
    lacks_price = _c("by_price") & _c("price").is_null() & _c("ytm").is_not_null()
    ticks = ticks.with_columns(
        is_fraction=~_c("by_price") & _is_fraction(_c("ytm"), _c("close")),
        lacks_price=lacks_price & ~is_unchanged.fill_null(False),
        ytm=pl.when(lacks_price).then("close").when(~_c("by_price")).then("ytm"),
    )
    ticks, is_overruled = _with_prices_judged(ticks, watchlist)
    reasons = {
        words.WASH_TRADE.template: _c("wash"),
        words.NO_PREVIOUS_CLOSE.template: _c("close").is_null(),
        words.NO_PRICE.template: _c("lacks_price"),
        words.NO_YIELD.template: _c("ytm").is_null(),
        words.LOOKS_LIKE_FRACTION.template: _c("is_fraction"),
    }
    is_dropped = ticks.select(pl.any_horizontal(reasons.values()).fill_null(False)).to_series()
    reason = pl.coalesce(pl.when(test).then(pl.lit(why)) for why, test in reasons.items())
    return SortedTicks(
        ticks.select(*_COLUMNS, price=pl.when(~is_overruled).then("price")).filter(~is_dropped),
        ticks.filter(is_dropped).select(*_COLUMNS, reason=reason),
        ticks.filter(is_overruled & ~is_dropped).select("slot", "time", "ytm", "price"),
    )


def _is_fraction(ytm: pl.Expr, close: pl.Expr) -> pl.Expr:
    """Many such ticks would confirm one another, and where yields are low they are within the limit."""
    is_percent_of_close = (100 * ytm - close).abs() < close.abs() / 4
    return (ytm.abs() < close.abs() / YIELD_RATIO) & (((ytm - close).abs() > SMALL_YIELD_STEP) | is_percent_of_close)


def _with_prices_judged(ticks: pl.DataFrame, watchlist: Watchlist) -> tuple[pl.DataFrame, pl.Series]:
    """A price alone gives the yield. Beside a yield, it may contradict it."""
    carry, is_overruled = watchlist.carry, pl.repeat(False, ticks.height, eager=True)
    if ticks["price"].null_count() == ticks.height:
        return ticks, is_overruled
    # A future's ticks and its close need not be on one scale.
    ratio = _c("price") / watchlist.closes.price.gather(ticks["slot"])
    scale = pl.when(ratio.is_between(50, 200)).then(0.01).when(ratio.is_between(1 / 200, 1 / 50)).then(100.0)
    ticks = ticks.with_columns(_c("price") * pl.when("future").then(scale).fill_null(1.0))
    has_price, has_yield = ticks["price"].is_not_null(), ticks["ytm"].is_not_null()
    if len(rows := (has_price & has_yield & (ticks["type"] == "trade")).arg_true()):
        both = ticks[rows]
        is_overruled = with_values_at(
            is_overruled, rows, carry.contradicts(both["slot"], both["price"], both["ytm"], 0)
        )
    if len(rows := (has_price & ~has_yield).arg_true()):
        solved = carry.yields(ticks["slot"].gather(rows), ticks["price"].gather(rows))
        ticks = ticks.with_columns(with_values_at(ticks["ytm"], rows, solved))
    return ticks, is_overruled
