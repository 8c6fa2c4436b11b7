"""A draft of what clients must be told: a restatement, a fallback or a credit event."""

import re
from collections.abc import Iterator
from typing import Any

import polars as pl

from krindex.evaluator.pipeline import Calculation
from krindex.ledger.differences import as_published
from krindex.ledger.index import Index, title_of
from krindex.ledger.levels import find_moves
from krindex.ledger.records import Action, Level
from krindex.retelling import retell
from krindex.words import ledger as words
from krindex.words import screen

# Kinds of line in a run's log.
_FALLBACKS, _EVENTS = ("fallback", "carried"), ("event",)


def new_in_log(index: Index | None, run: Calculation) -> list[dict[str, Any]]:
    """The fallbacks and events that no earlier publication has recorded."""
    log = run.findings.log().filter(pl.col("kind").is_in([*_FALLBACKS, *_EVENTS]))
    told = {tuple(line.values()) for entry in (index.entries if index else ()) for line in entry.record.log}
    lines = log.with_columns(pl.col("date").cast(pl.String)).unique(maintain_order=True).to_dicts()
    return [line for line in lines if tuple(line.values()) not in told]


def draft_notice(index: Index, name: str) -> str:
    """Of the index's last publication; "" if there is nothing to tell. Lines end as Notepad expects."""
    record = index.record
    sections = [section for section in (list(_restatement(index)), *_logged(index)) if section]
    if not sections:
        return ""
    head: list[str] = [words.NOTICE_TITLE(name=name, index=title_of(record.index, record.member))]
    head += [words.NOTICE_PUBLICATION(number=index.number, time=record.time, by=record.by)]
    head += [screen.SIMULATED()] if index.simulated else []
    head += [words.NOTICE_REASON(text=record.reason)] if record.reason else []
    sections = [head, *sections, [words.NOTICE_SEAL(seal=index.entries[-1].seal)]]
    return "\r\n\r\n".join("\r\n".join(map(_one_line, section)) for section in sections) + "\r\n"


def _one_line(text: str) -> str:
    """A user's text cannot add lines of its own, nor start one that a spreadsheet would run."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]+", " ", text)


def _figure(level: Level | None, decimals: int | None) -> str:
    return words.NO_LEVEL() if level is None else as_published(level, decimals)


def _restatement(index: Index) -> Iterator[str]:
    if index.record.action != Action.RESTATED:
        return
    before = index.as_of(index.number - 1)
    moves = find_moves(before.levels, index.levels, None, before.record.last_day)
    yield words.NOTICE_RESTATED(date=moves[0].date)
    yield from (f"  {retell(line)}" for line in index.record.change)
    old_decimals, new_decimals = before.decimals, index.decimals
    for move in moves:
        old, new = _figure(move.old, old_decimals.get(move.output)), _figure(move.new, new_decimals.get(move.output))
        if old != new:
            yield f"  {words.NOTICE_FIGURE(date=move.date, output=move.output, old=old, new=new)}"


def _logged(index: Index) -> Iterator[list[str]]:
    """A first publication's history is no news."""
    record = index.record
    lines = [line for line in record.log if len(index.entries) > 1 or line["date"] >= str(record.last_day)]
    for title, kinds in ((words.NOTICE_FALLBACKS(), _FALLBACKS), (words.NOTICE_EVENTS(), _EVENTS)):
        if found := [_logged_line(line) for line in lines if line["kind"] in kinds]:
            yield [title, *found]
    if record.without and record.first_written:
        yield [words.NOTICE_WITHOUT(names=", ".join(record.without), date=record.last_day)]


def _logged_line(line: dict[str, Any]) -> str:
    return f"  {line['date']} {line['subject']}: {retell(line['detail'])}"
