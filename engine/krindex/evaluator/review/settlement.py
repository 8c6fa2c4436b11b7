"""A dirty price falls by the coupon on the day that counts it. Prices that mostly do not are clean, or are made for
another settlement day, and either would give a wrong level with no gap to show it.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import polars as pl

from krindex.errors import DataError
from krindex.evaluator.pricing.quotes import Quotes
from krindex.evaluator.review.prices import ABOUT, FirstRow
from krindex.evaluator.values.columns import INDEX, only_where
from krindex.evaluator.values.known import Known
from krindex.market import bonds
from krindex.market.settlement import DISTINCT_SETTLEMENTS, settlement_dates
from krindex.messages import Finding, Problem
from krindex.words import review as review_words
from krindex.words import settlement as words
from krindex.words.bonds import SET_OWN_SETTLEMENT
from krindex.words.common import and_more

_c = pl.col
_COUPONS_TO_TELL_BY = 5000
# With no yields, a bond's own daily move can hide its coupon. It is taken to be at most this much for each year left.
_DAILY_MOVE_PER_YEAR = 0.002
_UNCLEAR_COUPONS_NEEDED = 4
_NEAR, _EXACT = 0.25, 0.1  # of a coupon
_COLLAPSE = 0.03 * bonds.PAR  # a day's fall, beyond the coupon
_A_WEEK_AROUND = range(-4, 5)  # in business days; a Friday's price tells `next_day` from `next_business_day`
_CLEAN = ""  # in place of a settlement rule


def check_settlement(coupons: pl.DataFrame, known: Known) -> list[Finding]:
    """`coupons` are the payments of holdings that fall due by their terms, whether or not the prices give them.

    Securities that settle by one rule are judged together, so that one market's prices cannot outvote another's.
    """
    pricing, own = known.pricing, known.timeline.own_settlements
    paying = Quotes(pricing, coupons["day"], coupons["security"])
    is_repriced = paying.mark.is_not_null() | pricing.defaults.cover(paying.day, paying.security)
    coupons = coupons.filter(
        ~paying.redeemed, ~is_repriced, pricing.event_day.gather(coupons["security"]) != coupons["day"]
    )
    if own is None:
        return list(_check(coupons, known.spec.settlement, known))
    rule_of = own.rule.gather(coupons["security"])
    return [found for n, rule in enumerate(own.names) for found in _check(coupons.filter(rule_of == n), rule, known)]


class _Coupons:
    """Some coupons of one market, and their bonds' prices. A `place` counts the business days of the run."""

    def __init__(self, frame: pl.DataFrame, known: Known) -> None:
        timeline = known.timeline
        self.frame, self.known, self.amount = frame, known, frame["amount"]
        self.paying = Quotes(known.pricing, frame["day"], frame["security"])
        self.open_days = timeline.days.filter(~timeline.repeats & (timeline.days <= timeline.end))
        self.counted = self.open_days.search_sorted(frame["day"]).cast(pl.Int64)

    def _quotes(self, place: pl.Series) -> Quotes:
        in_run = only_where(place.is_between(0, len(self.open_days) - 1), place).cast(INDEX)
        return self.paying.others(self.open_days.gather(in_run), self.paying.security)

    def _settled(self, rule: str) -> pl.Series:
        """By day."""
        timeline, conventions = self.known.timeline, self.known.pricing.securities.conventions
        own = None if conventions is None else conventions["settlement_calendar"][self.paying.security[0]]
        return settlement_dates(timeline.market_dates, rule, timeline.calendar.named(own) if own else timeline.calendar)

    def counted_by(self, rule: str) -> pl.Series:
        """The place at which a rule would count each coupon."""
        return self._settled(rule).gather(self.open_days).search_sorted(self.frame["due_date"]).cast(pl.Int64)

    def moves(self, place: pl.Series) -> pl.DataFrame:
        """Whether each price `drops` by its coupon at a place, whether it `is_seen` there at all, whether that
        `is_clear` from one coupon, and whether the bond has `new_terms` that day.

        Where yields are given, the market's own move is taken out, so that even one coupon of a long bond tells.
        A new coupon rate or maturity may or may not move the price, so it is read both ways. `drops` is missing if the
        two readings disagree.
        """
        paying, before, now = self.paying, self._quotes(place - 1), self._quotes(place)
        has_yields = before.given("ytm").is_not_null() & now.given("ytm").is_not_null()

        def price(then: Quotes) -> pl.Series:
            return then.given("price") * (paying.index_ratio / then.index_ratio)

        def by_terms(then: Quotes) -> pl.Series:
            ytm = then.given("ytm").zip_with(has_yields, paying.fixed_coupon)
            terms = paying.terms.with_columns(coupon=then.fixed_coupon, maturity=then.given("maturity"), ytm=ytm)
            return bonds.at_yield(terms, ["price"]).to_series() * paying.share_left

        years_left = (paying.given("maturity").to_physical() - self.frame["due_date"].to_physical()) / 365
        is_extended = before.given("maturity").ne_missing(now.given("maturity"))
        facts = pl.DataFrame(
            {
                "move": (price(now) - price(before)) / self.amount,
                "explained": (by_terms(now) - by_terms(before)) / self.amount,
                "has_yields": has_yields,
                "is_short": years_left * _DAILY_MOVE_PER_YEAR * bonds.PAR < self.amount,
                "is_extended": is_extended,
                "new_terms": is_extended | before.given("coupon").ne_missing(now.given("coupon")),
            }
        )
        move, rest = _c("move"), _c("move") - _c("explained").fill_null(0.0)
        drops = (
            pl.when(~_c("new_terms"))
            # A fall counts unless the yield explains it closely, for that may be to a call, or a floater's new one.
            .then((rest <= -0.5) | ((move + 1).abs() < _EXACT) | ((move <= -0.5) & (rest.abs() > _EXACT)))
            .when((move <= -0.5) | (((rest + 1).abs() < _NEAR) & (move.abs() > _NEAR)))
            .then(True)
            .when(move < 0.5, rest > -0.5, ~_c("is_extended"))
            .then(False)
        )
        yields_tell = _c("has_yields") & _c("explained").is_not_null() & (~_c("new_terms") | (rest.abs() < _NEAR))
        is_clear = (_c("is_short") | yields_tell).fill_null(False)
        return facts.select("new_terms", drops=drops, is_seen=move.is_not_null(), is_clear=is_clear)

    def collapses(self) -> pl.Series:
        """Whether a price falls by far more than its coupon in the week around. That is credit, and tells nothing."""
        prices = [self._quotes(self.counted + shift).given("price") for shift in _A_WEEK_AROUND]
        fall = pl.max_horizontal(before - now for before, now in pairwise(prices))
        return pl.select((fall > self.amount + _COLLAPSE).fill_null(False)).to_series()

    def misfit(self, rule: str) -> float | None:
        """How far, in coupons, the prices around them are from what the given yields make of them under a rule."""
        gaps = []
        for shift in _A_WEEK_AROUND:
            then = self._quotes(self.counted + shift)
            terms = then.terms.with_columns(ytm=then.given("ytm"))
            terms = terms.with_columns(settlement=self._settled(rule).gather(then.day)) if rule else terms
            price = bonds.at_yield(terms, ["price"]).to_series() - (0 if rule else bonds.accrued(terms))
            gaps.append((then.given("price") - price * then.share_left).abs() / self.amount)
        mean = pl.concat(gaps).mean()
        return mean if isinstance(mean, float) else None


