"""What can be told of a run before it is calculated: which branches it takes, and which dates it asks for.

That rests on the calendar, the spec's own dates and the securities' terms. Anything else may turn out either way.
"""

from collections.abc import Collection
from dataclasses import replace
from functools import cached_property

import polars as pl

from krindex.evaluator.formulas.daily import calculate_daily
from krindex.evaluator.formulas.scopes import Days
from krindex.evaluator.planning.needs import BASKET_FIELDS
from krindex.evaluator.planning.steps import steps_for
from krindex.evaluator.pricing.conventions import each_security, with_conventions
from krindex.evaluator.values.dates_asked import DatesAsked
from krindex.evaluator.values.known import Known
from krindex.language.dependencies import Reach, Read, find_reach
from krindex.language.tree import Grain, Node
from krindex.spec.column_rules import Conventions

_SETTLEMENT = Read("builtin", "settlement_date")
_value = pl.col("value")


class Outlook:
    """It needs nothing that a step gives."""

    def __init__(self, known: Known) -> None:
        self._known = replace(known, daily={}, dates_asked=DatesAsked())
        self._by_day: dict[tuple[str, bool], list[pl.Series]] = {}
        self._by_security: dict[str, pl.Series | None] = {}

    def is_sure_to_be(self, test: Node, outcome: bool, in_rules: bool) -> pl.Series | None:
        if test.kind == "call" and test.name == "not":
            return self.is_sure_to_be(test.args[0], not outcome, in_rules)
        if test.kind == "call" and test.name in ("and", "or"):
            parts = [self.is_sure_to_be(part, outcome, in_rules) for part in test.args]
            sure = [part for part in parts if part is not None]
            if outcome == (test.name == "or"):  # one side settles it
                return pl.select(pl.any_horizontal(sure)).to_series() if sure else None
            return pl.select(pl.all_horizontal(sure)).to_series() if len(sure) == len(parts) else None
        columns = self.by_day(test, in_rules)
        return pl.select(pl.all_horizontal(one.eq_missing(outcome) for one in columns)).to_series() if columns else None

    def is_sure_of_a_value(self, node: Node) -> pl.Series | None:
        spec, timeline = self._known.spec, self._known.timeline
        if node.kind != "feed" or (feed := spec.feeds[node.name]).index or feed.has_own_timetable:
            return None
        dates = timeline.calendar.add_to_each(timeline.market_dates, -feed.lag)
        return dates.is_in(self._known.market.series[feed.series]["date"].implode()).fill_null(False)

    def by_day(self, node: Node, in_rules: bool) -> list[pl.Series]:
        if (node.identity, in_rules) not in self._by_day:
            self._by_day[node.identity, in_rules] = self._columns(node, in_rules)
        return self._by_day[node.identity, in_rules]

    def by_security(self, node: Node) -> pl.Series | None:
        if node.identity not in self._by_security:
            is_told = self._known.plan.needs.has_securities and self._is_of_terms(node)
            self._by_security[node.identity] = each_security(self._known).column(node) if is_told else None
        return self._by_security[node.identity]

    def _reads(self, node: Node) -> Collection[Read]:
        return find_reach([(node, Reach(0, 0))], self._known.spec.formulas, self._known.spec.groups).keys()

    def _is_plain_formula(self, read: Read) -> bool:
        return read.kind == "formula" and not self._known.spec.formulas[read.name, read.table].start

    def _columns(self, node: Node, in_rules: bool) -> list[pl.Series]:
        def is_of_calendar(read: Read) -> bool:
            if read.kind == "dated":  # a basket's rules see a change before its date
                return not in_rules and read.name not in self._known.market.parameters
            return read.kind in ("builtin", "schedule") or self._is_plain_formula(read)

        if node.grain == Grain.ROW or not all(map(is_of_calendar, reads := self._reads(node))):
            return []
        return [_worked_out(node, known) for known in (self._settlements if _SETTLEMENT in reads else [self._known])]

    def _is_of_terms(self, node: Node) -> bool:
        """Whether a formula reads only columns that the data gives once for each security."""
        spec, securities = self._known.spec, self._known.market.securities

        def is_a_term(read: Read) -> bool:
            name = read.name
            if read.kind != "field" or read.table or name in spec.columns or name in BASKET_FIELDS - {"id"}:
                return False
            if not securities.is_daily(name):
                return securities.is_static(name)
            return securities.extreme(name, _value.min()).equals(securities.extreme(name, _value.max()))

        reads = self._reads(node)
        trees = [node, *(spec.formulas[read.name, read.table].body for read in reads if read.kind == "formula")]
        parts = (part for tree in trees for part in tree.walk() if part.grain != Grain.RUN)
        is_by_row = all(part.grain == Grain.ROW and part.kind in ("call", "field", "formula") for part in parts)
        return is_by_row and all(self._is_plain_formula(read) or is_a_term(read) for read in reads)

    @cached_property
    def _settlements(self) -> list[Known]:
        """The run under each way of settling that it has. There are none if those cannot be told yet."""
        known = self._known
        rule = next((rule for rule in known.spec.column_rules if isinstance(rule, Conventions)), None)
        if rule and known.plan.needs.has_securities and known.known_pricing is None:
            settling = {name: node for name, node in rule.by_name.items() if name.startswith("settlement")}
            if not all(map(self._is_of_terms, settling.values())):
                return []
            known = with_conventions(replace(rule, by_name=settling), known)
        timeline = known.timeline
        own = timeline.own_settlements.dates if timeline.own_settlements else ()
        frames = (timeline.frame.with_columns(settlement_date=dates) for dates in (timeline.settlement_dates, *own))
        return [replace(known, timeline=replace(timeline, frame=frame)) for frame in frames]


def _worked_out(node: Node, known: Known) -> pl.Series:
    for step in steps_for(known.plan, node):
        known = known.adding(daily={part.identity: calculate_daily(part, known) for part in step.nodes})
    return Days(known).column(node)
