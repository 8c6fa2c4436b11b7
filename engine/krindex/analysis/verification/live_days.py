"""What ties a live day to the close. Each property gives the way in which it fails, or ""."""

import datetime as dt
import functools
import io
from collections.abc import Callable
from dataclasses import replace
from random import Random

import polars as pl

from krindex.analysis.verification.pools import Market
from krindex.analysis.verification.trials import Trial, difference, run_on
from krindex.data.store.dataset import Dataset
from krindex.errors import KrindexError
from krindex.evaluator.pipeline import Evaluation
from krindex.evaluator.pricing.quotes import Quotes
from krindex.evaluator.values.columns import INDEX, counting, repeated
from krindex.intraday.clock import SECOND, nanoseconds, time_of_day
from krindex.intraday.day import LiveDay
from krindex.intraday.follow import follow
from krindex.intraday.replay import Replay, replay
from krindex.spec.model import Intraday, Methodology
from krindex.words import testing as words

_c = pl.col
_LEVELS = 4  # of the spec's own, from its first
_TICKS = 30
_NO_LIMIT = 100.0
_MOVES = (0.0, 0.01, -0.02, 0.03, 0.7, 0.71, 30.0)  # in percent: ordinary ones, a jump and a typing error
_TOLERANCE = 1e-9  # a yield that is solved from a price is less exact than the price


class _Day:
    """One day of a trial, on a market in which nothing but the quotes has changed since the day before."""

    def __init__(self, trial: Trial) -> None:
        run, calendar = trial.run, trial.run.timeline.calendar
        assert run.spec.intraday is not None
        self.spec, self.rules, self.random = run.spec, run.spec.intraday, Random(trial.seed)
        self.date = min(calendar.add(trial.cut, 1), run.timeline.market_date_of(run.timeline.end))
        self.options, self._last_close = replace(run.options, end=self.date), calendar.add(self.date, -1)
        self.market = {name: self._as_yesterday(name, frame) for name, frame in trial.market.items()}
        self.market["events"] = self._events(trial.market.get("events"))
        if "prices" in self.market:
            quotes = [name for name in trial.market["prices"].columns if run.securities.is_quote(name)]
            today = trial.market["prices"].filter(date=self.date).select("date", "id", *self._moving(quotes))
            self.with_new_quotes = self._with_prices(self.market["prices"].update(today, ["date", "id"]))
        else:
            self.with_new_quotes = self.market

    def _moving(self, quotes: list[str]) -> list[str]:
        rules = [rule for name, rule in self.spec.columns.items() if name in ("price", "ytm")]
        return [name for name in quotes if name in ("price", "ytm") or any(name in rule.reads for rule in rules)]

    def _as_yesterday(self, name: str, frame: pl.DataFrame) -> pl.DataFrame:
        """Lists of holdings and parameters' tables are for the day itself, and a live day reads them."""
        table, spec = self.spec.all_tables().get(name), self.spec
        own_day = {"events", *(basket.table for basket in spec.baskets.values())}
        own_day |= {parameter.table for parameter in spec.parameters.values()}
        if "date" not in frame.columns or name in own_day or (table and table.key and "date" not in table.key):
            return frame
        again = frame.filter(date=self._last_close).with_columns(date=self.date)
        return pl.concat([frame.filter(_c("date") < self.date), again])

    def _events(self, events: pl.DataFrame | None) -> pl.DataFrame:
        """Only earlier ones, and only if a live day takes them as the close does."""
        if events is None or self.rules.events not in (None, self.spec.events):
            return pl.DataFrame(schema={"id": pl.String, "date": pl.Date, "time": pl.Time, "type": pl.String})
        return events.filter(_c("date") < self.date)

    def _with_prices(self, prices: pl.DataFrame) -> Market:
        """Ticks do not move a price that an event has set, so the day has no close for such a security either."""
        has_event = _c("id").is_in(self.market["events"]["id"].implode())
        return self.market | {"prices": prices.filter((_c("date") < self.date) | ~has_event)}

    def close(self, market: Market) -> Evaluation | None:
        try:
            return run_on(self.spec, market, self.options)
        except KrindexError:  # as when a fallback's days run out
            return None

    def at_unchanged_yields(self) -> Evaluation | None:
        if "prices" not in self.market:
            return self.close(self.market)
        prices = self.market["prices"]
        if (close := self.close(self._with_prices(prices))) is None or "coupon" not in self.spec.columns:
            return close
        today = _on_last_day(close)
        resets = pl.select(id=today.given("id"), reset=100 * today.reset_since(today.earlier(1)), date=self.date)
        prices = prices.join(resets, ["date", "id"], "left", maintain_order="left")
        return self.close(self._with_prices(prices.with_columns(_c("ytm") + _c("reset").fill_null(0.0)).drop("reset")))

    def live(self, rules: Intraday, ticks: pl.DataFrame | None = None) -> LiveDay:
        last = min(nanoseconds(rules.first) + (_LEVELS - 1) * rules.step_seconds * SECOND, nanoseconds(rules.last))
        spec = replace(self.spec, intraday=replace(rules, last=time_of_day(last)))
        market = self.market if ticks is None else self.market | {"ticks": ticks}
        return LiveDay(spec, Dataset(market, spec.all_tables(), simulated=True), self.options)

    def trading_at(self, quotes: pl.DataFrame | None) -> Replay:
        """The day, with a trade at each `id`'s `ytm` or `price` by its first level, and every trade taken."""
        outliers = replace(self.rules.outliers, threshold=_NO_LIMIT, limit=_NO_LIMIT)
        rules = replace(self.rules, sources=("last_trade", "close"), outliers=outliers)
        trades = None if quotes is None else quotes.with_columns(date=self.date, time=rules.first, type=pl.lit("trade"))
        return replay(self.live(rules, trades))

    def differs(self, live: Replay, close: Evaluation) -> str:
        """In the holdings' prices; and in the outputs, unless an input that stands still all day has since moved."""
        is_off = (_c("price") - _c("close")).abs() > _TOLERANCE * _c("close")
        for id, price, closing in _last_prices(live, close).filter(is_off).select("id", "price", "close").rows():
            return words.LIVE_PRICE_DIFFERS(id=id, date=self.date, live=price, closing=closing)
        standing, today = live.live.run.known.feeds, close.timeline.end
        if any(values["value"][today] != close.known.feeds[name]["value"][today] for name, values in standing.items()):
            return ""
        return difference(self.last_level(live), close.levels.tail(1), _TOLERANCE)

    def last_level(self, live: Replay) -> pl.DataFrame:
        return live.levels.tail(1).select(pl.lit(self.date).alias("date"), pl.exclude("time"))


