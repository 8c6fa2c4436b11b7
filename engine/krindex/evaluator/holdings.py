"""What a basket holds on each day: its choices, phased in, less what has been redeemed or put out since."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, TypeVar

import polars as pl

from krindex import parallel
from krindex.errors import DataError, Problem
from krindex.evaluator.journal import days_text, some
from krindex.evaluator.scopes import Rows
from krindex.evaluator.selection import Selection, select
from krindex.evaluator.universe import BLOCK_ROWS, INDEX, counting, nulls
from krindex.evaluator.weights import faces
from krindex.market.bonds import PAR
from krindex.spec.model import Basket

if TYPE_CHECKING:
    from krindex.evaluator.run import Run

_T = TypeVar("_T")
_c = pl.col
_BLOCKS_FROM = 4


class _Held(Rows):
    """A basket's holdings, in order of day and security."""

    def __init__(self, run: "Run", day: pl.Series, picks: pl.DataFrame, pick: pl.Series) -> None:
        super().__init__(run.days, day, picks["number"].gather(pick), {"face": picks["face"].gather(pick)})
        self.picks, self.pick = picks, pick

    def field(self, name: str) -> pl.Series:
        if name == "rank" and name not in self.own:
            self.own[name] = self.picks[name].gather(self.pick)
        return super().field(name)


