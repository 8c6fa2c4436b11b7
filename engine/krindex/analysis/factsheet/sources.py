"""Where a level's return came from over a period, by source and by group.

Each day's parts are in index points. They are added over the days and divided by the level at the start, so that they
compound as the index does, and add up to its return. What no source explains is the `rest`.
"""

import datetime as dt
from collections.abc import Iterator

import polars as pl

from krindex.analysis.explanation.slopes import gain_by_holding
from krindex.analysis.explanation.standstill import Role, Roles, StandingRows, find_roles
from krindex.analysis.factsheet.bond_returns import carry_and_yields, is_under_an_event
from krindex.analysis.factsheet.composition import RATE, SECURITY, SERIES, in_order
from krindex.analysis.factsheet.descriptions import Described
from krindex.analysis.factsheet.exposure import Exposure, LevelLeg
from krindex.evaluator.baskets.holding import holdings, in_blocks
from krindex.evaluator.formulas.scopes import Rows
from krindex.evaluator.values.columns import only_where, where
from krindex.spec.currency import EXCHANGE_RATE

_c = pl.col
# The type of the row for what belongs to no holding or input: costs, fees, spreads and the rest.
INDEX_ITSELF = "index"
SOURCES = ("carry", "yields", "events", "currency", "costs", "unsplit", "rest")
_SCHEMA = pl.Schema({"type": pl.String(), "group": pl.String()} | dict.fromkeys(SOURCES, pl.Float64()))
# What rates earn is found from slopes, which miss compounding by up to this share.
_COMPOUNDING = 1e-3
_NEGLIGIBLE = 1e-13


def sources_of_return(exposure: Exposure, levels: pl.DataFrame, by: str, described: Described) -> pl.DataFrame:
    """From the first row of `levels`, which has `date` and `level`, to the last.

    A row for each `type` and `group`, with a column for each of the `SOURCES` and their `total`. A source is missing
    where it does not apply or cannot be told. `unsplit` is what a part earned by a source that the data does not show.
    """
    (first, opening), (last, closing) = levels.row(0), levels.row(-1)
    parts = _in_groups(
        pl.concat(
            [_SCHEMA.to_frame(), *_parts(exposure, _scale(exposure, first, last, opening), by, described)],
            how="diagonal",
        )
    )
    unexplained = closing / opening - 1 - _sum_of(parts)
    parts = _in_groups(pl.concat([parts, _row(INDEX_ITSELF, rest=unexplained)], how="diagonal"))
    return in_order(parts.with_columns(total=pl.sum_horizontal(SOURCES)), by, _c("total"))


def totals(sources: pl.DataFrame) -> dict[str, float | None]:
    """Each source over all the groups."""
    return sources.select(_known_sum(_c(*SOURCES, "total"))).row(0, named=True)


def _scale(exposure: Exposure, first: dt.date, last: dt.date, opening: float) -> pl.Series:
    """By day: what one index point adds to the period's return."""
    return exposure.run.timeline.dates.is_between(first, last, closed="right").cast(pl.Float64) / opening


def _known_sum(values: pl.Expr) -> pl.Expr:
    return pl.when(values.count() > 0).then(values.sum())


def _in_groups(parts: pl.DataFrame) -> pl.DataFrame:
    return parts.group_by("type", "group", maintain_order=True).agg(_known_sum(_c(name)) for name in SOURCES)


def _sum_of(parts: pl.DataFrame) -> float:
    return sum(float(parts[name].sum()) for name in SOURCES if name in parts.columns)


def _row(type: str, group: str | None = None, **sources: float) -> pl.DataFrame:
    return pl.DataFrame([{"type": type, "group": group, **sources}], _SCHEMA)


def _linked(points: pl.Series, scale: pl.Series) -> float:
    return float((points * scale).filter(scale != 0).sum())


def _parts(exposure: Exposure, scale: pl.Series, by: str, described: Described) -> list[pl.DataFrame]:
    """All of one level's change, each day's at that day's `scale`."""
    scale = where(~exposure.has_return, 0.0, scale)
    if exposure.accrues_from_a_date:
        name = " + ".join(exposure.spec.feeds[leg.name].series for leg in exposure.rates)
        return [_row(RATE, name, carry=_linked(exposure.level.diff(), scale))]
    roles = find_roles([leaf.args[0] for leaf, _ in exposure.on_baskets if exposure.shows_holdings], exposure.spec)
    of_holdings = [
        part
        for basket in (exposure.baskets if exposure.shows_holdings else ())
        for part in _of_basket(exposure, basket, roles, scale, by, described)
    ]
    parts = [*of_holdings, *_of_interest(exposure, scale)]
    parts += [part for leg in exposure.levels for part in _of_level(exposure, leg, scale, by, described)]
    if exposure.has_costs:
        parts.append(_row(INDEX_ITSELF, costs=_linked(exposure.costs, scale)))

    left = _linked(exposure.level.diff(), scale) - sum(map(_sum_of, parts))
    if not exposure.shows_holdings or (not roles.are_plain and not any(part["carry"].count() for part in of_holdings)):
        return [*parts, _row(INDEX_ITSELF, unsplit=left)]
    if exposure.priced_rates and not exposure.baskets and not exposure.levels:
        return [*parts, _row(INDEX_ITSELF, yields=left)]  # nothing else moves it
    return [*parts, _row(INDEX_ITSELF, rest=left)]


