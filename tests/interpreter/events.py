"""The event that takes a security out, and what the security is worth on that day."""

import datetime as dt
from dataclasses import dataclass

from tests.interpreter import markets
from tests.interpreter.formulas import Place
from tests.interpreter.functions import apply
from tests.interpreter.parser import read_setting
from tests.interpreter.payments import Payment

GRAVEST_FIRST = ("default", "write_off", "suspension", "redemption", "rating")
DETAILS = ("price", "rating", "spread", "write_off")
WORTHLESS = {"price": 0.0, "ytm": 0.0, "accrued": 0.0, "duration": 0.0}


@dataclass(frozen=True)
class Exit:
    day: dt.date
    quotes: dict  # those that replace the day's own
    payment: Payment


def event_day(security, event):
    """An event before the cutoff on a business day falls on that day. Any other falls on the next."""
    calendar, cutoff = security.index.calendar, read_setting(security.index.spec["events"].get("cutoff"))
    if calendar.is_open(event["date"]) and (cutoff is None or event["time"] < cutoff):
        return event["date"]
    day = calendar.add(event["date"], 1)
    security.meet("event that falls on the next day", day)
    return day


def as_one(events):
    """Several events of one day count as the gravest, with the latest details that any gives."""
    merged = {"type": min((event["type"] for event in events), key=GRAVEST_FIRST.index)} | dict.fromkeys(DETAILS)
    for event in events:
        merged |= {detail: event[detail] for detail in DETAILS if event.get(detail) is not None}
    return merged


def event_place(security, day, event):
    """An event's own columns come first, and then its security's."""
    row = dict(event)
    if row["rating"] is None:
        del row["rating"]
    return Place(day, security, row)


def find_exit(security):
    index = security.index
    if "events" not in index.spec or security.is_derivative:
        return None
    events = [event for event in index.tables.get("events", ()) if event["id"] == security.id]
    by_day = {}
    for event in sorted(events, key=lambda event: (event["date"], event["time"])):
        by_day.setdefault(event_day(security, event), []).append(event)

    leave = [index.spec["events"].get("leave", False)]
    security.exit = None  # the rules below read the security as it was before any event
    for day, events in by_day.items():
        if day not in security.payments.paid:
            continue
        leaving = [
            event
            for event in events
            if event["type"] == "redemption" or index.passes(leave, event_place(security, day, as_one([event])))
        ]
        if not leaving:
            security.meet("event that does not leave", day)
            continue
        if len(events) > 1:
            security.meet("several events on one day", day)
        event = as_one(events)
        if event["type"] == "redemption":
            return called(security, day, event)
        if event["price"] is not None:
            return at_event_price(security, day, event["price"])
        return written_down(security, day, event)
    return None


def called(security, day, event):
    """What replaces the dirty price, accrued interest included, is the redemption. The day's coupon comes on top."""
    payments = security.payments
    usual, principal = payments.paid[day], payments.principal_before[day]
    # A payment of over half of the last price is the call's own, and is never paid on top of it.
    holds_the_call = usual.total > payments.last_price(day, principal) / 2
    beside = Payment(payments.coupon_due(day, principal)) if holds_the_call else usual

    if event["price"] is not None:
        security.meet("call at a price", day)
        redemption = event["price"]
    elif security.attribute("maturity", day) <= security.settlement(day):
        return Exit(day, WORTHLESS, usual)
    elif holds_the_call:
        security.meet("call paid by a cash flow", day)
        redemption = usual.total - beside.total
    else:
        security.meet("call at par plus accrued", day)
        redemption = (principal - usual.principal) * markets.index_ratio(security, day) + security.quote("accrued", day)
    return Exit(day, WORTHLESS, Payment(beside.interest, beside.principal + redemption))


def quotes_at(security, day, price):
    terms, settlement = security.terms(day), security.settlement(day)
    if price == 0:
        return dict(WORTHLESS)
    ytm = apply(lambda price: terms.solve_yield(settlement, price / security.share_owed(day)), price)
    return {"price": price, "ytm": ytm, "duration": apply(terms.duration, settlement, ytm)}


def at_event_price(security, day, price):
    """The price replaces the day's, or on the day of redemption all that is due. A given yield and duration stay."""
    security.meet("event with a price", day)
    payment = security.payments.paid[day]
    if day == security.payments.redemption_day:
        return Exit(day, WORTHLESS | {"price": price}, Payment())
    quotes = quotes_at(security, day, price)
    if price and security.cell("ytm", day) is not None:
        del quotes["ytm"], quotes["duration"]
    if price and security.cell("duration", day) is not None:
        quotes.pop("duration", None)
    return Exit(day, quotes, payment)


def written_down(security, day, event):
    """Each remaining payment, that day's included, is cut by `write_off` and discounted at `yield`."""
    security.meet("event priced by the rules", day)
    index, rules, place = security.index, security.index.spec["events"], event_place(security, day, event)
    kept = apply(lambda share: 1 - share, index.calculate_at(rules["write_off"], place))
    ytm = index.calculate_at(rules["yield"], place)
    payment = security.payments.paid[day]
    payment = Payment(payment.interest * kept, payment.principal * kept)
    if day == security.payments.redemption_day:
        return Exit(day, WORTHLESS, payment)
    full_price = apply(security.terms(day).price, security.settlement(day), ytm)
    price = apply(lambda full_price: full_price * kept * security.share_owed(day), full_price)
    accrued = apply(lambda accrued: accrued * kept, security.quote("accrued", day))
    return Exit(day, quotes_at(security, day, price) | {"accrued": accrued}, payment)
