"""Operators, functions and aggregates, as docs/language.md defines them."""

import calendar
import datetime as dt
import functools
import math
import statistics
from decimal import ROUND_DOWN, ROUND_HALF_UP, Decimal
from itertools import pairwise

from tests.interpreter.families import band
from tests.interpreter.values import LONG_TERM, Period, Rating, compare, month_end, whole


def add(left, right):
    if isinstance(right, Period):
        return right.after(left)
    return left + right


def subtract(left, right):
    if isinstance(right, Period):
        return right.after(left, times=-1)
    if isinstance(left, dt.date):
        return (left - right).days
    return left - right


def ordered(*outcomes):
    def test(left, right):
        order = compare(left, right)
        return None if order is None else order in outcomes

    return test


def equal(left, right):
    return compare(left, right) == 0


def both(left, right):
    if left is False or right is False:
        return False
    return None if None in (left, right) else True


def either(left, right):
    if left is True or right is True:
        return True
    return None if None in (left, right) else False


def as_decimal(rounding):
    """Rounding is decimal, so the noise in a float's last digits is dropped first."""

    def cut(number, decimals=0):
        return float(Decimal(f"{number:.14g}").quantize(Decimal(1).scaleb(-whole(decimals)), rounding))

    return cut


def extrapolate(x, *points):
    lines = list(pairwise(zip(points[::2], points[1::2], strict=True)))
    (x1, y1), (x2, y2) = next((line for line in lines if x <= line[1][0]), lines[-1])
    return y1 + (y2 - y1) * (x - x1) / (x2 - x1)


def interpolate(x, *points):
    return extrapolate(min(max(x, points[0]), points[-2]), *points)


def item(items, position):
    return items[whole(position) - 1] if 1 <= whole(position) <= len(items) else None


def lookup(table, key):
    return next((number for entry, number in table.items() if equal(key, entry)), None)


def days_in_year(day):
    return 366 if calendar.isleap(day.year) else 365


def year_fraction(start, end, convention):
    if convention in ("ACT/365", "ACT/360"):
        return (end - start).days / int(convention[-3:])
    if convention == "ACT/ACT":
        start_share, end_share = ((day.timetuple().tm_yday - 1) / days_in_year(day) for day in (start, end))
        return end.year - start.year + end_share - start_share
    start_day, end_day = min(start.day, 30), end.day
    if convention == "30E/360" or start_day == 30:
        end_day = min(end_day, 30)
    return (360 * (end.year - start.year) + 30 * (end.month - start.month) + end_day - start_day) / 360


def rating_at(position):
    """A choice among the ratings that have a value, when they stand worst first."""

    def choose(*ratings):
        given = [Rating.read(rating) for rating in ratings if rating is not None]
        if not given or any(compare(one, other) is None for one in given for other in given):
            return None
        return sorted(given, key=functools.cmp_to_key(compare))[position(len(given))]

    return choose


def rating_score(rating):
    rating = Rating.read(rating)
    return LONG_TERM[::-1].index(rating) + 1 if rating in LONG_TERM else None


def rating_from_score(score):
    nearest = whole(score + 0.5)
    return Rating(LONG_TERM[-nearest]) if 1 <= nearest <= len(LONG_TERM) else None


def mean_rating(ratings, weights=None):
    scores = [rating_score(rating) for rating in ratings]
    return None if None in scores else rating_from_score(mean(scores, weights))


def present(values):
    return [value for value in values if value is not None]


