"""How a basket's rules narrow the market down to its holdings, one after another."""

import datetime as dt
from collections.abc import Iterator
from dataclasses import dataclass
from enum import StrEnum, auto

import polars as pl

from krindex.analysis.explanation.membership import rebalance_of
from krindex.analysis.summaries.holdings import day_of
from krindex.evaluator.baskets.candidates import find_candidates
from krindex.evaluator.baskets.history import as_judged
from krindex.evaluator.formulas.scopes import RebalanceDays, Rows
from krindex.evaluator.pipeline import Calculation
from krindex.evaluator.values.baskets import Rebalances
from krindex.evaluator.values.columns import INDEX, repeated
from krindex.spec.model import Basket

_DETAILS = ("name", "issuer", "kind", "sector", "rating", "maturity", "outstanding")


class Sieve(StrEnum):
    RULE = auto()
    NO_GROUP = auto()  # its `within` or `one_per` is missing
    ONE_PER = auto()
    COUNT = auto()
    NOT_HELD = auto()  # chosen, but it has left since, has no face, or is of another member


@dataclass(frozen=True, eq=False)
class Stage:
    """`removed` has a row for each security that got this far and no further. Only a rule has a `name`."""

    sieve: Sieve
    name: str
    formula: str
    removed: pl.DataFrame
    left: int


@dataclass(frozen=True, eq=False)
class Funnel:
    """The choice that is in force on a day. Its `candidates` are all that were issued and not yet redeemed."""

    basket: str
    effective: dt.date
    data_date: dt.date
    relax_step: int
    candidates: int
    stages: list[Stage]


def funnels(run: Calculation, date: dt.date) -> list[Funnel]:
    """One for each basket that is chosen by rules. A security that fails several is removed by the first."""
    day = day_of(run, date)
    return [_funnel(run, run.spec.baskets[name], day) for name in run.baskets if name in run.known.choices]


def _funnel(run: Calculation, basket: Basket, day: int) -> Funnel:
    choices = run.known.choices[basket.name]
    rebalance = rebalance_of(choices, day)
    step, own_row = choices.steps_needed[rebalance], choices.rebalances.frame.slice(rebalance, 1)
    security = find_candidates(RebalanceDays(run.known, Rebalances(own_row)), [{}]).rows.security
    rows, _ = as_judged(basket, choices, run.known, repeated(rebalance, len(security), INDEX), security, step)
    ranking = choices.frame.filter(pl.col("rebalance") == rebalance, pl.col("relax_step") <= step)
    is_held = run.known.positions[basket.name].find(repeated(day, rows.height, INDEX), security).is_not_null()

    details = pl.DataFrame({name: rows.field(name) for name in ("id", *filter(run.securities.has, _DETAILS))})
    is_left, stages = repeated(True, rows.height, pl.Boolean), []
    for sieve, name, formula, passes in _sieves(basket, step, rows, ranking, is_held):
        removed, is_left = details.filter(is_left & ~passes), is_left & passes
        if removed.height or formula:
            stages.append(Stage(sieve, name, formula, removed, int(is_left.sum())))
    return Funnel(basket.name, own_row["effective"][0], own_row["data_date"][0], step, rows.height, stages)


def _sieves(
    basket: Basket, step: int, rows: Rows, ranking: pl.DataFrame, is_held: pl.Series
) -> Iterator[tuple[Sieve, str, str, pl.Series]]:
    def is_among(entries: pl.DataFrame) -> pl.Series:
        return rows.security.is_in(entries["security"].implode())

    # One that passed before the rules were relaxed stays in, whatever the relaxed rules say of it.
    has_passed = is_among(ranking)
    for name, rule in basket.steps[step].items():
        yield Sieve.RULE, name, rule.text, rows.column(rule).fill_null(False) | has_passed
    yield Sieve.NO_GROUP, "", "", has_passed
    if basket.one_per:
        yield Sieve.ONE_PER, "", basket.one_per.text, is_among(ranking.filter("leads"))
    yield Sieve.COUNT, "", basket.count.text if basket.count else "", is_among(ranking.filter("chosen"))
    yield Sieve.NOT_HELD, "", "", is_held
