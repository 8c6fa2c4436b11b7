"""The baskets and events sections of a spec."""

import datetime as dt
from collections.abc import Mapping

from krindex.errors import SpecError, did_you_mean
from krindex.language.checker import BROKEN
from krindex.language.syntax import parse_ordering
from krindex.language.tree import DTYPES, Node
from krindex.market.schedules import Schedule
from krindex.market.tables import Table
from krindex.spec.document import Item
from krindex.spec.model import Basket, Cap, Events, Rules
from krindex.spec.names import EVENT, choosing, sizing
from krindex.spec.reader import Reader
from krindex.spec.timing import read_schedule

_RULE_KEYS = ("rebalance", "cutoff", "phase_in", "universe", "select", "face", "weight", "total_face", "caps")


def _steps(item: Item, reader: Reader, rows: str) -> tuple[Rules, ...]:
    steps = [reader.rules(item["universe"], rows)]
    for step in item["select"]["relax"].elements():
        known = item["universe"].entries()
        for name, rule in step.entries().items():
            if name not in known:
                reader.report(f"`{name}` is not a rule of the universe", rule.key_span, did_you_mean(name, known))
        steps.append(steps[-1] | reader.rules(step, rows))
    return tuple(steps)


def _order(item: Item, reader: Reader, rows: str) -> tuple[tuple[Node, bool], ...]:
    keys = []
    for key in item.elements():
        if key.text.count("(") > key.text.count(")"):
            reader.report("a bracket is left open", key.span, "inside [ ], quote a formula that holds a comma")
            break
        try:
            syntax, descending = parse_ordering(key.source())
        except SpecError as error:
            reader.checker.problems += error.problems
            continue
        node = reader.checker.check(key.source(), rows, syntax=syntax)
        if node.type not in (*DTYPES, BROKEN) or node.type in ("period", "missing"):
            reader.report(f"a {node.type} cannot be sorted", node.span)
        keys.append((node, descending))
    return tuple(keys)


def _listed_basket(name: str, item: Item, reader: Reader, tables: Mapping[str, Table]) -> Basket:
    table = tables.get(item["table"].text)
    if table is None or set(table.key) != {"date", "id"} or table.columns.get("face") != "number":
        reader.report("this must name a table of date, id and face", item["table"].span, "such as `holdings`")
    for key in _RULE_KEYS:
        if item[key]:
            reader.report(f"`{key}` has no meaning in a basket that comes from a table", item[key].key_span)
    return Basket(name, item.key_span, table=item["table"].text)


def read_basket(
    name: str, item: Item, reader: Reader, schedules: Mapping[str, Schedule], tables: Mapping[str, Table]
) -> Basket:
    cash = item["cash"].main("policy")
    if cash and cash.text not in ("reinvest", "hold"):
        reader.report(f"`cash` cannot be `{cash.text}`", cash.span, "use reinvest or hold")
    if item["cash"]["rate"] and cash.text != "hold":
        reader.report("only held cash earns a rate", item["cash"]["rate"].key_span, "write `policy: hold`")
    reader.share(item["cash"]["rate"], 0.5)
    reader.share(item["trading_cost"], 0.1)
    if item["table"]:
        return _listed_basket(name, item, reader, tables)
    select, candidates, chosen = item["select"], choosing(name), sizing(name)
    if item and ("face" in item.value) == ("weight" in item.value):
        reader.report("a basket needs either `face` or `weight`", item.key_span, "`face: 1` gives equal faces")
    for key in ("relax", "within"):
        if select[key] and not select["count"]:
            reader.report(f"`{key}` needs a `count` beside it", select[key].key_span)
    if (select["count"] or select["one_per"]) and not select["order_by"]:
        reader.report("`select` needs `order_by`", select.key_span, "write `order_by: id` if any will do")
    if select["within"] and select["one_per"]:
        reader.report("`within` and `one_per` cannot be used together", select["one_per"].key_span)
    caps = [
        (reader.formula(cap["by"], chosen), reader.share(cap["max"], 1, chosen), cap["where"])
        for cap in item["caps"].elements()
    ]
    return Basket(
        name=name,
        span=item.key_span,
        rebalance=read_schedule(item["rebalance"], reader, schedules),
        cutoff=reader.whole(item["cutoff"], 1, 1, 250),
        phase_steps=reader.whole(item["phase_in"]["steps"], 1, 1, 250),
        phase_days=reader.whole(item["phase_in"]["every"], 1, 1, 250),
        steps=_steps(item, reader, candidates),
        order=_order(select["order_by"], reader, candidates),
        count=reader.formula(select["count"], candidates, "number"),
        within=reader.formula(select["within"], candidates),
        one_per=reader.formula(select["one_per"], candidates),
        face=reader.formula(item["face"], chosen, "number"),
        weight=reader.formula(item["weight"], chosen, "number"),
        total_face=reader.formula(item["total_face"], chosen, "number"),
        caps=tuple(Cap(by, most, reader.formula(where, chosen, "boolean")) for by, most, where in caps if by and most),
    )


def read_events(item: Item, reader: Reader) -> Events | None:
    if not item:
        return None
    if bool(item["write_off"]) != bool(item["yield"]):
        reader.report("`write_off` and `yield` go together", item.key_span, "give both or neither")
    cutoff = reader.fixed(item["cutoff"], "time", dt.time.max)
    write_off, discount = (reader.formula(item[key], EVENT, "number") for key in ("write_off", "yield"))
    leave = reader.formula(item["leave"], EVENT, "boolean")
    return Events(cutoff, leave, write_off, discount) if leave else None
