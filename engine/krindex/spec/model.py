"""A checked methodology. Nothing here changes once it is built."""

import datetime as dt
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from enum import StrEnum, auto
from typing import Any

from krindex.errors import Span, UsageError, did_you_mean
from krindex.language.dependencies import Group
from krindex.language.tree import Formula, Key, Node
from krindex.market.calendars import Calendar
from krindex.market.periods import Period
from krindex.market.schedules import Schedule
from krindex.market.tables import STANDARD_TABLES, Table
from krindex.market.timetables import Timetable
from krindex.messages import Finding
from krindex.spec.column_rules import PAYMENT_TERMS, ColumnRule, Rule
from krindex.spec.currency import Currency
from krindex.spec.library import Document
from krindex.spec.parameter_limits import Range
from krindex.translation import KOREAN, current_language
from krindex.words import spec as words

Rules = Mapping[str, Node]
Member = tuple[tuple[str, str], ...]  # of a family: each split that is not `all`, with its label


@dataclass(frozen=True)
class Prose:
    en: str = ""
    ko: str = ""

    def __bool__(self) -> bool:
        return bool(self.en or self.ko)

    def __str__(self) -> str:
        return self.text()

    def as_clause(self) -> "Prose":
        """To stand inside a message, which can then be said again in either language."""
        return Prose(self.en.rstrip("."), self.ko.rstrip("."))

    def text(self, language: str | None = None) -> str:
        """In the language being spoken, unless another is given."""
        return (self.ko or self.en) if (language or current_language()) == KOREAN else (self.en or self.ko)


@dataclass(frozen=True)
class Parameter:
    """A change of a table has only the entries that it changes. Where the data has the `table` that is named, its
    column gives each day's value, which must be in `range`.
    """

    value: Any
    type: str
    changes: Mapping[dt.date, Any] = field(default_factory=dict)
    written: str = ""
    placeholder: bool = False
    table: str = ""
    range: Range = field(default_factory=Range)


@dataclass(frozen=True)
class Substitute:
    """A step of a fallback chain. With no series, it carries the last value for up to `max_days`."""

    series: str = ""
    lag: int = 0
    spread: float = 0.0
    mean_of_last: int = 0
    max_days: int | None = None


@dataclass(frozen=True)
class Feed:
    """A daily input: a series of the rates table, or the output of another index.

    It has a value on each of the spec's business days, unless it is `monthly` or names a `calendar` of its own.
    """

    series: str
    span: Span
    percent: bool
    lag: int = 0
    fallback: tuple[Substitute, ...] = ()
    index: "Methodology | None" = None
    calendar: str = ""
    monthly: bool = False

    @property
    def has_own_timetable(self) -> bool:
        return self.monthly or bool(self.calendar)

    def timetable(self, of_spec: Calendar) -> Timetable:
        return Timetable(None if self.monthly else of_spec.named(self.calendar or of_spec.name))

    member: Member = ()


@dataclass(frozen=True)
class Cap:
    by: Node
    most: Node
    where: Node | None


@dataclass(frozen=True)
class Basket:
    """`steps` holds the universe's rules, and then the rules in force at each relax step."""

    name: str
    span: Span
    rebalance: Schedule = field(default_factory=Schedule)
    cutoff: int = 1
    phase_steps: int = 1
    phase_every: int | Period = 1  # a number is of business days
    steps: tuple[Rules, ...] = ({},)
    order: tuple[tuple[Node, bool], ...] = ()
    count: Node | None = None
    within: Node | None = None
    one_per: Node | None = None
    face: Node | None = None
    weight: Node | None = None
    total_face: Node | None = None
    caps: tuple[Cap, ...] = ()
    split: Rules = field(default_factory=dict)
    exchange_rate: Node | None = None
    table: str = ""

    @property
    def reads_prices(self) -> bool:
        """Whether its faces depend on the prices of the data day."""
        return bool(self.weight or self.caps)

    @property
    def selection(self) -> tuple[Node, ...]:
        """The formulas that rank the universe and fill the places."""
        return tuple(filter(None, (*(key for key, _ in self.order), self.count, self.within, self.one_per)))

    @property
    def sizing(self) -> tuple[Node, ...]:
        """The formulas that give the chosen their faces."""
        of_caps = (node for cap in self.caps for node in (cap.by, cap.most, cap.where))
        return tuple(filter(None, (self.face, self.weight, self.total_face, *of_caps)))

    @property
    def formulas(self) -> tuple[Node, ...]:
        nodes = [
            *(rule for rules in self.steps for rule in rules.values()),
            *self.selection,
            *self.sizing,
            *self.split.values(),
            self.exchange_rate,
        ]
        return tuple(dict.fromkeys(node for node in nodes if node))


