"""The face of each chosen security: by formula or by target weight, under any caps. Or a table's own lists."""

import polars as pl

from krindex.errors import DataError
from krindex.evaluator.baskets import groups
from krindex.evaluator.baskets.caps import capped
from krindex.evaluator.formulas.scopes import MissingValueError, RebalanceDays, Rows
from krindex.evaluator.formulas.variation import Varies
from krindex.evaluator.formulas.worth import worth
from krindex.evaluator.pricing.quotes import Quotes
from krindex.evaluator.pricing.screening import screen
from krindex.evaluator.values.baskets import Choices, Targets
from krindex.evaluator.values.known import Known
from krindex.evaluator.values.pricing import Suspects
from krindex.language.tree import Node
from krindex.market.bonds import PAR
from krindex.spec.model import Basket
from krindex.words import evaluator as words

_c = pl.col


def chosen_rows(basket: Basket, choices: Choices, known: Known) -> tuple[Rows, Quotes]:
    """The chosen securities on their data days, in order of rebalance and security."""
    chosen = choices.frame.filter("chosen").sort("rebalance", "security") if basket.order else choices.frame
    days = RebalanceDays(known, choices.rebalances)
    quotes = Quotes(known.pricing, days.day.gather(chosen["rebalance"]), chosen["security"])
    rows = Rows(days, chosen["rebalance"], quotes, {"rank": chosen["rank"], "held": chosen["held"]})
    if Varies.BY_HISTORY in days.variation.of(*basket.formulas):
        rows = rows.with_columns(**choices.stays.after(rows.slot, rows.security, choices.rebalances["effective"]))
    return rows, quotes


def size(basket: Basket, choices: Choices, known: Known) -> tuple[Targets, Suspects]:
    rows, quotes = chosen_rows(basket, choices, known)
    faces = _faces(basket, groups.in_sizing(rows, basket.sizing))
    targets = pl.DataFrame({"period": rows.slot, "security": rows.security, "face": faces, "rank": rows.own["rank"]})
    return Targets(_without_zeros(targets), choices.rebalances["first_day"]), screen(quotes, earns=True)


def _without_zeros(targets: pl.DataFrame) -> pl.DataFrame:
    is_zero = targets["face"] == 0
    return targets.filter(~is_zero) if is_zero.any() else targets


def _shares(values: pl.Series, rebalance: pl.Series) -> pl.Series:
    frame = pl.DataFrame({"value": values, "rebalance": rebalance})
    return frame.select(_c("value") / _c("value").sum().over("rebalance")).to_series()


def _faces(basket: Basket, rows: Rows) -> pl.Series:
    formula = basket.face or basket.weight
    assert formula is not None
    needed_by = words.THE_FACE_OF(basket=basket.name) if basket.face else words.THE_WEIGHT_OF(basket=basket.name)
    face = rows.complete(formula, needed_by)
    for row in (face < 0).arg_true().head(1):
        raise DataError(words.NEGATIVE_FACE(formula.span, basket=basket.name, id=rows.field("id")[row]))
    if basket.reads_prices and rows.height:
        face = _by_weights(face, formula, basket, rows)
    if basket.total_face:
        total = rows.complete(basket.total_face, words.THE_TOTAL_FACE_OF(basket=basket.name))
        for row in (total < 0).arg_true().head(1):
            raise DataError(words.NEGATIVE_FACE(basket.total_face.span, basket=basket.name, id=rows.field("id")[row]))
        face = _shares(face, rows.slot).fill_nan(0.0) * total
    return face


def _by_weights(amount: pl.Series, formula: Node, basket: Basket, rows: Rows) -> pl.Series:
    """The faces that give the wanted weights at the data day's prices. `amount` is a face or a target weight."""
    needed_by = words.THE_WEIGHTS_OF(basket=basket.name, place=basket.span.place)
    for row in rows.field("price").is_null().arg_true().head(1):
        raise MissingValueError(rows, "price", row, needed_by)
    if basket.exchange_rate:
        rows.complete(basket.exchange_rate, needed_by)
    price = worth(rows) / PAR
    weights = _shares(amount if basket.weight else amount * price, rows.slot)
    for row in (~(weights.is_finite() & (price > 0))).arg_true().head(1):
        date = rows.known.timeline.market_date_of(rows.day[row])
        raise DataError(words.NO_VALID_WEIGHT(formula.span, basket=basket.name, id=rows.field("id")[row], date=date))
    wanted = capped(weights, basket, rows) if basket.caps else weights
    return wanted / price if basket.weight else (amount * wanted / weights).fill_nan(0.0)


def lists_in_force(basket: Basket, known: Known) -> pl.DataFrame:
    """The `date`, first `day`, `security`, `face` and `row` of each line of a basket's table that is ever in force."""
    timeline, piece = known.timeline, known.market.tables[basket.table]
    lines = piece.frame.select("date", "face", security=known.market.securities.numbers(piece)).with_row_index("row")
    first_day = timeline.dates.search_sorted(lines["date"], side="left").clip(timeline.base)
    lines = lines.with_columns(day=first_day).filter(_c("day") < timeline.height)
    return lines.filter(_c("date") == _c("date").max().over("day")).sort("day", "security")


def listed_targets(basket: Basket, known: Known) -> Targets:
    """Each date's list stands until the next."""
    lines = lists_in_force(basket, known)
    for row in lines.filter(_c("face").is_null())["row"].head(1):
        raise DataError(words.EMPTY_FACE(place=known.market.tables[basket.table].place(row)))
    targets = lines.with_columns(period=_c("day").rle_id(), rank=pl.int_range(1, pl.len() + 1).over("day"))
    return Targets(_without_zeros(targets), lines["day"].unique(maintain_order=True))
