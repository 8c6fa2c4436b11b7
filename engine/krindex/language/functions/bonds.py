"""Bond arithmetic as functions. Each ends in a bond's terms, which a security's own rows may leave out."""

from collections.abc import Callable
from dataclasses import dataclass

import polars as pl

from krindex.language import numeric
from krindex.language.functions.signatures import Function
from krindex.market import bonds
from krindex.market.calendars import Calendar, within_limits
from krindex.market.conventions import CONVENTIONS, OF_ARITHMETIC

BOND_TERMS = "settlement: date, maturity: date, coupon, frequency, issue_date: date"

Measure = Callable[[pl.DataFrame], pl.Series]


@dataclass(frozen=True)
class _OfBond:
    """`quotes` are the arguments that stand before the terms."""

    name: str
    quotes: tuple[str, ...]
    doc: str
    measure: Measure
    result: str = ""

    def function(self, conventions: tuple[str, ...] = ()) -> Function:
        def build(_: Calendar, *columns: pl.Series) -> pl.Series:
            terms = pl.DataFrame(dict(zip((*self.quotes, *bonds.TERMS, *conventions), columns, strict=True)))
            frequency = pl.col("frequency")
            return self.measure(terms.with_columns(frequency=numeric.whole(frequency).fill_null(frequency)))

        signature = ", ".join((*self.quotes, BOND_TERMS, *(f"{name}: {CONVENTIONS[name]}" for name in conventions)))
        signature += f" -> {self.result}" if self.result else ""
        return Function(self.name, signature, self.doc, build, form="series")


def _at_yield(name: str, measure: str, doc: str) -> _OfBond:
    return _OfBond(name, ("ytm",), doc, lambda terms: bonds.at_yield(terms, [measure]).to_series())


def _date(name: str, doc: str, measure: Measure) -> _OfBond:
    return _OfBond(name, (), doc, lambda terms: pl.select(within_limits(pl.lit(measure(terms)))).to_series(), "date")


_OF_BONDS = (
    _at_yield("bond_price", "price", "The dirty price per 10,000 face."),
    _OfBond("bond_yield", ("price",), "The yield at a dirty price.", bonds.yield_from_price),
    _at_yield("bond_duration", "duration", "Macaulay duration, in years."),
    _at_yield("modified_duration", "modified_duration", "The price's relative fall per unit of yield."),
    _at_yield("convexity", "convexity", "The price's second derivative by yield, over the price."),
    _OfBond("accrued_interest", (), "Interest accrued at settlement.", bonds.accrued),
    _date("period_start", "The last coupon date on or before settlement, or else the issue date.", bonds.period_start),
    _date("next_payment_date", "The first payment date after settlement.", bonds.next_payment_date),
    _OfBond("payments_left", (), "How many payments follow settlement.", bonds.payments_left),
)
FUNCTIONS = tuple(entry.function() for entry in _OF_BONDS)
# The short forms stand for these, where a spec has `conventions`.
WITH_CONVENTIONS = {entry.name: entry.function(OF_ARITHMETIC) for entry in _OF_BONDS}
NAMES = frozenset(function.name for function in FUNCTIONS)
