"""Row sets, such as a day's eligible trades, and lookups in a spec's own tables."""

from typing import TYPE_CHECKING

import polars as pl

from krindex.data.tables.parts import Piece
from krindex.errors import DataError, Problem
from krindex.evaluator.scopes import Rows, Scope
from krindex.evaluator.selection import verdict
from krindex.evaluator.universe import date_range
from krindex.language.tree import Node
from krindex.market.tables import Table

if TYPE_CHECKING:
    from krindex.evaluator.run import Run

SOURCE_ROW = " row"
_c = pl.col


def in_formula_units(piece: Piece, table: Table) -> pl.DataFrame:
    frame = piece.frame.with_columns(_c(name) / 100 for name in piece.frame.columns if table.columns[name] == "rate")
    return frame.with_columns(_c("id").cast(pl.String)) if "id" in frame.columns else frame


class RowSet:
    """`every` holds the table's rows on the run's days, and `rows` those that pass the rules."""

    def __init__(self, run: "Run", name: str) -> None:
        self.run, self.name, self.spec = run, name, run.spec.row_sets[name]
        self.piece, timeline = run.inputs.tables[self.spec.table], run.timeline
        frame = in_formula_units(self.piece, run.spec.tables[self.spec.table]).with_row_index(SOURCE_ROW)
        if "id" in frame.columns and run.needs.has_securities:
            frame = frame.with_columns(run.universe.numbers(self.piece).alias(" number"))
        days = timeline.dates if run.spec.every_day else timeline.as_of
        self._check_coverage(frame["date"])
        frame = frame.filter(_c("date").is_between(days[0], min(days[-1], run.known_until))).sort(
            "date", maintain_order=True
        )
        closed = frame.filter(~_c("date").is_in(days.implode()), _c("date") > timeline.base_date)
        summary = f"{self.spec.table} has rows {{days}}, when the calendar is closed; they were not used"
        run.journal.record("closed", closed["date"], self.spec.table, "a row on a closed day", summary)
        frame = frame.filter(_c("date").is_in(days.implode()))
        number = frame[" number"] if " number" in frame.columns else None
        self.every = Rows(run.days, days.search_sorted(frame["date"], side="left"), number, frame.to_dict())
        passes = verdict(self.every, self.spec.where)
        self._record_undecided(passes)
        self.rows = self.every.take(passes.arg_true())
        self.rows.known = (0, days.search_sorted(pl.Series([run.known_until]), side="right")[0] - 1)

    def _check_coverage(self, dates: pl.Series) -> None:
        """A day with no rows is a fact inside a table, but before or after it only a gap in the data."""
        run, table, span = self.run, self.spec.table, date_range(dates)
        if span is None:
            run.journal.warn(f"{table} has no rows at all")
            return
        longest = dates.unique().sort().to_physical().diff().max()
        late = (span[0] - run.timeline.base_date).days
        if late > max(14, 2 * longest if isinstance(longest, int) else 0):
            message = f"{table} starts on {span[0]}, {late:,} days after the base date {run.timeline.base_date}"
            raise DataError(Problem(message, help=f"add the earlier rows, or restart with --base-date {span[0]}"))
        if span[1] < min(run.timeline.as_of[run.timeline.end], run.known_until):
            run.journal.warn(f"{table} ends on {span[1]}; later days are taken to have no rows")

    def _record_undecided(self, passes: pl.Series) -> None:
        rows, timeline = self.every, self.run.timeline
        for name, rule in self.spec.where.items() if passes.has_nulls() else ():
            unsure = passes.is_null() & rows.column(rule).is_null() & rows.day.is_between(timeline.base, timeline.end)
            places = pl.Series([self.piece.place(row) for row in rows.own[SOURCE_ROW].filter(unsure)], dtype=pl.String)
            what = f"left out, since the rule `{name}` cannot be decided"
            summary = f"{self.name}: rows were {what}, {{days}}; the first is {places.first()!s}"
            self.run.journal.record(
                "undecided", rows.own["date"].filter(unsure), places, f"{self.name}: {what}", summary
            )


def look_up(run: "Run", node: Node, scope: Scope) -> pl.Series:
    """TABLE.COLUMN for each row of a scope. `listed` is missing, not false, on days that the table does not cover."""
    table = run.spec.tables[node.rows]
    frame = in_formula_units(run.inputs.tables[table.name], table).with_columns(listed=True)
    wanted = {arg.name: scope.column(arg) for arg in node.args}
    if "date" in table.key:
        listed, timeline = frame["date"].unique().sort(), run.timeline
        own_day = (timeline.dates.is_in(listed.implode()) | table.carried) & run.spec.every_day
        dates = timeline.dates.zip_with(own_day, timeline.as_of).clip(upper_bound=run.known_until)
        if table.carried:
            latest = listed.search_sorted(dates, side="right").cast(pl.Int64) - 1
            dates = listed.gather(latest.cast(pl.UInt32, strict=False))
        else:
            dates = pl.select(pl.when(pl.lit(dates).is_between(listed.first(), listed.last())).then(dates)).to_series()
        wanted["date"] = dates.gather(scope.day)
    found = pl.DataFrame(wanted).join(
        frame.select(*dict.fromkeys((*table.key, node.name))), list(table.key), "left", maintain_order="left"
    )
    if node.name != "listed":
        return found[node.name]
    covered = pl.all_horizontal(_c(key).is_not_null() for key in table.key)
    return found.select(pl.when(covered).then(_c("listed").fill_null(False))).to_series()
