"""What the steps so far have given."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import polars as pl

from krindex.evaluator.values.baskets import Choices, HoldingValues, Positions, Targets
from krindex.evaluator.values.dates_asked import DatesAsked
from krindex.evaluator.values.family import Split
from krindex.evaluator.values.market import Coverage, FeedValues, Market, OwnTable, RowSet
from krindex.evaluator.values.plan import Plan
from krindex.evaluator.values.pricing import Events, Pricing, Suspects
from krindex.evaluator.values.securities import Securities
from krindex.evaluator.values.timeline import Options, Span, Timeline
from krindex.spec.model import Methodology


@dataclass(frozen=True, eq=False)
class Known:
    """A step takes this and gives a new one with its own result added, so no value ever changes.

    `daily` and `by_holding` hold the columns of formulas, under their nodes' `identity`.
    """

    plan: Plan
    market: Market
    timeline: Timeline
    span: Span
    base_level: float
    coverage: tuple[Coverage, ...]
    options: Options
    feeds: Mapping[str, FeedValues] = field(default_factory=dict)
    tables: Mapping[str, OwnTable] = field(default_factory=dict)
    events: Events | None = None
    known_pricing: Pricing | None = None
    choices: Mapping[str, Choices] = field(default_factory=dict)
    targets: Mapping[str, Targets] = field(default_factory=dict)  # of the choices, before any phase-in
    positions: Mapping[str, Positions] = field(default_factory=dict)
    splits: Mapping[str, Split] = field(default_factory=dict)
    row_sets: Mapping[str, RowSet] = field(default_factory=dict)
    daily: Mapping[str, pl.Series] = field(default_factory=dict)
    by_holding: Mapping[str, HoldingValues] = field(default_factory=dict)
    suspects: tuple[Suspects, ...] = ()
    dates_asked: DatesAsked = field(default_factory=DatesAsked)

    @property
    def spec(self) -> Methodology:
        return self.plan.spec

    @property
    def pricing(self) -> Pricing:
        assert self.known_pricing is not None, "no earlier step has priced the securities"
        return self.known_pricing

    @property
    def member_is_empty(self) -> pl.Series:
        """By day: whether the run is of one member of a family, and a basket of it holds nothing."""
        days, baskets = self.timeline.days, self.splits if self.options.member else ()
        is_empty = pl.repeat(False, len(days), eager=True)
        for name in baskets:
            is_empty |= self.positions[name].is_empty(days)
        return is_empty

    @property
    def all_suspects(self) -> pl.DataFrame:
        return pl.concat([Suspects.no_rows(), *(found.frame for found in self.suspects)])

    def with_securities(self, securities: Securities) -> "Known":
        return replace(self, market=replace(self.market, known_securities=securities))

    def adding(self, *suspects: Suspects, **results: Mapping[str, Any]) -> "Known":
        """This, with more entries in the named mappings."""
        merged: dict[str, Any] = {name: {**getattr(self, name), **entries} for name, entries in results.items()}
        return replace(self, suspects=(*self.suspects, *suspects), **merged)


@dataclass(frozen=True)
class DayRange:
    """The days from `first` to `last`, both included. Where `at` picks among them, it reads `only` those dates."""

    first: int
    last: int
    only: frozenset[dt.date] | None = None


@dataclass(frozen=True)
class DaysRead:
    """The days on which each input reaches an output, a warning or a choice, under its name."""

    feeds: Mapping[str, DayRange]
    groups: Mapping[str, DayRange]
    fields: Mapping[str, DayRange]
    lookups: Mapping[str, DayRange]
