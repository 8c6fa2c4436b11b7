"""Row sets, such as a day's eligible trades."""

from dataclasses import replace

import polars as pl

from krindex.evaluator.baskets.candidates import verdict
from krindex.evaluator.baskets.corrections import match_corrections
from krindex.evaluator.formulas.future import refuse_future
from krindex.evaluator.formulas.scopes import Days, Rows
from krindex.evaluator.inputs.tables import in_formula_units, place_rows
from krindex.evaluator.pricing.quotes import Quotes
from krindex.evaluator.pricing.screening import screen
from krindex.evaluator.values.columns import INDEX, nulls
from krindex.evaluator.values.known import Known
from krindex.evaluator.values.market import RowSet
from krindex.evaluator.values.pricing import Suspects
from krindex.spec.names import CORRECTED


def sift(name: str, known: Known) -> tuple[RowSet, list[Suspects]]:
    """Put a table's rows on the days, and judge each by the row set's rules."""
    spec, market, timeline = known.spec, known.market, known.timeline
    table = spec.tables[spec.row_sets[name].table]
    placed, piece = place_rows(table.name, spec, market, timeline), market.tables.get(table.name)
    has_securities = known.plan.needs.has_securities and "id" in table.columns
    if not has_securities:
        security = nulls(placed.height, INDEX)
    elif piece is None or table.name == "prices":
        security = market.securities.priced.gather(placed["row"]).cast(INDEX)
    else:
        security = market.securities.numbers(piece).gather(placed["row"])
    day_dates = timeline.dates if spec.every_day else timeline.market_dates
    columns, unmatched = in_formula_units(piece, table) if piece else pl.DataFrame(), placed.clear()
    if corrections := spec.row_sets[name].corrections:
        is_corrected, is_unmatched = match_corrections(columns, corrections)
        columns = columns.with_columns(is_corrected.alias(CORRECTED))
        unmatched = placed.filter(is_unmatched.gather(placed["row"]))
    unjudged = RowSet(
        placed.with_columns(security=security, passes=pl.lit(None, pl.Boolean)),
        columns=columns,
        unmatched=unmatched,
        has_securities=has_securities,
        last_day=timeline.height - 1 if table.carried else int((day_dates <= timeline.last_close).sum()) - 1,
    )
    rows, quotes = rows_of(unjudged, unjudged.frame, known)
    judged = unjudged.frame.with_columns(passes=verdict(rows, spec.row_sets[name].where))
    is_undecided = judged["passes"].is_null() & judged["day"].is_between(timeline.base, timeline.end)
    for rule_name, rule in spec.row_sets[name].where.items():
        refuse_future(rows, rule, is_undecided, rule_name)
    suspects = [screen(quotes, earns=False)] if quotes else []
    return replace(unjudged, frame=judged), suspects


def rows_of(row_set: RowSet, some: pl.DataFrame, known: Known) -> tuple[Rows, Quotes | None]:
    """Some of a row set's rows, as formulas see them."""
    quotes = Quotes(known.pricing, some["day"], some["security"]) if row_set.has_securities else None
    own = {column.name: column.gather(some["row"]) for column in row_set.columns}
    return Rows(Days(known), some["day"], quotes, own), quotes
