"""Values that are looked up: in a spec's own tables, and among a parameter's changes."""

from collections.abc import Mapping

import polars as pl

from krindex.evaluator.values.columns import find_in, latest_in
from krindex.evaluator.values.known import Known
from krindex.evaluator.values.market import OwnTable
from krindex.language.tree import DTYPES, Node, stored
from krindex.market.ratings import SPELLINGS
from krindex.spec.model import Methodology


def look_up(table: OwnTable, column: str, keys: Mapping[str, pl.Series], day: pl.Series) -> pl.Series:
    """TABLE.COLUMN for each row. `listed` is missing, not false, on a day that the table does not cover."""
    wanted, rows, key = pl.DataFrame(dict(keys)), table.rows, list(table.table.key)
    if table.date_seen is not None:
        dates = table.date_seen.gather(day).alias("date")
        wanted = pl.DataFrame([*wanted.get_columns(), dates])
        rows = rows.filter(pl.col("date").is_in(dates.unique().implode()))
    found = wanted.join(rows.select(*dict.fromkeys((*key, column))), key, "left", maintain_order="left")
    if column != "listed":
        return found[column]
    is_covered = pl.all_horizontal(pl.col(key).is_not_null())
    return found.select(pl.when(is_covered).then(pl.col("listed").fill_null(False))).to_series()


def parameter_on(node: Node, known: Known, dates: pl.Series) -> pl.Series:
    """The value that a parameter has on each date. From the data, a holiday with no row has its market day's."""
    given = known.market.parameters.get(node.name)
    if given is None:
        return stated_value_on(node, known.spec, dates)
    market_dates = known.timeline.market_dates.gather(latest_in(known.timeline.dates, dates))
    return given["value"].gather(find_in(given["date"], dates).fill_null(find_in(given["date"], market_dates)))


def stated_value_on(node: Node, spec: Methodology, dates: pl.Series) -> pl.Series:
    """A parameter's value by its `changes`. For a table, it is the number of the version in force."""
    parameter = spec.parameters[node.name]
    in_force = pl.Series(list(parameter.changes), dtype=pl.Date).search_sorted(dates, side="right")
    if isinstance(parameter.value, Mapping):
        return in_force.cast(pl.Float64)
    values = [stored(value) for value in (parameter.value, *parameter.changes.values())]
    if node.type == "rating":
        values = [SPELLINGS.get(value) for value in values]
    return pl.Series(values, dtype=DTYPES[node.type]).gather(in_force)
