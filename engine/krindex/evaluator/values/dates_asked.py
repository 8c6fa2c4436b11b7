"""The record of the days that `at` and windows from a date have read, which only a run can tell."""

import polars as pl

from krindex.evaluator.values.columns import INDEX

_SCHEMA = {"day": INDEX, "date": pl.Date}


class DatesAsked:
    """Scopes add to it, and the review reads it. No value depends on it."""

    def __init__(self) -> None:
        self._pairs: dict[str, list[pl.DataFrame]] = {}

    def note(self, identity: str, day: pl.Series, date: pl.Series) -> None:
        pairs = pl.DataFrame({"day": day, "date": date}).cast(pl.Schema(_SCHEMA)).drop_nulls().unique()
        self._pairs.setdefault(identity, []).append(pairs)

    def of(self, identity: str) -> pl.DataFrame:
        """Each `day` on which a formula was worked out, with each `date` that it asked for."""
        return pl.concat([pl.DataFrame(schema=_SCHEMA), *self._pairs.get(identity, ())])
