"""When a basket's holdings entered it, and when they last left."""

import polars as pl

from krindex.evaluator.values.history import Facts
from krindex.evaluator.values.known import Known


def history_on(basket: str, day: pl.Series, security: pl.Series, known: Known) -> Facts:
    """By the choice, or the table's list, that is in force on each day."""
    if choices := known.choices.get(basket):
        stays, starts = choices.stays, choices.rebalances["first_day"]
    else:
        stays, starts = known.positions[basket].stays, known.positions[basket].starts
    in_force = starts.search_sorted(day, side="right").clip(1) - 1
    return stays.after(in_force, security, known.timeline.dates.gather(starts))
