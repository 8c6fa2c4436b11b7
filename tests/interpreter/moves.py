"""How a security's price follows its yield, from the last close to a later day."""

import math

from tests.interpreter.arithmetic import Terms
from tests.interpreter.functions import apply
from tests.interpreter.values import DAY, add_months, days_from

LOWEST_PRICE_PER_10000 = 190
YEARS_OF_AN_OPTION, YEARS_OF_ANY_OTHER = 100, 10


def solve(function, wanted, near):
    """The argument at which a smooth function has a value, by the secant method."""
    older, newer = near + 1e-4, near
    for _ in range(100):
        if abs(function(newer) - wanted) <= 1e-15 * abs(wanted) or function(newer) == function(older):
            break
        slope = (function(newer) - function(older)) / (newer - older)
        older, newer = newer, newer + (wanted - function(newer)) / slope
    return newer


class Move:
    """What every kind of security starts from. `start` is the yield at which its price moves by carry alone."""

    has_yield = True
    is_quoted_to_maturity = False

    def __init__(self, security, close, day):
        self.security, self.close, self.day = security, close, day
        self.closing_price = security.column("price", self.close)
        self.closing_yield = security.column("ytm", self.close)
        # A day that a spread has priced gives what the close before it gave.
        self.given_on = (security.days_that_reprice and security.stay(close).last_close) or close
        is_priced_by_event = security.days_that_reprice and security.stay(close).price is not None
        self.given_by_event = ["price", *security.beside_stay(close)] if is_priced_by_event else None
        self.given_duration = security.column("duration", close) if self.close_gives("duration") else None
        self.paid = sum(security.usual_payment(date).total for date in days_from(self.close + DAY, day))
        self.start = self.closing_yield

    def meet(self, feature):
        self.security.meet(feature, self.day)

    def close_gives(self, name):
        """A price that an event has set counts as given."""
        if self.given_by_event:
            return name in self.given_by_event
        if name == "price" and self.security.days_that_reprice and self.security.quotes_of_stay(self.close):
            return True
        return self.security.cell(name, self.given_on) is not None

    def yield_at(self, price):
        return solve(self.price, price, self.start)

    def share_of_market(self):
        return 1

    def ytm(self, ytm):
        return ytm

    def duration(self, ytm):
        return self.given_duration

    def accrued(self):
        """One that the close gives moves as the one by the terms does, until a coupon is paid."""
        given = self.security.cell("accrued", self.close)
        then, now = (self.security.accrued_by_terms(day) for day in (self.close, self.day))
        if given is not None and self.security.is_in_default(self.day):
            is_past_due = self.security.settlement(self.day) >= self.security.attribute("maturity", self.day)
            return given if self.security.is_in_default(self.close) and not is_past_due else 0.0
        if given is None or (self.paid and now is not None):
            return now
        self.meet("given accrued that moves")
        return given if now is None else given + now - then

    def with_interest(self):
        """The last clean price, with the day's own accrued interest."""
        return self.closing_price - (self.security.column("accrued", self.close) or 0) + (self.accrued() or 0)


class ByTerms(Move):
    def __init__(self, security, close, day):
        super().__init__(security, close, day)
        self.start = self.closing_yield + security.reset_between(self.close, day)
        self.ratio = self.closing_price / self.price_by_terms(self.close, self.closing_yield)
        self.is_quoted_to_maturity = abs(self.ratio - 1) <= 0.01
        if self.start != self.closing_yield:
            self.meet("price that moves over a reset")
        if security.terms(day) != security.terms(self.close) and self.close_gives("price"):
            self.carry_over_new_terms()

    def carry_over_new_terms(self):
        """With no tick, its price is the one by its old terms."""
        security, settlement = self.security, self.security.settlement(self.day)
        old_terms, share = security.terms(self.close), security.share_owed(self.day)
        if old_terms.maturity <= settlement:
            return
        self.meet("price carried over new terms")
        worth = (old_terms.price(settlement, self.closing_yield) * share + self.paid) * self.ratio
        if security.cell("ytm", self.close) is None:
            self.start = security.terms(self.day).solve_yield(settlement, (worth - self.paid) / share)
        self.ratio = worth / (self.price_by_terms(self.day, self.start) + self.paid)

    def share_of_market(self):
        """A floater's price feels the market only until its next reset."""
        security = self.security
        if not security.floats(self.day) or not self.close_gives("price") or self.scale() != 1:
            return 1
        self.meet("floater that takes a share of the market's move")
        to_maturity = security.terms(self.close).duration(security.settlement(self.close), self.closing_yield)
        return self.duration_by_terms(self.day, self.start) / to_maturity

    def price_by_terms(self, day, ytm):
        security = self.security
        return security.terms(day).price(security.settlement(day), ytm) * security.share_owed(day)

    def duration_by_terms(self, day, ytm):
        return self.security.duration_by_terms(day, ytm)

    def scale(self):
        """A bond that is quoted to its call moves by the duration that it is quoted with."""
        if not all(map(self.close_gives, ("price", "ytm", "duration"))):
            return 1
        ratio = self.given_duration / self.duration_by_terms(self.close, self.closing_yield)
        return ratio if ratio < 4 / 5 else 1

    def is_quoted_to_a_call(self):
        return not self.is_quoted_to_maturity or self.scale() != 1

    def price(self, ytm):
        if not self.is_quoted_to_maturity:
            self.meet("close far from its price by terms")
        if ytm != self.start and self.scale() != 1:
            self.meet("move scaled by a given duration")
        if self.paid:
            self.meet("price that moves over a payment")
        scaled_yield = self.start + (ytm - self.start) * self.scale()
        return (self.price_by_terms(self.day, scaled_yield) + self.paid) * self.ratio - self.paid

    def duration(self, ytm):
        if self.given_duration is None:
            return self.duration_by_terms(self.day, ytm)
        self.meet("given duration that moves")
        by_terms = self.duration_by_terms(self.day, self.start + (ytm - self.start) * self.scale())
        at_close = self.duration_by_terms(self.close, self.closing_yield)
        if self.security.floats(self.day):
            return self.given_duration + by_terms - at_close
        return self.given_duration * by_terms / at_close


