"""Why a trade, or another row of a row set, counted or did not."""

import polars as pl

from krindex.analysis.explanation.verdicts import Verdict, failure, rule_results
from krindex.evaluator.baskets.row_sets import rows_of
from krindex.evaluator.formulas.scopes import Rows
from krindex.evaluator.pipeline import Calculation
from krindex.evaluator.values.columns import positions
from krindex.words import explaining as words


def row_verdicts(run: Calculation, name: str, day: int, wanted: str | None) -> list[Verdict]:
    """The day's rows of a row set: all, or those with `wanted` as their id, issuer, time or row number."""
    row_set, rules = run.known.row_sets[name], run.spec.row_sets[name]
    piece = run.securities.prices if rules.table == "prices" else run.known.market.tables[rules.table]
    todays = row_set.frame.filter(day=day)
    rows, _ = rows_of(row_set, todays, run.known)
    labels = _labels(rows)
    places = [piece.place(row) for row in todays["row"]]
    verdicts = []
    for row in range(rows.height) if wanted is None else _called(wanted, rows, labels, places):
        passes = bool(todays["passes"][row])
        results = [] if passes and wanted is None else rule_results(rows.take(positions(row)), rules.where)
        reason = words.PASSES() if passes else failure(results)
        if wanted is None:
            results = [result for result in results if not result.passed]
        label = " ".join(str(column[row]) for column in labels if column[row] is not None)
        verdicts.append(Verdict(name, f"{label} ({places[row]})".strip(), passes, reason, results))
    return verdicts


def _labels(rows: Rows) -> list[pl.Series]:
    """The columns that tell rows apart."""
    columns = dict(rows.own)
    if "id" not in columns and rows.linked_quotes is not None:
        columns["id"] = rows.field("id")
    return [columns[name] for name in ("time", "id", "issuer") if name in columns]


def _called(wanted: str, rows: Rows, labels: list[pl.Series], places: list[str]) -> list[int]:
    """A number is a row's number only if no row has it for a name. A time may leave out its seconds."""
    if rows.linked_quotes is not None and "issuer" not in rows.own:
        labels = [*labels, rows.field("issuer")]
    names = {wanted, f"{wanted}:00"}
    by_name = [row for row in range(rows.height) if any(str(column[row]) in names for column in labels)]
    return by_name or [row for row, place in enumerate(places) if place.rpartition(" ")[2] == wanted]
