"""Which entries of a spec have been edited."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from krindex.spec.document import Item
from krindex.spec.library import Document
from krindex.spec.model import Methodology
from krindex.words import ledger as words

Path = tuple[str, ...]
_PROSE = ("name", "name_ko", "description", "source", "readings", "examples", "extends", "revisions", "invariants")
_NOTES = ("doc", "book", "reading", "label", "accept", "message")
_HOLIDAY_LISTS = ("add_holidays", "remove_holidays")


class Edit(NamedTuple):
    """`entry` is the place in the outermost spec, or empty for an edit of an inner index."""

    entry: Path
    line: str


def find_edits(old: Methodology, new: Methodology) -> Iterator[Edit]:
    for path, before, now in _differing(old.document.root, new.document.root, ()):
        if path[-1] in _HOLIDAY_LISTS:
            yield from (Edit(path, line) for line in _holiday_lines(path, before, now))
        elif not (path[0] == "indices" and path[-1] == "spec"):  # a link is told by what it leads to
            yield Edit(path, words.RULE_CHANGES(rule=".".join(path), old=_written(before), new=_written(now)))
    for name in (name for name in new.feeds if name in old.feeds):
        old_index, new_index = old.feeds[name].index, new.feeds[name].index
        if old_index and new_index:
            edits = find_edits(old_index, new_index)
            yield from (Edit((), words.IN_INNER_INDEX(index=new_index.id, change=edit.line)) for edit in edits)


def _differing(old: Item, new: Item, path: Path) -> Iterator[tuple[Path, Item, Item]]:
    if path == ("calendar",) or (len(path) == 2 and path[0] == "indices"):
        old, new = (_in_full(item, "name" if path == ("calendar",) else "spec") for item in (old, new))
    if not (isinstance(old.value, dict) and isinstance(new.value, dict)):
        if _written(old) != _written(new):
            yield path, old, new
        return
    for key in dict.fromkeys([*old.value, *new.value]):
        is_prose = key in (_PROSE if not path else _NOTES) and (len(path) != 1 or key in _NOTES[:3])
        if not is_prose:
            yield from _differing(old[key], new[key], (*path, key))


def _in_full(item: Item, main: str) -> Item:
    return item if isinstance(item.value, dict) else replace(item, value={main: item} if item else {})


def _written(item: Item) -> str:
    if isinstance(item.value, dict):
        return (
            "{" + ", ".join(f"{key}: {_written(part)}" for key, part in item.value.items() if key not in _NOTES) + "}"
        )
    if isinstance(item.value, list):
        return "[" + ", ".join(map(_written, item.value)) + "]"
    return " ".join(item.text.split()) if item else words.NOT_THERE()


def _holiday_lines(path: Path, old: Item, new: Item) -> Iterator[str]:
    before, now = ({day.text for day in item.elements()} for item in (old, new))
    for days, closes in ((now - before, path[-1] == "add_holidays"), (before - now, path[-1] != "add_holidays")):
        if days:
            change = words.NOW_A_HOLIDAY() if closes else words.NOW_OPEN()
            yield words.HOLIDAY_OF_SPEC(dates=", ".join(sorted(days)), change=change, rule=".".join(path))


def undone(new: Document, old: Document, entry: Path) -> Document:
    """The new spec with one entry as it was."""

    def with_old(item: Item, was: Item, path: Path) -> Item:
        part = with_old(item[path[0]], was[path[0]], path[1:]) if path[1:] else was[path[0]]
        entries = {**item.entries(), path[0]: part}
        return replace(item, value={key: found for key, found in entries.items() if found or key != path[0]})

    return replace(new, root=with_old(new.root, old.root, entry))
