"""What is fixed for a live day before its first tick: the closes behind it, its times, and what it watches."""

import datetime as dt
from dataclasses import dataclass, replace

import polars as pl

from krindex.data.store.dataset import Dataset
from krindex.errors import DataError, UsageError
from krindex.evaluator.baskets.holding import holdings
from krindex.evaluator.pipeline import Calculation, Prepared, calculate, close, missing_values_explained, prepare
from krindex.evaluator.values.columns import BLOCK_ROWS, positions
from krindex.evaluator.values.findings import Findings, Remark
from krindex.evaluator.values.timeline import Options
from krindex.intraday.clock import SECOND, nanoseconds
from krindex.intraday.events import DayEvents
from krindex.intraday.live_quotes import Opening, standing_columns
from krindex.intraday.watchlist import Watchlist, curve_members
from krindex.language.tree import Node
from krindex.spec.model import Methodology
from krindex.words import intraday as words


@dataclass(frozen=True, eq=False)
class LiveMarket:
    """The securities whose prices move the day's levels, and their events."""

    watchlist: Watchlist
    opening: Opening
    events: DayEvents


class LiveDay:
    """`times` are the day's level times, and `holdings` each basket's at the open. With no basket, there is no
    `market`. A `DayInProgress` goes through the day, and changes nothing here.
    """

    def __init__(self, spec: Methodology, dataset: Dataset, options: Options, extra: tuple[Node, ...] = ()) -> None:
        if spec.intraday is None:
            raise UsageError(words.NO_INTRADAY_SECTION(index=spec.id))
        self.rules = rules = spec.intraday
        prepared = prepare(spec, dataset, replace(options, live=True), extra)
        _check_date(prepared, options.end)
        self.date = prepared.span.end_date
        run = calculate(prepared)
        # Where today's levels stand on earlier ones, those must pass every check.
        self.run: Calculation = close(run) if spec.recurrences else run
        self.times = list(range(nanoseconds(rules.first), nanoseconds(rules.last) + 1, rules.step_seconds * SECOND))
        self.holdings = {name: holdings(name, run.known, positions(run.timeline.end))[0] for name in run.baskets}
        self.market = self._open_market() if run.baskets else None
        remarks: list[Remark] = [words.INDEX_STANDS_STILL(f"indices.{name}", name=name) for name in prepared.inner]
        if self.market:
            remarks += [*self.market.watchlist.remarks, *self.market.events.remarks]
            remarks += standing_columns(self.market.opening, rules)
        self.findings: Findings = self.run.findings.adding(remarks).accepting(by_input=spec.accepted)

    def _open_market(self) -> LiveMarket:
        held = pl.concat(rows.security for rows in self.holdings.values()).unique().sort()
        with missing_values_explained():
            members = curve_members(self.run, self.rules)
            events = DayEvents(self.run, held, members)
            watchlist = Watchlist(self.run, self.rules, held, members, events.at_open["security"])
            return LiveMarket(watchlist, Opening(self.run.known, watchlist), events)

    @property
    def levels_in_batch(self) -> int:
        """How many levels are worked out at once, so that a level a second for many bonds fits in memory."""
        width = self.market.watchlist.frame.height if self.market else 0
        return max(BLOCK_ROWS // max(width, 1), 1)

    def fixing(self, time: int) -> int:
        """The instant at which the yields of a level were fixed."""
        return time - (time - self.times[0]) % (self.rules.fixing_seconds * SECOND)


def _check_date(run: Prepared, asked: dt.date | None) -> None:
    spec, span, calendar, date = run.spec, run.span, run.market.calendar, run.span.end_date
    if date != asked or date == span.base_date:
        if spec.end_date:
            raise UsageError(words.OUTSIDE_LIFE(index=spec.id, base=span.base_date, end=spec.end_date))
        raise UsageError(words.NOT_AFTER_BASE(index=spec.id, base=span.base_date))
    if not calendar.is_open(date):
        raise UsageError(words.MARKET_CLOSED(date=date, next=calendar.following(date)))
    last_close = calendar.add(date, -1)
    if span.last_supported and span.last_supported < last_close:
        raise DataError(words.NO_LAST_CLOSE(date=date, close=last_close, name=span.ended_by, last=span.last_supported))
