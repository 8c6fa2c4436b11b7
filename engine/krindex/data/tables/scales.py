"""The unit that a column's numbers are in, and the power of ten that takes them to the table's own.

The nearest statement holds: a cell's own unit or format, then a column of units, the header or a row of units, and
last a title or a note.
"""

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from enum import Enum, auto

from krindex.data.files.sheets import Row, Sheet, cell_at
from krindex.data.text import cells, units
from krindex.data.text.names import fold, narrowed
from krindex.data.text.units import Kind, Statement, Unit
from krindex.errors import DataError
from krindex.market.tables import STANDARD_TABLES, ColumnType
from krindex.messages import Finding
from krindex.words import columns as words

AMOUNTS = ("outstanding", "amount", "volume", "face")
_PRICES = ("price", "accrued", "cashflow", "redemption")
_YIELDS = ("ytm", "coupon")
_MONEY = (Kind.WON, Kind.FOREIGN_MONEY)
_PER_10000_FACE = 4
# Subjects that a title may use for any column of their kind, as in (단위: 금액 억원, 금리 %).
_GENERAL_SUBJECTS = ("금액", "금리", "통화", "amount", "amounts", "rate", "rates")


class Measure(Enum):
    """What a column's numbers measure, and so which units they may come in."""

    RATE = auto()  # in percent
    AMOUNT = auto()  # in won
    PRICE = auto()  # per 10,000 of face
    YEARS = auto()
    FRACTION = auto()
    FREQUENCY = auto()
    SERIES = auto()  # a rate in percent, or any other number
    OWN = auto()  # a number that the user's spec declares


class Source(Enum):
    """Where a unit was found. The values are keys in the JSON of `check`."""

    HEADER = "header"
    UNIT_ROW = "unit_row"
    UNIT_COLUMN = "unit_column"
    TITLE = "title"
    CELLS = "cells"


@dataclass(frozen=True)
class Scale:
    power: int = 0
    unit: Unit | None = None
    source: Source | None = None
    doubt: Finding | None = None

    @property
    def is_own(self) -> bool:
        """Whether it is stated for this column alone."""
        return self.source in (Source.HEADER, Source.UNIT_ROW)


def measure_of(table: str, name: str, kind: ColumnType) -> Measure:
    if table == "rates":
        return Measure.SERIES
    if kind == "rate":
        return Measure.RATE
    if name in AMOUNTS:
        return Measure.AMOUNT
    if name == "frequency":
        return Measure.FREQUENCY
    if table not in STANDARD_TABLES or name not in STANDARD_TABLES[table].columns:
        return Measure.OWN
    if name in _PRICES:
        return Measure.PRICE
    return Measure.FRACTION if name == "write_off" else Measure.YEARS


def power_of(unit: Unit, measure: Measure) -> int | None:
    """The power of ten from `unit` to the table's own, or None if such a column cannot be in it."""
    if not unit.understood:
        return None
    if unit.kind is Kind.RATE:
        if measure in (Measure.FRACTION, Measure.OWN):
            return unit.power - 2
        return unit.power if measure in (Measure.RATE, Measure.SERIES) else None
    if measure is Measure.PRICE:
        per_face = unit.power == _PER_10000_FACE and unit.text.startswith("10")
        return 0 if unit.kind in (*_MONEY, Kind.COUNT) and (unit.power == 0 or per_face) else None
    kinds: dict[Measure, Collection[Kind]] = {
        Measure.AMOUNT: (Kind.WON, Kind.COUNT),
        Measure.YEARS: (Kind.YEARS,),
        Measure.FREQUENCY: (Kind.COUNT, Kind.MONTHS),
        Measure.SERIES: list(Kind),
        Measure.OWN: list(Kind),
    }
    return unit.power if unit.kind in kinds.get(measure, ()) else None


def speaks_of(unit: Unit, measure: Measure) -> bool:
    """Whether a unit that is given for a whole table or a whole row can be meant for such a column."""
    if measure is Measure.AMOUNT:
        return unit.kind in _MONEY or not unit.understood or (unit.kind is Kind.COUNT and unit.power > 0)
    if measure is Measure.RATE:
        return unit.kind in (Kind.RATE, Kind.UNKNOWN)
    return measure in (Measure.SERIES, Measure.OWN)


