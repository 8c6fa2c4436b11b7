"""What the text of a date formula shows of where its date lies, set against the day that it is worked out on."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

from krindex.language.tree import DateBounds, Formula, Key, Node
from krindex.market.periods import Period

_TODAY = DateBounds(days=(0, 0), months=(0, 0), before_today=0, before_base=-math.inf)
_BASE_DATE = DateBounds(before_today=-math.inf, before_base=0)
_AFTER_TODAY = replace(_TODAY, days=(1, math.inf), months=(0, math.inf))
_NAMED = {
    ("builtin", "date"): _TODAY,
    ("builtin", "base_date"): _BASE_DATE,
    ("builtin", "settlement_date"): DateBounds(before_today=1, before_base=-math.inf),
    ("field", "effective"): _AFTER_TODAY,
}
_STEPS = {"next_business_day": 1, "previous_business_day": -1}
_LONGEST_CLOSURE = 15  # in days, for a calendar that is not the spec's own


def bounds_of(node: Node, formulas: Mapping[Key, Formula]) -> DateBounds:
    found: dict[str, DateBounds] = {}

    def bounds(date: Node) -> DateBounds:
        if date.identity not in found:
            found[date.identity] = work_out(date)
        return found[date.identity]

    def work_out(date: Node) -> DateBounds:
        if date.kind == "formula" and not formulas[date.name, date.rows].start:
            return bounds(formulas[date.name, date.rows].body)
        if date.kind == "prev" and isinstance(date.back, int):
            return _days_earlier(bounds(date.args[0]), date.back)
        if date.kind == "call":
            return _of_call(date, [bounds(arg) for arg in date.args if arg.type == "date"])
        if date.kind == "field" and date.rows:  # a table's own column, whatever its name
            return DateBounds()
        return _NAMED.get((date.kind, date.name), DateBounds())

    return bounds(node)


def _of_call(call: Node, dates: Sequence[DateBounds]) -> DateBounds:
    match call.name:
        case "+":
            return _later(dates[0], call.args[1].value)
        case "-":
            return _earlier(dates[0], call.args[1].value)
        case "month_start":
            return _moved(dates[0], days=(-30, 0), months=(0, 0), back=30)
        case "quarter_start":
            return _moved(dates[0], days=(-91, 0), months=(-2, 0), back=91)
        case "year_start":
            return _moved(dates[0], days=(-365, 0), months=(-11, 0), back=365)
        case "month_end":
            return _moved(dates[0], days=(0, 30), months=(0, 0), back=0)
        case "next_business_day" | "previous_business_day" | "add_business_days":
            count = _STEPS.get(call.name) or round(call.args[1].value)
            return _by_business_days(dates[0], count, is_own_calendar=call.args[-1].type != "text")
        case "adjust":
            return _adjusted(dates[0], call.args[1].value, is_own_calendar=len(call.args) == 2)
        case "min":
            return _earliest(dates)
        case "max":
            return _latest(dates)
        case "if" | "??":
            return _any_of(dates)
    return DateBounds()


def _moved(bounds: DateBounds, days: tuple[float, float], months: tuple[float, float], back: float) -> DateBounds:
    """`back` is the most business days that the move goes back."""
    if math.isinf(back):
        before_today = before_base = math.inf
    else:
        before_today, before_base = bounds.before_today + back, bounds.before_base + back
    return DateBounds(
        days=(bounds.days[0] + days[0], bounds.days[1] + days[1]),
        months=(bounds.months[0] + months[0], bounds.months[1] + months[1]),
        before_today=before_today,
        before_base=before_base,
    )


def _lengths(period: object) -> tuple[tuple[float, float], tuple[float, float]]:
    """The least and the most days, and changes of month, in a period. One that is not fixed may have any length."""
    if not isinstance(period, Period):
        return (0, math.inf), (0, math.inf)
    if period.unit in "MY":
        months = period.most_days // 31
        return (28 * months, period.most_days), (months, months)
    days = period.most_days
    return (days, days), (days // 31, math.ceil(days / 28))


def _later(bounds: DateBounds, period: object) -> DateBounds:
    return _moved(bounds, *_lengths(period), back=0)


def _earlier(bounds: DateBounds, period: object) -> DateBounds:
    days, months = _lengths(period)
    return _moved(bounds, (-days[1], -days[0]), (-months[1], -months[0]), back=days[1])


def _days_earlier(bounds: DateBounds, count: int) -> DateBounds:
    """The same formula some index days before. The base date stays where it is."""
    return replace(_by_business_days(bounds, -count, is_own_calendar=True), before_base=bounds.before_base)


def _by_business_days(bounds: DateBounds, count: int, is_own_calendar: bool) -> DateBounds:
    if count == 0:
        return bounds
    if count > 0:
        return _moved(bounds, days=(count, math.inf), months=(0, math.inf), back=0)
    back = -count if is_own_calendar else -2 * count + _LONGEST_CLOSURE
    return _moved(bounds, days=(-math.inf, count), months=(-math.inf, 0), back=back)


def _adjusted(bounds: DateBounds, convention: str, is_own_calendar: bool) -> DateBounds:
    back = 1 if is_own_calendar else _LONGEST_CLOSURE
    if convention == "following":
        return _moved(bounds, days=(0, math.inf), months=(0, math.inf), back=0)
    if convention == "preceding":
        return _moved(bounds, days=(-math.inf, 0), months=(-math.inf, 0), back=back)
    return _moved(bounds, days=(-30, 30), months=(0, 0), back=back)


def _any_of(dates: Sequence[DateBounds]) -> DateBounds:
    return DateBounds(
        days=(min(date.days[0] for date in dates), max(date.days[1] for date in dates)),
        months=(min(date.months[0] for date in dates), max(date.months[1] for date in dates)),
        before_today=max(date.before_today for date in dates),
        before_base=max(date.before_base for date in dates),
    )


def _earliest(dates: Sequence[DateBounds]) -> DateBounds:
    either = _any_of(dates)
    days, months = min(date.days[1] for date in dates), min(date.months[1] for date in dates)
    return replace(either, days=(either.days[0], days), months=(either.months[0], months))


def _latest(dates: Sequence[DateBounds]) -> DateBounds:
    """It lies no further back than any one of them."""
    either = _any_of(dates)
    days, months = max(date.days[0] for date in dates), max(date.months[0] for date in dates)
    nearest = min(dates, key=lambda date: max(date.before_today, date.before_base))
    return replace(nearest, days=(days, either.days[1]), months=(months, either.months[1]))
