"""One run of a methodology on some data.

1. `needs` works out from the formulas which series, tables and columns are read, and how far back.
2. `inputs` reads and validates those, and nothing else.
3. `timeline` lays out the days, up to the last that every input supports.
4. Each output is asked of the scope of days. It asks for what it is made of, and so on down:
   `feeds` for rates and their fallbacks, `selection`, `weights` and `holdings` for baskets, `quotes` and `events`
   for prices, `aggregates` and `recurrences` for what crosses rows and days. Each is a whole column, made once.
5. `guards` checks the prices that were used.
6. A gap in an output is followed down to its cause by `gaps`, and becomes an error.
"""

import datetime as dt
import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import polars as pl

from krindex.data.store.dataset import Dataset
from krindex.errors import DataError, Problem, UsageError
from krindex.evaluator import feeds, guards
from krindex.evaluator.events import Events
from krindex.evaluator.gaps import gaps_in, require, trace
from krindex.evaluator.holdings import Holdings
from krindex.evaluator.inputs import Coverage, Inputs
from krindex.evaluator.journal import Journal
from krindex.evaluator.needs import DERIVED, find_needs
from krindex.evaluator.scopes import Days, Rows, Scope
from krindex.evaluator.tables import RowSet, look_up
from krindex.evaluator.timeline import Timeline, first_supported, last_supported, shared_timeline
from krindex.evaluator.totals import Totals, total_up
from krindex.evaluator.universe import Universe, counting, nulls
from krindex.language.tree import Grain, Node
from krindex.market.calendars import LAST_DATE
from krindex.spec.model import Methodology
from krindex.spec.names import CHANGE_FIELDS


@dataclass(frozen=True)
class Options:
    """With `live`, the run's last day has not closed: nothing of that day's close is read."""

    end: dt.date | None = None
    base_date: dt.date | None = None
    base_level: float | None = None
    live: bool = False


