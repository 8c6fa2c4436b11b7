"""The function table: each operator and function with its signature, its polars form and its line in the docs."""

import functools
import math
import operator
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, Literal

import polars as pl

from krindex.language import numeric
from krindex.language.tree import stored
from krindex.market import bonds, periods, ratings
from krindex.market.calendars import Calendar

Expr = pl.Expr
Build = Callable[..., Any]


@dataclass(frozen=True)
class Function:
    """One overload.

    In a signature, `T` is any one type, `...` repeats, and a `whole` or a `convention` is fixed for the run.
    Those, lists and tables reach `build` as Python values. By `form`, the rest reach it as:
      inline     expressions that it uses once each, so calls may nest in one polars expression
      columns    expressions that it may repeat
      series     a calendar, then equally long series
      aggregate  columns of a group
    `scalar` is the same function on single values, for recurrences that must go day by day.
    """

    name: str
    signature: str
    doc: str
    build: Build
    scalar: Build | None = None
    form: Literal["inline", "columns", "series", "aggregate"] = "columns"
    takes_missing: bool = False

    @functools.cached_property
    def parameters(self) -> list[tuple[str, str]]:
        listed = self.signature.partition("->")[0].split(",")
        named = (part.partition(":") for part in listed if part.strip() not in ("", "..."))
        return [(name.strip(), kind.strip() or "number") for name, _, kind in named]

    @property
    def repeats(self) -> bool:
        return "..." in self.signature

    @property
    def result(self) -> str:
        return self.signature.partition("->")[2].strip() or "number"

    def kinds(self, count: int) -> list[str] | None:
        """The type wanted of each of `count` arguments, or None if it takes another number of them."""
        kinds = [kind for _, kind in self.parameters]
        if self.repeats and count > len(kinds):
            return kinds + kinds[-1:] * (count - len(kinds))
        return kinds if len(kinds) == count else None


def is_fixed(kind: str) -> bool:
    return kind in ("whole", "convention") or kind.startswith(("list", "table"))


def _choose(test: Expr, yes: Expr, no: Expr) -> Expr:
    return pl.when(test).then(yes).when(~test).then(no)


def _complete(result: Expr, *args: Expr) -> Expr:
    return pl.when(pl.all_horizontal(arg.is_not_null() for arg in args)).then(result)


def _both(a: bool | None, b: bool | None) -> bool | None:
    return False if a is False or b is False else a and b


def _either(a: bool | None, b: bool | None) -> bool | None:
    return True if a or b else None if None in (a, b) else False


def _shifted(date: Expr, period: Expr) -> Expr:
    return date.dt.offset_by(period)


def _rating_order(compare: Build) -> Build:
    return lambda a, b: pl.when(ratings.comparable(a, b)).then(compare(a.to_physical(), b.to_physical()))


def _comparisons() -> list[Function]:
    close, near = numeric.equal, numeric.equal_values
    table = [
        Function("==", "a, b -> boolean", "Equal, within 1e-12.", close, near),
        Function("==", "a: T, b: T -> boolean", "", operator.eq, operator.eq, "inline"),
        Function("!=", "a, b -> boolean", "Not equal.", lambda a, b: ~close(a, b), lambda a, b: not near(a, b)),
        Function("!=", "a: T, b: T -> boolean", "", operator.ne, operator.ne, "inline"),
    ]
    orders: dict[str, tuple[Build, Build, Build]] = {
        "<": (operator.lt, lambda a, b: (a < b) & ~close(a, b), lambda a, b: a < b and not near(a, b)),
        "<=": (operator.le, lambda a, b: (a < b) | close(a, b), lambda a, b: a < b or near(a, b)),
        ">": (operator.gt, lambda a, b: (a > b) & ~close(a, b), lambda a, b: a > b and not near(a, b)),
        ">=": (operator.ge, lambda a, b: (a > b) | close(a, b), lambda a, b: a > b or near(a, b)),
    }
    for name, (exact, decimal, scalar) in orders.items():
        table += [
            Function(name, "a, b -> boolean", "Compare numbers, dates, times or ratings.", decimal, scalar),
            Function(name, "a: date, b: date -> boolean", "", exact, exact, "inline"),
            Function(name, "a: time, b: time -> boolean", "", exact, exact, "inline"),
            Function(name, "a: rating, b: rating -> boolean", "", _rating_order(exact)),
        ]
    for kind, below in (
        *(("number", orders["<="][1]), ("date", operator.le)),
        *(("time", operator.le), ("rating", _rating_order(operator.le))),
    ):
        signature = f"x: {kind}, low: {kind}, high: {kind} -> boolean"
        table.append(Function("between", signature, "In a range.", functools.partial(_between, below)))
    return table


