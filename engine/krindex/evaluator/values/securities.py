"""Securities and their daily rows. A `security` anywhere in the evaluator is a place in `ids`, which are in order."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import polars as pl

from krindex.data.tables.columns import by_chunk
from krindex.data.tables.merging import known_ids
from krindex.data.tables.parts import Piece
from krindex.evaluator.values.columns import (
    INDEX,
    counting,
    date_range,
    find_in,
    latest_in,
    nulls,
    only_where,
    pair_key,
)
from krindex.evaluator.values.price_index import PriceIndex
from krindex.market.conventions import OF_ARITHMETIC
from krindex.market.kinds import CLASSES
from krindex.market.tables import DTYPES, INDEX_RATIO, KINDS, STANDARD_TABLES, ColumnType

# A future or an option is no bond: it has its given price to the end, and repays nothing.
DERIVATIVES = ("FUTURE", "OPTION")
# The payments of these are not fixed by coupon and maturity.
UNFIT_KINDS = ("KTBI", *DERIVATIVES)
# These stand until `prices` gives another value. Any other column of `prices` is a fact of its own day.
LASTING = ("name", "issuer", "kind", "sector", "issue_date", "maturity", "coupon", "frequency")

_c = pl.col
_OUR_COLUMNS = {*STANDARD_TABLES["securities"].columns, *STANDARD_TABLES["prices"].columns, INDEX_RATIO}
_DAYS_BEFORE_EPOCH = 1_000_000  # keeps a date's number positive


@dataclass(frozen=True, eq=False)
class Calculated:
    """A column that a formula gave, from what it `reads` of the securities `before` it, and each value's origin.

    By row of `prices`: which fallback gave it, whether it rests on an `observed` cell, and whether it `floats` with a
    rate. `quoted_in` are the columns that it moves in proportion to, each with its usual ratio to them.

    An index ratio is also known `on_due_dates`, which has the `security`, `day`, `due_date` and `ratio` of payments.
    A coupon is also known `on_closed_days` that start a period, by `security` and `day`, as a `value`.
    """

    before: "Securities"
    reads: frozenset[str] = frozenset()
    fallback_step: pl.Series | None = None
    observed: pl.Series | None = None
    floats: pl.Series | None = None
    quoted_in: Mapping[str, float] = field(default_factory=dict)
    on_due_dates: pl.DataFrame | None = None
    on_closed_days: pl.DataFrame | None = None


@dataclass(frozen=True, eq=False)
class Securities:
    """`master` is the `securities` table, which is empty unless `listed`. Methods give rates as fractions.

    `calculated` columns stand in the tables like any other, but an empty cell of one is missing, and takes no earlier
    value. For them `prices` may have gained rows, which `filled_index` finds. `conventions` are by security.
    """

    master: Piece
    prices: Piece
    types: Mapping[str, ColumnType]
    listed: bool
    lasting: tuple[str, ...] = LASTING
    calculated: Mapping[str, Calculated] = field(default_factory=dict)
    filled_index: PriceIndex | None = None
    conventions: pl.DataFrame | None = None
    _statics: dict[str, pl.Series] = field(default_factory=dict, init=False, repr=False)
    _changes: dict[str, pl.DataFrame] = field(default_factory=dict, init=False, repr=False)

    @cached_property
    def ids(self) -> pl.Series:
        return known_ids((self.master if self.listed else self.prices).frame).alias("id")

    @property
    def count(self) -> int:
        return len(self.ids)

    def numbers(self, piece: Piece) -> pl.Series:
        """The security of each row of a table; missing where the id is unknown."""
        return self._numbers(piece).cast(INDEX)

    def _numbers(self, piece: Piece) -> pl.Series:
        own_ids, codes = known_ids(piece.frame), piece.frame["id"].to_physical()
        if own_ids.equals(self.ids, check_names=False):
            return codes
        return by_chunk(codes, find_in(self.ids, own_ids).gather)

    @cached_property
    def priced(self) -> pl.Series:
        """The security of each row of `prices`. It may be of a narrower type than INDEX, which saves a copy."""
        return self._numbers(self.prices)

    @cached_property
    def index(self) -> PriceIndex:
        return self.filled_index or PriceIndex(self.prices.frame["date"], self.priced, self.count, self.prices.in_order)

    @cached_property
    def span(self) -> tuple[dt.date, dt.date] | None:
        """The first and last date of `prices`."""
        return date_range(self.index.given_dates)

    @cached_property
    def _daily(self) -> dict[str, pl.Series]:
        columns = self.prices.frame.get_columns()
        return {column.name: column for column in columns if column.name not in ("id", "date") and len(column)}

    @cached_property
    def _master_rows(self) -> pl.Series:
        return self.master.frame["id"].to_physical().arg_sort()

    def is_daily(self, name: str) -> bool:
        return name in self._daily

    def is_static(self, name: str) -> bool:
        return name == "id" or (self.listed and name in self.master.frame.columns)

    def has(self, name: str) -> bool:
        return self.is_static(name) or self.is_daily(name)

    def is_own_number(self, name: str) -> bool:
        """Whether a column is a number or a rate that krindex does not know, such as one evaluator's price."""
        return self.types.get(name) in ("number", "rate") and name not in _OUR_COLUMNS

    def is_quote(self, name: str) -> bool:
        """Whether a column may say what a security is worth."""
        return name in ("price", "ytm") or self.is_own_number(name)

    def has_own_rule_for(self, name: str) -> bool:
        """Whether a formula works a duration out, rather than converting one that the data gives."""
        how = self.calculated.get(name) if name == "duration" else None
        return how is not None and not any(
            other == name or (self.is_own_number(other) and other not in self.calculated) for other in how.reads
        )

    def is_observed(self, name: str, rows: pl.Series) -> pl.Series:
        """Whether a column of `prices` is evidence at some of its rows: a filled cell, or made from one.

        A value from the master, an earlier day, a fallback or a curve is not.
        """
        if (how := self.calculated.get(name)) and how.observed is not None:
            return how.observed.gather(rows).fill_null(False)
        return self.daily(name, rows).is_not_null()

    def known_before(self, date: dt.date) -> "Securities":
        """These securities, with every cell of `prices` from a date on left empty."""
        if self.span is None or self.span[1] < date:
            return self
        frame = self.prices.frame.with_columns(pl.when(_c("date") < date).then(pl.exclude("date", "id")).name.keep())
        return replace(self, prices=replace(self.prices, frame=frame))

    def _in_formula_units(self, name: str, values: pl.Series) -> pl.Series:
        return values / 100 if self.types[name] == "rate" else values

    def _in_file_units(self, name: str, values: pl.Series) -> pl.Series:
        return (values * 100 if self.types[name] == "rate" else values).alias(name)

    def with_static(self, name: str, by_security: pl.Series, how: Calculated) -> "Securities":
        values = self._in_file_units(name, by_security).gather(self.numbers(self.master))
        return self._with_tables(
            self.master.frame.with_columns(values), self.prices.frame.drop(name, strict=False), name, how
        )

    def with_daily(self, name: str, by_row: pl.Series, how: Calculated) -> "Securities":
        values = self._in_file_units(name, by_row)
        return self._with_tables(
            self.master.frame.drop(name, strict=False), self.prices.frame.with_columns(values), name, how
        )

    def _with_tables(self, master: pl.DataFrame, prices: pl.DataFrame, name: str, how: Calculated) -> "Securities":
        changed = replace(
            self,
            master=replace(self.master, frame=master),
            prices=replace(self.prices, frame=prices),
            calculated={**self.calculated, name: how},
        )
        changed._changes.update({other: found for other, found in self._changes.items() if other != name})
        return changed

    def static(self, name: str) -> pl.Series:
        """By security: a column of the master."""
        if name == "id":
            return self.ids
        if not self.is_static(name):
            return nulls(self.count, DTYPES[self.types[name]])
        if name not in self._statics:
            self._statics[name] = self._in_formula_units(name, self.master.frame[name].gather(self._master_rows))
        return self._statics[name]

    def daily(self, name: str, rows: pl.Series) -> pl.Series:
        """A column of `prices`, at some of its rows."""
        if not self.is_daily(name):
            return nulls(len(rows), DTYPES[self.types[name]])
        return self._in_formula_units(name, _gathered(self._daily[name], rows))

    def changes(self, name: str) -> pl.DataFrame:
        """The `security`, `date` and `value` of each cell of a daily column that differs from the one before it."""
        if name not in self._changes:
            self._changes[name] = self._find_changes(name)
        return self._changes[name]

    def _find_changes(self, name: str) -> pl.DataFrame:
        values = self._daily.get(name, nulls(0, DTYPES[self.types[name]]))
        security, dates = (column.head(len(values)) for column in (self.priced, self.prices.frame["date"]))
        cells = pl.LazyFrame({"security": security, "date": dates, "value": values})
        cells = (cells if name in self.calculated else cells.drop_nulls()).with_columns(_c("security").cast(INDEX))
        # Most securities never change, which spares their rows the sorting.
        firsts = cells.group_by("security", "value").agg(_c("date").min()).collect().select("security", "date", "value")
        steady = firsts["security"].is_unique()
        if not steady.all():
            moving = cells.filter(_c("security").is_in(firsts["security"].filter(~steady).implode()))
            is_new = _c("value").ne_missing(_c("value").shift()) | (_c("security") != _c("security").shift())
            firsts = pl.concat([firsts.filter(steady), moving.sort("security", "date").filter(is_new).collect()])
        changes = firsts.sort("security", "date")
        key = _history_key(changes["security"], changes["date"])
        return changes.with_columns(value=self._in_formula_units(name, changes["value"]), key=key)

    def as_of(self, name: str, security: pl.Series, dates: pl.Series) -> pl.Series:
        """The latest value in `prices` that is dated on or before each date, or else the master's."""
        static = self.static(name).gather(security)
        if not self.is_daily(name):
            return static
        changes = self.changes(name)
        latest = latest_in(changes["key"], _history_key(security, dates))
        latest = only_where(changes["security"].gather(latest) == security, latest)
        return changes["value"].gather(latest).fill_null(static)

    def ever(self, name: str) -> pl.DataFrame:
        """Each `security` with each `value` that it has in either table."""
        static = self.static(name).to_frame("value").with_row_index("security").drop_nulls()
        if not self.is_daily(name):
            return static
        return pl.concat([static, self.changes(name).select("security", "value").drop_nulls()])

    def extreme(self, name: str, pick: pl.Expr) -> pl.Series:
        """By security: one `value` of all that it has ever had, such as the earliest."""
        if not self.is_daily(name):
            return self.static(name)
        picked = self.ever(name).group_by("security").agg(pick).sort("security")
        return picked["value"].gather(find_in(picked["security"], counting(self.count)))

    def first(self, name: str) -> pl.Series:
        """By security: the master's value, or else the first in `prices`."""
        return self.extreme(name, _c("value").first())

    def conventions_of(self, security: pl.Series) -> dict[str, pl.Series]:
        """The columns that bond arithmetic takes beside the terms."""
        if self.conventions is None:
            return {}
        return {name: self.conventions[name].gather(security) for name in OF_ARITHMETIC}

    def _is_of_kind(self, kinds: tuple[str, ...]) -> pl.Series:
        found = self.ever("kind").filter(_c("value").is_in(kinds))["security"]
        return pl.repeat(False, self.count, eager=True).scatter(found, True)

    @cached_property
    def is_derivative(self) -> pl.Series:
        """By security."""
        return self._is_of_kind(DERIVATIVES)

    @cached_property
    def is_unfit(self) -> pl.Series:
        """By security: whether bond arithmetic does not describe it."""
        return self._is_of_kind(DERIVATIVES if INDEX_RATIO in self.calculated else UNFIT_KINDS)

    @cached_property
    def unknown_kinds(self) -> pl.DataFrame:
        """Each `security` whose kind is none of ours, and no evaluator's class, with that `value`."""
        return self.ever("kind").filter(~_c("value").is_in((*KINDS, *CLASSES)))

    @property
    def has_unknown_kinds(self) -> bool:
        return not self.unknown_kinds.is_empty()

    @cached_property
    def all_have_schedules(self) -> bool:
        """Whether the master says, for every security, on which dates it pays."""
        return not any(self.static(name).has_nulls() for name in ("issue_date", "maturity", "frequency"))

    def place(self, price_row: int | None, security: int) -> str:
        """Where a row of `prices`, or else the security's row in the master, came from."""
        if price_row is not None:
            return self.prices.place(price_row)
        return self.master.place(self._master_rows[security]) if self.listed else "prices"


def _history_key(security: pl.Series, dates: pl.Series) -> pl.Series:
    return pair_key(security, dates.to_physical() + _DAYS_BEFORE_EPOCH)


def _gathered(values: pl.Series, rows: pl.Series) -> pl.Series:
    """Picking from one contiguous stretch is several times quicker than from the chunks of a whole file."""
    first, last = rows.min(), rows.max()
    if not isinstance(first, int) or not isinstance(last, int) or last - first >= 4 * len(rows):
        return values.gather(rows)
    stretch = values.slice(first, last - first + 1).rechunk()
    is_whole_stretch = len(stretch) == len(rows) == rows.count() and (rows.slice(1) > rows.head(-1)).all()
    return stretch if is_whole_stretch else stretch.gather(rows - first)
