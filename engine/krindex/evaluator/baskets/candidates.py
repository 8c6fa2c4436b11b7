"""A basket's rebalances, and the securities that could be chosen at each."""

import functools
import operator
from collections.abc import Sequence
from typing import NamedTuple

import polars as pl

from krindex import parallel
from krindex.evaluator.formulas.scopes import RebalanceDays, Rows
from krindex.evaluator.formulas.variation import Varies
from krindex.evaluator.pricing.quotes import Quotes
from krindex.evaluator.values.baskets import Rebalances
from krindex.evaluator.values.columns import BLOCK_ROWS, INDEX, counting, nulls, pair_key, repeated
from krindex.evaluator.values.timeline import Timeline
from krindex.language.tree import Node
from krindex.spec.model import Basket, Rules

_c = pl.col
Versions = Sequence[Node]  # one rule, as each relax step has it


class Candidates(NamedTuple):
    """`quotes` are those that `rows` were narrowed from, with the record of all that is read of them."""

    rows: Rows
    quotes: Quotes


def find_rebalances(basket: Basket, timeline: Timeline) -> Rebalances:
    scheduled = basket.rebalance.changes(timeline.calendar, timeline.base_date, timeline.date_of(-1))
    effective = pl.Series(list(scheduled), dtype=pl.Date)
    business_days = timeline.market_dates.unique(maintain_order=True)
    data_date = business_days.gather(business_days.search_sorted(effective) - basket.cutoff)
    columns = {
        "data_date": data_date,
        "effective": effective,
        "scheduled": list(scheduled.values()),
        "data_day": timeline.first_day_seeing(data_date),
        "first_day": timeline.dates.search_sorted(effective),
    }
    return Rebalances(pl.DataFrame(columns))


def rows_at(days: RebalanceDays, rebalance: pl.Series, security: pl.Series, **own: pl.Series) -> Rows:
    """Securities as a basket's rules see them: on the data day of a rebalance."""
    return Rows(days, rebalance, Quotes(days.known.pricing, days.day.gather(rebalance), security), own)


def verdict(rows: Rows, rules: Rules) -> pl.Series:
    """True where every rule passes, false where one fails, and missing where one cannot be decided."""
    return functools.reduce(operator.and_, map(rows.column, rules.values()), repeated(True, rows.height, pl.Boolean))


