"""A security that stays after an event, and what it is worth from day to day under `reprice`."""

import datetime as dt
from dataclasses import dataclass, replace

from tests.interpreter.events import (
    DEFAULTS,
    HALTS,
    any_passes,
    as_one,
    calls_among,
    event_place,
    events_of_day,
    passes_leave,
    quotes_at,
    value_by_rules,
    without_formulas,
)
from tests.interpreter.formulas import evaluate
from tests.interpreter.moves import move_of, quotes_to_call
from tests.interpreter.origins import side_taken
from tests.interpreter.parser import names_in, parse
from tests.interpreter.values import compare, required


@dataclass(frozen=True)
class Stay:
    """How things stand at the end of a day."""

    halt: dict | None = None  # the latest default, suspension or write-off
    price: float | None = None  # a price that stands in place of the day's own
    until: str | None = None  # how long it lasts, if an event set it
    spread: float | None = None  # what rating events add to the yield of the last close, until there is another
    last_close: dt.date | None = None  # the day of that close
    priced_after: dt.date | None = None  # the business day before `price` was set


def stay_on(security, day):
    index = security.index
    if day not in security.payments.paid or not any(date <= day for date in security.days_that_reprice):
        return Stay()
    if day == security.payments.redemption_day:
        return Stay()
    stay = carried_on(security, day, security.stay_before(day))
    events = events_of_day(security, day) if day in security.days_that_reprice else []
    for event in with_earlier_ones(security, day, events):
        stay = after_event(security, day, event, stay)
    if not index.calendar.is_open(day):
        return stay

    is_new = stay.until == "next_close" and any(is_picked(security, day, event) for event in events)
    if security.has_close(day):
        if stay.until == "next_event" or is_new:
            security.meet("close that an event's price outlasts", day)
            return stay
        if stay.price is not None or stay.spread is not None:
            security.meet(f"close that ends a price until {stay.until}" if stay.until else "close after a gap", day)
        return Stay(stay.halt)

    if stay.halt and stay.price is None:
        security.meet("last price that stands", day)
        stay = Stay(stay.halt, price_after_a_close(security, day, stay.halt), priced_after=index.calendar.add(day, -1))
    if stay != Stay() and security.quote("price", day) is not None:
        security.meet("unobserved price that is no close", day)
    return stay


def with_earlier_ones(security, day, events):
    """With no `price` formula, an event counts as one with those before it, but worse news may lower its price."""
    if not events or "price" in security.index.spec["events"]["reprice"]:
        return events
    counted, so_far, price = [], [], None
    for event in events:
        if is_picked(security, day, event) or (event["type"] == "rating" and event.get("spread") is not None):
            if event.get("price") is not None or is_worse_news(event, so_far):
                price = event.get("price")
            so_far.append(event)
        if is_picked(security, day, event):
            picked = [earlier for earlier in so_far if is_picked(security, day, earlier)]
            counts_as = as_one(so_far) | {"type": as_one(picked)["type"], "price": price}
            event = event | {"counts_as": counts_as | {"at_most": as_one(so_far)["price"]}}
            was_in_default = security.is_in_default(day - dt.timedelta(days=1))
            event["holds_on"] = len(picked) > 1 or (was_in_default and price is None)
        counted.append(event)
    return counted


def is_worse_news(event, earlier):
    if event.get("write_off") is not None:
        return True
    if any(other["type"] == "default" or other.get("rating") == "D" for other in earlier):
        return False
    last_rating = as_one(earlier)["rating"] if earlier else None
    return event["type"] == "default" or event.get("rating") not in (None, last_rating)


def carried_on(security, day, stay):
    """A price that stands is dirty, so it falls by what is paid."""
    paid = security.usual_payment(day).total
    if stay.price is None or not paid:
        return stay
    if stay.until == "next_event" and security.is_in_default(day):
        security.meet("written-off price that does not fall", day)
        return stay
    security.meet("standing price that falls by a payment", day)
    return replace(stay, price=max(stay.price - paid, 0.0))


