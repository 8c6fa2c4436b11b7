"""A price that starts from the last close, and moves by carry and by the change in yield.

The security earns what its terms give for that move. So one that is quoted to its call, or by another formula than
ours, does not jump to the price by its terms.
"""

from functools import cached_property
from typing import NamedTuple

import polars as pl

from krindex.evaluator.pricing.quotes import Quotes, duration_of
from krindex.evaluator.values.columns import counting, nulls, only_where, where
from krindex.market import bonds

_c = pl.col
# A duration under this share of the one by the terms shows that the yield is not to maturity.
_SHORTER_THAN_TERMS, _LEAST_SENSITIVITY = 0.8, 1e-4
_FAR_FROM_TERMS = 0.01  # of the price
# As shares of the price: a price and a yield that agree, and a price far enough from par for that to be no chance.
_AGREEMENT, _AWAY_FROM_PAR = 0.001, 0.005
# A return may be this far from its yield's, and a further share of the move, for rounding and other conventions.
PRICE_SLACK, _MOVE_SLACK = 0.005, 0.25
_LONGEST_DURATION = 50.0
_ROUNDS_TO_NOTHING = 0.05  # years
_MAY_CHANGE = ("coupon", "maturity")
_MOVING_PARTS = ("opening_yield", "by_terms", "ratio", "sensitivity", "years", "carried", "paid")
_YIELD_OF_TERMS = _c("ytm") - (1 - _c("sensitivity")) * (_c("ytm") - _c("opening_yield"))


class Notional(NamedTuple):
    """By row: the `terms` of the bond that a future stands for, and the `scale` of its quotes. Missing for others."""

    terms: pl.DataFrame
    scale: pl.Series


