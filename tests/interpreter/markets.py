"""Columns by formula, other markets' conventions, and exchange rates."""

import datetime as dt
from dataclasses import dataclass, replace

from tests.interpreter.arithmetic import PAR, Terms
from tests.interpreter.dates import named_calendar
from tests.interpreter.formulas import Place
from tests.interpreter.values import DAY, add_months

WORDS = ("korean", "street", "compound", "ACT/", "30/360", "30E/360", "T+", "same_day", "next_", "XNYS", "GB-ENG")


def is_month_end(date):
    return (date + DAY).day == 1


@dataclass(frozen=True)
class ForeignTerms(Terms):
    day_count: str = "ACT/ACT"
    on_month_ends: bool = False
    first_coupon: dt.date | None = None
    yield_method: str = "korean"

    def date_back(self, periods):
        date = super().date_back(periods)
        return add_months(date.replace(day=1), 1) - DAY if self.on_month_ends else date

    @property
    def period_ends(self):
        after = self.first_coupon - DAY if self.first_coupon else self.issue_date
        return [self.date_back(periods) for periods in reversed(range(self.periods_left(after)))]

    @property
    def coupon_dates(self):
        return self.period_ends if self.frequency else []

    def years(self, start, end):
        if self.day_count in ("ACT/360", "ACT/365"):
            return (end - start).days / int(self.day_count[4:])
        if self.day_count == "ACT/ACT":
            return (self.periods_to_maturity(start) - self.periods_to_maturity(end)) / (self.frequency or 1)
        first, last = min(start.day, 30), end.day
        if self.day_count == "30/360" and self.on_month_ends and start.month == 2 and is_month_end(start):
            first, last = 30, 30 if end.month == 2 and is_month_end(end) else last
        if self.day_count == "30E/360" or first == 30:
            last = min(last, 30)
        return (360 * (end.year - start.year) + 30 * (end.month - start.month) + last - first) / 360

    def periods_to_maturity(self, date):
        left = self.periods_left(date)
        following, latest = self.date_back(left - 1), self.date_back(left)
        return left - 1 + (following - date) / (following - latest)

    def start_of(self, period_end):
        return max(date for date in (self.issue_date, *self.period_ends) if date < period_end)

    def share_of_coupon(self, date):
        return self.years(self.start_of(date), date) * self.frequency if date in self.coupon_dates else 0

    def remaining_payments(self, settlement):
        ends, per_year = [date for date in self.period_ends if date > settlement], self.frequency or 1
        lengths = [self.years(self.start_of(date), date) * per_year for date in ends]
        lengths[0] -= self.years(self.start_of(ends[0]), settlement) * per_year
        is_simple = self.yield_method == "korean" or (self.yield_method == "street" and len(ends) == 1)
        part = lengths[0] if is_simple else 0
        amounts = [self.coupon_on(date) if self.frequency else 0 for date in ends]
        amounts[-1] += PAR
        return [(amount, sum(lengths[: count + 1]) - part, part) for count, amount in enumerate(amounts)]

    def solve_yield(self, settlement, price):
        """With no time left by the day count, it is the yield over the actual days."""
        if settlement >= self.maturity or price == 0:
            return 0.0
        amount, compounded, simple = self.remaining_payments(settlement)[-1]
        if compounded + simple > 1e-12:
            return super().solve_yield(settlement, price)
        years, per_year = (self.maturity - settlement).days / 360, self.frequency or 1
        if self.yield_method == "compound":
            return per_year * ((amount / price) ** (1 / (years * per_year)) - 1)
        return (amount / price - 1) / years

    def accrued(self, settlement):
        if not self.frequency or not self.issue_date < settlement < self.maturity:
            return 0.0
        return PAR * self.coupon * self.years(self.period_start(settlement), settlement)


def convention(security, name):
    """Its own cell, or else the spec's word or formula."""
    index = security.index
    if "conventions" not in index.spec:
        return None
    if security.master.get(name) is not None:
        index.meet("convention in the data")
        return security.master[name]
    written = index.spec["conventions"].get(name)
    if not isinstance(written, str) or written.startswith(WORDS):
        return written
    return index.calculate_at(written, Place(index.base_date, security))


def under_conventions(security, terms):
    day_count, yield_method = (security.convention(name) or "korean" for name in ("day_count", "yield_method"))
    on_month_ends = bool(security.convention("end_of_month")) and is_month_end(terms.maturity)
    first_coupon = security.convention("first_coupon")
    is_korean = (day_count, yield_method, on_month_ends, first_coupon) == ("korean", "korean", False, None)
    if is_korean or (terms.coupon and not terms.frequency):
        return terms
    day_count = day_count.replace("korean", "ACT/ACT")
    for feature in (day_count, f"{yield_method} yield", *["month ends"] * on_month_ends):
        security.index.meet(feature)
    return ForeignTerms(
        terms.issue_date,
        terms.maturity,
        terms.coupon,
        terms.frequency,
        day_count,
        on_month_ends,
        first_coupon,
        yield_method,
    )


def settlement(security, day):
    index, calendar = security.index, security.convention("settlement_calendar")
    if security.convention("settlement"):
        index.meet("own settlement")
    return index.days.settlement(day, security.convention("settlement"), calendar and named_calendar(index, calendar))


def column_by_formula(security, name, day, settling=None):
    """On a business day. The column's own name is the data's, except under `prev`."""
    index, entry = security.index, security.index.spec["columns"][name]
    last_day = index.calendar.following(security.master["maturity"])
    if day not in security.rows and not security.master["issue_date"] <= day <= last_day:
        return None
    given = security.rows.get(day, {}).get(name)
    own = security.master.get(name) if given is None else given
    place = Place(day, security, {name: own, "settlement_date": settling or security.settlement(day)})
    index.meet(f"{name} by formula")
    value = index.calculate_at(entry, place)
    if value is not None or not isinstance(entry, dict):
        return value
    dates = [row["date"] for row in index.tables["prices"]]
    if not min(dates) <= day <= max(dates):
        return None
    for step in entry.get("fallback", ()):
        last_days = (index.calendar.add(day, -back) for back in range(1, step.get("max_days", 0) + 1))
        is_in_time = "max_days" not in step or any(has_no_gap(security, entry, place, date) for date in last_days)
        if is_in_time and (value := index.calculate_at(step, place)) is not None:
            index.meet("column's fallback")
            return value
    return None


def has_no_gap(security, entry, place, day):
    return security.index.calculate_at(entry, replace(place, day=day)) is not None


def index_ratio(security, day, due=None):
    """For a day's quotes, or for the payment that is due on a date."""
    if "index_ratio" not in security.index.spec.get("columns", {}):
        return 1
    return column_by_formula(security, "index_ratio", security.index.days.market_day(day), settling=due)


def exchange_rate(security, day):
    currency = security.index.spec.get("currency")
    if currency is None or security.master["currency"] == currency["index"]:
        return 1
    security.index.meet("exchange rate")
    return security.index.calculate(currency["rates"][security.master["currency"]], day)