def _between(below: Build, x: Expr, low: Expr, high: Expr) -> Any:
    return below(low, x) & below(x, high)


def _among_numbers(x: Expr, items: tuple[float, ...]) -> Expr:
    return _complete(pl.any_horizontal(pl.lit(False), *(numeric.equal(x, pl.lit(item)) for item in items)), x)


def _among(x: Expr, items: tuple[Any, ...]) -> Expr:
    return x.is_in([stored(item) for item in items])


def _item(items: tuple[Any, ...], position: Expr) -> Expr:
    return position.replace_strict({float(n): stored(item) for n, item in enumerate(items, 1)}, default=None)


def _lookup(table: Mapping[str, float], key: Expr) -> Expr:
    return key.cast(pl.String).replace_strict(dict(table), default=None, return_dtype=pl.Float64)


def _line(x: Expr, *points: Expr, extend: bool) -> Expr:
    pairs = list(zip(points[::2], points[1::2], strict=True))
    rising = pl.all_horizontal(a[0] < b[0] for a, b in pairwise(pairs))
    at = x if extend else x.clip(pairs[0][0], pairs[-1][0])
    lines = [(x0, y0 + (y1 - y0) * (at - x0) / (x1 - x0)) for (x0, y0), (x1, y1) in pairwise(pairs)]
    value = lines[0][1]
    for start, line in lines[1:]:
        value = pl.when(at >= start).then(line).otherwise(value)
    return _complete(pl.when(rising).then(value), x, *points)


def _ranked_rating(position: Callable[[Expr], Expr]) -> Build:
    def pick(*agencies: Expr) -> Expr:
        given = pl.concat_list(agency.to_physical() for agency in agencies).list.drop_nulls().list.sort()
        one_scale = pl.all_horizontal(ratings.comparable(a, b).fill_null(True) for a in agencies for b in agencies)
        code = given.list.get(position(given.list.len().cast(pl.Int64)), null_on_oob=True)
        return pl.when(one_scale).then(pl.lit(pl.Series(ratings.RATINGS, dtype=ratings.RATING)).gather(code))

    return pick


def _add_business_days(calendar: Calendar, dates: pl.Series, count: int) -> pl.Series:
    days = calendar.around(dates, 30 + 3 * abs(count))
    if count == 0 or days.is_empty():
        return dates
    found = days.search_sorted(dates, side="right" if count > 0 else "left").cast(pl.Int64) + count - (count > 0)
    inside = pl.when(dates.is_not_null() & found.is_between(0, len(days) - 1)).then(found)
    return days.gather(pl.select(inside).to_series())


def _count_business_days(calendar: Calendar, start: pl.Series, end: pl.Series) -> pl.Series:
    days = calendar.around(pl.concat([start, end]), 0)
    first, last = (days.search_sorted(dates, side="right").cast(pl.Float64) for dates in (start, end))
    return pl.select(pl.when(start.is_not_null() & end.is_not_null()).then(last - first)).to_series()


def _is_business_day(calendar: Calendar, dates: pl.Series) -> pl.Series:
    return dates.is_in(calendar.around(dates, 0).implode())


BOND_TERMS = "settlement: date, maturity: date, coupon, frequency, issue_date: date"


def _bond(name: str, given: str, doc: str, measure: Callable[[pl.DataFrame], pl.Series], result: str = "") -> Function:
    names = (given, *bonds.TERMS) if given else bonds.TERMS

    def build(_: Calendar, *columns: pl.Series) -> pl.Series:
        return measure(pl.DataFrame(dict(zip(names, columns, strict=True))))

    return Function(name, f"{given + ', ' if given else ''}{BOND_TERMS}{result}", doc, build, form="series")


def _at_yield(name: str, measure: str, doc: str) -> Function:
    return _bond(name, "ytm", doc, lambda terms: bonds.at_yield(terms, [measure]).to_series())


def _date_part(name: str, doc: str, part: Callable[[Expr], Expr]) -> Function:
    return Function(name, "day: date", doc, lambda day: part(day).cast(pl.Float64), form="inline")


def _trimmed_mean(x: Expr, share: Expr) -> Expr:
    cut, place = (pl.len() * share + 1e-9).floor(), x.rank("ordinal")
    return x.filter((share >= 0) & (place > cut) & (place <= pl.len() - cut)).mean()


def _weighted_median(x: Expr, weight: Expr) -> Expr:
    passed, half = weight.sort_by(x).cum_sum(), weight.sum() / 2
    return x.sort().filter(((passed > half) | numeric.equal(passed, half)) & (half > 0)).first()


def _aggregate(name: str, signature: str, doc: str, build: Build) -> Function:
    return Function(name, signature, doc, build, form="aggregate")


