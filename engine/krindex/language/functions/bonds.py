"""Bond arithmetic as functions. Each ends in a bond's terms, which a security's own rows may leave out."""

from collections.abc import Callable

import polars as pl

from krindex.language import numeric
from krindex.language.functions.signatures import Function
from krindex.market import bonds
from krindex.market.calendars import Calendar, within_limits

BOND_TERMS = "settlement: date, maturity: date, coupon, frequency, issue_date: date"

Measure = Callable[[pl.DataFrame], pl.Series]


def _of_bond(name: str, quotes: tuple[str, ...], doc: str, measure: Measure, result: str = "") -> Function:
    """`quotes` are the arguments that stand before the terms."""

    def build(_: Calendar, *columns: pl.Series) -> pl.Series:
        terms = pl.DataFrame(dict(zip((*quotes, *bonds.TERMS), columns, strict=True)))
        return measure(terms.with_columns(frequency=numeric.whole(pl.col("frequency")).fill_null(pl.col("frequency"))))

    signature = ", ".join((*quotes, BOND_TERMS))
    return Function(name, f"{signature} -> {result}" if result else signature, doc, build, form="series")


def _at_yield(name: str, measure: str, doc: str) -> Function:
    return _of_bond(name, ("ytm",), doc, lambda terms: bonds.at_yield(terms, [measure]).to_series())


def _next_payment_date(terms: pl.DataFrame) -> pl.Series:
    return pl.select(within_limits(pl.lit(bonds.next_payment_date(terms)))).to_series()


FUNCTIONS = (
    _at_yield("bond_price", "price", "The dirty price per 10,000 face."),
    _of_bond("bond_yield", ("price",), "The yield at a dirty price.", bonds.yield_from_price),
    _at_yield("bond_duration", "duration", "Macaulay duration, in years."),
    _at_yield("modified_duration", "modified_duration", "The price's relative fall per unit of yield."),
    _at_yield("convexity", "convexity", "The price's second derivative by yield, over the price."),
    _of_bond("accrued_interest", (), "Interest accrued at settlement.", bonds.accrued),
    _of_bond("next_payment_date", (), "The first payment date after settlement.", _next_payment_date, result="date"),
    _of_bond("payments_left", (), "How many payments follow settlement.", bonds.payments_left),
)
NAMES = frozenset(function.name for function in FUNCTIONS)
