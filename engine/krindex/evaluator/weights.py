"""The face amount of each chosen security: by formula or by target weight, under any caps."""

from collections.abc import Sequence

import polars as pl

from krindex.errors import DataError, Problem
from krindex.evaluator.gaps import require, require_field
from krindex.evaluator.scopes import Changes, Rows
from krindex.market.bonds import PAR
from krindex.spec.model import Basket, Cap

_c = pl.col
_SLACK = 1e-13
_MOST_ROUNDS = 500


def _share(values: pl.Series, change: pl.Series) -> pl.Series:
    return pl.DataFrame({"x": values, "change": change}).select(_c("x") / _c("x").sum().over("change")).to_series()


class _Capper:
    """One cap. A security that it does not count is in a group of its own kind, with no limit."""

    def __init__(self, cap: Cap, rows: Rows, name: str) -> None:
        self.cap, self.rows, self.name = cap, rows, name
        what = f"a cap of {name}"
        counted = require(rows, cap.where, what) if cap.where else pl.repeat(True, rows.height, eager=True)
        by, most = (require(rows, node, what, counted) for node in (cap.by, cap.most))
        keyed = pl.select(change=rows.slot, by=pl.when(counted).then(by), most=pl.when(counted).then(most))
        groups = keyed.group_by("change", "by", maintain_order=True).agg(_c("most").min().fill_null(2.0))
        self.groups = groups.with_row_index("group")
        self.group = keyed.join(self.groups, ["change", "by"], "left", nulls_equal=True, maintain_order="left")["group"]

    def totals(self, weights: pl.Series) -> pl.DataFrame:
        sums = pl.DataFrame({"group": self.group, "weight": weights}).group_by("group").agg(_c("weight").sum())
        return self.groups.with_columns(sums.sort("group")["weight"])

    def factors(self, weights: pl.Series) -> pl.Series:
        """What to multiply `weights` by so that the cap holds, the excess going to the others in proportion."""
        groups = self.totals(weights).with_columns(full=False)
        room = groups.group_by("change", maintain_order=True).agg(_c("most").filter(_c("weight") > 0).sum(), n=pl.len())
        for change, most, count in room.filter(_c("most") < 1 - 1e-12).head(1).rows():
            raise self.impossible(change, f"its {count} values of `{self.cap.by.text}` can hold only {most:.2%}")
        left = 1 - (_c("most") * _c("full")).sum().over("change")
        free = (_c("weight") * ~_c("full")).sum().over("change")
        while True:
            groups = groups.with_columns(scale=left / free)
            over = groups.select(~_c("full") & (_c("weight") * _c("scale") > _c("most") + _SLACK)).to_series()
            if not over.any():
                factor = (
                    pl.when("full").then(_c("most") / _c("weight")).when(_c("weight") > 0).then("scale").otherwise(1.0)
                )
                return groups.select(factor).to_series().gather(self.group)
            groups = groups.with_columns(full=_c("full") | over)

    def impossible(self, change: int, why: str) -> DataError:
        assert isinstance(self.rows.days, Changes)
        message = f"the caps of {self.name} cannot hold on {self.rows.days.dates['effective'][change]}: {why}"
        return DataError(Problem(message, self.cap.most.span, help="raise the cap, or widen the universe"))


def _capped(weights: pl.Series, cappers: Sequence[_Capper]) -> pl.Series:
    """Each cap in turn is undone and fitted again. That ends at the weights nearest the first under which all hold,
    whatever the order of the caps. A change whose weights have settled is left alone.
    """
    change = cappers[0].rows.slot
    factors = [pl.ones(len(weights), eager=True) for _ in cappers]
    moving = pl.repeat(True, len(weights), eager=True)
    for _ in range(_MOST_ROUNDS):
        moved = pl.zeros(len(weights), eager=True)
        for position, capper in enumerate(cappers):
            uncapped = weights / factors[position]
            factor = capper.factors(uncapped).zip_with(moving, factors[position])
            fitted = (uncapped * factor).fill_nan(0.0).zip_with(moving, weights)
            moved, weights, factors[position] = moved + (fitted - weights).abs(), fitted, factor.clip(1e-100, 1e100)
        if len(cappers) == 1:
            return weights
        moving = (
            pl.DataFrame({"moved": moved, "change": change})
            .select(_c("moved").sum().over("change") > _SLACK)
            .to_series()
        )
        if not moving.any():
            return weights
    raise cappers[0].impossible(change.filter(moving)[0], "no weights meet them all at once")


def faces(basket: Basket, rows: Rows) -> pl.Series:
    """`rows` are the chosen securities, on their data days."""
    node = basket.face or basket.weight
    assert node is not None
    face = require(rows, node, f"the {'face' if basket.face else 'weight'} of {basket.name}")
    for row in (face < 0).arg_true().head(1):
        message = f"{basket.name} would hold a negative amount of {rows.field('id')[row]}"
        raise DataError(Problem(message, node.span, help="for a short position, subtract a second basket's return"))
    if (basket.weight or basket.caps) and rows.height:
        price = require_field(rows, "price", f"the weights of {basket.name}, {basket.span.place}") / PAR
        weights = _share(face if basket.weight else face * price, rows.slot)
        if wrong := (~(weights.is_finite() & (price > 0))).arg_true().head(1).to_list():
            where = f"{rows.field('id')[wrong[0]]} on {rows.daily(rows.run.timeline.as_of)[wrong[0]]}"
            message = f"{basket.name} has no valid weight for {where}: weights cannot all be 0, nor a price 0"
            raise DataError(Problem(message, node.span))
        capped = _capped(weights, [_Capper(cap, rows, basket.name) for cap in basket.caps]) if basket.caps else weights
        face = capped / price if basket.weight else (face * capped / weights).fill_nan(0.0)
    if basket.total_face:
        face = _share(face, rows.slot).fill_nan(0.0) * require(
            rows, basket.total_face, f"the total face of {basket.name}"
        )
    return face