@dataclass(frozen=True)
class Corrections:
    """A row whose `flag` column is true corrects the day's last earlier row that has the `same` other columns."""

    flag: str
    same: tuple[str, ...]


@dataclass(frozen=True)
class RowSet:
    table: str
    where: Rules
    span: Span
    corrections: Corrections | None = None


class Until(StrEnum):
    """How long the price that an event sets stands against the closes that the prices give."""

    CLOSE = auto()  # the first given close replaces it, that of its own day too
    NEXT_CLOSE = auto()  # it stands at the close of its own day
    NEXT_EVENT = auto()


@dataclass(frozen=True)
class Repricing:
    """The events that set the price of a security which stays. `until` gives an `Until`."""

    when: Node
    price: Node | None
    until: Node | None


@dataclass(frozen=True, eq=False)
class Events:
    """`in_prices` has, by type of event, the rule by which a row of the prices shows one."""

    cutoff: dt.time
    leave: Node | None = None
    write_off: Node | None = None
    discount_yield: Node | None = None
    reprice: Repricing | None = None
    in_prices: Rules = field(default_factory=dict)

    @property
    def formulas(self) -> tuple[Node, ...]:
        repricing = (self.reprice.when, self.reprice.price, self.reprice.until) if self.reprice else ()
        return tuple(node for node in (self.leave, self.write_off, self.discount_yield, *repricing) if node)


@dataclass(frozen=True)
class Output:
    node: Node
    decimals: int | None
    level: bool
    label: Prose
    role: str


@dataclass(frozen=True)
class Threshold:
    """A published value that would move by less stands. `size` is in its own units, or a share of it if `relative`."""

    size: float
    relative: bool


@dataclass(frozen=True)
class Outliers:
    threshold: float
    limit: float
    confirmations: int
    agreement: float
    within_seconds: int


@dataclass(frozen=True)
class Intraday:
    """`events` are the spec's own rules, or the standard ones, which act on the live day alone."""

    first: dt.time
    last: dt.time
    step_seconds: int
    fixing_seconds: int
    outputs: tuple[str, ...]
    sources: tuple[str, ...]
    benchmark: Node | None
    curve_members: Node | None
    future_coupon: float | None
    future_frequency: int
    outliers: Outliers
    events: Events | None

    @property
    def formulas(self) -> tuple[Node, ...]:
        return tuple(node for node in (self.benchmark, self.curve_members) if node)


@dataclass(frozen=True)
class Expectation:
    """`value` is the ids in the basket `name`, or the value of the daily formula `node`."""

    date: dt.date
    time: dt.time | None
    name: str
    node: Node | None
    value: Any
    span: Span


@dataclass(frozen=True)
class Example:
    name: str
    base_date: dt.date | None
    base_level: float | None
    parameters: Mapping[str, Any]
    member: Member
    data: Mapping[str, str]
    expect: tuple[Expectation, ...]
    tolerance: float


