"""Events as a spec's rules see them, and the distressed price that its `write_off` and `yield` give."""

from dataclasses import replace

import polars as pl

from krindex.evaluator.formulas.scopes import Days, Rows
from krindex.evaluator.pricing.quotes import Quotes
from krindex.evaluator.values.columns import nulls, only_where
from krindex.evaluator.values.known import Known
from krindex.evaluator.values.pricing import Exits, Pricing
from krindex.market import bonds
from krindex.spec import model
from krindex.spec.names import LAST_PRICE


def event_rows(events: pl.DataFrame, known: Known, pricing: Pricing) -> Rows:
    """Their securities have the quotes that the market gave, with no exit through an event."""
    before_events = replace(pricing, exits=Exits(pricing.exits.frame.filter(pl.col("event").is_null())))
    own = {name: events[name] for name in (*known.spec.tables["events"].columns, LAST_PRICE)}
    return Rows(Days(known), events["day"], Quotes(before_events, events["day"], events["security"]), own)


def distressed(events: pl.DataFrame, rules: model.Events, quotes: Quotes, known: Known) -> tuple[pl.Series, pl.Series]:
    """The share of each remaining payment that `write_off` leaves, and their worth at `yield`."""
    if rules.write_off is None or rules.discount_yield is None:
        return nulls(events.height, pl.Float64), nulls(events.height, pl.Float64)
    rows = event_rows(events, known, quotes.pricing)
    kept = 1 - rows.column(rules.write_off)
    kept = only_where(kept.is_between(0, 1), kept)
    by_terms = bonds.at_yield(quotes.terms.with_columns(ytm=rows.column(rules.discount_yield)), ["price"]).to_series()
    # Principal that is overdue is still owed, and has no time left to discount it over.
    whole = pl.when(quotes.is_past_maturity & ~quotes.matures).then(bonds.PAR).otherwise(by_terms) * quotes.share_left
    return kept, pl.select(pl.when(kept == 0).then(0.0).otherwise(kept * whole)).to_series()
