"""Choose a function's overload by the types of its arguments."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from krindex.errors import Problem, SpecError, did_you_mean
from krindex.language.compiler import fixed_value
from krindex.language.functions import WHOLE_RANGES, Function, is_fixed
from krindex.language.tree import DTYPES, Grain, Node
from krindex.market.periods import DAY_COUNTS
from krindex.market.ratings import SPELLINGS

_WANTED = {"whole": "number", "convention": "text"}


def converted(node: Node, wanted: str) -> Node | None:
    """`node` as the wanted type, or None. Fixed text may stand for a rating, and `missing` for anything."""
    if node.type == wanted:
        return node
    if (node.type == "missing" and wanted in DTYPES) or (node.type == "list of missing" and "list" in wanted):
        return replace(node, type=wanted)
    if "rating" not in wanted or node.type != wanted.replace("rating", "text"):
        return None
    if node.kind == "call" and node.name in ("if", "??"):
        branches = [converted(arg, wanted) for arg in node.args[-2:]]
        args = (*node.args[:-2], *(branch for branch in branches if branch))
        return replace(node, type=wanted, args=args) if all(branches) else None
    if node.kind not in ("constant", "dated"):
        return None
    return replace(node, type=wanted, value=_as_rating(node.value, node))


def _as_rating(value: Any, node: Node) -> Any:
    if node.kind == "dated" or value is None:
        return value
    if isinstance(value, tuple):
        return tuple(_as_rating(item, node) for item in value)
    if isinstance(value, Mapping):
        return {_as_rating(key, node): item for key, item in value.items()}
    if value not in SPELLINGS:
        label = did_you_mean(value, SPELLINGS) or "ratings run from AAA to D, and from A1 to D"
        raise SpecError(Problem(f"unknown rating `{value}`", node.span, label))
    return SPELLINGS[value]


def _shared_type(kinds: Sequence[str], args: Sequence[Node]) -> str:
    seen = [
        arg.type.removeprefix(kind.removesuffix("T"))
        for kind, arg in zip(kinds, args, strict=True)
        if kind.endswith("T")
    ]
    return (
        "rating"
        if "rating" in seen
        else next((kind for kind in seen if kind in DTYPES and kind != "missing"), "number")
    )


def _fitted(function: Function, args: Sequence[Node]) -> tuple[tuple[Node, ...], str] | None:
    kinds = function.kinds(len(args))
    if kinds is None:
        return None
    shared = _shared_type(kinds, args)
    fitted = []
    for position, (kind, arg) in enumerate(zip(kinds, args, strict=True)):
        node = converted(arg, _WANTED.get(kind, kind).replace("T", shared))
        if node is None:
            return None
        fitted.append(_fixed(node, kind, function.parameters[position][0]) if is_fixed(kind) else node)
    return tuple(fitted), function.result.replace("T", shared)


def _fixed(node: Node, kind: str, name: str) -> Node:
    if node.grain != Grain.RUN:
        raise SpecError(Problem(f"`{name}` must be the same all through the run", node.span, "write it out"))
    value = node.value if node.kind == "constant" else fixed_value(node)
    if kind == "convention" and value not in DAY_COUNTS:
        raise SpecError(Problem(f"unknown day count `{value}`", node.span, f"use one of {', '.join(DAY_COUNTS)}"))
    if kind == "whole":
        low, high = WHOLE_RANGES[name]
        if value is None or not value.is_integer() or not low <= value <= high:
            raise SpecError(Problem(f"`{name}` must be a whole number from {low} to {high}", node.span))
    return node if node.kind == "constant" else replace(node, kind="constant", name="", args=(), value=value)


def resolve(call: Node, candidates: Sequence[Function]) -> Node:
    """`call` with its function, its converted arguments and its type filled in."""
    for function in candidates:
        if found := _fitted(function, call.args):
            return replace(call, args=found[0], type=found[1], value=function)
    given = [arg.type for arg in call.args]
    takes = "; or ".join(", ".join(kind for _, kind in f.parameters) + ", ..." * f.repeats for f in candidates)
    label = f"it takes {takes.replace('T', 'any one type').removeprefix('; or ') or 'nothing'}"
    if call.name == "if":
        label = "both branches must be of one type" if given[0] == "boolean" else "the test must be true or false"
    elif call.name in ("+", "-") and given == ["date", "number"]:
        label = "add a period to a date, such as 3D or 1M"
    elif "date" in given and "text" in given:
        label = "write a date without quotes: 2024-01-02"
    raise SpecError(Problem(f"`{call.name}` cannot take {' and '.join(given) or 'no values'}", call.span, label))
