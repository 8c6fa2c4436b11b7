"""How two publications' inputs differ, as single changes that can be made one at a time and put into words."""

import datetime as dt
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import polars as pl

from krindex.language import numeric
from krindex.ledger.inputs import Inputs
from krindex.ledger.recorded_data import shown
from krindex.ledger.rules import Holidays, MovedDay, moved_days
from krindex.ledger.tables import Revision, Stored, revised
from krindex.market.calendars import DAY
from krindex.words import ledger as words

_c = pl.col
_ROWS_SHOWN = 2
# A payment that is dated on a closed day counts on the day that settles then, which may be this much earlier.
_REACH_BACK = DAY * 14


class Changes(ABC):
    """`count` changes of one kind."""

    count: int

    @abstractmethod
    def made(self, inputs: Inputs, count: int, except_for: Collection[int]) -> Inputs:
        """`inputs` with the first `count` of these changes."""

    @abstractmethod
    def described(self, place: int) -> list[str]: ...


@dataclass
class Single(Changes):
    lines: list[str]
    make: Callable[[Inputs], Inputs]
    count: int = 1

    def made(self, inputs: Inputs, count: int, except_for: Collection[int]) -> Inputs:
        return inputs if except_for else self.make(inputs)

    def described(self, place: int) -> list[str]:
        return self.lines


class _RowChanges(Changes):
    """One change for each unit that is added, replaced or withdrawn."""

    def __init__(self, slot: str, old: Stored, revision: Revision) -> None:
        self.slot, self.old, self.revision, self.layout = slot, old, revision, revision.layout
        units = pl.concat([revision.rows.select(self.layout.unit), revision.removed])
        self.units = units.unique().sort(self.layout.order)
        self.count = self.units.height

    def _of(self, rows: pl.DataFrame, units: pl.DataFrame) -> pl.DataFrame:
        return rows.join(units, self.layout.unit, "semi", nulls_equal=True, maintain_order="left")

    def made(self, inputs: Inputs, count: int, except_for: Collection[int]) -> Inputs:
        units = self.units.head(count).filter(~pl.int_range(pl.len()).is_in(list(except_for)))
        some = Revision(self.layout, self._of(self.revision.rows, units), self._of(self.revision.removed, units))
        return _with_revision(inputs, self.slot, some)

    def described(self, place: int) -> list[str]:
        unit, layout = self.units.slice(place, 1), self.layout
        old, new = (
            self._of(layout.conformed(rows), unit).drop(layout.unit).to_dicts()
            for rows in (self.old.rows, self.revision.rows)
        )
        key = unit.row(0, named=True)
        if layout.table == "holidays":
            return [words.HOLIDAY_ROW(date=key["date"], change=_holiday_row(new))]
        names = " ".join(shown(value) for name, value in key.items() if name != "date" and value is not None)
        where = names if layout.table == "rates" else f"{layout.table} {names}".rstrip()
        where = words.ON_DATE(what=where, date=key["date"]) if "date" in key else where
        gone, come = _without(old, new), _without(new, old)
        if len(gone) == len(come) == 1:
            cells = [(name, was, come[0][name]) for name, was in gone[0].items() if not _same(was, come[0][name])]
            if len(old) > 1:
                where = words.IN_THE_ROW(what=where, row=_row(gone[0]))
            return [
                words.CELL_CHANGES(what=where, column=name, old=shown(was), new=shown(now)) for name, was, now in cells
            ]
        lines: list[str] = [words.ROW_WITHDRAWN(what=where, row=_row(row)) for row in gone[:_ROWS_SHOWN]]
        lines += [words.ROW_ADDED(what=where, row=_row(row)) for row in come[:_ROWS_SHOWN]]
        if len(gone) + len(come) > len(lines):
            lines.append(words.ROWS_IN_ALL(what=where, gone=len(gone), come=len(come)))
        return lines or [words.ROWS_REORDERED(what=where)]


def _holiday_row(new: Sequence[Mapping[str, Any]]) -> str:
    if not new:
        return words.NO_LONGER_LISTED()
    return words.NOW_OPEN() if new[0].get("open") else words.NOW_A_HOLIDAY()


def _same(one: Any, other: Any) -> bool:
    return numeric.equal_values(one, other) if isinstance(one, float) and isinstance(other, float) else one == other


def _without(rows: Sequence[dict[str, Any]], others: Sequence[dict[str, Any]]) -> list[dict[str, Any]]:
    left = list(rows)
    for other in others:
        if other in left:
            left.remove(other)
    return left


def _row(cells: Mapping[str, Any]) -> str:
    return ", ".join(f"{name} {shown(value)}" for name, value in cells.items() if value is not None) or words.EMPTY()


