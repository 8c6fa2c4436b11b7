"""Gather the names that a spec defines, and the columns that each kind of row has."""

import re
from collections.abc import Mapping
from dataclasses import replace

from krindex.errors import Problem, did_you_mean
from krindex.language.names import BUILTINS, FIXED_COUPON, Draft, Names, Rows, formula_type
from krindex.language.syntax import KEYWORDS
from krindex.market.tables import STANDARD_TABLES, ColumnType, Table
from krindex.spec.document import Item
from krindex.spec.model import Parameter
from krindex.spec.returns import return_formulas

SECURITY, EVENT = ":security", ":event"
CHANGE_FIELDS = {"effective": "date", "scheduled": "date"}
_SECTIONS = ("parameters", "rates", "series", "indices", "schedules", "rows", "baskets", "formulas", "outputs")


def choosing(basket: str) -> str:
    """The rows that a basket's rules see: the candidates."""
    return f"{basket}:candidates"


def sizing(basket: str) -> str:
    """The rows that a basket's face amounts are worked out on: the chosen."""
    return f"{basket}:chosen"


def _is_name(name: str) -> bool:
    return bool(re.fullmatch(r"[^\W\d]\w*", name)) and name not in KEYWORDS


def _fixed_types(table: Table) -> dict[str, ColumnType]:
    """Specs that are older than the column `redemption` may have one of their own, of any type."""
    return {name: kind for name, kind in table.columns.items() if name != "redemption"}


def read_tables(item: Item, problems: list[Problem]) -> dict[str, Table]:
    tables = dict(STANDARD_TABLES)
    for name, entry in item.entries().items():
        columns: dict[str, ColumnType] = {key: kind.value for key, kind in entry["columns"].entries().items() if kind}
        for key in (name, *columns):
            if not _is_name(key) or key == "listed":
                problems.append(Problem(f"`{key}` cannot be a name", entry.key_span, "use letters, digits and _"))
        if name in STANDARD_TABLES:
            for shared in ("securities", "prices") if name in ("securities", "prices") else (name,):
                standard = tables[shared]
                fixed = _fixed_types(standard)
                if clash := [key for key in columns if fixed.get(key, columns[key]) != columns[key]]:
                    problems.append(Problem(f"`{clash[0]}` is a standard column of another type", entry.key_span))
                tables[shared] = replace(standard, columns={**columns, **standard.columns, **columns})
            if entry["key"] or entry["carry"]:
                problems.append(Problem(f"`{name}` is a standard table: only columns can be added", entry.key_span))
            continue
        key_columns = tuple(dict.fromkeys(part.text for part in entry["key"].elements()))
        known = {**tables["securities"].columns, **_fixed_types(tables["prices"])}
        implied: dict[str, ColumnType] = {key: known.get(key, "text") for key in key_columns or ("date",)}
        if entry["carry"].value and "date" not in key_columns:
            problems.append(Problem("`carry` needs `date` in the table's key", entry["carry"].key_span))
        columns = implied | columns | {key: kind for key, kind in implied.items() if key in known}
        tables[name] = Table(name, key_columns, columns, entry["carry"].get(False))
    return tables


def _columns(table: Table) -> dict[str, str]:
    return {name: formula_type(kind) for name, kind in table.columns.items() if name != "date"}


def _add_rows(names: Names, root: Item, tables: Mapping[str, Table], problems: list[Problem]) -> None:
    security = _columns(tables["securities"]) | _columns(tables["prices"])
    security |= {"redemption": "number", FIXED_COUPON: "number"}
    kinds = []
    for name in root["baskets"].entries():
        candidate = security | CHANGE_FIELDS | {"held": "boolean"}
        kinds += [
            Rows(name, security | {"face": "number", "rank": "number"}, name, holds=True),
            Rows(choosing(name), candidate, SECURITY),
            Rows(sizing(name), candidate | {"rank": "number"}, SECURITY),
        ]
        names.groups.add(name)
    for name, entry in root["rows"].entries().items():
        table = tables.get(entry["table"].text)
        if table is None or table.columns.get("date") != "date":
            if entry["table"]:
                dated = [table.name for table in tables.values() if "date" in table.columns]
                label = did_you_mean(entry["table"].text, dated) or "declare it under `tables`"
                problems.append(Problem(f"no table `{entry['table'].text}` has dates", entry["table"].span, label))
            table = tables["trades"]
        linked = "id" in table.columns
        fields = (security if linked else {}) | _columns(table)
        if table.name == "prices":
            # Its columns are the securities' own, found as on a basket. A `redemption` of another type is not.
            own = {key: kind for key, kind in table.columns.items() if key == "redemption" and kind != "number"}
            table = replace(table, columns=own)
        kinds.append(Rows(name, fields, SECURITY if linked else "", table=table))
        names.groups.add(name)
    if root["events"]:
        kinds.append(Rows(EVENT, security | _columns(tables["events"]), SECURITY, table=tables["events"]))
    if root["intraday"]["benchmark"] or root["intraday"]["curve"] or any(kind.before for kind in kinds):
        kinds.append(Rows(SECURITY, security, SECURITY))
    names.rows = {kind.name: kind for kind in kinds}


def _republishes(section: str, name: str, item: Item) -> bool:
    """`cd: cd` under `outputs` publishes a name that is defined elsewhere."""
    return section == "outputs" and item.main("formula").text == name and not item["start"]


def _check_names(root: Item, own_tables: Mapping[str, Table], problems: list[Problem]) -> None:
    seen: dict[str, str] = {"settlement": "the top-level key `settlement`"}
    seen |= dict.fromkeys(own_tables, "`tables`")
    for section in _SECTIONS:
        for name, item in root[section].entries().items():
            if not _is_name(name) or name in BUILTINS:
                label = "it is a word of the language" if name.isidentifier() else "use letters, digits and _"
                problems.append(Problem(f"`{name}` cannot be a name", item.key_span, label))
            elif name in seen and not _republishes(section, name, item):
                problems.append(Problem(f"`{name}` is already defined in {seen[name]}", item.key_span, "rename one"))
            seen[name] = f"`{section}`"


def gather_names(
    root: Item, parameters: Mapping[str, Parameter], tables: Mapping[str, Table], problems: list[Problem]
) -> Names:
    names = Names(tables={name: table for name, table in tables.items() if name not in STANDARD_TABLES and table.key})
    _check_names(root, names.tables, problems)
    for name, parameter in parameters.items():
        if parameter.changes:
            names.dated[name] = parameter.type
        else:
            names.constants[name] = parameter.value, parameter.type
    names.feeds = {name for section in ("rates", "series", "indices") for name in root[section].entries()}
    names.schedules = set(root["schedules"].entries())
    for section in ("formulas", "outputs"):
        for name, item in root[section].entries().items():
            body, start = item.main("formula"), item["start"]
            if not (_republishes(section, name, item) and names.defines(name)):
                names.drafts[name] = Draft(body.source() if body else None, start.source() if start else None)
    for name, basket in root["baskets"].entries().items():
        names.drafts |= return_formulas(name, basket)
    _add_rows(names, root, tables, problems)
    return names