def _check(frame: pl.DataFrame, assumed: str, known: Known) -> Iterator[Finding]:
    if frame.is_empty():
        return
    coupons = _Coupons(frame.gather_every(frame.height // _COUPONS_TO_TELL_BY + 1), known)
    moves = coupons.frame.hstack(coupons.moves(coupons.counted))
    if moves.select((_c("drops") | ~_c("is_seen")).fill_null(False).all()).item():
        return
    if (collapses := coupons.collapses()).any():
        yield from _check(coupons.frame.filter(~collapses), assumed, known)
        return
    if problem := _refusal(coupons, moves, assumed):
        raise DataError(problem)
    seen = moves.filter("is_seen")
    untold = seen.filter("new_terms", ~_c("drops").fill_null(False))
    if untold.height and seen["drops"].sum() < seen.height / 2:
        first, more = _first_of(untold, known), and_more(review_words.MORE_PAYMENTS, untold.height)
        facts = {"coupon": untold["amount"][0], "more": more, "assumed": assumed, **first._asdict()}
        yield words.SETTLEMENT_NOT_CHECKED(ABOUT, on=first.date, **facts)


def _refusal(coupons: _Coupons, moves: pl.DataFrame, assumed: str) -> Problem | None:
    """Where a rule would count a coupon on another day, the price tells which of the two days is right."""
    is_told, stays = _c("is_seen") & _c("drops").is_not_null(), ~_c("drops")
    against, fit, shown = {}, {}, []
    for rule in DISTINCT_SETTLEMENTS:
        place = coupons.counted_by(rule)
        there = coupons.moves(place).select(there=pl.when("is_seen").then("drops")).to_series()
        under_rule = moves.with_columns(there, differs=place != coupons.counted)
        telling = under_rule.filter(is_told, "differs", _c("there").is_not_null() | _c("is_clear"))
        if _is_convincing(found := telling.filter(stays, _c("there").fill_null(True)), telling):
            against[rule], fit[rule] = found, 2 * there.sum() - there.count()
            shown += [rule] * found["there"].any()
    told = moves.filter(is_told)
    suspects = [rule for rule in shown if fit[rule] == max(map(fit.__getitem__, shown))] or list(against)
    if not shown and _is_convincing(told.filter(stays), told):
        suspects, against[_CLEAN] = [_CLEAN, *suspects], told.filter(stays)
    if not suspects:
        return None
    suspects = _nearest_the_yields(suspects, coupons)
    return _problem(assumed, suspects, against[suspects[0]], coupons.known)


def _is_convincing(against: pl.DataFrame, among: pl.DataFrame) -> bool:
    return against.height > among.height / 2 and (
        against["is_clear"].any() or against.height >= _UNCLEAR_COUPONS_NEEDED
    )


def _nearest_the_yields(rules: list[str], coupons: _Coupons) -> list[str]:
    """Of rules that the drops do not tell apart, those by which the given yields best give the prices."""
    misfits = {rule: misfit for rule in rules if (misfit := coupons.misfit(rule)) is not None and misfit < _NEAR}
    return [rule for rule in misfits if misfits[rule] == min(misfits.values())] or rules


def _first_of(coupons: pl.DataFrame, known: Known) -> FirstRow:
    return FirstRow.of(Quotes(known.pricing, coupons["day"].head(1), coupons["security"].head(1)))


def _problem(assumed: str, suspects: Sequence[str], against: pl.DataFrame, known: Known) -> Problem:
    first, (fitting, *others) = _first_of(against, known), suspects
    notes = [
        review_words.PRICE_DOES_NOT_DROP(id=first.id, date=first.date, coupon=against["amount"][0]),
        first.place,
        review_words.COUPONS_LIKE_THIS(count=against.height),
    ]
    if others:
        notes.append((words.FIT_AS_WELL if fitting else words.OR_MADE_FOR)(settings=", ".join(others)))
    if fitting == _CLEAN:
        return review_words.PRICES_LOOK_CLEAN(notes=notes)
    if against["source"][0] == "given":
        return review_words.CASHFLOWS_ON_OTHER_DAY(fitting=fitting, notes=notes)
    problem = review_words.OTHER_SETTLEMENT(assumed=assumed, fitting=fitting, notes=notes)
    return replace(problem, help=SET_OWN_SETTLEMENT(fitting=fitting)) if known.timeline.own_settlements else problem
