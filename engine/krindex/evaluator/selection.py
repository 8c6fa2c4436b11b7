"""Choose a basket's securities, for all of its changes at once."""

import functools
import operator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import polars as pl

from krindex import parallel
from krindex.evaluator.gaps import require
from krindex.evaluator.journal import some
from krindex.evaluator.scopes import Changes, Rows
from krindex.evaluator.universe import BLOCK_ROWS, INDEX, counting, nulls
from krindex.language import numeric
from krindex.language.tree import Node
from krindex.spec.model import Basket, Rules

if TYPE_CHECKING:
    from krindex.evaluator.run import Run

_c = pl.col


@dataclass(frozen=True)
class Selection:
    """`ranking` has a row for each security that passed the rules at a `change`: its `number`, the relax `step` that
    let it in, whether it is the `first` of its `one_per`, its `rank`, and whether it was `chosen`.
    """

    changes: Changes
    ranking: pl.DataFrame
    reached: pl.Series  # by change: the last relax step that was needed


def basket_changes(run: "Run", basket: Basket) -> Changes:
    timeline, calendar = run.timeline, run.calendar
    first = calendar.add(timeline.base_date, 1)
    due = {first: first} | basket.rebalance.occurrences(calendar, timeline.base_date, first, timeline.days[-1])
    business = timeline.as_of.unique(maintain_order=True)
    effective = pl.Series(list(due), dtype=pl.Date)
    data = business.gather(business.search_sorted(effective) - basket.cutoff)
    return Changes(run, pl.DataFrame({"date": data, "effective": effective, "scheduled": list(due.values())}))


