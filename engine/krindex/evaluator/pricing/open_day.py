"""What events make of securities on a day that is still open. It is what its close would be, were it made now.

So the close and the live day share one treatment: the same rules, exits, marks and payments.
"""

from functools import cached_property

import polars as pl

from krindex.evaluator.pricing.event_rules import LIVE_YIELD
from krindex.evaluator.pricing.events import apply_events, judge, on_their_days, read_events
from krindex.evaluator.pricing.payments import price_without_events
from krindex.evaluator.pricing.quotes import Quotes
from krindex.evaluator.pricing.repricing import ADDS_SPREAD, with_marks
from krindex.evaluator.values.columns import INDEX, only_where, repeated
from krindex.evaluator.values.known import Known
from krindex.evaluator.values.pricing import Events, Pricing
from krindex.spec import model

_c = pl.col
SET_BY_EVENTS = ("price", "ytm", "duration", "accrued", "cashflow", "redemption")


class OpenDay:
    """The run's last day under `rules`. Unless those are the spec's own, they set live prices and nothing else."""

    def __init__(self, known: Known, rules: model.Events) -> None:
        self._known, self._rules, self._today = known, rules, known.timeline.end
        self._are_closing_rules = rules is known.spec.events

    @cached_property
    def _pricing(self) -> Pricing:
        known = self._known
        if self._are_closing_rules:
            return price_without_events(known.plan, known.market.securities, known.timeline)
        return known.pricing

    def events(self) -> pl.DataFrame:
        """All that are known by the end of today, in order, each with its `day`. That may be tomorrow."""
        known, timeline = self._known, self._known.timeline
        listed = read_events(known.spec, known.market).filter(_c("date") <= timeline.end_date)
        events = self.placed(listed)
        if self._are_closing_rules and known.events:
            shown = known.events.table.filter(_c("time").is_null()).select(events.columns)
            events = pl.concat([events, shown]).sort("day", maintain_order=True)
        return events

    def placed(self, events: pl.DataFrame) -> pl.DataFrame:
        return on_their_days(events, self._rules, self._known.timeline)

    def _judged(self, events: pl.DataFrame) -> Events:
        return judge(events, self._rules, self._known, self._pricing)

    def verdicts(self, events: pl.DataFrame) -> pl.DataFrame:
        """For each event: whether it `sets_price`, and whether it only `adds_spread`."""
        leaves = _c("leaves") & self._are_closing_rules
        return self._judged(events).table.select(sets_price=leaves | _c("reprices"), adds_spread=ADDS_SPREAD)

    def quotes_after(self, events: pl.DataFrame) -> pl.DataFrame:
        """Each `security` whose price these events now set, with its quotes and the `type` of the one that does."""
        judged = self._judged(events)
        if self._are_closing_rules:
            pricing = apply_events(judged, self._known, self._pricing, self._today)
            exits = judged.counted.filter(day=self._today).select("security", "type")
        else:
            # What the closes have counted as paid is in the last level, and is not owed again.
            today = self._today
            pricing = with_marks(judged.table, self._rules, self._known, self._pricing, today, unpaid_from=today)
            exits = judged.counted.select("security", "type").clear()
        marks = pricing.marks.frame.filter("binds", day=self._today)
        marked = marks.select("security", type=judged.table["type"].gather(marks["event"]))
        found = pl.concat([exits, marked]).unique("security", keep="first", maintain_order=True)
        quotes = Quotes(pricing, repeated(self._today, found.height, INDEX), found["security"])
        # A yield and a duration that the closes give stay beside the price of an exit, as the day's own would.
        last_close = quotes.at_last_close()
        with_yields = events.drop_nulls(LIVE_YIELD).unique("security", keep="last")
        live = found.join(with_yields, "security", "left", maintain_order="left")[LIVE_YIELD]
        given = last_close.given("ytm")
        quotes.suppose("ytm", only_where(given.is_not_null(), live.fill_null(given)))
        quotes.suppose("duration", quotes.given("duration").fill_null(last_close.given("duration")))
        return found.with_columns(quotes.column(name).alias(name) for name in SET_BY_EVENTS)
