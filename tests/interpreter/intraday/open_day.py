"""A spec and its securities on a day that has no close yet."""

import functools
from dataclasses import replace

from tests.interpreter import origins
from tests.interpreter.arithmetic import PAR
from tests.interpreter.events import DEFAULTS, HALTS, quotes_at
from tests.interpreter.feeds import InnerFeed
from tests.interpreter.index import Index
from tests.interpreter.moves import Move, quotes_to_call, solve
from tests.interpreter.parser import names_in, parse
from tests.interpreter.securities import QUOTES, Security
from tests.interpreter.stays import Stay
from tests.interpreter.values import DAY

PART_OF_THE_CLOSE = (*QUOTES, "cashflow", "redemption")


def before_the_close(market, day, last_close, fixings):
    """The day's own prices and rates are not known. All but quotes and payments stay at the last close."""
    known = dict(market)
    for table in ("prices", "rates"):
        rows = [row for row in market.get(table, ()) if row["date"] < day]
        standing = [row | {"date": day} for row in rows if row["date"] == last_close]
        rows += [{name: row[name] for name in row if name not in PART_OF_THE_CLOSE} for row in standing]
        known[table] = rows
    # A series that gives the calendar its days does so past the last close too.
    known["rates"] += [row for row in market.get("rates", ()) if row["series"] == fixings and row["date"] > day]
    return known


class OpenDay(Index):
    """Its last day is the open one."""

    def inner(self, file_name, settings):
        return Index(self.other_specs[file_name], self.market, self.end - DAY, self.other_specs, settings)

    def value(self, name, place):
        feed = self.feeds.get(name)
        if isinstance(feed, InnerFeed) and place.day == self.end and not feed.lag:
            self.meet("inner index that stands still")
            return feed.values[max(feed.values)]
        if feed and place.day == self.end and not feed.lag:
            return feed.on(self.calendar.add(self.end, -1))
        return super().value(name, place)

    def member(self, owner, name, place):
        """A table of the spec's own stays at its last close."""
        if owner not in self.baskets and place.day == self.end:
            place = replace(place, day=self.calendar.add(self.end, -1))
        return super().member(owner, name, place)

    def use(self, securities):
        """Whatever was worked out for the open day on other quotes is forgotten."""
        self.securities = securities
        self.known = {key: value for key, value in self.known.items() if key[-1] < self.end}
        for basket in self.baskets.values():
            basket.cash.cache_clear()


class LiveSecurity(Security):
    """A security at one moment of the open day."""

    def __init__(self, security, events, standard_events):
        super().__init__(security.index, security.id, security.master, security.rows.values())
        self.today = self.index.end
        self.last_close = self.index.calendar.add(self.today, -1)
        self.closed = security  # as the closes have it
        self.events = events  # those that the spec's own section judges
        self.standard_events = standard_events  # those that have a standard price
        self.has_reprice = "reprice" in self.index.spec.get("events", {})
        self.move = None
        self.live = None  # its yield, and a trade's own price

    def column(self, name, day):
        is_past = self.index.days.market_day(day) < self.today
        return self.closed.column(name, day) if is_past else super().column(name, day)

    def given(self, column, day):
        """What the last close gave stands for what the day's close will. Standard prices have their yield solved."""
        if day == self.today and self.index.spec["intraday"].get("events") is True and not self.has_reprice:
            return None
        given = self.closed.cell(column, min(day, self.last_close))
        live = [event["last_yield"] for event in self.events if event.get("last_yield") is not None]
        return live[-1] if live and given is not None and (column, day) == ("ytm", self.today) else given

    def has_own_row(self, day):
        return day < self.today and super().has_own_row(day)

    def has_close(self, day):
        return day < self.today and super().has_close(day)

    def has_resumed(self, suspended_on):
        """It had a close on the business day before, and that was after the suspension's own day."""
        has_resumed = suspended_on < self.last_close and self.has_close(self.last_close)
        if has_resumed:
            self.meet("suspension that a close has ended", self.today)
        return has_resumed

    def stay_before(self, day):
        """Ticks take the place of the close that would end an earlier day's price, unless the bond is halted."""
        stay = super().stay_before(day)
        if day < self.today or stay.until == "next_event" or self.closed.default_day:
            return stay
        if not stay.halt:
            return Stay()
        events = self.closed.events_by_day
        suspended_on = max(date for date in events if any(event["type"] in HALTS for event in events[date]))
        return Stay() if self.has_resumed(suspended_on) else stay

    def price_before(self, event, day):
        """A coupon that a default stops is added back. On the day of a redemption, the last level has no price."""
        if not event.get("last_price"):
            return self.last_price(day)
        self.meet("last_price from the last level", day)
        return event["last_price"] + event["last_paid"] - self.usual_payment(day).total

    @functools.cached_property
    def default_day(self):
        if any(event["type"] in DEFAULTS for event in self.standard_events):
            return self.today
        return super().default_day

    @functools.cached_property
    def standard_price(self):
        if self.today == self.payments.redemption_day:
            return None
        price = None
        for event in self.standard_events:
            principal = PAR * self.share_owed(event["day"])
            last = self.price_before(event, self.today) if price is None else price
            if event["type"] == "write_off":
                price = principal * (1 - event["write_off"])
            elif event["type"] in HALTS:
                price = min(last, principal) if event["type"] == "default" else last
            else:
                price = event["price"]
            self.meet(f"standard price of a {event['type']}", self.today)
        return price

    @property
    def is_priced_by_ticks(self):
        """Not once it is redeemed, or an event has set its price."""
        if self.is_derivative:
            return True
        last_days = (self.payments.redemption_day, self.exit and self.exit.day)
        return self.today not in last_days and self.stay(self.today).price is None and self.standard_price is None

    def quotes_of_stay(self, day):
        """During the day, a spread goes with the ticks."""
        return {} if day == self.today and self.stay(day).price is None else super().quotes_of_stay(day)

    def cell(self, column, date):
        if date == self.today and column in ("price", "ytm"):
            return None
        if date == self.today and column in self.quotes_in_price:
            return self.quote_in_price(column)
        return super().cell(column, date)

    @functools.cached_property
    def quotes_in_price(self):
        """The numbers of your own that the formula for `price` reads."""
        read = names_in(parse(self.by_formula["price"])) if "price" in self.by_formula else set()
        return read & self.index.declaration("prices").get("columns", {}).keys()

    def quote_in_price(self, column):
        """They move together, until the formula gives the live price."""
        row = self.rows.get(self.today, {})
        if row.get(column) is None:
            return None
        place = origins.place_of_formula(self, "price", self.today)

        def price_at(growth):
            place.row.update({name: row[name] and row[name] * growth for name in self.quotes_in_price})
            return self.index.calculate_at(self.by_formula["price"], place)

        self.meet("quote that moves with the live price", self.today)
        return row[column] * solve(price_at, self.column("price", self.today), 1.0)

    def quote(self, name, day):
        if day != self.today or (not self.is_derivative and self.payments.redemption_day == day):
            return super().quote(name, day)
        if name in ("accrued", "duration") and name in self.by_formula:
            self.meet("column by formula at each level", day)
            return self.cell(name, day)
        if name == "accrued":
            return Move(self, self.last_close, day).accrued()
        if not self.is_derivative and self.standard_price is not None:
            beside = quotes_to_call(self, day, self.standard_price, self.last_close)
            return quotes_at(self, day, self.standard_price, beside)[name]
        if self.live is None:
            return None
        if name == "price":
            return self.move.price(self.live.ytm) if self.live.price is None else self.live.price
        return getattr(self.move, name)(self.live.ytm)
