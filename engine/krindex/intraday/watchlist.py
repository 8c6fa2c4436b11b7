"""The securities that matter on a live day: those held, and those that make the curve. Each has a `slot`."""

import polars as pl

from krindex.evaluator.formulas.scopes import Days, MissingValueError, Rows
from krindex.evaluator.pipeline import Calculation
from krindex.evaluator.pricing.quotes import Quotes
from krindex.evaluator.values.columns import INDEX, counting, nulls, repeated, where
from krindex.market import bonds
from krindex.messages import Finding
from krindex.spec.model import Intraday
from krindex.words import intraday as words
from krindex.words.common import first_few

_c = pl.col
_QUOTED_PER_100_BELOW = 1000


class Watchlist:
    """`frame` has, by slot, each security's `id`, terms, `close` yield, place `on_curve` in days, and
    whether it is `held` and an `anchor`, whose ticks say how the market has moved.
    """

    def __init__(self, run: Calculation, rules: Intraday, held: pl.Series, set_by_events: pl.Series) -> None:
        """A security whose price an event sets from the open needs no close, and says nothing of the market."""
        self.run, self.rules = run, rules
        self.remarks: list[Finding] = []
        self._yesterday = run.timeline.first_day_seeing([run.timeline.last_close])[0]
        members = self._curve_members()
        numbers = pl.concat([held, members]).unique().sort()
        self.slots = nulls(run.securities.count, INDEX).scatter(numbers, counting(len(numbers)))
        before, now = self._rows(self._quotes(numbers, self._yesterday)), self._quotes(numbers, run.timeline.end)
        is_held, trades = numbers.is_in(held.implode()), ~now.redeemed & ~numbers.is_in(set_by_events.implode())
        frame = self._with_futures(now.terms, before).with_columns(
            id=before.field("id"),
            held=is_held,
            share_left=pl.lit(now.share_left),
        )
        for row in (is_held & trades & ~frame["future"] & before.field("ytm").is_null()).arg_true().head(1):
            raise MissingValueError(before, "ytm", row, words.INTRADAY_LEVELS())
        frame = frame.with_columns(
            close=pl.when("future").then(self._solved(frame, before.field("price"))).otherwise(before.field("ytm")),
            on_curve=(_c("maturity") - run.timeline.end_date).dt.total_days(),
        )
        can_lead = frame["close"].is_not_null() & trades
        self.benchmark = self._benchmark(before, is_held & can_lead)
        is_member = numbers.is_in(members.implode()) & can_lead
        is_benchmark = pl.int_range(pl.len()).eq_missing(pl.lit(self.benchmark, pl.Int64))
        self.frame = frame.with_columns(member=is_member, anchor=is_benchmark | is_member)

    def _curve_members(self) -> pl.Series:
        if "curve" not in self.rules.sources or self.rules.curve_members is None:
            return nulls(0, INDEX)
        everyone = self._quotes(counting(self.run.securities.count), self._yesterday)
        return (self._rows(everyone).column(self.rules.curve_members) & everyone.price_row.is_not_null()).arg_true()

    def _quotes(self, numbers: pl.Series, day: int) -> Quotes:
        return Quotes(self.run.known.pricing, repeated(day, len(numbers), INDEX), numbers)

    def _rows(self, quotes: Quotes) -> Rows:
        return Rows(Days(self.run.known), quotes.day, quotes)

    def _with_futures(self, terms: pl.DataFrame, rows: Rows) -> pl.DataFrame:
        """A future stands for a notional bond of its tenor, issued today."""
        future = (rows.field("kind") == "FUTURE").fill_null(False)
        months = (rows.field("tenor") * 12).round().cast(pl.Int64)
        notional = {
            "maturity": _c("settlement").dt.offset_by(pl.lit(months.cast(pl.String) + "mo")),
            "coupon": pl.lit(self.rules.future_coupon, pl.Float64),
            "frequency": pl.lit(float(self.rules.future_frequency)),
            "issue_date": _c("settlement"),
        }
        return terms.with_columns(
            *(pl.when(future).then(term).otherwise(name).alias(name) for name, term in notional.items()), future=future
        )

    def _solved(self, rows: pl.DataFrame, price: pl.Series) -> pl.Series:
        # Exchanges quote futures per 100, and no future is ever worth a tenth of par, so either scale is plain.
        scaled = pl.when(_c("future") & (price < _QUOTED_PER_100_BELOW)).then(price * 100).otherwise(price)
        return bonds.yield_from_price(rows.with_columns(price=scaled))

    def yields(self, slots: pl.Series, price: pl.Series) -> pl.Series:
        """The yields of ticks that give a price."""
        return self._solved(self.frame[slots], price)

    def prices(self, slots: pl.Series, ytm: pl.Series) -> pl.Series:
        watched = self.frame[slots]
        return bonds.at_yield(watched.with_columns(ytm=ytm), ["price"]).to_series() * watched["share_left"]

    def _benchmark(self, before: Rows, eligible: pl.Series) -> int | None:
        if "benchmark" not in self.rules.sources or self.rules.benchmark is None:
            return None
        scores = where(~eligible, None, before.column(self.rules.benchmark))
        unscored = before.field("id").filter(eligible & scores.is_null())
        if len(unscored):
            wording = words.NO_BENCHMARK if len(unscored) == eligible.sum() else words.NOT_A_BENCHMARK
            rule, date = self.rules.benchmark.text, self.run.timeline.last_close
            self.remarks.append(wording("tables.prices", on=date, rule=rule, ids=first_few(unscored), date=date))
        return scores.arg_max()
