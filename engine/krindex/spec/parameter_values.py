"""A parameter's value, from YAML, the command line or Python, as one of the language's types."""

import datetime as dt
import numbers
import unicodedata
from collections.abc import Mapping
from typing import Any, cast

from krindex.errors import SpecError
from krindex.language.syntax import Source, parse
from krindex.language.tree import type_of
from krindex.market.periods import Period
from krindex.spec.document import Item, parse_document
from krindex.words import spec as words
from krindex.words.language import TEXT, TRUE_OR_FALSE

LIST_OF, TABLE = "list of ", "table of text"
_LARGEST = 1e300
_DESCRIPTIONS = {
    "number": words.A_NUMBER,
    "date": words.A_DATE,
    "time": words.A_TIME,
    "period": words.A_PERIOD,
    "boolean": TRUE_OR_FALSE,
    "text": TEXT,
}


class UnfitError(ValueError):
    """A value is not what its parameter takes. `wanted` completes "it must be ..."."""

    def __init__(self, wanted: str) -> None:
        super().__init__(wanted)
        self.wanted = wanted


def literal(text: str) -> Any:
    """The value that `text` spells in a formula, or else the text itself."""
    try:
        tree = parse(Source.alone(text))
    except SpecError:
        return text
    return tree.value if tree.kind == "literal" else text


def inferred_type(raw: Any) -> str:
    if isinstance(raw, list):
        has_first_value = bool(raw) and not isinstance(raw[0], list | dict)
        return LIST_OF + (inferred_type(raw[0]) if has_first_value else "text")
    if isinstance(raw, dict):
        return TABLE
    if isinstance(raw, bool):
        return "boolean"
    if not isinstance(raw, str):
        return "number"
    if raw.isdigit():  # digits that YAML left as text were quoted or have leading zeros: an id
        return "text"
    kind = type_of(literal(raw))
    return "number" if kind == "missing" else kind


def is_single(kind: str) -> bool:
    return kind != TABLE and not kind.startswith(LIST_OF)


def element_type(kind: str) -> str:
    """The type of each value in a list or a table. A single value's is its own."""
    return "number" if kind == TABLE else kind.removeprefix(LIST_OF)


def elements(raw: Any, kind: str) -> list[tuple[str, Any]]:
    """Each value within `raw`, still as written, with its key if it is in a table."""
    if kind == TABLE:
        if isinstance(raw, str):
            raw = parse_document(raw or "{}", "--set")[0].plain()
        if not isinstance(raw, Mapping):
            raise UnfitError(words.A_TABLE())
        return [(str(key), value) for key, value in raw.items()]
    if kind.startswith(LIST_OF):
        if isinstance(raw, str):
            parts = raw.strip().removeprefix("[").removesuffix("]").split(",")
            raw = [part.strip() for part in parts if part.strip()]
        if not isinstance(raw, list | tuple | set):
            raise UnfitError(words.A_LIST_OF(type=element_type(kind)))
        return [("", value) for value in raw]
    return [("", raw)]


def _from_text(text: str, kind: str) -> Any:
    text = unicodedata.normalize("NFC", text.strip())
    if kind == "text":
        unquoted = literal(text)
        return unquoted if isinstance(unquoted, str) else text
    if text.lower() in ("null", "none"):
        return None
    return literal(text.lower() if kind == "boolean" else text)


def _single(raw: Any, kind: str) -> Any:
    value = _from_text(raw, kind) if isinstance(raw, str) else raw
    if value is None:
        return None
    if isinstance(value, dt.datetime):
        value = value.date()
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        if kind == "text":
            return str(value)
        if not -_LARGEST < cast(float, value) < _LARGEST:
            raise UnfitError(_DESCRIPTIONS[kind]())
        value = float(value)
    if not isinstance(value, bool | float | str | dt.date | dt.time | Period) or type_of(value) != kind:
        raise UnfitError(_DESCRIPTIONS[kind]())
    return value


def convert(raw: Any, kind: str) -> Any:
    """`raw` as the given type. Raises UnfitError."""
    converted = [(key, _single(value, element_type(kind))) for key, value in elements(raw, kind)]
    if kind == TABLE:
        return dict(converted)
    values = tuple(value for _, value in converted)
    if is_single(kind):
        return values[0]
    if None in values:
        raise UnfitError(words.A_LIST_OF(type=element_type(kind)))
    return values


def as_written(item: Item) -> str:
    if isinstance(item.value, dict):
        return "{" + ", ".join(f"{key}: {as_written(part)}" for key, part in item.value.items()) + "}"
    if isinstance(item.value, list):
        return f"[{', '.join(map(as_written, item.value))}]"
    return item.text or "null"