def _by_terms(changes: Changes, among: pl.Series, starts: pl.Series, out: pl.Series) -> list[pl.DataFrame]:
    """Blocks of securities, each with the `first` change that it is a candidate for, and the `end`."""
    universe, settled = changes.run.universe, changes.run.timeline.settlement.gather(starts - 1)
    lives = pl.DataFrame(
        {
            "number": counting(len(among)),
            "first": changes.dates["date"].search_sorted(universe.static("issue_date"), side="left"),
            "end": settled.search_sorted(universe.static("maturity"), side="left").clip(
                None, starts.search_sorted(out, side="right")
            ),
        }
    ).filter(among & (_c("first") < _c("end")))
    lives = lives.with_columns(block=(_c("end") - _c("first")).cast(pl.Int64).cum_sum() // BLOCK_ROWS)
    return lives.partition_by("block") or [lives]


def _by_prices(changes: Changes, among: pl.Series, starts: pl.Series, out: pl.Series) -> pl.DataFrame:
    universe, dates = changes.run.universe, changes.dates["date"]
    on_day = (
        universe.dates.to_frame("date")
        .lazy()
        .select(_c("date").is_in(dates.implode()).arg_true())
        .collect()
        .to_series()
    )
    number = universe.price_numbers.gather(on_day).cast(INDEX)
    listed = Rows(changes, dates.search_sorted(universe.dates.gather(on_day)), number)
    alive = among.gather(number) & (out.gather(number) >= starts.gather(listed.slot))
    if universe.has("issue_date"):
        alive &= (listed.field("issue_date") <= dates.gather(listed.slot)).fill_null(True)
    if universe.has("maturity"):
        alive &= (
            listed.field("maturity") > changes.run.timeline.settlement.gather(starts - 1).gather(listed.slot)
        ).fill_null(True)
    return pl.DataFrame({"number": number, "change": listed.slot}).filter(alive)


def candidates(changes: Changes, steps: tuple[Rules, ...]) -> Rows:
    """The securities that are issued by each change's data day, and neither redeemed nor out before it takes effect,
    in order of change and number. One whose issue date or maturity is not known counts on the days that it is priced.

    Those that fail a rule at every step are dropped, the cheapest rules first.
    """
    run = changes.run
    starts, out = run.timeline.rows_from(changes.dates["effective"]), run.events.last_day.fill_null(run.timeline.height)
    by_cost: list[list[list[Node]]] = [[], [], []]
    for name in steps[0]:
        versions = list(dict.fromkeys(rules[name] for rules in steps))
        varies = frozenset().union(*map(run.varies_by, versions))
        if "held" not in varies:
            by_cost[0 if varies == {"security"} else 2 if "row" in varies else 1].append(versions)
    possible = pl.repeat(True, len(out), eager=True)
    for versions in by_cost[0]:
        possible &= _may_pass(run.securities, versions)
    dated = run.universe.static("issue_date").is_not_null() & run.universe.static("maturity").is_not_null()
    listed = [] if dated.all() else [_by_prices(changes, possible & ~dated, starts, out)]

    def sifted(pairs: pl.DataFrame) -> pl.Series:
        if "change" not in pairs.columns:
            pairs = pairs.select("number", change=pl.int_ranges("first", "end", dtype=INDEX)).explode("change")
        rows = _narrowed(Rows(changes, pairs["change"], pairs["number"]), by_cost[1])
        return rows.slot.cast(pl.Int64) * 2**32 + rows.number

    ordered = pl.concat(parallel.each(sifted, _by_terms(changes, possible & dated, starts, out) + listed)).sort()
    return _narrowed(Rows(changes, (ordered // 2**32).cast(INDEX), (ordered % 2**32).cast(INDEX)), by_cost[2])


def _may_pass(rows: Rows, versions: list[Node]) -> pl.Series:
    return functools.reduce(operator.or_, map(rows.column, versions)).fill_null(True)


def _narrowed(rows: Rows, rules: list[list[Node]]) -> Rows:
    for versions in rules:
        rows = rows.take(_may_pass(rows, versions).arg_true())
    return rows


def verdict(rows: Rows, rules: Rules) -> pl.Series:
    """True where every rule passes, false where one fails, and missing where one cannot be decided."""
    passes = pl.repeat(True, rows.height, eager=True)
    for rule in rules.values():
        passes = passes & rows.column(rule)
    return passes


def _sort_key(values: pl.Series, change: pl.Series) -> pl.Series:
    """Numbers within the tolerance of their neighbour get one same key, so that they tie."""
    if values.dtype != pl.Float64:
        return values
    ordered = pl.DataFrame({"change": change, "value": values}).with_row_index().sort("change", "value")
    tied = numeric.equal(_c("value"), _c("value").shift()) & (_c("change") == _c("change").shift())
    keys = ordered.select(pl.when(_c("value").is_not_null()).then((~tied).fill_null(True).cum_sum())).to_series()
    return nulls(len(values), keys.dtype).scatter(ordered["index"], keys)


class _Chooser:
    def __init__(self, basket: Basket, changes: Changes) -> None:
        self.basket, self.changes, self.run = basket, changes, changes.run
        self.doubts: list[pl.DataFrame] = []

    def doubt(self, rows: Rows, where: pl.Series, step: int | pl.Series, what: str) -> None:
        if where.any():
            found = pl.DataFrame({"change": rows.slot, "number": rows.number})
            self.doubts.append(found.with_columns(step=pl.lit(step).cast(pl.Int32), what=pl.lit(what)).filter(where))

    def eligible(self, rows: Rows) -> tuple[Rows, pl.Series]:
        """The candidates that pass, and the first step at which each does."""
        step = nulls(rows.height, pl.Int32)
        for number, rules in enumerate(self.basket.steps):
            passes = verdict(rows, rules)
            if passes.has_nulls():
                for name, rule in rules.items():
                    unsure = passes.is_null() & step.is_null() & rows.column(rule).is_null()
                    self.doubt(rows, unsure, number, f"left out, since the rule `{name}` cannot be decided")
            step = step.scatter((passes & step.is_null()).arg_true(), number)
        for key in ("within", "one_per"):
            if node := getattr(self.basket, key):
                unsure = rows.column(node).is_null() & step.is_not_null()
                self.doubt(rows, unsure, step, f"left out, since `{node.text}` is missing")
                step = step.clone().scatter(unsure.arg_true(), None)
        passed = step.is_not_null().arg_true()
        return (rows, step) if len(passed) == rows.height else (rows.take(passed), step.gather(passed))

    def rank(self, candidates: Rows) -> pl.DataFrame:
        basket = self.basket
        rows, step = self.eligible(candidates)
        ranking = pl.DataFrame({"change": rows.slot, "number": rows.number, "step": step})
        ranking = ranking.with_columns(held=rows.own.get("held", pl.lit(False)))
        keys = {f"key {n}": rows.column(node) for n, (node, _) in enumerate(basket.order)}
        for (node, _), values in zip(basket.order, keys.values(), strict=True):
            self.doubt(rows, values.is_null(), step, f"put last, since `{node.text}` is missing")
        ranking = ranking.with_columns(
            **{name: _sort_key(values, rows.slot) for name, values in keys.items()},
            **{name: rows.column(node) for name in ("within", "one_per") if (node := getattr(basket, name))},
            count=self.count(rows, basket.count) if basket.count else pl.lit(None, pl.Float64),
        )
        if keys:
            falling = [False, False, *(descending for _, descending in basket.order), False]
            ranking = ranking.sort("change", "step", *keys, "number", descending=falling, nulls_last=True).drop(*keys)
        group = ["change", "within"] if basket.within else ["change"]
        first = pl.struct("change", "one_per").is_first_distinct() if basket.one_per else pl.repeat(True, pl.len())
        if not keys:
            firsts = rows.slot.search_sorted(counting(self.changes.height), side="left")
            return ranking.with_columns(
                first=True, rank=counting(rows.height) + 1 - firsts.gather(rows.slot), chosen=True
            )
        return (
            ranking.with_columns(first=first)
            .with_columns(rank=_c("first").cum_sum().over(group))
            .with_columns(chosen=_c("first") & (_c("rank") <= _c("count")).fill_null(True))
        )

    def count(self, rows: Rows, node: Node) -> pl.Series:
        return require(rows, node, f"the count of {self.basket.name}")

    def in_turn(self, rows: Rows) -> pl.DataFrame:
        """Rules that read `held` make each choice depend on the one before, so the changes go one by one."""
        bounds = rows.slot.search_sorted(counting(self.changes.height + 1), side="left")
        rankings, members = [], nulls(0, INDEX)
        for change in range(self.changes.height):
            these = rows.take(pl.int_range(bounds[change], bounds[change + 1], dtype=INDEX, eager=True))
            these.own["held"] = these.number.is_in(members.implode())
            rankings.append(self.rank(these))
            members = rankings[-1].filter("chosen")["number"]
        return pl.concat(rankings)

    def record(self, ranking: pl.DataFrame) -> pl.Series:
        """Log what was short, relaxed or undecided, and give the last relax step that each change needed."""
        basket, journal, last_step = self.basket, self.run.journal, len(self.basket.steps) - 1
        dates = self.changes.dates["effective"]
        reached = pl.zeros(len(dates), pl.Int32, eager=True)
        if basket.count:
            by = ["change", "within"] if basket.within else ["change"]
            filled = ranking.filter("chosen").group_by(by).agg(pl.len(), _c("count", "step").max()).sort(by)
            short = filled.filter(_c("len") < _c("count"))
            group = pl.format("{}: ", _c("within").cast(pl.String)) if basket.within else pl.lit("")
            filling = short.select(pl.format("{}{} of {} places filled", group, "len", _c("count").cast(pl.Int64)))
            summary = f"{basket.name} has fewer securities than its count when chosen {{days}}"
            journal.record("short", dates.gather(short["change"]), basket.name, filling.to_series(), summary)
            full = filled.group_by("change").agg(
                step=pl.when(_c("len") < _c("count")).then(last_step).otherwise("step").max()
            )
            reached = (reached + last_step).scatter(full["change"], full["step"])
            relaxed = (reached > 0).arg_true()
            detail = pl.select(
                pl.format("relax steps needed: {} of {}", reached.gather(relaxed), last_step)
            ).to_series()
            summary = f"the rules of {basket.name} were relaxed when it was chosen {{days}}"
            journal.record("relaxed", dates.gather(relaxed), basket.name, detail, summary)
        if self.doubts:
            doubts = pl.concat(self.doubts).unique(["change", "number", "what"], keep="first", maintain_order=True)
            doubts = doubts.filter(_c("step") <= reached.gather(doubts["change"])).sort("what", "change", "number")
            for (what,), rows in doubts.group_by("what", maintain_order=True):
                ids = self.run.universe.ids.gather(rows["number"])
                summary = f"{basket.name}: {some(ids)} {what} {{days}}; `krindex explain --id` shows what is missing"
                journal.record("undecided", dates.gather(rows["change"]), ids, f"{basket.name}: {what}", summary)
        return reached


def select(run: "Run", basket: Basket) -> Selection:
    changes = basket_changes(run, basket)
    chooser, rows = _Chooser(basket, changes), candidates(changes, basket.steps)
    reads_held = any("held" in run.varies_by(node) for node in basket.formulas)
    ranking = chooser.in_turn(rows) if reads_held else chooser.rank(rows)
    return Selection(changes, ranking, chooser.record(ranking))
