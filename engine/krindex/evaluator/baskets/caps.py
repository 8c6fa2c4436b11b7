"""Cap the weight of each issuer, sector or other group, and spread the excess in proportion."""

from collections.abc import Sequence

import polars as pl

from krindex.errors import DataError
from krindex.evaluator.formulas.scopes import RebalanceDays, Rows
from krindex.evaluator.values.columns import repeated
from krindex.spec.model import Basket, Cap
from krindex.words import evaluator as words

_c = pl.col
_SLACK = 1e-13
_MOST_ROUNDS = 500
_NO_LIMIT = 2.0


class _CappedGroups:
    """One cap's groups at every rebalance. The securities that it does not count form a group with no limit."""

    def __init__(self, cap: Cap, rows: Rows, basket: str) -> None:
        self.cap, self.rows, self.basket = cap, rows, basket
        needed_by = words.A_CAP_OF(basket=basket)
        counts = rows.complete(cap.where, needed_by) if cap.where else repeated(True, rows.height, pl.Boolean)
        by, most = (rows.complete(node, needed_by, where=counts) for node in (cap.by, cap.most))
        keyed = pl.select(rebalance=rows.slot, by=pl.when(counts).then(by), most=pl.when(counts).then(most))
        groups = keyed.group_by("rebalance", "by", maintain_order=True).agg(_c("most").min().fill_null(_NO_LIMIT))
        self.groups = groups.with_row_index("group")
        matched = keyed.join(self.groups, ["rebalance", "by"], "left", nulls_equal=True, maintain_order="left")
        self.group_of_row = matched["group"]

    def factors(self, weights: pl.Series) -> pl.Series:
        """What to multiply `weights` by so that the cap holds, the excess going to the others in proportion."""
        sums = pl.DataFrame({"group": self.group_of_row, "weight": weights}).group_by("group").agg(_c("weight").sum())
        groups = self.groups.with_columns(sums.sort("group")["weight"], is_full=False)
        self._check_room(groups)
        weight_left = 1 - (_c("most") * _c("is_full")).sum().over("rebalance")
        weight_free = (_c("weight") * ~_c("is_full")).sum().over("rebalance")
        while True:
            groups = groups.with_columns(scale=weight_left / weight_free)
            overflows = groups.select(~_c("is_full") & (_c("weight") * _c("scale") > _c("most") + _SLACK)).to_series()
            if not overflows.any():
                break
            groups = groups.with_columns(is_full=_c("is_full") | overflows)
        factor = pl.when("is_full").then(_c("most") / _c("weight")).when(_c("weight") > 0).then("scale").otherwise(1.0)
        return groups.select(factor).to_series().gather(self.group_of_row)

    def _check_room(self, groups: pl.DataFrame) -> None:
        by_rebalance = groups.group_by("rebalance", maintain_order=True)
        room = by_rebalance.agg(_c("most").filter(_c("weight") > 0).sum(), pl.len())
        for rebalance, most, count in room.filter(_c("most") < 1 - 1e-12).head(1).rows():
            raise self.impossible(rebalance, words.CAP_HAS_NO_ROOM(count=count, by=self.cap.by.text, most=most))

    def impossible(self, rebalance: int, why: str) -> DataError:
        assert isinstance(self.rows.days, RebalanceDays)
        date = self.rows.days.rebalances["effective"][rebalance]
        return DataError(words.CAPS_CANNOT_HOLD(self.cap.most.span, basket=self.basket, date=date, why=why))


def capped(weights: pl.Series, basket: Basket, rows: Rows) -> pl.Series:
    caps = [_CappedGroups(cap, rows, basket.name) for cap in basket.caps]
    if len(caps) == 1:
        return (weights * caps[0].factors(weights)).fill_nan(0.0)
    return _under_all(weights, caps, rows.slot)


def _under_all(weights: pl.Series, caps: Sequence[_CappedGroups], rebalance: pl.Series) -> pl.Series:
    """Each cap in turn is undone and fitted again. That ends at the weights nearest the first under which all hold,
    whatever the order of the caps. A rebalance whose weights have settled is left alone.
    """
    factors = [pl.ones(len(weights), eager=True) for _ in caps]
    is_moving = repeated(True, len(weights), pl.Boolean)
    for _ in range(_MOST_ROUNDS):
        moved = pl.zeros(len(weights), eager=True)
        for position, cap in enumerate(caps):
            uncapped = weights / factors[position]
            factor = cap.factors(uncapped).zip_with(is_moving, factors[position])
            fitted = (uncapped * factor).fill_nan(0.0).zip_with(is_moving, weights)
            moved += (fitted - weights).abs()
            weights, factors[position] = fitted, factor.clip(1e-100, 1e100)
        moves = pl.DataFrame({"moved": moved, "rebalance": rebalance})
        is_moving = moves.select(_c("moved").sum().over("rebalance") > _SLACK).to_series()
        if not is_moving.any():
            return weights
    raise caps[0].impossible(rebalance.filter(is_moving)[0], words.CAPS_CONFLICT())
