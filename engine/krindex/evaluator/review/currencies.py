"""Amounts in different currencies must not be added up as they are."""

from collections.abc import Iterator

import polars as pl

from krindex.errors import DataError
from krindex.evaluator.pricing.quotes import Quotes
from krindex.evaluator.values.known import Known
from krindex.evaluator.values.plan import Job
from krindex.language.tree import Node
from krindex.messages import Finding
from krindex.spec.currency import EXCHANGE_RATE
from krindex.spec.model import Methodology
from krindex.spec.names import CURRENCY
from krindex.words import bonds as words

_c = pl.col
_WON = {"원": "KRW", "원화": "KRW", "WON": "KRW"}
_AMOUNTS = {"face", "outstanding"}


def review_currencies(name: str, known: Known) -> Iterator[Finding]:
    """A spec that declares a `currency` column of its own, and has no such section, converts in its own formulas."""
    spec = known.spec
    if not known.market.securities.has(CURRENCY) or (spec.declares_currency and not spec.currency):
        return
    held = _currencies_held(name, known)
    if held.height < 2:
        return
    if not spec.currency:
        (first, first_id), (second, second_id) = held.head(2).rows()
        notes = [words.IS_IN(id=first_id, currency=first), words.IS_IN(id=second_id, currency=second)]
        raise DataError(words.MIXED_CURRENCIES(spec.baskets[name].span, basket=name, notes=notes))
    totals = [node for step in known.plan.steps if (step.job, step.name) == (Job.TOTALS, name) for node in step.nodes]
    for node in totals:
        read = _names_read(node, spec)
        if read & _AMOUNTS and not read & {EXCHANGE_RATE, CURRENCY}:
            yield words.SUM_NOT_CONVERTED(f"baskets.{name}", formula=node.text, place=node.span.place)


def _currencies_held(basket: str, known: Known) -> pl.DataFrame:
    """Each currency that the basket ever holds, with the id of its first holding."""
    positions = known.positions[basket]
    held = positions.frame.select("security", "last_day", day=positions.starts.gather(positions["period"]))
    held = held.filter(_c("day") <= _c("last_day")).unique("security", keep="first", maintain_order=True)
    quotes = Quotes(known.pricing, held["day"], held["security"])
    currency = quotes.given(CURRENCY).str.to_uppercase().replace(_WON)
    found = pl.DataFrame({CURRENCY: currency, "id": quotes.given("id")}).drop_nulls()
    return found.unique(CURRENCY, keep="first", maintain_order=True)


def _names_read(node: Node, spec: Methodology) -> set[str]:
    """The columns and the formulas by row that a formula reads, directly or through those."""
    found, waiting = set[str](), [node]
    for tree in waiting:
        for part in tree.walk():
            if part.kind == "formula" and part.rows and part.name not in found:
                waiting.append(spec.formulas[part.name, part.rows].body)
            if part.kind in ("field", "formula"):
                found.add(part.name)
    return found
