"""The warnings that a spec accepts, each for one of its entries."""

from collections.abc import Iterator

from krindex.errors import Problem, did_you_mean, stop_if_too_many
from krindex.spec.document import Item
from krindex.words import spec as words
from krindex.words import warning_codes

_SINGLE_ENTRIES = ("calendar", "events", "outages")
_SECTIONS = ("rates", "series", "indices", "tables", "columns", "rows", "baskets", "outputs")


def _entries(root: Item) -> Iterator[tuple[str, Item]]:
    for name in _SINGLE_ENTRIES:
        yield name, root[name]
    for section in _SECTIONS:
        for name, entry in root[section].entries().items():
            yield f"{section}.{name}", entry


def read_accepted(root: Item, problems: list[Problem]) -> dict[str, frozenset[str]]:
    """The accepted codes by entry, such as `rates.cd` or `calendar`."""
    listed = {name: entry["accept"].elements() for name, entry in _entries(root) if entry["accept"]}
    if not listed:
        return {}  # the list of codes loads the words of the whole engine
    known = warning_codes()
    for code in (code for codes in listed.values() for code in codes if code and code.text not in known):
        stop_if_too_many(problems)
        problems.append(words.UNKNOWN_WARNING_CODE(code.span, label=did_you_mean(code.text, known), code=code.text))
    return {name: frozenset(code.text for code in codes) for name, codes in listed.items()}
