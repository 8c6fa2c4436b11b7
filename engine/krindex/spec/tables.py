"""The tables section of a spec: tables of its own, and more columns for the standard ones."""

from collections.abc import Mapping
from dataclasses import replace

from krindex.errors import Problem, did_you_mean
from krindex.market.tables import STANDARD_TABLES, ColumnType, Table
from krindex.spec.document import Item
from krindex.spec.model import Corrections
from krindex.spec.names import CORRECTED, is_name
from krindex.words import spec as words

_OF_SECURITIES = ("securities", "prices")  # a column that is declared for one of these may stand in either

Columns = dict[str, ColumnType]
_OUTAGE_COLUMNS: Columns = {
    "series": "text",
    "start": "date",
    "end": "date",
    "substitute": "text",
    "declaration": "text",
}


def _fixed_types(table: Table) -> Columns:
    """Specs that are older than the column `redemption` may have one of their own, of any type."""
    return {name: kind for name, kind in table.columns.items() if name != "redemption"}


def _extended(table: Table, columns: Columns, entry: Item, problems: list[Problem]) -> Table:
    fixed = _fixed_types(table)
    for name, kind in columns.items():
        if fixed.get(name, kind) != kind and (fixed[name], kind) != ("rating", "moodys_rating"):
            problems.append(words.STANDARD_COLUMN(entry.key_span, column=name))
    return replace(table, columns={**columns, **table.columns, **columns})


def _own_table(name: str, columns: Columns, entry: Item, security: Columns, problems: list[Problem]) -> Table:
    """A key that is a security's column has that column's type. Any other is text, unless it is declared."""
    key = tuple(dict.fromkeys(part.text for part in entry["key"].elements()))
    if entry["carry"].value and "date" not in key:
        problems.append(words.CARRY_NEEDS_DATE(entry["carry"].key_span))
    key_types: Columns = {column: security.get(column) or columns.get(column, "text") for column in key or ("date",)}
    others = {column: kind for column, kind in columns.items() if column not in key_types}
    return Table(name, key, key_types | others, entry["carry"].get(False))


def read_tables(item: Item, problems: list[Problem]) -> dict[str, Table]:
    tables = dict(STANDARD_TABLES)
    for name, entry in item.entries().items():
        columns: Columns = {column: kind.value for column, kind in entry["columns"].entries().items() if kind}
        for word in (name, *columns):
            if not is_name(word) or word == "listed":
                problems.append(words.NOT_A_NAME(entry.key_span, name=word))
        if name not in STANDARD_TABLES:
            security = {**tables["securities"].columns, **_fixed_types(tables["prices"])}
            tables[name] = _own_table(name, columns, entry, security, problems)
            continue
        for standard in _OF_SECURITIES if name in _OF_SECURITIES else (name,):
            tables[standard] = _extended(tables[standard], columns, entry, problems)
        if entry["key"] or entry["carry"]:
            problems.append(words.STANDARD_TABLE(entry.key_span, table=name))
    if tables["securities"].columns["rating"] == "moodys_rating":  # an event's rating is on its security's scale
        tables["events"] = replace(tables["events"], columns={**tables["events"].columns, "rating": "moodys_rating"})
    return tables


def with_implied_tables(root: Item, tables: Mapping[str, Table], problems: list[Problem]) -> dict[str, Table]:
    """`tables`, and those whose columns follow from their use: the outages, and parameters' daily values."""
    found = dict(tables)
    for name, parameter in root["parameters"].entries().items():
        if link := parameter["table"]:
            table = found.get(link.text, Table(link.text, ("date",), {"date": "date"}))
            if table.key != ("date",) or link.text in STANDARD_TABLES or table.columns.get(name, "number") != "number":
                problems.append(words.TABLE_NAME_TAKEN(link.span, table=link.text))
            else:
                found[link.text] = replace(table, columns={**table.columns, name: "number"})
    if link := root["outages"].main("table"):
        if link.text in found:
            problems.append(words.TABLE_NAME_TAKEN(link.span, table=link.text))
        else:
            found[link.text] = Table(link.text, (), _OUTAGE_COLUMNS)
    return found


def read_corrections(item: Item, table: Table | None, problems: list[Problem]) -> Corrections | None:
    if not item or table is None:
        return None
    flag, same = item["flag"], item["same"].elements()
    for column in (flag, *same):
        if column and column.text not in table.columns:
            label = did_you_mean(column.text, table.columns)
            problems.append(words.NOT_A_MATCHING_COLUMN(column.span, label=label, table=table.name, column=column.text))
    is_flag = table.columns.get(flag.text, "boolean") == "boolean"
    if not is_flag or table.columns.get("time") != "time" or CORRECTED in table.columns:
        problems.append(words.CORRECTIONS_NEED_COLUMNS(item.key_span))
    return Corrections(flag.text, tuple(dict.fromkeys(column.text for column in same)))