def _on_last_day(close: Evaluation) -> Quotes:
    count = close.securities.count
    return Quotes(close.known.pricing, repeated(close.timeline.end, count, INDEX), counting(count))


def _last_prices(live: Replay, close: Evaluation) -> pl.DataFrame:
    *_, batch = live.batches()
    prices = batch.sources().filter(time=batch.levels["time"][-1])
    if prices.is_empty():
        return prices.with_columns(close=0.0)
    return prices.join(pl.DataFrame({"id": close.securities.ids, "close": _on_last_day(close).price}), "id")


def _of_a_day(holds: Callable[[_Day], str]) -> Callable[[Trial], str]:
    @functools.wraps(holds)
    def on_trial(trial: Trial) -> str:
        try:
            return holds(_Day(trial))
        except KrindexError as error:
            return words.LIVE_DAY_FAILS(reason=error.problems[0].message)

    return on_trial


def _quotes(quotes: Quotes, spec: Methodology) -> pl.DataFrame:
    """A yield alone, where the close has no more, so that the price is put to the test."""
    is_given = quotes.given("price").is_not_null() if "price" in spec.columns else quotes.ytm.is_null()
    rows = pl.select(id=quotes.given("id"), ytm=quotes.ytm * 100, price=pl.when(is_given).then(quotes.price))
    return rows.filter(pl.lit(quotes.price > 0))


@_of_a_day
def closing_quotes_end_at_close(day: _Day) -> str:
    if (close := day.close(day.with_new_quotes)) is None:
        return ""
    return day.differs(day.trading_at(_quotes(_on_last_day(close), day.spec) if close.baskets else None), close)


@_of_a_day
def unchanged_quotes_earn_carry(day: _Day) -> str:
    quiet = day.trading_at(None)
    if market := quiet.live.market:
        unchanged = market.watchlist.frame.filter(~_c("by_price")).select("id", ytm=_c("close") * 100).drop_nulls()
        if found := difference(day.last_level(quiet), day.last_level(day.trading_at(unchanged)), _TOLERANCE):
            return found
    # A price by formula is made from quotes of its own, which say nothing of an unchanged yield.
    close = None if day.spec.columns.keys() & {"price", "ytm"} else day.at_unchanged_yields()
    return "" if close is None else day.differs(quiet, close)


@_of_a_day
def following_equals_replay(day: _Day) -> str:
    live, random = day.live(day.rules), day.random
    closes = live.market.watchlist.frame.select("id", "close").drop_nulls().rows() if live.market else []
    opens = max(live.times[0] // SECOND - 30, 0)
    rows: list[tuple[dt.time, str | None, str, float | None]] = [(time_of_day(opens * SECOND), None, "heartbeat", None)]
    for second in sorted(random.randint(opens, live.times[-1] // SECOND) for _ in range(_TICKS if closes else 0)):
        (id, close), kind = random.choice(closes), random.choice(["trade", "trade", "bid", "ask"])
        rows.append((time_of_day(second * SECOND), id, kind, round(close * 100 + random.choice(_MOVES), 3)))
    schema = {"time": pl.Time, "id": pl.String, "type": pl.String, "ytm": pl.Float64}
    ticks = pl.DataFrame(rows, schema, orient="row").with_columns(date=day.date)
    feed = io.BytesIO(ticks.write_csv(time_format="%H:%M:%S").encode())
    followed = pl.concat(batch.levels for batch in follow(live, feed, lambda _: None))
    replayed = replay(day.live(day.rules, ticks)).levels
    return difference(followed.rename({"time": "date"}), replayed.rename({"time": "date"}))
