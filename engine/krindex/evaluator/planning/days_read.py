"""The days of a timeline on which each input is read. Guards look at these days, and at no others."""

import datetime as dt
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import Protocol

import polars as pl

from krindex.evaluator.planning.needs import by_name, by_table, find_reads
from krindex.evaluator.values.columns import positions, shifted
from krindex.evaluator.values.dates_asked import DatesAsked
from krindex.evaluator.values.known import DayRange, DaysRead
from krindex.evaluator.values.plan import Plan
from krindex.evaluator.values.timeline import Timeline
from krindex.language.dependencies import Read
from krindex.language.tree import Formula, Node, UpTo
from krindex.market.periods import Period


class Foresight(Protocol):
    """What can be told of a formula without calculating the run, on each day of its timeline. `Outlook` gives it.

    Where nothing can be told, the answer is None or empty. `by_day` has a column for each way that securities settle.
    """

    def is_sure_to_be(self, test: Node, outcome: bool, in_rules: bool) -> pl.Series | None: ...
    def is_sure_of_a_value(self, node: Node) -> pl.Series | None: ...
    def by_day(self, node: Node, in_rules: bool) -> list[pl.Series]: ...
    def by_security(self, node: Node) -> pl.Series | None: ...


@dataclass(frozen=True)
class _Days:
    """What `Reach` counts from a run's two ends, as days of a real timeline, where a period has its real length.

    Where `at` picks among them, it reads `only` those dates. Until the steps have `asked` for any, it reads
    those that `foresight` tells, or else it `is_open`, and may read all. It `is_narrowed` if foresight left days out.
    """

    first: int
    last: int
    timeline: Timeline = field(compare=False)
    rebalances_when_closed: bool
    asked: DatesAsked | None = field(compare=False)
    foresight: Foresight | None = field(compare=False)
    only: frozenset[dt.date] | None = None
    is_open: bool = False
    is_narrowed: bool = False
    in_rules: bool = False

    @property
    def dates(self) -> pl.Series:
        if self.only is not None:
            return pl.Series(list(self.only), dtype=pl.Date)
        return self.timeline.dates[max(self.first, 0) : max(self.last + 1, 0)]

    def _on(self, dates: pl.Series) -> "_Days":
        dates = dates.drop_nulls().unique()
        days = self.timeline.day_standing_for(dates).fill_null(0).to_list()
        first, last = min(days, default=self.timeline.height), max(days, default=-1)
        return replace(self, first=first, last=last, only=frozenset(dates))

    def widest(self, other: "_Days") -> "_Days":
        if frozenset() in (self.only, other.only):  # one of them is not read at all
            return self if other.only == frozenset() else other
        only = None if self.only is None and other.only is None else frozenset((*self.dates, *other.dates))
        return replace(
            self,
            first=min(self.first, other.first),
            last=max(self.last, other.last),
            only=only,
            is_open=self.is_open or other.is_open,
            is_narrowed=self.is_narrowed or other.is_narrowed,
            in_rules=self.in_rules or other.in_rules,
        )

    def at_dates(self, node: Node) -> "_Days":
        dates = self._dates_asked(node)
        if dates is None:
            return replace(self, first=0, last=self.last - node.is_earlier, only=None, is_open=True)
        if node.kind == "at" or dates.is_empty():
            return replace(self._on(dates), is_narrowed=self.is_narrowed or self.asked is None)
        return replace(self, first=min(self.timeline.first_day_after(dates.unique())), only=None)

    def _dates_asked(self, node: Node) -> pl.Series | None:
        """A date that lies ahead of the day that asks for it is not read."""
        days, date = self.timeline.day_standing_for(self.dates).drop_nulls(), node.args[-1]
        if self.asked is not None:
            return self.asked.of(node.identity).filter(pl.col("day").is_in(days.implode()))["date"]
        if self.foresight is None:
            return None
        today = self.timeline.dates.gather(days)
        if columns := [column.gather(days) for column in self.foresight.by_day(date, self.in_rules)]:
            return pl.concat(asked.filter(asked <= today) for asked in columns)
        asked = self.foresight.by_security(date)
        return None if asked is None else asked.filter(asked <= max(today, default=dt.date.min))

    def unless(self, test: Node, outcome: bool) -> "_Days":
        return self._without(self.foresight.is_sure_to_be(test, outcome, self.in_rules)) if self.foresight else self

    def where_missing(self, node: Node) -> "_Days":
        return self._without(self.foresight.is_sure_of_a_value(node)) if self.foresight else self

    def _without(self, is_needless: pl.Series | None) -> "_Days":
        """A range stays one: it loses only the days at its two ends. With no days left, it has no past to read."""
        if is_needless is None or not is_needless.any() or self.only == frozenset():
            return self
        if is_needless.all():
            return replace(self, first=self.timeline.height, last=-1, only=frozenset(), is_narrowed=True)
        dates = self.dates
        kept = dates.filter(~is_needless.gather(self.timeline.day_standing_for(dates)).fill_null(False))
        if 0 < len(kept) == len(dates):
            return self
        if self.only is not None or kept.is_empty():
            return replace(self._on(kept), is_narrowed=True)
        first, last = self.timeline.day_standing_for(kept.gather([0, -1]))
        return replace(self, first=first, last=last, is_narrowed=True)

    def before(self, days: int) -> "_Days":
        if self.only == frozenset():
            return self
        if self.only is not None:
            return self._on(self.timeline.dates.gather(shifted(self.timeline.day_standing_for(self.dates), -days)))
        return replace(self, first=self.first - days, last=self.last - days)

    def in_windows(self, length: int | Period | UpTo) -> "_Days":
        first = min(max(self.first, 0), self.timeline.height - 1)
        return replace(self, first=self.timeline.window_opens(positions(first), length)[0], only=None)

    def since_base(self) -> "_Days":
        return replace(self, first=self.timeline.base + 1, only=None, is_open=False)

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
        """A basket is chosen to the end of the run, whichever of its days are read."""
        timeline, calendar = self.timeline, self.timeline.calendar
        first_effective = calendar.add(timeline.base_date, 1)
        may_take_effect = timeline.dates if self.rebalances_when_closed else timeline.market_dates
        last_effective = max(may_take_effect[timeline.end if self.is_narrowed else max(self.last, 0)], first_effective)
        first, last = timeline.first_day_seeing(
            [calendar.add(day, -cutoff) for day in (first_effective, last_effective)]
        )
        return replace(self, first=first, last=last, only=None, is_open=False, is_narrowed=False, in_rules=True)


