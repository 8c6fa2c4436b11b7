"""One sheet of a table, or several files of one layout, read as typed rows."""

import copy
import datetime as dt
import functools
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import polars as pl

from krindex.data.files.batches import Batch
from krindex.data.files.bodies import Block, Body, FrameBody, GridBody, Origin, Places, Wanted
from krindex.data.files.shared_layout import Layout, Member, NotCleanError
from krindex.data.files.sheets import Sheet, cell_at
from krindex.data.tables.columns import ColumnReader
from krindex.data.tables.file_dates import stated_dates
from krindex.data.tables.parsers import Column
from krindex.data.tables.roles import NEVER_EMPTY, Roles
from krindex.data.tables.scales import Measure, Scale, Scales, measure_of
from krindex.data.text import cells
from krindex.data.text.aliases import Aliases, Match
from krindex.data.text.names import fold
from krindex.data.text.units import Kind, split_header
from krindex.errors import DataError, Problem
from krindex.market.tables import Table
from krindex.messages import Finding
from krindex.words import cells as reasons
from krindex.words import columns as words


@dataclass(frozen=True)
class Piece:
    """Typed rows, and where the row at an index came from."""

    frame: pl.DataFrame
    place: Callable[[int], str]
    problems: tuple[Problem, ...] = ()
    in_order: bool = False  # by date and then id, with no repeats
    source_rows: pl.Series | None = None  # where each row stands in its part, if only some were read

    def without(self, unwanted: pl.Series) -> "Piece":
        if not unwanted.any():
            return self
        kept = (~unwanted).arg_true()
        return Piece(self.frame[kept], lambda row: self.place(kept[row]))


@dataclass
class Usage:
    """What has been read of a part so far. Rows are counted over all of its files together."""

    origins: Sequence[Origin] = ()
    columns: dict[int, str] = field(default_factory=dict)  # the name under which each was read
    scales: dict[int, Scale] = field(default_factory=dict)
    cell_units: dict[int, dict[str, None]] = field(default_factory=dict)
    series_rows: set[int] | None = None  # of a long table of rates, the rows of the series that were wanted
    skipped_rows: set[int] = field(default_factory=set)
    file_dates: list[dt.date] = field(default_factory=list)
    doubts: list[Finding] = field(default_factory=list)

    def heights(self) -> list[int]:
        """The rows that each file gave. A part in which rows were skipped has only one file."""
        return [len(origin.numbers) - len(self.skipped_rows) for origin in self.origins]


@dataclass(frozen=True)
class Filing:
    """How a file is to be read. `series` names a rates file's one unnamed series. `reopen` reads a whole file again."""

    table: Table
    aliases: Aliases
    reopen: Callable[[Path], Sheet]
    series: str = ""