@dataclass(frozen=True, eq=False)
class Methodology:
    document: Document
    overrides: Mapping[str, Any]
    id: str
    name: Prose
    calendar: Calendar
    fixings: str
    every_day: bool
    base_date: dt.date | None
    base_level: float
    end_date: dt.date | None
    settlement: str
    parameters: Mapping[str, Parameter]
    feeds: Mapping[str, Feed]
    tables: Mapping[str, Table]
    schedules: Mapping[str, Schedule]
    row_sets: Mapping[str, RowSet]
    baskets: Mapping[str, Basket]
    events: Events | None
    formulas: Mapping[Key, Formula]
    recurrences: Mapping[Key, frozenset[Key]]
    groups: Mapping[str, Group]
    outputs: Mapping[str, Output]
    warnings: Mapping[str, tuple[Node, Prose]]
    invariants: Rules
    intraday: Intraday | None
    examples: tuple[Example, ...]
    notices: tuple[Finding, ...]
    accepted: Mapping[str, frozenset[str]]  # warning codes by entry, such as `rates.cd` or `calendar`
    accrues_every_day: bool = False
    column_rules: tuple[Rule, ...] = ()  # in the order in which they are worked out
    currency: Currency | None = None
    declares_currency: bool = False  # as a column of its own
    outages: str = ""  # the table that declares them
    shown: Rules = field(default_factory=dict)  # daily values that a run was asked to give after the outputs
    thresholds: Mapping[str, Threshold] = field(default_factory=dict)  # by output

    @property
    def columns(self) -> dict[str, ColumnRule]:
        """The columns of securities that formulas give."""
        return {rule.name: rule for rule in self.column_rules if isinstance(rule, ColumnRule)}

    @property
    def moving_columns(self) -> list[str]:
        """The columns by formula that move with the price, in the order in which they are worked out."""
        rules, moving = self.columns, []
        quoted_in = {name for column in ("price", "ytm") if column in rules for name in rules[column].reads}
        sources = {"price", "ytm", "duration"} | (quoted_in - {*STANDARD_TABLES["prices"].columns, *PAYMENT_TERMS})
        for name, rule in rules.items():
            if name in ("price", "ytm") or (name not in PAYMENT_TERMS and (rule.reads - {name}) & sources):
                moving.append(name)
                sources.add(name)
        return moving

    @property
    def columns_after_events(self) -> list[str]:
        """Those of them that are made from the price or the yield, and go into neither."""
        sources = {"price", "ytm", *PAYMENT_TERMS}
        for name, rule in reversed(self.columns.items()):
            sources |= rule.reads if name in sources else set()
        return [name for name in self.moving_columns if name not in (*sources, "accrued")]

    def family(self) -> list["Methodology"]:
        """This spec and those that it is built on."""
        return [self, *(member for feed in self.feeds.values() if feed.index for member in feed.index.family())]

    def all_tables(self) -> dict[str, Table]:
        """The tables of the whole family, since they read the same data."""
        tables: dict[str, Table] = {}
        for member in self.family():
            for name, table in member.tables.items():
                known = tables.get(name, table)
                tables[name] = replace(known, columns={**table.columns, **known.columns})
        return tables

    def output_named(self, name: str | None, among: tuple[str, ...] = ()) -> str:
        """The output that a user asked for, or else the first level."""
        names = among or tuple(self.outputs)
        if name is None:
            return next((name for name in names if self.outputs[name].level), names[0])
        if name not in names:
            label = did_you_mean(name, names) or words.IT_HAS(names=", ".join(names))
            raise UsageError(words.NO_SUCH_OUTPUT(label=label, index=self.id, name=name))
        return name

    def is_level(self, name: str) -> bool:
        """Whether an output, or a value that is shown beside them, is an index level."""
        if name in self.outputs:
            return self.outputs[name].level
        node = self.shown[name]
        return node.kind == "formula" and self.formulas[node.name, ""].start is not None

    def other_calendars(self) -> list[str]:
        """The names of the calendars that its inputs and formulas use, beside its own."""
        on_events = [node for tree in (self.events.formulas if self.events else ()) for node in tree.walk()]
        calls = (node for node in (*self.nodes(), *on_events) if node.kind == "call" and node.value.form == "series")
        names = {call.args[-1].value for call in calls if call.value.parameters[-1][1] == "calendar"}
        return sorted((names | {feed.calendar for feed in self.feeds.values()}) - {"", self.calendar.name})

    def nodes(self) -> Iterator[Node]:
        """Every node of the formulas and rules."""
        trees = [part for formula in self.formulas.values() for part in formula.parts]
        return (node for tree in (*trees, *self.rules()) for node in tree.walk())

    def rules(self) -> list[Node]:
        """Every tree that is not a named formula."""
        trees = [rule for group in self.groups.values() for rule in group.rules]
        trees += [node for rule in self.column_rules for node in rule.formulas]
        trees += self.invariants.values()
        trees += [node for node, _ in self.warnings.values()]
        if self.intraday:
            trees += self.intraday.formulas
        return trees
