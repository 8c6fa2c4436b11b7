"""Why a level is what it is."""

import contextlib
import datetime as dt
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from functools import partial
from typing import Any

import polars as pl

from krindex.analysis.explanation.attribution import Contribution, split_return
from krindex.analysis.explanation.basket_notes import basket_notes
from krindex.analysis.explanation.columns import column_steps, convention_notes
from krindex.analysis.explanation.membership import member_notes, security_verdict
from krindex.analysis.explanation.row_sets import row_verdicts
from krindex.analysis.explanation.trace import Step, trace
from krindex.analysis.explanation.verdicts import Verdict
from krindex.analysis.summaries.holdings import day_of
from krindex.errors import DataError, UsageError, did_you_mean
from krindex.evaluator.pipeline import Calculation, close
from krindex.intraday.clock import nanoseconds
from krindex.intraday.replay import Replay
from krindex.language.tree import Node, show
from krindex.messages import said
from krindex.words import explaining as words
from krindex.words import families as family_words

_PARTS_SHOWN = 40
_IDS_SEARCHED = 20_000  # for the one that a misspelt id means
_c = pl.col


@dataclass
class Explanation:
    """Print it, or take `to_dict()`. `days_accrued` counts calendar days back to the previous index day and ahead
    to the next business day; the formulas in `steps` show which of the two the spec uses.
    """

    spec: str
    date: dt.date
    simulated: bool
    time: dt.time | None = None
    days_accrued: dict[str, Any] = field(default_factory=dict)
    steps: list[Step] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    day_return: float | None = None
    contributions: list[Contribution] = field(default_factory=list)
    verdicts: list[Verdict] = field(default_factory=list)
    prices: list[dict[str, Any]] = field(default_factory=list)
    dropped_ticks: list[dict[str, Any]] = field(default_factory=list)

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)

    def __str__(self) -> str:
        return "\n".join(self._lines())

    def _lines(self) -> Iterator[str]:
        yield self._title()
        if self.days_accrued:
            yield words.DAYS_ACCRUED(**self.days_accrued)
        paragraphs = [
            *(step.lines() for step in self.steps),
            self.notes,
            self._return_lines(),
            *(verdict.lines() for verdict in self.verdicts),
            self._price_lines(),
            self._dropped_lines(),
        ]
        for paragraph in filter(None, map(list, paragraphs)):
            yield from ("", *paragraph)

    def _title(self) -> str:
        if self.time is None:
            title = words.ON_DAY(spec=self.spec, date=self.date)
        else:
            title = words.AT_MOMENT(spec=self.spec, date=self.date, time=self.time)
        return words.OF_SIMULATED_DATA(title=title) if self.simulated else title

    def _return_lines(self) -> Iterator[str]:
        if self.day_return is None:
            return
        yield words.DAY_RETURN(bp=self.day_return * 10_000)
        parts = sorted(self.contributions, key=lambda part: (part.id is not None, -abs(part.contribution)))
        named = [(part.contribution, _name_of(part)) for part in parts[:_PARTS_SHOWN]]
        if smaller := parts[_PARTS_SHOWN:]:
            named.append((sum(part.contribution for part in smaller), words.SMALLER_HOLDINGS(count=len(smaller))))
        yield from (f"  {contribution * 10_000:+12.6f} bp  {name}" for contribution, name in named)

    def _price_lines(self) -> Iterator[str]:
        if self.prices:
            yield words.PRICES()
        for quote in self.prices:
            price, ytm = show(quote["price"]), show(quote["ytm"])
            wording = words.LIVE_PRICE_ALONE if quote["ytm"] is None else partial(words.LIVE_PRICE, ytm=ytm)
            yield f"  {wording(id=quote['id'], price=price, source=quote['source'])}"

    def _dropped_lines(self) -> Iterator[str]:
        if self.dropped_ticks:
            yield words.TICKS_DROPPED()
        for tick in self.dropped_ticks:
            yield f"  {tick['time']} {tick['id']} {tick['type']} {show(tick['ytm'])}: {said(tick['reason'])}"


def _name_of(part: Contribution) -> str:
    """A part is named by the spec, except the rest, whose name is English for programs."""
    if part.part == words.THE_REST.template:
        return words.THE_REST()
    return f"{part.part} {part.id or ''}".rstrip()


def _opening(run: Calculation, day: int) -> Explanation:
    date, previous = run.timeline.date_of(day), run.timeline.date_of(day - 1)
    following = run.timeline.calendar.add(date, 1)
    days = {
        "previous": previous,
        "since_previous": (date - previous).days,
        "next": following,
        "until_next": (following - date).days,
    }
    return Explanation(run.named(run.spec.id), date, run.dataset.simulated, days_accrued=days)


