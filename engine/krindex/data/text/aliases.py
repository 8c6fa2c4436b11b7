"""Other names for tables, columns, series and values, held as data that a user can extend."""

import fnmatch
import re
from collections.abc import Iterable, Mapping, Sequence
from enum import IntEnum
from pathlib import Path
from typing import NamedTuple

from krindex.data.text.names import fold, fold_series
from krindex.data.text.units import Kind, split_header
from krindex.errors import DataError, UsageError, did_you_mean
from krindex.market.tables import Table
from krindex.spec.document import Item, packaged, parse_document, read_text
from krindex.words import columns as words

COUPON_MONTHS = "coupon_months"


class Match(IntEnum):
    """How a column was recognised. Where two claim one role, the earlier here wins."""

    OPTION = 0
    OWN_NAME = 1
    ALIAS = 2
    ODD_UNIT = 3  # by its name, but in a unit that a standard column is rarely in
    CONTENT = 4


class Role(NamedTuple):
    column: str
    match: Match


def _built_in() -> Item:
    return packaged("krindex.data.text", "aliases.yaml")


def built_in_names(column: str) -> list[str]:
    """A standard column's other names, the usual Korean one first."""
    return [alias.text for alias in _built_in()["columns"][column].elements()]


class AliasFile(NamedTuple):
    name: str
    text: str


def _users(file: AliasFile) -> Item:
    root, problems = parse_document(file.text, file.name)
    sections = _built_in().entries()
    if not isinstance(root.value, dict):
        problems.append(words.ALIASES_NOT_SECTIONS(root.span, sections=", ".join(sections)))
    for key, item in root.entries().items():
        if key not in sections:
            problems.append(words.UNKNOWN_ALIAS_SECTION(item.key_span, label=did_you_mean(key, sections), section=key))
        elif type(item.value) is not type(sections[key].value):
            problems.append(words.ALIAS_SECTION_SHAPE(item.key_span, section=key))
    if problems:
        raise DataError(*problems)
    return root


def _inverted(sections: Iterable[Item]) -> dict[str, str]:
    return {
        fold(alias): name
        for section in sections
        for name, aliases in section.entries().items()
        for alias in (name, *(alias.text for alias in aliases.elements()))
    }


def _renamings(names: Mapping[str, str]) -> dict[str, str]:
    found: dict[str, str] = {}
    for theirs, ours in names.items():
        if found.setdefault(fold(theirs), ours) != ours:
            raise UsageError(words.NAMED_TWICE(header=theirs, one=found[fold(theirs)], other=ours))
    return found


def _without_unit(name: str) -> str:
    """A series' name without its unit. A currency or a count is part of the name, as in LIBOR(USD)."""
    bare, unit = split_header(name)
    return name if unit and unit.kind in (Kind.FOREIGN_MONEY, Kind.COUNT) else bare


def _column_names(table: Table) -> dict[str, str]:
    """What a header may stand for in a table, by its folded name."""
    names = (*table.columns, COUPON_MONTHS) if "frequency" in table.columns else table.columns
    return {fold(name): name for name in names}


