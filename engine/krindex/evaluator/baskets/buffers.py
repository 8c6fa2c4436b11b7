"""Rules that read `held`, so that each choice depends on the one before.

This is a fold over rebalances. The rules are worked out beforehand, for all rebalances at once: as they are for a
newcomer, and as they are for a holding. All that is left for each rebalance is to pick between the two.
"""

from collections.abc import Callable
from itertools import pairwise

import polars as pl

from krindex.evaluator.baskets import ranking
from krindex.evaluator.baskets.candidates import verdict
from krindex.evaluator.formulas.scopes import Rows
from krindex.evaluator.formulas.variation import Varies
from krindex.evaluator.values.columns import INDEX, counting, nulls, repeated
from krindex.evaluator.values.kept import Settled
from krindex.evaluator.values.pricing import NEVER
from krindex.spec.model import Basket

# From a rebalance, and whether each of its candidates is held, to the securities that it chooses.
Chooser = Callable[[int, pl.Series], pl.Series]


def find_held(basket: Basket, candidates: Rows, settled: Settled | None) -> tuple[pl.Series, pl.DataFrame | None]:
    """By candidate: whether the choice before had it. A basket that ranks also gets its entries, best first."""
    as_new, as_held = (
        candidates.with_columns(held=repeated(held, candidates.height, pl.Boolean)) for held in (False, True)
    )
    if not basket.order:
        return _fold(candidates, _after(settled, _unranked_chooser(basket, as_new, as_held))), None
    ordered = ranking.best_first(basket, _entries_either_way(basket, as_new, as_held))
    held = _fold(candidates, _after(settled, _ranked_chooser(basket, ordered, candidates)))
    ordered = ordered.with_columns(held=held.gather(ordered["candidate"]))
    return held, ordered.filter(ordered["if_held"].zip_with(ordered["held"], ordered["if_new"]))


def _after(settled: Settled | None, choose_at: Chooser) -> Chooser:
    if settled is None:
        return choose_at

    def settled_or_chosen(rebalance: int, held: pl.Series) -> pl.Series:
        return settled.chosen_at(rebalance) if rebalance < settled.count else choose_at(rebalance, held)

    return settled_or_chosen


def _fold(candidates: Rows, choose_at: Chooser) -> pl.Series:
    # By security: the rebalance that follows the last one to choose it.
    held_at = repeated(NEVER, candidates.known.market.securities.count, INDEX).rechunk()
    held = [nulls(0, pl.Boolean)]
    for rebalance, (first, end) in enumerate(pairwise(_starts(candidates.slot, candidates))):
        held.append(held_at.gather(candidates.security.slice(first, end - first)) == rebalance)
        held_at.scatter(choose_at(rebalance, held[-1]), rebalance + 1)
    return pl.concat(held, rechunk=True)


def _starts(rebalance: pl.Series, candidates: Rows) -> pl.Series:
    """Where each rebalance's rows start in an ordered column of rebalances, and where the last one's end."""
    return rebalance.search_sorted(counting(candidates.days.height + 1), side="left")


def _unranked_chooser(basket: Basket, as_new: Rows, as_held: Rows) -> Chooser:
    if_new, if_held = (verdict(rows, basket.steps[0]).fill_null(False) for rows in (as_new, as_held))
    starts = _starts(as_new.slot, as_new)

    def choose_at(rebalance: int, held: pl.Series) -> pl.Series:
        own = starts[rebalance], len(held)
        return as_new.security.slice(*own).filter(if_held.slice(*own).zip_with(held, if_new.slice(*own)))

    return choose_at


def _entries_either_way(basket: Basket, as_new: Rows, as_held: Rows) -> pl.DataFrame:
    """Each `candidate`'s entry, which counts `if_new` or `if_held`. Most are the same either way, and stand once."""
    new_step, held_step = (ranking.judge(basket, rows).relax_step for rows in (as_new, as_held))
    is_same = new_step.eq_missing(held_step) & (Varies.BY_HELD not in as_new.days.variation.of(*basket.selection))

    def entries(rows: Rows, step: pl.Series, is_entered: pl.Series) -> pl.DataFrame:
        eligible = ranking.Eligible(rows.filter(is_entered), step.filter(is_entered), [])
        return ranking.entries(basket, eligible).with_columns(candidate=is_entered.arg_true())

    of_newcomers = entries(as_new, new_step, new_step.is_not_null())
    of_holdings = entries(as_held, held_step, held_step.is_not_null() & ~is_same)
    return pl.concat(
        [
            of_newcomers.with_columns(if_new=True, if_held=is_same.gather(of_newcomers["candidate"])),
            of_holdings.with_columns(if_new=False, if_held=True),
        ]
    )


def _ranked_chooser(basket: Basket, ordered: pl.DataFrame, candidates: Rows) -> Chooser:
    starts = _starts(ordered["rebalance"], candidates)
    # Its place among its own rebalance's candidates.
    place = ordered["candidate"] - _starts(candidates.slot, candidates).gather(ordered["rebalance"])
    if_new, if_held = ordered["if_new"], ordered["if_held"]
    entries = ordered.select(pl.selectors.by_name("security", "within", "one_per", "places", require_all=False))

    def choose_at(rebalance: int, held: pl.Series) -> pl.Series:
        own = starts[rebalance], starts[rebalance + 1] - starts[rebalance]
        counts = if_held.slice(*own).zip_with(held.gather(place.slice(*own)), if_new.slice(*own))
        # Filtering a frame this small is quicker column by column, on one thread.
        counting_entries = pl.LazyFrame([column.slice(*own).filter(counts) for column in entries])
        chosen = ranking.chosen_at_one_rebalance(basket, counting_entries)
        return chosen.select("security").collect(engine="in-memory").to_series()

    return choose_at
