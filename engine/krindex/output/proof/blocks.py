"""The rows that an aggregate runs over, laid out in a sheet: a block for each day's holdings, rows or window."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate

import polars as pl

from krindex.evaluator.baskets.holding import holdings
from krindex.evaluator.baskets.row_sets import rows_of
from krindex.evaluator.formulas.scopes import Rows
from krindex.evaluator.values.columns import INDEX
from krindex.language.tree import Grain, Node
from krindex.output.proof.sheets import Content, Grid, Heading, Role, span
from krindex.output.proof.terms import Term, lenient, listing
from krindex.output.proof.views import Proof, View, formulas
from krindex.words import proof as words


@dataclass(frozen=True, eq=False)
class Blocks:
    """`sizes` says how many rows of `view` each block has. In a row set, those that pass its rules are `counted`."""

    view: View
    sizes: Sequence[int]
    counted: Term | None = None
    passes: pl.Series | None = None

    @property
    def bounds(self) -> list[tuple[int, int]]:
        ends = list(accumulate(self.sizes))
        return [(end - size, end) for size, end in zip(self.sizes, ends, strict=True)]

    def ranges(self, cells: Sequence[str]) -> Term:
        """By block: the range of a column's cells."""
        return Term([span(cells[first], cells[end - 1]) for first, end in self.bounds])

    def on_each_row(self, by_block: Term) -> Term:
        return Term([text for text, size in zip(by_block.texts, self.sizes, strict=True) for _ in range(size)])

    def column(self, heading: Heading, term: Term, values: pl.Series) -> Sequence[str]:
        """A term as one column of the sheet, with empty text on the rows that do not count."""
        view = self.view
        assert view.grid is not None
        shown = values.to_list()
        if self.counted is not None and self.passes is not None:
            term = lenient('IF({}=1,{},"")', self.counted, term)
            shown = [value if passes else "" for value, passes in zip(shown, self.passes, strict=True)]
            heading = replace(heading, title=words.IF_COUNTED(name=heading.title))
        texts = term.guarded().texts
        if view.grid.is_column(texts, view.rows):
            return texts
        key = view.grid, tuple(texts)
        if key not in view.proof.blocks:
            view.proof.blocks[key] = view.grid.add(heading, view.rows, Content(Role.FORMULA, shown, texts))
        cells: Sequence[str] = view.proof.blocks[key]
        return cells


def laid_out(
    proof: Proof, grid: Grid, scope: Rows, owners: Sequence[Hashable], sizes: Sequence[int], **labels: pl.Series
) -> View:
    """Rows in a sheet, each block where it was first put."""
    rows: list[int] = []
    new: list[int] = []
    for owner, size in zip(owners, sizes, strict=True):
        if (grid, owner) not in proof.blocks:
            proof.blocks[grid, owner] = grid.new_rows(size)
            new += range(len(rows), len(rows) + size)
        rows += proof.blocks[grid, owner]
    view = View(proof, scope, grid, rows)
    columns = {"date": view.dates, **labels}
    if scope.linked_quotes is not None:
        columns["id"] = view.known.market.securities.ids.gather(scope.security)
    grid.labels = len(columns)
    for name, values in columns.items():
        heading = Heading(name, "date" if values.dtype == pl.Date else "text")
        if new:
            grid.add(heading, [rows[place] for place in new], Content(Role.LABEL, values.gather(new).to_list()))
    return view


def _sizes(day: pl.Series, days: Sequence[int]) -> list[int]:
    wanted = pl.Series(days, dtype=INDEX)
    sizes: list[int] = (day.search_sorted(wanted, "right") - day.search_sorted(wanted, "left")).to_list()
    return sizes


def row_counts(proof: Proof, group: str, days: Sequence[int]) -> list[int]:
    """How many rows a basket or a row set has on each of some days, which are in order."""
    known = proof.run.known
    if group in known.row_sets:
        return _sizes(known.row_sets[group]["day"], days)
    return _sizes(holdings(group, known, pl.Series(days, dtype=INDEX))[0].day, days)


def of_group(proof: Proof, group: str, days: Sequence[int]) -> Blocks:
    """A basket's holdings, or a row set's rows, on days that have some."""
    key = group, tuple(days)
    if key not in proof.blocks:
        grid = proof.book.grid((proof.prefix, group), proof.prefix + group)
        build = _of_row_set if group in proof.run.known.row_sets else _of_basket
        proof.blocks[key] = build(proof, grid, group, days)
    found: Blocks = proof.blocks[key]
    return found


def _of_basket(proof: Proof, grid: Grid, name: str, days: Sequence[int]) -> Blocks:
    scope, _ = holdings(name, proof.run.known, pl.Series(days, dtype=INDEX))
    sizes = _sizes(scope.day, days)
    return Blocks(laid_out(proof, grid, scope, days, sizes), sizes)


def _of_row_set(proof: Proof, grid: Grid, name: str, days: Sequence[int]) -> Blocks:
    """Every row of the day is there, so that a change can let one in."""
    known = proof.run.known
    row_set = known.row_sets[name]
    some = row_set.frame.filter(pl.col("day").is_in(days))
    sizes = _sizes(some["day"], days)
    view = replace(laid_out(proof, grid, rows_of(row_set, some, known)[0], days, sizes), table_row=some["row"])
    rules = [
        view.worked(Heading(title, "boolean", rule.text), view.term(rule), view.values(rule))
        for title, rule in known.spec.row_sets[name].where.items()
    ]
    passes = some["passes"].fill_null(False)
    counted = lenient("IF(IFERROR({},FALSE),1,0)", listing("AND", rules)) if rules else view.same("1")

    def fill(new: View) -> Content:
        places = {row: place for place, row in enumerate(view.rows)}
        picked = [places[row] for row in new.rows]
        return formulas(Term([counted.texts[place] for place in picked]), passes.gather(picked).cast(pl.Float64))

    cells = view.cells((grid, "counted"), view.rows, Heading(words.COUNTED(), formula=words.PASSES_EVERY_RULE()), fill)
    return Blocks(view, sizes, Term(cells), passes)


def of_window(view: View, node: Node) -> Blocks:
    """The days of each row's window, which has at least one."""
    scope, owner = view.scope.window(node)
    proof, is_daily = view.proof, all(arg.grain < Grain.ROW for arg in node.gathered)
    if is_daily or not isinstance(scope, Rows):
        scope = Rows(proof.days, scope.day)
    sizes = _sizes(owner, range(view.height))
    grid = proof.book.grid((proof.prefix, "window", is_daily), proof.prefix + words.WINDOWS_SHEET())
    first_days = view.scope.window_opens(node).to_list()
    whose = view.context, view.scope.basket, view.table_row is not None and view.grid
    owners = [(whose, *pair) for pair in zip(view.owners(node.grain), first_days, strict=True)]
    members = laid_out(proof, grid, scope, owners, sizes, **{words.WINDOW_ENDS(): view.dates.gather(owner)})
    return Blocks(members if is_daily else replace(members, context=view.context, column=view.column), sizes)
