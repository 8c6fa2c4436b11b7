"""The securities that matter on a live day: those held, and those that make the curve. Each has a `slot`."""

from collections.abc import Iterator

import polars as pl

from krindex.evaluator.formulas.scopes import Days, MissingValueError, Rows
from krindex.evaluator.pipeline import Calculation
from krindex.evaluator.pricing.carry import Carry, Notional
from krindex.evaluator.pricing.quotes import Quotes, duration_of
from krindex.evaluator.pricing.screening import screen
from krindex.evaluator.review.prices import judge_quotes
from krindex.evaluator.values.columns import INDEX, counting, nulls, only_where, repeated, where
from krindex.evaluator.values.findings import Remark
from krindex.spec.model import Intraday
from krindex.words import intraday as words
from krindex.words.common import first_few

_c = pl.col
# Exchanges quote futures per 100, and no future is ever worth a tenth of par, so either scale is plain.
_QUOTED_PER_100_BELOW = 1000
# The outlier test works on yields. A price with none is tested as if it had one of these durations.
_ASSUMED_YEARS, _ASSUMED_YEARS_OF_OPTION = 10.0, 100.0


def _on_day(run: Calculation, day: int, numbers: pl.Series) -> Quotes:
    return Quotes(run.known.pricing, repeated(day, len(numbers), INDEX), numbers)


def last_closes(run: Calculation, numbers: pl.Series) -> Rows:
    quotes = _on_day(run, run.timeline.end, numbers).at_last_close()
    return Rows(Days(run.known), quotes.day, quotes)


def curve_members(run: Calculation, rules: Intraday) -> pl.Series:
    if "curve" not in rules.sources or rules.curve_members is None:
        return nulls(0, INDEX)
    everyone = last_closes(run, counting(run.securities.count))
    assert isinstance(everyone.quotes, Quotes)
    is_alive = everyone.quotes.price_row.is_not_null() & (run.known.pricing.last_day >= run.timeline.end)
    return (everyone.column(rules.curve_members) & is_alive).arg_true()


