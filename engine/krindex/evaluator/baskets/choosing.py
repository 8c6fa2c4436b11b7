"""Choose a basket's securities, for all of its rebalances at once."""

from collections.abc import Callable, Iterator
from itertools import pairwise

import polars as pl

from krindex.evaluator.baskets import ranking
from krindex.evaluator.baskets.candidates import find_candidates, find_rebalances, verdict
from krindex.evaluator.formulas.scopes import RebalanceDays, Rows
from krindex.evaluator.formulas.variation import Varies
from krindex.evaluator.planning.needs import by_name
from krindex.evaluator.pricing.screening import screen
from krindex.evaluator.values.baskets import Choices, Doubts, Places
from krindex.evaluator.values.columns import INDEX, counting, nulls, repeated
from krindex.evaluator.values.known import Known
from krindex.evaluator.values.pricing import NEVER, Suspects
from krindex.language.dependencies import Reach, find_reach
from krindex.language.tree import Node
from krindex.spec.model import Basket, Methodology
from krindex.words import evaluator as words

_c = pl.col


def choose(basket: Basket, known: Known) -> tuple[Choices, Suspects]:
    days = RebalanceDays(known, find_rebalances(basket, known.timeline))
    candidates, quotes = find_candidates(days, basket.steps)
    if Varies.BY_HELD in days.variation.of(*basket.formulas):
        candidates = candidates.with_columns(held=_find_held(basket, candidates))
    eligible = ranking.find_eligible(basket, candidates)
    if basket.count:
        eligible.rows.complete(basket.count, words.THE_COUNT_OF(basket=basket.name))
    entries = ranking.entries(basket, eligible)
    if basket.order:
        ranked = ranking.filled(basket, ranking.best_first(basket, entries))
        ranking.check_rating_scales(basket, ranked, days, rank_is_read=_reads_rank(known.spec))
    else:
        ranked = ranking.all_chosen(entries, days.height)
    places = _count_places(basket, ranked, days)
    steps_needed = _steps_needed(basket, places, days.height)
    doubts = pl.concat([Doubts.no_rows(), *eligible.doubts])
    doubts = doubts.filter(_c("relax_step") <= steps_needed.gather(doubts["rebalance"]))
    doubts = doubts.unique(["rebalance", "security", "effect", "cause"], keep="first", maintain_order=True)
    return Choices(ranked, days.rebalances, steps_needed, places, Doubts(doubts)), screen(quotes, earns=False)


def _reads_rank(spec: Methodology) -> bool:
    return any(node.kind == "field" and node.name == "rank" for node in spec.nodes())


def _find_held(basket: Basket, candidates: Rows) -> pl.Series:
    """By candidate: whether the choice before had it.

    Each choice depends on the one before, so this is a fold over rebalances. The rules are worked out beforehand, for
    all rebalances at once: as they are for a newcomer, and as they are for a holding.
    """
    both_ways = [candidates.with_columns(held=repeated(held, candidates.height, pl.Boolean)) for held in (False, True)]
    choose_at = _ranked_chooser(basket, both_ways) if basket.order else _unranked_chooser(basket, both_ways)
    # By security: the rebalance that follows the last one to choose it.
    held_at = repeated(NEVER, candidates.known.market.securities.count, INDEX).rechunk()
    held = [nulls(0, pl.Boolean)]
    for rebalance, (first, end) in enumerate(_bounds(candidates.slot, candidates.days.height)):
        held.append(held_at.gather(candidates.security.slice(first, end - first)) == rebalance)
        held_at.scatter(choose_at(rebalance, held[-1]), rebalance + 1)
    return pl.concat(held, rechunk=True)


def _bounds(rebalance: pl.Series, count: int) -> list[tuple[int, int]]:
    """Where each rebalance's rows start and end."""
    return list(pairwise(rebalance.search_sorted(counting(count + 1), side="left")))


# From a rebalance, and whether each of its candidates is held, to the securities that it chooses.
Chooser = Callable[[int, pl.Series], pl.Series]


def _unranked_chooser(basket: Basket, both_ways: list[Rows]) -> Chooser:
    as_new, as_held = (verdict(rows, basket.steps[0]).fill_null(False) for rows in both_ways)
    security, bounds = both_ways[0].security, _bounds(both_ways[0].slot, both_ways[0].days.height)

    def choose_at(rebalance: int, held: pl.Series) -> pl.Series:
        first, count = bounds[rebalance][0], len(held)
        return security.slice(first, count).filter(
            as_held.slice(first, count).zip_with(held, as_new.slice(first, count))
        )

    return choose_at


def _ranked_chooser(basket: Basket, both_ways: list[Rows]) -> Chooser:
    rebalances = both_ways[0].slot
    firsts = pl.Series([first for first, _ in _bounds(rebalances, both_ways[0].days.height)], dtype=INDEX)
    place = counting(len(rebalances)) - firsts.gather(rebalances)  # among its rebalance's candidates

    def entries() -> Iterator[pl.DataFrame]:
        for rows in both_ways:
            eligible = ranking.find_eligible(basket, rows.with_columns(place=place))
            yield ranking.entries(basket, eligible).with_columns(place=eligible.rows.own["place"])

    ordered = ranking.best_first(basket, pl.concat(entries()))
    bounds = _bounds(ordered["rebalance"], len(firsts))

    def choose_at(rebalance: int, held: pl.Series) -> pl.Series:
        first, end = bounds[rebalance]
        either_way = ordered.slice(first, end - first)
        ranked = ranking.filled(basket, either_way.filter(either_way["held"] == held.gather(either_way["place"])))
        return ranked["security"].filter(ranked["chosen"])

    return choose_at


def _count_places(basket: Basket, ranked: pl.DataFrame, days: RebalanceDays) -> Places:
    if basket.count is None:
        return Places(Places.no_rows())
    groups = ranking.group_columns(basket)
    places = ranked.group_by(groups).agg(
        _c("places").max(), filled=_c("chosen").sum().cast(pl.Int64), relax_step=_c("relax_step").filter("chosen").max()
    )
    if basket.within:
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
