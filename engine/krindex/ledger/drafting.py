"""Work out a publication, up to the point of writing it.

1. The spec and the evening's files are read, and merged with the inputs that the ledger has.
2. The last day whose inputs have all arrived is found, and the index is calculated to it, from the ledger's form alone.
3. If published levels would change, they are kept or restated as the publisher says, or nothing is published.
4. The record is drawn up: what is new among the inputs, the levels, the state and the findings.
"""

import contextlib
import datetime as dt
import getpass
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, replace

import polars as pl

from krindex.errors import DataError, HistoryError, UsageError
from krindex.evaluator.pipeline import Evaluation, Prepared
from krindex.ledger import arrivals
from krindex.ledger.arrivals import Arrived
from krindex.ledger.causes import Search
from krindex.ledger.changes import first_day_touched, setting_changes, spec_has_changed
from krindex.ledger.differences import Difference, against_published, day_before, describe_moves, find_difference
from krindex.ledger.index import Index
from krindex.ledger.intake import Intake
from krindex.ledger.levels import levels_of
from krindex.ledger.notices import new_in_log
from krindex.ledger.records import Action, Contents, Level, Record, versions
from krindex.ledger.state import first_difference, state_of
from krindex.market.calendars import DAY
from krindex.messages import Finding
from krindex.words import ledger as words


@dataclass(frozen=True)
class Decision:
    """What the publisher says. `without` names the inputs that will not come."""

    keep: bool
    restate: bool
    without: Collection[str]
    reason: str
    by: str


@dataclass(frozen=True, eq=False)
class Outcome:
    """How the past was dealt with, and the run that gives the publication's levels. `change` says what and why."""

    run: Evaluation
    kept_through: dt.date | None
    action: Action | None = None
    restated_from: dt.date | None = None
    change: Sequence[str] = ()


@dataclass(frozen=True, eq=False)
class Draft:
    """With no `record`, there is nothing to publish. `findings` are those that no earlier publication had."""

    record: Record | None
    levels: Sequence[Level]
    contents: Contents
    run: Evaluation
    findings: Sequence[Finding]
    arrived: Arrived


def draft_publication(intake: Intake, end: dt.date | None, decision: Decision, accept: Collection[str]) -> Draft:
    index = intake.index
    last_day = index.record.last_day if index else None
    # Another base date makes another history, of which nothing is kept.
    kept = index.kept(index.record.kept_through) if index and intake.base_date == index.record.first_day else None
    prepared = intake.inputs.prepare(max(end, last_day or end) if end else None, kept)

    decision = replace(decision, without=arrivals.excused_inputs(prepared, decision.without))
    quiet = arrivals.quiet_tables(prepared, intake.headers_only, last_day, end)
    arrived = arrivals.find_arrived(prepared, last_day, end, {*decision.without, *quiet}, intake.skipped)
    daily_inputs = arrivals.daily_inputs(prepared)
    if end:
        intake = intake.up_to(arrived.end, prepared.market.calendar.preceding(arrived.end), daily_inputs)
    if prepared.dataset is not intake.inputs.dataset or prepared.span.end_date != arrived.end:
        prepared = intake.inputs.prepare(arrived.end, kept)
    if index is None:
        return _drawn_up(intake, Outcome(intake.inputs.finish(prepared), None), None, arrived, decision, accept)

    has_new_days = arrivals.next_index_day(prepared, index.record.last_day) <= arrived.end
    touched = first_day_touched(index.inputs, intake.inputs, intake.revisions, index.record.last_day)
    if index.record.versions != versions():
        touched = dt.date.min
    outcome = _settle_the_past(index, intake, prepared, touched, decision, has_new_days)
    if not (has_new_days or outcome.action) and arrived.awaited and _only_adds_later_rows(intake, daily_inputs):
        raise arrivals.not_arrived(arrived.next_day, arrived.awaited)
    return _drawn_up(intake, outcome, touched, arrived, decision, accept)


