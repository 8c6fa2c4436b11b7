"""A security's events by day, the one that takes it out, and what the security is worth on that day."""

import datetime as dt
from dataclasses import dataclass

from tests.interpreter import markets, origins
from tests.interpreter.arithmetic import PAR
from tests.interpreter.formulas import Place
from tests.interpreter.functions import apply
from tests.interpreter.moves import ByTerms, move_of
from tests.interpreter.parser import names_in, parse, read_setting
from tests.interpreter.payments import Payment

GRAVEST_FIRST = ("default", "redemption", "write_off", "rating", "suspension")
DEFAULTS = ("default", "write_off")
HALTS = (*DEFAULTS, "suspension")
DETAILS = ("price", "rating", "spread", "write_off")
WORTHLESS = {"price": 0.0, "ytm": 0.0, "accrued": 0.0, "duration": 0.0}


@dataclass(frozen=True)
class Exit:
    day: dt.date
    quotes: dict  # those that replace the day's own
    payment: Payment


def day_of(calendar, event, cutoff):
    """An event before the cutoff on a business day falls on that day. Any other falls on the next."""
    if calendar.is_open(event["date"]) and (cutoff is None or event["time"] < cutoff):
        return event["date"]
    return calendar.add(event["date"], 1)


def events_by_day(security):
    """Those of the table, and those that the prices show, unless the table's act that day or have had a default."""
    index, by_day = security.index, {}
    if "events" not in index.spec or security.is_derivative:
        return by_day
    for event in sorted(security.events, key=lambda event: (event["date"], event["time"])):
        day = day_of(index.calendar, event, read_setting(index.spec["events"].get("cutoff")))
        if day != event["date"]:
            security.meet("event that falls on the next day", day)
        by_day.setdefault(day, []).append(event)

    rules = index.spec["events"]
    acting = [
        (day, event)
        for day, events in by_day.items()
        for event in events
        if event["type"] == "redemption"
        or passes_leave(security, day, [event])
        or any_passes(security, day, [event], rules.get("reprice", {}).get("when", False))
    ]
    for kind, rule in rules.get("in_prices", {}).items():
        day = first_day_showing(security, rule)
        if day and not any(stands_for(event, date, kind, day) for date, event in acting):
            by_day.setdefault(day, []).append({"type": kind, "date": day, "is_shown": True})
    return dict(sorted(by_day.items()))


def stands_for(event, day, shown_kind, shown_day):
    """Whether a row of the table is used in place of an event that the prices show."""
    if event["type"] in DEFAULTS:
        return day <= shown_day
    is_mild = event["type"] in ("suspension", "rating") and event.get("rating") != "D"
    gives_a_loss = event.get("price") is not None or event.get("write_off") is not None
    return day == shown_day and (shown_kind != "default" or gives_a_loss or not is_mild)


def first_day_showing(security, rule):
    """The rule sees only what was observed, after the issue date and before the redemption."""
    index = security.index
    for day in filter(security.has_own_row, security.rows):
        issue_date, maturity = security.attribute("issue_date", day), security.attribute("maturity", day)
        if index.calendar.is_open(day) and issue_date < day and security.settlement(day) < maturity:
            seen = {name: origins.observed(security, name, day) for name in names_in(parse(rule))}
            if index.calculate_at(rule, Place(day, security, seen)):
                security.meet("event that the prices show", day)
                return day
            if index.calculate_at(rule, Place(day, security)):
                security.meet("unobserved value that shows no event", day)
    return None


def events_of_day(security, day):
    """An event that the prices show is at that row's price, if one was observed."""
    return [
        event | {"price": origins.observed(security, "price", day)} if event.get("is_shown") else event
        for event in security.events_by_day[day]
    ]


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
    return Place(day, security, row, event_day=day)


def any_passes(security, day, events, rule):
    return any(security.index.passes([rule], event_place(security, day, as_one([event]))) for event in events)


def calls_among(events):
    return [event for event in events if event["type"] == "redemption"]


def passes_leave(security, day, events):
    return any_passes(security, day, events, security.index.spec["events"].get("leave", False))


def find_exit(security):
    security.exit = None  # the rules below read the security as it was before it left
    for day, events in security.events_by_day.items():
        if day not in security.payments.paid:
            continue
        if not calls_among(events) and not passes_leave(security, day, events):
            security.meet("event that does not leave", day)
            continue
        if len(events) > 1:
            security.meet("several events on one day", day)
        # Under `reprice`, the day's other events have acted before its call.
        event = as_one(calls_among(events) if day in security.days_that_reprice else events_of_day(security, day))
        if event["type"] == "redemption":
            return called(security, day, event, calls_among(events)[0]["date"])
        if event["price"] is not None:
            return at_event_price(security, day, event["price"])
        return written_down(security, day, event)
    return None


