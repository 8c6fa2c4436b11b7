"""Change one value in YAML text, and leave every comment and all the layout as they are."""

import json
from collections.abc import Sequence
from typing import Any

from krindex.errors import KrindexError, UsageError
from krindex.spec.document import Item, parse_document
from krindex.words import studio as words

_INDENT = "  "


def quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)


def has_entries(text: str) -> bool:
    return any(line.strip() and not line.lstrip().startswith("#") for line in text.splitlines())


def _parsed(text: str) -> Item:
    return parse_document(text, "")[0]


def read_as(written: str) -> Item | None:
    """What YAML makes of a value, if it is one value wherever it stands."""
    try:
        in_braces, alone = _parsed(f"{{value: {written}}}"), _parsed(f"value: {written}")
    except KrindexError:
        return None
    return alone["value"] if in_braces.plain() == alone.plain() and "\n" not in written else None


def _key(name: str) -> str:
    return name if name.isidentifier() else quoted(name)


def _end(item: Item) -> int:
    """Where a value's own text ends. The span of a block runs on over the comments after it."""
    source = item.span.source
    children = item.value if isinstance(item.value, list) else list(item.entries().values())
    if children and source[item.span.end - 1] not in "]}":
        return max(max(_end(child), child.key_span.end) for child in children)
    return len(source[: item.span.end].rstrip())


def _replaced(item: Item, written: str) -> str:
    source, start = item.span.source, item.span.start
    if not item and not item.text:  # a key with nothing after it
        start = source.index(":", item.key_span.end) + 1
        return f"{source[:start]} {written}{source[start:]}"
    is_under_its_key = item.span.line > item.key_span.line and item.span.column <= item.key_span.column
    return source[:start] + (_INDENT if is_under_its_key else "") + written + source[_end(item) :]


def _in_braces(path: Sequence[str], written: str) -> str:
    for name in reversed(path):
        written = f"{{{_key(name)}: {written}}}"
    return written


def _added(mapping: Item, path: Sequence[str], written: str) -> str:
    """After the mapping's last entry."""
    source, entries = mapping.span.source, list(mapping.entries().values())
    if source[mapping.span.end - 1] == "}" and "{" in source[mapping.span.start : _first_key(mapping)]:
        end = _end(entries[-1]) if entries else mapping.span.end - 1
        return source[:end] + (", " if entries else "") + _in_braces(path, written)[1:-1] + source[end:]
    margin = " " * (entries[-1].key_span.column - 1)
    line_end = source.find("\n", _end(mapping))
    end = len(source) if line_end < 0 else line_end
    return f"{source[:end]}\n{_block(path, written, margin)}{source[end:]}"


def _first_key(mapping: Item) -> int:
    return min((entry.key_span.start for entry in mapping.entries().values()), default=mapping.span.end)


def _block(path: Sequence[str], written: str, margin: str = "") -> str:
    return "\n".join(f"{margin}{_INDENT * depth}{_key(name)}:" for depth, name in enumerate(path)) + f" {written}"


def _edited(text: str, path: Sequence[str], written: str) -> str:
    item = _parsed(text)
    for depth, name in enumerate(path):
        if not isinstance(item.value, dict):
            return _replaced(item, _in_braces(path[depth:], written))
        if name not in item.value:
            return _added(item, path[depth:], written)
        item = item[name]
    return _replaced(item, written)


def _with(tree: Any, path: Sequence[str], value: Any) -> Any:
    if not path:
        return value
    entries = tree if isinstance(tree, dict) else {}
    return {**entries, path[0]: _with(entries.get(path[0]), path[1:], value)}


def with_value(text: str, path: Sequence[str], written: str) -> str:
    """The text with `written` under the keys of `path`, which are added where they are absent."""
    if (value := read_as(written)) is None:
        raise UsageError(words.NOT_A_VALUE(written=written[:80]))
    if not has_entries(text):
        return f"{text.rstrip()}\n{_block(path, written)}\n".lstrip("\n")
    wanted, edited = _with(_parsed(text).plain(), path, value.plain()), _edited(text, path, written)
    try:
        # Anchors can tie a value to others. An edit that would change any of those is not made.
        if _parsed(edited).plain() == wanted:
            return edited
    except KrindexError:
        pass
    raise UsageError(words.EDIT_BY_HAND(key=".".join(path)))
