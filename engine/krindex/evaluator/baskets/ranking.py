"""Put candidates through a basket's rules, rank those that pass, and fill its places."""

from typing import NamedTuple

import polars as pl

from krindex.errors import DataError
from krindex.evaluator.baskets import groups
from krindex.evaluator.baskets.candidates import verdict
from krindex.evaluator.formulas.future import refuse_future
from krindex.evaluator.formulas.scopes import RebalanceDays, Rows
from krindex.evaluator.values.baskets import Doubts, Effect
from krindex.evaluator.values.columns import counting, nulls, repeated, where, with_values_at
from krindex.language import numeric
from krindex.market import ratings
from krindex.spec.model import Basket
from krindex.words import evaluator as words

_c = pl.col
_COUNT_SLACK = 1e-9  # so that 30% / 10% is 3


class Eligible(NamedTuple):
    """The candidates that pass, the first relax step at which each does, and what missing values did on the way."""

    rows: Rows
    relax_step: pl.Series
    doubts: list[pl.DataFrame]


def steps_passed(basket: Basket, candidates: Rows) -> tuple[pl.Series, list[pl.DataFrame]]:
    """By candidate: the first relax step at which it passes every rule, or missing. With that come the doubts."""
    step, doubts = nulls(candidates.height, pl.Int32), list[pl.DataFrame]()
    for number, rules in enumerate(basket.steps):
        rows = groups.in_universe(candidates, candidates, rules)
        passes = verdict(rows, rules)
        if passes.has_nulls():
            for name, rule in rules.items():
                undecided = passes.is_null() & step.is_null() & rows.column(rule).is_null()
                refuse_future(rows, rule, undecided, name)
                doubts += _doubted(rows, undecided, number, Effect.UNDECIDED, name)
        step = step.fill_null(pl.select(pl.when(passes).then(pl.lit(number, pl.Int32))).to_series())
    return step, doubts


def judge(basket: Basket, candidates: Rows) -> Eligible:
    """Every candidate. One that fails, or lacks a key of `within` or `one_per`, has no relax step."""
    step, doubts = steps_passed(basket, candidates)
    rows = groups.in_selection(candidates, step, candidates, step, basket.selection)
    for group in filter(None, (basket.within, basket.one_per)):
        ungrouped = rows.column(group).is_null() & step.is_not_null()
        refuse_future(rows, group, ungrouped, basket.name)
        doubts += _doubted(rows, ungrouped, step, Effect.UNGROUPED, group.text)
        step = where(ungrouped, None, step)
    return Eligible(rows, step, doubts)


def find_eligible(basket: Basket, candidates: Rows) -> Eligible:
    rows, step, doubts = judge(basket, candidates)
    rows, step = rows.filter(step.is_not_null()), step.drop_nulls()
    for key, _ in basket.order:
        lacks_key = rows.column(key).is_null()
        refuse_future(rows, key, lacks_key, basket.name)
        doubts += _doubted(rows, lacks_key, step, Effect.PUT_LAST, key.text)
    return Eligible(rows, step, doubts)


def _doubted(
    rows: Rows, is_doubted: pl.Series, step: int | pl.Series, effect: Effect, cause: str
) -> list[pl.DataFrame]:
    if not is_doubted.any():
        return []
    doubts = pl.DataFrame({"rebalance": rows.slot, "security": rows.security})
    doubts = doubts.with_columns(relax_step=pl.lit(step), effect=pl.lit(effect.value), cause=pl.lit(cause))
    return [Doubts(doubts.filter(is_doubted)).frame]


def whole_places(count: pl.Series) -> pl.Series:
    return (count + _COUNT_SLACK).floor().clip(0, 2**53).cast(pl.Int64)


def entries(basket: Basket, eligible: Eligible) -> pl.DataFrame:
    """A row for each, with its sort keys, its groups and the `places` that there are for it."""
    rows = eligible.rows
    columns = {
        "rebalance": rows.slot,
        "security": rows.security,
        "relax_step": eligible.relax_step,
        "held": rows.own["held"] if "held" in rows.own else repeated(False, rows.height, pl.Boolean),
    }
    columns |= {name: rows.column(key) for name, (key, _) in zip(_key_names(basket), basket.order, strict=True)}
    columns |= {name: rows.column(node) for name in ("within", "one_per") if (node := getattr(basket, name))}
    if basket.count:
        columns["places"] = whole_places(rows.column(basket.count))
    return pl.DataFrame(columns)


