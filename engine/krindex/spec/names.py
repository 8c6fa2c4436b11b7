"""Gather the names that a spec defines, and the columns that each kind of row has."""

import operator
import re
from collections.abc import Mapping
from dataclasses import replace
from itertools import accumulate

from krindex.errors import Problem, did_you_mean
from krindex.language.names import (
    BUILTINS,
    FIXED_COUPON,
    OWN_CONVENTIONS,
    OWN_SETTLEMENT,
    Constant,
    Draft,
    Names,
    Rows,
    formula_type,
    traded,
)
from krindex.language.syntax import KEYWORDS
from krindex.market.conventions import CONVENTIONS
from krindex.market.tables import STANDARD_TABLES, Table
from krindex.spec.currency import EXCHANGE_RATE, exchange_rate_formulas
from krindex.spec.document import Item
from krindex.spec.model import Parameter
from krindex.spec.parameter_values import TABLE
from krindex.spec.returns import return_formulas
from krindex.words import spec as words

SECURITY, EVENT = ":security", ":event"
CURRENCY = "currency"
CORRECTED = "corrected"  # a column that a row set with `corrections` works out
LAST_PRICE = "last_price"  # of a security just before an event that reprices it
CHANGE_FIELDS = {"effective": "date", "scheduled": "date"}
HISTORY = {
    "is_new": "boolean",
    "entry_date": "date",
    "exit_date": "date",
    "choices_since_entry": "number",
    "choices_since_exit": "number",
}
_SECTIONS = ("parameters", "rates", "series", "indices", "schedules", "rows", "baskets", "formulas", "outputs")


def choosing(basket: str) -> str:
    """The rows that a basket's rules see: the candidates."""
    return f"{basket}:candidates"


def sizing(basket: str) -> str:
    """The rows that a basket's face amounts are worked out on: the chosen."""
    return f"{basket}:chosen"


def is_name(name: str) -> bool:
    return bool(re.fullmatch(r"[^\W\d]\w*", name)) and name not in KEYWORDS


def _columns(table: Table) -> dict[str, str]:
    return {name: formula_type(kind) for name, kind in table.columns.items() if name != "date"}


def _basket_rows(name: str, basket: Item, security: Mapping[str, str]) -> list[Rows]:
    candidate = {**security, **CHANGE_FIELDS, "held": "boolean"}
    groups = {
        group: tuple(key.source() for key in keys.elements() if key)
        for group, keys in basket["groups"].entries().items()
    }
    return [
        Rows(name, {**security, "face": "number", "rank": "number"}, before=name, holds=True, facts=HISTORY),
        Rows(choosing(name), candidate, before=SECURITY, facts=HISTORY, groups=groups),
        Rows(sizing(name), {**candidate, "rank": "number"}, before=SECURITY, facts=HISTORY, groups=groups),
        Rows(
            traded(name), {**security, "effective": "date"}, before=SECURITY, facts=HISTORY | {"is_bought": "boolean"}
        ),
    ]


def _dated_table(name: Item, tables: Mapping[str, Table], problems: list[Problem]) -> Table:
    dated = {table.name: table for table in tables.values() if table.columns.get("date") == "date"}
    if name and name.text not in dated:
        problems.append(words.NO_DATED_TABLE(name.span, label=did_you_mean(name.text, dated), table=name.text))
    return dated.get(name.text, tables["trades"])


def _row_set_rows(name: str, table: Table, security: Mapping[str, str]) -> Rows:
    if "id" not in table.columns:
        return Rows(name, _columns(table), table=table)
    fields = {**security, **_columns(table)}
    if table.name == "prices":
        # Its columns are the securities' own, found as on a basket. A `redemption` of another type is not.
        own = {key: kind for key, kind in table.columns.items() if key == "redemption" and kind != "number"}
        table = replace(table, columns=own)
    return Rows(name, fields, before=SECURITY, table=table)


def event_rows(security: Mapping[str, str], table: Table, has_last_price: bool) -> Rows:
    """An event's own columns stand before its security's."""
    if has_last_price:
        table = replace(table, columns={**table.columns, LAST_PRICE: "number"})
    return Rows(EVENT, {**security, **_columns(table)}, before=SECURITY, table=table)


def declares_column(root: Item, name: str) -> bool:
    """Whether the spec itself gives securities a column of this name."""
    return any(root["tables"][table]["columns"][name] for table in ("securities", "prices"))