def price_of_event(security, day, place):
    """By the `price` formula; with none, the event's own, or else the one from `write_off` and `yield`."""
    rules = security.index.spec["events"]
    if "price" in rules["reprice"]:
        return security.index.calculate_at(rules["reprice"]["price"], place)
    if place.row["price"] is not None or "yield" not in rules:
        return place.row["price"]
    prices = [value_by_rules(security, day, place), place.row.get("at_most")]
    return min((price for price in prices if price is not None), default=None)


def price_after_a_close(security, day, halt):
    """A `price` formula that reads `last_price` is applied again to a later close."""
    place = event_place(security, day, as_one([halt]))
    place = replace(place, row=place.row | {"last_price": security.last_price(day)})
    formula = parse(security.index.spec["events"]["reprice"].get("price", "last_price"))
    if "last_price" in names_in(side_taken(security.index, formula, place)):
        return evaluate(security.index, formula, place)
    return place.row["last_price"]


def is_picked(security, day, event):
    rule = security.index.spec["events"]["reprice"]["when"]
    return event["type"] != "redemption" and any_passes(security, day, [event], rule)


def after_event(security, day, event, stay):
    """Events act one after another, each on the price that the one before has left."""
    index, kind = security.index, event["type"]
    place = event_place(security, day, event.get("counts_as") or as_one([event]))
    last_price = security.price_before(event, day) if stay.price is None else stay.price
    if stay.spread != security.stay_before(day).spread and stay.spread and not event.get("last_price"):
        last_price = quotes_at_spread(security, day, stay)["price"] + security.payments.coupon_stopped(day)
    place = replace(place, row=place.row | {"last_price": last_price})
    if not is_picked(security, day, event):
        if kind == "rating" and place.row["spread"] is not None and stay.price is None:
            last_close = stay.last_close or index.calendar.add(day, -1)
            return replace(stay, spread=(stay.spread or 0) + place.row["spread"], last_close=last_close)
        return stay

    price = required(price_of_event(security, day, place), f"the price of {security.id} after its event")
    security.meet("event that reprices", day)
    as_its_own_type = replace(place, row=place.row | {"type": kind})
    until = index.calculate_at(index.spec["events"]["reprice"].get("until", '"next_close"'), as_its_own_type)
    if event.get("holds_on") and stay.until == "next_event":
        until = "next_event"
    if compare(price, place.row["last_price"]) == 0:
        if security.usual_payment(day).total:
            security.meet("last_price net of a payment", day)
        if stay.until == "next_event":
            security.meet("event that keeps a written-off price", day)
            until = "next_event"
    return Stay(event if kind in HALTS else stay.halt, price, until, priced_after=index.calendar.add(day, -1))


def quotes_of_stay(security, day):
    """Those that replace the day's own. Accrued interest is not among them."""
    stay = security.stay(day)
    if stay.price is not None:
        quotes = without_formulas(security, quotes_at(security, day, stay.price, security.beside_stay(day)))
        return {name: quotes[name] for name in quotes if name != "accrued"}
    if stay.spread is None:
        return {}
    return without_formulas(security, quotes_at_spread(security, day, stay))


def beside_stay(security, day):
    stay = security.stay(day)
    return quotes_to_call(security, day, stay.price, stay.priced_after)


def quotes_at_spread(security, day, stay):
    security.meet("spread priced from the last close", day)
    move = move_of(security, day, close=stay.last_close)
    ytm = move.start + stay.spread * move.has_yield
    return {"price": move.price(ytm), "ytm": move.ytm(ytm), "duration": move.duration(ytm)}


def days_that_reprice(security):
    if "reprice" not in security.index.spec.get("events", {}):
        return []
    return [
        day
        for day, events in security.events_by_day.items()
        if events != calls_among(events) and not passes_leave(security, day, events)
    ]


def default_day(security):
    """The first day of a default or a write-off after which it stays."""
    days = [
        day
        for day in security.days_that_reprice
        if any(event["type"] in DEFAULTS and is_picked(security, day, event) for event in security.events_by_day[day])
    ]
    return min(days, default=None)
