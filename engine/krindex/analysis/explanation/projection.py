"""The baskets that their next rebalances would choose, were the market to stay as it is."""

import datetime as dt
from dataclasses import replace

import polars as pl

from krindex.analysis.explanation.constituents import constituents, inner_tables, pro_forma
from krindex.analysis.explanation.index_weights import Sensitivity
from krindex.analysis.summaries.holdings import day_of, holdings_on
from krindex.data.store.dataset import Dataset
from krindex.errors import DataError, UsageError
from krindex.evaluator.baskets.settled import choices_so_far
from krindex.evaluator.pipeline import Calculation, missing_values_explained, prepare, with_chosen_basket
from krindex.evaluator.values.baskets import Rebalances
from krindex.evaluator.values.columns import INDEX
from krindex.evaluator.values.known import Known
from krindex.evaluator.values.timeline import Options
from krindex.market.calendars import DAY, LAST_DATE
from krindex.market.settlement import settlement_dates
from krindex.spec.model import Basket, Methodology
from krindex.words import constituents as words

_c = pl.col
_HORIZONS = (45, 400, 11_000)  # days ahead in which a rebalance is looked for; a calendar is slow to give many years
_DATES = {"basket": pl.String, "effective": pl.Date, "data_date": pl.Date}


def _next_rebalance(basket: Basket, run: Calculation, first: dt.date) -> tuple[dt.date, dt.date] | None:
    """The day on which it takes effect, and the day that it is scheduled for."""
    timeline = run.timeline
    if first == timeline.calendar.add(timeline.base_date, 1):
        return first, first
    for horizon in (
        _HORIZONS if basket.rebalance.every or basket.rebalance.dates or basket.rebalance.yearly_dates else ()
    ):
        last = min(first + DAY * horizon, run.spec.end_date or LAST_DATE, LAST_DATE - DAY * 400)
        if ahead := basket.rebalance.occurrences(timeline.calendar, timeline.base_date, first, last):
            return next(iter(ahead.items()))
    return None


def _chosen_now(basket: Basket, known: Known, effective: dt.date, scheduled: dt.date, data_date: dt.date) -> Known:
    """The whole of the new basket takes effect on the run's last day, in place of `effective`."""
    timeline, so_far = known.timeline, choices_so_far(basket.name, known, before=effective)
    row = data_date, effective, scheduled, timeline.first_day_seeing([data_date])[0], timeline.end
    ahead = pl.DataFrame([row], dict(Rebalances.SCHEMA), orient="row").cast({"data_day": INDEX})
    day_before = pl.Series([timeline.calendar.add(effective, -1)])
    settled = replace(
        so_far,
        rebalances=Rebalances(pl.concat([so_far.rebalances.frame, ahead])),
        redeemed_by=settlement_dates(day_before, known.spec.settlement, timeline.calendar)[0],
    )
    with missing_values_explained():
        return with_chosen_basket(replace(basket, phase_steps=1), known, settled)


def projection(run: Calculation, date: dt.date, *, output: str | None = None, with_inner: bool = False) -> pl.DataFrame:
    """On the data of `date`, and against its holdings. `run` ends on the business day after it.

    A `change` is `add`, `keep` or `drop`. A basket from a table, or with no rebalance ahead, is left out.
    """
    timeline, known = run.timeline, run.known
    first, today = timeline.date_of(timeline.end), timeline.market_date_of(day_of(run, date))
    dates = []
    for basket in (run.spec.baskets[name] for name in run.known.choices):
        if ahead := _next_rebalance(basket, run, first):
            data_date = min(today, timeline.calendar.add(ahead[0], -basket.cutoff))
            chosen = _chosen_now(basket, run.known, *ahead, data_date)
            known = known.adding(positions={basket.name: chosen.positions[basket.name]})
            dates.append((basket.name, ahead[0], data_date))
    tables = []
    if run.baskets:
        new = constituents(replace(run, known=known), first, output=output, at_open=True)
        table = _with_changes(constituents(run, date, output=output), new)
        tables.append(table.join(pl.DataFrame(dates, _DATES, orient="row"), "basket", maintain_order="left"))
    if with_inner:
        level = run.spec.outputs[run.spec.output_named(output)].node

        def of_inner(inner: Calculation, series: str) -> pl.DataFrame:
            return projection(inner, date, output=series, with_inner=True)

        tables += inner_tables(run, date, Sensitivity(known, level, timeline.end, is_closed=False), of_inner)
    return pl.concat(tables, how="diagonal") if tables else pl.DataFrame(schema=_DATES)


def holdings_table(
    spec: Methodology, dataset: Dataset, options: Options, date: dt.date, projected: bool
) -> tuple[pl.DataFrame, Calculation]:
    """A day's constituents or their projection, and the run that gave them."""

    def calculated(described: bool) -> Calculation:
        asked = replace(options, end=date, pro_forma=True, members=False, described=described)
        prepared = prepare(spec, dataset, asked)
        if projected:
            prepared = prepare(spec, dataset, replace(asked, end=prepared.market.calendar.add(date, 1)))
        return pro_forma(prepared)

    try:
        run = calculated(described=True)
    except DataError as error:  # if the fault is in a column that no level needs, the holdings do without it
        run = calculated(described=False)
        run = replace(run, findings=run.findings.adding([words.COLUMNS_NOT_SHOWN(reason=error.problems[0].message)]))
    if not projected:
        return constituents(run, date), run
    holdings_on(run, date)  # which refuses a day that has no baskets
    if run.timeline.end_date <= date or (table := projection(run, date)).is_empty():
        raise UsageError(words.NO_REBALANCE_AHEAD(index=spec.id, date=date))
    return table, run


def _with_changes(old: pl.DataFrame, new: pl.DataFrame) -> pl.DataFrame:
    key = ["basket", "id"]
    was_held = new.join(old.select(*key, change=pl.lit("keep")), key, "left", maintain_order="left")
    dropped = old.join(new, key, "anti", maintain_order="left").with_columns(
        face=0.0, weight=0.0, index_weight=0.0, previous_price="price", change=pl.lit("drop")
    )
    both = pl.concat([was_held.with_columns(_c("change").fill_null("add")), dropped])
    return both.with_columns(_c("cashflow", "contribution") * None).sort("basket", maintain_order=True)
