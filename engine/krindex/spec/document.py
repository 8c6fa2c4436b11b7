"""YAML to a tree of items that keep their place in the file.

Only `true`, `false`, `null` and plain decimal numbers are typed, so 16:30, 000660 and `no` stay as written.
"""

import functools
import math
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, replace
from importlib import resources
from pathlib import Path
from typing import Any

import yaml

from krindex.errors import Problem, Span, SpecError
from krindex.language.syntax import Source
from krindex.text import decode
from krindex.words import spec as words

MAX_BYTES = 1_000_000
MAX_ITEMS = 20_000
MAX_DEPTH = 30

_NUMBER = re.compile(r"[-+]?((0|[1-9][0-9]{0,300})(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]{1,3})?")
_WORDS = {"true": True, "false": False, "null": None, "~": None, "": None}
_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_UNPRINTABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\u2028\u2029\ufffe\uffff]")


@dataclass(frozen=True)
class Item:
    """`value` is a dict or list of items, or a scalar. `text` is a scalar as written, without its quotes."""

    value: Any
    span: Span
    key_span: Span
    text: str = ""

    def __getitem__(self, key: str) -> "Item":
        """A key's item. An absent key gives an empty one, so lookups can be chained."""
        found = self.value.get(key) if isinstance(self.value, dict) else None
        return found if isinstance(found, Item) else Item(None, self.key_span, self.key_span)

    def __bool__(self) -> bool:
        return self.value is not None

    def entries(self) -> dict[str, "Item"]:
        return self.value if isinstance(self.value, dict) else {}

    def elements(self) -> list["Item"]:
        """A list's items; a lone item counts as a list of one."""
        if isinstance(self.value, list):
            return self.value
        return [self] if self else []

    def main(self, key: str) -> "Item":
        """The item itself where it is written short, else its main key."""
        return self[key] if isinstance(self.value, dict) else self

    def get(self, default: Any) -> Any:
        return self.value if self else default

    def plain(self) -> Any:
        if isinstance(self.value, dict):
            return {key: item.plain() for key, item in self.value.items()}
        return [item.plain() for item in self.value] if isinstance(self.value, list) else self.value

    def source(self) -> Source:
        """This scalar as a formula, each character matched to its place in the file."""
        file, position = self.span.source, self.span.start
        if file.startswith(("|", ">"), position):
            position = file.find("\n", position)
        elif file.startswith(("'", '"'), position):
            position += 1
        offsets = []
        for char in self.text:
            if char.isspace():  # YAML may have folded it
                offsets.append(position)
                continue
            position = file.find(char, position, self.span.end)
            if position < 0:
                return Source(self.text, self.span)
            offsets.append(position)
            position += 1
        return Source(self.text, self.span, tuple(offsets))


def read_text(path: Path) -> str:
    """A spec file as any Windows or Mac editor may have saved it."""
    try:
        with path.open("rb") as file:
            raw = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise SpecError(words.UNREADABLE(path=path, reason=error.strerror)) from None
    if len(raw) > MAX_BYTES:
        raise SpecError(words.TOO_LARGE(path=path, limit=MAX_BYTES))
    try:
        return decode(raw)
    except UnicodeDecodeError:
        raise SpecError(words.NOT_TEXT(path=path)) from None


def parse_document(text: str, file: str) -> tuple[Item, list[Problem]]:
    """The file's tree, and the mistakes that did not stop it being read."""
    text = unicodedata.normalize("NFC", re.sub(r"\r\n?", "\n", text)).replace("\ufeff", "")
    # Word processors and Korean input methods slip these in for a space.
    text = re.sub("[\u00a0\u3000]", " ", text).removesuffix("\x1a")
    if odd := _UNPRINTABLE.search(text):
        span = Span(file, _UNPRINTABLE.sub("?", text), odd.start(), odd.end())
        raise SpecError(words.CONTROL_CHARACTER(span, character=odd[0]))
    reader = _Reader(text, file)
    try:
        return reader.document(), reader.problems
    except yaml.MarkedYAMLError as error:
        raise SpecError(*reader.problems, reader.malformed(error)) from None


@functools.cache
def packaged(package: str, name: str) -> Item:
    """A YAML file that comes with krindex."""
    return parse_document(resources.files(package).joinpath(name).read_text(encoding="utf-8"), name)[0]