_F = Function
OPERATORS = (
    _F("+", "a, b", "Add.", operator.add, operator.add, "inline"),
    _F("+", "day: date, period: period -> date", "", _shifted, form="inline"),
    _F("-", "a, b", "Subtract.", operator.sub, operator.sub, "inline"),
    _F("-", "x", "", operator.neg, operator.neg, "inline"),
    _F("-", "end: date, start: date", "", lambda a, b: periods.days_between(b, a), form="inline"),
    _F("-", "day: date, period: period -> date", "", lambda a, b: _shifted(a, "-" + b), form="inline"),
    _F("*", "a, b", "Multiply.", operator.mul, operator.mul, "inline"),
    _F("/", "a, b", "Divide.", lambda a, b: numeric.finite(a / b), operator.truediv),
    _F("^", "a, b", "Raise to a power.", lambda a, b: numeric.finite(a.pow(b)), math.pow),
    *_comparisons(),
    _F("in", "x, items: list of number -> boolean", "In a list.", _among_numbers),
    _F("in", "x: T, items: list of T -> boolean", "", _among, form="inline"),
    _F("not in", "x, items: list of number -> boolean", "Not in a list.", lambda x, y: ~_among_numbers(x, y)),
    _F("not in", "x: T, items: list of T -> boolean", "", lambda x, items: ~_among(x, items), form="inline"),
    _F("and", "a: boolean, b: boolean -> boolean", "Both.", operator.and_, _both, "inline", True),
    _F("or", "a: boolean, b: boolean -> boolean", "Either.", operator.or_, _either, "inline", True),
    _F("not", "a: boolean -> boolean", "The opposite.", operator.inv, operator.not_, "inline"),
    _F("??", "a: T, b: T -> T", "A default.", pl.coalesce, lambda a, b: b if a is None else a, "inline", True),
    _F("if", "test: boolean, a: T, b: T -> T", "A choice.", _choose,
       lambda test, a, b: None if test is None else a if test else b, takes_missing=True),
)  # fmt: skip

