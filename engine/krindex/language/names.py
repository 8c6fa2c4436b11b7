"""What the names in a spec's formulas can stand for."""

import functools
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from krindex.language.syntax import Source
from krindex.market.conventions import CONVENTIONS, OF_ARITHMETIC
from krindex.market.tables import ColumnType, Table

BUILTINS: Mapping[str, str] = {"date": "date", "settlement_date": "date", "base_date": "date", "base_level": "number"}
BASKET_FACTS: Mapping[str, str] = {"rebalanced": "boolean", "turnover": "number"}

# The coupon as bond arithmetic sees it: missing for a bond that the formulas do not fit. No formula can name it.
FIXED_COUPON = "fixed coupon"
# Nor can any name these, which bond functions read where a spec has `conventions`.
OWN_SETTLEMENT = "own settlement"
OWN_CONVENTIONS: Mapping[str, str] = {f"own {name}": CONVENTIONS[name] for name in OF_ARITHMETIC}


def formula_type(column: ColumnType) -> str:
    return {"rate": "number", "moodys_rating": "rating"}.get(column, column)


@dataclass(frozen=True)
class Rows:
    """A kind of row that formulas are worked out on.

    `before` names the kind that `prev` and windows look back at; with "", only daily values have a past.
    `facts` are what a basket knows of a security, and yield to any other name. `groups` has each group's keys.
    """

    name: str
    fields: Mapping[str, str]
    before: str = ""
    holds: bool = False
    table: Table | None = None
    facts: Mapping[str, str] = field(default_factory=dict)
    groups: Mapping[str, tuple[Source, ...]] = field(default_factory=dict)


DAYS = Rows("", {})
_ANY_ROWS = "*"


@dataclass(frozen=True)
class Constant:
    value: Any
    type: str


@dataclass(frozen=True)
class Draft:
    """A named formula that is not yet checked. With no body, it was malformed and has been reported."""

    body: Source | None
    start: Source | None = None
    supplied: bool = False  # written by krindex, so checked only if it is used
    first: Source | None = None
    cost_of: str = ""  # the basket over whose trades it is averaged, if it reads columns


def traded(basket: str) -> str:
    """The rows that a trading cost by security is worked out on."""
    return f"{basket}:traded"


@dataclass
class Names:
    constants: dict[str, Constant] = field(default_factory=dict)
    dated: dict[str, str] = field(default_factory=dict)
    table_versions: dict[str, tuple[Mapping[str, float], ...]] = field(default_factory=dict)  # of dated tables
    feeds: set[str] = field(default_factory=set)
    schedules: set[str] = field(default_factory=set)
    drafts: dict[str, Draft] = field(default_factory=dict)
    rows: dict[str, Rows] = field(default_factory=dict)
    groups: set[str] = field(default_factory=set)  # the baskets and row sets, which aggregates run over
    tables: dict[str, Table] = field(default_factory=dict)

    @functools.cached_property
    def any_rows(self) -> Rows:
        """Rows with the columns of every kind, on which a formula that nothing uses is checked."""
        fields = {name: kind for rows in self.rows.values() for name, kind in rows.fields.items()}
        facts = {name: kind for rows in self.rows.values() for name, kind in rows.facts.items()}
        groups = {name: keys for rows in self.rows.values() for name, keys in rows.groups.items()}
        return Rows(_ANY_ROWS, fields, before=_ANY_ROWS, holds=True, facts=facts, groups=groups)

    def rows_named(self, name: str) -> Rows:
        return self.any_rows if name == _ANY_ROWS else self.rows.get(name, DAYS)

    def defines(self, name: str) -> bool:
        return any(name in names for names in self._values())

    def everything(self) -> list[str]:
        return [name for names in self._values() for name in names]

    def _values(self) -> tuple[Mapping[str, Any] | set[str], ...]:
        return self.constants, self.dated, self.feeds, self.schedules, self.drafts, BUILTINS
