"""Which days can be published: those whose inputs have all arrived.

A run on its own would give a late input's day to a fallback, or count a late table as having no rows. Here only the
publisher can say that a value will never come, or a later value in the same file can show it.
"""

import datetime as dt
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from krindex.data.text.names import fold_series
from krindex.errors import DataError, UsageError, did_you_mean
from krindex.evaluator.inputs.timeline import last_supported, last_surely_supported
from krindex.evaluator.pipeline import Prepared
from krindex.evaluator.values.market import Coverage
from krindex.ledger.merging import Skipped
from krindex.market.calendars import DAY, LAST_DATE
from krindex.words import ledger as words


@dataclass(frozen=True)
class Limit:
    """An input whose own data, which ends on `last`, supports the index up to the day `supported`.

    That is `LAST_DATE` if no later day reads past its data.
    """

    name: str
    last: dt.date
    supported: dt.date


@dataclass(frozen=True)
class Arrived:
    """The index can be published to `end`. `awaited` are the inputs that the day after that lacks, if others have come
    for it or if there is nothing else to publish.
    """

    end: dt.date
    next_day: dt.date
    awaited: Sequence[Limit]


def find_limits(run: Prepared, ends: Mapping[str, dt.date]) -> list[Limit]:
    """Those of an inner index's inputs too. `ends` takes some inputs to end earlier than they do."""

    def supported(given: Coverage, last: dt.date) -> dt.date | None:
        calendar, every_day = run.market.calendar, run.spec.every_day
        if last_surely_supported(given, calendar, every_day) is None:
            return None
        day = last_supported(replace(given, last=last), calendar, every_day) if last < LAST_DATE else None
        return day or LAST_DATE

    def limits() -> Iterator[Limit]:
        for given in run.coverage[: len(run.market.coverage)]:
            last = ends.get(given.name, given.last)
            if day := supported(given, last):
                yield Limit(given.name, last, day)
        for inner, given in zip(run.inner.values(), run.coverage[len(run.market.coverage) :], strict=True):
            own = find_limits(inner, ends)
            own += [Limit(inner.spec.id, inner.spec.end_date, inner.spec.end_date)] if inner.spec.end_date else []
            yield from (replace(limit, supported=day) for limit in own if (day := supported(given, limit.supported)))

    return list(limits())


def next_index_day(run: Prepared, day: dt.date) -> dt.date:
    return day + DAY if run.spec.every_day or day >= LAST_DATE else run.market.calendar.add(day, 1)


def _first_limit(limits: Iterable[Limit]) -> dt.date | None:
    return min((limit.supported for limit in limits if limit.supported < LAST_DATE), default=None)


def _lacking(limits: Sequence[Limit], run: Prepared, end: dt.date) -> list[Limit]:
    """The inputs that some index day up to `end` lacks, each once."""
    short = (limit for limit in limits if next_index_day(run, limit.supported) <= end)
    return list({limit.name: limit for limit in sorted(short, key=lambda limit: limit.name)}.values())


def excused_inputs(run: Prepared, without: Collection[str]) -> set[str]:
    names = {fold_series(limit.name): limit.name for limit in find_limits(run, {})}
    excused = set()
    for given in without:
        name = names.get(fold_series(given)) or names.get(run.dataset.aliases.series_key(given))
        if name is None:
            known = sorted(set(names.values()))
            label = did_you_mean(given, known) or words.DAILY_INPUTS(names=", ".join(known))
            raise UsageError(words.NO_SUCH_INPUT(label=label, name=given))
        excused.add(name)
    return excused


