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

MAX_NESTING = 100
MAX_LENGTH = 20_000
KEYWORDS = frozenset(
    ("if", "then", "else", "and", "or", "not", "in", "between", "asc", "desc", "true", "false", "missing")
)
_POWERS = {"": 0, "%": -2, "bp": -4, "mn": 6, "bn": 9, "tn": 12, "만": 4, "억": 8, "조": 12}
_HINTS = {
    "=": "write `==` to compare",
    "&": "write `and`",
    "|": "write `or`",
    "!": "write `not`, or `!=`",
    '"': "this text has no closing quote",
    "'": "this text has no closing quote",
    "%": "a percent sign follows its number directly, as in 3.5%",
    "\u00d7": "write `*`",
    "\u00f7": "write `/`",
    "\u201c": 'write straight quotes: "',
    "\u2018": 'write straight quotes: "',
    **dict.fromkeys("\u2212\u2013\u2014", "write a plain hyphen: -"),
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
    def __init__(self, message: str, start: int, end: int, label: str) -> None:
        self.message, self.start, self.end, self.label = message, start, end, label


def _literal_value(token: lark.Token) -> Any:
    text = str(token)
    match token.type:
        case "NUMBER":
            digits, unit = re.split(r"(?<=\d)(?=[^\d._eE+-]|$)", text, maxsplit=1)
            number = float(Decimal(digits).scaleb(_POWERS[unit]))
            if not math.isfinite(number):
                raise ValueError("it is too large")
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
        message = f"the formula nests more than {MAX_NESTING} deep, which is the limit"
        raise _MistakeError(message, node.start, node.end, "split it into named formulas")
    return node


class _Builder(lark.Transformer[lark.Token, Any]):
    def literal(self, parts: list[Any]) -> Syntax:
        try:
            return _node("literal", _literal_value(parts[0]), parts)
        except ValueError as error:
            message = f"`{parts[0]}` is not a valid {parts[0].type.lower()}"
            raise _MistakeError(message, _start(parts[0]), _end(parts[0]), str(error)) from None

    def name(self, parts: list[Any]) -> Syntax:
        return _node("name", str(parts[0]), parts)

    def call(self, parts: list[Any]) -> Syntax:
        return _node("call", str(parts[0]), parts)

    choice = call

    def prefix(self, parts: list[Any]) -> Syntax:
        operator, operand = parts
        if operator == "-" and operand.kind == "literal" and isinstance(operand.value, float):
            return Syntax("literal", -operand.value, (), _start(operator), operand.end)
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


def _unexpected_token(error: lark.UnexpectedToken, text: str) -> _MistakeError:
    token, expected = error.token, error.accepts or error.expected
    closers = {"CLOSE": "`)`", "CLOSE_LIST": "`]`", "THEN": "`then`", "ELSE": "`else`"}
    wanted = " or ".join(word for name, word in closers.items() if name in expected)
    if token.type == "$END":
        end = len(text.rstrip())
        return _MistakeError("the formula ends too soon", end, end + 1, f"expected {wanted or 'a value'}")
    before = text[: _start(token)]
    if "NAME" in expected:
        label = "write `^` for a power" if token == "*" and before.endswith("*") else "expected a value"
        label = "put this `if` in brackets" if token == "if" else label
    elif token.type == "COMPARE":
        label = "join two comparisons with `and`, or use `between`"
    elif token.type == "NAME" and before[-1:].isdigit():
        label = "periods end in D, W, M or Y, and numbers in %, bp, mn, bn or tn"
    elif token == "," and before[-1:].isdigit():
        label = "numbers take no commas: write 10_000 or 10bn"
    else:
        label = f"expected an operator{' or ' + wanted if wanted else ''}"
    return _MistakeError(f"unexpected `{token}`", _start(token), _end(token), label)


@functools.lru_cache(maxsize=4096)
def _parse(text: str, start: str) -> Any:
    if len(text) > MAX_LENGTH:
        message = f"the formula is longer than {MAX_LENGTH:,} characters, which is the limit"
        raise _MistakeError(message, 0, len(text), "split it into named formulas")
    try:
        return _parser().parse(text, start=start)
    except lark.UnexpectedCharacters as error:
        at = error.pos_in_stream or 0
        label = _HINTS.get(error.char, "this has no meaning in a formula")
        label = "a formula does not start with `=`" if error.char == "=" and not text[:at].strip() else label
        raise _MistakeError(f"unexpected {error.char!r}", at, at + 1, label) from None
    except lark.UnexpectedToken as error:
        raise _unexpected_token(error, text) from None


def _located(source: Source, start: str) -> Any:
    try:
        return _parse(source.text, start)
    except _MistakeError as mistake:
        raise SpecError(Problem(mistake.message, source.span(mistake.start, mistake.end), mistake.label)) from None


def parse(source: Source) -> Syntax:
    tree: Syntax = _located(source, "formula")
    return tree


def parse_ordering(source: Source) -> tuple[Syntax, bool]:
    """A sort key, and whether it descends."""
    tree, descending = _located(source, "ordering")
    return tree, descending
