"""The columns that a price or a yield by formula is quoted in, such as a clean price or each evaluator's own."""

from collections.abc import Iterator
from typing import NamedTuple

import polars as pl

from krindex.evaluator.pricing.formula_rows import rows_of_formula, supposing, values_of
from krindex.evaluator.pricing.origins import rests_on
from krindex.evaluator.pricing.quotes import Quotes
from krindex.evaluator.values.known import Known
from krindex.evaluator.values.securities import Securities
from krindex.spec.column_rules import ColumnRule

_ROWS_TO_TELL_BY = 50
_LEAST_FALL = 0.2  # of the result, when its quotes are halved
_SAME_SCALE = 1.25


def find_quoted_in(rule: ColumnRule, before: Known, cells: pl.DataFrame) -> dict[str, float]:
    """Each column that the formula's result moves in proportion to, with the result's usual ratio to it.

    That is measured, so that a spread or accrued interest is not taken for a quote, however the formula is spelt.
    Columns of one scale are halved together, since each of five evaluators moves a mean but little.
    """
    securities, found = before.market.securities, {}
    inputs = [name for name in sorted(rule.reads) if securities.is_quote(name) and securities.is_daily(name)]
    for name in inputs if securities.is_quote(rule.name) else ():
        filled = (securities.daily(name, cells["row"]) > 0).arg_true()
        some = cells[filled.gather_every(len(filled) // _ROWS_TO_TELL_BY + 1)]
        given = {other: securities.daily(other, some["row"]) for other in inputs}
        peers = [other for other in inputs if 1 / _SAME_SCALE < _median(given[other] / given[name]) < _SAME_SCALE]
        halved = supposing(some, {peer: given[peer] / 2 for peer in peers})
        result, when_halved = (values_of(rule.name, rule.formula, before, rows) for rows in (some, halved))
        if 1 - _median(when_halved / result) >= _LEAST_FALL:
            found[name] = _median(result / given[name])
    return found


def _median(values: pl.Series) -> float:
    median = values.fill_nan(None).median()
    return median if isinstance(median, float) else float("nan")


class QuoteInput(NamedTuple):
    """A column `name` of the data, which the formula of `reader` reads. Times `scale`, it is a `price` or a `ytm`."""

    name: str
    reader: str
    stands_for: str
    scale: float

    def values(self, quotes: Quotes) -> pl.Series:
        """As the data has them."""
        return quotes.securities.calculated[self.reader].before.daily(self.name, quotes.price_row)

    def scaled(self, quotes: Quotes) -> pl.Series:
        return self.values(quotes) * self.scale

    def counts(self, quotes: Quotes, known: Known) -> pl.Series:
        """By row: whether the formula used it. One that says what to do with a 0 may have passed it over."""
        rows = rows_of_formula(self.reader, known, quotes.day, quotes.security)
        return rests_on(known.spec.columns[self.reader].formula, rows, lambda leaf: leaf.name == self.name)


def inputs_of(column: str, securities: Securities, stands_for: str = "", scale: float = 1.0) -> Iterator[QuoteInput]:
    """The data's columns behind a column by formula, through any others by formula. A rate stands for a yield."""
    how = securities.calculated.get(column)
    for name in sorted(how.reads) if how else ():
        assert how is not None
        if not (how.before.is_daily(name) and (securities.is_own_number(name) or name == column)):
            continue
        if securities.types[name] == "rate":
            found = QuoteInput(name, column, "ytm", 1.0)
        elif name in how.quoted_in:
            found = QuoteInput(name, column, stands_for or column, scale * how.quoted_in[name])
        else:
            continue
        if name in how.before.calculated:
            yield from inputs_of(name, how.before, found.stands_for, found.scale)
        else:
            yield found
