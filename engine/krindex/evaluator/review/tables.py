"""Each row of a dated table is used, or is reported. A day outside a table is not known to be empty."""

from collections.abc import Iterator

import polars as pl

from krindex.evaluator.baskets.row_sets import rows_of
from krindex.evaluator.planning.needs import by_table
from krindex.evaluator.values.columns import date_range, latest_in
from krindex.evaluator.values.findings import Logged, Remark
from krindex.evaluator.values.known import DayRange, Known
from krindex.language.dependencies import Reach, find_reach
from krindex.messages import Finding
from krindex.words import review as words
from krindex.words.common import on_days

_c = pl.col


def review_row_set(name: str, days: DayRange, known: Known) -> Iterator[Remark]:
    table = known.spec.tables[known.spec.row_sets[name].table]
    about = f"rows.{name}", f"tables.{table.name}"
    piece = known.market.securities.prices if table.name == "prices" else known.market.tables[table.name]
    dates = known.market.securities.index.dates if table.name == "prices" else piece.frame["date"]
    if not table.carried:
        yield from _days_outside(table.name, dates, days, known, about)
        yield from _rows_on_closed_days(table.name, dates, days, known, about)
    row_set, timeline = known.row_sets[name], known.timeline
    if (unmatched := row_set.unmatched.filter(_c("day").is_between(days.first, days.last))).height:
        on, places = timeline.dates.gather(unmatched["day"]), pl.Series(map(piece.place, unmatched["row"]))
        finding = words.CORRECTION_UNMATCHED(*about, on=on[0], days=on_days(on.unique()), place=places[0])
        yield Logged(finding, "unmatched", on, places, words.LOG_CORRECTION_UNMATCHED())
    undecided = row_set.frame.filter(_c("passes").is_null(), _c("day").is_between(days.first, days.last))
    rows, _ = rows_of(row_set, undecided, known)
    for rule_name, rule in known.spec.row_sets[name].where.items() if undecided.height else ():
        left_out = undecided.filter(rows.column(rule).is_null())
        if left_out.height:
            on, places = (
                timeline.dates.gather(left_out["day"]),
                pl.Series([piece.place(row) for row in left_out["row"]]),
            )
            finding = words.ROWS_UNDECIDED(
                *about, on=on[0], rows=name, rule=rule_name, days=on_days(on), place=places[0]
            )
            yield Logged(finding, "undecided", on, places, words.LOG_UNDECIDED(group=name, cause=rule_name))


def _days_outside(
    table: str, dates: pl.Series, days: DayRange, known: Known, about: tuple[str, ...]
) -> Iterator[Finding]:
    """Inside a table's span, a day with no rows sums to 0. Outside it the data is absent, and the run warns."""
    timeline, span = known.timeline, date_range(dates)
    if span is None:
        yield words.TABLE_HAS_NO_ROWS(*about, table=table)
        return
    first_read = timeline.market_date_of(days.first)
    if timeline.date_of(days.first) < span[0]:
        yield words.READ_BEFORE_TABLE(*about, on=first_read, table=table, first=span[0], read=first_read)
    if span[1] < min(timeline.market_date_of(max(days.last, 0)), timeline.last_close):
        yield words.READ_AFTER_TABLE(*about, on=span[1], table=table, last=span[1])


def _rows_on_closed_days(
    table: str, dates: pl.Series, days: DayRange, known: Known, about: tuple[str, ...]
) -> Iterator[Logged]:
    timeline = known.timeline
    if (known.spec.every_day and table != "prices") or days.last < days.first:
        return
    first, last = timeline.date_of(min(days.first, timeline.base)), timeline.date_of(days.last)
    is_read = (dates > first) & (dates <= min(last, timeline.last_close))
    closed = dates.filter(is_read & ~dates.is_in(timeline.market_dates.implode())).sort()
    if len(closed):
        finding = words.ROWS_ON_CLOSED_DAYS(*about, "calendar", on=closed[0], table=table, days=on_days(closed))
        yield Logged(finding, "closed", closed, table, words.LOG_ROW_ON_CLOSED_DAY())


def review_own_table(name: str, days: DayRange, known: Known) -> Iterator[Remark]:
    table = known.tables[name]
    if "date" in table.table.key and not table.table.carried:
        yield from _rows_on_closed_days(name, table.rows["date"].unique(), days, known, (f"tables.{name}",))


def lists_that_miss_their_rebalance(basket: str, known: Known) -> Iterator[Finding]:
    """A basket's rules read the data day. A list that is dated on the day it is meant for waits a whole period."""
    spec, timeline = known.spec, known.timeline
    rebalances = known.choices[basket].rebalances.frame.filter(_c("first_day") <= timeline.end)
    if spec.baskets[basket].rebalance.every == "day":
        return
    reads = find_reach([(node, Reach(0, 0)) for node in spec.baskets[basket].formulas], spec.formulas, spec.groups)
    for name in by_table(reads):
        if spec.tables[name].carried:
            listed = known.tables[name].rows["date"].unique().sort()
            latest = listed.gather(latest_in(listed, rebalances["effective"]))
            missed = rebalances.with_columns(listed=latest).filter(_c("listed") > _c("data_date"))
            for late in missed.head(1).select("listed", "effective", "data_date").iter_rows(named=True):
                about = f"tables.{name}", f"baskets.{basket}"
                yield words.LIST_MISSES_REBALANCE(*about, on=late["listed"], table=name, basket=basket, **late)
