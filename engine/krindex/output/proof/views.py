"""Rows on which formulas are compiled: as the engine sees them, and as they stand in the workbook."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import polars as pl

from krindex.evaluator.formulas.by_date import value_on_dates
from krindex.evaluator.formulas.scopes import Days, Rows
from krindex.evaluator.pipeline import Calculation
from krindex.evaluator.pricing.payments import price_without_events
from krindex.evaluator.pricing.quotes import Quotes
from krindex.evaluator.values.columns import INDEX, counting, pair_key, positions
from krindex.evaluator.values.known import Known
from krindex.evaluator.values.pricing import Pricing
from krindex.language.syntax import Source
from krindex.language.tree import Grain, Kind, Node
from krindex.output.proof.sheets import Book, Content, Grid, Heading, Line, Role
from krindex.output.proof.terms import Term, merged

_SAME_WITHIN = 1e-12

Build = Callable[["View"], Term]


@dataclass(eq=False)
class Proof:
    """One run on its way into a book. The names of an inner index have a `prefix`.

    `term_of` and `cell_of` compile a formula, in place or in a cell of its own. `depth` indents the first sheet.
    """

    run: Calculation
    book: Book
    today: int
    term_of: Callable[["View", Node], Term]
    cell_of: Callable[["View", Node], Term]
    prefix: str = ""
    depth: int = 0
    inner: dict[str, "Proof"] = field(default_factory=dict)
    blocks: dict[Hashable, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        # Bond arithmetic reads the settlement date, though no formula of the plan may name it.
        known = self.run.known
        settlement = implied(known, "builtin", "settlement_date", "date").identity
        self.run = replace(self.run, known=known.adding(daily={settlement: known.timeline.settlement_dates}))

    @cached_property
    def days(self) -> Days:
        return Days(self.run.known)

    @cached_property
    def _pricing_without_events(self) -> Pricing:
        known = self.run.known
        return price_without_events(known.plan, known.market.securities, known.timeline)

    def quotes_without_events(self, day: pl.Series, security: pl.Series) -> Quotes:
        return Quotes(self._pricing_without_events, day, security)

    def on_day(self, day: int) -> "View":
        """One day, on the first sheet."""
        return View(self, Rows(self.days, positions(day)))


@dataclass(frozen=True, eq=False)
class View:
    """The rows of `scope` are `rows` of `grid`. With no grid it is one day, whose cells are lines of the first sheet.

    `path` is how a heading tells these rows from the grid's own, as in "prev({})". In a `context`, such as the formula
    of a `column`, names may mean something else. `table_row` tells apart the rows of a row set. `asked` has the `date`
    that an `at` asks for, and the day that asks as `today`.
    """

    proof: Proof
    scope: Rows
    grid: Grid | None = None
    rows: Sequence[int] = (0,)
    path: str = "{}"
    context: str = ""
    column: str = ""
    table_row: pl.Series | None = None
    asked: pl.DataFrame | None = None

    @property
    def known(self) -> Known:
        return self.scope.known

    @property
    def book(self) -> Book:
        return self.proof.book

    @property
    def height(self) -> int:
        return self.scope.height

    @property
    def day(self) -> pl.Series:
        return self.scope.day

    @property
    def dates(self) -> pl.Series:
        return self.known.timeline.dates.gather(self.day)

    def values(self, node: Node) -> pl.Series:
        """The engine's own."""
        if self.asked is None:
            return self.scope.column(node)
        return value_on_dates(node, self.asked["date"], self.asked["today"], self.scope.column, self.known)

    def term(self, node: Node) -> Term:
        return self.proof.term_of(self, node)

    def short_term(self, node: Node) -> Term:
        """A term that a formula may repeat."""
        term = self.term(node)
        return term if term.is_short else self.proof.cell_of(self, node)

    def same(self, text: str) -> Term:
        return Term.same(text, self.height)

    def supply(self, name: str, term: Term) -> None:
        """Give a name that only this context has, such as a trade's `is_bought`, its formula on these rows."""
        supplied = self.book.placed.setdefault((self.proof.prefix, self.context, "supplied", name), {})
        supplied.update(zip(self.owners(Grain.ROW), term.guarded().bracketed().texts, strict=True))

    def supplied(self, name: str) -> Term | None:
        supplied = self.book.placed.get((self.proof.prefix, self.context, "supplied", name))
        return None if supplied is None else Term([supplied[owner] for owner in self.owners(Grain.ROW)])

    # Other rows

    def take(self, places: Sequence[int]) -> "View":
        if len(places) == self.height:
            return self
        picked = pl.Series(places, dtype=INDEX)
        return replace(
            self,
            scope=self.scope.take(picked),
            rows=[self.rows[place] for place in places],
            table_row=None if self.table_row is None else self.table_row.gather(picked),
            asked=None if self.asked is None else self.asked[picked],
        )

    def moved(self, scope: Rows, path: str) -> "View":
        """The same rows of the sheet, on other days."""
        return replace(self, scope=scope, path=self.path.replace("{}", path, 1), table_row=None, asked=None)

    def earlier(self, days: int) -> "View":
        return self.moved(self.scope.earlier(days), "prev({})" if days == 1 else f"prev({{}}, {days})")

    def on_days(self, day: pl.Series, path: str = "{}") -> "View":
        return self.moved(self.scope.on_days(day, counting(self.height)), path)

    def cases(self, *cases: tuple[pl.Series | bool, Build]) -> Term:
        """Each row takes the first case whose test it passes, and is missing if it passes none."""
        left, parts = pl.repeat(True, self.height, eager=True), []
        for test, build in cases:
            passes = (left & test).fill_null(False)
            if passes.all():
                return build(self)
            if passes.any():
                places = passes.arg_true().to_list()
                parts.append((places, build(self.take(places))))
                left &= ~passes
        return merged(parts, self.height)

    # Cells

    def owners(self, grain: Grain) -> list[Hashable]:
        """By row: what decides a value of this grain."""
        if grain == Grain.RUN:
            return [None] * self.height
        if self.asked is not None:
            return list(zip(self.asked["date"], self.asked["today"], self.owners_by_day(grain), strict=True))
        return self.owners_by_day(grain)

    def owners_by_day(self, grain: Grain) -> list[Hashable]:
        if grain == Grain.DAY:
            return self.day.to_list()
        if self.table_row is not None:
            return pair_key(self.day, self.table_row).to_list()
        return self.scope.key.to_list()

    def cells(
        self, key: Hashable, owners: Sequence[Hashable], heading: Heading, fill: Callable[["View"], Content]
    ) -> list[str]:
        """The address of each owner's cell. One that has none yet gets it on its own row, from `fill`."""
        placed = self.book.placed.setdefault(key, {})
        new: dict[Hashable, int] = {}
        for place, owner in enumerate(owners):
            if owner not in placed:
                new.setdefault(owner, place)
        if new:
            placed.update(zip(new, self.take(list(new.values())).add(heading, fill), strict=True))
        return [placed[owner] for owner in owners]

    def add(self, heading: Heading, fill: Callable[["View"], Content]) -> list[str]:
        """A new cell on each row. On the first sheet it stands above what it reads, and in a grid to the right."""
        if self.grid is not None:
            titled = replace(heading, title=self.path.replace("{}", heading.title, 1))
            return self.grid.add(titled, self.rows, fill(self))
        proof = self.proof
        line = Line(replace(heading, title=proof.prefix + heading.title), self.dates[0], proof.depth)
        address = self.book.day.add(line)
        proof.depth += 1
        line.content = fill(self)
        proof.depth -= 1
        return [address]

    def worked(self, heading: Heading, term: Term, values: pl.Series) -> Term:
        """A term in cells of its own. Rows with the same formula share one."""
        texts = term.guarded().texts
        placed = self.book.placed.setdefault((Role.FORMULA, heading.title), {})
        new = list({text: place for place, text in enumerate(texts) if text not in placed}.values())
        if new:
            new.sort()
            content = Content(Role.FORMULA, values.gather(new).to_list(), [texts[place] for place in new])
            addresses = self.take(new).add(heading, lambda _: content)
            placed.update(zip(content.formulas or (), addresses, strict=True))
        return Term([placed[text] for text in texts])


def formulas(term: Term, values: pl.Series, note: str = "") -> Content:
    return Content(Role.FORMULA, values.to_list(), term.guarded().texts, [note] * len(values) if note else None)


def fixed(values: pl.Series, reason: str) -> Content:
    """Values that the workbook has no formula for."""
    return Content(Role.VALUE, values.to_list(), notes=[reason] * len(values))


def agree(first: pl.Series, second: pl.Series) -> pl.Series:
    """By row: whether two columns have the same value, or both have none."""
    if first.dtype != pl.Float64:
        return first.eq_missing(second)
    is_close = (first - second).abs() <= _SAME_WITHIN * first.abs().clip(lower_bound=1)
    return is_close.fill_null(first.is_null() & second.is_null())


def implied(known: Known, kind: Kind, name: str, type: str) -> Node:
    """A column or a built-in name that the engine reads, though no formula names it."""
    grain = Grain.DAY if kind == "builtin" else Grain.ROW
    span = next(iter(known.spec.outputs.values())).node.span
    return Node(kind, name, type, grain, Source(name, span), 0, len(name))