def _settle_the_past(
    index: Index, intake: Intake, prepared: Prepared, touched: dt.date | None, decision: Decision, has_new_days: bool
) -> Outcome:
    end, kept_through = prepared.span.end_date, index.record.kept_through
    try:
        run = intake.inputs.finish(prepared)
    except DataError as error:
        return _past_fails(index, intake, end, decision, error, kept_through)
    try:
        difference = find_difference(index, intake.inputs, run, touched)
    except DataError as error:
        return _past_fails(index, intake, end, decision, error, day_before(touched or dt.date.min))
    if difference is None and decision.restate and not (has_new_days or _has_changed(intake)):
        difference = _kept_differences(index, intake, end, decision)
    return _decided(index, intake, difference, decision) if difference else Outcome(run, kept_through)


def _settings_have_changed(intake: Intake) -> bool:
    old = intake.index.inputs if intake.index else None
    return old is None or spec_has_changed(old, intake.inputs) or any(setting_changes(old, intake.inputs))


def _has_changed(intake: Intake) -> bool:
    return bool(intake.revisions) or _settings_have_changed(intake)


def _only_adds_later_rows(intake: Intake, daily_inputs: Collection[str]) -> bool:
    """Whether the files are a part of the next day's, and nothing else."""
    revisions = intake.revisions.values()
    if _settings_have_changed(intake) or any(revision.removed.height for revision in revisions):
        return False
    return any(name in daily_inputs for name in intake.extended)


def _kept_differences(index: Index, intake: Intake, end: dt.date, decision: Decision) -> Difference | None:
    """With nothing new to restate, it is what was kept that is meant. The same command twice does nothing more."""
    is_repeated = index.record.reason == decision.reason and index.record.action not in (Action.KEPT, Action.TOLERATED)
    if index.record.kept_through is None or is_repeated:
        return None
    return against_published(index, intake.inputs.evaluate(end, None), None)


def _kept(index: Index, intake: Intake, end: dt.date, action: Action, change: Sequence[str]) -> Outcome:
    last_day = index.record.last_day
    if intake.base_date != index.record.first_day:
        raise UsageError(words.KEEP_WITH_NEW_BASE(old=index.record.first_day, new=intake.base_date))
    return Outcome(intake.inputs.evaluate(end, index.kept(last_day)), last_day, action, None, change)


def _decided(index: Index, intake: Intake, difference: Difference, decision: Decision) -> Outcome:
    spec, end = intake.inputs.spec, difference.run.timeline.end_date
    causes = list(Search(index, intake.inputs, intake.revisions, difference.kept_through).causes_of_moves())
    change = [*describe_moves(difference.moves, spec), *(causes or [words.KEPT_BEFORE()])]
    if decision.restate:
        return Outcome(difference.run, difference.kept_through, Action.RESTATED, difference.first_day, change)
    if decision.keep:
        return _kept(index, intake, end, Action.KEPT, change)
    if difference.is_under(spec.thresholds):
        return _kept(index, intake, end, Action.TOLERATED, change)
    days = len({move.date for move in difference.moves})
    notes = [*change, *(found.message for found in intake.findings if found.code == words.ROWS_WITHDRAWN.code)]
    raise HistoryError(words.PAST_WOULD_CHANGE(notes=notes, index=index.title, date=difference.first_day, days=days))


def _past_fails(
    index: Index, intake: Intake, end: dt.date, decision: Decision, error: DataError, kept_through: dt.date | None
) -> Outcome:
    """A change may leave a published day with no level at all, as when a holiday turns out to have been open."""
    causes = Search(index, intake.inputs, intake.revisions, kept_through).cause_of_failure()
    if not causes:
        raise error
    if decision.keep:
        return _kept(index, intake, end, Action.KEPT, [error.problems[0].message, *causes])
    notes = [*causes, *(found.message for found in intake.findings if found.code == words.ROWS_WITHDRAWN.code)]
    raise DataError(*error.problems, words.PAST_FAILS(notes=notes, index=index.title))


def _new_levels(index: Index | None, outcome: Outcome) -> Iterator[Level]:
    """Those of new and restated days, and a new output's on any day that is not kept."""
    standing = index.levels if index else {}
    for date, levels in levels_of(outcome.run).items():
        if date > str(outcome.kept_through or ""):
            is_restated = outcome.restated_from is not None and date >= str(outcome.restated_from)
            yield from (level for name, level in levels.items() if is_restated or name not in standing.get(date, ()))