# These have an answer though an argument is missing.
TOLERANT_FUNCTIONS = {
    "and": both,
    "or": either,
    "??": lambda value, default: default if value is None else value,
    "present": lambda value: value is not None,
    "mean": lambda *values: apply(mean, present(values)),
    "mean_rating": lambda *ratings: apply(mean_rating, present(ratings)),
    "worst_rating": rating_at(lambda count: 0),
    "best_rating": rating_at(lambda count: count - 1),
    "middle_rating": rating_at(lambda count: (count - 1) // 2),
}

FUNCTIONS = {
    "+": add,
    "-": subtract,
    "*": lambda left, right: left * right,
    "/": lambda left, right: left / right,
    "^": math.pow,
    "==": equal,
    "!=": lambda left, right: not equal(left, right),
    "<": ordered(-1),
    "<=": ordered(-1, 0),
    ">": ordered(1),
    ">=": ordered(0, 1),
    "not": lambda test: not test,
    "in": lambda value, items: any(equal(value, candidate) for candidate in items),
    "list": lambda *items: list(items),
    "abs": abs,
    "sqrt": math.sqrt,
    "exp": math.exp,
    "ln": math.log,
    "min": min,
    "max": max,
    "round": as_decimal(ROUND_HALF_UP),
    "truncate": as_decimal(ROUND_DOWN),
    "interpolate": interpolate,
    "extrapolate": extrapolate,
    "item": item,
    "lookup": lookup,
    "band": band,
    "contains": lambda text, part: part in text,
    "year": lambda day: day.year,
    "month": lambda day: day.month,
    "day": lambda day: day.day,
    "weekday": lambda day: day.isoweekday(),
    "days_in_year": days_in_year,
    "month_start": lambda day: day.replace(day=1),
    "month_end": month_end,
    "quarter_start": lambda day: day.replace(month=day.month - (day.month - 1) % 3, day=1),
    "year_start": lambda day: day.replace(month=1, day=1),
    "year_fraction": year_fraction,
    "broad_kind": lambda kind: {"산금채": "BANK", "카드채": "CORPORATE"}.get(kind, kind),
    "rating_score": rating_score,
    "rating_from_score": rating_from_score,
    "investment_grade": lambda rating: Rating.read(rating).is_investment_grade(),
}


def apply(function, *arguments):
    """Arithmetic on a missing value is missing, and so is arithmetic that has no answer."""
    if any(argument is None for argument in arguments):
        return None
    try:
        return function(*arguments)
    except (ArithmeticError, ValueError):
        return None


def mean(values, weights=None):
    weights = [1] * len(values) if weights is None else weights
    return math.fsum(value * weight for value, weight in zip(values, weights, strict=True)) / math.fsum(weights)


def trimmed_mean(values, shares, weights=None):
    if weights is not None:
        rows = [[value, weight] for value, weight in sorted(zip(values, weights, strict=True))]
        for from_one_end in (rows, rows[::-1]):
            to_remove = sum(weights) * min(shares)
            for row in from_one_end:
                removed = min(row[1], to_remove)
                row[1], to_remove = row[1] - removed, to_remove - removed
        return mean([value for value, _ in rows], [weight for _, weight in rows])
    dropped = whole(len(values) * min(shares))
    return mean(sorted(values)[dropped : len(values) - dropped])


def median(values, weights=None):
    return statistics.median(values) if weights is None else weighted_quantile(values, 50, weights)


def weighted_quantile(values, percent, weights):
    reached = 0
    for value, weight in sorted(zip(values, weights, strict=True)):
        reached += weight
        if weight and compare(reached, sum(weights) * percent / 100) >= 0:
            return value
    return None


def quantile(values, percents, weights=None):
    if weights is not None:
        return weighted_quantile(values, min(percents), weights)
    position = (len(values) - 1) * min(percents) / 100
    below, above = sorted(values)[math.floor(position)], sorted(values)[math.ceil(position)]
    return below + (above - below) * (position % 1)


# Each takes a list for each argument, with one value a row.
AGGREGATES = {
    "count": sum,
    "count_distinct": lambda values: len(set(values)),
    "sum": math.fsum,
    "product": math.prod,
    "mean": mean,
    "mean_present": mean,
    "mean_rating": mean_rating,
    "trimmed_mean": trimmed_mean,
    "median": median,
    "quantile": quantile,
    "std": statistics.stdev,
    "min": min,
    "max": max,
    "any": any,
    "all": all,
}
DEFINED_FOR_NO_ROWS = ("count", "count_distinct", "sum", "product", "any", "all")


def aggregate(name, columns):
    """An aggregate over a missing value is missing."""
    if name == "mean_present":
        columns = [[cell for cell, x in zip(column, columns[0], strict=True) if x is not None] for column in columns]
    if any(value is None for column in columns for value in column):
        return None
    return apply(AGGREGATES[name], *columns)
