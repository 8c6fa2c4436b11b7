"""One bond's coupons, price, yield and duration, per 10,000 of face."""

import datetime as dt
import functools
from dataclasses import dataclass

from tests.interpreter.values import DAY, add_months

PAR = 10_000
NEAR = DAY * 10
LAST_YEAR_OF_A_MATURITY = 2199


@dataclass(frozen=True)
class Terms:
    issue_date: dt.date
    maturity: dt.date
    coupon: float
    frequency: int

    is_perpetual = False

    def date_back(self, periods):
        """Coupon dates run back from maturity. A bond with no coupons is counted back in years."""
        return add_months(self.maturity, -periods * 12 // (self.frequency or 1))

    def periods_left(self, day):
        """How many of those dates follow the day."""
        periods = 0
        while self.date_back(periods) > day:
            periods += 1
        return periods

    @functools.cached_property
    def coupon_dates(self):
        """None falls on the issue date, or within ten days after it."""
        if not self.frequency:
            return []
        count = max(self.periods_left(self.issue_date + NEAR), 1)
        return [self.date_back(periods) for periods in reversed(range(count))]

    def share_of_coupon(self, date):
        """A first period within ten days of a whole one pays a whole coupon. Any other pays by its days."""
        if date not in self.coupon_dates:
            return 0
        notional_start = self.date_back(len(self.coupon_dates))
        if date != self.coupon_dates[0] or abs(self.issue_date - notional_start) <= NEAR:
            return 1
        return (date - self.issue_date) / (date - notional_start)

    def coupon_on(self, date):
        return PAR * self.coupon / self.frequency * self.share_of_coupon(date)

    def years_to_maturity(self, day):
        """Whole years counted back from maturity, and the days that are left over."""
        years = 0
        while add_months(self.maturity, -12 * (years + 1)) >= day:
            years += 1
        return years, (add_months(self.maturity, -12 * years) - day).days

    def repayment(self):
        """A bond with no coupons compounds its interest into what it repays."""
        if self.frequency:
            return PAR
        years, days = self.years_to_maturity(self.issue_date)
        return PAR * (1 + self.coupon) ** (years + days / 365)

    def remaining_payments(self, settlement):
        """Each payment's amount, the whole periods that compound, and the part of a period that is simple."""
        if not self.frequency:
            years, days = self.years_to_maturity(settlement)
            return [(self.repayment(), years, days / 365)]
        left = self.periods_left(settlement)
        period_start, period_end = self.date_back(left), self.date_back(left - 1)
        if settlement < self.coupon_dates[0]:
            # A short first period keeps the days of a whole one, and a long one has its own.
            left = len(self.coupon_dates)
            period_start, period_end = min(self.date_back(left), self.issue_date), self.coupon_dates[0]
        part = (period_end - settlement) / (period_end - period_start)
        payments = [(self.coupon_on(self.date_back(left - 1 - periods)), periods, part) for periods in range(left)]
        return [*payments, (PAR, left - 1, part)]

    def discounted(self, settlement, ytm):
        """Each remaining payment's present value, and the years until it."""
        per_year = self.frequency or 1
        rate = ytm / per_year
        return [
            (amount / (1 + rate) ** periods / (1 + rate * part), (periods + part) / per_year)
            for amount, periods, part in self.remaining_payments(settlement)
        ]

    def price(self, settlement, ytm):
        if settlement >= self.maturity:
            return 0.0
        return sum(value for value, _ in self.discounted(settlement, ytm))

    def duration(self, settlement, ytm):
        """Macaulay's."""
        if settlement >= self.maturity:
            return 0.0
        return sum(value * years for value, years in self.discounted(settlement, ytm)) / self.price(settlement, ytm)

    def modified_duration(self, settlement, ytm):
        if settlement >= self.maturity:
            return 0.0
        per_year = self.frequency or 1
        rate = ytm / per_year
        payments = zip(self.discounted(settlement, ytm), self.remaining_payments(settlement), strict=True)
        fall = sum(
            value * (periods / (1 + rate) + part / (1 + rate * part)) for (value, _), (_, periods, part) in payments
        )
        return fall / per_year / self.price(settlement, ytm)

    def solve_yield(self, settlement, price):
        """By Newton's method."""
        if settlement >= self.maturity or price == 0:
            return 0.0
        ytm = 0.0
        for _ in range(100):
            guess = self.price(settlement, ytm)
            ytm += (guess - price) / (guess * self.modified_duration(settlement, ytm))
            if abs(guess - price) < 1e-10:
                break
        return ytm

    def accrued(self, settlement):
        """It runs from 0, at issue or at the last coupon date, to the next coupon."""
        if not self.frequency or not self.issue_date < settlement < self.maturity:
            return 0.0
        start = max(date for date in (self.issue_date, *self.coupon_dates) if date <= settlement)
        end = self.next_payment_date(settlement)
        return self.coupon_on(end) * ((settlement - start) / (end - start))

    def period_start(self, settlement):
        return max([self.issue_date, *(date for date in self.coupon_dates[:-1] if date <= settlement)])

    def next_payment_date(self, settlement):
        return min((date for date in (*self.coupon_dates, self.maturity) if date > settlement), default=None)

    def payments_left(self, settlement):
        return len({date for date in (*self.coupon_dates, self.maturity) if date > settlement})


@dataclass(frozen=True)
class PerpetualTerms(Terms):
    """They give coupons and accrued interest, but no price, yield or duration."""

    is_perpetual = True

    @functools.cached_property
    def coupon_dates(self):
        """They run forward from issue. Twenty years of them outlast any case."""
        periods = range(1, 20 * self.frequency)
        return [add_months(self.issue_date, period * 12 // self.frequency) for period in periods]

    def share_of_coupon(self, date):
        return int(date in self.coupon_dates)

    def no_value(self, *_):
        return None

    price = solve_yield = duration = modified_duration = payments_left = no_value
