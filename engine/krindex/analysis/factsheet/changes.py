"""The securities that came in and went out at each basket's last rebalance."""

import datetime as dt
from collections.abc import Iterator
from typing import NamedTuple

import polars as pl

from krindex.analysis.factsheet.composition import SCHEMA, composition
from krindex.analysis.factsheet.descriptions import Described
from krindex.analysis.factsheet.exposure import Exposure
from krindex.analysis.summaries.holdings import day_of
from krindex.evaluator.baskets.holding import holdings
from krindex.evaluator.values.columns import positions

_c = pl.col
ADD, DROP = "add", "drop"


class Rebalance(NamedTuple):
    """The old basket stands at the close of `before`. The new takes `effect`, and is whole by the close of `after`."""

    part: str
    before: dt.date
    effect: dt.date
    after: dt.date


def last_rebalances(exposure: Exposure, date: dt.date) -> Iterator[Rebalance]:
    """Of each basket, those of inner indices too. The first basket of all is no rebalance."""
    known, timeline = exposure.run.known, exposure.run.timeline
    today = int((timeline.dates <= date).sum()) - 1
    for basket in exposure.baskets:
        periods = known.positions[basket].starts
        starts = known.choices[basket].rebalances["first_day"] if basket in known.choices else periods
        for first in starts.slice(1).filter(starts.slice(1).is_between(timeline.base + 1, today)).tail(1):
            last_step = periods.filter(periods <= today)[-1]
            yield Rebalance(basket, *(timeline.date_of(day) for day in (first - 1, first, last_step)))
    for leg in exposure.levels:
        for inner in last_rebalances(leg.inner, date) if leg.inner else ():
            yield inner._replace(part=f"{leg.name}.{inner.part}")


def adds_and_drops(exposure: Exposure, rebalances: list[Rebalance], described: Described) -> pl.DataFrame:
    """Rows of the composition with a `change`. An add has its weight after the rebalance, and a drop its weight before.

    A security that was redeemed, or that left between rebalances, is no drop.
    """
    dates = sorted({date for rebalance in rebalances for date in (rebalance.before, rebalance.after)})
    parts = composition(exposure, dates, described)
    found = [SCHEMA.to_frame().with_columns(change=pl.lit(ADD))]
    for part, before, effect, after in rebalances:
        old, new = (parts.filter(part=part, date=date) for date in (before, after))
        still_held = _ids_held(exposure, part, after)
        added, dropped = new.join(old, "id", "anti"), old.filter(~_c("id").is_in(still_held.implode()))
        found += [
            rows.with_columns(date=effect, change=pl.lit(change)) for rows, change in ((added, ADD), (dropped, DROP))
        ]
    return pl.concat(found).sort("change", "weight", "id", descending=[False, True, False], nulls_last=True)


def _ids_held(exposure: Exposure, part: str, date: dt.date) -> pl.Series:
    """With those that the day itself redeems or writes off, which have no weight at its close."""
    name, _, inside = part.partition(".")
    for leg in exposure.levels:
        if inside and leg.inner and leg.name == name:
            return _ids_held(leg.inner, inside, date)
    run = exposure.run
    return holdings(part, run.known, positions(day_of(run, date)))[0].field("id")
