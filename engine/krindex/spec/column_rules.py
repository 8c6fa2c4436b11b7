"""The columns of securities that a spec gives by formula, and the order in which they are worked out."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from krindex.errors import Span
from krindex.language.names import FIXED_COUPON, OWN_SETTLEMENT
from krindex.language.tree import Node
from krindex.market.tables import INDEX_RATIO

CONVENTIONS = "conventions"  # in place of a column's name, for the rule that finds every security's conventions
SCHEDULE = (CONVENTIONS, "kind", "issue_date", "maturity", "frequency")
PAYMENT_TERMS = (*SCHEDULE, "coupon", INDEX_RATIO, "cashflow", "redemption")
# What the engine may work each column out from.
DERIVED_FROM: Mapping[str, tuple[str, ...]] = {
    **dict.fromkeys(("price", "ytm", "duration"), (*PAYMENT_TERMS, "price", "ytm")),
    **dict.fromkeys(("accrued", "cashflow", "redemption"), PAYMENT_TERMS),
    "tenor": ("issue_date", "maturity"),
    FIXED_COUPON: ("kind", "coupon", INDEX_RATIO),
    OWN_SETTLEMENT: (CONVENTIONS,),
}


@dataclass(frozen=True)
class Fallback:
    """It serves for the first `max_days` business days running on which the column's formula has no value."""

    formula: Node
    max_days: int | None


@dataclass(frozen=True)
class ColumnRule:
    """`reads` are the columns that its formulas name, and `fallback_reach` how many days back its fallbacks look."""

    name: str
    span: Span
    formula: Node
    fallback: tuple[Fallback, ...] = ()
    reads: frozenset[str] = frozenset()
    reads_own_column: bool = False  # the data's, in its formula
    fallback_reach: int = 0

    @property
    def formulas(self) -> tuple[Node, ...]:
        return self.formula, *(step.formula for step in self.fallback)


@dataclass(frozen=True)
class Conventions:
    """Each convention's formula, for the securities whose own cell is empty."""

    span: Span
    by_name: Mapping[str, Node] = field(default_factory=dict)
    name: str = CONVENTIONS
    reads: frozenset[str] = frozenset()

    @property
    def formulas(self) -> tuple[Node, ...]:
        return tuple(self.by_name.values())


Rule = ColumnRule | Conventions
