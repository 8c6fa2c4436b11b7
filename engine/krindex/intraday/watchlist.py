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
    """`frame` has, by slot, each security's `number`, `id`, terms, `close` yield, place `on_curve` in days, and
    whether it is `held` and an `anchor`, whose ticks say how the market has moved.
    """

    def __init__(self, run: Calculation, rules: Intraday, holdings: list[Rows]) -> None:
        self.run, self.rules = run, rules
        self.remarks: list[Finding] = []
        self.today = run.timeline.end
        self.yesterday = run.timeline.first_day_seeing([run.timeline.last_close])[0]
        held = pl.concat([rows.security for rows in holdings]).unique().sort()
        members = nulls(0, INDEX)
        if "curve" in rules.sources and rules.curve_members:
            everyone = self._quotes(counting(run.securities.count), self.yesterday)
            members = (self._rows(everyone).column(rules.curve_members) & everyone.price_row.is_not_null()).arg_true()
        numbers = pl.concat([held, members]).unique().sort()
        before, now = self._rows(self._quotes(numbers, self.yesterday)), self._quotes(numbers, self.today)
        is_held = numbers.is_in(held.implode())
        frame = self._with_futures(now.terms, before).with_columns(
            number=numbers, id=before.field("id"), held=is_held, redeemed=now.redeemed
        )
        for row in (is_held & ~frame["redeemed"] & ~frame["future"] & before.field("ytm").is_null()).arg_true().head(1):
            raise MissingValueError(before, "ytm", row, words.INTRADAY_LEVELS())
        future_close = self._solved(frame, before.field("price"))
        self.frame = frame.with_columns(
            close=pl.when("future").then(future_close).otherwise(before.field("ytm")),
            close_price=before.field("price"),
            on_curve=(_c("maturity") - run.timeline.end_date).dt.total_days(),
        )
        usable = self.frame["close"].is_not_null() & ~frame["redeemed"]
        self.benchmark = self._benchmark(before, is_held & usable)
        anchors = numbers.is_in(members.implode()) & usable
        is_benchmark = pl.int_range(pl.len()).eq_missing(pl.lit(self.benchmark, pl.Int64))
        self.frame = self.frame.with_columns(member=anchors, anchor=is_benchmark | anchors)
        self.slots = nulls(run.securities.count, INDEX).scatter(numbers, counting(len(numbers)))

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
            *(pl.when(future).then(v).otherwise(k).alias(k) for k, v in notional.items()), future=future
        )

    def _solved(self, rows: pl.DataFrame, price: pl.Series) -> pl.Series:
        # Exchanges quote futures per 100, and no future is ever worth a tenth of par, so either scale is plain.
        scaled = pl.when(_c("future") & (price < _QUOTED_PER_100_BELOW)).then(price * 100).otherwise(price)
        return bonds.yield_from_price(rows.with_columns(price=scaled))

    def yields(self, slots: pl.Series, price: pl.Series) -> pl.Series:
        """The yields of ticks that give a price."""
        return self._solved(self.frame.select(*bonds.TERMS, "future")[slots], price)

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
