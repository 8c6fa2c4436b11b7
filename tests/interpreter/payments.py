"""What a security pays each business day, from its terms and the given cash flows. Every payment counts once."""

import datetime as dt
from dataclasses import dataclass

from tests.interpreter import markets
from tests.interpreter.arithmetic import NEAR, PAR
from tests.interpreter.values import DAY, compare, days_from


@dataclass(frozen=True)
class Coupon:
    due: dt.date
    day: dt.date  # the day that counts it
    amount: float  # on the whole original principal


@dataclass(frozen=True)
class Payment:
    interest: float = 0.0
    principal: float = 0.0

    @property
    def total(self):
        return self.interest + self.principal


class Payments:
    """Walks through the business days, keeping the principal that remains, until the security is redeemed."""

    def __init__(self, security):
        self.security = security
        self.index = security.index
        self.days = self.index.calendar.business_days(*self.index.horizon)
        if self.index.days.accrues_every_day:
            self.days = days_from(*self.index.horizon)
        self.coupons = self.coupons_by_terms()
        self.given = self.given_cashflows()
        self.paid = {}
        self.principal_before = {}
        self.redemption_day = None
        self.given_on = {}  # by coupon: the first day whose given interest stands for it
        self.derived_amounts = {}

        principal = PAR
        for day in self.days:
            self.principal_before[day] = principal
            maturity = security.attribute("maturity", day)
            has_matured = maturity is not None and self.security.settlement(day) >= maturity
            if has_matured and security.is_in_default(day) and not self.is_given_redemption(day, principal):
                self.meet("defaulted bond past its maturity", day)
            elif has_matured:
                self.paid[day] = self.final_payment(day, principal)
                self.redemption_day = day
                break
            self.paid[day] = self.running_payment(day, principal)
            principal -= self.paid[day].principal
            if principal <= 1:  # a won or less is what the rounding of cash flows leaves
                self.meet("repaid in full before maturity", day)
                self.redemption_day = day
                break

    def meet(self, feature, day):
        self.security.meet(feature, day)

    def share_left(self, day):
        """The share of the original principal that remains after the day's payment."""
        if day not in self.paid:
            return 1
        return (self.principal_before[day] - self.paid[day].principal) / PAR

    def coupons_by_terms(self):
        """Dates run back from the maturity known on the day. The rate is the one that stood the day before."""
        coupons = []
        for day in self.days:
            day_before = self.index.days.paying_day_before(day)
            terms = self.security.terms(day, coupon_of=day_before)
            if terms is None:
                continue
            after, until = self.security.settlement(day_before), self.security.settlement(day)
            for due in terms.coupon_dates:
                if after < due <= until:
                    coupons.append(
                        Coupon(due, day, terms.coupon_on(due) * markets.index_ratio(self.security, day, due))
                    )
                    if terms.share_of_coupon(due) != 1:
                        self.meet("odd first coupon", day)
                    if terms != self.security.terms(day):
                        self.meet("step-up", day)
        return coupons

    def nearest_coupon(self, date):
        near = [coupon for coupon in self.coupons if abs(coupon.due - date) <= NEAR]
        return min(near, key=lambda coupon: abs(coupon.due - date), default=None)

    def given_cashflows(self):
        """The given cells, by the day that counts each."""
        given = {}
        for date, row in self.security.rows.items():
            amount, day = row.get("cashflow"), date
            if amount is None:
                continue
            if not self.index.calendar.is_open(date):
                if amount == 0 or amount == self.security.cell("cashflow", date - DAY):
                    continue
                coupon = self.nearest_coupon(date)
                day = coupon.day if coupon else self.index.days.counting(date)
                self.meet("cash flow on a closed day", day)
            given[day] = given.get(day, 0) + amount
        return given

    def coupon_due(self, day, principal):
        """The day's coupon by terms, unless given interest has already stood for it."""
        unpaid = [coupon for coupon in self.coupons if coupon.day == day and self.given_on.get(coupon, day) >= day]
        if unpaid and self.security.is_in_default(day):
            self.meet("coupon that a default stops", day)
            return 0.0
        return sum(coupon.amount for coupon in unpaid) * principal / PAR

    def coupon_by_terms(self, day):
        return sum(coupon.amount for coupon in self.coupons if coupon.day == day) * self.principal_before[day] / PAR

    def coupon_stopped(self, day):
        return self.coupon_by_terms(day) if day == self.security.default_day else 0.0

    def running_payment(self, day, principal):
        cashflow, redemption = self.given.get(day), self.security.cell("redemption", day)
        if cashflow is None:
            if redemption:
                self.meet("redemption given alone", day)
            return Payment(self.derive_coupon(day, principal), redemption or 0.0)

        coupon = self.nearest_coupon(day)
        if redemption is None:
            redemption = self.principal_within(cashflow, coupon, day, principal)
        elif redemption:
            self.meet("redemption given within a cash flow", day)
        interest = cashflow - redemption
        if interest > 0 and coupon:
            self.meet("given coupon" if day == coupon.day else "coupon given on another day", day)
            self.given_on.setdefault(coupon, day)
            # A coupon that was derived on its own day is not paid again.
            derived = self.derived_amounts.pop(coupon, 0)
            interest = interest - derived if compare(interest, derived) else 0.0
        return Payment(interest, redemption)

    def derive_coupon(self, day, principal):
        amount = self.coupon_due(day, principal)
        for coupon in self.coupons:
            if coupon.day == day and amount:
                self.meet("derived coupon", day)
                if principal < PAR:
                    self.meet("coupon on a lowered principal", day)
                self.derived_amounts[coupon] = amount
        return amount

    def principal_within(self, cashflow, coupon, day, principal):
        """What exceeds the coupon is principal if it is at least 100 and more than the coupon.

        The whole must also be more than interest at 12% a year.
        """
        terms = self.security.terms(day)
        if terms is None or (terms.frequency and cashflow <= PAR * 0.12 / terms.frequency):
            return 0.0
        interest = coupon.amount * principal / PAR if coupon else 0
        excess = cashflow - interest
        if excess <= interest or excess < 100:
            return 0.0
        self.meet("principal found in a cash flow", day)
        return min(excess, principal)

    def last_price(self, day, principal):
        """The file's own. One by formula may read accrued interest, which needs these payments first."""
        return self.security.rows.get(self.index.calendar.add(day, -1), {}).get("price") or principal

    def is_given_redemption(self, day, principal):
        """A cash flow at maturity of over a tenth of the last price."""
        day_before = self.index.days.paying_day_before(day)
        is_at_maturity = self.security.settlement(day_before) < self.security.attribute("maturity", day)
        return is_at_maturity and self.given.get(day, 0) > self.last_price(day, principal) / 10

    def final_payment(self, day, principal):
        self.meet("maturity", day)
        coupon, cashflow = self.coupon_due(day, principal), self.given.get(day)
        terms = self.security.terms(day)
        if terms and terms.repayment() != PAR:
            self.meet("compound interest", day)
            principal *= terms.repayment() / PAR
        ratio = markets.index_ratio(self.security, day, self.security.attribute("maturity", day))
        principal *= max(ratio, 1) if self.security.convention("principal_floor") else ratio
        if not cashflow:
            return Payment(coupon, principal)
        if cashflow <= max(coupon + 1, self.last_price(day, principal) / 10):
            self.meet("only interest given at maturity", day)
            return Payment(cashflow, principal)

        self.meet("whole payment given at maturity", day)
        redemption = self.security.cell("redemption", day)
        if redemption is None and principal <= cashflow <= 1.1 * principal:
            redemption = principal
        elif redemption is None:
            if self.security.is_in_default(day):
                coupon = self.coupon_by_terms(day)
            redemption = cashflow * principal / (principal + coupon)
        return Payment(cashflow - redemption, redemption)
