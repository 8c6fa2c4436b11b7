"""Events as a spec's rules see them, and the distressed price that its `write_off` and `yield` give."""

from dataclasses import replace

import polars as pl

from krindex.evaluator.formulas.scopes import Days, Rows
from krindex.evaluator.pricing.carry import Carry
from krindex.evaluator.pricing.quotes import Quotes
from krindex.evaluator.values.columns import counting, nulls, only_where, shifted, where
from krindex.evaluator.values.known import Known
from krindex.evaluator.values.pricing import Exits, Pricing
from krindex.language.dependencies import Reach, Read, find_reach
from krindex.market import bonds
from krindex.spec import model
from krindex.spec.events import PRINCIPAL_OWED
from krindex.spec.names import LAST_PRICE

LIVE_YIELD = "live yield"  # beside `last_price`, for an event during a live day
IDENTITY = ("id", "date", "time", "type")
GRAVITY = pl.col("type").replace_strict(
    {"suspension": 0, "rating": 1, "write_off": 2, "redemption": 3, "default": 4}, return_dtype=pl.Int32
)


class _EventQuotes(Quotes):
    """A yield of an earlier day is one for the event's own, so a floater's has moved with any reset since."""

    def __init__(self, pricing: Pricing, day: pl.Series, security: pl.Series, event_day: pl.Series) -> None:
        super().__init__(pricing, day, security)
        self._event_day = event_day

    def column(self, name: str) -> pl.Series:
        if name != "ytm":
            return super().column(name)
        return super().column(name) + Quotes(self.pricing, self._event_day, self.security).reset_since(self)

    def earlier(self, days: int) -> Quotes:
        if days not in self.earlier_quotes:
            earlier = _EventQuotes(self.pricing, shifted(self.day, -days), self.security, self._event_day)
            self.earlier_quotes[days] = self.adopt(earlier)
        return self.earlier_quotes[days]


def details_of(spec: model.Methodology) -> pl.Expr:
    """An event's price, rating, spread and write-off, and any column of the user's own."""
    return pl.col(name for name in spec.tables["events"].columns if name not in IDENTITY)


def event_rows(events: pl.DataFrame, known: Known, pricing: Pricing) -> Rows:
    """Their securities have the quotes that the market gave, with no exit through an event."""
    before_events = replace(pricing, exits=Exits(pricing.exits.frame.filter(pl.col("event").is_null())))
    own = {name: events[name] for name in (*known.spec.tables["events"].columns, LAST_PRICE)}
    quotes = _EventQuotes(before_events, events["day"], events["security"], events["day"])
    if known.timeline.is_live:
        # Until the close, the day's yield is the live one, or before any level that of the last close.
        last_yield = events[LIVE_YIELD].fill_null(quotes.earlier(1).column("ytm"))
        quotes.suppose("ytm", where(events["day"] == known.timeline.end, last_yield, quotes.given("ytm")))
    owed = pl.select(pl.repeat(bonds.PAR, events.height, dtype=pl.Float64) * quotes.share_left).to_series()
    return Rows(Days(known), events["day"], quotes, {PRINCIPAL_OWED: owed} | own)


def distressed(events: pl.DataFrame, rules: model.Events, quotes: Quotes, known: Known) -> tuple[pl.Series, pl.Series]:
    """The share of each remaining payment that `write_off` leaves, and their worth at `yield`."""
    if rules.write_off is None or rules.discount_yield is None:
        return nulls(events.height, pl.Float64), nulls(events.height, pl.Float64)
    rows = event_rows(events, known, quotes.pricing)
    kept = 1 - rows.column(rules.write_off)
    kept = only_where(kept.is_between(0, 1), kept)
    ytm = rows.column(rules.discount_yield)
    worth = bonds.at_yield(quotes.terms.with_columns(ytm=ytm), ["price"]).to_series() * quotes.share_left
    if Read("field", "ytm") in find_reach(
        [(rules.discount_yield, Reach(0, 0))], known.spec.formulas, known.spec.groups
    ):
        # A yield to a call, or one that is built on it, cannot discount the payments to maturity, if there is one.
        carry = Carry(quotes.at_last_close(), quotes)
        worth = where(carry.is_to_call & ~quotes.redeemed, carry.prices(counting(quotes.height), ytm), worth)
    # Principal that is overdue is still owed, and has no time left to discount it over.
    whole = pl.when(quotes.is_past_maturity & ~quotes.matures).then(bonds.PAR * quotes.share_left).otherwise(worth)
    return kept, pl.select(pl.when(kept == 0).then(0.0).otherwise(kept * whole)).to_series()
