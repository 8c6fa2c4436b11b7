"""A live day: ticks in, levels out. Replay is one batch and following a feed is many, through the same code."""

import datetime as dt
from dataclasses import dataclass, replace

import polars as pl

from krindex.data.store.dataset import Dataset
from krindex.errors import DataError, Problem, UsageError
from krindex.evaluator.formulas.scopes import Rows
from krindex.evaluator.pipeline import Calculation, Prepared, calculate, close, missing_values_explained, prepare
from krindex.evaluator.values.columns import INDEX, counting, nulls
from krindex.evaluator.values.findings import Findings, Remark
from krindex.evaluator.values.timeline import Options
from krindex.intraday.events import LiveEvents
from krindex.intraday.moments import Moments, opening_holdings
from krindex.intraday.outliers import SECOND
from krindex.intraday.watchlist import Watchlist
from krindex.intraday.yields import TICK_TYPES, Yields
from krindex.language.tree import Node
from krindex.spec.model import Methodology
from krindex.words import intraday as words

TICK_SCHEMA = {
    "time": pl.Int64(),
    "number": INDEX(),
    "type": TICK_TYPES,
    "ytm": pl.Float64(),
    "price": pl.Float64(),
    "wash": pl.Boolean(),
}
DROPPED_SCHEMA = {"time": pl.Time(), "id": pl.String(), "type": pl.String(), "ytm": pl.Float64(), "reason": pl.String()}
_NONE_DROPPED = pl.DataFrame(schema=DROPPED_SCHEMA)
_NONE_UNUSABLE = pl.DataFrame(
    schema={"slot": INDEX, "time": pl.Int64, "type": TICK_TYPES, "ytm": pl.Float64, "reason": pl.String}
)
_c = pl.col


def nanoseconds(time: dt.time) -> int:
    return ((time.hour * 60 + time.minute) * 60 + time.second) * SECOND + time.microsecond * 1000


@dataclass(frozen=True)
class Batch:
    levels: pl.DataFrame
    dropped: pl.DataFrame
    moments: Moments

    def sources(self) -> pl.DataFrame:
        """Each holding's yield, in percent, and price at each time, and where they came from."""
        frames = []
        for name in self.moments.opening:
            rows = self.moments.own_rows(name)
            cells = self.moments.grid[self.moments.cells(rows.slot, rows.security)]
            frames.append(
                cells.select(
                    _c("time").cast(pl.Time),
                    id=rows.field("id"),
                    ytm=rows.field("ytm") * 100,
                    price=rows.field("price"),
                    source=pl.coalesce("event", _c("source").cast(pl.String)),
                )
            )
        return pl.concat(frames).unique(["time", "id"]).sort("time", "id") if frames else pl.DataFrame()


