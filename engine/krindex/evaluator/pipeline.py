"""One run of a methodology on some data. This is the only file that knows the order of the stages.

1. `plan` turns the formulas into steps, and works out which series, tables and columns they read.
2. `load` reads and validates those.
3. `find_span` and `lay_out` give the days, up to the last that every input supports as far as it is read.
4. Each inner index is run in the same way, as far as it is read.
5. The steps are taken in order. Each is a function of what is `Known`, and adds its result to that:
   feeds and tables go onto the days; exits and payments are found for every security; a basket is chosen, sized and
   held; its holdings are added up; formulas become columns.
6. `review` judges what was read. A missing value stays missing until it reaches an output, and is then followed down to
   its cause.
"""

import contextlib
import datetime as dt
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace

import polars as pl

from krindex import progress
from krindex.data.store.dataset import Dataset
from krindex.errors import DataError
from krindex.evaluator.baskets.accounts import Accounts, account, add_up_rows
from krindex.evaluator.baskets.choosing import choose
from krindex.evaluator.baskets.holding import hold, holdings, known_days, phase_in
from krindex.evaluator.baskets.row_sets import sift
from krindex.evaluator.baskets.settled import kept_choices, with_settled
from krindex.evaluator.baskets.sizing import chosen_rows, listed_targets, size
from krindex.evaluator.baskets.splitting import narrow, split_positions
from krindex.evaluator.baskets.turnover import find_turnover
from krindex.evaluator.extent import as_far_as_read, inner_restart
from krindex.evaluator.formulas.daily import calculate_daily
from krindex.evaluator.formulas.recurrences import solve_daily, solve_on_holdings
from krindex.evaluator.formulas.scopes import Days, MissingValueError
from krindex.evaluator.inputs.feeds import resolve_feed
from krindex.evaluator.inputs.loading import load
from krindex.evaluator.inputs.open_day import at_last_value
from krindex.evaluator.inputs.own_timetable import resolve_by_timetable
from krindex.evaluator.inputs.tables import place_table
from krindex.evaluator.inputs.timeline import (
    check_prices_start_in_time,
    find_span,
    first_supported,
    lay_out,
)
from krindex.evaluator.outlook import Outlook
from krindex.evaluator.planning.days_read import find_days_read
from krindex.evaluator.planning.steps import plan
from krindex.evaluator.pricing.column_formulas import calculate_columns
from krindex.evaluator.pricing.events import apply_events, judge_events
from krindex.evaluator.pricing.payments import price_without_events
from krindex.evaluator.pricing.screening import screen
from krindex.evaluator.review.gaps import explain_missing
from krindex.evaluator.review.inputs import review_inputs, review_parameters
from krindex.evaluator.review.levels import find_levels, review_levels
from krindex.evaluator.review.members import check_member_exists, check_request
from krindex.evaluator.values.findings import Findings, Remark
from krindex.evaluator.values.kept import Settled
from krindex.evaluator.values.known import DayRange, Known
from krindex.evaluator.values.market import Coverage, Market
from krindex.evaluator.values.plan import Job, Plan, Step
from krindex.evaluator.values.securities import Securities
from krindex.evaluator.values.timeline import Options, Span, Timeline
from krindex.language.dependencies import Read
from krindex.language.tree import Node
from krindex.market.calendars import DAY, LAST_DATE
from krindex.spec.model import Basket, Methodology
from krindex.words import evaluator as evaluator_words
from krindex.words import families as family_words
from krindex.words import review as words


@dataclass(frozen=True, eq=False)
class Prepared:
    """A run that has read its data and knows where it starts and ends. `inner` are its indices, by their names."""

    plan: Plan
    dataset: Dataset
    options: Options
    market: Market
    coverage: tuple[Coverage, ...]
    span: Span
    inner: Mapping[str, "Prepared"]

    @property
    def spec(self) -> Methodology:
        return self.plan.spec


