"""The scope in which a daily formula has a value for each member on each day."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import polars as pl

from krindex.evaluator.families.dependence import Dependence
from krindex.evaluator.families.grid import Grid
from krindex.evaluator.formulas.scopes import Days
from krindex.evaluator.values.columns import counting, shifted
from krindex.evaluator.values.known import Known
from krindex.language.tree import Node


@dataclass(frozen=True, eq=False)
class Family:
    """What the steps so far have given for the members. `known` is the composite's, and has all that they share.

    Each of the `columns`, under its node's `identity`, has every day of the first member, then of the second.
    """

    known: Known
    grid: Grid
    dependence: Dependence
    columns: Mapping[str, pl.Series]

    @property
    def height(self) -> int:
        return self.grid.size * self.known.timeline.height

    def slot(self, member: pl.Series, day: pl.Series) -> pl.Series:
        """The place of a member's day in the columns."""
        return member * self.known.timeline.height + day

    def adding(self, columns: Mapping[str, pl.Series]) -> "Family":
        return replace(self, columns={**self.columns, **columns})

    def every_day(self) -> "MemberDays":
        slot, day_count = counting(self.height), self.known.timeline.height
        return MemberDays(self, slot // day_count, slot % day_count)


class MemberDays(Days):
    """Days, each of one member. Looking back from one stays in its member."""

    def __init__(self, family: Family, member: pl.Series, day: pl.Series) -> None:
        super().__init__(family.known, day)
        self.family, self.member = family, member

    def leaf(self, node: Node) -> pl.Series:
        if not self.family.dependence.differs(node):
            return super().leaf(node)
        return self.family.columns[node.identity].gather(self.family.slot(self.member, self.day))

    def earlier(self, days: int) -> "MemberDays":
        return MemberDays(self.family, self.member, shifted(self.day, -days))

    def on_days(self, day: pl.Series, rows: pl.Series) -> "MemberDays":
        return MemberDays(self.family, self.member.gather(rows), day)
