"""What the names in a spec's formulas can stand for."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from krindex.language.syntax import Source
from krindex.language.tree import Grain
from krindex.market.tables import ColumnType, Table

BUILTINS: Mapping[str, tuple[str, Grain]] = {
    "date": ("date", Grain.DAY),
    "settlement_date": ("date", Grain.DAY),
    "base_date": ("date", Grain.DAY),
    "base_level": ("number", Grain.DAY),
}
BASKET_FACTS: Mapping[str, str] = {"rebalanced": "boolean", "turnover": "number"}

# The coupon as bond arithmetic sees it: missing for a bond that the formulas do not fit. No formula can name it.
FIXED_COUPON = "fixed coupon"


def formula_type(column: ColumnType) -> str:
    return "number" if column == "rate" else column


@dataclass(frozen=True)
class Rows:
    """A kind of row that formulas are worked out on.

    `before` names the kind that `prev` and windows look back at; with "", only daily values have a past.
    """

    name: str
    fields: Mapping[str, str]
    before: str = ""
    holds: bool = False
    table: Table | None = None


@dataclass(frozen=True)
class Draft:
    """A named formula that is not yet checked. With no body, it was malformed and has been reported."""

    body: Source | None
    start: Source | None = None
    supplied: bool = False  # written by krindex, so checked only if it is used


@dataclass
class Names:
    constants: dict[str, tuple[Any, str]] = field(default_factory=dict)
    dated: dict[str, str] = field(default_factory=dict)
    feeds: set[str] = field(default_factory=set)
    schedules: set[str] = field(default_factory=set)
    drafts: dict[str, Draft] = field(default_factory=dict)
    rows: dict[str, Rows] = field(default_factory=dict)
    groups: set[str] = field(default_factory=set)  # the baskets and row sets, which aggregates run over
    tables: dict[str, Table] = field(default_factory=dict)

    def defines(self, name: str) -> bool:
        return any(name in names for names in self._values())

    def everything(self) -> list[str]:
        return [name for names in self._values() for name in names]

    def _values(self) -> tuple[Mapping[str, Any] | set[str], ...]:
        return self.constants, self.dated, self.feeds, self.schedules, self.drafts, BUILTINS
