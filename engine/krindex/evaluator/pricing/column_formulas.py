"""Work out the columns that a spec gives by formula. Each then stands in the tables as if the data had given it."""

from dataclasses import replace

import polars as pl

from krindex.data.tables.parts import Piece
from krindex.evaluator.formulas.scopes import Days
from krindex.evaluator.formulas.variation import Varies
from krindex.evaluator.inputs.shown_events import find_shown_events
from krindex.evaluator.inputs.tables import place_table
from krindex.evaluator.planning.days_read import find_days_read
from krindex.evaluator.pricing import origins
from krindex.evaluator.pricing.conventions import with_conventions
from krindex.evaluator.pricing.formula_rows import blocks_of, priced, values_of, values_on
from krindex.evaluator.pricing.quote_inputs import find_quoted_in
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
from krindex.spec.column_rules import PAYMENT_TERMS, ColumnRule
from krindex.words import bonds as words

_c = pl.col


def calculate_columns(known: Known) -> Known:
    """What is known, with the securities as the spec's `columns` and `conventions` make them."""
    if known.timeline.is_live:
        known = known.with_securities(known.market.securities.known_before(known.timeline.end_date))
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
        values = values_of(rule.name, rule.formula, priced(known, securities, rule.name), everyone)
        return known.with_securities(securities.with_static(rule.name, values, Calculated(securities, rule.reads)))

    securities = _with_a_row_each_day(securities, known.timeline)
    before, cells = priced(known, securities, rule.name), _cells(securities, known.timeline)
    if known.timeline.is_live and rule.name in known.spec.moving_columns:
        cells = cells.filter(_c("day") < known.timeline.end)
    elif known.timeline.is_live and rule.name in PAYMENT_TERMS:
        before = _with_tables_of_open_day(rule, before)
    by_row = _by_row(rule, before, cells)
    column, fallback_step = by_row["value"], None
    if rule.fallback:
        column, fallback_step = _falling_back(rule, before, column, cells.filter(column.gather(cells["row"]).is_null()))
    how = Calculated(
        before=securities,
        reads=rule.reads,
        fallback_step=fallback_step,
        observed=by_row["observed"],
        floats=by_row["floats"],
        quoted_in=find_quoted_in(rule, before, cells),
        on_due_dates=_on_due_dates(rule, before, column) if rule.name == INDEX_RATIO else None,
        on_closed_days=_on_closed_days(rule, before) if rule.name == "coupon" else None,
    )
    return known.with_securities(securities.with_daily(rule.name, column, how))


def _by_row(rule: ColumnRule, before: Known, cells: pl.DataFrame) -> pl.DataFrame:
    """For every row of the prices: the formula's `value`, whether that is `observed`, and whether it `floats`."""
    securities = before.market.securities
    schema = {"value": DTYPES[securities.types[rule.name]], "observed": pl.Boolean(), "floats": pl.Boolean()}
    blocks = [pl.DataFrame(schema=schema)]
    for rows in blocks_of(rule.name, before, cells):
        value = values_on(rule.name, rule.formula, rows)
        observed = origins.is_observed(rule.name, rule.formula, rows) & value.is_not_null()
        may_float = securities.types[rule.name] == "rate" and rule.name != "ytm"
        floats = origins.floats(rule.formula, rows) if may_float else False
        blocks.append(pl.select(value=value, observed=observed, floats=floats))
    cell_of_row = with_values_at(nulls(securities.prices.frame.height, INDEX), cells["row"], counting(cells.height))
    return pl.concat(blocks)[cell_of_row]


def _with_tables_of_open_day(rule: ColumnRule, before: Known) -> Known:
    """Terms are known ahead, so a table's rows for today serve. Without any, yesterday's do, but for a payment."""
    timeline, tables = replace(before.timeline, last_close=before.timeline.end_date), {}
    for name, at_last_close in before.tables.items():
        table = place_table(name, before.spec, before.market, timeline)
        if table.date_seen is not None and rule.name not in ("cashflow", "redemption"):
            table = replace(table, date_seen=table.date_seen.fill_null(at_last_close.date_seen))
        tables[name] = table
    return replace(before, tables=tables)


def _on_closed_days(rule: ColumnRule, before: Known) -> pl.DataFrame | None:
    """Where closed days accrue, a period that starts on one has its own rate from that day."""
    if not before.spec.accrues_every_day:
        return None
    due = due_dates(before.market.securities, before.timeline)
    starts = due.filter(before.timeline.repeats.gather(due["day"])).select("security", "day").sort("security", "day")
    return starts.with_columns(value=values_of(rule.name, rule.formula, before, starts))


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
    return timeline.days.filter(~timeline.repeats)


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
    last_date = timeline.calendar.add(timeline.market_date_of(-1), 1)
    in_run = _c("day").is_not_null() & (_c("business_day").is_not_null() | (_c("date") < last_date))
    return cells.with_row_index("row").filter(in_run)


def _gaps_to_fill(rule: ColumnRule, gaps: pl.DataFrame, before: Known) -> pl.DataFrame:
    """In order of `key`, each with its count of `days_running`. No fallback goes past the end of the prices."""
    span, timeline = before.market.securities.span, before.timeline
    is_in_prices = (_c("date") <= span[1]) | ((_c("day") == timeline.end) & timeline.is_live) if span else True
    gaps = gaps.filter(_c("business_day").is_not_null(), is_in_prices)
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
