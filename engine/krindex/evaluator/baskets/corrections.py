"""Which reports are corrected later on their day."""

import polars as pl

from krindex.evaluator.values.columns import repeated, with_values_at
from krindex.spec.model import Corrections

_c = pl.col


def match_corrections(reports: pl.DataFrame, rule: Corrections) -> tuple[pl.Series, pl.Series]:
    """By row of the table: whether it is corrected, and whether it is a correction that matches nothing.

    A correction takes the last earlier report that it matches, which may itself be a correction. Within one second, a
    report comes before its correction. An empty cell matches nothing.
    """
    is_correction, same = reports[rule.flag].fill_null(False), list(dict.fromkeys(("date", *rule.same)))
    listed = pl.DataFrame({"same": reports.select(same).to_struct(), "time": reports["time"], "flag": is_correction})
    is_complete = reports.select(pl.all_horizontal(_c(name).is_not_null() for name in {*same, "time"})).to_series()
    in_order = listed.with_row_index("row").filter(is_complete).sort("time", "flag", "row")
    pairs = in_order.with_columns(corrects=_c("row").shift().over("same")).filter("flag").drop_nulls("corrects")
    is_corrected = with_values_at(repeated(False, reports.height, pl.Boolean), pairs["corrects"].sort(), True)
    return is_corrected, with_values_at(is_correction, pairs["row"].sort(), False)
