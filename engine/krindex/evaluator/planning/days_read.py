"""The days of a timeline on which each input is read. Guards look at these days, and at no others."""

import datetime as dt
from dataclasses import dataclass, field, replace

import polars as pl

from krindex.evaluator.planning.needs import by_name, by_table, find_reads
from krindex.evaluator.values.columns import positions, shifted
from krindex.evaluator.values.dates_asked import DatesAsked
from krindex.evaluator.values.known import DayRange, DaysRead
from krindex.evaluator.values.plan import Plan
from krindex.evaluator.values.timeline import Timeline
from krindex.language.tree import Formula, Node, UpTo
from krindex.market.periods import Period


@dataclass(frozen=True)
class _Days:
    """What `Reach` counts from a run's two ends, as days of a real timeline, where a period has its real length.

    Where `at` picks among them, it reads `only` those dates. Until the steps have `asked` for any, it may read all.
    """

    first: int
    last: int
    timeline: Timeline = field(compare=False)
    rebalances_when_closed: bool
    asked: DatesAsked | None = field(compare=False)
    only: frozenset[dt.date] | None = None

    @property
    def dates(self) -> pl.Series:
        if self.only is not None:
            return pl.Series(list(self.only), dtype=pl.Date)
        return self.timeline.dates.filter(self.timeline.days.cast(pl.Int64).is_between(self.first, self.last))

    def _on(self, dates: pl.Series) -> "_Days":
        dates = dates.drop_nulls().unique()
        days = self.timeline.day_standing_for(dates).fill_null(0).to_list()
        first, last = min(days, default=self.timeline.height), max(days, default=-1)
        return replace(self, first=first, last=last, only=frozenset(dates))

    def widest(self, other: "_Days") -> "_Days":
        only = None if self.only is None and other.only is None else frozenset((*self.dates, *other.dates))
        return replace(self, first=min(self.first, other.first), last=max(self.last, other.last), only=only)

    def at_dates(self, node: Node) -> "_Days":
        if self.asked is None:
            return replace(self, first=0, last=self.last - node.is_earlier)
        days = self.timeline.day_standing_for(self.dates)
        dates = self.asked.of(node.identity).filter(pl.col("day").is_in(days.implode()))["date"]
        if node.kind == "at" or dates.is_empty():
            return self._on(dates)
        return replace(self, first=min(self.timeline.first_day_after(dates.unique())), only=None)

    def before(self, days: int) -> "_Days":
        if self.only is not None:
            return self._on(self.timeline.dates.gather(shifted(self.timeline.day_standing_for(self.dates), -days)))
        return replace(self, first=self.first - days, last=self.last - days)

    def in_windows(self, length: int | Period | UpTo) -> "_Days":
        first = min(max(self.first, 0), self.timeline.height - 1)
        return replace(self, first=self.timeline.window_opens(positions(first), length)[0], only=None)

    def since_base(self) -> "_Days":
        return replace(self, first=self.timeline.base + 1, only=None)

    def since_first(self, formula: Formula) -> "_Days":
        first = self.timeline.first_day_of(formula) + (formula.start is not None)
        if self.only is None and first <= self.last:
            return replace(self, first=max(self.first, first))
        return self._on(self.dates.filter(self.timeline.day_standing_for(self.dates) >= first))

    def at_start(self, formula: Formula) -> "_Days":
        first = self.timeline.first_day_of(formula)
        if first > self.timeline.end:
            return self._on(self.dates.clear())
        return replace(self, first=first, last=self.last if formula.rows else first, only=None)

    def choosing(self, cutoff: int) -> "_Days":
        timeline, calendar = self.timeline, self.timeline.calendar
        first_effective = calendar.add(timeline.base_date, 1)
        may_take_effect = timeline.dates if self.rebalances_when_closed else timeline.market_dates
        last_effective = max(may_take_effect[max(self.last, 0)], first_effective)
        first, last = timeline.first_day_seeing(
            [calendar.add(day, -cutoff) for day in (first_effective, last_effective)]
        )
        return replace(self, first=first, last=last, only=None)


def find_days_read(plan: Plan, timeline: Timeline, asked: DatesAsked | None = None) -> DaysRead:
    when_closed = any(basket.rebalance.may_be_closed for basket in plan.spec.baskets.values())
    from_base = _Days(timeline.base, timeline.end, timeline, when_closed, asked)
    after_base = from_base.since_base()
    on_events = plan.spec.events.formulas if plan.spec.events and plan.needs.has_securities else ()
    reads = find_reads(plan.spec, (*plan.extra, *on_events), from_base, after_base)

    def ranges(found: dict[str, _Days]) -> dict[str, DayRange]:
        return {name: DayRange(max(days.first, 0), days.last, days.only) for name, days in found.items()}

    feeds, groups, fields = (ranges(by_name(reads, kind)) for kind in ("feed", "group", "field"))
    return DaysRead(feeds, groups, fields, ranges(by_table(reads)))