class Watchlist:
    """`frame` has, by slot, each security's `id`, its yield at the `close`, its place `on_curve` in days, and whether
    it is `held`, and an `anchor`, whose ticks say how the market has moved.

    One that moves `by_price` alone has a yield all the same, which only stands for its price and is never shown.
    Any other `follows` a share of the market's move.
    """

    def __init__(
        self, run: Calculation, rules: Intraday, held: pl.Series, members: pl.Series, set_by_events: pl.Series
    ) -> None:
        """A security whose price an event sets from the open needs no close, and says nothing of the market."""
        self.run, self.rules = run, rules
        numbers = pl.concat([held, members]).unique().sort()
        self.slots = nulls(run.securities.count, INDEX).scatter(numbers, counting(len(numbers)))
        before, now = last_closes(run, numbers), _on_day(run, run.timeline.end, numbers)
        assert isinstance(before.quotes, Quotes)
        self.closes = before.quotes
        is_held, is_member = (numbers.is_in(some.implode()) for some in (held, members))
        trades = ~now.redeemed & ~numbers.is_in(set_by_events.implode())
        for row in (is_held & trades & before.field("price").is_null() & before.field("ytm").is_null()).arg_true():
            raise MissingValueError(before, "ytm", row, words.INTRADAY_LEVELS())
        is_future = before.field("kind").eq_missing("FUTURE")
        notional = self._notional(now, is_future & self.closes.given("tenor").is_not_null())
        self.carry = Carry(self.closes, now, notional)
        by_price = self._moves_by_price(is_held)
        self.carry.assume(only_where(by_price, self._assumed_years()))

        close, maturity = self.carry.frame["opening_yield"], only_where(~is_future, now.given("maturity"))
        maturity = notional.terms["maturity"].fill_null(maturity) if notional else maturity
        is_off_curve = is_member & is_future & maturity.is_null()
        is_member &= ~is_off_curve
        leaves_today = now.pricing.event_day.gather(numbers).eq_missing(run.timeline.end)
        can_lead = close.is_not_null() & trades & ~by_price & ~leaves_today
        self.remarks: list[Remark] = list(self._judge_closes(is_held, trades))
        self.benchmark = self._benchmark(before, is_held & can_lead)
        is_benchmark = pl.int_range(pl.len()).eq_missing(pl.lit(self.benchmark, pl.Int64))
        self.frame = pl.DataFrame({"id": before.field("id"), "close": close}).with_columns(
            on_curve=(pl.lit(maturity) - run.timeline.end_date).dt.total_days(),
            held=is_held,
            future=is_future,
            redeemed=now.redeemed,
            leaves=leaves_today,
            by_price=by_price,
            follows=only_where(~by_price, self._share_of_market_move()),
            member=is_member & can_lead,
            anchor=is_benchmark | (is_member & can_lead),
        )
        ids = self.frame["id"]
        if len(off_curve := ids.filter(is_off_curve & trades)):
            self.remarks.append(words.FUTURE_OFF_CURVE("tables.securities", ids=first_few(off_curve)))
        if {"benchmark", "curve"} & set(rules.sources) and len(still := ids.filter(is_held & trades & by_price)):
            self.remarks.append(words.MOVES_BY_PRICE_ALONE("tables.prices", ids=first_few(still)))

    def _moves_by_price(self, is_held: pl.Series) -> pl.Series:
        """Nothing turns its yield into a price. That is no matter if it has a yield, and its price is not needed."""
        needs_price = is_held & ("price" in self.run.known.plan.needs.fields)
        moves_by_yield = (_c("by_terms") | _c("years").is_not_null()) & ~self._has_lost_its_call()
        by_price = ~moves_by_yield & _c("price").is_not_null() & (_c("ytm").is_null() | needs_price)
        return self.carry.frame.select(by_price).to_series()

    def _has_lost_its_call(self) -> pl.Series:
        """Its last close has no yield, and its last one was not to maturity. Ticks' yields then give no price."""
        securities, timeline = self.run.securities, self.run.timeline
        lacking = self.closes.security.filter(self.closes.quoted("ytm").is_null())
        lost = nulls(0, INDEX)
        if len(lacking) and securities.is_daily("ytm"):
            prices = securities.prices.frame.select("date", "ytm", security=securities.priced.cast(INDEX))
            prices = prices.filter(_c("security").is_in(lacking.implode()), _c("date") >= timeline.market_date_of(0))
            last = prices.drop_nulls().group_by("security").agg(_c("date").max())
            then = Quotes(self.closes.pricing, timeline.first_day_seeing(last["date"]), last["security"])
            lost = last["security"].filter(Carry(then, then).frame["is_far"])
        return self.closes.security.is_in(lost.implode())

    def _assumed_years(self) -> pl.Series:
        kind, tenor = self.closes.given("kind"), self.closes.given("tenor")
        years = pl.when(kind == "OPTION").then(_ASSUMED_YEARS_OF_OPTION).when(kind == "FUTURE").then(tenor)
        return pl.select(years.fill_null(_ASSUMED_YEARS)).to_series()

    def _share_of_market_move(self) -> pl.Series:
        """A floater's price feels the market only up to its next reset, though its terms take its yield to maturity."""
        now, carried = self.carry.now, self.carry.frame
        to_reset = duration_of(now.terms.with_columns(ytm=carried["opening_yield"]), carried["floats"])
        is_by_terms = _c("floats") & _c("has_price") & _c("by_terms") & (_c("sensitivity") == 1)
        share = pl.when(is_by_terms).then((to_reset / _c("duration_by_terms")).clip(0, 1))
        return carried.select(share.fill_null(1.0)).to_series()

    def _notional(self, now: Quotes, stands_for_bond: pl.Series) -> Notional | None:
        """A future stands for a notional bond of its tenor, issued today."""
        if self.rules.future_coupon is None or not stands_for_bond.any():
            return None
        months = only_where(stands_for_bond, (self.closes.given("tenor") * 12).round().cast(pl.Int64))
        terms = pl.select(
            settlement=now.settlement,
            maturity=now.settlement.dt.offset_by(months.cast(pl.String) + "mo"),
            coupon=pl.lit(self.rules.future_coupon, pl.Float64),
            frequency=pl.lit(float(self.rules.future_frequency)),
            issue_date=now.settlement,
        )
        scale = pl.when(self.closes.price < _QUOTED_PER_100_BELOW).then(0.01).otherwise(1.0)
        return Notional(terms, only_where(stands_for_bond, pl.select(scale).to_series()))

    def _judge_closes(self, is_held: pl.Series, trades: pl.Series) -> Iterator[Remark]:
        """Live prices start from these closes, whether or not a closing level read them."""
        known, found = self.run.known, []
        for earns in (True, False):
            closes = self.closes.take((trades & (is_held == earns)).arg_true())
            closes.read |= {"price", "ytm"}
            found.append(screen(closes, earns).frame)
        suspects = pl.concat(found).join(known.all_suspects, ["day", "security", "column"], "anti")
        return judge_quotes(suspects, known)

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

    def prices(self, cells: pl.DataFrame) -> pl.Series:
        """For each `slot` and `ytm`: the `price` of its own trade, or else the one at that yield."""
        at_yield = self.carry.prices(cells["slot"], cells["ytm"])
        return at_yield if cells["price"].null_count() == cells.height else cells["price"].fill_null(at_yield)

    def yields(self, cells: pl.DataFrame) -> pl.Series:
        """The same cells' yields, as formulas see them. One that only stands for a price is the close's."""
        has_none = self.frame["by_price"] | (self.frame["future"] & self.closes.ytm.is_null())
        if not has_none.any():
            return cells["ytm"]
        return where(has_none.gather(cells["slot"]), self.closes.ytm.gather(cells["slot"]), cells["ytm"])
