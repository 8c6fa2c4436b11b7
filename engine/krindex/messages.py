"""Errors and warnings as data: a stable code with arguments.

Their words stand in `krindex.words`, as templates. Calling a template with its arguments gives a `Problem`, a `Finding`
or a `Text`, which is in the language that is being spoken, and still holds what another needs to say it again.
"""

import datetime as dt
import re
import string
import sys
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

from krindex import figures
from krindex.retelling import PROSE, retell
from krindex.translation import ENGLISH, current_language, speaking, translate
from krindex.widths import Screen

_Words = TypeVar("_Words")


class _Formatter(string.Formatter):
    """A `g` format gives its significant digits, but no exponent."""

    def format_field(self, value: Any, format_spec: str) -> str:
        general = re.fullmatch(r"(\+?),?(?:\.(\d+))?g", format_spec)
        if not general:
            return format(value, format_spec)
        sign = "+" if general[1] and value >= 0 else ""
        return sign + figures.readable(value, int(general[2] or 6))


_FORMATTER = _Formatter()
# The placeholders that may be given plain English: a library's reason, or a type's name as a spec or a table has it.
_FROM_ELSEWHERE = ("reason", "context", "type", "event")


class Text(str):
    """Words that remember their English template and its arguments."""

    template: str
    arguments: Mapping[str, Any]
    language: str

    def __new__(cls, template: str, arguments: Mapping[str, Any]) -> "Text":
        spoken = {name: said(value) if name in _FROM_ELSEWHERE else value for name, value in arguments.items()}
        text = super().__new__(cls, _FORMATTER.vformat(translate(template), (), spoken))
        text.template, text.arguments, text.language = template, arguments, current_language()
        return text

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy has the same words, whichever language is spoken when it is made."""
        return str.__new__, (Text, str.__str__(self)), vars(self)

    def again(self) -> "Text":
        """The same message, its arguments' words too, in the language that is spoken now."""
        arguments = {
            name: said(value) if isinstance(value, Text) or name in PROSE else value
            for name, value in self.arguments.items()
        }
        return Text(self.template, arguments)


def said(words: _Words) -> _Words | str:
    """Words that may have been made in another language, in the one being spoken. Any other value stays as it is."""
    if isinstance(words, Text):
        return words if words.language == current_language() else words.again()
    return retell(words) if isinstance(words, str) else words


def english(words: str) -> str:
    """For what programs read, which is the same in every language."""
    with speaking(ENGLISH):
        return said(words)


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
        screen = Screen.of(sys.stderr)
        carets = " " * screen.width(shown) + "^" * max(screen.width(marked), 1)
        return [
            f"{margin}--> {self.place}:{self.column}",
            f"{margin} |",
            f"{self.line} | {shown}{rest[:160]}",
            f"{margin} | {carets} {label}".rstrip(),
        ]


@dataclass(frozen=True)
class Problem:
    """One error. `label` stands under the span; `notes` and `help` follow on lines of their own."""

    message: str
    span: Span | None = None
    label: str = ""
    notes: tuple[str, ...] = ()
    help: str = ""
    code: str = ""

    def __str__(self) -> str:
        lines = [str(_ERROR(message=self.message))]
        if self.span:
            lines += self.span.underline(self.label)
        elif self.label:
            lines.append(f"  {self.label}")
        lines += [f"  {note}" for note in self.notes]
        if self.help:
            lines.append(f"  {_HELP(cure=self.help)}")
        return "\n".join(lines)

    def to_dict(self) -> dict[str, Any]:
        place = self.span.place if self.span else ""
        notes = [note for note in (self.label, *self.notes) if note]
        return {"code": self.code, "message": self.message, "place": place, "notes": notes, "help": self.help}

    def with_code(self) -> str:
        """As a command prints it."""
        return f"{self}\n  {_CODE(code=self.code)}" if self.code else str(self)

    def again(self) -> "Problem":
        """In the language that is spoken now."""
        notes = tuple(map(said, self.notes))
        return replace(self, message=said(self.message), label=said(self.label), notes=notes, help=said(self.help))


@dataclass(frozen=True)
class Finding:
    """One warning, with the first `date` that it concerns.

    `about` holds the entries of a spec that may accept it, such as `rates.cd`, `tables.prices` or `calendar`.
    """

    code: str
    message: str
    about: tuple[str, ...] = ()
    date: dt.date | None = None
    accepted: bool = False

    def __str__(self) -> str:
        return str.__str__(self.message)

    def accepting(self, codes: Collection[str]) -> "Finding":
        return replace(self, accepted=True) if self.code in codes else self

    def again(self) -> "Finding":
        """In the language that is spoken now."""
        return replace(self, message=said(self.message))


@dataclass(frozen=True)
class Phrase:
    """Words that are no message of their own: a label, a note, a cure or a line of an answer."""

    template: str

    def __call__(self, /, **arguments: Any) -> Text:
        return Text(self.template, arguments)


_ERROR, _HELP, _CODE = Phrase("error: {message}"), Phrase("help: {cure}"), Phrase("code: {code}")


@dataclass(frozen=True)
class ErrorWords:
    """One kind of error. Its code never changes; its words may."""

    code: str
    template: str
    label: str = ""
    help: str = ""

    def __call__(
        self,
        span: Span | None = None,
        /,
        *,
        label: str = "",
        notes: Sequence[str] = (),
        help: str = "",
        **arguments: Any,
    ) -> Problem:
        """A `label` or `help` that is given here, from a `Phrase`, takes the place of the usual one."""
        return Problem(
            message=Text(self.template, arguments),
            span=span,
            label=said(label) or Text(self.label, arguments),
            notes=tuple(notes),
            help=said(help) or Text(self.help, arguments),
            code=self.code,
        )


@dataclass(frozen=True)
class WarningWords:
    """One kind of warning. Users name its code in `--accept`, so the code never changes."""

    code: str
    template: str

    def __call__(self, /, *about: str, on: dt.date | None = None, **arguments: Any) -> Finding:
        return Finding(self.code, Text(self.template, arguments), about, on)
