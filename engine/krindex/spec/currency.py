"""The currency section of a spec. It gives every security an `exchange_rate`, which is an ordinary formula."""

from dataclasses import dataclass

from krindex.errors import Problem, Span
from krindex.language.checker import Checker
from krindex.language.names import Draft
from krindex.language.syntax import Source
from krindex.language.tree import BROKEN, Node
from krindex.spec.document import Item
from krindex.words import bonds as words

EXCHANGE_RATE = "exchange_rate"


@dataclass(frozen=True)
class Currency:
    """`rate` is what one unit of a security's currency is worth in the index's. `known` are those that have one."""

    known: tuple[str, ...]
    rate: Node
    span: Span


def read_currency(item: Item, checker: Checker, rows: str) -> Currency | None:
    if not item:
        return None
    for code in item["rates"].entries():
        draft = checker.names.drafts.get(f"{EXCHANGE_RATE}.{code}")
        if draft and draft.body and checker.check(draft.body, wanted="number").type == BROKEN:
            checker.names.drafts[EXCHANGE_RATE] = Draft(None)  # its mistake is reported once
    rate = checker.check(Source(EXCHANGE_RATE, item.key_span), rows)
    return Currency((item.main("index").text, *item["rates"].entries()), rate, item.key_span)


def exchange_rate_formulas(item: Item, problems: list[Problem]) -> dict[str, Draft]:
    if not item:
        return {}
    index, rates = item.main("index"), item["rates"].entries()
    for code, span in ((index.text, index.span), *((code, rate.key_span) for code, rate in rates.items())):
        if not code.isidentifier():
            problems.append(words.NOT_A_CURRENCY(span, code=code))
            return {EXCHANGE_RATE: Draft(None)}
    if index.text in rates:
        problems.append(words.RATE_OF_OWN_CURRENCY(rates[index.text].key_span, code=index.text))
    drafts = {f"{EXCHANGE_RATE}.{code}": Draft(rate.source()) for code, rate in rates.items() if rate}
    branches = [f'if currency == "{index.text}" then 1']
    branches += [f'if currency == "{code}" then {EXCHANGE_RATE}.{code}' for code in rates]
    return drafts | {EXCHANGE_RATE: Draft(Source(" else ".join([*branches, "missing"]), item.key_span), supplied=True)}
