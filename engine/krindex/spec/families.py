"""The `split` of a basket, which makes a spec a family of indices."""

from collections.abc import Collection, Mapping

from krindex.language.tree import Node
from krindex.spec.document import Item
from krindex.spec.model import Member
from krindex.spec.names import is_name
from krindex.spec.reader import Reader
from krindex.words import families as words
from krindex.words import language as language_words
from krindex.words import spec as spec_words

ALL, NONE = "all", "none"  # the labels for every value of a split, and for no value


def read_split(item: Item, reader: Reader, rows: str) -> dict[str, Node]:
    splits = {}
    for name, entry in item.entries().items():
        if not is_name(name):
            reader.report(spec_words.NOT_A_NAME(entry.key_span, name=name))
        if node := reader.formula(entry, rows):
            if node.type in ("period", "time", "missing"):
                reader.report(words.CANNOT_SPLIT_BY(node.span, type=language_words.a_type(node.type)))
            splits[name] = node
    return splits


def check_splits(baskets: Mapping[str, Item], columns: Collection[str], reader: Reader) -> None:
    """A spec has one family. Its table has a column for each split, beside `columns`."""
    splits = {name: basket["split"] for name, basket in baskets.items() if basket["split"].entries()}
    first = next(iter(splits), "")
    for basket, item in splits.items():
        own, others = item.entries(), splits[first].entries()
        if own.keys() != others.keys():
            names = {"own": ", ".join(own), "others": ", ".join(others)}
            reader.report(words.SPLITS_DIFFER(item.key_span, basket=basket, first=first, **names))
        for name in own.keys() & {"date", *columns}:
            reader.report(words.SPLIT_NAME_TAKEN(own[name].key_span, name=name))


def read_member(item: Item) -> Member:
    return as_member({split: label.text for split, label in item.entries().items()})


def as_member(labels: Mapping[str, str]) -> Member:
    return tuple((split, label) for split, label in labels.items() if label != ALL)
