"""Holdings' columns at moments of a live day: the open day's own, with a live price and yield among them."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import polars as pl

from krindex.evaluator.planning.needs import by_name
from krindex.evaluator.pricing.formula_rows import priced, supposing, values_of
from krindex.evaluator.pricing.open_day import SET_BY_EVENTS
from krindex.evaluator.pricing.quotes import Quotes
from krindex.evaluator.values.columns import nulls, only_where, where
from krindex.evaluator.values.known import Known
from krindex.intraday.watchlist import Watchlist
from krindex.language.dependencies import Reach, find_reach
from krindex.market import bonds
from krindex.market.tables import DTYPES, INDEX_RATIO, QUOTES
from krindex.messages import Finding
from krindex.spec.column_rules import PAYMENT_TERMS
from krindex.spec.model import Intraday
from krindex.words import intraday as words
from krindex.words.common import first_few

_BOTH = ("price", "ytm")
_SCALE_OF_A_RATIO = 1000  # a price is thousands of times an index ratio or a pool factor, which no tick moves


class Line(NamedTuple):
    """A quote that a formula reads, as `intercept + slope *` the `price` or `ytm` that it gives."""

    of: str
    intercept: pl.Series
    slope: pl.Series


class Opening:
    """The watched securities on the open day, by slot, and all of their columns that is the same at every moment."""

    def __init__(self, known: Known, watchlist: Watchlist) -> None:
        self.known, self.watchlist = known, watchlist
        self.quotes, self._closes = watchlist.carry.now, watchlist.closes
        calculated = known.market.securities.calculated
        self.moving = [name for name in known.spec.moving_columns if name not in _BOTH]
        self.before = {name: priced(known, calculated[name].before, name) for name in known.spec.moving_columns}
        self.lines = {name: line for column in _BOTH if column in calculated for name, line in self._lines(column)}

    @cached_property
    def schedule(self) -> pl.DataFrame:
        return bonds.positioned(self.quotes.terms)

    def _lines(self, column: str) -> list[tuple[str, Line]]:
        """The formula run backwards: its quotes move from their last close, in proportion, to give the live value."""
        how, rule = self.known.market.securities.calculated[column], self.known.spec.columns[column]
        names = [name for name, scale in how.quoted_in.items() if scale < _SCALE_OF_A_RATIO] or list(how.quoted_in)
        last = {name: how.before.daily(name, self._closes.price_row) for name in names}
        if not set(names) - set(_BOTH):
            return []
        cells = pl.DataFrame({"day": self.quotes.day, "security": self.quotes.security})
        as_last, doubled = (
            values_of(column, rule.formula, self.before[column], supposing(cells, quotes))
            for quotes in (last, {name: 2 * values for name, values in last.items()})
        )
        slopes = {name: only_where(doubled != as_last, last[name] / (doubled - as_last)) for name in names}
        lines = {name: Line(column, last[name] - slope * as_last, slope) for name, slope in slopes.items()}
        return [(name, line) for name, line in lines.items() if name not in _BOTH]


class LiveQuotes(Quotes):
    """Each of `cells` has a `slot`, a live `ytm`, any trade's `price`, and the row of `set_by_events` that it is
    `set_by`, if an event sets its quotes.
    """

    def __init__(self, opening: Opening, cells: pl.DataFrame, set_by_events: pl.DataFrame) -> None:
        self._opening, self._cells, self._set_by_events, self._slot = opening, cells, set_by_events, cells["slot"]
        open_day = opening.quotes
        super().__init__(open_day.pricing, open_day.day.gather(self._slot), open_day.security.gather(self._slot))

    @cached_property
    def terms(self) -> pl.DataFrame:
        return self._opening.schedule[self._slot]

    def take(self, rows: pl.Series) -> Quotes:
        return LiveQuotes(self._opening, self._cells[rows], self._set_by_events)

    def _moves(self, name: str) -> bool:
        return name in (*_BOTH, "duration", *self._opening.moving, *self._opening.lines)

    def column(self, name: str) -> pl.Series:
        values = super().column(name) if self._moves(name) else self._opening.quotes.column(name).gather(self._slot)
        if name not in SET_BY_EVENTS or self._set_by_events.is_empty():
            return values
        if self.securities.has_own_rule_for(name):
            return where(self.column("price") == 0, 0.0, values)
        set_by = self._cells["set_by"]
        return where(set_by.is_not_null(), self._set_by_events[name].gather(set_by), values)

    def _read_given(self, name: str) -> pl.Series:
        opening = self._opening
        if name in _BOTH:
            return (opening.watchlist.prices if name == "price" else opening.watchlist.yields)(self._cells)
        values = self._by_formula(name) if name in opening.moving else opening.quotes.given(name).gather(self._slot)
        if line := opening.lines.get(name):
            live = self.given(line.of)
            return (line.intercept.gather(self._slot) + line.slope.gather(self._slot) * live).fill_null(values)
        if name == "duration" and self.securities.has(name) and values.has_nulls():
            return values.fill_null(opening.watchlist.carry.durations(self._slot, self._cells["ytm"]))
        return values

    def _by_formula(self, name: str) -> pl.Series:
        """The formula, or else its fallbacks, on the rows that the close would give it, with live quotes in them."""
        opening, rule = self._opening, self._opening.known.spec.columns[name]
        earlier = [*_BOTH, *opening.lines, *opening.moving[: opening.moving.index(name)]]
        earlier += ["duration", "accrued"] if name not in ("duration", "accrued") else []
        read = self.column if name in opening.known.spec.columns_after_events else self.given
        live = {other: read(other) for other in earlier if other in {*_BOTH, *rule.reads} - {name}}
        cells = supposing(pl.DataFrame({"day": self.day, "security": self.security}), live)
        values = nulls(self.height, DTYPES[self.securities.types[name]])
        for formula in rule.formulas:
            past = None if formula is rule.formula else self.pricing
            values = values.fill_null(values_of(name, formula, opening.before[name], cells, past))
            if not values.has_nulls():
                break
        return values


def standing_columns(opening: Opening, rules: Intraday) -> Iterator[Finding]:
    """A warning for each number of the user's own that is read live, though only a close can change it."""
    spec, securities, watchlist = opening.known.spec, opening.known.market.securities, opening.watchlist
    reads = find_reach([(spec.outputs[name].node, Reach(0, 0)) for name in rules.outputs], spec.formulas, spec.groups)
    names = {name for name, reach in by_name(reads, "field").items() if not reach.lag}
    for name, rule in reversed(spec.columns.items()):
        if name in names and name not in (*QUOTES, *PAYMENT_TERMS, *opening.lines):
            names |= rule.reads
    closes = watchlist.closes
    for name in sorted(name for name in names if securities.is_own_number(name) and securities.is_daily(name)):
        line = opening.lines.get(name)
        if line or name not in securities.calculated:
            changes = closes.given(name).is_not_null() & closes.given(name).ne_missing(closes.earlier(1).given(name))
            if (changes & watchlist.frame["held"] & (line.slope.is_null() if line else True)).any():
                yield words.COLUMN_STANDS_STILL("tables.prices", column=name)
    if INDEX_RATIO in securities.calculated:
        today, last, earlier = (day.given(INDEX_RATIO) for day in (opening.quotes, closes, closes.at_last_close()))
        if len(ids := watchlist.frame["id"].filter((today == last) & (last != earlier) & watchlist.frame["held"])):
            yield words.INDEX_RATIO_STANDS_STILL(f"columns.{INDEX_RATIO}", ids=first_few(ids))
