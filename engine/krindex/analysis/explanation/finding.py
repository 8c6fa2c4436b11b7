"""Find securities by a part of their id, name or issuer."""

import polars as pl

from krindex.evaluator.pipeline import Calculation


def find_securities(run: Calculation, text: str) -> pl.DataFrame:
    """`id`, and `name` and `issuer` where the data has them. Case does not count, and a whole id is found alone."""
    if not run.known.plan.needs.has_securities:
        return pl.DataFrame(schema={"id": pl.String})
    securities, wanted = run.securities, text.strip().lower()
    names = {column: securities.first(column) for column in ("name", "issuer") if securities.has(column)}
    table = pl.DataFrame({"id": securities.ids, **names}).cast(pl.String)
    for is_whole_id in (pl.col("id") == text.strip(), pl.col("id").str.to_lowercase() == wanted):
        if (whole := table.filter(is_whole_id)).height:
            return whole
    return table.filter(pl.any_horizontal(pl.all().str.to_lowercase().str.contains(wanted, literal=True)))