class Carry:
    """The same securities at a `close` and `now`. `frame` has, for each:

    paid           what it has paid in between
    is_quoted      whether its close gives both a price and a yield, and then any `duration`
    by_terms       whether its terms give a price at a yield
    opening_yield  the yield at which it earns its carry and no more
    ratio          its price over the one by its terms, and whether that `is_far` from 1
    sensitivity    the share of a change in yield that its terms take
    years          without such terms: its modified duration, if that is known
    carried        and its closing price, plus the change in accrued interest
    """

    def __init__(self, close: Quotes, now: Quotes, notional: Notional | None = None) -> None:
        self.close, self.now = close, now
        then, terms = (_priced_terms(quotes, notional) for quotes in (close, now))
        self._terms = bonds.positioned(terms).with_columns(share=terms["share"])
        closes = self._closes(then, solves_yields=notional is not None)
        has_terms = ((_c("price_by_terms") > 0) & _c("price").ne_missing(0)).fill_null(False)
        ratio = (_c("price") / _c("price_by_terms")).fill_null(1.0)
        is_far = has_terms & ((ratio - 1).abs() > _FAR_FROM_TERMS)
        # Files write 0 for no duration. Beside a price that is far from its terms, it is that of a call that is due.
        duration = pl.when("is_quoted", (_c("duration") > 0) | is_far).then("duration")
        shortening = ((duration + _c("longer_to_reset")) / _c("duration_by_terms")).clip(_LEAST_SENSITIVITY)
        earned = pl.lit(now.accrued_by_terms() - close.accrued_by_terms()).fill_null(-_c("paid"))
        terms_differ = pl.any_horizontal(then[name].ne_missing(terms[name]) for name in _MAY_CHANGE)
        self.frame = closes.with_columns(
            duration=duration,
            by_terms=has_terms,
            opening_yield="ytm",
            ratio=ratio,
            is_far=is_far,
            sensitivity=pl.when(shortening < _SHORTER_THAN_TERMS).then(shortening).otherwise(1.0),
            years=pl.when(~has_terms).then(duration / (1 + _c("ytm") / then["frequency"].fill_null(1).clip(1))),
            carried=pl.when(_c("price") == 0).then(0.0).otherwise(_c("price") + earned),
            has_new_terms=has_terms & terms_differ & (then["maturity"] > terms["settlement"]),
        )
        if self.frame["has_new_terms"].any():
            self._go_over_to_new_terms(then.with_columns(terms["settlement"], terms["share"]))

    def _closes(self, terms: pl.DataFrame, solves_yields: bool) -> pl.DataFrame:
        close, ytm = self.close, self.close.ytm
        if solves_yields:
            ytm = ytm.fill_null(bonds.yield_from_price(terms.with_columns(price=close.price / terms["share"])))
        by_terms = bonds.at_yield(terms.with_columns(ytm=ytm), ["price", "duration"])
        floats, duration = self.now.floats(), close.quoted("duration")
        to_reset, now_to_reset = (_years_to_reset(day, floats) for day in (close, self.now))
        has_price = close.given("price").is_not_null() | close.mark.is_not_null()
        return pl.select(
            price=close.price,
            ytm=ytm,
            duration=pl.when(duration == 0, to_reset < _ROUNDS_TO_NOTHING).then(to_reset).otherwise(duration),
            price_by_terms=by_terms["price"] * terms["share"],
            duration_by_terms=by_terms["duration"],
            has_price=has_price,
            is_quoted=has_price & close.quoted("ytm").is_not_null(),
            floats=floats,
            longer_to_reset=(now_to_reset - to_reset).fill_null(0.0),  # by a whole period, at a reset
            paid=self.now.pricing.payments.between(close.security, close.day, self.now.day),
        )

    def _go_over_to_new_terms(self, old_terms: pl.DataFrame) -> None:
        """A reset or a step-up is in the closing price already, so that is carried by the old terms.

        A yield that was solved from the price is solved again. A given one stays, or a floater's moves with its coupon.
        """
        frame, terms, paid = self.frame, self._terms, self.frame["paid"]
        carried = (_at_yields(old_terms, frame["ytm"]) + paid) * frame["ratio"] - paid
        solved = bonds.yield_from_price(terms.with_columns(price=carried / terms["share"]))
        moved = where(frame["floats"], frame["ytm"] + terms["coupon"] - old_terms["coupon"], frame["ytm"])
        opening = where(frame["has_price"] & ~frame["is_quoted"], solved, moved)
        ratio = (carried + paid) / (_at_yields(terms, opening) + paid)
        self.frame = frame.with_columns(
            opening_yield=where(frame["has_new_terms"], opening, frame["ytm"]),
            ratio=where(frame["has_new_terms"] & frame["is_quoted"], ratio, frame["ratio"]),
        )

    def assume(self, years: pl.Series) -> None:
        """Give some a modified duration in place of their terms, so that a yield can stand for each of their prices."""
        is_assumed = years.is_not_null()
        self.frame = self.frame.with_columns(
            _c("by_terms") & ~is_assumed,
            years=pl.coalesce(years, "years"),
            opening_yield=pl.when(is_assumed).then(_c("opening_yield").fill_null(0.0)).otherwise("opening_yield"),
        )

    def prices(self, rows: pl.Series, ytm: pl.Series) -> pl.Series:
        """Some of the securities' prices now, each at a yield."""
        carried, terms = self.frame.select(_MOVING_PARTS)[rows].with_columns(ytm=ytm), self._terms[rows]
        change = _c("ytm") - _c("opening_yield")
        whole = pl.lit(_at_yields(terms, carried.select(_YIELD_OF_TERMS).to_series()))
        by_terms = pl.when(_c("ratio") == 1).then(whole).otherwise((whole + _c("paid")) * _c("ratio") - _c("paid"))
        stands = (change == 0) | (_c("carried") == 0)
        by_duration = _c("carried") * pl.when(stands).then(1.0).otherwise((-_c("years") * change).exp())
        return carried.select(pl.when("by_terms").then(by_terms).otherwise(by_duration)).to_series()

    def yields(self, rows: pl.Series, price: pl.Series) -> pl.Series:
        """The yields at which some of the securities have these prices; missing where there is none."""
        carried, terms = self.frame.select(_MOVING_PARTS)[rows].with_columns(price=price), self._terms[rows]
        whole = carried.select((_c("price") + _c("paid")) / _c("ratio") - _c("paid")).to_series()
        taken = pl.lit(bonds.yield_from_price(terms.with_columns(price=whole / terms["share"])))
        by_terms = _c("opening_yield") + (taken - _c("opening_yield")) / _c("sensitivity")
        by_duration = _c("opening_yield") - (_c("price") / _c("carried")).log() / _c("years")
        ytm = pl.when("by_terms").then(by_terms).otherwise(by_duration)
        return carried.select(pl.when(ytm.is_finite()).then(ytm)).to_series()

    @cached_property
    def _closing_durations(self) -> pl.DataFrame:
        close = self.close
        by_terms = duration_of(close.terms.with_columns(ytm=close.ytm), close.floats())
        return pl.DataFrame({"given": close.quoted("duration"), "then": by_terms, "floats": self.frame["floats"]})

    def durations(self, rows: pl.Series, ytm: pl.Series) -> pl.Series:
        """A duration that the close gave moves as the one by the terms does, or stands if they give none."""
        closes = self._closing_durations[rows]
        taken = self.frame.select(_MOVING_PARTS)[rows].with_columns(ytm=ytm).select(_YIELD_OF_TERMS).to_series()
        now = pl.lit(duration_of(self._terms[rows].with_columns(ytm=taken), closes["floats"]))
        given, then = _c("given"), _c("then")
        moved = pl.when("floats").then(given + now - then).when(then > 0).then(given * now / then)
        return closes.select(moved.fill_null(given)).to_series()

    @property
    def is_to_call(self) -> pl.Series:
        """Whether its yield is to a call, or anything else but one that discounts its payments to maturity."""
        return self.frame.select(_c("is_far") | ~_c("by_terms") | ((_c("sensitivity") < 1) & ~_c("floats"))).to_series()

    def beside(self, price: pl.Series) -> pl.DataFrame:
        """The `ytm` and `duration` that go with each one's price. They are missing where its terms give them."""
        rows, closes = counting(len(price)), self._closing_durations
        ytm = self.yields(rows, price)
        is_short = closes["given"] < _SHORTER_THAN_TERMS * closes["then"]
        return pl.select(
            ytm=pl.when(self.is_to_call, self.frame["is_quoted"]).then(ytm),
            duration=pl.when(self.is_to_call | is_short, closes["given"] > 0).then(self.durations(rows, ytm)),
        )

    @cached_property
    def lacks_duration(self) -> pl.Series:
        """Whether it looks quoted to a call, and its close gives no duration to move its price by."""
        lacks = self.frame.select(_c("by_terms") & _c("is_quoted") & _c("duration").is_null() & ~_c("floats"))
        had_shorter = pl.lit(self.close.at_last_close().given("duration")) / _c("duration_by_terms")
        is_to_call = _c("is_far") | had_shorter.is_between(0, _SHORTER_THAN_TERMS, closed="none").fill_null(False)
        return lacks.to_series() & self.frame.select(is_to_call).to_series()

    @cached_property
    def _has_known_duration(self) -> pl.Series:
        """If not, it may be quoted to a call, and any duration from 0 to the one by its terms could be right."""
        close = self.close
        from_par = ((close.price - close.accrued_by_terms()) / close.share_left / bonds.PAR - 1).abs()
        is_to_maturity = ((_c("ratio") - 1).abs() < _AGREEMENT) & (from_par > _AWAY_FROM_PAR)
        is_known = _c("duration").is_not_null() | (_c("by_terms") & (is_to_maturity | ~_c("is_quoted")))
        return self.frame.select((is_known & ~_c("floats") & ~_c("has_new_terms")).fill_null(False)).to_series()

    def contradicts(self, rows: pl.Series, price: pl.Series, ytm: pl.Series, slack: pl.Series | float) -> pl.Series:
        """Whether each price is further than any duration would take it from the one at its yield, and `slack` more."""
        opening = self.frame["opening_yield"].gather(rows)
        unmoved = self.prices(rows, opening)
        years_left = (self.now.given("maturity").to_physical() - self.now.settlement.to_physical()) / 365
        longest = years_left.clip(0, _LONGEST_DURATION).fill_null(_LONGEST_DURATION).gather(rows)
        moved = self.prices(rows, ytm).fill_null(unmoved * (longest * (opening - ytm)).exp())
        least_moved = moved.zip_with(self._has_known_duration.gather(rows), unmoved)
        slack = PRICE_SLACK * unmoved + _MOVE_SLACK * (moved - unmoved).abs() + slack
        low, high = pl.min_horizontal(moved, least_moved) - slack, pl.max_horizontal(moved, least_moved) + slack
        return pl.select(~pl.lit(price).is_between(low, high).fill_null(True)).to_series()


def _years_to_reset(quotes: Quotes, floats: pl.Series) -> pl.Series:
    if not floats.any():
        return nulls(quotes.height, pl.Float64)
    return only_where(floats, duration_of(quotes.terms.with_columns(ytm=0.0), floats))


def _at_yields(terms: pl.DataFrame, ytm: pl.Series) -> pl.Series:
    return bonds.at_yield(terms.with_columns(ytm=ytm), ["price"]).to_series() * terms["share"]


def _priced_terms(quotes: Quotes, notional: Notional | None) -> pl.DataFrame:
    """The terms, and the `share` of a price per 10,000 that each is quoted at."""
    terms = quotes.terms.with_columns(share=pl.lit(quotes.share_left))
    if notional is None:
        return terms
    stands_in = notional.terms.with_columns(share=notional.scale)
    is_future = notional.scale.is_not_null()
    return terms.with_columns(
        pl.when(is_future).then(stands_in[name]).otherwise(name).alias(name) for name in stands_in.columns
    )
