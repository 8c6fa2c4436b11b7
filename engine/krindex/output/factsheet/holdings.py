"""What the index holds: its characteristics, its breakdowns, its largest parts and its last changes."""

from typing import Any

import polars as pl

from krindex.analysis.factsheet.changes import ADD, DROP
from krindex.analysis.factsheet.composition import CASH, SECURITY, whole_sum
from krindex.analysis.factsheet.figures import Figures
from krindex.analysis.factsheet.relative import Relative
from krindex.output.factsheet.cells import (
    DASH,
    Figure,
    Row,
    Table,
    money,
    named_groups,
    number,
    percent,
    with_rates_as_one,
)
from krindex.spec.model import Methodology
from krindex.words import factsheet as words

_c = pl.col
_GROUPS, _HOLDINGS, _BASKETS, _ACTIVE_GROUPS = 8, 10, 3, 7


def _currency(spec: Methodology) -> str:
    """Empty if neither the spec nor its calendar tells."""
    if spec.currency:
        return spec.currency.known[0]
    return "KRW" if spec.calendar.name.startswith("KR") else ""


def characteristics(figures: Figures, spec: Methodology) -> list[Figure]:
    found = figures.characteristics
    if not found["count"]:
        return []
    return [
        Figure(words.SECURITY_COUNT(), number(found["count"], 0)),
        Figure(words.MARKET_VALUE(), money(found["market_value"], _currency(spec))),
        Figure(words.YIELD(), percent(found["ytm"], sign="%")),
        Figure(words.DURATION_YEARS(), number(found["duration"])),
        Figure(words.CONVEXITY(), number(found["convexity"])),
        Figure(words.COUPON(), percent(found["coupon"], sign="%")),
        Figure(words.YEARS_LEFT(), number(found["years_left"])),
    ]


def _is_worth_a_row(groups: pl.DataFrame, *weights: str) -> pl.DataFrame:
    """Cash that rounds to nothing is left out."""
    return groups.filter((_c("type") != CASH) | (pl.max_horizontal(weights) >= 0.0005))


def breakdowns(figures: Figures) -> list[Table]:
    """One for each grouping that the data has."""
    parts = figures.composition
    if parts["weight"].has_nulls() or SECURITY not in parts["type"]:
        return []
    tables: list[Table] = []
    for by in ("kind" if parts["kind"].count() else "sector", "rating", "term", "issuer"):
        if not parts[by].count():
            continue
        groups = _is_worth_a_row(figures.breakdown(by), "weight")
        shown = named_groups(with_rates_as_one(groups) if tables else groups, by, _c("weight"), _GROUPS + 1)
        longest = max(map(abs, shown["weight"]))
        rows = [
            Row([name, percent(weight, 1)], bar=abs(weight) / longest)
            for name, weight in shown.select("name", "weight").rows()
        ]
        tables.append(Table([words.label("BY", by), ""], rows))
    return tables


def _name_of(part: dict[str, Any]) -> str:
    return str(part["name"] or part["id"])


def _maturity_of(part: dict[str, Any]) -> str:
    return str(part["maturity"] or DASH) if part["type"] == SECURITY else ""


def _told_apart(parts: pl.DataFrame) -> list[dict[str, Any]]:
    """Securities that share a name go by their ids."""
    is_shared = _c("id").n_unique().over("name") > 1
    return parts.with_columns(name=pl.when(is_shared).then(pl.coalesce("id", "name")).otherwise("name")).to_dicts()


def top_holdings(figures: Figures) -> Table | None:
    """None for an index of one rate or series, which its description tells."""
    parts = figures.composition.filter(_c("type") != CASH)
    if parts.height < 2 and SECURITY not in parts["type"]:
        return None
    largest = parts.sort(
        _c("weight").abs().round(12), "market_value", "id", descending=[True, True, False], nulls_last=True
    )
    rows = [
        Row([_name_of(part), _maturity_of(part), percent(part["ytm"]), percent(part["weight"])])
        for part in _told_apart(largest.head(_HOLDINGS))
    ]
    return Table(
        [words.NAME(), words.MATURITY(), words.YIELD_PERCENT(), words.WEIGHT_PERCENT()],
        rows,
        aside=words.SHOWN_OF(shown=len(rows), count=parts.height) if len(rows) < parts.height else "",
    )


def last_changes(figures: Figures) -> Table | None:
    """Its notes count each basket's adds and drops, and its rows are the largest."""
    if not figures.rebalances:
        return None
    changes, notes = figures.changes, []
    for basket, date in sorted(figures.rebalances.items(), key=lambda entry: entry[1], reverse=True)[:_BASKETS]:
        adds, drops = (changes.filter(part=basket, change=change).height for change in (ADD, DROP))
        notes.append(words.REBALANCE_COUNTS(basket=basket, date=date, adds=adds, drops=drops))
    place = pl.int_range(pl.len()).over("change")
    shown = changes.filter(place.rank("ordinal") < _HOLDINGS + 1 - len(notes))
    rows = [
        Row(
            [words.ADD() if part["change"] == ADD else words.DROP(), _name_of(part), percent(part["weight"])],
            part["change"],
        )
        for part in _told_apart(shown)
    ]
    aside = words.SHOWN_OF(shown=len(rows), count=changes.height) if len(rows) < changes.height else ""
    return Table(["", words.NAME(), words.WEIGHT_PERCENT()], rows, texts=2, aside=aside, notes=notes)


def active_positions(relative: Relative | None, by: str) -> list[Table]:
    """By the factsheet's own grouping, and by term."""
    if relative is None or relative.active is None:
        return []
    tables = []
    for grouping in ("kind" if by == "term" else by, "term"):
        groups = with_rates_as_one(relative.active.filter(by=grouping))
        groups = _is_worth_a_row(groups, "weight", "other_weight")
        shown = named_groups(groups, grouping, pl.max_horizontal("weight", "other_weight"), _ACTIVE_GROUPS)
        total = relative.active.filter(by=grouping).select(
            pl.lit(str(words.TOTAL())).alias("name"), whole_sum(_c(pl.Float64))
        )
        rows = [_active_row(group) for group in shown.to_dicts()] + [_active_row(total.row(0, named=True), "total")]
        head = words.INDEX_PERCENT(), words.OTHER_PERCENT(), words.ACTIVE_WEIGHT(), words.ACTIVE_DURATION()
        tables.append(Table([words.label("BY", grouping), *head], rows))
    return tables


def _active_row(group: dict[str, Any], style: str = "") -> Row:
    weights = (percent(group[name], 1) for name in ("weight", "other_weight", "active_weight"))
    return Row([group["name"], *weights, number(group["active_duration"])], style)
