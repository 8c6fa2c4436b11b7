"""A basket, from its rebalances to what it holds."""

from dataclasses import dataclass
from enum import StrEnum, auto
from functools import cached_property
from typing import ClassVar

import polars as pl

from krindex.evaluator.values.columns import INDEX, find_in, nulls, only_where, pair_key
from krindex.evaluator.values.framed import Framed, Schema
from krindex.evaluator.values.history import Stays


@dataclass(frozen=True, eq=False)
class Rebalances(Framed):
    """A row for each choice. It is made from the data of `data_date`, takes effect on `effective`, and was `scheduled`
    for a date that may have been closed. `data_day` and `first_day` are the first two as days of the timeline.
    """

    SCHEMA: ClassVar[Schema] = {
        "data_date": pl.Date,
        "effective": pl.Date,
        "scheduled": pl.Date,
        "data_day": INDEX,
        "first_day": INDEX,
    }


class Effect(StrEnum):
    """What a missing value did to a candidate."""

    UNDECIDED = auto()  # a rule could not be decided, so it was left out
    UNGROUPED = auto()  # its `within` or `one_per` was missing, so it was left out
    PUT_LAST = auto()


@dataclass(frozen=True, eq=False)
class Doubts(Framed):
    """Candidates that a missing value left out or put last. `cause` is a rule's name or a formula's text."""

    SCHEMA: ClassVar[Schema] = {
        "rebalance": INDEX,
        "security": INDEX,
        "relax_step": pl.Int32,
        "effect": pl.String,
        "cause": pl.String,
    }


@dataclass(frozen=True, eq=False)
class Places(Framed):
    """For a basket with a count: how many places each `group` had at each rebalance, and how many were filled."""

    SCHEMA: ClassVar[Schema] = {
        "rebalance": INDEX,
        "group": pl.String,
        "places": pl.Int64,
        "filled": pl.Int64,
        "relax_step": pl.Int32,
    }


@dataclass(frozen=True, eq=False)
class Choices(Framed):
    """Each security that passed the rules at a rebalance, best first, with the relax step that let it in.

    It `leads` unless another with the same `one_per` ranks ahead of it. `steps_needed` is, by rebalance, the last relax
    step that was tried.
    """

    SCHEMA: ClassVar[Schema] = {
        "rebalance": INDEX,
        "security": INDEX,
        "relax_step": pl.Int32,
        "held": pl.Boolean,
        "leads": pl.Boolean,
        "rank": INDEX,
        "chosen": pl.Boolean,
    }
    rebalances: Rebalances
    steps_needed: pl.Series
    places: Places
    doubts: Doubts

    @cached_property
    def stays(self) -> Stays:
        chosen = self.frame.filter("chosen")
        return Stays.of(chosen["rebalance"], chosen["security"])


@dataclass(frozen=True, eq=False)
class Targets(Framed):
    """The face that each choice calls for, in order of period and security. `starts` has each period's first day."""

    SCHEMA: ClassVar[Schema] = {"period": INDEX, "security": INDEX, "face": pl.Float64, "rank": INDEX}
    starts: pl.Series


@dataclass(frozen=True, eq=False)
class Positions(Framed):
    """What is held, in order of period and security: from its period's first day, in `starts`, to its `last_day`.

    Before `first_known` there is no basket, which is not the same as an empty one. The first period of a chosen basket
    also stands for the base date, so `first_known` may be before its start.
    """

    SCHEMA: ClassVar[Schema] = {
        "period": INDEX,
        "security": INDEX,
        "last_day": INDEX,
        "face": pl.Float64,
        "rank": INDEX,
    }
    starts: pl.Series
    first_known: int

    def period_of(self, days: pl.Series) -> pl.Series:
        return self.starts.search_sorted(days, side="right").clip(1) - 1

    def is_empty(self, days: pl.Series) -> pl.Series:
        """Whether there is a basket on each day, but one that holds nothing."""
        lasts = self.frame.lazy().set_sorted("period").group_by("period").agg(pl.col("last_day").max()).collect()
        last_held = nulls(len(self.starts), INDEX).scatter(lasts["period"], lasts["last_day"])
        return (days > last_held.gather(self.period_of(days))).fill_null(True) & (days >= self.first_known)

    @cached_property
    def stays(self) -> Stays:
        """For a basket from a table, whose periods are its lists."""
        return Stays.of(self["period"], self["security"])

    @cached_property
    def _keys(self) -> pl.Series:
        return pair_key(self["period"], self["security"])

    def find(self, days: pl.Series, security: pl.Series) -> pl.Series:
        """The position in which each security is held on each day; missing if it is not held."""
        found = find_in(self._keys, pair_key(self.period_of(days), security))
        return only_where((days >= self.first_known) & (days <= self["last_day"].gather(found)), found)


@dataclass(frozen=True, eq=False)
class HoldingValues:
    """A formula with a `start`, on every holding of a basket. `keys` pair each day with its security, in order."""

    keys: pl.Series
    values: pl.Series
