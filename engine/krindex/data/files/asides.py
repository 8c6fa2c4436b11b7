"""Which rows under the headers are no data. A row is judged by its shape, and one whose key can be read is data."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass

import polars as pl

from krindex.data.files.frames import distinct_texts
from krindex.data.files.headers import is_day_or_period, is_value
from krindex.data.files.sheets import Aside, Row, cell_at, filled
from krindex.data.text import cells
from krindex.data.text.names import fold

# How a remark opens or a caption ends. It only ever decides about a row that has no other sign of a key.
_LABEL = re.compile(r"(?i)[※*#•]+\s|주\s*\d*\s*[:)]|(자료|출처|비고|단위|source|notes?|generated|exported)\s*[:)]|.*:$")
_CLOSING = re.compile(r"(?i)\W*(끝|이\s*상|이하\s*(여백|빈칸)|end( of \w+)?|eof)\W*")
_SUM = re.compile(r"총\s*[\d,]+\s*(종목|건|개)|[가-힣]+(합계|소계|총계|채계)")
_DATE_WITHIN = re.compile(r"\d{2,4}[-./]\d\d?[-./]\d\d?|\d{8}")
# What most cells of a key look like. Only the others need be looked at one by one.
_PLAIN_DAY = r"^\d[\d\-./: ]{3,}$"
_PLAIN_NAME = r"^[A-Za-z_-]*[0-9][A-Za-z0-9_-]*$"


def _is_day(cell: str) -> bool:
    """Whether a cell is meant as a date or a time, even a wrong one."""
    is_clock = re.fullmatch(r"\D{0,3}\d\d?\s*[:시]\s*\d.{0,20}", cell)
    return bool(is_clock or re.fullmatch(r"\d[\d\-./]{3,}\w?", cell)) or is_value(cell) or is_day_or_period(cell)


def _is_code(cell: str) -> bool:
    return bool(re.fullmatch(r"[^\s:]*\d[^\s:]*", cell)) and not _LABEL.match(cell) and not cell.startswith("※")


@dataclass(frozen=True)
class RowRule:
    """Where a sheet has its key and its values, by column."""

    days: Sequence[int]  # the key's date, or else its time
    names: Sequence[int]  # the rest of the key, such as the id
    subjects: Sequence[int]  # where a day's row of totals has 합계
    numbers: Sequence[int]
    summary: Collection[str]  # the words of a row that sums up others, folded
    repeats: Collection[tuple[str, ...]]  # the rows above the body, which a printed page repeats
    first: Row
    width: int

    def _summary_word(self, cell: str) -> str:
        """The word in `합 계`, `국고채 소계` or `합계(3건)`, or ""."""
        if fold(cell) in self.summary:
            return fold(cell)
        if _SUM.fullmatch(cell):
            return "합계"
        parts = re.sub(r"(?<=\w)\s*\(.*\)$", "", cell).split() or [""]
        last = fold(parts[-1])
        return last if last in self.summary and (len(parts) == 1 or last.endswith(("계", "total"))) else ""

    def _is_sum(self, cell: str) -> bool:
        """No security or issuer is called 합계 or 소계, though one may be called Total or MAX."""
        return ("계" in cell or "총" in cell) and self._summary_word(cell).endswith("계")

    def _is_name(self, cell: str, column: int) -> bool:
        """Whether a cell with no values beside it is a key like the first row's, and not a remark."""
        if _is_code(cell):
            return True
        first = cell_at(self.first, column)
        return not _is_code(first) and not _LABEL.match(cell) and (" " not in cell or " " in first)

    def _is_total(self, row: Row, dated: bool) -> bool:
        if any(self._is_sum(cell_at(row, column)) for column in self.subjects):
            return True
        word = next((cell for cell in filled(row) if not is_value(cell)), "")
        names = [cell_at(row, column) for column in self.names]
        if dated:
            return not all(names) and self._is_sum(word)
        keyed = any(name and name != word for name in names if not is_value(name) or not self.days)
        return bool(self._summary_word(word)) and not keyed and not any(map(cells.looks_like_date, row))

    def _is_note(self, row: Row, at_an_end: bool) -> bool:
        given = filled(row)
        names = {column: cell for column in self.names if (cell := cell_at(row, column))}
        has_number = any(is_value(cell_at(row, column)) for column in self.numbers)
        opening = given[0]
        for_the_date = opening in (cell_at(row, column) for column in self.days)
        is_marked = opening.startswith(("※", "*", "#", "•")) and (for_the_date or " " in opening)
        if (_LABEL.match(opening) or is_marked) and not any(map(_is_code, names.values())):
            # Beside numbers, a remark must stand where the key would, with nothing of a key in it.
            for_a_code = any(
                cell == opening and _is_code(cell_at(self.first, column)) for column, cell in names.items()
            )
            is_keyless = (for_the_date and not _DATE_WITHIN.search(opening)) or (
                for_a_code and not re.search(r"\d\d|[A-Za-z]\d", opening)
            )
            return not has_number or is_keyless
        if at_an_end and len(given) == 1 and _CLOSING.fullmatch(opening):
            return True
        if has_number or self.width == 1:
            return False
        if len(given) == 1:
            return not any(self._is_name(cell, column) for column, cell in names.items())
        if len(given) >= self.width and any(map(_is_day, given)):  # such as an event with a time, but no real date
            return False
        # Words where the key should be. Between rows of data they may be another table's headers, which is an error.
        in_the_key = [cell_at(row, column) for column in self.days] or [
            cell for column, cell in names.items() if " " in cell and not self._is_name(cell, column)
        ]
        return (
            at_an_end and any(in_the_key) and not any(map(is_value, given)) and not any(map(_is_code, names.values()))
        )

    def reason(self, raw: Row, at_an_end: bool) -> Aside | None:
        """Why a row is no data. `at_an_end` says that there is no data above it, or none below it."""
        row = [cells.clean(cell) for cell in raw]
        given = filled(row)
        if not given:
            return Aside.EMPTY
        if tuple(given) in self.repeats:
            return Aside.HEADER
        if all(re.fullmatch(r"[-=_:+ ]+", cell) for cell in given):
            return Aside.RULE
        dated = any(_is_day(cell_at(row, column)) for column in self.days)
        if self._is_total(row, dated):
            return Aside.TOTAL
        return Aside.NOTE if not dated and self._is_note(row, at_an_end) else None

    def watched(self) -> list[int]:
        return list(dict.fromkeys((*self.days, *self.names, *self.subjects)))

    def _doubted(self, column: int, values: pl.Series) -> list[str]:
        """Those of a watched column's distinct values that a row which is no data may have."""
        sure: Callable[[str], bool]
        if column in self.days:
            odd, sure = values.filter(~values.str.contains(_PLAIN_DAY)), _is_day
        elif self.days or column not in self.names:
            odd, sure = values.filter(values.str.contains(r"계|총|^\s*$")), lambda cell: not self._is_sum(cell)
        else:
            odd = values.filter(~values.str.contains(_PLAIN_NAME))
            sure = lambda cell: _is_code(cell) and not self._summary_word(cell)  # noqa: E731
        doubted = [cell for cell in odd.unique() if not (cells.clean(cell) and sure(cells.clean(cell)))]
        if not self.days:
            doubted += values.filter(values.is_in([cell for row in self.repeats for cell in row])).to_list()
        return doubted

    def doubtful_rows(self, columns: Mapping[int, pl.Series], height: int) -> list[int]:
        """The rows that `reason` must be asked about. All others are data, as their watched columns show."""
        if not self.days and not self.names:
            return list(range(height))
        found: set[int] = set()
        for column in self.watched():
            values = columns[column]
            if values.null_count() and (column in self.days or column in self.names):
                found.update(values.is_null().arg_true())
            if isinstance(values.dtype, pl.Categorical):
                doubted = self._doubted(column, distinct_texts(values))
            else:
                doubted = self._doubted(column, values.drop_nulls()) if values.dtype == pl.String else []
            if doubted:
                found.update(values.cast(pl.String).is_in(doubted).arg_true())
        return sorted(found)

    def sift(self, rows: Sequence[Row], doubtful: Sequence[int]) -> dict[int, Aside]:
        """Each row that is no data, by its index."""
        asides: dict[int, Aside] = {}
        for ends in (range(len(rows)), reversed(range(len(rows)))):
            for index in ends:
                if index in asides or not (reason := self.reason(rows[index], at_an_end=True)):
                    break
                asides[index] = reason
        for index in doubtful:
            if index not in asides and (reason := self.reason(rows[index], at_an_end=False)):
                asides[index] = reason
        return dict(sorted(asides.items()))
