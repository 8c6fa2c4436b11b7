"""A ledger's tables, as the data of a run. They were typed and checked when they came, and are not read again."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

import polars as pl

from krindex.data.store.dataset import Dataset
from krindex.data.tables.columns import by_chunk
from krindex.data.tables.parts import Part, Piece
from krindex.data.text.aliases import AliasFile
from krindex.errors import DataError, Problem
from krindex.language.tree import show
from krindex.ledger.tables import IDS, Stored
from krindex.market.tables import Table
from krindex.words import ledger as words


def slot_of(table: Table, outermost: Mapping[str, Table]) -> str:
    """The name that a table is recorded under. One that an inner index reads with other types is recorded apart."""
    usual = outermost[table.name]
    retyped = [f"{name}: {kind}" for name, kind in table.columns.items() if usual.columns.get(name, kind) != kind]
    if table.key == usual.key and not retyped:
        return table.name
    return f"{table.name} ({', '.join([*table.key, *retyped])})"


def shown(value: Any) -> str:
    if value is None:
        return words.EMPTY()
    return f"{value:.15g}" if isinstance(value, float) else show(value).strip('"')


def with_own_ids(rows: pl.DataFrame) -> pl.DataFrame:
    """With `id` as a run takes it: an Enum of the table's own ids, in order."""
    codes = rows["id"].to_physical()
    used = codes.unique().drop_nulls()
    names = used.cat.to(IDS).cast(pl.String)
    own = names.cast(pl.Enum(names.sort()))
    last = used.max()
    places = pl.zeros(last + 1 if isinstance(last, int) else 0, pl.UInt32, eager=True).scatter(used, range(len(used)))
    return rows.with_columns(id=by_chunk(codes, own.gather(places).gather))


class _RecordedPart(Part):
    def __init__(self, table: Table, stored: Stored) -> None:
        self.table, self._columns = table, set(stored.layout.columns)

    def provides(self) -> set[str]:
        return self._columns

    def lacks(self, name: str, more: str = "") -> DataError:
        return DataError(words.COLUMN_NOT_RECORDED(table=self.table.name, column=name))


class RecordedData(Dataset):
    def __init__(
        self,
        stored: Mapping[str, Stored],
        tables: Mapping[str, Table],
        names: Mapping[str, str] | None,
        simulated: bool,
        aliases: Sequence[AliasFile],
        outermost: Mapping[str, Table] | None = None,
    ) -> None:
        super().__init__([], tables, names, simulated, aliases)
        self._stored, self._outermost = stored, outermost or tables

    def _opened_again(self, data: Any, tables: Mapping[str, Table], names: Mapping[str, str] | None) -> Dataset:
        return RecordedData(self._stored, tables, names, self.simulated, self.aliases.files, self._outermost)

    def _find(self, name: str) -> Stored | None:
        table = self.tables.get(name)
        stored = self._stored.get(slot_of(table, self._outermost)) if table else None
        return stored if table and stored and fits(stored, table) else None

    def parts(self, table: str) -> list[Part]:
        stored = self._find(table)
        return [_RecordedPart(self.tables[table], stored)] if stored else []

    def series_names(self) -> list[str]:
        stored = self._find("rates")
        return stored.rows["series"].unique(maintain_order=True).to_list() if stored else []

    def unnamed_series(self, series: str = "SERIES") -> list[Problem]:
        return []

    def table(self, name: str, columns: Collection[str]) -> Piece:
        stored = self._find(name)
        if stored is None:
            return super().table(name, columns)
        wanted = self.columns_read(name, columns)
        key = name, frozenset(wanted)
        if key not in self._read:
            rows = stored.rows
            if "id" in rows.columns:
                rows = self.once((stored, "ids"), lambda: with_own_ids(stored.rows))
            in_order = set(self.tables[name].key) == {"date", "id"}
            frame = rows.select(column for column in wanted if column in rows.columns)
            self._read[key] = Piece(frame, lambda row: _place(stored, stored.rows, row), in_order=in_order)
        return self._read[key]

    def series(self, names: Collection[str], monthly: Collection[str] = ()) -> Piece:
        stored = self._find("rates")
        if stored is None:
            return super().series(names, monthly)
        rows = stored.rows.filter(pl.col("series").is_in(list(names)))
        return self._read.setdefault(("rates", frozenset(names)), Piece(rows, lambda row: _place(stored, rows, row)))


def fits(stored: Stored, table: Table) -> bool:
    """Whether recorded rows can serve a table as a spec now declares it."""
    has_types = all(table.columns.get(name, kind) == kind for name, kind in stored.layout.columns.items())
    return has_types and stored.layout.unit == unit_of(table)


def unit_of(table: Table) -> tuple[str, ...]:
    """The columns that tell which recorded rows a new row takes the place of."""
    if table.name == "holidays":
        return (*table.key, "calendar")
    if table.key:
        return table.key
    return ("date",) if "date" in table.columns else tuple(table.columns)[:2]  # an outage's series and start


def _place(stored: Stored, rows: pl.DataFrame, row: int) -> str:
    """A row is known by its key, since its file may be long gone."""
    layout = stored.layout
    telling = layout.order if len(layout.unit) > 1 or not layout.is_dated else list(layout.columns)[:3]
    key = ", ".join(shown(value) for value in rows.select(telling).row(row) if value is not None)
    return words.RECORDED_ROW(table=layout.table, key=key)
