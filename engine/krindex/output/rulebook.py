"""A spec's rules and readings, written out for a reader."""

from collections.abc import Iterator
from dataclasses import dataclass

from krindex.language.tree import show
from krindex.spec.document import Item
from krindex.spec.model import Methodology
from krindex.spec.reader import prose

_NOTES = ("doc", "book", "reading")
_UNWRITTEN = (*_NOTES, "label", "role", "level", "decimals", "placeholder", "choices", "type")
_NAMED = ("parameters", "rates", "series", "indices", "schedules", "columns", "rows", "baskets")


@dataclass(frozen=True)
class Clause:
    name: str
    lines: list[str]
    doc: str
    book: str
    readings: list[str]
    changed: bool = False


def _inline(item: Item) -> str:
    """An entry on one line, without its notes."""
    if isinstance(item.value, list):
        return ", ".join(map(_inline, item.value))
    if not isinstance(item.value, dict):
        return " ".join(item.text.split())
    parts = {key: part for key, part in item.value.items() if key not in _NOTES}
    if list(parts) == ["formula"]:
        return _inline(parts["formula"])
    return ", ".join(f"{key}: {_inline(part)}" for key, part in parts.items())


def _numbered(key: str, steps: Item) -> Iterator[str]:
    return (f"{key} {number}: {_inline(step)}" for number, step in enumerate(steps.elements(), 1))


def _lines(item: Item) -> Iterator[str]:
    if not isinstance(item.value, dict):
        yield _inline(item)
    for key, part in item.entries().items():
        if key == "spec":
            yield part.text
        elif key in ("formula", "series"):
            yield _inline(part)
        elif key in ("universe", "where", "select", "split"):
            for name, rule in part.entries().items():
                if name not in (*_NOTES, "relax"):
                    yield f"{name}: {_inline(rule)}"
            if key == "select":
                yield from _numbered("relax", part["relax"])
        elif key == "groups":
            yield from (f"{key}.{name}: [{_inline(keys)}]" for name, keys in part.entries().items())
        elif key == "fallback":
            yield from _numbered(key, part)
        elif key not in _UNWRITTEN:
            yield f"{key}: {_inline(part)}"


def _readings(item: Item, language: str) -> Iterator[str]:
    for key, part in item.entries().items():
        if key == "reading":
            yield prose(part).text(language)
        elif key not in _NOTES:
            yield from (text for inner in part.elements() for text in _readings(inner, language))


def _clause(name: str, item: Item, language: str, lines: list[str] | None = None, changed: bool = False) -> Clause:
    written = list(_lines(item)) if lines is None else lines
    return Clause(
        name, written, prose(item["doc"]).text(language), item["book"].text, list(_readings(item, language)), changed
    )


def _parameter_clauses(spec: Methodology, language: str) -> Iterator[Clause]:
    """With the values in force, which a run may have set."""
    set_by_run = {key.partition("@")[0].partition(".")[0] for key in spec.overrides}
    for name, parameter in spec.parameters.items():
        lines = [parameter.written, *(f"{date}: {show(value)}" for date, value in parameter.changes.items())]
        yield _clause(name, spec.document.root["parameters"][name], language, lines, changed=name in set_by_run)


def rulebook(spec: Methodology, language: str) -> dict[str, list[Clause]]:
    """The clauses of each section that the spec has."""
    root, found = spec.document.root, {}
    for section in (
        "calendar",
        "base",
        "currency",
        "conventions",
        *_NAMED,
        "outages",
        "events",
        "formulas",
        "outputs",
        "intraday",
    ):
        item = root[section]
        if section == "parameters":
            found[section] = list(_parameter_clauses(spec, language))
        elif section in (*_NAMED, "formulas", "outputs"):
            found[section] = [_clause(name, entry, language) for name, entry in item.entries().items()]
        elif section in ("currency", "conventions", "outages", "events", "intraday") or set(item.entries()) - {
            "date",
            "level",
            "book",
        }:
            found[section] = [_clause("", item, language)] if item else []
    found["readings"] = [Clause("", [], "", "", [prose(text).text(language)]) for text in root["readings"].elements()]
    return {section: clauses for section, clauses in found.items() if clauses}
