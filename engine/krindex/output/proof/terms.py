"""Pieces of Excel formulas, one for each row that a formula is compiled on.

A missing value is an error, #N/A, which spreads through Excel's arithmetic as a missing value does through ours.
"""

import datetime as dt
import functools
import re
import string
from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import Any

MISSING = "NA()"
_MOST_CHARACTERS, _MOST_LEVELS, _MOST_ARGUMENTS = 8_192, 64, 255  # Excel calls a workbook that passes one damaged
_PUNCTUATION = re.compile(r""""[^"]*"|'[^']*'|[(),]""")
# A part that passes these has a cell of its own.
_READABLE_LENGTH, _READABLE_BRACKETS, _REPEATABLE_LENGTH = 300, 16, 32


class Binding(IntEnum):
    """How tightly a term holds together."""

    COMPARISON = 0
    SUM = 1
    PRODUCT = 2
    WHOLE = 3


@dataclass(frozen=True)
class Term:
    """Excel reads an empty cell as 0, so each row's text is right only while the `inputs` that it reads are filled."""

    texts: Sequence[str]
    inputs: Sequence[tuple[str, ...]] | None = None
    binding: Binding = Binding.WHOLE

    @staticmethod
    def of_inputs(addresses: Sequence[str]) -> "Term":
        return Term(addresses, [(address,) for address in addresses])

    @staticmethod
    def same(text: str, height: int) -> "Term":
        return Term([text] * height)

    def repeated(self, height: int) -> "Term":
        """A term of one row, on many."""
        return Term([self.texts[0]] * height, self.inputs and [self.inputs[0]] * height, self.binding)

    def guarded(self) -> "Term":
        """This term, missing where an input is empty."""
        if self.inputs is None:
            return self
        return Term(list(map(_guarded, self.texts, self.inputs)), binding=self.binding)

    def bracketed(self, below: Binding = Binding.WHOLE) -> "Term":
        return self if self.binding >= below else Term([f"({text})" for text in self.texts], self.inputs)

    @functools.cached_property
    def longest(self) -> str:
        return max(self.texts, key=len, default="")

    @property
    def is_short(self) -> bool:
        """Whether a formula may repeat it and stay readable."""
        return len(self.longest) <= _REPEATABLE_LENGTH

    @property
    def is_long(self) -> bool:
        return len(self.longest) > _READABLE_LENGTH or self.longest.count("(") > _READABLE_BRACKETS


def fits_excel(formula: str) -> bool:
    """Whether a formula, with its sheets' names, is within Excel's limits."""
    if len(formula) > _MOST_CHARACTERS:
        return False
    if formula.count("(") <= _MOST_LEVELS and formula.count(",") < _MOST_ARGUMENTS:
        return True
    arguments = [1]  # of each bracket that is open
    for mark in _PUNCTUATION.findall(formula):
        if mark == "(":
            arguments.append(1)
        elif mark == ")":
            arguments.pop()
        elif mark == ",":
            arguments[-1] += 1
        if len(arguments) - 1 > _MOST_LEVELS or arguments[-1] > _MOST_ARGUMENTS:
            return False
    return True


def _guarded(text: str, inputs: tuple[str, ...]) -> str:
    if not inputs:
        return text
    distinct = dict.fromkeys(inputs)
    if len(distinct) == 1:
        return f"IF(ISBLANK({inputs[0]}),NA(),{text})"
    return f"IF(COUNTA({','.join(distinct)})<{len(distinct)},NA(),{text})"


def strict(template: str, *terms: Term, binding: Binding = Binding.WHOLE) -> Term:
    """A formula that is missing if any of its terms is, so one guard around it serves for all of their inputs."""
    texts = list(map(template.format, *(term.texts for term in terms)))
    guards = [term.inputs for term in terms if term.inputs is not None]
    if len(guards) > 1:
        return Term(texts, [sum(inputs, ()) for inputs in zip(*guards, strict=True)], binding)
    return Term(texts, guards[0] if guards else None, binding)


def lenient(template: str, *terms: Term) -> Term:
    """A formula that may have a value though one of its terms has none."""
    return strict(template, *(term.guarded() for term in terms))


def named(template: str, binding: Binding = Binding.WHOLE, /, **terms: Term) -> Term:
    """`strict`, for a template that calls its terms by name, and may put them beside any operator."""
    names = names_in(template)
    numbered = template.format(**{name: f"{{{number}}}" for number, name in enumerate(names)})
    return strict(numbered, *(terms[name].bracketed() for name in names), binding=binding)


def names_in(template: str) -> list[str]:
    return list(dict.fromkeys(name for _, name, _, _ in string.Formatter().parse(template) if name))


def listing(function: str, terms: Sequence[Term]) -> Term:
    """A strict function of any number of terms."""
    return strict(f"{function}({','.join('{}' for _ in terms)})", *terms)


def merged(parts: Sequence[tuple[Sequence[int], Term]], height: int) -> Term:
    """One term from those of some rows each. A row that none has is missing."""
    texts = [MISSING] * height
    inputs: list[tuple[str, ...]] = [()] * height
    for rows, term in parts:
        for row, text in zip(rows, term.texts, strict=True):
            texts[row] = text
        for row, addresses in zip(rows, term.inputs or (), strict=False):
            inputs[row] = addresses
    binding = min((term.binding for _, term in parts), default=Binding.WHOLE)
    return Term(texts, inputs if any(inputs) else None, binding)


def literal(value: Any) -> str:
    """A constant as Excel spells it. Text must be plain: any other belongs in a cell."""
    match value:
        case None:
            return MISSING
        case bool():
            return str(value).upper()
        case float() | int():
            digits = repr(value).removesuffix(".0").upper()
            return f"({digits})" if value < 0 else digits
        case dt.date():
            return f"DATE({value.year},{value.month},{value.day})"
        case dt.time():
            return f"TIME({value.hour},{value.minute},{value.second})"
    return f'"{value}"'