def called(security, day, event, call_date):
    """What replaces the dirty price, accrued interest included, is the redemption. The day's coupon comes on top."""
    payments = security.payments
    usual, principal = payments.paid[day], payments.principal_before[day]
    # A payment of over half of the last price is the call's own, and is never paid on top of it.
    holds_the_call = usual.total > payments.last_price(day, principal) / 2
    beside = Payment(payments.coupon_due(day, principal)) if holds_the_call else usual

    if event["price"] is not None:
        security.meet("call at a price", day)
        redemption = event["price"]
    elif day == payments.redemption_day and security.attribute("maturity", day) <= security.settlement(day):
        return Exit(day, WORTHLESS, usual)
    elif holds_the_call:
        security.meet("call paid by a cash flow", day)
        redemption = usual.total - beside.total
    else:
        security.meet("call at par plus accrued", day)
        redemption = (principal - usual.principal) * markets.index_ratio(security, day) + security.quote("accrued", day)
        redemption -= interest_after_call(security, day, call_date)
    return Exit(day, WORTHLESS, Payment(beside.interest, beside.principal + redemption))


def interest_after_call(security, day, call_date):
    """What accrues from the call's own date to the day's settlement, with any coupon between them, is not owed."""
    settlement = security.settlement(day)
    if call_date == settlement or security.is_in_default(day):
        return 0.0
    security.meet("call before its settlement date", day)
    terms = security.terms(day)
    terms_at_call = security.terms(day, coupon_of=security.last_day_in_period_of(call_date, day))
    coupons = sum(terms_at_call.coupon_on(due) for due in terms.coupon_dates if call_date < due <= settlement)
    return (terms.accrued(settlement) + coupons - terms_at_call.accrued(call_date)) * security.share_owed(day)


def quotes_at(security, day, price, to_call=None):
    """`to_call` has any yield and duration that the terms do not give."""
    terms, settlement = security.terms(day), security.settlement(day)
    if price == 0 or settlement >= security.attribute("maturity", day):
        return WORTHLESS | {"price": price}
    ytm = apply(lambda price: terms.solve_yield(settlement, price / security.share_owed(day)), price)
    ytm = (to_call or {}).get("ytm", ytm)
    return {"price": price, "ytm": ytm, "duration": security.duration_by_terms(day, ytm)} | (to_call or {})


def without_formulas(security, quotes):
    """A duration by formula is worked out on the event's price, unless that is 0."""
    is_by_formula = "duration" in security.by_formula and quotes["price"] != 0
    return {name: quotes[name] for name in quotes if name != "duration" or not is_by_formula}


def at_event_price(security, day, price):
    """The price replaces the day's, or on the day of redemption all that is due. A given yield and duration stay."""
    security.meet("event with a price", day)
    payment = security.payments.paid[day]
    if day == security.payments.redemption_day:
        return Exit(day, WORTHLESS | {"price": price}, Payment())
    quotes = quotes_at(security, day, price)
    if price and security.given("ytm", day) is not None:
        quotes |= {"ytm": security.given("ytm", day)}
        quotes["duration"] = security.duration_by_terms(day, quotes["ytm"])
    if price and security.given("duration", day) is not None:
        quotes["duration"] = security.given("duration", day)
    return Exit(day, without_formulas(security, quotes), payment)


def written_down(security, day, event):
    """Each remaining payment, that day's included, is cut by `write_off` and discounted at `yield`."""
    security.meet("event priced by the rules", day)
    place = event_place(security, day, event)
    kept, payment = share_kept(security, place), security.payments.paid[day]
    payment = Payment(payment.interest * kept, payment.principal * kept)
    if day == security.payments.redemption_day:
        return Exit(day, WORTHLESS, payment)
    price = value_by_rules(security, day, place)
    accrued = apply(lambda accrued: accrued * kept, security.quote("accrued", day))
    return Exit(day, without_formulas(security, quotes_at(security, day, price)) | {"accrued": accrued}, payment)


def share_kept(security, place):
    index = security.index
    return apply(lambda share: 1 - share, index.calculate_at(index.spec["events"].get("write_off", 0), place))


def value_by_rules(security, day, place):
    """A bond whose last close is quoted to a call moves from that close, if the rule reads its yield."""
    rule = security.index.spec["events"].get("yield")
    ytm, move = security.index.calculate_at(rule, place), move_of(security, day)
    if ytm is None:
        return None
    if security.settlement(day) >= security.attribute("maturity", day):
        return PAR * security.share_owed(day) * share_kept(security, place)  # a default has left it unpaid
    if "ytm" in names_in(parse(rule)) and isinstance(move, ByTerms) and move.is_quoted_to_a_call():
        return move.price(ytm) * share_kept(security, place)
    return (
        security.terms(day).price(security.settlement(day), ytm)
        * security.share_owed(day)
        * share_kept(security, place)
    )