@dataclass(frozen=True, eq=False)
class Calculation:
    """A run whose steps are taken and whose inputs have passed review. Its outputs may still have gaps."""

    dataset: Dataset
    options: Options
    known: Known
    findings: Findings
    inner: Mapping[str, "Calculation"] = field(default_factory=dict, kw_only=True)

    @property
    def spec(self) -> Methodology:
        return self.known.spec

    def named(self, name: str) -> str:
        """A name of the index, with the member that this run is of."""
        member = self.options.member
        return family_words.OF_MEMBER(name=name, member=family_words.member_name(member)) if member else name

    @property
    def timeline(self) -> Timeline:
        return self.known.timeline

    @property
    def securities(self) -> Securities:
        return self.known.market.securities

    @property
    def baskets(self) -> list[str]:
        return self.known.plan.baskets

    @property
    def days(self) -> Days:
        """The scope in which any daily formula of the plan gives its column."""
        return Days(self.known)


@dataclass(frozen=True, eq=False)
class Evaluation(Calculation):
    """A finished run. `levels` has the date and the unrounded outputs of every closed day."""

    levels: pl.DataFrame


def evaluate(spec: Methodology, dataset: Dataset, options: Options, extra: Iterable[Node] = ()) -> Evaluation:
    """`extra` are daily formulas to be worked out beside the outputs."""
    return close(calculate(prepare(spec, dataset, options, extra)))


def prepare(spec: Methodology, dataset: Dataset, options: Options, extra: Iterable[Node] = ()) -> Prepared:
    steps = replace(plan(spec, (*extra, *spec.shown.values())), described=options.described)
    check_request(steps, options)
    market = load(steps, dataset, options.live)
    if market.problems:
        raise DataError(*market.problems)
    if options.kept:
        market = replace(market, calendar=options.kept.calendar(market.calendar))
    inner, coverage = {}, list(market.coverage)
    for name, reach in steps.needs.feeds.items():
        if (feed := spec.feeds[name]).index:
            inner[name] = run = _prepare_inner(name, steps, market, dataset, options)
            is_endless = not (run.span.last_supported or run.spec.end_date or run.options.end)
            own = Coverage(run.spec.id, run.span.base_date, run.span.end_date, 0, None, stands=is_endless)
            coverage.append(replace(own, reads=frozenset([Read("feed", name)])).read_by(feed, reach, market.calendar))
    limiting = as_far_as_read(coverage, steps, market, options)
    return Prepared(
        steps, dataset, options, market, limiting, find_span(spec, market.calendar, limiting, options), inner
    )


def _prepare_inner(name: str, steps: Plan, market: Market, dataset: Dataset, options: Options) -> Prepared:
    feed, kept = steps.spec.feeds[name], options.kept.inner(name) if options.kept else None
    index = feed.index
    assert index is not None

    def prepared(base: dt.date | None, end: dt.date | None) -> Prepared:
        own = Options(end, base, member=feed.member, described=options.described, kept=kept)
        return prepare(index, dataset.typed_as(index.all_tables()), own)

    def can_run(base: dt.date, end: dt.date) -> bool:
        try:
            close(calculate(prepared(base, end)))
        except DataError:
            return False
        return True

    def not_before(base: dt.date | None) -> dt.date | None:
        """A run may end before it starts to read the inner index."""
        return max(options.end, base) if options.end and base else options.end

    if options.base_date is None:
        try:
            return prepared(None, not_before(index.base_date))
        except DataError as error:  # one that takes over on a later date may be yet to start
            is_early = error.problems[0].code == evaluator_words.DATA_ENDS_BEFORE_BASE.code
            if not (is_early and steps.needs.feeds[name].is_selective):
                raise
            return prepared(None, index.base_date)
    restart, is_read = inner_restart(
        name, steps, market, options, lambda day: _data_starts(prepared(day, day)), can_run
    )
    if is_read:
        return prepared(restart, not_before(restart))
    # One that is never read may have been retired. It is run for one day, which it has data for.
    day = min(restart, index.end_date or LAST_DATE)
    day = min(day, prepared(day, day).span.last_supported or LAST_DATE)
    return prepared(day, day)


def _data_starts(run: Prepared) -> dt.date:
    """The run cannot start earlier. An input that is read selectively may need less history than it could reach."""
    firsts = (
        given.first if given.reach and given.reach.is_selective else first_supported(given, run.market.calendar)
        for given in run.market.coverage
    )
    return max([dt.date.min, *filter(None, firsts), *map(_data_starts, run.inner.values())])


