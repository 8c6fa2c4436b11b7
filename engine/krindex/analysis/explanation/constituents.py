"""A day's holdings as a client needs them: with their quotes, and their part in the whole index."""

import datetime as dt
from collections.abc import Callable
from dataclasses import replace

import polars as pl

from krindex.analysis.explanation.attribution import Split, split_return
from krindex.analysis.explanation.index_weights import Sensitivity
from krindex.analysis.summaries.holdings import day_of, holdings_on
from krindex.evaluator.baskets.holding import holdings
from krindex.evaluator.pipeline import Calculation, Prepared, calculate
from krindex.evaluator.values.columns import nulls, positions
from krindex.words import constituents as words

_c = pl.col
_RETURN_SCHEMA = {"part": pl.String, "contribution": pl.Float64}


def has_baskets(run: Calculation) -> bool:
    """Of its own, or in an inner index."""
    return bool(run.baskets) or any(map(has_baskets, run.inner.values()))


def pro_forma(prepared: Prepared, with_inner: bool = False) -> Calculation:
    """A run whose last day need not have closed. `with_inner`, its inner indices' baskets reach as far."""
    run = calculate(replace(prepared, options=replace(prepared.options, pro_forma=True)))
    if not with_inner:
        return run
    names = (name for name, inner in run.inner.items() if has_baskets(inner))
    return replace(run, inner={name: pro_forma(prepared.inner[name], with_inner) for name in names})


def has_closed(run: Calculation, day: int) -> bool:
    span = run.securities.span if run.known.plan.needs.has_securities else None
    return span is not None and run.timeline.market_date_of(day) <= span[1]


def _has_level(run: Calculation, output: str, day: int) -> bool:
    return run.days.column(run.spec.outputs[output].node)[day] is not None


def _split(run: Calculation, output: str, day: int) -> Split:
    return split_return(run, run.spec.outputs[output].node, day) if _has_level(run, output, day) else Split()


def constituents(
    run: Calculation, date: dt.date, *, output: str | None = None, with_inner: bool = False, at_open: bool = False
) -> pl.DataFrame:
    """The baskets that earn a day's return. Before its close, or `at_open`, their quotes are the previous close's."""
    output, day = run.spec.output_named(output), day_of(run, date)
    is_closed = not at_open and has_closed(run, day)
    has_level = not at_open and _has_level(run, output, day)
    sensitivity = Sensitivity(run.known, run.spec.outputs[output].node, day, has_level)
    tables = []
    if run.baskets or not with_inner:
        table = holdings_on(run, date)
        table = table.hstack(pl.concat(_quotes(name, run, day, is_closed, sensitivity) for name in run.baskets))
        parts = [(part.part, part.id, part.contribution) for part in _split(run, output, day).parts if is_closed]
        earned = pl.DataFrame(parts, {"basket": pl.String, "id": pl.String, "contribution": pl.Float64}, orient="row")
        tables.append(table.join(earned, ["basket", "id"], "left", maintain_order="left"))
    if with_inner:

        def of_inner(inner: Calculation, series: str) -> pl.DataFrame:
            return constituents(inner, date, output=series, with_inner=True, at_open=at_open)

        tables += inner_tables(run, date, sensitivity, of_inner)
    return pl.concat(tables, how="diagonal") if tables else pl.DataFrame(schema={"basket": pl.String, "id": pl.String})


def inner_tables(
    run: Calculation, date: dt.date, sensitivity: Sensitivity, table_of: Callable[[Calculation, str], pl.DataFrame]
) -> list[pl.DataFrame]:
    """The tables of the inner indices that have this day, with their weights in the outer one."""
    tables = []
    for name, inner in run.inner.items():
        timeline = inner.timeline
        if has_baskets(inner) and timeline.base_date <= date <= timeline.end_date and date in timeline.dates:
            share = pl.lit(sensitivity.of_inner_index(name), pl.Float64)
            scaled = pl.selectors.by_name("index_weight", "contribution", require_all=False) * share
            tables.append(
                table_of(inner, run.spec.feeds[name].series).with_columns(scaled, basket=f"{name}." + _c("basket"))
            )
    return tables


def _quotes(basket: str, run: Calculation, day: int, is_closed: bool, sensitivity: Sensitivity) -> pl.DataFrame:
    """In the units of the data: a yield is in percent."""
    rows, _ = holdings(basket, run.known, positions(day))
    quoted = rows if is_closed or day == run.timeline.base else rows.earlier(1)
    return pl.DataFrame(
        {
            "price": quoted.field("price"),
            "ytm": (quoted.field("ytm") * 100).round(12),
            "duration": quoted.field("duration"),
            "rating": quoted.field("rating").cast(pl.String),
            "accrued": quoted.field("accrued"),
            "cashflow": rows.field("cashflow") if is_closed else nulls(rows.height, pl.Float64),
            "priced_on": run.timeline.market_dates.gather(quoted.day),
            "index_weight": sensitivity.of_holdings(basket),
        }
    )


def return_parts(run: Calculation, date: dt.date) -> pl.DataFrame:
    """What each basket, rate or inner index added to the day's return, beside the unrounded levels that it links."""
    output, day = run.spec.output_named(None), day_of(run, date)
    split, levels = _split(run, output, day), run.days.column(run.spec.outputs[output].node)
    parts = [(str(part.part), part.contribution) for part in split.parts]
    if split.day_return is not None and not parts:
        parts = [(words.THE_REST.template, split.day_return)]
    by_part = pl.DataFrame(parts, _RETURN_SCHEMA, orient="row").group_by("part", maintain_order=True).sum()
    return by_part.with_columns(output=pl.lit(output), previous_level=levels[day - 1], level=levels[day])
