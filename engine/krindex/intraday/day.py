"""A live day: ticks in, levels out. Replay is one batch and following a feed is many, through the same code."""

import datetime as dt
from dataclasses import dataclass, replace

import polars as pl

from krindex.data.store.dataset import Dataset
from krindex.errors import DataError, Problem, UsageError
from krindex.evaluator import quotes
from krindex.evaluator.gaps import require
from krindex.evaluator.run import Options, Run
from krindex.evaluator.scopes import Days, Rows
from krindex.evaluator.universe import INDEX, counting, nulls
from krindex.intraday.events import LiveEvents
from krindex.intraday.outliers import SECOND
from krindex.intraday.watchlist import Watchlist
from krindex.intraday.yields import TICK_TYPES, Yields
from krindex.language.tree import Node
from krindex.market import bonds
from krindex.market.tables import QUOTES
from krindex.spec.model import Methodology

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


class Moments(Days):
    """Times of the run's last day. `prev` still leads to closes, and a rate stands at its last published value."""

    def __init__(self, live: "LiveDay", grid: pl.DataFrame, height: int) -> None:
        super().__init__(live.run, pl.repeat(live.run.timeline.end, height, dtype=INDEX, eager=True))
        self.live, self.grid = live, grid

    def formula(self, node: Node) -> pl.Series:
        return self.column(self.run.spec.formulas[node.name, node.rows].body)

    def leaf(self, node: Node) -> pl.Series:
        if node.kind == "feed" and not self.run.spec.feeds[node.name].lag:
            return self.previous(1).values(node)
        return super().leaf(node)

    def window(self, node: Node) -> tuple[Rows, pl.Series]:
        raise UsageError(
            Problem("a window that ends today has no intraday value", node.span, "put it inside prev(...)")
        )

    def group(self, name: str) -> Rows:
        if name not in self.run.spec.baskets:
            raise UsageError(Problem(f"the rows of {name} are known only at the close, so there is no intraday level"))
        found: Rows = self.keep(("group", name), lambda: _LiveRows(self, name))
        return found


class _LiveRows(Rows):
    """A basket's holdings at each moment, with the live yield or price as their only given quote."""

    def __init__(self, moments: Moments, basket: str) -> None:
        live, holdings = moments.live, moments.run.holdings(basket)
        self._today = live.held(basket)
        cells, width = counting(moments.height * self._today.height), max(self._today.height, 1)
        self._pick = cells % width
        number = self._today.number.gather(self._pick)
        super().__init__(moments, cells // width, number, None, holdings.rows)
        self.known = holdings.rows.known
        at = self.slot * live.watchlist.frame.height + live.watchlist.slots.gather(number)
        today = self._today
        self.kept["terms"] = today.keep("positioned", lambda: bonds.positioned(quotes.terms(today)))[self._pick]
        self.kept["redeemed"] = quotes.redeemed(today).gather(self._pick)
        self.quoted = {name: moments.grid[name].gather(at) for name in ("price", "ytm")}

    def field(self, name: str) -> pl.Series:
        if name in ("price", "ytm", "duration"):
            return super().field(name)
        return self._kept(("field", name), lambda: self._today.field(name).gather(self._pick))

    def formula(self, node: Node) -> pl.Series:
        return self.column(self.run.spec.formulas[node.name, node.rows].body)

    def values(self, node: Node) -> pl.Series:
        # Yesterday is the same at every moment, so it is worked out once for the day.
        return self._today.column(node).gather(self._pick) if node.kind == "prev" else super().values(node)


@dataclass(frozen=True)
class Batch:
    levels: pl.DataFrame
    dropped: pl.DataFrame
    moments: Moments

    def sources(self) -> pl.DataFrame:
        """Each holding's yield, in percent, and price at each time, and where they came from."""
        frames = []
        for name in self.moments.run.baskets:
            rows, watchlist = self.moments.group(name), self.moments.live.watchlist
            cells = self.moments.grid[rows.slot * watchlist.frame.height + watchlist.slots.gather(rows.number)]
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
            raise UsageError(Problem(f"{spec.id} has no `intraday` section", help="see docs/intraday.md"))
        self.rules = rules = spec.intraday
        self.run = run = Run(spec, dataset, replace(options, live=True), extra)
        self.date = run.timeline.end_date
        self._check_date(options.end)
        if spec.recurrences:
            run.close()  # today's levels stand on these, so they must pass every check
        else:
            run.check_prices()
        self.times = list(range(nanoseconds(rules.first), nanoseconds(rules.last) + 1, rules.step_seconds * SECOND))
        self.done = 0
        self._held: dict[str, Rows] = {}
        for name in (name for name in run.needs.feeds if spec.feeds[name].index):
            run.journal.warn(f"`{name}` is another index, and stands at its last close all day")
        if run.baskets:
            self.watchlist = Watchlist(run, rules)
            self._yields, self._events = Yields(self.watchlist), LiveEvents(self.watchlist)
            self._fixed = -(10**9)
            self._opening = self.watchlist.frame.select(
                time=pl.lit(0, pl.Int64), slot=counting(self.watchlist.frame.height), ytm="close"
            )

    def _check_date(self, asked: dt.date | None) -> None:
        run, date = self.run, self.date
        if date != asked or date == run.timeline.base_date:
            message = f"{run.spec.id} has intraday levels only after its base date, {run.timeline.base_date}"
            raise UsageError(message + (f", and up to {run.spec.end_date}" if run.spec.end_date else ""))
        if not run.calendar.is_open(date):
            raise UsageError(f"{date} is not a business day; the next is {run.calendar.following(date)}")
        if run.last_supported and run.last_supported[0] < run.known_until:
            message = f"intraday levels of {date} need the close of {run.known_until}"
            raise DataError(Problem(f"{message}, but {run.last_supported[1]} only supports {run.last_supported[0]}"))

    def held(self, basket: str) -> Rows:
        """A basket's holdings today. Their attributes are the last close's."""
        if basket not in self._held:
            holdings = self.run.holdings(basket)
            rows = self._held[basket] = holdings.rows.take(holdings.on(self.run.timeline.end))
            rows.quoted = dict.fromkeys(QUOTES, nulls(rows.height, pl.Float64))
            rows.kept["price_row"] = rows.previous(1).price_row
        return self._held[basket]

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
        moments = Moments(self, grid, count)
        levels = {name: require(moments, self.run.spec.outputs[name].node, name) for name in self.rules.outputs}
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
