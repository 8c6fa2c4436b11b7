"""The tell-tale ways in which two series of levels differ. `both` has `date`, `a` and `b` on their common days."""

import polars as pl

from krindex.language import numeric
from krindex.market.calendars import Calendar
from krindex.words import comparison as words

SLACK = 1e-10
_FEWEST_DAYS = 3
_MARGIN_DAYS = 20
_a, _b = pl.col("a"), pl.col("b")


def _resolution(values: pl.Series) -> float:
    """The last digit that a series shows."""
    return next((10.0**-places for places in range(11) if (values.round(places) == values).all()), 0.0)


def _constant_ratio(both: pl.DataFrame, noise: float) -> str:
    ratio = both.select(numeric.finite(_a / _b).median()).item()
    if not ratio:
        return ""
    fits = ((_a - _b * ratio).abs() <= noise * max(ratio, 1)).all()
    is_not_one = abs(ratio - 1) * _b.abs().max() > noise
    return words.CONSTANT_RATIO(ratio=ratio) if both.select(fits & is_not_one).item() else ""


def _is_a_day_late(early: pl.DataFrame, late: pl.DataFrame, calendar: Calendar, noise: float) -> bool:
    days = calendar.around(early["date"], _MARGIN_DAYS)
    paired = early.with_columns(date=days.gather(days.search_sorted(early["date"], side="right"))).join(late, "date")
    agreeing = ((paired["level"] - paired["level_right"]).abs() <= noise).sum()
    return paired.height >= _FEWEST_DAYS and agreeing >= 0.95 * paired.height


def _weekends(both: pl.DataFrame, calendar: Calendar, noise: float) -> str:
    days = calendar.around(both["date"], _MARGIN_DAYS)
    after, before = days.search_sorted(both["date"], side="right"), days.search_sorted(both["date"], side="left")
    both = both.with_columns(
        eve=(days.gather(after) - pl.col("date")).dt.total_days() > 1,
        one_day_step=pl.col("date").shift() == days.gather(before.clip(1) - 1),
    )
    steps = both.with_columns(gap=_a.pct_change() - _b.pct_change(), morning=pl.col("eve").shift()).filter(
        "one_day_step"
    )
    on_eves = steps.filter(pl.col("eve") & ~pl.col("morning"))["gap"]
    on_mornings = steps.filter(pl.col("morning") & ~pl.col("eve"))["gap"]
    early, late, size = (float(gaps.sum()) for gaps in (on_eves, on_mornings, steps["gap"].abs()))
    # What one side gains before each weekend it gives back after it, and that is most of what the two differ by.
    if len(on_eves) >= _FEWEST_DAYS and abs(early + late) < 0.3 * abs(early) and abs(early) > 0.25 * size:
        return words.WEEKENDS(side="A" if early > 0 else "B")
    different = both.filter((_a - _b).abs() > noise)
    if different.height and different["eve"].all() and not both["eve"].all():
        return words.WEEKENDS(side="A" if (different["a"] - different["b"]).sum() > 0 else "B")
    return ""


def find_pattern(
    both: pl.DataFrame, a: pl.DataFrame, b: pl.DataFrame, calendar: Calendar | None, tolerance: float
) -> str:
    """`a` and `b` are each side's `date` and `level` on all of its days. With no pattern, "".

    Levels by time have no `calendar`.
    """
    if both.height < _FEWEST_DAYS:
        return ""
    largest = both.select(_a.abs().max()).item()
    noise = max(tolerance, _resolution(both["a"]), _resolution(both["b"])) * (1 + 1e-6) + SLACK * largest
    if (pattern := _constant_ratio(both, noise)) or calendar is None:
        return pattern
    if _is_a_day_late(a, b, calendar, noise):
        return words.A_DAY_LATE(early="A", late="B")
    if _is_a_day_late(b, a, calendar, noise):
        return words.A_DAY_LATE(early="B", late="A")
    return _weekends(both, calendar, noise)
