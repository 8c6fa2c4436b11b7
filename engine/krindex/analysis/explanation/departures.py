"""Why a security can no longer be held."""

import datetime as dt

import polars as pl

from krindex.evaluator.pipeline import Calculation
from krindex.evaluator.pricing.quotes import Quotes
from krindex.evaluator.values.columns import positions
from krindex.evaluator.values.pricing import EXPIRY, MATURITY, REPAID
from krindex.words import explaining as words


def departure(run: Calculation, security: int, day: int, chosen_from: int) -> str:
    """The first way in which it left before a day, or "". `chosen_from` is the first day of the basket in force."""
    pricing = run.known.pricing
    is_redeemed = Quotes(pricing, positions(day - 1), positions(security)).redeemed[0]
    exits = pricing.exits.frame.filter(pl.col("day") < day, security=security)
    found: list[tuple[int, bool, dt.date, str]] = []
    for last_day, date, reason, event in exits.select("day", "date", "reason", "event").rows():
        if event is not None:
            sentence = _through_event(run, event, last_day)
        elif reason == EXPIRY:
            sentence = words.HAS_EXPIRED(date=date)
        elif reason == REPAID:
            date = _date_repaid(run, security)
            sentence = words.HAS_BEEN_REPAID(date=date)
        # A maturity that has since been put back keeps a security out only until the next choice.
        elif reason == MATURITY and (is_redeemed or last_day >= chosen_from):
            sentence = words.HAS_MATURED(date=date)
        else:
            continue
        # On the day of a redemption, an event decides what is paid. Exits before the timeline all have its first day.
        found.append((last_day, event is None and last_day > 0, date, sentence))
    return min(found)[-1] if found else ""


def _through_event(run: Calculation, number: int, last_day: int) -> str:
    assert run.known.events is not None
    timeline, event = run.timeline, run.known.events.counted.row(number, named=True)
    if event["time"] is None:
        what = words.ITS_EVENT_IN_PRICES(type=event["type"], date=event["date"])
    else:
        what = words.ITS_EVENT(type=event["type"], date=event["date"], time=event["time"])
    if last_day <= timeline.base:
        return words.OUT_FOR_GOOD(event=what)
    return words.LEFT_THROUGH_EVENT(left=timeline.date_of(last_day + 1), counted=timeline.date_of(last_day), event=what)


def _date_repaid(run: Calculation, security: int) -> dt.date:
    """As the prices date it, which may be before the run's first day."""
    last_instalment = run.known.pricing.given.frame.filter(security=security, share_left=0)["price_row"][0]
    date: dt.date = run.securities.prices.frame["date"][last_instalment]
    return date
