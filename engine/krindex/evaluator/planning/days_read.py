"""The days of a timeline on which each input is read. Guards look at these days, and at no others."""

from dataclasses import dataclass, field, replace

from krindex.evaluator.planning.needs import by_name, by_table, find_reads
from krindex.evaluator.values.columns import positions
from krindex.evaluator.values.known import DayRange, DaysRead
from krindex.evaluator.values.plan import Plan
from krindex.evaluator.values.timeline import Timeline
from krindex.market.periods import Period


@dataclass(frozen=True)
class _Days:
    """What `Reach` counts from a run's two ends, as days of a real timeline, where a period has its real length."""

    first: int
    last: int
    timeline: Timeline = field(compare=False)

    def widest(self, other: "_Days") -> "_Days":
        return replace(self, first=min(self.first, other.first), last=max(self.last, other.last))

    def before(self, days: int) -> "_Days":
        return replace(self, first=self.first - days, last=self.last - days)

    def in_windows(self, length: int | Period) -> "_Days":
        first = min(max(self.first, 0), self.timeline.height - 1)
        return replace(self, first=self.timeline.window_opens(positions(first), length)[0])

    def since_base(self) -> "_Days":
        return replace(self, first=self.timeline.base + 1)

    def at_start(self, of_holding: bool) -> "_Days":
        return replace(self, first=self.timeline.base, last=self.last if of_holding else self.timeline.base)

    def choosing(self, cutoff: int) -> "_Days":
        timeline, calendar = self.timeline, self.timeline.calendar
        first_effective = calendar.add(timeline.base_date, 1)
        last_effective = max(timeline.market_date_of(max(self.last, 0)), first_effective)
        first, last = timeline.first_day_seeing(
            [calendar.add(day, -cutoff) for day in (first_effective, last_effective)]
        )
        return replace(self, first=first, last=last)


def find_days_read(plan: Plan, timeline: Timeline) -> DaysRead:
    from_base, after_base = (_Days(first, timeline.end, timeline) for first in (timeline.base, timeline.base + 1))
    on_events = plan.spec.events.formulas if plan.spec.events and plan.needs.has_securities else ()
    reads = find_reads(plan.spec, (*plan.extra, *on_events), from_base, after_base)

    def ranges(found: dict[str, _Days]) -> dict[str, DayRange]:
        return {name: DayRange(max(days.first, 0), days.last) for name, days in found.items()}

    feeds, groups, fields = (ranges(by_name(reads, kind)) for kind in ("feed", "group", "field"))
    return DaysRead(feeds, groups, fields, ranges(by_table(reads)))
