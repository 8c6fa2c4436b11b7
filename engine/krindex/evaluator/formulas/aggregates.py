"""Many rows to one value: over a day's rows, or over a window of days."""

from collections.abc import Callable, Sequence

import polars as pl

from krindex.evaluator.values.columns import repeated
from krindex.language import numeric
from krindex.language.compiler import arguments
from krindex.language.functions import OVER_NO_ROWS
from krindex.language.tree import DTYPES, Node


def aggregate(
    nodes: Sequence[Node], column_of: Callable[[Node], pl.Series], owner: pl.Series, owner_count: int
) -> list[pl.Series]:
    """Each aggregate, with a value for each owner. `column_of` gives the rows' values.

    polars steps over a missing value. Here it makes its owner's result missing, unless the aggregate takes such.
    """
    columns: dict[str, pl.Series] = {}
    names: dict[str, str] = {}

    def column(arg: Node) -> pl.Expr:
        if arg.identity not in names:
            names[arg.identity] = f"argument {len(names)}"
            columns[names[arg.identity]] = column_of(arg)
        return pl.col(names[arg.identity])

    totals, results = [], []
    for number, node in enumerate(nodes):
        totals.append(node.value.build(*arguments(node, column)).cast(DTYPES[node.type]).alias(str(number)))
        result = numeric.finite(pl.col(str(number))) if node.type == "number" else pl.col(str(number))
        read = {names[arg.identity] for arg in node.args if arg.identity in names}
        with_gaps = [name for name in read if columns[name].has_nulls()]
        if with_gaps and not node.value.takes_missing:
            totals.append(pl.sum_horizontal(pl.col(with_gaps).null_count()).alias(f"gaps in {number}"))
            result = pl.when(pl.col(f"gaps in {number}") == 0).then(result)
        results.append(result.alias(str(number)))
    # Held in one piece, a day's rows are added in the same order whatever other days are there.
    rows = pl.DataFrame({"owner": owner, **columns}).rechunk()
    if owner.is_sorted():
        rows = rows.set_sorted("owner")
    found = rows.lazy().group_by("owner").agg(totals).select("owner", *results).collect(engine="in-memory")
    return [
        repeated(OVER_NO_ROWS.get(node.value.name), owner_count, DTYPES[node.type]).scatter(
            found["owner"], found[str(number)]
        )
        for number, node in enumerate(nodes)
    ]
