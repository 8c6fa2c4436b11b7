"""The ledger's Python API. Each function is a command, and `krindex.api` describes the options that they share."""

import datetime as dt
import os
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import polars as pl

from krindex.errors import KrindexError, UsageError, working_in_english
from krindex.evaluator.pipeline import Calculation, Evaluation
from krindex.ledger import file
from krindex.ledger.differences import describe_moves
from krindex.ledger.drafting import Decision, Draft, draft_publication
from krindex.ledger.index import Index
from krindex.ledger.intake import Intake, Offer, take_in
from krindex.ledger.levels import as_frame, find_moves, levels_of
from krindex.ledger.records import Action, Entry
from krindex.ledger.verifying import SHORTEST_SEAL, Verification, verify_ledger
from krindex.messages import Finding
from krindex.request import (
    Date,
    Labels,
    accepted_codes,
    as_date,
    member_of,
    optional_date,
    refuse_warnings,
    run_options,
)
from krindex.result import Result
from krindex.retelling import retell
from krindex.words import calls
from krindex.words import ledger as words
from krindex.words.common import on_days

if TYPE_CHECKING:
    from krindex.analysis.explanation.explain import Explanation

_LOG_SCHEMA = {
    "publication": pl.Int64,
    **dict.fromkeys(("time", "by", "action"), pl.String),
    **dict.fromkeys(("first_day", "last_day"), pl.Date),
    **dict.fromkeys(("reason", "change", "without", "warnings", "version", "seal"), pl.String),
}


@dataclass
class Publication:
    """What `publish` did, or in a dry run would do. With no `action`, there was nothing to do.

    `levels` are those of the new and restated days, as published. `change` says what moved and why, and `awaited` names
    the inputs that the next day lacks. A dry run has a `number` but no `seal`.
    """

    index: str
    number: int | None
    action: str | None
    levels: pl.DataFrame
    change: list[str]
    awaited: list[str]
    simulated: bool
    seal: str | None = None
    files: list[Path] = field(default_factory=list)
    _findings: Sequence[Finding] = field(default=(), repr=False)
    _decimals: Mapping[str, int] = field(default_factory=dict, repr=False)
    _lines: Sequence[str] = field(default=(), repr=False)

    @property
    def warnings(self) -> list[str]:
        """Those that no earlier publication had, less what has been accepted."""
        return [str(finding) for finding in self._findings if not finding.accepted]

    def __str__(self) -> str:
        return "\n".join(self._lines)


def publish(
    spec: str | Path,
    ledger: str | Path,
    data: Any = None,
    *,
    parameters: Mapping[str, Any] | None = None,
    names: Mapping[str, str] | None = None,
    start: Date | None = None,
    end: Date | None = None,
    base_date: Date | None = None,
    base_level: float | None = None,
    member: Labels = None,
    strict: bool = False,
    accept: Collection[str] = (),
    keep: bool = False,
    restate: bool = False,
    without: Collection[str] = (),
    absent: Mapping[str, str] | None = None,
    unset: Collection[str] = (),
    reason: str = "",
    by: str = "",
    dry_run: bool = False,
    out: str | Path | None = None,
) -> Publication:
    """Add the days that are not yet published. Raises HistoryError if published levels would change unasked."""
    decision = Decision(keep, restate, _several(without), (reason or "").strip(), (by or "").strip())
    if keep and restate:
        raise UsageError(words.KEEP_AND_RESTATE())
    if (keep or restate or without) and not decision.reason:
        raise UsageError(words.NO_REASON())
    options, first = run_options(end, base_date, base_level, member), optional_date(start, calls.THE_START_DATE())
    offer = Offer(spec, data, parameters or {}, _several(unset), names or {}, options, absent or {})
    # A record is sealed, and later evenings find in it what has been told already. So it is English for everyone.
    with working_in_english(), file.writing(_path(ledger), dry_run) as book:
        book.refuse_if_flawed()
        intake = take_in(book, offer)
        codes = accepted_codes(accept, intake.inputs.spec)
        if out is not None:
            _check_folder(_path(out), intake)
        draft = draft_publication(intake, options.end, decision, codes)
        findings = [finding.accepting(codes) for finding in draft.findings]
        refuse_warnings(findings, strict)
        entries = list(intake.index.entries if intake.index else ())
        if draft.record and dry_run:
            entries.append(Entry(book.next_number, draft.record, draft.levels, ""))
        elif draft.record:
            entries.append(book.append(draft.record, draft.levels, draft.contents))
        index = Index(book, entries)
    publication = _told(index, draft, first, [finding.again() for finding in findings])
    if out is not None and not dry_run:
        _write_files(_path(out), index, draft.run, first, [*intake.paths, _path(ledger)], publication)
    return publication


