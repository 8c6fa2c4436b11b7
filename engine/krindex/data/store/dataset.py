"""The one path by which any table is read: find the files, open them, arrange, type, merge and validate."""

import hashlib
import os
from collections.abc import Callable, Collection, Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

import polars as pl

from krindex import progress
from krindex.data.store import sources
from krindex.data.store.catalogue import SIMULATED_MARK as SIMULATED_MARK
from krindex.data.store.catalogue import Catalogue
from krindex.data.tables import rates
from krindex.data.tables.accounts import FileAccount
from krindex.data.tables.merging import merge
from krindex.data.tables.parts import Part, Piece
from krindex.data.tables.repeats import check_lots, check_lots_across_files
from krindex.data.text.aliases import Aliases, AliasFile
from krindex.errors import Problem, UsageError
from krindex.market.tables import DTYPES, STANDARD_TABLES, Table
from krindex.messages import Finding
from krindex.words import columns as column_words
from krindex.words import reading as words

_T = TypeVar("_T")
_MOST_DOUBTS = 10  # of one kind in one table, since a folder may hold thousands of files with the same flaw
# Any other table may rightly be empty, as when there are no events.
_NEVER_EMPTY = ("rates", "securities", "prices", "holdings")


class Dataset:
    """A user's files and frames. Only the columns and series that are asked for are read, and each only once.

    What is wrong with a table's cells comes with it, in `problems`, so that all can be reported at once.
    Rates are in percent and amounts in won. `id` is an Enum of the table's own ids, in order.
    `usual_aliases` serve if the data has no file of aliases.
    """

    def __init__(
        self,
        data: Any,
        tables: Mapping[str, Table] = STANDARD_TABLES,
        names: Mapping[str, str] | None = None,
        simulated: bool = False,
        usual_aliases: Sequence[AliasFile] = (),
    ) -> None:
        given = sources.list_sources(data)
        self._opened_with = data, names
        self._alias_files = sources.alias_files(given)
        self.tables, self.aliases = tables, Aliases(self._alias_files or usual_aliases, names)
        given = [
            found for found in given if not (isinstance(found.content, Path) and found.content in self._alias_files)
        ]
        self._catalogue = Catalogue(given, tables, self.aliases)
        self.simulated = simulated or self._catalogue.simulated
        self.notices: list[Finding] = self._catalogue.notices
        self._retyped: list[Dataset] = []
        self._derived: dict[Hashable, Any] = {}
        self._monthly: set[str] = set()  # the series that were asked for by month
        self._read: dict[tuple[str, frozenset[str]], Piece] = {}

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
            self._retyped.append(self._opened_again(data, {**self.tables, **tables}, names))
        return next(filter(agrees, (self, *self._retyped)))

    def _opened_again(self, data: Any, tables: Mapping[str, Table], names: Mapping[str, str] | None) -> "Dataset":
        return Dataset(data, tables, names, self.simulated, self.aliases.files)

    @property
    def paths(self) -> list[Path]:
        """Every file that was given or found."""
        return [*self._alias_files, *map(Path, self._catalogue.paths)]

    def holds_a_result(self, path: Path, columns: Sequence[str]) -> bool:
        """Whether a file only lies in a data folder, gave no value, and is headed as a result with `columns` is."""
        real_path = os.path.realpath(path)
        headers = self._catalogue.unnamed.get(real_path)
        if not headers or headers[0] != columns[0] or not set(headers[1:]) & set(columns[1:]):
            return False
        parts = (part for dataset in (self, *self._retyped) for part in dataset._catalogue.opened_parts())
        usages = (leaf.usage for part in parts for leaf in part.leaves())
        used = (origin.path for usage in usages if usage.columns for origin in usage.origins)
        return not any(os.path.realpath(other) == real_path for other in used if other)

    def headers_of(self, file: str) -> list[str]:
        """The first row of a file that only lay in a data folder, whether or not it showed a table."""
        return [header for header in self._catalogue.unnamed.get(os.path.realpath(file), ()) if header.strip()]

    def parts(self, table: str) -> list[Part]:
        return self._catalogue.parts(table)

    def columns(self, table: str) -> set[str]:
        return {name for part in self.parts(table) for name in part.provides()}

    def series_names(self) -> list[str]:
        names = (name for part in self.parts("rates") for name in rates.series_names(part) if name)
        return list(dict.fromkeys(map(self.aliases.series, names)))

    def accounts(self) -> list[FileAccount]:
        """What became of each file, its columns and its rows, in all that has been read so far."""
        found = list(self._catalogue.accounts())
        for retyped in self._retyped:  # what only an inner index read, it read under its own types
            read = {account.file: account for account in retyped.accounts() if account.rows_read}
            found = [account if account.rows_read else read.get(account.file, account) for account in found]
        return found

    def _notice(self, table: str, findings: Iterable[Finding]) -> None:
        by_code: dict[str, list[Finding]] = {}
        for finding in dict.fromkeys(findings):
            by_code.setdefault(finding.code, []).append(replace(finding, about=finding.about or (f"tables.{table}",)))
        first = (finding for found in by_code.values() for finding in found[:_MOST_DOUBTS])
        self.notices += [finding for finding in first if finding not in self.notices]

    def _without_rows(self, table: str, leaves: Sequence[Part], has_rows: bool) -> list[Problem]:
        """Files with headers only: an error if the table is left with nothing, else a warning."""
        origins = (origin for part in leaves for origin in part.usage.origins if part.usage.columns)
        empty = [origin.label for origin in origins if origin.path and not origin.numbers]
        if table in _NEVER_EMPTY and not has_rows:
            return [words.HEADERS_ONLY(file=label) for label in empty]
        if table in _NEVER_EMPTY or (table == "trades" and not has_rows):
            self._notice(table, (words.NO_ROWS(file=label) for label in empty))
        return []

    def _gathered(
        self, table: Table, parts: Sequence[Part], read: Callable[[Part, list[Problem]], list[Piece]]
    ) -> Piece:
        problems: list[Problem] = []
        with progress.task(words.READING(table=table.name), sum(part.file_count for part in parts)) as done:
            pieces = [piece for part in parts for piece in part.attempt(lambda leaf: read(leaf, problems), done)]
        if not pieces:
            schema = {name: pl.Enum([]) if name == "id" else DTYPES[kind] for name, kind in table.columns.items()}
            return Piece(pl.DataFrame(schema=schema), str)
        leaves = [leaf for part in parts for leaf in part.leaves()]
        heights = [height for leaf in leaves for height in leaf.usage.heights()]
        problems += self._without_rows(table.name, leaves, has_rows=any(piece.frame.height for piece in pieces))
        merged, findings = merge(table, pieces, heights)
        self._notice(table.name, findings)
        return replace(merged, problems=(*problems, *merged.problems))

    def columns_read(self, name: str, columns: Collection[str]) -> list[str]:
        """Those that are asked for, and those that no row can do without."""
        table = self.tables[name]
        return [column for column in table.columns if column in (*columns, *table.key, "date", "id", "type")]

    def table(self, name: str, columns: Collection[str]) -> Piece:
        """The table's key and those of `columns` that it has. With no such table, every column and no rows."""
        table, wanted = self.tables[name], self.columns_read(name, columns)
        key = name, frozenset(wanted)
        if key not in self._read:
            parts = self.parts(name)

            def read(part: Part, problems: list[Problem]) -> list[Piece]:
                piece = part.read(wanted, problems)
                check_lots(part, piece)
                return [piece]

            merged = self._gathered(table, parts, read)
            check_lots_across_files(parts, wanted, merged)
            self._read[key] = merged
            self._notice(name, (doubt for part in parts for doubt in part.doubts(wanted)))
        return self._read[key]

    def series(self, names: Collection[str], monthly: Collection[str] = ()) -> Piece:
        """Rows of date, series and value for the named series. An empty cell gives a row with no value.

        Those that are `monthly` may come from a file whose dates are months.
        """
        self._monthly.update(monthly)
        key = "rates", frozenset((*names, *(f"{name} by month" for name in monthly)))
        if key not in self._read:
            wanted = {self.aliases.series_key(name): name for name in sorted(names)}
            if len(wanted) < len(set(names)):
                raise UsageError(column_words.SERIES_NAMED_TWICE(names=", ".join(sorted(names))))
            parts = self.parts("rates") if names else []
            self._read[key] = self._gathered(
                self.tables["rates"], parts, lambda part, problems: rates.read_rates(part, wanted, monthly, problems)
            )
            self._notice("rates", (doubt for part in parts for doubt in part.doubts(())))
        return self._read[key]

    def once(self, key: Hashable, derive: Callable[[], _T]) -> _T:
        """Something worked out from this data alone, kept for the next run on it."""
        if key not in self._derived:
            self._derived[key] = derive()
        found: _T = self._derived[key]
        return found

    def unnamed_series(self, series: str = "SERIES") -> list[Problem]:
        """Why a `series` that the data lacks may be in one of its files after all."""

        def why(part: Part) -> Problem | None:
            # A file by month is rightly so if the series is monthly, or if it has given another that is.
            may_be_monthly = series in self._monthly or part.usage.columns
            return (None if may_be_monthly else rates.not_daily(part)) or rates.unnamed_problem(part, series)

        ignored = [
            column_words.SERIES_IGNORED(header=name, series=series) for name in self.aliases.options_ignoring(series)
        ]
        return ignored or list(filter(None, map(why, self.parts("rates"))))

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