class ByNotionalBond(ByTerms):
    """A future moves as a bond that matures its tenor after the day's settlement does, with no carry."""

    def __init__(self, security, close, day, coupon, frequency):
        Move.__init__(self, security, close, day)
        self.settlement = security.settlement(day)
        maturity = add_months(self.settlement, 12 * security.master["tenor"])
        self.bond = Terms(add_months(self.settlement, -24), maturity, coupon, frequency)
        if self.closing_yield is None:
            per_10000 = self.closing_price * (100 if self.closing_price < LOWEST_PRICE_PER_10000 else 1)
            self.closing_yield = solve(lambda ytm: self.price_by_terms(day, ytm), per_10000, coupon)
        self.start = self.closing_yield

    def price_by_terms(self, day, ytm):
        return self.bond.price(self.settlement, ytm)

    def duration_by_terms(self, day, ytm):
        return self.bond.duration(self.settlement, ytm)

    def ytm(self, ytm):
        """The notional bond's yield and duration are the future's own only if its close gives them."""
        return apply(lambda _: ytm, self.security.cell("ytm", self.close))

    def duration(self, ytm):
        return self.given_duration and super().duration(ytm)

    def price(self, ytm):
        if ytm != self.start:
            self.meet("future that moves as its notional bond")
        scaled_yield = self.start + (ytm - self.start) * self.scale()
        growth = self.price_by_terms(self.day, scaled_yield) / self.price_by_terms(self.close, self.start)
        return self.closing_price * growth


class ByDuration(Move):
    def price(self, ytm):
        if ytm != self.start:
            self.meet("price that moves by its duration")
        frequency = self.security.attribute("frequency", self.close) or 1
        return self.with_interest() * math.exp(-self.given_duration / (1 + self.start / frequency) * (ytm - self.start))


class ByPriceAlone(Move):
    """Its "yield" is only a measure for the outlier test: 0 where it stands, and moving by an assumed duration."""

    has_yield = False

    def __init__(self, security, close, day):
        super().__init__(security, close, day)
        self.start = 0.0
        by_kind = {"OPTION": YEARS_OF_AN_OPTION, "FUTURE": security.master.get("tenor")}
        self.years = by_kind.get(security.master.get("kind")) or YEARS_OF_ANY_OTHER

    def price(self, ytm):
        return apply(lambda _: self.with_interest() * math.exp(-self.years * ytm), self.closing_price)

    def yield_at(self, price):
        return -math.log(price / self.price(0)) / self.years

    def ytm(self, ytm):
        return self.closing_yield


def move_of(security, day, curve=None, close=None):
    """`curve` is the entry that gives a future its notional bond. `close` is the last, if not the day before."""
    index, close = security.index, close or security.index.calendar.add(day, -1)
    if not security.column("price", close):
        return ByPriceAlone(security, close, day)
    if security.master.get("kind") == "FUTURE" and security.master.get("tenor") and "future_coupon" in (curve or {}):
        return ByNotionalBond(security, close, day, index.setting(curve["future_coupon"]), curve["future_frequency"])
    terms = security.terms(day)
    if terms and not terms.is_perpetual and security.settlement(day) < terms.maturity:
        return ByTerms(security, close, day)
    by_duration = ByDuration(security, close, day)
    return by_duration if all(map(by_duration.close_gives, ("ytm", "duration"))) else ByPriceAlone(security, close, day)


def quotes_to_call(security, day, price, close):
    """Beside an event's price, a bond that was quoted to its call has the yield and duration of a trade at it."""
    if not price or security.settlement(day) >= security.attribute("maturity", day):
        return {}
    move = move_of(security, day, close=close)
    if not isinstance(move, ByTerms):
        return {}
    is_to_call = not move.is_quoted_to_maturity or (move.scale() != 1 and not security.floats(day))
    is_short = move.given_duration and move.given_duration < 4 / 5 * move.duration_by_terms(close, move.closing_yield)
    quotes = {}
    if is_to_call and move.close_gives("price") and move.close_gives("ytm"):
        quotes["ytm"] = move.yield_at(price)
    if move.given_duration and (is_to_call or is_short):
        quotes["duration"] = move.duration(move.yield_at(price))
    return quotes
