"""What a run would refuse whatever its data, found from the spec and the options alone, under the run's own codes."""

import datetime as dt
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import pairwise

import polars as pl

from krindex.analysis.verification.foresight import Foresight
from krindex.data.store.dataset import Dataset
from krindex.errors import SpecError, UsageError
from krindex.evaluator.baskets.ranking import whole_places
from krindex.evaluator.inputs.timeline import find_span
from krindex.evaluator.pipeline import evaluate
from krindex.evaluator.planning.steps import plan
from krindex.evaluator.values.market import Coverage
from krindex.evaluator.values.plan import Plan
from krindex.evaluator.values.timeline import Options
from krindex.language import numeric
from krindex.language.tree import Grain, Node
from krindex.market.calendars import DAY, FIRST_DATE, LAST_DATE
from krindex.messages import Problem
from krindex.spec.model import Basket, Cap, Methodology
from krindex.words import checking as words
from krindex.words import evaluator as run_words
from krindex.words import intraday as intraday_words
from krindex.words import review as review_words

# Enough for several changes of even a yearly basket.
_SCHEDULE_HORIZON = DAY * 5 * 366
_ANY_BASE_DATE = dt.date(2020, 1, 2)


def refuse_without_data(spec: Methodology, options: Options, names: Mapping[str, str] | None = None) -> None:
    """Raise what `eval` or `intraday` would. With no end given, a run is taken to last one day beyond its base date."""
    problems = [*_closing_problems(spec, options, Dataset({}, spec.all_tables(), names)), *intraday_problems(spec)]
    if problems:
        raise SpecError(*problems)


def _closing_problems(spec: Methodology, options: Options, no_data: Dataset) -> Iterator[Problem]:
    steps = plan(spec)
    needs = steps.needs
    if not (needs.feeds or needs.series or needs.columns or needs.has_securities):
        evaluate(spec, no_data, options)
        return
    no_data.series(needs.series)  # refuses one series under two names
    for name in needs.feeds:
        if index := spec.feeds[name].index:
            yield from _closing_problems(index, Options(options.end, options.base_date), no_data)
    _check_span(steps, options)

    foresight = Foresight(spec, options)
    end = min(filter(None, (options.end, spec.end_date)), default=None)
    for basket in (spec.baskets[name] for name in steps.baskets if not spec.baskets[name].table):
        yield from _sizing_problems(basket, foresight)
        yield from _overlapping_phases(basket, foresight, options.end and end)
    yield from _undefined_outputs(foresight, has_second_day=end is None or end != foresight.base_date)


def _check_span(steps: Plan, options: Options) -> None:
    """Data is given every benefit: it may start and end on any date. An inner index stops at its own `end`."""
    spec, needs = steps.spec, steps.needs
    dated = [spec.tables[name] for name in needs.lookups if "date" in spec.tables[name].key]
    has_daily_input = bool(needs.feeds or needs.has_securities or steps.row_sets)
    base, end = options.base_date or spec.base_date, options.end or spec.end_date
    can_start = base or has_daily_input or dated
    can_end = end or has_daily_input or any(not table.carried for table in dated)
    if not (can_start and can_end):
        raise UsageError(run_words.NO_START_OR_END())
    ending_indices = [
        Coverage(feed.index.id, FIRST_DATE, feed.index.end_date, 0, None).read_by(feed, reach, spec.calendar)
        for name, reach in needs.feeds.items()
        if (feed := spec.feeds[name]).index and feed.index.end_date
    ]
    if base and (end or any(given.reach and given.reach.lag < float("inf") for given in ending_indices)):
        find_span(spec, spec.calendar, ending_indices, replace(options, base_date=base))


def _undefined_outputs(foresight: Foresight, has_second_day: bool) -> Iterator[Problem]:
    spec, base = foresight.spec, foresight.base_date
    base_has_market = base is None or spec.every_day or spec.calendar.is_open(base)
    later_days = [1] if has_second_day else []
    wanted = [
        (name, output.node, [0, *later_days] if output.level or base_has_market else later_days)
        for name, output in spec.outputs.items()
    ]
    wanted += [(review_words.THE_WARNING(name=name), when, later_days) for name, (when, _) in spec.warnings.items()]
    causes: dict[str, Problem] = {}
    for needed_by, node, days in wanted:
        if gap := next(filter(None, (foresight.gap(node, day, needed_by) for day in days)), None):
            causes.setdefault(gap.message, gap)
    yield from causes.values()


def _first_data_day(basket: Basket, foresight: Foresight) -> int:
    calendar, base = foresight.spec.calendar, foresight.base_date
    if base and foresight.spec.every_day:
        return (calendar.add(calendar.preceding(base), 1 - basket.cutoff) - base).days
    return 1 - basket.cutoff


