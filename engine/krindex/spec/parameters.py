"""A spec's parameters, and the values that a run sets for them."""

import datetime as dt
import math
import numbers
import re
import unicodedata
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, cast

from krindex.errors import Problem, SpecError, UsageError, did_you_mean
from krindex.language.syntax import Source, parse
from krindex.language.tree import show, type_of
from krindex.market.bonds import SETTLEMENT_RULES
from krindex.market.periods import Period
from krindex.messages import Finding
from krindex.spec.document import Item, parse_document
from krindex.spec.model import Parameter
from krindex.words import spec as words

_EXAMPLES = {
    "number": "a number such as 0.25, 3.5% or 10bn",
    "date": "a date such as 2024-01-02",
    "time": "a time such as 16:30",
    "period": "a period such as 3M",
    "boolean": "true or false",
    "text": "text",
}


def literal(text: str) -> Any:
    """The value that `text` spells in a formula, or else the text itself."""
    try:
        tree = parse(Source.alone(text))
    except SpecError:
        return text
    return tree.value if tree.kind == "literal" else text


def _inferred(raw: Any) -> str:
    if isinstance(raw, list):
        return f"list of {_inferred(raw[0]) if raw and not isinstance(raw[0], list | dict) else 'text'}"
    if isinstance(raw, dict):
        return "table of text"
    if isinstance(raw, str):
        # Digits that YAML left as text were quoted or have leading zeros: an id.
        kind = "text" if raw.isdigit() else type_of(literal(raw))
        return "number" if kind == "missing" else kind
    return "boolean" if isinstance(raw, bool) else "number"


def convert(raw: Any, kind: str) -> Any:
    """A value from YAML, the command line or Python as the given type. Raises ValueError with what was wanted."""
    if kind.startswith("list of "):
        if isinstance(raw, str):
            raw = [part.strip() for part in raw.strip().removeprefix("[").removesuffix("]").split(",") if part.strip()]
        if not isinstance(raw, list | tuple | set) or None in (items := [convert(part, kind[8:]) for part in raw]):
            raise ValueError(f"a {kind}")
        return tuple(items)
    if kind == "table of text":
        raw = parse_document(raw or "{}", "--set")[0].plain() if isinstance(raw, str) else raw
        if not isinstance(raw, Mapping):
            raise ValueError("a table such as {A: 1, B: 2}")
        return {str(key): convert(item, "number") for key, item in raw.items()}
    if isinstance(raw, str):
        raw = unicodedata.normalize("NFC", raw.strip())
        if kind == "text":
            return unquoted if isinstance(unquoted := literal(raw), str) else raw
        raw = None if raw.lower() in ("null", "none") else literal(raw.lower() if kind == "boolean" else raw)
    if isinstance(raw, dt.datetime):
        raw = raw.date()
    if isinstance(raw, numbers.Real) and not isinstance(raw, bool):
        raw = str(raw) if kind == "text" else math.inf if not -1e300 < cast(float, raw) < 1e300 else float(raw)
    fits = isinstance(raw, bool | float | str | dt.date | dt.time | Period) and type_of(raw) == kind
    if raw is not None and not (fits and raw != math.inf):
        raise ValueError(_EXAMPLES[kind])
    return raw


def _written(item: Item) -> str:
    if isinstance(item.value, dict):
        return "{" + ", ".join(f"{key}: {_written(part)}" for key, part in item.value.items()) + "}"
    return f"[{', '.join(map(_written, item.value))}]" if isinstance(item.value, list) else item.text or "null"


def _chosen(value: Any, choices: tuple[Any, ...]) -> Any:
    if choices and value not in choices:
        raise ValueError(f"one of {', '.join(show(choice).strip(chr(34)) for choice in choices)}")
    return value


