"""What a level is made of on every day, read from its formula: holdings, rates, other indices and series.

Amounts are in index points. Those of successive days add up to the level's change, so nothing is lost in linking them.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, partial

import polars as pl

from krindex.analysis.explanation.attribution import adds_up, reads_holdings
from krindex.analysis.explanation.index_weights import gain_per_return
from krindex.analysis.explanation.slopes import SlopeColumn, slope_columns
from krindex.analysis.factsheet.accrual import Without, for_a_year, is_day_count, on_any_day, read_today, unnamed
from krindex.evaluator.formulas.scopes import Days, Rows
from krindex.evaluator.pipeline import Calculation
from krindex.evaluator.values.columns import nulls, only_where, where
from krindex.language.tree import Node

# A rate that moves a level by more than this in a day, for each unit of it, is pricing something and not accruing.
_MOST_ACCRUED = 0.05


@dataclass(frozen=True, eq=False)
class RateLeg:
    """By day: the points that are invested at a rate, what they earned, and the rate itself."""

    name: str
    invested: pl.Series
    earned: pl.Series
    rate: pl.Series


@dataclass(frozen=True, eq=False)
class LevelLeg:
    """Another index, or a series such as a share price. By day: the `units` of it that are held, and its `level`."""

    name: str
    units: pl.Series
    level: pl.Series
    inner: "Exposure | None"


def _is_turnover(node: Node) -> bool:
    return node.kind == "basket" and node.name == "turnover"


def _or_zero(values: pl.Series) -> pl.Series:
    return values.fill_nan(None).fill_null(0.0)


class Exposure:
    """One level of a run. Every column is by day of its timeline."""

    def __init__(self, run: Calculation, output: str) -> None:
        self.run, self.spec, self.node = run, run.spec, run.spec.outputs[output].node
        self.level = run.days.column(self.node)
        self._nodes = list(read_today(self.node, self.spec))
        self.has_costs = any(map(_is_turnover, self._nodes))
        self._before_costs: Days = Without(run.known, _is_turnover) if self.has_costs else run.days
        timeline = run.timeline
        self.has_return = timeline.days.is_between(timeline.base + 1, timeline.end) & self.level.diff().is_not_null()

    def _slopes_in(self, found: list[SlopeColumn]) -> list[SlopeColumn]:
        on_its_days = (SlopeColumn(leaf, where(~self.has_return, 0.0, _or_zero(size))) for leaf, size in found)
        return [slope for slope in on_its_days if (slope.size != 0).any()]

    @cached_property
    def slopes(self) -> list[SlopeColumn]:
        return self._slopes_in(slope_columns(self._before_costs, self.node))

    @cached_property
    def level_before_costs(self) -> pl.Series:
        return self._before_costs.column(self.node).fill_null(self.level)

    @cached_property
    def costs(self) -> pl.Series:
        """What the baskets' trading took. A ledger may have kept a level that differs for other reasons."""
        traded = sum((self.run.days.column(node) for node in self._nodes if _is_turnover(node)), self.level * 0)
        return _or_zero(only_where(traded != 0, self.level - self.level_before_costs))

    @property
    def is_chained(self) -> bool:
        """Whether each level grows out of an earlier one, unlike a fund's value by the share."""
        return any(leaf.kind in ("prev", "at") for leaf, _ in self.slopes)

    # Holdings

    @cached_property
    def on_baskets(self) -> list[SlopeColumn]:
        return [slope for slope in self.slopes if reads_holdings(slope.leaf, self.spec)]

    @property
    def shows_holdings(self) -> bool:
        """Whether each holding has a share of its own, as it has not in a median of returns."""
        return all(adds_up(leaf) for leaf, _ in self.on_baskets)

    @property
    def baskets(self) -> list[str]:
        """Those that earn the return. Another may only serve as a signal."""
        earning = {leaf.rows for leaf, _ in self.on_baskets}
        return [name for name in self.run.baskets if name in earning or not self.shows_holdings]

    def slopes_by_row(self, rows: Rows) -> list[SlopeColumn]:
        return [SlopeColumn(leaf, size.gather(rows.day)) for leaf, size in self.on_baskets if leaf.rows == rows.basket]

    def invested_in(self, rows: Rows) -> pl.Series:
        """By holding: its points at the previous close. They are missing where the formula does not show them."""
        unknown = nulls(rows.height, pl.Float64)
        if not self.shows_holdings:
            return unknown
        invested = gain_per_return(self.slopes_by_row(rows), rows)
        has_a_part = sum((size != 0 for _, size in self.slopes_by_row(rows)), pl.zeros(rows.height, eager=True)) > 0
        earns_by_other_columns = has_a_part.any() and (invested == 0).all() and (rows.field("price") != 0).any()
        return unknown if earns_by_other_columns else only_where(self.has_return.gather(rows.day), invested)

    # Interest

    @cached_property
    def _timeless(self) -> Days:
        """The days, had no time passed."""
        return Without(self.run.known, lambda node: is_day_count(node, self.spec) or _is_turnover(node))

    @cached_property
    def _timeless_slopes(self) -> list[SlopeColumn]:
        return self._slopes_in(slope_columns(self._timeless, self.node))

    @cached_property
    def accrued(self) -> pl.Series:
        """All that the level earned, or paid, by the count of days: at rates, spreads and fees."""
        accruing = {leg.name for leg in self.rates}
        uncounted = (
            _or_zero(size * self.run.days.column(leaf))
            for leaf, size in self._timeless_slopes
            if self._rate_read_by(leaf) in accruing
        )
        return sum(uncounted, _or_zero(self.level_before_costs - self._timeless.column(self.node)))

    def _rate_read_by(self, leaf: Node) -> str | None:
        node = on_any_day(leaf, self.spec)
        return node.name if node.kind == "feed" and self.spec.feeds[node.name].percent else None

    @cached_property
    def priced_rates(self) -> set[str]:
        """The rates whose moves change the level at once, as a yield changes a price."""
        counts_days = any(is_day_count(node, self.spec) for node in self._nodes)
        priced = set()
        for name in filter(None, {self._rate_read_by(leaf) for leaf, _ in self.slopes}):
            at_once = self._size_of(name, self._timeless_slopes)
            if not counts_days:
                at_once = where(at_once <= _MOST_ACCRUED * self.level.abs(), 0.0, at_once)
            # On an odd day, such as its first, a level may accrue for days that its formula does not count.
            if 2 * (at_once != 0).sum() > (self._size_of(name, self.slopes) != 0).sum():
                priced.add(name)
        return priced

    def _size_of(self, rate: str, slopes: list[SlopeColumn]) -> pl.Series:
        sizes = (size.abs() for leaf, size in slopes if self._rate_read_by(leaf) == rate)
        return sum(sizes, pl.zeros(len(self.level), eager=True))

    @property
    def accrues_from_a_date(self) -> bool:
        """Whether it earns only interest, and from an earlier level than the last, so that its days' spans overlap."""
        earns_more = self.on_baskets or self.levels or self.priced_rates
        spans_holidays = self.spec.every_day and any(node.name == "previous_business_day" for node in self._nodes)
        reaches_back = spans_holidays or any(leaf.kind == "at" for leaf, _ in self.slopes)
        return bool(self.rates) and not earns_more and reaches_back

    @cached_property
    def rates(self) -> list[RateLeg]:
        """The rates that only accrue."""
        days, zeros = self._before_costs, _or_zero(self.level * 0)
        daily = {leaf.identity: size for leaf, size in self.slopes}
        legs: dict[str, RateLeg] = {}
        for leaf, invested in self._slopes_in(slope_columns(days, self.node, partial(for_a_year, days))):
            if (name := self._rate_read_by(leaf)) and name not in self.priced_rates:
                rate = days.column(leaf)
                so_far = legs.get(name, RateLeg(name, zeros, zeros, rate))
                earned = _or_zero(daily.get(leaf.identity, zeros) * rate)
                legs[name] = RateLeg(
                    name, so_far.invested + invested, so_far.earned + earned, where(invested != 0, rate, so_far.rate)
                )
        return list(legs.values())

    # Other indices and series

    @cached_property
    def levels(self) -> list[LevelLeg]:
        return list(self._level_legs())

    def _level_legs(self) -> Iterator[LevelLeg]:
        for leaf, units in self.slopes:
            node = unnamed(leaf, self.spec)
            if node.kind == "feed" and not self.spec.feeds[node.name].percent:
                yield LevelLeg(node.name, units, self.run.days.column(leaf), self._inner(node.name))

    def _inner(self, name: str) -> "Exposure | None":
        """An inner index is looked through if it is a level, and is read on its own date."""
        feed = self.spec.feeds[name]
        if not feed.index or feed.lag or feed.has_own_timetable or not feed.index.outputs[feed.series].level:
            return None
        return Exposure(self.run.inner[name], feed.series)
