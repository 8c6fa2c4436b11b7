"""The value of a formula in one place: on a day, and perhaps on a row."""

import datetime as dt
from dataclasses import dataclass, field, replace

from tests.interpreter import dates
from tests.interpreter.functions import DEFINED_FOR_NO_ROWS, FUNCTIONS, TOLERANT_FUNCTIONS, aggregate, apply
from tests.interpreter.groups import PEERS
from tests.interpreter.values import DAY, Period, days_from, whole

BOND_FUNCTIONS = {
    "bond_price": "price",
    "bond_yield": "solve_yield",
    "bond_duration": "duration",
    "modified_duration": "modified_duration",
    "accrued_interest": "accrued",
    "period_start": "period_start",
    "next_payment_date": "next_payment_date",
    "payments_left": "payments_left",
}


@dataclass(frozen=True)
class Place:
    day: dt.date
    security: object = None
    row: dict = field(default_factory=dict)  # names that this row alone gives, such as `face` or a trade's columns
    basket: object = None  # set on a basket's holdings
    rules_day: dt.date | None = None  # the day whose parameters hold, where that is not `day`
    asked: tuple = ()  # inside an `at`: the very date that it asks for, and the day that asks
    solving: str = ""  # inside a holding's recurrence: its name
    entered: dt.date | None = None  # and the first day of the stay that it is about
    event_day: dt.date | None = None  # inside an event's rules: the day to which an earlier yield is carried


def evaluate(index, tree, place):
    if tree[0] == "value":
        return tree[1]
    if tree[0] == "name":
        return index.value(tree[1], place)

    _, name, *arguments = tree
    if name == "if":
        return choose(index, *arguments, place)
    if name == "prev":
        return previous(index, arguments, place)
    if name == "at":
        return at(index, *arguments, place)
    if name.startswith("rolling_"):
        return over_window(index, name.removeprefix("rolling_"), arguments, place)
    if "." in name:
        return over_rows(index, *name.split("."), arguments, place)

    values = [evaluate(index, argument, place) for argument in arguments]
    if name in TOLERANT_FUNCTIONS:
        return TOLERANT_FUNCTIONS[name](*values)
    if name in FUNCTIONS:
        return apply(FUNCTIONS[name], *values)
    if name in BOND_FUNCTIONS:
        terms = place.security.terms(place.day, with_coupon=name != "period_start")
        return terms and apply(getattr(terms, BOND_FUNCTIONS[name]), place.security.settlement(place.day), *values)
    calendar = index.calendar
    if isinstance(values[-1], str) and not (name == "adjust" and len(values) == 2):
        index.meet("named calendar")
        calendar = dates.named_calendar(index, values.pop())
    return apply(calendar_functions(calendar)[name], *values)


def calendar_functions(calendar):
    return {
        "next_business_day": lambda day: calendar.add(day, 1),
        "previous_business_day": lambda day: calendar.add(day, -1),
        "add_business_days": lambda day, count: calendar.add(day, whole(count)),
        "business_days": lambda start, end: sum(map(calendar.is_open, days_from(start + DAY, end))),
        "is_business_day": calendar.is_open,
        "adjust": lambda day, convention: dates.adjusted(calendar, day, convention),
    }


def choose(index, condition, if_true, if_false, place):
    holds = evaluate(index, condition, place)
    if holds is None:
        return None
    return evaluate(index, if_true if holds else if_false, place)


def moved(place, day):
    """The same security on another day. What a row gave for its own day is left behind."""
    return replace(place, day=day, row={}, rules_day=None, asked=())


def previous(index, arguments, place):
    steps = whole(evaluate(index, arguments[1], place)) if len(arguments) > 1 else 1
    day = place.day
    for _ in range(steps):
        day = index.days.previous(day)
    if day < index.base_date:
        index.meet("prev before the base date")
    return evaluate(index, arguments[0], moved(place, day))


def at(index, value, date, place):
    date = evaluate(index, date, place)
    if date is None or date > place.day:
        index.meet("at a later day")
        return None
    index.meet("at an open day" if index.calendar.is_open(date) else "at a closed day")
    if place.security:
        index.meet("at on a security")
    earlier = moved(place, dates.day_standing_for(index.days, date))
    return evaluate(index, value, replace(earlier, asked=(date, place.day)))


def columns_of(index, arguments, places):
    """`count()` has no argument, and counts every row."""
    return [[evaluate(index, tree, place) for place in places] for tree in arguments or [("value", True)]]


def over_window(index, name, arguments, place):
    """A window ends today. It is a number of index days, or the index days after a date or a period's start."""
    *arguments, window = arguments
    may_be_short = window[:2] == ("call", "up_to")
    window = evaluate(index, window[2] if may_be_short else window, place)
    if window is None or (isinstance(window, dt.date) and window > place.day):
        return None
    if isinstance(window, dt.date):
        index.meet("window from a date")
        days = index.days.between(window + DAY, place.day)
    elif isinstance(window, Period):
        index.meet("window of a period")
        days = index.days.between(window.after(place.day, times=-1) + DAY, place.day)
    else:
        index.meet("window of days")
        days = [place.day]
        while len(days) < whole(window):
            days.insert(0, index.days.previous(days[0]))
    if may_be_short:
        days = dates.reading_nothing_before_base(index, days, arguments)
    if place.security:
        index.meet("window on a security")
    return aggregate(name, columns_of(index, arguments, [moved(place, day) for day in days]))


def over_rows(index, source, name, arguments, place):
    day = place.day
    if PEERS in place.row and source in place.row[PEERS].keys:
        index.meet("own group")
        members = place.row[PEERS].of(index, source, place)
        return None if members is None else aggregate(name, columns_of(index, arguments, members))
    if source in index.baskets:
        if "effective" in place.row:
            index.meet("rule that reads another basket")
        if "effective" in place.row and day == index.days.market_day(index.base_date):
            day = index.base_date  # the first choice sees the other's first basket
        if day < index.base_date:
            return None  # there is no basket yet
        places = index.baskets[source].places(day)
    elif not index.days.every_day:
        places = index.row_sets[source].places(index.days.market_day(day))
    else:
        places = index.row_sets[source].places(day)
        if not places and not index.calendar.is_open(day) and name not in DEFINED_FOR_NO_ROWS:
            index.meet("row set on a closed day")
            places = index.row_sets[source].places(index.days.market_day(day))
    return aggregate(name, columns_of(index, arguments, places))
