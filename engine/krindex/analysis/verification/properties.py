"""What must hold for any methodology on any market. Each property gives the way in which it fails, or ""."""

import datetime as dt
from collections.abc import Callable
from dataclasses import dataclass, replace

import polars as pl

from krindex.analysis.verification.markets import Market
from krindex.data.store.dataset import Dataset
from krindex.errors import KrindexError
from krindex.evaluator.baskets.candidates import rows_at
from krindex.evaluator.baskets.holding import holdings
from krindex.evaluator.baskets.ranking import whole_places
from krindex.evaluator.formulas.scopes import RebalanceDays
from krindex.evaluator.pipeline import Evaluation, evaluate
from krindex.evaluator.values.columns import is_missing
from krindex.evaluator.values.timeline import Options
from krindex.language.tree import show
from krindex.spec.model import Methodology

FINITE = "outputs are finite"
_c = pl.col
_LONG_AGO = dt.date(1990, 1, 2)


def run_on(spec: Methodology, market: Market, options: Options) -> Evaluation:
    return evaluate(spec, Dataset(market, spec.all_tables(), simulated=True), options, spec.invariants.values())


@dataclass(frozen=True)
class Trial:
    """A finished run, and a day inside it to cut at."""

    run: Evaluation
    market: Market
    cut: dt.date

    def differs(self, market: Market, end: dt.date | None = None, until: dt.date = dt.date.max) -> str:
        """How another run's levels differ from this one's, up to `until`."""
        ours = self.run.levels.filter(_c("date") <= until)
        try:
            options = replace(self.run.options, end=end or self.run.options.end)
            theirs = run_on(self.run.spec, market, options).levels.filter(_c("date") <= until)
        except KrindexError as error:
            return f"the other run fails: {error.problems[0].message}"
        if not ours["date"].equals(theirs["date"]):
            return "the two runs have different days"
        for name in ours.columns[1:]:
            a, b = ours[name], theirs[name]
            odd = a.ne_missing(b) & (
                ((a - b).abs() > 1e-11 * a.abs().clip(1)).fill_null(True) if a.dtype == pl.Float64 else True
            )
            for row in odd.arg_true().head(1):
                return f"{name} on {ours['date'][row]} is {a[row]!r} in one run and {b[row]!r} in the other"
        return ""


def _later_data(trial: Trial) -> str:
    later = _c("date") > trial.cut
    changed = {}
    for name, frame in trial.market.items():
        if "date" in frame.columns and name != "events":
            numbers = [column for column, dtype in frame.schema.items() if dtype == pl.Float64]
            frame = frame.with_columns(pl.when(later).then(_c(n) * 1.01).otherwise(n).alias(n) for n in numbers)
        changed[name] = frame.filter(~later) if name == "events" else frame
    found = trial.differs(changed, until=trial.cut)
    # Changed data may rightly fail later on, so then the run is ended at the cut.
    return trial.differs(changed, trial.cut, trial.cut) if found.startswith("the other run fails") else found


def _order_and_strangers(trial: Trial) -> str:
    market = {name: frame.reverse() for name, frame in trial.market.items()}
    if "rates" in market:
        market["rates"] = market["rates"].with_columns(pl.lit(9.0).alias("UNRELATED SERIES"))
    if "securities" in market:
        # Its id sorts first, so every other security's number changes.
        old = (
            market["securities"]
            .head(1)
            .with_columns(id=pl.lit("0 redeemed"), issue_date=dt.date(1989, 1, 2), maturity=_LONG_AGO)
        )
        market["securities"] = pl.concat([market["securities"], old])
    return trial.differs(market)


def _prefix(trial: Trial) -> str:
    return trial.differs(trial.market, trial.cut, trial.cut)


def _finite(trial: Trial) -> str:
    levels = trial.run.levels.slice(1)
    for name in levels.columns:
        for row in is_missing(levels[name]).arg_true().head(1):
            return f"{name} on {levels['date'][row]} is {show(levels[name][row])}"
    return ""


def _disobeyed(run: Evaluation, basket_name: str) -> str:
    """Put each chosen security through its rules again, alone, without the shortcuts that selection takes."""
    basket, choices = run.spec.baskets[basket_name], run.known.choices[basket_name]
    chosen, rebalances = choices.frame.filter("chosen"), choices.rebalances
    rows = rows_at(RebalanceDays(run.known, rebalances), chosen["rebalance"], chosen["security"], held=chosen["held"])

    def first(wrong: pl.Series, what: str) -> str:
        at = wrong.arg_true().head(1)
        return "".join(
            f"{rows.field('id')[n]} was chosen for {rebalances['effective'][rows.slot[n]]}, {what}" for n in at
        )

    found = [first((rows.field("issue_date") > rebalances["data_date"].gather(rows.slot)), "before its issue")]
    for step, rules in enumerate(basket.steps):
        found += [
            first((chosen["relax_step"] == step) & ~rows.column(r).fill_null(False), f"but fails `{name}`")
            for name, r in rules.items()
        ]
    if basket.one_per:
        found.append(
            first(
                pl.DataFrame([rows.slot.alias(""), rows.column(basket.one_per)]).is_duplicated(),
                f"with another of its {basket.one_per.text}",
            )
        )
    if basket.count:
        group = pl.DataFrame({"change": rows.slot, "within": rows.column(basket.within) if basket.within else 0})
        found.append(
            first(
                group.select(pl.len().over("change", "within")).to_series() > whole_places(rows.column(basket.count)),
                "beyond the count",
            )
        )
    held, _ = holdings(basket_name, run.known, run.timeline.days)
    change = rebalances["effective"].search_sorted(run.timeline.dates.gather(held.day), side="right").clip(1) - 1
    allowed = pl.concat(
        [chosen.select(change=_c("rebalance") + lag, number="security") for lag in range(1 + (basket.phase_steps > 1))]
    )
    stray = pl.DataFrame({"change": change, "number": held.security, "day": held.day}).join(
        allowed, ["change", "number"], "anti"
    )
    found += [
        f"{run.securities.ids[n]} is held on {run.timeline.date_of(day)}, but was not chosen"
        for _, n, day in stray.head(1).rows()
    ]
    return next((f"{basket.name}: {failure}" for failure in found if failure), "")


def _rules(trial: Trial) -> str:
    return next(filter(None, (_disobeyed(trial.run, name) for name in trial.run.known.choices)), "")


def _invariant(name: str) -> Callable[[Trial], str]:
    def check(trial: Trial) -> str:
        run, node = trial.run, trial.run.spec.invariants[name]
        broken = ~run.days.column(node).fill_null(False) & run.days.day.is_between(
            run.timeline.base + 1, run.timeline.end
        )
        return "".join(f"`{node.text}` is not true on {run.timeline.date_of(day)}" for day in broken.arg_true().head(1))

    return check


def properties(spec: Methodology) -> dict[str, Callable[[Trial], str]]:
    return {
        FINITE: _finite,
        "a shorter run is a prefix of a longer one": _prefix,
        "later data never changes an earlier level": _later_data,
        "row order and unrelated rows change nothing": _order_and_strangers,
        **({"every holding obeyed its rules when chosen": _rules} if spec.baskets else {}),
        **{f"invariant {name}": _invariant(name) for name in spec.invariants},
    }
