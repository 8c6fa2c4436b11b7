"""Work out the columns that a spec gives by formula. Each then stands in the tables as if the data had given it."""

from dataclasses import replace

import polars as pl

from krindex.data.tables.parts import Piece
from krindex.evaluator.formulas.scopes import Days
from krindex.evaluator.formulas.variation import Varies
from krindex.evaluator.inputs.shown_events import find_shown_events
from krindex.evaluator.planning.days_read import find_days_read
from krindex.evaluator.pricing.conventions import with_conventions
from krindex.evaluator.pricing.formula_rows import priced, values_of
from krindex.evaluator.pricing.quotes import Quotes
from krindex.evaluator.pricing.schedules import due_dates
from krindex.evaluator.values.columns import (
    INDEX,
    counting,
    find_in,
    latest_in,
    nulls,
    only_where,
    pair_key,
    repeated,
    with_values_at,
)
from krindex.evaluator.values.known import Known
from krindex.evaluator.values.price_index import PriceIndex
from krindex.evaluator.values.securities import Calculated, Securities
from krindex.evaluator.values.timeline import Timeline
from krindex.market.tables import DTYPES, INDEX_RATIO, QUOTES
from krindex.spec.column_rules import ColumnRule
from krindex.words import bonds as words

_c = pl.col


def calculate_columns(known: Known) -> Known:
    """What is known, with the securities as the spec's `columns` and `conventions` make them."""
    for rule in known.spec.column_rules:
        known = _with_column(rule, known) if isinstance(rule, ColumnRule) else with_conventions(rule, known)
    if not known.market.securities.calculated:
        return known
    shown_events = find_shown_events(known.spec, known.market.securities, known.market.our_name)
    return replace(known, market=replace(known.market, shown_events=shown_events))


def _with_column(rule: ColumnRule, known: Known) -> Known:
    securities = known.market.securities
    is_same_every_day = Days(known).variation.of(rule.formula) in Varies.BY_SECURITY and not rule.fallback
    if is_same_every_day and securities.listed and rule.name not in (*QUOTES, "redemption", INDEX_RATIO):
        everyone = pl.DataFrame({"day": repeated(0, securities.count, INDEX), "security": counting(securities.count)})
        values = values_of(rule.name, rule.formula, priced(known, securities), everyone)
        return known.with_securities(securities.with_static(rule.name, values, Calculated(securities)))

    securities = _with_a_row_each_day(securities, known.timeline)
    before, cells = priced(known, securities), _cells(securities, known.timeline)
    column = nulls(securities.prices.frame.height, DTYPES[securities.types[rule.name]])
    column = with_values_at(column, cells["row"], values_of(rule.name, rule.formula, before, cells))
    fallback_step = None
    if rule.fallback:
        column, fallback_step = _falling_back(rule, before, column, cells.filter(column.gather(cells["row"]).is_null()))
    on_due_dates = _on_due_dates(rule, before, column) if rule.name == INDEX_RATIO else None
    how = Calculated(securities, fallback_step, on_due_dates)
    return known.with_securities(securities.with_daily(rule.name, column, how))


def _on_due_dates(rule: ColumnRule, before: Known, column: pl.Series) -> pl.DataFrame:
    """A payment is indexed to its own date, which the day that counts it may have passed. Where the formula has no
    value for that date, a fallback's for the day serves.
    """
    securities = before.market.securities
    due = due_dates(securities, before.timeline)
    ratio = values_of(rule.name, rule.formula, before, due.with_columns(settlement="due_date"))
    if rule.fallback:
        ratio = ratio.fill_null(column.gather(Quotes(before.pricing, due["day"], due["security"]).price_row))
    return due.with_columns(ratio=ratio)


def _open_days(timeline: Timeline) -> pl.Series:
    return timeline.days.filter(~timeline.repeats & timeline.closed_dates.is_not_null())


def _with_a_row_each_day(securities: Securities, timeline: Timeline) -> Securities:
    """A formula may have a value where the prices have no row, so each business day of a security's life gets one."""
    if securities.filled_index is not None:
        return securities
    dates, prices = timeline.market_dates.gather(_open_days(timeline)), securities.prices
    issued, matures = (
        securities.extreme("issue_date", _c("value").min()),
        securities.extreme("maturity", _c("value").max()),
    )
    first = only_where(issued.is_not_null(), dates.search_sorted(issued, side="left")).fill_null(0)
    end = only_where(matures.is_not_null(), dates.search_sorted(matures, side="left") + 1).fill_null(len(dates))
    lives = pl.DataFrame({"security": counting(securities.count), "first": first, "end": end.clip(None, len(dates))})
    cells = lives.select("security", place=pl.int_ranges("first", "end", dtype=INDEX)).explode("place").drop_nulls()
    rows = securities.index.rows(securities.index.date_numbers(dates).gather(cells["place"]), cells["security"])
    absent = cells.filter(rows.is_null())
    if absent.is_empty():
        return replace(securities, filled_index=securities.index)

    security = pl.concat([securities.priced.cast(INDEX), absent["security"]])
    added = pl.DataFrame({"date": dates.gather(absent["place"])})
    frame = pl.concat([prices.frame.drop("id"), added], how="diagonal") if prices.frame.height else added
    frame = frame.with_columns(id=securities.ids.cast(pl.Enum(securities.ids)).gather(security))
    given_rows = prices.frame.height

    def place(row: int) -> str:
        return prices.place(row) if row < given_rows else words.NO_ROW_IN_PRICES()

    index = PriceIndex(frame["date"], security, securities.count, in_order=False, given_rows=given_rows)
    return replace(securities, prices=Piece(frame, place), filled_index=index)


