"""Whole columns that can be read, but look wrong."""

from collections.abc import Iterator

import polars as pl

from krindex.data.store.dataset import Dataset
from krindex.data.tables.parts import Piece
from krindex.evaluator.inputs.named_kinds import SECURITY_TABLES, naming_doubts
from krindex.evaluator.values.plan import Plan
from krindex.evaluator.values.securities import Securities
from krindex.messages import Finding
from krindex.words import review as words

_FRACTIONS_STAY_BELOW = 0.2  # in percent, as files give rates
_ROWS_TO_TELL_BY = 200_000


def looks_like_fractions(name: str, values: pl.Series, *about: str) -> Iterator[Finding]:
    """Rates that sit around zero go below it. Fractions given for percent do not."""
    least, largest = values.min(), values.max()
    if isinstance(least, float) and isinstance(largest, float) and least >= 0 and 0 < largest < _FRACTIONS_STAY_BELOW:
        yield words.LOOKS_LIKE_FRACTIONS(*about, name=name, largest=largest)


def table_doubts(name: str, piece: Piece) -> Iterator[Finding]:
    if "ytm" in piece.frame.columns:
        column = words.COLUMN_IN_TABLE(column="ytm", table=name)
        yield from looks_like_fractions(column, piece.frame["ytm"], f"tables.{name}")


def security_doubts(plan: Plan, dataset: Dataset, securities: Securities) -> Iterator[Finding]:
    yield from dataset.once((securities, "doubts"), lambda: sorted(_odd_terms_and_quotes(securities), key=str))
    for column in ("kind", "sector"):
        if column in plan.needs.fields:
            yield from naming_doubts(column, plan.spec, dataset, securities)


def _odd_terms_and_quotes(securities: Securities) -> Iterator[Finding]:
    prices = securities.prices.frame.head(_ROWS_TO_TELL_BY)
    for frame, about in zip((securities.master.frame, prices), SECURITY_TABLES, strict=True):
        for name in {"ytm", "coupon"} & set(frame.columns):
            yield from looks_like_fractions(f"`{name}`", frame[name], about)
        frequencies = set(frame["frequency"].unique()) if "frequency" in frame.columns else set()
        if frequencies & {3, 6} and not frequencies & {2, 4}:
            yield words.FREQUENCY_IN_MONTHS(about)
    if "duration" in prices.columns:
        maturity = securities.static("maturity").gather(securities.priced.head(prices.height))
        if "maturity" in prices.columns:
            maturity = prices["maturity"].fill_null(maturity)
        years_left = (maturity.to_physical() - prices["date"].to_physical()).clip(0) / 360
        is_bond = ~securities.is_derivative.gather(securities.priced.head(prices.height))
        for row in (is_bond & (prices["duration"] > years_left + 0.1)).arg_true().head(1):
            yield words.DURATION_TOO_LONG("tables.prices", place=securities.prices.place(row))