class Part:
    def __init__(self, sheet: Sheet, filing: Filing, path: Path | None = None) -> None:
        self.filing, self.table, self.aliases, self.path = filing, filing.table, filing.aliases, path
        self.usage = Usage()
        self._instead: list[Part] = []  # the smaller parts in which this one is read
        self._use(sheet)
        if path and sheet.grid and sheet.grid.sampled and not self._start_batch():
            self._use(filing.reopen(path))

    def _use(self, sheet: Sheet) -> None:
        self.sheet, self.roles = sheet, Roles(sheet, self.table, self.aliases)
        self.body: Body
        if sheet.frame is not None:
            self.body = FrameBody(sheet.frame, sheet.label, self.path)
        else:
            self._rule = self.roles.row_rule()
            self.body = GridBody(sheet, self._rule, self.path)

    @functools.cached_property
    def _alone(self) -> Batch | None:
        """This file as a batch of one, if it is regular enough."""
        if not self.path or not isinstance(self.body, GridBody):
            return None
        layout = Layout.of(self.sheet, self._rule, self.body, self.path)
        member = layout.member(self.path) if layout else None
        return Batch(layout, [member]) if layout and member else None

    def _start_batch(self) -> bool:
        if self._alone:
            self.body = self._alone
        return self._alone is not None

    def admit(self, path: Path) -> bool:
        """Take in another file, if it has the same layout. What was told from this one's rows may not hold for it."""
        if any(claims[0][0] is Match.CONTENT for claims in self.roles.claims.values()):
            return False
        member = self._alone.layout.member(path) if self._alone else None
        if member is None or self._alone is None:
            return False
        self._start_batch()
        self._alone.members.append(member)
        return True

    @property
    def is_batch(self) -> bool:
        """Whether it is read by columns, in a way that gives up at any surprise."""
        return isinstance(self.body, Batch)

    @property
    def file_count(self) -> int:
        return len(self.body.members) if isinstance(self.body, Batch) else 1

    def _of_batch(self, batch: Batch) -> "Part":
        part = copy.copy(self)
        part.body, part.usage, part._instead = batch, Usage(), []
        return part

    def _of_file(self, member: Member) -> "Part":
        return Part(self.filing.reopen(member.path), self.filing, member.path)

    def attempt(self, read: Callable[["Part"], list[Piece]], done: Callable[[int], object]) -> list[Piece]:
        """`read` this part: in blocks if it is long, and again in smaller parts if it turns out not to be clean."""
        body = self.body
        if not self._instead and isinstance(body, Batch) and len(blocks := body.in_blocks()) > 1:
            self._instead = list(map(self._of_batch, blocks))
        if not self._instead:
            try:
                pieces = read(self)
            except NotCleanError:
                assert isinstance(body, Batch)
                several = len(body.members) > 1
                self._instead = list(
                    map(self._of_batch, body.in_groups()) if several else map(self._of_file, body.members)
                )
            else:
                done(self.file_count)
                return pieces
        return [piece for part in self._instead for piece in part.attempt(read, done)]

    def leaves(self) -> Iterator["Part"]:
        """The parts in which this one has been read."""
        if not self._instead:
            yield self
        for part in self._instead:
            yield from part.leaves()

    def provides(self) -> set[str]:
        """A file with no column of dates may still have one in its name."""
        return set(self.roles.claims) | ({"date"} & set(self.table.columns))

    def lacks(self, name: str, more: str = "") -> DataError:
        sheet = self.sheet
        headers = ", ".join(sheet.header(index) for index, header in enumerate(sheet.headers[:30]) if header)
        cure = words.NAME_IT_OR(column=name, more=more) if more else ""
        notes: list[str] = [words.ITS_COLUMNS(headers=headers)]
        for theirs, ours in self.aliases.options_hiding(name, self.table):
            notes.append(words.renaming(theirs, ours))
            if fold(theirs) in (fold(text) for header in sheet.headers for text in (header, split_header(header)[0])):
                cure = words.DROP_THE_OPTION()
        return DataError(words.NO_COLUMN(notes=notes, help=cure, file=sheet.label, table=self.table.name, column=name))

    def doubts(self, wanted: Collection[str]) -> list[Finding]:
        """What may have been misread."""
        found = [doubt for part in self.leaves() for doubt in (*part.body.doubts, *part.usage.doubts)]
        return found + self.roles.near_misses([name for name in wanted if name not in self.provides()])

    def _column_named(self, word: str) -> str:
        role = self.aliases.column(word, self.table)
        return role.column if role else ""

    def scale(self, index: int, name: str, measure: Measure) -> Scale:
        claimed = {name: claims[0][1] for name, claims in self.roles.claims.items()}
        numbers = {name: kind for name in claimed if (kind := self.table.columns[name]) in ("number", "rate")}
        keys = [index for name, index in claimed.items() if name not in numbers]
        measures = [measure_of(self.table.name, name, kind) for name, kind in numbers.items()]
        is_rate = measure is Measure.SERIES and self.aliases.is_known_series(name)
        scale = Scales(self.sheet, self.body.notes, keys, measures, self._column_named).of(
            index, name, measure, is_rate
        )
        self.usage.scales[index] = scale
        self.usage.doubts += [scale.doubt] if scale.doubt else []
        return scale

    def texts(self, index: int) -> pl.Series:
        return self.block([Wanted(index, "text")]).columns[0].cast(pl.String)

    def distinct_cells(self, index: int) -> list[str]:
        return [cells.clean(cell) for cell in self.texts(index).drop_nulls().unique(maintain_order=True)]

    def _dates_beside(self, index: int) -> Iterator[cells.DateColumn]:
        """The file's other columns of dates, needed or not. A batch gives none: each file shows its own order."""
        if self.is_batch:
            return
        first = self.sheet.first()
        names = {claims[0][1]: name for name, claims in self.roles.claims.items() if self.table.columns[name] == "date"}
        unnamed = (other for other in self.roles.unrecognised() if cells.looks_like_date(cell_at(first, other)))
        for other in {*names, *unnamed} - {index}:
            yield cells.DateColumn(self.distinct_cells(other), consecutive=names.get(other) == "date")

    def column(self, name: str) -> Column:
        index, kind = self.roles.index(name), self.table.columns[name]
        header = self.sheet.headers[index]
        if kind not in ("number", "rate"):
            partner = self.aliases.month_first.get(fold(header))
            month_first = partner in set(map(fold, self.sheet.headers))
            order, others = "mdy" if month_first else "", functools.partial(self._dates_beside, index)
            is_timed = "time" in self.roles and self.roles.claims["time"][0][1] == index
            return Column(index, self.table.name, name, kind, date_order=order, other_dates=others, is_timed=is_timed)
        measure, unit = measure_of(self.table.name, name, kind), split_header(header)[1]
        if measure is Measure.OWN and fold(header) == fold(name) and unit and unit.kind is Kind.RATE and unit.power:
            return Column(index, self.table.name, name, kind)  # the spec's own `spread_bp` is in basis points
        scale = self.scale(index, name, measure)
        in_months = index in self.roles.in_months or bool(scale.unit and scale.unit.kind is Kind.MONTHS)
        unit_index = self.roles.unit_columns.get(name)
        if unit_index is None and self._shares_unit_column(measure, scale):
            unit_index = self.roles.unit_columns.get("")
        return Column(
            index, self.table.name, name, kind, scale.power, in_months and name == "frequency", "", unit_index
        )

    def _shares_unit_column(self, measure: Measure, scale: Scale) -> bool:
        """Whether a column headed only 단위 speaks of a column: an amount or a rate with no unit of its own."""
        if measure is Measure.OWN:
            return sum(self.table.columns[name] in ("number", "rate") for name in self.roles.claims) == 1
        return measure is Measure.SERIES or (measure in (Measure.AMOUNT, Measure.RATE) and not scale.is_own)

    def _place(self, places: Places, row: int, column: int | None = None) -> str:
        (file, number), sheet = places.of(row), self.sheet
        if column is None:
            return (words.AT_COLUMN if sheet.transposed else words.AT_ROW)(file=file, number=number)
        phrase = words.AT_TURNED_CELL if sheet.transposed else words.AT_CELL
        return phrase(file=file, number=number, header=sheet.header(column) or column + 1)

    def _dates_of_files(self, origins: Sequence[Origin]) -> pl.Series:
        dates = []
        for origin in origins:
            stated = stated_dates(origin.path, self.sheet.name, origin.titles)
            if len(stated) != 1 and self.is_batch:
                raise NotCleanError
            if len(stated) > 1:
                raise self.lacks("date", words.DATES_DISAGREE(dates=", ".join(map(str, sorted(stated)))))
            if not stated:
                raise self.lacks("date", words.DATE_IN_NAME())
            dates.append(stated.pop())
        self.usage.file_dates = dates
        heights = pl.Series([len(origin.numbers) for origin in origins])
        return pl.select(date=pl.lit(pl.Series(dates)).repeat_by(heights).explode().drop_nulls()).to_series()

    def block(self, wanted: Sequence[Wanted]) -> Block:
        block = self.body.read(wanted)
        self.usage.origins = block.origins
        return block

    def typed(
        self, columns: Sequence[Column], problems: list[Problem], series: Callable[[str], bool] | None = None
    ) -> tuple[Piece, Callable[[int, int], str]]:
        """The columns, each under its position and any date from the file's name as `date`; and a cell's place.

        With `series`, the rows of other series are dropped before their values are looked at.
        """
        unit_columns = list(dict.fromkeys(column.unit_index for column in columns if column.unit_index is not None))
        wanted = [Wanted(column.index, column.type) for column in columns]
        block = self.block([*wanted, *(Wanted(index, "text") for index in unit_columns)])
        given, places = block.columns, Places(block.origins)
        if "date" in self.table.columns and "date" not in self.roles:
            given.append(self._dates_of_files(block.origins))
        rows = self._rows_of(given[[column.name for column in columns].index("series")], series) if series else None
        if rows is not None:
            given[:] = [values.gather(rows) for values in given]

        def place(row: int, column: int | None = None) -> str:
            return self._place(places, row if rows is None else rows[row], column)

        reader = ColumnReader(place, self.aliases, problems, quick=self.is_batch)
        typed = []
        row_units = dict(zip(unit_columns, given[len(columns) :], strict=False))
        for position, column in enumerate(columns):
            values, known = given.pop(0), len(problems)  # popped, so that a long column's text is freed once typed
            units = None if column.unit_index is None else row_units[column.unit_index]
            typed.append(reader.typed(column, values, units).alias(str(position)))
            if self._is_required(column.name) and typed[-1].null_count() and len(problems) == known:
                why = reasons.KEY_NEEDED(column=column.name)
                reader.report(column, typed[-1].is_null(), values, lambda _, why=why: why)  # type: ignore[misc]
            self.usage.columns.setdefault(column.index, column.name)
        self.usage.columns |= dict.fromkeys(unit_columns, "unit")
        self.usage.cell_units |= reader.cell_units
        piece = Piece(pl.DataFrame([*typed, *given[len(unit_columns) :]]), place, source_rows=rows)
        if self.table.name == "ticks" and reader.wrong_rows:  # a recorded feed's bad lines are skipped
            self.usage.skipped_rows = reader.wrong_rows
            piece = piece.without(pl.int_range(piece.frame.height, eager=True).is_in(reader.wrong_rows))
        return piece, place

    def _rows_of(self, names: pl.Series, wanted: Callable[[str], bool]) -> pl.Series:
        """The rows of the wanted series, and those that name none, which are then reported."""
        names = names.cast(pl.String).fill_null("")
        rows = names.is_in([name for name in names.unique() if not name or wanted(cells.clean(name))]).arg_true()
        self.usage.series_rows = (self.usage.series_rows or set()) | set(rows.to_list())
        return rows

    def _is_required(self, name: str) -> bool:
        """A recorded feed has heartbeats, which have only a date and a time."""
        return name == "date" if self.table.name == "ticks" else name in (*NEVER_EMPTY, *self.table.key)

    def read(self, wanted: Collection[str], problems: list[Problem]) -> Piece:
        for name in (*self.table.key, *(name for name in NEVER_EMPTY if name in self.table.columns)):
            if name not in self.provides():
                raise self.lacks(name)
        names = [name for name in wanted if name in self.roles]
        piece, _ = self.typed([self.column(name) for name in names], problems)
        return Piece(piece.frame.rename({str(position): name for position, name in enumerate(names)}), piece.place)
