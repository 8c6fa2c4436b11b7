"""Errors as data: each problem says where, why and what to do."""

import difflib
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

MAX_MISTAKES = 50


@dataclass(frozen=True)
class Span:
    """A stretch of a source text."""

    file: str
    source: str = field(repr=False, compare=False)
    start: int
    end: int

    @property
    def line(self) -> int:
        return self.source.count("\n", 0, self.start) + 1

    @property
    def column(self) -> int:
        return self.start - self.source.rfind("\n", 0, self.start)

    @property
    def place(self) -> str:
        return f"{self.file}:{self.line}"

    def underline(self, label: str) -> list[str]:
        before = self.source[self.start - self.column + 1 : self.start]
        rest = self.source[self.start :].partition("\n")[0]
        marked = rest[: self.end - self.start][:120]
        shown = (before[-120:] if len(before) <= 120 else "..." + before[-117:]).replace("\t", " ")
        margin = " " * len(str(self.line))
        carets = " " * display_width(shown) + "^" * max(display_width(marked), 1)
        return [
            f"{margin}--> {self.place}:{self.column}",
            f"{margin} |",
            f"{self.line} | {shown}{rest[:160]}",
            f"{margin} | {carets} {label}".rstrip(),
        ]


@dataclass(frozen=True)
class Problem:
    """One mistake. `label` stands under the span; `notes` and `help` follow on lines of their own."""

    message: str
    span: Span | None = None
    label: str = ""
    notes: tuple[str, ...] = ()
    help: str = ""

    def __str__(self) -> str:
        lines = [f"error: {self.message}"]
        if self.span:
            lines += self.span.underline(self.label)
        elif self.label:
            lines.append(f"  {self.label}")
        lines += [f"  {note}" for note in self.notes]
        if self.help:
            lines.append(f"  help: {self.help}")
        return "\n".join(lines)


class KrindexError(Exception):
    """The base of every error that krindex raises. It holds one problem or several."""

    def __init__(self, *problems: Problem | str) -> None:
        self.problems = tuple(dict.fromkeys(Problem(p) if isinstance(p, str) else p for p in problems))
        super().__init__(*self.problems)

    def __str__(self) -> str:
        return "\n\n".join(map(str, self.problems))


class SpecError(KrindexError):
    """A mistake in a spec."""


class DataError(KrindexError):
    """Data that is unreadable, impossible or missing."""


class UsageError(KrindexError):
    """A call that cannot be carried out as given."""


def stop_if_too_many(problems: Sequence[Problem]) -> None:
    """Suggestions take time, and nobody reads a thousand."""
    if len(problems) > MAX_MISTAKES:
        raise SpecError(*problems[:MAX_MISTAKES], f"checking stopped at {MAX_MISTAKES} mistakes, which is the limit")


def display_width(text: str) -> int:
    """Terminal columns taken by `text`: Hangul takes two."""
    return sum(2 if unicodedata.east_asian_width(char) in "WF" else 1 for char in text)


def closest(word: str, choices: Iterable[str], likeness: float = 0.6) -> str:
    """The choice that a misspelt word most likely means, or "" when nothing is close."""
    folded = {choice.casefold(): choice for choice in choices}
    close = difflib.get_close_matches(word[:100].casefold(), folded, n=1, cutoff=likeness)
    return folded[close[0]] if close else ""


def did_you_mean(word: str, choices: Iterable[str]) -> str:
    return f"did you mean `{meant}`?" if (meant := closest(word, choices)) else ""


def missing_extra(extra: str, job: str) -> UsageError:
    """The error for a command whose optional packages are not installed."""
    cure = f'in the krindex folder, run: pip install ".[{extra}]"'
    return UsageError(Problem(f"{job} needs the `{extra}` extra, which is not installed", help=cure))
