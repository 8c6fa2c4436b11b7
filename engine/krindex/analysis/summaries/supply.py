"""What some data has of all that a spec needs, and on which days."""

import datetime as dt
from collections.abc import Iterator
from dataclasses import dataclass

import polars as pl

from krindex.analysis.summaries.data_needs import Need, NeededColumn, needed_tables
from krindex.data.store.dataset import Dataset
from krindex.errors import DataError
from krindex.evaluator.inputs.loading import load
from krindex.evaluator.planning.steps import plan
from krindex.evaluator.values.market import Market
from krindex.market.calendars import Calendar
from krindex.spec.model import Methodology

_OF_SECURITIES = ("securities", "prices")
_NEVER_LACKING = ("events", "ticks")  # there may be no events, and only intraday levels read ticks


@dataclass(frozen=True)
class Supplied:
    """A column or series that a spec reads. It `is_lacking` if it is absent and nothing stands in for it."""

    column: NeededColumn
    is_present: bool
    is_lacking: bool


@dataclass(frozen=True)
class Stretches:
    """An input's runs of business days with no gap, each from its first date to its last."""

    name: str
    spans: list[tuple[dt.date, dt.date]]
    days_missing: int


def _has(dataset: Dataset, table: str, name: str) -> bool:
    try:
        if table == "rates" and name != "date":
            return dataset.aliases.series_key(name) in map(dataset.aliases.series_key, dataset.series_names())
        if table == "rates":
            return bool(dataset.parts(table))
        # An attribute may stand in either table.
        is_attribute = table in _OF_SECURITIES and name not in ("id", "date")
        return any(name in dataset.columns(other) for other in (_OF_SECURITIES if is_attribute else (table,)))
    except DataError:
        return False


def find_supply(spec: Methodology, dataset: Dataset) -> dict[str, list[Supplied]]:
    """By table."""
    found = {}
    for table, columns in needed_tables(spec).items():
        present = {column.name for column in columns if _has(dataset, table, column.name)}
        is_wanted = bool(present) or table not in _NEVER_LACKING
        wanted = {Need.REQUIRED} if present & {"price", "ytm"} else {Need.REQUIRED, Need.PRICE_OR_YIELD}
        found[table] = [
            Supplied(column, column.name in present, is_wanted and column.need in wanted and column.name not in present)
            for column in columns
        ]
    return found


def _dates_of(name: str, market: Market) -> pl.Series | None:
    if name in market.series:
        return market.series[name]["date"]
    if name == "prices" and market.known_securities:
        return market.securities.prices.frame["date"]
    return market.tables[name].frame["date"] if name in market.tables else None


def _stretches(name: str, dates: pl.Series, calendar: Calendar) -> Stretches:
    given = dates.unique().drop_nulls().sort()
    open_days = pl.Series(calendar.business_days(given[0], given[-1]), dtype=pl.Date)
    days = pl.concat([open_days, given]).unique().sort().to_frame("date")
    days = days.with_columns(has_data=pl.col("date").is_in(given.implode()))
    runs = days.with_columns(run=pl.col("has_data").rle_id()).filter("has_data").group_by("run", maintain_order=True)
    spans = runs.agg(first=pl.col("date").first(), last=pl.col("date").last()).select("first", "last").rows()
    return Stretches(name, spans, days.height - len(given))


def _all_stretches(spec: Methodology, dataset: Dataset) -> Iterator[Stretches]:
    for member in spec.family():
        market = load(plan(member), dataset.typed_as(member.all_tables()))
        for given in market.coverage:
            dates = _dates_of(given.name, market)
            if dates is None:
                yield Stretches(given.name, [(given.first, given.last)], 0)
            else:
                yield _stretches(given.name, dates, market.named_calendar)


def find_stretches(spec: Methodology, dataset: Dataset) -> list[Stretches]:
    return list({found.name: found for found in _all_stretches(spec, dataset)}.values())
