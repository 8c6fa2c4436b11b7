"""Which of a sheet's columns is which column of a table."""

import re
from collections.abc import Collection
from itertools import islice

from krindex.data.files.asides import RowRule
from krindex.data.files.headers import is_day_or_period
from krindex.data.files.layout import TELLING_ROWS, cleaned, rows_at_hand
from krindex.data.files.sheets import Sheet, cell_at, filled
from krindex.data.text import units
from krindex.data.text.aliases import COUPON_MONTHS, Aliases, Match
from krindex.data.text.names import fold, likely_name, narrowed
from krindex.errors import DataError
from krindex.market.tables import QUOTES, WITHDRAWN, Table
from krindex.messages import Finding
from krindex.words import columns as words

NEVER_EMPTY = ("date", "id", "series", "type")


class Roles:
    """For each column of the table that the sheet has, the sheet's columns that claim it, the surest first."""

    def __init__(self, sheet: Sheet, table: Table, aliases: Aliases) -> None:
        self._sheet, self._table, self._aliases = sheet, table, aliases
        self.claims: dict[str, list[tuple[Match, int]]] = {}
        self.in_months: set[int] = set()  # columns of the months between coupons, which are read as `frequency`
        for index, header in enumerate(sheet.headers):
            if role := aliases.column(header, table):
                if role.column == COUPON_MONTHS:
                    self.in_months.add(index)
                name = "frequency" if role.column == COUPON_MONTHS else role.column
                self.claims[name] = sorted([*self.claims.get(name, ()), (role.match, index)])
        if "date" in table.columns and "date" not in self.claims:
            self._find_dates()
        if "time" in table.columns and "time" not in self.claims and "date" in self.claims:
            self._find_times(self.claims["date"][0][1])
        if WITHDRAWN in table.columns and "rating" in self.claims:
            self.claims.setdefault(WITHDRAWN, self.claims["rating"])
        self.unit_columns = self._find_unit_columns()

    def _find_dates(self) -> None:
        """Dates under no header of ours: a frame's index, or the first column of a rates download."""
        first = self._sheet.first()[: len(self._sheet.headers)]
        # Short numbers before the dates only count the rows.
        index = next((index for index, cell in enumerate(first) if not re.fullmatch(r"\d{0,4}", cell)), None)
        if index is None or not is_day_or_period(first[index]):
            if not (self._table.name == "rates" and first and is_day_or_period(first[0])):
                return
            index = 0
        if self._table.name == "rates" or not fold(self._sheet.headers[index]):
            self.claims = {name: claims for name, claims in self.claims.items() if claims[0][1] != index}
            self.claims["date"] = [(Match.CONTENT, index)]

    def _find_times(self, dates: int) -> None:
        """Times that stand in one cell with their dates. Stamps at midnight are plain dates, unless times are due.

        Midnight in UTC is also when the market opens, so after such a stamp the next rows decide.
        """
        first = cell_at(self._sheet.first(), dates)
        stamps = [first]
        if re.search(r"00:00:00.*(Z|\+00:?00)$", first):
            stamps += [cell_at(row, dates) for row in islice(rows_at_hand(self._sheet), TELLING_ROWS)]
        are_due = "time" in self._table.key or self._table.name == "ticks"
        if any(re.search(r"\d:\d\d", stamp) and (are_due or "00:00:00" not in stamp) for stamp in stamps):
            self.claims["time"] = [(Match.CONTENT, dates)]

    def _find_unit_columns(self) -> dict[str, int]:
        """Columns that give each row's unit, by the column that they are for, as in 잔액단위; under "", for all."""
        found: dict[str, int] = {}
        for index in self.unrecognised():
            header, first = self._sheet.headers[index], cell_at(self._sheet.first(), index)
            # Numbers under `units` count something, such as a fund's. A round thousand may yet be a multiplier.
            if re.fullmatch(r"\d[\d,.]*", first) and not re.fullmatch(r"1(,?000)+(\.0)?|100,?000,?000", first):
                continue
            subject = re.fullmatch(r"(?is)(.+?)[\s_]*(?:단위|units?)", header)
            role = self._aliases.column(subject[1], self._table) if subject else None
            if fold(header) in self._aliases.unit_columns:
                found.setdefault("", index)
            elif role and self._table.columns.get(role.column) in ("number", "rate"):
                found.setdefault(role.column, index)
        return found

    def __contains__(self, name: str) -> bool:
        return name in self.claims

    def unrecognised(self) -> list[int]:
        """The columns that have no role, and that the user has not asked to ignore."""
        taken = {index for claims in self.claims.values() for _, index in claims}
        headers = enumerate(self._sheet.headers)
        return [index for index, header in headers if index not in taken and self._aliases.named(header) != ""]

    def index(self, name: str) -> int:
        """The sheet's column for `name`. Two with an equal claim are an error."""
        (match, index), *others = self.claims[name]
        if others and others[0][0] == match:
            one, other = self._sheet.header(index), self._sheet.header(others[0][1])
            cure = words.REMOVE_ONE() if fold(one) == fold(other) else words.CHOOSE_ONE(header=one, column=name)
            raise DataError(words.TWO_COLUMNS(help=cure, file=self._sheet.label, one=one, other=other, column=name))
        return index

    def _surest(self, names: Collection[str]) -> list[int]:
        return [self.claims[name][0][1] for name in names if name in self.claims]

    def is_long(self) -> bool:
        """Whether a sheet of rates names its series row by row."""
        return "series" in self and "value" in self

    def row_rule(self) -> RowRule:
        table, sheet = self._table, self._sheet
        days = self._surest(["date"]) or self._surest(["time"])
        names = self._surest([name for name in table.key if name not in ("date", "time")])
        numbers = self._surest([name for name, kind in table.columns.items() if kind in ("number", "rate")])
        subjects = names
        if table.name == "rates":  # a series may be called anything
            subjects = []
            if not self.is_long():
                names, numbers = [], [index for index in range(len(sheet.headers)) if index not in days]
        elif not names and table.name != "ticks":
            texts = self._surest(
                [name for name, kind in table.columns.items() if kind in ("text", "rating", "moodys_rating")]
            )
            subjects = [*texts, *([days[0] + 1] if days and days[0] + 1 < len(sheet.headers) else [])]
            subjects = [index for index in subjects if index not in numbers]
        above = sheet.grid.rows[: sheet.first_row - 1] if sheet.grid and not sheet.transposed else []
        return RowRule(
            days=days,
            names=names,
            subjects=subjects,
            numbers=numbers,
            summary=self._aliases.summary,
            repeats={tuple(filled(cleaned(row))) for row in above if len(filled(row)) > 1 or len(sheet.headers) == 1},
            first=sheet.first(),
            width=len(filled(sheet.headers)),
        )

    def near_misses(self, absent: Collection[str]) -> list[Finding]:
        """Columns that were not read, under a header that is nearly one of the `absent` ones."""
        found = []
        absent = [name for name in absent if name != WITHDRAWN]  # it is absent only where `rating` is
        optional = [name for name in absent if name in QUOTES or self._table.name in ("events", "ticks")]
        for index in set(self.unrecognised()) - set(self.unit_columns.values()):
            header = self._sheet.header(index)
            bare = self._aliases.column(re.sub(r"\s*[(\[].*", "", narrowed(header)), self._table)
            meant = bare.column if bare and bare.column in absent else likely_name(header, absent, 0.8)
            meant = meant or next((name for name in optional if self._aliases.hints_at(header, name)), "")
            if meant and not units.is_unit_label(header):
                about = f"tables.{self._table.name}"
                found.append(words.COLUMN_NOT_READ(about, file=self._sheet.label, header=header, column=meant))
        return found