def _typed(text: str) -> Any:
    if _NUMBER.fullmatch(text) and math.isfinite(float(text)):
        return int(text) if text.lstrip("+-").isdigit() else float(text)
    return _WORDS.get(text.lower(), text)


def _levels_below(item: Item) -> int:
    children = item.value if isinstance(item.value, list) else item.entries().values()
    return max((1 + _levels_below(child) for child in children), default=0)


class _Reader:
    def __init__(self, text: str, file: str) -> None:
        self.text, self.file = text, file
        self.line_starts = [0, *(found.end() for found in re.finditer("\n", text)), len(text)]
        self.events: Iterator[Any] = yaml.parse(text, Loader=_LOADER)
        self.anchors: dict[str, tuple[Item, int]] = {}
        self.problems: list[Problem] = []
        self.count = 0

    def span(self, start: Any, end: Any) -> Span:
        lines = self.line_starts
        first, last = (lines[min(mark.line, len(lines) - 1)] + mark.column for mark in (start, end))
        return Span(self.file, self.text, min(first, len(self.text)), max(last, first + 1))

    def malformed(self, error: yaml.MarkedYAMLError) -> Problem:
        mark = error.problem_mark or error.context_mark
        span = self.span(mark, mark)
        line = self.text[span.start - span.column + 1 :].partition("\n")[0]
        if "nesting depth" in str(error.problem):
            return words.YAML_TOO_DEEP(span, limit=MAX_DEPTH)
        label = ""
        if "\t" in line:
            label = words.NO_TABS()
        elif "mapping values" in str(error.problem):
            label = words.QUOTE_COLONS()
        notes = []
        if error.context and error.context_mark:
            notes.append(words.OPENED_ON_LINE(context=error.context, line=error.context_mark.line + 1))
        return words.INVALID_YAML(span, label=label, notes=notes, reason=error.problem)

    def document(self) -> Item:
        next(self.events)
        if isinstance(next(self.events), yaml.StreamEndEvent):
            raise SpecError(words.EMPTY_FILE(file=self.file))
        root = self.item(next(self.events), 0)
        next(self.events)
        if isinstance(next(self.events), yaml.DocumentStartEvent) and (second := self.item(next(self.events), 0)):
            self.problems.append(words.SECOND_DOCUMENT(second.span))
        return root

    def item(self, event: Any, depth: int) -> Item:
        span, before = self.span(event.start_mark, event.end_mark), self.count
        if depth > MAX_DEPTH:
            raise SpecError(words.YAML_TOO_DEEP(span, limit=MAX_DEPTH))
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise SpecError(words.UNKNOWN_ALIAS(span, name=event.anchor))
            item, size = self.anchors[event.anchor]
            if depth + _levels_below(item) > MAX_DEPTH:
                raise SpecError(words.YAML_TOO_DEEP(span, limit=MAX_DEPTH))
            self.grow(size, span)
            return item
        self.grow(1, span)
        if event.tag:
            self.problems.append(words.YAML_TAG(span))
        if isinstance(event, yaml.ScalarEvent):
            self.grow(len(event.value) // 100, span)
            item = Item(event.value if event.style else _typed(event.value), span, span, event.value)
        else:
            children = []
            while not isinstance(child := next(self.events), yaml.CollectionEndEvent):
                children.append(self.item(child, depth + 1))
            span = self.span(event.start_mark, child.end_mark)
            item = Item(self.mapping(children) if isinstance(event, yaml.MappingStartEvent) else children, span, span)
        if event.anchor:
            self.anchors[event.anchor] = item, self.count - before
        return item

    def grow(self, items: int, span: Span) -> None:
        self.count += items
        if self.count > MAX_ITEMS:
            raise SpecError(words.TOO_MANY_ITEMS(span, limit=MAX_ITEMS))

    def mapping(self, children: list[Item]) -> dict[str, Item]:
        found: dict[str, Item] = {}
        merged: dict[str, Item] = {}
        for key, item in zip(children[::2], children[1::2], strict=True):
            if isinstance(key.value, dict | list):
                self.problems.append(words.KEY_NOT_PLAIN(key.span))
            elif key.text == "<<" and all(isinstance(part.value, dict) for part in item.elements()):
                merged = {name: value for part in item.elements()[::-1] for name, value in part.value.items()}
            elif key.text in found:
                self.problems.append(words.KEY_TWICE(key.span, key=key.text, line=found[key.text].key_span.line))
            else:
                found[key.text] = replace(item, key_span=key.span)
        return merged | found
