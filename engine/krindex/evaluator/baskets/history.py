"""Rules that read when a security entered or left, so that each choice depends on all of those before it.

This is a fold over rebalances, which makes each choice in full. `buffers` is quicker, where `held` is all that is read.
"""

from itertools import pairwise

import polars as pl

from krindex.evaluator.baskets import groups, ranking
from krindex.evaluator.baskets.candidates import find_candidates, rows_at
from krindex.evaluator.formulas.scopes import RebalanceDays, Rows
from krindex.evaluator.formulas.variation import Varies
from krindex.evaluator.values.baskets import Choices
from krindex.evaluator.values.columns import INDEX, counting, nulls, only_where, with_values_at
from krindex.evaluator.values.history import Facts, history_facts
from krindex.evaluator.values.kept import Settled
from krindex.evaluator.values.known import Known
from krindex.spec.model import Basket
from krindex.spec.names import choosing


def needs_history(basket: Basket, days: RebalanceDays) -> bool:
    """Beside a group, `held` needs it too: one security's verdict then depends on which others are held."""
    choosing = days.variation.of(*(rule for rules in basket.steps for rule in rules.values()), *basket.selection)
    reads_held = Varies.BY_HELD in days.variation.of(*basket.formulas)
    return Varies.BY_HISTORY in choosing or (Varies.BY_GROUP in choosing and reads_held)


def find_history(basket: Basket, candidates: Rows, settled: Settled | None) -> Facts:
    """By candidate: what the earlier choices did with it."""
    days = candidates.days
    assert isinstance(days, RebalanceDays)
    entered = left = nulls(days.known.market.securities.count, INDEX)  # by security; only one that is held has entered
    starts = candidates.slot.search_sorted(counting(days.height + 1), side="left")
    daily_columns, found = _daily_columns(basket, rows_at(days, candidates.slot, candidates.security)), []
    for rebalance, (first, end) in enumerate(pairwise(starts)):
        slot, security = candidates.slot[first:end], candidates.security[first:end]
        facts = history_facts(slot, entered.gather(security), left.gather(security), days.rebalances["effective"])
        facts["held"] = ~facts["is_new"]
        found.append(pl.DataFrame(facts))

        if settled and rebalance < settled.count:
            chosen = settled.chosen_at(rebalance)
        else:
            chosen = _chosen(basket, rows_at(days, slot, security, **facts, **daily_columns[first:end].to_dict()))
        is_chosen = counting(len(entered)).is_in(chosen.implode())
        left = with_values_at(left, (entered.is_not_null() & ~is_chosen).arg_true(), rebalance)
        entered = only_where(is_chosen, entered.fill_null(rebalance))
    return pl.concat(found, rechunk=True).to_dict()


def _daily_columns(basket: Basket, candidates: Rows) -> pl.DataFrame:
    """Those that a choice reads, by identity. Quotes are far quicker to work out for all rebalances at once."""
    named = (
        formula.body for formula in candidates.known.spec.formulas.values() if formula.rows == choosing(basket.name)
    )
    trees = (*(rule for rules in basket.steps for rule in rules.values()), *basket.selection, *named)
    fields = {node.identity: node for tree in trees for node in tree.walk() if node.kind == "field"}
    daily = (node for node in fields.values() if Varies.BY_ROW in candidates.days.variation.of(node))
    return pl.DataFrame({node.identity: candidates.column(node) for node in daily})


def _chosen(basket: Basket, candidates: Rows) -> pl.Series:
    eligible = ranking.find_eligible(basket, candidates)
    if not basket.order:
        return eligible.rows.security
    ordered = ranking.best_first(basket, ranking.entries(basket, eligible))
    return ranking.chosen_at_one_rebalance(basket, ordered.lazy()).collect()["security"]


def as_newcomers(candidates: Rows) -> Rows:
    """Candidates as if no choice had ever had them."""
    never = nulls(candidates.height, INDEX)
    facts = history_facts(candidates.slot, never, never, nulls(1, pl.Date))
    return candidates.with_columns(**facts, held=~facts["is_new"])


def as_judged(
    basket: Basket, choices: Choices, known: Known, rebalance: pl.Series, security: pl.Series, step: int
) -> tuple[Rows, Rows]:
    """Some securities, once a basket is chosen: as its universe saw them at a relax step, and as its selection did."""
    days = RebalanceDays(known, choices.rebalances)

    def with_history(rows: Rows) -> Rows:
        return rows.with_columns(**choices.stays.before(rows.slot, rows.security, days.rebalances["effective"]))

    rows = with_history(rows_at(days, rebalance, security))
    if Varies.BY_GROUP not in days.variation.of(*basket.formulas):
        return rows, rows
    candidates = find_candidates(days, basket.steps).rows
    candidates = with_history(candidates.filter(candidates.slot.is_in(rebalance.implode())))
    own_step, passed_at = pl.repeat(step, rows.height, eager=True), ranking.steps_passed(basket, candidates)[0]
    return (
        groups.in_universe(rows, candidates, basket.steps[step]),
        groups.in_selection(rows, own_step, candidates, passed_at, basket.selection),
    )
