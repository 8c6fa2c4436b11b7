"""The formulas that every basket comes with: its returns, under its cash policy and trading cost.

They are ordinary formulas, so `explain` shows them like a designer's own.
"""

from krindex.language.names import Draft
from krindex.language.syntax import Source
from krindex.spec.currency import EXCHANGE_RATE
from krindex.spec.document import Item

_ALWAYS = {
    "value": "{basket}.sum(price * face{rate}) / 10000",
    "opening_value": "{basket}.sum(prev(price) * face{last_rate}) / 10000",
    "paid": "{basket}.sum(cashflow * face{rate}) / 10000",
    "price_return": (
        "(if {basket}.count() == 0 then 1"
        " else {basket}.sum((price + redemption) * face{rate}) / {basket}.sum(prev(price) * face{last_rate})){cost} - 1"
    ),
    "local_return": (
        "(if {basket}.count() == 0 then 1"
        " else {basket}.sum((price + cashflow) * face{last_rate}) / {basket}.sum(prev(price) * face{last_rate})) - 1"
    ),
}
_REINVESTED = {
    "total_return": (
        "(if {basket}.count() == 0 then 1 else ({basket}.value + {basket}.paid) / {basket}.opening_value){cost} - 1"
    ),
}
_HELD = {
    "opening_cash": "if {basket}.rebalanced then 0 else prev({basket}.cash)",
    "cash": "{basket}.opening_cash{growth} + {basket}.paid",
    "total_return": (
        "(if {basket}.count() == 0 and {basket}.opening_cash == 0 then 1"
        " else ({basket}.value + {basket}.cash) / ({basket}.opening_value + {basket}.opening_cash)){cost} - 1"
    ),
}


def return_formulas(name: str, basket: Item, converts: bool) -> dict[str, Draft]:
    if not name.isidentifier():
        return {}
    cost, rate = basket["trading_cost"].main("formula"), basket["cash"]["rate"]
    templates = _ALWAYS | (_HELD if basket["cash"].main("policy").value == "hold" else _REINVESTED)
    parts = {
        "basket": name,
        "rate": f" * {EXCHANGE_RATE}" if converts else "",
        "last_rate": f" * prev({EXCHANGE_RATE})" if converts else "",
        "cost": f" * (1 - 2 * {name}.turnover * {name}.trading_cost)" if cost else "",
        "growth": f" * (1 + prev({name}.cash_rate) * (date - prev(date)) / 365)" if rate else "",
    }
    drafts = {
        f"{name}.{member}": Draft(
            Source(template.format(**parts), basket.key_span),
            Source("0", basket.key_span) if member == "cash" else None,
            supplied=True,
        )
        for member, template in templates.items()
    }
    if cost:
        drafts[f"{name}.trading_cost"] = Draft(cost.source(), cost_of=name)
    if rate:
        drafts[f"{name}.cash_rate"] = Draft(rate.source())
    return drafts
