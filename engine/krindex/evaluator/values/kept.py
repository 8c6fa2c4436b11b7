"""What an index carried from day to day when it was published. A run that keeps history goes on from it."""

import datetime as dt
from dataclasses import dataclass
from enum import StrEnum, auto
from typing import ClassVar

import polars as pl

from krindex.evaluator.values.baskets import Rebalances
from krindex.evaluator.values.columns import INDEX, find_in, pair_key
from krindex.evaluator.values.framed import Framed, Schema
from krindex.language.tree import DTYPES, Node
from krindex.market.calendars import Calendar

_c = pl.col


class Carried(StrEnum):
    """What a row of `Kept` holds. Ledgers store these words."""

    DAY = auto()  # `number` is 1 for a business day and 0 for any other date
    FORMULA = auto()  # a formula with a `start`: for the day, or for the holding `id`
    REBALANCE = auto()  # of the basket `name`, with its `data_date` and the date that it was `scheduled` for
    CHOICE = auto()  # a security that it chose, with its face in `number`, and its `rank` unless that is by id
    OTHER_MEMBERS = auto()  # the same, for a security that is not in the member which is published


def state_name(state: Node) -> str:
    """A formula of another type, or on another basket, is another formula."""
    return f"{state.name} {state.type} {state.rows}".rstrip()


def as_cells(values: pl.Series) -> dict[str, pl.Series]:
    """Values of any type, as the column `text` or `number`."""
    if values.dtype in (pl.String, pl.Enum):
        return {"text": values.cast(pl.String)}
    return {"number": values.to_physical().cast(pl.Float64)}


def _of_type(cells: pl.DataFrame, dtype: pl.DataType | type[pl.DataType]) -> pl.Series:
    if dtype in (pl.String, pl.Enum):
        return cells["text"].cast(dtype)
    return cells["number"] if dtype == pl.Float64 else cells["number"].cast(pl.Int64).cast(dtype)


@dataclass(frozen=True, eq=False)
class Kept(Framed):
    """In order of date. `index` is empty for the index itself, and `bonds.` for its inner index of that name."""

    SCHEMA: ClassVar[Schema] = {
        "index": pl.String,
        "kind": pl.String,
        "name": pl.String,
        "date": pl.Date,
        "id": pl.String,
        "number": pl.Float64,
        "text": pl.String,
        "rank": INDEX,
        "data_date": pl.Date,
        "scheduled": pl.Date,
    }

    def inner(self, name: str) -> "Kept":
        own = self.frame.filter(_c("index").str.starts_with(f"{name}."))
        return Kept(own.with_columns(_c("index").str.strip_prefix(f"{name}.")))

    def rows(self, kind: Carried, name: str = "") -> pl.DataFrame:
        return self.frame.filter(index="", kind=kind.value, name=name)

    @property
    def last_date(self) -> dt.date:
        dates = self.rows(Carried.DAY)["date"]
        return dates.item(-1) if len(dates) else dt.date.min

    def calendar(self, calendar: Calendar) -> Calendar:
        """Each kept date stays open or closed as it was, so that no day's interest is lost or counted twice."""
        days = self.rows(Carried.DAY).select("date", "number").rows()
        moved = {date: bool(was_open) for date, was_open in days if calendar.is_open(date) != bool(was_open)}
        if not moved:
            return calendar
        opened = {date for date, was_open in moved.items() if was_open}
        return calendar.changed(closed=moved.keys() - opened, opened=opened)

    def by_day(self, state: Node, dates: pl.Series) -> pl.Series:
        """A daily formula's kept value on each date; missing where there is none."""
        cells = self.rows(Carried.FORMULA, state_name(state))
        return _of_type(cells, DTYPES[state.type]).gather(find_in(cells["date"], dates))

    def by_holding(self, state: Node, keys: pl.Series, dates: pl.Series, ids: pl.Series) -> pl.Series:
        """The same for holdings, whose `keys` pair a place in `dates` with one in `ids`."""
        cells = self.rows(Carried.FORMULA, state_name(state))
        own_keys = pair_key(find_in(dates, cells["date"]), find_in(ids, cells["id"]))
        cells = cells.with_columns(key=own_keys).drop_nulls("key").sort("key")
        return _of_type(cells, DTYPES[state.type]).gather(find_in(cells["key"], keys))


@dataclass(frozen=True, eq=False)
class Settled(Framed):
    """What the first `count` of a basket's `rebalances` chose, in order of rebalance and security.

    Only the later ones are still to be made. A security that matures by `redeemed_by` is no candidate for them.
    """

    SCHEMA: ClassVar[Schema] = {
        "rebalance": INDEX,
        "security": INDEX,
        "rank": INDEX,
        "face": pl.Float64,
        "in_member": pl.Boolean,
    }
    rebalances: Rebalances
    count: int
    redeemed_by: dt.date | None = None

    def chosen_at(self, rebalance: int) -> pl.Series:
        first, end = (
            self["rebalance"].search_sorted(rebalance, side="left"),
            self["rebalance"].search_sorted(rebalance, side="right"),
        )
        return self["security"].slice(first, end - first)