def _cells(securities: Securities, timeline: Timeline) -> pl.DataFrame:
    """The `row`, `security` and `day` of each row of the prices that is in the run. A closed day's row has the day
    before it, and no `business_day`, which counts the open ones.
    """
    open_days, dates = _open_days(timeline), securities.prices.frame["date"]
    open_dates = timeline.market_dates.gather(open_days)
    cells = pl.DataFrame(
        {
            "security": securities.priced.cast(INDEX),
            "day": open_days.gather(latest_in(open_dates, dates)),
            "business_day": find_in(open_dates, dates),
            "date": dates,
        }
    )
    last_date = min(timeline.last_close, timeline.calendar.add(timeline.market_date_of(-1), 1))
    in_run = _c("day").is_not_null() & (_c("business_day").is_not_null() | (_c("date") < last_date))
    return cells.with_row_index("row").filter(in_run)


def _gaps_to_fill(rule: ColumnRule, gaps: pl.DataFrame, before: Known) -> pl.DataFrame:
    """In order of `key`, each with its count of `days_running`. No fallback goes past the end of the prices."""
    span = before.market.securities.span
    gaps = gaps.filter(_c("business_day").is_not_null(), (_c("date") <= span[1]) if span else True)
    gaps = gaps.filter(~Quotes(before.pricing, gaps["day"], gaps["security"]).redeemed)
    gaps = gaps.with_columns(key=pair_key(gaps["security"], gaps["business_day"])).sort("key")
    # Gaps that are within a fallback's reach of one another form a chain, which matters only if a day of it is read.
    chain = (_c("key").diff() > max(rule.fallback_reach, 1)).fill_null(True).cum_sum()
    gaps = gaps.filter(_c("day").max().over(chain) >= _first_day_read(rule, before))
    return gaps.with_columns(days_running=pl.int_range(1, pl.len() + 1).over(_c("key") - pl.int_range(pl.len())))


def _first_day_read(rule: ColumnRule, known: Known) -> int:
    """The first day whose value may bear on the run. Payments, events and other fallbacks may reach any."""
    spec, timeline = known.spec, known.timeline
    other_fallbacks = any(other.fallback for other in spec.columns.values() if other is not rule)
    if spec.events or other_fallbacks or rule.name in ("cashflow", "redemption"):
        return 0
    first = min((days.first for days in find_days_read(known.plan, timeline).fields.values()), default=0)
    first_date = timeline.calendar.add(timeline.market_date_of(min(first, timeline.base)), -known.plan.needs.lookback)
    day: int = timeline.first_day_seeing([first_date])[0]
    return day


def _falling_back(
    rule: ColumnRule, before: Known, column: pl.Series, gaps: pl.DataFrame
) -> tuple[pl.Series, pl.Series]:
    """The column with its gaps filled, and by row the number of the fallback that served.

    A fallback may read what it gave on earlier days, so the gaps that follow a changed one are tried again, each
    once those before it are settled.
    """
    securities, gaps = before.market.securities, _gaps_to_fill(rule, gaps, before)
    steps, waiting, stale = nulls(len(column), INDEX), gaps, nulls(0, INDEX)
    while waiting.height:
        past = replace(before.pricing, securities=securities.with_daily(rule.name, column, Calculated(securities)))
        values, served = nulls(waiting.height, column.dtype), nulls(waiting.height, INDEX)
        for number, step in enumerate(rule.fallback, 1):
            in_time = waiting["days_running"] <= step.max_days if step.max_days else True
            places = (values.is_null() & in_time).arg_true()
            found = values_of(rule.name, step.formula, before, waiting[places], past)
            values = with_values_at(values, places, found)
            served = with_values_at(served, places.filter(found.is_not_null()), number)
        changed = waiting["key"].filter(values.ne_missing(column.gather(waiting["row"])))
        column, steps = with_values_at(column, waiting["row"], values), with_values_at(steps, waiting["row"], served)
        first, end = (gaps["key"].search_sorted(changed + days, side="right") for days in (0, rule.fallback_reach))
        following = pl.select(pl.int_ranges(first, end, dtype=INDEX).explode().drop_nulls()).to_series()
        stale = pl.concat([stale, following]).unique().sort()
        is_next = (gaps["key"].gather(stale).diff() > rule.fallback_reach).fill_null(True)
        waiting, stale = gaps[stale.filter(is_next)], stale.filter(~is_next)
    return column, steps
