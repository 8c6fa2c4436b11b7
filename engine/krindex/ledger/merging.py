"""What an evening's files add to an index's tables, change in them, or withdraw.

A row that is given takes the place of the recorded one. A row that is absent stands, unless the files show that they
mean to be whole:

- A list is always whole: a day's trades, a date's holdings, or a table that rules ask `listed` of.
- A table is the whole history if it starts where the ledger's does and repeats most of its rows unchanged. A file of
  corrections repeats none, and one of the last fortnight starts later.
- Events, holidays and outages are too few to show that. They are whole if all the daily tables beside them are.
- A table of securities never is: an evaluator's lists only those that are alive.
"""

import datetime as dt
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from enum import StrEnum, auto
from typing import Any

import polars as pl

from krindex.evaluator.values.columns import date_range
from krindex.language import numeric
from krindex.ledger.delivery import Given
from krindex.ledger.recorded_data import fits, shown
from krindex.ledger.tables import Layout, Revision, Stored
from krindex.messages import Finding
from krindex.spec.model import Methodology
from krindex.words import ledger as words

_c = pl.col
_OLD = " old"  # after the name of a recorded column, beside the given one


class Absent(StrEnum):
    """What a user may say of the recorded rows that the files lack."""

    STANDS = auto()
    WITHDRAWN = auto()


@dataclass(frozen=True)
class Skipped:
    """An input's rows go on from `resumes`, but the files show nothing of the days since its `last` recorded one."""

    last: dt.date
    resumes: dt.date


@dataclass
class Merged:
    """`revisions` are by slot, and `skipped` by table or series. `extended` are the daily inputs that gain days."""

    revisions: dict[str, Revision] = field(default_factory=dict)
    skipped: dict[str, Skipped] = field(default_factory=dict)
    extended: list[str] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)


def differs(name: str, other: str, dtype: pl.DataType) -> pl.Expr:
    """The same figure from another format or unit may differ in its last bit, and is no revision."""
    if dtype == pl.Float64:
        return (~numeric.equal(_c(name), _c(other))).fill_null(_c(name).is_null() != _c(other).is_null())
    return _c(name).ne_missing(_c(other))