class Holdings:
    """A `period` is a stretch of days with one set of faces. `starts` has each one's first row on the timeline, and
    `picks` each one's securities, by `period` and `number`, with `face`, `rank` and `maturity`.
    """

    def __init__(self, run: "Run", basket: Basket) -> None:
        self.run, self.basket = run, basket
        self.selection: Selection | None = None
        self.starts, self.picks = self._listed() if basket.table else self._chosen()
        first = run.timeline.base if self.selection else self.starts[0] if len(self.starts) else run.timeline.height
        self.known = first, run.timeline.height
        self._record_empty_days()

    def _chosen(self) -> tuple[pl.Series, pl.DataFrame]:
        self.selection = select(self.run, self.basket)
        chosen = self.selection.ranking.filter("chosen")
        chosen = chosen.sort("change", "number") if self.basket.order else chosen
        own = {"rank": chosen["rank"].cast(pl.Float64), "held": chosen["held"]}
        rows = Rows(self.selection.changes, chosen["change"], chosen["number"], own)
        picks = chosen.select("number", period="change", face=faces(self.basket, rows), rank=own["rank"])
        picks = picks.with_columns(maturity=rows.field("maturity")).filter(_c("face") != 0)
        effective = self.selection.changes.dates["effective"]
        if self.basket.phase_steps > 1:
            return self._phased(effective, picks)
        return self.run.timeline.rows_from(effective), picks

    def _phased(self, effective: pl.Series, picks: pl.DataFrame) -> tuple[pl.Series, pl.DataFrame]:
        basket, calendar = self.basket, self.run.calendar
        steps = [(effective[0], 0, 1.0)]
        for change, day in enumerate(effective.slice(1), 1):
            if day <= steps[-1][0]:
                message = f"{basket.name} is due to change on {day}, before its last change is phased in"
                raise DataError(Problem(message, basket.span, help="take fewer steps, or rebalance less often"))
            for step in range(basket.phase_steps):
                steps.append((calendar.add(day, step * basket.phase_days), change, (step + 1) / basket.phase_steps))
        plan = pl.DataFrame(steps, ["date", "change", "share"], orient="row").with_row_index("period")
        plan = plan.filter(_c("date") <= self.run.timeline.days[-1])
        leaving = plan.filter(_c("share") < 1)
        leaving = leaving.select("period", "date", _c("change") - 1, share=1 - _c("share"))
        chosen = picks.rename({"period": "change"}).with_columns(_c("change").cast(pl.Int64))
        mixed = (
            pl.concat([plan, leaving])
            .join(chosen, "change", maintain_order="left")
            .group_by("period", "number")
            .agg((_c("face") * _c("share")).sum(), _c("rank", "maturity").first())
            .sort("period", "number")
        )
        return self.run.timeline.rows_from(plan["date"]), mixed

    def _listed(self) -> tuple[pl.Series, pl.DataFrame]:
        run, piece = self.run, self.run.inputs.tables[self.basket.table]
        listed = piece.frame.select("date", "face", number=run.universe.numbers(piece))
        day = run.timeline.dates.search_sorted(listed["date"], side="left").clip(run.timeline.base)
        listed = listed.with_columns(day=day).filter(_c("day") < run.timeline.height)
        listed = listed.filter(_c("date") == _c("date").max().over("day")).sort("day", "number")
        if listed["face"].has_nulls():
            row = piece.frame["face"].is_null().arg_true()[0]
            raise DataError(Problem(f"{piece.place(row)}, column `face`: the cell is empty", help="fill it in"))
        maturity = Rows(run.days, listed["day"], listed["number"]).field("maturity")
        if (stale := listed.filter(maturity < _c("date"))).height:
            names = some(run.universe.ids.gather(stale["number"]))
            run.journal.warn(f"{self.basket.table} lists {names} after maturity, {days_text(stale['date'])}")
        picks = listed.select(
            "number",
            "face",
            period=_c("day").rle_id(),
            rank=pl.int_range(1, pl.len() + 1).over("day").cast(pl.Float64),
            maturity=maturity,
        )
        return listed["day"].unique(maintain_order=True), picks.filter(_c("face") != 0)

    @cached_property
    def _last(self) -> pl.Series:
        """By pick: the last day on which it can be held."""
        run, maturity = self.run, self.picks["maturity"]
        redeemed = pl.when(maturity.is_not_null()).then(run.timeline.settlement.search_sorted(maturity, side="left"))
        out = run.events.last_day.gather(self.picks["number"])
        return pl.select(pl.min_horizontal(redeemed, out).fill_null(run.timeline.height)).to_series()

    def _ranges(self, periods: pl.Series) -> pl.DataFrame:
        """For each `day`, its `period`, and the `first` and `end` of that period's stretch in `periods`."""
        days = pl.int_range(*self.known, dtype=INDEX, eager=True)
        period = self.starts.search_sorted(days, side="right").clip(1) - 1
        bounds = periods.search_sorted(counting(len(self.starts) + 1), side="left")
        return pl.DataFrame(
            {"day": days, "period": period, "first": bounds.gather(period), "end": bounds.gather(period + 1)}
        )

    def _rows(self, ranges: pl.DataFrame, among: pl.Series | None = None) -> "_Held":
        rows = ranges.select("day", pick=pl.int_ranges("first", "end", dtype=INDEX)).explode("pick")
        rows = rows if among is None else rows.with_columns(pick=among.gather(rows["pick"]))
        if self._leave_early:
            rows = rows.filter(self._last.gather(rows["pick"]) >= rows["day"])
        held = _Held(self.run, rows["day"], self.picks, rows["pick"])
        held.known = self.known
        return held

    @cached_property
    def _leave_early(self) -> bool:
        ends = self.starts.slice(1).extend_constant(self.run.timeline.height, 1)
        return bool((self._last + 1 < ends.gather(self.picks["period"])).any())

    @cached_property
    def rows(self) -> Rows:
        held = self._rows(self._ranges(self.picks["period"]))
        held.holder = held
        return held

    def of(self, numbers: pl.Series) -> Rows:
        """The holdings of some securities."""
        among = self.picks["number"].is_in(numbers.implode()).arg_true()
        return self._rows(self._ranges(self.picks["period"].gather(among)), among)

    def in_blocks(self, work: Callable[[Rows, int, int], _T]) -> list[_T]:
        """`work` on the holdings of each stretch of days, given with its first day and its number of days."""
        ranges = self._ranges(self.picks["period"])
        block = (ranges["end"] - ranges["first"]).cast(pl.Int64).cum_sum() // BLOCK_ROWS
        if block.n_unique() < _BLOCKS_FROM:
            return [work(self.rows, self.known[0], ranges.height)]
        parts = ranges.with_columns(block=block).partition_by("block")
        return parallel.each(lambda part: work(self._rows(part), part["day"][0], part.height), parts)

    def on(self, day: int) -> pl.Series:
        """The places of one day's holdings in `rows`."""
        first, end = self.rows.day.search_sorted(pl.Series([day, day + 1], dtype=INDEX), side="left")
        return pl.int_range(first, end, dtype=INDEX, eager=True)

    def _record_empty_days(self) -> None:
        timeline = self.run.timeline
        lasts = pl.DataFrame({"period": self.picks["period"], "last": self._last}).group_by("period").max()
        days = self._ranges(self.picks["period"]).join(lasts, "period", "left", maintain_order="left")
        empty = days.filter(
            (_c("day") > _c("last")).fill_null(True), _c("day").is_between(timeline.base + 1, timeline.end)
        )["day"]
        summary = f"{self.basket.name} holds nothing {{days}}"
        self.run.journal.record("empty", timeline.dates.gather(empty), self.basket.name, "no holdings", summary)

    @cached_property
    def rebalanced(self) -> pl.Series:
        """By day: whether a new basket, or a step toward one, takes effect."""
        return counting(self.run.timeline.height).is_in(self.starts.implode())

    @cached_property
    def _cash(self) -> pl.Series:
        """By day: the cash that is waiting for the next rebalance, where the spec holds any."""
        run, name = self.run, f"{self.basket.name}.cash"
        if name not in run.needs.formulas:
            return pl.zeros(run.timeline.height, eager=True)
        return run.days.column(replace(run.spec.formulas[name, ""].body, kind="formula", name=name, rows="", args=()))

    @cached_property
    def turnover(self) -> pl.Series:
        """By day: half of the weight bought and sold at a rebalance, at the previous day's prices."""
        rows, timeline, changes = self.rows, self.run.timeline, self.starts.slice(1)
        day, value = _c("day"), _c("value")

        def weights(on: pl.Series, new: bool) -> pl.DataFrame:
            part = rows.take(rows.day.is_in(on.implode()).arg_true())
            price = (part.previous(1) if new else part).field("price")
            frame = pl.DataFrame(
                {"day": part.day + (not new), "number": part.number, "value": price * part.own["face"]}
            )
            total = value.sum().over(day) + (0 if new else part.daily(self._cash) * PAR)
            return frame.with_columns((value / total).fill_nan(0.0) * (1 if new else -1))

        def whole(total: pl.Expr) -> pl.Expr:
            return pl.when(value.null_count() == 0).then(total).alias("value")

        traded = (
            pl.concat([weights(changes, new=True), weights(changes - 1, new=False)])
            .group_by(day, "number")
            .agg(whole(value.sum()))
            .group_by(day)
            .agg(whole(value.abs().sum() / 2))
        )
        turnover = nulls(timeline.base, pl.Float64).extend_constant(0.0, timeline.height - timeline.base)
        return turnover.scatter(traded["day"], traded["value"])