def _key_names(basket: Basket) -> list[str]:
    return [f"key {number}" for number in range(len(basket.order))]


def best_first(basket: Basket, entries: pl.DataFrame) -> pl.DataFrame:
    """By rebalance, relax step, the sort keys and then id. A missing key sorts last."""
    keys = _key_names(basket)
    entries = entries.with_columns(_with_ties(entries[key], entries["rebalance"]).alias(key) for key in keys)
    descending = [False, False, *(falls for _, falls in basket.order), False]
    return entries.sort("rebalance", "relax_step", *keys, "security", descending=descending, nulls_last=True)


def _with_ties(values: pl.Series, rebalance: pl.Series) -> pl.Series:
    """Numbers within the tolerance of their neighbour get one same key, so that they tie."""
    if values.dtype != pl.Float64:
        return values
    ordered = pl.DataFrame({"rebalance": rebalance, "value": values}).with_row_index().sort("rebalance", "value")
    is_tied = numeric.equal(_c("value"), _c("value").shift()) & (_c("rebalance") == _c("rebalance").shift())
    keys = ordered.select(pl.when(_c("value").is_not_null()).then((~is_tied).fill_null(True).cum_sum())).to_series()
    return with_values_at(nulls(len(values), keys.dtype), ordered["index"], keys)


def group_columns(basket: Basket) -> list[str]:
    """What shares a count."""
    return ["rebalance", "within"] if basket.within else ["rebalance"]


def filled(basket: Basket, ordered: pl.DataFrame) -> pl.DataFrame:
    """Entries that are best first, with whether each `leads`, its `rank` and whether it is `chosen`."""
    leads = pl.struct("rebalance", "one_per").is_first_distinct() if basket.one_per else pl.repeat(True, pl.len())
    return (
        ordered.with_columns(leads=leads)
        .with_columns(rank=_c("leads").cum_sum().over(group_columns(basket)))
        .with_columns(chosen=_c("leads") & _has_place(basket, _c("rank")))
    )


def chosen_at_one_rebalance(basket: Basket, ordered: pl.LazyFrame) -> pl.LazyFrame:
    """The entries that `filled` would choose, in fewer steps."""
    leaders = ordered.filter(_c("one_per").is_first_distinct()) if basket.one_per else ordered
    rank = _c("security").cum_count()
    return leaders.filter(_has_place(basket, rank.over("within") if basket.within else rank))


def _has_place(basket: Basket, rank: pl.Expr) -> pl.Expr:
    return (rank <= _c("places")).fill_null(True) if basket.count else pl.lit(True)


def all_chosen(entries: pl.DataFrame, rebalance_count: int) -> pl.DataFrame:
    """With no sort keys, all that pass are chosen, and rank by id."""
    firsts = entries["rebalance"].search_sorted(counting(rebalance_count), side="left")
    rank = counting(entries.height) + 1 - firsts.gather(entries["rebalance"])
    return entries.with_columns(leads=True, rank=rank, chosen=True)


def check_rating_scales(basket: Basket, ranking: pl.DataFrame, days: RebalanceDays, rank_is_read: bool) -> None:
    """A1 is neither above nor below AA0, so no choice may rest on sorting the two."""
    names = _key_names(basket)
    for position, (node, _) in enumerate(basket.order):
        if node.type != "rating":
            continue
        rating = _c(names[position])
        rivals = ranking.group_by(*group_columns(basket), "relax_step", *names[:position], maintain_order=True).agg(
            long_term=rating.filter(~rating.is_in(ratings.SHORT_TERM)).first(),
            short_term=rating.filter(~rating.is_in(ratings.LONG_TERM)).first(),
            decides=pl.lit(rank_is_read) | (_c("chosen").any() & ~_c("chosen").all()),
        )
        mixed = rivals.filter("decides").drop_nulls(["long_term", "short_term"])
        for rebalance, one, other in mixed.head(1).select("rebalance", "long_term", "short_term").rows():
            date = days.rebalances["effective"][rebalance]
            raise DataError(words.RATING_SCALES_MIXED(node.span, basket=basket.name, date=date, one=one, other=other))
