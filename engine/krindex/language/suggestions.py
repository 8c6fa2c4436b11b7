"""The errors for names that mean nothing where they stand, each with what was probably meant."""

from krindex.errors import Problem, did_you_mean
from krindex.language.functions import AGGREGATES, FUNCTIONS, overloads
from krindex.language.lookback import LOOKING_BACK
from krindex.language.names import BASKET_FACTS, Names, Rows
from krindex.language.tree import Node
from krindex.words import baskets as basket_words
from krindex.words import language as words
from krindex.words.common import DID_YOU_MEAN


def needs_aggregate(node: Node, names: Names) -> Problem:
    return words.NEEDS_AGGREGATE(node.span, text=node.text, group=min(names.groups, default="basket"))


def unknown_name(node: Node, rows: Rows, names: Names) -> Problem:
    name = node.name
    if name in names.any_rows.fields:
        return words.NOT_ON_THESE_ROWS(node.span, name=name) if rows.name else needs_aggregate(node, names)
    if name in names.any_rows.facts:
        return basket_words.HISTORY_NOT_KNOWN(node.span, name=name) if rows.name else needs_aggregate(node, names)
    if name in names.any_rows.groups:
        return basket_words.GROUP_IS_NO_VALUE(node.span, name=name)
    if name in names.groups:
        return words.ROWS_ARE_NO_VALUE(node.span, name=name)
    group, _, member = name.partition(".")
    if group in (*names.groups, *rows.groups) and overloads(AGGREGATES, member):
        return words.NEEDS_BRACKETS(node.span, name=name)
    facts = [f"{group}.{fact}" for group in names.groups for fact in BASKET_FACTS]
    label = did_you_mean(name, [*names.everything(), *(rows.fields or names.any_rows.fields), *rows.facts, *facts])
    if not label:
        label = words.DEFINE_OR_QUOTE(name=name) if rows.name else words.DEFINE_OR_READ()
    return words.UNKNOWN_NAME(node.span, label=label, name=name)


def _function_meant(name: str, names: Names) -> str:
    if name.lower() == "if":
        return words.WRITE_IF()
    group, dot, _ = name.partition(".")
    if dot:
        return did_you_mean(name, [f"{group}.{function.name}" for function in AGGREGATES])
    if names.groups and overloads(AGGREGATES, name.lower()):
        return DID_YOU_MEAN(meant=f"{min(names.groups)}.{name.lower()}")
    aggregates = [f"{group}.{function.name}" for group in names.groups for function in AGGREGATES]
    return did_you_mean(name, [*aggregates, *LOOKING_BACK, *(function.name for function in FUNCTIONS)])


def unknown_function(call: Node, names: Names) -> Problem:
    start = call.source.text.index(call.name, call.start)
    span = call.source.span(start, start + len(call.name))
    return words.UNKNOWN_FUNCTION(span, label=_function_meant(call.name, names), name=call.name)


def unknown_group(call: Node, group: str, names: Names) -> Problem:
    span = call.source.span(call.start, call.start + len(group))
    if group in names.any_rows.groups:
        return basket_words.GROUP_OUTSIDE_RULES(span, name=group)
    return words.UNKNOWN_GROUP(span, label=did_you_mean(group, [*names.groups, *names.any_rows.groups]), name=group)