FUNCTIONS = (
    _F("present", "x: T -> boolean", "Whether `x` has a value.", Expr.is_not_null,
       lambda x: x is not None, "inline", True),
    _F("abs", "x", "The size of `x`, without its sign.", Expr.abs, abs, "inline"),
    _F("sqrt", "x", "The square root.", lambda x: numeric.finite(x.sqrt()), math.sqrt),
    _F("exp", "x", "e to the power of `x`.", lambda x: numeric.finite(x.exp()), math.exp),
    _F("ln", "x", "The natural logarithm.", lambda x: numeric.finite(x.log()), math.log),
    _F("min", "a, b, ...", "The least.", lambda *xs: _complete(pl.min_horizontal(xs), *xs), min),
    _F("min", "a: date, b: date, ... -> date", "The earliest.", lambda *xs: _complete(pl.min_horizontal(xs), *xs)),
    _F("max", "a, b, ...", "The greatest.", lambda *xs: _complete(pl.max_horizontal(xs), *xs), max),
    _F("max", "a: date, b: date, ... -> date", "The latest.", lambda *xs: _complete(pl.max_horizontal(xs), *xs)),
    _F("round", "x", "To a whole number, halves away from zero.", numeric.rounded, numeric.rounded_value),
    _F("round", "x, decimals: whole", "To `decimals` places, halves away from zero.",
       numeric.rounded, numeric.rounded_value),
    _F("truncate", "x", "Cut toward zero, to a whole number.",
       functools.partial(numeric.rounded, lift=0), functools.partial(numeric.rounded_value, lift=0)),
    _F("truncate", "x, decimals: whole", "Cut toward zero, after `decimals` places.",
       functools.partial(numeric.rounded, lift=0), functools.partial(numeric.rounded_value, lift=0)),
    _F("interpolate", "x, x1, y1, x2, y2, ...", "Linear between the points, flat beyond them. Their x must rise.",
       functools.partial(_line, extend=False)),
    _F("extrapolate", "x, x1, y1, x2, y2, ...", "Linear between the points, and along the outer lines beyond them.",
       functools.partial(_line, extend=True)),
    _F("item", "items: list of T, position -> T", "The list's item at `position`, from 1.", _item),
    _F("lookup", "table: table of text, key: text", "The number for `key` in a table parameter.", _lookup),
    _F("lookup", "table: table of rating, key: rating", "The same, by rating.", _lookup),
    _F("contains", "whole: text, part: text -> boolean", "Whether a text holds another.",
       lambda whole, part: whole.str.contains(part, literal=True)),
    _date_part("year", "The year.", lambda day: day.dt.year()),
    _date_part("month", "The month, 1 to 12.", lambda day: day.dt.month()),
    _date_part("day", "The day of the month.", lambda day: day.dt.day()),
    _date_part("weekday", "1 for Monday to 7 for Sunday.", lambda day: day.dt.weekday()),
    _date_part("days_in_year", "365 or 366.", periods.days_in_year),
    _F("month_start", "day: date -> date", "The first day of its month.", lambda day: day.dt.month_start()),
    _F("month_end", "day: date -> date", "The last day of its month.", lambda day: day.dt.month_end()),
    _F("year_fraction", "start: date, end: date, convention: convention",
       "Years by " + ", ".join(f'`"{name}"`' for name in periods.DAY_COUNTS) + ".",
       lambda start, end, convention: periods.DAY_COUNTS[convention](start, end)),
    _F("next_business_day", "day: date -> date", "The first business day after `day`.",
       functools.partial(_add_business_days, count=1), form="series"),
    _F("previous_business_day", "day: date -> date", "The last business day before `day`.",
       functools.partial(_add_business_days, count=-1), form="series"),
    _F("add_business_days", "day: date, count: whole -> date", "Business days later, or earlier if negative.",
       _add_business_days, form="series"),
    _F("business_days", "start: date, end: date", "The business days after `start`, up to and including `end`.",
       _count_business_days, form="series"),
    _F("is_business_day", "day: date -> boolean", "Whether the calendar is open.", _is_business_day, form="series"),
    _F("investment_grade", "rating: rating -> boolean", "BBB- or better, or A3- or better.", ratings.investment_grade),
    _F("worst_rating", "a: rating, b: rating, ... -> rating", "The lowest of those that have a value.",
       _ranked_rating(lambda n: n * 0), takes_missing=True),
    _F("best_rating", "a: rating, b: rating, ... -> rating", "The highest of those that have a value.",
       _ranked_rating(lambda n: n - 1), takes_missing=True),
    _F("middle_rating", "a: rating, b: rating, ... -> rating",
       "The middle of those that have a value; the lower of two middles.",
       _ranked_rating(lambda n: (n - 1) // 2), takes_missing=True),
    _at_yield("bond_price", "price", "The dirty price per 10,000 face."),
    _bond("bond_yield", "price", "The yield at a dirty price.", bonds.yield_from_price),
    _at_yield("bond_duration", "duration", "Macaulay duration, in years."),
    _at_yield("modified_duration", "modified_duration", "The price's relative fall per unit of yield."),
    _at_yield("convexity", "convexity", "The price's second derivative by yield, over the price."),
    _bond("accrued_interest", "", "Interest accrued at settlement.", bonds.accrued),
    _bond("next_payment_date", "", "The first payment date after settlement.", bonds.next_payment_date, " -> date"),
    _bond("payments_left", "", "How many payments follow settlement.", bonds.payments_left),
)  # fmt: skip

# Each serves as `basket.name(...)` over a day's rows, and as `rolling_name(..., window)` over recent days.
AGGREGATES = (
    _aggregate("count", "", "How many rows.", pl.len),
    _aggregate("count", "test: boolean", "How many rows pass the test.", Expr.sum),
    _aggregate("sum", "x", "The sum; 0 over no rows.", Expr.sum),
    _aggregate("product", "x", "The product; 1 over no rows.", Expr.product),
    _aggregate("mean", "x", "The mean.", Expr.mean),
    _aggregate("mean", "x, weight", "The weighted mean.", lambda x, weight: (x * weight).sum() / weight.sum()),
    _aggregate("trimmed_mean", "x, share", "The mean without that share of the rows at each end.", _trimmed_mean),
    _aggregate("median", "x", "The median.", Expr.median),
    _aggregate("median", "x, weight", "The least `x` at which half of the weight is reached.", _weighted_median),
    _aggregate("quantile", "x, percent: whole", "The percentile, interpolated.",
               lambda x, percent: x.quantile(percent / 100, "linear")),
    _aggregate("std", "x", "The sample standard deviation.", Expr.std),
    _aggregate("min", "x", "The least.", Expr.min),
    _aggregate("min", "x: date -> date", "The earliest.", Expr.min),
    _aggregate("max", "x", "The greatest.", Expr.max),
    _aggregate("max", "x: date -> date", "The latest.", Expr.max),
    _aggregate("any", "test: boolean -> boolean", "Whether any row passes.", Expr.any),
    _aggregate("all", "test: boolean -> boolean", "Whether every row passes.", Expr.all),
)  # fmt: skip

OVER_NO_ROWS: Mapping[str, float | bool] = {"count": 0.0, "sum": 0.0, "product": 1.0, "any": False, "all": True}
WHOLE_RANGES = {"decimals": (-15, 15), "count": (-2500, 2500), "percent": (0, 100)}


def overloads(table: tuple[Function, ...], name: str) -> list[Function]:
    return [function for function in table if function.name == name]
