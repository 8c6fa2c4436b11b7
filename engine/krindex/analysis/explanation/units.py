"""What a value in an explanation measures, as far as its formula shows, and so how a person would say it."""

from typing import Any

from krindex import figures
from krindex.language.tree import Node
from krindex.spec.model import Methodology

_SHARES_OF_BASKET = ("total_return", "price_return", "local_return", "turnover", "trading_cost", "cash_rate")
_AMOUNTS_OF_BASKET = ("value", "opening_value", "paid", "cash", "opening_cash")
_AMOUNT_COLUMNS = ("face", "outstanding", "amount", "volume")
_KEEPING_UNIT = ("mean", "mean_present", "trimmed_mean", "median", "quantile", "min", "max", "sum")
_SHARE, _AMOUNT = "share", "amount"
_SMALL = 0.001  # an unnamed number below this is taken to be a return


def is_in_won(spec: Methodology) -> bool:
    """A spec that follows the Korean calendar and says nothing of other markets."""
    root = spec.document.root
    return spec.calendar.name == "KR" and not (root["currency"] or root["conventions"] or root["columns"]["currency"])


def in_other_words(node: Node, value: Any, spec: Methodology) -> str:
    """A rate or a return in percent or bp, and a large amount in 억원 or billions; else ""."""
    if not isinstance(value, float) or not value:
        return ""
    unit = _unit(node, spec)
    if unit == _SHARE or abs(value) < _SMALL:
        return figures.share(value)
    return figures.amount(value, is_in_won(spec)) if unit == _AMOUNT and abs(value) >= 1e8 else ""


def _unit(node: Node, spec: Methodology) -> str:
    of_basket = node.name.partition(".")[2] if node.kind == "formula" else ""
    if of_basket in _SHARES_OF_BASKET or (node.kind == "basket" and node.type == "number"):
        return _SHARE
    if of_basket in _AMOUNTS_OF_BASKET or (node.kind == "field" and node.name in _AMOUNT_COLUMNS):
        return _AMOUNT
    match node.kind:
        case "feed":
            return _SHARE if spec.feeds[node.name].percent else ""
        case "constant" | "dated" if node.name in spec.parameters:
            return _SHARE if spec.parameters[node.name].written.endswith(("%", "bp")) else ""
        case "field" | "lookup":
            return _SHARE if spec.tables[node.rows or "prices"].columns.get(node.name) == "rate" else ""
        case "formula" if not spec.formulas[node.name, node.rows].start:
            return _unit(spec.formulas[node.name, node.rows].body, spec)
        case "prev" | "at":
            return _unit(node.args[0], spec)
        case "aggregate" | "window" if node.value.name in _KEEPING_UNIT:
            return _unit(node.args[0], spec)
        case "call" if node.name in ("+", "-", "??", "min", "max", "if"):
            units = {_unit(arg, spec) for arg in node.args if arg.type == "number"}
            return units.pop() if len(units) == 1 else ""
    return ""
