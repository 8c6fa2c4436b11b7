"""The conventions by which other markets' bonds differ from Korean ones."""

from collections.abc import Mapping

import polars as pl

from krindex.market.holiday_lists import is_calendar
from krindex.market.periods import DAY_COUNTS
from krindex.market.settlement import SETTLEMENTS
from krindex.market.tables import ColumnType

KOREAN = "korean"
CONVENTIONS: Mapping[str, ColumnType] = {
    "day_count": "text",
    "end_of_month": "boolean",
    "first_coupon": "date",
    "yield_method": "text",
    "settlement": "text",
    "settlement_calendar": "text",
    "principal_floor": "boolean",
}
CHOICES: Mapping[str, tuple[str, ...]] = {
    "day_count": (KOREAN, *DAY_COUNTS),
    "yield_method": (KOREAN, "street", "compound"),
    "settlement": SETTLEMENTS,
}
# These may stand beside a bond's terms. A missing one is the Korean convention.
OF_ARITHMETIC = ("day_count", "end_of_month", "first_coupon", "yield_method")


def is_choice(name: str, word: str) -> bool:
    """Whether a convention that is text can be this word."""
    return word in CHOICES[name] if name in CHOICES else is_calendar(word)


def choice_meant(name: str, cell: str) -> str | None:
    """The word that a cell stands for, whatever its case and spacing, as `Actual/360` does for ACT/360."""
    if name not in CHOICES:
        return cell if is_calendar(cell) else None
    folded = "".join(cell.upper().split()).replace("ACTUAL", "ACT")
    return next((word for word in CHOICES[name] if word.upper() == folded), None)


def rolls_to_month_end(anchor: pl.Expr) -> pl.Expr:
    """Whether every coupon date is a month's last day, because the date that they are counted from is one."""
    return (pl.col("end_of_month") & (anchor == anchor.dt.month_end())).fill_null(False)


def is_foreign() -> pl.Expr:
    """Interest that compounds to maturity has only the Korean formula."""
    departs = (
        (pl.col("day_count") != KOREAN)
        | (pl.col("yield_method") != KOREAN)
        | pl.col("first_coupon").is_not_null()
        | rolls_to_month_end(pl.col("maturity"))
    )
    compounds = (pl.col("frequency") == 0) & (pl.col("coupon") != 0)
    return departs.fill_null(False) & ~compounds.fill_null(False)
