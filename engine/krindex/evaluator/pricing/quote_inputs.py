"""The columns that a price or a yield by formula is quoted in, such as a clean price or each evaluator's own."""

from collections.abc import Iterator, Mapping
from typing import Literal, NamedTuple

import polars as pl

from krindex.evaluator.pricing.formula_rows import rows_of_formula, supposing, values_of
from krindex.evaluator.pricing.origins import rests_on
from krindex.evaluator.pricing.quotes import Quotes
from krindex.evaluator.values.known import Known
from krindex.evaluator.values.securities import Securities
from krindex.spec.column_rules import ColumnRule

_ROWS_TO_TELL_BY = 50
_LEAST_FALL = 0.2  # of the result, when its quotes are halved
_LEAST_PART = 0.025  # of that fall, for one of them: more than accrued interest could be
_SAME_SCALE, _PEERS_SCALE = 1.25, 3  # between two quotes of one row, and between their usual ratios to the result


def find_quoted_in(rule: ColumnRule, before: Known, cells: pl.DataFrame) -> dict[str, float]:
    """Each column that the formula's result moves in proportion to, with the result's usual ratio to it.

    That is measured, so that a spread or accrued interest is not taken for a quote, however the formula is spelt.
    """
    securities, found = before.market.securities, {}
    inputs = [name for name in sorted(rule.reads) if securities.is_quote(name) and securities.is_daily(name)]
    for name in inputs if securities.is_quote(rule.name) else ():
        filled = (securities.daily(name, cells["row"]) > 0).arg_true()
        some = cells[filled.gather_every(len(filled) // _ROWS_TO_TELL_BY + 1)]
        sample = _Sample(rule, before, some, {other: securities.daily(other, some["row"]) for other in inputs})
        if sample.is_quoted_in(name):
            found[name] = _median(sample.result() / sample.given[name], "lower")
    return found


class _Sample(NamedTuple):
    """Some cells of a column's formula, and the quotes that are `given` for them."""

    rule: ColumnRule
    before: Known
    cells: pl.DataFrame
    given: Mapping[str, pl.Series]

    def result(self, *halved: str) -> pl.Series:
        cells = supposing(self.cells, {name: self.given[name] / 2 for name in halved})
        return values_of(self.rule.name, self.rule.formula, self.before, cells)

    def is_quoted_in(self, name: str) -> bool:
        """Columns of one scale are halved together, since each of five evaluators moves a mean but little.

        One of them may not move a middle value at all until another has, so it is tried after each in turn.
        """
        given, whole = self.given, self.result()
        is_alike = {other: (given[other] / given[name]).is_between(1 / _SAME_SCALE, _SAME_SCALE) for other in given}
        peers = [other for other, rows in is_alike.items() if other != name and _median(rows) > 0]
        if not _median(1 - self.result(name, *peers) / whole) >= _LEAST_FALL:
            return False
        in_turn = (peers[:count] for count in range(len(peers) + 1))
        return any(_median((self.result(*some) - self.result(*some, name)) / whole) >= _LEAST_PART for some in in_turn)


def _median(values: pl.Series, of_two: Literal["midpoint", "lower"] = "midpoint") -> float:
    median = values.cast(pl.Float64).fill_nan(None).quantile(0.5, of_two)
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

    def highest_peer(self, quotes: Quotes) -> pl.Series:
        """By row: the highest of the formula's quotes that are usually on this one's scale."""
        scales = quotes.securities.calculated[self.reader].quoted_in
        peers = (name for name in scales if 1 / _PEERS_SCALE < scales[name] / scales[self.name] < _PEERS_SCALE)
        return pl.select(pl.max_horizontal(self._replace(name=name).values(quotes) for name in peers)).to_series()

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
