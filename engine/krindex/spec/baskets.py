"""The baskets section of a spec."""

from collections.abc import Mapping

from krindex.errors import SpecError, did_you_mean
from krindex.language.syntax import parse_ordering
from krindex.language.tree import BROKEN, DTYPES, Node
from krindex.market.schedules import Schedule
from krindex.market.tables import Table
from krindex.spec.document import Item
from krindex.spec.families import read_split
from krindex.spec.model import Basket, Cap, Rules
from krindex.spec.names import choosing, sizing
from krindex.spec.reader import Reader
from krindex.spec.timing import read_schedule
from krindex.words import spec as words

_RULE_KEYS = ("rebalance", "cutoff", "phase_in", "universe", "select", "face", "weight", "total_face", "caps", "split")
_MOST_BUSINESS_DAYS = 250
_MOST_CASH_RATE, _MOST_TRADING_COST = 0.5, 0.1


def _steps(item: Item, reader: Reader, rows: str) -> tuple[Rules, ...]:
    steps = [reader.rules(item["universe"], rows)]
    for step in item["select"]["relax"].elements():
        known = item["universe"].entries()
        for name, rule in step.entries().items():
            if name not in known:
                reader.report(words.NOT_A_RULE(rule.key_span, label=did_you_mean(name, known), name=name))
        steps.append(steps[-1] | reader.rules(step, rows))
    return tuple(steps)


def _order(item: Item, reader: Reader, rows: str) -> tuple[tuple[Node, bool], ...]:
    keys = []
    for key in item.elements():
        if key.text.count("(") > key.text.count(")"):
            reader.report(words.OPEN_BRACKET(key.span))
            break
        try:
            syntax, descending = parse_ordering(key.source())
        except SpecError as error:
            reader.report(*error.problems)
            continue
        node = reader.checker.check(key.source(), rows, syntax=syntax)
        if node.type not in (*DTYPES, BROKEN) or node.type in ("period", "missing"):
            reader.report(words.UNSORTABLE(node.span, type=node.type))
        keys.append((node, descending))
    return tuple(keys)


def _listed_basket(name: str, item: Item, reader: Reader, tables: Mapping[str, Table]) -> Basket:
    table = tables.get(item["table"].text)
    if table is None or set(table.key) != {"date", "id"} or table.columns.get("face") != "number":
        reader.report(words.NOT_A_HOLDINGS_TABLE(item["table"].span))
    for key in _RULE_KEYS:
        if item[key]:
            reader.report(words.RULE_BESIDE_TABLE(item[key].key_span, key=key))
    return Basket(name, item.key_span, table=item["table"].text)


def _check_cash_and_costs(item: Item, reader: Reader) -> None:
    """These act through the basket's return formulas, so the basket itself does not keep them."""
    policy, rate = item["cash"].main("policy"), item["cash"]["rate"]
    if policy and policy.text not in ("reinvest", "hold"):
        reader.report(words.NOT_A_CHOICE(policy.span, label=words.USE_CASH_POLICY(), entry="`cash`", text=policy.text))
    if rate and policy.text != "hold":
        reader.report(words.RATE_WITHOUT_CASH(rate.key_span))
    reader.share(rate, _MOST_CASH_RATE)
    reader.share(item["trading_cost"], _MOST_TRADING_COST)


def _check_selection(select: Item, reader: Reader) -> None:
    for key in ("relax", "within"):
        if select[key] and not select["count"]:
            reader.report(words.NEEDS_COUNT(select[key].key_span, key=key))
    if (select["count"] or select["one_per"]) and not select["order_by"]:
        reader.report(words.NEEDS_ORDER(select.key_span))
    if select["within"] and select["one_per"]:
        reader.report(words.WITHIN_AND_ONE_PER(select["one_per"].key_span))


def _caps(item: Item, reader: Reader, rows: str) -> tuple[Cap, ...]:
    caps = []
    for cap in item.elements():
        by, most = reader.formula(cap["by"], rows), reader.share(cap["max"], 1, rows)
        if by and most:
            caps.append(Cap(by, most, reader.formula(cap["where"], rows, "boolean")))
    return tuple(caps)


def read_basket(
    name: str, item: Item, reader: Reader, schedules: Mapping[str, Schedule], tables: Mapping[str, Table]
) -> Basket:
    _check_cash_and_costs(item, reader)
    if item["table"]:
        return _listed_basket(name, item, reader, tables)
    select, candidates, chosen = item["select"], choosing(name), sizing(name)
    if item and ("face" in item.value) == ("weight" in item.value):
        reader.report(words.FACE_OR_WEIGHT(item.key_span))
    _check_selection(select, reader)
    return Basket(
        name=name,
        span=item.key_span,
        rebalance=read_schedule(item["rebalance"], reader, schedules),
        cutoff=reader.whole(item["cutoff"], default=1, most=_MOST_BUSINESS_DAYS),
        phase_steps=reader.whole(item["phase_in"]["steps"], default=1, most=_MOST_BUSINESS_DAYS),
        phase_days=reader.whole(item["phase_in"]["every"], default=1, most=_MOST_BUSINESS_DAYS),
        steps=_steps(item, reader, candidates),
        order=_order(select["order_by"], reader, candidates),
        count=reader.formula(select["count"], candidates, "number"),
        within=reader.formula(select["within"], candidates),
        one_per=reader.formula(select["one_per"], candidates),
        face=reader.formula(item["face"], chosen, "number"),
        weight=reader.formula(item["weight"], chosen, "number"),
        total_face=reader.formula(item["total_face"], chosen, "number"),
        caps=_caps(item["caps"], reader, chosen),
        split=read_split(item["split"], reader, chosen),
    )