class _Comparison:
    """Given rows beside the recorded ones: those of a table, or of one series. `span` is the dates that they cover."""

    def __init__(self, given: Given, old: pl.DataFrame, span: tuple[dt.date, dt.date] | None) -> None:
        self.layout, self.old, self.span = given.layout, old, span
        self.is_keyed = bool(given.table.key)
        self.columns = [name for name in given.rows.columns if name not in self.layout.unit]
        rows = self.layout.conformed(given.rows)
        self.later, self.within = rows.clear(), old
        if self.layout.is_dated:
            first_later = rows["date"].search_sorted(old["date"][-1], side="right") if old.height else 0
            rows, self.later = rows.head(first_later), rows.slice(first_later)
            is_after = span is None or old.is_empty() or span[0] > old["date"][-1]
            self.within = old.clear() if is_after or span is None else old.filter(_c("date").is_between(*span))
        self.earlier = rows
        # With no key, equal rows are told apart by their turn.
        self.key = list(self.layout.unit) if self.is_keyed else [*self.layout.columns, " turn"]
        recorded = self._keyed(self.within).with_columns(pl.lit(True).alias(" known"))
        self.beside = self._keyed(rows).join(
            recorded, self.key, "left", nulls_equal=True, suffix=_OLD, maintain_order="left"
        )
        is_same = ~pl.any_horizontal(False, *(self._differs(name) & _c(name).is_not_null() for name in self._values))
        self.repeated: int = self.beside.select((_c(" known") & is_same).sum()).item()

    @property
    def _values(self) -> list[str]:
        return self.columns if self.is_keyed else []

    def _differs(self, name: str) -> pl.Expr:
        return differs(name, name + _OLD, self.layout.schema[name])

    def _keyed(self, rows: pl.DataFrame) -> pl.DataFrame:
        if self.is_keyed:
            return rows
        return rows.with_columns(pl.int_range(pl.len()).over(list(self.layout.columns)).alias(" turn"))

    def repeats_most_of(self, rows: pl.DataFrame) -> bool:
        return self.repeated > 0 and 2 * self.repeated >= rows.height

    @property
    def is_whole_history(self) -> bool:
        starts_with_it = not self.layout.is_dated or bool(self.span and self.span[0] <= self.old["date"][0])
        return 2 * self.repeated > self.old.height and starts_with_it

    @property
    def reaches_the_end(self) -> bool:
        return bool(self.span and self.span[1] >= self.old["date"][-1])

    def in_given_lists(self) -> pl.DataFrame:
        """The recorded rows of the dates that are given."""
        lists = ["date"] if self.layout.is_dated else list(self.layout.unit)
        return self.within.join(self.earlier.select(lists).unique(), lists, "semi", nulls_equal=True)

    def absent_among(self, rows: pl.DataFrame) -> pl.DataFrame:
        if rows is self.within and rows.height == self.beside[" known"].count():
            return rows.clear()
        absent = self._keyed(rows).join(self.beside.select(self.key), self.key, "anti", nulls_equal=True)
        return absent.select(list(self.layout.columns))

    def revision(self, withdrawn: pl.DataFrame, empty_cells_count: bool) -> Revision:
        rows, removed = self._by_key(withdrawn, empty_cells_count) if self.is_keyed else self._by_list(withdrawn)
        return Revision(self.layout, pl.concat([rows, self.later], rechunk=False), removed)

    def _by_key(self, withdrawn: pl.DataFrame, empty_cells_count: bool) -> tuple[pl.DataFrame, pl.DataFrame]:
        unit = self.layout.unit
        values = [name for name in self.layout.columns if name not in unit]
        filled = [name for name in values if not (empty_cells_count and name in self.columns)]
        beside = self.beside.with_columns(_c(name).fill_null(_c(name + _OLD)) for name in filled)
        changed = beside.filter(pl.any_horizontal(_c(" known").is_null(), *map(self._differs, self.columns)))
        removed = pl.concat([changed.filter(" known").select(unit), withdrawn.select(unit)])
        return changed.select(list(self.layout.columns)), removed

    def _by_list(self, withdrawn: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
        """A list that gains or loses a row is recorded again whole, with any recorded rows that still stand."""
        unit = self.layout.unit
        changed = pl.concat([self.beside.filter(_c(" known").is_null()).select(unit), withdrawn.select(unit)]).unique()
        standing = self.absent_among(self.old.join(changed, unit, "semi", nulls_equal=True))
        standing = standing.join(withdrawn.select(unit), unit, "anti", nulls_equal=True)
        rows = pl.concat([standing, self.earlier.join(changed, unit, "semi", nulls_equal=True, maintain_order="left")])
        removed = changed.join(self.old.select(unit), unit, "semi", nulls_equal=True)
        return rows.sort(self.layout.order, maintain_order=True), removed


def merge_delivery(
    spec: Methodology, delivered: Mapping[str, Given], stored: Mapping[str, Stored], told: Mapping[str, Absent]
) -> Merged:
    """`told` is what the user says of absent rows, by table."""
    merged, occasional = Merged(), {"events", "holidays", *(member.outages for member in spec.family())}
    compared: dict[str, dict[str, _Comparison]] = {}
    for slot, given in delivered.items():
        if slot in stored and fits(stored[slot], given.table):
            compared[slot] = dict(_comparisons(given, given.layout.conformed(stored[slot].rows)))
        else:
            rows = given.layout.conformed(_with_values(given))
            merged.revisions[slot] = Revision(given.layout, rows, rows.select(given.layout.unit).clear(), afresh=True)
    daily = [
        found
        for by_name in compared.values()
        for found in by_name.values()
        if found.layout.is_dated and found.layout.table not in occasional and found.old.height
    ]
    all_are_whole = bool(daily) and all(found.is_whole_history and found.reaches_the_end for found in daily)
    for slot, by_name in compared.items():
        given, parts = delivered[slot], []
        for name, found in by_name.items():
            is_all_there_is = all_are_whole and name in occasional
            withdrawn, findings = _withdrawn(name, found, spec, told.get(given.table.name), is_all_there_is)
            is_sent_again = is_all_there_is or found.repeats_most_of(found.in_given_lists())
            empty_cells_count = {None: is_sent_again, Absent.STANDS: False}.get(told.get(given.table.name), True)
            parts.append(found.revision(withdrawn, empty_cells_count))
            merged.findings += findings
            if found.layout.is_dated and name not in occasional:
                merged.extended += [name] if found.later.height else []
                merged.skipped |= _skipped(name, found, given)
                merged.findings += _columns_not_given(found)
        revision = _together(given.layout, parts)
        if revision.rows.height or revision.removed.height or given.layout != stored[slot].layout:
            merged.revisions[slot] = revision
    return merged


def _with_values(given: Given) -> pl.DataFrame:
    """An empty cell of a wide file of rates is no row."""
    return given.rows.drop_nulls("value") if given.table.name == "rates" else given.rows


def _comparisons(given: Given, old: pl.DataFrame) -> Iterator[tuple[str, _Comparison]]:
    """Each series is a table of its own, since one file may have its whole history and another only today."""
    if given.table.name != "rates":
        span = date_range(given.rows["date"]) if given.layout.is_dated else None
        yield given.table.name, _Comparison(given, old, span)
        return
    for (series,), rows in given.rows.group_by("series", maintain_order=True):
        own = replace(given, rows=rows.drop_nulls("value"))
        yield str(series), _Comparison(own, old.filter(series=series), date_range(rows["date"]))


def _together(layout: Layout, parts: list[Revision]) -> Revision:
    if len(parts) == 1:
        return parts[0]
    rows = pl.concat([layout.no_rows(), *(part.rows for part in parts)]).sort(layout.order)
    return Revision(layout, rows, pl.concat([rows.select(layout.unit).clear(), *(part.removed for part in parts)]))


def _is_list(found: _Comparison, spec: Methodology) -> bool:
    name = found.layout.table
    for member in spec.family():
        if name in member.tables and member.tables[name].carried:
            return True
        if any(basket.table == name for basket in member.baskets.values()):
            return True
    return not found.is_keyed


def _is_asked_who_is_listed(table: str, spec: Methodology) -> bool:
    nodes = (node for member in spec.family() for node in member.nodes())
    return any(node.kind == "lookup" and node.rows == table and node.name == "listed" for node in nodes)


def _withdrawn(
    name: str, found: _Comparison, spec: Methodology, told: Absent | None, is_all_there_is: bool
) -> tuple[pl.DataFrame, list[Finding]]:
    """The recorded rows that go because the files lack them. Where that is inferred, it is warned of."""
    layout, nothing = found.layout, found.old.clear()
    if told is Absent.STANDS or found.old.is_empty():
        return nothing, []
    if told is Absent.WITHDRAWN:
        return found.absent_among(found.old if is_all_there_is or not found.span else found.within), []
    if not layout.is_dated and _is_asked_who_is_listed(layout.table, spec):
        is_all_there_is = True
    elif layout.unit == ("id",):
        return nothing, []
    if is_all_there_is or found.is_whole_history:
        absent = found.absent_among(found.old if is_all_there_is else found.within)
        return absent, [words.ROWS_WITHDRAWN(**_about(name, layout, absent))] if absent.height else []
    if _is_list(found, spec):
        return found.absent_among(found.in_given_lists()), []
    covered = found.within if layout.table == "rates" else found.in_given_lists()
    if found.repeats_most_of(covered) and (absent := found.absent_among(covered)).height:
        return nothing, [words.ROWS_STAND(**_about(name, layout, absent))]
    return nothing, []


def _about(name: str, layout: Layout, rows: pl.DataFrame) -> dict[str, Any]:
    first = ", ".join(shown(value) for value in rows.sort(layout.order).select(layout.order).row(0) if value)
    return {"name": name, "table": layout.table, "count": rows.height, "first": first}


def _skipped(name: str, found: _Comparison, given: Given) -> dict[str, Skipped]:
    """A gap inside a file is a fact about the market. One between the ledger and the file may be a lost evening."""
    if found.old.is_empty() or found.later.is_empty() or found.old["date"][-1] in found.earlier["date"]:
        return {}
    last, dates = found.old["date"][-1], given.rows["date"]
    return {name: Skipped(last, dates[dates.search_sorted(last, side="right")])}


def _columns_not_given(found: _Comparison) -> Iterator[Finding]:
    """A header that is spelt anew would otherwise only leave the new days' cells empty."""
    if found.old.is_empty() or found.later.is_empty():
        return
    last_rows = found.old.slice(found.old["date"].search_sorted(found.old["date"][-1], side="left"))
    for name in found.layout.columns:
        if name not in (*found.columns, *found.layout.unit) and last_rows[name].count():
            table, date = found.layout.table, found.later["date"][0]
            yield words.COLUMN_NOT_GIVEN(f"tables.{table}", on=date, table=table, column=name, date=date)
