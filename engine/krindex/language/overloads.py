"""Choose a function's overload by the types of its arguments."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from krindex.errors import Problem, Span, SpecError, did_you_mean
from krindex.language import numeric
from krindex.language.compiler import fixed_value
from krindex.language.functions import WHOLE_RANGES, Function, is_fixed
from krindex.language.tree import DTYPES, Grain, Node
from krindex.market.calendars import ADJUSTMENTS
from krindex.market.holiday_lists import calendar_meant
from krindex.market.holiday_sources import current_source
from krindex.market.periods import DAY_COUNTS
from krindex.market.ratings import SPELLINGS
from krindex.words import dates as date_words
from krindex.words import language as words
from krindex.words.common import DID_YOU_MEAN
from krindex.words.spec import UNKNOWN_CALENDAR

_WANTED = {"whole": "number", "convention": "text", "adjustment": "text", "calendar": "text"}
_COMPARISONS = ("==", "!=", "<", "<=", ">", ">=", "between")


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
        raise SpecError(words.UNKNOWN_RATING(node.span, label=did_you_mean(value, SPELLINGS), rating=value))
    return SPELLINGS[value]


def _shared_type(kinds: Sequence[str], args: Sequence[Node]) -> str:
    """What `T` stands for in a call."""
    seen = [
        arg.type.removeprefix(kind.removesuffix("T"))
        for kind, arg in zip(kinds, args, strict=True)
        if kind.endswith("T")
    ]
    if "rating" in seen:
        return "rating"
    return next((kind for kind in seen if kind in DTYPES and kind != "missing"), "number")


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
    """An argument that is fixed for the run, as a constant."""
    if node.grain != Grain.RUN:
        raise SpecError(words.ARGUMENT_VARIES(node.span, name=name))
    value = fixed_value(node)
    if kind == "convention" and value not in DAY_COUNTS:
        raise SpecError(words.UNKNOWN_DAY_COUNT(node.span, name=value, choices=", ".join(DAY_COUNTS)))
    if kind == "adjustment" and value not in ADJUSTMENTS:
        raise SpecError(date_words.UNKNOWN_ADJUSTMENT(node.span, name=value, choices=", ".join(ADJUSTMENTS)))
    if kind == "calendar" and (problem := unknown_calendar(value or "", node.span)):
        raise SpecError(problem)
    if kind == "whole":
        least, most = WHOLE_RANGES[name]
        whole = numeric.whole_value(value)
        if whole is None or not least <= whole <= most:
            raise SpecError(words.ARGUMENT_NOT_WHOLE(node.span, name=name, least=least, most=most))
    return node if node.kind == "constant" else replace(node, kind="constant", name="", args=(), value=value)


def unknown_calendar(name: str, span: Span) -> Problem | None:
    if current_source().is_calendar(name):
        return None
    meant = calendar_meant(name)
    return UNKNOWN_CALENDAR(span, label=DID_YOU_MEAN(meant=meant) if meant else "", name=name)


def _without_date_limits(node: Node) -> Node:
    """`maturity <= date + 999Y` has one meaning, so a date that is only compared may lie outside the limits."""
    if node.kind != "call" or node.value.when_compared is None:
        return node
    return replace(node, value=node.value.when_compared, args=tuple(map(_without_date_limits, node.args)))


def _form(function: Function) -> str:
    kinds = [kind.replace("T", words.ANY_ONE_TYPE()) for _, kind in function.parameters]
    if function.repeats:
        kinds.append("...")
    return ", ".join(kinds)


def _hint(name: str, given: list[str], candidates: Sequence[Function]) -> str:
    if name == "if":
        return words.BRANCHES_OF_ONE_TYPE() if given[:1] == ["boolean"] else words.TEST_IS_BOOLEAN()
    if name in ("+", "-") and given == ["date", "number"]:
        return words.ADD_A_PERIOD()
    if "date" in given and "text" in given:
        return words.UNQUOTE_THE_DATE()
    forms = [_form(function) for function in candidates if function.parameters]
    return words.IT_TAKES(forms=words.joined(forms, words.NEXT_FORM) or words.NOTHING())


def resolve(call: Node, candidates: Sequence[Function]) -> Node:
    """`call` with its function, its converted arguments and its type filled in."""
    for function in candidates:
        if found := _fitted(function, call.args):
            args, result = found
            if call.name in _COMPARISONS:
                args = tuple(map(_without_date_limits, args))
            return replace(call, args=args, type=result, value=function)
    given = [arg.type for arg in call.args]
    hint, types = _hint(call.name, given, candidates), words.both(given) or words.NO_VALUES()
    raise SpecError(words.WRONG_ARGUMENTS(call.span, label=hint, name=call.name, types=types))
