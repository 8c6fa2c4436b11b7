"""Other names for tables, columns, series and values, held as data that a user can extend."""

import fnmatch
import functools
import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from krindex.errors import DataError, Problem, did_you_mean
from krindex.market.tables import Table
from krindex.spec.document import Item, packaged, parse_document, read_text

COUPON_MONTHS = "coupon_months"
# Powers of ten, from a header's unit to the table's.
MONEY_UNITS = {"원": 0, "krw": 0, "won": 0, "천원": 3, "만원": 4, "백만원": 6, "백만": 6, "mn": 6, "천만원": 7}
MONEY_UNITS |= {"억원": 8, "억": 8, "십억원": 9, "10억원": 9, "십억": 9, "bn": 9, "조원": 12, "조": 12}
RATE_UNITS = {"%": 0, "연%": 0, "%p": 0, "percent": 0, "bp": -2, "bps": -2}
TIME_UNITS = {"년": 0, "y": 0, "years": 0, "회": 0, "개월": 0, "월": 0, "kst": 0}
UNITS = MONEY_UNITS | RATE_UNITS | TIME_UNITS


@functools.lru_cache(maxsize=8192)
def fold(text: str) -> str:
    """A name without what does not count: case, width, spaces and punctuation."""
    return re.sub(r"[^\w*]|_", "", unicodedata.normalize("NFKC", text).casefold())


def unit_in(text: str) -> str:
    """The unit that a text such as `(단위: 억원)` is, or ""."""
    unit = re.sub(r"[\s()\[\]:]|단위|unit", "", unicodedata.normalize("NFKC", text).casefold())
    return unit if unit in UNITS else ""


def split_unit(header: str) -> tuple[str, str]:
    """A header and the unit at its end, as in `발행잔액(억원)`."""
    match = re.fullmatch(r"(.+?)[\s_]*([(\[][^()\[\]]*[)\]]|%|(?<=[\s_])\w+)\s*", header, re.DOTALL)
    unit = unit_in(match[2]) if match else ""
    return (match[1], unit) if match and unit else (header, "")


def _built_in() -> Item:
    return packaged("krindex.data.text", "aliases.yaml")


def _users(path: Path) -> Item:
    root, problems = parse_document(read_text(path), str(path))
    sections = _built_in().entries()
    if not isinstance(root.value, dict):
        problems.append(Problem(f"an aliases file has the sections {', '.join(sections)}", root.span))
    for key, item in root.entries().items():
        if key not in sections:
            problems.append(Problem(f"unknown section `{key}`", item.key_span, did_you_mean(key, sections)))
        elif type(item.value) is not type(sections[key].value):
            problems.append(Problem(f"`{key}` is not laid out as in docs/data.md", item.key_span))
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


class Aliases:
    """`names` maps a file's own header or series name to ours, or to "" to ignore it, and outranks the files."""

    def __init__(self, files: Sequence[Path] = (), names: Mapping[str, str] | None = None) -> None:
        roots = [_built_in(), *map(_users, files)]
        self.names = {fold(theirs): ours for theirs, ours in (names or {}).items()}
        self.tables = _inverted(root["tables"] for root in roots)
        self._series = _inverted(root["series"] for root in roots)
        self._patterns = {alias: name for alias, name in self._series.items() if "*" in alias}
        self._columns: dict[tuple[str, str], str] = {}
        self._also: dict[str, set[str]] = {}
        for root in roots:
            for name, aliases in root["columns"].entries().items():
                table, _, column = name.rpartition(".")
                self._columns |= {(table, fold(alias.text)): column for alias in aliases.elements()}
                for alias in aliases.elements() if "." not in name else ():
                    self._also.setdefault(fold(alias.text), set()).add(name)
        columns = {column for root in roots for column in root["values"].entries()}
        self._values = {column: _inverted(root["values"][column] for root in roots) for column in columns}
        self.unnamed, self.summary = (
            {fold(word.text) for root in roots for word in root[key].elements()} for key in ("unnamed", "summary")
        )
        self.month_first = {
            fold(header): fold(other.text) for root in roots for header, other in root["month_first"].entries().items()
        }

    def named(self, header: str) -> str | None:
        return self.names.get(fold(header), self.names.get(fold(split_unit(header)[0])))

    def column(self, header: str, table: Table) -> tuple[str, int] | None:
        """The column that a header stands for, and how surely: 0 by an option, 1 by its own name, 2 by an alias."""
        columns = {fold(name): name for name in table.columns}
        columns |= {fold(COUPON_MONTHS): COUPON_MONTHS} if "frequency" in table.columns else {}
        if (chosen := self.named(header)) is not None:
            return (columns[fold(chosen)], 0) if fold(chosen) in columns else None
        for word in (fold(header), fold(split_unit(header)[0])):
            if word in columns:
                return columns[word], 1
            for name in (self._columns.get((table.name, word)), self._columns.get(("", word))):
                if name and fold(name) in columns:
                    return name, 2
            if others := sorted(name for name in self._also.get(word, ()) if fold(name) in columns):
                return others[0], 2
        return None

    def series(self, name: str) -> str:
        """Our name for a series, or its own where we have none."""
        if (chosen := self.named(name)) is not None:
            return self._series.get(fold(chosen), chosen)
        name = name if fold(name) in self._series else split_unit(name)[0]
        matches = (ours for pattern, ours in self._patterns.items() if fnmatch.fnmatchcase(fold(name), pattern))
        return self._series.get(fold(name)) or next(matches, name)

    def series_key(self, name: str) -> str:
        """What two spellings of one series have in common. A rating's sign or a decimal point still counts."""
        text = unicodedata.normalize("NFKC", self.series(name)).casefold()
        return re.sub(r"[\s_()\[\]]", "", text)

    def is_known_series(self, name: str) -> bool:
        return fold(self.series(name)) in self._series or self.named(name) is not None

    def value(self, column: str, text: str) -> str:
        known = self._values.get(column, {})
        bare = re.sub(r"\(주\)|㈜|주식회사", "", text) if column == "issuer" else text
        return known.get(fold(text)) or known.get(fold(bare), text) if known else text

    def knows(self, column: str, text: str) -> bool:
        return fold(text) in self._values.get(column, {})

    def hints_at(self, header: str, column: str) -> bool:
        """Whether a header holds one of a column's names, as 부도가격 holds 가격."""
        words = [column, *(alias for alias, names in self._also.items() if column in names)]
        return any(fold(word) in fold(header) for word in words)