def calculate(run: Prepared) -> Calculation:
    spec = run.spec
    known, inner = _before_any_step(run)
    with missing_values_explained(), progress.task(evaluator_words.CALCULATING(), len(run.plan.steps)) as done:
        for step in run.plan.steps:
            known = take_step(step, known, inner)
            done(1)
    check_member_exists(known)
    days_read = find_days_read(run.plan, known.timeline, known.dates_asked, Outlook(known))
    remarks = [
        *review_parameters(spec, run.dataset.simulated, run.market.parameters),
        *run.dataset.notices,
        *review_inputs(days_read, known),
    ]
    inner_read = [name for name in inner if days_read.feeds[name].only != frozenset()]
    remarks += [remark for name in inner_read for remark in _remarks_on_inner(name, inner[name], run)]
    findings = Findings(tuple(remarks), known.timeline.base_date).accepting(by_input=spec.accepted)
    return Calculation(run.dataset, run.options, known, findings, inner=inner)


def take_steps(run: Prepared) -> Iterator[tuple[Step, Known]]:
    """Each step of a run, with what is known before it."""
    known, inner = _before_any_step(run)
    with missing_values_explained():
        for step in run.plan.steps:
            yield step, known
            known = take_step(step, known, inner)


def _before_any_step(run: Prepared) -> tuple[Known, dict[str, Evaluation]]:
    timeline = lay_out(run.plan, run.market, run.span, run.coverage, run.options.live)
    check_prices_start_in_time(run.plan, run.market, timeline, run.span)
    base_level = run.options.base_level or run.spec.base_level
    known = Known(run.plan, run.market, timeline, run.span, base_level, run.coverage, run.options)
    days_read = find_days_read(run.plan, timeline, foresight=Outlook(known)).feeds if run.inner else {}
    return known, {name: _evaluate_inner(name, run, timeline, days_read[name]) for name in run.inner}


def close(run: Calculation) -> Evaluation:
    with missing_values_explained():
        levels = find_levels(run.known)
        findings = run.findings.adding(review_levels(levels, run.known)).accepting(by_input=run.spec.accepted)
    return Evaluation(run.dataset, run.options, run.known, findings, levels, inner=run.inner)


def take_step(step: Step, known: Known, inner: Mapping[str, Evaluation]) -> Known:
    spec, market, timeline, name = known.spec, known.market, known.timeline, step.name
    match step.job:
        case Job.FEED:
            feed = spec.feeds[name]
            if feed.index:
                own = inner[name].levels.select("date", value=feed.series).drop_nulls()
            else:
                own = market.series[feed.series].frame
            resolve = resolve_by_timetable if feed.has_own_timetable else resolve_feed
            values = resolve(feed, own, market, timeline)
            return known.adding(feeds={name: at_last_value(feed, values, own, timeline)})
        case Job.TABLE:
            return known.adding(tables={name: place_table(name, spec, market, timeline)})
        case Job.PRICING:
            return _with_columns_and_events(known)
        case Job.BASKET:
            return _with_basket(name, known)
        case Job.ROW_SET:
            row_set, suspects = sift(name, known)
            return known.adding(*suspects, row_sets={name: row_set})
        case Job.TOTALS:
            add_up = account if name in spec.baskets else add_up_rows
            return _with_accounts(step, add_up(name, step.nodes, known), known)
        case Job.TURNOVER:
            return _with_accounts(step, find_turnover(name, known, *step.nodes[0].args), known)
        case Job.DAILY:
            return known.adding(daily={node.identity: calculate_daily(node, known) for node in step.nodes})
        case Job.RECURRENCE:
            return known.adding(daily=solve_daily(step.nodes, known))
        case Job.HOLDING_RECURRENCE:
            rows, quotes = holdings(name, known, known_days(known.positions[name], timeline))
            solved = solve_on_holdings(step.nodes, rows)
            return known.adding(screen(quotes, earns=True), by_holding=solved)


