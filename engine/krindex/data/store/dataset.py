"""The one path by which any table is read: find the files, open them, arrange, type, merge and validate."""

import hashlib
from collections.abc import Callable, Collection, Hashable, Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

import polars as pl

from krindex.data.files import formats
from krindex.data.files.layout import arrange
from krindex.data.files.sheets import Grid, Sheet
from krindex.data.store import sources
from krindex.data.tables import rates
from krindex.data.tables.merging import merge
from krindex.data.tables.parts import Part, Piece
from krindex.data.text.aliases import Aliases
from krindex.errors import DataError, Problem, UsageError
from krindex.market.tables import DTYPES, STANDARD_TABLES, Table

_T = TypeVar("_T")
SIMULATED_MARK = "SIMULATED.md"


class Dataset:
    """A user's files and frames. Only the columns and series that are asked for are read, and each only once.

    What is wrong with a table's cells comes with it, in `problems`, so that all can be reported at once.
    Values keep the files' units, so rates are in percent. `id` is an Enum of the table's own ids, in order.
    """

    def __init__(
        self,
        data: Any,
        tables: Mapping[str, Table] = STANDARD_TABLES,
        names: Mapping[str, str] | None = None,
        simulated: bool = False,
    ) -> None:
        given = sources.list_sources(data)
        self._opened_with = data, names
        self._retyped: list[Dataset] = []
        extensions = sources.alias_files(given)
        self.tables, self.aliases, self.simulated = tables, Aliases(extensions, names), simulated
        self.notices: list[Any] = []
        self.paths: list[Path] = list(extensions)
        self._waiting: dict[str, list[Path]] = {}
        self._parts: dict[str, list[Part]] = {}
        self._derived: dict[Hashable, Any] = {}
        self._read: dict[tuple[str, frozenset[str]], Piece] = {}
        for source in given:
            if source.content not in extensions if isinstance(source.content, Path) else True:
                self._add(source)

    def typed_as(self, tables: Mapping[str, Table]) -> "Dataset":
        """The same data as an inner index declares it. Only where it gives a table another key, or a column another
        type, are the files opened again.
        """

        def agrees(dataset: Dataset) -> bool:
            return all(
                table.key == dataset.tables[name].key and table.columns.items() <= dataset.tables[name].columns.items()
                for name, table in tables.items()
            )

        if not any(map(agrees, (self, *self._retyped))):
            data, names = self._opened_with
            self._retyped.append(Dataset(data, {**self.tables, **tables}, names, self.simulated))
        return next(filter(agrees, (self, *self._retyped)))

    def _add(self, source: sources.Source) -> None:
        table = sources.table_named(source.name, self.tables, self.aliases) if source.name else ""
        path = source.content
        if isinstance(path, Grid):
            self._file([path], table, None)
        elif not isinstance(path, Path):
            label = f"the frame {source.name}".strip()
            self._file([formats.read_frame(path, label)], table, None, "" if table else source.name)
        elif path.is_dir():
            if source.name and not table:
                sources.check_name(source.name, self.tables, "")
            self.simulated |= (path / SIMULATED_MARK).is_file()
            files = list(sources.folder_files(path, table, self.tables, self.aliases, self.notices))
            if not files:
                raise DataError(
                    Problem(f"{path} holds no data files", help=f"they end in {', '.join(formats.ENDINGS)}")
                )
            own = sources.table_named(path.resolve().name, self.tables, self.aliases)
            for file, named in files:
                self._open(file, named or own, required=bool(named or own))
        elif source.name and not table:
            self._open(path, "", series=source.name)
        else:
            self._open(path, table or sources.table_named(path.stem, self.tables, self.aliases))

    def _open(self, path: Path, table: str, series: str = "", required: bool = True) -> None:
        if path.resolve() in self.paths:
            return
        self.paths.append(path.resolve())
        if table:
            self._waiting.setdefault(table, []).append(path)
            return
        try:
            self._file(formats.read_file(path), "", path, series)
        except DataError as error:
            if required:
                raise
            self.notices.append(f"{path} was not read: {error.problems[0].message.removeprefix(f'{path} ')}")

    def _known(self, cell: str) -> bool:
        return any(self.aliases.column(cell, table) for table in self.tables.values()) or self.aliases.is_known_series(
            cell
        )

    def _arrange(self, grid: Grid) -> Sheet | None:
        return arrange(grid, self._known, self.aliases)

    def _file(self, contents: list[Grid | Sheet], table: str, path: Path | None, series: str = "") -> None:
        """File each sheet under its table. Of several in a workbook, a cover or a page of notes is passed over."""
        found, skipped = 0, []
        for content in contents:
            sheet = self._arrange(content) if isinstance(content, Grid) else content
            named = table or sources.table_named(content.name, self.tables, self.aliases)
            name = sheet and (named or sources.table_shown(sheet, self.tables, self.aliases))
            part = Part(sheet, self.tables[name], self.aliases, self._arrange, path, series) if sheet and name else None
            if part and not part.roles and (len(contents) > 1 or not named):
                part = part if any(map(self.aliases.is_known_series, part.sheet.headers)) else None
            if part is None:
                skipped.append(content.label)
                continue
            sources.check_name(series, self.tables, part.table.name)
            self._parts.setdefault(part.table.name, []).append(part)
            found += 1
        if not found:
            label = contents[0].label if len(contents) == 1 else path
            cure = "its first row should name the columns; say which table it is with --data TABLE=FILE"
            raise DataError(Problem(f"{label} shows no table that krindex knows", help=cure))
        self.notices += [f"{label} was not read: it shows no table that krindex knows" for label in skipped]

    def parts(self, table: str) -> list[Part]:
        while self._waiting.get(table):
            path = self._waiting[table][0]
            self._file(formats.read_file(path), table, path)
            self._waiting[table].pop(0)
        return self._parts.get(table, [])

    def columns(self, table: str) -> set[str]:
        return {name for part in self.parts(table) for name in part.provides()}

    def series_names(self) -> list[str]:
        names = (name for part in self.parts("rates") for name in rates.series_names(part) if name)
        return list(dict.fromkeys(map(self.aliases.series, names)))

    def _merged(self, table: Table, pieces: Iterable[Piece], problems: list[Problem]) -> Piece:
        pieces = list(pieces)
        if not pieces:
            schema = {name: pl.Enum([]) if name == "id" else DTYPES[kind] for name, kind in table.columns.items()}
            return Piece(pl.DataFrame(schema=schema), str)
        return replace(merge(table, pieces, problems, self.notices), problems=tuple(problems))

    def table(self, name: str, columns: Collection[str]) -> Piece:
        """The table's key and those of `columns` that it has. With no such table, every column and no rows."""
        table = self.tables[name]
        wanted = [c for c in table.columns if c in columns or c in table.key or c in ("date", "id", "type")]
        key = name, frozenset(wanted)
        if key not in self._read:
            problems: list[Problem] = []
            pieces = [piece for part in self.parts(name) for piece in part.read(wanted, problems)]
            self.notices += [notice for part in self.parts(name) for notice in part.doubts(wanted)][:10]
            self._read[key] = self._merged(table, pieces, problems)
        return self._read[key]

    def series(self, names: Collection[str]) -> Piece:
        """Rows of date, series and value for the named series. An empty cell gives a row with no value."""
        key = "rates", frozenset(names)
        if key not in self._read:
            wanted = {self.aliases.series_key(name): name for name in sorted(names)}
            if len(wanted) < len(set(names)):
                raise UsageError(f"one series goes by two names among {', '.join(sorted(names))}: spell it one way")
            problems: list[Problem] = []
            parts = self.parts("rates") if names else []
            pieces = [piece for part in parts for piece in rates.read_rates(part, wanted, problems)]
            self.notices += [notice for part in parts for notice in part.sheet.doubts]
            self._read[key] = self._merged(self.tables["rates"], pieces, problems)
        return self._read[key]

    def once(self, key: Hashable, derive: Callable[[], _T]) -> _T:
        """Something worked out from this data alone, kept for the next run on it."""
        if key not in self._derived:
            self._derived[key] = derive()
        found: _T = self._derived[key]
        return found

    def unnamed_series(self) -> list[Problem]:
        return [problem for part in self.parts("rates") if (problem := rates.unnamed_problem(part))]

    def frames(self) -> dict[str, list[pl.DataFrame]]:
        """What has been read so far, as data for a Dataset on another machine."""
        found: dict[str, list[pl.DataFrame]] = {}
        for (name, _), piece in self._read.items():
            if self.parts(name) and (self.tables[name].key or name not in found):
                found.setdefault(name, []).append(piece.frame)
        return found

    def fingerprint(self) -> str:
        """A hash of the values that were read, whatever their format and order."""
        digest = hashlib.sha256()
        for (name, _), piece in sorted(self._read.items(), key=lambda item: (item[0][0], sorted(item[0][1]))):
            frame = piece.frame.select(sorted(piece.frame.columns))
            frame = frame.drop_nulls("value") if name == "rates" else frame
            for rows in frame.sort(self.tables[name].key or frame.columns).iter_slices(1_000_000):
                digest.update(rows.write_csv().encode())
        for retyped in self._retyped:
            digest.update(retyped.fingerprint().encode())
        return digest.hexdigest()