def _of_interest(exposure: Exposure, scale: pl.Series) -> Iterator[pl.DataFrame]:
    """What accrues beyond the rates is a spread if it is earned, and a fee if it is paid."""
    earned = {leg.name: _linked(leg.earned, scale) for leg in exposure.rates}
    beyond, size = _linked(exposure.accrued, scale) - sum(earned.values()), sum(map(abs, earned.values()))
    is_compounding = size > 0 and abs(beyond) <= _COMPOUNDING * size
    for name, amount in earned.items():
        compounded = beyond * abs(amount) / size if is_compounding else 0.0
        yield _row(RATE, exposure.spec.feeds[name].series, carry=amount + compounded)
    if not is_compounding and abs(beyond) > _NEGLIGIBLE:
        yield _row(INDEX_ITSELF, carry=beyond) if beyond > 0 else _row(INDEX_ITSELF, costs=beyond)


def _of_level(exposure: Exposure, leg: LevelLeg, scale: pl.Series, by: str, described: Described) -> list[pl.DataFrame]:
    if leg.inner is None:
        feed = exposure.spec.feeds[leg.name]
        name = feed.index.id if feed.index else feed.series
        return [_row(SERIES, name, unsplit=_linked(leg.units * leg.level.diff(), scale))]
    # An inner day counts on the first outer day that sees it.
    seen_on = exposure.run.timeline.dates.search_sorted(leg.inner.run.timeline.dates, side="left")
    return _parts(leg.inner, (scale * leg.units).extend_constant(0.0, 1).gather(seen_on), by, described)


def _of_basket(
    exposure: Exposure, basket: str, roles: Roles, scale: pl.Series, by: str, described: Described
) -> list[pl.DataFrame]:
    known, descriptions = exposure.run.known, described[exposure.run]

    def add_up(days: pl.Series) -> pl.DataFrame:
        rows, quotes = holdings(basket, known, days)
        returns = carry_and_yields(rows, quotes, descriptions)
        points = _points_by_holding(exposure, rows, roles, returns, is_under_an_event(rows, quotes))
        scaled = points.select(pl.all() * scale.gather(rows.day), group=descriptions.group(rows.earlier(1), by))
        totals = scaled.group_by("group", maintain_order=True).agg(_known_sum(_c(name)) for name in points.columns)
        return totals.with_columns(type=pl.lit(SECURITY))

    return in_blocks(add_up, known.positions[basket], (scale != 0).arg_true())


def _points_by_holding(
    exposure: Exposure, rows: Rows, roles: Roles, returns: pl.DataFrame, is_event: pl.Series
) -> pl.DataFrame:
    spec, invested = exposure.spec, exposure.invested_in(rows)

    def gained(reading: dict[str, Role]) -> pl.Series:
        return gain_by_holding(exposure.slopes_by_row(rows), StandingRows(rows, reading), rows, rows)

    reading = {**roles.certain, **dict.fromkeys(roles.uncertain, Role.WEIGHT)}
    by_prices = invested * returns["total"]
    gain = gained(reading) if exposure.is_chained else by_prices
    if not roles.are_plain:
        gain = only_where(invested.is_not_null(), gain)
    converts = spec.currency is not None and exposure.is_chained
    local = gain
    if converts:
        exchange_rates = (node.identity for node in spec.nodes() if node.name == EXCHANGE_RATE)
        local = gained(reading | dict.fromkeys(exchange_rates, Role.WEIGHT))
    points = pl.DataFrame(
        {
            "local": only_where(gain.is_not_null(), local),
            # A price index leaves out payments or accrued interest, and that comes off its carry.
            "carry": invested * returns["carry"] + (local - by_prices),
            "yields": invested * returns["yields"],
            "is_event": is_event,
        }
    )
    is_split = _c("carry").is_not_null() & ~_c("is_event")
    sources: dict[str, pl.Expr] = {
        "carry": pl.when(is_split).then("carry"),
        "yields": pl.when(is_split).then("yields"),
        "unsplit": pl.when(~is_split & ~_c("is_event")).then("local"),
        "rest": pl.when(is_split).then(_c("local") - _c("carry") - _c("yields")),
    }
    if spec.events:
        sources["events"] = pl.when("is_event").then("local").otherwise(_c("local") * 0)
    if converts:
        sources["currency"] = gain - _c("local")
    return points.select(**sources)
