"""The `revisions` section: how small a change of a published level is let stand without asking."""

from collections.abc import Collection

from krindex.errors import did_you_mean
from krindex.spec.document import Item
from krindex.spec.model import Threshold
from krindex.spec.reader import Reader
from krindex.words import revisions as words


def read_thresholds(item: Item, reader: Reader, outputs: Collection[str]) -> dict[str, Threshold]:
    """By output. One value holds for them all."""
    stated = item["threshold"]
    if not stated:
        return {}
    by_output = stated.entries() if isinstance(stated.value, dict) else dict.fromkeys(outputs, stated)
    thresholds = {}
    for name, written in by_output.items():
        size = reader.fixed(written, "number", 0.0)
        if name not in outputs:
            reader.report(words.THRESHOLD_OF_NO_OUTPUT(written.key_span, label=did_you_mean(name, outputs), name=name))
        elif size < 0:
            reader.report(words.NEGATIVE_THRESHOLD(written.span))
        thresholds[name] = Threshold(size, item["relative"].get(False))
    return thresholds
