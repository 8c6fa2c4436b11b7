"""The securities that matter on a live day: those held, and those that make the curve. Each has a `slot`."""

import polars as pl

from krindex.evaluator import quotes
from krindex.evaluator.gaps import require_field
from krindex.evaluator.journal import some
from krindex.evaluator.run import Run
from krindex.evaluator.scopes import Rows
from krindex.evaluator.universe import INDEX, counting, nulls
from krindex.market import bonds
from krindex.spec.model import Intraday

_c = pl.col
_QUOTED_PER_100_BELOW = 1000


class Watchlist:
    """`frame` has, by slot, each security's `number`, `id`, terms, `close` yield, place `on_curve` in days, and
    whether it is `held` and an `anchor`, whose ticks say how the market has moved.
    """

    def __init__(self, run: Run, rules: Intraday) -> None:
        self.run, self.rules = run, rules
        self.today = run.timeline.end
        self.yesterday = run.timeline.rows_from([run.known_until])[0]
        baskets = [run.holdings(name) for name in run.baskets]
        held = pl.concat([basket.rows.number.gather(basket.on(self.today)) for basket in baskets]).unique().sort()
        members = nulls(0, INDEX)
        if "curve" in rules.sources and rules.curve_members:
            everyone = self._rows(counting(len(run.universe.ids)), self.yesterday)
            members = (everyone.column(rules.curve_members) & everyone.price_row.is_not_null()).arg_true()
        numbers = pl.concat([held, members]).unique().sort()
        before, now = self._rows(numbers, self.yesterday), self._rows(numbers, self.today)
        is_held = numbers.is_in(held.implode())
        frame = self._with_futures(quotes.terms(now), before).with_columns(
            number=numbers, id=before.field("id"), held=is_held, redeemed=quotes.redeemed(now)
        )
        require_field(
            before.take((is_held & ~frame["redeemed"] & ~frame["future"]).arg_true()), "ytm", "intraday levels"
        )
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
        self.slots = nulls(len(run.universe.ids), INDEX).scatter(numbers, counting(len(numbers)))

    def _rows(self, numbers: pl.Series, day: int) -> Rows:
        return Rows(self.run.days, pl.repeat(day, len(numbers), dtype=INDEX, eager=True), numbers)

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
        scores = quotes.where(~eligible, None, before.column(self.rules.benchmark))
        unscored = before.field("id").filter(eligible & scores.is_null())
        if len(unscored):
            outcome = "there is no benchmark" if len(unscored) == eligible.sum() else "it cannot be the benchmark"
            self.run.journal.warn(
                f"`{self.rules.benchmark.text}` is missing for {some(unscored)} on {self.run.known_until}, so {outcome}"
            )
        return scores.arg_max()
