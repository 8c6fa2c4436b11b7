"""The typed tree that the checker builds and the evaluator reads."""

import datetime as dt
import functools
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any, Literal

import polars as pl

from krindex import figures
from krindex.errors import Span
from krindex.language.syntax import Source
from krindex.market.periods import Period
from krindex.market.ratings import RATING

DTYPES: Mapping[str, pl.DataType] = {
    "number": pl.Float64(),
    "date": pl.Date(),
    "time": pl.Time(),
    "period": pl.String(),
    "text": pl.String(),
    "boolean": pl.Boolean(),
    "rating": RATING,
    "missing": pl.Null(),
}
BROKEN = "broken"  # the type of a node whose mistake has been reported, so that nothing above it is reported too
_PYTHON_TYPES = {bool: "boolean", float: "number", dt.date: "date", dt.time: "time", Period: "period", str: "text"}


class Grain(IntEnum):
    """How many values a formula has: one for the run, one a day, or one a row."""

    RUN = 0
    DAY = 1
    ROW = 2


Kind = Literal[
    "constant",  # a literal, or a parameter when it has a name
    "dated",  # a parameter whose value changes on given dates
    "builtin",  # date, base_date and the like
    "feed",  # a rate, another series, or another index
    "schedule",
    "basket",  # a daily fact about a basket, such as its turnover
    "field",  # a column of the row: of the table named in `rows`, or else of its security
    "lookup",  # a column of one of the spec's own tables, found by that table's key
    "fact",  # what a basket knows of a security, such as when it entered
    "formula",  # a named formula
    "call",  # an operator or a function
    "prev",
    "at",  # a value on a calculated date
    "window",  # an aggregate over recent days
    "aggregate",  # an aggregate over the day's rows
    "group",  # an aggregate over a security's own group, in a basket's rules
]


@dataclass(frozen=True)
class DateBounds:
    """Where a calculated date may lie. By default, anywhere.

    `days` and `months` are the least and the most by which it is after today. It is no earlier than both of two days:
    `before_today` business days before today, and `before_base` before the base date.
    """

    days: tuple[float, float] = (-math.inf, math.inf)
    months: tuple[float, float] = (-math.inf, math.inf)
    before_today: float = math.inf
    before_base: float = math.inf


@dataclass(frozen=True)
class UpTo:
    """A window's `length`, cut short so that it opens no earlier than `lead` days after the base date.

    `late` has the same for each formula with a `from` that it reads: that formula, and the days after it starts.
    """

    length: int | Period
    lead: int = 0
    late: tuple[tuple["Formula", int], ...] = field(default=(), repr=False)


@dataclass(frozen=True, eq=False)
class Node:
    """`value` is a constant's value or a call's Function, `rows` the basket, row set or table that the node reads,
    and `back` how far a `prev`, an `at` or a window looks.
    """

    kind: Kind
    name: str
    type: str
    grain: Grain
    source: Source = field(repr=False)
    start: int = 0
    end: int = 0
    args: tuple["Node", ...] = ()
    value: Any = None
    rows: str = ""
    back: int | Period | UpTo | DateBounds = 0

    @property
    def is_dated(self) -> bool:
        """Whether it looks back to the date that is its last argument."""
        return isinstance(self.back, DateBounds)

    @property
    def is_earlier(self) -> bool:
        """Whether it is known to read its value on earlier days only."""
        if self.kind == "at" and isinstance(self.back, DateBounds):
            return self.back.days[1] < 0 or self.back.months[1] < 0
        return self.kind == "prev"

    @property
    def gathered(self) -> tuple["Node", ...]:
        """Its arguments, but for a date that it looks back to."""
        return self.args[:-1] if self.is_dated else self.args

    @property
    def text(self) -> str:
        return " ".join(self.source.text[self.start : self.end].split())

    @property
    def span(self) -> Span:
        return self.source.span(self.start, self.end)

    @functools.cached_property
    def identity(self) -> str:
        """What two nodes share exactly when they mean the same, however they are spaced and wherever they stand."""
        if self.kind == "constant":
            return f"{self.value!r}:{self.type}"
        overload = self.value.identity if self.kind in ("call", "window", "aggregate") else ""
        arguments = ", ".join(arg.identity for arg in self.args)
        return f"{self.kind} {self.rows}/{self.name}/{overload}/{self.back}({arguments}):{self.type}"

    def walk(self) -> Iterator["Node"]:
        yield self
        for arg in self.args:
            yield from arg.walk()


# A named formula is typed once for the day, or once for each kind of row that it is used on.
Key = tuple[str, str]


@dataclass(frozen=True, eq=False)
class Formula:
    """`start` is the value on the base date, or on the day before a holding first earns a return.

    With a `first` date, which a spec writes as `from`, it has no value before that, and takes any `start` there.
    """

    name: str
    rows: str
    body: Node
    start: Node | None = None
    first: Node | None = None

    @property
    def key(self) -> Key:
        return self.name, self.rows

    @property
    def parts(self) -> tuple[Node, ...]:
        return (self.body, self.start) if self.start else (self.body,)


def type_of(value: Any) -> str:
    if isinstance(value, tuple):
        return f"list of {type_of(value[0]) if value else 'missing'}"
    if isinstance(value, Mapping):
        return "table of text"
    return "missing" if value is None else _PYTHON_TYPES[type(value)]


def stored(value: Any) -> Any:
    """A constant as a column holds it."""
    return value.offset if isinstance(value, Period) else value


def show(value: Any) -> str:
    """A value as a formula would spell it."""
    match value:
        case None:
            return "missing"
        case bool():
            return str(value).lower()
        case float():
            return figures.written_out(value)
        case str():
            return f'"{value}"'
        case tuple():
            return f"[{', '.join(map(show, value))}]"
        case Mapping():
            return "{" + ", ".join(f"{key}: {show(item)}" for key, item in value.items()) + "}"
    return str(value)
