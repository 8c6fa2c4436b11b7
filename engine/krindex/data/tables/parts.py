"""One sheet of a table: which of its columns is which, in what unit, and its typed rows."""

import contextlib
import re
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from pathlib import Path

import polars as pl

from krindex.data.files.sheets import Grid, Sheet
from krindex.data.tables.columns import MONEY, Column, ColumnReader, NotCleanError
from krindex.data.text import cells
from krindex.data.text.aliases import COUPON_MONTHS, MONEY_UNITS, RATE_UNITS, Aliases, fold, split_unit, unit_in
from krindex.errors import DataError, Problem, closest
from krindex.market.tables import QUOTES, STANDARD_TABLES, Table

_DATE_IN_TEXT = re.compile(r"(?<!\d)((?:19|20)\d\d)\s*[-._/년]?\s*(\d\d?)\s*[-._/월]?\s*(\d\d?)(?!\d)")
_BY_CONTENT = 3  # less sure than any header
_NEVER_EMPTY = ("date", "id", "series", "type")


@dataclass(frozen=True)
class Piece:
    """Typed rows, and where the row at an index came from."""

    frame: pl.DataFrame
    place: Callable[[int], str]
    problems: tuple[Problem, ...] = ()
    in_order: bool = False  # by date and then id, with no repeats

    def without(self, unwanted: pl.Series) -> "Piece":
        if not unwanted.any():
            return self
        kept = (~unwanted).arg_true()
        return Piece(self.frame[kept], lambda row: self.place(kept[row]))


