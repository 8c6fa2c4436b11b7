"""Tables of text, and the way that numbers and groups are written in them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import polars as pl

from krindex.analysis.factsheet.composition import CASH, RATE, SECURITY, whole_sum
from krindex.analysis.factsheet.descriptions import TERMS
from krindex.analysis.factsheet.sources import INDEX_ITSELF
from krindex.language import numeric
from krindex.translation import KOREAN, current_language
from krindex.words import factsheet as words

DASH, MINUS = "\u2013", "\u2212"
_c = pl.col


class Figure(NamedTuple):
    label: str
    value: str


@dataclass(frozen=True)
class Row:
    """`style` is a class of the style sheet. `bar` is the length of a bar behind the row, from 0 to 1."""

    cells: Sequence[str]
    style: str = ""
    bar: float = 0.0


@dataclass(frozen=True)
class Table:
    """The first `texts` columns are words, and the others are numbers."""

    head: Sequence[str]
    rows: Sequence[Row]
    texts: int = 1
    aside: str = ""
    notes: Sequence[str] = ()


def number(value: Any, decimals: int | None = 2) -> str:
    if isinstance(value, bool):
        return words.YES() if value else words.NO()
    if not isinstance(value, float):
        return DASH if value is None else str(value)
    places = 4 if decimals is None else decimals
    return f"{numeric.rounded_value(value, places) + 0.0:,.{places}f}".replace("-", MINUS)


def percent(value: float | None, decimals: int = 2, sign: str = "") -> str:
    return DASH if value is None else number(value * 100, decimals) + sign


def money(amount: float | None, currency: str) -> str:
    """Korean counts in 억 and 조, and English in billions and trillions."""
    if amount is None:
        return DASH
    if currency != "KRW":
        return words.MILLIONS(number=number(amount / 1e6, 1), currency=currency).strip()
    if amount >= 1e12:
        return words.WON_TRILLIONS(number=number(amount / 1e12, 1))
    if amount < 1e8:
        return words.WON(number=number(amount, 0))
    if current_language() == KOREAN:
        return words.WON_HUNDRED_MILLIONS(number=number(amount / 1e8, 0))
    return words.WON_BILLIONS(number=number(amount / 1e9, 1))


def _term(band: str) -> str:
    lower, _, upper = band.strip("<+Y").partition("-")
    if band == TERMS[0]:
        return words.TERM_UNDER_MONTHS(upper=lower.removesuffix("M"))
    if not upper:
        return words.TERM_FROM_YEARS(lower=lower)
    if lower.endswith("M"):
        return words.TERM_MONTHS_TO_YEARS(lower=lower.removesuffix("M"), upper=upper)
    return words.TERM_IN_YEARS(lower=lower, upper=upper)


def group_name(type: str, group: str | None, by: str) -> str:
    if type != SECURITY:
        return group or {CASH: words.CASH, RATE: words.RATES, INDEX_ITSELF: words.INDEX_ITSELF}[type]()
    if group is None:
        return words.UNRATED() if by == "rating" else words.NOT_GIVEN()
    if by == "term":
        return _term(group)
    return words.label(by.upper(), group) if by in ("kind", "sector") else group


def named_groups(groups: pl.DataFrame, by: str, size: pl.Expr, most: int) -> pl.DataFrame:
    """Each group's `name` and numbers, in at most so many rows: the smallest groups become one."""
    names = [group_name(type, group, by) for type, group in groups.select("type", "group").rows()]
    named = groups.select(pl.Series("name", names, pl.String), _c(pl.Float64))
    if named.height <= most:
        return named
    is_large = size.abs().fill_null(0).rank("ordinal", descending=True) < most
    small = named.filter(~is_large)
    others = small.select(pl.lit(str(words.OTHERS(count=small.height))).alias("name"), whole_sum(_c(pl.Float64)))
    return pl.concat([named.filter(is_large), others])


def with_rates_as_one(groups: pl.DataFrame) -> pl.DataFrame:
    """For a grouping that says nothing of a rate, such as by rating."""
    merged = groups.with_columns(group=pl.when(_c("type") != RATE).then("group"))
    return merged.group_by("type", "group", maintain_order=True).agg(whole_sum(_c(pl.Float64)))
