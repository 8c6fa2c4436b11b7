"""A spec's parameters, and the values that a run sets for them."""

import datetime as dt
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from krindex.errors import Problem, Span, SpecError, UsageError, did_you_mean
from krindex.language.tree import BROKEN, show
from krindex.market.settlement import SETTLEMENTS
from krindex.messages import Finding
from krindex.spec.document import Item
from krindex.spec.library import Document
from krindex.spec.model import Parameter
from krindex.spec.parameter_limits import ORDERED_TYPES, Bound, Range, Scale, exceeds, find_scale, is_bare_number
from krindex.spec.parameter_values import (
    LIST_OF,
    TABLE,
    UnfitError,
    as_written,
    convert,
    element_type,
    elements,
    inferred_type,
    literal,
)
from krindex.words import spec as words


@dataclass(frozen=True)
class _Declaration:
    """What each value of a parameter must be, wherever it is given."""

    type: str
    choices: tuple[Any, ...] = ()
    range: Range = field(default_factory=Range)
    scale: Scale | None = None

    def of_one_entry(self) -> "_Declaration":
        return replace(self, type=element_type(self.type))


@dataclass
class _Checks:
    """Checks values against their declarations, and keeps the doubts about those that pass."""

    prefix: str  # what stands before a parameter's name, in an index that another spec is built on
    doubts: dict[str, list[Finding]] = field(default_factory=dict)  # by NAME, NAME@DATE or NAME.KEY

    def value(self, name: str, raw: Any, declaration: _Declaration, span: Span | None = None) -> Any:
        """Raises UnfitError for a value of the wrong kind, and SpecError for one that is out of range."""
        value = convert(raw, declaration.type)
        if declaration.choices and value not in declaration.choices:
            choices = (choice if isinstance(choice, str) else show(choice) for choice in declaration.choices)
            raise UnfitError(words.ONE_OF(choices=", ".join(choices)))
        self._forget(name)
        for key, element in elements(raw, declaration.type):
            self._check_element(f"{name}.{key}" if key else name, element, declaration, span)
        return value

    def _forget(self, name: str) -> None:
        """A new value ends the doubts about those that it replaces."""
        replaced = (f"{name}@", f"{name}.")
        self.doubts = {key: found for key, found in self.doubts.items() if key != name and not key.startswith(replaced)}

    def _check_element(self, name: str, raw: Any, declaration: _Declaration, span: Span | None) -> None:
        value, scale = convert(raw, element_type(declaration.type)), declaration.scale
        if not declaration.range.allows(value):
            cure = words.WIDEN_THE_RANGE()
            if scale and is_bare_number(raw, value) and declaration.range.allows(scale.with_unit(value)):
                cure = words.WRITE_THE_UNIT(written=raw, unit=scale.unit)
            allowed = declaration.range.described()
            raise SpecError(
                words.PARAMETER_OUT_OF_RANGE(span, label=cure, name=self.prefix + name, range=allowed, written=raw)
            )
        if scale and (notice := scale.notice(self.prefix + name, raw, value)):
            self.doubts.setdefault(name, []).append(notice)


def _converted(name: str, item: Item, kind: str) -> Any:
    try:
        return convert(item.plain(), kind)
    except UnfitError as unfit:
        raise SpecError(words.WRONG_DEFAULT(item.span, name=name, wanted=unfit.wanted)) from None


def _range(name: str, item: Item, kind: str) -> Range:
    bounds = {}
    for key in ("min", "max"):
        if not item[key]:
            continue
        if kind not in ORDERED_TYPES:
            raise SpecError(words.RANGE_OF_UNORDERED(item[key].key_span, key=key))
        value = _converted(key, item[key], kind)
        if value is not None:
            bounds[key] = Bound(value, item[key].text)
    if len(bounds) == 2 and exceeds(bounds["min"].value, bounds["max"].value):
        raise SpecError(words.EMPTY_RANGE(item["min"].span, name=name))
    return Range(bounds.get("min"), bounds.get("max"))


def _declaration(name: str, item: Item, inherited_defaults: Sequence[Item]) -> _Declaration:
    default = item.main("default")
    if not item["type"]:
        kind = inferred_type(default.plain())
    elif isinstance(default.value, list):
        kind = LIST_OF + item["type"].text
    else:
        kind = item["type"].text
    return _Declaration(
        type=kind,
        choices=tuple(_converted(name, choice, kind) for choice in item["choices"].elements()),
        range=_range(name, item, element_type(kind)),
        scale=find_scale(item, inherited_defaults),
    )