class LiveDay:
    """`times` are the day's level times, in nanoseconds from midnight, of which `done` have been given."""

    def __init__(self, spec: Methodology, dataset: Dataset, options: Options, extra: tuple[Node, ...] = ()) -> None:
        if spec.intraday is None:
            raise UsageError(words.NO_INTRADAY_SECTION(index=spec.id))
        self.rules = rules = spec.intraday
        prepared = prepare(spec, dataset, replace(options, live=True), extra)
        self.date = prepared.span.end_date
        self._check_date(prepared, options.end)
        run = calculate(prepared)
        # Where today's levels stand on earlier ones, those must pass every check.
        self.run: Calculation = close(run) if spec.recurrences else run
        self.times = list(range(nanoseconds(rules.first), nanoseconds(rules.last) + 1, rules.step_seconds * SECOND))
        self._held: dict[str, Rows] = {name: opening_holdings(name, run.known) for name in run.baskets}
        self.remarks: list[Remark] = [words.INDEX_STANDS_STILL(f"indices.{name}", name=name) for name in prepared.inner]
        if run.baskets:
            with missing_values_explained():
                self.watchlist = Watchlist(run, rules, list(self._held.values()))
            self._events = LiveEvents(self.watchlist)
            self.remarks += [*self.watchlist.remarks, *self._events.remarks]
        self.begin()

    @property
    def findings(self) -> Findings:
        return self.run.findings.adding(self.remarks).accepting(by_input=self.run.spec.accepted)

    def begin(self) -> None:
        """Go back to before the day's first tick."""
        self.done = 0
        if self.run.baskets:
            self._yields, self._fixed = Yields(self.watchlist), -(10**9)
            self._opening = self.watchlist.frame.select(
                time=pl.lit(0, pl.Int64), slot=counting(self.watchlist.frame.height), ytm="close"
            )

    def _check_date(self, run: Prepared, asked: dt.date | None) -> None:
        spec, span, calendar, date = run.plan.spec, run.span, run.market.calendar, self.date
        if date != asked or date == span.base_date:
            message = f"{spec.id} has intraday levels only after its base date, {span.base_date}"
            raise UsageError(message + (f", and up to {spec.end_date}" if spec.end_date else ""))
        if not calendar.is_open(date):
            raise UsageError(f"{date} is not a business day; the next is {calendar.following(date)}")
        last_close = calendar.add(date, -1)
        if span.last_supported and span.last_supported < last_close:
            message = f"intraday levels of {date} need the close of {last_close}"
            raise DataError(Problem(f"{message}, but {span.ended_by} only supports {span.last_supported}"))

    def fixing(self, time: int) -> int:
        """The instant at which the yields of a level were fixed."""
        return time - (time - self.times[0]) % (self.rules.fixing_seconds * SECOND)

    def advance(self, ticks: pl.DataFrame, count: int) -> Batch:
        """The next `count` levels. `ticks` are those not given before, up to the last of these levels' fixings.

        Their yields are in percent.
        """
        times = pl.Series("time", self.times[self.done : self.done + count], dtype=pl.Int64)
        self.done += count
        grid, dropped = self._price(ticks, times) if self.run.baskets else (pl.DataFrame(), _NONE_DROPPED)
        slots = self.watchlist.slots if self.run.baskets else nulls(0, INDEX)
        moments = Moments(self.run.known, count, self._held, grid, slots)
        with missing_values_explained():
            levels = {name: moments.complete(self.run.spec.outputs[name].node, name) for name in self.rules.outputs}
        return Batch(pl.DataFrame({"time": times.cast(pl.Time), **levels}), dropped, moments)

    def _usable(self, ticks: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
        """The ticks of watched securities with their yields, and those that are dropped before any test."""
        watchlist = self.watchlist
        ticks = ticks.with_columns(slot=watchlist.slots.gather(ticks["number"]), ytm=_c("ytm") * 0.01)
        ticks = ticks.drop_nulls("slot") if ticks["slot"].has_nulls() else ticks
        if ticks["ytm"].has_nulls():
            priced = ticks["ytm"].is_null().arg_true()
            solved = watchlist.yields(ticks["slot"].gather(priced), ticks["price"].gather(priced))
            ticks = ticks.with_columns(ticks["ytm"].clone().scatter(priced, solved))
        reasons = {
            "flagged as a wash trade": _c("wash").fill_null(False),
            "it has no yield, and no price that gives one": _c("ytm").is_null(),
            "the security has no previous close": pl.lit(watchlist.frame["close"].is_null().gather(ticks["slot"])),
        }
        wrong = ticks.select(pl.any_horizontal(reasons.values())).to_series()
        reason = pl.coalesce(pl.when(test).then(pl.lit(why)) for why, test in reasons.items())
        columns = ("slot", "time", "type", "ytm")
        if not wrong.any():
            return ticks.select(columns), _NONE_UNUSABLE
        return ticks.select(columns).filter(~wrong), ticks.select(*columns, reason=reason).filter(wrong)

    def _price(self, ticks: pl.DataFrame, times: pl.Series) -> tuple[pl.DataFrame, pl.DataFrame]:
        width, interval = self.watchlist.frame.height, self.rules.fixing_seconds * SECOND
        ticks, unusable = self._usable(ticks)
        wanted = (times - self.times[0]) // interval
        fixing = (ticks["time"] - self.times[0] + interval - 1) // interval
        fixings = pl.concat([fixing.unique(), wanted]).unique().sort()
        fixings = fixings.filter(fixings > self._fixed)
        self._fixed = wanted[-1]
        ticks = ticks.with_columns(row=fixings.search_sorted(fixing, side="right"), spread=self._events.spreads)
        ticks = ticks if ticks["time"].is_sorted() else ticks.sort("time", maintain_order=True)
        yields, outliers = self._yields.advance(ticks.sort("slot", maintain_order=True), len(fixings))
        cells = counting(len(times) * width)
        level, slot = cells // max(width, 1), cells % max(width, 1)
        grid = yields[fixings.search_sorted(wanted, side="right").gather(level) * width + slot]
        grid = self._events.apply(grid.with_columns(time=times.gather(level), slot=slot), self._opening)
        self._opening = grid.tail(width)
        if not unusable.height + outliers.height:
            return grid, _NONE_DROPPED
        dropped = pl.concat([unusable, outliers.select(unusable.columns)]).sort("time", "slot", maintain_order=True)
        ids = self.watchlist.frame["id"].gather(dropped["slot"])
        return grid, dropped.with_columns(id=ids, ytm=_c("ytm") * 100).select(
            _c(n).cast(t) for n, t in DROPPED_SCHEMA.items()
        )
