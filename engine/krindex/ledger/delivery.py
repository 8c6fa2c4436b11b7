"""Read an evening's files: every table and column that the spec asks for, or that the ledger already has."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import polars as pl

from krindex.data.store.dataset import SIMULATED_MARK, Dataset
from krindex.data.tables.columns import by_chunk
from krindex.data.tables.merging import known_ids
from krindex.data.tables.parts import Piece
from krindex.data.text.aliases import AliasFile
from krindex.errors import DataError, Problem
from krindex.evaluator.inputs.loading import load
from krindex.evaluator.planning.steps import plan
from krindex.ledger.recorded_data import fits, slot_of, unit_of
from krindex.ledger.tables import IDS, Layout, Stored
from krindex.market.tables import Table
from krindex.spec.model import Methodology
from krindex.words import reading as words


@dataclass(frozen=True, eq=False)
class Given:
    """What the files have of one table, in order. `layout` has the recorded columns too, and `rows` only their own."""

    table: Table
    layout: Layout
    rows: pl.DataFrame


_SeriesAsked = tuple[frozenset[str], frozenset[str]]  # the names, and those of them that are monthly


@dataclass
class _Asked:
    """By slot: the dataset that reads it, its table, and the columns. For `rates`, each set of series."""

    stored: Mapping[str, Stored]
    outermost: Mapping[str, Table]
    columns: dict[str, tuple["Delivery", str, set[str]]] = field(default_factory=dict)
    series: list[_SeriesAsked] = field(default_factory=list)


class Delivery(Dataset):
    """The user's files, noting what a run asks of them. So the ledger needs no knowledge of what formulas read."""

    asked: _Asked

    def _opened_again(self, data: Any, tables: Mapping[str, Table], names: Mapping[str, str] | None) -> Dataset:
        again = Delivery(data, tables, names, self.simulated, self.aliases.files)
        again.asked = self.asked
        return again

    def table(self, name: str, columns: Collection[str]) -> Piece:
        """All that will be recorded is read at once, so that a long file is gone through only once."""
        slot = slot_of(self.tables[name], self.asked.outermost)
        recorded = self.asked.stored[slot].layout.columns if slot in self.asked.stored else {}
        _, _, wanted = self.asked.columns.setdefault(slot, (self, name, set()))
        wanted |= {*columns, *self.columns(name).intersection(recorded)}
        piece = super().table(name, wanted)
        asked_for = [column for column in self.columns_read(name, columns) if column in piece.frame.columns]
        return replace(piece, frame=piece.frame.select(asked_for))

    def series(self, names: Collection[str], monthly: Collection[str] = ()) -> Piece:
        if (request := (frozenset(names), frozenset(monthly))) not in self.asked.series:
            self.asked.series.append(request)
        return super().series(names, monthly)

    @property
    def is_marked_simulated(self) -> bool:
        """A file that is named by itself is still simulated if its folder says so."""
        folders = {folder for path in self.paths for folder in path.resolve().parents[:2]}
        return self.simulated or any((folder / SIMULATED_MARK).is_file() for folder in folders)


def open_delivery(
    data: Any, spec: Methodology, names: Mapping[str, str], aliases: Sequence[AliasFile], stored: Mapping[str, Stored]
) -> Delivery:
    delivery = Delivery(data, spec.all_tables(), names, usual_aliases=aliases)
    delivery.asked = _Asked(stored, delivery.tables)
    return delivery


def read_delivery(delivery: Delivery, spec: Methodology) -> dict[str, Given]:
    """By slot. What the files lack is no fault here unless they are the first, since the ledger may have it."""
    asked = delivery.asked
    problems = list(_load_all(spec, delivery))
    if problems and not asked.stored:
        raise DataError(*problems)
    pieces = {
        slot: (dataset.tables[name], Dataset.table(dataset, name, columns))
        for slot, (dataset, name, columns) in asked.columns.items()
        if dataset.parts(name)
    }
    if asked.series and delivery.parts("rates"):
        pieces["rates"] = delivery.tables["rates"], _all_series(delivery, asked.series)
    # On most days there is no new security, so a file of them may have headers only.
    wrong = [found for _, piece in pieces.values() for found in piece.problems if found.code != words.HEADERS_ONLY.code]
    if wrong:
        raise DataError(*wrong)
    return {slot: _given(table, piece, asked.stored.get(slot)) for slot, (table, piece) in pieces.items()}


def _load_all(spec: Methodology, dataset: Dataset) -> Iterator[Problem]:
    steps = replace(plan(spec), described=True)
    yield from load(steps, dataset).problems
    for name in steps.needs.feeds:
        if index := spec.feeds[name].index:
            yield from _load_all(index, dataset.typed_as(index.all_tables()))


def _all_series(delivery: Delivery, requests: Sequence[_SeriesAsked]) -> Piece:
    pieces = [delivery.series(*request) for request in list(requests)]
    rows = pl.concat(piece.frame.select("date", "series", "value") for piece in pieces).unique(["date", "series"])
    return Piece(rows, str, tuple(problem for piece in pieces for problem in piece.problems))


def _given(table: Table, piece: Piece, stored: Stored | None) -> Given:
    rows, unit = piece.frame, unit_of(table)
    recorded = stored.layout.columns if stored and fits(stored, table) else {}
    columns = {**recorded, **{name: kind for name, kind in table.columns.items() if name in (*rows.columns, *unit)}}
    layout = Layout(table.name, unit, columns)
    rows = rows.with_columns(pl.lit(None, layout.schema[name]).alias(name) for name in unit if name not in rows.columns)
    if not piece.in_order:
        rows = rows.sort(layout.order, maintain_order=True)
    if "id" in rows.columns:
        rows = rows.with_columns(id=by_chunk(rows["id"].to_physical(), known_ids(rows).cast(IDS).gather))
    return Given(table, layout, rows)