class Part:
    """`series` names a rates file's one unnamed series. `rearrange` gives a scanned file its careful reading."""

    def __init__(
        self,
        sheet: Sheet,
        table: Table,
        aliases: Aliases,
        rearrange: Callable[[Grid], Sheet | None],
        path: Path | None = None,
        series: str = "",
    ) -> None:
        self.table, self.aliases, self.rearrange, self.path, self.series = table, aliases, rearrange, path, series
        self._use(sheet)

    def _use(self, sheet: Sheet) -> None:
        self.sheet = sheet
        self.roles: dict[str, list[tuple[int, int]]] = {}
        for index, header in enumerate(sheet.headers):
            if role := self.aliases.column(header, self.table):
                self.roles.setdefault("frequency" if role[0] == COUPON_MONTHS else role[0], []).append((role[1], index))
        if "date" in self.table.columns and "date" not in self.roles:
            self._find_dates()
        if "time" in self.table.columns and "time" not in self.roles and "date" in self.roles:
            index = self.roles["date"][0][1]
            if re.search(r"\d:\d\d", first := "".join(sheet.first()[index : index + 1])) and "00:00:00" not in first:
                self.roles["time"] = [(_BY_CONTENT, index)]

    def _find_dates(self) -> None:
        """Dates under no header of ours: a frame's index, or the first column of a rates download."""
        for index, (header, cell) in enumerate(zip(self.sheet.headers, self.sheet.first(), strict=False)):
            if cell and not re.fullmatch(r"\d{1,4}", cell):
                dated = cells.looks_like_date(cell) or re.fullmatch(r"[3-6]\d{4}", cell)
                if dated and (self.table.name == "rates" or not fold(header)):
                    self.roles = {name: found for name, found in self.roles.items() if found[0][1] != index}
                    self.roles["date"] = [(_BY_CONTENT, index)]
                return

    def provides(self) -> set[str]:
        return set(self.roles) | ({"date"} if "date" in self.table.columns else set())

    def unrecognised(self) -> list[int]:
        taken = {index for found in self.roles.values() for _, index in found}
        return [n for n, header in enumerate(self.sheet.headers) if n not in taken and self.aliases.named(header) != ""]

    def doubts(self, wanted: Collection[str]) -> list[str]:
        """What may have been misread: short rows, and an optional column under a header that we do not know."""
        absent = [name for name in wanted if name not in self.provides()]
        notices = list(self.sheet.doubts)
        for index in self.unrecognised():
            header = self.sheet.headers[index]
            bare = self.aliases.column(re.sub(r"\s*[(\[].*", "", header), self.table)
            close = bare[0] if bare and bare[0] in absent else closest(header, absent, 0.8)
            optional = (name for name in absent if name in QUOTES or self.table.name in ("events", "ticks"))
            if close := close or next((name for name in optional if self.aliases.hints_at(header, name)), ""):
                cure = f'if it is `{close}`, add --name "{header}={close}"; if not, --name "{header}="'
                notices.append(f"{self.sheet.label}: the column `{header}` was not read; {cure}")
        return notices

    def column(self, name: str) -> Column:
        (sureness, index), *others = sorted(self.roles[name])
        header = self.sheet.headers[index]
        if others and others[0][0] == sureness:
            other = self.sheet.headers[others[0][1]]
            cure = f'choose with --name "{header}={name}"' if fold(header) != fold(other) else "remove or rename one"
            raise DataError(Problem(f"{self.sheet.label}: both `{header}` and `{other}` are {name}", help=cure))
        kind, role = self.table.columns[name], self.aliases.column(header, self.table)
        unit = self.unit(index, MONEY_UNITS if name in MONEY else {})
        units = (
            RATE_UNITS if kind == "rate" else MONEY_UNITS if name in MONEY else {"%": -2} if name == "write_off" else {}
        )
        harmless = {"duration": ("년", "y", "years"), "tenor": ("년", "y", "years"), "frequency": ("회", "개월", "월")}
        harmless |= dict.fromkeys(("price", "accrued", "cashflow"), ("원", "krw", "won"))
        if name not in STANDARD_TABLES.get(self.table.name, Table("", (), {})).columns and kind == "number":
            units = MONEY_UNITS | {"%": -2}
        elif unit and kind in ("number", "rate") and unit not in (*units, *harmless.get(name, ())):
            message = f"{self.sheet.label}, column `{header}`: {name} cannot be in {unit}"
            raise DataError(Problem(message, help="see the units in docs/data.md"))
        partner = self.aliases.month_first.get(fold(header))
        return Column(
            index,
            self.table.name,
            name,
            kind,
            scale=units.get(unit, 0),
            months=name == "frequency" and (unit in ("개월", "월") or (role is not None and role[0] == COUPON_MONTHS)),
            date_order="mdy" if partner in set(map(fold, self.sheet.headers)) else "",
        )

    def unit(self, index: int, from_titles: Collection[str]) -> str:
        """A column's unit: from its header, else from a row of units, else from a title such as (단위: 억원)."""
        sheet = self.sheet
        if unit := split_unit(sheet.headers[index])[1] or (
            unit_in(sheet.units[index]) if index < len(sheet.units) else ""
        ):
            return unit
        asides = re.sub(r"(?<=[억만천조]) +원", "원", "\n".join(" ".join(row) for row in sheet.titles).lower())
        stated = re.findall(r"(?:단위|units?|[(\[])[\s:]*([^)\]\n]*)", asides)
        units = {unit_in(word) for text in stated for word in re.split(r"[,/:\s]+", text)} & set(from_titles)
        scaled = {unit for unit in units if (MONEY_UNITS | RATE_UNITS)[unit]}
        if len(scaled) > 1 or (scaled and "%" in units):
            message = f"{sheet.label}: the title gives several units, and `{sheet.headers[index]}` has none of its own"
            raise DataError(Problem(message, help="put the unit in the header, as in 발행잔액(억원)"))
        return min(scaled, default="")

    def file_date(self) -> pl.Expr:
        """The date of a file that holds one day: from its name, or from a title such as 기준일: 2024.01.02."""
        lines = [" ".join(row) for row in self.sheet.titles]
        texts = [
            self.path.stem if self.path else "",
            self.sheet.name,
            *(t for t in lines if re.search("기준|평가일|as of", t.lower())),
        ]
        found = set()
        for text in texts:
            for match in _DATE_IN_TEXT.finditer(text):
                with contextlib.suppress(ValueError):
                    found |= {cells.date("-".join(match.groups()))} if len(match[0]) >= 8 else set()
        if len(found) != 1:
            why = f"its name and title give different dates: {', '.join(map(str, sorted(found)))}" if found else ""
            raise self.lacks(
                "date", why or "for a file of one day, put the date in its name, as in prices_20240102.csv"
            )
        return pl.lit(found.pop()).alias("date")

    def lacks(self, name: str, more: str = "") -> DataError:
        headers = ", ".join(" ".join(header.split()) for header in self.sheet.headers[:30] if header)
        cure = f'if one of them is {name}, add --name "HEADER={name}"' + (f"; {more}" if more else "")
        message = f"{self.sheet.label} is read as {self.table.name}, but has no `{name}` column"
        return DataError(Problem(message, notes=(f"its columns: {headers}",), help=cure))

    def attempt(self, read: Callable[[], list[Piece]]) -> list[Piece]:
        """Read quickly, and again with care if the file turns out not to be clean."""
        try:
            return read()
        except NotCleanError:
            assert self.sheet.careful is not None
            sheet = self.rearrange(self.sheet.careful())
            if sheet is None:
                raise DataError(Problem(f"{self.sheet.label} has no row of headers")) from None
            self._use(sheet)
            return read()

    def typed(self, columns: list[Column], problems: list[Problem], only: Callable[[str], bool] | None = None) -> Piece:
        """With `only`, the rows of other series are dropped before their values are looked at."""
        sheet = self.sheet
        reader = ColumnReader(sheet, self.aliases, problems)
        given = reader.collect(columns)
        if only:
            names = given[[column.name for column in columns].index("series")].cast(pl.String).fill_null("")
            kept = names.is_in([name for name in names.unique() if not name or only(cells.clean(name))]).arg_true()
            given = [values.gather(kept) for values in given]
            sheet = replace(sheet, rows=[sheet.rows[n] if sheet.rows else sheet.first_row + n for n in kept])
            reader = ColumnReader(sheet, self.aliases, problems)
        typed, lenient = [], self.table.name == "ticks"  # a recorded feed has heartbeats, and its bad lines are skipped
        for column in columns:
            known, values = len(problems), given.pop(0)
            # A wide sheet has a `value` column for each series.
            wide = column.name == "value" and self.table.name == "rates" and not only
            typed.append(reader.typed(column, values).alias(f"value {column.index}" if wide else column.name))
            required = column.name in (*_NEVER_EMPTY, *self.table.key) and (column.name == "date" or not lenient)
            if required and typed[-1].null_count() and len(problems) == known:
                why = f"every row needs its {column.name}; fill in any merged cells"
                reader.report(column, typed[-1].is_null(), values, lambda _, why=why: why)  # type: ignore[misc]
        frame = pl.DataFrame(typed)
        if "date" in self.table.columns and "date" not in frame.columns:
            frame = frame.with_columns(self.file_date())
        piece = Piece(frame, sheet.place)
        if lenient and reader.wrong_rows:
            return piece.without(pl.int_range(frame.height, eager=True).is_in(reader.wrong_rows))
        return piece

    def read(self, wanted: Collection[str], problems: list[Problem]) -> list[Piece]:
        def once() -> list[Piece]:
            for name in (*self.table.key, *(name for name in _NEVER_EMPTY if name in self.table.columns)):
                if name not in self.provides():
                    raise self.lacks(name)
            return [self.typed([self.column(name) for name in wanted if name in self.roles], problems)]

        return self.attempt(once)