def quiet_tables(
    run: Prepared, headers_only: Collection[str], published_to: dt.date | None, asked: dt.date | None
) -> set[str]:
    """A file of trades that has come with no rows says that the day had none. It speaks for one day only."""
    row_sets = {rows.table for spec in run.spec.family() for rows in spec.row_sets.values()} - {"prices"}
    limits = find_limits(run, {})
    quiet = {limit.name for limit in limits} & row_sets & set(headers_only)
    end = asked or _first_limit(limit for limit in limits if limit.name not in quiet)
    if published_to is None or end is None:
        return set()
    calendar = run.market.calendar
    return quiet if len(calendar.business_days(published_to + DAY, end)) <= 1 else set()


def find_arrived(
    run: Prepared,
    published_to: dt.date | None,
    asked: dt.date | None,
    excused: Collection[str],
    skipped: Mapping[str, Skipped],
) -> Arrived:
    """Raises if the day that is `asked` for, or a day that the files pass over, lacks an input."""
    all_limits = find_limits(run, {})
    limits = [limit for limit in all_limits if limit.name not in excused]
    end = asked or run.span.end_date
    if excused and not asked:
        end = _end_without(run, limits)
    end = min(end, run.spec.end_date or end)
    if published_to is None or next_index_day(run, published_to) <= end:
        if lacking := _lacking(limits, run, end):
            first = next_index_day(run, min(limit.supported for limit in lacking))
            raise not_arrived(max(first, next_index_day(run, published_to or first - DAY)), lacking)
        if published_to:
            _refuse_lost_days(run, published_to, end, {name: skipped[name] for name in skipped.keys() - excused})
    end = max(end, published_to or end)
    next_day = next_index_day(run, end)
    is_over = bool(asked) or next_day > (run.spec.end_date or next_day)
    awaited = [] if is_over else _lacking(all_limits, run, next_day)
    has_begun = next_day <= max([end, *(limit.last for limit in all_limits), *(given.last for given in run.coverage)])
    return Arrived(end, next_day, awaited if has_begun or end == published_to else [])


def _end_without(run: Prepared, other_limits: Sequence[Limit]) -> dt.date:
    """As far as the other inputs go, or else the substitutes. With neither, one day past the excused input's last."""
    if end := _first_limit(other_limits):
        return end
    return max([next_index_day(run, run.span.end_date), *(given.last for given in run.coverage)])


def daily_inputs(run: Prepared) -> set[str]:
    """The series and tables that days wait for, and the substitutes."""
    substitutes = (given.name for given in run.coverage if given.reach is None)
    return {*substitutes, *(limit.name for limit in find_limits(run, {}))}


def _refuse_lost_days(run: Prepared, published_to: dt.date, end: dt.date, skipped: Mapping[str, Skipped]) -> None:
    before_gaps = find_limits(run, {name: gap.last for name, gap in skipped.items()})
    through_gaps = find_limits(run, {name: gap.resumes - DAY for name, gap in skipped.items()})

    def is_lost(before: Limit, through: Limit) -> bool:
        """A day reads the gap. By a later evening, the gap would be in the ledger and would no longer be seen."""
        first_to_read = next_index_day(run, max(before.supported, published_to))
        if before.supported == through.supported or first_to_read > through.supported:
            return False
        return min(first_to_read, skipped[before.name].resumes) <= end

    lost = [before for before, through in zip(before_gaps, through_gaps, strict=True) if is_lost(before, through)]
    if lost:
        day = next_index_day(run, max(published_to, min(limit.supported for limit in lost)))
        gaps = {limit.name: skipped[limit.name] for limit in lost}
        notes = [words.INPUT_SKIPS(name=name, last=gap.last, resumes=gap.resumes) for name, gap in gaps.items()]
        raise DataError(words.NOT_ARRIVED(notes=notes, date=day, names=", ".join(gaps), name=lost[0].name))


def not_arrived(day: dt.date, lacking: Sequence[Limit]) -> DataError:
    names = ", ".join(limit.name for limit in lacking)
    notes = [words.INPUT_ENDS(name=limit.name, last=limit.last) for limit in lacking]
    return DataError(words.NOT_ARRIVED(notes=notes, date=day, names=names, name=lacking[0].name))