def _new_state(index: Index | None, outcome: Outcome, touched: dt.date | None) -> tuple[pl.DataFrame, dt.date]:
    """A revision that moves no level may still move what lies behind one, which is then recorded again."""
    if index is None:
        return state_of(outcome.run, dt.date.min), outcome.run.timeline.base_date
    last_day = index.record.last_day
    first = min(touched or dt.date.max, last_day + DAY)
    if outcome.restated_from and outcome.kept_through != index.record.kept_through:
        first = dt.date.min
    first = min(first, outcome.restated_from or first)
    first = max(first, outcome.kept_through + DAY if outcome.kept_through else first)
    state = state_of(outcome.run, first)
    if first <= last_day:
        published = state.filter(pl.col("since") <= last_day)
        first = first_difference(index.state(first, last_day), published) or last_day + DAY
    return state.filter(pl.col("since") >= first), first


def _new_findings(intake: Intake, run: Evaluation, accept: Collection[str]) -> list[Finding]:
    """A run warns of all its history, but an evening is told only what is new."""
    entries = intake.index.entries if intake.index else ()
    told = {finding["message"] for entry in entries for finding in entry.record.findings}
    own = list(intake.findings)
    dropped = [output["name"] for entry in entries[-1:] for output in entry.record.outputs]
    own += [words.OUTPUT_DROPPED(name=name) for name in dropped if name not in run.spec.outputs]
    findings = run.findings.adding(own).accepting(accept, run.spec.accepted).distinct
    return [finding for finding in findings if finding.message not in told or finding in intake.findings]


def _login() -> str:
    with contextlib.suppress(OSError, KeyError, ImportError):
        return getpass.getuser()
    return ""


def _drawn_up(
    intake: Intake,
    outcome: Outcome,
    touched: dt.date | None,
    arrived: Arrived,
    decision: Decision,
    accept: Collection[str],
) -> Draft:
    index, inputs, run, contents = intake.index, intake.inputs, outcome.run, Contents()
    levels, findings = list(_new_levels(index, outcome)), _new_findings(intake, run, accept)
    if not (levels or outcome.action or _has_changed(intake)):
        return Draft(None, [], contents, run, intake.findings, arrived)
    state, state_from = _new_state(index, outcome, touched)
    dates = set(map(str, run.levels["date"]))
    withdrawn = [date for date in index.levels if date not in dates] if index and outcome.restated_from else []
    withdrawn = [date for date in withdrawn if date > str(outcome.kept_through or "")]
    earlier_days = index.levels.keys() - withdrawn if index else set()
    written = {level.date for level in levels if outcome.restated_from or level.date not in earlier_days}
    answers: Mapping[str, object] = {**(index.inputs.holidays.answers if index else {}), **inputs.holidays.answers}
    record = Record(
        index=run.spec.id,
        member=dict(inputs.options.member),
        time=dt.datetime.now().astimezone().isoformat(timespec="seconds"),
        by=decision.by or _login(),
        reason=decision.reason,
        action=outcome.action or (Action.PUBLISHED if written else Action.RECORDED),
        versions=versions(),
        origin=intake.origin,
        spec=contents.add_json(asdict(inputs.spec_files)),
        parameters=dict(inputs.parameters),
        base_date=inputs.options.base_date,
        base_level=inputs.options.base_level,
        names=dict(inputs.names),
        aliases=contents.add_json(inputs.aliases),
        holidays=contents.add_json(dict(sorted(answers.items()))),
        tables={slot: revision.recorded(contents) for slot, revision in intake.revisions.items()},
        outputs=[{"name": n, "type": out.node.type, "decimals": out.decimals} for n, out in run.spec.outputs.items()],
        first_day=run.timeline.base_date,
        last_day=dt.date.fromisoformat(max(earlier_days | written)),
        first_written=dt.date.fromisoformat(min(written)) if written else None,
        withdrawn_days=withdrawn,
        kept_through=outcome.kept_through,
        state=contents.add_frame(state),
        state_from=state_from,
        without=sorted(decision.without),
        change=list(map(str, outcome.change)),
        findings=[
            {
                "code": found.code,
                "date": found.date and str(found.date),
                "accepted": found.accepted,
                "message": str(found),
            }
            for found in findings
        ],
        log=new_in_log(index, run),
    )
    return Draft(record, levels, contents, run, findings, arrived)
