"""The typed node for any name that is not a formula: a column, a parameter, an input or a fact about a basket."""

from dataclasses import replace

from krindex.errors import SpecError, did_you_mean
from krindex.language.names import BASKET_FACTS, BUILTINS, Names, Rows, formula_type
from krindex.language.suggestions import needs_aggregate
from krindex.language.tree import Grain, Node
from krindex.words import language as words


def field(node: Node, name: str, rows: Rows) -> Node:
    table = rows.table.name if rows.table and name in rows.table.columns else ""
    return replace(node, kind="field", name=name, type=rows.fields[name], grain=Grain.ROW, rows=table)


def _table_column(node: Node, table_name: str, column: str, rows: Rows, names: Names) -> Node:
    table = names.tables[table_name]
    types = {"listed": "boolean", **{name: formula_type(kind) for name, kind in table.columns.items()}}
    if column not in types:
        label = did_you_mean(column, types)
        raise SpecError(words.UNKNOWN_COLUMN(node.span, label=label, table=table_name, column=column))
    keys = [key for key in table.key if key != "date"]
    if keys and not rows.name:
        raise SpecError(needs_aggregate(node, names))
    for key in keys:
        if key not in rows.fields:
            raise SpecError(words.ROWS_LACK_KEY(node.span, table=table_name, key=key))
        if rows.fields[key] != types[key]:
            raise SpecError(words.KEY_OF_TWO_TYPES(node.span, table=table_name, key=key))
    return replace(
        node,
        kind="lookup",
        name=column,
        rows=table_name,
        type=types[column],
        grain=Grain.ROW if keys else Grain.DAY,
        args=tuple(field(node, key, rows) for key in keys),
    )


def leaf(node: Node, rows: Rows, names: Names) -> Node | None:
    """What `node.name` stands for on these rows. None if it is a formula, or unknown."""
    name = node.name
    if name in rows.fields:
        if names.defines(name):
            raise SpecError(words.NAME_IS_COLUMN(node.span, name=name))
        return field(node, name, rows)
    if name in names.constants:
        return replace(node, value=names.constants[name].value, type=names.constants[name].type)
    if name in names.dated:
        return replace(node, kind="dated", type=names.dated[name], grain=Grain.DAY)
    if name in names.feeds:
        return replace(node, kind="feed", type="number", grain=Grain.DAY)
    if name in names.schedules:
        return replace(node, kind="schedule", type="boolean", grain=Grain.DAY)
    if name in BUILTINS:
        return replace(node, kind="builtin", type=BUILTINS[name], grain=Grain.DAY)
    if name in names.drafts:
        return None
    if name in rows.facts:
        return replace(node, kind="fact", type=rows.facts[name], grain=Grain.ROW)
    owner, dot, member = name.partition(".")
    if dot and owner in names.tables:
        return _table_column(node, owner, member, rows, names)
    if owner in names.groups and names.rows[owner].holds and member in BASKET_FACTS:
        return replace(node, kind="basket", name=member, rows=owner, type=BASKET_FACTS[member], grain=Grain.DAY)
    return None