def _with_revision(inputs: Inputs, slot: str, revision: Revision) -> Inputs:
    return replace(inputs, tables={**inputs.tables, slot: revised(inputs.tables.get(slot), revision)})


def _whole(slot: str, revision: Revision, line: str) -> Single:
    return Single([line], lambda inputs: _with_revision(inputs, slot, revision))


def table_changes(old: Inputs, revisions: Mapping[str, Revision], last_day: dt.date) -> Iterator[Changes]:
    """Securities come first, since rows of the other tables name them."""
    for slot, revision in sorted(revisions.items(), key=lambda item: item[1].layout.is_dated):
        layout = revision.layout
        if revision.afresh and slot in old.tables:
            yield _whole(slot, revision, words.TABLE_RETYPED(table=layout.table))
            continue
        revision = replace(revision, afresh=False)
        if layout.is_dated and layout.table != "holidays":
            is_later = _c("date") > last_day
            later = Revision(layout, revision.rows.filter(is_later), revision.removed.filter(is_later))
            revision = Revision(layout, revision.rows.filter(~is_later), revision.removed.filter(~is_later))
            if later.rows.height or later.removed.height:
                dates = pl.concat([later.rows["date"], later.removed["date"]])
                yield _whole(slot, later, words.LATER_ROWS(table=layout.table, date=dates.min()))
        yield _RowChanges(slot, old.tables.get(slot) or Stored(layout, layout.no_rows()), revision)


def _with_parameter(key: str, value: Any, is_set: bool) -> Callable[[Inputs], Inputs]:
    def make(inputs: Inputs) -> Inputs:
        others = {name: found for name, found in inputs.parameters.items() if name != key}
        return replace(inputs, parameters={**others, key: value} if is_set else others)

    return make


def _with_day(day: MovedDay) -> Callable[[Inputs], Inputs]:
    return lambda inputs: replace(inputs, holidays=Holidays(day.applied(inputs.holidays.answers)))


def _setting(inputs: Inputs, key: str) -> str:
    if key in inputs.parameters:
        return str(inputs.parameters[key])
    parameter = inputs.spec.parameters.get(key)
    return parameter.written if parameter else words.NOT_SET()


def setting_changes(old: Inputs, new: Inputs) -> Iterator[Single]:
    """All but the tables and the spec's own text."""
    for key in dict.fromkeys([*old.parameters, *new.parameters]):
        if old.parameters.get(key, ...) != new.parameters.get(key, ...):
            line = words.PARAMETER_CHANGES(name=key, old=_setting(old, key), new=_setting(new, key))
            yield Single([line], _with_parameter(key, new.parameters.get(key), key in new.parameters))
    for day in moved_days(old.holidays.answers, new.holidays.answers):
        change = words.NOW_OPEN() if day.is_open else words.NOW_A_HOLIDAY()
        line = words.HOLIDAY_OF_PACKAGE(date=day.date, change=change, calendar=day.calendar)
        yield Single([line], _with_day(day))
    if old.options != new.options:
        bases = [
            (found.options.base_date or found.spec.base_date, found.options.base_level or found.spec.base_level)
            for found in (old, new)
        ]
        line = words.BASE_CHANGES(old_date=bases[0][0], old_level=bases[0][1], date=bases[1][0], level=bases[1][1])
        yield Single([line], lambda inputs: replace(inputs, options=new.options))
    if (old.names, [file.text for file in old.aliases]) != (new.names, [file.text for file in new.aliases]):
        yield Single([words.ALIASES_CHANGE()], lambda inputs: replace(inputs, names=new.names, aliases=new.aliases))


def spec_has_changed(old: Inputs, new: Inputs) -> bool:
    return old.spec_files.files != new.spec_files.files


def first_day_touched(old: Inputs, new: Inputs, revisions: Mapping[str, Revision], last_day: dt.date) -> dt.date | None:
    """No day before this can have changed. A new security counts from its first price."""
    if spec_has_changed(old, new) or any(setting_changes(old, new)):
        return dt.date.min
    firsts = []
    for revision in revisions.values():
        layout = revision.layout
        if layout.table == "securities" and not (revision.afresh or revision.removed.height):
            continue
        is_of_fixings = layout.table == "rates" and any(member.fixings for member in new.spec.family())
        if not layout.is_dated or layout.table == "holidays" or revision.afresh or is_of_fixings:
            return dt.date.min
        firsts += [*revision.rows["date"].head(1), *revision.removed["date"].sort().head(1)]
    first = min(firsts, default=None)
    return first - _REACH_BACK if first and first <= last_day else first
