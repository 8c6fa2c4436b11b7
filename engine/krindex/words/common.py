"""Words that every part of the engine uses."""

import datetime as dt
from collections.abc import Iterable

from krindex.messages import ErrorWords, Phrase

TOO_MANY_MISTAKES = ErrorWords("too-many-mistakes", "checking stopped at {limit} mistakes, which is the limit")
MISSING_EXTRA = ErrorWords(
    "missing-extra",
    "{job} needs the `{extra}` extra, which is not installed",
    help='in the krindex folder, run: pip install ".[{extra}]"',
)

DID_YOU_MEAN = Phrase("did you mean `{meant}`?")
ON_ONE_DAY = Phrase("on {day}")
ON_SEVERAL_DAYS = Phrase("on {count:,} days from {first} to {last}")
AND_MORE = Phrase("{names} and {count:,} more")


def on_days(dates: Iterable[dt.date]) -> str:
    days = set(dates)
    if len(days) == 1:
        return ON_ONE_DAY(day=min(days))
    return ON_SEVERAL_DAYS(count=len(days), first=min(days), last=max(days))


def first_few(names: Iterable[str], most: int = 3) -> str:
    distinct = list(dict.fromkeys(names))
    shown = ", ".join(distinct[:most])
    return AND_MORE(names=shown, count=len(distinct) - most) if len(distinct) > most else shown


def and_more(phrase: Phrase, total: int) -> str:
    """What follows the first of `total` like things."""
    return phrase(count=total - 1) if total > 1 else ""
