"""Each holding's own return of a day, as carry and the move in its yield."""

import polars as pl

from krindex.analysis.factsheet.descriptions import Descriptions
from krindex.evaluator.formulas.scopes import Rows
from krindex.evaluator.pricing.quotes import Quotes
from krindex.evaluator.values.columns import find_in, pair_key, with_values_at
from krindex.market import bonds

_c = pl.col


def _price_at(quotes: Quotes, ytm: pl.Series) -> pl.Series:
    return bonds.at_yield(quotes.terms.with_columns(ytm=ytm), ["price"]).to_series() * quotes.share_left


def _previous_price(quotes: Quotes, price_today: pl.Series) -> pl.Series:
    """At the previous yield and settlement. Most have been worked out already, as the rows of the day before."""
    before = quotes.earlier(1)
    row = find_in(pair_key(quotes.day, quotes.security), pair_key(before.day, before.security))
    new_rows = row.is_null().arg_true()
    new = before.take(new_rows)
    return with_values_at(price_today.gather(row), new_rows, _price_at(new, new.ytm))


def carry_and_yields(rows: Rows, quotes: Quotes, descriptions: Descriptions) -> pl.DataFrame:
    """`total` is the return by the prices, `carry` the return had the yield stayed, and `yields` what its move added.

    Both are by the bond's terms. Where those cannot price it, a given duration stands in for them. Both are missing
    where neither will do.
    """
    before = quotes.earlier(1)
    at_new_yield = _price_at(quotes, quotes.ytm)
    values = pl.DataFrame(
        {
            "total": (quotes.price + quotes.cashflow) / before.price - 1,
            "paid": quotes.cashflow,
            "opening": _previous_price(quotes, at_new_yield),
            "at_old_yield": _price_at(quotes, before.ytm),
            "at_new_yield": at_new_yield,
        }
    )
    parts = values.select(
        "total",
        carry=(_c("at_old_yield") + _c("paid")) / _c("opening") - 1,
        yields=(_c("at_new_yield") - _c("at_old_yield")) / _c("opening"),
    )
    parts = parts.select(pl.when(pl.all().is_finite()).then(pl.all()))
    if parts["carry"].has_nulls() and descriptions.has("duration"):
        estimate = _by_duration(quotes, descriptions.column(rows.earlier(1), "duration"))
        parts = parts.with_columns(_c(name).fill_null(estimate[name]) for name in estimate.columns)
    is_split = _c("carry").is_not_null() & _c("yields").is_not_null()
    return parts.with_columns(pl.when(is_split).then(_c("carry", "yields")))


def _by_duration(quotes: Quotes, last_duration: pl.Series) -> pl.DataFrame:
    before = quotes.earlier(1)
    years = (quotes.settlement - before.settlement).dt.total_days() / 365
    periods_a_year = before.given("frequency").fill_null(1).clip(1)
    discount = 1 + before.ytm / periods_a_year
    is_bond = ~quotes.securities.is_derivative.gather(quotes.security)
    estimate = pl.DataFrame(
        {
            "carry": discount ** (periods_a_year * years) - 1,
            "yields": -last_duration / discount * (quotes.ytm - before.ytm) * (~quotes.redeemed).cast(pl.Float64),
        }
    )
    return estimate.select(pl.when(is_bond).then(pl.all()))


def is_under_an_event(rows: Rows, quotes: Quotes) -> pl.Series:
    """Whether an event sets a holding's price today or set it yesterday, or the holding is in default."""
    pricing, events = quotes.pricing, rows.known.events
    under = pricing.event_day.gather(quotes.security) == quotes.day
    if pricing.marks.height:
        under |= quotes.mark.is_not_null() | quotes.earlier(1).mark.is_not_null()
    if pricing.defaults.height:
        under |= pricing.defaults.cover(quotes.day, quotes.security)
    if events and "reprices" in events.table.columns and events.table["reprices"].any():
        repricing = events.table.filter("reprices")
        under |= rows.key.is_in(pair_key(repricing["day"], repricing["security"]).implode())
    return under
