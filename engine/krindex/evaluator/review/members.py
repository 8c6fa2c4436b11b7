"""Review a family's members. That one is empty for a time is ordinary, so it is logged and not warned of."""

import datetime as dt
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import polars as pl

from krindex.errors import UsageError, did_you_mean
from krindex.evaluator.baskets.splitting import label_meant
from krindex.evaluator.values.findings import Logged
from krindex.evaluator.values.known import Known
from krindex.evaluator.values.plan import Plan
from krindex.evaluator.values.timeline import Options, Timeline
from krindex.messages import Finding
from krindex.spec.families import NONE
from krindex.spec.model import Prose
from krindex.words import families as words
from krindex.words.common import first_few

_c = pl.col
_LABELS_LISTED = 12


def check_request(plan: Plan, options: Options) -> None:
    """What can be refused before any data is read."""
    if not options.member and not options.members:
        return
    if not plan.split_baskets:
        raise UsageError(words.NO_FAMILY(index=plan.spec.id))
    splits = plan.spec.baskets[plan.split_baskets[0]].split
    for name, _ in options.member:
        if name not in splits:
            label = did_you_mean(name, splits) or words.ITS_SPLITS(names=", ".join(splits))
            raise UsageError(words.NO_SUCH_SPLIT(label=label, index=plan.spec.id, name=name))


def check_member_exists(known: Known) -> None:
    """A misspelt member would only stay at its base level."""
    member, timeline = known.options.member, known.timeline
    if not member or any(split.labels.height for split in known.splits.values()):
        return
    notes, label = [], ""
    for name, given in member:
        node = known.spec.baskets[known.plan.split_baskets[0]].split[name]
        labels = list(dict.fromkeys(found for split in known.splits.values() for found in split.labels_of(name)))
        if label_meant(given, node, labels, known) not in labels:
            label = label or did_you_mean(given, labels)
            values = first_few((found for found in labels if found != NONE), _LABELS_LISTED)
            notes.append(words.SPLIT_HAS_VALUES(split=name, values=values))
    facts = {"member": words.member_name(member), "first": timeline.base_date, "last": timeline.end_date}
    raise UsageError(words.NO_SUCH_MEMBER(label=label, notes=notes, help="", index=known.spec.id, **facts))


@dataclass(frozen=True, eq=False)
class MemberLog:
    """Lines of the log for some members, known by `names`. A test has every day of the first, then of the second."""

    names: pl.Series
    timeline: Timeline

    def empty(self, basket: str, is_empty: pl.Series) -> Iterator[Logged]:
        def finding(members: str) -> Finding:
            return replace(words.MEMBER_EMPTY(basket=basket, members=members), accepted=True)

        def line(first: dt.date, last: dt.date) -> str:
            return words.LOG_MEMBER_EMPTY(basket=basket, first=first, last=last)

        return self._stretches(is_empty, "empty", finding, line)

    def undefined(self, output: str, is_undefined: pl.Series) -> Iterator[Logged]:
        def finding(members: str) -> Finding:
            return replace(words.MEMBER_UNDEFINED(output=output, members=members), accepted=True)

        def line(first: dt.date, last: dt.date) -> str:
            return words.LOG_MEMBER_UNDEFINED(output=output, first=first, last=last)

        return self._stretches(is_undefined, "undefined", finding, line)

    def own_warning(self, name: str, message: Prose, is_raised: pl.Series) -> Iterator[Logged]:
        def finding(members: str) -> Finding:
            return Finding(name, words.OWN_WARNING_IN_MEMBERS(message=message.as_clause(), members=members))

        def line(first: dt.date, last: dt.date) -> str:
            return words.LOG_OWN_WARNING(message=message.as_clause(), first=first, last=last)

        return self._stretches(is_raised, "notice", finding, line)

    def _stretches(
        self, test: pl.Series, kind: str, finding: Callable[[str], Finding], line: Callable[[dt.date, dt.date], str]
    ) -> Iterator[Logged]:
        """One line for each stretch of a member's days after the base date on which the test is true."""
        timeline, slot = self.timeline, test.arg_true()
        days = pl.DataFrame({"member": slot // timeline.height, "day": slot % timeline.height})
        days = days.filter(_c("day").is_between(timeline.base + 1, timeline.end))
        if days.is_empty():
            return
        stretch = (_c("day").cast(pl.Int64) - pl.int_range(pl.len())).alias("stretch")
        found = days.group_by("member", stretch, maintain_order=True).agg(first=_c("day").min(), last=_c("day").max())
        firsts, lasts = timeline.dates.gather(found["first"]), timeline.dates.gather(found["last"])
        names = self.names.gather(found["member"])
        summary = replace(finding(first_few(names)), date=min(firsts))
        yield Logged(summary, kind, firsts, names, list(map(line, firsts, lasts)))


def log_of_member(known: Known) -> MemberLog:
    """For a run that is of one member."""
    return MemberLog(pl.Series([words.member_name(known.options.member)]), known.timeline)
