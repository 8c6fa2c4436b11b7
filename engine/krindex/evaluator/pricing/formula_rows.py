"""Securities as the formula of a column sees them."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import polars as pl

from krindex.evaluator.formulas.scopes import Days, Rows
from krindex.evaluator.pricing.payments import price_without_events
from krindex.evaluator.pricing.quotes import Quotes
from krindex.evaluator.values.columns import BLOCK_ROWS, counting, is_missing, nulls, only_where, shifted
from krindex.evaluator.values.known import Known
from krindex.evaluator.values.pricing import Pricing
from krindex.evaluator.values.securities import Securities
from krindex.language.tree import Node
from krindex.market.tables import DTYPES, QUOTES

_SUPPOSED = "supposed "


class _BeforeFormula(Quotes):
    """Quotes as a column's formula sees them: its own name is the data's column. With a `past`, `prev` sees that."""

    def __init__(self, pricing: Pricing, day: pl.Series, security: pl.Series, name: str, past: Pricing | None) -> None:
        super().__init__(pricing, day, security)
        self._name, self._past = name, past

    def column(self, name: str) -> pl.Series:
        return self.given(name) if name == self._name or name in self._supposed else super().column(name)

    def is_carried_into_open_day(self, name: str) -> bool:
        """Yesterday's payment or accrued interest is not today's, under whatever name the data has it."""
        is_of_its_day = self._name in (*QUOTES, "redemption") and self.securities.is_own_number(name)
        return super().is_carried_into_open_day(name) and not is_of_its_day

    def others(self, day: pl.Series, security: pl.Series) -> Quotes:
        return _BeforeFormula(self.pricing, day, security, self._name, self._past)

    def earlier(self, days: int) -> Quotes:
        if self._past is None:
            return super().earlier(days)
        return Quotes(self._past, shifted(self.day, -days), self.security)


class _SettlingDays(Days):
    """Days that each have a `settlement_date` of their own, so what a formula makes of that is worked out anew."""

    def __init__(self, known: Known, day: pl.Series, settlement: pl.Series) -> None:
        super().__init__(known, day)
        self._settlement = settlement

    def leaf(self, node: Node) -> pl.Series:
        if (node.kind, node.name) == ("builtin", "settlement_date"):
            return self._settlement
        if node.kind == "formula" and not self.known.spec.formulas[node.name, node.rows].start:
            return self.remembered(node, self.body_of)
        return self.remembered(node, self.value_at) if node.kind == "at" else super().leaf(node)


def priced(known: Known, securities: Securities, column: str) -> Known:
    """What the formula of a column sees. One that is made from the price sees the events, once those are known.

    Any other sees none, except that a bond accrues nothing once it is known to be in default.
    """
    if known.events is not None and column in known.spec.columns_after_events:
        return replace(known.with_securities(securities), known_pricing=replace(known.pricing, securities=securities))
    pricing = price_without_events(known.plan, securities, known.timeline)
    if known.known_pricing:
        pricing = replace(pricing, defaults=known.pricing.defaults)
    return replace(known.with_securities(securities), known_pricing=pricing)


def supposing(cells: pl.DataFrame, columns: Mapping[str, pl.Series]) -> pl.DataFrame:
    """Cells on which a formula sees these columns, in place of those that are given."""
    return cells.with_columns(values.alias(_SUPPOSED + name) for name, values in columns.items())


def _rows(name: str, before: Known, cells: pl.DataFrame, past: Pricing | None) -> Rows:
    quotes = _BeforeFormula(before.pricing, cells["day"], cells["security"], name, past)
    if "row" in cells.columns:
        quotes.price_row = cells["row"]
    for column in cells.columns:
        if column.startswith(_SUPPOSED):
            quotes.suppose(column.removeprefix(_SUPPOSED), cells[column])
    known = before.with_securities(past.securities) if past else before
    if "settlement" not in cells.columns and known.timeline.own_settlements is None:
        return Rows(Days(known), cells["day"], quotes)
    settlement = cells.get_column("settlement", default=quotes.settlement)
    return Rows(_SettlingDays(known, cells["day"], settlement), counting(cells.height), quotes)


def blocks_of(name: str, before: Known, cells: pl.DataFrame, past: Pricing | None = None) -> Iterator[Rows]:
    """Each `security` and `day`, as the formula of the column `name` sees it. Cells may have their `row` of the prices,
    and a `settlement` date in place of their own.
    """
    return (_rows(name, before, block, past) for block in cells.iter_slices(BLOCK_ROWS))


def values_on(name: str, formula: Node, rows: Rows) -> pl.Series:
    """A formula, as values of the column `name`."""
    values = rows.column(formula).cast(DTYPES[rows.known.market.securities.types[name]])
    return only_where(~is_missing(values), values)


def values_of(name: str, formula: Node, before: Known, cells: pl.DataFrame, past: Pricing | None = None) -> pl.Series:
    blocks = (values_on(name, formula, rows) for rows in blocks_of(name, before, cells, past))
    return pl.concat([nulls(0, DTYPES[before.market.securities.types[name]]), *blocks])


def rows_of_formula(name: str, known: Known, day: pl.Series, security: pl.Series, of_fallback: bool = False) -> Rows:
    """Some securities on some days, as the formula of a column saw them, or as its fallbacks did."""
    result = known.market.securities
    before = priced(known, result.calculated[name].before, name)
    past = replace(before.pricing, securities=result) if of_fallback else None
    return _rows(name, before, pl.DataFrame({"day": day, "security": security}), past)