class Run:
    def __init__(self, spec: Methodology, dataset: Dataset, options: Options, extra: Iterable[Node] = ()) -> None:
        self.spec, self.dataset, self.options = spec, dataset, options
        self.journal = Journal()
        self.needs = find_needs(spec, extra)
        self.inputs = Inputs(spec, dataset, self.needs, options.live)
        if self.inputs.problems:
            raise DataError(*self.inputs.problems)
        self.calendar = self.inputs.calendar
        self.base_level = spec.base_level if options.base_level is None else options.base_level
        self._children: dict[str, Run] = {}
        self._feeds: dict[str, pl.DataFrame] = {}
        self._holdings: dict[str, Holdings] = {}
        self._totals: dict[str, Totals] = {}
        self._row_sets: dict[str, RowSet] = {}
        self._varies: dict[Node, frozenset[str]] = {}
        self.timeline = self._plan()
        self.known_until = self.calendar.add(self.timeline.end_date, -1) if options.live else LAST_DATE
        self.days = Days(self)

    def _plan(self) -> Timeline:
        spec, options, calendar = self.spec, self.options, self.calendar
        base = options.base_date or spec.base_date
        if base is None and options.live and options.end and not spec.recurrences:
            base = calendar.add(options.end, -1)
        for name, reach in self.needs.feeds.items():
            if index := (feed := spec.feeds[name]).index:
                reach = reach.earlier(feed.lag, feed.lag)
                restart = options.base_date
                if restart and reach.first < 0:
                    restart = calendar.add(calendar.preceding(restart), reach.first)
                    self.journal.warn(f"{index.id} is restarted earlier, on {restart}, since its past is read")
                end = options.end and calendar.add(options.end, -(1 if options.live else min(int(reach.lag), 1)))
                child = self._children[name] = Run(index, self.dataset, Options(end, restart))
                span = child.timeline.base_date, child.timeline.end_date
                self.inputs.coverage.append(
                    Coverage(index.id, *span, child.timeline.end - child.timeline.base + 1, reach)
                )
        self.first_supported = first_supported(self.inputs.coverage, calendar)
        self.last_supported = last_supported(self.inputs.coverage, calendar, spec.every_day)
        base = base or self.first_supported
        ends = [day for day in (options.end or (self.last_supported or [None])[0], spec.end_date) if day]
        if base is None or not ends:
            raise UsageError(Problem("no data says where this run starts or ends", help="give --base-date and --to"))
        if min(ends) < base:
            if options.end or not self.last_supported or min(ends) == spec.end_date:
                raise UsageError(Problem(f"the run of {spec.id} would end on {min(ends)}, before its base date {base}"))
            message = f"{self.last_supported[1]} ends on {min(ends)}, before the base date {base}"
            raise DataError(Problem(message, help="add later data, or restart the index with --base-date"))
        return shared_timeline(calendar, base, min(ends), self.needs.lookback, spec.settlement, spec.every_day)

    @property
    def universe(self) -> Universe:
        return self.inputs.universe

    @cached_property
    def events(self) -> Events:
        return Events(self)

    @cached_property
    def priced_days(self) -> pl.Series:
        """For each day, the date of the prices that it sees."""
        as_of = self.timeline.as_of
        return pl.select(pl.when(as_of <= self.known_until).then(as_of)).to_series()

    @cached_property
    def securities(self) -> Rows:
        """One row a security, for what does not change from day to day."""
        count = len(self.universe.ids)
        return Rows(self.days, pl.zeros(count, pl.UInt32, eager=True), counting(count))

    def varies_by(self, node: Node) -> frozenset[str]:
        """What a formula's value changes with: the day, a basket's change, the security, `held`, or the very row."""
        if node not in self._varies:
            parts = list(node.args)
            if node.grain < Grain.ROW:
                found, parts = {"day"} if node.grain else set(), []
            elif node.kind == "formula":
                formula = self.spec.formulas[node.name, node.rows]
                found, parts = ({"row"}, []) if formula.start else (set(), [formula.body])
            elif node.kind == "field" and not node.rows:
                static = node.name not in (*DERIVED, "face", "rank") and not self.universe.is_daily(node.name)
                found = {
                    "change"
                    if node.name in CHANGE_FIELDS
                    else "held"
                    if node.name == "held"
                    else "security"
                    if static
                    else "row"
                }
            else:
                found = set() if node.kind == "call" else {"row"}
            self._varies[node] = frozenset(found.union(*map(self.varies_by, parts)))
        return self._varies[node]

    def feed(self, name: str) -> pl.DataFrame:
        if name not in self._feeds:
            feed, timeline = self.spec.feeds[name], self.timeline
            known = pl.col("date") <= self.known_until
            series = {
                key: values.filter(known) if self.options.live else values for key, values in self.inputs.series.items()
            }
            if child := self._children.get(name):
                own = child.levels.select("date", value=feed.series).drop_nulls()
                self.journal.include(child.journal, child.spec.id)
            else:
                own = series[feed.series]
            found = feeds.resolve_feed(feed, own, series, timeline)
            found = self._feeds[name] = feeds.with_own_days(found, own, timeline) if child and not feed.lag else found
            reach = self.needs.feeds[name]
            lag = max(reach.lag, 1) if self.options.live and not feed.lag else reach.lag
            last = timeline.end - int(lag) if math.isfinite(lag) else timeline.base
            used = pl.int_range(pl.len()).is_between(timeline.base + reach.first, last) & ~timeline.repeats
            if found["step"].max():
                feeds.record_fallbacks(feed, found.with_columns(timeline.as_of).filter(used), self.journal)
        return self._feeds[name]

    def child(self, name: str) -> "Run | None":
        return self._children.get(name)

    def scheduled(self, name: str) -> pl.Series:
        timeline = self.timeline
        days = self.spec.schedules[name].occurrences(
            self.calendar, timeline.base_date, timeline.days[0], timeline.days[-1]
        )
        return timeline.dates.is_in(pl.Series(list(days), dtype=pl.Date).implode())

    def holdings(self, name: str) -> Holdings:
        if name not in self._holdings:
            self._holdings[name] = Holdings(self, self.spec.baskets[name])
            self.events.record(self._holdings[name])
        return self._holdings[name]

    def totals(self, name: str) -> Totals:
        if name not in self._totals:
            self._totals[name] = total_up(self.holdings(name))
        return self._totals[name]

    def row_set(self, name: str) -> RowSet:
        if name not in self._row_sets:
            self._row_sets[name] = RowSet(self, name)
        return self._row_sets[name]

    def group(self, name: str) -> Rows:
        return self.holdings(name).rows if name in self.spec.baskets else self.row_set(name).rows

    def lookup(self, node: Node, scope: Scope) -> pl.Series:
        return look_up(self, node, scope)

    @property
    def baskets(self) -> list[str]:
        """The baskets that the outputs use."""
        return [name for name in self.spec.baskets if name in self.needs.groups]

    @cached_property
    def levels(self) -> pl.DataFrame:
        """The outputs of every closed day, unrounded."""
        timeline, day = self.timeline, self.days.day
        self.check_prices()
        wanted = day.is_between(timeline.base, timeline.end - self.options.live)
        columns, gaps = {"date": timeline.dates}, []
        for name, output in self.spec.outputs.items():
            values = self.days.column(output.node)
            # On a base date that is a holiday there is no market to describe.
            shown = wanted & (output.level or self.spec.every_day or (timeline.dates == timeline.as_of))
            gaps += [(row, name) for row in (gaps_in(values) & shown).arg_true().head(1)]
            columns[name] = values.zip_with(shown, nulls(len(values), values.dtype))
        if gaps:
            row, name = min(gaps, key=lambda gap: gap[0])
            raise DataError(trace(self.days, self.spec.outputs[name].node, row, name))
        for name, (when, message) in self.spec.warnings.items():
            raised = require(self.days, when, f"the warning {name}", wanted & (day > timeline.base)).fill_null(False)
            dates = timeline.dates.filter(
                raised & wanted & ((day > timeline.base) | (timeline.dates == timeline.as_of))
            )
            self.journal.record("notice", dates, name, message.text(), f"{message.text().rstrip('.')} ({{days}})")
        return pl.DataFrame(columns).filter(wanted)

    def close(self) -> None:
        """Work out the levels, with every check that goes with them."""
        _ = self.levels

    def end_note(self) -> str:
        """Which input ended the run, where another goes on."""
        ends = [last_supported([given], self.calendar, self.spec.every_day) for given in self.inputs.coverage]
        stopped = self.last_supported
        if self.options.end or not stopped or stopped[0] != self.timeline.end_date:
            return ""
        later = any(end and end[0] > self.calendar.add(stopped[0], 1) for end in ends)
        later |= any(given.reach is None and given.last > stopped[0] for given in self.inputs.coverage)
        return f"the run ends on {stopped[0]}, the last day that {stopped[1]} supports; --to takes it further" * later

    def check_prices(self) -> None:
        """Warn of what looks wrong with the inputs, and refuse prices that would corrupt the levels."""
        timeline = self.timeline
        self.journal.warn(
            *self.inputs.warnings(timeline.as_of[timeline.base], min(timeline.end_date, self.known_until))
        )
        self._check_start()
        if problems := [
            problem for name in self.baskets for problem in guards.check_prices(self.totals(name).suspects)
        ]:
            raise DataError(*problems)

    def _check_start(self) -> None:
        """With no prices on the base date, baskets would only come out empty."""
        span = self.universe.span if any(self.spec.baskets[name].table == "" for name in self.baskets) else None
        base = self.timeline.as_of[self.timeline.base]
        cutoff = max((self.spec.baskets[name].cutoff for name in self.baskets), default=1)
        if span and span[0] > (needed := self.calendar.add(base, 1 - cutoff)):
            message = f"the prices start on {span[0]}, but the first basket is chosen from those of {needed}"
            cure = f"add earlier data, or restart the index with --base-date {self.first_supported or span[0]}"
            raise DataError(Problem(message, help=cure))
