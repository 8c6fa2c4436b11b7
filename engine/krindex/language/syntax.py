"""Formula text to a syntax tree in which every node keeps its place in the source."""

import datetime as dt
import functools
import math
import re
from dataclasses import dataclass, replace
from decimal import Decimal
from importlib import resources
from typing import Any, Literal

import lark

from krindex.errors import Problem, Span, SpecError
from krindex.market.periods import Period
from krindex.words import language as words

MAX_NESTING = 100
MAX_LENGTH = 20_000
KEYWORDS = frozenset(
    ("if", "then", "else", "and", "or", "not", "in", "between", "asc", "desc", "true", "false", "missing")
)
_POWERS = {"": 0, "%": -2, "bp": -4, "mn": 6, "bn": 9, "tn": 12, "만": 4, "억": 8, "조": 12}
_CLOSERS = {"CLOSE": "`)`", "CLOSE_LIST": "`]`", "THEN": "`then`", "ELSE": "`else`"}
_WHY_INVALID = {"NUMBER": words.TOO_LARGE, "DATE": words.NO_SUCH_DAY, "TIME": words.NO_SUCH_TIME}
_CHARACTER_HINTS = {
    "=": words.WRITE_EQUALS(),
    "&": words.WRITE_INSTEAD(symbol="and"),
    "|": words.WRITE_INSTEAD(symbol="or"),
    "!": words.WRITE_NOT(),
    "%": words.PERCENT_FOLLOWS_NUMBER(),
    "\u00d7": words.WRITE_INSTEAD(symbol="*"),
    "\u00f7": words.WRITE_INSTEAD(symbol="/"),
    **dict.fromkeys("\"'", words.NO_CLOSING_QUOTE()),
    **dict.fromkeys("\u201c\u2018", words.WRITE_STRAIGHT_QUOTES()),
    **dict.fromkeys("\u2212\u2013\u2014", words.WRITE_HYPHEN()),
}


@dataclass(frozen=True)
class Source:
    """A formula's text, and the offset in its file of each character (YAML may fold or unquote it)."""

    text: str
    whole: Span
    offsets: tuple[int, ...] = ()

    @staticmethod
    def alone(text: str, file: str = "formula") -> "Source":
        return Source(text, Span(file, text, 0, len(text)), tuple(range(len(text))))

    def span(self, start: int, end: int) -> Span:
        if not self.offsets:
            return self.whole
        first = self.offsets[start] if start < len(self.offsets) else self.offsets[-1] + 1
        return replace(self.whole, start=first, end=max(self.offsets[min(end, len(self.offsets)) - 1], first) + 1)


@dataclass(frozen=True)
class Syntax:
    """Operators are calls. `start` and `end` are offsets in the formula's text."""

    kind: Literal["literal", "name", "call", "list"]
    value: Any
    args: tuple["Syntax", ...]
    start: int
    end: int
    depth: int = 1


class _MistakeError(Exception):
    """A problem at offsets in a formula's text. Parsing is cached by the text alone, so the file is not yet known."""

    def __init__(self, problem: Problem, start: int, end: int) -> None:
        self.problem, self.start, self.end = problem, start, end


def _literal_value(token: lark.Token) -> Any:
    text = str(token)
    match token.type:
        case "NUMBER":
            digits, unit = re.split(r"(?<=\d)(?=[^\d._eE+-]|$)", text, maxsplit=1)
            number = float(Decimal(digits).scaleb(_POWERS[unit]))
            if not math.isfinite(number):
                raise ValueError(text)
            return number
        case "DATE":
            return dt.date(*map(int, text.split("-")))
        case "TIME":
            hour, minute, second = map(int, f"{text}:0".split(":")[:3])
            return dt.time(hour, minute, second)
        case "PERIOD":
            return Period.parse(text)
        case "TEXT":
            return text[1:-1]
    return {"TRUE": True, "FALSE": False, "MISSING": None}[token.type]


def _start(part: Any) -> int:
    return int(part.start if isinstance(part, Syntax) else part.start_pos)


def _end(part: Any) -> int:
    return int(part.end if isinstance(part, Syntax) else part.end_pos)


def _node(kind: Any, value: Any, parts: list[Any]) -> Syntax:
    args = tuple(part for part in parts if isinstance(part, Syntax))
    node = Syntax(kind, value, args, _start(parts[0]), _end(parts[-1]), 1 + max((a.depth for a in args), default=0))
    if node.depth > MAX_NESTING:
        raise _MistakeError(words.NESTS_TOO_DEEP(limit=MAX_NESTING), node.start, node.end)
    return node