def find_candidates(days: RebalanceDays, steps: Sequence[Rules]) -> Candidates:
    """The securities that are issued by each data day, and neither redeemed nor out before the basket takes effect, in
    order of rebalance and security. One whose issue date or maturity is not known counts on the days that it is priced.

    Those that fail a rule at every relax step are dropped, by the cheapest rules first. Rules that read a price or a
    yield come last, so that only the quotes which bear on a choice are read, and guarded.
    """
    by_security, by_date, by_row, by_quote = _rules_by_cost(days, steps)
    securities = days.known.market.securities
    everyone = rows_at(days, repeated(0, securities.count, INDEX), counting(securities.count))
    is_possible = functools.reduce(
        operator.and_, (_may_pass(everyone, rule) for rule in by_security), repeated(True, securities.count, pl.Boolean)
    )
    has_terms = securities.static("issue_date").is_not_null() & securities.static("maturity").is_not_null()
    blocks = _lives(days, is_possible & has_terms)
    if not has_terms.all():
        blocks.append(_priced(days, is_possible & ~has_terms))

    def sifted(pairs: pl.DataFrame) -> pl.Series:
        if "rebalance" not in pairs.columns:
            pairs = pairs.select("security", rebalance=pl.int_ranges("first", "end", dtype=INDEX)).explode("rebalance")
        rows = _narrowed(_alive_by_daily_terms(rows_at(days, pairs["rebalance"], pairs["security"])), by_date)
        return pair_key(rows.slot, rows.security)

    keys = pl.concat([nulls(0, pl.Int64), *parallel.each(sifted, blocks)]).sort()
    rebalance, security = (keys // 2**32).cast(INDEX), (keys % 2**32).cast(INDEX)
    quotes = Quotes(days.known.pricing, days.day.gather(rebalance), security)
    return Candidates(_narrowed(Rows(days, rebalance, quotes), [*by_row, *by_quote]), quotes)


def _rules_by_cost(days: RebalanceDays, steps: Sequence[Rules]) -> tuple[list[Versions], ...]:
    by_security, by_date, by_row, by_quote = groups = tuple(list[Versions]() for _ in range(4))
    for name in steps[0]:
        versions = list(dict.fromkeys(rules[name] for rules in steps))
        varies = days.variation.of(*versions)
        if varies & (Varies.BY_HELD | Varies.BY_HISTORY | Varies.BY_GROUP):
            continue
        if varies == Varies.BY_SECURITY:
            by_security.append(versions)
        elif Varies.BY_QUOTE in varies:
            by_quote.append(versions)
        elif Varies.BY_ROW in varies:
            by_row.append(versions)
        else:
            by_date.append(versions)
    return groups


def _may_pass(rows: Rows, versions: Versions) -> pl.Series:
    return functools.reduce(operator.or_, map(rows.column, versions)).fill_null(True)


def _narrowed(rows: Rows, rules: Sequence[Versions]) -> Rows:
    for versions in rules:
        rows = rows.filter(_may_pass(rows, versions))
    return rows


def _lives(days: RebalanceDays, among: pl.Series) -> list[pl.DataFrame]:
    """Blocks of securities, each with the `first` rebalance that it is a candidate for, and the `end` of those."""
    pricing, rebalances = days.known.pricing, days.rebalances
    securities = pricing.securities
    last_day = pricing.last_day
    if securities.is_daily("maturity"):
        latest_maturity = securities.extreme("maturity", _c("value").max())
        latest_redemption = pricing.timeline.first_day_settling(latest_maturity, counting(securities.count))
        is_not_repaid = securities.is_derivative | pricing.defaults.are_overdue(counting(securities.count))
        last_day = last_day.zip_with(is_not_repaid, last_day.clip(upper_bound=latest_redemption))
    issued = securities.extreme("issue_date", _c("value").min())
    lives = pl.DataFrame(
        {
            "security": counting(securities.count),
            "first": rebalances["data_date"].search_sorted(issued, side="left"),
            "end": rebalances["first_day"].search_sorted(last_day, side="right"),
        }
    ).filter(among & (_c("first") < _c("end")))
    block = (_c("end") - _c("first")).cast(pl.Int64).cum_sum() // BLOCK_ROWS
    return lives.with_columns(block=block).partition_by("block")


def _priced(days: RebalanceDays, among: pl.Series) -> pl.DataFrame:
    """The `rebalance` and `security` of each row of the prices that is on a data day."""
    pricing, rebalances = days.known.pricing, days.rebalances
    securities = pricing.securities
    price_rows = securities.index.rows_on(rebalances["data_date"])
    dates = securities.prices.frame["date"].gather(price_rows)
    first = rebalances["data_date"].search_sorted(dates, side="left")
    pairs = pl.DataFrame({"security": securities.priced.gather(price_rows).cast(INDEX), "rebalance": first})
    if rebalances["data_date"].is_duplicated().any():  # rebalances on closed days may share a data day
        end = rebalances["data_date"].search_sorted(dates, side="right")
        pairs = pairs.with_columns(rebalance=pl.int_ranges(first, end, dtype=INDEX)).explode("rebalance")
    security, rebalance = pairs["security"], pairs["rebalance"]
    is_alive = among.gather(security) & (pricing.last_day.gather(security) >= rebalances["first_day"].gather(rebalance))
    if securities.is_static("issue_date") and not securities.is_daily("issue_date"):
        issue_date = securities.static("issue_date").gather(security)
        is_alive &= (issue_date <= rebalances["data_date"].gather(rebalance)).fill_null(True)
    return pl.DataFrame({"rebalance": rebalance, "security": security}).filter(is_alive)


def _alive_by_daily_terms(rows: Rows) -> Rows:
    """Terms that stand in the prices count as they were on the data day."""
    assert isinstance(rows.days, RebalanceDays)
    securities, timeline, rebalances = rows.known.market.securities, rows.known.timeline, rows.days.rebalances
    if securities.is_daily("issue_date"):
        rows = rows.filter((rows.field("issue_date") <= rebalances["data_date"].gather(rows.slot)).fill_null(True))
    if securities.is_daily("maturity"):
        settled_before = timeline.settlement_of((rebalances["first_day"] - 1).gather(rows.slot), rows.security)
        is_unredeemed = (rows.field("maturity") > settled_before).fill_null(True)
        is_overdue = rows.known.pricing.defaults.are_overdue(rows.security)
        rows = rows.filter(is_unredeemed | is_overdue | securities.is_derivative.gather(rows.security))
    return rows
