"""What a basket holds on each day: its targets, phased in, less what has been redeemed or put out since."""

from collections.abc import Callable
from typing import TypeVar

import polars as pl

from krindex import parallel
from krindex.evaluator.baskets.phases import shares_by_step
from krindex.evaluator.formulas.scopes import Days, Rows
from krindex.evaluator.pricing.quotes import Quotes
from krindex.evaluator.values.baskets import Positions, Rebalances, Targets
from krindex.evaluator.values.columns import BLOCK_ROWS, INDEX, counting, only_where, pair_key, where
from krindex.evaluator.values.known import Known
from krindex.evaluator.values.pricing import MATURITY, Pricing
from krindex.evaluator.values.timeline import Timeline
from krindex.spec.model import Basket

_c = pl.col
_Result = TypeVar("_Result")
_BLOCKS_FROM = 4  # a basket that would make fewer is quicker in one piece


def phase_in(basket: Basket, targets: Targets, rebalances: Rebalances, timeline: Timeline) -> Targets:
    """A period for each step, whose faces are a mix of the new choice and those before. The first choice has none."""
    if basket.phase_steps == 1:
        return targets
    shares = shares_by_step(basket, rebalances, timeline)
    mixed = (
        shares.join(targets.frame.rename({"period": "rebalance"}), "rebalance", maintain_order="left")
        .group_by("period", "security")
        .agg((_c("face") * _c("share")).sum(), _c("rank").first())
        .sort("period", "security")
    )
    return Targets(mixed, timeline.dates.search_sorted(shares["date"].unique(maintain_order=True)))


def hold(targets: Targets, pricing: Pricing, first_known: int) -> Positions:
    """Each target is held until its period ends, or through the day on which its security leaves."""
    starts, security = targets.starts, targets["security"]
    period_ends = starts.slice(1).extend_constant(pricing.timeline.height, 1) - 1
    last_day = period_ends.gather(targets["period"])
    if pricing.exits.height:
        last_day = last_day.clip(upper_bound=pricing.last_day.gather(security))
    if pricing.securities.is_daily("maturity"):
        last_day = last_day.clip(upper_bound=_next_maturity(starts.gather(targets["period"]), security, pricing))
    return Positions(targets.frame.with_columns(last_day=last_day), starts, first_known)


def _next_maturity(first_day: pl.Series, security: pl.Series, pricing: Pricing) -> pl.Series:
    """The day that counts each one's redemption, by the maturity that is known when it comes. That may have passed."""
    maturities = pricing.exits.frame.filter(_c("reason") == MATURITY)
    following = pair_key(maturities["security"], maturities["day"]).search_sorted(pair_key(security, first_day), "left")
    found = maturities[only_where(following < maturities.height, following)]
    day = only_where(found["security"] == security, found["day"]).fill_null(pricing.timeline.height)
    # One that is repaid in full on its first day, before its maturity, still earns that day.
    is_repaid = pricing.redeemed_from.gather(security) <= first_day
    has_passed = Quotes(pricing, first_day, security).redeemed & ~is_repaid & (day > first_day)
    return where(has_passed, first_day - 1, day)


def known_days(positions: Positions, timeline: Timeline) -> pl.Series:
    return pl.int_range(positions.first_known, timeline.height, dtype=INDEX, eager=True)


def _position_ranges(positions: Positions, days: pl.Series) -> pl.DataFrame:
    """For each `day`: the `first` of its period's positions, and their `end`."""
    days = days.filter(days >= positions.first_known)
    period = positions.period_of(days)
    bounds = positions["period"].search_sorted(counting(len(positions.starts) + 1), side="left")
    return pl.DataFrame({"day": days, "first": bounds.gather(period), "end": bounds.gather(period + 1)})


def _held(basket: str, positions: Positions, days: Days, ranges: pl.DataFrame) -> tuple[Rows, Quotes]:
    pairs = ranges.select("day", position=pl.int_ranges("first", "end", dtype=INDEX)).explode("position")
    day, position = pairs["day"], pairs["position"]
    is_held = positions["last_day"].gather(position) >= day
    if not is_held.all(ignore_nulls=False):
        day, position = day.filter(is_held), position.filter(is_held)
    quotes = Quotes(days.known.pricing, day, positions["security"].gather(position), in_order=True)
    return Rows(days, day, quotes, {"face": positions["face"].gather(position), "position": position}, basket), quotes


def holdings(basket: str, known: Known, days: pl.Series, among: pl.Series | None = None) -> tuple[Rows, Quotes]:
    """A basket's holdings on some days, or those `among` some securities, in order of day and security."""
    positions = known.positions[basket]
    if among is not None:
        chosen = positions.frame.filter(_c("security").is_in(among.implode()))
        positions = Positions(chosen, positions.starts, positions.first_known)
    return _held(basket, positions, Days(known), _position_ranges(positions, days))


def in_blocks(work: Callable[[pl.Series], _Result], positions: Positions, days: pl.Series) -> list[_Result]:
    """`work` on stretches of the days, each with few enough holdings for its columns to stay in the cache."""
    ranges = _position_ranges(positions, days)
    block = (ranges["end"] - ranges["first"]).cast(pl.Int64).cum_sum() // BLOCK_ROWS
    if block.n_unique() < _BLOCKS_FROM:
        return [work(ranges["day"])]
    return parallel.each(work, [part["day"] for part in ranges.with_columns(block=block).partition_by("block")])
