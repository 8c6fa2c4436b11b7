"""Simulated quotes for a spec whose price is a formula of other columns.

A market has yields. The columns that the formula reads are filled with the prices at those yields, clean or dirty and
per 100 or per 10,000, whichever the formula turns back into the same prices.
"""

import contextlib
from dataclasses import replace

import polars as pl

from krindex.analysis.summaries.data_needs import quoted_columns
from krindex.data.store.dataset import Dataset
from krindex.errors import KrindexError
from krindex.evaluator.pipeline import prepare, take_steps
from krindex.evaluator.pricing.quotes import Quotes
from krindex.evaluator.values.columns import find_in
from krindex.evaluator.values.timeline import Options
from krindex.market.tables import INDEX_RATIO
from krindex.spec.column_rules import Rule
from krindex.spec.model import Methodology

_c = pl.col
_DIRTY_AND_CLEAN = (_c("price"), _c("price") - _c("accrued"))
_BASES = [price / face / ratio for ratio in (1, _c("ratio")) for face in (1, 100) for price in _DIRTY_AND_CLEAN]
_ROWS_TO_TELL_BY = 40
Market = dict[str, pl.DataFrame]


class Quoter:
    """For the first spec of a family that has a formula for `price`. With none, only quotes in costs are filled."""

    def __init__(self, spec: Methodology) -> None:
        self._tables = spec.all_tables()
        self._spec = next((member for member in spec.family() if "price" in member.columns), spec)
        self._basis: pl.Expr | None = None
        self.columns = quoted_columns(self._spec)

    def quoted(self, market: Market) -> Market:
        if not self.columns or "prices" not in market or market["prices"].is_empty():
            return market
        market = {
            name: frame.drop(self.columns, strict=False) if name in ("securities", "prices") else frame
            for name, frame in market.items()
        }
        # A run needs the columns that its costs and outputs read, though they have no bearing on these prices.
        blanks = {name: pl.lit(1.0) for name in self.columns if name not in ("price", "ytm")}
        unquoted = {**market, "prices": market["prices"].with_columns(**blanks)}
        at_yields = self._quotes(replace(self._spec, column_rules=self._other_rules()), unquoted)
        if at_yields is None:  # the run will fail in the same way, and say why
            return market
        if self._basis is None:
            self._basis = min(_BASES, key=lambda basis: self._miss(basis, market, at_yields))
        return self._filled(market, at_yields, self._basis)

    def _other_rules(self) -> tuple[Rule, ...]:
        return tuple(rule for rule in self._spec.column_rules if rule.name not in ("price", "ytm"))

    def _filled(self, market: Market, at_yields: pl.DataFrame, basis: pl.Expr) -> Market:
        quotes = at_yields.select(**dict.fromkeys(self.columns, basis))
        return {**market, "prices": market["prices"].hstack(quotes)}

    def _miss(self, basis: pl.Expr, market: Market, at_yields: pl.DataFrame) -> float:
        """How far the formula's prices are from those at the yields, for a few securities."""
        few = market["securities"].head(_ROWS_TO_TELL_BY)
        is_of_few = market["prices"]["id"].is_in(few["id"].implode())
        trial = {
            name: frame.join(few, "id", "semi", maintain_order="left") if "id" in frame.columns else frame
            for name, frame in self._filled(market, at_yields, basis).items()
        }
        found = self._quotes(self._spec, trial)
        miss = None if found is None else (found["price"] - at_yields["price"].filter(is_of_few)).abs().mean()
        return miss if isinstance(miss, float) else float("inf")

    def _quotes(self, spec: Methodology, market: Market) -> pl.DataFrame | None:
        """The `price`, `accrued` and index `ratio` of each row of the prices, before any event."""
        prices, dates = market["prices"], market["prices"]["date"].sort()
        data = Dataset({name: frame for name, frame in market.items() if name != "events"}, self._tables)
        with contextlib.suppress(KrindexError):
            run = prepare(replace(spec, events=None), data.typed_as(spec.all_tables()), Options(dates[-1], dates[0]))
            for known in (known for _, known in take_steps(run) if known.known_pricing):
                day = find_in(known.timeline.dates, prices["date"])
                quotes = Quotes(known.pricing, day, find_in(known.market.securities.ids, prices["id"]))
                ratio = quotes.given(INDEX_RATIO) if INDEX_RATIO in spec.columns else 1.0
                return pl.select(price=quotes.price, accrued=quotes.accrued, ratio=ratio)
        return None
