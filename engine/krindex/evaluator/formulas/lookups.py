"""Values that are looked up: in a spec's own tables, and among a parameter's changes."""

from collections.abc import Mapping

import polars as pl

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


def parameter_on(node: Node, spec: Methodology, dates: pl.Series) -> pl.Series:
    """The value that a parameter with `changes` has on each date."""
    parameter = spec.parameters[node.name]
    values = [stored(value) for value in (parameter.value, *parameter.changes.values())]
    if node.type == "rating":
        values = [SPELLINGS.get(value) for value in values]
    change_dates = pl.Series(list(parameter.changes), dtype=pl.Date)
    return pl.Series(values, dtype=DTYPES[node.type]).gather(change_dates.search_sorted(dates, side="right"))