def _security_columns(root: Item, tables: Mapping[str, Table]) -> dict[str, str]:
    """A name of the spec wins over a column that it only implies."""
    columns = _columns(tables["securities"]) | _columns(tables["prices"])
    columns |= {"redemption": "number", FIXED_COUPON: "number"}
    implied = [] if root["currency"] else [CURRENCY]
    if root["conventions"]:
        columns |= {OWN_SETTLEMENT: "date", **OWN_CONVENTIONS}
        implied += CONVENTIONS
    defined = {"settlement", *(name for section in _SECTIONS for name in root[section].entries())}
    hidden = [name for name in implied if name in defined and not declares_column(root, name)]
    return {name: kind for name, kind in columns.items() if name not in hidden}


def _kinds_of_rows(root: Item, tables: Mapping[str, Table], problems: list[Problem]) -> list[Rows]:
    security = _security_columns(root, tables)
    kinds = [
        rows for name, basket in root["baskets"].entries().items() for rows in _basket_rows(name, basket, security)
    ]
    for name, entry in root["rows"].entries().items():
        table = _dated_table(entry["table"], tables, problems)
        if entry["corrections"]:
            table = replace(table, columns={**table.columns, CORRECTED: "boolean"})
        kinds.append(_row_set_rows(name, table, security))
    if root["events"]:
        kinds.append(event_rows(security, tables["events"], has_last_price=bool(root["events"]["reprice"])))
    on_securities = (
        root["intraday"]["benchmark"],
        root["intraday"]["curve"],
        root["columns"],
        root["conventions"],
        root["currency"],
    )
    if any(on_securities) or any(kind.before for kind in kinds):
        kinds.append(Rows(SECURITY, security, before=SECURITY))
    return kinds


def _republishes(section: str, name: str, item: Item) -> bool:
    """`cd: cd` under `outputs` publishes a name that is defined elsewhere."""
    return section == "outputs" and item.main("formula").text == name and not (item["start"] or item["from"])


def _check_names(root: Item, own_tables: Mapping[str, Table], problems: list[Problem]) -> None:
    defined_in: dict[str, str] = {"settlement": words.TOP_LEVEL_KEY(key="settlement")}
    if root["currency"]:
        defined_in[EXCHANGE_RATE] = words.TOP_LEVEL_KEY(key="currency")
    defined_in |= dict.fromkeys(own_tables, "`tables`")
    for section in _SECTIONS:
        for name, item in root[section].entries().items():
            if not is_name(name) or name in BUILTINS:
                label = words.WORD_OF_THE_LANGUAGE() if name.isidentifier() else ""
                problems.append(words.NOT_A_NAME(item.key_span, label=label, name=name))
            elif name in defined_in and not _republishes(section, name, item):
                problems.append(words.DEFINED_TWICE(item.key_span, name=name, place=defined_in[name]))
            defined_in[name] = f"`{section}`"


def gather_names(
    root: Item, parameters: Mapping[str, Parameter], tables: Mapping[str, Table], problems: list[Problem]
) -> Names:
    names = Names(tables={name: table for name, table in tables.items() if name not in STANDARD_TABLES and table.key})
    _check_names(root, names.tables, problems)
    for name, parameter in parameters.items():
        if parameter.changes or parameter.table:
            names.dated[name] = parameter.type
            if parameter.type == TABLE:
                versions = accumulate(parameter.changes.values(), operator.or_, initial=parameter.value)
                names.table_versions[name] = tuple(versions)
        else:
            names.constants[name] = Constant(parameter.value, parameter.type)
    names.feeds = {name for section in ("rates", "series", "indices") for name in root[section].entries()}
    names.schedules = set(root["schedules"].entries())
    for section in ("formulas", "outputs"):
        for name, item in root[section].entries().items():
            body, start = item.main("formula"), item["start"]
            if not (_republishes(section, name, item) and names.defines(name)):
                draft = Draft(body.source() if body else None, start.source() if start else None)
                names.drafts[name] = replace(draft, first=item["from"].source()) if item["from"] else draft
    for name, basket in root["baskets"].entries().items():
        names.drafts |= return_formulas(name, basket, converts=bool(root["currency"]))
    names.drafts |= exchange_rate_formulas(root["currency"], problems)
    names.groups = {name for section in ("baskets", "rows") for name in root[section].entries()}
    names.rows = {rows.name: rows for rows in _kinds_of_rows(root, tables, problems)}
    return names
