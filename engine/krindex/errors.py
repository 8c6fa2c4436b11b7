"""The errors that krindex raises. Each holds problems that say where, why and what to do."""

import contextlib
import difflib
from collections.abc import Iterable, Iterator, Sequence

from krindex.messages import Problem as Problem
from krindex.messages import Span as Span
from krindex.translation import ENGLISH, speaking
from krindex.widths import display_width as display_width
from krindex.words import common as words

MAX_MISTAKES = 50


class KrindexError(Exception):
    """The base of every error that krindex raises. It holds one problem or several."""

    def __init__(self, *problems: Problem | str) -> None:
        self.problems = tuple(dict.fromkeys(Problem(p) if isinstance(p, str) else p for p in problems))
        super().__init__(*self.problems)

    def __str__(self) -> str:
        return "\n\n".join(map(str, self.problems))

    def with_codes(self) -> str:
        """As a command prints it."""
        return "\n\n".join(problem.with_code() for problem in self.problems)


class SpecError(KrindexError):
    """A mistake in a spec."""


class DataError(KrindexError):
    """Data that is unreadable, impossible or missing."""


class UsageError(KrindexError):
    """A call that cannot be carried out as given."""


class HistoryError(KrindexError):
    """Published levels would change, and the publisher has said neither to keep nor to restate them."""


@contextlib.contextmanager
def working_in_english() -> Iterator[None]:
    """For work whose words are recorded, or go into a table. An error that ends it is in the caller's language."""
    try:
        with speaking(ENGLISH):
            yield
    except KrindexError as error:
        error.args = error.problems = tuple(problem.again() for problem in error.problems)
        raise


def stop_if_too_many(problems: Sequence[Problem]) -> None:
    """Suggestions take time, and nobody reads a thousand."""
    if len(problems) > MAX_MISTAKES:
        raise SpecError(*problems[:MAX_MISTAKES], words.TOO_MANY_MISTAKES(limit=MAX_MISTAKES))


def closest(word: str, choices: Iterable[str], likeness: float = 0.6) -> str:
    """The choice that a misspelt word most likely means, or "" when nothing is close."""
    folded = {choice.casefold(): choice for choice in choices}
    close = difflib.get_close_matches(word[:100].casefold(), folded, n=1, cutoff=likeness)
    return folded[close[0]] if close else ""


def did_you_mean(word: str, choices: Iterable[str]) -> str:
    meant = closest(word, choices)
    return words.DID_YOU_MEAN(meant=meant) if meant else ""


def missing_extra(extra: str, job: str) -> UsageError:
    """The error for a command whose optional packages are not installed."""
    return UsageError(words.MISSING_EXTRA(extra=extra, job=job))
