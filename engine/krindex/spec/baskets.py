"""The baskets section of a spec."""

from collections.abc import Mapping

from krindex.errors import SpecError, did_you_mean
from krindex.language.syntax import parse_ordering
from krindex.language.tree import BROKEN, DTYPES, Node
from krindex.market.periods import Period
from krindex.market.schedules import Schedule
from krindex.market.tables import Table
from krindex.spec.document import Item
from krindex.spec.families import read_split
from krindex.spec.model import Basket, Cap, Rules
from krindex.spec.names import choosing, is_name, sizing
from krindex.spec.reader import Reader
from krindex.spec.timing import read_schedule
from krindex.words import baskets as basket_words
from krindex.words import spec as words

_RULE_KEYS = (
    "rebalance",
    "cutoff",
    "phase_in",
    "universe",
    "select",
    "face",
    "weight",
    "total_face",
    "caps",
    "split",
    "groups",
)
_MOST_BUSINESS_DAYS = 250
_MOST_DAYS_APART = 372  # twelve of the longest months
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


def _check_cash_and_costs(name: str, item: Item, reader: Reader) -> None:
    """These act through the basket's return formulas, so the basket itself does not keep them."""
    policy, rate = item["cash"].main("policy"), item["cash"]["rate"]
    if policy and policy.text not in ("reinvest", "hold"):
        reader.report(words.NOT_A_CHOICE(policy.span, label=words.USE_CASH_POLICY(), entry="`cash`", text=policy.text))
    if rate and policy.text != "hold":
        reader.report(words.RATE_WITHOUT_CASH(rate.key_span))
    reader.share(rate, _MOST_CASH_RATE)
    if not reader.checker.reads_columns(f"{name}.trading_cost"):
        reader.share(item["trading_cost"], _MOST_TRADING_COST)


def _check_groups(item: Item, reader: Reader, rows: str) -> None:
    """A group that no rule reads is checked too."""
    for name, keys in item.entries().items():
        if not is_name(name):
            reader.report(words.NOT_A_NAME(keys.key_span, name=name))
        elif name in reader.checker.names.groups:
            section = "baskets" if reader.checker.names.rows[name].holds else "rows"
            reader.report(words.DEFINED_TWICE(keys.key_span, name=name, place=f"`{section}`"))
        reader.checker.group_key(name, rows, keys.key_span)


def _key(item: Item, reader: Reader, rows: str) -> Node | None:
    """One formula, or a list of them whose values count together."""
    if not isinstance(item.value, list):
        return reader.formula(item, rows)
    return reader.checker.key([key.source() for key in item.elements() if key], rows, item.span)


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
        by, most = _key(cap["by"], reader, rows), reader.share(cap["max"], 1, rows)
        if by and most:
            caps.append(Cap(by, most, reader.formula(cap["where"], rows, "boolean")))
    return tuple(caps)


def _phase_every(item: Item, reader: Reader) -> int | Period:
    node = reader.formula(item)
    if node is None or node.type == BROKEN:
        return 1
    if node.type != "period" or node.kind != "constant":
        return reader.whole(item, default=1, most=_MOST_BUSINESS_DAYS)
    period: Period | None = node.value
    if period is None or not 1 <= period.most_days <= _MOST_DAYS_APART:
        reader.report(basket_words.STEP_NOT_APART(node.span, most=_MOST_DAYS_APART))
    return period or 1


def read_basket(
    name: str, item: Item, reader: Reader, schedules: Mapping[str, Schedule], tables: Mapping[str, Table]
) -> Basket:
    _check_cash_and_costs(name, item, reader)
    if item["table"]:
        return _listed_basket(name, item, reader, tables)
    select, candidates, chosen = item["select"], choosing(name), sizing(name)
    if item and ("face" in item.value) == ("weight" in item.value):
        reader.report(words.FACE_OR_WEIGHT(item.key_span))
    _check_selection(select, reader)
    _check_groups(item["groups"], reader, chosen)
    return Basket(
        name=name,
        span=item.key_span,
        rebalance=read_schedule(item["rebalance"], reader, schedules),
        cutoff=reader.whole(item["cutoff"], default=1, most=_MOST_BUSINESS_DAYS),
        phase_steps=reader.whole(item["phase_in"]["steps"], default=1, most=_MOST_BUSINESS_DAYS),
        phase_every=_phase_every(item["phase_in"]["every"], reader),
        steps=_steps(item, reader, candidates),
        order=_order(select["order_by"], reader, candidates),
        count=reader.formula(select["count"], candidates, "number"),
        within=_key(select["within"], reader, candidates),
        one_per=_key(select["one_per"], reader, candidates),
        face=reader.formula(item["face"], chosen, "number"),
        weight=reader.formula(item["weight"], chosen, "number"),
        total_face=reader.formula(item["total_face"], chosen, "number"),
        caps=_caps(item["caps"], reader, chosen),
        split=read_split(item["split"], reader, chosen),
    )
