"""Why a level is what it is."""

import contextlib
import datetime as dt
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from typing import Any

import polars as pl

from krindex.analysis.explanation.attribution import Contribution, contributions
from krindex.analysis.explanation.membership import Verdict, rebalance_of, row_verdicts, security_verdict
from krindex.analysis.explanation.trace import Step, trace
from krindex.analysis.summaries.holdings import day_of
from krindex.errors import DataError, Problem, UsageError, did_you_mean
from krindex.evaluator.baskets.holding import holdings
from krindex.evaluator.pipeline import Calculation, close
from krindex.evaluator.values.columns import positions
from krindex.intraday.day import nanoseconds
from krindex.intraday.replay import Replay
from krindex.language.tree import show

_SHOWN = 40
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
        time = f" at {self.time}" if self.time else ""
        yield f"{self.spec} on {self.date}{time}{' (simulated data)' * self.simulated}"
        if days := self.days_accrued:
            yield f"days: {days['since_previous']} since {days['previous']}, {days['until_next']} until {days['next']}"
        for step in self.steps:
            yield from ("", *step.lines())
        yield from ("", *self.notes) if self.notes else ()
        if self.day_return is not None:
            yield from ("", f"return: {self.day_return * 10_000:+.6f} bp")
            parts = sorted(self.contributions, key=lambda part: (part.id is not None, -abs(part.contribution)))
            for part in parts[:_SHOWN]:
                yield f"  {part.contribution * 10_000:+12.6f} bp  {part.part} {part.id or ''}".rstrip()
            if rest := parts[_SHOWN:]:
                yield f"  {sum(part.contribution for part in rest) * 10_000:+12.6f} bp  {len(rest):,} smaller holdings"
        for verdict in self.verdicts:
            yield from ("", *verdict.lines())
        yield from ("", "prices:") if self.prices else ()
        for quote in self.prices:
            yield f"  {quote['id']}: {show(quote['price'])} at {show(quote['ytm'])}%, from {quote['source']}"
        yield from ("", "ticks dropped so far:") if self.dropped_ticks else ()
        for tick in self.dropped_ticks:
            yield f"  {tick['time']} {tick['id']} {tick['type']} {show(tick['ytm'])}: {tick['reason']}"


def _opening(run: Calculation, day: int) -> Explanation:
    date, previous = run.timeline.date_of(day), run.timeline.date_of(day - 1)
    following = run.timeline.calendar.add(date, 1)
    days = {
        "previous": previous,
        "since_previous": (date - previous).days,
        "next": following,
        "until_next": (following - date).days,
    }
    return Explanation(run.spec.id, date, run.dataset.simulated, days_accrued=days)


def _basket_notes(run: Calculation, name: str, day: int) -> Iterator[str]:
    ids, steps = run.securities.ids, run.spec.baskets[name].steps
    today, before = (set(holdings(name, run.known, positions(row))[0].security) for row in (day, day - 1))
    note = f"{name} holds {len(today):,} securities"
    if choices := run.known.choices.get(name):
        rebalance = rebalance_of(choices, day)
        data_day, effective = choices.rebalances.frame.select("data_date", "effective").row(rebalance)
        yield f"{note}, chosen for {effective} from the data of {data_day}"
        chosen = choices.frame.filter("chosen", rebalance=rebalance)
        for step in range(1, choices.steps_needed[rebalance] + 1):
            rules, earlier = steps[step], steps[step - 1]
            relaxed = "; ".join(f"{rule}: {node.text}" for rule, node in rules.items() if node is not earlier[rule])
            added = ", ".join(ids.gather(chosen.filter(relax_step=step)["security"])) or "nothing"
            yield f"  relax step {step} of {len(steps) - 1} was needed ({relaxed}), and added {added}"
    else:
        yield note
    moved = [*sorted(before - today), *sorted(today - before)] if day > run.timeline.base else []
    for number in moved[:_SHOWN]:
        yield (
            f"  {ids[number]} entered"
            if number in today
            else f"  {ids[number]} is out: {security_verdict(run, name, number, day).reason}"
        )
    yield from [f"  and {len(moved) - _SHOWN:,} more changes"] * (len(moved) > _SHOWN)


def explain_day(run: Calculation, date: dt.date, id: str | None = None, output: str | None = None) -> Explanation:
    day = day_of(run, date)
    found, row_sets = _opening(run, day), run.known.plan.row_sets
    if id is not None:
        known = run.securities.ids if run.baskets else pl.Series(dtype=pl.String)
        if (number := known.index_of(id)) is not None:
            found.verdicts = [security_verdict(run, name, number, day) for name in run.baskets]
        found.verdicts += [verdict for name in row_sets for verdict in row_verdicts(run, name, day, id)]
        if not found.verdicts:
            label = (
                did_you_mean(id, known.head(20_000)) or "give a security's id, or a trade's issuer, time or row number"
            )
            raise UsageError(Problem(f"nothing on {date} is called `{id}`", label=label))
        with contextlib.suppress(DataError):
            close(run)
            parts = contributions(run, run.spec.outputs[run.spec.output_named(output)].node, day)[1]
            found.notes = [
                f"it adds {p.contribution * 10_000:+.6f} bp to the day's return" for p in parts if p.id == id
            ]
        return found
    node = run.spec.outputs[run.spec.output_named(output)].node
    found.steps = [trace(run.days, node, day)]
    found.notes = [note for name in run.baskets for note in _basket_notes(run, name, day)]
    log = run.findings.log().filter(_c("date") == date, _c("kind") != "relaxed")
    found.notes += [
        f"{kind}: {subject}: {detail}" for kind, subject, detail in log.select("kind", "subject", "detail").rows()
    ]
    found.day_return, found.contributions = contributions(run, node, day)
    found.verdicts = [verdict for name in row_sets for verdict in row_verdicts(run, name, day, None)]
    return found


def explain_moment(replayed: Replay, time: dt.time, id: str | None = None, output: str | None = None) -> Explanation:
    """The last intraday level at or before `time`."""
    live = replayed.live
    run, row = live.run, bisect_right(live.times, nanoseconds(time)) - 1
    if row < 0:
        raise UsageError(f"the first level of the day is at {live.rules.first}")
    found = _opening(run, run.timeline.end)
    found.time = replayed.levels["time"][row]
    batch = next(batch for batch in replayed.batches() if found.time in batch.levels["time"])
    row = batch.levels["time"].search_sorted(found.time)
    found.steps = [trace(batch.moments, run.spec.outputs[run.spec.output_named(output, live.rules.outputs)].node, row)]
    wanted = pl.lit(True) if id is None else _c("id") == id
    if run.baskets:
        if id is not None and id not in run.securities.ids:
            raise UsageError(
                Problem(f"there is no security `{id}`", label=did_you_mean(id, run.securities.ids.head(20_000)))
            )
        found.prices = batch.sources().filter(_c("time") == found.time, wanted).drop("time").to_dicts()
        if (slot := live.watchlist.benchmark) is not None:
            found.notes = [f"the benchmark is {live.watchlist.frame['id'][slot]}"]
    found.dropped_ticks = replayed.dropped.filter((_c("time") <= found.time).fill_null(True), wanted).to_dicts()
    return found
