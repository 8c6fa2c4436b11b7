"""Choose a basket's securities, for all of its rebalances at once."""

import polars as pl

from krindex.evaluator.baskets import ranking
from krindex.evaluator.baskets.buffers import find_held
from krindex.evaluator.baskets.candidates import find_candidates, find_rebalances, verdict
from krindex.evaluator.baskets.history import find_history, needs_history
from krindex.evaluator.baskets.settled import still_to_choose
from krindex.evaluator.formulas.scopes import RebalanceDays
from krindex.evaluator.formulas.variation import Varies
from krindex.evaluator.planning.needs import by_name
from krindex.evaluator.pricing.screening import screen
from krindex.evaluator.values.baskets import Choices, Doubts, Places
from krindex.evaluator.values.columns import repeated
from krindex.evaluator.values.kept import Settled
from krindex.evaluator.values.known import Known
from krindex.evaluator.values.pricing import Suspects
from krindex.language.dependencies import Reach, find_reach
from krindex.language.tree import Node
from krindex.spec.model import Basket, Methodology
from krindex.words import evaluator as words

_c = pl.col
_BY_THE_CHOICE = Varies.BY_GROUP | Varies.BY_HISTORY  # known only of the securities that take part in it


def choose(basket: Basket, known: Known, settled: Settled | None = None) -> tuple[Choices, Suspects]:
    """No choice is made again for a rebalance that is `settled`."""
    days = RebalanceDays(known, settled.rebalances if settled else find_rebalances(basket, known.timeline))
    candidates, quotes = find_candidates(days, basket.steps)
    if settled:
        candidates = still_to_choose(candidates, settled)
    ordered = None
    if needs_history(basket, days):
        candidates = candidates.with_columns(**find_history(basket, candidates, settled))
    elif Varies.BY_HELD in days.variation.of(*basket.formulas):
        held, ordered = find_held(basket, candidates, settled)
        candidates = candidates.with_columns(held=held)
    eligible = ranking.find_eligible(basket, candidates)
    if basket.count:
        eligible.rows.complete(basket.count, words.THE_COUNT_OF(basket=basket.name))
    if basket.order:
        if ordered is None:
            ordered = ranking.best_first(basket, ranking.entries(basket, eligible))
        ranked = ranking.filled(basket, ordered)
        ranking.check_rating_scales(basket, ranked, days, rank_is_read=_reads_rank(known.spec))
    else:
        ranked = ranking.all_chosen(ranking.entries(basket, eligible), days.height)
    places = _count_places(basket, ranked, days)
    steps_needed = _steps_needed(basket, places, days.height)
    doubts = pl.concat([Doubts.no_rows(), *eligible.doubts])
    doubts = doubts.filter(_c("relax_step") <= steps_needed.gather(doubts["rebalance"]))
    doubts = doubts.unique(["rebalance", "security", "effect", "cause"], keep="first", maintain_order=True)
    return Choices(ranked, days.rebalances, steps_needed, places, Doubts(doubts)), screen(quotes, earns=False)


def _reads_rank(spec: Methodology) -> bool:
    return any(node.kind == "field" and node.name == "rank" for node in spec.nodes())


def _count_places(basket: Basket, ranked: pl.DataFrame, days: RebalanceDays) -> Places:
    if basket.count is None:
        return Places(Places.no_rows())
    groups = ranking.group_columns(basket)
    places = ranked.group_by(groups).agg(
        _c("places").max(), filled=_c("chosen").sum().cast(pl.Int64), relax_step=_c("relax_step").filter("chosen").max()
    )
    if basket.within and not days.variation.of(basket.within, basket.count) & _BY_THE_CHOICE:
        empty = _groups_on_offer(basket, basket.within, basket.count, days).join(places, groups, "anti")
        places = pl.concat([places, empty.with_columns(filled=0)], how="diagonal_relaxed")
    group = _c("within").cast(pl.String) if basket.within else pl.lit(None, pl.String)
    return Places(places.sort(groups).with_columns(_c("relax_step").fill_null(0), group=group))


def _groups_on_offer(basket: Basket, within: Node, count: Node, days: RebalanceDays) -> pl.DataFrame:
    """The groups that a basket means to fill, with their `places`, whether or not any of their securities pass.

    A rule on the group's own columns, or on the kind of security, says which groups are meant at all.
    """
    spec = days.known.spec

    def fields(node: Node) -> set[str]:
        return set(by_name(find_reach([(node, Reach(0, 0))], spec.formulas, spec.groups), "field"))

    defining = fields(within) | {"kind"}
    rules = {name: rule for name, rule in basket.steps[0].items() if fields(rule) and fields(rule) <= defining}
    rules = {name: rule for name, rule in rules.items() if not days.variation.of(rule) & _BY_THE_CHOICE}
    rows = find_candidates(days, [rules]).rows
    rows = rows.with_columns(held=repeated(False, rows.height, pl.Boolean))
    rows = rows.filter(verdict(rows, rules))
    offered = {
        "rebalance": rows.slot,
        "within": rows.column(within),
        "places": ranking.whole_places(rows.column(count)),
    }
    return pl.DataFrame(offered).drop_nulls().group_by("rebalance", "within").agg(_c("places").max())


def _steps_needed(basket: Basket, places: Places, rebalance_count: int) -> pl.Series:
    """By rebalance: the last relax step that was tried. While a place is left, that is the last of all."""
    last_step = len(basket.steps) - 1
    step = pl.when(_c("filled") < _c("places")).then(last_step).otherwise("relax_step")
    needed = places.frame.group_by("rebalance").agg(step.max().alias("step"))
    return repeated(last_step, rebalance_count, pl.Int32).scatter(needed["rebalance"], needed["step"])
