"""Business days, index days and settlement dates."""

import datetime as dt
import functools

import holidays

from tests.interpreter.values import DAY, days_from


@functools.cache
def published_holidays(name):
    if name in ("weekdays", "every_day"):
        return ()
    if name == "KR":
        return holidays.country_holidays("KR", categories=("public", "bank"))
    if name == "GB-ENG":
        return holidays.country_holidays("GB", subdiv="ENG")
    return holidays.financial_holidays(name)


@functools.cache
def is_usually_open(name, day):
    if "+" in name:
        return all(is_usually_open(member, day) for member in name.split("+"))
    return name == "every_day" or (day.isoweekday() <= 5 and day not in published_holidays(name))


class Calendar:
    def __init__(self, written, holidays_table=(), rates=()):
        entry = {"name": written} if isinstance(written, str) else written
        self.name = entry.get("name", "KR")
        self.fixings = {row["date"] for row in rates if row["series"] == entry.get("fixings")}
        self.fixing_span = set(days_from(min(self.fixings), max(self.fixings))) if self.fixings else set()
        self.changes = {dt.date.fromisoformat(day): False for day in entry.get("add_holidays", ())}
        self.changes |= {dt.date.fromisoformat(day): True for day in entry.get("remove_holidays", ())}
        for row in holidays_table:
            if row.get("calendar") in (None, self.name):
                self.changes[row["date"]] = bool(row.get("open"))

    def is_open(self, day):
        """A series' own dates are the business days as far as it goes."""
        if day in self.fixing_span:
            return day in self.fixings
        return self.changes.get(day, is_usually_open(self.name, day))

    def following(self, day):
        while not self.is_open(day):
            day += DAY
        return day

    def preceding(self, day):
        while not self.is_open(day):
            day -= DAY
        return day

    def add(self, day, count):
        for _ in range(abs(count)):
            day = self.following(day + DAY) if count > 0 else self.preceding(day - DAY)
        return day

    def business_days(self, first, last):
        return [day for day in days_from(first, last) if self.is_open(day)]


class IndexDays:
    """The days that have a level, before and after the base date as well."""

    def __init__(self, calendar, base_date, every_day, settlement_rule, accrues_every_day=False):
        self.calendar = calendar
        self.base_date = base_date
        self.every_day = every_day
        self.settlement_rule = settlement_rule
        self.accrues_every_day = accrues_every_day

    def __contains__(self, day):
        """A base date that is a holiday takes the place of the business day before it."""
        if self.every_day or day == self.base_date:
            return True
        return self.calendar.is_open(day) and day != self.market_day(self.base_date)

    def between(self, first, last):
        return [day for day in days_from(first, last) if day in self]

    def previous(self, day):
        day -= DAY
        while day not in self:
            day -= DAY
        return day

    def on_or_after(self, day):
        while day not in self:
            day += DAY
        return day

    def market_day(self, day):
        """A holiday sees the market of the business day before it."""
        return self.calendar.preceding(day)

    def settlement(self, day, rule=None, calendar=None):
        """Where closed days accrue, none settles before its own date."""
        rule, market_day = rule or self.settlement_rule, self.market_day(day)
        earliest = day if self.accrues_every_day else market_day
        if rule == "next_day":
            return earliest + DAY
        business_days = int({"same_day": "T+0", "next_business_day": "T+1"}.get(rule, rule)[2:])
        return max((calendar or self.calendar).add(market_day, business_days), earliest)

    def paying_day_before(self, day):
        return day - DAY if self.accrues_every_day else self.calendar.add(day, -1)

    def counting(self, payment_date):
        """The first day whose settlement date is on or after a payment's date."""
        day = self.calendar.add(payment_date, -2)
        while self.settlement(day) < payment_date:
            day = day + DAY if self.accrues_every_day else self.calendar.add(day, 1)
        return day