def _with_columns_and_events(known: Known) -> Known:
    """A column by formula may show an event, and an event may change what such a column reads."""
    priced, spec = _with_pricing(known), known.spec
    if priced.pricing.defaults.height and any("accrued" in rule.reads for rule in spec.column_rules):
        priced = _with_pricing(replace(known, known_pricing=priced.pricing))
    if spec.columns_after_events and priced.pricing.marks.height + priced.pricing.exits.by_event.height:
        again = calculate_columns(replace(known, events=priced.events, known_pricing=priced.pricing))
        securities = again.market.securities
        return replace(priced.with_securities(securities), known_pricing=replace(priced.pricing, securities=securities))
    return priced


def _with_pricing(known: Known) -> Known:
    known = calculate_columns(known)
    pricing = price_without_events(known.plan, known.market.securities, known.timeline)
    events = judge_events(known, pricing)
    return replace(known, events=events, known_pricing=apply_events(events, known, pricing))


def _with_basket(name: str, known: Known) -> Known:
    basket, timeline = known.spec.baskets[name], known.timeline
    if basket.table:
        targets = listed_targets(basket, known)
        first_known = targets.starts[0] if len(targets.starts) else timeline.height
        return known.adding(positions={name: hold(targets, known.pricing, first_known)})
    return with_chosen_basket(basket, known, kept_choices(basket, known))


def with_chosen_basket(basket: Basket, known: Known, settled: Settled | None) -> Known:
    name, timeline = basket.name, known.timeline
    choices, choice_suspects = choose(basket, known, settled)
    targets, weight_suspects = size(basket, choices, known)
    if settled:
        choices, targets = with_settled(settled, choices, targets)
    positions = hold(phase_in(basket, targets, choices.rebalances, timeline), known.pricing, first_known=timeline.base)
    if basket.split and (known.options.member or known.options.members):
        chosen, quotes = chosen_rows(basket, choices, known)
        split = split_positions(basket, chosen, choices, positions)
        positions, split = narrow(basket, positions, split, known, settled)
        known = known.adding(screen(quotes, earns=False), splits={name: split})
    return known.adding(
        choice_suspects, weight_suspects, choices={name: choices}, targets={name: targets}, positions={name: positions}
    )


def _with_accounts(step: Step, accounts: Accounts, known: Known) -> Known:
    columns = {node.identity: column for node, column in zip(step.nodes, accounts.columns, strict=True)}
    return known.adding(*accounts.suspects, daily=columns)


def _evaluate_inner(name: str, outer: Prepared, timeline: Timeline, days_read: DayRange) -> Evaluation:
    """An inner index runs to the last date that is read of it, so that its later data can neither stop nor warn."""
    run, lag, last_day = outer.inner[name], outer.spec.feeds[name].lag, max(days_read.last, 0)
    last_read = timeline.calendar.add(timeline.market_date_of(last_day), -lag) if lag else timeline.date_of(last_day)
    if (feed := outer.spec.feeds[name]).has_own_timetable:
        last_read = feed.timetable(timeline.calendar).period_read(
            max(days_read.only or [timeline.date_of(last_day)]), lag
        )
    own_end = run.span.end_date if run.span.last_supported or run.spec.end_date else run.options.end
    limits: list[dt.date | None] = [own_end, last_read]
    if timeline.is_live:  # it may have closed since we did
        limits.append(max(timeline.last_close, min(timeline.end_date - DAY, run.span.last_supported or LAST_DATE)))
    if outer.options.pro_forma:
        limits.append(run.span.last_supported)
    end = max(min(filter(None, limits)), run.span.base_date)
    options = replace(run.options, pro_forma=outer.options.pro_forma)
    return close(calculate(replace(run, options=options, span=replace(run.span, end_date=end))))


def _remarks_on_inner(name: str, inner: Evaluation, outer: Prepared) -> Iterator[Remark]:
    entry = f"indices.{name}"
    if (restart := inner.options.base_date) and outer.options.base_date and restart < outer.options.base_date:
        yield words.INNER_RESTARTED_EARLIER(entry, index=inner.spec.id, date=restart)
    yield from inner.findings.of_inner_index(inner.spec.id, entry, already_said=outer.dataset.notices)


@contextlib.contextmanager
def missing_values_explained() -> Iterator[None]:
    """Turn a value that a stage could not do without into an error that names its cause."""
    try:
        yield
    except MissingValueError as error:
        raise DataError(explain_missing(error)) from None