class _Builder(lark.Transformer[lark.Token, Any]):
    def literal(self, parts: list[Any]) -> Syntax:
        token = parts[0]
        try:
            return _node("literal", _literal_value(token), parts)
        except ValueError:
            problem = words.INVALID_VALUE(label=_WHY_INVALID[token.type](), text=str(token), type=token.type.lower())
            raise _MistakeError(problem, _start(token), _end(token)) from None

    def name(self, parts: list[Any]) -> Syntax:
        return _node("name", str(parts[0]), parts)

    def call(self, parts: list[Any]) -> Syntax:
        return _node("call", str(parts[0]), parts)

    choice = call

    def prefix(self, parts: list[Any]) -> Syntax:
        operator, operand = parts
        if operator == "-" and operand.kind == "literal" and isinstance(operand.value, float):
            return Syntax("literal", 0.0 - operand.value, (), _start(operator), operand.end)
        return self.call(parts)

    def infix(self, parts: list[Any]) -> Syntax:
        return _node("call", str(parts[1]), parts)

    def not_in(self, parts: list[Any]) -> Syntax:
        return _node("call", "not in", parts)

    def between(self, parts: list[Any]) -> Syntax:
        return _node("call", "between", parts)

    def group(self, parts: list[Any]) -> Syntax:
        inner: Syntax = parts[1]
        return replace(inner, start=_start(parts[0]), end=_end(parts[2]))

    def ordering(self, parts: list[Any]) -> tuple[Syntax, bool]:
        return parts[0], parts[1] == "desc"

    def list(self, parts: list[Any]) -> Syntax:
        return _node("list", None, parts)


@functools.cache
def _parser() -> lark.Lark:
    grammar = resources.files("krindex.grammar").joinpath("formula.lark").read_text(encoding="utf-8")
    return lark.Lark(grammar, parser="lalr", lexer="basic", start=["formula", "ordering"], transformer=_Builder())


def _token_hint(token: lark.Token, before: str, value_expected: bool, closers: str) -> str:
    if value_expected:
        if token == "if":
            return words.BRACKET_THE_IF()
        if token == "*" and before.endswith("*"):
            return words.WRITE_POWER()
        return words.EXPECTED_VALUE()
    if token.type == "COMPARE":
        return words.JOIN_COMPARISONS()
    follows_digit = before[-1:].isdigit()
    if follows_digit and token.type == "NAME":
        return words.KNOWN_UNITS()
    if follows_digit and token == ",":
        return words.NO_COMMAS()
    return words.EXPECTED_OPERATOR_OR(closers=closers) if closers else words.EXPECTED_OPERATOR()


def _unexpected_token(error: lark.UnexpectedToken, text: str) -> _MistakeError:
    token, expected = error.token, error.accepts or error.expected
    closers = words.either([word for name, word in _CLOSERS.items() if name in expected])
    if token.type == "$END":
        end = len(text.rstrip())
        label = words.EXPECTED(closers=closers) if closers else words.EXPECTED_VALUE()
        return _MistakeError(words.ENDS_TOO_SOON(label=label), end, end + 1)
    hint = _token_hint(token, text[: _start(token)], "NAME" in expected, closers)
    return _MistakeError(words.UNEXPECTED_WORD(label=hint, word=str(token)), _start(token), _end(token))


def _unexpected_character(error: lark.UnexpectedCharacters, text: str) -> _MistakeError:
    position = error.pos_in_stream or 0
    as_in_excel = error.char == "=" and not text[:position].strip()
    hint = words.NO_LEADING_EQUALS() if as_in_excel else _CHARACTER_HINTS.get(error.char, "")
    return _MistakeError(words.UNEXPECTED_CHARACTER(label=hint, character=error.char), position, position + 1)


@functools.lru_cache(maxsize=4096)
def _parse(text: str, start: str) -> Any:
    if len(text) > MAX_LENGTH:
        raise _MistakeError(words.TOO_LONG(limit=MAX_LENGTH), 0, len(text))
    try:
        return _parser().parse(text, start=start)
    except lark.UnexpectedCharacters as error:
        raise _unexpected_character(error, text) from None
    except lark.UnexpectedToken as error:
        raise _unexpected_token(error, text) from None


def _located(source: Source, start: str) -> Any:
    try:
        return _parse(source.text, start)
    except _MistakeError as mistake:
        raise SpecError(replace(mistake.problem, span=source.span(mistake.start, mistake.end))) from None


def parse(source: Source) -> Syntax:
    tree: Syntax = _located(source, "formula")
    return tree


def parse_ordering(source: Source) -> tuple[Syntax, bool]:
    """A sort key, and whether it descends."""
    tree, descending = _located(source, "ordering")
    return tree, descending
