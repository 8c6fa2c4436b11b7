"""Data is read into our names, so text that a formula sets against a column is read into them too.

That makes `kind == "은행채"` mean what its writer meant, whether the text is written out or comes from a parameter.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import polars as pl

from krindex.language.tree import Node
from krindex.spec.model import Methodology

_MATCHING = ("==", "!=", "in", "not in", "lookup")


def column_of(node: Node, spec: Methodology) -> str:
    """The column of text that a formula stands for, or ""."""
    if node.type != "text":
        return ""
    if node.kind in ("field", "lookup"):
        return node.name
    if node.kind == "formula" and not spec.formulas[node.name, node.rows].start:
        return column_of(spec.formulas[node.name, node.rows].body, spec)
    if (node.kind, node.name) == ("call", "broad_kind"):
        return "kind"
    if node.kind == "prev" or (node.kind == "call" and node.name in ("if", "??")):
        return next(filter(None, (column_of(arg, spec) for arg in node.args)), "")
    return ""


def matched_column(call: Node, spec: Methodology) -> str:
    """The column of text that a call compares or looks up by, or ""."""
    if call.name not in _MATCHING:
        return ""
    return next(filter(None, (column_of(arg, spec) for arg in call.args)), "")


def with_constants_respelt(call: Node, our_name: Callable[[str], str]) -> Node:
    args = (replace(arg, value=_respelt(arg.value, our_name)) if arg.kind == "constant" else arg for arg in call.args)
    return replace(call, args=tuple(args))


def _respelt(value: Any, our_name: Callable[[str], str]) -> Any:
    if isinstance(value, tuple):
        return tuple(_respelt(item, our_name) for item in value)
    if isinstance(value, Mapping):
        return {our_name(key): number for key, number in value.items()}
    return our_name(value) if isinstance(value, str) else value


def respelt_values(texts: pl.Series, our_name: Callable[[str], str]) -> pl.Series:
    other_names = {text: our_name(text) for text in texts.drop_nulls().unique() if our_name(text) != text}
    return texts.replace(other_names) if other_names else texts
