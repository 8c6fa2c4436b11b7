"""What an index is made of at a close, as shares of the whole, and what those parts come to."""

import datetime as dt
from collections.abc import Iterator, Sequence

import polars as pl

from krindex.analysis.factsheet.descriptions import GROUPINGS, TERMS, Described
from krindex.analysis.factsheet.exposure import Exposure
from krindex.evaluator.baskets.holding import holdings
from krindex.evaluator.formulas.scopes import Rows
from krindex.evaluator.formulas.worth import worth
from krindex.evaluator.pricing.quotes import Quotes
from krindex.evaluator.values.columns import INDEX, latest_in, where
from krindex.market import bonds
from krindex.market.ratings import LONG_TERM, SHORT_TERM

_c = pl.col
# The types of a part. `CASH` is whatever the formula does not invest in another.
SECURITY, RATE, SERIES, CASH = "security", "rate", "series", "cash"
_TEXTS = ("type", "part", "id", "name", *GROUPINGS)
_NUMBERS = ("weight", "market_value", "ytm", "duration", "convexity", "coupon", "years_left")
SCHEMA = pl.Schema(
    {"date": pl.Date(), **dict.fromkeys(_TEXTS, pl.String()), "maturity": pl.Date()}
    | dict.fromkeys(_NUMBERS, pl.Float64())
)
_LEAST_CASH = 1e-9  # less than this is the rounding of the other weights
_NO_TERM = {"duration": pl.lit(0.0), "convexity": pl.lit(0.0), "years_left": pl.lit(0.0)}
_ORDER = {"term": TERMS, "rating": list(dict.fromkeys([*LONG_TERM[:11:-1], *SHORT_TERM[:4:-1], *LONG_TERM[::-1]]))}


def composition(exposure: Exposure, dates: Sequence[dt.date], described: Described) -> pl.DataFrame:
    """A row for each holding, rate and series at the close of each date. Inner indices are looked through.

    `part` is the name of the basket or the input. A weight is missing where the level's formula does not show it.
    """
    parts = _parts(exposure, pl.Series("date", dates, pl.Date), described)
    uninvested = parts.group_by("date", maintain_order=True).agg(weight=1 - whole_sum(_c("weight")))
    cash = uninvested.filter(_c("weight") > _LEAST_CASH).with_columns(type=pl.lit(CASH), ytm=0.0, **_NO_TERM)
    return pl.concat([parts, cash], how="diagonal").sort("date", maintain_order=True)


def whole_sum(values: pl.Expr) -> pl.Expr:
    """Missing if any of the values is."""
    return pl.when(values.null_count() == 0).then(values.sum())


def _parts(exposure: Exposure, dates: pl.Series, described: Described) -> pl.DataFrame:
    timeline = exposure.run.timeline
    asked = pl.DataFrame({"date": dates, "day": latest_in(timeline.dates, dates).cast(INDEX)}).drop_nulls()
    asked = asked.filter(_c("day").is_between(timeline.base, timeline.end))
    by_day = [*_securities(exposure, asked["day"].unique().sort(), described), *_rates(exposure)]
    frames = [asked.join(frame, "day", maintain_order="left_right").drop("day") for frame in by_day]
    frames += _other_levels(exposure, asked, described)
    parts = pl.concat([SCHEMA.to_frame(), *frames], how="diagonal")
    return parts.filter((_c("weight") != 0).fill_null(True))


def _securities(exposure: Exposure, days: pl.Series, described: Described) -> Iterator[pl.DataFrame]:
    run = exposure.run
    is_level = any(output.level and output.node is exposure.node for output in run.spec.outputs.values())
    for basket in exposure.baskets if is_level and exposure.has_return.any() else run.baskets:
        rows, quotes = holdings(basket, run.known, days)
        price, last_price = rows.field("price"), rows.earlier(1).field("price")
        growth = where((price == 0) | (last_price == 0), 0.0, price / last_price)
        weight = exposure.invested_in(rows) * growth / exposure.level_before_costs.gather(rows.day)
        table = _described(rows, quotes, described, exposure).with_columns(weight=weight.fill_nan(None))
        table = table if is_level else table.with_columns(weight=pl.lit(None, pl.Float64))
        yield table.with_columns(day=rows.day, type=pl.lit(SECURITY), part=pl.lit(basket)).filter(~quotes.redeemed)