def _declared(name: str, item: Item, problems: list[Problem]) -> tuple[Parameter, tuple[Any, ...]]:
    default = item.main("default")
    kind = item["type"].get(None) or _inferred(default.plain())
    kind = f"list of {kind}" if item["type"] and isinstance(default.value, list) else kind
    at = default
    try:
        choices = tuple(convert((at := choice).plain(), kind) for choice in item["choices"].elements())
        value = _chosen(convert((at := default).plain(), kind), choices)
        changes = {}
        for day, at in item["changes"].entries().items():
            if not isinstance(date := literal(day), dt.date) or " of " in kind:
                message = "a change stands under a date such as 2024-01-02, and lists and tables cannot change"
                problems.append(Problem(message, at.key_span))
            else:
                changes[date] = _chosen(convert(at.plain(), kind), choices)
    except ValueError as wanted:
        problems.append(Problem(f"`{name}` must be {wanted}", at.span))
        return Parameter(None, "broken"), ()
    placeholder = item["placeholder"].get(False)
    return Parameter(value, kind, dict(sorted(changes.items())), _written(default), placeholder), choices


def _overridden(parameter: Parameter, part: str, raw: Any, choices: tuple[Any, ...]) -> Parameter:
    if part.startswith(".") and parameter.type == "table of text":
        if part[1:] not in parameter.value:
            raise ValueError(f"set for one of {', '.join(parameter.value)}")
        table = {**parameter.value, part[1:]: convert(raw, "number")}
        return replace(parameter, value=table, written=show(table))
    value = _chosen(convert(raw, parameter.type), choices)
    if not part:
        return Parameter(value, parameter.type, {}, raw if isinstance(raw, str) else show(value))
    if not part.startswith("@") or not isinstance(day := literal(part[1:]), dt.date) or " of " in parameter.type:
        raise ValueError("NAME, NAME@DATE for a single value, or NAME.KEY for a table")
    return replace(parameter, changes=dict(sorted({**parameter.changes, day: value}.items())))


def _unit_notice(name: str, declared: Parameter, raw: Any, value: Any) -> list[Finding]:
    """0.5 for a parameter written as 0.5% is a hundred times what was probably meant."""
    bare = isinstance(value, float) and not re.search("%|bp", str(raw))
    if bare and re.search("(%|bp)$", declared.written) and abs(value) > min(max(20 * abs(declared.value), 0.02), 1):
        return [words.BARE_NUMBER(name=name, written=raw, percent=show(value * 100))]
    return []


def read_parameters(
    root: Item, overrides: Mapping[str, Any], problems: list[Problem]
) -> tuple[dict[str, Parameter], list[Finding]]:
    """The parameters with the overrides applied, and any warnings about those."""
    declared = {name: _declared(name, item, problems) for name, item in root["parameters"].entries().items()}
    if root["baskets"] or root["settlement"]:
        rule = root["settlement"].get("same_day")
        declared["settlement"] = Parameter(rule, "text", {}, rule), SETTLEMENT_RULES
    parameters = {name: parameter for name, (parameter, _) in declared.items()}
    wrong, notices = [], []
    for key, raw in sorted(overrides.items(), key=lambda pair: len(pair[0])):
        name = re.split("[.@]", key, maxsplit=1)[0]
        if name in root["indices"].entries() and key.startswith(f"{name}."):
            continue
        if name not in declared:
            label = did_you_mean(name, declared) or f"it has {', '.join(declared) or 'none'}"
            wrong.append(Problem(f"the spec has no parameter `{name}`", label=label))
        elif name == "settlement" and key != name:
            wrong.append(Problem("`settlement` is the same all through a run"))
        elif declared[name][0].type != "broken":
            try:
                parameters[name] = _overridden(parameters[name], key[len(name) :], raw, declared[name][1])
                if parameters[name].type == "number":
                    notices += _unit_notice(key, declared[name][0], raw, convert(raw, "number"))
            except ValueError as wanted:
                wrong.append(Problem(f"parameter `{key}` must be {wanted}, not `{raw}`"))
    if wrong and not problems:
        raise UsageError(*wrong)
    return parameters, notices
