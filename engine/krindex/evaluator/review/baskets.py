"""Review a basket: places left unfilled, rules relaxed or undecided, and days on which it holds nothing."""

from collections.abc import Iterator

import polars as pl

from krindex.evaluator.baskets.sizing import lists_in_force
from krindex.evaluator.pricing.quotes import Quotes
from krindex.evaluator.review.members import log_of_member
from krindex.evaluator.review.tables import lists_that_miss_their_rebalance
from krindex.evaluator.values.baskets import Choices, Effect
from krindex.evaluator.values.columns import INDEX
from krindex.evaluator.values.findings import Logged, Remark
from krindex.evaluator.values.known import Known
from krindex.messages import Finding
from krindex.spec.model import Basket
from krindex.words import review as words
from krindex.words.common import first_few, on_days

_c = pl.col
_DOUBT_WORDS = {
    Effect.UNDECIDED: (words.RULE_UNDECIDED, words.LOG_UNDECIDED),
    Effect.UNGROUPED: (words.GROUP_MISSING, words.LOG_UNGROUPED),
    Effect.PUT_LAST: (words.SORT_KEY_MISSING, words.LOG_PUT_LAST),
}


def review_basket(name: str, known: Known) -> Iterator[Remark]:
    basket = known.spec.baskets[name]
    if basket.table:
        yield from _listed_after_maturity(basket, known)
    else:
        choices = known.choices[name]
        yield from _places_left(basket, choices)
        yield from _relaxed(basket, choices)
        yield from _doubts(basket, choices, known)
        yield from lists_that_miss_their_rebalance(name, known)
    if basket.split and known.options.member:
        yield from log_of_member(known).empty(name, known.positions[name].is_empty(known.timeline.days))
    elif len(dates := known.timeline.dates.gather(empty_days(name, known))):
        finding = words.BASKET_EMPTY(f"baskets.{name}", on=dates[0], basket=name, days=on_days(dates))
        yield Logged(finding, "empty", dates, name, words.LOG_NO_HOLDINGS())


def empty_days(basket: str, known: Known) -> pl.Series:
    """The days after the base date on which a basket holds nothing."""
    days = pl.int_range(known.timeline.base + 1, known.timeline.end + 1, dtype=INDEX, eager=True)
    return days.filter(known.positions[basket].is_empty(days))


def _places_left(basket: Basket, choices: Choices) -> Iterator[Logged]:
    # A basket with no securities at all is warned of as empty.
    has_any = _c("filled").sum().over("rebalance") > 0
    short = choices.places.frame.filter(_c("filled") < _c("places"), has_any)
    if short.is_empty():
        return
    dates = choices.rebalances["effective"].gather(short["rebalance"])
    details = [
        words.LOG_PLACES_FILLED(filled=filled, places=places)
        if group is None
        else words.LOG_GROUP_PLACES_FILLED(group=group, filled=filled, places=places)
        for group, filled, places in short.select("group", "filled", "places").rows()
    ]
    finding = words.BASKET_SHORT(f"baskets.{basket.name}", on=dates[0], basket=basket.name, days=on_days(dates))
    yield Logged(finding, "short", dates, basket.name, details)


def _relaxed(basket: Basket, choices: Choices) -> Iterator[Logged]:
    was_relaxed = choices.steps_needed > 0
    if was_relaxed.any():
        dates, last_step = choices.rebalances["effective"].filter(was_relaxed), len(basket.steps) - 1
        details = [words.LOG_RELAXED(needed=step, steps=last_step) for step in choices.steps_needed.filter(was_relaxed)]
        finding = words.RULES_RELAXED(f"baskets.{basket.name}", on=dates[0], basket=basket.name, days=on_days(dates))
        yield Logged(finding, "relaxed", dates, basket.name, details)


def _doubts(basket: Basket, choices: Choices, known: Known) -> Iterator[Logged]:
    doubts = choices.doubts.frame.sort("effect", "cause", "rebalance", "security")
    for (effect, cause), rows in doubts.group_by("effect", "cause", maintain_order=True):
        warning, log_line = _DOUBT_WORDS[Effect(effect)]
        ids = known.market.securities.ids.gather(rows["security"])
        dates = choices.rebalances["effective"].gather(rows["rebalance"])
        names, days = first_few(ids.unique(maintain_order=True)), on_days(dates.unique())
        finding = warning(f"baskets.{basket.name}", on=dates[0], basket=basket.name, ids=names, cause=cause, days=days)
        yield Logged(finding, "undecided", dates, ids, log_line(group=basket.name, cause=cause))


def _listed_after_maturity(basket: Basket, known: Known) -> Iterator[Finding]:
    lines = lists_in_force(basket, known)
    stale = lines.filter(Quotes(known.pricing, lines["day"], lines["security"]).given("maturity") < _c("date"))
    stale = stale.filter(~known.pricing.defaults.are_overdue(stale["security"]))
    if stale.height:
        about = f"baskets.{basket.name}", f"tables.{basket.table}"
        ids, days = first_few(known.market.securities.ids.gather(stale["security"])), on_days(stale["date"].unique())
        yield words.LISTED_AFTER_MATURITY(*about, on=stale["date"][0], table=basket.table, ids=ids, days=days)