def _described(rows: Rows, quotes: Quotes, described: Described, exposure: Exposure) -> pl.DataFrame:
    """The market value is that of the whole issue, unless the basket is a fund's own list."""
    run, descriptions = exposure.run, described[exposure.run]
    is_a_fund = run.spec.baskets[rows.basket].table
    amount = rows.field("face") if is_a_fund else descriptions.column(rows, "outstanding")
    ytm, maturity = rows.field("ytm"), rows.field("maturity")
    table = pl.DataFrame(
        {
            "id": rows.field("id"),
            "name": descriptions.column(rows, "name"),
            **{by: descriptions.group(rows, by) for by in GROUPINGS},
            "maturity": maturity,
            "market_value": amount * worth(rows) / bonds.PAR,
            "ytm": ytm,
            "duration": descriptions.column(rows, "duration"),
            "convexity": bonds.at_yield(quotes.terms.with_columns(ytm=ytm), ["convexity"]).to_series(),
            "coupon": rows.field("coupon"),
        }
    )
    years_left = (_c("maturity") - run.timeline.dates.gather(rows.day)).dt.total_days() / 365
    table = table.with_columns(years_left=pl.when(~bonds.is_perpetual(_c("maturity"))).then(years_left))
    return table.cast({name: SCHEMA[name] for name in table.columns})


def _rates(exposure: Exposure) -> Iterator[pl.DataFrame]:
    for leg in exposure.rates:
        weight = (leg.invested + leg.earned) / exposure.level_before_costs
        table = pl.DataFrame({"day": exposure.run.timeline.days, "weight": weight, "ytm": leg.rate})
        series = exposure.spec.feeds[leg.name].series
        yield table.with_columns(type=pl.lit(RATE), part=pl.lit(leg.name), name=pl.lit(series), **_NO_TERM)


def _other_levels(exposure: Exposure, asked: pl.DataFrame, described: Described) -> Iterator[pl.DataFrame]:
    for leg in exposure.levels:
        shares = asked.select("date", share=(leg.units * leg.level / exposure.level_before_costs).gather(asked["day"]))
        inside = composition(leg.inner, asked["date"].to_list(), described) if leg.inner else SCHEMA.to_frame()
        inside = inside.filter(_c("weight").null_count().over("date") == 0)
        scaled = inside.join(shares, "date", maintain_order="left").with_columns(
            weight=_c("weight") * _c("share"), part=pl.concat_str(pl.lit(leg.name), "part", separator=".")
        )
        yield scaled.filter(_c("type") != CASH).drop("share")
        feed = exposure.spec.feeds[leg.name]
        name = feed.index.id if feed.index else feed.series
        whole = shares.join(inside, "date", "anti").rename({"share": "weight"})
        yield whole.with_columns(type=pl.lit(SERIES), part=pl.lit(leg.name), name=pl.lit(name))


def with_groups(parts: pl.DataFrame, by: str) -> pl.DataFrame:
    """With a `group`. Securities go by their label; a rate or a series goes by its name, whatever the grouping."""
    return parts.with_columns(group=pl.when(_c("type") == SECURITY).then(by).otherwise("name"))


def in_order(groups: pl.DataFrame, by: str, size: pl.Expr) -> pl.DataFrame:
    """Securities first: ratings from the best, terms from the shortest, and other groups from the largest."""
    place = {label: number for number, label in enumerate(_ORDER.get(by, ()))}
    return groups.sort(
        _c("type").replace_strict({SECURITY: 0, RATE: 1, SERIES: 2}, default=3),
        _c("group").is_null(),
        _c("group").replace_strict(place, default=len(place), return_dtype=pl.Int64),
        -size.abs().round(12),
        "group",
        nulls_last=True,
    )


def breakdown(parts: pl.DataFrame, by: str) -> pl.DataFrame:
    """One date's `type`, `group`, `count` and `weight`, with the years that each group adds to the `duration`."""
    groups = with_groups(parts, by).group_by("type", "group")
    totals = groups.agg(
        count=_c("id").n_unique() * (_c("type").first() == SECURITY),
        weight=whole_sum(_c("weight")),
        duration=whole_sum(_c("weight") * _c("duration")),
    )
    return in_order(totals, by, _c("weight"))


def characteristics(parts: pl.DataFrame) -> dict[str, float | None]:
    """Of one date. A figure is missing if any part lacks it.

    Yield, duration, convexity and term are sums by weight, so leverage multiplies them and cash thins them. The coupon
    is the mean of the securities alone. A security that two baskets hold counts once.
    """
    securities = parts.filter(_c("type") == SECURITY)
    each_once = securities.unique("id")
    weighted = parts.select(
        whole_sum(_c(name) * _c("weight")) for name in ("ytm", "duration", "convexity", "years_left")
    )
    found = {
        "count": float(each_once.height),
        "market_value": each_once.select(whole_sum(_c("market_value"))).item() if each_once.height else None,
        **weighted.row(0, named=True),
        "coupon": securities.select(
            (whole_sum(_c("coupon") * _c("weight")) / _c("weight").sum()).fill_nan(None)
        ).item(),
    }
    return found if parts.height else dict.fromkeys(found)
