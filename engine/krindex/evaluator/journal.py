"""A run's record of every fallback, carried value, relaxed rule and credit event, and the warnings that sum them up."""

import polars as pl

LOG_SCHEMA = {"date": pl.Date(), "kind": pl.String(), "subject": pl.String(), "detail": pl.String()}


def days_text(dates: pl.Series) -> str:
    days = dates.unique().sort()
    return f"on {days[0]}" if len(days) == 1 else f"on {len(days):,} days from {days[0]} to {days[-1]}"


def some(names: pl.Series, most: int = 3) -> str:
    distinct = names.unique(maintain_order=True)
    return ", ".join(distinct.head(most)) + (f" and {len(distinct) - most:,} more" if len(distinct) > most else "")


class Journal:
    def __init__(self) -> None:
        self.warnings: list[str] = []
        self._entries: list[pl.DataFrame] = []

    def warn(self, *messages: object) -> None:
        self.warnings += [message for message in dict.fromkeys(map(str, messages)) if message not in self.warnings]

    def record(
        self, kind: str, dates: pl.Series, subject: str | pl.Series, detail: str | pl.Series, summary: str = ""
    ) -> None:
        """Log one entry for each date. `summary` becomes a warning, with the days put in place of {days}."""
        if dates.is_empty():
            return
        entries = dates.to_frame("date").with_columns(kind=pl.lit(kind), subject=pl.lit(subject), detail=pl.lit(detail))
        self._entries.append(entries)
        if summary:
            self.warn(summary.replace("{days}", days_text(dates)))

    def include(self, other: "Journal", name: str) -> None:
        """Take in the record of an index that this one is built on."""
        self.warn(*(f"{name}: {warning}" for warning in other.warnings))
        self._entries.append(other.log().with_columns(subject=f"{name}: " + pl.col("subject")))

    def log(self) -> pl.DataFrame:
        return pl.concat([pl.DataFrame(schema=LOG_SCHEMA), *self._entries]).sort("date", "kind", "subject")