def _sizing_problems(basket: Basket, foresight: Foresight) -> Iterator[Problem]:
    name, day = basket.name, _first_data_day(basket, foresight)
    count = foresight.number(basket.count, day)
    places = None if count is None else whole_places(pl.Series([count])).item()
    if places == 0:
        return
    whole_caps = [cap for cap in basket.caps if cap.where is None]
    required = [
        (basket.count, run_words.THE_COUNT_OF),
        (basket.face, run_words.THE_FACE_OF),
        (basket.weight, run_words.THE_WEIGHT_OF),
        (basket.total_face, run_words.THE_TOTAL_FACE_OF),
        *((cap.where, run_words.A_CAP_OF) for cap in basket.caps),
        *((node, run_words.A_CAP_OF) for cap in whole_caps for node in (cap.by, cap.most)),
    ]
    for node, needed_by in required:
        if node and (gap := foresight.gap(node, day, needed_by(basket=name))):
            yield gap

    first_choice = foresight.date_of(1) or words.ITS_FIRST_DAY()
    for node in filter(None, (basket.face, basket.weight, basket.total_face)):
        amount = foresight.number(node, day)
        if amount is not None and amount < 0:
            yield run_words.NEGATIVE_FACE(node.span, basket=name, id=words.EVERY_SECURITY())
        elif amount == 0 and basket.reads_prices and node is not basket.total_face:
            yield run_words.NO_VALID_WEIGHT(node.span, basket=name, id=words.ANY_SECURITY(), date=first_choice)
    for cap in whole_caps:
        if why := _why_cap_cannot_hold(cap, foresight.number(cap.most, day), None if basket.within else places):
            yield run_words.CAPS_CANNOT_HOLD(cap.most.span, basket=name, date=first_choice, why=why)


def _why_cap_cannot_hold(cap: Cap, most: float | None, places: int | None) -> str:
    """A cap needs enough groups to share 100% between them, and a basket has no more groups than `places`."""
    if most is None:
        return ""
    if most <= 0:
        return words.CAP_IS_NOT_POSITIVE(by=cap.by.text)
    limits = [places] if places else []
    if cap.by.grain < Grain.ROW:
        limits.append(1)
    if cap.by.type == "boolean":
        limits.append(2)
    if not limits or min(limits) * most >= 1 - numeric.WHOLE_TOLERANCE:
        return ""
    return run_words.CAP_HAS_NO_ROOM(count=min(limits), by=cap.by.text, most=min(limits) * most)


def _overlapping_phases(basket: Basket, foresight: Foresight, end: dt.date | None) -> Iterator[Problem]:
    """Up to a known `end`, one overlap is enough. Where the data sets the dates, every change must overlap."""
    if basket.phase_steps == 1 or not isinstance(basket.phase_every, int):
        return
    calendar, base = foresight.spec.calendar, foresight.base_date or _ANY_BASE_DATE
    are_dates_known = end is not None and foresight.date_of(1) is not None
    last = end if end and foresight.base_date else foresight.spec.end_date or LAST_DATE
    if not are_dates_known:
        last = min(last, base + _SCHEDULE_HORIZON)
    # The first choice is not phased in.
    changes = list(basket.rebalance.changes(calendar, base, last))[1:]
    phase_length = (basket.phase_steps - 1) * basket.phase_every
    too_early = [date for before, date in pairwise(changes) if date <= calendar.add(before, phase_length)]
    if too_early and (are_dates_known or len(too_early) == len(changes) - 1):
        date = too_early[0] if foresight.base_date else words.EACH_DATE_OF_SCHEDULE()
        yield run_words.PHASES_OVERLAP(basket.span, basket=basket.name, date=date)


def intraday_problems(spec: Methodology) -> Iterator[Problem]:
    """What the intraday outputs read of today, outside `prev`, that is known only at the close."""
    waiting = [spec.outputs[name].node for name in spec.intraday.outputs] if spec.intraday else []
    opened: set[str] = set()
    for node in waiting:
        if node.identity in opened:
            continue
        opened.add(node.identity)
        if node.kind == "window" and node.grain == Grain.DAY:
            yield intraday_words.WINDOW_HAS_NO_INTRADAY(node.span)
        elif node.kind == "aggregate" and node.rows in spec.row_sets:
            yield intraday_words.ROW_SET_HAS_NO_INTRADAY(node.span, rows=node.rows)
        else:
            waiting += _parts_read_today(node, spec)


def _parts_read_today(node: Node, spec: Methodology) -> tuple[Node, ...]:
    if node.kind == "formula":
        return (spec.formulas[node.name, node.rows].body,)
    if node.kind == "call" and node.name == "if" and node.args[0].kind == "constant":
        return (node.args[1 if node.args[0].value else 2],)
    return node.args if node.kind in ("call", "aggregate") else ()
