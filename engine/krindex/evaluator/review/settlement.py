"""A dirty price falls by the coupon on the day that counts it. Prices that mostly do not are clean, or are made for
another settlement day, and either would give a wrong level with no gap to show it.
"""

from dataclasses import replace

import polars as pl

from krindex.errors import DataError
from krindex.evaluator.pricing.quotes import Quotes
from krindex.evaluator.review.prices import FirstRow
from krindex.evaluator.values.columns import INDEX, only_where, shifted
from krindex.evaluator.values.known import Known
from krindex.market import bonds
from krindex.market.settlement import settlement_dates
from krindex.messages import Problem
from krindex.words import review as words
from krindex.words.bonds import SET_OWN_SETTLEMENT

_c = pl.col
_COUPONS_TO_TELL_BY = 5000
# With no yields, a bond's own daily move can hide its coupon. It is taken to be at most this much for each year left.
_DAILY_MOVE_PER_YEAR = 0.002
_UNCLEAR_COUPONS_NEEDED = 4


def check_settlement(coupons: pl.DataFrame, known: Known) -> None:
    """`coupons` are the payments of holdings that fall due by their terms, whether or not the prices give them.

    Securities that settle by one rule are judged together, so that one market's prices cannot outvote another's.
    """
    own = known.timeline.own_settlements
    if own is None:
        _check(coupons, known.spec.settlement, known)
        return
    for number, rule in enumerate(own.names):
        _check(coupons.filter(own.rule.gather(coupons["security"]) == number), rule, known)


def _check(coupons: pl.DataFrame, assumed_rule: str, known: Known) -> None:
    pricing = known.pricing
    is_redeemed = Quotes(pricing, coupons["day"], coupons["security"]).redeemed
    coupons = coupons.filter(~is_redeemed, pricing.event_day.gather(coupons["security"]) != coupons["day"])
    coupons = coupons.gather_every(coupons.height // _COUPONS_TO_TELL_BY + 1)
    coupons = coupons.filter(_keeps_its_terms(coupons, known))
    if coupons.is_empty():
        return
    moves = _price_moves(coupons, known)
    stays = _c("on") > -0.5
    best_fit, verdict = -1, None
    for rule in bonds.SETTLEMENT_RULES:
        # Where a rule would count a coupon on another day, the price tells which of the two days is right.
        on_its_day = pl.when(_c(rule) < 0).then("before").otherwise("after")
        telling = moves.filter(_c(rule) != 0, on_its_day.is_not_null() | _c("is_clear"))
        against = telling.filter(stays, (on_its_day < -0.5).fill_null(True))
        fit = moves.select((stays == (_c(rule) != 0)).sum()).item()
        if _is_convincing(against, telling) and fit > best_fit:
            best_fit, verdict = fit, (rule, against)
    if verdict is None and _is_convincing(moves.filter(stays), moves):
        verdict = "", moves.filter(stays)
    if verdict:
        raise DataError(_problem(assumed_rule, *verdict, known))


def _keeps_its_terms(coupons: pl.DataFrame, known: Known) -> pl.Series:
    """A step-up or an extension moves the price too, and can hide the fall. Such a coupon tells nothing."""
    day, security = coupons["day"], coupons["security"]
    before, after = (
        Quotes(known.pricing, _business_days_later(day, shift, known).fill_null(day), security) for shift in (-1, 1)
    )
    same_coupon = before.given("coupon").eq_missing(after.given("coupon"))
    return same_coupon & before.given("maturity").eq_missing(after.given("maturity"))


def _is_convincing(against: pl.DataFrame, among: pl.DataFrame) -> bool:
    return against.height > among.height / 2 and (
        against["is_clear"].any() or against.height >= _UNCLEAR_COUPONS_NEEDED
    )


def _price_moves(coupons: pl.DataFrame, known: Known) -> pl.DataFrame:
    """Add each price's move, in coupons, `before`, `on` and `after` the day that counts it. For each settlement rule,
    add how many days later that rule would count it.

    Where yields are given, the market's own move is taken out, so that even one coupon of a long bond tells.
    """
    timeline, has_yields = known.timeline, known.market.securities.is_daily("ytm")
    paying, prices = Quotes(known.pricing, coupons["day"], coupons["security"]), []
    for shift in (-2, -1, 0, 1):
        then = paying.others(_business_days_later(paying.day, shift, known), paying.security)
        price = then.given("price") * (paying.index_ratio / then.index_ratio)
        if has_yields:
            at_that_yield = bonds.at_yield(paying.terms.with_columns(ytm=then.given("ytm")), ["price"]).to_series()
            price = price - at_that_yield * paying.share_left
        prices.append(price / coupons["amount"])
    years_left = (paying.given("maturity").to_physical() - coupons["due_date"].to_physical()) / 365
    days_later = {
        rule: settlement_dates(timeline.market_dates, rule, timeline.calendar)
        .search_sorted(coupons["due_date"], side="left")
        .cast(pl.Int64)
        - _business_days_later(paying.day, 0, known)
        for rule in bonds.SETTLEMENT_RULES
    }
    return coupons.with_columns(
        before=prices[1] - prices[0],
        on=prices[2] - prices[1],
        after=prices[3] - prices[2],
        is_clear=(years_left * _DAILY_MOVE_PER_YEAR * bonds.PAR < coupons["amount"]) | has_yields,
        **days_later,
    ).drop_nulls("on")


def _business_days_later(day: pl.Series, count: int, known: Known) -> pl.Series:
    timeline = known.timeline
    open_days = timeline.days.filter(~timeline.repeats & (timeline.days <= timeline.end))
    place = shifted(open_days.search_sorted(day).cast(INDEX), count)
    return open_days.gather(only_where(place < len(open_days), place))


def _problem(assumed_rule: str, fitting_rule: str, against: pl.DataFrame, known: Known) -> Problem:
    first = FirstRow.of(Quotes(known.pricing, against["day"].head(1), against["security"].head(1)))
    notes = (
        words.PRICE_DOES_NOT_DROP(id=first.id, date=first.date, coupon=against["amount"][0]),
        first.place,
        words.COUPONS_LIKE_THIS(count=against.height),
    )
    if not fitting_rule:
        return words.PRICES_LOOK_CLEAN(notes=notes)
    if against["source"][0] == "given":
        return words.CASHFLOWS_ON_OTHER_DAY(fitting=fitting_rule, notes=notes)
    problem = words.OTHER_SETTLEMENT(assumed=assumed_rule, fitting=fitting_rule, notes=notes)
    return (
        replace(problem, help=SET_OWN_SETTLEMENT(fitting=fitting_rule)) if known.timeline.own_settlements else problem
    )