Spans = Mapping[Read, _Days]


def find_spans(plan: Plan, timeline: Timeline, asked: DatesAsked | None, foresight: Foresight | None) -> Spans:
    when_closed = any(basket.rebalance.may_be_closed for basket in plan.spec.baskets.values())
    from_base = _Days(timeline.base, timeline.end, timeline, when_closed, asked, foresight)
    after_base = from_base.since_base()
    on_events = plan.spec.events.formulas if plan.spec.events and plan.needs.has_securities else ()
    return find_reads(plan.spec, (*plan.extra, *on_events), from_base, after_base)


def last_date_read(spans: Spans, reads: Collection[Read]) -> dt.date:
    """It is the very date that an `at` asks for, which may be a closed day."""
    lasts = (days.dates.max() for read, days in spans.items() if read in reads)
    return max((last for last in lasts if isinstance(last, dt.date)), default=dt.date.min)


def find_days_read(
    plan: Plan, timeline: Timeline, asked: DatesAsked | None = None, foresight: Foresight | None = None
) -> DaysRead:
    reads = find_spans(plan, timeline, asked, foresight)

    def ranges(found: dict[str, _Days]) -> dict[str, DayRange]:
        return {name: DayRange(max(days.first, 0), days.last, days.only) for name, days in found.items()}

    feeds, groups, fields = (ranges(by_name(reads, kind)) for kind in ("feed", "group", "field"))
    return DaysRead(feeds, groups, fields, ranges(by_table(reads)))