def _declared(name: str, item: Item, declaration: _Declaration, checks: _Checks) -> Parameter:
    def checked(key: str, written: Item) -> Any:
        try:
            return checks.value(key, written.plain(), declaration, written.span)
        except UnfitError as unfit:
            raise SpecError(words.WRONG_DEFAULT(written.span, name=name, wanted=unfit.wanted)) from None

    default = item.main("default")
    value, changes = checked(name, default), {}
    for day, change in item["changes"].entries().items():
        date = literal(day)
        if not isinstance(date, dt.date) or declaration.type.startswith(LIST_OF):
            raise SpecError(words.WRONG_CHANGE(change.key_span))
        changes[date] = checked(f"{name}@{day}", change)
        if declaration.type == TABLE and not changes[date].keys() <= value.keys():
            wanted = words.SET_FOR_ONE_OF(keys=", ".join(value))
            raise SpecError(words.WRONG_DEFAULT(change.span, name=name, wanted=wanted))
    if item["table"] and declaration.type != "number":
        raise SpecError(words.TABLE_GIVES_NUMBERS(item["table"].key_span, name=name))
    return Parameter(
        value=value,
        type=declaration.type,
        changes=dict(sorted(changes.items())),
        written=as_written(default),
        placeholder=item["placeholder"].get(False),
        table=item["table"].text,
        range=declaration.range,
    )


def _overridden(parameter: Parameter, key: str, raw: Any, declaration: _Declaration, checks: _Checks) -> Parameter:
    """`key` is NAME, NAME@DATE, NAME.KEY or NAME.KEY@DATE."""
    _, separator, part = _split(key)
    if separator == "." and parameter.type == TABLE:
        entry, _, day = (part, "", "") if part in parameter.value else part.partition("@")
        _check_entries([entry], parameter)
        entries = {entry: checks.value(key, raw, declaration.of_one_entry())}
        return _changed_on(day, entries, parameter) if day else _with_entries_for_all_dates(entries, parameter)
    value = checks.value(key, raw, declaration)
    if not separator:
        return Parameter(value, parameter.type, written=raw if isinstance(raw, str) else show(value))
    if separator != "@" or parameter.type.startswith(LIST_OF):
        raise UnfitError(words.FORMS_OF_SETTING())
    return _changed_on(part, value, parameter)


def _check_entries(entries: Iterable[str], parameter: Parameter) -> None:
    if not set(entries) <= parameter.value.keys():
        raise UnfitError(words.SET_FOR_ONE_OF(keys=", ".join(parameter.value)))


def _with_entries_for_all_dates(entries: Mapping[str, Any], parameter: Parameter) -> Parameter:
    table = {**parameter.value, **entries}
    changes = {day: {**change, **entries} for day, change in parameter.changes.items()}
    return replace(parameter, value=table, changes=changes, written=show(table))


def _changed_on(written_day: str, value: Any, parameter: Parameter) -> Parameter:
    """What a run sets is used in place of any table in the data."""
    day = literal(written_day)
    if not isinstance(day, dt.date):
        raise UnfitError(words.FORMS_OF_SETTING())
    if parameter.type == TABLE:
        _check_entries(value, parameter)
        value = {**parameter.changes.get(day, {}), **value}
    return replace(parameter, changes=dict(sorted({**parameter.changes, day: value}.items())), table="")


def _split(key: str) -> tuple[str, str, str]:
    separator = re.search("[.@]", key)
    return key.partition(separator[0]) if separator else (key, "", "")


def _unknown(name: str, known: Mapping[str, Parameter], prefix: str) -> Problem:
    listed = words.IT_HAS(names=", ".join(known)) if known else words.IT_HAS_NONE()
    return words.UNKNOWN_PARAMETER(label=did_you_mean(name, known) or listed, name=prefix + name)


def read_parameters(
    document: Document, overrides: Mapping[str, Any], problems: list[Problem], prefix: str = ""
) -> tuple[dict[str, Parameter], list[Finding]]:
    """The parameters with the overrides applied, and any warnings about their values."""
    root, checks = document.root, _Checks(prefix)
    declarations: dict[str, _Declaration] = {}
    parameters: dict[str, Parameter] = {}
    for name, item in root["parameters"].entries().items():
        try:
            declarations[name] = _declaration(name, item, document.inherited_defaults.get(name, ()))
            parameters[name] = _declared(name, item, declarations[name], checks)
        except SpecError as error:
            problems += error.problems
            parameters[name] = Parameter(None, BROKEN)
    if root["baskets"] or root["settlement"]:
        rule = root["settlement"].get("same_day")
        declarations["settlement"] = _Declaration("text", SETTLEMENTS)
        parameters["settlement"] = Parameter(rule, "text", written=rule)

    wrong: list[Problem] = []
    # A whole value is set before a date or an entry of it.
    for key in sorted(overrides, key=len):
        name, separator, _ = _split(key)
        if separator == "." and name in root["indices"].entries():
            continue
        if name not in parameters:
            wrong.append(_unknown(name, parameters, prefix))
        elif name == "settlement" and separator:
            wrong.append(words.SETTLEMENT_IS_FIXED())
        elif parameters[name].type != BROKEN:
            try:
                parameters[name] = _overridden(parameters[name], key, overrides[key], declarations[name], checks)
            except UnfitError as unfit:
                wrong.append(words.WRONG_SETTING(name=prefix + key, wanted=unfit.wanted, written=overrides[key]))
            except SpecError as error:
                wrong += error.problems
    if wrong and not problems:
        raise UsageError(*wrong)
    return parameters, [notice for notices in checks.doubts.values() for notice in notices]