class Aliases:
    """`names` maps a file's own header or series name to ours, or to "" to ignore it, and outranks the files."""

    def __init__(self, files: Sequence[Path | AliasFile] = (), names: Mapping[str, str] | None = None) -> None:
        self.files = [AliasFile(str(file), read_text(file)) if isinstance(file, Path) else file for file in files]
        roots = [_built_in(), *map(_users, self.files)]

        def listed(section: str) -> set[str]:
            return {fold(word.text) for root in roots for word in root[section].elements()}

        self._options = dict(names or {})
        self.names = _renamings(self._options)
        self.tables = _inverted(root["tables"] for root in roots)
        self.unnamed, self.summary = listed("unnamed"), listed("summary")
        self.unit_columns, self.perpetual = listed("unit_columns"), listed("perpetual")
        self.month_first = {
            fold(header): fold(other.text) for root in roots for header, other in root["month_first"].entries().items()
        }
        self._series = _inverted(root["series"] for root in roots)
        self._patterns = {alias: name for alias, name in self._series.items() if "*" in alias}
        # By table ("" for every table) and alias, the columns that it may stand for, the latest file's first.
        self._columns: dict[tuple[str, str], list[str]] = {}
        for root in roots:
            for name, aliases in root["columns"].entries().items():
                table, _, column = name.rpartition(".")
                for alias in aliases.elements():
                    self._columns.setdefault((table, fold(alias.text)), []).insert(0, column)
        valued = {column for root in roots for column in root["values"].entries()}
        self._values = {column: _inverted(root["values"][column] for root in roots) for column in valued}

    def named(self, header: str) -> str | None:
        """What `names` calls a header, with or without its unit."""
        if not self.names:
            return None
        return self.names.get(fold(header), self.names.get(fold(_without_unit(header))))

    def _role(self, word: str, table: Table, columns: Mapping[str, str]) -> Role | None:
        if word in columns:
            return Role(columns[word], Match.OWN_NAME)
        for name in (*self._columns.get((table.name, word), ()), *self._columns.get(("", word), ())):
            if fold(name) in columns:
                return Role(columns[fold(name)], Match.ALIAS)
        return None

    def column(self, header: str, table: Table) -> Role | None:
        """The column of `table` that a header stands for."""
        columns = _column_names(table)
        if (chosen := self.named(header)) is not None:
            return Role(columns[fold(chosen)], Match.OPTION) if fold(chosen) in columns else None
        return self._usual_column(header, table, columns)

    def options_hiding(self, column: str, table: Table) -> list[tuple[str, str]]:
        """The entries of `names` that ignore or rename a header which would otherwise be `column`."""
        names, columns = (column, COUPON_MONTHS) if column == "frequency" else (column,), _column_names(table)
        return [
            (theirs, ours)
            for theirs, ours in self._options.items()
            if (role := self._usual_column(theirs, table, columns)) and role.column in names
            if columns.get(fold(ours)) not in names
        ]

    def _usual_column(self, header: str, table: Table, columns: Mapping[str, str]) -> Role | None:
        if role := self._role(fold(header), table, columns):
            return role
        bare, unit = split_header(header)
        role = self._role(fold(bare), table, columns) if unit else None
        if role and unit and (not unit.understood or unit.kind in (Kind.FOREIGN_MONEY, Kind.COUNT)):
            # 만기(일) counts days, and is no date.
            is_number = table.columns.get(role.column, "number") in ("number", "rate")
            return Role(role.column, Match.ODD_UNIT) if is_number or fold(unit.text) == "kst" else None
        return role

    def series(self, name: str) -> str:
        """Our name for a series, or its own where we have none."""
        if (chosen := self.named(name)) is not None:
            return self._series.get(fold(chosen), chosen)
        name = name if fold(name) in self._series else _without_unit(name)
        matches = (ours for pattern, ours in self._patterns.items() if fnmatch.fnmatchcase(fold(name), pattern))
        return self._series.get(fold(name)) or next(matches, name)

    def options_ignoring(self, series: str) -> list[str]:
        """The headers that `names` ignores, and that would otherwise be `series`."""
        usual = Aliases(self.files)
        ignored = (theirs for theirs, ours in self._options.items() if not ours)
        return [theirs for theirs in ignored if usual.series_key(theirs) == usual.series_key(series)]

    def series_key(self, name: str) -> str:
        """What the spellings of one series have in common."""
        return fold_series(self.series(name))

    def is_known_series(self, name: str) -> bool:
        return fold(self.series(name)) in self._series or self.named(name) is not None

    def value(self, column: str, text: str) -> str:
        known = self._values.get(column)
        if not known:
            return text
        bare = re.sub(r"\(주\)|㈜|주식회사", "", text) if column == "issuer" else text
        return known.get(fold(text)) or known.get(fold(bare), text)

    def knows(self, column: str, text: str) -> bool:
        return fold(text) in self._values.get(column, {})

    def hints_at(self, header: str, column: str) -> bool:
        """Whether a header holds one of a column's names, as 부도가격 holds 가격."""
        aliases = (alias for (table, alias), names in self._columns.items() if not table and column in names)
        return any(word in fold(header) for word in (fold(column), *aliases))
