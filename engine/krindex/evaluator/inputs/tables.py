"""Put the rows of a spec's own tables, and of its row sets, on the run's days."""

import polars as pl

from krindex.data.tables.parts import Piece
from krindex.errors import DataError
from krindex.evaluator.values.columns import INDEX, date_range, find_in, latest_in, only_where
from krindex.evaluator.values.market import Market, OwnTable
from krindex.evaluator.values.timeline import Timeline
from krindex.market.tables import Table
from krindex.spec.model import Methodology
from krindex.words import evaluator as words

_c = pl.col
# A table may start this many days after the base date, or twice its own longest gap, and be only quiet.
_QUIET_DAYS = 14


def in_formula_units(piece: Piece, table: Table) -> pl.DataFrame:
    """A table's rows with rates as fractions and ids as text."""
    rates = [name for name in piece.frame.columns if table.columns[name] == "rate"]
    frame = piece.frame.with_columns(_c(name) / 100 for name in rates)
    return frame.with_columns(_c("id").cast(pl.String)) if "id" in frame.columns else frame


def _list_in_force(list_dates: pl.Series, spec: Methodology, timeline: Timeline) -> pl.Series:
    """By day: the date of the latest list."""
    dates = timeline.dates if spec.every_day else timeline.market_dates
    return list_dates.gather(latest_in(list_dates, dates.clip(upper_bound=timeline.last_close)))


def place_table(name: str, spec: Methodology, market: Market, timeline: Timeline) -> OwnTable:
    table = spec.tables[name]
    rows = in_formula_units(market.tables[name], table).with_columns(listed=True)
    if "date" not in table.key:
        return OwnTable(table, rows, None)
    listed = rows["date"].unique().sort()
    if table.carried:
        return OwnTable(table, rows, _list_in_force(listed, spec, timeline))
    # A holiday sees its own rows if it has any, and else those of the business day before it.
    has_own_rows = timeline.dates.is_in(listed.implode()) & spec.every_day
    dates = timeline.dates.zip_with(has_own_rows, timeline.market_dates).clip(upper_bound=timeline.last_close)
    return OwnTable(table, rows, only_where((dates >= listed.first()) & (dates <= listed.last()), dates))


def place_rows(name: str, spec: Methodology, market: Market, timeline: Timeline) -> pl.DataFrame:
    """The `day` and `row` of each row of a dated table that falls on the timeline, in order of day."""
    day_dates = timeline.dates if spec.every_day else timeline.market_dates
    if name == "prices":
        business_days = timeline.closed_dates.drop_nulls()
        rows = market.securities.index.rows_on(business_days)
        days = timeline.first_day_seeing(market.securities.prices.frame["date"].gather(rows))
        return pl.DataFrame({"day": days, "row": rows}).sort("day", maintain_order=True)
    dated = market.tables[name].frame.select("date").with_row_index("row")
    if spec.tables[name].carried:
        in_force = _list_in_force(dated["date"].unique().sort(), spec, timeline)
        placed = pl.DataFrame({"day": timeline.days, "date": in_force}).join(dated, "date").sort("day", "row")
        return placed.select("day", "row")
    _check_start(name, dated["date"], timeline)
    dated = dated.filter(_c("date") <= timeline.last_close)
    placed = dated.select(day=find_in(day_dates, dated["date"]).cast(INDEX), row="row")
    return placed.drop_nulls().sort("day", maintain_order=True)


def _check_start(name: str, dates: pl.Series, timeline: Timeline) -> None:
    span = date_range(dates)
    if span is None:
        return
    longest_gap = dates.unique().sort().to_physical().diff().max()
    days_late = (span[0] - timeline.base_date).days
    if days_late > max(_QUIET_DAYS, 2 * longest_gap if isinstance(longest_gap, int) else 0):
        raise DataError(words.TABLE_STARTS_LATE(table=name, first=span[0], days=days_late, base=timeline.base_date))
