"""What securities are worth in the index's currency."""

import polars as pl

from krindex.evaluator.formulas.scopes import Rows


def worth(rows: Rows) -> pl.Series:
    """Each row's price, at that day's exchange rate where the spec converts currencies."""
    currency = rows.known.spec.currency
    return rows.field("price") * rows.column(currency.rate) if currency else rows.field("price")