def explain_day(run: Calculation, date: dt.date, id: str | None = None, output: str | None = None) -> Explanation:
    """A day's level; or, with an `id`, one security or row."""
    day, level = day_of(run, date), run.spec.outputs[run.spec.output_named(output)].node
    return _explain_level(run, level, day) if id is None else _explain_member(run, id, level, day)


def _explain_level(run: Calculation, level: Node, day: int) -> Explanation:
    found, split = _opening(run, day), split_return(run, level, day)
    found.steps = [trace(run.days, level, day)]
    found.notes = [note for name in run.baskets for note in basket_notes(run, name, day)]
    log = run.findings.log().filter(_c("date") == found.date, _c("kind") != "relaxed")
    found.notes += [": ".join(entry) for entry in log.select("kind", "subject", "detail").rows()]
    if run.known.member_is_empty[day] and not log.filter(kind="empty").height:
        found.notes.append(family_words.EMPTY_TODAY())
    if split.omits_holdings:
        found.notes.append(words.NOT_SPLIT())
    found.day_return, found.contributions = split.day_return, split.parts
    found.verdicts = [verdict for name in run.known.plan.row_sets for verdict in row_verdicts(run, name, day, None)]
    return found


def _explain_member(run: Calculation, id: str, level: Node, day: int) -> Explanation:
    found = _opening(run, day)
    ids = run.securities.ids if run.known.plan.needs.has_securities else pl.Series(dtype=pl.String)
    if (security := ids.index_of(id)) is not None:
        found.verdicts = [security_verdict(run, name, security, day) for name in run.baskets]
        found.steps = list(column_steps(run.known, security, day))
        found.notes = list(convention_notes(run.known, security, day))
    is_held = any(verdict.included for verdict in found.verdicts)
    for name in run.known.plan.row_sets:
        found.verdicts += row_verdicts(run, name, day, id) or _without_a_row(run, name, id, security)
    if not found.verdicts:
        label = "" if security is not None else did_you_mean(id, ids.head(_IDS_SEARCHED))
        raise UsageError(words.NOTHING_IS_CALLED(label=label, date=found.date, id=id))
    with contextlib.suppress(DataError):  # a day with no level still has its baskets
        split = split_return(close(run), level, day)
        found.notes += [words.IT_ADDS(bp=part.contribution * 10_000) for part in split.parts if part.id == id]
        if split.omits_holdings and is_held:
            found.notes.append(words.NOT_SPLIT())
    if security is not None:
        found.notes += member_notes(run, security, day)
    return found


def _without_a_row(run: Calculation, row_set: str, id: str, security: int | None) -> list[Verdict]:
    """A security that a table of securities does not list that day is out of its row set."""
    table = run.spec.tables[run.spec.row_sets[row_set].table]
    if security is None or "id" not in table.columns:
        return []
    return [Verdict(row_set, id, False, words.HAS_NO_ROW(table=table.name))]


def explain_moment(replayed: Replay, time: dt.time, id: str | None = None, output: str | None = None) -> Explanation:
    """The last intraday level at or before `time`."""
    live = replayed.live
    run, row = live.run, bisect_right(live.times, nanoseconds(time)) - 1
    if row < 0:
        raise UsageError(words.BEFORE_FIRST_LEVEL(time=live.rules.first))
    found = _opening(run, run.timeline.end)
    found.time = replayed.levels["time"][row]
    batch = next(batch for batch in replayed.batches() if found.time in batch.levels["time"])
    row = batch.levels["time"].search_sorted(found.time)
    found.steps = [trace(batch.moments, run.spec.outputs[run.spec.output_named(output, live.rules.outputs)].node, row)]
    wanted = pl.lit(True) if id is None else _c("id") == id
    if live.market:
        if id is not None and id not in run.securities.ids:
            label = did_you_mean(id, run.securities.ids.head(_IDS_SEARCHED))
            raise UsageError(words.NO_SUCH_SECURITY(label=label, id=id))
        found.prices = batch.sources().filter(_c("time") == found.time, wanted).drop("time").to_dicts()
        if (slot := live.market.watchlist.benchmark) is not None:
            found.notes = [words.THE_BENCHMARK(id=live.market.watchlist.frame["id"][slot])]
    found.dropped_ticks = replayed.dropped.filter((_c("time") <= found.time).fill_null(True), wanted).to_dicts()
    return found