def _several(names: Collection[str]) -> Collection[str]:
    return [names] if isinstance(names, str) else names


def _path(given: str | Path) -> Path:
    return Path(os.path.expanduser(given))


def _check_folder(folder: Path, intake: Intake) -> None:
    """Tomorrow's run would take a list of constituents for prices."""
    if any(os.path.isfile(path) for path in (folder, *folder.parents)):
        raise UsageError(words.OUT_IS_NO_FOLDER(folder=folder))
    if folder.resolve() in intake.folders:
        raise UsageError(words.OUT_IS_DATA_FOLDER(folder=folder))


def _write_files(
    folder: Path, index: Index, run: Evaluation, start: dt.date | None, inputs: Sequence[Path], publication: Publication
) -> None:
    from krindex.ledger.clients import write_client_files

    try:
        publication.files.extend(write_client_files(folder, index, run, start, inputs))
    except KrindexError as error:
        raise type(error)(*error.problems, words.FILES_NOT_WRITTEN(number=index.number)) from None


def _told(index: Index, draft: Draft, start: dt.date | None, findings: Sequence[Finding]) -> Publication:
    record, seal, arrived = draft.record, index.entries[-1].seal, draft.arrived
    written = index.frame(raw=False).filter(pl.col("date") >= ((record and record.first_written) or dt.date.max))
    lines: list[str]
    if record is None:
        lines = [words.NOTHING_NEW(index=index.title, date=index.record.last_day)]
    else:
        head = words.PUBLICATION if seal else words.DRY_RUN
        lines = [head(number=index.number, index=index.title, what=_what(index, written["date"]))]
        lines += [f"  {retell(line)}" for line in record.change]
        lines += [f"  {words.SEAL(seal=seal)}"] if seal else []
    awaited = [limit.name for limit in arrived.awaited]
    lines += [words.AWAITS(date=arrived.next_day, names=", ".join(awaited))] if awaited else []
    return Publication(
        index=index.title,
        number=index.number if record else None,
        action=str(record.action) if record else None,
        levels=written.filter(pl.col("date") >= (start or dt.date.min)),
        change=record.change if record else [],
        awaited=awaited,
        simulated=index.simulated,
        seal=(seal or None) if record else None,
        _findings=findings,
        _decimals=index.decimals,
        _lines=lines,
    )


def _what(index: Index, dates: pl.Series) -> str:
    days = words.LEVELS_ON(days=on_days(dates)) if len(dates) else words.NO_NEW_DAY()
    match index.record.action:
        case Action.RESTATED:
            return words.IS_RESTATED(days=days)
        case Action.KEPT:
            return words.IS_KEPT(days=days)
        case Action.TOLERATED:
            return words.IS_TOLERATED(days=days)
        case Action.RECORDED:
            return words.IS_RECORDED()
    return days


def find_index(book: file.Ledger, id: str | Path, member: Labels, as_of: int | None) -> Index:
    """A spec's file name will do for its id, so that the argument of `publish` can be given again."""
    book.refuse_if_flawed()
    name = str(id)
    if not any(entry.record.index == name for entry in book.entries):
        file_name = name.replace("\\", "/").rpartition("/")[2]
        latest = {entry.record.index: entry.record.spec for entry in book.entries}
        meant = [
            index
            for index, spec in latest.items()
            if book.json(spec)["files"][0][0] in (file_name, f"{file_name}.yaml")
        ]
        name = meant[0] if len(meant) == 1 else name
    return Index.named(book, name, member_of(member), as_of)


