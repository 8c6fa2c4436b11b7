"""Move from one choice to the next in steps."""

import datetime as dt
from bisect import bisect_right
from itertools import pairwise

import polars as pl

from krindex.errors import DataError
from krindex.evaluator.values.baskets import Rebalances
from krindex.evaluator.values.columns import INDEX
from krindex.evaluator.values.timeline import Timeline
from krindex.market.calendars import Calendar
from krindex.market.periods import Period
from krindex.spec.model import Basket
from krindex.words import evaluator as words


def shares_by_step(basket: Basket, rebalances: Rebalances, timeline: Timeline) -> pl.DataFrame:
    """For each `period` between two steps: its first `date`, and the `share` of each `rebalance`, the latest first.

    Each change from one choice to the next moves on its own dates. So a choice has the steps that were taken toward it,
    less those that were taken toward the next. The first choice is there at once.
    """
    count, (first, *later) = basket.phase_steps, rebalances.frame.select("effective", "scheduled").rows()
    steps = [[first[0]] * count, *(_step_dates(basket, timeline.calendar, *dates) for dates in later)]
    for earlier, following in pairwise(steps):
        if following[0] <= earlier[-1] and not isinstance(basket.phase_every, Period):
            raise DataError(words.PHASES_OVERLAP(basket.span, basket=basket.name, date=following[0]))

    starts = [dates[0] for dates in steps]
    shares = []
    for period, date in enumerate(sorted({date for dates in steps for date in dates if date <= timeline.date_of(-1)})):
        rebalance, moved_on = bisect_right(starts, date) - 1, 0.0
        while moved_on < 1:
            reached = bisect_right(steps[rebalance], date) / count
            if reached > moved_on:
                shares.append((period, date, rebalance, reached - moved_on))
            rebalance, moved_on = rebalance - 1, max(reached, moved_on)
    schema = {"period": INDEX, "date": pl.Date, "rebalance": INDEX, "share": pl.Float64}
    return pl.DataFrame(shares, schema, orient="row")


def _step_dates(basket: Basket, calendar: Calendar, effective: dt.date, scheduled: dt.date) -> list[dt.date]:
    """Steps by a period count from the scheduled day, so a holiday moves only its own step."""
    every, steps = basket.phase_every, range(basket.phase_steps)
    if isinstance(every, Period):
        return [basket.rebalance.falls_on(calendar, every.after(scheduled, step)) for step in steps]
    return [calendar.add(effective, step * every) for step in steps]
