"""Groups of securities: the key that several formulas make together, and aggregates over a security's own group."""

from collections.abc import Sequence
from dataclasses import replace

import polars as pl
from polars import Expr

from krindex.errors import Span, SpecError
from krindex.language import numeric, overloads, suggestions
from krindex.language.functions import AGGREGATES, Function
from krindex.language.functions import overloads as named
from krindex.language.names import Names
from krindex.language.syntax import Source
from krindex.language.tree import BROKEN, Grain, Node


def _as_text(key: Expr, type: str) -> Expr:
    """Text with a comma is quoted as in CSV, so that no two lists of values read alike."""
    if type != "text":
        return (numeric.unsigned_zero(key) if type == "number" else key).cast(pl.String)
    quoted = pl.format('"{}"', key.str.replace_all('"', '""', literal=True))
    return pl.when(key.str.contains('[,"]')).then(quoted).otherwise(key)


def joint_key(keys: Sequence[Node], span: Span) -> Node:
    """One formula whose value is the same where those of all the keys are. It is missing if any of them is."""
    if len(keys) == 1:
        return keys[0]
    source = Source(", ".join(key.text for key in keys), span)
    everything = Node("constant", "", "text", Grain.RUN, source, 0, len(source.text), value="")
    if not keys:
        return everything
    if any(key.type == BROKEN for key in keys):
        return replace(everything, type=BROKEN)

    def joined(*columns: Expr) -> Expr:
        texts = (_as_text(column, key.type) for column, key in zip(columns, keys, strict=True))
        return pl.concat_str(texts, separator=", ")

    function = Function("keys", "a: T, ... -> text", "", joined)
    grain = max(key.grain for key in keys)
    return replace(everything, kind="call", name=function.name, grain=grain, args=tuple(keys), value=function)


def over_own_group(call: Node, key: Node, names: Names) -> Node:
    """A node whose two arguments are the aggregate and the group's key."""
    group, _, member = call.name.partition(".")
    candidates = named(AGGREGATES, member)
    if not candidates:
        raise SpecError(suggestions.unknown_function(call, names))
    if any(arg.type == BROKEN for arg in (*call.args, key)):
        raise SpecError
    total = overloads.resolve(replace(call, grain=Grain.ROW, rows=group), candidates)
    return replace(call, kind="group", type=total.type, grain=Grain.ROW, args=(total, key))