def history_of(index: Index, raw: bool, log: bool, start: Date | None, end: Date | None) -> pl.DataFrame:
    if log:
        return pl.DataFrame(list(map(_log_line, index.entries)), _LOG_SCHEMA, orient="row")
    first, last = optional_date(start, calls.THE_START_DATE()), optional_date(end, calls.THE_END_DATE())
    return index.frame(raw).filter(pl.col("date").is_between(first or dt.date.min, last or dt.date.max))


def _log_line(entry: Entry) -> tuple[Any, ...]:
    record = entry.record
    days = record.first_written, record.first_written and record.last_day
    codes = dict.fromkeys(finding["code"] for finding in record.findings)
    texts = record.reason, "; ".join(record.change), " ".join(record.without), " ".join(codes)
    said = (text or None for text in texts)
    return (
        entry.number,
        record.time,
        record.by,
        str(record.action),
        *days,
        *said,
        record.versions["krindex"],
        entry.seal,
    )


def history(
    id: str,
    ledger: str | Path,
    *,
    as_of: int | None = None,
    raw: bool = False,
    log: bool = False,
    start: Date | None = None,
    end: Date | None = None,
    member: Labels = None,
) -> pl.DataFrame:
    """The published levels, as they stand or stood after a publication. With `log`, the publications instead."""
    with file.reading(_path(ledger)) as book:
        return history_of(find_index(book, id, member, as_of), raw, log, start, end)


def verify(ledger: str | Path, *, seal: str | None = None) -> Verification:
    """Check every record, and calculate every level again. With `seal`, that publication must be there too."""
    seal = None if seal is None else seal.strip().lower()
    if seal is not None and not re.fullmatch(f"[0-9a-f]{{{SHORTEST_SEAL},64}}", seal):
        raise UsageError(words.NOT_A_SEAL(seal=seal, least=SHORTEST_SEAL))
    with file.reading(_path(ledger)) as book:
        return verify_ledger(book, seal)


def _replayed(index: Index) -> Evaluation:
    """With the published levels in place of its own, and a warning if those differ."""
    run, record = index.replay(), index.record
    moves = find_moves(index.levels, levels_of(run), record.kept_through, record.last_day)
    findings = run.findings
    if moves:
        move = next(describe_moves(moves, run.spec))
        findings = findings.adding(
            [words.NOT_AS_PUBLISHED(on=moves[0].date, move=move, version=record.versions["krindex"])]
        )
    types = {name: output.node.type for name, output in run.spec.outputs.items()}
    return replace(run, findings=findings, levels=as_frame(index.levels, types, raw=True))


def run_to_explain(
    id: str, ledger: str | Path, member: Labels, as_of: int | None, day: dt.date, security: str | None
) -> Calculation:
    """The run that published a day's standing level. The day after the last has no level, but has its baskets."""
    from krindex.analysis.explanation.constituents import pro_forma

    with file.reading(_path(ledger)) as book:
        index = find_index(book, id, member, as_of)
        if publishers := index.publisher.get(str(day)):
            return _replayed(index.as_of(min(entry.number for entry in publishers.values())))
        if security is not None and day > index.record.last_day:
            return pro_forma(index.inputs.prepare(day, index.kept(index.record.kept_through)))
    raise UsageError(words.NOT_PUBLISHED(date=day, index=index.title))


class _Recalled(Result):
    source: tuple[str, str | Path, Labels, int]

    def explain(self, date: Date, *, id: str | None = None, output: str | None = None) -> "Explanation":
        from krindex.analysis.explanation.explain import explain_day

        day = as_date(date, calls.THE_DATE())
        return explain_day(run_to_explain(*self.source, day, id), day, id, output)


def recall(
    id: str,
    ledger: str | Path,
    *,
    as_of: int | None = None,
    start: Date | None = None,
    end: Date | None = None,
    member: Labels = None,
) -> Result:
    """A published index as a Result, to be explained or reported from the ledger alone."""
    with file.reading(_path(ledger)) as book:
        index = find_index(book, id, member, as_of)
        run = _replayed(index)
    if last := optional_date(end, calls.THE_END_DATE()):
        if last < index.record.first_day:
            raise UsageError(words.NOT_PUBLISHED(date=last, index=index.title))
        run = replace(run, levels=run.levels.filter(pl.col("date") <= last))
    result = _Recalled(run, optional_date(start, calls.THE_START_DATE()))
    result.source = id, _path(ledger).resolve(), member, index.number
    return result
