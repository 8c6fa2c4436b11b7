"""Gaps in the columns that a spec gives by formula, and in exchange rates."""

from collections.abc import Callable
from dataclasses import replace

from krindex.evaluator.formulas.scopes import Rows
from krindex.evaluator.pricing.formula_rows import rows_of_formula
from krindex.evaluator.pricing.quotes import Quotes
from krindex.language.tree import Node
from krindex.messages import Problem
from krindex.spec.column_rules import DERIVED_FROM, ColumnRule
from krindex.spec.currency import EXCHANGE_RATE
from krindex.spec.names import CURRENCY
from krindex.words import bonds as words

_QUOTED = ("price", "ytm", "duration")


def column_gap(one: Rows, name: str, trace: Callable[[Rows, Node, str], Problem]) -> Problem | None:
    """Why a single row has no value in a column, if that is because some column's formula has none."""
    known, quotes = one.known, one.quotes
    assert isinstance(quotes, Quotes)
    calculated = quotes.securities.calculated
    # A coupon is paid at the rate of the day before.
    cells = [(source, quotes) for source in (name, *DERIVED_FROM.get(name, ()))]
    cells += [("coupon", quotes.earlier(1))] if name in ("cashflow", "redemption") else []
    for source, on_day in cells:
        is_needed = source == name or source not in ("cashflow", "redemption", "kind")
        if source in calculated and is_needed and on_day.given(source)[0] is None:
            rule = known.spec.columns[source]
            rows = rows_of_formula(source, known.with_securities(quotes.securities), on_day.day, on_day.security)
            if rows.column(rule.formula)[0] is None:
                problem = trace(rows, rule.formula, source)
                return replace(problem, notes=(*problem.notes, *_notes(rule)))
    return None


def _notes(rule: ColumnRule) -> list[str]:
    if rule.fallback:
        return [words.NO_FALLBACK_SERVES(column=rule.name)]
    own_results = _QUOTED if rule.name in _QUOTED else (rule.name,)
    looked_back_at = (part for node in rule.formula.walk() if node.kind == "prev" for part in node.walk())
    if any(part.kind == "field" and part.name in own_results for part in looked_back_at):
        return [words.ONLY_FALLBACK_SEES_RESULTS()]
    return []


def exchange_rate_gap(rows: Rows, node: Node, row: int) -> Problem | None:
    """A security in a currency that the spec does not convert."""
    currency = rows.known.spec.currency
    if currency is None or (node.kind, node.name) != ("formula", EXCHANGE_RATE):
        return None
    code = rows.field(CURRENCY)[row]
    if code is None or code in currency.known:
        return None
    return words.NO_EXCHANGE_RATE(currency.span, id=rows.field("id")[row], currency=code)
