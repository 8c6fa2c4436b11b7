"""An index's input tables: each is its revisions so far, of which a publication records one."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import polars as pl

from krindex.ledger.file import Ledger
from krindex.ledger.records import Contents
from krindex.market.tables import DTYPES, ColumnType

_c = pl.col
# One list of ids for all tables, so that rows of any two publications join and stack by number.
IDS = pl.Categorical(pl.Categories("krindex ledger ids"))


@dataclass(frozen=True)
class Layout:
    """Rows are replaced by `unit`: the table's key, or where it has none, their date. `columns` are those recorded."""

    table: str
    unit: tuple[str, ...]
    columns: Mapping[str, ColumnType]

    @property
    def schema(self) -> dict[str, pl.DataType]:
        return {name: IDS if name == "id" else DTYPES[kind] for name, kind in self.columns.items()}

    @property
    def is_dated(self) -> bool:
        return "date" in self.unit

    @property
    def order(self) -> list[str]:
        return sorted(self.unit, key=lambda name: name != "date")

    def no_rows(self) -> pl.DataFrame:
        return pl.DataFrame(schema=self.schema)

    def conformed(self, rows: pl.DataFrame) -> pl.DataFrame:
        """With every column, in order. One that the rows lack is empty."""
        if list(rows.schema.items()) == list(self.schema.items()):
            return rows
        absent = [pl.lit(None, dtype).alias(name) for name, dtype in self.schema.items() if name not in rows.columns]
        return rows.with_columns(absent).select(_c(name).cast(dtype) for name, dtype in self.schema.items())


@dataclass(frozen=True, eq=False)
class Stored:
    """A table as it stands, in order of its unit."""

    layout: Layout
    rows: pl.DataFrame


@dataclass(frozen=True, eq=False)
class Revision:
    """The units in `removed` go, and then `rows`, which are in order, are added. With `afresh`, all earlier rows go."""

    layout: Layout
    rows: pl.DataFrame
    removed: pl.DataFrame
    afresh: bool = False

    def recorded(self, contents: Contents) -> dict[str, Any]:
        return {
            "table": self.layout.table,
            "unit": self.layout.unit,
            "columns": self.layout.columns,
            "afresh": self.afresh,
            "count": self.rows.height,
            "rows": contents.add_frame(self.rows),
            "removed": contents.add_frame(self.removed),
        }


def revised(stored: Stored | None, revision: Revision) -> Stored:
    if stored is None or revision.afresh:
        return Stored(revision.layout, revision.rows)
    layout = revision.layout
    return _resolved(layout, [layout.conformed(stored.rows), revision.rows], {1: revision.removed})


def read_table(ledger: Ledger, revisions: Sequence[Mapping[str, Any]]) -> Stored:
    """A table from the records of its revisions."""
    revisions = revisions[max((place for place, found in enumerate(revisions) if found["afresh"]), default=0) :]
    layout = Layout(revisions[-1]["table"], tuple(revisions[-1]["unit"]), revisions[-1]["columns"])
    frames = [layout.no_rows()]
    for columns, alike in itertools.groupby(revisions, lambda found: list(found["columns"])):  # read on all cores
        if files := [ledger.content(found["rows"]) for found in alike if found["rows"]]:
            typed = pl.scan_parquet(files).select(_c(name).cast(layout.schema[name]) for name in columns)
            frames.append(layout.conformed(typed.collect()))
    unit_types = {name: layout.schema[name] for name in layout.unit}
    removals = {
        place: pl.read_parquet(ledger.content(found["removed"])).cast(pl.Schema(unit_types))
        for place, found in enumerate(revisions)
        if found["removed"]
    }
    return _resolved(layout, frames, removals, [found["count"] for found in revisions])


def _resolved(
    layout: Layout, frames: Sequence[pl.DataFrame], removals: Mapping[int, pl.DataFrame], counts: Sequence[int] = ()
) -> Stored:
    """`frames` hold the rows of successive revisions, `counts` of each, and `removals` are by a revision's place.

    A long table mostly just grows by a day, so only the dates that two revisions share are joined and sorted.
    """
    rows = pl.concat(frames, rechunk=False)
    ends = pl.Series(counts or [frame.height for frame in frames], dtype=pl.UInt32).cum_sum()
    removed = [units.with_columns(pl.lit(place).alias(" until")) for place, units in removals.items() if units.height]
    if not layout.is_dated:
        return Stored(layout, _standing(layout, rows.with_row_index(" row"), ends, removed))
    shared = pl.concat([_shared_dates(rows["date"], ends), *(units["date"] for units in removed)]).unique()
    if shared.is_empty():
        return Stored(layout, rows)
    is_shared = rows["date"].is_in(shared.implode())
    revised_rows = rows.filter(is_shared).with_columns(is_shared.arg_true().alias(" row"))
    return Stored(layout, rows.filter(~is_shared).merge_sorted(_standing(layout, revised_rows, ends, removed), "date"))


def _shared_dates(dates: pl.Series, ends: pl.Series) -> pl.Series:
    """The dates of the rows that a revision adds among those of earlier ones, rather than after them."""
    shared, latest = [dates.clear()], None
    for first, end in itertools.pairwise([0, *ends]):
        if first == end:
            continue
        if latest is not None and dates[first] <= latest:
            own = dates.slice(first, end - first)
            shared.append(own.filter(own <= latest).unique())
        latest = max(latest or dates[end - 1], dates[end - 1])
    return pl.concat(shared)


def _standing(layout: Layout, rows: pl.DataFrame, ends: pl.Series, removed: Sequence[pl.DataFrame]) -> pl.DataFrame:
    """Those that no later revision removed, in order. Within a unit they stay as they were given."""
    if removed:
        last_removal = pl.concat(removed).group_by(layout.unit).agg(_c(" until").max())
        until = rows.join(last_removal, layout.unit, "left", nulls_equal=True, maintain_order="left")[" until"]
        rows = rows.filter((ends.search_sorted(rows[" row"], side="right") >= until).fill_null(True))
    return rows.sort(*layout.order, " row").drop(" row")
