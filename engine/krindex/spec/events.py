"""The events section of a spec, and the standard rules that a live day can use without one."""

import datetime as dt
from collections.abc import Iterator, Mapping
from dataclasses import replace

from krindex.errors import did_you_mean
from krindex.language.checker import Checker
from krindex.language.names import Names
from krindex.language.syntax import Source
from krindex.language.tree import Node
from krindex.market.tables import STANDARD_TABLES
from krindex.spec.document import Item
from krindex.spec.model import Events, Repricing, Until
from krindex.spec.names import EVENT, SECURITY, event_rows
from krindex.spec.reader import Reader
from krindex.words import spec as words
from krindex.words.language import USE_ONE_OF

_STANDARD_WHEN = 'type in ["default", "suspension", "write_off"] or (type == "rating" and present(price))'
PRINCIPAL_OWED = "principal_owed"  # par, after instalments and indexation; only the standard rules have this name
_STANDARD_PRICE = f"""
    if type == "write_off" then {PRINCIPAL_OWED} * (1 - write_off)
    else if type == "default" then min(last_price, {PRINCIPAL_OWED})
    else if type == "suspension" then last_price
    else price
"""
_STANDARD_UNTIL = 'if type == "write_off" then "next_event" else if type == "rating" then "next_close" else "close"'


def read_events(item: Item, reader: Reader) -> Events | None:
    if not item:
        return None
    if "leave" not in item.value and "reprice" not in item.value:
        reader.report(words.ABSENT_KEY(item.key_span, label=words.OR_REPRICE(), entry="`events`", key="leave"))
    if bool(item["write_off"]) != bool(item["yield"]):
        reader.report(words.WRITE_OFF_AND_YIELD(item.key_span))
    return Events(
        cutoff=reader.fixed(item["cutoff"], "time", dt.time.max),
        write_off=reader.formula(item["write_off"], EVENT, "number"),
        discount_yield=reader.formula(item["yield"], EVENT, "number"),
        leave=reader.formula(item["leave"], EVENT, "boolean"),
        reprice=_repricing(item["reprice"], reader),
        in_prices=_in_prices(item["in_prices"], reader),
    )


def _repricing(item: Item, reader: Reader) -> Repricing | None:
    when, price = reader.formula(item["when"], EVENT, "boolean"), reader.formula(item["price"], EVENT, "number")
    until = reader.formula(item["until"], EVENT, "text")
    for outcome in outcomes(until) if until and until.type == "text" else ():
        if outcome.kind != "constant" or outcome.value not in list(Until):
            label = did_you_mean(str(outcome.value), list(Until)) or USE_ONE_OF(choices=", ".join(Until))
            reader.report(words.NOT_A_CHOICE(outcome.span, label=label, entry="`until`", text=outcome.text))
    return Repricing(when, price, until) if when else None


def outcomes(node: Node) -> Iterator[Node]:
    """What a chain of `if`s can give."""
    if node.kind == "call" and node.name == "if":
        for branch in node.args[1:]:
            yield from outcomes(branch)
    else:
        yield node


def _in_prices(item: Item, reader: Reader) -> Mapping[str, Node]:
    rules = reader.rules(item, SECURITY)
    for node in (node for rule in rules.values() for node in rule.walk()):
        is_plain_call = node.kind == "call" and node.value.form != "series"
        if not is_plain_call and node.kind not in ("constant", "field"):
            reader.report(words.NOT_OF_ONE_ROW(node.span))
    return rules


def standard_events(close_time: dt.time) -> Events:
    """They are checked apart from the spec, so that none of its own names can stand in their way."""
    table = STANDARD_TABLES["events"]
    table = replace(table, columns={**table.columns, PRINCIPAL_OWED: "number"})
    checker = Checker(Names(rows={EVENT: event_rows({}, table, has_last_price=True)}), [])
    when, price, until = (
        checker.check(Source.alone(text.strip()), EVENT) for text in (_STANDARD_WHEN, _STANDARD_PRICE, _STANDARD_UNTIL)
    )
    return Events(close_time, reprice=Repricing(when, price, until))