class Scales:
    """The units that one sheet states. `keys` are the columns of its key, and `measures` those of its known numbers."""

    def __init__(
        self,
        sheet: Sheet,
        notes: Sequence[Row],
        keys: Collection[int],
        measures: Collection[Measure],
        column_named: Callable[[str], str],
    ) -> None:
        self._sheet, self._keys, self._measures, self._column_named = sheet, keys, measures, column_named
        self._stated = units.stated_in([*sheet.titles, *notes])

    def _checked(self, index: int, name: str, measure: Measure, unit: Unit, source: Source) -> Scale:
        power, file, header = power_of(unit, measure), self._sheet.label, self._sheet.header(index)
        if not unit.understood:
            raise DataError(words.UNKNOWN_UNIT(unit=unit.text, file=file, header=header))
        if power is None:
            raise DataError(words.WRONG_UNIT(column=name, unit=unit.text, file=file, header=header))
        return Scale(power, unit, source)

    def _own(self, index: int, name: str, measure: Measure) -> Scale | None:
        """From the header, in any of its levels, or from a row of units."""
        sheet = self._sheet
        names = sheet.other_names(index) if measure is Measure.SERIES else sheet.header_levels(index)
        found = [(units.split_header(text)[1], Source.HEADER) for text in (sheet.headers[index], *names)]
        found += [(units.parse(text), Source.HEADER) for text in sheet.header_levels(index) if not text[0].isdigit()]
        letter = re.search(r"(?i)[(\[]([kmb]|0{3}s?)[)\]]", narrowed(sheet.headers[index]))
        if measure is Measure.AMOUNT and letter:
            found.append((Unit(letter[1], Kind.UNKNOWN_MONEY), Source.HEADER))
        if not cells.is_missing(given := cell_at(sheet.units, index)) and not units.is_unit_label(given):
            unit = units.listed(given)[0].unit
            # In a row that is not labelled as units, a remark in brackets is none.
            if unit.kind is not Kind.UNKNOWN or sheet.transposed or units.is_unit_label(sheet.units[0]):
                found.append((unit, Source.UNIT_ROW))
        scales = [self._checked(index, name, measure, unit, source) for unit, source in found if unit]
        if len({scale.power for scale in scales}) > 1:
            stated = ", ".join(dict.fromkeys(scale.unit.text for scale in scales if scale.unit))
            raise DataError(words.UNITS_DISAGREE(file=sheet.label, header=sheet.header(index), units=stated))
        return scales[0] if scales else None

    def _is_for_any_column(self, statement: Statement, is_level_of_rates: bool) -> bool:
        """A subject that is no column, as in the title 신용스프레드(bp), names the table as a whole."""
        subject, unit = fold(statement.subject), statement.unit
        if not subject or subject in _GENERAL_SUBJECTS:
            return True
        # A price is never in 억원, so in a title such as 평가가격(억원) the unit is for the amounts.
        if unit.kind in _MONEY and unit.power and re.search("가격|단가|price", subject):
            return True
        is_column = self._column_named(statement.subject) or any(subject in fold(text) for text in self._sheet.headers)
        return not is_column and not is_level_of_rates

    def _said_of(self, index: int, name: str, measure: Measure, is_level_of_rates: bool) -> tuple[list[Unit], bool]:
        """The titles' units for a column, and whether they name it."""
        header = fold(self._sheet.headers[index])
        fitting = [statement for statement in self._stated if speaks_of(statement.unit, measure)]
        named = [
            found.unit
            for found in fitting
            if found.subject and (fold(found.subject) in header or self._column_named(found.subject) == name)
        ]
        general = [found.unit for found in fitting if self._is_for_any_column(found, is_level_of_rates)]
        return named or general, bool(named)

    def _is_only_number(self, index: int) -> bool:
        first = enumerate(self._sheet.first())
        return not any(cells.looks_numeric(cell) for other, cell in first if other != index and other not in self._keys)

    def _for_a_users_number(self, index: int, name: str, measure: Measure, stated: list[Unit]) -> Scale:
        """Such a number may measure anything, so a title is its unit only if the title can mean no other column."""
        powers = {power_of(unit, measure) for unit in stated}
        if len(powers) == 1 and self._is_only_number(index):
            return self._checked(index, name, measure, stated[0], Source.TITLE)
        standard = [other for other in self._measures if other in (Measure.AMOUNT, Measure.RATE)]
        unexplained = [unit for unit in stated if not any(speaks_of(unit, other) for other in standard)]
        if not unexplained or 0 in powers:
            return Scale()
        file, header = self._sheet.label, self._sheet.header(index)
        return Scale(doubt=words.UNIT_NOT_APPLIED(file=file, header=header, unit=unexplained[0].text))

    def _from_titles(self, index: int, name: str, measure: Measure, is_level_of_rates: bool) -> Scale:
        stated, named = self._said_of(index, name, measure, is_level_of_rates)
        if measure is Measure.SERIES and any(speaks_of(unit, Measure.RATE) for unit in stated):
            stated = [unit for unit in stated if speaks_of(unit, Measure.RATE)]
        elif stated and measure in (Measure.SERIES, Measure.OWN) and not named:
            return self._for_a_users_number(index, name, measure, stated)
        scales = {
            scale.power: scale for scale in (self._checked(index, name, measure, unit, Source.TITLE) for unit in stated)
        }
        if len(scales) > 1 and 0 in scales:
            if measure is Measure.AMOUNT:  # in (단위: 원, 억원), won is for the prices
                del scales[0]
            elif name in _YIELDS:  # in (단위: %, bp), basis points are for the spreads
                return scales[0]
        if len(scales) > 1:
            raise DataError(words.SEVERAL_UNITS(file=self._sheet.label, header=self._sheet.header(index)))
        return next(iter(scales.values()), Scale())

    def of(self, index: int, name: str, measure: Measure, is_rate: bool = False) -> Scale:
        """A series that `is_rate` takes no other kind of unit from a title."""
        if own := self._own(index, name, measure):
            return own
        scale = self._from_titles(index, name, Measure.RATE if is_rate else measure, is_rate or name in _YIELDS)
        file, header = self._sheet.label, self._sheet.header(index)
        is_ours_to_scale = measure in (Measure.AMOUNT, Measure.RATE) and fold(header) != fold(name)
        if is_ours_to_scale and (unit := units.within(header)) and power_of(unit, measure) not in (None, scale.power):
            raise DataError(words.UNIT_UNCLEAR(file=file, header=header, unit=unit.text))
        return scale
